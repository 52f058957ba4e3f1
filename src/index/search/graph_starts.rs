//! The nodes of a graph from which some walk matches a pattern.

use std::collections::HashSet;

use super::Matching;
use super::approximate::Backtracker;
use crate::Result;
use crate::index::dna::Dfa;
use crate::index::graph::{Graph, Probe};

/// The automaton proposes starts for this many of a pattern's letters, and the graph checks the
/// rest. Walks that meet again are one there, which keeps a long pattern from growing wide.
const SEED_LETTERS: usize = 32;

#[derive(Default)]
pub(super) struct GraphStarts {
    backtracker: Backtracker,
    probe: Probe,
    starts: Vec<(u32, u32)>,
}

impl GraphStarts {
    /// Up to `most` of the nodes, each once and with its fewest mismatches, in no order.
    pub(super) fn find(
        &mut self,
        dfa: &Dfa<'_>,
        graph: &Graph<'_>,
        pattern: &[u8],
        matching: Matching,
        most: u64,
    ) -> Result<&[(u32, u32)]> {
        let Self { backtracker, probe, starts } = self;
        let seed = &pattern[..pattern.len().min(SEED_LETTERS)];
        let strings = backtracker.strings(dfa, seed, true, matching)?;
        let states = strings.iter().flat_map(|near| dfa.states_of(near.found));
        let mut seen = HashSet::new();
        let origins = states.flat_map(|state| graph.origins(dfa, state));
        probe.set(matching.sets(pattern));
        let confirmed = origins.filter(|&origin| seen.insert(origin)).filter_map(|origin| {
            Some((origin, graph.mismatches(probe, origin, matching.mismatches)?))
        });
        starts.clear();
        starts.extend(confirmed.take(most.try_into().unwrap_or(usize::MAX)));
        Ok(starts)
    }
}
