//! Any automaton, and the changes that let the Wheeler axioms apply to it.

use std::cmp::Ordering;
use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::io::Cursor;
use std::path::Path;
use std::sync::Arc;

use super::adjacency::Adjacency;
use super::wheeler::{NO_LABEL, WheelerAutomaton};
use crate::input::automata::{self, AutomatonFile};
use crate::input::{Text, Warnings, quote};
use crate::succinct::cpu::{huge_filled, huge_vec, prefetch};
use crate::succinct::strings::Strings;
use crate::{Error, Result};

/// Splitting states by incoming label copies their edges; it may add this many.
const MOST_ADDED_EDGES: u64 = 1 << 28;

/// An automaton in no particular order, with the names that its file gave its states.
///
/// Labels are ordered as numbers if all are integers, and otherwise by their bytes.
pub struct Nfa {
    pub(super) name: String,
    /// Its edges' labels are ranks in the alphabet.
    pub(super) file: AutomatonFile,
    alphabet: Arc<Strings<'static>>,
    pub(super) warnings: Warnings,
}

/// An automaton with one start state, 0, that nothing enters, one label into each other state,
/// and no state out of reach. Its states are in breadth-first order, not yet in Wheeler order.
pub(super) struct Prepared {
    pub(super) automaton: WheelerAutomaton,
    /// The input's state that each is a copy of. State 0 stands for all the start states.
    pub(super) origins: Vec<u32>,
}

impl Nfa {
    /// Reads DOT, or an edge list (`states edges start finals`, a line `from label to` for each
    /// edge, then a line for each final state), plain or compressed; `-` is stdin.
    ///
    /// In DOT the start states are those with no incoming edge, unless `start` names one. States
    /// with `shape=doublecircle` are final; if none has it, all are.
    pub fn read(path: impl AsRef<Path>, start: Option<&str>) -> Result<Self> {
        Self::from_text(Text::open(path.as_ref())?, start)
    }

    /// As [`read`](Self::read), from the content of a file.
    pub fn parse(content: impl Into<Vec<u8>>) -> Result<Self> {
        Self::from_text(Text::from_reader("input", Cursor::new(content.into()))?, None)
    }

    pub(crate) fn from_text(text: Text, start: Option<&str>) -> Result<Self> {
        let (name, mut warnings) = (text.name().to_owned(), Warnings::default());
        let mut file = automata::read(text, start.map(str::as_bytes), &mut warnings)?;
        let labels = std::mem::take(&mut file.labels);
        let mut order: Vec<usize> = (0..labels.len()).collect();
        let numeric = labels.iter().all(|label| integer(label).is_some());
        order.sort_unstable_by(|&a, &b| {
            let (a, b) = (labels.get(a), labels.get(b));
            if numeric { compare_integers(a, b) } else { Ordering::Equal }.then_with(|| a.cmp(b))
        });
        let mut ranks = vec![0; labels.len()];
        order.iter().zip(0..).for_each(|(&label, rank)| ranks[label] = rank);
        file.edges.iter_mut().for_each(|edge| edge.label = ranks[edge.label as usize]);
        let alphabet = Arc::new(order.iter().map(|&label| labels.get(label)).collect());
        Ok(Self { name, file, alphabet, warnings })
    }

    /// The states' names, in order of first appearance.
    pub fn state_names(&self) -> impl Iterator<Item = &[u8]> {
        self.file.states.iter()
    }

    pub(crate) fn caption(&self, state: usize) -> Option<&[u8]> {
        self.file.captions.get(&(state as u32)).map(Vec::as_slice)
    }

    /// Drops the edges into states that lead to no final one, and tells whether there were any.
    pub(crate) fn trim(&mut self) -> bool {
        let AutomatonFile { states, edges, finals, .. } = &mut self.file;
        let backwards =
            Adjacency::new(states.len(), edges.iter().map(|edge| (edge.head, edge.tail)));
        let (live, before) = (backwards.closure(finals.clone()), edges.len());
        edges.retain(|edge| live[edge.head as usize]);
        edges.len() < before
    }

    pub(super) fn describe_edge(&self, at: usize) -> String {
        let edge = self.file.edges[at];
        let [tail, head] =
            [edge.tail, edge.head].map(|state| quote(self.file.states.get(state as usize)));
        format!("{tail} -> {head} (label {})", quote(self.alphabet.get(edge.label as usize)))
    }

    /// Makes a fresh start state, and a copy of each other state for each of its incoming labels.
    pub(super) fn prepare(&self) -> Result<Prepared> {
        let AutomatonFile { states, edges, starts, finals, .. } = &self.file;
        let mut out = Adjacency::new(
            states.len(),
            edges.iter().map(|edge| (edge.tail, (edge.label, edge.head))),
        );
        let (origins, incoming) = name_copies(&mut out, starts);
        let of_starts = || starts.iter().flat_map(|&start| out.of(start));
        let total = of_starts().count() as u64
            + origins[1..].iter().map(|&state| out.range(state).len() as u64).sum::<u64>();
        if total > edges.len() as u64 + MOST_ADDED_EDGES {
            let cause = format!(
                "giving each state one incoming label would make {total} edges, and at most {MOST_ADDED_EDGES} may be added"
            );
            return Err(Error::limit(cause).in_file(&self.name));
        }
        let mut heads =
            Adjacency { offsets: huge_vec(origins.len() + 1), items: huge_vec(total as usize) };
        heads.items.extend(of_starts().map(|&(_, copy)| copy));
        heads.offsets.extend([0, heads.items.len() as u32]);
        for at in 1..origins.len() {
            out.prefetch_after(&origins, at);
            heads.items.extend(out.of(origins[at]).iter().map(|&(_, copy)| copy));
            heads.offsets.push(heads.items.len() as u32);
        }
        let mut is_final: Vec<bool> = origins.iter().map(|&state| finals[state as usize]).collect();
        is_final[0] = starts.iter().any(|&start| finals[start as usize]);
        let automaton =
            WheelerAutomaton { alphabet: self.alphabet.clone(), heads, incoming, finals: is_final };
        Ok(Prepared { automaton, origins })
    }
}

/// Numbers each reachable pair of state and incoming label from 1, and puts those numbers in
/// place of the heads in `out`. Returns each one's state and label.
fn name_copies(out: &mut Adjacency<(u32, u32)>, starts: &[u32]) -> (Vec<u32>, Vec<u32>) {
    #[derive(Clone, Copy, Default)]
    struct Seen {
        queued: bool,
        /// The first incoming label and its copy; no copy is 0.
        first: (u32, u32),
    }
    let mut seen = huge_filled(Seen::default(), out.states());
    starts.iter().for_each(|&start| seen[start as usize].queued = true);
    let (mut queue, mut others) = (starts.to_vec(), HashMap::new());
    let (mut origins, mut incoming) = (vec![starts[0]], vec![NO_LABEL]);
    let mut at = 0;
    while let Some(&tail) = queue.get(at) {
        out.prefetch_after(&queue, at);
        for &(_, head) in queue.get(at + 4).map_or(&[][..], |&soon| out.of(soon)) {
            prefetch(&seen, head as usize);
        }
        let range = out.range(tail);
        for (label, head) in &mut out.items[range] {
            let (state, next) = (&mut seen[*head as usize], origins.len() as u32);
            if !std::mem::replace(&mut state.queued, true) {
                queue.push(*head);
            }
            if state.first.1 == 0 {
                state.first = (*label, next);
            }
            let copy = match state.first {
                (first, copy) if first == *label => copy,
                _ => match others.entry((*head, *label)) {
                    Entry::Occupied(known) => *known.get(),
                    Entry::Vacant(new) => *new.insert(next),
                },
            };
            if copy == next {
                origins.push(*head);
                incoming.push(*label);
            }
            *head = copy;
        }
        at += 1;
    }
    (origins, incoming)
}

impl std::fmt::Debug for Nfa {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (states, edges) = (self.file.states.len(), self.file.edges.len());
        f.debug_struct("Nfa").field("states", &states).field("edges", &edges).finish()
    }
}

/// Whether an integer of any length is negative, and its digits without leading zeros.
fn integer(text: &[u8]) -> Option<(bool, &[u8])> {
    let digits = text.strip_prefix(b"-").unwrap_or(text);
    let zeros = digits.iter().take_while(|&&digit| digit == b'0').count();
    let is_integer = !digits.is_empty() && digits.iter().all(u8::is_ascii_digit);
    is_integer.then(|| (digits.len() < text.len(), &digits[zeros..]))
}

fn compare_integers(a: &[u8], b: &[u8]) -> Ordering {
    let ((a_negative, a), (b_negative, b)) =
        (integer(a).unwrap_or_default(), integer(b).unwrap_or_default());
    let by_size = (a.len(), a).cmp(&(b.len(), b));
    b_negative.cmp(&a_negative).then(if a_negative { by_size.reverse() } else { by_size })
}
