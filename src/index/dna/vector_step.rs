//! One round of [`Lanes`], 8 or 16 searches at a time.
//!
//! Their lines are transposed, so that one register holds the same 32 bits of each. From there on
//! the arithmetic of [`Matrix::step`] is the same for all, and has no branch. A range that ends
//! beyond its first line gets that end in a second pass.

use bytemuck::{cast_slice, cast_slice_mut};

use super::lanes::{Column, LANES, LaneSet, Lanes};
use super::matrix::{CROWDED, LINE_STATES, Matrix, SUPERBLOCK_LINES};
use crate::succinct::cpu::prefetch;
use crate::succinct::simd::{ChosenRows, Kernel, Simd};

#[derive(Default)]
pub(super) struct Scratch {
    /// The line that each lane goes to.
    next_lines: Column,
    /// For each range that spans lines: its end's line and offset, its bases, and the result.
    far_lines: Column,
    far_offsets: Column,
    far_bases: Column,
    far_heads: Column,
}

pub(super) struct Round<'a> {
    pub(super) lanes: &'a mut Lanes,
    pub(super) matrix: &'a Matrix<'a>,
    pub(super) round: u32,
    pub(super) hold_marked: bool,
}

#[inline(always)]
fn vectors<S: Simd>(column: &Column) -> &[S::Vector] {
    cast_slice(&column.0)
}

#[inline(always)]
fn vectors_mut<S: Simd>(column: &mut Column) -> &mut [S::Vector] {
    cast_slice_mut(&mut column.0)
}

#[inline(always)]
fn of_group<S: Simd>(column: &Column, group: usize) -> &[u32] {
    &column.0[group * S::LANES % LANES..][..S::LANES]
}

#[inline(always)]
fn prefetch_lines(matrix: &Matrix<'_>, numbers: &[u32]) {
    for &number in numbers {
        prefetch(matrix.lines, number as usize);
    }
}

/// Spreads one group's prefetches over another's arithmetic. A prefetch waits for its page table
/// walk, so a burst of them would stall all that comes behind.
#[derive(Clone, Copy)]
struct Pace<'a> {
    matrix: &'a Matrix<'a>,
    numbers: &'a [u32],
}

impl Pace<'_> {
    #[inline(always)]
    fn prefetch(self, eighth: usize) {
        let share = self.numbers.len() / 8;
        prefetch_lines(self.matrix, &self.numbers[eighth * share..][..share]);
    }
}

/// Divides by 160: by 32, and then by 5 through its reciprocal.
#[inline(always)]
fn line_of<S: Simd>(s: S, states: S::Vector) -> S::Vector {
    s.mul_high(s.shr(states, s.splat(5)), s.splat(0x3333_3334))
}

#[inline(always)]
fn first_state<S: Simd>(s: S, line: S::Vector) -> S::Vector {
    s.add(s.shl(line, s.splat(7)), s.shl(line, s.splat(5)))
}

impl Kernel for Round<'_> {
    #[inline(always)]
    fn run<S: Simd>(mut self, s: S) {
        let groups = self.lanes.len.div_ceil(S::LANES).min(LANES / S::LANES);
        let mut chosen = ChosenRows::new(cast_slice(self.matrix.lines));
        let (far, far_len) = self.find_lines(s, groups, &mut chosen);
        let Self { lanes, matrix, round, hold_marked } = self;
        let Lanes { start, end, last_start, last_end, bases, living, held, scratch, .. } = lanes;
        let (mut dead, mut slow) = (LaneSet::default(), LaneSet::default());
        for group in 0..groups {
            // The lines of the group before, whose store has settled; the first group's are stale.
            let earlier = of_group::<S>(&scratch.next_lines, group.saturating_sub(1));
            let pace = Pace { matrix, numbers: earlier };
            if group * S::LANES < far_len {
                prefetch_lines(matrix, of_group::<S>(&scratch.far_lines, group));
            }
            let lines = Lines::load(s, pace, &chosen, group, vectors::<S>(bases)[group], round);
            let first = first_state(s, chosen.places::<S>(group));
            let from = s.sub(vectors::<S>(last_start)[group], first);
            let to = s.min(s.sub(vectors::<S>(last_end)[group], first), s.splat(LINE_STATES));
            let next_start = lines.rank(from);
            pace.prefetch(5);
            let next_end = lines.rank(to);
            pace.prefetch(6);
            let found = s.sub(next_end, next_start);
            let mut holding = lines.crowded;
            if hold_marked {
                holding |= !lines.unmarked(from, to) & s.equal(s.min(found, s.splat(1)), found);
            }
            pace.prefetch(7);
            slow.insert_group(group * S::LANES, holding);
            dead.insert_group(group * S::LANES, s.equal(found, s.splat(0)));
            (vectors_mut::<S>(start)[group], vectors_mut::<S>(end)[group]) = (next_start, next_end);
            vectors_mut::<S>(&mut scratch.next_lines)[group] = line_of(s, next_start);
        }
        let (mut far_crowded, far_groups) =
            (LaneSet::default(), far_len.div_ceil(S::LANES).min(LANES / S::LANES));
        for group in 0..far_groups {
            chosen.choose(s, group, vectors::<S>(&scratch.far_lines)[group]);
        }
        for group in 0..far_groups {
            let lines = Lines::load(
                s,
                Pace { matrix, numbers: &[] },
                &chosen,
                group,
                vectors::<S>(&scratch.far_bases)[group],
                round,
            );
            vectors_mut::<S>(&mut scratch.far_heads)[group] =
                lines.rank(vectors::<S>(&scratch.far_offsets)[group]);
            far_crowded.insert_group(group * S::LANES, lines.crowded);
        }
        prefetch_lines(matrix, of_group::<S>(&scratch.next_lines, groups.saturating_sub(1)));
        let (mut revived, mut at) = (LaneSet::default(), 0);
        far.for_each(
            #[inline(always)]
            |lane| {
                end[lane] = scratch.far_heads[at];
                let found = end[lane].wrapping_sub(start[lane]);
                revived.insert_group(lane, (found != 0).into());
                slow.insert_group(
                    lane,
                    (far_crowded.contains(at) | hold_marked & (found <= 1)).into(),
                );
                at += 1;
            },
        );
        *held = slow.and(*living);
        *living = living.without(dead.without(revived));
    }
}

impl Round<'_> {
    /// Finds each lane's line, and lists the living lanes whose range goes beyond it.
    #[inline(always)]
    fn find_lines<S: Simd>(
        &mut self,
        s: S,
        groups: usize,
        chosen: &mut ChosenRows<'_>,
    ) -> (LaneSet, usize) {
        let Lanes { last_start, last_end, bases, living, scratch, .. } = self.lanes;
        let mut near = LaneSet::default();
        for group in 0..groups {
            let line = line_of(s, vectors::<S>(last_start)[group]);
            let to = s.sub(vectors::<S>(last_end)[group], first_state(s, line));
            chosen.choose(s, group, line);
            near.insert_group(group * S::LANES, s.equal(s.min(to, s.splat(LINE_STATES)), to));
        }
        let (far, mut len) = (living.without(near), 0);
        far.for_each(
            #[inline(always)]
            |lane| {
                (scratch.far_lines[len], scratch.far_offsets[len]) =
                    (last_end[lane] / LINE_STATES, last_end[lane] % LINE_STATES);
                scratch.far_bases[len] = bases[lane];
                len += 1;
            },
        );
        (far, len)
    }
}

/// What each lane's line says about the label that the lane reads.
struct Lines<S: Simd> {
    simd: S,
    matching: [S::Vector; 5],
    marks: [S::Vector; 4],
    /// A byte of 1 for each mark that corrects the label.
    correcting: [S::Vector; 4],
    next_head: S::Vector,
    /// Bytes of 1, or of -1 where the label is A.
    sign: S::Vector,
    crowded: u32,
}

impl<S: Simd> Lines<S> {
    #[inline(always)]
    fn load(
        s: S,
        pace: Pace<'_>,
        chosen: &ChosenRows<'_>,
        group: usize,
        bases: S::Vector,
        round: u32,
    ) -> Self {
        pace.prefetch(0);
        let (one, ones) = (s.splat(1), s.splat(0x0101_0101));
        let label = s.and(s.shr(bases, s.splat(2 * round)), s.splat(3));
        let superblock = s.shr(chosen.places::<S>(group), s.splat(SUPERBLOCK_LINES.ilog2()));
        let base = s.gather(
            pace.matrix.superblocks.as_flattened(),
            s.or(s.shl(superblock, s.splat(2)), label),
        );
        pace.prefetch(1);
        let words = s.columns(chosen, group);
        pace.prefetch(2);

        let (flip_high, flip_low) = (s.sub(s.shr(label, one), one), s.sub(s.and(label, one), one));
        let mut matching = [label; 5];
        for word in 0..5 {
            matching[word] = s.and(s.xor(words[word], flip_high), s.xor(words[5 + word], flip_low));
        }
        let ranks = s.or(s.and(words[10], flip_high), s.without(words[11], flip_high));
        let own = s.and(s.shr(ranks, s.without(s.splat(16), flip_low)), s.splat(0xffff));

        pace.prefetch(3);
        let ends = s.shr(words[15], s.splat(16));
        let bounds = s.shr(s.shl(ends, s.splat(4)), s.shl(label, s.splat(2)));
        let group_start = s.in_each_byte(s.and(bounds, s.splat(15)));
        let group_len =
            s.sub_bytes(s.in_each_byte(s.and(s.shr(bounds, s.splat(4)), s.splat(15))), group_start);
        let mut correcting = [label; 4];
        for (correcting, places) in
            correcting.iter_mut().zip([0x0302_0100, 0x0706_0504, 0x0b0a_0908, 0x0f0e_0d0c])
        {
            *correcting = s.min_bytes(
                s.excess_bytes(group_len, s.sub_bytes(s.splat(places), group_start)),
                ones,
            );
        }
        pace.prefetch(4);
        Self {
            simd: s,
            matching,
            // The last two bytes are the groups' ends.
            marks: [words[12], words[13], words[14], s.or(words[15], s.splat(0xffff_0000))],
            correcting,
            next_head: s.add(base, own),
            sign: s.or(s.and(flip_high, flip_low), ones),
            crowded: s.equal(ends, s.splat(CROWDED.into())),
        }
    }

    #[inline(always)]
    fn rank(&self, offset: S::Vector) -> S::Vector {
        let (s, mut before) = (self.simd, self.matching);
        for (word, first) in before.iter_mut().zip([0, 32, 64, 96, 128]) {
            *word =
                s.without(*word, s.shl(s.splat(u32::MAX), s.excess_bytes(offset, s.splat(first))));
        }
        let (bound, mut marks) = (s.in_each_byte(offset), s.splat(0));
        for word in 0..4 {
            marks = s.add_bytes(
                marks,
                s.min_bytes(s.excess_bytes(bound, self.marks[word]), self.correcting[word]),
            );
        }
        s.add(s.add(self.next_head, s.count_ones(before)), s.weighted_sum(marks, self.sign))
    }

    /// The lanes with no mark in `from..to`.
    #[inline(always)]
    fn unmarked(&self, from: S::Vector, to: S::Vector) -> u32 {
        let s = self.simd;
        let (start, mut nearest) = (s.in_each_byte(from), s.splat(u32::MAX));
        for marks in self.marks {
            nearest = s.min_bytes(nearest, s.sub_bytes(marks, start));
        }
        s.equal(s.excess_bytes(s.in_each_byte(s.sub(to, from)), nearest), s.splat(0))
    }
}
