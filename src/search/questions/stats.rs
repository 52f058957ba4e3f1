//! An index's figures.

use crate::Kind;
use crate::format::facts::Sizes;
use crate::format::parts::Parts;

/// What an index holds. Sizes are summed over its parts.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// What it was built from.
    pub kind: Kind,
    /// Its k: the lowest, if the parts differ, and 0 for an automaton.
    pub k: u32,
    /// Whether any record may be stored as its reverse complement.
    pub unstranded: bool,
    /// The parts, each a whole index of some of the input.
    pub parts: u64,
    /// The bases A, C, G and T on one strand.
    pub bases: u64,
    /// The records, or a graph's segments.
    pub records: u64,
    /// The states before determinization.
    pub nfa_states: u64,
    /// The edges before determinization.
    pub nfa_edges: u64,
    /// The states after determinization.
    pub dfa_states: u64,
    /// The edges after determinization.
    pub dfa_edges: u64,
    /// The contexts of a graph that the work budget stopped. They cost speed, not exactness.
    pub contexts_cut_short: u64,
    /// The size of the files.
    pub bytes: u64,
    /// The paths that a graph's file had.
    pub paths: u64,
    /// The name and the bytes of each kind of section.
    pub sections: Vec<(&'static str, u64)>,
}

impl Stats {
    pub(crate) fn of(parts: &Parts) -> Self {
        let sizes = parts.iter().map(|part| part.facts().sizes).fold(Sizes::default(), Sizes::add);
        let mut sections: Vec<(&str, u64)> = Vec::new();
        for entry in parts.files().iter().flat_map(|file| file.entries()) {
            let name = entry.name().unwrap_or("unknown");
            match sections.iter_mut().find(|(known, _)| *known == name) {
                Some((_, bytes)) => *bytes += entry.len,
                None => sections.push((name, entry.len)),
            }
        }
        Self {
            kind: parts.kind(),
            k: parts.k(),
            unstranded: parts.is_unstranded(),
            parts: parts.iter().len() as u64,
            bases: sizes.bases,
            records: sizes.records,
            nfa_states: sizes.nfa_states,
            nfa_edges: sizes.nfa_edges,
            dfa_states: sizes.dfa_states,
            dfa_edges: sizes.dfa_edges,
            contexts_cut_short: sizes.contexts_cut_short,
            bytes: parts.files().iter().map(|file| file.len()).sum(),
            paths: sizes.paths,
            sections,
        }
    }
}
