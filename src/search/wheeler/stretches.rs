//! The walk along reads, which finds the *stretches* of them that the edges spell.
//!
//! A walk stops at a base that the index does not have there. A string that does not occur rules
//! out all that contain it, so the next walk starts as far on as still lets it fail within the
//! first string of interest. For k-mers an error then costs two short walks, and a foreign read one
//! for every 15 or so bases.
//!
//! A variation graph is walked as if k had no end, and what is unsure is checked.

use std::cmp::Reverse;
use std::ops::Range;

use super::{BatchSearch, LANES, Trace};
use crate::search::arena::Query;
use crate::search::cursor::spans::Span;
use crate::search::dna_part::DnaPart;
use crate::search::graph::Checker;
use crate::search::window::{Reading, Window};

/// A random string this much longer than log4 of the states seldom occurs.
const MARGIN: u32 = 3;
/// What stands for k in a graph. A reading must be shorter.
pub(crate) const LONGEST_WALK: usize = (1 << 31) - 1;

/// Bases of a reading whose k-mers all occur; or fewer than k that occur together.
#[derive(Clone, Copy)]
pub(crate) struct Stretch {
    /// Its place among the window's readings, and where in that it starts.
    pub(crate) reading: u32,
    pub(crate) from: u32,
    /// 0 if the walk found nothing of interest.
    pub(crate) len: u32,
    first_value: u32,
}

impl Stretch {
    /// The values of its letters.
    #[inline(always)]
    pub(crate) fn letters(&self) -> Range<usize> {
        self.first_value as usize..(self.first_value + self.len) as usize
    }
}

/// Starts in one reading that are not settled yet.
#[derive(Clone, Copy)]
struct Open {
    reading: u32,
    first: u32,
    end: u32,
    /// A stretch from them is new only if it ends after `floor`. None can end after `ceiling`.
    floor: u32,
    ceiling: u32,
    /// Where the next walk starts.
    from: u32,
    /// The base at which a long walk last stopped, which is likely an error.
    suspect: Option<u32>,
    /// A walk has passed these over, and they are settled by halving.
    passed: bool,
}

/// The lengths that guide a search.
#[derive(Clone, Copy, Default)]
struct Lengths {
    k: u32,
    /// A shorter stretch is of no interest.
    shortest: u32,
    /// A walk of this many bases is seldom chance.
    telling: u32,
}

/// Begin a search, and take its batches until there is none.
#[derive(Default)]
pub(crate) struct StretchSearch {
    lengths: Lengths,
    open: Vec<Open>,
    done: usize,
    skips_found: bool,
    /// Those of the current batch.
    taken: Vec<Open>,
    queries: Vec<Query>,
    stretches: Vec<Stretch>,
    trace: Box<Trace>,
    checker: Checker,
}

impl StretchSearch {
    /// Begins to look for the window's k-mers. Each that occurs will be in one stretch.
    pub(crate) fn begin_kmers(&mut self, part: &DnaPart<'_>, window: &Window) {
        self.begin(part, part.dfa.k);
        self.open_all(window);
    }

    /// Begins to look for matches of at least `shortest` bases in a graph. Each will lie within
    /// some stretch.
    pub(crate) fn begin_walks(&mut self, part: &DnaPart<'_>, window: &Window, shortest: u32) {
        self.begin(part, shortest);
        self.lengths.k = LONGEST_WALK as u32;
        self.open_all(window);
    }

    /// Lets the search pass over the k-mers whose values are not 0, as where only their presence
    /// matters and another strand or part has them.
    pub(crate) fn skip_found(&mut self) {
        self.skips_found = true;
    }

    fn open_all(&mut self, window: &Window) {
        for (reading, own) in (0..).zip(&window.readings) {
            let open = Open::new(reading, own, 0..u32::MAX, 0).planned(self.lengths);
            // Most reads match from their first base on, if at all.
            self.open.extend(open.map(|open| Open { from: 0, ..open }));
        }
    }

    /// Begins to look for matches of fewer than k and at least `shortest` bases. Each will lie within
    /// some stretch, or else within the letters of the window's `spans`.
    pub(crate) fn begin_shorter(
        &mut self,
        part: &DnaPart<'_>,
        window: &Window,
        spans: &[Span],
        shortest: u32,
    ) {
        self.begin(part, shortest);
        let Self { lengths, open, .. } = self;
        let letters = spans.iter().map(|span| span.letters(&window.readings, lengths.k as usize));
        let mut known: Vec<_> =
            letters.map(|letters| letters.start as u32..letters.end as u32).collect();
        known.sort_unstable_by_key(|own| (own.start, Reverse(own.end)));
        known.dedup_by(|later, earlier| later.end <= earlier.end);
        for (reading, own) in (0..).zip(&window.readings) {
            let (start, len) = (own.first_value as u32, own.bases.len as u32);
            let [first, end] =
                [start, start + len].map(|at| known.partition_point(|own| own.start < at));
            let along = |at: usize| match own.reversed {
                true => {
                    (start + len - known[first + end - 1 - at].end)
                        ..(start + len - known[first + end - 1 - at].start)
                }
                false => known[at].start - start..known[at].end - start,
            };
            let mut floor = 0u32;
            for next in (first..end).map(along).chain(Some(u32::MAX..u32::MAX)) {
                let starts = (floor + 1).saturating_sub(lengths.k)..next.start;
                open.extend(Open::new(reading, own, starts, floor).planned(*lengths));
                floor = next.end;
            }
        }
    }

    fn begin(&mut self, DnaPart { dfa, .. }: &DnaPart<'_>, shortest: u32) {
        let telling = dfa.k.min(dfa.matrix.states().max(1).ilog(4) + MARGIN);
        (self.lengths, self.done) = (Lengths { k: dfa.k, shortest, telling }, 0);
        self.open.clear();
        self.skips_found = false;
    }

    /// Takes a batch of walks. Returns the stretch of each, and their trace, in which the changes
    /// are listed if they are `watched`.
    pub(crate) fn next(
        &mut self,
        part: &DnaPart<'_>,
        steps: &mut BatchSearch,
        Window { arena, readings, values, .. }: &Window,
        watched: bool,
    ) -> Option<(&[Stretch], &Trace)> {
        let Self { lengths, open, done, taken, queries, stretches, trace, checker, .. } = self;
        taken.clear();
        while let Some(&own) = open.get(*done).filter(|_| taken.len() < LANES) {
            *done += 1;
            taken.extend(match self.skips_found {
                true => own.without_found(&readings[own.reading as usize], values, *lengths),
                false => Some(own),
            });
        }
        if taken.is_empty() {
            return None;
        }
        queries.clear();
        queries.extend(taken.iter().map(|own| Query {
            start: readings[own.reading as usize].bases.start + own.from as usize,
            len: (own.ceiling.min(own.end + lengths.k - 1) - own.from) as usize,
        }));
        steps.trace((&part.dfa, &part.table), arena, queries, watched, trace);
        stretches.clear();
        for (lane, &own) in taken.iter().enumerate() {
            let mut reached = trace.reached[lane];
            if (lengths.shortest..part.table.depth() as u32).contains(&reached) {
                reached = part.bases_that_occur(arena.word_at(queries[lane].start), reached);
            }
            if let Some(graph) = &part.graph
                && reached >= lengths.shortest
                && reached > part.dfa.exact_depth
                && (steps.matches().get(lane).unsure || reached < part.table.depth() as u32)
            {
                reached = checker.reach(
                    part,
                    graph,
                    arena,
                    Query { len: reached as usize, ..queries[lane] },
                ) as u32;
            }
            for rest in own.leftovers(own.from + reached, *lengths) {
                open.extend(rest.planned(*lengths));
            }
            let is_new = reached >= lengths.shortest && own.from + reached > own.floor;
            let (reading, len) =
                (&readings[own.reading as usize], if is_new { reached } else { 0 });
            let first_value = reading.values_of(own.from as usize, len as usize).start as u32;
            let Open { reading: number, from, .. } = own;
            stretches.push(Stretch { reading: number, from, len, first_value });
        }
        Some((stretches, trace))
    }
}

impl Open {
    fn new(
        reading: u32,
        own: &Reading,
        Range { start: first, end }: Range<u32>,
        floor: u32,
    ) -> Self {
        let (ceiling, suspect) = (own.bases.len as u32, (floor > 0).then_some(floor));
        Self { reading, first, end, floor, ceiling, from: first, suspect, passed: false }
    }

    /// What is left of it without the k-mers at either end whose values are not 0.
    #[inline(always)]
    fn without_found(self, reading: &Reading, values: &[u64], lengths: Lengths) -> Option<Self> {
        let (k, starts) = (lengths.k as usize, (self.end - self.first) as usize);
        let own = &values[reading.values_of(self.first as usize, starts + k - 1)][k - 1..];
        // Most often all are found, which this tells with no branch for each.
        if own.iter().fold(1, |all, value| all & value) == 1 {
            return None;
        }
        let early = own.iter().position(|&value| value == 0)? as u32;
        let late = own.iter().rev().take_while(|&&value| value != 0).count() as u32;
        let (early, late) = if reading.reversed { (late, early) } else { (early, late) };
        match early + late {
            0 => Some(self),
            _ => Self { first: self.first + early, end: self.end - late, ..self }.planned(lengths),
        }
    }

    /// What is still open, before and after, once its walk has stopped at the base `stop`.
    #[inline(always)]
    fn leftovers(self, stop: u32, Lengths { k, telling, .. }: Lengths) -> [Self; 2] {
        let suspect = if stop - self.from + 1 >= telling { Some(stop) } else { self.suspect };
        let first = (self.from + 1).max((stop + 1).saturating_sub(k));
        [
            Self { end: self.from, ceiling: stop, passed: true, ..self },
            Self { first, floor: self.floor.max(stop), suspect, ..self },
        ]
    }

    /// Chooses its next walk, unless nothing new can start in it.
    #[inline(always)]
    fn planned(self, Lengths { shortest, telling, .. }: Lengths) -> Option<Self> {
        let Self { first, floor, ceiling, .. } = self;
        let end = self.end.min((ceiling + 1).saturating_sub(shortest));
        if first >= end || floor >= ceiling {
            return None;
        }
        let first_new_end = (floor + 1).max(first + shortest);
        let farthest = first_new_end.saturating_sub(telling).clamp(first, end - 1);
        let from = match self.suspect {
            _ if self.passed => first.midpoint(end),
            Some(suspect) if suspect + 1 >= first => suspect.clamp(first, farthest),
            _ => farthest,
        };
        Some(Self { end, from, ..self })
    }
}
