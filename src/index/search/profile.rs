//! A value for each position of a read or contig, from the letters that end there.
//!
//! Queries are cut into pieces, each after the letters before it that matter, and the pieces are
//! measured a window at a time. So a contig of any length is searched as many reads are.

use std::ops::Range;

use super::exact::DnaPart;
use super::kmers::KmerSearch;
use super::{Strand, matching_stats};
use crate::index::Index;
use crate::index::dna::{Arena, Query};
use crate::index::file::Section;
use crate::succinct::coded::Coded;
use crate::succinct::cpu::Cpu;
use crate::succinct::dna::base_of;
use crate::{Error, Result};

const PIECE_LETTERS: usize = 512;
const WINDOW_LETTERS: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Measure {
    /// The count of each string of this many letters.
    Counts(usize),
    /// Not 0 for each such string that occurs, which is quicker to find.
    Presence(usize),
    /// The length of the longest match, up to k.
    MatchLengths,
}

impl Index {
    /// For each query, the count of each of its substrings of `length` letters, which may not
    /// exceed k. One that has a letter other than a base counts 0. For indexes of sequences.
    pub fn kmer_counts(
        &self,
        queries: &[impl AsRef<[u8]>],
        length: usize,
        strand: Strand,
    ) -> Result<Vec<Vec<u64>>> {
        Profiler::new(self, Measure::Counts(length), strand)?.collect(queries)
    }

    /// For each position of each query, the length of the longest match that ends there, up to k.
    ///
    /// It takes an index of sequences, built without [`count_only`](crate::Builder::count_only).
    pub fn matching_stats(
        &self,
        queries: &[impl AsRef<[u8]>],
        strand: Strand,
    ) -> Result<Vec<Vec<u64>>> {
        Profiler::new(self, Measure::MatchLengths, strand)?.collect(queries)
    }
}

/// Bases with no other letter among them, on one strand.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    pub(super) bases: Query,
    pub(super) reversed: bool,
    /// The value of its first letter on the query's own strand.
    pub(super) first_value: usize,
}

/// The pieces that are measured together.
#[derive(Default)]
pub(super) struct Window {
    pub(super) arena: Arena,
    pub(super) stretches: Vec<Stretch>,
    /// One for each letter of each piece.
    pub(super) values: Vec<u64>,
}

/// Measures queries on one thread.
pub(crate) struct Profiler<'a> {
    measure: Measure,
    k: usize,
    readings: &'static [bool],
    parts: Vec<DnaPart<'a>>,
    /// Empty unless the measure needs them.
    common_suffixes: Vec<Coded<'a>>,
    kmers: KmerSearch,
    window: Window,
    /// Each piece's query, its values to report, and whether it is that query's last.
    pieces: Vec<(usize, Range<usize>, bool)>,
}

impl<'a> Profiler<'a> {
    pub(crate) fn new(index: &'a Index, measure: Measure, strand: Strand) -> Result<Self> {
        let (k, mut common_suffixes) = (index.k() as usize, Vec::new());
        if let Measure::Counts(length) | Measure::Presence(length) = measure {
            index.require_sequences("kmers")?;
            index.check_kmer_length(length)?;
        } else {
            index.require_sequences("matching-stats")?;
            let arrays = index.parts().map(|part| part.beyond_counts(Section::Lcp, Coded::decode));
            common_suffixes = arrays.collect::<Result<_>>()?;
        }
        let (readings, parts) = (index.readings(strand.into())?, DnaPart::all(index)?);
        let (kmers, window, pieces) = Default::default();
        Ok(Self { measure, k, readings, parts, common_suffixes, kmers, window, pieces })
    }

    fn collect(mut self, queries: &[impl AsRef<[u8]>]) -> Result<Vec<Vec<u64>>> {
        let mut all = vec![Vec::new(); queries.len()];
        let query = |at: usize| queries[at].as_ref();
        self.for_each(queries.len(), query, |at, values, _| {
            all[at].extend_from_slice(values);
            Ok(())
        })?;
        Ok(all)
    }

    /// Calls `visit` at least once for each query, in order, with its number, its next values,
    /// and whether those are its last.
    pub(crate) fn for_each<'q>(
        &mut self,
        queries: usize,
        query: impl Fn(usize) -> &'q [u8],
        mut visit: impl FnMut(usize, &[u64], bool) -> Result<()>,
    ) -> Result<()> {
        let (context, first_reported) = match self.measure {
            Measure::Counts(length) | Measure::Presence(length) => (length - 1, length - 1),
            Measure::MatchLengths => (self.k - 1, 0),
        };
        for at in 0..queries {
            let letters = query(at);
            let mut start = first_reported.min(letters.len());
            loop {
                let (from, end) =
                    (start.saturating_sub(context), letters.len().min(start + PIECE_LETTERS));
                self.add_piece(&letters[from..end]);
                let values = self.window.values.len();
                self.pieces.push((at, values - (end - start)..values, end == letters.len()));
                if values >= WINDOW_LETTERS {
                    self.flush(&mut visit)?;
                }
                start = end;
                if end == letters.len() {
                    break;
                }
            }
        }
        self.flush(&mut visit)
    }

    fn add_piece(&mut self, letters: &[u8]) {
        let (cpu, Window { arena, stretches, values }) = (Cpu::best(), &mut self.window);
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
            for &reversed in self.readings.iter().filter(|_| forward.len > 0) {
                let bases = if reversed { arena.push_reverse_complement(forward) } else { forward };
                stretches.push(Stretch { bases, reversed, first_value });
            }
            first_value += bases.len() + 1;
            true
        };
        if !add(letters) {
            for bases in letters.split(|&letter| base_of(letter).is_none()) {
                add(bases);
            }
        }
    }

    fn flush(&mut self, visit: &mut impl FnMut(usize, &[u64], bool) -> Result<()>) -> Result<()> {
        let window = &mut self.window;
        for (number, part) in self.parts.iter_mut().enumerate() {
            part.expect(window.values.len() / self.k)?;
            match self.measure {
                Measure::Counts(length) => self.kmers.add(part, window, length, true),
                Measure::Presence(length) => self.kmers.add(part, window, length, false),
                Measure::MatchLengths => {
                    matching_stats::raise(&part.dfa, &self.common_suffixes[number], window, self.k)
                }
            }
        }
        for (query, values, last) in self.pieces.drain(..) {
            visit(query, &window.values[values], last)?;
        }
        window.arena.clear();
        window.stretches.clear();
        window.values.clear();
        Ok(())
    }
}

impl Index {
    pub(super) fn check_kmer_length(&self, length: usize) -> Result<()> {
        let k = self.k() as usize;
        if (1..=k).contains(&length) {
            return Ok(());
        }
        Err(Error::usage(format!(
            "the k-mer length must be from 1 to the index's k, which is {k}, not {length}; \
             `wdet-index build -k` sets that"
        )))
    }
}
