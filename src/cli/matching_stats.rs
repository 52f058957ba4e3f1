//! `wdet-index matching-stats`

use std::path::PathBuf;

use super::options::Search;
use super::{pipeline, value_lists};
use crate::Result;
use crate::index::{Measure, Profiler};

/// Find the longest match, up to k, that ends at each position: prints NAME<TAB>LENGTH,LENGTH,...
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wdet-index matching-stats reads.fq -i genomes.wdx")]
pub(super) struct Args {
    /// FASTA, FASTQ, one sequence a line, or a table of names and sequences; - is stdin
    queries: PathBuf,
    #[command(flatten)]
    search: Search,
}

impl Args {
    pub(super) fn run(self) -> Result<()> {
        let index = self.search.index.open()?;
        let worker = || Profiler::new(&index, Measure::MatchLengths, self.search.strand());
        pipeline::patterns(&self.queries, &self.search, b"", worker, value_lists::print)
    }
}
