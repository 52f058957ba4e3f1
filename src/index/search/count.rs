//! How often a pattern occurs.

use super::Matching;
use super::approximate::Backtracker;
use super::exact::{Batch, DnaPart};
use super::graph_starts::GraphStarts;
use crate::Result;
use crate::index::Index;
use crate::index::dna::{LANES, Searcher};
use crate::index::general::GeneralDfa;
use crate::index::graph::Probe;
use crate::succinct::cpu::Cpu;

impl Index {
    /// The count of one pattern, as [`Kind`](crate::Kind) defines it.
    ///
    /// Either case will do, and U is T. An empty pattern counts 0, and any other letter matches
    /// no base. [`count_many`](Self::count_many) is many times faster for each pattern.
    pub fn count(&self, pattern: impl AsRef<[u8]>, matching: impl Into<Matching>) -> Result<u64> {
        Ok(self.count_many(&[pattern], matching)?[0])
    }

    /// The counts of many patterns, searched in batches on the calling thread.
    pub fn count_many(
        &self,
        patterns: &[impl AsRef<[u8]>],
        matching: impl Into<Matching>,
    ) -> Result<Vec<u64>> {
        let mut counts = vec![0; patterns.len()];
        Counter::new(self, matching.into())?.add_counts(|at| patterns[at].as_ref(), &mut counts)?;
        Ok(counts)
    }
}

/// Counts patterns on one thread, and keeps its memory from call to call.
pub(crate) struct Counter<'a> {
    cpu: Cpu,
    matching: Matching,
    readings: &'static [bool],
    parts: Vec<DnaPart<'a>>,
    automata: Vec<GeneralDfa<'a>>,
    searcher: Searcher,
    batch: Batch,
    probe: Probe,
    backtracker: Backtracker,
    starts: GraphStarts,
}

impl<'a> Counter<'a> {
    pub(crate) fn new(index: &'a Index, matching: Matching) -> Result<Self> {
        Ok(Self {
            cpu: Cpu::best(),
            matching,
            readings: index.readings(matching)?,
            parts: DnaPart::all(index)?,
            automata: GeneralDfa::all(index)?,
            searcher: Searcher::new(Cpu::best()),
            batch: Batch::default(),
            probe: Probe::default(),
            backtracker: Backtracker::default(),
            starts: GraphStarts::default(),
        })
    }

    /// Adds to each of `counts` the count of the pattern with its number.
    pub(crate) fn add_counts<'p>(
        &mut self,
        pattern: impl Fn(usize) -> &'p [u8],
        counts: &mut [u64],
    ) -> Result<()> {
        for automaton in &self.automata {
            for (at, count) in counts.iter_mut().enumerate() {
                *count += automaton.count(pattern(at));
            }
        }
        // A pattern with a code matches nothing here, so none is counted twice.
        if self.matching.mismatches == 0 {
            self.add_exact(&pattern, counts)?;
        }
        if !self.matching.is_always_exact() {
            for (at, count) in counts.iter_mut().enumerate() {
                if self.matching.is_inexact(pattern(at)) {
                    *count += self.count_inexact(pattern(at))?;
                }
            }
        }
        Ok(())
    }

    fn add_exact<'p>(
        &mut self,
        pattern: impl Fn(usize) -> &'p [u8],
        counts: &mut [u64],
    ) -> Result<()> {
        let Self { cpu, readings, parts, searcher, batch, probe, .. } = self;
        let (per_batch, shift) = (LANES / readings.len(), readings.len().ilog2());
        for part in parts {
            part.expect(counts.len())?;
            for (counts, first) in counts.chunks_mut(per_batch).zip((0..).step_by(per_batch)) {
                batch.fill(*cpu, (first..first + counts.len()).map(&pattern), readings);
                let Batch { arena, queries } = &*batch;
                let matches = searcher.search(&part.dfa, &part.table, arena, queries);
                if let Some(graph) = &part.graph {
                    let own = |at| pattern(first + at);
                    graph.count_unsure(*cpu, &part.dfa, matches, own, probe, counts);
                }
                searcher.weigh(&part.dfa, &part.table, arena, queries, |at, count| {
                    counts[at >> shift] += u64::from(count)
                });
            }
        }
        Ok(())
    }

    fn count_inexact(&mut self, pattern: &[u8]) -> Result<u64> {
        let mut count = 0;
        for DnaPart { dfa, graph, .. } in &self.parts {
            if let Some(graph) = graph {
                let starts = self.starts.find(dfa, graph, pattern, self.matching, u64::MAX)?;
                count += starts.len() as u64;
                continue;
            }
            for &reversed in self.readings {
                let strings = self.backtracker.strings(dfa, pattern, reversed, self.matching)?;
                let counts = strings.iter().map(|near| dfa.count(near.found, pattern.len()));
                count += counts.map(u64::from).sum::<u64>();
            }
        }
        Ok(count)
    }
}
