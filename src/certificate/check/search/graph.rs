//! The whole reachability graph, by the plain firing rule.

use crate::net::{Id, IdVec, Marking, Net, PlaceId, Tokens, TransitionId};
use indexmap::IndexSet;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::cell::Cell;

/// Many random nets of the tests are unbounded.
const MOST_MARKINGS: usize = if cfg!(test) { 1 << 8 } else { 1 << 20 };
pub const MOST_EDGES: usize = 25_000_000;
const MOST_BYTES: usize = 500_000_000;
/// Places, transitions and edges that are looked at. This is some ten seconds.
const MOST_WORK: usize = 10_000_000_000;

/// The initial marking is node 0.
pub struct Graph<'a> {
    pub net: &'a Net,
    pub steps: DiGraph<(), TransitionId>,
    markings: IndexSet<Box<[u8]>, FxBuildHasher>,
    work_left: Cell<usize>,
}

impl<'a> Graph<'a> {
    /// `None` if the graph is too large.
    pub fn of(net: &'a Net) -> Option<Self> {
        let mut graph = Graph {
            net,
            steps: DiGraph::new(),
            markings: IndexSet::from_iter([packed(net.initial())]),
            work_left: Cell::new(MOST_WORK),
        };
        graph.steps.add_node(());
        let mut bytes = 0;
        let mut next = 0;
        while next < graph.markings.len() {
            let from = NodeIndex::new(next);
            let marking = graph.marking(from);
            graph.spend(10 * net.transition_count())?;
            let enabled =
                Vec::from_iter(net.transitions().filter(|&id| net.is_enabled(&marking, id)));
            if has_too_many_subsets(net, &enabled) {
                return None;
            }
            for id in enabled {
                graph.spend(2 * net.place_count())?;
                let mut after = marking.clone();
                net.fire(&mut after, id).ok()?;
                let (to, is_new) = graph.markings.insert_full(packed(&after));
                if is_new {
                    graph.steps.add_node(());
                    bytes += graph.markings[to].len();
                }
                graph.steps.add_edge(from, NodeIndex::new(to), id);
            }
            let has_too_many =
                graph.markings.len() > MOST_MARKINGS || graph.steps.edge_count() > MOST_EDGES;
            if has_too_many || bytes > MOST_BYTES {
                return None;
            }
            next += 1;
        }
        Some(graph)
    }

    /// `None` once the work is used up.
    pub fn spend(&self, work: usize) -> Option<()> {
        let left = self.work_left.get().checked_sub(work)?;
        self.work_left.set(left);
        Some(())
    }

    pub fn marking(&self, node: NodeIndex) -> Marking {
        let mut marking = IdVec::filled(0, self.net.place_count());
        let mut bytes = &self.markings[node.index()][..];
        while !bytes.is_empty() {
            let place = PlaceId::new(read(&mut bytes) as usize);
            marking[place] = read(&mut bytes);
        }
        marking
    }

    pub fn is_dead(&self, node: NodeIndex) -> bool {
        self.steps.edges(node).next().is_none()
    }
}

/// Whether so many of them touch places of their own, that firing some of those gives too many
/// markings. That ends the search of most large nets at once.
fn has_too_many_subsets(net: &Net, enabled: &[TransitionId]) -> bool {
    let most = MOST_MARKINGS.ilog2() as usize;
    let mut touched = FxHashSet::default();
    let mut apart = 0;
    for &id in enabled.iter().filter(|_| enabled.len() > most) {
        let places = || net.effect(id).iter().map(|arc| arc.place);
        if !net.effect(id).is_empty() && places().all(|place| !touched.contains(&place)) {
            touched.extend(places());
            apart += 1;
        }
    }
    apart > most
}

/// Each marked place and its tokens, in LEB128.
fn packed(marking: &Marking) -> Box<[u8]> {
    let mut bytes = Vec::with_capacity(64);
    for (place, &tokens) in marking.entries().filter(|(_, tokens)| **tokens > 0) {
        for mut number in [place.index() as Tokens, tokens] {
            while number >= 0x80 {
                bytes.push(number as u8 | 0x80);
                number >>= 7;
            }
            bytes.push(number as u8);
        }
    }
    bytes[..].into()
}

fn read(bytes: &mut &[u8]) -> Tokens {
    let length = bytes.iter().take_while(|&&byte| byte >= 0x80).count() + 1;
    let (own, rest) = bytes.split_at(length);
    *bytes = rest;
    let digits = own.iter().rev().map(|byte| Tokens::from(byte & 0x7f));
    digits.fold(0, |number, digit| number << 7 | digit)
}
