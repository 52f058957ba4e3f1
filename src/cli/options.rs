//! Options that several subcommands share.

use std::path::{Path, PathBuf};

use clap::ValueEnum;

use super::output::{Output, tell};
use crate::{Error, Index, Result, Strand};

#[derive(clap::Args)]
pub(super) struct IndexFiles {
    /// The index; give it several times to use several as one [default: the only .wdx file here]
    #[arg(short, long = "index", value_name = "FILE")]
    index: Vec<PathBuf>,
}

impl IndexFiles {
    pub(super) fn open(&self) -> Result<Index> {
        if !self.index.is_empty() {
            let index = Index::open_all(&self.index)?;
            if self.index.len() > 1 {
                index.repeated_inputs()?.lines().into_iter().for_each(tell);
            }
            return Ok(index);
        }
        let mut found = Vec::new();
        for entry in std::fs::read_dir(".")? {
            let path = PathBuf::from(entry?.file_name());
            if path.extension().is_some_and(|extension| extension == "wdx") && !path.is_dir() {
                found.push(path);
            }
        }
        found.sort();
        match &found[..] {
            [] => Err(Error::usage(
                "there is no .wdx file here; name an index with -i, or run `wdet-index build`",
            )),
            [only] => {
                tell(format_args!("using {}", only.display()));
                Index::open(only)
            }
            _ => {
                let names: Vec<_> = found.iter().map(|path| path.display().to_string()).collect();
                Err(Error::usage(format!(
                    "there are several indexes here ({}); name one with -i",
                    names.join(", ")
                )))
            }
        }
    }
}

#[derive(clap::Args)]
pub(super) struct OutputFile {
    /// Write here instead of to stdout
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl OutputFile {
    /// The file's extension, or nothing.
    pub(super) fn extension(&self) -> &std::ffi::OsStr {
        self.output.as_deref().and_then(Path::extension).unwrap_or_default()
    }

    /// Opens the output, unless that would destroy an index or `input`.
    pub(super) fn create(&self, input: Option<&Path>) -> Result<Output> {
        Output::create(self.output.as_deref(), input)
    }
}

#[derive(clap::Args)]
pub(super) struct Threads {
    /// Threads to use [default: all cores]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Threads {
    /// Makes the calling thread the first of rayon's pool.
    pub(super) fn start(&self) -> Result<()> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.map_or(0, usize::from));
        let started = pool.use_current_thread().build_global();
        started
            .map_err(|error| Error::limit(format!("cannot start the threads ({error}); lower -t")))
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum StrandName {
    Both,
    Forward,
    Reverse,
}

/// What every subcommand that searches takes.
#[derive(clap::Args)]
pub(super) struct Search {
    #[command(flatten)]
    pub(super) index: IndexFiles,
    #[command(flatten)]
    pub(super) output: OutputFile,
    #[command(flatten)]
    pub(super) threads: Threads,
    /// The strands of the indexed sequences to look on
    #[arg(long, value_enum, default_value = "both")]
    strand: StrandName,
}

impl Search {
    /// Starts the threads, and opens the output for the results of `input`.
    pub(super) fn start(&self, input: &Path) -> Result<Output> {
        self.threads.start()?;
        self.output.create(Some(input))
    }

    pub(super) fn strand(&self) -> Strand {
        match self.strand {
            StrandName::Both => Strand::Both,
            StrandName::Forward => Strand::Forward,
            StrandName::Reverse => Strand::Reverse,
        }
    }
}
