//! What a drawing holds: shapes with their labels, links and clusters. It has no tokens.

use super::geometry::{Frame, Point};
use super::layout::RADIUS;
use super::select::{Adjacency, flow_order};
use super::{Direction, label};
use crate::formats::export::Arcs;
use crate::model::Model;
use crate::net::{NamedNet, Node, PlaceArc, Tokens, weight_of};
use crate::net::{PlaceId, Spot};
use rustc_hash::FxHashMap;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sketch {
    pub(super) direction: Option<Direction>,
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
    pub is_silent: bool,
    /// One of several shapes for a place.
    pub is_copy: bool,
    pub position: Option<Spot>,
}

/// Joins two shapes, by their indices.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Link {
    pub place: usize,
    pub transition: usize,
    pub kind: LinkKind,
    pub weight: Tokens,
    /// From the place to the transition.
    pub bends: Vec<Spot>,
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
        direction: Option<Direction>,
    ) -> Sketch {
        let net = &named.net;
        let centre = part.as_ref().and_then(|part| part.first().copied());
        let nodes = flow_order(net, part.unwrap_or_else(|| named.nodes().collect()));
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
        // The frame of an instance tells its nodes from those of another.
        let key = |node| {
            (
                model.and_then(|model| model.origin(node).instance),
                named.label(node).shown(),
            )
        };
        let mut uses = FxHashMap::<_, usize>::default();
        for &node in &nodes {
            *uses.entry(key(node)).or_default() += 1;
        }
        for &node in &nodes {
            let instance = model.and_then(|model| Some((model, model.origin(node).instance?)));
            let own = named.label(node);
            let name = &own.name;
            let short = instance.and_then(|(model, instance)| {
                within(name, &model.instances[instance as usize].name)
            });
            let name = short.unwrap_or(name);
            let mut lines = label::wrap(own.text.as_deref().unwrap_or(name), 16, 3);
            if own.text.is_some() && uses[&key(node)] > 1 {
                lines.extend(label::wrap(&format!("({name})"), 16, 1));
            }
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
                is_silent: own.is_silent,
                is_copy: false,
                position: own.position,
            });
            sketch.link(named, node, &index);
        }
        sketch
    }

    /// Sorted.
    pub fn nodes(&self) -> Vec<Node> {
        let mut nodes: Vec<Node> = self.shapes.iter().map(|shape| shape.node).collect();
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }

    /// From the innermost outwards.
    pub(super) fn clusters_of(&self, shape: &Shape) -> impl Iterator<Item = usize> + use<'_> {
        std::iter::successors(shape.cluster, |&cluster| self.clusters[cluster].parent)
    }

    pub(super) fn is_within(&self, shape: &Shape, cluster: usize) -> bool {
        self.clusters_of(shape).any(|own| own == cluster)
    }

    /// Whether it flows from a source to a sink, though it may have loops on the way.
    pub(super) fn has_flow(&self) -> bool {
        let lacks = |kind: LinkKind| {
            let has = |shape| {
                self.links
                    .iter()
                    .any(|link| link.place == shape && link.kind == kind)
            };
            let mut places = self
                .shapes
                .iter()
                .enumerate()
                .filter(|(_, shape)| shape.node.place().is_some() && !shape.is_copy);
            places.any(|(index, _)| !has(index))
        };
        lacks(LinkKind::Input) && lacks(LinkKind::Output)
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
            let bends = match kind {
                LinkKind::Output => named
                    .bends
                    .get(&[node, place.into()])
                    .map(|bends| bends.iter().rev().copied().collect()),
                _ => named.bends.get(&[place.into(), node]).cloned(),
            };
            let place = index.get(&Node::Place(place));
            self.links.extend(place.map(|&place| Link {
                place,
                transition: index[&node],
                kind,
                weight,
                bends: bends.unwrap_or_default(),
            }));
        };
        // Two arcs are drawn as one with two heads, unless their author has bent them apart.
        let is_bent = |place: PlaceId| {
            [[node, place.into()], [place.into(), node]]
                .iter()
                .any(|ends| named.bends.contains_key(ends))
        };
        let is_paired = |arc: &PlaceArc, others: &[PlaceArc]| {
            weight_of(others, arc.place) == arc.weight && !is_bent(arc.place)
        };
        for arc in &inputs {
            add(
                if is_paired(arc, &outputs) {
                    LinkKind::Both
                } else {
                    LinkKind::Input
                },
                arc,
            );
        }
        for arc in outputs.iter().filter(|arc| !is_paired(arc, &inputs)) {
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

impl Shape {
    pub fn text_size(&self) -> Point {
        Point {
            x: self
                .lines
                .iter()
                .map(|line| label::width(line))
                .fold(0.0, f64::max)
                .ceil(),
            y: self.lines.len() as f64 * label::LINE_HEIGHT,
        }
    }

    pub fn text_frame(&self, centre: Point) -> Frame {
        let Point {
            x: width,
            y: height,
        } = self.text_size();
        Frame {
            centre,
            width,
            height,
        }
    }

    /// A circle, a box that holds the name, or a bar for a silent transition.
    pub fn body(&self, centre: Point) -> Frame {
        let text = self.text_size();
        let [width, height] = match self.node {
            Node::Place(_) => [2.0 * RADIUS; 2],
            Node::Transition(_) if self.is_silent => [2.0 * RADIUS, 14.0],
            Node::Transition(_) => [(text.x + 16.0).max(2.0 * RADIUS), text.y + 13.0],
        };
        Frame {
            centre,
            width,
            height,
        }
    }

    /// What it needs for itself and its name, about the origin.
    pub fn room(&self) -> Frame {
        let body = self.body(Point::default());
        let text = self.text_size();
        match self.node {
            Node::Place(_) => Frame {
                width: body.width.max(text.x),
                height: body.height + text.y,
                ..body
            }
            .grown(2.0),
            Node::Transition(_) => body.grown(6.0),
        }
    }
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
