//! `wdet-index kmers`

use std::io::Write;
use std::path::PathBuf;

use super::options::Search;
use super::pipeline::{self, Rows};
use super::value_lists;
use crate::Result;
use crate::index::{Measure, Profiler};
use crate::input::Block;

/// Count each k-mer of reads or contigs: prints NAME<TAB>COUNT,COUNT,... for each
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wdet-index kmers reads.fq.gz --summary")]
pub(super) struct Args {
    /// FASTA, FASTQ, one sequence a line, or a table of names and sequences; - is stdin
    queries: PathBuf,
    #[command(flatten)]
    search: Search,
    /// The length of the k-mers, at most the index's k [default: the index's k]
    #[arg(short, long = "length", value_name = "N")]
    k: Option<usize>,
    /// Print NAME, its k-mers, how many of them occur, and that as a fraction
    #[arg(long)]
    summary: bool,
}

impl Args {
    pub(super) fn run(self) -> Result<()> {
        let index = self.search.index.open()?;
        let length = self.k.unwrap_or(index.k() as usize);
        let measure =
            if self.summary { Measure::Presence(length) } else { Measure::Counts(length) };
        let worker = || Profiler::new(&index, measure, self.search.strand());
        let answer = if self.summary { print_summaries } else { value_lists::print };
        pipeline::patterns(&self.queries, &self.search, b"", worker, answer)
    }
}

fn print_summaries(profiler: &mut Profiler<'_>, block: &Block, rows: &mut Rows<'_>) -> Result<()> {
    let (mut kmers, mut found) = (0, 0);
    let query = |at| block.letters(at);
    profiler.for_each(block.len(), query, |at, values, last| {
        kmers += values.len();
        found += values.iter().filter(|&&value| value > 0).count();
        if last {
            // Rounded down, so that 1 means all.
            let parts = found * 10_000 / kmers.max(1);
            rows.text.extend_from_slice(block.name(at));
            writeln!(rows.text, "\t{kmers}\t{found}\t{}.{:04}", parts / 10_000, parts % 10_000)?;
            (kmers, found) = (0, 0);
        }
        Ok(())
    })
}
