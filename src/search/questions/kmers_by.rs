//! Which genomes have the k-mers of a read, and how many of them.
//!
//! The genomes change only at a few k-mers. One state stands for each span between those, and its
//! set of genomes is read from the index, or else made from the positions of its rows.

use std::ops::Range;

use crate::Result;
use crate::error::Feature;
use crate::format::dfa::Match;
use crate::format::groups::{Grouping, Groups};
use crate::ids::StateId;
use crate::search::Searcher;
use crate::search::group_sets::{GroupSets, SetId, Source};
use crate::search::occurrences::{Found, Queue};
use crate::search::wheeler::stretches::Stretch;
use crate::search::wheeler::{LANES, Trace};
use crate::search::window::{Reach, Window};

/// The spans that are looked up together.
const MOST_SPANS: usize = 1 << 12;
/// The letters of a window times the groups, which bounds the memory of its sets.
const MOST_CELLS: usize = 1 << 24;

/// Values of a window, and for each range of them a state whose groups have those k-mers.
#[derive(Default)]
struct Spans {
    values: Vec<Range<usize>>,
    states: Vec<StateId>,
}

impl Spans {
    #[inline(always)]
    fn push(&mut self, values: Range<usize>, state: StateId) {
        self.values.push(values);
        self.states.push(state);
    }

    /// Goes back over the walks, and begins a new span after each border.
    fn add(
        &mut self,
        (stretches, trace): (&[Stretch], &Trace),
        k: u32,
        is_border: impl Fn(StateId) -> bool,
    ) {
        let mut open = [None; LANES];
        for change in trace.changes.iter().rev() {
            let (stretch, open) =
                (&stretches[change.query as usize], &mut open[change.query as usize]);
            let (end, state) = *open.get_or_insert((stretch.len + 1, change.state));
            if change.depth == k || is_border(change.tail) {
                self.push(stretch.kmers(change.depth..end, k), state);
                *open = Some((change.depth, change.tail));
            }
        }
    }
}

/// What the spans of one part are looked up with.
struct Lookup<'s, 'a> {
    part: usize,
    source: &'s Source<'a>,
    groups: &'a Groups,
    sets: &'s mut GroupSets,
}

impl<'a> Searcher<'a> {
    /// Calls `visit` once for every query, with the number of its k-mers and what
    /// [`Index::kmers_by`](crate::Index::kmers_by) gives for it.
    pub fn kmers_by(
        &mut self,
        queries: &[impl AsRef<[u8]>],
        length: usize,
        grouping: Grouping,
        mut visit: impl FnMut(usize, u64, &[(usize, u64)]) -> Result<()>,
    ) -> Result<()> {
        Feature::CountBy.check(self.parts.kind())?;
        self.parts.check_kmer_length(length)?;
        let groups = self.parts.groups(grouping)?;
        let (sources, mut sets) = match self.group_sets.take() {
            Some((own, sources, sets)) if own == grouping => (sources, sets),
            _ => (Source::of_parts(self.parts, groups)?, GroupSets::new(groups.names.len())),
        };
        let reach = Reach::of_kmers(length).in_windows_of(MOST_CELLS / groups.names.len().max(1));
        let (mut spans, mut kmers) = (Spans::default(), 0);
        self.for_each_window(queries, reach, |searcher, window| {
            sets.make_room();
            for (part, source) in sources.iter().enumerate() {
                let mut lookup = Lookup { part, source, groups, sets: &mut sets };
                match length < searcher.dna[part].dfa.k as usize {
                    true => searcher.add_strings(&mut lookup, &mut spans, window, length)?,
                    false => searcher.add_walks(&mut lookup, &mut spans, window)?,
                }
            }
            window.report(|at, values, is_last| {
                sets.tally(values);
                kmers += values.len() as u64;
                if is_last {
                    visit(at, std::mem::take(&mut kmers), sets.take_tallies())
                } else {
                    Ok(())
                }
            })
        })?;
        self.group_sets = Some((grouping, sources, sets));
        Ok(())
    }

    fn add_walks(
        &mut self,
        lookup: &mut Lookup<'_, 'a>,
        spans: &mut Spans,
        window: &mut Window,
    ) -> Result<()> {
        let Self { dna, steps, stretches, .. } = self;
        let part = &dna[lookup.part];
        stretches.begin_kmers(part, window);
        while let Some(found) = stretches.next(part, steps, window, true) {
            match lookup.source {
                Source::One(_) => spans.add(found, part.dfa.k, |_| false),
                Source::Stored { sets, .. } => {
                    found.1.changes.iter().for_each(|change| sets.borders.prefetch(change.tail));
                    spans.add(found, part.dfa.k, |state| sets.borders.find(state).is_some());
                }
                Source::Positions => {
                    spans.add(found, part.dfa.k, |state| part.dfa.is_border(state))
                }
            }
        }
        self.add_spans(lookup, spans, &mut window.values)
    }

    /// A string shorter than k has the groups of all the states that end in it.
    fn add_strings(
        &mut self,
        lookup: &mut Lookup<'_, 'a>,
        spans: &mut Spans,
        window: &mut Window,
        length: usize,
    ) -> Result<()> {
        let (part, mut strings) = (&self.dna[lookup.part], Vec::new());
        window.for_each_string(length, |queries, slots| {
            let matches = self.steps.search(&part.dfa, &part.table, &window.arena, queries);
            matches.found(true).for_each(|at| strings.push((slots[at], matches.get(at))));
        });
        let (dfa, is_one) = (part.dfa, matches!(lookup.source, Source::One(_)));
        for (slot, found) in strings {
            for state in dfa.states_of(found).take(if is_one { 1 } else { usize::MAX }) {
                spans.push(slot..slot + 1, state);
                if spans.states.len() >= MOST_SPANS {
                    self.add_spans(lookup, spans, &mut window.values)?;
                }
            }
        }
        self.add_spans(lookup, spans, &mut window.values)
    }

    /// Empties `spans`, and adds their groups to the sets that `values` name.
    fn add_spans(
        &mut self,
        lookup: &mut Lookup<'_, 'a>,
        spans: &mut Spans,
        values: &mut [u64],
    ) -> Result<()> {
        let own = match lookup.source {
            Source::One(group) => {
                vec![lookup.sets.of_groups(&mut vec![*group]); spans.states.len()]
            }
            Source::Stored { sets, groups } => {
                let stored = sets.numbers(&self.dna[lookup.part].dfa.matrix, &mut spans.states);
                stored
                    .into_iter()
                    .map(|number| lookup.sets.stored(lookup.part, sets, groups, number))
                    .collect()
            }
            Source::Positions => self.locate_sets(lookup, &spans.states)?,
        };
        let mut own = &own[..];
        for same in spans.values.chunk_by(|a, b| a == b) {
            let all = lookup.sets.union(own.split_off(..same.len()).unwrap_or_default());
            lookup.sets.add_to(&mut values[same[0].clone()], all);
        }
        spans.values.clear();
        spans.states.clear();
        Ok(())
    }

    /// The groups of each state, from the positions of its rows.
    fn locate_sets(
        &mut self,
        lookup: &mut Lookup<'_, 'a>,
        states: &[StateId],
    ) -> Result<Vec<SetId>> {
        let (part, dfa) = (lookup.part, self.dna[lookup.part].dfa);
        let records = self.dna[part].part.records()?;
        let (mut found, mut own) = (vec![SetId::EMPTY; states.len()], Vec::new());
        let mut queue = Queue::new(self, |at: usize, _, ends| {
            for &end in ends {
                own.push(lookup.groups.of(part, records.record_at(end - 1))? as u32);
            }
            let more = lookup.sets.of_groups(&mut own);
            found[at] = lookup.sets.union(&[found[at], more]);
            Ok(())
        })?;
        for (source, &state) in states.iter().enumerate() {
            let (at, count) = (Match::of_states(state.only()), dfa.weights.get(state));
            queue.add(self, &Found { source, part, at, count }, &mut { u64::MAX })?;
        }
        queue.finish(self)?;
        Ok(found)
    }
}
