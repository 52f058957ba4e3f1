//! A graph with one node for each base on each strand.
//!
//! With the forward strands end to end, base x is node x and its complement is node 2n - 1 - x.
//! So within a segment, on either strand, the node after v is v + 1.

use std::ops::Range;

use crate::automaton::adjacency::Adjacency;
use crate::input::gfa::{Gfa, Oriented};
use crate::succinct::bits::RankedBits;
use crate::succinct::cpu::{huge_vec, prefetch};
use crate::succinct::dna::base_of;
use crate::{Error, Result};

/// Links through empty segments multiply; they may add this many steps to 64 for each link.
const SPARE_STEPS: usize = 1 << 26;

/// What the refinement asks of a node, in one byte.
#[derive(Clone, Copy)]
pub(crate) struct Node(u8);

impl Node {
    const NO_BASE: u8 = 4;
    /// The node after it is not simply the next number, or the start state leads to it.
    const FORKS: u8 = 8;
    /// Likewise the node before it.
    const JOINS: u8 = 16;
    const FROM_START: u8 = 32;
    /// The top two bits: the branches after it less one, or all ones for four or more.
    const BRANCHES_SHIFT: u32 = 6;

    /// The complement of its base: the automaton reads walks backwards, as the other strand does.
    #[inline(always)]
    pub(crate) fn label(self) -> usize {
        usize::from(self.0 & 3)
    }

    #[inline(always)]
    pub(crate) fn is_base(self) -> bool {
        self.0 & Self::NO_BASE == 0
    }

    #[inline(always)]
    pub(crate) fn forks(self) -> bool {
        self.0 & Self::FORKS != 0
    }

    #[inline(always)]
    pub(crate) fn joins(self) -> bool {
        self.0 & Self::JOINS != 0
    }

    /// Whether the automaton's start state has an edge to it.
    #[inline(always)]
    pub(crate) fn is_entry(self) -> bool {
        self.0 & Self::FROM_START != 0
    }
}

/// The neighbours on one side of the nodes that have irregular ones.
struct Listed {
    nodes: RankedBits<'static>,
    lists: Adjacency,
}

impl Listed {
    fn new(nodes: &[Node], flag: u8, pairs: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let nodes = RankedBits::from_ones(
            nodes.len(),
            (0..nodes.len()).filter(|&at| nodes[at].0 & flag != 0),
        );
        let pairs = pairs.map(|(node, neighbour)| (nodes.rank(node as usize) as u32, neighbour));
        Self { lists: Adjacency::new(nodes.count_ones(), pairs).sorted(), nodes }
    }

    #[inline(always)]
    fn of(&self, node: u32) -> &[u32] {
        self.lists.of(self.nodes.rank(node as usize) as u32)
    }
}

pub(crate) struct Nodes {
    pub(crate) nodes: Vec<Node>,
    /// The segments that are not empty, and where each starts and the last ends.
    pub(crate) segments: Vec<u32>,
    pub(crate) starts: Vec<u32>,
    after: Listed,
    before: Listed,
}

impl Nodes {
    /// `segments` must ascend, have no link to any other, and hold fewer than 2^30 letters.
    pub(crate) fn new(gfa: &Gfa, segments: &[u32]) -> Result<Self> {
        let segments: Vec<u32> =
            segments.iter().copied().filter(|&id| !gfa.letters(id).is_empty()).collect();
        let mut starts = vec![0];
        segments
            .iter()
            .for_each(|&id| starts.push(starts[starts.len() - 1] + gfa.letters(id).len() as u32));
        let letters = starts[segments.len()] as usize;
        let mut nodes = huge_vec(2 * letters);
        for &id in &segments {
            nodes.extend(
                gfa.letters(id)
                    .iter()
                    .map(|&letter| Node(base_of(letter).map_or(Node::NO_BASE, |base| 3 - base))),
            );
        }
        nodes.extend_from_within(..);
        nodes[letters..].reverse();
        nodes[letters..].iter_mut().for_each(|node| node.0 ^= 3);

        let mut edges = link_edges(gfa, &segments, &starts)?;
        edges.retain(|&(from, to)| nodes[from as usize].is_base() && nodes[to as usize].is_base());
        let mut breaks_after = |node: usize| {
            nodes[node].0 |= Node::FORKS;
            nodes[(node + 1) % (2 * letters)].0 |= Node::JOINS;
        };
        for &end in &starts[1..] {
            breaks_after(end as usize - 1);
            breaks_after(2 * letters - 1 - (end as usize) % letters);
        }
        for at in 1..nodes.len() {
            if !(nodes[at - 1].is_base() && nodes[at].is_base()) {
                nodes[at - 1].0 |= Node::FORKS;
                nodes[at].0 |= Node::JOINS;
            }
        }
        // A link with an overlap enters in mid-segment, beside the step from the base before.
        let mut within = Vec::new();
        for &(_, to) in &edges {
            if !nodes[to as usize].joins() {
                nodes[to as usize].0 |= Node::JOINS;
                within.push((to, to - 1));
            }
        }
        let after = Listed::new(&nodes, Node::FORKS, edges.iter().copied());
        let before = Listed::new(
            &nodes,
            Node::JOINS,
            edges.iter().map(|&(from, to)| (to, from)).chain(within.iter().copied()),
        );
        let mut graph = Self { nodes, segments, starts, after, before };
        graph.choose_entries();
        for node in 0..graph.nodes.len() as u32 {
            if graph.get(node).forks() {
                let more = graph.count_branches(node).clamp(1, 4) as u8 - 1;
                graph.nodes[node as usize].0 |= more << Node::BRANCHES_SHIFT;
            }
        }
        Ok(graph)
    }

    /// The start state must reach every node, against the links: it leads to each dead end, and
    /// into each part that reaches none. Only nodes that fork are chosen; every node reaches one.
    fn choose_entries(&mut self) {
        let (mut reached, mut pending) = (vec![false; self.nodes.len()], Vec::new());
        for dead_ends_only in [true, false] {
            for node in 0..self.nodes.len() as u32 {
                let own = self.get(node);
                if !(own.is_base() && own.forks())
                    || reached[node as usize]
                    || dead_ends_only && !self.after(node).is_empty()
                {
                    continue;
                }
                self.nodes[node as usize].0 |= Node::FROM_START;
                pending.push(node);
                while let Some(node) = pending.pop() {
                    if !std::mem::replace(&mut reached[node as usize], true) {
                        self.for_each_before(node, |earlier| pending.push(earlier));
                    }
                }
            }
        }
    }

    /// The bases on one strand.
    pub(crate) fn bases(&self) -> u64 {
        self.nodes.iter().filter(|node| node.is_base()).count() as u64 / 2
    }

    #[inline(always)]
    pub(crate) fn get(&self, node: u32) -> Node {
        self.nodes[node as usize]
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, node: u32) {
        prefetch(&self.nodes, node as usize);
    }

    /// The labels of up to 15 nodes that follow `node` with no fork, the nearest lowest, under a 1.
    #[inline(always)]
    pub(crate) fn ahead(&self, node: u32) -> u32 {
        let (mut labels, mut shift) = (0, 0);
        for pair in
            self.nodes[node as usize..].windows(2).take(15).take_while(|pair| !pair[0].forks())
        {
            labels |= (pair[1].label() as u32) << shift;
            shift += 2;
        }
        labels | 1 << shift
    }

    fn count_branches(&self, node: u32) -> u64 {
        self.after(node).len() as u64 + u64::from(self.get(node).is_entry())
    }

    /// The ways in which a walk can go on from a base, ending at the start state included.
    #[inline(always)]
    pub(crate) fn branching(&self, node: u32) -> u64 {
        match self.get(node).0 >> Node::BRANCHES_SHIFT {
            3 => self.count_branches(node),
            more => u64::from(more) + 1,
        }
    }

    /// The bases that follow a node that forks.
    #[inline(always)]
    pub(crate) fn after(&self, node: u32) -> &[u32] {
        self.after.of(node)
    }

    #[inline(always)]
    pub(crate) fn for_each_before(&self, node: u32, mut visit: impl FnMut(u32)) {
        if self.get(node).joins() {
            self.before.of(node).iter().for_each(|&earlier| visit(earlier));
        } else {
            visit(node - 1);
        }
    }

    /// The nodes of the segment at a place in `segments`, on one strand.
    pub(crate) fn span(&self, place: usize, reverse: bool) -> Range<u32> {
        span(&self.starts, place, reverse)
    }
}

pub(crate) fn span(starts: &[u32], place: usize, reverse: bool) -> Range<u32> {
    let at = |place: usize| starts.get(place).copied().unwrap_or(0);
    let (start, end, nodes) =
        (at(place), at(place + 1), starts.last().map_or(0, |letters| letters.wrapping_mul(2)));
    if reverse { nodes.wrapping_sub(end)..nodes.wrapping_sub(start) } else { start..end }
}

/// The edges from each segment's last base, passing through what is empty or wholly overlapped.
fn link_edges(gfa: &Gfa, segments: &[u32], starts: &[u32]) -> Result<Vec<(u32, u32)>> {
    let nodes_of = |side: Oriented| {
        span(starts, segments.partition_point(|&id| id < side.segment()), side.is_reverse())
    };
    let most_steps = 64 * gfa.links.len() + SPARE_STEPS;
    let (mut edges, mut pending, mut passed, mut steps) =
        (Vec::new(), Vec::new(), std::collections::HashSet::new(), 0);
    for from in
        segments.iter().flat_map(|&id| [false, true].map(|reverse| Oriented::new(id, reverse)))
    {
        let last = nodes_of(from).end - 1;
        passed.clear();
        pending.push(from);
        while let Some(side) = pending.pop() {
            steps += gfa.links_from(side).len();
            for link in gfa.links_from(side) {
                if link.overlap < gfa.letters(link.to.segment()).len() {
                    edges.push((last, nodes_of(link.to).start + link.overlap as u32));
                } else if passed.insert(link.to.index()) {
                    pending.push(link.to);
                }
            }
        }
        if steps > most_steps || edges.len() >= i32::MAX as usize {
            let cause = format!(
                "passing through empty or wholly overlapped segments takes over {most_steps} steps; remove them"
            );
            return Err(Error::limit(cause));
        }
    }
    Ok(edges)
}
