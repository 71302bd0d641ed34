//! A change to a net, apart from how its text is laid out.

use crate::analysis::free_choice::Subnet;
use crate::net::{NamedNet, Net, Node, PlaceId, Tokens, TransitionId};
use crate::syntax::ast::NodeKind;
use std::collections::BTreeSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    Old(Node),
    /// An index into [`Change::new`].
    New(usize),
}

pub struct Change {
    /// New places have no tokens.
    pub new: Vec<(NodeKind, String)>,
    /// The transition whose activity all new ones stand for too.
    pub copied: Option<TransitionId>,
    pub removed: BTreeSet<Node>,
    /// Arcs that go, besides those of removed nodes.
    pub cut: BTreeSet<(Node, Node)>,
    pub added: Vec<(End, End, Tokens)>,
    pub more_tokens: Vec<(PlaceId, Tokens)>,
    /// The nodes after whose statements new places and new transitions are declared.
    pub anchors: [Node; 2],
}

impl Change {
    pub fn near(for_places: Node, for_transitions: Node) -> Change {
        let (new, removed, cut, added, more_tokens) = Default::default();
        Change {
            new,
            copied: None,
            removed,
            cut,
            added,
            more_tokens,
            anchors: [for_places, for_transitions],
        }
    }

    /// The change that leaves `rest`, whose nodes have lost no arcs among themselves and no tokens.
    pub fn towards(net: &Net, rest: &Subnet, at: Node) -> Change {
        let mut change = Change::near(at, at);
        let kept: BTreeSet<Node> = nodes(&rest.net).map(|node| rest.original(node)).collect();
        change.removed = nodes(net).filter(|node| !kept.contains(node)).collect();
        let known: BTreeSet<_> = arcs(net).collect();
        let renamed = arcs(&rest.net)
            .map(|(from, to, weight)| (rest.original(from), rest.original(to), weight));
        let added = renamed.filter(|arc| !known.contains(arc));
        change.added = added
            .map(|(from, to, weight)| (End::Old(from), End::Old(to), weight))
            .collect();
        let gains = rest
            .places
            .entries()
            .map(|(copy, &place)| (place, rest.net.initial()[copy] - net.initial()[place]));
        change.more_tokens = gains.filter(|&(_, tokens)| tokens > 0).collect();
        change
    }

    pub fn place(&mut self, name: String) -> End {
        self.new.push((NodeKind::Place, name));
        End::New(self.new.len() - 1)
    }

    pub fn transition(&mut self, name: String, inputs: &[End], outputs: &[End]) -> End {
        let id = End::New(self.new.len());
        self.new.push((NodeKind::Transition, name));
        self.added.extend(
            inputs
                .iter()
                .map(|&input| (input, id, 1))
                .chain(outputs.iter().map(|&output| (id, output, 1))),
        );
        id
    }

    pub fn drops(&self, from: Node, to: Node) -> bool {
        self.removed.contains(&from) || self.removed.contains(&to) || self.cut.contains(&(from, to))
    }

    pub fn name<'a>(&'a self, named: &'a NamedNet, end: End) -> &'a str {
        match end {
            End::Old(node) => &named.label(node).name,
            End::New(index) => &self.new[index].1,
        }
    }

    /// Whether this change, and no other, lies between the two nets.
    pub fn leads(&self, before: &NamedNet, after: &NamedNet) -> bool {
        self.outcome(before) == Change::near(self.anchors[0], self.anchors[1]).outcome(after)
    }

    /// The nodes by name, with the tokens of places, and the arcs.
    fn outcome<'a>(&'a self, named: &'a NamedNet) -> Outcome<'a> {
        let net = &named.net;
        let name = |end| self.name(named, end);
        let tokens = |place| net.initial()[place] + crate::net::weight_of(&self.more_tokens, place);
        let old = nodes(net)
            .filter(|node| !self.removed.contains(node))
            .map(|node| (name(End::Old(node)), node.place().map(tokens)));
        let new = self
            .new
            .iter()
            .map(|(kind, name)| (name.as_str(), (*kind == NodeKind::Place).then_some(0)));
        let kept = arcs(net)
            .filter(|arc| !self.drops(arc.0, arc.1))
            .map(|(from, to, weight)| (End::Old(from), End::Old(to), weight));
        let arcs = kept
            .chain(self.added.iter().copied())
            .map(|(from, to, weight)| (name(from), name(to), weight));
        (old.chain(new).collect(), arcs.collect())
    }
}

type Outcome<'a> = (
    BTreeSet<(&'a str, Option<Tokens>)>,
    BTreeSet<(&'a str, &'a str, Tokens)>,
);

fn nodes(net: &Net) -> impl Iterator<Item = Node> + use<> {
    net.places()
        .map(Node::from)
        .chain(net.transitions().map(Node::from))
}

fn arcs(net: &Net) -> impl Iterator<Item = (Node, Node, Tokens)> + '_ {
    net.transitions().flat_map(|id| {
        let inputs = net
            .pre(id)
            .iter()
            .map(move |arc| (arc.place.into(), id.into(), arc.weight));
        inputs.chain(
            net.post(id)
                .iter()
                .map(move |arc| (id.into(), arc.place.into(), arc.weight)),
        )
    })
}
