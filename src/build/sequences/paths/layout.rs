//! Spells the paths of a cover, with the junction at the end of each unitig.

use rayon::prelude::*;

use super::cover::Cover;
use super::unitigs::{Spelling, Unitig, Unitigs};
use crate::Result;
use crate::arch::prefetch;
use crate::format::dfa::Dfa;
use crate::format::junctions::END;
use crate::format::paths::{Edge, Junction, PathsEncoder};
use crate::ids::RowId;

/// The paths whose contexts a thread spells at a time, and the tasks that wait to be laid out.
const TASK: usize = if cfg!(test) { 4 } else { 1 << 10 };
const WAVE: usize = 16;
/// How many unitigs ahead each load of a chain is started.
const AHEAD: usize = 4;

struct Layout<'a> {
    dfa: &'a Dfa<'a>,
    unitigs: &'a [Unitig],
    spelling: &'a Spelling,
    cover: &'a Cover,
    encoder: PathsEncoder,
    /// The unitigs that have been laid out.
    done: usize,
    runs: Vec<(u8, u64)>,
}

/// Finishing the encoder copies it, so the DFA is best freed first.
pub(super) fn encode(
    dfa: &Dfa<'_>,
    unitigs: &Unitigs,
    spelling: &Spelling,
    cover: &Cover,
) -> Result<PathsEncoder> {
    let (encoder, k) = (PathsEncoder::new(dfa.k, cover.end.0)?, dfa.k as usize);
    let mut layout =
        Layout { dfa, unitigs: &unitigs.all, spelling, cover, encoder, done: 0, runs: Vec::new() };
    let mut paths = cover.paths().peekable();
    while paths.peek().is_some() {
        let wave: Vec<_> = paths.by_ref().take(WAVE * TASK).collect();
        let first_kmers = wave.par_chunks(TASK).map(|paths| {
            let states: Vec<_> =
                paths.iter().map(|path| spelling.first_states[path[0] as usize]).collect();
            dfa.spell_back(&spelling.guide, &states, k).0
        });
        let first_kmers: Vec<_> = first_kmers.collect();
        for (path, kmer) in wave.iter().zip(first_kmers.iter().flat_map(|bases| bases.chunks(k))) {
            layout.add_path(path, &kmer[..k - 1]);
        }
    }
    Ok(layout.encoder)
}

impl Layout<'_> {
    fn add_path(&mut self, path: &[u32], context: &[u8]) {
        self.encoder.start_path(context, self.unitigs[path[0] as usize].weight);
        for (at, &number) in path.iter().enumerate() {
            self.prefetch();
            let unitig = self.unitigs[number as usize];
            for (bases, len) in self.spelling.letters(number as usize, unitig.len) {
                self.encoder.push_letters(bases, len);
            }
            self.add_junction(unitig, path.get(at + 1).copied());
        }
    }

    fn prefetch(&mut self) {
        self.done += 1;
        let number = |turns: usize| {
            self.cover.order.get(self.done + turns * AHEAD).map_or(0, |&own| own as usize)
        };
        prefetch(self.unitigs, number(3));
        self.dfa.prefetch_line_and_directory(self.unitigs[number(2)].last);
        self.dfa.prefetch_junction(self.unitigs[number(1)].last);
    }

    fn add_junction(&mut self, Unitig { weight, last, .. }: Unitig, next: Option<u32>) {
        let (mut junction, mut row) = (Junction::default(), 0);
        self.runs.clear();
        while row < weight {
            let (base, head, rows) = self.dfa.step_together(last, RowId(row)..RowId(weight));
            self.runs.push((base, RowId::count(&rows)));
            row += RowId::count(&rows);
            junction.edges[usize::from(base)].get_or_insert_with(|| {
                if base == END {
                    return Edge { head: self.spelling.ended_before(last), earlier_rows: 0 };
                }
                let head = self.spelling.unitig_from(head);
                if Some(head) == next {
                    junction.onward = Some((base, self.unitigs[head as usize].weight));
                }
                Edge { head: self.cover.firsts[head as usize].0, earlier_rows: rows.start.0 }
            });
        }
        if self.runs.len() > 1 || junction.onward.is_none_or(|(_, after)| after != weight) {
            self.encoder.push_junction(&Junction { runs: &self.runs, ..junction });
        }
    }
}
