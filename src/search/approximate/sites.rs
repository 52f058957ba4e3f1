//! The matches of a pattern in sequences, with their text: what edits, alignments and products need.
//!
//! With edits, each end near a match is the end of a worse one. Which are *sites* shows only when
//! the strings that were found are laid at their positions, where they overlap.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::ops::Range;

use super::Aligner;
use super::alignment::{Alignment, Tracer};
use crate::ids::Position;
use crate::search::Searcher;
use crate::search::cursor::Cursor;
use crate::search::cursor::positions::Queue;
use crate::{Error, Result};

/// The most places of strings, for one pattern in one part.
const MOST_PLACES: u64 = 1 << 24;

/// A place where a pattern matches, on the strand that it was given on.
#[derive(Clone, Copy)]
pub(crate) struct Site {
    pub(crate) start: Position,
    pub(crate) reverse: bool,
    pub(crate) cost: u32,
    /// Its place among the alignments.
    pub(crate) alignment: u32,
}

/// Those of one pattern in one part, by their starts.
#[derive(Default)]
pub(crate) struct Sites {
    pub(crate) all: Vec<Site>,
    /// If they were not asked for there are none, and a site's `start` is only one of its letters.
    pub(crate) alignments: Vec<Alignment>,
}

/// What is wanted of a pattern's sites.
#[derive(Clone, Copy)]
pub(crate) struct Wanted {
    pub(crate) most: u64,
    pub(crate) alignments: bool,
}

impl Wanted {
    /// Enough to count all the sites, in each record too.
    pub(crate) const NUMBERS: Self = Self { most: u64::MAX, alignments: false };
}

/// A string that was found, along the pattern.
struct Text {
    bases: Vec<u8>,
    reversed: bool,
    /// Each number of its bases at which a match ends, and its fewest errors within the string.
    ends: Vec<(u32, u32)>,
}

/// One place of a text. On the reverse strand positions count down from 0, so that they too grow
/// along the pattern.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Placed {
    reverse: bool,
    start: i64,
    text: u32,
}

/// Where a match ends, and how far into which text.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct End {
    at: i64,
    cost: u32,
    text: u32,
    bases: u32,
}

impl Placed {
    /// The first position of some letters, as the record counts them.
    fn position(self, letters: Range<i64>) -> Position {
        Position(if self.reverse { -letters.end } else { letters.start } as u64)
    }
}

impl Searcher<'_> {
    /// Calls `visit` with the sites of each pattern in each part.
    pub(crate) fn stream_sites(
        &mut self,
        patterns: &[impl AsRef<[u8]>],
        wanted: Wanted,
        mut visit: impl FnMut(usize, usize, &Sites) -> Result<()>,
    ) -> Result<()> {
        self.parts.records()?;
        for (at, pattern) in patterns.iter().enumerate() {
            self.take_up(pattern.as_ref(), patterns.len())?;
            let mut most = wanted.most;
            for part in 0..self.dna.len() {
                let sites = self.sites_in(part, Wanted { most, ..wanted })?;
                most -= sites.all.len() as u64;
                visit(at, part, &sites)?;
            }
        }
        Ok(())
    }

    /// The sites of the pattern that the near search has been given.
    pub(crate) fn sites_in(&mut self, part: usize, wanted: Wanted) -> Result<Sites> {
        let (texts, placed) = self.place_texts(part, wanted.most)?;
        let (template, records) = (self.near.template(false), self.dna[part].part.records()?);
        let (mut sites, mut tracer, mut traced) =
            (Sites::default(), Tracer::new(template), HashMap::new());
        let (mut rest, mut ends) = (&placed[..], Vec::new());
        let record_of = |own: &Placed| records.record_at(own.position(own.start..own.start + 1));
        while let Some(first) = rest.first().filter(|_| (sites.all.len() as u64) < wanted.most) {
            // With edits, texts that touch are judged together.
            let mut reach = first.start;
            let touches = |own: &&Placed| {
                let touches = own.start <= reach
                    && (own == &first
                        || template.indels
                            && own.reverse == first.reverse
                            && record_of(own) == record_of(first));
                reach = reach.max(own.start + texts[own.text as usize].bases.len() as i64);
                touches
            };
            let together;
            (together, rest) = rest.split_at(rest.iter().take_while(touches).count());
            ends.clear();
            for &Placed { start, text, .. } in together {
                let own = texts[text as usize].ends.iter();
                ends.extend(own.map(|&(bases, cost)| End {
                    at: start + i64::from(bases),
                    cost,
                    text,
                    bases,
                }));
            }
            ends.sort_unstable();
            ends.dedup_by_key(|end| end.at);
            for end in valleys(&ends) {
                let (mut alignment, mut len) = (0, 1);
                if wanted.alignments {
                    alignment = match traced.entry((end.text, end.bases)) {
                        Entry::Occupied(known) => *known.get(),
                        Entry::Vacant(new) => {
                            let bases = &texts[end.text as usize].bases[..end.bases as usize];
                            sites
                                .alignments
                                .push(tracer.align_end(bases, end.cost).ok_or_else(no_alignment)?);
                            *new.insert(sites.alignments.len() as u32 - 1)
                        }
                    };
                    len = sites.alignments[alignment as usize].text.len() as i64;
                }
                let start = first.position(end.at - len..end.at);
                sites.all.push(Site { start, reverse: first.reverse, cost: end.cost, alignment });
            }
        }
        sites.all.truncate(wanted.most.try_into().unwrap_or(usize::MAX));
        let len =
            |site: &Site| sites.alignments.get(site.alignment as usize).map(|own| own.text.len());
        sites.all.sort_unstable_by_key(|site| (site.start, len(site), site.reverse));
        Ok(sites)
    }

    /// The strings that hold the pattern's matches, and their places in order.
    fn place_texts(&mut self, part: usize, most: u64) -> Result<(Vec<Text>, Vec<Placed>)> {
        let template = self.near.template(false).clone();
        let (mut texts, mut found, mut aligner) = (Vec::new(), Vec::new(), Aligner::default());
        aligner.set_unanchored(&template);
        // With edits no place can be left out, since it may show that another is no site.
        let (mut left, mut places) = (if template.indels { u64::MAX } else { most }, 0u64);
        for &reversed in self.readings {
            self.near.find(&mut self.dna[part], reversed, true)?;
            places =
                self.near.strings().iter().fold(places, |sum, near| sum.saturating_add(near.count));
            if places.min(left) > MOST_PLACES {
                return Err(template.too_wide(format!("the limit is {MOST_PLACES} places")));
            }
            for near in self.near.strings() {
                let bases = self.near.text(near, reversed);
                let ends = match template.indels {
                    true => ends_in(&bases, &mut aligner),
                    false => vec![(bases.len() as u32, near.cost)],
                };
                found.push(Cursor::of_match(near.found, near.count));
                texts.push(Text { bases, reversed, ends });
            }
        }
        let (turned, mut placed) = (self.dna[part].part.turned()?, Vec::new());
        let mut queue = Queue::new(self, |text: u32, _, ends: &[Position]| {
            let Text { bases, reversed, .. } = &texts[text as usize];
            placed.extend(ends.iter().map(|&end| {
                let (start, is_turned) = turned.as_given(end - bases.len() as u64..end);
                // Only a damaged index has higher positions.
                let (start, reverse) = (start.0.min(1 << 62) as i64, *reversed != is_turned);
                Placed {
                    reverse,
                    start: if reverse { -start - bases.len() as i64 } else { start },
                    text,
                }
            }));
            Ok(())
        })?;
        (0..)
            .zip(&found)
            .try_for_each(|(text, cursor)| queue.add(self, (text, part), cursor, &mut left))?;
        queue.finish(self)?;
        placed.sort_unstable();
        Ok((texts, placed))
    }
}

fn ends_in(bases: &[u8], aligner: &mut Aligner) -> Vec<(u32, u32)> {
    let (mut column, mut ends) = (aligner.start(0), Vec::new());
    for (&base, read) in bases.iter().zip(1..) {
        column = aligner.after(column, base);
        ends.extend(aligner.whole(column).map(|whole| (read, whole.cost)));
        if aligner.is_full() {
            aligner.keep_only([&mut column].into_iter());
        }
    }
    ends
}

/// The ends with no error, and the last of each other run of equal costs that has no lower one
/// beside it. An end that is not listed costs more than any that is.
fn valleys(ends: &[End]) -> impl Iterator<Item = &End> {
    let mut has_fallen = true;
    ends.iter().enumerate().filter_map(move |(at, end)| {
        let next = ends.get(at + 1).filter(|next| next.at == end.at + 1).map(|next| next.cost);
        let is_site = end.cost == 0 || has_fallen && next.is_none_or(|next| next > end.cost);
        if next != Some(end.cost) {
            has_fallen = next.is_none_or(|next| next < end.cost);
        }
        is_site.then_some(end)
    })
}

pub(crate) fn no_alignment() -> Error {
    Error::damaged("a match has no alignment")
}
