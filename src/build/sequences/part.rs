//! Determinizes the NFA of a collection, and writes it as a part.

use super::order::{self, OrderedJunctions};
use super::parse::Collection;
use super::paths::{self, Genomes};
use super::plan::Plan;
use super::sampling::Sampler;
use super::slices::Sorted;
use super::workers::both;
use crate::automaton::determinize::{EdgeDiscovery, determinize};
use crate::automaton::four_labels::FourLabelNfa;
use crate::automaton::interval::DfaStates;
use crate::build::by_dfa_state::encode_by_dfa_state;
use crate::build::edges::{EdgeEncoders, EncodedEdges};
use crate::build::options::Options;
use crate::format::container::{Section, Writer};
use crate::format::facts::{Facts, Sizes};
use crate::format::inputs::Inputs;
use crate::format::turned::Turned;
use crate::succinct::serial::Encoder;
use crate::{Kind, Result};

/// A part without paths is kept to this many hundredths of what counting needs, if it can be.
const FULL_SIZE_PERCENT: u64 = 249;

/// What a part is an index of.
pub(in crate::build) struct Contents {
    pub(in crate::build) records: u64,
    pub(in crate::build) letters: u64,
    /// The section of records, unless only counts are wanted.
    pub(in crate::build) named: Option<Encoder>,
    pub(in crate::build) inputs: Inputs<'static>,
}

pub(super) fn write(
    collection: Collection,
    sorted: Sorted<'_>,
    plan: &Plan,
    (contents, genomes): (Contents, Genomes),
    options: &Options,
    writer: &mut Writer<'_>,
) -> Result<()> {
    let Sorted { shelf, workers, found, memory, start_fan, edges, weights, unordered } = sorted;
    let Collection { dictionary, parse } = collection;
    let (phrases, bases) = (dictionary.into_phrases(), parse.bases());
    let room_for = |a: u64, b: u64| a + b <= memory;

    let together = room_for(plan.ordering(found), plan.determinizing(found));
    let (ordered, determinized) = both(
        together,
        || -> Result<_> {
            let step = options.begin_counted_if(!together, "ordering rows", order::STAGES);
            let (junctions, landmarks) =
                order::order_rows(unordered, &phrases, &parse, &shelf, workers, &step)?;
            Ok((junctions, (!options.count_only).then_some((landmarks, phrases, parse))))
        },
        || -> Result<_> {
            let step = options.begin_counted("determinizing", found.states);
            let edges = edges.into_iter().map(|slice| shelf.take(slice));
            let mut nfa = FourLabelNfa::try_new(found.states as u32, edges, start_fan.as_slice())?;
            let dfa = determinize(&mut nfa, |done| step.reach(done))?;
            Ok((nfa, dfa))
        },
    );
    let ((junctions, for_sampling), (nfa, (states, dfa_edges))) = (ordered?, determinized?);
    let sizes = Sizes {
        bases,
        records: contents.records,
        nfa_states: nfa.states().into(),
        nfa_edges: nfa.edges(),
        dfa_states: states.len() as u64,
        dfa_edges,
        ..Sizes::default()
    };
    let (k, unstranded) = (options.k, options.unstranded);
    let facts = Facts { kind: Kind::Sequences, k, exact_depth: u32::MAX, sizes, unstranded };
    writer.section(Section::Facts, &facts.encode())?;

    let step = options.begin_counted("encoding", 3);
    let merged = states.merged();
    let encode_weights = || {
        let slices = weights.into_iter().map(|slice| shelf.take_ints(slice));
        encode_by_dfa_state(slices, &merged, |sum, weight| sum + weight)
            .inspect(|_| step.advance(1))
    };
    let (edges, weights) = both(
        room_for(plan.determinizing(found), plan.encoding(found)),
        || encode_edges(nfa, states, junctions).inspect(|_| step.advance(1)),
        encode_weights,
    );
    let dfa = edges?.write(weights?, None, facts, writer)?;
    step.advance(1);

    if let Some((named, (landmarks, phrases, parse))) = contents.named.zip(for_sampling) {
        let count_bytes = writer.part_bytes();
        writer.section(Section::Records, &named)?;
        if unstranded {
            let turned = parse.pieces.iter().filter(|piece| piece.turned);
            writer.section(
                Section::Turned,
                &Turned::encode(turned.map(|piece| piece.start..piece.start + piece.bases)),
            )?;
        }
        let (phrases, parse, merged, shelf) = (&phrases, &parse, &merged, &shelf);
        let sampler = Sampler {
            landmarks,
            phrases,
            parse,
            merged,
            letters: contents.letters,
            shelf,
            workers,
            options,
        };
        drop(named);
        if plan.has_paths {
            paths::write(dfa, &sampler, &genomes, count_bytes, writer)?;
        } else {
            drop(dfa);
            let room = (count_bytes * FULL_SIZE_PERCENT / 100).saturating_sub(writer.part_bytes());
            writer.section(Section::Samples, &sampler.in_wheeler_order(room)?)?;
        }
    }
    writer.section(Section::Inputs, &contents.inputs.encode())?;
    writer.end_part();
    Ok(())
}

fn encode_edges(
    nfa: FourLabelNfa,
    states: DfaStates,
    junctions: OrderedJunctions,
) -> Result<EncodedEdges> {
    let encoders = {
        let mut junctions = junctions.iter();
        let mut next = junctions.next();
        EdgeEncoders::new(
            &nfa,
            &states,
            #[inline(always)]
            |state, edges, offset, encoder| {
                if let Some(junction) = next.take_if(|junction| junction.state == state.start) {
                    encoder.push_rows(offset, edges.sharing(), junction.offsets, junction.runs);
                    next = junctions.next();
                }
            },
        )
    };
    drop((nfa, states, junctions));
    encoders.finish()
}
