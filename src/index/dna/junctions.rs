//! What the matrix leaves out about its marked states: their other edges, and their threads.
//!
//! A line's records are one length byte for each mark, then the records end to end. A state with
//! several marks has its record at the first. A record starts with a byte: the low half has the
//! labels of the edges that are not the first into their heads. In a graph the high half has the
//! labels of the lossy edges. In sequences it tells how the next bases are stored (see
//! [`LONG_RUNS`]), and they follow a varint offset for each of those edges.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::matrix::Mark;
use crate::Result;
use crate::succinct::bits::byte_sum;
use crate::succinct::cpu::prefetch;
use crate::succinct::serial::{Decoder, take_varint};

/// The high half of a record's first byte: 0 if the state does not branch; or this, if its runs
/// are out of line; or else the base of its last run, which is then left out, plus `INLINE_RUNS`.
pub(super) const LONG_RUNS: u8 = 1;
pub(super) const INLINE_RUNS: u8 = 2;
pub(super) const GROUP_LINES: usize = 5;

/// Where the records of five lines start. A line's records take under 12 kB.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Group {
    pub(super) start: u32,
    /// From `start` to each line after the first.
    pub(super) offsets: [u16; GROUP_LINES - 1],
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Checkpoint {
    /// The earlier rows of the state that go on with each base, or end.
    pub(super) rows: [u32; 5],
    /// Where the next run starts in the long runs.
    pub(super) start: u32,
}

impl Checkpoint {
    fn row(&self) -> u32 {
        self.rows.iter().fold(0, |sum, &rows| sum.wrapping_add(rows))
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Junctions<'a> {
    directory: &'a [Group],
    records: &'a [u8],
    checkpoints: &'a [Checkpoint],
    long_runs: &'a [u8],
}

/// The record of one marked state.
#[derive(Clone, Copy)]
pub(super) struct Record<'a> {
    head: u8,
    rest: &'a [u8],
}

impl Record<'_> {
    /// A bit for each label that it [`shares`](Self::shares).
    #[inline(always)]
    pub(super) fn sharing(&self) -> u8 {
        self.head & 15
    }

    /// Whether its edge with `label` enters a state that an earlier edge enters too.
    #[inline(always)]
    pub(super) fn shares(&self, label: u8) -> bool {
        self.head >> label & 1 == 1
    }

    /// In a graph, whether its edge with `label` gains positions that the pattern may not have.
    #[inline(always)]
    pub(super) fn is_lossy(&self, label: u8) -> bool {
        self.head >> (4 + label) & 1 == 1
    }

    /// In sequences, whether its rows go on with different bases.
    #[inline(always)]
    pub(super) fn branches(&self) -> bool {
        self.head >> 4 != 0
    }
}

impl<'a> Junctions<'a> {
    pub(crate) fn decode(decoder: &mut Decoder<'a>) -> Result<Self> {
        let (directory, records) = (decoder.array()?, decoder.array()?);
        Ok(Self { directory, records, checkpoints: decoder.array()?, long_runs: decoder.array()? })
    }

    #[inline(always)]
    pub(super) fn prefetch_directory(&self, line: usize) {
        prefetch(self.directory, line / GROUP_LINES);
    }

    #[inline(always)]
    fn first_record(&self, line: usize) -> usize {
        self.directory.get(line / GROUP_LINES).map_or(0, |group| {
            let offsets = u128::from(bytemuck::cast::<_, u64>(group.offsets)) << 16;
            group.start as usize + usize::from((offsets >> (16 * (line % GROUP_LINES))) as u16)
        })
    }

    #[inline(always)]
    pub(super) fn prefetch_records(&self, line: usize) {
        let start = self.first_record(line);
        prefetch(self.records, start);
        prefetch(self.records, start + 40);
    }

    #[inline(always)]
    pub(super) fn record(&self, mark: Mark) -> Record<'a> {
        let line = self.records.get(self.first_record(mark.line)..).unwrap_or_default();
        let earlier = match line.first_chunk() {
            Some(lengths) if mark.place < 16 => {
                sum_of_bytes(u128::from_le_bytes(*lengths) & !(u128::MAX << (8 * mark.place)))
            }
            _ => line.iter().take(mark.place).map(|&len| usize::from(len)).sum(),
        };
        let (start, len) =
            (mark.of + earlier, line.get(mark.place).map_or(0, |&len| usize::from(len)));
        match line.get(start..start + len) {
            Some([head, rest @ ..]) => Record { head: *head, rest },
            _ => Record { head: 0, rest: &[] },
        }
    }

    /// Where those of a state's `rows` that go on with `next` stand among the rows of its head;
    /// for the end of a piece, among the rows that end. If the state does not branch, the caller
    /// must know that all go on with `next`.
    #[inline(always)]
    pub(super) fn follow(&self, record: Record<'a>, next: u8, rows: Range<u32>) -> Range<u32> {
        let (mut rest, mut offset) = (record.rest, 0);
        let mut sharing = record.sharing();
        while sharing != 0 {
            let value = take_varint(&mut rest) as u32;
            if sharing.trailing_zeros() == u32::from(next) {
                offset = value;
            }
            sharing &= sharing - 1;
        }
        let (start, end) = match record.head >> 4 {
            0 => (rows.start, rows.end),
            LONG_RUNS => {
                let (first, count) = (
                    take_varint(&mut rest) as u32 as usize,
                    take_varint(&mut rest) as u32 as usize,
                );
                self.rank_in_long_runs(
                    self.checkpoints.get(first..first + count).unwrap_or_default(),
                    next,
                    rows,
                )
            }
            last => rank_in_runs(rest, last - INLINE_RUNS == next, next, rows.start, rows.end),
        };
        start.wrapping_add(offset)..end.wrapping_add(offset)
    }

    #[inline(always)]
    fn rank_in_long_runs(
        &self,
        checkpoints: &[Checkpoint],
        next: u8,
        rows: Range<u32>,
    ) -> (u32, u32) {
        let rank = |checkpoint: &Checkpoint, start: u32, end: u32| {
            let (row, earlier) = (checkpoint.row(), checkpoint.rows[usize::from(next)]);
            let runs = self.long_runs.get(checkpoint.start as usize..).unwrap_or_default();
            let (start, end) =
                rank_in_runs(runs, false, next, start.wrapping_sub(row), end.wrapping_sub(row));
            (earlier.wrapping_add(start), earlier.wrapping_add(end))
        };
        let from = |checkpoints: &[Checkpoint], row| {
            checkpoints.partition_point(|own| own.row() <= row).saturating_sub(1)
        };
        match &checkpoints[from(checkpoints, rows.start)..] {
            [] => (0, 0),
            later @ [first, _, third, ..] if third.row() <= rows.end => (
                rank(first, rows.start, rows.start).0,
                rank(&later[from(later, rows.end)], rows.end, rows.end).1,
            ),
            [first, ..] => rank(first, rows.start, rows.end),
        }
    }
}

/// The sum of bytes that are each below 128, as a record's length is.
#[inline(always)]
fn sum_of_bytes(bytes: u128) -> usize {
    byte_sum((bytes as u64).wrapping_add((bytes >> 64) as u64))
}

/// How many of the first `start` rows, and of the first `end`, go on with `next`. The rows after
/// the last run all do if `rest_counts`.
#[inline(always)]
fn rank_in_runs(
    mut runs: &[u8],
    rest_counts: bool,
    next: u8,
    mut start: u32,
    mut end: u32,
) -> (u32, u32) {
    let mut ranks = (0, 0);
    while end > 0 && !runs.is_empty() {
        let run = take_varint(&mut runs);
        let (early, late) = (start.min((run >> 3) as u32), end.min((run >> 3) as u32));
        let counts = u32::from(run & 7 == u64::from(next));
        ranks = (ranks.0 + early * counts, ranks.1 + late * counts);
        (start, end) = (start - early, end - late);
    }
    if rest_counts { (ranks.0 + start, ranks.1 + end) } else { ranks }
}
