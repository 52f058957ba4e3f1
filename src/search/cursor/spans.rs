//! From the reads of a window to the k-mers of theirs that occur, in either order.

use std::ops::Range;

use super::Node;
use crate::Result;
use crate::arch::Cpu;
use crate::coverage::{Reached, reach};
use crate::format::minimizers::Minimizers;
use crate::ids::StateId;
use crate::search::Searcher;
use crate::search::dna_part::DnaPart;
use crate::search::paths::{LOOKED_UP_TOGETHER, Run};
use crate::search::wheeler::stretches::{LONGEST_WALK, Stretch};
use crate::search::wheeler::{LANES, Trace};
use crate::search::window::{Reading, Window};
use crate::succinct::coded::Lookups;

/// A run of k-mers of a reading that occur, and have the same rows.
#[derive(Clone)]
pub(crate) struct Span {
    /// Its place among the window's readings, and where its k-mers start in that.
    pub(crate) reading: u32,
    pub(crate) kmers: Range<u32>,
    /// The states of its first and its last k-mer.
    pub(crate) first: Node,
    pub(crate) last: Node,
    pub(crate) weight: u64,
}

impl Span {
    /// The values of its letters.
    #[inline(always)]
    pub(crate) fn letters(&self, readings: &[Reading], k: usize) -> Range<usize> {
        readings[self.reading as usize]
            .values_of(self.kmers.start as usize, self.kmers.len() + k - 1)
    }

    /// The values of its k-mers, which are those of their last letters.
    #[inline(always)]
    pub(crate) fn values(&self, readings: &[Reading], k: usize) -> Range<usize> {
        let letters = self.letters(readings, k);
        letters.start + k - 1..letters.end
    }
}

impl<'a> Searcher<'a> {
    /// Makes `spans` those of a window in a part made of sequences. Each k-mer that occurs is in one.
    pub(crate) fn find_spans(
        &mut self,
        part: usize,
        window: &Window,
        spans: &mut Vec<Span>,
    ) -> Result<()> {
        if let Some(minimizers) = self.dna[part].minimizers_for(window.batch_letters)? {
            self.find_spans_along_paths(part, &minimizers, window, spans);
            return Ok(());
        }
        let Self { dna, steps, stretches, lookups, .. } = self;
        dna[part].expect_steps(window.batch_letters)?;
        spans.clear();
        reach(Reached::KmersInWheelerOrder);
        stretches.begin_kmers(&dna[part], window);
        while let Some(walks) = stretches.next(&dna[part], steps, window, true) {
            add_walks(&dna[part], walks, lookups, spans);
        }
        Ok(())
    }

    /// The same, where each span must have places.
    pub(crate) fn find_spans_along_paths(
        &mut self,
        part: usize,
        minimizers: &Minimizers<'_>,
        Window { arena, readings, .. }: &Window,
        spans: &mut Vec<Span>,
    ) {
        let (paths, k, strands) = (&self.dna[part].paths, minimizers.scheme.k, self.readings.len());
        let (cpu, lookup, mut letters) = (Cpu::best(), &mut self.lookup, 0);
        spans.clear();
        for (number, both) in readings.chunks(strands).enumerate() {
            let (first, len) = (number * strands, both[0].bases.len);
            lookup.add_kmers(
                minimizers,
                arena,
                (first, both[0].bases),
                0..(len + 1).saturating_sub(k),
            );
            letters += len;
            if letters < LOOKED_UP_TOGETHER && first + strands < readings.len() {
                continue;
            }
            letters = 0;
            let runs = lookup.find((paths, minimizers), (arena, readings, strands));
            runs.iter().for_each(|run| paths.prefetch_edits(run.place));
            // What is done with the spans is quickest in this order.
            runs.sort_unstable_by_key(|run| (run.string, run.kmers.start));
            cpu.run(
                #[inline(always)]
                || {
                    for Run { string, kmers, mut place } in runs.iter().cloned() {
                        let (mut start, last) =
                            (kmers.start, place + u64::from(kmers.end - kmers.start - 1));
                        let mut edits_before = paths.edits_before(place);
                        let mut weight = paths.weight(place);
                        loop {
                            let junction = paths.next_junction(place..last, edits_before);
                            let end = junction.as_ref().map_or(last, |(junction, _)| *junction);
                            let kmers = start..start + (end - place) as u32 + 1;
                            start = kmers.end;
                            spans.push(Span {
                                reading: string,
                                kmers,
                                first: Node::Place(place),
                                last: Node::Place(end),
                                weight,
                            });
                            let Some((_, edits)) = junction else { break };
                            (place, edits_before, weight) =
                                (end + 1, edits.end, paths.weight_after(edits, weight));
                        }
                    }
                },
            );
        }
    }

    /// Calls `visit` with a reading and the values of some matches in it. Each match of at least
    /// `shortest` bases lies within one of those, or in sequences within the part's `spans`.
    pub(crate) fn find_other_matches(
        &mut self,
        part: usize,
        window: &Window,
        spans: &[Span],
        shortest: usize,
        mut visit: impl FnMut(&Reading, Range<usize>),
    ) -> Result<()> {
        let (Self { dna, steps, stretches, .. }, shortest) =
            (self, shortest.min(LONGEST_WALK) as u32);
        let part = &mut dna[part];
        match part.graph {
            Some(_) => stretches.begin_walks(part, window, shortest),
            None if shortest < part.dfa.k => stretches.begin_shorter(part, window, spans, shortest),
            None => return Ok(()),
        }
        part.expect_steps(window.batch_letters)?;
        while let Some((found, _)) = stretches.next(part, steps, window, false) {
            for stretch in found.iter().filter(|stretch| stretch.len > 0) {
                visit(&window.readings[stretch.reading as usize], stretch.letters());
            }
        }
        Ok(())
    }
}

/// Goes back over some walks in Wheeler order, and adds a span for each change.
fn add_walks(
    part: &DnaPart<'_>,
    (stretches, trace): (&[Stretch], &Trace),
    lookups: &mut Lookups,
    spans: &mut Vec<Span>,
) {
    let (dfa, mut states) = (&part.dfa, [StateId::START; LANES]);
    // For each walk, the depth at which its spans so far begin, and the state before that.
    let mut ends = [(0, StateId::START); LANES];
    for (lane, stretch) in stretches.iter().enumerate() {
        ends[lane] = (stretch.len + 1, trace.last[lane]);
    }
    for changes in trace.changes.rchunks(LANES) {
        for (state, change) in states.iter_mut().zip(changes) {
            *state = change.state;
            dfa.weights.prefetch_directory(change.state);
        }
        let weights = dfa.weights.get_many(&states[..changes.len()], lookups);
        for (&weight, change) in weights.iter().zip(changes).rev() {
            let Stretch { reading, from, .. } = stretches[change.query as usize];
            let (end, last) =
                std::mem::replace(&mut ends[change.query as usize], (change.depth, change.tail));
            let kmers = from + change.depth - dfa.k..from + end.saturating_sub(dfa.k);
            if !kmers.is_empty() {
                spans.push(Span {
                    reading,
                    kmers,
                    first: Node::State(change.state),
                    last: Node::State(last),
                    weight,
                });
            }
        }
    }
}
