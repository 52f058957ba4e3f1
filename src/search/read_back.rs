//! Reads stretches of the input back from an index.
//!
//! The file leads from rows to positions and not back. So all the samples are scanned once, for the
//! last before each stretch, and its row is followed from there. Ask for many stretches at once.

use std::ops::Range;

use super::Searcher;
use super::cursor::positions::Queue;
use super::cursor::{Cursor, Node};
use super::dna_part::DnaPart;
use crate::Result;
use crate::alphabet::{LETTERS, complement_letter};
use crate::format::path_samples::PathSamples;
use crate::ids::{Position, RowId};

/// Rows that step in turn, so that their cache misses overlap.
const IN_TURN: usize = 32;

/// A row whose position is known.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Known {
    position: Position,
    node: Node,
    row: RowId,
}

/// Letters that are stored together, and where they belong.
struct Stored {
    positions: Range<Position>,
    is_turned: bool,
    stretch: usize,
    offset: usize,
}

impl Stored {
    #[inline]
    fn write(&self, position: Position, base: u8, texts: &mut [Vec<u8>]) {
        if self.positions.contains(&position) {
            let (letter, Range { start, end }) = (LETTERS[usize::from(base)], &self.positions);
            let (at, letter) = match self.is_turned {
                true => (*end - position - 1, complement_letter(letter)),
                false => (position - *start, letter),
            };
            texts[self.stretch][self.offset + at as usize] = letter;
        }
    }
}

impl Searcher<'_> {
    /// The letters of some stretches of a part, with N for each that is no base.
    pub(crate) fn read_back(
        &mut self,
        part: usize,
        stretches: &[Range<Position>],
    ) -> Result<Vec<Vec<u8>>> {
        let mut texts: Vec<_> =
            stretches.iter().map(|own| vec![b'N'; Position::count(own) as usize]).collect();
        let (turned, mut stored) = (self.dna[part].part.turned()?, Vec::new());
        for (stretch, whole) in stretches.iter().enumerate() {
            for given in turned.split(whole.clone()) {
                let ((start, is_turned), offset) =
                    (turned.as_given(given.clone()), (given.start - whole.start) as usize);
                stored.push(Stored {
                    positions: start..start + Position::count(&given),
                    is_turned,
                    stretch,
                    offset,
                });
            }
        }
        stored.sort_unstable_by_key(|own| own.positions.start);

        let (pieces, mut walks) = (self.first_rows(part)?, Vec::new());
        for (own, sample) in stored.iter().zip(self.samples_before(part, &stored)?) {
            let begun_by =
                |position: Position| pieces.partition_point(|piece| piece.0.position <= position);
            let (earlier, all) = (begun_by(own.positions.start + 1), begun_by(own.positions.end));
            let is_in_piece = earlier
                .checked_sub(1)
                .is_some_and(|piece| sample.position >= pieces[piece].0.position);
            walks.extend(is_in_piece.then_some((sample, own)));
            let first = if is_in_piece { earlier } else { earlier.saturating_sub(1) };
            for &(known, base) in pieces.get(first..all).unwrap_or_default() {
                own.write(known.position - 1, base, &mut texts);
                walks.push((known, own));
            }
        }
        let part = &self.dna[part];
        walk(
            part,
            part.part.has_paths().then(|| part.part.path_samples()).transpose()?,
            walks,
            &mut texts,
        );
        Ok(texts)
    }

    /// The first row of each piece, and its base, in order.
    fn first_rows(&mut self, part: usize) -> Result<Vec<(Known, u8)>> {
        let (dfa, mut pieces) = (self.dna[part].dfa, Vec::new());
        let mut left = self.dna[part].part.facts().sizes.bases;
        let mut queue = Queue::new(self, |(node, row, base), _, positions: &[Position]| {
            pieces.extend(positions.iter().map(|&position| (Known { position, node, row }, base)));
            Ok(())
        })?;
        for base in 0..4 {
            let first = dfa.first_rows(base);
            for row in
                RowId::each(first.rows()).take(if first.is_empty() { 0 } else { left as usize })
            {
                let node = Node::State(first.start);
                queue.add(
                    self,
                    ((node, row, base), part),
                    &Cursor::Rows(node, row.only()),
                    &mut left,
                )?;
            }
        }
        queue.finish(self)?;
        pieces.sort_unstable();
        Ok(pieces)
    }

    /// The last sampled row at or before the start of each, or position 0.
    fn samples_before(&mut self, part: usize, stored: &[Stored]) -> Result<Vec<Known>> {
        let starts: Vec<_> = stored.iter().map(|own| own.positions.start).collect();
        let mut last = vec![Known::default(); starts.len()];
        self.dna[part].for_each_sample(|node, row, position| {
            if let Some(last) = last.get_mut(starts.partition_point(|&start| start < position)) {
                *last = Known { position, node, row }.max(*last);
            }
        })?;
        (1..last.len()).for_each(|at| last[at] = last[at].max(last[at - 1]));
        Ok(last)
    }
}

/// Follows each row to the end of its stored letters, or of its piece.
fn walk(
    part: &DnaPart<'_>,
    samples: Option<PathSamples<'_>>,
    mut waiting: Vec<(Known, &Stored)>,
    texts: &mut [Vec<u8>],
) {
    let mut active = Vec::new();
    while !(waiting.is_empty() && active.is_empty()) {
        active.extend(waiting.drain(waiting.len().saturating_sub(IN_TURN - active.len())..));
        active.retain_mut(|(known, stored)| {
            let onward = part.spell(known.node, known.row);
            for at in 0..onward.len {
                stored.write(
                    known.position + at as u64,
                    (onward.bases >> (2 * at) & 3) as u8,
                    texts,
                );
            }
            let Some((mut node, row)) = onward.row else { return false };
            if let (Node::State(state), Some(samples)) = (node, &samples) {
                node = samples.place_of(state).map_or(node, Node::Place);
            }
            part.prefetch(node);
            *known = Known {
                position: Position(known.position.0.saturating_add(onward.len as u64)),
                node,
                row,
            };
            known.position < stored.positions.end
        });
    }
}
