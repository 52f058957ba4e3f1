//! The stretches of a read that occur, and lie within no longer one that does.
//!
//! Each strand of each part offers its own longest matches, and those within others are dropped.

use std::cmp::Reverse;

use crate::error::Feature;
use crate::search::Searcher;
use crate::search::cursor::seek::letters_of;
use crate::search::runs::Runs;
use crate::search::wheeler::stretches::LONGEST_WALK;
use crate::search::window::{Reach, WINDOW_LETTERS, Window};
use crate::{Error, Kind, Result};

/// A stretch of a read that occurs, and lies within no longer one that does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MaximalMatch {
    /// Its first letter in the read, counted from 0.
    pub start: usize,
    /// The letter after its last.
    pub end: usize,
    /// How often it occurs.
    pub count: u64,
}

impl Searcher<'_> {
    /// Calls `visit` with each match that [`Index::maximal_matches`](crate::Index::maximal_matches)
    /// gives, after the place of its read.
    pub fn maximal_matches(
        &mut self,
        reads: &[impl AsRef<[u8]>],
        shortest: usize,
        mut visit: impl FnMut(usize, MaximalMatch) -> Result<()>,
    ) -> Result<()> {
        Feature::MaximalMatches.check(self.parts.kind())?;
        self.check_exact()?;
        let (mut rest, mut runs, mut matches) = (reads, Runs::default(), Vec::new());
        let batch_letters = letters_of(reads);
        while !rest.is_empty() {
            let mut letters = 0;
            let fitting = rest.iter().take_while(|read| {
                letters += read.as_ref().len() + 1;
                letters < WINDOW_LETTERS
            });
            let (first, group) = (reads.len() - rest.len(), &rest[..fitting.count().max(1)]);
            rest = &rest[group.len()..];
            self.find_maximal((group, batch_letters), shortest.max(1), &mut runs, &mut matches)?;
            matches.drain(..).try_for_each(|(at, own)| visit(first + at, own))?;
        }
        Ok(())
    }

    fn find_maximal(
        &mut self,
        (reads, batch_letters): (&[impl AsRef<[u8]>], u64),
        shortest: usize,
        runs: &mut Runs,
        matches: &mut Vec<(usize, MaximalMatch)>,
    ) -> Result<()> {
        let highest_k = match self.parts.kind() {
            Kind::Graph => LONGEST_WALK,
            _ => self.dna.iter().map(|part| part.dfa.k as usize).max().unwrap_or(1),
        };
        if highest_k == LONGEST_WALK && reads.iter().any(|own| own.as_ref().len() >= LONGEST_WALK) {
            return Err(Error::limit(format!(
                "in a graph, a query must have under {LONGEST_WALK} letters"
            )));
        }
        self.for_each_window(reads, Reach::of_matches(highest_k), |searcher, window| {
            window.batch_letters = batch_letters;
            searcher.gather(window, shortest, runs, matches)
        })?;
        runs.follow_rows(&self.dna, reads, |read, letters, count| {
            if letters.len() >= shortest {
                matches
                    .push((read, MaximalMatch { start: letters.start, end: letters.end, count }));
            }
        });
        matches.sort_unstable_by_key(|(read, own)| (*read, own.start, Reverse(own.end)));
        matches.dedup_by(|(read, later), (earlier_read, earlier)| {
            let is_within = read == earlier_read && later.end <= earlier.end;
            if is_within && (later.start, later.end) == (earlier.start, earlier.end) {
                earlier.count = earlier.count.wrapping_add(later.count);
            }
            is_within
        });
        // Below k and in a graph, a match is not offered with its count, nor by every strand that has it.
        let is_short = |own: &MaximalMatch| own.end - own.start < highest_k;
        let short = matches.iter().filter(|(_, own)| is_short(own));
        let short: Vec<_> =
            short.map(|(read, own)| &reads[*read].as_ref()[own.start..own.end]).collect();
        for ((_, own), count) in
            matches.iter_mut().filter(|(_, own)| is_short(own)).zip(self.count(&short)?)
        {
            own.count = count;
        }
        Ok(())
    }

    /// Adds a window's k-mers to `runs`, and its shorter matches and those in a graph to `matches`.
    fn gather(
        &mut self,
        window: &Window,
        shortest: usize,
        runs: &mut Runs,
        matches: &mut Vec<(usize, MaximalMatch)>,
    ) -> Result<()> {
        let mut spans = Vec::new();
        for part in 0..self.dna.len() {
            if self.dna[part].graph.is_none() {
                self.find_spans(part, window, &mut spans)?;
                runs.add(part, window, &spans);
            }
            self.find_other_matches(part, window, &spans, shortest, |reading, letters| {
                let start = reading.first_letter + letters.start - reading.first_value;
                matches.push((
                    reading.query,
                    MaximalMatch { start, end: start + letters.len(), count: 0 },
                ));
            })?;
        }
        Ok(())
    }
}
