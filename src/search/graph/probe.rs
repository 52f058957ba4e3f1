//! Looks for a walk that spells a pattern from each of some nodes, depth first.

use hashbrown::HashTable;

use crate::arch::Cpu;
use crate::format::graph::Graph;
use crate::ids::NodeId;

/// The legs that may be tried for each letter and for each candidate, and for all the letters together.
const LEGS_PER_LETTER: usize = 4;
const LEGS_PER_CANDIDATE: usize = 8;
const MOST_LEGS: usize = 1 << 20;

/// How far a walk has come: the letters read, and the next node.
type Place = (usize, NodeId);

/// A pattern to check, and the memory to do it in.
#[derive(Default)]
pub(super) struct Probe {
    /// A bit for the base of each letter, and the same for the reverse complement.
    sets: Vec<u8>,
    reversed: Vec<u8>,
    /// Whether the rest of the pattern can be spelt from each place that has been tried.
    known: HashTable<(Place, bool)>,
    /// The places on the current walk, and those still to try from them.
    trail: Vec<Place>,
    untried: Vec<Place>,
    legs_left: usize,
}

impl Probe {
    /// Takes the pattern's reverse complement.
    fn set(&mut self, bases: &[u8]) {
        self.reversed.clear();
        self.reversed.extend(bases.iter().map(|base| 1 << base));
        self.sets.clear();
        self.sets.extend(bases.iter().rev().map(|base| 8 >> base));
        self.legs_left = (LEGS_PER_LETTER * bases.len()).min(MOST_LEGS);
        // Clearing takes as long as the table is large, so one hard pattern must not keep it so.
        if self.known.capacity() > 64 * self.known.len().max(4) {
            self.known = HashTable::new();
        }
        self.known.clear();
    }
}

#[inline(always)]
fn hash((read, node): Place) -> u64 {
    let product = ((read as u64) << 32 | u64::from(node.0)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    product ^ product >> 32
}

/// A walk's way to the end of its segment, or of the pattern.
struct Leg<'a> {
    read: usize,
    next: &'a [NodeId],
}

impl Probe {
    /// From how many `candidates` a walk spells the reverse complement of `bases`, up to `enough`.
    /// None if the walks branch too much.
    pub(super) fn count(
        &mut self,
        graph: &Graph<'_>,
        bases: &[u8],
        candidates: impl Iterator<Item = NodeId>,
        enough: u64,
    ) -> Option<u64> {
        Cpu::best().run(
            #[inline(always)]
            || {
                self.set(bases);
                let mut count = 0;
                for origin in candidates {
                    self.legs_left += LEGS_PER_CANDIDATE;
                    count += u64::from(self.depth_first(graph, origin)?);
                    if count == enough {
                        break;
                    }
                }
                Some(count)
            },
        )
    }

    /// It stops at the first such walk, and the origins of one pattern share what they learn.
    #[inline(always)]
    fn depth_first(&mut self, graph: &Graph<'_>, origin: NodeId) -> Option<bool> {
        self.trail.clear();
        self.untried.clear();
        self.untried.push((0, origin));
        while let Some(place) = self.untried.pop() {
            self.legs_left = self.legs_left.checked_sub(1)?;
            let Some(Leg { read, next }) = self.leg(graph, place) else { continue };
            while self.trail.pop_if(|earlier| earlier.0 >= place.0).is_some() {}
            let known = match read == self.sets.len() {
                true => Some(true),
                false => self.known.find(hash(place), |own| own.0 == place).map(|own| own.1),
            };
            if known == Some(true) {
                for &place in &self.trail {
                    if let Some(own) = self.known.find_mut(hash(place), |own| own.0 == place) {
                        own.1 = true;
                    }
                }
                return Some(true);
            } else if known.is_none() {
                if place.0 > 0 {
                    self.known.insert_unique(hash(place), (place, false), |own| hash(own.0));
                    self.trail.push(place);
                }
                self.untried.extend(next.iter().map(|&node| (read, node)));
            }
        }
        Some(false)
    }

    /// Reads on from a place, if the graph goes on as the probe does.
    #[inline(always)]
    fn leg<'a>(&self, graph: &Graph<'a>, (read, node): Place) -> Option<Leg<'a>> {
        let left = self.sets.len() - read;
        let (bases, reverse, next) = graph.read_from(node, left)?;
        let sets = if reverse { &self.reversed[left - bases.len()..] } else { &self.sets[read..] };
        (!bases.is_empty() && agree(bases, sets)).then_some(Leg { read: read + bases.len(), next })
    }
}

/// Whether each of `bases` is in its set.
#[inline(always)]
fn agree(bases: &[u8], sets: &[u8]) -> bool {
    bases.chunks(64).zip(sets.chunks(64)).all(|(bases, sets)| {
        bases.iter().zip(sets).fold(true, |all, (base, set)| all & (base & set != 0))
    })
}
