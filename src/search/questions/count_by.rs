//! How often a pattern occurs in each genome or record.

use crate::Result;
use crate::error::Feature;
use crate::format::groups::Grouping;
use crate::ids::Position;
use crate::search::Searcher;
use crate::search::approximate::sites::Wanted;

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
        let (records, groups) = (self.parts.records()?, self.parts.groups(grouping)?);
        // The current pattern's count in every group, and the groups in which that is not 0.
        let (mut counts, mut found) = (std::mem::take(&mut self.tallies), Vec::new());
        counts.resize(groups.names.len(), 0);
        let mut current = 0;
        let mut finish_before = |next: usize, counts: &mut [u64], found: &mut Vec<(usize, u64)>| {
            (std::mem::replace(&mut current, next)..next).try_for_each(|at| {
                found.sort_unstable_by_key(|&(group, _)| group);
                found
                    .iter_mut()
                    .for_each(|(group, count)| *count = std::mem::take(&mut counts[*group]));
                visit(at, found).map(|()| found.clear())
            })
        };
        let mut add = |pattern, part: usize, letter: Position| {
            finish_before(pattern, &mut counts, &mut found)?;
            let group = groups.of(part, records[part].record_at(letter))?;
            if counts[group] == 0 {
                found.push((group, 0));
            }
            counts[group] += 1;
            Ok(())
        };
        if self.matching.has_indels() {
            self.stream_sites(patterns, Wanted::NUMBERS, |pattern, part, sites| {
                sites.all.iter().try_for_each(|site| add(pattern, part, site.start))
            })?;
        } else {
            self.stream_occurrences(patterns, u64::MAX, |source, part, ends| {
                ends.iter().try_for_each(|&end| add(source.pattern, part, end - 1))
            })?;
        }
        finish_before(patterns.len(), &mut counts, &mut found)?;
        self.tallies = counts;
        Ok(())
    }
}
