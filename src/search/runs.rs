//! Cuts a read's runs of k-mers that occur into the longest strings that occur whole.
//!
//! The rows change only from one span to the next, so only those steps are taken with rows. When no
//! row is left, the next match starts at the earliest span from which some row gets through, and
//! that is found by halving.

use std::ops::Range;

use super::cursor::Node;
use super::cursor::spans::Span;
use super::dna_part::DnaPart;
use super::window::Window;
use crate::alphabet::base_of;
use crate::arch::Cpu;
use crate::ids::RowId;

/// How many spans ahead each load of a chain is started.
const AHEAD: usize = 8;

/// A span, by its place in its read.
struct Placed {
    /// Its read, part and strand.
    track: (u32, u32, bool),
    /// Where its k-mers start along the strand, which may be counted from any fixed place.
    kmers: Range<isize>,
    last: Node,
    weight: u64,
}

/// The step to the k-mer that starts at `at`, and that k-mer's weight.
#[derive(Clone, Copy)]
struct Step {
    at: isize,
    tail: Node,
    base: u8,
    weight: u64,
}

#[derive(Default)]
pub(crate) struct Runs {
    spans: Vec<Placed>,
    steps: Vec<Step>,
}

impl Runs {
    /// Adds the spans of a window in a part.
    pub(crate) fn add(&mut self, part: usize, window: &Window, spans: &[Span]) {
        self.spans.extend(spans.iter().map(
            |&Span { reading, ref kmers, last, weight, .. }| {
                let reading = &window.readings[reading as usize];
                let origin = match reading.reversed {
                    true => -((reading.first_letter + reading.bases.len) as isize),
                    false => reading.first_letter as isize,
                };
                let track = (reading.query as u32, part as u32, reading.reversed);
                Placed {
                    track,
                    kmers: origin + kmers.start as isize..origin + kmers.end as isize,
                    last,
                    weight,
                }
            },
        ));
    }

    /// Empties it. Calls `visit` with each read, letters of it that are a longest match on one strand
    /// of one part, and their count there.
    pub(crate) fn follow_rows(
        &mut self,
        parts: &[DnaPart<'_>],
        reads: &[impl AsRef<[u8]>],
        mut visit: impl FnMut(usize, Range<usize>, u64),
    ) {
        let Self { spans, steps } = self;
        spans.sort_by_key(|span| (span.track, span.kmers.start));
        let mut passed = 0;
        for track in spans.chunk_by(|a, b| a.track == b.track) {
            let (read, part, reversed) = track[0].track;
            let mut cutter = Cutter {
                part: &parts[part as usize],
                letters: reads[read as usize].as_ref(),
                reversed,
                steps,
                rows: RowId(0)..RowId(0),
                visit: |letters, count| visit(read as usize, letters, count),
            };
            Cpu::best().run(
                #[inline(always)]
                || {
                    let mut last = (isize::MIN, Node::default());
                    for span in track {
                        passed += 1;
                        if let Some([near, .., far]) = spans.get(passed + AHEAD..passed + 2 * AHEAD)
                        {
                            parts[far.track.1 as usize].prefetch(far.last);
                            parts[near.track.1 as usize].prefetch_junction(near.last);
                        }
                        last = cutter.take(span, last);
                    }
                    cutter.end_match(last.0);
                    cutter.steps.clear();
                },
            );
        }
        spans.clear();
    }
}

/// Follows one strand of one read through one part.
struct Cutter<'a, V> {
    part: &'a DnaPart<'a>,
    letters: &'a [u8],
    reversed: bool,
    /// The steps of the match so far, from its first k-mer on, and its rows.
    steps: &'a mut Vec<Step>,
    rows: Range<RowId>,
    visit: V,
}

impl<V: FnMut(Range<usize>, u64)> Cutter<'_, V> {
    /// Takes the place after the last k-mer so far and that k-mer's state, and returns the next such.
    /// A span may repeat k-mers, where another part has a higher k.
    #[inline(always)]
    fn take(&mut self, span: &Placed, (end, tail): (isize, Node)) -> (isize, Node) {
        let (at, weight) = (span.kmers.start, span.weight);
        if at > end {
            self.end_match(end);
            self.steps.clear();
            self.steps.push(Step { at, tail, base: 0, weight });
            self.rows = RowId(0)..RowId(weight);
        } else if at == end {
            self.step(Step { at, tail, base: self.last_base(at), weight });
        }
        if span.kmers.end > end { (span.kmers.end, span.last) } else { (end, tail) }
    }

    /// The last base of the k-mer at a place.
    #[inline(always)]
    fn last_base(&self, kmer: isize) -> u8 {
        let at = kmer + self.part.dfa.k as isize - 1;
        let base = |at: isize| base_of(self.letters[at as usize]).unwrap_or(0);
        if self.reversed { 3 - base(-1 - at) } else { base(at) }
    }

    #[inline(always)]
    fn step(&mut self, step: Step) {
        let rows = self.part.extend(step.tail, self.rows.clone(), step.base);
        if rows.is_none() {
            self.end_match(step.at);
        }
        self.steps.push(step);
        self.rows = rows.unwrap_or_else(|| self.drop_first_steps());
    }

    /// Reports the match so far, whose k-mers start before `end`.
    #[inline(always)]
    fn end_match(&mut self, end: isize) {
        if let Some(first) = self.steps.first() {
            let (start, end) = (first.at, end + self.part.dfa.k as isize - 1);
            let (start, end) = if self.reversed { (-end, -start) } else { (start, end) };
            (self.visit)(start as usize..end as usize, RowId::count(&self.rows));
        }
    }

    /// Drops as few steps as leave some row that takes all the others, and returns those rows.
    #[inline(never)]
    fn drop_first_steps(&mut self) -> Range<RowId> {
        let (part, steps) = (self.part, &*self.steps);
        let rows_from = |first: usize| {
            let all = RowId(0)..RowId(steps[first].weight);
            steps[first + 1..]
                .iter()
                .try_fold(all, |rows, step| part.extend(step.tail, rows, step.base))
        };
        let (mut fails, mut first, mut rows) = (0, steps.len() - 1, None);
        while fails + 1 < first {
            let middle = fails.midpoint(first);
            match rows_from(middle) {
                None => fails = middle,
                left => (first, rows) = (middle, left),
            }
        }
        let rows = rows.or_else(|| rows_from(first)).unwrap_or_default();
        self.steps.drain(..first);
        rows
    }
}
