//! Matching statistics from the DFA's LCP array (Conte et al., "Computing matching statistics on
//! Wheeler DFAs", 2023).
//!
//! A search holds the states that end in its longest match. Where the next base leads nowhere, the
//! match is cut to the longest suffix that more states share, and the range widened to those.

use super::profile::{Stretch, Window};
use crate::index::dna::{Arena, Dfa, Match};
use crate::succinct::coded::Coded;
use crate::succinct::cpu::Cpu;

/// Searches that take turns, so that their cache misses overlap.
const IN_TURN: usize = 24;
/// A range that widens by more states than this on one side is searched for anew, in under k steps.
const MOST_SCANNED: u32 = 16;

struct Cursor {
    found: Match,
    /// The length of the match, and the bases read.
    len: usize,
    read: usize,
}

/// Raises each of the window's values to the length of its match in one part, at most `longest`.
pub(super) fn raise(dfa: &Dfa<'_>, common: &Coded<'_>, window: &mut Window, longest: usize) {
    let Window { arena, stretches, values } = window;
    for stretches in stretches.chunks(IN_TURN) {
        let start = |_| Cursor { found: dfa.everywhere(), len: 0, read: 0 };
        let mut cursors: Vec<_> = stretches.iter().map(start).collect();
        for _ in 0..stretches.iter().map(|stretch| stretch.bases.len).max().unwrap_or(0) {
            Cpu::best().run(
                #[inline(always)]
                || {
                    cursors.iter().for_each(|cursor| common.prefetch_block(cursor.found.start));
                    for (cursor, stretch) in cursors.iter_mut().zip(stretches) {
                        if cursor.read < stretch.bases.len {
                            let before = cursor.len.min(longest);
                            cursor.step(dfa, common, arena, stretch.bases.start);
                            cursor.record(stretch, before, longest, values);
                        }
                    }
                },
            );
        }
    }
}

impl Cursor {
    #[inline(always)]
    fn step(&mut self, dfa: &Dfa<'_>, common: &Coded<'_>, arena: &Arena, start: usize) {
        let at = start + self.read;
        self.read += 1;
        loop {
            let next = dfa.follow_edges(self.found, arena.base_at(at));
            if !next.is_empty() {
                (self.found, self.len) = (next, (self.len + 1).min(dfa.k as usize));
                dfa.matrix.prefetch(next.start);
                return common.prefetch_directory(next.start);
            } else if self.len == 0 {
                return;
            }
            self.shorten(dfa, common, arena, at);
        }
    }

    /// Cuts the match that ends before `at`.
    #[inline(always)]
    fn shorten(&mut self, dfa: &Dfa<'_>, common: &Coded<'_>, arena: &Arena, at: usize) {
        let shared = |state: u32| if state < dfa.matrix.states() { common.get(state) } else { 0 };
        let Match { start, end, .. } = self.found;
        let len = shared(start).max(shared(end)).min(self.len as u32 - 1);
        self.len = len as usize;
        let start =
            (start.saturating_sub(MOST_SCANNED)..=start).rfind(|&state| shared(state) < len);
        let end = (end..=end.saturating_add(MOST_SCANNED)).find(|&state| shared(state) < len);
        self.found = match start.zip(end) {
            Some((start, end)) => Match::of_states(start..end),
            None => (at - self.len..at)
                .fold(dfa.everywhere(), |found, at| dfa.follow_edges(found, arena.base_at(at))),
        };
    }

    /// On the query's own strand, a match of the reverse complement starts at the base just read.
    /// The match `before` it is then the longest that reaches each letter that this one does not.
    #[inline(always)]
    fn record(&self, stretch: &Stretch, before: usize, longest: usize, values: &mut [u64]) {
        let (values, len) = (&mut values[stretch.first_value..], self.len.min(longest));
        let mut raise = |at: usize, len: usize| values[at] = values[at].max(len as u64);
        if !stretch.reversed {
            return raise(self.read - 1, len);
        }
        let start = stretch.bases.len - self.read;
        (len.max(1)..=before).for_each(|own| raise(start + own, own));
        if start == 0 {
            (1..=len).for_each(|own| raise(own - 1, own));
        }
    }
}
