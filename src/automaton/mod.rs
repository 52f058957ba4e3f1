//! Wheeler automata.

pub(crate) mod determinize;
pub(crate) mod dot;
pub(crate) mod four_labels;
pub(crate) mod interval;
