//! Counts the k-mers of reads by walking the de Bruijn graph along them, one step for each.
//!
//! A walk stops at a base that the index does not have there. A string that does not occur rules
//! out every k-mer that contains it, so the next walk starts as far on as still lets it fail
//! within the first open k-mer. An error then costs two short walks, and a foreign read one for
//! every 15 or so bases.

use super::exact::DnaPart;
use super::profile::{Stretch, Window};
use crate::index::dna::{LANES, Query, Searcher};
use crate::succinct::coded::Lookups;
use crate::succinct::cpu::Cpu;

/// A random string this much longer than log4 of the states seldom occurs.
const MARGIN: usize = 3;

/// K-mers of one stretch that are not settled yet, by where they start in it.
#[derive(Clone, Copy)]
struct Open {
    stretch: Stretch,
    first: usize,
    end: usize,
    /// Where the next walk starts.
    from: usize,
    /// The base at which a long walk last stopped, which is likely an error.
    suspect: Option<usize>,
    /// A walk has passed these over, and they are settled by halving.
    passed: bool,
}

pub(super) struct KmerSearch {
    searcher: Searcher,
    queries: Vec<Query>,
    open: Vec<Open>,
    /// The states that walks have reached, and the values that they are for.
    states: Vec<u32>,
    slots: Vec<u32>,
    lookups: Lookups,
}

impl Default for KmerSearch {
    fn default() -> Self {
        let (queries, open, states, slots, lookups) = Default::default();
        Self { searcher: Searcher::new(Cpu::best()), queries, open, states, slots, lookups }
    }
}

impl Stretch {
    /// The value that belongs to the `length` bases from `start`.
    #[inline(always)]
    fn slot(&self, start: usize, length: usize) -> usize {
        self.first_value
            + if self.reversed { self.bases.len - 1 - start } else { start + length - 1 }
    }
}

impl KmerSearch {
    /// Adds to the window's values the counts in one part, or unless `weighed` 1 if they occur.
    pub(super) fn add(
        &mut self,
        part: &DnaPart<'_>,
        window: &mut Window,
        length: usize,
        weighed: bool,
    ) {
        if length < part.dfa.k as usize {
            return self.search_each(part, window, length);
        }
        self.open.clear();
        for &stretch in window.stretches.iter().filter(|stretch| stretch.bases.len >= length) {
            let end = stretch.bases.len - length + 1;
            self.open.push(Open { stretch, first: 0, end, from: 0, suspect: None, passed: false });
        }
        let mut done = 0;
        while done < self.open.len() {
            let batch = done..self.open.len().min(done + LANES);
            done = batch.end;
            self.walk(part, window, batch);
            if weighed {
                self.weigh(part, &mut window.values);
            } else {
                self.slots.iter().for_each(|&slot| window.values[slot as usize] = 1);
            }
        }
    }

    /// Takes one walk for each of some open ranges, and opens what it leaves unsettled.
    fn walk(&mut self, part: &DnaPart<'_>, window: &Window, batch: std::ops::Range<usize>) {
        let Self { searcher, queries, open, states, slots, .. } = self;
        let k = part.dfa.k as usize;
        // A walk's slot at a depth is `origin + depth * direction`.
        let mut courses = [(0u32, 0u32); LANES];
        queries.clear();
        for (own, course) in open[batch.clone()].iter().zip(&mut courses) {
            let start = own.stretch.bases.start + own.from;
            queries.push(Query { start, len: own.end - own.from + k - 1 });
            let direction = if own.stretch.reversed { u32::MAX } else { 1 };
            let first = own.stretch.slot(own.from, k) as u32;
            *course = (first.wrapping_sub(direction.wrapping_mul(k as u32)), direction);
        }
        states.clear();
        slots.clear();
        let reached = searcher.trace(
            &part.dfa,
            &part.table,
            &window.arena,
            queries,
            #[inline(always)]
            |query, depth, state| {
                let (origin, direction) = courses[query % LANES];
                states.push(state);
                slots.push(origin.wrapping_add(direction.wrapping_mul(depth as u32)));
            },
        );
        let telling = k.min(part.dfa.matrix.states().max(1).ilog(4) as usize + MARGIN);
        for (at, &reached) in batch.zip(&reached) {
            open.extend(open[at].leftovers(reached as usize, k, telling).into_iter().flatten());
        }
    }

    fn weigh(&mut self, part: &DnaPart<'_>, values: &mut [u64]) {
        let weights = &part.dfa.weights;
        for (states, slots) in self.states.chunks(LANES).zip(self.slots.chunks(LANES)) {
            states.iter().for_each(|&state| weights.prefetch_directory(state));
            for (&weight, &slot) in
                weights.get_many(Cpu::best(), states, &mut self.lookups).iter().zip(slots)
            {
                values[slot as usize] += u64::from(weight);
            }
        }
    }

    /// A string shorter than k is a range of states, which no one edge leads on from.
    fn search_each(&mut self, part: &DnaPart<'_>, window: &mut Window, length: usize) {
        let (Self { searcher, queries, slots, .. }, DnaPart { dfa, table, .. }) = (self, part);
        let Window { arena, stretches, values } = window;
        let mut strings = stretches.iter().flat_map(|stretch| {
            (0..(stretch.bases.len + 1).saturating_sub(length)).map(move |start| (stretch, start))
        });
        loop {
            queries.clear();
            slots.clear();
            for (stretch, start) in strings.by_ref().take(LANES) {
                queries.push(Query { start: stretch.bases.start + start, len: length });
                slots.push(stretch.slot(start, length) as u32);
            }
            if queries.is_empty() {
                return;
            }
            searcher.search(dfa, table, arena, queries);
            searcher.weigh(dfa, table, arena, queries, |at, count| {
                values[slots[at] as usize] += u64::from(count)
            });
        }
    }
}

impl Open {
    /// What is still open, before and after, once a walk has read `reached` bases and no more.
    /// A walk of `telling` bases is seldom chance.
    fn leftovers(self, reached: usize, k: usize, telling: usize) -> [Option<Self>; 2] {
        let stop = self.from + reached;
        let settled = match reached >= k {
            true => self.from..stop + 1 - k,
            false => (stop + 1).saturating_sub(k)..self.from + 1,
        };
        let suspect = if reached + 1 >= telling { Some(stop) } else { self.suspect };
        let before = Self { end: settled.start, passed: true, ..self };
        let after = Self { first: settled.end, suspect, ..self };
        [before, after].map(|open| {
            let farthest = (open.first + k - telling).min(open.end.saturating_sub(1));
            let from = match open.suspect {
                _ if open.passed => open.first.midpoint(open.end),
                Some(suspect) if suspect + 1 >= open.first => suspect.max(open.first).min(farthest),
                _ => farthest,
            };
            (open.first < open.end).then_some(Self { from, ..open })
        })
    }
}
