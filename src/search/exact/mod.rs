//! Finds whole patterns exactly, each by the quickest way that a part has.
//!
//! The sieve drops most of the readings that do not occur. Where the part has the text, a rare
//! key or excerpt then tells the few places to compare. What is left takes a step for each base.

mod excerpt;
mod look_up;
mod sieve;
mod verify;

use self::excerpt::ExcerptFinder;
use self::verify::Candidates;
use crate::Result;
use crate::format::dfa::Match;
use crate::format::keys::WINDOW;
use crate::ids::Position;
use crate::search::arena::Batch;
use crate::search::dna_part::DnaPart;
use crate::search::graph::Checker;
use crate::search::wheeler::{BatchSearch, LANES};

/// The patterns that go through each stage together.
pub(crate) const TOGETHER: usize = 2048;

/// A pattern on one strand.
#[derive(Clone, Copy, Default)]
pub(crate) struct Lead {
    pub(crate) pattern: usize,
    pub(crate) reversed: bool,
}

/// Where a lead occurs.
pub(crate) enum Occurrences<'a> {
    /// So many times. In sequences, the rows are found where the search ended.
    Counted(u64, Match),
    /// Its last base is just before each of these.
    Placed(&'a [Position]),
}

#[derive(Default)]
pub(crate) struct ExactSearch {
    leads: Vec<Lead>,
    batch: Batch,
    excerpts: ExcerptFinder,
    candidates: Candidates,
}

/// Some patterns, how they are read, and whether any may be [`Occurrences::Placed`].
pub(crate) struct Asked<'a, P> {
    pub(crate) patterns: &'a [P],
    pub(crate) readings: &'a [bool],
    pub(crate) may_place: bool,
}

/// To be told of patterns before they are searched for.
pub(crate) fn expect(part: &mut DnaPart<'_>, patterns: &[impl AsRef<[u8]>]) -> Result<()> {
    let windows = patterns.iter().map(|own| own.as_ref().len() / WINDOW);
    let (windows, keyed) =
        windows.fold((0, 0), |all, own| (all.0 + own.max(1), all.1 + own.min(1)));
    part.expect(windows)?;
    part.part.count_searches_for_keys(keyed)
}

impl ExactSearch {
    /// Calls `visit` for each lead that may occur in a part, in no particular order.
    pub(crate) fn find(
        &mut self,
        part: &DnaPart<'_>,
        (steps, checker): (&mut BatchSearch, &mut Checker),
        &Asked { patterns, readings, may_place }: &Asked<'_, impl AsRef<[u8]>>,
        mut visit: impl FnMut(Lead, Occurrences<'_>),
    ) -> Result<()> {
        let Self { leads, batch, excerpts, candidates } = self;
        let longest = patterns.iter().map(|own| own.as_ref().len()).max().unwrap_or(0);
        leads.clear();
        match part.sieve.filter(|_| longest >= WINDOW) {
            Some(sieve) => sieve::sift(sieve, patterns, readings, longest, leads),
            None => leads.extend((0..patterns.len() * readings.len()).map(|at| Lead {
                pattern: at >> readings.len().ilog2(),
                reversed: readings[at & (readings.len() - 1)],
            })),
        }
        let keys = part.part.keys();
        if may_place
            && longest >= keys.map_or(excerpt::SHORTEST, |_| WINDOW)
            && let Some(text) = part.text()?
        {
            candidates.clear();
            match keys {
                Some(keys) => look_up::look_up(keys, patterns, leads, candidates),
                None => excerpts.locate(part, (steps, batch), patterns, leads, candidates)?,
            }
            candidates.verify(text, patterns, |lead, ends| visit(lead, Occurrences::Placed(ends)));
        }
        // Batches of one size, so that the last is not nearly empty.
        for leads in leads.chunks(leads.len().div_ceil(leads.len().div_ceil(LANES).max(1)).max(1)) {
            batch.fill(leads.iter().map(|lead| (patterns[lead.pattern].as_ref(), lead.reversed)));
            checker.count(part, steps, (&batch.arena, &batch.queries), |at, count, found| {
                visit(leads[at], Occurrences::Counted(count, found))
            });
        }
        Ok(())
    }
}

/// The start of one of some excerpts of a pattern that lie apart: at its ends, then between.
#[inline(always)]
fn spot(pattern: &[u8], len: usize, turn: usize) -> usize {
    (pattern.len() - len) * [0, 8, 4, 2, 6, 1, 3, 5, 7][turn] / 8
}
