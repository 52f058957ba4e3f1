//! Searches a batch of patterns in step with each other.

use super::dfa::{Dfa, Match};
use super::lanes::{LANES, Lanes, WINDOW};
use super::matrix::LINE_STATES;
use super::table::PrefixTable;
use crate::succinct::cpu::Cpu;
use crate::succinct::dna::{self, BASES_PER_WORD};

/// A string to search: a stretch of an [`Arena`]. One of no bases matches nothing.
#[derive(Clone, Copy, Default)]
pub(crate) struct Query {
    pub(crate) start: usize,
    pub(crate) len: usize,
}

/// Packed strings, each from the start of a word.
#[derive(Default)]
pub(crate) struct Arena(Vec<u64>);

impl Arena {
    pub(crate) fn clear(&mut self) {
        self.0.clear();
    }

    /// Adds a pattern. One with a letter that is not a single base becomes the empty query.
    #[inline(always)]
    pub(crate) fn push(&mut self, cpu: Cpu, letters: &[u8]) -> Query {
        let start = self.0.len() * BASES_PER_WORD;
        for chunk in letters.chunks(BASES_PER_WORD) {
            match dna::pack(cpu, chunk) {
                Some(word) => self.0.push(word),
                None => return Query::default(),
            }
        }
        Query { start, len: letters.len() }
    }

    #[inline(always)]
    pub(crate) fn push_reverse_complement(&mut self, query: Query) -> Query {
        let (start, mut left) = (self.0.len() * BASES_PER_WORD, query.len);
        while left > 0 {
            let len = left.min(BASES_PER_WORD);
            left -= len;
            self.0.push(dna::reverse_complement(self.word_at(query.start + left), len));
        }
        Query { start, len: query.len }
    }

    /// The 32 bases from `at` on. Those past the end of a string mean nothing.
    #[inline(always)]
    pub(crate) fn word_at(&self, at: usize) -> u64 {
        let word = |at: usize| u128::from(self.0.get(at).copied().unwrap_or(0));
        let (first, shift) = (at / BASES_PER_WORD, 2 * (at % BASES_PER_WORD));
        ((word(first + 1) << 64 | word(first)) >> shift) as u64
    }

    #[inline(always)]
    pub(crate) fn base_at(&self, at: usize) -> u8 {
        (self.word_at(at) & 3) as u8
    }
}

/// The working memory of a search.
pub(crate) struct Searcher {
    cpu: Cpu,
    lanes: Box<Lanes>,
    matches: Box<[Match; LANES]>,
}

impl Searcher {
    pub(crate) fn new(cpu: Cpu) -> Self {
        Self { cpu, lanes: Box::default(), matches: Box::new([Match::default(); LANES]) }
    }

    /// Where each of up to [`LANES`] queries leads.
    pub(crate) fn search(
        &mut self,
        dfa: &Dfa<'_>,
        table: &PrefixTable<'_>,
        arena: &Arena,
        queries: &[Query],
    ) -> &[Match] {
        self.cpu.run(
            #[inline(always)]
            || {
                let mut depth = table.depth();
                let mut shortest = self.start(dfa, table, arena, queries);
                while self.lanes.len > 0 {
                    let mut rounds = WINDOW.min(shortest - depth);
                    if dfa.threaded && depth < dfa.k as usize {
                        rounds = rounds.min(dfa.k as usize - depth);
                    } else if dfa.threaded && depth == dfa.k as usize {
                        self.take_all_rows(dfa);
                    }
                    self.run_rounds(dfa, rounds, depth);
                    depth += rounds;
                    shortest = self.retire(arena, queries, depth);
                }
            },
        );
        &self.matches[..queries.len()]
    }

    /// Takes the first bases from the table. Returns the shortest length that has a lane.
    #[inline(always)]
    fn start(
        &mut self,
        dfa: &Dfa<'_>,
        table: &PrefixTable<'_>,
        arena: &Arena,
        queries: &[Query],
    ) -> usize {
        let depth = table.depth();
        queries.iter().for_each(|query| table.prefetch(arena.word_at(query.start)));
        let (mut len, mut shortest) = (0, usize::MAX);
        for (number, (query, found)) in queries.iter().zip(&mut *self.matches).enumerate() {
            let bases = arena.word_at(query.start);
            *found = match table.get(bases).filter(|_| query.len >= depth) {
                Some(states) => Match::of_states(states),
                None if query.len == 0 => Match::default(),
                None => (0..depth.min(query.len)).fold(dfa.everywhere(), |found, at| {
                    dfa.advance(found, (bases >> (2 * at) & 3) as u8, at)
                }),
            };
            if query.len > depth {
                dfa.matrix.prefetch(found.start);
                dfa.matrix.prefetch(found.end);
                self.lanes.set(
                    len,
                    found.start,
                    found.end,
                    (bases >> (2 * depth)) as u32,
                    number as u32,
                );
                // A lane that dies is dropped without a word.
                found.end = found.start;
                len += 1;
                shortest = shortest.min(query.len);
            }
        }
        self.lanes.len = len;
        shortest
    }

    #[inline(always)]
    fn run_rounds(&mut self, dfa: &Dfa<'_>, rounds: usize, depth: usize) {
        let threads = dfa.follows_threads(depth + 1);
        for round in 0..rounds {
            let alive = self.lanes.step(self.cpu, &dfa.matrix, round, threads || !dfa.threaded);
            self.step_held(dfa, round, depth + round);
            if alive == 0 {
                self.lanes.len = 0;
                return;
            }
            if 8 * alive < 7 * self.lanes.len {
                self.lanes.drop_dead(self.cpu);
            }
        }
    }

    #[inline(always)]
    fn step_held(&mut self, dfa: &Dfa<'_>, round: usize, depth: usize) {
        let threads = dfa.follows_threads(depth + 1);
        let lanes = &mut *self.lanes;
        let lines = || {
            lanes
                .held
                .iter()
                .map(|&lane| (lanes.start[lane as usize % LANES] / LINE_STATES) as usize)
        };
        if threads || !dfa.threaded {
            lines().for_each(|line| dfa.junctions.prefetch_directory(line));
            lines().for_each(|line| dfa.junctions.prefetch_records(line));
        }
        for &lane in &lanes.held {
            let lane = lane as usize % LANES;
            let found = &mut self.matches[lanes.query[lane] as usize % LANES];
            let (from, base) = (
                Match { start: lanes.start[lane], end: lanes.end[lane], ..*found },
                lanes.base(lane, round),
            );
            let next = if threads {
                dfa.follow_threads(from, base)
            } else if dfa.threaded {
                Match::of_states(dfa.matrix.rank(from.start, base)..dfa.matrix.rank(from.end, base))
            } else {
                dfa.advance(from, base, depth)
            };
            dfa.matrix.prefetch(next.start);
            (lanes.start[lane], lanes.end[lane]) = (next.start, next.end);
            *found = Match { end: next.start, ..next };
        }
    }

    /// After k bases each lane is in one state, and holds all its rows.
    #[inline(always)]
    fn take_all_rows(&mut self, dfa: &Dfa<'_>) {
        let states = &self.lanes.start[..self.lanes.len];
        states.iter().for_each(|&state| dfa.weights.prefetch_directory(state));
        states.iter().for_each(|&state| dfa.weights.prefetch_block(state));
        for (&state, &query) in states.iter().zip(&self.lanes.query) {
            self.matches[query as usize % LANES].end_row = dfa.weights.get(state);
        }
    }

    /// Records the lanes that have read all their bases, and gives the others their next window.
    /// Returns the shortest length that still has a lane.
    #[inline(always)]
    fn retire(&mut self, arena: &Arena, queries: &[Query], depth: usize) -> usize {
        let lanes = &mut *self.lanes;
        let (mut kept, mut shortest) = (0, usize::MAX);
        for lane in 0..lanes.len.min(LANES) {
            let (start, end, number) = (lanes.start[lane], lanes.end[lane], lanes.query[lane]);
            let query = queries[number as usize];
            if query.len == depth {
                let found = &mut self.matches[number as usize % LANES];
                (found.start, found.end) = (start, end);
            } else {
                lanes.set(kept, start, end, arena.word_at(query.start + depth) as u32, number);
                kept += usize::from(start != end);
                shortest = shortest.min(query.len);
            }
        }
        lanes.len = kept;
        shortest
    }
}
