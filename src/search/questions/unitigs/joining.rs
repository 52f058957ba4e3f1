//! Keeps one of each span, and joins those that meet where no other does.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

use crate::alphabet::complement_letter;
use crate::succinct::strings::Strings;
use crate::{Error, Result};

/// Twice the number of a span, plus 1 if it is read as its reverse complement.
type Way = u32;
const NO_WAY: Way = Way::MAX;
const MOST_SPANS: usize = (1 << 31) - 1;

fn turned(letters: &[u8]) -> impl Iterator<Item = u8> {
    letters.iter().rev().map(|&letter| complement_letter(letter))
}

pub(super) fn is_palindrome(letters: &[u8]) -> bool {
    turned(letters).eq(letters.iter().copied())
}

/// Puts the lesser of some letters and their reverse complement in `into`. Tells if they were turned.
fn canonical(letters: &[u8], into: &mut Vec<u8>) -> bool {
    let is_turned = turned(letters).lt(letters.iter().copied());
    into.clear();
    if is_turned {
        into.extend(turned(letters))
    } else {
        into.extend(letters)
    }
    is_turned
}

#[derive(Default)]
pub(super) struct Spans {
    k: usize,
    letters: Strings<'static>,
    known: HashTable<(u32, u32)>,
    hasher: DefaultHashBuilder,
    open: Vec<u8>,
}

impl Spans {
    pub(super) fn new(k: usize) -> Self {
        Self { k, ..Self::default() }
    }

    /// Adds a span, unless it is known on either strand.
    pub(super) fn insert(&mut self, span: &[u8]) -> Result<()> {
        let Self { letters, known, hasher, open, .. } = self;
        canonical(span, open);
        let (hash, widened) =
            (hasher.hash_one(&*open) as u32, |hash| u64::from(hash) << 32 | u64::from(hash));
        if known.find(widened(hash), |&(_, own)| letters.get(own as usize) == *open).is_none() {
            if letters.len() == MOST_SPANS {
                return Err(Error::limit(format!("the k-mers branch in over {MOST_SPANS} places")));
            }
            known.insert_unique(widened(hash), (hash, letters.len() as u32), |own| widened(own.0));
            letters.push(open);
        }
        Ok(())
    }

    /// Calls `visit` with each chain of spans.
    pub(super) fn join(mut self, mut visit: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        self.known = HashTable::new();
        let (partners, mut unitig) = (self.partners(), Vec::new());
        let mut is_done = vec![false; self.letters.len()];
        for span in 0..self.letters.len() as u32 {
            if is_done[span as usize] {
                continue;
            }
            let mut way = 2 * span;
            while partners[way as usize] != NO_WAY && partners[way as usize] / 2 != span {
                way = partners[way as usize] ^ 1;
            }
            unitig.clear();
            while way != NO_WAY && !std::mem::replace(&mut is_done[way as usize / 2], true) {
                let letters = self.letters.get(way as usize / 2);
                unitig.truncate(unitig.len().saturating_sub(self.k - 1));
                if way % 2 == 1 {
                    unitig.extend(turned(letters))
                } else {
                    unitig.extend(letters)
                }
                way = partners[way as usize ^ 1];
            }
            visit(&unitig)?;
        }
        Ok(())
    }

    /// For each way, the only one that starts with the reverse complement of its own first k - 1
    /// letters, if no third starts with either.
    fn partners(&self) -> Vec<Way> {
        // Those letters in their canonical form, and whether the way reads them so.
        let start_of = |way: Way, into: &mut Vec<u8>| {
            let (letters, is_back) = (self.letters.get(way as usize / 2), way % 2 == 1);
            let first = if is_back { letters.len() + 1 - self.k } else { 0 };
            canonical(&letters[first..first + self.k - 1], into) == is_back
        };
        let (ways, mut start) = (0..2 * self.letters.len() as Way, Vec::new());
        let hashed = ways.clone().map(|way| {
            start_of(way, &mut start);
            (self.hasher.hash_one(&start), way)
        });
        let (mut hashed, mut partners) = (hashed.collect::<Vec<_>>(), vec![NO_WAY; ways.len()]);
        hashed.sort_unstable();
        for alike in hashed.chunk_by(|a, b| a.0 == b.0).filter(|alike| alike.len() > 1) {
            let spelt = alike.iter().map(|&(_, way)| {
                let is_along = start_of(way, &mut start);
                (start.clone(), is_along, way)
            });
            let mut spelt: Vec<_> = spelt.collect();
            spelt.sort_unstable();
            for meeting in spelt.chunk_by(|a, b| a.0 == b.0) {
                if let [(shared, false, first), (_, true, second)] = meeting
                    && !is_palindrome(shared)
                {
                    (partners[*first as usize], partners[*second as usize]) = (*second, *first);
                }
            }
        }
        partners
    }
}
