//! Reads a part's phrases back, by walking the rows of each trigger to the next trigger.
//!
//! Rows that are neighbours and go on alike stay neighbours, so they walk as one. A *leg* is such a
//! range of rows with the phrase that it spells. The legs are about as many as the distinct phrases,
//! however many genomes there are.

use std::collections::VecDeque;
use std::ops::Range;

use hashbrown::HashTable;
use rayon::prelude::*;

use super::Room;
use crate::alphabet::PackedBases;
use crate::arch::{Cpu, huge_vec};
use crate::build::progress::Step;
use crate::build::sequences::Failure;
use crate::build::sequences::parse::Collection;
use crate::build::sequences::parse::phrases::{Ends, Spelling};
use crate::build::sequences::parse::table::mix;
use crate::build::sequences::parse::triggers::Triggers;
use crate::format::dfa::Dfa;
use crate::format::junctions::END;
use crate::format::part::Part;
use crate::ids::{PhraseId, RowId, StateId};
use crate::succinct::coded::Lookups;
use crate::{Error, Result};

/// Walkers that step in turn, so that their cache misses overlap.
const LANES: usize = 48;
/// The most walkers that one thread sets out with, and those of all threads between two checks.
const TASK: usize = 2048;
const ROUND: usize = 16 * TASK;
/// Triggers are also looked for after one state in this many. Otherwise a genome with few repeats
/// would yield them one at a time. Few in unit tests, so that small inputs have some.
const SEED_SPACING: usize = if cfg!(test) { 16 } else { 2048 };

/// Rows are numbered through: first the start of each piece, then the rows of each trigger.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub(super) struct Leg {
    /// Its first row. It has all up to the next leg's first.
    pub(super) origin: u64,
    /// Where that row arrives; or if the piece ends, its place among all the rows that end.
    pub(super) target: u64,
    /// The leg that has the target.
    pub(super) next: u32,
    pub(super) phrase: PhraseId,
    pub(super) bases: u32,
    /// Its rows, saturating, which mostly saves a look at the next leg.
    pub(super) few_rows: u16,
    pub(super) opens: bool,
    pub(super) last: bool,
}

pub(super) struct Legs {
    /// By origin, and then one that only tells where the last ends.
    pub(super) all: Vec<Leg>,
    pub(super) pieces: u64,
}

/// Some rows of one state, on their way to a trigger.
#[derive(Clone)]
struct Walker {
    origin: u64,
    state: StateId,
    /// Once it has ended, their places among the state's rows that end.
    rows: Range<RowId>,
    /// The phrase so far.
    spelling: PackedBases,
    ends: Ends,
    /// Whether it has let a turn pass while its state's junction is loaded.
    has_waited: bool,
}

impl Walker {
    /// One that has no k-mer behind it.
    fn bare(origin: u64, state: StateId, rows: Range<RowId>, k: usize) -> Self {
        let mut spelling = PackedBases::default();
        spelling.restart(k);
        Self {
            origin,
            state,
            rows,
            spelling,
            ends: Ends { first: true, last: false },
            has_waited: false,
        }
    }
}

/// The triggers that have been found, and the walkers that have yet to set out from them.
struct Frontier<'a> {
    dfa: Dfa<'a>,
    /// Each trigger, and the number of its first row.
    origins: HashTable<(StateId, u64)>,
    rows: u64,
    waiting: VecDeque<Walker>,
}

impl Frontier<'_> {
    /// The weights of the states that some walkers are in.
    fn weights(&self, walkers: &[Walker]) -> Vec<u64> {
        let of_batch = |batch: &[Walker]| {
            let states: Vec<_> = batch.iter().map(|walker| walker.state).collect();
            states.iter().for_each(|&state| self.dfa.weights.prefetch_directory(state));
            self.dfa.weights.get_many(&states, &mut Lookups::default()).to_vec()
        };
        walkers.par_chunks(4 * LANES).flat_map_iter(of_batch).collect()
    }

    /// The number of the first row of the trigger that `walker` has reached.
    fn arrive(&mut self, walker: &Walker, weight: u64) -> u64 {
        let (state, hash) = (walker.state, |state: StateId| mix(state.0.into()));
        if let Some(&(_, origin)) = self.origins.find(hash(state), |own| own.0 == state) {
            return origin;
        }
        let (origin, end) = (self.rows, walker.spelling.len());
        self.origins.insert_unique(hash(state), (state, origin), |own| hash(own.0));
        self.rows = self.rows.saturating_add(weight);
        let mut spelling = PackedBases::with_capacity(WALKER_BASES);
        spelling.extend(&walker.spelling, end - self.dfa.k as usize..end);
        let ends = Ends { first: false, last: false };
        self.waiting.push_back(Walker {
            origin,
            state,
            rows: RowId(0)..RowId(weight),
            spelling,
            ends,
            has_waited: false,
        });
        origin
    }

    fn heap_bytes(&self) -> u64 {
        let walkers = (self.waiting.capacity() + ROUND.min(self.origins.len()))
            * (size_of::<Walker>() + WALKER_BASES / 4);
        (self.origins.allocation_size() * 3 / 2 + walkers) as u64
    }
}

/// Room for most phrases.
const WALKER_BASES: usize = 192;

/// The legs of a part. Their phrases are added to `collection`.
pub(super) fn walk(
    part: &Part<'_>,
    dfa: Dfa<'_>,
    collection: &mut Collection,
    room: Room,
    step: &Step<'_>,
) -> Result<Legs, Failure> {
    let k = collection.dictionary.k;
    let last_rows = part.has_positions().then(|| part.ends()).transpose()?;
    let mut left = part.facts().sizes.bases;
    let walks = Walks { dfa, triggers: collection.dictionary.triggers, bases: left };
    let mut frontier =
        Frontier { dfa, origins: HashTable::new(), rows: 0, waiting: VecDeque::new() };
    for base in 0..4 {
        let first = dfa.first_rows(base);
        if !first.is_empty() {
            let mut walker = Walker::bare(frontier.rows, first.start, first.rows(), k);
            walker.spelling.push(base.into(), 1);
            frontier.rows = frontier.rows.saturating_add(first.end_row.0);
            frontier.waiting.push_back(walker);
        }
    }
    let (pieces, mut all) = (frontier.rows, huge_vec(likely_legs(part, room)));
    let mut seeds = dfa.matrix.all_states().step_by(SEED_SPACING).skip(1);
    while !frontier.waiting.is_empty() {
        let round: Vec<_> = frontier.waiting.drain(..ROUND.min(frontier.waiting.len())).collect();
        let more = seeds.by_ref().take(ROUND - round.len());
        // A seed that fails has only not helped.
        let seeded =
            walks.run(more.map(|state| Walker::bare(0, state, RowId(0).only(), k)).collect());
        let seeded = seeded.unwrap_or_default();
        for (walker, weight) in
            seeded.iter().zip(frontier.weights(&seeded)).filter(|(own, _)| !own.ends.last)
        {
            frontier.arrive(walker, weight);
        }

        let (before, walked, mut phrases) = (left, walks.run(round)?, Vec::new());
        let spellings = walked.iter().map(|own| Spelling {
            from: &own.spelling,
            bases: 0..own.spelling.len(),
            ends: own.ends,
        });
        collection.dictionary.intern(&spellings.collect::<Vec<_>>(), &mut phrases);
        let weights = frontier.weights(&walked);
        for ((walker, phrase), weight) in walked.into_iter().zip(phrases).zip(weights) {
            let Walker { origin, state, ref rows, ref spelling, ends, .. } = walker;
            let bases = spelling.len() - k;
            left = take_steps(left, RowId::count(rows).saturating_mul(bases as u64))?;
            let first = match (ends.last, &last_rows) {
                (false, _) => frontier.arrive(&walker, weight),
                (true, None) => 0,
                (true, Some(last_rows)) => last_rows.first_of(state).ok_or_else(damaged)? as u64,
            };

            let (opens, target) = (
                collection.dictionary.phrases[phrase.index()].opens(),
                first.wrapping_add(rows.start.0),
            );
            all.push(Leg {
                origin,
                target,
                next: 0,
                phrase,
                bases: bases as u32,
                few_rows: RowId::count(rows).min(u16::MAX.into()) as u16,
                opens,
                last: ends.last,
            });
        }
        step.advance(before - left);
        room.check(collection, size_of_val(&all[..]) as u64 + frontier.heap_bytes())?;
    }
    u32::try_from(all.len()).map_err(|_| Failure::Numbering)?;
    all.push(Leg { origin: frontier.rows, ..Leg::default() });
    drop(frontier);
    link(&mut all);
    Ok(Legs { all, pieces })
}

/// Room to set aside on huge pages. What is not used of it takes no memory.
fn likely_legs(part: &Part<'_>, room: Room) -> usize {
    (part.bytes_to_walk() / 8).min(room.memory / size_of::<Leg>() as u64) as usize
}

/// Finds the leg that has each one's target, through a table of every so many legs' origins.
fn link(legs: &mut [Leg]) {
    const SPACING: usize = 8;
    let origins: Vec<u64> = legs.iter().map(|leg| leg.origin).step_by(SPACING).collect();
    let find = |leg: &Leg| {
        let near =
            origins.partition_point(|&origin| origin <= leg.target).saturating_sub(1) * SPACING;
        let later =
            legs[near + 1..].iter().take(SPACING).take_while(|own| own.origin <= leg.target);
        (near + later.count()) as u32
    };
    let next: Vec<u32> = legs.par_iter().map(find).collect();
    legs.iter_mut().zip(next).for_each(|(leg, next)| leg.next = next);
}

pub(super) fn damaged() -> Error {
    Error::damaged("its rows do not spell its sequences")
}

/// What is `left` of a part's bases after some more are walked. A sound part has enough.
pub(super) fn take_steps(left: u64, steps: u64) -> Result<u64> {
    left.checked_sub(steps).ok_or_else(damaged)
}

struct Walks<'a> {
    dfa: Dfa<'a>,
    triggers: Triggers,
    /// All the part's.
    bases: u64,
}

impl Walks<'_> {
    /// Takes walkers, which must ascend by origin, to their triggers or the ends of their pieces.
    /// They split where their rows part, and still ascend.
    fn run(&self, walkers: Vec<Walker>) -> Result<Vec<Walker>> {
        let size = walkers.len().div_ceil(rayon::current_num_threads()).clamp(LANES, TASK);
        let task = |task| {
            Cpu::best().run(
                #[inline(always)]
                || self.run_task(task),
            )
        };
        let done: Vec<_> = walkers.into_par_iter().chunks(size).map(task).collect::<Result<_>>()?;
        Ok(done.into_iter().flatten().collect())
    }

    #[inline(always)]
    fn run_task(&self, mut waiting: Vec<Walker>) -> Result<Vec<Walker>> {
        let (mut lanes, mut done) =
            (Vec::with_capacity(LANES), Vec::with_capacity(2 * waiting.len()));
        let (k, mut left) = (self.dfa.k as usize, self.bases);
        while !(lanes.is_empty() && waiting.is_empty()) {
            let free = (LANES - lanes.len()).min(waiting.len());
            lanes.extend(waiting.drain(waiting.len() - free..));
            for at in (0..lanes.len()).rev() {
                let walker = &mut lanes[at];
                let (len, least) =
                    (walker.spelling.len(), if walker.ends.first { 2 * k } else { k + 1 });
                if walker.ends.last || len >= least && self.triggers.ends_at(&walker.spelling, len)
                {
                    done.push(lanes.swap_remove(at));
                    continue;
                }
                walker.has_waited = !walker.has_waited && self.dfa.prefetch_junction(walker.state);
                if walker.has_waited {
                    continue;
                }
                let (base, state, rows) = self.dfa.step_together(walker.state, walker.rows.clone());
                let count = RowId::count(&rows);
                if count == 0 || len - k > u32::MAX as usize {
                    return Err(damaged());
                } else if count < RowId::count(&walker.rows) {
                    let (origin, rows) = (
                        walker.origin.wrapping_add(count),
                        walker.rows.start + count..walker.rows.end,
                    );
                    waiting.push(Walker { origin, rows, ..walker.clone() });
                }
                (walker.state, walker.rows, walker.ends.last) = (state, rows, base == END);
                if base != END {
                    left = take_steps(left, count)?;
                    walker.spelling.push(base.into(), 1);
                    self.dfa.matrix.prefetch(state);
                }
            }
        }
        done.sort_unstable_by_key(|walker| walker.origin);
        Ok(done)
    }
}
