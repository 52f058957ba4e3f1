//! Follows the rows whose text stays near a template, all at one length at a time. Rows with the
//! same text go as one, so a hundred similar genomes cost little more than one.

use super::aligner::{Aligner, ColumnId};
use super::template::Template;
use super::{Budget, TooWide};
use crate::alphabet::ALL_BASES;
use crate::arch::Cpu;
use crate::format::dfa::{Dfa, Match};
use crate::format::matrix::TailGuide;
use crate::ids::{RowId, StateId};
use crate::succinct::bits::ones;

/// How many strings ahead lines are loaded.
const AHEAD: usize = 8;

/// A string that occurs. With substitutions alone it is a match, and no two have a place in common.
/// With edits it ends in a match, and each match in the text lies within some such string.
#[derive(Clone, Copy)]
pub(crate) struct Near {
    /// Where it leads. In one state, it has `count` rows from the first that this names.
    pub(crate) found: Match,
    pub(crate) count: u64,
    pub(crate) len: usize,
    pub(crate) cost: u32,
    /// Its last base in the trail.
    last: u32,
}

#[derive(Clone, Copy)]
struct Growing {
    found: Match,
    column: ColumnId,
    last: u32,
    /// Whether each of its states so far was an anchor, so that a match may also start at the next.
    is_open: bool,
}

/// The bases of all the strings, each with the place of the one before.
#[derive(Default)]
struct Trail {
    is_kept: bool,
    bases: Vec<u8>,
    earlier: Vec<u32>,
}

impl Trail {
    #[inline(always)]
    fn push(&mut self, earlier: u32, base: u8) -> u32 {
        let place = self.bases.len() as u32;
        if self.is_kept {
            self.bases.push(base);
            self.earlier.push(earlier);
        }
        place
    }
}

#[derive(Default)]
pub(super) struct Spread {
    level: Vec<Growing>,
    longer: Vec<Growing>,
    trail: Trail,
    pub(super) strings: Vec<Near>,
}

/// What stays the same through a run.
struct Course<'a> {
    dfa: &'a Dfa<'a>,
    /// The states that hold the first base of a match, ascending. None if it may be any.
    anchors: Option<&'a [(StateId, u32)]>,
}

impl Course<'_> {
    fn is_anchor(&self, state: StateId) -> bool {
        self.anchors.is_some_and(|all| all.binary_search_by_key(&state, |own| own.0).is_ok())
    }

    /// What the DFA is to take the length of a string for. From an anchor, it has rows at once.
    #[inline(always)]
    fn depth(&self, len: usize) -> usize {
        if self.anchors.is_some() { len + self.dfa.k as usize } else { len }
    }
}

impl Spread {
    pub(super) fn keep_text(&mut self, is_kept: bool) {
        self.trail.is_kept = is_kept;
    }

    /// The bases of one of the strings, from the last to the first, if they were kept.
    pub(super) fn bases_backwards(&self, near: &Near) -> impl Iterator<Item = u8> {
        let places =
            std::iter::successors(Some(near.last), |&at| Some(self.trail.earlier[at as usize]));
        places.take(near.len).map(|at| self.trail.bases[at as usize])
    }

    /// Tries every place, by ranges of states.
    pub(super) fn everywhere(
        &mut self,
        dfa: &Dfa<'_>,
        template: &Template,
        aligner: &mut Aligner,
    ) -> Result<(), TooWide> {
        self.clear();
        let column = aligner.start(0);
        self.level.push(Growing { found: dfa.everywhere(), column, last: 0, is_open: false });
        self.run(&Course { dfa, anchors: None }, template, aligner, 0)
    }

    /// Tries the rows of `anchors`. With edits each match has a run of neighbouring anchors, whose
    /// rows are followed once, from the first.
    pub(super) fn at_anchors(
        &mut self,
        (dfa, guide): (&Dfa<'_>, &TailGuide),
        template: &Template,
        aligner: &mut Aligner,
        anchors: &[(StateId, u32)],
    ) -> Result<(), TooWide> {
        self.clear();
        let (course, start) = (Course { dfa, anchors: Some(anchors) }, aligner.start(0));
        for &(state, _) in anchors {
            let mut is_first = !template.indels;
            if template.indels {
                dfa.for_each_tail(guide, state, |tail, _| is_first |= !course.is_anchor(tail));
            }
            if let Some(base) = guide.label_of(state).filter(|_| is_first) {
                self.level.push(Growing {
                    found: Match {
                        end_row: RowId(dfa.weights.get(state)),
                        ..Match::of_states(state.only())
                    },
                    column: aligner.after(start, base),
                    last: self.trail.push(0, base),
                    is_open: template.indels,
                });
            }
        }
        self.run(&course, template, aligner, 1)
    }

    fn clear(&mut self) {
        self.level.clear();
        self.strings.clear();
        self.trail.bases.clear();
        self.trail.earlier.clear();
    }

    fn run(
        &mut self,
        course: &Course<'_>,
        template: &Template,
        aligner: &mut Aligner,
        mut len: usize,
    ) -> Result<(), TooWide> {
        let mut budget = Budget::new(template);
        while !self.level.is_empty() {
            let before = self.strings.len();
            Cpu::best().run(
                #[inline(always)]
                || self.extend(course, aligner, len),
            )?;
            std::mem::swap(&mut self.level, &mut self.longer);
            budget.spend(self.level.len())?;
            if self.trail.is_kept {
                budget.spend((self.strings.len() - before) * len / 4)?;
            }
            if aligner.is_full() {
                aligner.keep_only(self.level.iter_mut().map(|own| &mut own.column));
            }
            len += 1;
        }
        Ok(())
    }

    /// Makes the strings of `len` bases longer, and notes those that match where no longer one does.
    #[inline(always)]
    fn extend(
        &mut self,
        course: &Course<'_>,
        aligner: &mut Aligner,
        len: usize,
    ) -> Result<(), TooWide> {
        let Self { level, longer, trail, strings } = self;
        let (dfa, depth) = (course.dfa, course.depth(len));
        longer.clear();
        for (at, own) in level.iter().enumerate() {
            if let Some(later) = level.get(at + AHEAD) {
                dfa.matrix.prefetch(later.found.start);
                dfa.matrix.prefetch(later.found.end);
            }
            let (whole, mut carried_on) = (aligner.whole(own.column), 0u64);
            let bases = if own.is_open { ALL_BASES } else { aligner.live(own.column) };
            for base in ones((bases & dfa.likely_bases(own.found)).into()).map(|base| base as u8) {
                let found = dfa.advance(own.found, base, depth);
                if found.is_empty() {
                    continue;
                }
                dfa.matrix.prefetch(found.start);
                let is_open = own.is_open && course.is_anchor(found.start);
                let start = if is_open { aligner.start(0) } else { own.column };
                let column = aligner.merge(own.column, start);
                let column = aligner.after(column, base);
                if whole.is_some() && aligner.whole(column).is_some() {
                    carried_on = carried_on.saturating_add(dfa.count(found, depth + 1));
                }
                longer.push(Growing { found, column, last: trail.push(own.last, base), is_open });
            }
            if let Some(whole) = whole {
                let count = dfa.count(own.found, depth);
                if count > carried_on {
                    strings.push(Near {
                        found: own.found,
                        count,
                        len,
                        cost: whole.cost,
                        last: own.last,
                    });
                }
            }
            Budget::check_at_once(longer.len().max(strings.len()))?;
        }
        Ok(())
    }
}
