//! The states that every string of the first few bases reaches, at three bytes for each string.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::dfa::{Dfa, Match};
use crate::Result;
use crate::succinct::cpu::prefetch;
use crate::succinct::serial::{Decoder, Encoder};

const MAX_DEPTH: u32 = 12;
/// The table takes at most a byte for this many states.
const STATES_PER_BYTE: usize = 16;
/// The `start` of a group whose ranges do not fit this form, and must be searched for.
const UNLISTED: u32 = u32::MAX;

/// Four strings that differ in their first base only. Their ranges follow each other.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Group {
    start: u32,
    ends: [u16; 4],
}

#[derive(Clone, Copy)]
pub(crate) struct PrefixTable<'a> {
    depth: u32,
    groups: &'a [Group],
    /// The count of every string of 1 base, then of 2, and so on. The ranges of such short ones
    /// are wide, and summing their weights would take longer than a search.
    short_counts: &'a [u32],
}

impl<'a> PrefixTable<'a> {
    pub(crate) fn encode(dfa: &Dfa<'_>) -> Encoder {
        let groups = dfa.matrix.states() as usize / STATES_PER_BYTE / size_of::<Group>();
        let depth = (groups.max(1).ilog(4) + 1).min(MAX_DEPTH).min(dfa.k);
        let mut groups = vec![Group::zeroed(); 1 << (2 * (depth - 1))];
        let firsts = [0, 1, 2, 3].map(|base| dfa.advance(dfa.everywhere(), base, 0));
        fill(dfa, &mut groups, firsts, 0, 1);
        let mut encoder = Encoder::default();
        let (mut short_counts, mut level) = (Vec::new(), vec![dfa.everywhere()]);
        for len in 0..depth.saturating_sub(3).min(dfa.exact_depth) as usize {
            level = (0..4)
                .flat_map(|base| level.iter().map(move |&found| dfa.advance(found, base, len)))
                .collect();
            short_counts.extend(level.iter().map(|found| dfa.weight(found.states())));
        }
        encoder.number(depth.into()).array(&groups).array(&short_counts);
        encoder
    }

    pub(crate) fn decode(decoder: &mut Decoder<'a>, k: u32) -> Result<Self> {
        let depth = decoder.at_most(MAX_DEPTH.min(k))?.max(1);
        Ok(Self { depth, groups: decoder.array()?, short_counts: decoder.array()? })
    }

    #[inline(always)]
    pub(super) fn depth(&self) -> usize {
        self.depth as usize
    }

    #[inline(always)]
    fn group_of(&self, bases: u64) -> usize {
        (bases as usize & ((1 << (2 * self.depth)) - 1)) / 4
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, bases: u64) {
        prefetch(self.groups, self.group_of(bases));
    }

    /// The count of the first `len` of `bases`, if that is short enough to be listed.
    #[inline(always)]
    pub(crate) fn short_count(&self, len: usize, bases: impl FnOnce() -> u64) -> Option<u32> {
        let strings = (len < self.depth()).then(|| 1usize << (2 * len))?;
        self.short_counts
            .get((strings / 3).wrapping_sub(1).wrapping_add(bases() as usize & (strings - 1)))
            .copied()
    }

    /// The states that the first bases of `bases` reach, if the table lists them.
    #[inline(always)]
    pub(super) fn get(&self, bases: u64) -> Option<Range<u32>> {
        let group =
            self.groups.get(self.group_of(bases)).filter(|group| group.start != UNLISTED)?;
        let (ends, shift) = (bytemuck::cast::<_, u64>(group.ends), 16 * (bases & 3));
        let state = |offset: u64| group.start.wrapping_add((offset as u16).into());
        Some(state(ends << 16 >> shift)..state(ends >> shift))
    }
}

/// Fills the groups whose strings go on from the four `matches`, one base each level.
fn fill(dfa: &Dfa<'_>, groups: &mut [Group], matches: [Match; 4], group: usize, place: usize) {
    if place < groups.len() {
        for base in 0..4 {
            let longer = matches.map(|found| dfa.advance(found, base, place.ilog(4) as usize + 1));
            fill(dfa, groups, longer, group + place * usize::from(base), 4 * place);
        }
        return;
    }
    let start = matches.iter().find(|found| !found.is_empty()).map_or(0, |found| found.start);
    let (mut end, mut fits) = (start, true);
    let ends = matches.map(|found| {
        if !found.is_empty() {
            fits &= found.start == end && found.end - start <= u16::MAX.into() && !found.unsure;
            end = end.max(found.end);
        }
        (end - start) as u16
    });
    groups[group] = Group { start: if fits { start } else { UNLISTED }, ends };
}
