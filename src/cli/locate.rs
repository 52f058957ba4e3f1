//! `wdet-index locate`

use std::path::PathBuf;

use super::gaf;
use super::options::{Inexact, Search};
use super::output::push_number;
use super::pipeline;
use wdet_index::input::quote;
use wdet_index::{Alignment, Grouping, Hit, Result, Walk};

/// The hits whose records' names are loaded together.
const PRINTED_TOGETHER: usize = 128;
const CAPPED: &str = "warning: patterns with more hits than --max-hits, which were cut off";

const ODD_RECORD: &str = "warning: rows that BED readers will skip or refuse, since the record's name is empty or starts with `#`, `track` or `browser`";
const LONG_NAME: &str =
    "warning: patterns whose names pass BED's limit of 255 bytes; give them shorter ones";
const LONGEST_NAME: usize = 255;

/// Find where patterns occur: prints BED6 (record, start, end, name, mismatches, strand)
///
/// Positions count from 0 in the input's own coordinates. On a graph a row is the base where a
/// matching walk starts: its segment, its offset on that segment's forward strand, and its strand.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  wdet-index locate primers.fa --mismatches 2 --degenerate\n  wdet-index locate guides.txt --edits 3 --pam NGG --show"
)]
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
    /// Add the matched text and an extended CIGAR, both along the pattern
    #[arg(long)]
    show: bool,
    /// On a graph, print one matching walk from each start, as GAF
    #[arg(long, conflicts_with_all = ["show", "csv"])]
    gaf: bool,
}

impl Args {
    pub(super) fn run(self) -> Result<()> {
        let index = self.search.index.open()?;
        let question = (&index, self.inexact.matching());
        let mut searcher = index.searcher(question.1)?;
        if self.gaf {
            searcher.walks(&[""; 0], 1, |_, _, _| Ok(()))?;
        }
        let names = index.names(Grouping::Record)?;
        let most = self.max_hits.unwrap_or(u64::MAX);
        pipeline::run(&self.patterns, &self.search, question, b"", |searcher, block, results| {
            self.inexact.warn_of_codes(block, &mut results.warnings);
            let (mut current, mut found) = (0, 0);
            let mut print = |at, hit: Hit, how: Option<&Alignment>, walk: Option<&Walk>| {
                found = if std::mem::replace(&mut current, at) == at { found + 1 } else { 1 };
                if found > most {
                    results
                        .warnings
                        .add(CAPPED, 1, || format!("pattern {}", quote(block.name(at))));
                    return Ok(());
                }
                let (record, name) = (names[hit.record], block.name(at));
                if let Some(walk) = walk {
                    gaf::push_row(
                        &mut results.text,
                        name,
                        (hit, walk),
                        &names,
                        &mut results.warnings,
                    );
                    return results.make_room();
                }
                if record.is_empty()
                    || [&b"#"[..], b"track", b"browser"]
                        .iter()
                        .any(|start| record.starts_with(start))
                {
                    results.warnings.add(ODD_RECORD, 1, || format!("record {}", quote(record)));
                }
                if name.len() > LONGEST_NAME && found == 1 {
                    results.warnings.add(LONG_NAME, 1, || format!("pattern {}", quote(name)));
                }
                let line = &mut results.text;
                line.extend_from_slice(record);
                push_number(line, b'\t', hit.start);
                push_number(line, b'\t', hit.end);
                line.push(b'\t');
                line.extend_from_slice(name);
                push_number(line, b'\t', hit.mismatches.into());
                line.extend_from_slice(if hit.reverse { b"\t-" } else { b"\t+" });
                for cell in how.into_iter().flat_map(|how| [&how.text, &how.cigar]) {
                    line.push(b'\t');
                    line.extend_from_slice(cell.as_bytes());
                }
                line.push(b'\n');
                results.make_room()
            };
            let (patterns, most) = (block.patterns(), most.saturating_add(1));
            match (self.gaf, self.show) {
                (true, _) => searcher
                    .walks(&patterns, most, |at, hit, walk| print(at, hit, None, Some(walk))),
                (_, true) => {
                    searcher.align(&patterns, most, |at, hit, how| print(at, hit, Some(how), None))
                }
                _ => {
                    let mut waiting = Vec::new();
                    let mut print_all = |hits: &mut Vec<(usize, Hit)>| {
                        load_names(hits.iter().map(|(_, hit)| names[hit.record]));
                        hits.drain(..).try_for_each(|(at, hit)| print(at, hit, None, None))
                    };
                    let located = searcher.locate(&patterns, most, |at, hit| {
                        waiting.push((at, hit));
                        if waiting.len() < PRINTED_TOGETHER {
                            Ok(())
                        } else {
                            print_all(&mut waiting)
                        }
                    });
                    print_all(&mut waiting).and(located)
                }
            }
        })
    }
}

/// Reads both ends of each name, so that their cache misses overlap.
fn load_names<'a>(names: impl Iterator<Item = &'a [u8]>) {
    let ends = names.map(|name| name.first().unwrap_or(&0) ^ name.last().unwrap_or(&0));
    std::hint::black_box(ends.fold(0, |all, ends| all ^ ends));
}
