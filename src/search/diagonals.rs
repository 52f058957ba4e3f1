//! Lays reads along the text, and so finds most of their k-mers that occur without a step.
//!
//! A key of a read gives a place for the whole of it. Every k bases in a row that agree there are a
//! k-mer that occurs, whatever lies between them. The walk along the read settles the rest.

use super::window::{Reading, Window};
use crate::alphabet::{BASES_PER_WORD, LOW_BITS};
use crate::arch::Cpu;
use crate::format::keys::{Key, KeyTable, WINDOW};
use crate::format::sieve::Sieve;
use crate::format::text::Text;
use crate::ids::Position;
use crate::succinct::bits::{low_bits, ones};

/// The readings whose loads overlap.
const IN_FLIGHT: usize = 64;
/// Where in a reading a key is taken, in quarters, for as long as the k-mer there is not found.
const QUARTERS: [usize; 5] = [0, 4, 2, 1, 3];
/// The most places of one key that are tried.
const TRIED: usize = 2;

/// The key of one of a reading's k-mers.
#[derive(Clone, Copy)]
struct Keyed<'a> {
    reading: &'a Reading,
    key: Key,
    /// The bases before the key, and the value of the k-mer.
    before: u64,
    value: usize,
}

/// Sets the values of some of the k-mers that occur to 1.
pub(crate) fn mark_kmers(
    (sieve, table, text): (Option<Sieve<'_>>, &KeyTable, Text<'_>),
    window: &mut Window,
    k: usize,
) {
    let (cpu, Window { arena, readings, values, .. }) = (Cpu::best(), window);
    let (mut keyed, mut laid) = (Vec::<Keyed<'_>>::with_capacity(IN_FLIGHT), Vec::new());
    cpu.run(
        #[inline(always)]
        || {
            for (some, quarter) in
                readings.chunks(IN_FLIGHT).flat_map(|some| QUARTERS.map(|own| (some, own)))
            {
                keyed.clear();
                for reading in some.iter().filter(|own| own.bases.len >= WINDOW.max(k)) {
                    let start = (reading.bases.len - WINDOW.max(k)) * quarter / 4;
                    let value = reading.values_of(start, k).end - 1;
                    if values[value] == 0 {
                        let bases = arena.word_at(reading.bases.start + start);
                        let within = Key::start(cpu, bases);
                        let (key, before) =
                            (Key::new(bases >> (2 * within)), (start + within) as u64);
                        keyed.push(Keyed { reading, key, before, value });
                    }
                }
                if let Some(sieve) = sieve {
                    keyed.iter().for_each(|own| sieve.prefetch(own.key));
                    keyed.retain(|own| sieve.passes(own.key));
                }
                keyed.iter().for_each(|own| table.prefetch_slot(own.key));
                keyed.iter().for_each(|own| table.prefetch_places(own.key));
                for &own in &keyed {
                    for place in table.places(own.key).take(TRIED) {
                        text.prefetch(place - own.before, own.reading.bases.len);
                        laid.push((own, place));
                    }
                }
                for (Keyed { reading, before, value, .. }, place) in laid.drain(..) {
                    if values[value] != 0 {
                        continue;
                    }
                    let read = |at: usize| arena.word_at(reading.bases.start + at);
                    for_each_agreement(
                        text,
                        read,
                        reading.bases.len,
                        (place, before),
                        |start, len| {
                            if len >= k {
                                values[reading.values_of(start, len)][k - 1..].fill(1);
                            }
                        },
                    );
                }
            }
        },
    );
}

/// Lays a reading so that `place` has `before` of its bases before it. Calls `visit` with the start
/// and the length of each stretch that agrees with the piece there.
#[inline(always)]
fn for_each_agreement(
    text: Text<'_>,
    read: impl Fn(usize) -> u64,
    len: usize,
    (place, before): (Position, u64),
    mut visit: impl FnMut(usize, usize),
) {
    let Some(piece) = text.piece_at(place) else { return };
    let first = before.saturating_sub(place - piece.start) as usize;
    let (end, mut start) =
        ((len as u64).min(before.saturating_add(piece.end - place)) as usize, first);
    for at in (first..end).step_by(BASES_PER_WORD) {
        let differs = (read(at) ^ text.word_at(place - before + at as u64))
            & low_bits(2 * (end - at).min(BASES_PER_WORD) as u32);
        for mismatch in ones((differs | differs >> 1) & LOW_BITS).map(|bit| at + bit as usize / 2) {
            visit(start, mismatch - start);
            start = mismatch + 1;
        }
    }
    visit(start, end - start);
}
