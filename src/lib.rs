//! Exact pattern counts in genomes and variation graphs.

mod error;

pub use error::{Error, ErrorKind, Result};
