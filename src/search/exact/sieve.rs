//! Asks the sieve on which strands some patterns may occur.

use super::{Lead, spot};
use crate::alphabet::{pack, reverse_complement};
use crate::arch::Cpu;
use crate::format::keys::{Key, WINDOW};
use crate::format::sieve::Sieve;

/// The looks whose loads overlap.
const IN_FLIGHT: usize = 64;
/// A pattern gets another look at each of these lengths, since more is lost if it passes wrongly.
const LOOKS_AGAIN: [usize; 2] = [128, 512];

/// Adds the leads that pass to `leads`, in order.
pub(super) fn sift(
    sieve: Sieve<'_>,
    patterns: &[impl AsRef<[u8]>],
    readings: &[bool],
    longest: usize,
    leads: &mut Vec<Lead>,
) {
    let cpu = Cpu::best();
    leads.resize(patterns.len() * readings.len(), Lead::default());
    cpu.run(
        #[inline(always)]
        || {
            let (mut keys, mut len) = ([None; IN_FLIGHT], 0);
            for (some, first) in patterns.chunks(IN_FLIGHT).zip((0..).step_by(IN_FLIGHT)) {
                for (pattern, keys) in some.iter().zip(&mut keys) {
                    *keys = look(cpu, sieve, pattern.as_ref(), 0);
                }
                for (keys, pattern) in keys[..some.len()].iter().zip(first..) {
                    for &reversed in readings {
                        leads[len] = Lead { pattern, reversed };
                        len += usize::from(passes(sieve, keys, reversed));
                    }
                }
            }
            for (shortest, turn) in LOOKS_AGAIN.into_iter().zip(1..).filter(|own| own.0 <= longest)
            {
                let all = std::mem::take(&mut len);
                for first in (0..all).step_by(IN_FLIGHT) {
                    for (lead, keys) in leads[first..all].iter().zip(&mut keys) {
                        let pattern = patterns[lead.pattern].as_ref();
                        *keys = None;
                        if pattern.len() >= shortest {
                            *keys = look(cpu, sieve, pattern, turn);
                        }
                    }
                    for (at, keys) in (first..all).zip(&keys) {
                        leads[len] = leads[at];
                        len += usize::from(passes(sieve, keys, leads[at].reversed));
                    }
                }
            }
            leads.truncate(len);
        },
    );
}

/// The keys of an excerpt of a pattern on both strands, which it starts to load.
#[inline(always)]
fn look(cpu: Cpu, sieve: Sieve<'_>, pattern: &[u8], turn: usize) -> Option<[Key; 2]> {
    if pattern.len() < WINDOW {
        return None;
    }
    let bases = pack(cpu, &pattern[spot(pattern, WINDOW, turn)..][..WINDOW])?;
    let keys = [Key::of_window(cpu, bases), Key::of_window(cpu, reverse_complement(bases, WINDOW))];
    sieve.prefetch(keys[0]);
    sieve.prefetch(keys[1]);
    Some(keys)
}

#[inline(always)]
fn passes(sieve: Sieve<'_>, keys: &Option<[Key; 2]>, reversed: bool) -> bool {
    match keys {
        Some(keys) => sieve.passes(keys[usize::from(reversed)]),
        None => true,
    }
}
