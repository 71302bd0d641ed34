//! The two nodes of an unsound workflow that do not match: a PT-handle or a TP-handle (Esparza and
//! Silva; van der Aalst).
//!
//! Two branches that meet in a node part at their nearest common dominator. If one of the two nodes
//! is a place and the other a transition, they do not match. Dominators are found by the iteration
//! of Cooper, Harvey and Kennedy, which takes a few passes over the arcs.

use super::workflow::Workflow;
use crate::net::{Net, Node, PlaceId, TransitionId};
use rustc_hash::FxHashMap;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Mismatch {
    /// The join waits for these inputs, of which the choice serves only one.
    ChoiceAndJoin {
        choice: PlaceId,
        join: TransitionId,
        inputs: Vec<PlaceId>,
    },
    /// Each of these producers gives the merge a token for one firing of the fork.
    ForkAndMerge {
        fork: TransitionId,
        merge: PlaceId,
        producers: Vec<TransitionId>,
    },
}

/// The mismatches that bear on a counterexample, in the order of the flow. A join counts if it
/// waits at the end of the trace or is one of the `dead` transitions, and a fork if it fires.
pub fn mismatches(
    net: &Net,
    workflow: &Workflow,
    trace: &[TransitionId],
    dead: &[TransitionId],
) -> Vec<Mismatch> {
    let dominators = Dominators::of(net, workflow.source);
    let end = net.end_of(trace);
    let waits = |id| !net.is_enabled(&end, id) && net.pre(id).iter().any(|arc| end[arc.place] > 0);
    let mut found = Vec::new();
    for (number, &node) in dominators.order.iter().enumerate() {
        // An arc from a node that this one dominates closes a loop.
        let mut entries = dominators.predecessors(net, node);
        entries.retain(|&entry| dominators.common(entry, number) != number);
        entries.truncate(MOST_BRANCHES);
        let pairs = entries
            .iter()
            .enumerate()
            .flat_map(|(at, &a)| entries[..at].iter().map(move |&b| (a, b)));
        let mut splits: Vec<usize> = pairs.map(|(a, b)| dominators.common(a, b)).collect();
        splits.sort_unstable();
        splits.dedup();
        for split in splits.into_iter().rev() {
            let parts = |&&a: &&usize| {
                entries
                    .iter()
                    .any(|&b| a != b && dominators.common(a, b) == split)
            };
            let branches = entries
                .iter()
                .filter(parts)
                .map(|&entry| dominators.order[entry]);
            match (dominators.order[split], node) {
                (Node::Place(choice), Node::Transition(join))
                    if waits(join) || dead.contains(&join) =>
                {
                    found.push(Mismatch::ChoiceAndJoin {
                        choice,
                        join,
                        inputs: branches.filter_map(Node::place).collect(),
                    });
                }
                (Node::Transition(fork), Node::Place(merge)) if trace.contains(&fork) => {
                    let producers = branches.filter_map(Node::transition).collect();
                    found.push(Mismatch::ForkAndMerge {
                        fork,
                        merge,
                        producers,
                    });
                }
                _ => {}
            }
        }
    }
    found
}

/// Of the arcs into one node, since each pair is compared.
const MOST_BRANCHES: usize = 16;

/// Nodes are numbered in reverse postorder, so a dominator has a lower number.
struct Dominators {
    order: Vec<Node>,
    numbers: FxHashMap<Node, usize>,
    immediate: Vec<usize>,
}

impl Dominators {
    fn of(net: &Net, source: PlaceId) -> Dominators {
        let successor = |node: Node, nth: usize| match node {
            Node::Place(place) => net
                .consumers(place)
                .get(nth)
                .map(|arc| Node::from(arc.transition)),
            Node::Transition(id) => net.post(id).get(nth).map(|arc| Node::from(arc.place)),
        };
        let mut order = Vec::new();
        let mut numbers = FxHashMap::from_iter([(Node::from(source), 0)]);
        let mut path = vec![(Node::from(source), 0)];
        while let Some((node, nth)) = path.pop() {
            let Some(next) = successor(node, nth) else {
                order.push(node);
                continue;
            };
            path.push((node, nth + 1));
            if numbers.insert(next, 0).is_none() {
                path.push((next, 0));
            }
        }
        order.reverse();
        numbers.extend(order.iter().copied().zip(0..));
        let mut dominators = Dominators {
            immediate: vec![usize::MAX; order.len()],
            order,
            numbers,
        };
        dominators.immediate[0] = 0;
        while dominators.refine(net) {}
        dominators
    }

    /// Returns whether anything changed.
    fn refine(&mut self, net: &Net) -> bool {
        let mut has_changed = false;
        for number in 1..self.order.len() {
            let known = self
                .predecessors(net, self.order[number])
                .into_iter()
                .filter(|&other| self.immediate[other] != usize::MAX);
            let common = known.reduce(|a, b| self.common(a, b)).unwrap_or(0);
            has_changed |= std::mem::replace(&mut self.immediate[number], common) != common;
        }
        has_changed
    }

    fn predecessors(&self, net: &Net, node: Node) -> Vec<usize> {
        let nodes: Vec<Node> = match node {
            Node::Place(place) => net
                .producers(place)
                .iter()
                .map(|arc| arc.transition.into())
                .collect(),
            Node::Transition(id) => net.pre(id).iter().map(|arc| arc.place.into()).collect(),
        };
        nodes
            .iter()
            .filter_map(|node| self.numbers.get(node).copied())
            .collect()
    }

    fn common(&self, mut a: usize, mut b: usize) -> usize {
        while a != b {
            (a, b) = (a.min(b), self.immediate[a.max(b)]);
        }
        a
    }
}
