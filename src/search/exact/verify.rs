//! Compares patterns with the text, at the places where they could start.

use super::Lead;
use crate::arch::Cpu;
use crate::format::text::Text;
use crate::ids::Position;
use crate::search::arena::Arena;

/// The most excerpts of a pattern that are tried for a rare one, and the most places of that.
pub(super) const TURNS: usize = 9;
pub(super) const MOST_PLACES: usize = 256;
/// The places whose text is loaded before it is compared.
const AHEAD: usize = 24;

/// Some leads, each with every place where it occurs and some where it does not.
#[derive(Default)]
pub(super) struct Candidates {
    /// Each lead, and where its places end.
    leads: Vec<(Lead, usize)>,
    /// Where it would start at each, and its length.
    starts: Vec<(Position, usize)>,
    ends: Vec<Position>,
    arena: Arena,
}

impl Candidates {
    pub(super) fn clear(&mut self) {
        self.leads.clear();
        self.starts.clear();
    }

    #[inline(always)]
    pub(super) fn add(&mut self, lead: Lead, len: usize, starts: impl Iterator<Item = Position>) {
        let before = self.starts.len();
        starts.for_each(|start| self.starts.push((start, len)));
        if self.starts.len() > before {
            self.leads.push((lead, self.starts.len()));
        }
    }

    /// Calls `visit` with each lead, and where it does end.
    pub(super) fn verify(
        &mut self,
        text: Text<'_>,
        patterns: &[impl AsRef<[u8]>],
        mut visit: impl FnMut(Lead, &[Position]),
    ) {
        let (Self { leads, starts, ends, arena }, cpu, mut first) = (self, Cpu::best(), 0);
        cpu.run(
            #[inline(always)]
            || {
                for &(lead, end) in &*leads {
                    arena.clear();
                    ends.clear();
                    let query =
                        arena.push_reading(cpu, patterns[lead.pattern].as_ref(), lead.reversed);
                    for at in std::mem::replace(&mut first, end)..end {
                        if let Some(&(start, len)) = starts.get(at + AHEAD) {
                            text.prefetch(start, len);
                        }
                        if text.has(starts[at].0, query.len, arena.words(query)) {
                            ends.push(starts[at].0 + query.len as u64);
                        }
                    }
                    visit(lead, ends);
                }
            },
        );
    }
}
