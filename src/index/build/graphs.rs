//! Indexes a GFA file: its paths as sequences, or its walks in as many parts as memory needs.

use super::sequences::SequenceParts;
use super::{Builder, graph_part, memory};
use crate::construct::graph::{
    BUDGET_PER_NODE, Component, LEAST_BUDGET, MOST_BUDGET, Nodes, components,
};
use crate::index::facts::Sizes;
use crate::index::file::{Section, Writer};
use crate::index::inputs::{Fingerprint, Inputs};
use crate::index::records::Records;
use crate::input::gfa::{Gfa, Speller};
use crate::input::{Text, Warnings, quote};
use crate::{Error, Result};

/// The letters of one part, so that two pairs for each node fit in the largest budget.
const MOST_LETTERS: u64 = MOST_BUDGET / 4;
/// A part is closed before memory would hold fewer pairs than this for each node.
const LEAN_BUDGET_PER_NODE: u64 = 2;
/// The peak memory for each pair of the budget, and for each node and link whatever the budget.
const BYTES_PER_PAIR: u64 = 56;
const BYTES_PER_NODE: u64 = 8;
const BYTES_PER_LINK: u64 = 40;

pub(super) fn add_paths(
    text: Text,
    parts: &mut SequenceParts<'_, '_>,
    warnings: &mut Warnings,
) -> Result<()> {
    let gfa = Gfa::read(text, true, warnings)?;
    if gfa.paths.is_empty() {
        let cause = "the graph has no P or W lines; leave out --paths to index its walks";
        return Err(Error::input(cause).in_file(&gfa.file));
    }
    parts.start_input(&gfa.file);
    let (speller, mut letters, graph_bytes) = (Speller::new(&gfa), Vec::new(), gfa.heap_bytes());
    for path in &gfa.paths {
        let mut add = || {
            parts.reader_holds(graph_bytes + speller.size(path)?, &path.name)?;
            speller.spell(path, &mut letters, warnings)?;
            parts.add_record(&path.name, &letters, path.offset)
        };
        add().map_err(|error| error.in_file(&gfa.file))?;
    }
    Ok(())
}

/// Writes the parts of one graph, and returns its number of bases.
pub(super) fn write_walks(
    text: Text,
    options: &Builder,
    writer: &mut Writer<'_>,
    warnings: &mut Warnings,
) -> Result<u64> {
    let gfa = Gfa::read(text, false, warnings)?;
    let memory = options.memory().saturating_sub(gfa.heap_bytes());
    let groups = group_components(&gfa, memory).map_err(|error| error.in_file(&gfa.file))?;
    let (mut fingerprint, mut bases) = (Fingerprint::default(), 0);
    gfa.segments().for_each(|id| fingerprint.add(gfa.names.get(id as usize), gfa.letters(id)));
    for link in &gfa.links {
        let numbers = [link.from.index(), link.to.index(), link.overlap].map(|n| n as u64);
        fingerprint.add(bytemuck::bytes_of(&numbers), b"");
    }
    for (at, group) in groups.iter().enumerate() {
        let nodes = Nodes::new(&gfa, &group.segments).map_err(|error| error.in_file(&gfa.file))?;
        let wanted = (2 * group.letters * BUDGET_PER_NODE).clamp(LEAST_BUDGET, MOST_BUDGET);
        let budget = wanted.min(memory.saturating_sub(fixed_bytes(group)) / BYTES_PER_PAIR);
        let (records, last) = (group.segments.len() as u64, at + 1 == groups.len());
        let sizes =
            Sizes { records, paths: if last { gfa.path_count } else { 0 }, ..Sizes::default() };
        graph_part::write(&nodes, sizes, options.budget.unwrap_or(budget), options, writer)?;
        bases += nodes.bases();
        if !options.count_only {
            let names = nodes.segments.iter().map(|&id| gfa.names.get(id as usize));
            let starts = &nodes.starts[..nodes.segments.len()];
            writer.section(Section::Records, &Records::encode(names, starts, &[]))?;
        }
        let mut inputs = Inputs::default();
        inputs.push(
            gfa.file.as_bytes(),
            nodes.segments.len() as u64,
            if last { fingerprint.clone().finish() } else { 0 },
        );
        writer.section(Section::Inputs, &inputs.encode())?;
        writer.end_part();
    }
    Ok(bases)
}

fn fixed_bytes(group: &Component) -> u64 {
    2 * group.letters * BYTES_PER_NODE
        + (group.links + group.segments.len() as u64) * BYTES_PER_LINK
}

fn least_bytes(group: &Component) -> u64 {
    fixed_bytes(group) + 2 * group.letters * LEAN_BUDGET_PER_NODE * BYTES_PER_PAIR
}

/// Packs the components into parts, in order. Fails before any is built if one cannot fit.
fn group_components(gfa: &Gfa, memory: u64) -> Result<Vec<Component>> {
    let mut groups: Vec<Component> = Vec::new();
    for component in components(gfa) {
        let what = || {
            format!(
                "the component of segment {}",
                quote(gfa.names.get(component.segments[0] as usize))
            )
        };
        if component.letters > MOST_LETTERS {
            let cause = format!(
                "{} has {} bases, and the limit is {MOST_LETTERS}; try --paths",
                what(),
                component.letters
            );
            return Err(Error::limit(cause));
        } else if least_bytes(&component) > memory {
            return Err(memory::shortage(&what(), least_bytes(&component) + gfa.heap_bytes()));
        }
        let has_room = |group: &&mut Component| {
            group.letters + component.letters <= MOST_LETTERS
                && least_bytes(group) + least_bytes(&component) <= memory
        };
        if let Some(group) = groups.last_mut().filter(has_room) {
            group.segments.extend(component.segments);
            group.letters += component.letters;
            group.links += component.links;
        } else {
            groups.push(component);
        }
    }
    groups.iter_mut().for_each(|group| group.segments.sort_unstable());
    Ok(groups)
}
