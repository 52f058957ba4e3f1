//! Makes sorted Wheeler NFAs of users' data.

pub(crate) mod graph;
pub(crate) mod sequences;

/// Places in the input that belong to some states.
#[derive(Default)]
pub(crate) struct Positions {
    /// Each state, ascending, and its number of positions.
    pub(crate) states: Vec<(u32, u32)>,
    pub(crate) positions: Vec<u32>,
}
