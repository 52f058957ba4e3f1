//! A value for each position of a read or contig, from the letters that end there.
//!
//! Queries are cut into chunks, each after the letters before it that matter, and the chunks are
//! measured a window at a time. So a contig of any length is searched as many reads are.

use std::ops::Range;

use super::Searcher;
use super::arena::{Arena, Query};
use super::cursor::seek::letters_of;
use super::wheeler::LANES;
use crate::alphabet::base_of;
use crate::arch::Cpu;
use crate::{Error, Result};

const CHUNK_LETTERS: usize = 512;
pub(crate) const WINDOW_LETTERS: usize = 1 << 16;

/// Bases with no other letter among them, on one strand.
#[derive(Clone, Copy)]
pub(crate) struct Reading {
    pub(crate) bases: Query,
    pub(crate) reversed: bool,
    pub(crate) query: usize,
    /// Its first letter on the query's own strand: its place in the query, and its value.
    pub(crate) first_letter: usize,
    pub(crate) first_value: usize,
}

impl Reading {
    /// The values of `len` of its bases from `start`.
    #[inline(always)]
    pub(crate) fn values_of(&self, start: usize, len: usize) -> Range<usize> {
        let first =
            self.first_value + if self.reversed { self.bases.len - start - len } else { start };
        first..first + len
    }
}

/// The chunks that are measured together.
#[derive(Default)]
pub(crate) struct Window {
    pub(crate) arena: Arena,
    pub(crate) readings: Vec<Reading>,
    /// One for each letter of each chunk.
    pub(crate) values: Vec<u64>,
    /// Those of all the windows of the batch.
    pub(crate) batch_letters: u64,
    chunks: Vec<Chunk>,
}

struct Chunk {
    query: usize,
    /// Its values, without those of its context.
    reported: Range<usize>,
    is_last: bool,
}

/// Which letters a value depends on, and which positions have one.
#[derive(Clone, Copy)]
pub(crate) struct Reach {
    /// The letters before a position that can matter.
    context: usize,
    /// The first position of a query that is reported.
    first: usize,
    /// A window ends with the chunk that gives it this many letters.
    letters: usize,
}

impl Reach {
    /// A value for each string of `length` letters, at its last.
    pub(crate) fn of_kmers(length: usize) -> Self {
        Self { first: length - 1, ..Self::of_matches(length) }
    }

    /// A value for each letter, from the strings of up to `longest` that end there.
    pub(crate) fn of_matches(longest: usize) -> Self {
        Self { context: longest - 1, first: 0, letters: WINDOW_LETTERS }
    }

    /// For values that take much memory.
    pub(crate) fn in_windows_of(self, most_letters: usize) -> Self {
        Self { letters: self.letters.min(most_letters), ..self }
    }
}

impl Searcher<'_> {
    pub(crate) fn check_exact(&self) -> Result<()> {
        match self.matching.is_always_exact() {
            true => Ok(()),
            false => Err(Error::usage(
                "k-mers, maximal matches and matching statistics are of exact matches only",
            )),
        }
    }

    /// Calls `measure` with each window of `queries` in turn. Its values are 0 at first.
    pub(crate) fn for_each_window(
        &mut self,
        queries: &[impl AsRef<[u8]>],
        reach: Reach,
        mut measure: impl FnMut(&mut Self, &mut Window) -> Result<()>,
    ) -> Result<()> {
        self.check_exact()?;
        let (strands, mut window) = (self.readings, std::mem::take(&mut self.window));
        window.batch_letters = letters_of(queries);
        let mut flush = |window: &mut Window| measure(self, window).map(|()| window.clear());
        for (query, letters) in queries.iter().map(AsRef::as_ref).enumerate() {
            let mut start = reach.first.min(letters.len());
            loop {
                let (first, end) = (
                    start.saturating_sub(reach.context),
                    letters.len().min(start + CHUNK_LETTERS.max(reach.context)),
                );
                window.add_chunk((query, first), &letters[first..end], strands);
                let (values, is_last) = (window.values.len(), end == letters.len());
                window.chunks.push(Chunk {
                    query,
                    reported: values - (end - start)..values,
                    is_last,
                });
                if values >= reach.letters {
                    flush(&mut window)?;
                }
                start = end;
                if is_last {
                    break;
                }
            }
        }
        flush(&mut window)?;
        self.window = window;
        Ok(())
    }
}

impl Window {
    /// Calls `visit` for each chunk: with its query, its values, and whether it is that query's last.
    pub(crate) fn report(
        &self,
        mut visit: impl FnMut(usize, &[u64], bool) -> Result<()>,
    ) -> Result<()> {
        self.chunks
            .iter()
            .try_for_each(|own| visit(own.query, &self.values[own.reported.clone()], own.is_last))
    }

    /// Calls `search` with batches of all the strings of `length` bases, and the value of each.
    pub(crate) fn for_each_string(
        &self,
        length: usize,
        mut search: impl FnMut(&[Query], &[usize]),
    ) {
        let (mut queries, mut slots, mut len) = ([Query::default(); LANES], [0; LANES], 0);
        for reading in &self.readings {
            for start in 0..(reading.bases.len + 1).saturating_sub(length) {
                queries[len] = Query { start: reading.bases.start + start, len: length };
                slots[len] = reading.values_of(start, length).end - 1;
                len = (len + 1) % LANES;
                if len == 0 {
                    search(&queries, &slots);
                }
            }
        }
        search(&queries[..len], &slots[..len]);
    }

    fn clear(&mut self) {
        self.arena.clear();
        self.readings.clear();
        self.values.clear();
        self.chunks.clear();
    }

    /// Adds the `letters` from some place of a query.
    fn add_chunk(
        &mut self,
        (query, mut first_letter): (usize, usize),
        letters: &[u8],
        strands: &[bool],
    ) {
        let (cpu, Self { arena, readings, values, .. }) = (Cpu::best(), self);
        let mut first_value = values.len();
        values.resize(first_value + letters.len(), 0);
        let mut add = |bases: &[u8]| {
            let forward = cpu.run(
                #[inline(always)]
                || arena.push(cpu, bases),
            );
            if forward.len < bases.len() {
                return false;
            }
            for &reversed in strands.iter().filter(|_| forward.len > 0) {
                let bases = if reversed { arena.push_reverse_complement(forward) } else { forward };
                readings.push(Reading { bases, reversed, query, first_letter, first_value });
            }
            first_letter += bases.len() + 1;
            first_value += bases.len() + 1;
            true
        };
        if !add(letters) {
            for bases in letters.split(|&letter| base_of(letter).is_none()) {
                add(bases);
            }
        }
    }
}
