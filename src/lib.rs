//! Exact pattern counts in genomes and variation graphs, at any pattern length.
//!
//! A [`Builder`] turns FASTA, FASTQ, GFA or an automaton into a Wheeler NFA, determinizes it, and
//! writes the DFA as an [`Index`]. [`Kind`] says what a count means for each kind of input.
//!
//! ```
//! use wdet_index::{Builder, Grouping, Matching, Strand};
//!
//! let index = Builder::new().k(4).build_in_memory(">a\nACGTTGCA\n>b\nACGATGCA\n")?;
//!
//! // Each record has its own states for A, AC and ACG, which determinization merges.
//! let stats = index.stats();
//! assert_eq!((stats.nfa_states, stats.dfa_states), (16, 13));
//!
//! // TGCA is its own reverse complement, so it is on both strands of both records.
//! assert_eq!(index.count("TGCA", Strand::Both)?, 4);
//! assert_eq!(index.count("ACGTTGC", Strand::Forward)?, 1);
//!
//! let hits = &index.locate(&["CGTTG"], Matching::from(Strand::Forward).mismatches(1))?[0];
//! let names = index.names(Grouping::Record)?;
//! let places: Vec<_> = hits.iter().map(|hit| (names[hit.record], hit.start, hit.mismatches)).collect();
//! assert_eq!(places, [(&b"a"[..], 1, 0), (&b"b"[..], 1, 1)]);
//! # Ok::<(), wdet_index::Error>(())
//! ```
//!
//! [`automaton`] has the algorithms by themselves, for any alphabet.

pub mod automaton;
#[doc(hidden)]
pub mod cli;
mod construct;
mod error;
#[cfg(fuzzing)]
#[doc(hidden)]
pub mod fuzzing;
mod index;
mod input;
mod succinct;

pub use error::{Error, ErrorKind, Result};
pub use index::{Builder, Grouping, Hit, Index, Kind, Matching, Spectrum, Stats, Strand};
