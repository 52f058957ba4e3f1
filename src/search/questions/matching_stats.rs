//! The longest match that ends at each position of a read, up to k; or of a word, with no limit.

use crate::search::Searcher;
use crate::search::window::{Reach, Window};
use crate::{Error, Kind, Result};

impl Searcher<'_> {
    /// Streams what [`Index::matching_stats`](crate::Index::matching_stats) collects. `visit` is
    /// called at least once for each query, with its next lengths and whether those are its last.
    pub fn matching_stats(
        &mut self,
        queries: &[impl AsRef<[u8]>],
        mut visit: impl FnMut(usize, &[u64], bool) -> Result<()>,
    ) -> Result<()> {
        if self.parts.kind() == Kind::Automaton {
            return self.match_words(queries, visit);
        }
        let k = self.parts.k();
        self.for_each_window(queries, Reach::of_matches(k as usize), |searcher, window| {
            searcher.note_stretches(window);
            // A stretch is one shorter at each earlier letter.
            let mut longest = 0u64;
            for value in window.values.iter_mut().rev() {
                longest = longest.saturating_sub(1).max(*value);
                *value = longest.min(k.into());
            }
            window.report(&mut visit)
        })
    }

    fn match_words(
        &self,
        words: &[impl AsRef<[u8]>],
        mut visit: impl FnMut(usize, &[u64], bool) -> Result<()>,
    ) -> Result<()> {
        let matchers = self.parts.iter().map(|part| part.matcher()).collect::<Result<Vec<_>>>()?;
        for (at, word) in words.iter().enumerate() {
            let mut of_parts = matchers.iter().zip(&self.automata).map(|(matcher, dfa)| {
                matcher.lengths(dfa.labels_of(word.as_ref())).collect::<Vec<_>>()
            });
            let mut longest = of_parts.next().unwrap_or_default();
            for lengths in of_parts {
                if lengths.len() != longest.len() {
                    return Err(Error::usage(
                        "the automata cut a word into different labels, so ask each by itself",
                    ));
                }
                longest.iter_mut().zip(lengths).for_each(|(all, own)| *all = own.max(*all));
            }
            visit(at, &longest, true)?;
        }
        Ok(())
    }

    /// Raises the value of each stretch's last letter to its length.
    fn note_stretches(&mut self, window: &mut Window) {
        let Self { dna, steps, stretches, .. } = self;
        for (part, are_kmers) in dna.iter().flat_map(|part| [(part, true), (part, false)]) {
            match (are_kmers, part.graph.is_some()) {
                (true, false) => stretches.begin_kmers(part, window),
                (false, false) => stretches.begin_shorter(part, window, 1),
                (true, true) => continue,
                (false, true) => stretches.begin_walks(part, window, 1),
            }
            while let Some((found, _)) = stretches.next(part, steps, window, false) {
                for stretch in found.iter().filter(|own| own.len > 0) {
                    let value = &mut window.values[stretch.letters().end - 1];
                    *value = (*value).max(stretch.len.into());
                }
            }
        }
    }
}
