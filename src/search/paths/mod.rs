//! Searches in path order. Each takes a batch through its stages together, and starts the loads of
//! the next stage as it goes, so that their cache misses overlap.

mod first_kmers;
mod lookup;
mod patterns;
mod walk;

pub(crate) use self::first_kmers::FirstKmers;
pub(crate) use self::lookup::{LOOKED_UP_TOGETHER, Lookup, Run};
pub(crate) use self::patterns::PathSearch;
pub(crate) use self::walk::PathWalker;
