//! Patterns packed for searching.

use crate::alphabet;
use crate::alphabet::BASES_PER_WORD;
use crate::arch::Cpu;

/// A string to search: a stretch of an [`Arena`]. One of no bases matches nothing.
#[derive(Clone, Copy, Default)]
pub(crate) struct Query {
    pub(crate) start: usize,
    pub(crate) len: usize,
}

/// Packed strings, each from the start of a word.
#[derive(Default)]
pub(crate) struct Arena(Vec<u64>);

impl Arena {
    pub(crate) fn clear(&mut self) {
        self.0.clear();
    }

    /// Adds a pattern. One with a letter that is not a single base becomes the empty query.
    #[inline(always)]
    pub(crate) fn push(&mut self, cpu: Cpu, letters: &[u8]) -> Query {
        let start = self.0.len() * BASES_PER_WORD;
        for chunk in letters.chunks(BASES_PER_WORD) {
            match alphabet::pack(cpu, chunk) {
                Some(word) => self.0.push(word),
                None => return Query::default(),
            }
        }
        Query { start, len: letters.len() }
    }

    #[inline(always)]
    pub(crate) fn push_reverse_complement(&mut self, query: Query) -> Query {
        let (start, mut left) = (self.0.len() * BASES_PER_WORD, query.len);
        while left > 0 {
            let len = left.min(BASES_PER_WORD);
            left -= len;
            self.0.push(alphabet::reverse_complement(self.word_at(query.start + left), len));
        }
        Query { start, len: query.len }
    }

    /// The 32 bases from `at` on. Those past the end of a string mean nothing.
    #[inline(always)]
    pub(crate) fn word_at(&self, at: usize) -> u64 {
        let (low, high) = match self.0.get(at / BASES_PER_WORD..) {
            Some(&[low, high, ..]) => (low, high),
            Some(&[last]) => (last, 0),
            _ => (0, 0),
        };
        ((u128::from(high) << 64 | u128::from(low)) >> (2 * (at % BASES_PER_WORD))) as u64
    }
}

/// Patterns packed for one search, each on one strand or on two.
#[derive(Default)]
pub(crate) struct Batch {
    pub(crate) arena: Arena,
    /// Each pattern's, one after the other.
    pub(crate) queries: Vec<Query>,
}

impl Batch {
    /// Packs some patterns, each as it is or reversed or both, as `readings` tell.
    pub(crate) fn fill<'p>(&mut self, patterns: impl Iterator<Item = &'p [u8]>, readings: &[bool]) {
        let (cpu, Self { arena, queries }) = (Cpu::best(), self);
        arena.clear();
        queries.clear();
        cpu.run(
            #[inline(always)]
            || {
                for letters in patterns {
                    let forward = arena.push(cpu, letters);
                    for &reversed in readings {
                        queries.push(if reversed {
                            arena.push_reverse_complement(forward)
                        } else {
                            forward
                        });
                    }
                }
            },
        );
    }
}
