//! What each phase of building a part needs of memory, so that the build can keep to its limit.
//!
//! The figures are the sizes of the arrays that a phase holds at its peak. What one phase leaves
//! for a later one is not in them, since that can go to disk.

use std::ops::Add;

use super::parse::Collection;
use super::paths::{Genomes, bytes_for_colours, suits_paths};
use super::sampling::{PATH_CANDIDATES, WHEELER_CANDIDATES};

/// The sizes that are known before the sort.
#[derive(Clone, Copy)]
pub(super) struct Plan {
    /// Whether the part gets what `count_only` leaves out.
    full: bool,
    pub(super) has_paths: bool,
    /// The bytes of the genomes of the phrases and the passages.
    colours: u64,
    k: u64,
    bases: u64,
    /// The bases of the dictionary's text, and the rows of its phrases.
    text: u64,
    rows: u64,
    phrases: u64,
    entries: u64,
    passages: u64,
    list: u64,
    pieces: u64,
    /// The bytes of the phrases and the parse, which last until the rows are in order.
    parsed: u64,
}

/// The sizes that the sort finds.
#[derive(Clone, Copy, Default)]
pub(super) struct Found {
    pub(super) states: u64,
    /// Weights that take more than a byte.
    pub(super) large_weights: u64,
    pub(super) detours: u64,
    pub(super) junctions: u64,
    /// The distinct rows of the forks.
    pub(super) fork_rows: u64,
    /// The landmarks, and their distinct rows.
    pub(super) landmarks: u64,
    pub(super) landmark_rows: u64,
}

impl Add for Found {
    type Output = Self;

    fn add(self, more: Self) -> Self {
        Self {
            states: self.states + more.states,
            large_weights: self.large_weights + more.large_weights,
            detours: self.detours + more.detours,
            junctions: self.junctions + more.junctions,
            fork_rows: self.fork_rows + more.fork_rows,
            landmarks: self.landmarks + more.landmarks,
            landmark_rows: self.landmark_rows + more.landmark_rows,
        }
    }
}

/// The bytes for each row of a slice in progress: the row, and what is made of it.
const SLICE_ROW_BYTES: u64 = 24;
/// And more for a row of a long tandem repeat, which may be at a fork, a sample and a join at once.
const CROWDED_ROW_BYTES: u64 = 56;
/// The most slices, as a power of two. Each takes a pass over the dictionary's text.
pub(super) const MOST_SLICE_BITS: u32 = 8;

impl Plan {
    /// `genomes` is `None` if only counts are wanted.
    pub(super) fn new(collection: &Collection, genomes: Option<&Genomes>) -> Self {
        let Collection { dictionary, parse } = collection;
        let with_paths = genomes.filter(|_| suits_paths(dictionary.k, parse.bases()));
        Self {
            full: genomes.is_some(),
            has_paths: with_paths.is_some(),
            colours: with_paths.map_or(0, |genomes| bytes_for_colours(collection, genomes)),
            k: dictionary.k as u64,
            bases: parse.bases(),
            text: dictionary.text.len() as u64,
            rows: dictionary.rows,
            phrases: dictionary.phrases.len() as u64,
            entries: parse.passages.entries.len() as u64,
            passages: parse.passages.len() as u64,
            list: parse.list.len() as u64,
            pieces: parse.pieces.len() as u64,
            parsed: size_of_val(&dictionary.phrases[..]) as u64 + parse.heap_bytes(),
        }
    }

    /// One in how many k-mers is a candidate for a sample, if any is.
    pub(super) fn candidates(&self) -> Option<u64> {
        self.full.then_some(if self.has_paths { PATH_CANDIDATES } else { WHEELER_CANDIDATES })
    }

    /// What ordinary genomes come to.
    pub(super) fn typical(&self) -> Found {
        let rows = self.rows;
        Found {
            states: rows,
            large_weights: 0,
            detours: rows / 30,
            junctions: rows / 100,
            fork_rows: rows / 30,
            landmarks: rows / 50,
            landmark_rows: rows / 20,
        }
    }

    /// One slice in progress, if the largest of 2^`bits` has so many rows.
    pub(super) fn slice_bytes(&self, rows: u64, bits: u32) -> u64 {
        /// No ordinary genome has a slice this many times the mean.
        const SKEW: u64 = 8;
        rows.max(1) * SLICE_ROW_BYTES
            + rows.saturating_sub((SKEW * self.rows) >> bits) * CROWDED_ROW_BYTES
    }

    /// The sort, without its slices in progress.
    fn sorting(&self) -> u64 {
        self.parsed + 8 * self.phrases + self.text * 2 / 3
    }

    /// The occurrences of phrases being put in order. Their runs are a guess.
    fn occurrences(&self) -> u64 {
        let runs = self.phrases * 3 / 2 + self.passages;
        (12 * self.entries).max(4 * self.entries + 8 * self.list + 16 * runs) + 8 * self.phrases
    }

    pub(super) fn ordering(&self, found: Found) -> u64 {
        let classes = self.text / 6 + 12 * found.detours + 4 * self.phrases;
        let naming = 12 * found.detours + 8 * self.phrases + 16 * found.detours.min(self.phrases);
        self.parsed + classes + naming.max(self.occurrences() + junction_bytes(found))
    }

    /// The NFA, the DFA's states, and then the sections of its edges.
    pub(super) fn determinizing(&self, found: Found) -> u64 {
        let irregular = (32 * found.junctions + 128 * self.pieces).min(found.states);
        self.held_for_sampling() + found.states * 9 / 5 + irregular + 2 * junction_bytes(found)
    }

    /// A value for each state, and its section.
    pub(super) fn encoding(&self, found: Found) -> u64 {
        self.held_for_sampling()
            + found.states * 7 / 4
            + 10 * found.large_weights
            + junction_bytes(found)
    }

    fn held_for_sampling(&self) -> u64 {
        if self.full { self.parsed + 4 * self.phrases } else { 0 }
    }

    fn sampling(&self, found: Found) -> u64 {
        let most = self.bases / self.candidates().unwrap_or(1);
        let samples = (found.states / 6).max(self.bases / 512).min(most) + self.pieces;
        let positions = 8 * samples.min(self.bases / 48) + 8 * self.phrases;
        let finding = self.occurrences() + 4 * self.entries + 16 * self.list;
        let section = 9 * samples + found.states / 3 + 16 * self.phrases;
        self.held_for_sampling() + positions + finding.max(section)
    }

    /// The peak of the steps that make the paths, their minimizers and their colour sets.
    fn laying_out_paths(&self, found: Found) -> u64 {
        if !self.has_paths {
            return 0;
        }
        // A path starts at most at each piece and each junction.
        let places = found.states + self.k.max(31) * (self.pieces + found.junctions / 2);
        let paths = places * 3 / 8 + 24 * found.junctions + 2 * found.fork_rows;
        let dfa = found.states * 3 / 4 + 2 * found.large_weights + junction_bytes(found);
        let spelling = found.states * 2 / 3 + 20 * found.landmarks;
        let (table, colours) =
            (found.states, self.colours + 8 * found.landmarks + 4 * found.landmark_rows);
        let steps = [
            dfa + spelling + paths * 5 / 4,
            2 * paths,
            paths + table * 7 / 4,
            2 * table,
            colours + dfa / 2,
        ];
        self.held_for_sampling()
            + 32 * found.landmarks
            + found.states / 8
            + steps.into_iter().fold(0, u64::max)
    }

    /// The peak of the phases that work on slices, without those.
    pub(super) fn beside_slices(&self, found: Found) -> u64 {
        self.sorting().max(self.ordering(found)).max(if self.full {
            self.sampling(found)
        } else {
            0
        })
    }

    /// The peak of all phases, when they run one at a time and the slices in progress take `working`.
    pub(super) fn least(&self, found: Found, working: u64) -> u64 {
        (self.beside_slices(found) + working)
            .max(self.determinizing(found))
            .max(self.encoding(found))
            .max(self.laying_out_paths(found))
    }
}

fn junction_bytes(found: Found) -> u64 {
    12 * found.junctions + found.fork_rows
}
