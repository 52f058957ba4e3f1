//! Determinizes the NFA of some sequences, and writes it as a part.

use super::Builder;
use super::by_dfa_state::encode_by_dfa_state;
use crate::Result;
use crate::automaton::determinize::{EdgeDiscovery, determinize};
use crate::automaton::four_labels::FourLabelNfa;
use crate::automaton::interval::DfaStates;
use crate::construct::sequences::{SequenceNfa, Threads};
use crate::index::Kind;
use crate::index::dna::EncodedEdges;
use crate::index::facts::{Facts, Sizes};
use crate::index::file::{Section, Writer};

pub(super) fn write(
    built: SequenceNfa<'_>,
    records: usize,
    options: &Builder,
    writer: &mut Writer<'_>,
) -> Result<()> {
    let SequenceNfa { mut nfa, bases, weights, common_suffixes, unordered } = built;
    (options.progress)("determinizing");
    let (determinized, threads) =
        rayon::join(|| determinize(&mut nfa), || unordered.into_threads());
    let (states, dfa_edges) = determinized?;
    let sizes = Sizes {
        bases,
        records: records as u64,
        nfa_states: nfa.states().into(),
        nfa_edges: nfa.edges(),
        dfa_states: states.len() as u64,
        dfa_edges,
        ..Sizes::default()
    };
    let facts = Facts { kind: Kind::Sequences, k: options.k, exact_depth: u32::MAX, sizes };
    writer.section(Section::Facts, &facts.encode())?;

    (options.progress)("encoding");
    let (edges, weights) = rayon::join(
        || encode_edges(nfa, &states, threads.as_ref()),
        || encode_by_dfa_state(weights, &states, |sum, weight| sum + weight),
    );
    edges?.write(weights?, None, facts, writer)?;
    let _ = common_suffixes;
    Ok(())
}

fn encode_edges(
    nfa: FourLabelNfa,
    states: &DfaStates,
    threads: Option<&Threads<'_>>,
) -> Result<EncodedEdges> {
    let mut junctions = threads.into_iter().flat_map(Threads::junctions);
    let mut next = junctions.next();
    EncodedEdges::new(
        &nfa,
        states,
        #[inline(always)]
        |state, edges, offset, records| {
            if let Some(junction) = next.take_if(|junction| junction.state == state.start) {
                records.push_threads(offset, edges.sharing(), junction.offsets, junction.runs);
                next = junctions.next();
            }
        },
    )
}
