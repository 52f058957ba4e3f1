//! O and L of a DNA automaton, with rank, in 3.2 bits for each state.
//!
//! Only the first edge into each state is kept, so the head of a state's edge is the rank of its
//! label. Nearly every state has exactly one such edge, whose label takes two bits. A *mark*
//! corrects each of the others, and flags a state that has more to say in the junctions. One
//! cache line holds 160 states, their marks and their ranks, so a step reads one line.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use crate::succinct::bits::{gather_bit, ones};
use crate::succinct::cpu::prefetch;
use crate::succinct::serial::{Decoder, Encoder};
use crate::{Error, Result};

pub(super) const LINE_STATES: u32 = 160;
/// Lines that share one set of 32-bit ranks, so that their own fit in 16 bits.
pub(super) const SUPERBLOCK_LINES: usize = 256;
const INLINE_MARKS: usize = 14;
/// The `ends` of a line with more marks than fit in it.
pub(super) const CROWDED: u16 = u16::MAX;

/// Marks are offsets in the line, in five groups. Group 0 takes away the A that stands for a
/// state with no edge; groups 1 to 3 add an edge with that label; group 4 only flags.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub(super) struct Line {
    high: [u32; 5],
    low: [u32; 5],
    ranks: [u16; 4],
    /// Unused marks are 255. A crowded line has here the place of its marks in the spill (u32)
    /// and the end of each group (five u16).
    marks: [u8; INLINE_MARKS],
    /// The ends of groups 0 to 3, four bits each.
    ends: u16,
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
        let tail: [u8; 16] = bytemuck::cast_ref::<_, [[u8; 16]; 4]>(self)[3];
        #[cfg(target_arch = "x86_64")]
        // SAFETY: SSE2 is part of x86-64.
        let bits = unsafe {
            use std::arch::x86_64::*;
            let marks = bytemuck::cast(tail);
            !_mm_movemask_epi8(_mm_cmpeq_epi8(
                _mm_max_epu8(marks, _mm_set1_epi8(offset as i8)),
                marks,
            )) as u32
        };
        #[cfg(not(target_arch = "x86_64"))]
        let bits = (0..16).fold(0, |bits, at| bits | u32::from(tail[at] < offset as u8) << at);
        bits & ((1 << INLINE_MARKS) - 1)
    }

    /// A bit for each inline mark that corrects `label`.
    #[inline(always)]
    fn group(&self, label: usize) -> u32 {
        let bounds = u32::from(self.ends) << 4 >> (4 * label);
        (1u32 << (bounds >> 4 & 15)).wrapping_sub(1 << (bounds & 15))
    }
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

    /// All marks of a crowded line, and the end of each group.
    fn spilled(&self, line: &Line) -> (&'a [u8], [u16; 5]) {
        let start = bytemuck::pod_read_unaligned::<u32>(&line.marks[..4]) as usize;
        let ends: [u16; 5] = bytemuck::pod_read_unaligned(&line.marks[4..]);
        (self.spill.get(start..start + usize::from(ends[4])).unwrap_or_default(), ends)
    }

    fn spilled_before(&self, line: &Line, offset: u32, label: usize) -> u32 {
        let (marks, ends) = self.spilled(line);
        let start = label.checked_sub(1).map_or(0, |group| ends[group]);
        let group = marks.get(start.into()..ends[label].into()).unwrap_or_default();
        group.iter().map(|&mark| u32::from(mark < offset as u8)).sum()
    }

    /// The head of the first kept edge with `label` out of `state` or a later state.
    #[inline(always)]
    pub(crate) fn rank(&self, state: u32, label: u8) -> u32 {
        let ((number, line, offset), label) = (self.place(state), usize::from(label & 3));
        let marks = if line.ends == CROWDED {
            self.spilled_before(line, offset, label)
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

    /// The first mark of `state`, if it is marked.
    #[inline(always)]
    pub(super) fn mark(&self, state: u32) -> Option<Mark> {
        let (number, line, offset) = self.place(state);
        if line.ends == CROWDED {
            let (marks, _) = self.spilled(line);
            let place = memchr::memchr(offset as u8, marks)?;
            return Some(Mark { line: number, place, of: marks.len() });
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
                let (marks, _) = self.spilled(line);
                let places = (0..marks.len()).filter(|&at| (from..to).contains(&marks[at].into()));
                places.for_each(|place| visit(Mark { line: number, place, of: marks.len() }));
            } else {
                let of = line.marks_before(LINE_STATES).count_ones() as usize;
                let places = ones((line.marks_before(to) ^ line.marks_before(from)).into());
                places.for_each(|place| visit(Mark { line: number, place: place as usize, of }));
            }
            start += to - from;
        }
    }
}

/// Builds a [`Matrix`] a line at a time.
#[derive(Default)]
pub(super) struct MatrixEncoder {
    lines: Vec<Line>,
    superblocks: Vec<[u32; 4]>,
    spill: Vec<u8>,
    opened: [u32; 4],
    groups: [Vec<u8>; 5],
    marks: Vec<u8>,
}

impl MatrixEncoder {
    pub(super) fn new(states: usize) -> Self {
        Self { lines: Vec::with_capacity(states / LINE_STATES as usize + 1), ..Self::default() }
    }

    /// Adds up to 160 states, given the labels of their kept edges as sets, and the offsets of
    /// those that must be marked. Returns the line's marks.
    pub(super) fn push_line(&mut self, sets: &[u8], flagged: impl Iterator<Item = u8>) -> &[u8] {
        if self.lines.len().is_multiple_of(SUPERBLOCK_LINES) {
            self.superblocks.push(self.opened);
        }
        let base = self.superblocks[self.superblocks.len() - 1];
        let ranks = std::array::from_fn(|label| (self.opened[label] - base[label]) as u16);
        let mut line = Line { ranks, marks: [u8::MAX; INLINE_MARKS], ..Line::zeroed() };
        self.groups.iter_mut().for_each(Vec::clear);
        for (word, sets) in sets.chunks(32).enumerate() {
            let mut bytes = [0; 32];
            bytes[..sets.len()].copy_from_slice(sets);
            let planes @ [a, c, g, t] = label_planes(bytes);
            (0..4).for_each(|label| self.opened[label] += planes[label].count_ones());
            // The two bits name the lowest label, so no mark ever has to add an A.
            (line.high[word], line.low[word]) = ((g | t) & !(a | c), !a & (c | t & !g));
            let none = !(a | c | g | t) & u32::MAX >> (32 - sets.len());
            for (group, marked) in
                self.groups.iter_mut().zip([none, c & a, g & (a | c), t & (a | c | g)])
            {
                group.extend(ones(marked.into()).map(|at| (32 * word) as u8 + at as u8));
            }
        }
        self.groups[4]
            .extend(flagged.filter(|&offset| sets[usize::from(offset)].is_power_of_two()));
        self.marks.clear();
        let ends = self.groups.each_ref().map(|group| {
            self.marks.extend_from_slice(group);
            self.marks.len() as u16
        });
        if self.marks.len() <= INLINE_MARKS {
            line.marks[..self.marks.len()].copy_from_slice(&self.marks);
            line.ends = ends[0] | ends[1] << 4 | ends[2] << 8 | ends[3] << 12;
        } else {
            line.marks[..4].copy_from_slice(&(self.spill.len() as u32).to_le_bytes());
            line.marks[4..].copy_from_slice(bytemuck::bytes_of(&ends));
            line.ends = CROWDED;
            self.spill.extend_from_slice(&self.marks);
        }
        self.lines.push(line);
        &self.marks
    }

    pub(super) fn finish(mut self, states: u32) -> Encoder {
        let mut first_head = 1;
        for label in 0..4 {
            self.superblocks.iter_mut().for_each(|heads| heads[label] += first_head);
            first_head += self.opened[label];
        }
        assert_eq!(first_head, states, "every state but the start has one kept edge");
        let mut encoder = Encoder::default();
        encoder
            .number(states.into())
            .array(&self.lines)
            .array(&self.superblocks)
            .array(&self.spill);
        encoder
    }
}

fn label_planes(sets: [u8; 32]) -> [u32; 4] {
    let words: [u64; 4] = bytemuck::cast(sets);
    [0, 1, 2, 3].map(|label| u32::from_le_bytes(words.map(|word| gather_bit(word, label))))
}
