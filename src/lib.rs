//! Exact pattern counts in genomes and variation graphs.

pub mod automaton;
#[doc(hidden)]
pub mod cli;
mod construct;
mod error;
mod index;
mod input;
mod succinct;

pub use error::{Error, ErrorKind, Result};
pub use index::{Builder, Index, Kind, Stats, Strand};
