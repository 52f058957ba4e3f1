//! Automata as users write them: DOT, or an edge list.

mod dot;
mod dot_tokens;
mod edge_list;

use std::collections::HashMap;
use std::io::Read;

use super::{Format, Text, Warnings, quote};
use crate::succinct::strings::Strings;
use crate::{Error, Result};

/// An edge, by the numbers of its states and its label.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct NamedEdge {
    pub(crate) tail: u32,
    pub(crate) label: u32,
    pub(crate) head: u32,
}

/// States and labels are numbered in order of first appearance.
#[derive(Default)]
pub(crate) struct AutomatonFile {
    pub(crate) states: Strings<'static>,
    pub(crate) labels: Strings<'static>,
    pub(crate) edges: Vec<NamedEdge>,
    pub(crate) starts: Vec<u32>,
    pub(crate) finals: Vec<bool>,
    /// The text that DOT's `xlabel` puts beside a state.
    pub(crate) captions: HashMap<u32, Vec<u8>>,
}

/// Reads an automaton. `start` names its start state, whatever the file says.
pub(crate) fn read(
    mut text: Text,
    start: Option<&[u8]>,
    warnings: &mut Warnings,
) -> Result<AutomatonFile> {
    let (name, format) = (text.name().to_owned(), text.format()?);
    let mut read = || {
        let mut bytes = Vec::new();
        let mut file = match format {
            Format::Dot => {
                text.read_to_end(&mut bytes).map(|_| dot::parse(&bytes, &name, warnings))??
            }
            Format::EdgeList => {
                text.read_to_end(&mut bytes).map(|_| edge_list::parse(&bytes))??
            }
            Format::Empty => return Err(Error::input("the file is empty")),
            _ => {
                return Err(Error::input(
                    "this is not an automaton: expected DOT (`digraph {`) or a first line `states edges start finals`",
                ));
            }
        };
        if let Some(start) = start {
            let state = file.states.iter().position(|state| state == start);
            let state =
                state.ok_or_else(|| Error::input(format!("no state is named {}", quote(start))))?;
            file.starts = vec![state as u32];
        }
        match (file.states.len(), file.starts.len()) {
            (0, _) => Err(Error::input("the automaton has no states")),
            (_, 0) => Err(Error::input(
                "every state has an incoming edge; name the start state with --start",
            )),
            _ if file.edges.len() >= i32::MAX as usize => {
                Err(Error::limit("there are 2^31 edges or more"))
            }
            _ => Ok(file),
        }
    };
    read().map_err(|error| error.in_file(&name))
}

#[cfg(test)]
mod tests;
