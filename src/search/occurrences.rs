//! Streams the text positions of patterns in an index of sequences.

use super::Searcher;
use super::cursor::Cursor;
use super::cursor::positions::Queue;
use crate::Result;
use crate::ids::Position;

/// The patterns that are sought before their rows are walked.
const SOUGHT_TOGETHER: usize = 1 << 14;

/// What some occurrences have in common.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Source {
    pub(crate) pattern: usize,
    pub(crate) reverse: bool,
    pub(crate) mismatches: u32,
}

impl Searcher<'_> {
    /// Calls `visit` with a part, and the positions there after the last base of up to `most`
    /// occurrences of each pattern: by pattern, then by part, and in as many calls as keep the
    /// memory bounded. It is not for edits.
    pub(crate) fn stream_occurrences(
        &mut self,
        patterns: &[impl AsRef<[u8]>],
        most: u64,
        visit: impl FnMut(Source, usize, &[Position]) -> Result<()>,
    ) -> Result<()> {
        let (mut queue, mut found) = (Queue::new(self, visit)?, Vec::new());
        for (batch, first) in patterns.chunks(SOUGHT_TOGETHER).zip((0..).step_by(SOUGHT_TOGETHER)) {
            found.clear();
            if self.matching.may_be_exact() {
                for part in 0..self.dna.len() {
                    self.seek(part, batch, |sought| found.push((part, sought)))?;
                }
            }
            found.sort_unstable_by_key(|(part, sought)| (sought.pattern, *part, sought.reversed));
            let mut exact = found.iter().peekable();
            for (letters, pattern) in batch.iter().map(AsRef::as_ref).zip(first..) {
                let mut left = most;
                while let Some((part, sought)) =
                    exact.next_if(|(_, sought)| first + sought.pattern == pattern)
                {
                    let source = Source { pattern, reverse: sought.reversed, mismatches: 0 };
                    queue.add(self, (source, *part), &sought.cursor, &mut left)?;
                }
                if !self.matching.is_inexact(letters) {
                    continue;
                }
                self.take_up(letters, patterns.len())?;
                for part in 0..self.dna.len() {
                    for &reverse in self.readings {
                        self.near.find(&mut self.dna[part], reverse, false)?;
                        for at in 0..self.near.strings().len() {
                            let near = self.near.strings()[at];
                            let source = Source { pattern, reverse, mismatches: near.cost };
                            queue.add(
                                self,
                                (source, part),
                                &Cursor::of_match(near.found, near.count),
                                &mut left,
                            )?;
                        }
                    }
                }
            }
        }
        queue.finish(self)
    }
}
