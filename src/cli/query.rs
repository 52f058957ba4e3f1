//! `wdet-index query`

use std::path::PathBuf;

use super::options::Search;
use super::output::push_number;
use super::pipeline::{self, Rows};
use crate::Result;
use crate::index::Counter;
use crate::input::Block;

/// Count patterns: prints NAME<TAB>COUNT for each, in input order
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wdet-index query patterns.txt -i genomes.wdx")]
pub(super) struct Args {
    /// One pattern a line, a table of names and patterns, FASTA or FASTQ; - is stdin
    patterns: PathBuf,
    #[command(flatten)]
    search: Search,
}

impl Args {
    pub(super) fn run(self) -> Result<()> {
        let index = self.search.index.open()?;
        let worker = || Ok((Counter::new(&index, self.search.strand())?, Vec::new()));
        pipeline::patterns(
            &self.patterns,
            &self.search,
            b"",
            worker,
            |(counter, counts), block, rows| {
                counts.clear();
                counts.resize(block.len(), 0);
                counter.add_counts(|at| block.letters(at), counts);
                print_counts(block, counts, rows);
                Ok(())
            },
        )
    }
}

fn print_counts(block: &Block, counts: &[u64], rows: &mut Rows<'_>) {
    for (at, &count) in counts.iter().enumerate() {
        rows.text.extend_from_slice(block.name(at));
        push_number(&mut rows.text, b'\t', count);
        rows.text.push(b'\n');
    }
}
