//! How often a pattern occurs.

use crate::search::Searcher;
use crate::search::approximate::sites::Wanted;
use crate::{Kind, Result};

impl Searcher<'_> {
    /// The count of each pattern, as [`Index::count`](crate::Index::count) gives it.
    pub fn count(&mut self, patterns: &[impl AsRef<[u8]>]) -> Result<Vec<u64>> {
        let mut counts = vec![0u64; patterns.len()];
        for automaton in &self.automata {
            for (pattern, count) in patterns.iter().zip(&mut counts) {
                *count = count.wrapping_add(automaton.count(pattern.as_ref()));
            }
        }
        if self.matching.has_indels() && self.parts.kind() == Kind::Sequences {
            self.stream_sites(patterns, Wanted::NUMBERS, |at, _, sites| {
                counts[at] += sites.all.len() as u64;
                Ok(())
            })?;
            return Ok(counts);
        }
        // A pattern with a code matches nothing here, so none is counted twice.
        if self.matching.may_be_exact() {
            for part in 0..self.dna.len() {
                self.seek(part, patterns, |found| {
                    counts[found.pattern] = counts[found.pattern].wrapping_add(found.count)
                })?;
            }
        }
        if !self.matching.is_always_exact() {
            for (pattern, count) in patterns.iter().zip(&mut counts) {
                if self.matching.is_inexact(pattern.as_ref()) {
                    *count =
                        count.wrapping_add(self.count_inexact(pattern.as_ref(), patterns.len())?);
                }
            }
        }
        Ok(counts)
    }

    fn count_inexact(&mut self, pattern: &[u8], batch_len: usize) -> Result<u64> {
        self.take_up(pattern, batch_len)?;
        let mut count = 0;
        for part in &mut self.dna {
            if let Some(graph) = &part.graph {
                count += self.near.starts(part, graph)?.len() as u64;
                continue;
            }
            for &reversed in self.readings {
                self.near.find(part, reversed, false)?;
                count = self
                    .near
                    .strings()
                    .iter()
                    .map(|near| near.count)
                    .fold(count, u64::wrapping_add);
            }
        }
        Ok(count)
    }
}
