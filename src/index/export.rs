//! Reads a part's DFA back out, edge by edge.

use std::io::Write;

use super::file::Section;
use super::general::GeneralDfa;
use super::part::Part;
use super::{Index, Kind};
use crate::automaton::dot::{DotWriter, quoted};
use crate::succinct::dna::LETTERS;
use crate::{Error, Result};

/// The most states that are written as DOT.
const DOT_STATES: u64 = 100_000;

/// Calls `visit` with each state in Wheeler order, and the labels and heads of its edges.
fn for_each_state(
    part: Part<'_>,
    mut visit: impl FnMut(u32, &[(&[u8], u32)]) -> Result<()>,
) -> Result<()> {
    if let Some(dfa) = part.optional(Section::Automaton, GeneralDfa::decode)? {
        return (0..dfa.states())
            .try_for_each(|state| visit(state, &dfa.edges(state).collect::<Vec<_>>()));
    }
    let (dfa, mut edges) = (part.dfa()?, Vec::new());
    (0..dfa.matrix.states()).try_for_each(|state| {
        edges.clear();
        edges.extend(
            dfa.edges(state).map(|(base, head)| (&LETTERS[base.into()..=base.into()], head)),
        );
        visit(state, &edges)
    })
}

/// The number of edges into each state.
fn in_degrees(part: Part<'_>) -> Result<Vec<u32>> {
    let (mut states, mut degrees) = (0, Vec::new());
    for_each_state(part, |_, _| {
        states += 1;
        Ok(())
    })?;
    degrees.resize(states, 0);
    for_each_state(part, |_, edges| {
        for &(_, head) in edges {
            *degrees
                .get_mut(head as usize)
                .ok_or_else(|| Error::damaged("an edge leads nowhere"))? += 1;
        }
        Ok(())
    })?;
    Ok(degrees)
}

/// Checks that the edges and weights add up to what the part says of itself.
pub(super) fn check_sizes(part: Part<'_>) -> Result<()> {
    let agree = |what: &str, expected: u64, found: u64| match expected == found {
        true => Ok(()),
        false => Err(Error::damaged(format!("expected {expected} {what}, found {found}"))),
    };
    let (sizes, mut states, mut edges) = (part.facts().sizes, 0, 0);
    for_each_state(part, |_, out| {
        (states, edges) = (states + 1, edges + out.len() as u64);
        match out.iter().all(|&(_, head)| (1..sizes.dfa_states).contains(&head.into())) {
            true => Ok(()),
            false => Err(Error::damaged("an edge leads nowhere")),
        }
    })?;
    agree("states", sizes.dfa_states, states)?;
    agree("edges", sizes.dfa_edges, edges)?;
    if part.facts().kind == Kind::Sequences {
        let dfa = part.dfa()?;
        agree("rows", sizes.bases, dfa.weights.sum(0..dfa.matrix.states()).into())?;
    }
    Ok(())
}

impl Index {
    /// Writes three lines for each part: the paper's O and L, and I, which is O for in-degrees.
    pub(crate) fn export_text(&self, out: &mut impl Write) -> Result<()> {
        let unary = |out: &mut dyn Write, degree: usize| {
            (0..degree).try_for_each(|_| out.write_all(b"0"))?;
            out.write_all(b"1")
        };
        let separator: &[u8] = if self.kind() == Kind::Automaton { b" " } else { b"" };
        for part in self.parts() {
            out.write_all(b"O\t")?;
            for_each_state(part, |_, edges| Ok(unary(out, edges.len())?))?;
            out.write_all(b"\nL\t")?;
            let mut before: &[u8] = b"";
            for_each_state(part, |_, edges| {
                for (label, _) in edges {
                    out.write_all(std::mem::replace(&mut before, separator))?;
                    out.write_all(&quoted(label))?;
                }
                Ok(())
            })?;
            out.write_all(b"\nI\t")?;
            in_degrees(part)?.into_iter().try_for_each(|degree| unary(out, degree as usize))?;
            out.write_all(b"\n")?;
        }
        Ok(())
    }

    /// Writes a DOT graph for each part.
    pub(crate) fn export_dot(&self, out: &mut impl Write) -> Result<()> {
        let states = self.stats().dfa_states;
        if states > DOT_STATES {
            return Err(Error::limit(format!(
                "the index has {states} states, and DOT is written for at most {DOT_STATES}; export it as text"
            )));
        }
        for part in self.parts() {
            let mut dot = DotWriter::new(&mut *out)?;
            for_each_state(part, |state, edges| {
                edges.iter().try_for_each(|&(label, head)| dot.edge(state, head, label))
            })?;
            if let Some(dfa) = part.optional(Section::Automaton, GeneralDfa::decode)? {
                dot.states(
                    &(0..dfa.states()).map(|state| dfa.is_final(state)).collect::<Vec<_>>(),
                    |_| None,
                )?;
            }
            dot.finish()?;
        }
        Ok(())
    }
}
