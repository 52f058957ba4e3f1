//! The powerset construction on intervals, without edge discovery: it reads every edge that leaves
//! an interval.
//!
//! It has the paper's other advantages: subsets are intervals, and `min + max` finds them in an
//! array. Nothing is hashed, and no step costs the size of the alphabet. It is spared some work
//! too: it leaves the DFA in breadth-first order, and takes every state for final.

use std::ops::Range;

use wdet_index::automaton::WheelerAutomaton;

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Edge {
    label: u32,
    head: u32,
}

/// An NFA's edges, by tail and then by head.
pub struct Scanner {
    offsets: Vec<u32>,
    edges: Vec<Edge>,
    labels: usize,
}

pub struct Dfa {
    intervals: Vec<Range<u32>>,
    offsets: Vec<u32>,
    heads: Vec<u32>,
}

impl Dfa {
    /// The numbers of states and of edges.
    pub fn sizes(&self) -> (usize, usize) {
        (self.intervals.len(), self.heads.len())
    }
}

impl Scanner {
    pub fn new(nfa: &WheelerAutomaton) -> Self {
        let mut offsets = vec![0; nfa.states() + 1];
        let mut incoming = vec![&[][..]; nfa.states()];
        for edge in nfa.edges() {
            offsets[edge.tail as usize + 1] += 1;
            incoming[edge.head as usize] = edge.label;
        }
        let mut ranks = vec![0; nfa.states()];
        for state in 1..nfa.states() {
            offsets[state + 1] += offsets[state];
            // In Wheeler order, the states that one label enters are neighbours.
            ranks[state] = ranks[state - 1] + u32::from(incoming[state] != incoming[state - 1]);
        }
        let edges = nfa.edges().map(|e| Edge { label: ranks[e.head as usize], head: e.head });
        Self { offsets, edges: edges.collect(), labels: ranks[nfa.states() - 1] as usize + 1 }
    }

    fn leaving(&self, states: &Range<u32>) -> &[Edge] {
        let [first, end] = [states.start, states.end].map(|at| self.offsets[at as usize] as usize);
        &self.edges[first..end]
    }

    /// How many edges it would read to make a DFA with these states.
    pub fn reads(&self, intervals: &[Range<u32>]) -> u64 {
        intervals.iter().map(|interval| self.leaving(interval).len() as u64).sum()
    }

    pub fn determinize(&self) -> Dfa {
        let mut dfa = Dfa { intervals: Vec::new(), offsets: vec![0], heads: Vec::new() };
        dfa.intervals.push(0..1);
        let mut by_key = vec![NONE; 2 * self.offsets.len()];
        let (mut reached, mut labels) = (vec![NONE..NONE; self.labels], Vec::new());
        while let Some(state) = dfa.intervals.get(dfa.offsets.len() - 1) {
            // One label's heads ascend, so its first edge and its last give the interval's ends.
            for edge in self.leaving(state) {
                let heads = &mut reached[edge.label as usize];
                if heads.start == NONE {
                    heads.start = edge.head;
                    labels.push(edge.label);
                }
                heads.end = edge.head + 1;
            }
            for label in labels.drain(..) {
                let heads = std::mem::replace(&mut reached[label as usize], NONE..NONE);
                let number = &mut by_key[heads.start as usize + heads.end as usize];
                if *number == NONE {
                    *number = dfa.intervals.len() as u32;
                    dfa.intervals.push(heads);
                }
                dfa.heads.push(*number);
            }
            dfa.offsets.push(dfa.heads.len() as u32);
        }
        dfa
    }
}
