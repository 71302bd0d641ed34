//! What a drawing holds: shapes with their labels, links and clusters. It has no tokens.

use super::select::{Adjacency, flow_order};
use super::{Direction, label};
use crate::formats::export::Arcs;
use crate::model::Model;
use crate::net::{NamedNet, Node, PlaceArc, Tokens, weight_of};
use rustc_hash::FxHashMap;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sketch {
    pub(super) direction: Direction,
    /// The node whose neighbourhood this is.
    pub(super) centre: Option<Node>,
    /// In the order of the flow.
    pub(super) shapes: Vec<Shape>,
    pub(super) links: Vec<Link>,
    /// Each comes after its parent.
    pub(super) clusters: Vec<Cluster>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Shape {
    pub node: Node,
    pub lines: Vec<String>,
    pub cluster: Option<usize>,
    /// Has arcs to nodes that are left out.
    pub is_cut: bool,
}

/// Joins two shapes, by their indices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Link {
    pub place: usize,
    pub transition: usize,
    pub kind: LinkKind,
    pub weight: Tokens,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum LinkKind {
    Input,
    Output,
    /// An input and an output of one weight.
    Both,
    Read,
    Inhibitor,
}

/// A module instance.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Cluster {
    pub name: String,
    pub parent: Option<usize>,
}

impl Sketch {
    /// Draws the whole net, or a neighbourhood whose first node is its centre. The model, if the
    /// net has one, gives the modules.
    pub fn new(
        named: &NamedNet,
        model: Option<&Model>,
        part: Option<Vec<Node>>,
        direction: Direction,
    ) -> Sketch {
        let net = &named.net;
        let centre = part.as_ref().and_then(|part| part.first().copied());
        let all = || {
            net.places()
                .map(Node::Place)
                .chain(net.transitions().map(Node::Transition))
                .collect()
        };
        let nodes = flow_order(net, part.unwrap_or_else(all));
        let index: FxHashMap<Node, usize> = nodes.iter().copied().zip(0..).collect();
        let mut sketch = Sketch {
            direction,
            centre,
            shapes: Vec::new(),
            links: Vec::new(),
            clusters: Vec::new(),
        };
        let adjacency = Adjacency::new(net);
        let mut clusters = FxHashMap::default();
        for &node in &nodes {
            let instance = model.and_then(|model| Some((model, model.origin(node).instance?)));
            let name = &named.label(node).name;
            let short = instance.and_then(|(model, instance)| {
                within(name, &model.instances[instance as usize].name)
            });
            let mut lines = label::wrap(short.unwrap_or(name), 16, 3);
            if let Node::Place(place) = node {
                lines.extend(net.capacity(place).map(|capacity| format!("≤ {capacity}")));
            }
            let cluster =
                instance.map(|(model, instance)| sketch.cluster(model, instance, &mut clusters));
            let is_cut = adjacency
                .neighbours(node)
                .any(|neighbour| !index.contains_key(&neighbour));
            sketch.shapes.push(Shape {
                node,
                lines,
                cluster,
                is_cut,
            });
            sketch.link(named, node, &index);
        }
        sketch
    }

    pub fn nodes(&self) -> impl Iterator<Item = Node> {
        self.shapes.iter().map(|shape| shape.node)
    }

    fn cluster(
        &mut self,
        model: &Model,
        instance: u32,
        known: &mut FxHashMap<u32, usize>,
    ) -> usize {
        if let Some(&cluster) = known.get(&instance) {
            return cluster;
        }
        let used = &model.instances[instance as usize];
        let short = used
            .parent
            .and_then(|parent| within(&used.name, &model.instances[parent as usize].name));
        let parent = used.parent.map(|parent| self.cluster(model, parent, known));
        self.clusters.push(Cluster {
            name: short.unwrap_or(&used.name).to_owned(),
            parent,
        });
        *known.entry(instance).or_insert(self.clusters.len() - 1)
    }

    fn link(&mut self, named: &NamedNet, node: Node, index: &FxHashMap<Node, usize>) {
        let Node::Transition(transition) = node else {
            return;
        };
        let Arcs {
            inputs,
            outputs,
            reads,
        } = Arcs::of(&named.net, transition);
        let mut add = |kind, &PlaceArc { place, weight }: &PlaceArc| {
            let place = index.get(&Node::Place(place));
            self.links.extend(place.map(|&place| Link {
                place,
                transition: index[&node],
                kind,
                weight,
            }));
        };
        for arc in &inputs {
            add(
                if weight_of(&outputs, arc.place) == arc.weight {
                    LinkKind::Both
                } else {
                    LinkKind::Input
                },
                arc,
            );
        }
        for arc in outputs
            .iter()
            .filter(|arc| weight_of(&inputs, arc.place) != arc.weight)
        {
            add(LinkKind::Output, arc);
        }
        for arc in reads.iter() {
            add(LinkKind::Read, arc);
        }
        for arc in named.net.inhibitors(transition).iter() {
            add(LinkKind::Inhibitor, arc);
        }
    }
}

/// A name without that of its instance, which the cluster shows.
fn within<'a>(name: &'a str, instance: &str) -> Option<&'a str> {
    name.strip_prefix(instance)?.strip_prefix('.')
}

impl Link {
    /// The shape that comes first in the flow, and the other.
    pub fn ends(&self) -> (usize, usize) {
        (
            self.place.min(self.transition),
            self.place.max(self.transition),
        )
    }
}
