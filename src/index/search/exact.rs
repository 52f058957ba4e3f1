//! What the batched search needs: a part that is ready, and packed patterns.

use std::sync::atomic::Ordering::Relaxed;

use crate::Result;
use crate::index::dna::{Arena, Dfa, PrefixTable, Query};
use crate::index::file::Section;
use crate::index::graph::Graph;
use crate::index::part::Part;
use crate::index::{Index, Kind};
use crate::succinct::cpu::Cpu;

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
    pub(super) part: Part<'a>,
    is_hot: bool,
}

impl<'a> DnaPart<'a> {
    /// Every part of an index that is not an automaton's.
    pub(super) fn all(index: &'a Index) -> Result<Vec<Self>> {
        index.parts().filter(|part| part.facts().kind != Kind::Automaton).map(Self::new).collect()
    }

    fn new(part: Part<'a>) -> Result<Self> {
        let graph = (part.facts().kind == Kind::Graph)
            .then(|| part.required(Section::Graph, Graph::decode));
        let (dfa, table) = (part.dfa()?, part.table()?);
        Ok(Self { dfa, table, graph: graph.transpose()?, part, is_hot: false })
    }

    /// To be told of searches before they are made. Once there have been enough to pay for it,
    /// the part is copied to huge pages.
    pub(super) fn expect(&mut self, searches: usize) -> Result<()> {
        if !self.is_hot {
            let all = self.part.entry.searches.fetch_add(searches, Relaxed) + searches;
            if all > self.dfa.matrix.states() as usize / STATES_PER_SEARCH {
                self.part.heat()?;
                (self.dfa, self.is_hot) = (self.part.dfa()?, true);
            }
        }
        Ok(())
    }
}
