//! A wavelet matrix (Claude and Navarro, 2012): a string over σ symbols in 4/3 log σ bits for each,
//! with access and rank in log σ steps.

use super::bits::RankedBits;
use super::packed::width_of;
use super::serial::{Decoder, Encoder};
use crate::Result;

pub(crate) struct WaveletMatrix<'a> {
    /// Each bit of the symbols, lowest first, and its number of zeros. After each level the
    /// symbols are stably sorted by that bit, so after the last they are sorted.
    levels: Vec<(RankedBits<'a>, usize)>,
}

impl<'a> WaveletMatrix<'a> {
    pub(crate) fn encode(mut symbols: Vec<u32>, encoder: &mut Encoder) {
        let levels = width_of(symbols.iter().copied().max().unwrap_or(0));
        encoder.number(levels.into());
        for level in 0..levels {
            let is_one = |symbol: &u32| symbol >> level & 1 == 1;
            RankedBits::from_ones(
                symbols.len(),
                (0..symbols.len()).filter(|&at| is_one(&symbols[at])),
            )
            .encode(encoder);
            let (ones, mut zeros): (Vec<u32>, Vec<u32>) = symbols.into_iter().partition(is_one);
            encoder.number(zeros.len() as u64);
            zeros.extend(ones);
            symbols = zeros;
        }
    }

    pub(crate) fn decode(decoder: &mut Decoder<'a>) -> Result<Self> {
        let levels = (0..decoder.at_most(32)?)
            .map(|_| Ok((RankedBits::decode(decoder)?, decoder.at_most(u32::MAX)? as usize)));
        Ok(Self { levels: levels.collect::<Result<_>>()? })
    }

    fn descend(
        &self,
        mut at: usize,
        mut is_one: impl FnMut(usize, &RankedBits<'_>, usize) -> bool,
    ) -> usize {
        for (level, (bits, zeros)) in self.levels.iter().enumerate() {
            at = if is_one(level, bits, at) {
                zeros + bits.rank(at)
            } else {
                at.saturating_sub(bits.rank(at))
            };
        }
        at
    }

    /// The number of smaller symbols anywhere, plus that of `symbol` before `at`. `None` for a
    /// symbol wider than any in the string.
    pub(crate) fn sorted_rank(&self, symbol: u32, at: usize) -> Option<usize> {
        (width_of(symbol) as usize <= self.levels.len())
            .then(|| self.descend(at, |level, _, _| symbol >> level & 1 == 1))
    }

    /// The symbol at `at`, and its sorted rank.
    pub(crate) fn get(&self, at: usize) -> (u32, usize) {
        let mut symbol = 0;
        let rank = self.descend(at, |level, bits, at| {
            symbol |= u32::from(bits.get(at)) << level;
            bits.get(at)
        });
        (symbol, rank)
    }
}
