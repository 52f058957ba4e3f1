//! What the matrix leaves out about its marked states: their other edges, and their threads.
//!
//! A line's records are one length byte for each mark, then the records end to end. A state with
//! several marks has its record at the first. A record starts with a byte: the low half has the
//! labels of the edges that are not the first into their heads. In a graph the high half has the
//! labels of the lossy edges. In sequences it tells how the next bases are stored, and they follow
//! a varint offset for each of those edges.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::matrix::Mark;
use crate::succinct::bits::byte_sum;
use crate::succinct::cpu::prefetch;
use crate::succinct::serial::{Decoder, Encoder, push_varint, take_varint};
use crate::{Error, Result};

const INLINE_RUNS: u8 = 1;
const LONG_RUNS: u8 = 2;
/// Longer lists of runs go out of line, with a checkpoint every so many runs.
const INLINE_BYTES: usize = 48;
const CHECKPOINT_RUNS: usize = 32;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Checkpoint {
    /// The earlier rows of the state that go on with each base, or end.
    rows: [u32; 5],
    /// Where the next run starts in the long runs.
    start: u32,
}

impl Checkpoint {
    fn row(&self) -> u32 {
        self.rows.iter().fold(0, |sum, &rows| sum.wrapping_add(rows))
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Junctions<'a> {
    /// Where each line's records start.
    directory: &'a [u32],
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
        prefetch(self.directory, line);
    }

    #[inline(always)]
    pub(super) fn prefetch_records(&self, line: usize) {
        let start = self.directory.get(line).map_or(0, |&start| start as usize);
        prefetch(self.records, start);
        prefetch(self.records, start + 40);
    }

    #[inline(always)]
    pub(super) fn record(&self, mark: Mark) -> Record<'a> {
        let first = self.directory.get(mark.line).map_or(0, |&first| first as usize);
        let line = self.records.get(first..).unwrap_or_default();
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
        let mut sharing = record.head & 15;
        while sharing != 0 {
            let value = take_varint(&mut rest) as u32;
            if sharing.trailing_zeros() == u32::from(next) {
                offset = value;
            }
            sharing &= sharing - 1;
        }
        let (start, end) = match record.head >> 4 {
            INLINE_RUNS => rank_in_runs(rest, next, rows.start, rows.end),
            LONG_RUNS => {
                let (first, count) = (take_varint(&mut rest) as u32, take_varint(&mut rest) as u32);
                let own = self.checkpoints.get(first as usize..first as usize + count as usize);
                let rank = |row| self.rank_from_checkpoint(own.unwrap_or_default(), next, row);
                (rank(rows.start), rank(rows.end))
            }
            _ => (rows.start, rows.end),
        };
        start.wrapping_add(offset)..end.wrapping_add(offset)
    }

    fn rank_from_checkpoint(&self, checkpoints: &[Checkpoint], next: u8, row: u32) -> u32 {
        let passed = checkpoints.partition_point(|checkpoint| checkpoint.row() <= row);
        let Some(nearest) = checkpoints[..passed].last() else { return 0 };
        let runs = self.long_runs.get(nearest.start as usize..).unwrap_or_default();
        let (_, within) = rank_in_runs(runs, next, 0, row.wrapping_sub(nearest.row()));
        nearest.rows[usize::from(next)].wrapping_add(within)
    }
}

/// The sum of bytes that are each below 128, as a record's length is.
#[inline(always)]
fn sum_of_bytes(bytes: u128) -> usize {
    byte_sum((bytes as u64).wrapping_add((bytes >> 64) as u64))
}

/// How many of the first `start` rows, and of the first `end`, go on with `next`.
#[inline(always)]
fn rank_in_runs(mut runs: &[u8], next: u8, mut start: u32, mut end: u32) -> (u32, u32) {
    let mut ranks = (0, 0);
    while end > 0 && !runs.is_empty() {
        let run = take_varint(&mut runs);
        // A length of 0 stands for all the rest.
        let len = ((run >> 3) as u32).wrapping_sub(1).saturating_add(1);
        let (early, late) = (start.min(len), end.min(len));
        let counts = u32::from(run & 7 == u64::from(next));
        ranks = (ranks.0 + early * counts, ranks.1 + late * counts);
        (start, end) = (start - early, end - late);
    }
    ranks
}

/// Builds [`Junctions`] a line at a time.
#[derive(Default)]
pub(crate) struct JunctionEncoder {
    directory: Vec<u32>,
    records: Vec<u8>,
    checkpoints: Vec<Checkpoint>,
    long_runs: Vec<u8>,
    /// The current line's records, and each one's state and bytes.
    pending: Vec<u8>,
    owners: Vec<(u8, Range<usize>)>,
}

impl JunctionEncoder {
    /// Adds the record of a state of a graph, at `offset` in the current line.
    pub(crate) fn push_edges(&mut self, offset: u8, sharing: u8, lossy: u8) {
        self.owners.push((offset, self.pending.len()..self.pending.len() + 1));
        self.pending.push(sharing | lossy << 4);
    }

    /// Adds the record of a state of sequences, at `offset` in the current line.
    pub(crate) fn push_threads(&mut self, offset: u8, sharing: u8, offsets: [u32; 4], runs: &[u8]) {
        let start = self.pending.len();
        self.pending.push(sharing);
        for label in (0..4).filter(|label| sharing >> label & 1 == 1) {
            push_varint(&mut self.pending, offsets[label].into());
        }
        if runs.len() > INLINE_BYTES {
            self.pending[start] |= LONG_RUNS << 4;
            let first = self.checkpoints.len();
            self.push_long_runs(runs);
            push_varint(&mut self.pending, first as u64);
            push_varint(&mut self.pending, (self.checkpoints.len() - first) as u64);
        } else if let Some((_, earlier)) = runs.split_last() {
            self.pending[start] |= INLINE_RUNS << 4;
            let last = earlier.iter().rposition(|&byte| byte < 0x80).map_or(0, |at| at + 1);
            self.pending.extend_from_slice(&runs[..last]);
            self.pending.push(runs[last] & 7);
        }
        self.owners.push((offset, start..self.pending.len()));
    }

    fn push_long_runs(&mut self, runs: &[u8]) {
        let (mut rest, mut rows) = (runs, [0; 5]);
        while !rest.is_empty() {
            let start = (self.long_runs.len() + runs.len() - rest.len()) as u32;
            self.checkpoints.push(Checkpoint { rows, start });
            for _ in 0..CHECKPOINT_RUNS {
                let run = take_varint(&mut rest);
                rows[run as usize & 7] += (run >> 3) as u32;
            }
        }
        self.long_runs.extend_from_slice(runs);
    }

    /// The offsets of the current line's states that have a record.
    pub(super) fn flagged(&self) -> impl Iterator<Item = u8> {
        self.owners.iter().map(|(offset, _)| *offset)
    }

    /// Lays out the current line's records in the order of its marks.
    pub(super) fn end_line(&mut self, marks: &[u8]) {
        let start = self.records.len();
        self.directory.push(start as u32);
        self.records.resize(start + marks.len(), 0);
        for (place, mark) in marks.iter().enumerate() {
            if let Ok(at) = self.owners.binary_search_by_key(mark, |(offset, _)| *offset) {
                let record = std::mem::take(&mut self.owners[at].1);
                self.records[start + place] = record.len() as u8;
                self.records.extend_from_slice(&self.pending[record]);
            }
        }
        self.owners.clear();
        self.pending.clear();
    }

    pub(super) fn finish(self) -> Result<Encoder> {
        if u32::try_from(self.records.len().max(self.long_runs.len())).is_err() {
            return Err(Error::limit(
                "one part's threads would pass 4 GiB; raise -k or lower --max-memory",
            ));
        }
        let mut encoder = Encoder::default();
        encoder
            .array(&self.directory)
            .array(&self.records)
            .array(&self.checkpoints)
            .array(&self.long_runs);
        Ok(encoder)
    }
}
