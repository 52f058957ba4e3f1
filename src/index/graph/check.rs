//! Whether some walk from a given node spells a pattern.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashTable;

use super::Graph;
use crate::construct::graph::span;
use crate::index::dna::{Dfa, Matches};
use crate::succinct::cpu::Cpu;
use crate::succinct::dna::{base_set, complement_set};

/// The most places that the depth-first searches for one pattern remember.
const MOST_KNOWN: usize = 1 << 20;

/// How far a walk has come: the letters read, and the next node.
type Place = (usize, u32);

/// A pattern to check, and the memory to do it in.
#[derive(Default)]
pub(in crate::index) struct Probe {
    /// The bases that each letter stands for, and the same for the reverse complement.
    sets: Vec<u8>,
    reversed: Vec<u8>,
    /// Whether the rest of the pattern can be spelt from each place that has been tried.
    known: HashTable<(Place, bool)>,
    /// The places on the current walk, and those still to try from them.
    trail: Vec<Place>,
    untried: Vec<Place>,
    /// Walks in progress, and their mismatches.
    walks: BinaryHeap<Reverse<(Place, u32)>>,
}

impl Probe {
    pub(in crate::index) fn set(&mut self, sets: impl Iterator<Item = u8>) {
        self.sets.clear();
        self.sets.extend(sets);
        self.reversed.clear();
        self.reversed.extend(self.sets.iter().rev().map(|&set| complement_set(set)));
        // Clearing takes as long as the table is large, so one hard pattern must not keep it so.
        if self.known.capacity() > 64 * self.known.len().max(4) {
            self.known = HashTable::new();
        }
        self.known.clear();
    }
}

#[inline(always)]
fn hash((read, node): Place) -> u64 {
    let product = ((read as u64) << 32 | u64::from(node)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    product ^ product >> 32
}

/// A walk's way to the end of its segment, or of the pattern.
struct Stretch<'a> {
    read: usize,
    mismatches: u32,
    next: &'a [u32],
}

impl<'a> Graph<'a> {
    /// Adds to `counts` those of the patterns whose search was not sure, and so ended in one state.
    pub(in crate::index) fn count_unsure<'p>(
        &self,
        cpu: Cpu,
        dfa: &Dfa<'_>,
        matches: &Matches,
        pattern: impl Fn(usize) -> &'p [u8],
        probe: &mut Probe,
        counts: &mut [u64],
    ) {
        cpu.run(
            #[inline(always)]
            || {
                matches.found(false).for_each(
                    #[inline(always)]
                    |at| {
                        probe.set(pattern(at).iter().map(|&letter| base_set(letter)));
                        for origin in self.origins(dfa, matches.get(at).start) {
                            counts[at] += u64::from(self.mismatches(probe, origin, 0).is_some());
                        }
                    },
                );
            },
        );
    }

    /// The fewest mismatches with which a walk from `origin` spells the probe, if at most `most`.
    #[inline(always)]
    pub(in crate::index) fn mismatches(
        &self,
        probe: &mut Probe,
        origin: u32,
        most: u32,
    ) -> Option<u32> {
        if most == 0
            && let Some(spells) = self.depth_first(probe, origin)
        {
            return spells.then_some(0);
        }
        self.breadth_first(probe, origin, most)
    }

    /// Whether a walk spells the probe exactly; `None` once there is too much to remember.
    ///
    /// It stops at the first such walk, and the origins of one pattern share what they learn. In a
    /// tangle, where their walks soon meet, that saves nearly all the work.
    #[inline(always)]
    fn depth_first(&self, probe: &mut Probe, origin: u32) -> Option<bool> {
        probe.trail.clear();
        probe.untried.clear();
        probe.untried.push((0, origin));
        while let Some(place) = probe.untried.pop() {
            let Some(Stretch { read, next, .. }) = self.stretch(probe, place, 0) else { continue };
            while probe.trail.pop_if(|earlier| earlier.0 >= place.0).is_some() {}
            if probe.known.len() >= MOST_KNOWN {
                return None;
            }
            let known = match read == probe.sets.len() {
                true => Some(true),
                false => probe.known.find(hash(place), |own| own.0 == place).map(|own| own.1),
            };
            if known == Some(true) {
                for &place in &probe.trail {
                    if let Some(own) = probe.known.find_mut(hash(place), |own| own.0 == place) {
                        own.1 = true;
                    }
                }
                return Some(true);
            } else if known.is_none() {
                if place.0 > 0 {
                    probe.known.insert_unique(hash(place), (place, false), |own| hash(own.0));
                    probe.trail.push(place);
                }
                probe.untried.extend(next.iter().map(|&node| (read, node)));
            }
        }
        Some(false)
    }

    /// Walks advance a segment at a time, the one furthest behind first, so that those that meet
    /// go on as one. The time is at most the probe's length times the graph's width, and the
    /// memory does not grow with the length.
    #[inline(always)]
    fn breadth_first(&self, probe: &mut Probe, origin: u32, mut most: u32) -> Option<u32> {
        let (mut walk, mut fewest) = (Some(((0, origin), 0)), None);
        probe.walks.clear();
        while let Some((place, earlier)) = walk {
            let stretch =
                most.checked_sub(earlier).and_then(|spare| self.stretch(probe, place, spare));
            if let Some(Stretch { read, mismatches, next }) = stretch {
                let all = earlier + mismatches;
                if read < probe.sets.len() {
                    probe.walks.extend(next.iter().map(|&node| Reverse(((read, node), all))));
                } else if all == 0 {
                    return Some(0);
                } else {
                    (fewest, most) = (Some(all), all - 1);
                }
            }
            walk = std::iter::from_fn(|| probe.walks.pop())
                .map(|next| next.0)
                .find(|next| next.0 != place);
        }
        fewest
    }

    /// Reads on from a place, unless that takes more than `most` mismatches.
    #[inline(always)]
    fn stretch(&self, probe: &Probe, (read, node): Place, most: u32) -> Option<Stretch<'a>> {
        let (place, reverse) = self.place(node);
        let (segment, left) = (self.segment_at(place), probe.sets.len() - read);
        let step =
            (span(self.starts, segment, reverse).end.saturating_sub(node) as usize).min(left);
        let (bases, sets) = match reverse {
            false => (self.bases.get(place..place + step)?, &probe.sets[read..][..step]),
            true => (
                self.bases.get(..=place)?.get((place + 1).checked_sub(step)?..)?,
                &probe.reversed[left - step..][..step],
            ),
        };
        let mismatches = differences(bases, sets, most).filter(|_| step > 0)?;
        let ends = self.first_next.get(2 * segment + usize::from(reverse)..)?.first_chunk::<2>()?;
        let next = self.next.get(ends[0] as usize..ends[1] as usize)?;
        Some(Stretch { read: read + step, mismatches, next })
    }
}

/// How many of `bases` are not in their `sets`, if at most `most` and all are bases.
#[inline(always)]
fn differences(bases: &[u8], sets: &[u8], most: u32) -> Option<u32> {
    let mut found = 0;
    for (bases, sets) in bases.chunks(64).zip(sets.chunks(64)) {
        let differing =
            bases.iter().zip(sets).map(|(base, set)| u8::from(base & set == 0)).sum::<u8>();
        found += u32::from(differing);
        if found > most || differing > 0 && bases.contains(&0) {
            return None;
        }
    }
    Some(found)
}
