//! `wdet-index build`

use std::path::{Path, PathBuf};
use std::time::Instant;

use super::options::Threads;
use super::output::{progress, size, tell};
use super::{process, stats};
use crate::index::MAX_K;
use crate::{Builder, Index, Result};

/// Index sequences (FASTA, FASTQ), a graph (GFA) or an automaton (DOT, edge list)
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  wdet-index build genomes.fa\n  wdet-index build pangenome.gfa.gz --paths -o haplotypes.wdx"
)]
pub(super) struct Args {
    /// Files of one kind, plain or compressed; - is stdin
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,
    /// The index to write [default: the first input's name with .wdx, in the current folder]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The order of the automaton; it changes size and speed, never a count
    #[arg(short, value_name = "N", default_value_t = 31, value_parser = clap::value_parser!(u32).range(1..=i64::from(MAX_K)))]
    k: u32,
    #[command(flatten)]
    threads: Threads,
    /// Index a graph's P and W lines as sequences, instead of every walk through it
    #[arg(long)]
    paths: bool,
    /// The pairs of nodes that building a graph may hold; it changes speed, never a count
    /// [default: 8 for each base and strand, and at least 2^20]
    #[arg(long, value_name = "PAIRS", conflicts_with = "paths")]
    budget: Option<u64>,
    /// Leave out whatever counting does not need
    #[arg(long)]
    count_only: bool,
    /// An automaton's start state [default: every state with no incoming edge]
    #[arg(long, value_name = "STATE")]
    start: Option<String>,
}

impl Args {
    pub(super) fn run(self) -> Result<()> {
        let started = Instant::now();
        process::return_freed_memory();
        process::clean_up_on_signals()?;
        self.threads.start()?;
        let output = self.output.clone().unwrap_or_else(|| default_output(&self.inputs[0]));
        let bar = progress();
        let builder = Builder::new().k(self.k).count_only(self.count_only).paths(self.paths);
        let builder = self.budget.into_iter().fold(builder, Builder::budget);
        let builder = self.start.iter().fold(builder, Builder::start);
        let builder = builder.on_progress(move |step| bar.set_message(step.to_owned()));
        let warnings = builder.build(&self.inputs, &output)?;
        drop(builder);
        warnings.into_iter().for_each(tell);

        let mut rows = vec![("wrote", output.display().to_string())];
        rows.extend(stats::summary(&Index::open(&output)?.stats()));
        rows.push(("time", format!("{:.2} s", started.elapsed().as_secs_f64())));
        rows.extend(process::peak_memory().map(|bytes| ("peak memory", size(bytes).to_string())));
        tell(stats::table(&rows));
        Ok(())
    }
}

/// `dir/genomes.fa.gz` gives `genomes.wdx`; stdin and process substitution give `index.wdx`.
fn default_output(input: &Path) -> PathBuf {
    let nameless = input == Path::new("-")
        || input.starts_with("/dev/fd")
        || input.starts_with("/proc")
        || input == Path::new("/dev/stdin");
    let mut name = if nameless { "index".into() } else { crate::input::stem(input).to_owned() };
    name.push(".wdx");
    name.into()
}
