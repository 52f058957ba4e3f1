//! The graph itself, kept to check what the automaton alone cannot be sure of.

mod check;

pub(super) use self::check::Probe;
use super::dna::Dfa;
use super::samples::Samples;
use crate::Result;
use crate::construct::graph::Nodes;
use crate::succinct::bits::RankedBits;
use crate::succinct::serial::{Decoder, Encoder};

/// A state is sampled at the latest when its lowest origin is a multiple of this.
pub(super) const SAMPLE_SPACING: u32 = 8;

/// Nodes are numbered as in [`Nodes`].
pub(super) struct Graph<'a> {
    /// The forward strands end to end, a bit for the base in each byte, and 0 for any other letter.
    bases: &'a [u8],
    /// Where each segment starts and the last ends; and the same places as bits.
    starts: &'a [u32],
    is_start: RankedBits<'a>,
    /// The nodes after each segment's forward strand, and then after its reverse strand.
    first_next: &'a [u32],
    next: &'a [u32],
    samples: Samples<'a>,
}

impl<'a> Graph<'a> {
    pub(super) fn encode(nodes: &Nodes, encoder: &mut Encoder) {
        let forward = &nodes.nodes[..nodes.nodes.len() / 2];
        let bases: Vec<u8> =
            forward.iter().map(|node| if node.is_base() { 8 >> node.label() } else { 0 }).collect();
        encoder.array(&bases).array(&nodes.starts);
        RankedBits::from_ones(bases.len() + 1, nodes.starts.iter().map(|&start| start as usize))
            .encode(encoder);
        let (mut first_next, mut next) = (vec![0u32], Vec::new());
        for side in 0..2 * nodes.segments.len() {
            next.extend_from_slice(nodes.after(nodes.span(side / 2, side % 2 == 1).end - 1));
            first_next.push(next.len() as u32);
        }
        encoder.array(&first_next).array(&next);
    }

    pub(super) fn decode(decoder: &mut Decoder<'a>) -> Result<Self> {
        Ok(Self {
            bases: decoder.array()?,
            starts: decoder.array()?,
            is_start: RankedBits::decode(decoder)?,
            first_next: decoder.array()?,
            next: decoder.array()?,
            samples: Samples::decode(decoder)?,
        })
    }

    /// A node's place on the forward strands, and whether it is the complement of the base there.
    #[inline(always)]
    pub(super) fn place(&self, node: u32) -> (usize, bool) {
        let (node, letters) = (node as usize, self.bases.len());
        if node < letters { (node, false) } else { ((2 * letters).wrapping_sub(node + 1), true) }
    }

    #[inline(always)]
    fn segment_at(&self, place: usize) -> usize {
        self.is_start.rank(place.saturating_add(1)).saturating_sub(1)
    }

    /// The origins of a state. One that is not sampled has one edge, to a state whose origins are
    /// each one less.
    #[inline(always)]
    pub(super) fn origins(&self, dfa: &Dfa<'_>, mut state: u32) -> impl Iterator<Item = u32> {
        let mut steps = 0;
        while steps < SAMPLE_SPACING && !self.samples.sampled.get(state as usize) {
            state = dfa.only_head(state);
            steps += 1;
        }
        self.samples
            .of(state)
            .map(move |at| self.samples.lists.positions.get(at as usize).wrapping_add(steps))
    }
}
