//! Writes [`Junctions`](super::Junctions) a line at a time.

use std::ops::Range;

use super::junctions::{Checkpoint, GROUP_LINES, Group, INLINE_RUNS, LONG_RUNS};
use crate::succinct::serial::{Encoder, push_varint, take_varint};
use crate::{Error, Result};

/// Longer lists of runs go out of line, with a checkpoint every so many runs.
const INLINE_BYTES: usize = 32;
const CHECKPOINT_RUNS: usize = 16;

#[derive(Default)]
pub(crate) struct JunctionEncoder {
    directory: Vec<Group>,
    lines: usize,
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
            let last = earlier.iter().rposition(|&byte| byte < 0x80).map_or(0, |at| at + 1);
            self.pending.extend_from_slice(&runs[..last]);
            self.pending[start] |= (INLINE_RUNS + (runs[last] & 7)) << 4;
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
        match (self.lines % GROUP_LINES, self.directory.last_mut()) {
            (line @ 1.., Some(group)) => {
                group.offsets[line - 1] = (start as u32).wrapping_sub(group.start) as u16
            }
            _ => self.directory.push(Group { start: start as u32, offsets: [0; GROUP_LINES - 1] }),
        }
        self.lines += 1;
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
