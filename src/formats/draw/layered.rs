//! Places the shapes in layers, with `dugong`, a port of dagre. It suits nets that flow one way,
//! and is the only method for large ones.
//!
//! Layout always runs downwards; a drawing that flows to the right is its mirror image.

use super::geometry::{Frame, Point};
use super::layout::{Caption, LABEL_GAP, Layout, RADIUS, TooDense};
use super::sketch::{Shape, Sketch};
use super::{Direction, route};
use crate::net::Node;
use dugong::graphlib::{Graph, GraphOptions};
use dugong::{EdgeLabel, GraphLabel, NodeLabel, WorkControl, WorkError};
use std::time::Instant;

/// Each layer that a link crosses costs the layout a node of its own, and so memory.
const MAX_CROSSED_LAYERS: usize = 400_000;

pub fn layout(
    sketch: &Sketch,
    direction: Direction,
    deadline: Instant,
) -> Result<Layout, TooDense> {
    if crossed_layers(sketch) > MAX_CROSSED_LAYERS {
        return Err(TooDense);
    }
    let mut graph = graph(sketch, direction);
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
    let frames =
        |count, id: fn(usize) -> String| (0..count).map(id).map(frame).collect::<Option<Vec<_>>>();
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
    if direction == Direction::Right {
        layout.remap(|Point { x, y }| Point { x: y, y: x });
    }

    for (shape, frame) in sketch.shapes.iter().zip(&mut layout.shapes) {
        let beside = shape.text_size() * 0.5
            + Point {
                x: RADIUS + LABEL_GAP,
                y: RADIUS + LABEL_GAP - 2.0,
            };
        layout.captions.push(match (shape.node, direction) {
            (Node::Transition(_), _) => Caption::Inside,
            (Node::Place(_), Direction::Down) => Caption::Beside(Point { y: 0.0, ..beside }),
            (Node::Place(_), Direction::Right) => Caption::Beside(Point { x: 0.0, ..beside }),
        });
        *frame = shape.body(frame.centre);
    }
    Ok(layout)
}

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

fn graph(sketch: &Sketch, direction: Direction) -> Graph<NodeLabel, EdgeLabel, GraphLabel> {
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
        let (width, height) = size(shape, direction);
        let (width, height) = if direction == Direction::Right {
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

/// A place has its name to one side, clear of the links, and as much room on the other, so that its
/// circle stays in line with its neighbours.
fn size(shape: &Shape, direction: Direction) -> (f64, f64) {
    let text = shape.text_size();
    let body = shape.body(Point::default());
    match (shape.node, direction) {
        (Node::Transition(_), _) => (body.width, body.height),
        (Node::Place(_), Direction::Down) => {
            (2.0 * (RADIUS + LABEL_GAP + text.x), text.y.max(body.height))
        }
        (Node::Place(_), Direction::Right) => {
            (text.x.max(body.width), 2.0 * (RADIUS + LABEL_GAP + text.y))
        }
    }
}
