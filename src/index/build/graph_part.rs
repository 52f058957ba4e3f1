//! Determinizes the NFA of some of a graph's components, and writes it as a part.

use super::Builder;
use super::by_dfa_state::encode_by_dfa_state;
use crate::Result;
use crate::automaton::determinize::{EdgeDiscovery, determinize};
use crate::automaton::four_labels::{EdgeSet, FourLabelNfa};
use crate::automaton::interval::{DfaStates, Interval};
use crate::construct::Positions;
use crate::construct::graph::{self, GraphNfa, Nodes, Origins};
use crate::index::Kind;
use crate::index::dna::{EncodedEdges, JunctionEncoder};
use crate::index::facts::{Facts, Sizes};
use crate::index::file::{Section, Writer};
use crate::index::graph::{Graph, SAMPLE_SPACING};
use crate::index::samples::Samples;
use crate::succinct::bits::ones;
use crate::succinct::coded::Coded;
use crate::succinct::cpu::Cpu;
use crate::succinct::serial::Encoder;
use crate::succinct::small_ints::SmallInts;

/// `sizes` has what the graph's file says; the rest are filled in here.
pub(super) fn write(
    nodes: &Nodes,
    sizes: Sizes,
    budget: u64,
    options: &Builder,
    writer: &mut Writer<'_>,
) -> Result<()> {
    (options.progress)("refining contexts");
    let GraphNfa { mut nfa, origins, repeats, cut_short, exact_depth } =
        graph::build(nodes, options.k, budget);
    (options.progress)("determinizing");
    let (states, dfa_edges) = determinize(&mut nfa)?;
    let sizes = Sizes {
        bases: nodes.bases(),
        nfa_states: nfa.states().into(),
        nfa_edges: nfa.edges(),
        dfa_states: states.len() as u64,
        dfa_edges,
        contexts_cut_short: cut_short,
        ..sizes
    };
    let facts = Facts {
        kind: Kind::Graph,
        k: options.k,
        exact_depth: exact_depth.unwrap_or(u32::MAX),
        sizes,
    };
    writer.section(Section::Facts, &facts.encode())?;

    (options.progress)("encoding");
    let mut notes = Notes { nodes, nfa: &nfa, origins: &origins, scratch: Default::default() };
    let (edges, (weights, graph)) = rayon::join(
        || {
            EncodedEdges::new(&nfa, &states, |state, edges, offset, records| {
                notes.record(state, edges, offset, records)
            })
        },
        || weights_and_graph(nodes, &nfa, &origins, &states),
    );
    let mut encoded_weights = Encoder::default();
    Coded::encode(&weights, &mut encoded_weights)?;
    let repeats = encode_by_dfa_state(repeats, &states, |first, _| first)?;
    edges?.write(encoded_weights, Some(repeats), facts, writer)?;
    writer.section(Section::Graph, &graph)
}

/// Finds the lossy edges: those whose head has origins that its tail's do not lead to.
struct Notes<'a> {
    nodes: &'a Nodes,
    nfa: &'a FourLabelNfa,
    origins: &'a Origins,
    scratch: [Vec<u32>; 2],
}

impl Notes<'_> {
    #[inline(always)]
    fn record(
        &mut self,
        state: Interval,
        edges: EdgeSet,
        offset: u8,
        records: &mut JunctionEncoder,
    ) {
        let mut lossy = 0;
        for label in ones((edges.opening() | edges.sharing()).into()) {
            lossy |= u8::from(self.is_lossy(state, label as usize % 4)) << label;
        }
        if edges.sharing() | lossy != 0 {
            records.push_edges(offset, edges.sharing(), lossy);
        }
    }

    #[inline(always)]
    fn is_lossy(&mut self, state: Interval, label: usize) -> bool {
        let [scratch, reached] = &mut self.scratch;
        // A head of several NFA states is all that x·c leads to, and so has no other tail.
        let head = self.nfa.head(state, label).filter(|head| head.len() == 1);
        let Some(needed) =
            head.map(|head| self.origins.of(head, scratch).len()).filter(|&count| count > 1)
        else {
            return false;
        };
        reached.clear();
        for &origin in self.origins.of(state, scratch) {
            self.nodes.for_each_before(origin, |node| {
                reached.extend((self.nodes.get(node).label() == label).then_some(node))
            });
        }
        reached.sort_unstable();
        reached.dedup();
        reached.len() != needed
    }
}

/// Each state's number of origins, and the section with the graph and the sampled origins.
fn weights_and_graph(
    nodes: &Nodes,
    nfa: &FourLabelNfa,
    origins: &Origins,
    states: &DfaStates,
) -> (SmallInts, Encoder) {
    let (mut weights, mut sampled) = (SmallInts::with_capacity(states.len()), Positions::default());
    let (mut scratch, mut head_scratch) = (Vec::new(), Vec::new());
    Cpu::best().run(
        #[inline(always)]
        || {
            states.for_each(
                #[inline(always)]
                |state| {
                    origins.prefetch_nodes(nodes, state.start + 16);
                    let (own, edges) = (origins.of(state, &mut scratch), nfa.dfa_edges(state));
                    let derivable = edges.sharing() == 0
                        && edges.opening().is_power_of_two()
                        && own.first().is_some_and(|lowest| lowest % SAMPLE_SPACING != 0)
                        && own.iter().all(|&origin| !nodes.get(origin).joins())
                        && nfa
                            .head(state, edges.opening().trailing_zeros() as usize % 4)
                            .is_some_and(|head| {
                                origins.of(head, &mut head_scratch).len() == own.len()
                            });
                    if !derivable {
                        sampled.states.push((weights.len() as u32, own.len() as u32));
                        sampled.positions.extend_from_slice(own);
                    }
                    weights.push(own.len() as u32);
                },
            );
        },
    );
    let mut encoder = Encoder::default();
    Graph::encode(nodes, &mut encoder);
    Samples::encode(states.len(), &sampled, &mut encoder);
    (weights, encoder)
}
