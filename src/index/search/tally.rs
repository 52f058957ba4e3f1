//! How often a pattern occurs in each genome or record.

use super::Matching;
use super::occurrences::Occurrences;
use crate::Result;
use crate::index::groups::Groups;
use crate::index::records::Records;
use crate::index::{Grouping, Index};

impl Index {
    /// For each pattern, its counts that are not 0, each after its place in [`names`](Self::names),
    /// in that order.
    ///
    /// It takes an index of sequences, built without [`count_only`](crate::Builder::count_only).
    pub fn count_by(
        &self,
        patterns: &[impl AsRef<[u8]>],
        matching: impl Into<Matching>,
        grouping: Grouping,
    ) -> Result<Vec<Vec<(usize, u64)>>> {
        let mut rows = Vec::with_capacity(patterns.len());
        let pattern = |at: usize| patterns[at].as_ref();
        Tally::new(self, matching.into(), grouping)?.for_each(
            patterns.len(),
            pattern,
            |_, row| {
                rows.push(row.to_vec());
                Ok(())
            },
        )?;
        Ok(rows)
    }
}

/// Counts patterns by group on one thread.
pub(crate) struct Tally<'a> {
    occurrences: Occurrences<'a>,
    records: Vec<Records<'a>>,
    groups: &'a Groups,
    /// The current pattern's count in every group, and the groups in which that is not 0.
    counts: Vec<u64>,
    row: Vec<(usize, u64)>,
}

impl<'a> Tally<'a> {
    pub(crate) fn new(index: &'a Index, matching: Matching, grouping: Grouping) -> Result<Self> {
        index.require_sequences("counting by genome or record")?;
        let (occurrences, groups) = (Occurrences::new(index, matching)?, index.groups(grouping)?);
        let (records, counts) = (Records::all(index)?, vec![0; groups.names.len()]);
        Ok(Self { occurrences, records, groups, counts, row: Vec::new() })
    }

    /// Calls `visit` once for every pattern, in order, with its groups and their counts.
    pub(crate) fn for_each<'p>(
        &mut self,
        patterns: usize,
        pattern: impl Fn(usize) -> &'p [u8],
        mut visit: impl FnMut(usize, &[(usize, u64)]) -> Result<()>,
    ) -> Result<()> {
        let Self { occurrences, records, groups, counts, row } = self;
        let mut current = 0;
        let mut finish_before = |next: usize, counts: &mut [u64], row: &mut Vec<(usize, u64)>| {
            (std::mem::replace(&mut current, next)..next).try_for_each(|at| {
                row.sort_unstable_by_key(|&(group, _)| group);
                row.iter_mut()
                    .for_each(|(group, count)| *count = std::mem::take(&mut counts[*group]));
                visit(at, row).map(|()| row.clear())
            })
        };
        occurrences.stream(patterns, pattern, u64::MAX, |source, ends| {
            finish_before(source.pattern, counts, row)?;
            let records = &records[source.part];
            for end in ends {
                let group = groups.of(source.part, records.record_at(end.wrapping_sub(1)))?;
                if counts[group] == 0 {
                    row.push((group, 0));
                }
                counts[group] += 1;
            }
            Ok(())
        })?;
        finish_before(patterns, counts, row)
    }
}
