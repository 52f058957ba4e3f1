//! Counts the k-mers of reads, a span at a time. In a variation graph, and for strings shorter than
//! k, each is counted as a pattern is.

use std::ops::Add;

use crate::Result;
use crate::error::Feature;
use crate::search::Searcher;
use crate::search::cursor::spans::Span;
use crate::search::wheeler::stretches::Stretch;
use crate::search::window::{Reach, Window};

/// How many of a query's k-mers an index has. Add those of mates to judge them together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct KmerSummary {
    /// Its k-mers, one for each position, those with an N too.
    pub kmers: u64,
    /// Those that occur.
    pub found: u64,
}

impl KmerSummary {
    /// The share that occurs, or 0 if there are no k-mers.
    pub fn fraction(self) -> f64 {
        self.found as f64 / self.kmers.max(1) as f64
    }
}

impl Add for KmerSummary {
    type Output = Self;

    fn add(self, more: Self) -> Self {
        Self { kmers: self.kmers + more.kmers, found: self.found + more.found }
    }
}

/// What the values of k-mers must tell.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    Counts,
    /// Whether each occurs, by not being 0.
    Presence,
    /// Only of some that they occur. If none is told to, less than this share does.
    Share(f64),
}

impl Searcher<'_> {
    /// Streams what [`Index::kmer_counts`](crate::Index::kmer_counts) collects. `visit` is called
    /// at least once for each query, with its next counts and whether those are its last.
    pub fn kmer_counts(
        &mut self,
        queries: &[impl AsRef<[u8]>],
        length: usize,
        visit: impl FnMut(usize, &[u64], bool) -> Result<()>,
    ) -> Result<()> {
        self.stream_kmers(queries, length, Wanted::Counts, visit)
    }

    /// The summary of each query, as [`Index::kmer_summaries`](crate::Index::kmer_summaries) gives it.
    pub fn kmer_summaries(
        &mut self,
        queries: &[impl AsRef<[u8]>],
        length: usize,
    ) -> Result<Vec<KmerSummary>> {
        self.summarize(queries, length, Wanted::Presence)
    }

    pub(super) fn summarize(
        &mut self,
        queries: &[impl AsRef<[u8]>],
        length: usize,
        wanted: Wanted,
    ) -> Result<Vec<KmerSummary>> {
        let mut all = vec![KmerSummary::default(); queries.len()];
        self.stream_kmers(queries, length, wanted, |at, values, _| {
            let found = values.iter().filter(|&&value| value > 0).count() as u64;
            all[at] = all[at] + KmerSummary { kmers: values.len() as u64, found };
            Ok(())
        })?;
        Ok(all)
    }

    pub(super) fn stream_kmers(
        &mut self,
        queries: &[impl AsRef<[u8]>],
        length: usize,
        wanted: Wanted,
        mut visit: impl FnMut(usize, &[u64], bool) -> Result<()>,
    ) -> Result<()> {
        Feature::KmerCounts.check(self.parts.kind())?;
        self.parts.check_kmer_length(length)?;
        let mut spans = Vec::new();
        self.for_each_window(queries, Reach::of_kmers(length), |searcher, window| {
            for part in 0..searcher.dna.len() {
                match wanted {
                    _ if !searcher.dna[part].dfa.is_in_one_state(length) => {
                        searcher.add_strings_of(part, window, length, wanted == Wanted::Counts)?
                    }
                    Wanted::Counts => searcher.add_weights(part, window, length, &mut spans)?,
                    Wanted::Presence => searcher.mark_kmers(part, window, None)?,
                    Wanted::Share(enough) => searcher.mark_kmers(part, window, Some(enough))?,
                }
            }
            window.report(&mut visit)
        })
    }

    fn add_weights(
        &mut self,
        part: usize,
        window: &mut Window,
        k: usize,
        spans: &mut Vec<Span>,
    ) -> Result<()> {
        self.find_spans(part, window, spans)?;
        for span in spans {
            let values = &mut window.values[span.values(&window.readings, k)];
            values.iter_mut().for_each(|value| *value = value.wrapping_add(span.weight));
        }
        Ok(())
    }

    /// Adds a part's share where a string need not end in one state.
    fn add_strings_of(
        &mut self,
        part: usize,
        window: &mut Window,
        length: usize,
        weighed: bool,
    ) -> Result<()> {
        let Self { dna, steps, checker, stretches, .. } = self;
        dna[part].expect_steps(window.batch_letters)?;
        let part = &dna[part];
        if part.graph.is_some() && !weighed {
            stretches.begin_walks(part, window, length as u32);
            while let Some((found, _)) = stretches.next(part, steps, window, false) {
                for letters in found.iter().filter(|own| own.len > 0).map(Stretch::letters) {
                    window.values[letters][length - 1..].fill(1);
                }
            }
            return Ok(());
        }
        let mut values = std::mem::take(&mut window.values);
        window.for_each_string(length, |queries, slots| {
            checker.count(part, steps, (&window.arena, queries), |at, count, _| {
                values[slots[at]] = values[slots[at]].wrapping_add(count);
            });
        });
        window.values = values;
        Ok(())
    }
}
