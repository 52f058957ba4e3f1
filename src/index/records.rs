//! The names of a part's records, or of a graph's segments, and where each starts.

use super::Index;
use super::file::Section;
use crate::succinct::serial::{Decoder, Encoder};
use crate::succinct::strings::Strings;
use crate::{Error, Result};

pub(super) struct Records<'a> {
    pub(super) names: Strings<'a>,
    /// Where each starts, with their letters end to end.
    starts: &'a [u32],
    /// What to add to the positions in each; empty if that is always 0.
    offsets: &'a [u64],
}

impl<'a> Records<'a> {
    pub(super) fn encode<'n>(
        names: impl Iterator<Item = &'n [u8]>,
        starts: &[u32],
        offsets: &[u64],
    ) -> Encoder {
        let mut encoder = Encoder::default();
        names.collect::<Strings<'_>>().encode(&mut encoder);
        encoder.array(starts);
        encoder.array(if offsets.iter().any(|&offset| offset > 0) { offsets } else { &[] });
        encoder
    }

    fn decode(decoder: &mut Decoder<'a>) -> Result<Self> {
        let (names, starts) = (Strings::decode(decoder)?, decoder.array()?);
        if names.len() != starts.len() {
            return Err(Error::damaged("the records do not match their names"));
        }
        Ok(Self { names, starts, offsets: decoder.array()? })
    }

    /// Those of each part.
    pub(super) fn all(index: &'a Index) -> Result<Vec<Self>> {
        index.parts().map(|part| part.beyond_counts(Section::Records, Self::decode)).collect()
    }

    /// The record that has the letter at `position`.
    #[inline]
    pub(super) fn record_at(&self, position: u32) -> usize {
        self.starts.partition_point(|&start| start <= position).saturating_sub(1)
    }

    /// That record, and the letter's place in the input's own coordinates.
    #[inline]
    pub(super) fn place(&self, position: u32) -> (usize, u64) {
        let record = self.record_at(position);
        let offset = self.offsets.get(record).copied().unwrap_or(0);
        (
            record,
            offset.saturating_add(
                position.wrapping_sub(self.starts.get(record).copied().unwrap_or(0)).into(),
            ),
        )
    }
}
