//! `wdet-index query`

use std::path::PathBuf;

use super::options::Search;
use super::output::push_number;
use super::pipeline::{self, Rows};
use crate::index::Counter;
use crate::input::{Text, WordReader};
use crate::{Index, Kind, Result};

/// Count patterns: prints NAME<TAB>COUNT for each, in input order
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wdet-index query patterns.txt -i genomes.wdx")]
pub(super) struct Args {
    /// One pattern a line, a table of names and patterns, FASTA or FASTQ; - is stdin
    patterns: PathBuf,
    #[command(flatten)]
    search: Search,
    /// On an automaton's index: print 1 if the word is in its language, and 0 if not
    #[arg(long)]
    accepts: bool,
}

impl Args {
    pub(super) fn run(self) -> Result<()> {
        let index = self.search.index.open()?;
        if self.accepts || index.kind() == Kind::Automaton {
            return self.answer_words(&index);
        }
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
                print_counts(|at| block.name(at), counts, rows);
                Ok(())
            },
        )
    }

    fn answer_words(&self, index: &Index) -> Result<()> {
        let answer = |words: &[&[u8]]| match self.accepts {
            true => Ok(index.accepts(words)?.into_iter().map(u64::from).collect()),
            false => index.count_many(words, self.search.strand()),
        };
        answer(&[])?;
        let reader = WordReader::new(Text::open(&self.patterns)?)?;
        pipeline::stream(
            reader,
            self.search.start(&self.patterns)?,
            || Ok(()),
            |(), block, rows| {
                print_counts(
                    |at| block.names.get(at),
                    &answer(&block.words.iter().collect::<Vec<_>>())?,
                    rows,
                );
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
