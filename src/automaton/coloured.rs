//! Edge discovery for any alphabet, by coloured range queries (Muthukrishnan, 2002).
//!
//! The first and the last edge with each label in a range of L give the ends of the interval
//! that the label reaches. The time is constant for each label found, whatever the alphabet.

use std::ops::Range;

use super::determinize::EdgeDiscovery;
use super::interval::Interval;
use super::wheeler::WheelerAutomaton;
use crate::succinct::cpu::prefetch;
use crate::succinct::rmq::RangeMinimum;

/// A range of at most this many edges is scanned, which is faster than splitting it.
const SCAN: usize = 16;

/// Reports the positions in a range of L whose key is below a bound.
struct Occurrences {
    keys: RangeMinimum,
    /// Stands in for the call stack, which a range with many labels would overflow.
    pending: Vec<Range<u32>>,
}

impl Occurrences {
    #[inline(always)]
    fn report(&mut self, range: Range<u32>, bound: u32, mut found: impl FnMut(usize)) {
        self.pending.push(range);
        while let Some(range) = self.pending.pop() {
            if range.len() <= SCAN {
                range.filter(|&at| self.keys.value(at) < bound).for_each(|at| found(at as usize));
                continue;
            }
            let least = self.keys.minimum(range.clone());
            if least.value < bound {
                found(least.at as usize);
                self.pending.extend([least.at + 1..range.end, range.start..least.at]);
            }
        }
    }
}

pub(super) struct ColouredRanges<'a> {
    nfa: &'a WheelerAutomaton,
    /// L, the edges' labels by tail.
    labels: Vec<u32>,
    /// Keyed by one more than the position of the previous edge with the same label, or 0.
    firsts: Occurrences,
    /// Keyed by the complement of the position of the next edge with the same label, or 0.
    lasts: Occurrences,
    /// The paper's array E: each label's lowest head in the current query.
    lowest: Vec<u32>,
}

impl<'a> ColouredRanges<'a> {
    pub(super) fn new(nfa: &'a WheelerAutomaton) -> Self {
        let labels: Vec<u32> =
            nfa.heads.items.iter().map(|&head| nfa.incoming[head as usize]).collect();
        let occurrences = |keys: Vec<u32>| Occurrences {
            keys: RangeMinimum::new(keys.into_iter()),
            pending: Vec::new(),
        };
        let (mut previous, mut next) = (vec![0; nfa.alphabet.len()], vec![0; nfa.alphabet.len()]);
        let edges = || labels.iter().enumerate().map(|(at, &label)| (at as u32, label as usize));
        let firsts = edges().map(|(at, label)| std::mem::replace(&mut previous[label], at + 1));
        let firsts = occurrences(firsts.collect());
        let mut lasts: Vec<u32> =
            edges().rev().map(|(at, label)| std::mem::replace(&mut next[label], !at)).collect();
        lasts.reverse();
        Self { nfa, firsts, lasts: occurrences(lasts), lowest: previous, labels }
    }
}

impl EdgeDiscovery for ColouredRanges<'_> {
    fn states(&self) -> u32 {
        self.nfa.states() as u32
    }

    #[inline(always)]
    fn prefetch(&self, from: Interval) {
        prefetch(&self.nfa.heads.offsets, from.start as usize);
    }

    #[inline(always)]
    fn prefetch_edges(&self, from: Interval) {
        let first = self.nfa.heads.offsets[from.start as usize];
        prefetch(&self.labels, first as usize);
        prefetch(&self.nfa.heads.items, first as usize);
        self.firsts.keys.prefetch(first);
        self.lasts.keys.prefetch(first);
    }

    #[inline(always)]
    fn discover(&mut self, from: Interval, mut found: impl FnMut(u32, Interval)) {
        let Self { nfa, labels, firsts, lasts, lowest } = self;
        let edges = nfa.heads.offsets[from.start as usize]..nfa.heads.offsets[from.end as usize];
        firsts.report(edges.clone(), edges.start + 1, |at| {
            lowest[labels[at] as usize] = nfa.heads.items[at];
        });
        lasts.report(edges.clone(), (!edges.end).saturating_add(1), |at| {
            let label = labels[at];
            found(label, Interval { start: lowest[label as usize], end: nfa.heads.items[at] + 1 });
        });
    }
}
