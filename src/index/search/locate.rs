//! Where a pattern occurs.

use super::Matching;
use super::exact::DnaPart;
use super::graph_starts::GraphStarts;
use super::occurrences::{Occurrences, Source};
use crate::index::groups::Groups;
use crate::index::records::Records;
use crate::index::{Grouping, Index, Kind};
use crate::{Error, Result};

/// One place where a pattern matches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hit {
    /// The record, or a graph's segment, as a place in [`Index::names`] by [`Grouping::Record`].
    pub record: usize,
    /// The first letter covered, counted from 0 on the forward strand.
    pub start: u64,
    /// The letter after the last. In a graph a hit covers only the base where the walk starts.
    pub end: u64,
    /// Whether the match is on the reverse strand.
    pub reverse: bool,
    /// The substitutions; in a graph, the fewest of any walk from here.
    pub mismatches: u32,
}

impl Index {
    /// The hits of each pattern, in the order of the input: as many as its count.
    ///
    /// An index built with [`count_only`](crate::Builder::count_only) cannot tell.
    pub fn locate(
        &self,
        patterns: &[impl AsRef<[u8]>],
        matching: impl Into<Matching>,
    ) -> Result<Vec<Vec<Hit>>> {
        let mut hits = vec![Vec::new(); patterns.len()];
        let pattern = |at: usize| patterns[at].as_ref();
        Locator::new(self, matching.into())?.for_each(
            patterns.len(),
            pattern,
            u64::MAX,
            |at, hit| {
                hits[at].push(hit);
                Ok(())
            },
        )?;
        Ok(hits)
    }
}

enum Search<'a> {
    Sequences(Box<Occurrences<'a>>),
    Graph(Vec<DnaPart<'a>>, Box<GraphStarts>),
}

/// Locates patterns on one thread.
pub(crate) struct Locator<'a> {
    matching: Matching,
    search: Search<'a>,
    sorter: Sorter<'a>,
}

impl<'a> Locator<'a> {
    pub(crate) fn new(index: &'a Index, matching: Matching) -> Result<Self> {
        index.readings(matching)?;
        let search = match index.kind() {
            Kind::Sequences => Search::Sequences(Occurrences::new(index, matching)?.into()),
            Kind::Graph => Search::Graph(DnaPart::all(index)?, Box::default()),
            Kind::Automaton => {
                let cause =
                    "locate is for sequences and graphs, and this is the index of an automaton";
                return Err(Error::usage(cause));
            }
        };
        let (records, groups) = (Records::all(index)?, index.groups(Grouping::Record)?);
        Ok(Self { matching, search, sorter: Sorter { records, groups, keys: Vec::new() } })
    }

    /// Calls `visit` with up to `most` hits of each pattern, in order. Memory grows with the hits
    /// of one pattern in one part.
    pub(crate) fn for_each<'p>(
        &mut self,
        patterns: usize,
        pattern: impl Fn(usize) -> &'p [u8],
        most: u64,
        mut visit: impl FnMut(usize, Hit) -> Result<()>,
    ) -> Result<()> {
        let sorter = &mut self.sorter;
        match &mut self.search {
            Search::Sequences(occurrences) => {
                let mut current = None;
                let mut emit = |sorter: &mut Sorter<'_>, source: Option<Source>| {
                    let Some(Source { pattern: at, part, .. }) = source else { return Ok(()) };
                    sorter.emit(part, pattern(at).len(), |hit| visit(at, hit))
                };
                occurrences.stream(patterns, &pattern, most, |source, ends| {
                    let same =
                        |old: &Source| (old.pattern, old.part) == (source.pattern, source.part);
                    emit(sorter, current.replace(source).filter(|old| !same(old)))?;
                    let len = pattern(source.pattern).len() as u32;
                    for end in ends {
                        sorter.push(end.wrapping_sub(len), source.reverse, source.mismatches);
                    }
                    Ok(())
                })?;
                emit(sorter, current)
            }
            Search::Graph(parts, starts) => (0..patterns).try_for_each(|at| {
                let mut left = most;
                for (part, DnaPart { dfa, graph, .. }) in parts.iter().enumerate() {
                    let Some(graph) = graph else { continue };
                    for &(node, mismatches) in
                        starts.find(dfa, graph, pattern(at), self.matching, left)?
                    {
                        let (place, reverse) = graph.place(node);
                        sorter.push(place as u32, reverse, mismatches);
                        left -= 1;
                    }
                    sorter.emit(part, 1, |hit| visit(at, hit))?;
                }
                Ok(())
            }),
        }
    }
}

/// Puts the hits of one pattern in one part in order, and into their records' coordinates.
struct Sorter<'a> {
    records: Vec<Records<'a>>,
    groups: &'a Groups,
    /// From the highest bit: the position (32), the strand (1), the mismatches (31).
    keys: Vec<u64>,
}

impl Sorter<'_> {
    #[inline]
    fn push(&mut self, position: u32, reverse: bool, mismatches: u32) {
        self.keys
            .push(u64::from(position) << 32 | u64::from(reverse) << 31 | u64::from(mismatches));
    }

    fn emit(
        &mut self,
        part: usize,
        len: usize,
        mut visit: impl FnMut(Hit) -> Result<()>,
    ) -> Result<()> {
        let records = &self.records[part];
        self.keys.sort_unstable();
        self.keys.drain(..).try_for_each(|key| {
            let (record, start) = records.place((key >> 32) as u32);
            visit(Hit {
                record: self.groups.of(part, record)?,
                start,
                end: start.saturating_add(len as u64),
                reverse: key >> 31 & 1 == 1,
                mismatches: key as u32 & u32::MAX >> 1,
            })
        })
    }
}
