//! The O/L index of a DNA automaton, made of sequences or of a graph, and the search through it.

mod arena;
mod dfa;
mod encode;
mod junction_encoder;
mod junctions;
mod lanes;
mod matrix;
mod matrix_encoder;
mod search;
mod table;
mod trace;
#[cfg(target_arch = "x86_64")]
mod vector_step;

pub(crate) use self::arena::{Arena, Query};
pub(crate) use self::dfa::{Dfa, Match};
pub(crate) use self::encode::EncodedEdges;
pub(crate) use self::junction_encoder::JunctionEncoder;
pub(crate) use self::junctions::Junctions;
pub(crate) use self::lanes::{LANES, Lanes};
pub(crate) use self::matrix::Matrix;
pub(crate) use self::search::{Matches, Searcher};
pub(crate) use self::table::PrefixTable;
pub(crate) use self::trace::Change;
