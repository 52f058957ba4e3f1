//! Finds the text positions of rows by following their next bases to a sampled state or to their end.
//!
//! A range of rows walks as one until they go different ways, and again once they have met, as they do
//! after a SNP. So the copies of a pattern in many similar genomes share most of their steps. Many
//! walks take each step together, so that their cache misses overlap.

use std::ops::Range;

use super::{Lanes, prefetch_junctions};
use crate::arch::Cpu;
use crate::format::dfa::Dfa;
use crate::format::samples::{Lists, RowSamples};
use crate::ids::{Position, RowId, StateId};
use crate::search::dna_part::DnaPart;
use crate::{Error, Result};

/// New ranges start while fewer walks than this are active.
const STARTED: usize = 128;
/// The walks that those split into can meet again only if they stay in step, so they get more room.
const ACTIVE: usize = 224;
/// The walks whose loads are started before their turn.
const AHEAD: usize = 16;
/// The rounds between two looks for a walk that never ends.
const PATIENCE: u32 = 1 << 10;

/// Some rows of one state, all from the same added range.
#[derive(Clone, Copy, Default)]
struct Walk {
    range: u32,
    first_row: RowId,
    end_row: RowId,
    /// The steps taken; less the number of the round while the walk is active.
    steps: u32,
}

impl Walk {
    #[inline(always)]
    fn rows(&self) -> Range<RowId> {
        self.first_row..self.end_row
    }
}

/// The walks that step together. Most steps change only their states.
struct Active {
    states: [StateId; ACTIVE],
    walks: [Walk; ACTIVE],
    len: usize,
    round: u32,
}

impl Default for Active {
    fn default() -> Self {
        Self {
            states: [StateId::START; ACTIVE],
            walks: [Walk::default(); ACTIVE],
            len: 0,
            round: 0,
        }
    }
}

impl Active {
    #[inline(always)]
    fn push(&mut self, state: StateId, walk: Walk) {
        self.states[self.len] = state;
        self.walks[self.len] = Walk { steps: walk.steps.wrapping_sub(self.round), ..walk };
        self.len += 1;
    }

    #[inline(always)]
    fn take(&mut self, at: usize) -> (StateId, Walk) {
        let (state, walk) = (self.states[at], self.walks[at]);
        self.len -= 1;
        (self.states[at], self.walks[at]) = (self.states[self.len], self.walks[self.len]);
        (state, Walk { steps: walk.steps.wrapping_add(self.round), ..walk })
    }

    /// Adds a walk's rows to those of a walk beside it, if there is one.
    #[inline(always)]
    fn reunite(&mut self, state: StateId, walk: Walk) -> bool {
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
pub(crate) struct Walker {
    /// For each part, the walks that have no place yet, and their states.
    waiting: Vec<Vec<(StateId, Walk)>>,
    active: Box<Active>,
    lanes: Box<Lanes>,
    /// The walks that have just left a junction, and those that have reached a sampled state.
    forked: Vec<(StateId, Walk)>,
    landed: Vec<(StateId, Walk)>,
    /// Where each range's next position goes.
    slots: Vec<usize>,
    positions: Vec<Position>,
    rows: usize,
}

impl Walker {
    /// Forgets whatever an error left behind.
    pub(crate) fn clear(&mut self) {
        self.waiting.iter_mut().for_each(Vec::clear);
        self.forked.clear();
        self.landed.clear();
        self.slots.clear();
        (self.active.len, self.rows) = (0, 0);
    }

    /// The rows that have been added since the last run.
    pub(crate) fn rows(&self) -> usize {
        self.rows
    }

    pub(crate) fn add(&mut self, part: usize, state: StateId, rows: Range<RowId>) {
        if !rows.is_empty() {
            let range = self.slots.len() as u32;
            self.waiting.resize_with(self.waiting.len().max(part + 1), Vec::new);
            let walk = Walk { range, first_row: rows.start, end_row: rows.end, steps: 0 };
            self.waiting[part].push((state, walk));
            self.slots.push(self.rows);
            self.rows += RowId::count(&rows) as usize;
        }
    }

    /// Adds rows whose positions are known, to come out in their turn.
    pub(crate) fn add_known(&mut self, positions: &[Position]) {
        self.positions.resize(self.rows, Position(0));
        self.positions.extend_from_slice(positions);
        self.rows += positions.len();
    }

    /// The position after the last base of each row. Each range's come together, in the order in
    /// which the ranges were added.
    pub(crate) fn run(&mut self, parts: &[DnaPart<'_>]) -> Result<&[Position]> {
        self.positions.resize(std::mem::take(&mut self.rows), Position(0));
        for (number, part) in parts.iter().enumerate().take(self.waiting.len()) {
            let samples = &part.samples()?;
            let finished = Cpu::best().run(
                #[inline(always)]
                || self.walk_part(number, part, samples),
            );
            finished.ok_or_else(|| Error::damaged("a row leads nowhere"))?;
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
        let longest = part.facts().sizes.bases.min((u32::MAX - 2 * PATIENCE).into()) as u32;
        self.land_at_once(number, samples);
        while self.active.len > 0 || !self.waiting[number].is_empty() {
            self.step(dfa, samples)?;
            let (active, waiting) = (&mut *self.active, &mut self.waiting[number]);
            for (state, walk) in self.forked.drain(..) {
                if active.reunite(state, walk) {
                    continue;
                }
                if active.len < ACTIVE {
                    active.push(state, walk);
                } else {
                    waiting.push((state, walk));
                }
            }
            while let Some((state, walk)) = waiting.pop_if(|_| active.len < STARTED) {
                prefetch_state(dfa, samples, state);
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

    /// Takes out the waiting walks that start in a sampled state.
    #[inline(always)]
    fn land_at_once(&mut self, number: usize, samples: &RowSamples<'_>) {
        let (mut waiting, mut kept) = (std::mem::take(&mut self.waiting[number]), 0);
        for at in 0..waiting.len() {
            if let Some((later, _)) = waiting.get(at + AHEAD) {
                samples.states.sampled.prefetch(later.index());
            }
            if !samples.states.has(waiting[at].0) {
                (waiting[kept], kept) = (waiting[at], kept + 1);
                continue;
            }
            self.landed.push(waiting[at]);
            if self.landed.len() >= STARTED {
                self.read_samples(samples);
            }
        }
        waiting.truncate(kept);
        self.waiting[number] = waiting;
    }

    /// Steps the walks in plain states with no branch, and then takes out the others.
    #[inline(always)]
    fn step(&mut self, dfa: &Dfa<'_>, samples: &RowSamples<'_>) -> Option<()> {
        let (sampled, mut held, mut len) = (&samples.states.sampled, [0u8; 256], 0u8);
        let states = &mut self.active.states[..self.active.len];
        let (heads, marked) = self.lanes.step_plainly(Cpu::best(), &dfa.matrix, states);
        for (state, at) in states.iter_mut().zip(0..=u8::MAX) {
            let stays = marked.contains(at.into()) | sampled.get(state.index());
            *state = std::hint::select_unpredictable(stays, *state, heads[at.into()]);
            sampled.prefetch(state.index());
            held[usize::from(len)] = at;
            len += u8::from(stays);
        }
        prefetch_junctions(dfa, marked, states);
        for &at in held[..len.into()].iter().rev() {
            let (state, walk) = self.active.take(at.into());
            if sampled.get(state.index()) {
                self.landed.push((state, walk));
            } else {
                self.split(state, walk, dfa, samples)?;
            }
        }
        self.active.round = self.active.round.wrapping_add(1);
        Some(())
    }

    /// Sends each of a walk's rows on by its own next base, or notes where it ends.
    #[inline(always)]
    fn split(
        &mut self,
        state: StateId,
        walk: Walk,
        dfa: &Dfa<'_>,
        samples: &RowSamples<'_>,
    ) -> Option<()> {
        let steps = walk.steps.checked_add(1)?;
        let ending = dfa.split_rows(
            state,
            walk.rows(),
            #[inline(always)]
            |head, rows| {
                prefetch_state(dfa, samples, head);
                let next = Walk { first_row: rows.start, end_row: rows.end, steps, ..walk };
                self.forked.push((head, next));
            },
        )?;
        if !ending.is_empty() {
            let first = samples.first_end(state)?.checked_add(ending.start as usize)?;
            self.record(
                walk,
                &samples.ends,
                first..first.saturating_add((ending.end - ending.start) as usize),
            );
        }
        Some(())
    }

    /// Goes over the landed walks once for each load in the chain.
    #[inline(always)]
    fn read_samples(&mut self, RowSamples { states: own, .. }: &RowSamples<'_>) {
        let first = |state, walk: Walk| own.of(state).start.saturating_add(walk.first_row.index());
        for &(state, _) in &self.landed {
            own.lists.starts.prefetch(own.sampled.rank(state.index()));
        }
        for &(state, walk) in &self.landed {
            own.lists.positions.prefetch(first(state, walk));
        }
        while let Some((state, walk)) = self.landed.pop() {
            let first = first(state, walk);
            self.record(
                walk,
                &own.lists,
                first..first.saturating_add(RowId::count(&walk.rows()) as usize),
            );
        }
    }

    /// Notes the positions at which some of a walk's rows began, from those that they have reached.
    #[inline(always)]
    fn record(&mut self, walk: Walk, lists: &Lists<'_>, reached: Range<usize>) {
        let slot = &mut self.slots[walk.range as usize];
        let positions = &mut self.positions[*slot..][..reached.len()];
        *slot += reached.len();
        for (position, at) in positions.iter_mut().zip(reached) {
            *position = Position(lists.positions.get(at)) - u64::from(walk.steps);
        }
    }
}

#[inline(always)]
fn prefetch_state(dfa: &Dfa<'_>, samples: &RowSamples<'_>, state: StateId) {
    dfa.matrix.prefetch(state);
    samples.states.sampled.prefetch(state.index());
}
