//! Counts the k-mers of reads by walking the de Bruijn graph along them, one step for each.
//! In a variation graph, each is counted as a pattern is.

use std::ops::Add;

use crate::Result;
use crate::error::Feature;
use crate::format::keys::WINDOW;
use crate::search::Searcher;
use crate::search::diagonals::mark_kmers;
use crate::search::dna_part::DnaPart;
use crate::search::wheeler::stretches::Stretch;
use crate::search::wheeler::{LANES, Trace};
use crate::search::window::{Reach, Window};
use crate::succinct::coded::Lookups;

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

impl Searcher<'_> {
    /// Streams what [`Index::kmer_counts`](crate::Index::kmer_counts) collects. `visit` is called
    /// at least once for each query, with its next counts and whether those are its last.
    pub fn kmer_counts(
        &mut self,
        queries: &[impl AsRef<[u8]>],
        length: usize,
        visit: impl FnMut(usize, &[u64], bool) -> Result<()>,
    ) -> Result<()> {
        self.stream_kmers(queries, length, true, visit)
    }

    /// The summary of each query, as [`Index::kmer_summaries`](crate::Index::kmer_summaries) gives it.
    pub fn kmer_summaries(
        &mut self,
        queries: &[impl AsRef<[u8]>],
        length: usize,
    ) -> Result<Vec<KmerSummary>> {
        let mut all = vec![KmerSummary::default(); queries.len()];
        self.stream_kmers(queries, length, false, |at, values, _| {
            let found = values.iter().filter(|&&value| value > 0).count() as u64;
            all[at] = all[at] + KmerSummary { kmers: values.len() as u64, found };
            Ok(())
        })?;
        Ok(all)
    }

    /// Unless they are `weighed`, the values tell only whether a k-mer occurs, by not being 0.
    pub(super) fn stream_kmers(
        &mut self,
        queries: &[impl AsRef<[u8]>],
        length: usize,
        weighed: bool,
        mut visit: impl FnMut(usize, &[u64], bool) -> Result<()>,
    ) -> Result<()> {
        Feature::KmerCounts.check(self.parts.kind())?;
        self.parts.check_kmer_length(length)?;
        self.for_each_window(queries, Reach::of_kmers(length), |searcher, window| {
            (0..searcher.dna.len())
                .try_for_each(|part| searcher.add_kmers(part, window, length, weighed))?;
            window.report(&mut visit)
        })
    }

    /// Adds one part's share to the window's values.
    fn add_kmers(
        &mut self,
        part: usize,
        window: &mut Window,
        length: usize,
        weighed: bool,
    ) -> Result<()> {
        let Self { dna, steps, checker, stretches, lookups, .. } = self;
        let part @ DnaPart { dfa, graph, .. } = &dna[part];
        if graph.is_some() && !weighed {
            stretches.begin_walks(part, window, length as u32);
            while let Some((found, _)) = stretches.next(part, steps, window, false) {
                for letters in found.iter().filter(|own| own.len > 0).map(Stretch::letters) {
                    window.values[letters][length - 1..].fill(1);
                }
            }
            return Ok(());
        } else if graph.is_some() || length < dfa.k as usize {
            let mut values = std::mem::take(&mut window.values);
            window.for_each_string(length, |queries, slots| {
                checker.count(part, steps, (&window.arena, queries), |at, count, _| {
                    values[slots[at]] = values[slots[at]].wrapping_add(count);
                });
            });
            window.values = values;
            return Ok(());
        }
        stretches.begin_kmers(part, window);
        if !weighed {
            part.part.count_searches_for_keys(window.values.len() / WINDOW)?;
            if let Some(keys) = part.part.keys()
                && let Some(text) = part.text()?
            {
                mark_kmers((part.sieve, keys, text), window, length);
            }
            stretches.skip_found();
        }
        while let Some((found, trace)) = stretches.next(part, steps, window, weighed) {
            if weighed {
                add_weights(part, found, trace, lookups, &mut window.values);
                continue;
            }
            for stretch in found.iter().filter(|own| own.len > 0) {
                window.values[stretch.kmers(stretch.depths(dfa.k), dfa.k)].fill(1);
            }
        }
        Ok(())
    }
}

/// Goes back over the walks, and adds each change's weight up to where the later ones began.
fn add_weights(
    DnaPart { dfa, .. }: &DnaPart<'_>,
    stretches: &[Stretch],
    trace: &Trace,
    lookups: &mut Lookups,
    values: &mut [u64],
) {
    let (mut ends, mut states) = ([0; LANES], [Default::default(); LANES]);
    ends.iter_mut().zip(stretches).for_each(|(end, stretch)| *end = stretch.len + 1);
    for changes in trace.changes.rchunks(LANES) {
        for (state, change) in states.iter_mut().zip(changes) {
            *state = change.state;
            dfa.weights.prefetch_directory(change.state);
        }
        let weights = dfa.weights.get_many(&states[..changes.len()], lookups);
        for (&weight, change) in weights.iter().zip(changes).rev() {
            let query = change.query as usize;
            let depths = change.depth..std::mem::replace(&mut ends[query], change.depth);
            let own = &mut values[stretches[query].kmers(depths, dfa.k)];
            own.iter_mut().for_each(|value| *value = value.wrapping_add(weight));
        }
    }
}
