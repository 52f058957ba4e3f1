//! The positions of some states. Those of the others are found by walking on to one of these.

use std::ops::Range;

use crate::Result;
use crate::construct::Positions;
use crate::succinct::bits::RankedBits;
use crate::succinct::packed::PackedInts;
use crate::succinct::serial::{Decoder, Encoder};

/// A list of positions for each of some states.
pub(super) struct Lists<'a> {
    /// Where each list starts, and the last one ends.
    pub(super) starts: PackedInts<'a>,
    pub(super) positions: PackedInts<'a>,
}

impl<'a> Lists<'a> {
    fn encode(lists: &Positions, encoder: &mut Encoder) {
        let mut starts = Vec::with_capacity(lists.states.len() + 1);
        starts.push(0);
        lists.states.iter().for_each(|&(_, count)| starts.push(starts[starts.len() - 1] + count));
        PackedInts::encode(&starts, encoder);
        PackedInts::encode(&lists.positions, encoder);
    }

    fn decode(decoder: &mut Decoder<'a>) -> Result<Self> {
        Ok(Self { starts: PackedInts::decode(decoder)?, positions: PackedInts::decode(decoder)? })
    }
}

pub(super) struct Samples<'a> {
    pub(super) sampled: RankedBits<'a>,
    pub(super) lists: Lists<'a>,
}

impl<'a> Samples<'a> {
    pub(super) fn encode(states: usize, sampled: &Positions, encoder: &mut Encoder) {
        RankedBits::from_ones(states, sampled.states.iter().map(|&(state, _)| state as usize))
            .encode(encoder);
        Lists::encode(sampled, encoder);
    }

    pub(super) fn decode(decoder: &mut Decoder<'a>) -> Result<Self> {
        Ok(Self { sampled: RankedBits::decode(decoder)?, lists: Lists::decode(decoder)? })
    }

    /// Where the positions of a sampled state are.
    #[inline(always)]
    pub(super) fn of(&self, state: u32) -> Range<u32> {
        let (rank, Lists { starts, positions }) = (self.sampled.rank(state as usize), &self.lists);
        starts.get(rank)..starts.get(rank + 1).min(positions.len())
    }
}

/// The samples of sequences: every row of some k-mers, and the last row of every piece.
pub(super) struct RowSamples<'a> {
    end_states: &'a [u32],
    pub(super) ends: Lists<'a>,
    pub(super) states: Samples<'a>,
}

impl<'a> RowSamples<'a> {
    /// Writes all but the [`Samples`], which must follow.
    pub(super) fn encode_ends(ends: &Positions) -> Encoder {
        let mut encoder = Encoder::default();
        encoder.array(&ends.states.iter().map(|&(state, _)| state).collect::<Vec<_>>());
        Lists::encode(ends, &mut encoder);
        encoder
    }

    pub(super) fn decode(decoder: &mut Decoder<'a>) -> Result<Self> {
        Ok(Self {
            end_states: decoder.array()?,
            ends: Lists::decode(decoder)?,
            states: Samples::decode(decoder)?,
        })
    }

    /// Where the positions of the pieces that end in a state start.
    #[inline(always)]
    pub(super) fn first_end(&self, state: u32) -> Option<usize> {
        self.end_states.binary_search(&state).ok().map(|at| self.ends.starts.get(at) as usize)
    }
}
