//! Chooses the nodes to draw, and the order in which they flow.

use crate::net::{Net, Node, PlaceId, TransitionId};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

/// The places that each transition tests with an inhibitor arc, seen from the place.
pub(super) struct Adjacency<'a> {
    net: &'a Net,
    inhibited: FxHashMap<PlaceId, Vec<TransitionId>>,
}

impl<'a> Adjacency<'a> {
    pub fn new(net: &'a Net) -> Self {
        let mut inhibited: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for transition in net.transitions() {
            for arc in net.inhibitors(transition).iter() {
                inhibited.entry(arc.place).or_default().push(transition);
            }
        }
        Adjacency { net, inhibited }
    }

    /// By arcs of any kind and direction, with repeats.
    pub fn neighbours(&self, node: Node) -> Box<dyn Iterator<Item = Node> + '_> {
        let net = self.net;
        match node {
            Node::Place(place) => {
                let joined = net
                    .consumers(place)
                    .iter()
                    .chain(net.producers(place))
                    .map(|arc| &arc.transition);
                Box::new(
                    joined
                        .chain(self.inhibited.get(&place).into_iter().flatten())
                        .copied()
                        .map(Node::Transition),
                )
            }
            Node::Transition(transition) => {
                let arcs = net
                    .pre(transition)
                    .iter()
                    .chain(net.post(transition))
                    .chain(net.inhibitors(transition));
                Box::new(arcs.map(|arc| Node::Place(arc.place)))
            }
        }
    }
}

/// The nodes nearest to `centre`: at most `limit`, and fewer where their arcs would be a tangle.
pub fn neighbourhood(net: &Net, centre: Node, limit: usize) -> Vec<Node> {
    let adjacency = Adjacency::new(net);
    let mut nodes = vec![centre];
    let mut taken = FxHashSet::from_iter([centre]);
    let mut next = 0;
    let mut arcs = 0;
    while let Some(&node) = nodes.get(next) {
        for neighbour in adjacency.neighbours(node) {
            if nodes.len() >= limit || arcs >= limit.saturating_mul(2) {
                return nodes;
            }
            if taken.insert(neighbour) {
                arcs += adjacency
                    .neighbours(neighbour)
                    .filter(|other| taken.contains(other))
                    .count();
                nodes.push(neighbour);
            }
        }
        next += 1;
    }
    nodes
}

/// Orders nodes as a run would first reach them: a transition after all its inputs, and a place
/// after its first producer. Arcs against this order close the cycles, and are drawn backwards.
pub(super) fn flow_order(net: &Net, mut nodes: Vec<Node>) -> Vec<Node> {
    nodes.sort_unstable();
    let inputs = |node| -> Vec<Node> {
        match node {
            Node::Place(place) => net
                .producers(place)
                .iter()
                .map(|arc| Node::Transition(arc.transition))
                .collect(),
            Node::Transition(transition) => net
                .pre(transition)
                .iter()
                .map(|arc| Node::Place(arc.place))
                .collect(),
        }
    };
    let shown: FxHashSet<Node> = nodes.iter().copied().collect();
    // How many inputs each node that is not yet in the order still waits for.
    let mut waiting = FxHashMap::default();
    for &node in &nodes {
        let count = inputs(node)
            .iter()
            .filter(|input| shown.contains(input))
            .count();
        let count = match node {
            Node::Place(place) => usize::from(count > 0 && net.initial()[place] == 0),
            Node::Transition(_) => count,
        };
        waiting.insert(node, count);
    }
    let mut ready: VecDeque<Node> = nodes
        .iter()
        .copied()
        .filter(|node| waiting[node] == 0)
        .collect();
    // When no transition has all its inputs, takes one that has some, and else any node.
    let mut touched = VecDeque::new();
    let mut rest = nodes.iter().copied();
    let mut order = Vec::with_capacity(nodes.len());
    while let Some(node) = ready
        .pop_front()
        .or_else(|| touched.pop_front())
        .or_else(|| rest.next())
    {
        if waiting.remove(&node).is_none() {
            continue;
        }
        order.push(node);
        let outputs: Vec<Node> = match node {
            Node::Place(place) => net
                .consumers(place)
                .iter()
                .map(|arc| Node::Transition(arc.transition))
                .collect(),
            Node::Transition(transition) => net
                .post(transition)
                .iter()
                .map(|arc| Node::Place(arc.place))
                .collect(),
        };
        for output in outputs {
            if let Some(count) = waiting.get_mut(&output) {
                *count = count.saturating_sub(1);
                (if *count == 0 {
                    &mut ready
                } else {
                    &mut touched
                })
                .push_back(output);
            }
        }
    }
    order
}
