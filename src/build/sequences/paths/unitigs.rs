//! Cuts the k-mer states into unitigs: runs of states with the same rows.
//!
//! Each ends in a *key k-mer* (Alanko et al., 2023), which is a landmark of the sort: it branches,
//! ends a piece or leads into a join, or it was picked at random to keep the runs short. The walks
//! to the key k-mers take a step for each state, many in turn so that their cache misses overlap.

use std::ops::Range;

use rayon::prelude::*;

use crate::Result;
use crate::alphabet::{BASES_PER_WORD, PackedBases};
use crate::arch::{Cpu, retain};
use crate::build::sequences::sampling::Sampler;
use crate::format::dfa::Dfa;
use crate::format::matrix::TailGuide;
use crate::format::path_samples::LISTED_SPACING;
use crate::ids::{Place, StateId};
use crate::succinct::bits::{Bits, RankedBits, ones};
use crate::succinct::packed::PackedWriter;

/// The walks that step in turn, those of a thread's task, and the tasks that run before their
/// results are gathered.
const LANES: usize = 48;
const TASK: usize = if cfg!(test) { 8 } else { 1 << 12 };
const WAVE: usize = 32;

#[derive(Clone, Copy)]
pub(super) struct Unitig {
    pub(super) weight: u64,
    pub(super) last: StateId,
    /// Its states.
    pub(super) len: u32,
}

/// They are numbered in the Wheeler order of their key k-mers.
pub(super) struct Unitigs {
    pub(super) all: Vec<Unitig>,
}

/// What is needed of the unitigs only until the paths are spelt.
pub(super) struct Spelling {
    pub(super) guide: TailGuide,
    /// The last letter of each state, and where each unitig starts in that.
    letters: PackedBases,
    starts: Vec<usize>,
    pub(super) first_states: Vec<StateId>,
    /// The first states, and the unitig of each.
    are_first: RankedBits<'static>,
    of_firsts: Vec<u32>,
    /// Each state in which pieces end, and the pieces that end before it.
    ends: Vec<(StateId, u64)>,
    /// Each listed state's unitig, and one more than its place in that; 0 for a dummy.
    listed: Vec<[u32; 2]>,
}

/// A walk from the first state of a unitig.
#[derive(Default)]
struct Lane {
    /// Its number in the task.
    walk: usize,
    state: StateId,
    len: usize,
    /// Its letters: the last word, and those before.
    word: u64,
    words: Vec<u64>,
}

/// What the walks of a task found.
#[derive(Default)]
struct Walked {
    letters: PackedBases,
    /// For each, its unitig and its letters.
    unitigs: Vec<(u32, Range<usize>)>,
    /// The listed states, with their walks and the states up to them.
    listed: Vec<(StateId, u32, u32)>,
}

impl Unitigs {
    pub(super) fn new(dfa: &Dfa<'_>, sampler: &Sampler<'_>) -> Result<(Self, Spelling)> {
        let states = dfa.matrix.states() as usize;
        let (mut all, mut ends, mut ended) = (Vec::new(), Vec::new(), 0);
        let (mut are_keys, mut are_first) = (Bits::zeros(states), Bits::zeros(states));
        sampler.for_each_landmark(|state, landmark| {
            if landmark.ends > 0 {
                ends.push((state, ended));
                ended += u64::from(landmark.ends);
            }
            if landmark.missing_bases == 0 {
                are_keys.insert(state.index());
                all.push(Unitig { weight: landmark.rows, last: state, len: 0 });
            }
            if landmark.missing_bases <= 1 {
                dfa.for_each_edge(state, |_, head| _ = are_first.insert(head.index()));
            }
        })?;
        all.shrink_to_fit();
        let (are_keys, are_first) = (are_keys.ranked(), are_first.ranked());
        let words = are_first.words().zip((0..=u32::MAX).step_by(64));
        let firsts: Vec<_> = words
            .flat_map(|(word, first)| ones(word).map(move |bit| StateId(first + bit)))
            .collect();
        assert_eq!(firsts.len(), all.len(), "each unitig has one first state and one key k-mer");

        let mut spelling = Spelling {
            guide: TailGuide::new(&dfa.matrix),
            letters: PackedBases::with_capacity(states),
            starts: vec![0; all.len()],
            first_states: vec![StateId::START; all.len()],
            are_first,
            of_firsts: Vec::with_capacity(all.len()),
            ends,
            listed: vec![[0; 2]; states.div_ceil(LISTED_SPACING as usize)],
        };
        for wave in firsts.chunks(WAVE * TASK) {
            let tasks = wave.par_chunks(TASK).map(|firsts| {
                Cpu::best().run(
                    #[inline(always)]
                    || walk(dfa, &spelling.guide, &are_keys, firsts),
                )
            });
            for (walked, firsts) in tasks.collect::<Vec<_>>().iter().zip(wave.chunks(TASK)) {
                spelling.add(walked, firsts, &mut all);
            }
        }
        Ok((Self { all }, spelling))
    }
}

#[inline(always)]
fn walk(dfa: &Dfa<'_>, guide: &TailGuide, are_keys: &RankedBits<'_>, firsts: &[StateId]) -> Walked {
    let mut walked = Walked { unitigs: vec![(0, 0..0); firsts.len()], ..Walked::default() };
    let mut waiting = firsts.iter().copied().enumerate();
    let mut start = |lane: &mut Lane| {
        let Some((walk, state)) = waiting.next() else { return false };
        (lane.walk, lane.state, lane.len) = (walk, state, 1);
        lane.word = guide.label_of(state).unwrap_or(0).into();
        true
    };
    let mut lanes: Vec<Lane> = std::iter::repeat_with(Lane::default).take(LANES).collect();
    lanes.retain_mut(&mut start);
    while !lanes.is_empty() {
        retain(
            &mut lanes,
            #[inline(always)]
            |lane| {
                if lane.state.0.is_multiple_of(LISTED_SPACING) {
                    walked.listed.push((lane.state, lane.walk as u32, lane.len as u32));
                }
                if are_keys.get(lane.state.index()) {
                    let first = walked.letters.len();
                    lane.words.drain(..).for_each(|word| walked.letters.push(word, BASES_PER_WORD));
                    walked.letters.push(lane.word, (lane.len - 1) % BASES_PER_WORD + 1);
                    let unitig = are_keys.rank(lane.state.index()) as u32;
                    walked.unitigs[lane.walk] = (unitig, first..first + lane.len);
                    return start(lane);
                }
                if lane.len.is_multiple_of(BASES_PER_WORD) {
                    lane.words.push(std::mem::take(&mut lane.word));
                }
                let label = dfa.matrix.plain_label(lane.state);
                lane.word |= u64::from(label) << (2 * (lane.len % BASES_PER_WORD));
                (lane.state, lane.len) = (dfa.matrix.rank(lane.state, label), lane.len + 1);
                dfa.matrix.prefetch(lane.state);
                are_keys.prefetch(lane.state.index());
                true
            },
        );
    }
    walked
}

impl Spelling {
    fn add(&mut self, walked: &Walked, firsts: &[StateId], all: &mut [Unitig]) {
        for ((unitig, letters), &first) in walked.unitigs.iter().zip(firsts) {
            self.of_firsts.push(*unitig);
            let unitig = *unitig as usize;
            (self.starts[unitig], self.first_states[unitig]) =
                (self.letters.len() + letters.start, first);
            all[unitig].len = letters.len() as u32;
        }
        self.letters.extend(&walked.letters, 0..walked.letters.len());
        for &(state, walk, states) in &walked.listed {
            self.listed[(state.0 / LISTED_SPACING) as usize] =
                [walked.unitigs[walk as usize].0, states];
        }
    }

    /// The unitig that starts with a state.
    #[inline(always)]
    pub(super) fn unitig_from(&self, first: StateId) -> u32 {
        self.of_firsts[self.are_first.rank(first.index())]
    }

    /// The last letters of a unitig's `len` states, as words and the number of bases in each.
    pub(super) fn letters(&self, unitig: usize, len: u32) -> impl Iterator<Item = (u64, usize)> {
        self.letters.chunks(self.starts[unitig]..self.starts[unitig] + len as usize)
    }

    /// The pieces that end in earlier states.
    pub(super) fn ended_before(&self, state: StateId) -> u64 {
        self.ends[self.ends.partition_point(|&(earlier, _)| earlier < state)].1
    }

    /// The place of each listed state, given that of each unitig's first.
    pub(super) fn into_listed_places(self, firsts: &[Place]) -> PackedWriter {
        let place = |&[unitig, states]: &[u32; 2]| match states {
            0 => 0,
            _ => firsts[unitig as usize].0 + u64::from(states - 1),
        };
        let mut places = PackedWriter::new(self.listed.iter().map(place).max().unwrap_or(0));
        self.listed.iter().for_each(|listed| places.push(place(listed)));
        places
    }
}
