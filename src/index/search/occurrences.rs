//! Streams the text positions of patterns in an index of sequences.

use std::ops::Range;

use super::Matching;
use super::approximate::Backtracker;
use super::exact::{Batch, DnaPart};
use super::walk::Walker;
use crate::index::Index;
use crate::index::dna::{LANES, Match, Searcher};
use crate::index::file::Section;
use crate::index::samples::RowSamples;
use crate::succinct::cpu::Cpu;
use crate::{Error, Result};

/// Rows are gathered until there are this many to walk.
const WALKED_TOGETHER: usize = 1 << 16;

/// What some occurrences have in common.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Source {
    pub(super) pattern: usize,
    pub(super) part: usize,
    pub(super) reverse: bool,
    pub(super) mismatches: u32,
}

/// One string that matches a pattern in one part.
struct Found {
    source: Source,
    at: Match,
    count: u32,
}

pub(super) struct Occurrences<'a> {
    matching: Matching,
    readings: &'static [bool],
    parts: Vec<DnaPart<'a>>,
    samples: Vec<RowSamples<'a>>,
    searcher: Searcher,
    batch: Batch,
    backtracker: Backtracker,
    walker: Walker,
    /// The walker's rows, in stretches of one source.
    gathered: Vec<(Source, usize)>,
}

impl<'a> Occurrences<'a> {
    pub(super) fn new(index: &'a Index, matching: Matching) -> Result<Self> {
        let samples =
            index.parts().map(|part| part.beyond_counts(Section::Samples, RowSamples::decode));
        Ok(Self {
            matching,
            readings: index.readings(matching)?,
            samples: samples.collect::<Result<_>>()?,
            parts: DnaPart::all(index)?,
            searcher: Searcher::new(Cpu::best()),
            batch: Batch::default(),
            backtracker: Backtracker::default(),
            walker: Walker::default(),
            gathered: Vec::new(),
        })
    }

    /// Calls `visit` with the positions after the last base of up to `most` occurrences of each
    /// pattern: by pattern, then by part, and in as many calls as keep the memory bounded.
    pub(super) fn stream<'p>(
        &mut self,
        patterns: usize,
        pattern: impl Fn(usize) -> &'p [u8],
        most: u64,
        mut visit: impl FnMut(Source, &[u32]) -> Result<()>,
    ) -> Result<()> {
        let (per_batch, mut found) = (LANES / self.readings.len(), Vec::new());
        for first in (0..patterns).step_by(per_batch) {
            let batch = first..patterns.min(first + per_batch);
            found.clear();
            if self.matching.mismatches == 0 {
                self.find_exact(batch.clone(), &pattern, &mut found)?;
            }
            let mut exact = &found[..];
            for at in batch {
                let (letters, mut left) = (pattern(at), most);
                let own = exact.iter().take_while(|found| found.source.pattern == at).count();
                for found in exact.split_off(..own).unwrap_or_default() {
                    self.gather(found, letters.len(), &mut left, &mut visit)?;
                }
                if !self.matching.is_inexact(letters) {
                    continue;
                }
                for part in 0..self.parts.len() {
                    for found in self.find_inexact(at, letters, part)? {
                        self.gather(&found, letters.len(), &mut left, &mut visit)?;
                    }
                }
            }
        }
        self.flush(&mut visit)
    }

    fn find_exact<'p>(
        &mut self,
        batch: Range<usize>,
        pattern: impl Fn(usize) -> &'p [u8],
        found: &mut Vec<Found>,
    ) -> Result<()> {
        let Self { readings, searcher, .. } = self;
        self.batch.fill(Cpu::best(), batch.clone().map(pattern), readings);
        let Batch { arena, queries } = &self.batch;
        for (number, part) in self.parts.iter_mut().enumerate() {
            part.expect(batch.len())?;
            let mut counts = [0; LANES];
            searcher.search(&part.dfa, &part.table, arena, queries);
            searcher.weigh(&part.dfa, &part.table, arena, queries, |at, count| counts[at] = count);
            searcher.matches().found(true).for_each(|at| {
                let (pattern, reverse) =
                    (batch.start + at / readings.len(), readings[at % readings.len()]);
                let source = Source { pattern, part: number, reverse, mismatches: 0 };
                found.push(Found { source, at: searcher.matches().get(at), count: counts[at] });
            });
        }
        found.sort_by_key(|found| found.source.pattern);
        Ok(())
    }

    fn find_inexact(&mut self, pattern: usize, letters: &[u8], part: usize) -> Result<Vec<Found>> {
        let (dfa, mut found) = (&self.parts[part].dfa, Vec::new());
        for &reverse in self.readings {
            let strings = self.backtracker.strings(dfa, letters, reverse, self.matching)?;
            found.extend(strings.iter().map(|near| Found {
                source: Source { pattern, part, reverse, mismatches: near.mismatches },
                at: near.found,
                count: dfa.count(near.found, letters.len()),
            }));
        }
        Ok(found)
    }

    /// Gives the walker the rows of a string of `len` bases, as many as are `left` to find.
    fn gather(
        &mut self,
        found: &Found,
        len: usize,
        left: &mut u64,
        visit: &mut impl FnMut(Source, &[u32]) -> Result<()>,
    ) -> Result<()> {
        let part = &self.parts[found.source.part];
        let (dfa, mut unseen) = (part.dfa, part.part.facts().sizes.bases);
        for state in dfa.states_of(found.at) {
            if *left == 0 {
                break;
            }
            let first = if dfa.follows_threads(len) { found.at.first_row } else { 0 };
            let all =
                if found.at.states().len() == 1 { found.count } else { dfa.weights.get(state) };
            unseen = unseen
                .checked_sub(all.into())
                .ok_or_else(|| Error::damaged("a state has too many rows"))?;
            let rows = first..first.saturating_add(u64::from(all).min(*left) as u32);
            *left -= rows.len() as u64;
            match self.gathered.last_mut() {
                Some((source, len)) if *source == found.source => *len += rows.len(),
                _ => self.gathered.push((found.source, rows.len())),
            }
            self.walker.add(found.source.part, state, rows);
            if self.walker.rows() >= WALKED_TOGETHER {
                self.flush(visit)?;
            }
        }
        Ok(())
    }

    fn flush(&mut self, visit: &mut impl FnMut(Source, &[u32]) -> Result<()>) -> Result<()> {
        let mut positions = self.walker.run(&self.parts, &self.samples)?;
        self.gathered.drain(..).try_for_each(|(source, len)| {
            visit(source, positions.split_off(..len).unwrap_or_default())
        })
    }
}
