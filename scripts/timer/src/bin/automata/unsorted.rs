//! Inputs for sorting. They pass through DOT, which is how the library takes an unsorted automaton.

use std::io::Write;

use wdet_index::Result;
use wdet_index::automaton::{Nfa, WheelerAutomaton};

/// A path with one label. Refinement tells only one of its states from the rest at each step.
pub fn path(states: u32) -> Result<WheelerAutomaton> {
    Ok(parse((1..states).map(|head| (head - 1, &b"a"[..], head)))?.assume_sorted()?.automaton)
}

/// The same automaton with its order forgotten, and if `shuffled`, hidden.
pub fn copy(automaton: &WheelerAutomaton, shuffled: bool) -> Result<Nfa> {
    let mut names: Vec<u32> = (0..automaton.states() as u32).collect();
    let mut edges: Vec<_> = automaton.edges().collect();
    if shuffled {
        let mut rng = fastrand::Rng::with_seed(1);
        rng.shuffle(&mut names);
        // The reader numbers states as they first appear, so new names alone would hide nothing.
        rng.shuffle(&mut edges);
    }
    parse(edges.iter().map(|e| (names[e.tail as usize], e.label, names[e.head as usize])))
}

fn parse<'a>(edges: impl Iterator<Item = (u32, &'a [u8], u32)>) -> Result<Nfa> {
    let mut dot = b"digraph {\n".to_vec();
    for (tail, label, head) in edges {
        writeln!(dot, "{tail} -> {head} [label={}];", label.escape_ascii())?;
    }
    dot.push(b'}');
    Nfa::parse(dot)
}
