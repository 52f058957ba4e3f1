//! The `turned` section: the pieces of an unstranded part that are stored as their reverse
//! complements. Such a piece has the positions that it would have had, counted from its other end.

use std::hint::select_unpredictable;
use std::ops::Range;
use std::sync::OnceLock;

use super::ensure;
use crate::Result;
use crate::arch::prefetch;
use crate::ids::Position;
use crate::succinct::guide::{Guide, NO_GUIDE};
use crate::succinct::serial::{Decoder, Encoder};

#[derive(Clone, Copy)]
pub(crate) struct Turned<'a> {
    /// The start and the end of each, ascending.
    pieces: &'a [[Position; 2]],
    guide: &'a Guide,
}

impl<'a> Turned<'a> {
    pub(super) const NOTHING: Self = Self { pieces: &[], guide: &NO_GUIDE };

    pub(crate) fn encode(pieces: impl Iterator<Item = Range<Position>>) -> Encoder {
        let mut pieces: Vec<_> = pieces.map(|piece| [piece.start, piece.end]).collect();
        pieces.sort_unstable();
        let mut encoder = Encoder::default();
        encoder.array(&pieces);
        encoder
    }

    pub(super) fn decode(decoder: &mut Decoder<'a>, kept: &'a OnceLock<Guide>) -> Result<Self> {
        let pieces: &[[Position; 2]] = decoder.array()?;
        Ok(Self {
            pieces,
            guide: kept.get_or_init(|| Guide::new(pieces.len(), |at| pieces[at][0].0)),
        })
    }

    pub(super) fn check(&self) -> Result<()> {
        ensure(self.pieces.as_flattened().is_sorted(), "the turned pieces are out of order")
    }

    /// Cuts some positions wherever a turned piece starts or ends.
    pub(crate) fn split(&self, mut rest: Range<Position>) -> impl Iterator<Item = Range<Position>> {
        let cuts = self.pieces.as_flattened();
        std::iter::from_fn(move || {
            let cut = cuts.get(cuts.partition_point(|&cut| cut <= rest.start));
            let end = cut
                .copied()
                .filter(|cut| (rest.start + 1..rest.end).contains(cut))
                .unwrap_or(rest.end);
            (!rest.is_empty()).then(|| std::mem::replace(&mut rest.start, end)..end)
        })
    }

    /// Starts to load what [`as_given`](Self::as_given) reads for matches at some letters.
    pub(crate) fn prefetch(&self, letters: &[Position]) {
        self.guide.prefetch(letters.iter().map(|letter| letter.0), |piece| {
            prefetch(self.pieces, piece.wrapping_sub(1));
            prefetch(self.pieces, piece + 2);
        });
    }

    /// Where a match that is stored at `stored` starts in the input, and whether it was turned.
    #[inline(always)]
    pub(crate) fn as_given(&self, stored: Range<Position>) -> (Position, bool) {
        let piece = |at: usize| self.pieces.get(at).copied().unwrap_or_default();
        let earlier =
            self.guide.count_up_to(self.pieces.len(), |at| piece(at)[0].0, stored.start.0);
        let [start, end] = piece(earlier.wrapping_sub(1));
        let is_turned = stored.start < end;
        (select_unpredictable(is_turned, start + (end - stored.end), stored.start), is_turned)
    }
}
