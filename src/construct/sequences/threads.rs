//! What the sequences add to the NFA: the next base of each row of a branching state, and the
//! text positions of some states' rows.

use rayon::prelude::*;

use super::order::{RowOrder, Stretch, in_order};
use super::rows::END;
use super::states::{Fork, Landmark, Visit};
use crate::construct::Positions;
use crate::succinct::serial::push_varint;

/// States whose rows are looked up together.
const BATCH: usize = 64;

/// The states of one slice that need the order of their rows.
pub(super) struct SliceVisits {
    pub(super) first_state: u32,
    pub(super) forks: Vec<Fork>,
    pub(super) landmarks: Vec<Landmark>,
    pub(super) visits: Vec<Visit>,
}

/// A state that branches, or has an edge that is not the first into its head.
pub(crate) struct Junction<'a> {
    /// The NFA state; for a shorter prefix, the first of those that have it.
    pub(crate) state: u32,
    /// The rows that enter each label's head by earlier edges.
    pub(crate) offsets: [u32; 4],
    /// If it branches, its rows' next bases as varints of `length << 3 | base`.
    pub(crate) runs: &'a [u8],
}

pub(crate) struct Threads<'a> {
    order: RowOrder<'a>,
    slices: Vec<SliceVisits>,
    /// For each slice, its forks' runs and where each fork's end.
    runs: Vec<(Vec<u8>, Vec<usize>)>,
}

impl<'a> Threads<'a> {
    pub(super) fn new(order: RowOrder<'a>, slices: Vec<SliceVisits>) -> Self {
        let runs = slices.par_iter().map(|slice| runs_of(&order, slice)).collect();
        Self { order, slices, runs }
    }

    /// The junctions in Wheeler order.
    pub(crate) fn junctions(&self) -> impl Iterator<Item = Junction<'_>> {
        self.slices.iter().zip(&self.runs).flat_map(|(slice, (runs, ends))| {
            slice.forks.iter().zip(ends.windows(2)).map(|(fork, ends)| Junction {
                state: slice.first_state + fork.state,
                offsets: fork.offsets,
                runs: &runs[ends[0]..ends[1]],
            })
        })
    }

    /// The priority and the rows of each state that could be sampled.
    pub(crate) fn candidates(&self) -> impl Iterator<Item = (u32, u32)> {
        let landmarks = self.slices.iter().flat_map(|slice| &slice.landmarks);
        landmarks.filter_map(|landmark| Some((landmark.priority?, landmark.rows)))
    }

    /// All rows of the candidates that `chosen` accepts.
    pub(crate) fn samples(&self, chosen: impl Fn(u32, u32) -> bool + Sync) -> Positions {
        self.positions(
            |landmark| landmark.priority.is_some_and(|p| chosen(p, landmark.rows)),
            |_| true,
        )
    }

    /// The last row of every piece.
    pub(crate) fn ends(&self) -> Positions {
        self.positions(|landmark| landmark.has_ends, |next| next == END)
    }

    /// The position after the last base of each wanted row, in row order.
    fn positions(
        &self,
        wanted: impl Fn(&Landmark) -> bool + Sync,
        wanted_next: impl Fn(u8) -> bool + Sync,
    ) -> Positions {
        let of_slice = |slice: &SliceVisits| {
            let mut found = Positions::default();
            let landmarks: Vec<_> =
                slice.landmarks.iter().filter(|landmark| wanted(landmark)).collect();
            let visits: Vec<_> =
                landmarks.iter().map(|landmark| slice.of(&landmark.visits)).collect();
            for_each_state(&self.order, &visits, |at, stretches| {
                let before = found.positions.len();
                in_order(stretches, false, |stretch| {
                    if wanted_next(stretch.visit.next) {
                        found.positions.extend(self.order.positions(stretch));
                    }
                });
                let rows = (found.positions.len() - before) as u32;
                found.states.push((slice.first_state + landmarks[at].state, rows));
            });
            found
        };
        let mut all = Positions::default();
        for found in self.slices.par_iter().map(of_slice).collect::<Vec<_>>() {
            all.states.extend(found.states);
            all.positions.extend(found.positions);
        }
        all
    }
}

impl SliceVisits {
    fn of(&self, visits: &std::ops::Range<u32>) -> &[Visit] {
        &self.visits[visits.start as usize..visits.end as usize]
    }
}

fn for_each_state<'s>(
    order: &'s RowOrder<'_>,
    states: &[&[Visit]],
    mut visit: impl FnMut(usize, &mut [(u32, Stretch<'s>)]),
) {
    let mut stretches = Vec::new();
    for (batch, first) in states.chunks(BATCH).zip((0..).step_by(BATCH)) {
        stretches.clear();
        order.look_up(batch.iter().copied().flatten().copied(), &mut stretches);
        let mut start = 0;
        for (at, visits) in batch.iter().enumerate() {
            visit(first + at, &mut stretches[start..start + visits.len()]);
            start += visits.len();
        }
    }
}

fn runs_of(order: &RowOrder<'_>, slice: &SliceVisits) -> (Vec<u8>, Vec<usize>) {
    let (mut runs, mut ends) = (Vec::new(), vec![0]);
    let visits: Vec<_> = slice.forks.iter().map(|fork| slice.of(&fork.visits)).collect();
    for_each_state(order, &visits, |_, stretches| {
        let (mut next, mut length) = (0, 0);
        in_order(stretches, true, |stretch| {
            if stretch.visit.next != next && length > 0 {
                push_varint(&mut runs, std::mem::take(&mut length) << 3 | u64::from(next));
            }
            next = stretch.visit.next;
            length += stretch.ranks.len() as u64;
        });
        if length > 0 {
            push_varint(&mut runs, length << 3 | u64::from(next));
        }
        ends.push(runs.len());
    });
    (runs, ends)
}
