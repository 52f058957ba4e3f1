//! Finds where patterns could start from the table of keys, with no step at all.

use super::verify::{Candidates, MOST_PLACES, TURNS};
use super::{Lead, spot};
use crate::alphabet::{pack, reverse_complement};
use crate::arch::Cpu;
use crate::format::keys::{Key, KeyTable, WINDOW};

/// The lookups whose loads overlap.
const IN_FLIGHT: usize = 64;
/// Comparing this many places costs about as much as one step does in a repeat.
const PLACES_PER_STEP: usize = 3;

/// Takes out of `leads` those that have a rare key, or that can occur nowhere.
pub(super) fn look_up(
    table: &KeyTable,
    patterns: &[impl AsRef<[u8]>],
    leads: &mut Vec<Lead>,
    candidates: &mut Candidates,
) {
    let (cpu, mut open) = (Cpu::best(), 0);
    for turn in 0..TURNS {
        // Those before `open` are too short for another turn.
        let first = open;
        for at in first..leads.len() {
            if patterns[leads[at].pattern].as_ref().len() < WINDOW + WINDOW / 2 * turn {
                leads.swap(open, at);
                open += 1;
            }
        }
        let mut kept = open;
        cpu.run(
            #[inline(always)]
            || {
                let mut keys = [None; IN_FLIGHT];
                for first in (open..leads.len()).step_by(IN_FLIGHT) {
                    let keys = &mut keys[..IN_FLIGHT.min(leads.len() - first)];
                    for (lead, key) in leads[first..].iter().zip(&mut *keys) {
                        *key = key_of(cpu, patterns[lead.pattern].as_ref(), lead.reversed, turn);
                        key.inspect(|own| table.prefetch_slot(own.0));
                    }
                    keys.iter().flatten().for_each(|own| table.prefetch_places(own.0));
                    for (key, at) in keys.iter().zip(first..) {
                        let (lead, Some((key, before))) = (leads[at], *key) else { continue };
                        let len = patterns[lead.pattern].as_ref().len();
                        if table.most_places(key) > MOST_PLACES.min(PLACES_PER_STEP * len) {
                            (leads[kept], kept) = (lead, kept + 1);
                        } else {
                            candidates.add(lead, len, table.places(key).map(|own| own - before));
                        }
                    }
                }
            },
        );
        leads.truncate(kept);
    }
}

/// The key of a turn's excerpt, and the bases before that key as the pattern is read.
#[inline(always)]
fn key_of(cpu: Cpu, pattern: &[u8], reversed: bool, turn: usize) -> Option<(Key, u64)> {
    let start = spot(pattern, WINDOW, turn);
    let bases = pack(cpu, &pattern[start..][..WINDOW])?;
    let (bases, before) = std::hint::select_unpredictable(
        reversed,
        (reverse_complement(bases, WINDOW), pattern.len() - start - WINDOW),
        (bases, start),
    );
    let within = Key::start(cpu, bases);
    Some((Key::new(bases >> (2 * within)), (before + within) as u64))
}
