//! Sorts a collection's distinct rows, which gives its de Bruijn graph as a Wheeler NFA. What each
//! slice of the order leaves for the later phases goes on the shelf.

use std::sync::{Mutex, PoisonError};

use super::Failure;
use super::parse::Collection;
use super::phrase_rows::{PhraseRows, PhraseStarts};
use super::plan::{Found, MOST_SLICE_BITS, Plan};
use super::sort::{Buckets, Workspace};
use super::states::{Junction, Landmark, Slice, TaggedRow};
use super::workers::Workers;
use crate::Result;
use crate::arch::Cpu;
use crate::automaton::four_labels::{EdgeSet, Fan};
use crate::build::options::Options;
use crate::build::shelf::{Shelf, Stored, StoredInts};

/// The fewest slices, as a power of two.
const LEAST_SLICE_BITS: u32 = 5;
/// The most states of an NFA. Few in unit tests, so that small inputs can pass it.
const MOST_STATES: u64 = if cfg!(test) { 20_000 } else { u32::MAX as u64 - 256 };

/// Some of a slice's states, and the distinct rows of each in turn.
pub(super) struct Marked<S, R> {
    /// The slice's first state, from which the others are counted.
    pub(super) first_state: u32,
    pub(super) states: Stored<S>,
    pub(super) rows: Stored<R>,
}

/// The rows whose order matters, slice by slice.
pub(super) struct Unordered {
    pub(super) starts: PhraseStarts,
    pub(super) detours: Vec<Stored<TaggedRow>>,
    pub(super) junctions: Vec<Marked<Junction, TaggedRow>>,
    pub(super) landmarks: Vec<Marked<Landmark, TaggedRow>>,
}

/// The NFA of a collection. The lists have a value for each state, slice by slice.
pub(super) struct Sorted<'a> {
    pub(super) shelf: Shelf<'a>,
    pub(super) workers: Workers,
    pub(super) found: Found,
    /// The memory that neither the shelf nor the slices in progress may take.
    pub(super) memory: u64,
    pub(super) start_fan: Option<Fan>,
    pub(super) edges: Vec<Stored<EdgeSet>>,
    pub(super) weights: Vec<StoredInts>,
    pub(super) unordered: Unordered,
}

/// A slice on the shelf.
struct Shelved {
    states: usize,
    start_fan: Option<Fan>,
    edges: Stored<EdgeSet>,
    weights: StoredInts,
    detours: Stored<TaggedRow>,
    junctions: Marked<Junction, TaggedRow>,
    landmarks: Marked<Landmark, TaggedRow>,
}

impl Shelved {
    fn new(slice: Slice, shelf: &Shelf<'_>) -> Result<Self> {
        Ok(Self {
            states: slice.edges.len(),
            start_fan: slice.start_fan,
            edges: shelf.put(slice.edges)?,
            weights: shelf.put_ints(slice.weights)?,
            detours: shelf.put(slice.detours)?,
            junctions: Marked {
                first_state: 0,
                states: shelf.put(slice.junctions)?,
                rows: shelf.put(slice.fork_rows)?,
            },
            landmarks: Marked {
                first_state: 0,
                states: shelf.put(slice.landmarks)?,
                rows: shelf.put(slice.landmark_rows)?,
            },
        })
    }
}

/// Sorts a collection, if the whole part can then be built within `memory`. Whether it can does not
/// depend on the threads: only spare memory adds workers, or keeps arrays off the disk.
pub(super) fn sort<'a>(
    collection: &Collection,
    plan: &Plan,
    memory: u64,
    options: &'a Options,
) -> Result<Sorted<'a>, Failure> {
    let rows = PhraseRows::new(collection);
    let mut buckets = Buckets::new(&rows);
    let least_slice = buckets.cut(MOST_SLICE_BITS);
    let least_working = plan.slice_bytes(least_slice, buckets.slices().ilog2());
    let check = |found: Found| match plan.least(found, least_working) {
        _ if found.states > MOST_STATES || least_slice > u32::MAX.into() => Err(Failure::Numbering),
        _ if found.detours >= i32::MAX as u64 => Err(Failure::Numbering),
        needed if needed > memory => {
            Err(Failure::Memory(needed.max(plan.least(plan.typical(), least_working))))
        }
        _ => Ok(()),
    };
    check(Found::default())?;
    let sorter = Sorter { rows: &rows, candidates: plan.candidates(), options };
    let mut expected = plan.typical();
    let (slices, shelf, workers, found, memory) = loop {
        let (workers, working) = share_out(
            &mut buckets,
            plan,
            memory.saturating_sub(plan.beside_slices(expected)) * 2 / 3,
        );
        let shelf = Shelf::new(
            options.temp_dir(),
            memory.saturating_sub(plan.least(expected, working)) / 2,
        );
        let (slices, found) = sorter.sort(&buckets, &shelf, workers, check)?;
        let left = memory - shelf.room();
        if plan.least(found, working) <= left {
            break (slices, shelf, workers, found, left.saturating_sub(working));
        }
        // The later phases need more than is typical, and so less can be kept.
        expected = found;
    };

    let (mut edges, mut weights) = (Vec::new(), Vec::new());
    let (mut detours, mut junctions, mut landmarks) = (Vec::new(), Vec::new(), Vec::new());
    let (start_fan, mut first_state) = (slices[0].start_fan, 0);
    for slice in slices.into_iter().filter(|slice| slice.states > 0) {
        edges.push(slice.edges);
        weights.push(slice.weights);
        detours.push(slice.detours);
        junctions.push(Marked { first_state, ..slice.junctions });
        landmarks.push(Marked { first_state, ..slice.landmarks });
        first_state += slice.states as u32;
    }
    let unordered = Unordered { starts: rows.starts, detours, junctions, landmarks };
    Ok(Sorted { shelf, workers, found, memory, start_fan, edges, weights, unordered })
}

/// Cuts the buckets into slices for as many workers as `memory` allows, and at least one. Returns
/// them, and the bytes that they take.
fn share_out(buckets: &mut Buckets, plan: &Plan, memory: u64) -> (Workers, u64) {
    let threads = rayon::current_num_threads() as u64;
    let mut slice_bytes = 0;
    for bits in LEAST_SLICE_BITS..=MOST_SLICE_BITS {
        let rows = buckets.cut(bits);
        slice_bytes = plan.slice_bytes(rows, buckets.slices().ilog2());
        if slice_bytes * threads.min(2) <= memory && rows <= u32::MAX.into() {
            break;
        }
    }
    let workers = (memory / slice_bytes).clamp(1, threads);
    (Workers(workers as usize), workers * slice_bytes)
}

struct Sorter<'a> {
    rows: &'a PhraseRows<'a>,
    candidates: Option<u64>,
    options: &'a Options,
}

impl Sorter<'_> {
    /// Stops as soon as `check` refuses what has been found so far.
    fn sort(
        &self,
        buckets: &Buckets,
        shelf: &Shelf<'_>,
        workers: Workers,
        check: impl Fn(Found) -> Result<(), Failure> + Sync,
    ) -> Result<(Vec<Shelved>, Found), Failure> {
        let step = self.options.begin_counted("sorting k-mers", self.rows.len);
        let found = Mutex::new(Found::default());
        let found = || found.lock().unwrap_or_else(PoisonError::into_inner);
        let slices = workers.map_with((0..buckets.slices()).collect(), |workspace, number| {
            let slice = self.sort_slice(buckets, number, workspace);
            let mut sum = found();
            *sum = *sum + slice.found();
            check(*sum)?;
            drop(sum);
            step.advance(buckets.slice_rows(number) as u64);
            Shelved::new(slice, shelf).map_err(Failure::from)
        })?;
        Ok((slices, *found()))
    }

    fn sort_slice(&self, buckets: &Buckets, number: usize, workspace: &mut Workspace) -> Slice {
        let mut slice = Slice::new(buckets.slice_rows(number), self.candidates);
        if self.rows.len == 0 && number == 0 {
            slice.add_bare_start();
        }
        Cpu::best().run(
            #[inline(always)]
            || {
                buckets.sort_slice(
                    self.rows,
                    number,
                    workspace,
                    #[inline(always)]
                    |bucket| slice.add_bucket(self.rows, bucket),
                );
            },
        );
        slice
    }
}
