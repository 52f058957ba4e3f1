//! One round of [`Lanes`] for 16 searches at a time.
//!
//! The 16 lines are transposed, so that one register holds the same 32 bits of each. From there
//! on the arithmetic of [`Matrix::step`] is the same for all, and has no branch.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::lanes::{LANES, Lanes};
use super::matrix::{CROWDED, LINE_STATES, Matrix, SUPERBLOCK_LINES};
use crate::succinct::bits::ones;
use crate::succinct::cpu::prefetch;

type Vector = __m512i;

fn vectors(lanes: &mut [u32; LANES]) -> &mut [Vector] {
    bytemuck::cast_slice_mut(lanes)
}

/// The lanes in use among the 16 of a group.
fn in_use(len: usize, group: usize) -> __mmask16 {
    ((1u32 << (len - 16 * group).min(16)) - 1) as u16
}

/// Defines functions that are compiled with the parts of AVX-512 that [`Cpu`] looks for.
macro_rules! with_avx512 {
    ($($function:item)*) => {$(
        #[target_feature(enable = "avx512f,avx512bw,avx512vl,avx512vpopcntdq,bmi1,bmi2,popcnt")]
        #[inline]
        $function
    )*};
}

/// What 16 lines say about the label that each lane reads.
struct Lines {
    matching: [Vector; 5],
    marks: [Vector; 4],
    /// The marks that correct the label, and all that are in use.
    correcting: [__mmask64; 4],
    next_head: Vector,
    /// 1, or -1 where the label is A.
    sign: Vector,
    crowded: __mmask16,
}

/// A line has 14 marks, so only two bytes of its last word are marks.
const MARK_BYTES: [u64; 4] = [u64::MAX, u64::MAX, u64::MAX, 0x3333_3333_3333_3333];

macro_rules! splat {
    ($value:expr) => {
        _mm512_set1_epi32($value as i32)
    };
}

with_avx512! {
    pub(super) fn step(lanes: &mut Lanes, matrix: &Matrix<'_>, round: usize, hold_marked: bool) -> usize {
        let mut alive = 0;
        for group in 0..lanes.len.div_ceil(16) {
            let used = in_use(lanes.len, group);
            let start = _mm512_maskz_mov_epi32(used, vectors(&mut lanes.start)[group]);
            let end = _mm512_maskz_mov_epi32(used, vectors(&mut lanes.end)[group]);
            let bases = _mm512_srlv_epi32(vectors(&mut lanes.bases)[group], splat!(2 * round));
            let label = _mm512_and_si512(bases, splat!(3));

            let number = line_of(start);
            let first = first_state(number);
            let (from, to) = (_mm512_sub_epi32(start, first), _mm512_sub_epi32(end, first));
            let lines = load(matrix, number, label);
            let (next_start, early) = rank(&lines, from);
            let (mut next_end, late) = rank(&lines, to);
            let mut crowded = lines.crowded;
            let split = _mm512_cmpgt_epu32_mask(to, splat!(LINE_STATES));
            if split != 0 {
                let number = line_of(end);
                let lines = load(matrix, number, label);
                next_end = rank(&lines, _mm512_sub_epi32(end, first_state(number))).0;
                crowded |= lines.crowded;
            }

            let mut held = crowded;
            if hold_marked {
                let within = (0..4).map(|word| {
                    _mm512_movm_epi8(late[word] & !early[word] & MARK_BYTES[word])
                });
                let within = within.fold(_mm512_setzero_si512(), |a, b| _mm512_or_si512(a, b));
                let marked = _mm512_test_epi32_mask(within, within) | split;
                held |= _mm512_mask_cmple_epu32_mask(marked, _mm512_sub_epi32(next_end, next_start), splat!(1));
            }
            let living = _mm512_cmpneq_epi32_mask(start, end);
            held &= living;
            let stepping = living & !held;
            let start = _mm512_mask_mov_epi32(start, stepping, next_start);
            let end = _mm512_mask_mov_epi32(end, stepping, next_end);
            (vectors(&mut lanes.start)[group], vectors(&mut lanes.end)[group]) = (start, end);

            let living = _mm512_cmpneq_epi32_mask(start, end);
            alive += living.count_ones() as usize;
            let number = line_of(start);
            prefetch_lines(matrix, _mm512_maskz_mov_epi32(living, number));
            let beyond = _mm512_sub_epi32(end, first_state(number));
            if _mm512_cmpgt_epu32_mask(beyond, splat!(LINE_STATES)) != 0 {
                prefetch_lines(matrix, _mm512_maskz_mov_epi32(living, line_of(end)));
            }
            if held != 0 {
                lanes.held.extend(ones(held.into()).map(|lane| 16 * group as u32 + lane));
            }
        }
        alive
    }

    pub(super) fn drop_dead(lanes: &mut Lanes) {
        let mut kept = 0;
        for group in 0..lanes.len.div_ceil(16) {
            let (start, end) = (vectors(&mut lanes.start)[group], vectors(&mut lanes.end)[group]);
            let living = _mm512_mask_cmpneq_epi32_mask(in_use(lanes.len, group), start, end);
            for field in [&mut lanes.start, &mut lanes.end, &mut lanes.bases, &mut lanes.query] {
                let packed: [u32; 16] = cast(_mm512_maskz_compress_epi32(living, vectors(field)[group]));
                field[kept..kept + 16].copy_from_slice(&packed);
            }
            kept += living.count_ones() as usize;
        }
        lanes.len = kept;
    }

    /// Divides by 160: by 32, and then by 5 through its reciprocal.
    fn line_of(states: Vector) -> Vector {
        let (scaled, fifth) = (_mm512_srli_epi32::<5>(states), splat!(0x3333_3334));
        let even = _mm512_mul_epu32(scaled, fifth);
        let odd = _mm512_mul_epu32(_mm512_srli_epi64::<32>(scaled), fifth);
        _mm512_mask_shuffle_epi32::<_MM_PERM_DDBB>(odd, 0x5555, even)
    }

    fn first_state(line: Vector) -> Vector {
        _mm512_add_epi32(_mm512_slli_epi32::<7>(line), _mm512_slli_epi32::<5>(line))
    }

    fn prefetch_lines(matrix: &Matrix<'_>, numbers: Vector) {
        // Reading the numbers back from memory is cheaper than extracting them one by one.
        let numbers: [u32; 16] = cast(numbers);
        for &number in std::hint::black_box(&numbers) {
            prefetch(matrix.lines, number as usize);
        }
    }

    fn load(matrix: &Matrix<'_>, number: Vector, label: Vector) -> Lines {
        let number = _mm512_min_epu32(number, splat!(matrix.lines.len() - 1));
        let numbers: [u32; 16] = cast(number);
        let numbers = std::hint::black_box(&numbers);
        let mut rows = [_mm512_setzero_si512(); 16];
        for lane in 0..16 {
            // SAFETY: the number was just clamped to the last line, and a matrix has at least one.
            rows[lane] = cast(*unsafe { matrix.lines.get_unchecked(numbers[lane] as usize) });
        }
        let words = transpose(rows);
        let superblock = _mm512_srli_epi32::<{ SUPERBLOCK_LINES.ilog2() }>(number);
        let slot = _mm512_or_si512(_mm512_slli_epi32::<2>(superblock), label);
        // SAFETY: every line has a superblock, of four numbers, and the label is below four.
        let base = unsafe { _mm512_i32gather_epi32::<4>(slot, matrix.superblocks.as_ptr().cast()) };

        let (high, low) = (_mm512_srli_epi32::<1>(label), _mm512_and_si512(label, splat!(1)));
        let (flip_high, flip_low) = (_mm512_sub_epi32(high, splat!(1)), _mm512_sub_epi32(low, splat!(1)));
        let mut matching = [label; 5];
        for word in 0..5 {
            let (high, low) = (_mm512_xor_si512(words[word], flip_high), _mm512_xor_si512(words[5 + word], flip_low));
            matching[word] = _mm512_and_si512(high, low);
        }
        let ranks = _mm512_mask_mov_epi32(words[10], _mm512_test_epi32_mask(high, high), words[11]);
        let own = _mm512_and_si512(_mm512_srlv_epi32(ranks, _mm512_slli_epi32::<4>(low)), splat!(0xffff));

        let ends = _mm512_srli_epi32::<16>(words[15]);
        let bounds = _mm512_srlv_epi32(_mm512_slli_epi32::<4>(ends), _mm512_slli_epi32::<2>(label));
        let group_start = in_each_byte(_mm512_and_si512(bounds, splat!(15)));
        let group_end = in_each_byte(_mm512_and_si512(_mm512_srli_epi32::<4>(bounds), splat!(15)));
        let group_len = _mm512_sub_epi8(group_end, group_start);
        let mut correcting = [0; 4];
        for (word, correcting) in correcting.iter_mut().enumerate() {
            let places = splat!(0x0302_0100 + 0x0404_0404 * word);
            *correcting = _mm512_cmplt_epu8_mask(_mm512_sub_epi8(places, group_start), group_len);
        }
        Lines {
            matching,
            marks: [words[12], words[13], words[14], words[15]],
            correcting,
            next_head: _mm512_add_epi32(base, own),
            sign: _mm512_mask_mov_epi32(splat!(1), _mm512_testn_epi32_mask(label, label), splat!(-1)),
            crowded: _mm512_cmpeq_epi32_mask(ends, splat!(CROWDED)),
        }
    }

    /// The rank at each lane's offset, and the marks that lie before it.
    fn rank(lines: &Lines, offset: Vector) -> (Vector, [__mmask64; 4]) {
        let mut head = lines.next_head;
        for (word, &matching) in lines.matching.iter().enumerate() {
            let later = _mm512_sllv_epi32(splat!(-1), _mm512_subs_epu16(offset, splat!(32 * word)));
            head = _mm512_add_epi32(head, _mm512_popcnt_epi32(_mm512_andnot_si512(later, matching)));
        }
        let (bound, mut marks, mut before) = (in_each_byte(offset), _mm512_setzero_si512(), [0; 4]);
        for (word, before) in before.iter_mut().enumerate() {
            *before = _mm512_cmplt_epu8_mask(lines.marks[word], bound);
            marks = _mm512_mask_add_epi8(marks, *before & lines.correcting[word], marks, _mm512_set1_epi8(1));
        }
        let pairs = _mm512_maddubs_epi16(marks, in_each_byte(lines.sign));
        (_mm512_add_epi32(head, _mm512_madd_epi16(pairs, _mm512_set1_epi16(1))), before)
    }

    /// Copies each lane's lowest byte to its other three.
    fn in_each_byte(lanes: Vector) -> Vector {
        _mm512_shuffle_epi8(lanes, _mm512_set4_epi32(0x0c0c_0c0c, 0x0808_0808, 0x0404_0404, 0))
    }

    fn transpose(mut rows: [Vector; 16]) -> [Vector; 16] {
        let mut next = rows;
        for at in (0..16).step_by(2) {
            next[at] = _mm512_unpacklo_epi32(rows[at], rows[at + 1]);
            next[at + 1] = _mm512_unpackhi_epi32(rows[at], rows[at + 1]);
        }
        for at in (0..16).step_by(4) {
            for half in 0..2 {
                rows[at + 2 * half] = _mm512_unpacklo_epi64(next[at + half], next[at + half + 2]);
                rows[at + 2 * half + 1] = _mm512_unpackhi_epi64(next[at + half], next[at + half + 2]);
            }
        }
        for at in [0, 1, 2, 3, 8, 9, 10, 11] {
            next[at] = _mm512_shuffle_i32x4::<0x88>(rows[at], rows[at + 4]);
            next[at + 4] = _mm512_shuffle_i32x4::<0xdd>(rows[at], rows[at + 4]);
        }
        for at in 0..8 {
            rows[at] = _mm512_shuffle_i32x4::<0x88>(next[at], next[at + 8]);
            rows[at + 8] = _mm512_shuffle_i32x4::<0xdd>(next[at], next[at + 8]);
        }
        rows
    }
}
