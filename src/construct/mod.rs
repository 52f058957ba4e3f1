//! Makes sorted Wheeler NFAs of users' data.

pub(crate) mod graph;
pub(crate) mod sequences;
