//! How often a pattern occurs in each genome or record.
//!
//! Mostly that takes the positions of its rows. But a pattern that has all the rows of a state, and
//! no more rows than that has genomes, is once in each genome of its colour set.

use std::collections::HashMap;

use crate::Result;
use crate::coverage::{Reached, reach};
use crate::error::Feature;
use crate::format::colour_sets::ColourReader;
use crate::format::groups::{Grouping, Groups};
use crate::ids::Position;
use crate::search::Searcher;
use crate::search::approximate::sites::Wanted;
use crate::search::cursor::{Cursor, Node};
use crate::search::group_sets::{GroupSets, GroupsOfGenomes, SetId, Source};

/// The patterns times the groups that are taken together, which bounds the memory of their sets.
const MOST_CELLS: usize = 1 << 22;

/// The counts of one pattern.
#[derive(Default)]
pub(crate) struct Tally {
    /// For every group, and the groups in which that is not 0.
    counts: Vec<u64>,
    found: Vec<(usize, u64)>,
}

impl Tally {
    fn add(&mut self, groups: &Groups, part: usize, ends: &[Position]) {
        for &end in ends {
            let group = groups.at(part, end - 1);
            if let Some(count) = self.counts.get_mut(group) {
                self.found.extend((*count == 0).then_some((group, 0)));
                *count += 1;
            }
        }
    }

    /// Hands the counts to `visit` in order, and starts again.
    fn report(&mut self, visit: impl FnOnce(&[(usize, u64)]) -> Result<()>) -> Result<()> {
        let Self { counts, found } = self;
        // Where it has many groups, a scan is quicker than a sort.
        if 16 * found.len() > counts.len() {
            found.clear();
            found.extend(
                (0..counts.len()).filter(|&group| counts[group] > 0).map(|group| (group, 0)),
            );
        }
        found.sort_unstable_by_key(|&(group, _)| group);
        found.iter_mut().for_each(|(group, count)| *count = std::mem::take(&mut counts[*group]));
        visit(found).map(|()| found.clear())
    }
}

impl Searcher<'_> {
    /// Calls `visit` once for every pattern, with the counts that
    /// [`Index::count_by`](crate::Index::count_by) gives for it.
    pub fn count_by(
        &mut self,
        patterns: &[impl AsRef<[u8]>],
        grouping: Grouping,
        mut visit: impl FnMut(usize, &[(usize, u64)]) -> Result<()>,
    ) -> Result<()> {
        Feature::CountBy.check(self.parts.kind())?;
        let (groups, mut tally) = (self.parts.groups(grouping)?, std::mem::take(&mut self.tally));
        tally.counts.resize(groups.names.len(), 0);
        let (sources, mut sets) = self.take_group_sets(grouping)?;
        // A group of several genomes would count once.
        let distinct: Option<Vec<_>> = sources.iter().map(Source::distinct_groups).collect();
        let of_parts = distinct.filter(|_| self.matching.is_always_exact()).unwrap_or_default();
        let together = match of_parts.is_empty() {
            true => patterns.len(),
            false => MOST_CELLS / groups.names.len().max(1),
        };
        for (patterns, first) in
            patterns.chunks(together.max(1)).zip((0..).step_by(together.max(1)))
        {
            let known = self.sets_that_count(patterns, &of_parts, &mut sets)?;
            let others: Vec<_> = (0..patterns.len()).filter(|at| !known.contains_key(at)).collect();
            let letters: Vec<_> = others.iter().map(|&at| patterns[at].as_ref()).collect();
            let mut current = 0;
            let mut finish_before = |next: usize, tally: &mut Tally| {
                (std::mem::replace(&mut current, next)..next).try_for_each(|at| {
                    match known.get(&at) {
                        Some(holders) => visit(first + at, sets.count_in(holders)),
                        None => tally.report(|counts| visit(first + at, counts)),
                    }
                })
            };
            let mut add = |other: usize, part, ends: &[Position]| {
                finish_before(others[other], &mut tally).map(|()| tally.add(groups, part, ends))
            };
            if self.matching.has_indels() {
                self.stream_sites(&letters, Wanted::NUMBERS, |other, part, sites| {
                    add(
                        other,
                        part,
                        &sites.all.iter().map(|site| site.start + 1).collect::<Vec<_>>(),
                    )
                })?;
            } else {
                self.stream_occurrences(&letters, u64::MAX, |source, part, ends| {
                    add(source.pattern, part, ends)
                })?;
            }
            finish_before(patterns.len(), &mut tally)?;
        }
        (self.tally, self.group_sets) = (tally, Some((grouping, sources, sets)));
        Ok(())
    }

    /// For each pattern that colour sets can count, the sets in whose groups it is once.
    fn sets_that_count(
        &mut self,
        patterns: &[impl AsRef<[u8]>],
        of_parts: &[&GroupsOfGenomes],
        sets: &mut GroupSets,
    ) -> Result<HashMap<usize, Vec<SetId>>> {
        let (mut known, mut unknown) = (HashMap::<_, Vec<_>>::new(), Vec::new());
        let has_kmers =
            patterns.iter().any(|pattern| pattern.as_ref().len() >= self.parts.k() as usize);
        if !has_kmers {
            return Ok(known);
        }
        sets.clear();
        for (number, groups) in of_parts.iter().enumerate() {
            let mut found = Vec::new();
            self.seek(number, patterns, |sought| found.push(sought))?;
            let (part, mut reader) = (&self.dna[number], ColourReader::default());
            let colour_sets = part.part.colour_sets()?;
            for sought in found {
                let Cursor::Rows(node @ Node::Place(place), rows) = sought.cursor else {
                    unknown.push(sought.pattern);
                    continue;
                };
                let stored = colour_sets.filter(|_| rows == part.rows_of(node));
                let bounds = stored.map_or(&[][..], |stored| stored.read(place, &mut reader));
                let genomes =
                    bounds.as_chunks().0.iter().map(|&[start, end]| u64::from(end - start));
                if genomes.sum::<u64>() == sought.count {
                    reach(Reached::CountedByColours);
                    known.entry(sought.pattern).or_default().push(sets.of_genomes(bounds, groups));
                } else {
                    unknown.push(sought.pattern);
                }
            }
        }
        unknown.iter().for_each(|pattern| _ = known.remove(pattern));
        Ok(known)
    }
}
