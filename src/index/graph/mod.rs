//! The graph itself, kept to check what the automaton alone cannot be sure of.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::dna::{Dfa, Matches};
use super::samples::Samples;
use crate::Result;
use crate::construct::graph::{Nodes, span};
use crate::succinct::bits::RankedBits;
use crate::succinct::cpu::Cpu;
use crate::succinct::dna::{base_set, complement_set};
use crate::succinct::serial::{Decoder, Encoder};

/// A state is sampled at the latest when its lowest origin is a multiple of this.
pub(super) const SAMPLE_SPACING: u32 = 8;

/// Nodes are numbered as in [`Nodes`].
pub(super) struct Graph<'a> {
    /// The forward strands end to end, a bit for the base in each byte, and 0 for any other letter.
    bases: &'a [u8],
    /// Where each segment starts and the last ends; and the same places as bits.
    starts: &'a [u32],
    is_start: RankedBits<'a>,
    /// The nodes after each segment's forward strand, and then after its reverse strand.
    first_next: &'a [u32],
    next: &'a [u32],
    samples: Samples<'a>,
}

/// A pattern to check, and the memory to do it in.
#[derive(Default)]
pub(super) struct Probe {
    /// The bases that each letter stands for, and the same for the reverse complement.
    sets: Vec<u8>,
    reversed: Vec<u8>,
    /// Walks in progress: the letters read, the next node, and the mismatches.
    walks: BinaryHeap<Reverse<(usize, u32, u32)>>,
}

impl Probe {
    pub(super) fn set(&mut self, sets: impl Iterator<Item = u8>) {
        self.sets.clear();
        self.sets.extend(sets);
        self.reversed.clear();
        self.reversed.extend(self.sets.iter().rev().map(|&set| complement_set(set)));
    }
}

impl<'a> Graph<'a> {
    pub(super) fn encode(nodes: &Nodes, encoder: &mut Encoder) {
        let forward = &nodes.nodes[..nodes.nodes.len() / 2];
        let bases: Vec<u8> =
            forward.iter().map(|node| if node.is_base() { 8 >> node.label() } else { 0 }).collect();
        encoder.array(&bases).array(&nodes.starts);
        RankedBits::from_ones(bases.len() + 1, nodes.starts.iter().map(|&start| start as usize))
            .encode(encoder);
        let (mut first_next, mut next) = (vec![0u32], Vec::new());
        for side in 0..2 * nodes.segments.len() {
            next.extend_from_slice(nodes.after(nodes.span(side / 2, side % 2 == 1).end - 1));
            first_next.push(next.len() as u32);
        }
        encoder.array(&first_next).array(&next);
    }

    pub(super) fn decode(decoder: &mut Decoder<'a>) -> Result<Self> {
        Ok(Self {
            bases: decoder.array()?,
            starts: decoder.array()?,
            is_start: RankedBits::decode(decoder)?,
            first_next: decoder.array()?,
            next: decoder.array()?,
            samples: Samples::decode(decoder)?,
        })
    }

    /// A node's place on the forward strands, and whether it is the complement of the base there.
    #[inline(always)]
    pub(super) fn place(&self, node: u32) -> (usize, bool) {
        let (node, letters) = (node as usize, self.bases.len());
        if node < letters { (node, false) } else { ((2 * letters).wrapping_sub(node + 1), true) }
    }

    #[inline(always)]
    fn segment_at(&self, place: usize) -> usize {
        self.is_start.rank(place.saturating_add(1)).saturating_sub(1)
    }

    /// The origins of a state. One that is not sampled has one edge, to a state whose origins are
    /// each one less.
    #[inline(always)]
    pub(super) fn origins(&self, dfa: &Dfa<'_>, mut state: u32) -> impl Iterator<Item = u32> {
        let mut steps = 0;
        while steps < SAMPLE_SPACING && !self.samples.sampled.get(state as usize) {
            state = dfa.only_head(state);
            steps += 1;
        }
        self.samples
            .of(state)
            .map(move |at| self.samples.lists.positions.get(at as usize).wrapping_add(steps))
    }

    /// Adds to `counts` those of the patterns whose search was not sure, and so ended in one state.
    pub(super) fn count_unsure<'p>(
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
    ///
    /// Walks advance a segment at a time, the one furthest behind first, so that those that meet
    /// go on as one. The time is at most the probe's length times the graph's width.
    #[inline(always)]
    pub(super) fn mismatches(&self, probe: &mut Probe, origin: u32, mut most: u32) -> Option<u32> {
        let (len, mut fewest) = (probe.sets.len(), None);
        let mut walk = Some((0, origin, 0));
        probe.walks.clear();
        while let Some((read, node, earlier)) = walk {
            let (place, reverse) = self.place(node);
            let segment = self.segment_at(place);
            let step = (span(self.starts, segment, reverse).end.saturating_sub(node) as usize)
                .min(len - read);
            let (bases, sets) = match reverse {
                false => (self.bases.get(place..place + step)?, &probe.sets[read..][..step]),
                true => (
                    self.bases.get(..=place)?.get((place + 1).checked_sub(step)?..)?,
                    &probe.reversed[len - read - step..][..step],
                ),
            };
            let so_far =
                most.checked_sub(earlier).and_then(|spare| differences(bases, sets, spare));
            match so_far.map(|own| earlier + own).filter(|_| step > 0) {
                Some(0) if read + step == len => return Some(0),
                Some(all) if read + step == len => (fewest, most) = (Some(all), all - 1),
                Some(all) => {
                    let ends = self
                        .first_next
                        .get(2 * segment + usize::from(reverse)..)?
                        .first_chunk::<2>()?;
                    for &next in self.next.get(ends[0] as usize..ends[1] as usize)? {
                        probe.walks.push(Reverse((read + step, next, all)));
                    }
                }
                None => {}
            }
            walk = std::iter::from_fn(|| probe.walks.pop())
                .map(|next| next.0)
                .find(|next| (next.0, next.1) != (read, node));
        }
        fewest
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
