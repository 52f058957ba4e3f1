//! Exact counts.

use super::dna::{Arena, Dfa, LANES, PrefixTable, Query, Searcher};
use super::file::Section;
use super::general::GeneralDfa;
use super::graph::{Graph, Probe};
use super::part::Part;
use super::{Index, Kind};
use crate::succinct::cpu::Cpu;
use crate::{Error, Result};

/// The strands of the indexed sequences to look on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Strand {
    /// Both, so that a palindrome counts twice. Graphs and automata take only this.
    #[default]
    Both,
    /// The records as they were given.
    Forward,
    /// Their reverse complements.
    Reverse,
}

impl Index {
    /// The count of one pattern, as [`Kind`] defines it.
    ///
    /// Either case will do, and U is T. An empty pattern counts 0, and so does one with any other
    /// letter. [`count_many`](Self::count_many) is many times faster for each pattern.
    pub fn count(&self, pattern: impl AsRef<[u8]>, strand: Strand) -> Result<u64> {
        Ok(self.count_many(&[pattern], strand)?[0])
    }

    /// The counts of many patterns, searched in batches on the calling thread.
    pub fn count_many(&self, patterns: &[impl AsRef<[u8]>], strand: Strand) -> Result<Vec<u64>> {
        let mut counts = vec![0; patterns.len()];
        Counter::new(self, strand)?.add_counts(|at| patterns[at].as_ref(), &mut counts);
        Ok(counts)
    }

    /// The ways to read a pattern that a search on `strand` needs: whether each is reversed.
    pub(super) fn readings(&self, strand: Strand) -> Result<&'static [bool]> {
        match (self.kind(), strand) {
            (Kind::Sequences, Strand::Both) => Ok(&[false, true]),
            (Kind::Sequences, Strand::Forward) | (Kind::Automaton, Strand::Both) => Ok(&[false]),
            (Kind::Sequences, Strand::Reverse) | (Kind::Graph, Strand::Both) => Ok(&[true]),
            (Kind::Graph, _) => Err(Error::usage(
                "--strand must be `both` on a graph index: a walk may change strand at any link, so \
                 a match has no one strand; build with --paths to count on one strand of the haplotypes",
            )),
            (Kind::Automaton, _) => {
                Err(Error::usage("--strand does not apply: an automaton has no strands"))
            }
        }
    }
}

/// Patterns packed for one search.
#[derive(Default)]
pub(super) struct Batch {
    pub(super) arena: Arena,
    pub(super) queries: Vec<Query>,
}

impl Batch {
    /// Packs each reading of each pattern, pattern by pattern.
    pub(super) fn fill<'p>(
        &mut self,
        cpu: Cpu,
        patterns: impl Iterator<Item = &'p [u8]>,
        readings: &[bool],
    ) {
        self.arena.clear();
        self.queries.clear();
        cpu.run(
            #[inline(always)]
            || {
                for pattern in patterns {
                    let forward = self.arena.push(cpu, pattern);
                    for &reversed in readings {
                        let query = if reversed {
                            self.arena.push_reverse_complement(forward)
                        } else {
                            forward
                        };
                        self.queries.push(query);
                    }
                }
            },
        );
    }
}

/// One search gains on huge pages about what copying this many states to them costs.
const STATES_PER_SEARCH: usize = 256;

/// A part made of sequences or of a graph, ready to search.
pub(super) struct DnaPart<'a> {
    pub(super) dfa: Dfa<'a>,
    pub(super) table: PrefixTable<'a>,
    pub(super) graph: Option<Graph<'a>>,
    part: Part<'a>,
    /// The searches to go until copying the part to huge pages has paid for itself.
    until_hot: Option<usize>,
}

impl<'a> DnaPart<'a> {
    pub(super) fn new(part: Part<'a>) -> Result<Self> {
        let graph = (part.facts().kind == Kind::Graph)
            .then(|| part.required(Section::Graph, Graph::decode));
        let (dfa, table) = (part.dfa()?, part.table()?);
        let until_hot = Some(dfa.matrix.states() as usize / STATES_PER_SEARCH);
        Ok(Self { dfa, table, graph: graph.transpose()?, part, until_hot })
    }

    /// To be told of searches before they are made.
    pub(super) fn expect(&mut self, searches: usize) -> Result<()> {
        if let Some(left) = self.until_hot {
            self.until_hot = left.checked_sub(searches);
            if self.until_hot.is_none() {
                self.part.heat()?;
                self.dfa = self.part.dfa()?;
            }
        }
        Ok(())
    }
}

/// Counts patterns on one thread, and keeps its memory from call to call.
pub(crate) struct Counter<'a> {
    cpu: Cpu,
    readings: &'static [bool],
    parts: Vec<DnaPart<'a>>,
    automata: Vec<GeneralDfa<'a>>,
    searcher: Searcher,
    batch: Batch,
    probe: Probe,
}

impl<'a> Counter<'a> {
    pub(crate) fn new(index: &'a Index, strand: Strand) -> Result<Self> {
        let (cpu, readings) = (Cpu::best(), index.readings(strand)?);
        let (mut parts, mut automata) = (Vec::new(), Vec::new());
        for part in index.parts() {
            match index.kind() {
                Kind::Automaton => {
                    automata.push(part.required(Section::Automaton, GeneralDfa::decode)?)
                }
                Kind::Sequences | Kind::Graph => parts.push(DnaPart::new(part)?),
            }
        }
        let (batch, probe) = Default::default();
        Ok(Self { cpu, readings, parts, automata, searcher: Searcher::new(cpu), batch, probe })
    }

    /// Adds to each of `counts` the count of the pattern with its number.
    pub(crate) fn add_counts<'p>(
        &mut self,
        pattern: impl Fn(usize) -> &'p [u8],
        counts: &mut [u64],
    ) {
        let Self { cpu, readings, parts, automata, searcher, batch, probe } = self;
        for automaton in &*automata {
            counts
                .iter_mut()
                .enumerate()
                .for_each(|(at, count)| *count += automaton.count(pattern(at)));
        }
        let (per_batch, shift) = (LANES / readings.len(), readings.len().ilog2());
        for part in parts {
            part.expect(counts.len()).unwrap();
            for (counts, first) in counts.chunks_mut(per_batch).zip((0..).step_by(per_batch)) {
                batch.fill(*cpu, (first..first + counts.len()).map(&pattern), readings);
                let Batch { arena, queries } = &*batch;
                let matches = searcher.search(&part.dfa, &part.table, arena, queries);
                if let Some(graph) = &part.graph {
                    graph.count_unsure(
                        *cpu,
                        &part.dfa,
                        matches,
                        |at| pattern(first + at),
                        probe,
                        counts,
                    );
                }
                searcher.weigh(&part.dfa, &part.table, arena, queries, |at, count| {
                    counts[at >> shift] += u64::from(count)
                });
            }
        }
    }
}
