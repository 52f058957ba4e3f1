//! `wdet-index locate`

use std::path::PathBuf;

use super::options::{Inexact, Search};
use super::output::push_number;
use super::pipeline::{self, Rows};
use crate::index::Locator;
use crate::input::{Block, quote};
use crate::{Grouping, Result};

const CAPPED: &str = "warning: patterns with more hits than --max-hits, which were cut off";

/// Find where patterns occur: prints BED6 (record, start, end, name, mismatches, strand)
///
/// Positions count from 0 in the input's own coordinates. On a graph a row is the base where a
/// matching walk starts: its segment, its offset on that segment's forward strand, and its strand.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wdet-index locate primers.fa --mismatches 2 --degenerate")]
pub(super) struct Args {
    /// One pattern a line, a table of names and patterns, FASTA or FASTQ; - is stdin
    patterns: PathBuf,
    #[command(flatten)]
    search: Search,
    #[command(flatten)]
    inexact: Inexact,
    /// Print at most this many rows for a pattern, whichever are found first
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    max_hits: Option<u64>,
}

impl Args {
    pub(super) fn run(self) -> Result<()> {
        let index = self.search.index.open()?;
        let worker = || Locator::new(&index, self.inexact.matching(&self.search));
        worker()?;
        let names = &index.groups(Grouping::Record)?.names;
        let most = self.max_hits.unwrap_or(u64::MAX);
        let answer = |locator: &mut Locator<'_>, block: &Block, rows: &mut Rows<'_>| {
            self.inexact.warn_of_codes(block, &mut rows.warnings);
            let (mut current, mut found) = (0, 0);
            let pattern = |at| block.letters(at);
            locator.for_each(block.len(), pattern, most.saturating_add(1), |at, hit| {
                found = if std::mem::replace(&mut current, at) == at { found + 1 } else { 1 };
                if found > most {
                    rows.warnings.add(CAPPED, 1, || format!("pattern {}", quote(block.name(at))));
                    return Ok(());
                }
                let row = &mut rows.text;
                row.extend_from_slice(names.get(hit.record));
                push_number(row, b'\t', hit.start);
                push_number(row, b'\t', hit.end);
                row.push(b'\t');
                row.extend_from_slice(block.name(at));
                push_number(row, b'\t', hit.mismatches.into());
                row.extend_from_slice(if hit.reverse { b"\t-\n" } else { b"\t+\n" });
                rows.make_room()
            })
        };
        pipeline::patterns(&self.patterns, &self.search, b"", worker, answer)
    }
}
