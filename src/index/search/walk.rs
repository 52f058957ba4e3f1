//! Finds the text positions of rows by following their threads to a sampled state or to their end.
//!
//! A range of rows walks as one until its threads part, so the copies of a pattern in many similar
//! genomes cost little more than one. Many walks take turns, so that their cache misses overlap.

use std::ops::Range;

use super::exact::DnaPart;
use crate::index::dna::{Dfa, Match};
use crate::index::samples::RowSamples;
use crate::succinct::cpu::Cpu;
use crate::{Error, Result};

/// The walks that take turns.
const ACTIVE: usize = 48;

#[derive(Clone, Copy)]
struct Walk {
    part: u32,
    state: u32,
    first_row: u32,
    rows: u32,
    steps: u32,
    /// Where its rows' positions go.
    slot: usize,
}

impl Walk {
    #[inline(always)]
    fn rows(&self) -> Range<u32> {
        self.first_row..self.first_row.wrapping_add(self.rows)
    }
}

#[derive(Default)]
pub(super) struct Walker {
    waiting: Vec<Walk>,
    active: Vec<Walk>,
    /// Walks that have reached a sampled state.
    landed: Vec<Walk>,
    positions: Vec<u32>,
    rows: usize,
}

impl Walker {
    /// The rows that have been added since the last run.
    pub(super) fn rows(&self) -> usize {
        self.rows
    }

    pub(super) fn add(&mut self, part: usize, state: u32, rows: Range<u32>) {
        let (first_row, rows) = (rows.start, rows.len() as u32);
        if rows > 0 {
            self.waiting.push(Walk {
                part: part as u32,
                state,
                first_row,
                rows,
                steps: 0,
                slot: self.rows,
            });
            self.rows += rows as usize;
        }
    }

    /// The position after the last base of each row. Each range's come together, in the order in
    /// which the ranges were added.
    pub(super) fn run(
        &mut self,
        parts: &[DnaPart<'_>],
        samples: &[RowSamples<'_>],
    ) -> Result<&[u32]> {
        self.positions.clear();
        self.positions.resize(std::mem::take(&mut self.rows), 0);
        let finished = Cpu::best().run(
            #[inline(always)]
            || {
                while !(self.waiting.is_empty() && self.active.is_empty()) {
                    self.take_turns(parts, samples)?;
                    if self.landed.len() >= ACTIVE {
                        self.read_samples(samples);
                    }
                }
                self.read_samples(samples);
                Some(())
            },
        );
        finished.ok_or_else(|| Error::damaged("a thread leads nowhere"))?;
        Ok(&self.positions)
    }

    /// Takes one step of each active walk, and fills up their number. `None` on a damaged index.
    #[inline(always)]
    fn take_turns(&mut self, parts: &[DnaPart<'_>], samples: &[RowSamples<'_>]) -> Option<()> {
        let prefetch = |walk: &Walk| {
            parts[walk.part as usize].dfa.matrix.prefetch(walk.state);
            samples[walk.part as usize].states.sampled.prefetch(walk.state as usize);
        };
        let mut kept = 0;
        for at in 0..self.active.len() {
            let walk = self.active[at];
            let (DnaPart { dfa, part, .. }, own) =
                (&parts[walk.part as usize], &samples[walk.part as usize]);
            if own.states.sampled.get(walk.state as usize) {
                self.landed.push(walk);
            } else if walk.steps >= part.facts().sizes.bases as u32 {
                return None;
            } else if dfa.is_plain(walk.state) {
                self.active[kept] =
                    Walk { state: dfa.only_head(walk.state), steps: walk.steps + 1, ..walk };
                prefetch(&self.active[kept]);
                kept += 1;
            } else {
                self.part_ways(walk, dfa, own)?;
            }
        }
        self.active.truncate(kept);
        let joining = self.waiting.drain(self.waiting.len().saturating_sub(ACTIVE - kept)..);
        self.active.extend(joining.inspect(prefetch));
        Some(())
    }

    /// Sends each of a walk's rows on by its own next base, or notes where it ends.
    #[inline(always)]
    fn part_ways(&mut self, walk: Walk, dfa: &Dfa<'_>, samples: &RowSamples<'_>) -> Option<()> {
        let (rows, mut slot, mut left) = (walk.rows(), walk.slot, walk.rows);
        let states = Match::of_states(walk.state..walk.state.checked_add(1)?);
        let from = Match { first_row: rows.start, end_row: rows.end, ..states };
        for base in 0..4 {
            let next = dfa.follow_threads(from, base);
            if !next.is_empty() {
                let (state, first_row, rows) =
                    (next.start, next.first_row, next.rows().len() as u32);
                left = left.checked_sub(rows)?;
                self.waiting.push(Walk {
                    state,
                    first_row,
                    rows,
                    steps: walk.steps + 1,
                    slot,
                    ..walk
                });
                slot += rows as usize;
                if left == 0 {
                    return Some(());
                }
            }
        }
        let first = samples.first_end(walk.state)? + dfa.ends_before(walk.state, rows) as usize;
        for (position, at) in self.positions[slot..][..left as usize].iter_mut().zip(first..) {
            *position = samples.ends.positions.get(at).wrapping_sub(walk.steps);
        }
        Some(())
    }

    /// Goes over the landed walks once for each load in the chain.
    #[inline(always)]
    fn read_samples(&mut self, samples: &[RowSamples<'_>]) {
        let of = |walk: &Walk| &samples[walk.part as usize].states;
        let first = |walk: &Walk| of(walk).of(walk.state).start as usize + walk.first_row as usize;
        for walk in &self.landed {
            of(walk).lists.starts.prefetch(of(walk).sampled.rank(walk.state as usize));
        }
        for walk in &self.landed {
            of(walk).lists.positions.prefetch(first(walk));
        }
        for walk in self.landed.drain(..) {
            let slots = &mut self.positions[walk.slot..][..walk.rows as usize];
            for (position, at) in slots.iter_mut().zip(first(&walk)..) {
                *position = of(&walk).lists.positions.get(at).wrapping_sub(walk.steps);
            }
        }
    }
}
