//! One step of a search, in full. The batched search takes the common steps faster and the rest here.

use std::ops::Range;

use super::junctions::Junctions;
use super::lanes::LaneSet;
use super::matrix::{LINE_STATES, Matrix};
use crate::construct::sequences::END;
use crate::succinct::bits::ones;
use crate::succinct::coded::Coded;

/// Where a pattern leads.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Match {
    /// The DFA states `start..end`.
    pub(crate) start: u32,
    pub(crate) end: u32,
    /// In sequences, past k bases: the rows of the one state that the pattern ends in.
    pub(crate) first_row: u32,
    pub(crate) end_row: u32,
    /// In a graph: a lossy edge was taken, so the states' positions are only candidates.
    pub(crate) unsure: bool,
}

impl Match {
    #[inline(always)]
    pub(crate) fn of_states(states: Range<u32>) -> Self {
        Self { start: states.start, end: states.end, ..Self::default() }
    }

    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.start >= self.end
    }

    #[inline(always)]
    pub(crate) fn states(&self) -> Range<u32> {
        self.start..self.end
    }

    #[inline(always)]
    pub(crate) fn rows(&self) -> Range<u32> {
        self.first_row..self.end_row
    }
}

/// The Wheeler DFA of a part made of sequences or of a graph.
#[derive(Clone, Copy)]
pub(crate) struct Dfa<'a> {
    pub(crate) matrix: Matrix<'a>,
    pub(crate) junctions: Junctions<'a>,
    /// Each state's rows, or in a graph its positions.
    pub(crate) weights: Coded<'a>,
    /// In a graph: what to take off a sum of weights that includes the state before too.
    pub(crate) repeats: Option<Coded<'a>>,
    pub(crate) k: u32,
    /// No pattern of at most this many bases is unsure.
    pub(crate) exact_depth: u32,
    /// Made of sequences: past k bases a search follows their threads.
    pub(crate) threaded: bool,
}

impl Dfa<'_> {
    /// Where the empty pattern leads.
    #[inline(always)]
    pub(crate) fn everywhere(&self) -> Match {
        Match::of_states(0..self.matrix.states())
    }

    /// Whether a pattern of `len` bases is counted by its rows.
    #[inline(always)]
    pub(crate) fn follows_threads(&self, len: usize) -> bool {
        self.threaded && len > self.k as usize
    }

    /// The rows of the states that a search has reached; in a graph, their distinct positions.
    #[inline(always)]
    pub(crate) fn weight(&self, states: Range<u32>) -> u32 {
        let repeats = match self.repeats {
            Some(repeats) if states.len() > 1 => repeats.sum(states.start + 1..states.end),
            _ => 0,
        };
        self.weights.sum(states).wrapping_sub(repeats)
    }

    /// The count of the string of `len` bases that led to `found`, if that is sure.
    pub(crate) fn count(&self, found: Match, len: usize) -> u32 {
        if self.follows_threads(len) {
            found.rows().len() as u32
        } else {
            self.weight(found.states())
        }
    }

    /// The states of a match, none of which lies past the last even if the index is damaged.
    pub(crate) fn states_of(&self, found: Match) -> Range<u32> {
        found.start..found.end.min(self.matrix.states())
    }

    /// Reads `base` after the `depth` bases that led to `from`.
    #[inline(always)]
    pub(crate) fn advance(&self, mut from: Match, base: u8, depth: usize) -> Match {
        if !self.follows_threads(depth + 1) {
            let next = self.follow_edges(from, base);
            return Match { unsure: next.unsure && depth >= self.exact_depth as usize, ..next };
        }
        if depth == self.k as usize {
            (from.first_row, from.end_row) = (0, self.weights.sum(from.states()));
        }
        self.follow_threads(from, base)
    }

    /// Takes every edge with label `base`, whatever the threads say.
    ///
    /// A range holds all the states that end in some string. So the states that it reaches are
    /// entered from that range alone, unless they are one state: only then can an edge that is
    /// not the first into its head, or a lossy one, matter.
    #[inline(always)]
    pub(crate) fn follow_edges(&self, from: Match, base: u8) -> Match {
        let (mut start, end, marked) = self.matrix.step(from.start, from.end, base);
        let (mut shares, mut unsure) = (false, from.unsure);
        if marked && end.wrapping_sub(start) <= 1 {
            self.matrix.for_each_mark(
                from.states(),
                #[inline(always)]
                |mark| {
                    let record = self.junctions.record(mark);
                    shares |= record.shares(base);
                    unsure |= !self.threaded && record.is_lossy(base);
                },
            );
        }
        if shares && start == end {
            start = start.wrapping_sub(1);
        }
        Match { start, end, unsure, ..from }
    }

    /// Takes the rows of one state that go on with `base`.
    #[inline(always)]
    pub(crate) fn follow_threads(&self, from: Match, base: u8) -> Match {
        let (head, mut rows) = (self.matrix.rank(from.start, base), from.rows());
        let (shares, goes_on) = match self.matrix.mark(from.start) {
            None => (false, self.matrix.plain_label(from.start) == base),
            Some(mark) => {
                let record = self.junctions.record(mark);
                rows = self.junctions.follow(record, base, rows);
                (record.shares(base), (record.branches() | record.shares(base)) & !rows.is_empty())
            }
        };
        let start = head.wrapping_sub(shares.into());
        let end = start.wrapping_add((goes_on & !from.is_empty()).into());
        Match { start, end, first_row: rows.start, end_row: rows.end, unsure: false }
    }

    /// The edges out of a state, as labels and heads.
    pub(crate) fn edges(&self, state: u32) -> impl Iterator<Item = (u8, u32)> {
        let from = Match::of_states(state..state.saturating_add(1));
        let heads = (0..4).map(move |base| (base, self.follow_edges(from, base)));
        heads.filter(|(_, head)| !head.is_empty()).map(|(base, head)| (base, head.start))
    }

    /// The head of a state's edge, if it has one only, which is the first into that head.
    #[inline(always)]
    pub(crate) fn only_head(&self, state: u32) -> u32 {
        self.matrix.rank(state, self.matrix.plain_label(state))
    }

    /// Whether a k-mer's rows are surely all the rows of its only head. Any other edge into that
    /// head is a shared one, from one of the three states that may end in the same k - 1 bases.
    #[inline(always)]
    pub(crate) fn keeps_weight(&self, state: u32) -> bool {
        self.matrix.is_unmarked(state, 4)
    }

    /// Starts to load the records of some lanes' states, one load of the chain at a time.
    #[inline(always)]
    pub(crate) fn prefetch_junctions(&self, lanes: LaneSet, states: &[u32]) {
        let line = |lane: usize| (states[lane] / LINE_STATES) as usize;
        lanes.for_each(|lane| {
            self.junctions.prefetch_directory(line(lane));
            self.matrix.prefetch_marks(states[lane]);
        });
        lanes.for_each(|lane| self.junctions.prefetch_records(line(lane)));
    }

    /// Calls `visit` with each state that some of a state's `rows` go on to, and their rows there.
    /// Returns the places of the others among the rows that end, or `None` on a damaged index.
    #[inline(always)]
    pub(crate) fn split_threads(
        &self,
        state: u32,
        rows: Range<u32>,
        mut visit: impl FnMut(u32, Range<u32>),
    ) -> Option<Range<u32>> {
        let Some(mark) = self.matrix.mark(state) else {
            visit(self.only_head(state), rows);
            return Some(0..0);
        };
        let (record, mut left) = (self.junctions.record(mark), rows.len() as u32);
        // No first edge has a label below the state's own two bits.
        let firsts = if record.branches() { 15 << self.matrix.plain_label(state) } else { 0 };
        for base in ones((firsts & 15 | record.sharing()).into()) {
            let next = self.junctions.follow(record, base as u8, rows.clone());
            if !next.is_empty() {
                left = left.checked_sub(next.len() as u32)?;
                let head = self.matrix.rank(state, base as u8);
                visit(head.wrapping_sub(record.shares(base as u8).into()), next);
                if left == 0 {
                    return Some(0..0);
                }
            }
        }
        let first = self.junctions.follow(record, END, rows).start;
        Some(first..first.checked_add(left)?)
    }
}
