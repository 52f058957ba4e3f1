//! Finds where a long pattern could start by locating a short excerpt of it that is rare.

use std::slice;

use super::verify::{Candidates, MOST_PLACES, TURNS};
use super::{Lead, spot};
use crate::Result;
use crate::alphabet::{pack, reverse_complement};
use crate::arch::Cpu;
use crate::format::samples::{DECIDING_BASES, gap_to_candidate};
use crate::ids::RowId;
use crate::search::arena::Batch;
use crate::search::dna_part::DnaPart;
use crate::search::wheeler::walk::Walker;
use crate::search::wheeler::{BatchSearch, LANES};

/// The bases of the excerpt that is located, which is best one that ends in a sample.
const EXCERPT: usize = DECIDING_BASES;
/// The excerpt is moved by at most this to find one.
const MOST_MOVED: usize = 40;
/// Locating and comparing one place costs about as much as this many steps.
const STEPS_PER_PLACE: usize = 6;
/// A shorter pattern is not worth trying.
pub(super) const SHORTEST: usize = EXCERPT + 24;

/// A lead whose excerpt is being located.
#[derive(Clone, Copy)]
struct Located {
    lead: Lead,
    /// Its bases up to the end of the excerpt, as it is read.
    before: u64,
    places: usize,
}

#[derive(Default)]
pub(super) struct ExcerptFinder {
    walker: Walker,
    open: Vec<Lead>,
    located: Vec<Located>,
}

impl ExcerptFinder {
    /// Takes out of `leads` those that have a rare excerpt, or one that does not occur.
    pub(super) fn locate(
        &mut self,
        part: &DnaPart<'_>,
        (steps, batch): (&mut BatchSearch, &mut Batch),
        patterns: &[impl AsRef<[u8]>],
        leads: &mut Vec<Lead>,
        candidates: &mut Candidates,
    ) -> Result<()> {
        let letters = |lead: &Lead| patterns[lead.pattern].as_ref();
        let DnaPart { dfa, table, .. } = part;
        let (cpu, mut starts) = (Cpu::best(), [0; LANES]);
        self.walker.clear();
        self.located.clear();
        for turn in 0..TURNS {
            let is_worth = |lead: &mut Lead| letters(lead).len() >= SHORTEST + 2 * EXCERPT * turn;
            self.open.clear();
            self.open.extend(leads.extract_if(.., is_worth));
            for open in self.open.chunks(LANES) {
                cpu.run(
                    #[inline(always)]
                    || {
                        for (lead, start) in open.iter().zip(&mut starts) {
                            *start = excerpt(cpu, letters(lead), lead.reversed, turn);
                        }
                    },
                );
                let excerpts = open.iter().zip(starts);
                batch.fill(
                    excerpts
                        .map(|(lead, start)| (&letters(lead)[start..][..EXCERPT], lead.reversed)),
                );
                steps.search(dfa, table, &batch.arena, &batch.queries);
                steps.weigh(dfa, table, &batch.arena, &batch.queries, |at, count, mut found| {
                    let (lead, len) = (open[at], letters(&open[at]).len());
                    if count > MOST_PLACES.min((len - EXCERPT) / STEPS_PER_PLACE) as u64 {
                        return leads.push(lead);
                    }
                    if !dfa.counts_rows(EXCERPT) {
                        found.first_row = RowId(0);
                    }
                    let (mut left, last) = (count, found.end - 1);
                    for state in dfa.states_of(found) {
                        let rows =
                            if state == last { left } else { left.min(dfa.weights.get(state)) };
                        self.walker.add(0, state, found.first_row..found.first_row + rows);
                        left -= rows;
                    }
                    let before =
                        if lead.reversed { len - starts[at] } else { starts[at] + EXCERPT } as u64;
                    self.located.push(Located { lead, before, places: (count - left) as usize });
                });
            }
            if self.open.is_empty() {
                break;
            }
        }
        let mut ends = self.walker.run(slice::from_ref(part))?;
        for &Located { lead, before, places } in &self.located {
            let own = ends.split_off(..places).unwrap_or_default();
            candidates.add(lead, letters(&lead).len(), own.iter().map(|&end| end - before));
        }
        Ok(())
    }
}

/// Where in a pattern the excerpt of a turn starts.
#[inline(always)]
fn excerpt(cpu: Cpu, pattern: &[u8], reversed: bool, turn: usize) -> usize {
    let last = pattern.len() - EXCERPT;
    let first = spot(pattern, EXCERPT + MOST_MOVED.min(last), turn);
    let mut moved = 0;
    while moved <= MOST_MOVED.min(last) {
        let start = first + if reversed { MOST_MOVED.min(last) - moved } else { moved };
        let Some(bases) = pack(cpu, &pattern[start..][..EXCERPT]) else { break };
        match gap_to_candidate(
            cpu,
            if reversed { reverse_complement(bases, EXCERPT) } else { bases },
        ) {
            0 => return start,
            gap => moved += gap,
        }
    }
    first
}
