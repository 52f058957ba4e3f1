//! Streams the text positions of patterns in an index of sequences.

use std::ops::Range;

use super::Searcher;
use super::exact::{Asked, Occurrences, TOGETHER, expect};
use crate::format::dfa::Match;
use crate::ids::{Position, RowId};
use crate::{Error, Result};

/// Rows are gathered until there are this many to walk.
const WALKED_TOGETHER: usize = 1 << 16;

/// A state with more rows than this is walked in several ranges, to bound the memory.
const MOST_IN_A_RANGE: u64 = 1 << 22;

/// What some occurrences have in common.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Source {
    pub(crate) pattern: usize,
    pub(crate) reverse: bool,
    pub(crate) mismatches: u32,
}

/// One string in one part. In one state, it has `count` rows from the first that `at` names.
pub(crate) struct Found<S> {
    pub(crate) source: S,
    pub(crate) part: usize,
    pub(crate) at: Match,
    pub(crate) count: u64,
}

impl Searcher<'_> {
    /// Calls `visit` with a part, and the positions there after the last base of up to `most`
    /// occurrences of each pattern: by pattern, then by part, and in as many calls as keep the
    /// memory bounded. It is not for edits.
    pub(crate) fn stream_occurrences(
        &mut self,
        patterns: &[impl AsRef<[u8]>],
        most: u64,
        visit: impl FnMut(Source, usize, &[Position]) -> Result<()>,
    ) -> Result<()> {
        let mut queue = Queue::new(self, visit)?;
        if self.matching.may_be_exact() {
            self.dna.iter_mut().try_for_each(|part| expect(part, patterns))?;
        }
        let (mut found, mut ends) = (Vec::new(), Vec::new());
        for (batch, first) in patterns.chunks(TOGETHER).zip((0..).step_by(TOGETHER)) {
            found.clear();
            ends.clear();
            if self.matching.may_be_exact() {
                // Which occurrences come first must not depend on the way that they were found.
                let asked =
                    Asked { patterns: batch, readings: self.readings, may_place: most == u64::MAX };
                self.find_exact(asked, first, &mut found, &mut ends)?;
            }
            let mut exact = &found[..];
            for (letters, pattern) in batch.iter().map(AsRef::as_ref).zip(first..) {
                let mut left = most;
                let own =
                    exact.iter().take_while(|(found, _)| found.source.pattern == pattern).count();
                for (found, placed) in exact.split_off(..own).unwrap_or_default() {
                    queue.add(self, found, &mut left)?;
                    queue.add_placed(self, found, &ends[placed.clone()])?;
                }
                if !self.matching.is_inexact(letters) {
                    continue;
                }
                self.take_up(letters)?;
                for part in 0..self.dna.len() {
                    for &reverse in self.readings {
                        self.near.find(&mut self.dna[part], reverse, false)?;
                        for at in 0..self.near.strings().len() {
                            let near = self.near.strings()[at];
                            let source = Source { pattern, reverse, mismatches: near.cost };
                            let found = Found { source, part, at: near.found, count: near.count };
                            queue.add(self, &found, &mut left)?;
                        }
                    }
                }
            }
        }
        queue.finish(self)
    }

    /// Searches for some patterns, which are numbered from `first`. Each that is found has rows,
    /// or else some of the `ends`.
    fn find_exact(
        &mut self,
        asked: Asked<'_, impl AsRef<[u8]>>,
        first: usize,
        found: &mut Vec<(Found<Source>, Range<usize>)>,
        ends: &mut Vec<Position>,
    ) -> Result<()> {
        let Self { dna, exact, steps, checker, .. } = self;
        for part in dna {
            let (dfa, number) = (part.dfa, part.number);
            exact.find(part, (steps, checker), &asked, |lead, occurrences| {
                let (count, mut at, placed) = match occurrences {
                    Occurrences::Counted(count, at) => (count, at, &[][..]),
                    Occurrences::Placed(placed) => (0, Match::default(), placed),
                };
                if !dfa.counts_rows(asked.patterns[lead.pattern].as_ref().len()) {
                    at.first_row = RowId(0);
                }
                let source =
                    Source { pattern: first + lead.pattern, reverse: lead.reversed, mismatches: 0 };
                found.push((
                    Found { source, part: number, at, count },
                    ends.len()..ends.len() + placed.len(),
                ));
                ends.extend_from_slice(placed);
            })?;
        }
        found.sort_unstable_by_key(|(own, _)| (own.source.pattern, own.part, own.source.reverse));
        Ok(())
    }
}

/// Gathers rows in the searcher's walker, and hands their source, part and positions to `visit`.
pub(crate) struct Queue<S, V> {
    /// The source and the part of the walker's rows, and how many in turn have those.
    sources: Vec<((S, usize), usize)>,
    visit: V,
}

impl<S: Copy + PartialEq, V: FnMut(S, usize, &[Position]) -> Result<()>> Queue<S, V> {
    pub(crate) fn new(searcher: &mut Searcher<'_>, visit: V) -> Result<Self> {
        searcher.walker.clear();
        searcher.parts.iter().try_for_each(|part| part.samples().map(drop))?;
        Ok(Self { sources: Vec::new(), visit })
    }

    /// Adds the rows of a string, as many as are `left` to find.
    pub(crate) fn add(
        &mut self,
        searcher: &mut Searcher<'_>,
        found: &Found<S>,
        left: &mut u64,
    ) -> Result<()> {
        let (part, source) = (&searcher.dna[found.part], (found.source, found.part));
        let (dfa, mut unseen) = (part.dfa, part.part.facts().sizes.bases);
        for state in dfa.states_of(found.at) {
            if *left == 0 {
                break;
            }
            let first = found.at.first_row;
            let all = if found.at.end - found.at.start == 1 {
                found.count
            } else {
                dfa.weights.get(state)
            };
            unseen = unseen
                .checked_sub(all)
                .ok_or_else(|| Error::damaged("a state has too many rows"))?;
            let (mut first, mut rows) = (first, all.min(u64::MAX - first.0).min(*left));
            *left -= rows;
            while rows > 0 {
                let taken = rows.min(MOST_IN_A_RANGE);
                self.note(source, taken as usize);
                searcher.walker.add(found.part, state, first..first + taken);
                (first, rows) = (first + taken, rows - taken);
                self.flush_if_full(searcher)?;
            }
        }
        Ok(())
    }

    /// Adds positions of a string that are known already.
    fn add_placed(
        &mut self,
        searcher: &mut Searcher<'_>,
        found: &Found<S>,
        ends: &[Position],
    ) -> Result<()> {
        if !ends.is_empty() {
            self.note((found.source, found.part), ends.len());
            searcher.walker.add_known(ends);
        }
        self.flush_if_full(searcher)
    }

    fn note(&mut self, source: (S, usize), rows: usize) {
        match self.sources.last_mut() {
            Some((last, len)) if *last == source => *len += rows,
            _ => self.sources.push((source, rows)),
        }
    }

    pub(crate) fn finish(mut self, searcher: &mut Searcher<'_>) -> Result<()> {
        self.flush(searcher)
    }

    fn flush_if_full(&mut self, searcher: &mut Searcher<'_>) -> Result<()> {
        if searcher.walker.rows() >= WALKED_TOGETHER { self.flush(searcher) } else { Ok(()) }
    }

    fn flush(&mut self, searcher: &mut Searcher<'_>) -> Result<()> {
        let mut positions = searcher.walker.run(&searcher.dna)?;
        self.sources.drain(..).try_for_each(|((source, part), len)| {
            (self.visit)(source, part, positions.split_off(..len).unwrap_or_default())
        })
    }
}
