//! The O/L index of a DNA automaton, made of sequences or of a graph, and the search through it.

#[cfg(target_arch = "x86_64")]
mod avx512;
mod dfa;
mod encode;
mod junctions;
mod lanes;
mod matrix;
mod search;
mod table;

pub(crate) use self::dfa::{Dfa, Match};
pub(crate) use self::encode::EncodedEdges;
pub(crate) use self::junctions::{JunctionEncoder, Junctions};
pub(crate) use self::lanes::LANES;
pub(crate) use self::matrix::Matrix;
pub(crate) use self::search::{Arena, Query, Searcher};
pub(crate) use self::table::PrefixTable;
