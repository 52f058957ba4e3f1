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
        if letters.len() <= BASES_PER_WORD {
            return self.push_short(cpu, letters, false);
        }
        let start = self.0.len() * BASES_PER_WORD;
        for chunk in letters.chunks(BASES_PER_WORD) {
            match alphabet::pack(cpu, chunk) {
                Some(word) => self.0.push(word),
                None => return Query::default(),
            }
        }
        Query { start, len: letters.len() }
    }

    /// The same for one word, with no branch on the strand.
    #[inline(always)]
    fn push_short(&mut self, cpu: Cpu, letters: &[u8], reversed: bool) -> Query {
        let (start, packed) = (self.0.len() * BASES_PER_WORD, alphabet::pack(cpu, letters));
        let word = packed.unwrap_or(0);
        let other = alphabet::reverse_complement(word, letters.len().max(1));
        self.0.push(std::hint::select_unpredictable(reversed, other, word));
        Query { start, len: if packed.is_some() { letters.len() } else { 0 } }
    }

    /// Adds a pattern as it is, or reversed.
    #[inline(always)]
    pub(crate) fn push_reading(&mut self, cpu: Cpu, letters: &[u8], reversed: bool) -> Query {
        if letters.len() <= BASES_PER_WORD {
            return self.push_short(cpu, letters, reversed);
        }
        let forward = self.push(cpu, letters);
        if reversed { self.push_reverse_complement(forward) } else { forward }
    }

    /// The words of a whole string.
    #[inline(always)]
    pub(crate) fn words(&self, query: Query) -> &[u64] {
        &self.0[query.start / BASES_PER_WORD..][..query.len.div_ceil(BASES_PER_WORD)]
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
        let word = |at: usize| u128::from(self.0.get(at).copied().unwrap_or(0));
        let (first, shift) = (at / BASES_PER_WORD, 2 * (at % BASES_PER_WORD));
        ((word(first + 1) << 64 | word(first)) >> shift) as u64
    }
}

/// Patterns packed for one search.
#[derive(Default)]
pub(crate) struct Batch {
    pub(crate) arena: Arena,
    pub(crate) queries: Vec<Query>,
}

impl Batch {
    /// Packs some patterns, each as it is or reversed. One that comes twice in a row is read once.
    pub(crate) fn fill<'p>(&mut self, readings: impl Iterator<Item = (&'p [u8], bool)>) {
        let cpu = Cpu::best();
        self.arena.clear();
        self.queries.clear();
        cpu.run(
            #[inline(always)]
            || {
                let (mut last, mut forward) = (&[][..], Query::default());
                for (letters, reversed) in readings {
                    if letters.len() <= BASES_PER_WORD {
                        self.queries.push(self.arena.push_short(cpu, letters, reversed));
                        continue;
                    }
                    if !std::ptr::eq(last, letters) {
                        (last, forward) = (letters, self.arena.push(cpu, letters));
                    }
                    let query = if reversed {
                        self.arena.push_reverse_complement(forward)
                    } else {
                        forward
                    };
                    self.queries.push(query);
                }
            },
        );
    }
}
