//! Cuts a read's runs of k-mers that occur into the longest strings that occur whole.
//!
//! The walk along a read has noted where its rows may change. Only those steps are taken again,
//! with rows. When no row is left, the next match starts at the earliest of them from which some
//! row gets through, and that is found by halving.

use std::ops::Range;

use super::dna_part::DnaPart;
use super::wheeler::stretches::Stretch;
use super::wheeler::{Change, LANES, Trace};
use super::window::Window;
use crate::alphabet::base_of;
use crate::arch::Cpu;
use crate::format::dfa::{Dfa, Match};
use crate::ids::{RowId, StateId};
use crate::succinct::coded::Lookups;

/// A stretch of k-mers. A run may come as several.
struct Leg {
    /// Its read, part and strand.
    track: (u32, u32, bool),
    /// Where its k-mers start along the strand, which may be counted from any fixed place.
    kmers: Range<isize>,
    changes: Range<usize>,
    /// The weight of its first k-mer, and the state of its last.
    weight: u64,
    last: StateId,
}

/// The step to the k-mer that starts at `at`.
#[derive(Clone, Copy)]
struct Step {
    at: isize,
    tail: StateId,
    state: StateId,
    base: u8,
}

#[derive(Default)]
pub(crate) struct Runs {
    legs: Vec<Leg>,
    changes: Vec<Change>,
}

impl Runs {
    /// Adds the stretches of a batch that was watched.
    pub(crate) fn add(
        &mut self,
        DnaPart { dfa, number, .. }: &DnaPart<'_>,
        window: &Window,
        (stretches, trace): (&[Stretch], &Trace),
        lookups: &mut Lookups,
    ) {
        // The changes come by depth, and are kept by stretch.
        let mut ends = [0; LANES];
        trace.changes.iter().for_each(|change| ends[change.query as usize] += 1);
        let mut end = self.changes.len();
        for own in &mut ends {
            end += std::mem::replace(own, end);
        }
        let (starts, first_leg, mut firsts) = (ends, self.legs.len(), Vec::new());
        self.changes.resize(end, Change::default());
        for &change in &trace.changes {
            self.changes[ends[change.query as usize]] = change;
            ends[change.query as usize] += 1;
        }
        for (lane, stretch) in stretches.iter().enumerate().filter(|(_, own)| own.len > 0) {
            let reading = &window.readings[stretch.reading as usize];
            let start = stretch.from as isize
                + match reading.reversed {
                    true => -((reading.first_letter + reading.bases.len) as isize),
                    false => reading.first_letter as isize,
                };
            let first = self.changes[starts[lane]].state;
            dfa.weights.prefetch_directory(first);
            firsts.push(first);
            self.legs.push(Leg {
                track: (reading.query as u32, *number as u32, reading.reversed),
                kmers: start..start + stretch.depths(dfa.k).len() as isize,
                changes: starts[lane]..ends[lane],
                weight: 0,
                last: trace.last[lane],
            });
        }
        let weights = dfa.weights.get_many(&firsts, lookups);
        self.legs[first_leg..]
            .iter_mut()
            .zip(weights)
            .for_each(|(leg, &weight)| leg.weight = weight);
    }

    /// Empties it. Calls `visit` with each read, letters of it that are a longest match on one strand
    /// of one part, and their count there.
    pub(crate) fn follow_rows(
        &mut self,
        parts: &[DnaPart<'_>],
        reads: &[impl AsRef<[u8]>],
        mut visit: impl FnMut(usize, Range<usize>, u64),
    ) {
        self.legs.sort_unstable_by_key(|leg| (leg.track, leg.kmers.start));
        let (mut steps, mut passed) = (Vec::new(), 0);
        for legs in self.legs.chunk_by(|a, b| a.track == b.track) {
            let (read, part, reversed) = legs[0].track;
            let (dfa, letters) = (&parts[part as usize].dfa, reads[read as usize].as_ref());
            let mut cutter = Cutter {
                dfa,
                letters,
                reversed,
                steps: &mut steps,
                rows: RowId(0)..RowId(0),
                visit: |letters, count| visit(read as usize, letters, count),
            };
            Cpu::best().run(
                #[inline(always)]
                || {
                    let mut last = (isize::MIN, StateId::START);
                    for leg in legs {
                        passed += 1;
                        self.prefetch(parts, passed);
                        last = cutter.take(leg, &self.changes[leg.changes.clone()], last);
                    }
                    cutter.end_match(last.0);
                    cutter.steps.clear();
                },
            );
        }
        self.legs.clear();
        self.changes.clear();
    }

    /// Starts the chain of loads that the steps of the legs from `next` on will take.
    #[inline(always)]
    fn prefetch(&self, parts: &[DnaPart<'_>], next: usize) {
        let tails = |at: usize| {
            self.legs.get(at).into_iter().flat_map(|leg| {
                let dfa = &parts[leg.track.1 as usize].dfa;
                self.changes[leg.changes.clone()].iter().skip(1).map(move |own| (dfa, own.tail))
            })
        };
        tails(next + 2).for_each(|(dfa, tail)| dfa.prefetch_line_and_directory(tail));
        tails(next).for_each(|(dfa, tail)| _ = dfa.prefetch_junction(tail));
    }
}

/// Follows one strand of one read through one part.
struct Cutter<'a, V> {
    dfa: &'a Dfa<'a>,
    letters: &'a [u8],
    reversed: bool,
    /// The steps of the match so far, from its first k-mer on, and its rows.
    steps: &'a mut Vec<Step>,
    rows: Range<RowId>,
    visit: V,
}

impl<V: FnMut(Range<usize>, u64)> Cutter<'_, V> {
    /// Takes the place after the last k-mer so far and that k-mer's state, and returns the next such.
    #[inline(always)]
    fn take(
        &mut self,
        leg: &Leg,
        changes: &[Change],
        (end, last): (isize, StateId),
    ) -> (isize, StateId) {
        for (number, &Change { depth, state, tail, .. }) in changes.iter().enumerate() {
            let at = leg.kmers.start + (depth - self.dfa.k) as isize;
            if number == 0 && at > end {
                self.end_match(end);
                self.steps.clear();
                self.steps.push(Step { at, tail, state, base: 0 });
                self.rows = RowId(0)..RowId(leg.weight);
            } else if at >= end {
                self.step(Step {
                    at,
                    tail: if number == 0 { last } else { tail },
                    state,
                    base: self.last_base(at),
                });
            }
        }
        (end, last).max((leg.kmers.end, leg.last))
    }

    /// The last base of the k-mer at a place.
    #[inline(always)]
    fn last_base(&self, kmer: isize) -> u8 {
        let at = kmer + self.dfa.k as isize - 1;
        let base = |at: isize| base_of(self.letters[at as usize]).unwrap_or(0);
        if self.reversed { 3 - base(-1 - at) } else { base(at) }
    }

    #[inline(always)]
    fn step(&mut self, step: Step) {
        let rows = follow(self.dfa, self.rows.clone(), step);
        if rows.is_none() {
            self.end_match(step.at);
        }
        self.steps.push(step);
        self.rows = rows.unwrap_or_else(|| self.drop_first_steps());
    }

    /// Reports the match so far, whose k-mers start before `end`.
    #[inline(always)]
    fn end_match(&mut self, end: isize) {
        if let Some(first) = self.steps.first() {
            let (start, end) = (first.at, end + self.dfa.k as isize - 1);
            let (start, end) = if self.reversed { (-end, -start) } else { (start, end) };
            (self.visit)(start as usize..end as usize, RowId::count(&self.rows));
        }
    }

    /// Drops as few steps as leave some row that takes all the others, and returns those rows.
    #[inline(never)]
    fn drop_first_steps(&mut self) -> Range<RowId> {
        let (dfa, steps) = (self.dfa, &*self.steps);
        let rows_from = |first: usize| {
            let all = RowId(0)..RowId(dfa.weights.get(steps[first].state));
            steps[first + 1..].iter().try_fold(all, |rows, &step| follow(dfa, rows, step))
        };
        let (mut fails, mut first, mut rows) = (0, steps.len() - 1, None);
        while fails + 1 < first {
            let middle = fails.midpoint(first);
            match rows_from(middle) {
                None => fails = middle,
                left => (first, rows) = (middle, left),
            }
        }
        let rows = rows.or_else(|| rows_from(first)).unwrap_or_default();
        self.steps.drain(..first);
        rows
    }
}

/// Those of some rows that take a step, if any does.
#[inline(always)]
fn follow(dfa: &Dfa<'_>, rows: Range<RowId>, step: Step) -> Option<Range<RowId>> {
    let from =
        Match { first_row: rows.start, end_row: rows.end, ..Match::of_states(step.tail.only()) };
    let next = dfa.follow_rows(from, step.base);
    (!next.is_empty()).then(|| next.rows())
}
