//! Sets of genomes or records, each known by a number, and the tally of how often each is in them.
//!
//! A set is kept as its *bounds*: where each run of neighbouring groups starts and ends. So a set
//! of nearly all the groups is as short as one of nearly none.

use crate::Result;
use crate::format::genome_sets::{GenomeSets, push_bounds};
use crate::format::groups::Groups;
use crate::format::parts::Parts;
use crate::succinct::bits::ones;

/// The sets are forgotten once they have this many bounds.
const MOST_BOUNDS: usize = 1 << 22;

/// Where the sets of one part come from.
pub(crate) enum Source<'a> {
    /// All its records are in this group.
    One(u32),
    /// It has sets, and each of their genomes lies in one group.
    Stored {
        sets: GenomeSets<'a>,
        groups: Vec<u32>,
    },
    Positions,
}

impl<'a> Source<'a> {
    pub(crate) fn of_parts(parts: &'a Parts, groups: &Groups) -> Result<Vec<Self>> {
        let source = |(at, part): (usize, crate::format::part::Part<'a>)| {
            let of_records = groups.of_records(at);
            if let Some(&first) = of_records.first()
                && of_records.iter().all(|&own| own == first)
            {
                return Ok(Self::One(first));
            }
            let stored = part.genome_sets()?.and_then(|sets| {
                Some(Self::Stored { groups: sets.groups_of_genomes(of_records)?, sets })
            });
            Ok(stored.unwrap_or(Self::Positions))
        };
        parts.iter().enumerate().map(source).collect()
    }
}

/// Where a set's bounds start, and how many there are. It fits the value of a window.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct SetId(u64);

impl SetId {
    pub(crate) const EMPTY: Self = Self(0);

    fn new(start: usize, end: usize) -> Self {
        if start == end { Self::EMPTY } else { Self((start as u64) << 32 | (end - start) as u64) }
    }

    #[inline(always)]
    fn bounds(self, all: &[u32]) -> &[u32] {
        &all[(self.0 >> 32) as usize..][..self.0 as u32 as usize]
    }
}

pub(crate) struct GroupSets {
    bounds: Vec<u32>,
    /// For each part, those of its stored sets that have been read.
    read: Vec<Vec<SetId>>,
    /// How each group's tally differs from the one before, and a bit for each that may.
    steps: Vec<u64>,
    touched: Vec<u64>,
    tallies: Vec<(usize, u64)>,
    runs: Vec<[u32; 2]>,
}

impl GroupSets {
    pub(crate) fn new(groups: usize) -> Self {
        let (bounds, read, tallies, runs) = Default::default();
        let (steps, touched) = (vec![0; groups + 1], vec![0; groups / 64 + 1]);
        Self { bounds, read, steps, touched, tallies, runs }
    }

    /// May forget all the sets.
    pub(crate) fn make_room(&mut self) {
        if self.bounds.len() > MOST_BOUNDS {
            self.bounds.clear();
            self.read.clear();
        }
    }

    /// Empties `groups`, which may be in any order, into a set.
    pub(crate) fn of_groups(&mut self, groups: &mut Vec<u32>) -> SetId {
        groups.sort_unstable();
        let start = self.bounds.len();
        push_bounds(groups.drain(..).map(|own| own..own + 1), &mut self.bounds);
        SetId::new(start, self.bounds.len())
    }

    /// One of a part's stored sets, whose genomes lie in `groups`.
    #[inline(always)]
    pub(crate) fn stored(
        &mut self,
        part: usize,
        sets: &GenomeSets<'_>,
        groups: &[u32],
        number: usize,
    ) -> SetId {
        match self.read.get(part).and_then(|own| own.get(number)) {
            Some(&known) if known != SetId::EMPTY => known,
            _ => self.read_stored(part, sets, groups, number),
        }
    }

    #[cold]
    fn read_stored(
        &mut self,
        part: usize,
        sets: &GenomeSets<'_>,
        groups: &[u32],
        number: usize,
    ) -> SetId {
        let set =
            self.of_groups(&mut sets.genomes_of(number).map(|own| groups[own as usize]).collect());
        self.read.resize(self.read.len().max(part + 1), Vec::new());
        self.read[part].resize(sets.len(), SetId::EMPTY);
        self.read[part].get_mut(number).into_iter().for_each(|own| *own = set);
        set
    }

    #[inline(always)]
    pub(crate) fn union(&mut self, sets: &[SetId]) -> SetId {
        match *sets {
            [only] | [SetId::EMPTY, only] => only,
            [first, second] if first == second => first,
            _ => self.new_union(sets),
        }
    }

    fn new_union(&mut self, sets: &[SetId]) -> SetId {
        let Self { bounds, runs, .. } = self;
        sets.iter().for_each(|set| runs.extend(set.bounds(bounds).as_chunks().0));
        runs.sort();
        let start = bounds.len();
        push_bounds(runs.drain(..).map(|[start, end]| start..end), bounds);
        let same = sets.iter().find(|set| *set.bounds(bounds) == bounds[start..]);
        same.inspect(|_| bounds.truncate(start)).copied().unwrap_or(SetId::new(start, bounds.len()))
    }

    /// Adds `set` to each of the sets that `values` name.
    #[inline(always)]
    pub(crate) fn add_to(&mut self, values: &mut [u64], set: SetId) {
        if values.iter().fold(0, |any, value| any | value) == 0 {
            return values.fill(set.0);
        }
        for same in values.chunk_by_mut(|a, b| a == b) {
            same.fill(self.union(&[SetId(same[0]), set]).0);
        }
    }

    /// Counts each of `values` once for each group of the set that it names.
    pub(crate) fn tally(&mut self, values: &[u64]) {
        for same in values.chunk_by(|a, b| a == b) {
            let mut step = same.len() as u64;
            for bound in SetId(same[0]).bounds(&self.bounds).iter().map(|&own| own as usize) {
                self.steps[bound] = self.steps[bound].wrapping_add(step);
                self.touched[bound / 64] |= 1 << (bound % 64);
                step = step.wrapping_neg();
            }
        }
    }

    /// The groups that have been counted, ascending, each with its count. All start again from 0.
    pub(crate) fn take_tallies(&mut self) -> &[(usize, u64)] {
        self.tallies.clear();
        let (mut first, mut count) = (0, 0u64);
        for (word, touched) in self.touched.iter_mut().enumerate() {
            for bound in ones(std::mem::take(touched)).map(|bit| 64 * word + bit as usize) {
                if count > 0 {
                    self.tallies.extend((first..bound).map(|group| (group, count)));
                }
                (first, count) =
                    (bound, count.wrapping_add(std::mem::take(&mut self.steps[bound])));
            }
        }
        &self.tallies
    }
}
