//! Exact pattern counts in genomes and variation graphs.

mod error;
mod input;

pub use error::{Error, ErrorKind, Result};
