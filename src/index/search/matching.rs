//! What counts as a match.

use crate::index::{Index, Kind};
use crate::succinct::dna::{base_of, base_set};
use crate::{Error, Result};

/// The strands of the indexed sequences to look on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Strand {
    /// Both, so that a palindrome counts twice. Graphs and automata take only this.
    #[default]
    Both,
    /// The records as they were given.
    Forward,
    /// Their reverse complements.
    Reverse,
}

/// How a pattern may match: by default exactly, on both strands. A [`Strand`] converts to it.
///
/// A place counts once, however many ways there are to match it. No match covers a letter of the
/// indexed text other than A, C, G and T. An inexact search that follows over 2^22 strings at once,
/// or 2^26 in all, fails with [`ErrorKind::Limit`](crate::ErrorKind::Limit).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Matching {
    pub(super) strand: Strand,
    pub(super) mismatches: u32,
    degenerate: bool,
}

impl From<Strand> for Matching {
    fn from(strand: Strand) -> Self {
        Self { strand, ..Self::default() }
    }
}

impl Matching {
    /// Allows up to this many substitutions.
    #[must_use]
    pub fn mismatches(self, mismatches: u32) -> Self {
        Self { mismatches, ..self }
    }

    /// Lets an IUPAC code in a pattern match any of its bases. Otherwise it is a mismatch.
    #[must_use]
    pub fn degenerate(self, degenerate: bool) -> Self {
        Self { degenerate, ..self }
    }

    /// Whether the batched search, which knows one string a pattern, is not enough for `pattern`.
    #[inline]
    pub(super) fn is_inexact(self, pattern: &[u8]) -> bool {
        self.mismatches > 0
            || self.degenerate && pattern.iter().any(|&letter| base_of(letter).is_none())
    }

    pub(super) fn is_always_exact(self) -> bool {
        self.mismatches == 0 && !self.degenerate
    }

    /// The bases that match each letter of `pattern` at no cost.
    pub(super) fn sets(self, pattern: &[u8]) -> impl DoubleEndedIterator<Item = u8> {
        let sets = pattern.iter().map(|&letter| base_set(letter));
        sets.map(move |set| if self.degenerate || set.is_power_of_two() { set } else { 0 })
    }
}

impl Index {
    /// The ways to read a pattern that a search needs: whether each is reversed.
    pub(super) fn readings(&self, matching: Matching) -> Result<&'static [bool]> {
        match (self.kind(), matching.strand) {
            (Kind::Automaton, _) if !matching.is_always_exact() => Err(Error::usage(
                "--mismatches and --degenerate are for DNA, and this is the index of an automaton",
            )),
            (Kind::Sequences, Strand::Both) => Ok(&[false, true]),
            (Kind::Sequences, Strand::Forward) | (Kind::Automaton, Strand::Both) => Ok(&[false]),
            (Kind::Sequences, Strand::Reverse) | (Kind::Graph, Strand::Both) => Ok(&[true]),
            (Kind::Graph, _) => Err(Error::usage(
                "--strand must be `both` on a graph index: a walk may change strand at any link, so \
                 a match has no one strand; build with --paths to count on one strand of the haplotypes",
            )),
            (Kind::Automaton, _) => {
                Err(Error::usage("--strand does not apply: an automaton has no strands"))
            }
        }
    }

    /// Fails unless this is an index of sequences, which `what` needs.
    pub(crate) fn require_sequences(&self, what: &str) -> Result<()> {
        let advice = match self.kind() {
            Kind::Sequences => return Ok(()),
            Kind::Graph => "; build with --paths to index its haplotypes as sequences",
            Kind::Automaton => "",
        };
        let noun = self.kind().noun();
        Err(Error::usage(format!(
            "{what} is for an index of sequences, and this is of {noun}{advice}"
        )))
    }
}
