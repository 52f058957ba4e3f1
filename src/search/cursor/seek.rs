//! From whole patterns to their cursors: in path order if they have a k-mer to enter by, and
//! otherwise in Wheeler order.

use super::{Cursor, Node};
use crate::Result;
use crate::format::dfa::Match;
use crate::ids::RowId;
use crate::search::Searcher;
use crate::search::wheeler::LANES;

/// The patterns that take each stage of a search along the paths together.
const TOGETHER: usize = 192;

/// A pattern on one strand, where it ends, and its count there.
pub(crate) struct Sought {
    pub(crate) pattern: usize,
    pub(crate) reversed: bool,
    pub(crate) count: u64,
    /// It means nothing in a graph.
    pub(crate) cursor: Cursor,
}

/// The letters of a batch.
pub(crate) fn letters_of(patterns: &[impl AsRef<[u8]>]) -> u64 {
    patterns.iter().map(|pattern| pattern.as_ref().len() as u64).sum()
}

impl Searcher<'_> {
    /// Calls `visit` for each strand of each pattern that may occur exactly in a part, in no
    /// particular order.
    #[inline(always)]
    pub(crate) fn seek(
        &mut self,
        part: usize,
        patterns: &[impl AsRef<[u8]>],
        mut visit: impl FnMut(Sought),
    ) -> Result<()> {
        let Self { dna, readings, batch, path_search, steps, checker, .. } = self;
        let (part, pattern) = (&mut dna[part], |at: usize| patterns[at].as_ref());
        let (mut long, mut short): (Vec<_>, Vec<_>) =
            (0..patterns.len()).partition(|&at| pattern(at).len() >= part.dfa.k as usize);
        let letters_of = |some: &[usize]| some.iter().map(|&at| pattern(at).len() as u64).sum();
        let minimizers =
            if long.is_empty() { None } else { part.minimizers_for(letters_of(&long))? };
        match minimizers {
            None => short.append(&mut long),
            Some(minimizers) => {
                for some in long.chunks(TOGETHER) {
                    let letters: Vec<_> = some.iter().map(|&at| pattern(at)).collect();
                    path_search.find(
                        (&part.paths, &minimizers),
                        &letters,
                        readings,
                        |at, reversed, place, rows| {
                            let (count, cursor) =
                                (RowId::count(&rows), Cursor::Rows(Node::Place(place), rows));
                            visit(Sought { pattern: some[at], reversed, count, cursor });
                        },
                    );
                }
            }
        }
        part.expect_steps(letters_of(&short))?;
        // Batches of one size, so that the last is not nearly empty.
        let batches = (short.len() * readings.len()).div_ceil(LANES).max(1);
        for some in short.chunks(short.len().div_ceil(batches).max(1)) {
            batch.fill(some.iter().map(|&at| pattern(at)), readings);
            checker.count(part, steps, (&batch.arena, &batch.queries), |query, count, found| {
                let (at, strand) =
                    (some[query >> readings.len().ilog2()], query & (readings.len() - 1));
                let has_rows = part.dfa.counts_rows(pattern(at).len());
                let found = if has_rows { found } else { Match::of_states(found.states()) };
                visit(Sought {
                    pattern: at,
                    reversed: readings[strand],
                    count,
                    cursor: Cursor::of_match(found, count),
                });
            });
        }
        Ok(())
    }
}
