//! An array of integers near its entropy, with access and range sums in constant time.
//!
//! A variant of directly addressable codes (Brisaboa, Ladra and Navarro, 2013) over a dictionary.
//! A block of 64 values is a list of levels, one for each class of the code. A level has a bit
//! for each value that reaches it, set if the value goes on to the next level, and then the
//! fields of the values that stop. The directory adds a quarter of a bit for each value.

use std::collections::BTreeMap;
use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

use super::bits::{low_bits, ones};
use super::cpu::{Cpu, prefetch};
use super::packed::{BitWriter, PADDING, read_field, read_word};
use super::prefix_code::{MAX_CLASSES, best_widths};
use super::serial::{Decoder, Encoder};
use super::small_ints::{Reader, SmallInts};
use crate::{Error, Result};

const BLOCK: usize = 64;
const GROUP: usize = 8 * BLOCK;
/// Values in one parallel task of the encoder.
const TASK: usize = 512 * GROUP;

/// The directory entry of eight blocks.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct Group {
    /// The sum of all earlier values, modulo 2^32.
    sum: u32,
    /// Where the first block starts, in bytes.
    start: u32,
    /// Each block's bytes. A block of none holds only the commonest value.
    lengths: [u8; 8],
}

#[derive(Clone, Copy)]
pub(crate) struct Coded<'a> {
    /// The first level's bits start with a byte that tells which of their eight bytes are stored.
    sparse: bool,
    widths: &'a [u8],
    dictionary: &'a [u32],
    groups: &'a [Group],
    blocks: &'a [u8],
}

impl<'a> Coded<'a> {
    /// Encodes `values`, whose sum must be below 2^32 for range sums to be right.
    pub(crate) fn encode(values: &SmallInts, encoder: &mut Encoder) -> Result<()> {
        let mut reader = values.reader();
        let tasks: Vec<_> = (0..=values.len() / TASK).map(|_| reader.split_off(TASK)).collect();
        let code = Code::fitted_to(&tasks);
        let pieces: Vec<_> = tasks.into_par_iter().map(|task| code.encode(task)).collect();
        let bytes: usize = pieces.iter().map(|(_, blocks)| blocks.len()).sum();
        if u32::try_from(bytes).is_err() {
            return Err(Error::limit("an array of one part would pass 4 GiB; lower --max-memory"));
        }
        let (mut groups, mut blocks) = (Vec::new(), Vec::with_capacity(bytes + PADDING));
        let mut sum = 0u32;
        for (piece_groups, piece_blocks) in pieces {
            for group in piece_groups {
                groups.push(Group { sum, start: group.start + blocks.len() as u32, ..group });
                sum = sum.wrapping_add(group.sum);
            }
            blocks.extend_from_slice(&piece_blocks);
        }
        groups.push(Group { sum, ..Group::default() });
        blocks.extend_from_slice(&[0; PADDING]);
        encoder.number(code.sparse.into()).array(&code.widths).array(&code.dictionary);
        encoder.array(&groups).array(&blocks);
        Ok(())
    }

    pub(crate) fn decode(decoder: &mut Decoder<'a>) -> Result<Self> {
        let sparse = decoder.at_most(1)? == 1;
        let widths: &[u8] = decoder.array()?;
        if !(1..=MAX_CLASSES).contains(&widths.len()) || widths.iter().any(|&width| width > 24) {
            return Err(Error::damaged("an impossible code"));
        }
        let (dictionary, groups, blocks) = (decoder.array()?, decoder.array()?, decoder.array()?);
        Ok(Self { sparse, widths, dictionary, groups, blocks })
    }

    /// The first of the two loads that reading value `at` takes.
    #[inline(always)]
    pub(crate) fn prefetch_directory(&self, at: u32) {
        prefetch(self.groups, at as usize / GROUP);
    }

    /// The second load, which needs the first.
    #[inline(always)]
    pub(crate) fn prefetch_block(&self, at: u32) {
        let block = self.block_bytes(at as usize / BLOCK);
        prefetch(self.blocks, block.start);
        prefetch(self.blocks, block.end);
    }

    #[inline(always)]
    fn block_bytes(&self, block: usize) -> Range<usize> {
        const EVEN_BYTES: u64 = 0x00ff_00ff_00ff_00ff;
        let Some(group) = self.groups.get(block / 8) else { return 0..0 };
        let earlier = u64::from_le_bytes(group.lengths) & !(u64::MAX << (block % 8 * 8));
        let pairs = (earlier & EVEN_BYTES) + (earlier >> 8 & EVEN_BYTES);
        let start =
            group.start as usize + (pairs.wrapping_mul(0x0001_0001_0001_0001) >> 48) as usize;
        start..start + usize::from(group.lengths[block % 8])
    }

    #[inline(always)]
    fn value(&self, symbol: usize) -> u32 {
        self.dictionary.get(symbol).copied().unwrap_or(0)
    }

    #[inline(always)]
    pub(crate) fn get(&self, at: u32) -> u32 {
        let offset = at % BLOCK as u32;
        self.sum_in_block(at as usize / BLOCK, offset, offset + 1)
    }

    /// The sum of the values in `range`.
    #[inline(always)]
    pub(crate) fn sum(&self, range: Range<u32>) -> u32 {
        let (start, end) = (range.start as usize, range.end as usize);
        if end.saturating_sub(start) > GROUP / 2 {
            return self.sum_before(end).wrapping_sub(self.sum_before(start));
        }
        self.sum_of_blocks(start, end)
    }

    #[inline(always)]
    fn sum_before(&self, at: usize) -> u32 {
        let nearest = (at + GROUP / 2) / GROUP;
        let (edge, sum) = (nearest * GROUP, self.groups.get(nearest).map_or(0, |group| group.sum));
        let between = self.sum_of_blocks(edge.min(at), edge.max(at));
        if edge < at { sum.wrapping_add(between) } else { sum.wrapping_sub(between) }
    }

    #[inline(always)]
    fn sum_of_blocks(&self, mut start: usize, end: usize) -> u32 {
        let mut sum = 0u32;
        while start < end {
            let base = start / BLOCK * BLOCK;
            let (from, to) = ((start - base) as u32, (end - base).min(BLOCK) as u32);
            sum = sum.wrapping_add(self.sum_in_block(start / BLOCK, from, to));
            start = base + BLOCK;
        }
        sum
    }

    /// Follows the values `from..to` of a block down the levels until all have stopped.
    #[inline(always)]
    fn sum_in_block(&self, block: usize, mut from: u32, mut to: u32) -> u32 {
        let bytes = self.block_bytes(block);
        let (mut at, mut arriving, mut sum) = (bytes.start * 8, BLOCK as u32, 0u32);
        if bytes.is_empty() {
            return (to - from).wrapping_mul(self.value(0));
        }
        if self.sparse {
            // The values of a byte that is not stored are the commonest; drop them from the range.
            let stored = read_field(self.blocks, at, 8);
            let kept_before = |offset: u32| {
                let whole = 8 * (stored & low_bits(offset / 8)).count_ones();
                whole + (stored >> (offset / 8) & 1) as u32 * (offset % 8)
            };
            let all = to - from;
            (from, to) = (kept_before(from), kept_before(to));
            sum = (all - (to - from)).wrapping_mul(self.value(0));
            (at, arriving) = (at + 8, 8 * stored.count_ones());
        }
        let mut first_symbol = 0;
        for (level, &width) in self.widths.iter().enumerate() {
            let flags = if level + 1 < self.widths.len() { arriving } else { 0 };
            let going_on = read_word(self.blocks, at) & low_bits(flags);
            let next_from = (going_on & low_bits(from)).count_ones();
            let next_to = (going_on & low_bits(to)).count_ones();
            at += flags as usize;
            let stopping = from - next_from..to - next_to;
            if width == 0 {
                sum = sum
                    .wrapping_add((stopping.len() as u32).wrapping_mul(self.value(first_symbol)));
            } else {
                for field in stopping {
                    let field_at = at + field as usize * usize::from(width);
                    let symbol = read_field(self.blocks, field_at, width.into()) as usize;
                    sum = sum.wrapping_add(self.value(first_symbol + symbol));
                }
            }
            if next_from == next_to {
                break;
            }
            at += (arriving - going_on.count_ones()) as usize * usize::from(width);
            (from, to, arriving) = (next_from, next_to, going_on.count_ones());
            first_symbol += 1 << width;
        }
        sum
    }
}

/// What the encoder knows of a code.
struct Code {
    sparse: bool,
    widths: Vec<u8>,
    dictionary: Vec<u32>,
    small_symbols: [u32; 256],
    large_symbols: BTreeMap<u32, u32>,
}

impl Code {
    fn fitted_to(tasks: &[Reader<'_>]) -> Self {
        let mut frequencies = BTreeMap::from([(0, 0)]);
        let tallies: Vec<_> = tasks.par_iter().map(|task| tally(task.clone())).collect();
        for (value, count) in tallies.into_iter().flatten() {
            *frequencies.entry(value).or_default() += count;
        }
        let mut by_frequency: Vec<(u32, u64)> = frequencies.into_iter().collect();
        by_frequency.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        by_frequency.truncate(by_frequency.partition_point(|&(_, count)| count > 0).max(1));
        let (dictionary, counts): (Vec<u32>, Vec<u64>) = by_frequency.into_iter().unzip();
        let widths: Vec<u8> = best_widths(&counts).into_iter().map(|width| width as u8).collect();
        // Leaving out zero bytes pays once an eighth of them are zero, and surely at this share.
        let sparse =
            widths.len() > 1 && widths[0] == 0 && counts[0] * 5 > counts.iter().sum::<u64>() * 4;
        let large_symbols: BTreeMap<u32, u32> = dictionary.iter().copied().zip(0..).collect();
        let small_symbols =
            std::array::from_fn(|value| large_symbols.get(&(value as u32)).copied().unwrap_or(0));
        Self { sparse, widths, dictionary, small_symbols, large_symbols }
    }

    /// Encodes whole groups, each with its own sum. The commonest value fills the last one.
    fn encode(&self, mut values: Reader<'_>) -> (Vec<Group>, Vec<u8>) {
        let (mut groups, mut writer) = (Vec::new(), BitWriter::default());
        Cpu::best().run(
            #[inline(always)]
            || {
                while values.len() > 0 {
                    let mut group = Group { start: writer.align() as u32, ..Group::default() };
                    for length in &mut group.lengths {
                        let symbols: [u32; BLOCK] = std::array::from_fn(|_| {
                            let value = values.next().unwrap_or(self.dictionary[0]);
                            group.sum = group.sum.wrapping_add(value);
                            let small = self.small_symbols.get(value as usize);
                            *small.unwrap_or_else(|| &self.large_symbols[&value])
                        });
                        let start = writer.align();
                        self.encode_block(&symbols, &mut writer);
                        *length = (writer.align() - start) as u8;
                    }
                    groups.push(group);
                }
            },
        );
        (groups, writer.finish())
    }

    /// A value takes at most 7 flags and 17 bits (values that sum to under 2^32 are fewer than
    /// 2^17 distinct ones), so a block's length fits in a byte.
    #[inline(always)]
    fn encode_block(&self, symbols: &[u32; BLOCK], writer: &mut BitWriter) {
        let at_least = |bound: u32| {
            let flags = symbols.iter().enumerate();
            flags.fold(0u64, |word, (at, &symbol)| word | u64::from(symbol >= bound) << at)
        };
        let uncommon = at_least(1);
        if uncommon == 0 {
            return;
        }
        let mut arriving = u64::MAX;
        if self.sparse {
            let stored = uncommon.to_le_bytes().map(|byte| if byte == 0 { 0 } else { u8::MAX });
            stored.iter().for_each(|&byte| writer.push(byte.into(), 1));
            arriving = u64::from_le_bytes(stored);
        }
        let mut first_symbol = 0;
        for (level, &width) in self.widths.iter().enumerate() {
            let going_on = at_least(first_symbol + (1 << width));
            if level + 1 < self.widths.len() {
                let place = |at| (arriving & low_bits(at)).count_ones();
                let flags = ones(going_on).fold(0, |flags, at| flags | 1 << place(at));
                writer.push(flags, arriving.count_ones());
            }
            for at in ones(if width == 0 { 0 } else { arriving & !going_on }) {
                writer.push((symbols[at as usize] - first_symbol).into(), width.into());
            }
            if going_on == 0 {
                break;
            }
            arriving = going_on;
            first_symbol += 1 << width;
        }
    }
}

fn tally(values: Reader<'_>) -> Vec<(u32, u64)> {
    // Four counters for each value, so that a run of one value does not wait on its own stores.
    let (mut small, mut large) = ([[0u32; 4]; 256], BTreeMap::new());
    for (at, value) in values.enumerate() {
        match small.get_mut(value as usize) {
            Some(counts) => counts[at % 4] += 1,
            None => *large.entry(value).or_default() += 1,
        }
    }
    (0..).zip(small.map(|counts| u64::from(counts.iter().sum::<u32>()))).chain(large).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_and_sums_agree_with_a_plain_array() {
        let mut rng = fastrand::Rng::with_seed(3);
        let shapes: [fn(&mut fastrand::Rng) -> u32; 6] = [
            |_| 7,
            |rng| if rng.u32(..40) == 0 { rng.u32(..1000) } else { 1 },
            |rng| rng.u32(..).trailing_zeros(),
            |rng| rng.u32(..16),
            |rng| rng.u32(..10_000),
            |rng| if rng.bool() { 100 - rng.u32(..).trailing_zeros() } else { rng.u32(1..60) },
        ];
        for shape in shapes {
            for len in [0, 1, 64, 511, 512, 3000, TASK + 300] {
                let values: Vec<u32> = (0..len).map(|_| shape(&mut rng)).collect();
                let mut encoder = Encoder::default();
                Coded::encode(&values.iter().copied().collect(), &mut encoder).unwrap();
                let section = encoder.aligned();
                let coded = Coded::decode(&mut section.decoder()).unwrap();
                assert!((0..).zip(&values).all(|(at, &value)| coded.get(at) == value));
                assert_eq!(coded.sum(0..len as u32), values.iter().sum::<u32>());
                for _ in 0..300 {
                    let start = rng.usize(..=len);
                    let end = rng.usize(start..=len.min(start + 1200));
                    assert_eq!(
                        coded.sum(start as u32..end as u32),
                        values[start..end].iter().sum::<u32>()
                    );
                }
            }
        }
    }
}
