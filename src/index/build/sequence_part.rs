//! Determinizes the NFA of some sequences, and writes it as a part.

use super::Builder;
use crate::Result;
use crate::automaton::determinize::{EdgeDiscovery, determinize};
use crate::automaton::four_labels::FourLabelNfa;
use crate::automaton::interval::DfaStates;
use crate::construct::sequences::{SequenceNfa, Threads};
use crate::index::Kind;
use crate::index::dna::EncodedEdges;
use crate::index::facts::{Facts, Sizes};
use crate::index::file::{Section, Writer};
use crate::succinct::coded::Coded;
use crate::succinct::serial::Encoder;
use crate::succinct::small_ints::SmallInts;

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
    writer
        .section(Section::Facts, &Facts { kind: Kind::Sequences, k: options.k, sizes }.encode())?;

    (options.progress)("encoding");
    let (edges, weights) = rayon::join(
        || encode_edges(nfa, &states, threads.as_ref()),
        || encode_by_dfa_state(weights, &states, |sum, weight| sum + weight),
    );
    edges?.write(weights?, options.k, true, writer)?;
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

/// Encodes a value for each DFA state, folded from those of its NFA states, which come in pieces.
/// The DFA's intervals must be disjoint and leave out no state.
fn encode_by_dfa_state(
    pieces: Vec<SmallInts>,
    states: &DfaStates,
    fold: impl Fn(u32, u32) -> u32,
) -> Result<Encoder> {
    let mut values = SmallInts::with_capacity(states.len());
    let (mut wide, mut state, mut folded) = (states.wide(), 0, 0);
    for piece in pieces {
        let mut reader = piece.reader();
        while reader.len() > 0 {
            let singles =
                wide.first().map_or(u32::MAX, |interval| interval.start).saturating_sub(state);
            if singles > 0 {
                let count = reader.len().min(singles as usize);
                values.extend_from(&mut reader, count);
                state += count as u32;
            } else if let Some(value) = reader.next() {
                folded = if state == wide[0].start { value } else { fold(folded, value) };
                state += 1;
                if state == wide[0].end {
                    values.push(folded);
                    wide = &wide[1..];
                }
            }
        }
    }
    assert_eq!(values.len(), states.len(), "the intervals must tile the NFA");
    let mut encoder = Encoder::default();
    Coded::encode(&values, &mut encoder)?;
    Ok(encoder)
}
