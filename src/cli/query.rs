//! `wdet-index query`

use std::path::PathBuf;

use super::options::{Inexact, Search};
use super::output::push_number;
use super::pipeline::{self, Rows};
use crate::index::{Counter, Tally};
use crate::input::{Block, Text, WordReader};
use crate::{Grouping, Index, Kind, Result};

#[derive(Clone, Copy, clap::ValueEnum)]
enum By {
    /// A PanSN name's sample#haplotype; else the input file; with a single file, the record
    Genome,
    /// The record, or a graph's path
    Record,
}

/// Count patterns: prints NAME<TAB>COUNT for each, in input order
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  wdet-index query patterns.txt -i genomes.wdx\n  wdet-index query primers.fa --by genome --mismatches 1"
)]
pub(super) struct Args {
    /// One pattern a line, a table of names and patterns, FASTA or FASTQ; - is stdin
    patterns: PathBuf,
    #[command(flatten)]
    search: Search,
    #[command(flatten)]
    inexact: Inexact,
    /// Print NAME<TAB>GENOME<TAB>COUNT wherever the count is not 0
    #[arg(long, value_enum)]
    by: Option<By>,
    /// Print a table with a header, and a column for each genome (or record, with --by)
    #[arg(long)]
    matrix: bool,
    /// On an automaton's index: print 1 if the word is in its language, and 0 if not
    #[arg(long, conflicts_with_all = ["by", "matrix"])]
    accepts: bool,
}

impl Args {
    pub(super) fn run(self) -> Result<()> {
        let index = self.search.index.open()?;
        match self.by.or(self.matrix.then_some(By::Genome)) {
            Some(By::Genome) => self.count_by(&index, Grouping::Genome),
            Some(By::Record) => self.count_by(&index, Grouping::Record),
            None if self.accepts || index.kind() == Kind::Automaton => self.answer_words(&index),
            None => self.count(&index),
        }
    }

    fn count(&self, index: &Index) -> Result<()> {
        let worker = || Counter::new(index, self.inexact.matching(&self.search));
        let answer = |counter: &mut Counter<'_>, block: &Block, rows: &mut Rows<'_>| {
            self.inexact.warn_of_codes(block, &mut rows.warnings);
            let mut counts = vec![0; block.len()];
            counter.add_counts(|at| block.letters(at), &mut counts)?;
            print_counts(|at| block.name(at), &counts, rows);
            Ok(())
        };
        pipeline::patterns(&self.patterns, &self.search, b"", worker, answer)
    }

    fn count_by(&self, index: &Index, grouping: Grouping) -> Result<()> {
        let worker = || Tally::new(index, self.inexact.matching(&self.search), grouping);
        worker()?;
        let (names, mut header) = (&index.groups(grouping)?.names, Vec::new());
        if self.matrix {
            header =
                [&b"pattern"[..]].into_iter().chain(names.iter()).collect::<Vec<_>>().join(&b'\t');
            header.push(b'\n');
        }
        let answer = |tally: &mut Tally<'_>, block: &Block, rows: &mut Rows<'_>| {
            self.inexact.warn_of_codes(block, &mut rows.warnings);
            let pattern = |at| block.letters(at);
            tally.for_each(block.len(), pattern, |at, counts| {
                let row = &mut rows.text;
                if self.matrix {
                    push_matrix_row(row, block.name(at), counts, names.len());
                    return rows.make_room();
                }
                for &(group, count) in counts {
                    row.extend_from_slice(block.name(at));
                    row.push(b'\t');
                    row.extend_from_slice(names.get(group));
                    push_number(row, b'\t', count);
                    row.push(b'\n');
                }
                rows.make_room()
            })
        };
        pipeline::patterns(&self.patterns, &self.search, &header, worker, answer)
    }

    fn answer_words(&self, index: &Index) -> Result<()> {
        let matching = self.inexact.matching(&self.search);
        let answer = |words: &[&[u8]]| match self.accepts {
            true => Ok(index.accepts(words)?.into_iter().map(u64::from).collect()),
            false => index.count_many(words, matching),
        };
        answer(&[])?;
        index.count("", matching)?;
        let reader = WordReader::new(Text::open(&self.patterns)?)?;
        pipeline::stream(
            reader,
            self.search.start(&self.patterns)?,
            || Ok(()),
            |(), block, rows| {
                let counts = answer(&block.words.iter().collect::<Vec<_>>())?;
                print_counts(|at| block.names.get(at), &counts, rows);
                Ok(())
            },
        )
    }
}

fn print_counts<'a>(name: impl Fn(usize) -> &'a [u8], counts: &[u64], rows: &mut Rows<'_>) {
    for (at, &count) in counts.iter().enumerate() {
        rows.text.extend_from_slice(name(at));
        push_number(&mut rows.text, b'\t', count);
        rows.text.push(b'\n');
    }
}

fn push_matrix_row(row: &mut Vec<u8>, name: &[u8], counts: &[(usize, u64)], columns: usize) {
    let mut counts = counts.iter().peekable();
    row.extend_from_slice(name);
    for column in 0..columns {
        push_number(row, b'\t', counts.next_if(|own| own.0 == column).map_or(0, |own| own.1));
    }
    row.push(b'\n');
}
