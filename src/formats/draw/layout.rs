//! Places the shapes in layers, with `dugong`, a port of dagre.
//!
//! Layout always runs downwards; a drawing that flows to the right is its mirror image.

use super::label::{self, LINE_HEIGHT};
use super::sketch::{Shape, Sketch};
use super::{Direction, route, weights};
use crate::net::{Node, Tokens};
use dugong::graphlib::{Graph, GraphOptions};
use dugong::{EdgeLabel, GraphLabel, NodeLabel, WorkControl, WorkError};
use std::time::Instant;

pub(super) const RADIUS: f64 = 17.0;
/// Between a place and its label.
pub(super) const LABEL_GAP: f64 = 5.0;
pub(super) const MARGIN: f64 = 16.0;
/// Each layer that a link crosses costs the layout a node of its own, and so memory.
const MAX_CROSSED_LAYERS: usize = 400_000;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Point {
    pub x: f64,
    pub y: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Frame {
    pub centre: Point,
    pub width: f64,
    pub height: f64,
}

#[derive(Debug, Default)]
pub struct Layout {
    pub(super) size: Point,
    /// For each shape, with room for its label.
    pub(super) shapes: Vec<Frame>,
    pub(super) clusters: Vec<Frame>,
    /// For each link, from its place to its transition: a start, and three points for each cubic
    /// curve.
    pub(super) routes: Vec<Vec<Point>>,
    /// The weights above 1, each with the middle of its text.
    pub(super) weights: Vec<(Tokens, Point)>,
}

/// The layout would take too long or too much memory.
#[derive(Debug)]
pub struct TooDense;

struct Deadline(Instant);

impl WorkControl for Deadline {
    fn charge(&mut self, _units: usize) -> Result<(), WorkError> {
        if Instant::now() < self.0 {
            Ok(())
        } else {
            Err(WorkError::Interrupted)
        }
    }
}

pub(super) fn arrange(
    graph: &mut Graph<NodeLabel, EdgeLabel, GraphLabel>,
    deadline: Instant,
) -> Result<(), TooDense> {
    dugong::layout_controlled(graph, &mut Deadline(deadline)).or(Err(TooDense))
}

impl Layout {
    pub fn new(sketch: &Sketch, deadline: Instant) -> Result<Layout, TooDense> {
        if sketch.shapes.is_empty() {
            return Ok(Layout {
                size: Point {
                    x: 2.0 * MARGIN,
                    y: 2.0 * MARGIN,
                },
                ..Layout::default()
            });
        }
        if crossed_layers(sketch) > MAX_CROSSED_LAYERS {
            return Err(TooDense);
        }
        let mut graph = graph(sketch);
        arrange(&mut graph, deadline)?;
        let frame = |id: String| {
            let node = graph.node(&id)?;
            Some(Frame {
                centre: Point {
                    x: node.x?,
                    y: node.y?,
                },
                width: node.width,
                height: node.height,
            })
        };
        let frames = |count, id: fn(usize) -> String| {
            (0..count).map(id).map(frame).collect::<Option<Vec<_>>>()
        };
        let shapes = frames(sketch.shapes.len(), shape_id).ok_or(TooDense)?;
        let clusters = frames(sketch.clusters.len(), cluster_id).ok_or(TooDense)?;
        let waypoints = sketch.links.iter().enumerate().map(|(index, link)| {
            let (upper, lower) = link.ends();
            let edge = graph.edge(&shape_id(upper), &shape_id(lower), Some(&index.to_string()));
            edge.iter()
                .flat_map(|edge| &edge.points)
                .map(|point| Point {
                    x: point.x,
                    y: point.y,
                })
                .collect()
        });
        let routes = route::routes(sketch, &shapes, waypoints.collect());
        let mut layout = Layout {
            shapes,
            clusters,
            routes,
            ..Layout::default()
        };
        layout.remap(route::spread(&layout.shapes, &layout.routes));
        if sketch.direction == Direction::Right {
            layout.remap(|Point { x, y }| Point { x: y, y: x });
        }
        layout.weights = weights::positions(sketch, &layout.routes);
        let corners = layout
            .shapes
            .iter()
            .chain(&layout.clusters)
            .flat_map(Frame::corners);
        let points: Vec<_> = corners
            .chain(layout.routes.iter().flatten().copied())
            .collect();
        let extreme = |pick: fn(f64, f64) -> f64| {
            points.iter().fold(points[0], |a, b| Point {
                x: pick(a.x, b.x),
                y: pick(a.y, b.y),
            })
        };
        let least = extreme(f64::min);
        let most = extreme(f64::max);
        layout.remap(|Point { x, y }| Point {
            x: x - least.x + MARGIN,
            y: y - least.y + MARGIN,
        });
        layout.size = Point {
            x: most.x - least.x + 2.0 * MARGIN,
            y: most.y - least.y + 2.0 * MARGIN,
        };
        Ok(layout)
    }

    fn remap(&mut self, map: impl Fn(Point) -> Point) {
        for frame in self.shapes.iter_mut().chain(&mut self.clusters) {
            let [a, b] = frame.corners().map(&map);
            let centre = Point {
                x: a.x.midpoint(b.x),
                y: a.y.midpoint(b.y),
            };
            *frame = Frame {
                centre,
                width: b.x - a.x,
                height: b.y - a.y,
            };
        }
        let weights = self.weights.iter_mut().map(|(_, centre)| centre);
        for point in self.routes.iter_mut().flatten().chain(weights) {
            *point = map(*point);
        }
    }
}

impl Frame {
    /// The top left and the bottom right.
    pub fn corners(&self) -> [Point; 2] {
        [-0.5, 0.5].map(|side| Point {
            x: self.centre.x + side * self.width,
            y: self.centre.y + side * self.height,
        })
    }
}

fn shape_id(index: usize) -> String {
    format!("n{index}")
}

fn cluster_id(index: usize) -> String {
    format!("c{index}")
}

/// With each shape as high as it can go. The layout itself does no worse.
fn crossed_layers(sketch: &Sketch) -> usize {
    let mut ends: Vec<_> = sketch.links.iter().map(|link| link.ends()).collect();
    ends.sort_unstable();
    let mut layers = vec![0; sketch.shapes.len()];
    for &(upper, lower) in ends.iter() {
        layers[lower] = layers[lower].max(layers[upper] + 1);
    }
    sketch.shapes.len()
        + ends
            .iter()
            .map(|&(upper, lower)| layers[lower] - layers[upper])
            .sum::<usize>()
}

fn graph(sketch: &Sketch) -> Graph<NodeLabel, EdgeLabel, GraphLabel> {
    let mut graph = Graph::new(GraphOptions {
        directed: true,
        multigraph: true,
        compound: true,
    });
    graph.set_graph(GraphLabel {
        nodesep: 16.0,
        edgesep: if sketch.clusters.is_empty() {
            12.0
        } else {
            18.0
        },
        ranksep: 36.0,
        ..GraphLabel::default()
    });
    for (index, shape) in sketch.shapes.iter().enumerate() {
        let (width, height) = size(shape, sketch.direction);
        let (width, height) = if sketch.direction == Direction::Right {
            (height, width)
        } else {
            (width, height)
        };
        graph.set_node(
            shape_id(index),
            NodeLabel {
                width,
                height,
                ..NodeLabel::default()
            },
        );
    }
    for (index, cluster) in sketch.clusters.iter().enumerate() {
        graph.set_node(cluster_id(index), NodeLabel::default());
        if let Some(parent) = cluster.parent {
            graph.set_parent(cluster_id(index), cluster_id(parent));
        }
    }
    for (index, shape) in sketch.shapes.iter().enumerate() {
        if let Some(cluster) = shape.cluster {
            graph.set_parent(shape_id(index), cluster_id(cluster));
        }
    }
    for (index, link) in sketch.links.iter().enumerate() {
        let (upper, lower) = link.ends();
        let label = EdgeLabel {
            weight: 1.0,
            ..EdgeLabel::default()
        };
        graph.set_edge_named(
            shape_id(upper),
            shape_id(lower),
            Some(index.to_string()),
            Some(label),
        );
    }
    graph
}

/// A transition holds its name. A place has its name to one side, clear of the links, and as much
/// room on the other, so that its circle stays in line with its neighbours.
fn size(shape: &Shape, direction: Direction) -> (f64, f64) {
    let width = shape
        .lines
        .iter()
        .map(|line| label::width(line))
        .fold(0.0, f64::max)
        .ceil();
    let height = shape.lines.len() as f64 * LINE_HEIGHT;
    match (shape.node, direction) {
        (Node::Transition(_), _) => ((width + 16.0).max(2.0 * RADIUS), height + 13.0),
        (Node::Place(_), Direction::Down) => {
            (2.0 * (RADIUS + LABEL_GAP + width), height.max(2.0 * RADIUS))
        }
        (Node::Place(_), Direction::Right) => {
            (width.max(2.0 * RADIUS), 2.0 * (RADIUS + LABEL_GAP + height))
        }
    }
}
