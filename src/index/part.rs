//! One part of an index: a whole index of some of the input.

use std::ops::Range;
use std::sync::atomic::AtomicUsize;

use super::dna::{Dfa, Junctions, Matrix, PrefixTable};
use super::facts::{Facts, Kind};
use super::file::{Container, Entry, Section};
use crate::succinct::coded::Coded;
use crate::succinct::serial::Decoder;
use crate::{Error, Result};

/// Where a part's sections are, and what it is.
pub(super) struct PartEntry {
    pub(super) file: usize,
    pub(super) sections: Range<usize>,
    pub(super) facts: Facts,
    /// Those made on any thread, counted until the part is on huge pages.
    pub(super) searches: AtomicUsize,
}

impl PartEntry {
    /// The parts of a file.
    pub(super) fn list(container: &Container, file: usize) -> Result<Vec<Self>> {
        let mut start = 0;
        let parts = container.entries().chunk_by(|a, b| a.part == b.part).map(|entries| {
            let sections = start..start + entries.len();
            start = sections.end;
            let facts = decode(container, &sections, Section::Facts, Facts::decode)?;
            let facts = facts.ok_or_else(|| missing(container))?;
            Ok(Self { file, sections, facts, searches: AtomicUsize::new(0) })
        });
        parts.collect()
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Part<'a> {
    pub(super) container: &'a Container,
    pub(super) entry: &'a PartEntry,
}

fn decode<'a, T>(
    container: &'a Container,
    sections: &Range<usize>,
    section: Section,
    read: impl FnOnce(&mut Decoder<'a>) -> Result<T>,
) -> Result<Option<T>> {
    let at = sections.clone().find(|&at| container.entries()[at].kind == section as u32);
    let decoded = at.map(|at| read(&mut Decoder::new(container.section(at)?)));
    decoded.transpose().map_err(|error| error.in_file(&container.name))
}

fn missing(container: &Container) -> Error {
    Error::damaged("a section is missing").in_file(&container.name)
}

impl<'a> Part<'a> {
    pub(crate) fn facts(&self) -> Facts {
        self.entry.facts
    }

    /// Its rows of the file's table, and their places there.
    pub(super) fn sections(&self) -> impl Iterator<Item = (usize, &'a Entry)> {
        let entries = self.container.entries();
        self.entry.sections.clone().map(move |at| (at, &entries[at]))
    }

    pub(super) fn optional<T>(
        &self,
        section: Section,
        read: impl FnOnce(&mut Decoder<'a>) -> Result<T>,
    ) -> Result<Option<T>> {
        decode(self.container, &self.entry.sections, section, read)
    }

    pub(super) fn required<T>(
        &self,
        section: Section,
        read: impl FnOnce(&mut Decoder<'a>) -> Result<T>,
    ) -> Result<T> {
        self.optional(section, read)?.ok_or_else(|| missing(self.container))
    }

    /// A section that `--count-only` leaves out.
    pub(super) fn beyond_counts<T>(
        &self,
        section: Section,
        read: impl FnOnce(&mut Decoder<'a>) -> Result<T>,
    ) -> Result<T> {
        self.optional(section, read)?.ok_or_else(|| {
            let cause = "the index was built with --count-only, which leaves out what this needs; \
                         run `wdet-index build` again without --count-only";
            Error::input(cause).in_file(&self.container.name)
        })
    }

    /// The DFA of a part made of sequences or of a graph.
    pub(crate) fn dfa(&self) -> Result<Dfa<'a>> {
        Ok(Dfa {
            matrix: self.required(Section::Matrix, Matrix::decode)?,
            junctions: self.required(Section::Junctions, Junctions::decode)?,
            weights: self.required(Section::Weights, Coded::decode)?,
            repeats: self.optional(Section::Repeats, Coded::decode)?,
            k: self.facts().k,
            exact_depth: self.facts().exact_depth,
            threaded: self.facts().kind == Kind::Sequences,
        })
    }

    /// Moves what a search reads at random to huge pages, for the views that are made from now on.
    pub(super) fn heat(&self) -> Result<()> {
        let hot =
            [Section::Matrix, Section::Weights, Section::Junctions].map(|section| section as u32);
        self.sections()
            .filter(|(_, entry)| hot.contains(&entry.kind))
            .try_for_each(|(at, _)| self.container.heat(at))
    }

    pub(super) fn table(&self) -> Result<PrefixTable<'a>> {
        self.required(Section::PrefixTable, |decoder| PrefixTable::decode(decoder, self.facts().k))
    }
}
