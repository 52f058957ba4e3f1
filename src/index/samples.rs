//! The positions of some states. Those of the others are found by walking on to one of these.

use std::ops::Range;

use crate::Result;
use crate::succinct::bits::RankedBits;
use crate::succinct::packed::PackedInts;
use crate::succinct::serial::{Decoder, Encoder};

pub(super) struct Samples<'a> {
    pub(super) sampled: RankedBits<'a>,
    /// Where each sampled state's positions start, and the last one's end.
    pub(super) starts: PackedInts<'a>,
    pub(super) positions: PackedInts<'a>,
}

impl<'a> Samples<'a> {
    /// `sampled` has each sampled state, ascending, and its number of `positions`.
    pub(super) fn encode(
        states: usize,
        sampled: &[(u32, u32)],
        positions: &[u32],
        encoder: &mut Encoder,
    ) {
        RankedBits::from_ones(states, sampled.iter().map(|&(state, _)| state as usize))
            .encode(encoder);
        let mut starts = Vec::with_capacity(sampled.len() + 1);
        starts.push(0);
        sampled.iter().for_each(|&(_, count)| starts.push(starts[starts.len() - 1] + count));
        PackedInts::encode(&starts, encoder);
        PackedInts::encode(positions, encoder);
    }

    pub(super) fn decode(decoder: &mut Decoder<'a>) -> Result<Self> {
        let sampled = RankedBits::decode(decoder)?;
        Ok(Self {
            sampled,
            starts: PackedInts::decode(decoder)?,
            positions: PackedInts::decode(decoder)?,
        })
    }

    /// Where the positions of a sampled state are.
    #[inline(always)]
    pub(super) fn of(&self, state: u32) -> Range<u32> {
        let rank = self.sampled.rank(state as usize);
        self.starts.get(rank)..self.starts.get(rank + 1).min(self.positions.len())
    }
}
