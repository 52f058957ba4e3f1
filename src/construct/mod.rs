//! Makes sorted Wheeler NFAs of users' data.

pub(crate) mod sequences;
