//! O and L of a DNA automaton, with rank, in 3.2 bits for each state.
//!
//! Only the first edge into each state is kept, so the head of a state's edge is the rank of its
//! label. Nearly every state has exactly one such edge, whose label takes two bits. A *mark*
//! corrects each of the others, and flags a state that has more to say in the junctions. One
//! cache line holds 160 states, their marks and their ranks, so a step reads one line.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use crate::succinct::bits::{low_bits, ones};
use crate::succinct::cpu::prefetch;
use crate::succinct::serial::Decoder;
use crate::{Error, Result};

pub(super) const LINE_STATES: u32 = 160;
/// Lines that share one set of 32-bit ranks, so that their own fit in 16 bits.
pub(super) const SUPERBLOCK_LINES: usize = 256;
pub(super) const INLINE_MARKS: usize = 14;
/// The `ends` of a line with more marks than fit in it.
pub(super) const CROWDED: u16 = u16::MAX;

/// Marks are offsets in the line, in five groups. Group 0 takes away the A that stands for a
/// state with no edge; groups 1 to 3 add an edge with that label; group 4 only flags.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub(super) struct Line {
    pub(super) high: [u32; 5],
    pub(super) low: [u32; 5],
    pub(super) ranks: [u16; 4],
    /// Unused marks are 255. A crowded line has here the place of its marks in the spill (u32)
    /// and the end of each group (five u16).
    pub(super) marks: [u8; INLINE_MARKS],
    /// The ends of groups 0 to 3, four bits each.
    pub(super) ends: u16,
}

/// For each offset in a line, the states before it.
static BEFORE: [[u64; 3]; LINE_STATES as usize + 1] = {
    let mut masks = [[0; 3]; LINE_STATES as usize + 1];
    let mut at = 0;
    while at < LINE_STATES as usize {
        masks[at + 1] = masks[at];
        masks[at + 1][at / 64] |= 1 << (at % 64);
        at += 1;
    }
    masks
};

impl Line {
    /// The states whose two bits say `label`.
    #[inline(always)]
    fn matching(&self, label: usize) -> [u64; 3] {
        let words = |plane: &[u32; 5]| {
            let pair = |at: usize| u64::from(plane[at]) | u64::from(plane[at + 1]) << 32;
            [pair(0), pair(2), u64::from(plane[4])]
        };
        let (high, low) = (words(&self.high), words(&self.low));
        let (flip_high, flip_low) =
            ((label as u64 >> 1).wrapping_sub(1), (label as u64 & 1).wrapping_sub(1));
        [0, 1, 2].map(|at| (high[at] ^ flip_high) & (low[at] ^ flip_low))
    }

    /// A bit for each inline mark that lies before `offset`.
    #[inline(always)]
    fn marks_before(&self, offset: u32) -> u32 {
        bytes_below(&bytemuck::cast_ref::<_, [[u8; 16]; 4]>(self)[3], offset as u8)
            & ((1 << INLINE_MARKS) - 1)
    }

    /// A bit for each inline mark that corrects `label`.
    #[inline(always)]
    fn group(&self, label: usize) -> u32 {
        let bounds = u32::from(self.ends) << 4 >> (4 * label);
        (1u32 << (bounds >> 4 & 15)).wrapping_sub(1 << (bounds & 15))
    }
}

/// A bit for each byte that is less than `bound`.
#[inline(always)]
fn bytes_below(bytes: &[u8; 16], bound: u8) -> u32 {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: SSE2 is part of x86-64.
    unsafe {
        use std::arch::x86_64::*;
        let bytes = bytemuck::cast(*bytes);
        let not_below = _mm_cmpeq_epi8(_mm_max_epu8(bytes, _mm_set1_epi8(bound as i8)), bytes);
        _mm_movemask_epi8(not_below) as u32 ^ 0xffff
    }
    #[cfg(not(target_arch = "x86_64"))]
    (0..16).fold(0, |bits, at| bits | u32::from(bytes[at] < bound) << at)
}

#[inline(always)]
fn corrected(matching: &[u64; 3], offset: u32, marks: u32, label: usize) -> u32 {
    let before = &BEFORE[offset.min(LINE_STATES) as usize];
    let plain: u32 = [0, 1, 2].map(|at| (matching[at] & before[at]).count_ones()).iter().sum();
    plain.wrapping_add(if label == 0 { marks.wrapping_neg() } else { marks })
}

/// A mark's line, its place among the line's marks, and their number.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    pub(super) line: usize,
    pub(super) place: usize,
    pub(super) of: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct Matrix<'a> {
    states: u32,
    /// Never empty.
    pub(super) lines: &'a [Line],
    /// For each superblock, the next head of each label. There is one for every line.
    pub(super) superblocks: &'a [[u32; 4]],
    spill: &'a [u8],
}

impl<'a> Matrix<'a> {
    pub(crate) fn decode(decoder: &mut Decoder<'a>) -> Result<Self> {
        let states = decoder.at_most(u32::MAX)?;
        let matrix = Self {
            states,
            lines: decoder.array()?,
            superblocks: decoder.array()?,
            spill: decoder.array()?,
        };
        let lines = (states / LINE_STATES) as usize + 1;
        if matrix.lines.len() != lines
            || matrix.superblocks.len() != lines.div_ceil(SUPERBLOCK_LINES)
        {
            return Err(Error::damaged("the matrix has a wrong size"));
        }
        Ok(matrix)
    }

    pub(crate) fn states(&self) -> u32 {
        self.states
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, state: u32) {
        prefetch(self.lines, (state / LINE_STATES) as usize);
    }

    /// A state's line number, line and offset. Only a damaged index asks past the last line.
    #[inline(always)]
    fn place(&self, state: u32) -> (usize, &'a Line, u32) {
        let number = ((state / LINE_STATES) as usize).min(self.lines.len() - 1);
        (number, &self.lines[number], state % LINE_STATES)
    }

    #[inline(always)]
    fn next_head(&self, number: usize, line: &Line, label: usize) -> u32 {
        self.superblocks[number / SUPERBLOCK_LINES][label].wrapping_add(line.ranks[label].into())
    }

    /// Where a group of a crowded line's marks lies in the spill; group 5 is all of them.
    #[inline(always)]
    fn spilled(line: &Line, group: usize) -> Range<usize> {
        let first = bytemuck::pod_read_unaligned::<u32>(&line.marks[..4]) as usize;
        let end = |group: usize| {
            first
                + usize::from(bytemuck::pod_read_unaligned::<u16>(
                    &line.marks[4 + 2 * group..][..2],
                ))
        };
        let earlier = end(group.saturating_sub(1));
        (if matches!(group, 0 | 5) { first } else { earlier })..end(group.min(4))
    }

    /// Calls `visit` with the place of every 16th of some spilled marks, and a bit for each of
    /// those 16 that lies in `from..to`.
    #[inline(always)]
    fn scan_spill(
        &self,
        marks: Range<usize>,
        from: u32,
        to: u32,
        mut visit: impl FnMut(usize, u32),
    ) {
        let mut at = marks.start;
        while let Some(chunk) = self.spill.get(at..).and_then(<[u8]>::first_chunk) {
            let within = bytes_below(chunk, to as u8) & !bytes_below(chunk, from as u8);
            visit(at - marks.start, within & low_bits(marks.end.saturating_sub(at) as u32) as u32);
            at += 16;
            if at >= marks.end {
                break;
            }
        }
    }

    /// Starts to load a state's marks, if they are not in its line.
    #[inline(always)]
    pub(super) fn prefetch_marks(&self, state: u32) {
        let (_, line, _) = self.place(state);
        prefetch(self.spill, if line.ends == CROWDED { Self::spilled(line, 5).start } else { 0 });
    }

    /// The head of the first kept edge with `label` out of `state` or a later state.
    #[inline(always)]
    pub(crate) fn rank(&self, state: u32, label: u8) -> u32 {
        let ((number, line, offset), label) = (self.place(state), usize::from(label & 3));
        let marks = if line.ends == CROWDED {
            let mut count = 0;
            self.scan_spill(Self::spilled(line, label), 0, offset, |_, marks| {
                count += marks.count_ones()
            });
            count
        } else {
            (line.marks_before(offset) & line.group(label)).count_ones()
        };
        let within = corrected(&line.matching(label), offset, marks, label);
        self.next_head(number, line, label).wrapping_add(within)
    }

    /// The heads of the kept edges with `label` out of `start..end`, and whether one of those
    /// states may be marked.
    #[inline(always)]
    pub(crate) fn step(&self, start: u32, end: u32, label: u8) -> (u32, u32, bool) {
        let (number, line, from) = self.place(start);
        let to = from.wrapping_add(end.wrapping_sub(start));
        if to > LINE_STATES || line.ends == CROWDED {
            return (self.rank(start, label), self.rank(end, label), start != end);
        }
        let label = usize::from(label & 3);
        let (matching, group) = (line.matching(label), line.group(label));
        let (early, late) = (line.marks_before(from), line.marks_before(to));
        let head = self.next_head(number, line, label);
        (
            head.wrapping_add(corrected(&matching, from, (early & group).count_ones(), label)),
            head.wrapping_add(corrected(&matching, to, (late & group).count_ones(), label)),
            early != late,
        )
    }

    /// The label of the only edge of a state that is not marked.
    #[inline(always)]
    pub(super) fn plain_label(&self, state: u32) -> u8 {
        let (_, line, offset) = self.place(state);
        let bit = |plane: &[u32; 5]| (plane[offset as usize / 32] >> (offset % 32) & 1) as u8;
        bit(&line.high) << 1 | bit(&line.low)
    }

    /// Whether one line shows, with no branch, that none of a few states from `first` is marked.
    #[inline(always)]
    pub(super) fn is_unmarked(&self, first: u32, count: u32) -> bool {
        let (_, line, offset) = self.place(first);
        (line.ends != CROWDED)
            & (offset + count <= LINE_STATES)
            & (line.marks_before(offset) == line.marks_before(offset + count))
    }

    /// The first mark of `state`, if it is marked.
    #[inline(always)]
    pub(super) fn mark(&self, state: u32) -> Option<Mark> {
        let (number, line, offset) = self.place(state);
        if line.ends == CROWDED {
            let (marks, mut first) = (Self::spilled(line, 5), usize::MAX);
            self.scan_spill(marks.clone(), offset, offset + 1, |at, own| {
                first = first.min(if own == 0 {
                    usize::MAX
                } else {
                    at + own.trailing_zeros() as usize
                });
            });
            return (first < marks.len()).then(|| Mark {
                line: number,
                place: first,
                of: marks.len(),
            });
        }
        let own = line.marks_before(offset + 1) ^ line.marks_before(offset);
        let of = line.marks_before(LINE_STATES).count_ones() as usize;
        (own != 0).then(|| Mark { line: number, place: own.trailing_zeros() as usize, of })
    }

    /// Calls `visit` with every mark of some states.
    #[inline(always)]
    pub(super) fn for_each_mark(&self, states: Range<u32>, mut visit: impl FnMut(Mark)) {
        let (mut start, end) = (states.start, states.end.min(self.states));
        while start < end {
            let (number, line, from) = self.place(start);
            let to = from + (end - start).min(LINE_STATES - from);
            if line.ends == CROWDED {
                let marks = Self::spilled(line, 5);
                self.scan_spill(marks.clone(), from, to, |at, own| {
                    for place in ones(own.into()) {
                        visit(Mark { line: number, place: at + place as usize, of: marks.len() });
                    }
                });
            } else {
                let of = line.marks_before(LINE_STATES).count_ones() as usize;
                let places = ones((line.marks_before(to) ^ line.marks_before(from)).into());
                places.for_each(|place| visit(Mark { line: number, place: place as usize, of }));
            }
            start += to - from;
        }
    }
}
