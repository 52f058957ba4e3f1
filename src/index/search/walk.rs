//! Finds the text positions of rows by following their threads to a sampled state or to their end.
//!
//! A range of rows walks as one until its threads part, and again once they have met, as they do
//! after a SNP. So the copies of a pattern in many similar genomes share most of their steps. Many
//! walks take each step together, so that their cache misses overlap.

use std::ops::Range;

use super::exact::DnaPart;
use crate::index::dna::{Dfa, Lanes};
use crate::index::samples::{Lists, RowSamples};
use crate::succinct::cpu::Cpu;
use crate::{Error, Result};

/// New ranges start while fewer walks than this are active.
const STARTED: usize = 128;
/// The walks that those split into can meet again only if they stay in step, so they get more room.
const ACTIVE: usize = 224;
/// The rounds between two looks for a walk that never ends.
const PATIENCE: u32 = 1 << 10;

/// Some rows of one state, all from the same added range.
#[derive(Clone, Copy, Default)]
struct Walk {
    range: u32,
    first_row: u32,
    end_row: u32,
    /// The steps taken; less the number of the round while the walk is active.
    steps: u32,
}

impl Walk {
    #[inline(always)]
    fn rows(&self) -> Range<u32> {
        self.first_row..self.end_row
    }
}

/// The walks that step together. Most steps change only their states.
struct Active {
    states: [u32; ACTIVE],
    walks: [Walk; ACTIVE],
    len: usize,
    round: u32,
}

impl Default for Active {
    fn default() -> Self {
        Self { states: [0; ACTIVE], walks: [Walk::default(); ACTIVE], len: 0, round: 0 }
    }
}

impl Active {
    #[inline(always)]
    fn push(&mut self, state: u32, walk: Walk) {
        self.states[self.len] = state;
        self.walks[self.len] = Walk { steps: walk.steps.wrapping_sub(self.round), ..walk };
        self.len += 1;
    }

    #[inline(always)]
    fn take(&mut self, at: usize) -> (u32, Walk) {
        let (state, walk) = (self.states[at], self.walks[at]);
        self.len -= 1;
        (self.states[at], self.walks[at]) = (self.states[self.len], self.walks[self.len]);
        (state, Walk { steps: walk.steps.wrapping_add(self.round), ..walk })
    }

    /// Adds a walk's rows to those of a walk beside it, if there is one.
    #[inline(always)]
    fn join(&mut self, state: u32, walk: Walk) -> bool {
        let steps = walk.steps.wrapping_sub(self.round);
        let chunks = self.states.as_chunks::<32>().0.iter().zip((0..self.len).step_by(32));
        for (states, first) in chunks {
            if !states.iter().fold(false, |any, &own| any | (own == state)) {
                continue;
            }
            for (&own, other) in states.iter().zip(&mut self.walks[first..self.len]) {
                if own == state
                    && (other.range, other.steps) == (walk.range, steps)
                    && (other.end_row == walk.first_row || other.first_row == walk.end_row)
                {
                    other.first_row = other.first_row.min(walk.first_row);
                    other.end_row = other.end_row.max(walk.end_row);
                    return true;
                }
            }
        }
        false
    }
}

#[derive(Default)]
pub(super) struct Walker {
    /// For each part, the walks that have no place yet, and their states.
    waiting: Vec<Vec<(u32, Walk)>>,
    active: Box<Active>,
    lanes: Box<Lanes>,
    /// The walks that have just left a junction, and those that have reached a sampled state.
    parted: Vec<(u32, Walk)>,
    landed: Vec<(u32, Walk)>,
    /// Where each range's next position goes.
    slots: Vec<usize>,
    positions: Vec<u32>,
    rows: usize,
}

impl Walker {
    /// The rows that have been added since the last run.
    pub(super) fn rows(&self) -> usize {
        self.rows
    }

    pub(super) fn add(&mut self, part: usize, state: u32, rows: Range<u32>) {
        if !rows.is_empty() {
            let range = self.slots.len() as u32;
            self.waiting.resize_with(self.waiting.len().max(part + 1), Vec::new);
            let walk = Walk { range, first_row: rows.start, end_row: rows.end, steps: 0 };
            self.waiting[part].push((state, walk));
            self.slots.push(self.rows);
            self.rows += rows.len();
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
        for (number, (part, samples)) in
            parts.iter().zip(samples).enumerate().take(self.waiting.len())
        {
            let finished = Cpu::best().run(
                #[inline(always)]
                || self.walk_part(number, part, samples),
            );
            finished.ok_or_else(|| Error::damaged("a thread leads nowhere"))?;
        }
        self.slots.clear();
        Ok(&self.positions)
    }

    /// `None` on a damaged index.
    #[inline(always)]
    fn walk_part(
        &mut self,
        number: usize,
        DnaPart { dfa, part, .. }: &DnaPart<'_>,
        samples: &RowSamples<'_>,
    ) -> Option<()> {
        let longest = part.facts().sizes.bases as u32;
        while self.active.len > 0 || !self.waiting[number].is_empty() {
            self.step(dfa, samples)?;
            let (active, waiting) = (&mut *self.active, &mut self.waiting[number]);
            for (state, walk) in self.parted.drain(..) {
                if active.join(state, walk) {
                    continue;
                }
                if active.len < ACTIVE {
                    active.push(state, walk);
                } else {
                    waiting.push((state, walk));
                }
            }
            while let Some((state, walk)) = waiting.pop_if(|_| active.len < STARTED) {
                prefetch(dfa, samples, state);
                active.push(state, walk);
            }
            let is_lost = |walk: &Walk| walk.steps.wrapping_add(active.round) > longest;
            if active.round.is_multiple_of(PATIENCE)
                && active.walks[..active.len].iter().any(is_lost)
            {
                return None;
            }
            if self.landed.len() >= STARTED {
                self.read_samples(samples);
            }
        }
        self.read_samples(samples);
        Some(())
    }

    /// Steps the walks in plain states with no branch, and then takes out the others.
    #[inline(always)]
    fn step(&mut self, dfa: &Dfa<'_>, samples: &RowSamples<'_>) -> Option<()> {
        let (sampled, mut held, mut len) = (&samples.states.sampled, [0u8; 256], 0u8);
        let states = &mut self.active.states[..self.active.len];
        let (heads, marked) = self.lanes.step_plainly(Cpu::best(), &dfa.matrix, states);
        for (state, at) in states.iter_mut().zip(0..=u8::MAX) {
            let stays = marked.contains(at.into()) | sampled.get(*state as usize);
            *state = std::hint::select_unpredictable(stays, *state, heads[at.into()]);
            sampled.prefetch(*state as usize);
            held[usize::from(len)] = at;
            len += u8::from(stays);
        }
        dfa.prefetch_junctions(marked, states);
        for &at in held[..len.into()].iter().rev() {
            let (state, walk) = self.active.take(at.into());
            if sampled.get(state as usize) {
                self.landed.push((state, walk));
            } else {
                self.part_ways(state, walk, dfa, samples)?;
            }
        }
        self.active.round = self.active.round.wrapping_add(1);
        Some(())
    }

    /// Sends each of a walk's rows on by its own next base, or notes where it ends.
    #[inline(always)]
    fn part_ways(
        &mut self,
        state: u32,
        walk: Walk,
        dfa: &Dfa<'_>,
        samples: &RowSamples<'_>,
    ) -> Option<()> {
        let steps = walk.steps.checked_add(1)?;
        let ending = dfa.split_threads(
            state,
            walk.rows(),
            #[inline(always)]
            |head, rows| {
                prefetch(dfa, samples, head);
                let next = Walk { first_row: rows.start, end_row: rows.end, steps, ..walk };
                self.parted.push((head, next));
            },
        )?;
        if !ending.is_empty() {
            let first = samples.first_end(state)? + ending.start as usize;
            self.record(walk, &samples.ends, first..first + ending.len());
        }
        Some(())
    }

    /// Goes over the landed walks once for each load in the chain.
    #[inline(always)]
    fn read_samples(&mut self, RowSamples { states: own, .. }: &RowSamples<'_>) {
        let first = |state, walk: Walk| own.of(state).start as usize + walk.first_row as usize;
        for &(state, _) in &self.landed {
            own.lists.starts.prefetch(own.sampled.rank(state as usize));
        }
        for &(state, walk) in &self.landed {
            own.lists.positions.prefetch(first(state, walk));
        }
        while let Some((state, walk)) = self.landed.pop() {
            let first = first(state, walk);
            self.record(walk, &own.lists, first..first + walk.rows().len());
        }
    }

    /// Notes the positions at which some of a walk's rows began, from those that they have reached.
    #[inline(always)]
    fn record(&mut self, walk: Walk, lists: &Lists<'_>, reached: Range<usize>) {
        let slot = &mut self.slots[walk.range as usize];
        let positions = &mut self.positions[*slot..][..reached.len()];
        *slot += reached.len();
        for (position, at) in positions.iter_mut().zip(reached) {
            *position = lists.positions.get(at).wrapping_sub(walk.steps);
        }
    }
}

#[inline(always)]
fn prefetch(dfa: &Dfa<'_>, samples: &RowSamples<'_>, state: u32) {
    dfa.matrix.prefetch(state);
    samples.states.sampled.prefetch(state as usize);
}
