//! An ordinary net as a graph that can shrink, and in which a rule and its dual are the same code.
//!
//! Nodes are numbers, places first. A rule looks at the graph from a [`Side`]: from that of the
//! transitions, kinds are swapped and arcs reversed, which is the reverse dual.

use super::subnet::{Subnet, copied};
use crate::net::{Id, MAX_TOKENS, Net, NetBuilder, Node, PlaceId, Tokens, TransitionId};
use std::collections::BTreeSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Places,
    Transitions,
}

pub struct Skeleton {
    /// Successors and predecessors.
    arcs: Vec<[BTreeSet<usize>; 2]>,
    tokens: Vec<Tokens>,
    gone: Vec<bool>,
    /// The ends of the arcs that have changed since this was last emptied.
    pub touched: Vec<usize>,
}

impl Skeleton {
    pub fn of(net: &Net) -> Skeleton {
        let places = net.place_count();
        let of_places = net.places().map(|place| {
            [net.consumers(place), net.producers(place)].map(|arcs| {
                arcs.iter()
                    .map(|arc| places + arc.transition.index())
                    .collect()
            })
        });
        let of_transitions = net.transitions().map(|id| {
            [net.post(id), net.pre(id)]
                .map(|arcs| arcs.iter().map(|arc| arc.place.index()).collect())
        });
        let arcs: Vec<_> = of_places.chain(of_transitions).collect();
        Skeleton {
            gone: vec![false; arcs.len()],
            arcs,
            tokens: net.initial().to_vec(),
            touched: Vec::new(),
        }
    }

    /// How many nodes there were at first.
    pub fn size(&self) -> usize {
        self.arcs.len()
    }

    pub fn nodes(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.size()).filter(|&node| !self.gone[node])
    }

    pub fn side(&self, node: usize) -> Side {
        if node < self.tokens.len() {
            Side::Places
        } else {
            Side::Transitions
        }
    }

    pub fn id(&self, node: usize) -> Node {
        node.checked_sub(self.tokens.len())
            .map_or(PlaceId::new(node).into(), |index| {
                TransitionId::new(index).into()
            })
    }

    pub fn number(&self, node: Node) -> usize {
        match node {
            Node::Place(place) => place.index(),
            Node::Transition(transition) => self.tokens.len() + transition.index(),
        }
    }

    pub fn after(&self, node: usize, side: Side) -> &BTreeSet<usize> {
        &self.arcs[node][side as usize]
    }

    pub fn before(&self, node: usize, side: Side) -> &BTreeSet<usize> {
        &self.arcs[node][1 - side as usize]
    }

    /// The only node before this one and the only one after it, if it has one of each.
    pub fn link(&self, node: usize, side: Side) -> Option<(usize, usize)> {
        let only = |nodes: &BTreeSet<usize>| nodes.first().copied().filter(|_| nodes.len() == 1);
        only(self.before(node, side)).zip(only(self.after(node, side)))
    }

    pub fn tokens(&self, place: usize) -> Tokens {
        self.tokens[place]
    }

    /// Stops at the largest count, since the rules only need to know which places are marked.
    pub fn add_tokens(&mut self, place: usize, tokens: Tokens) {
        self.tokens[place] = (self.tokens[place] + tokens).min(MAX_TOKENS);
    }

    pub fn remove(&mut self, node: usize) {
        self.gone[node] = true;
        for (direction, others) in std::mem::take(&mut self.arcs[node]).into_iter().enumerate() {
            for &other in others.iter() {
                self.arcs[other][1 - direction].remove(&node);
            }
            self.touched.extend(others);
        }
    }

    /// Gives `kept` the arcs and tokens of `node`. The two have no neighbour in common on either
    /// side.
    pub fn merge(&mut self, node: usize, kept: usize) {
        for (direction, others) in self.arcs[node].clone().into_iter().enumerate() {
            for &other in others.iter() {
                self.arcs[other][1 - direction].insert(kept);
            }
            self.arcs[kept][direction].extend(others);
        }
        if self.side(node) == Side::Places {
            self.add_tokens(kept, self.tokens[node]);
        }
        self.remove(node);
        self.touched.push(kept);
    }

    /// Whether each node is alone, or in a loop of one place and one transition.
    pub fn is_elementary(&self) -> bool {
        let is_loop = |node| {
            self.link(node, Side::Places)
                .is_some_and(|(from, to)| from == to)
        };
        self.nodes()
            .all(|node| is_loop(node) || self.arcs[node].iter().all(BTreeSet::is_empty))
    }

    pub fn to_subnet(&self) -> Subnet {
        let (places, transitions): (Vec<_>, Vec<_>) = self
            .nodes()
            .partition(|&node| self.side(node) == Side::Places);
        let mut builder = NetBuilder::default();
        for &place in places.iter() {
            builder.place(self.tokens[place]);
        }
        let local = |place: &usize| PlaceId::new(places.partition_point(|other| other < place));
        for &transition in &transitions {
            let id = builder.transition();
            for place in self.before(transition, Side::Places).iter() {
                builder.input(id, local(place), 1);
            }
            for place in self.after(transition, Side::Places).iter() {
                builder.output(id, local(place), 1);
            }
        }
        Subnet {
            net: copied(builder),
            places: places.iter().map(|&place| PlaceId::new(place)).collect(),
            transitions: transitions
                .iter()
                .map(|&node| TransitionId::new(node - self.tokens.len()))
                .collect(),
        }
    }
}
