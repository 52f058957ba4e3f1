//! Sorts and determinizes a given automaton, and writes it as a part.

use super::Builder;
use crate::Result;
use crate::automaton::Nfa;
use crate::index::Kind;
use crate::index::facts::{Facts, Sizes};
use crate::index::file::{Section, Writer};
use crate::index::general::GeneralDfa;
use crate::index::inputs::{Fingerprint, Inputs};
use crate::input::{Text, Warnings};

pub(super) fn write(
    text: Text,
    options: &Builder,
    writer: &mut Writer<'_>,
    warnings: &mut Warnings,
) -> Result<()> {
    let name = text.name().to_owned();
    let mut given = Nfa::from_text(text, options.start.as_deref())?;
    (options.progress)("sorting");
    let sorted = given.sort()?;
    warnings.merge(given.take_warnings(&sorted));
    drop(given);
    (options.progress)("determinizing");
    // A walk need not lead to a final state to be counted.
    let determinized = sorted.automaton.determinize_untrimmed()?;
    let sizes = Sizes {
        nfa_states: sorted.automaton.states() as u64,
        nfa_edges: sorted.automaton.edge_count() as u64,
        dfa_states: determinized.dfa.states() as u64,
        dfa_edges: determinized.dfa.edge_count() as u64,
        ..Sizes::default()
    };
    let encoded = GeneralDfa::encode(&determinized);
    let (mut fingerprint, mut inputs) = (Fingerprint::default(), Inputs::default());
    fingerprint.add(b"", encoded.bytes());
    inputs.push(name.as_bytes(), 0, fingerprint.finish());
    writer.section(
        Section::Facts,
        &Facts { kind: Kind::Automaton, k: 0, exact_depth: u32::MAX, sizes }.encode(),
    )?;
    writer.section(Section::Automaton, &encoded)?;
    writer.section(Section::Inputs, &inputs.encode())?;
    writer.end_part();
    Ok(())
}
