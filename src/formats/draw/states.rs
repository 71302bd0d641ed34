//! Draws a reachability or coverability graph: a box for each marking, with the initial one on top.

use super::geometry::{Frame, Point};
use super::label::{self, LINE_HEIGHT};
use super::layered;
use super::layout::{MARGIN, TooDense};
use super::svg::{self, INK, LINE, PAPER, SHADE};
use crate::formats::markup::escape;
use crate::formats::states::terms;
use crate::net::{NamedNet, StateGraph};
use dugong::graphlib::{Graph, GraphOptions};
use dugong::{EdgeLabel, GraphLabel, LabelPos, NodeLabel};
use std::time::Instant;

/// A line of a marking ends once it has this many characters.
const COLUMNS: usize = 22;
const ROWS: usize = 8;
const FAULT: &str = "#cf222e";

pub struct StateLayout {
    size: Point,
    markings: Vec<Label>,
    /// For each edge, its transition's name.
    names: Vec<Label>,
    routes: Vec<Vec<Point>>,
}

struct Label {
    lines: Vec<String>,
    frame: Frame,
}

impl Label {
    fn new(lines: Vec<String>, padding: f64) -> Label {
        let width = lines
            .iter()
            .map(|line| label::width(line))
            .fold(0.0, f64::max)
            .ceil()
            + 2.0 * padding;
        let height = lines.len() as f64 * LINE_HEIGHT + 1.5 * padding;
        Label {
            lines,
            frame: Frame {
                width,
                height,
                ..Frame::default()
            },
        }
    }

    /// A group around its middle.
    fn svg(&self, attributes: &str, title: &str, outline: &str) -> String {
        let Frame {
            centre: Point { x, y },
            width,
            height,
        } = self.frame;
        let text = svg::lines(
            &self.lines,
            0.0,
            self.lines.len() as f64 * LINE_HEIGHT / -2.0,
            "middle",
        );
        let place = format!(
            r#"x="{:.1}" y="{:.1}" width="{width:.0}" height="{height:.0}""#,
            width / -2.0,
            height / -2.0
        );
        format!(
            "<g {attributes} transform=\"translate({x:.1} {y:.1})\"><title>{}</title><rect class=\"shape\" {place} {outline}/>{text}</g>\n",
            escape(title)
        )
    }
}

impl StateLayout {
    pub fn new(
        named: &NamedNet,
        states: &StateGraph,
        deadline: Instant,
    ) -> Result<StateLayout, TooDense> {
        let mut markings: Vec<Label> = states
            .markings
            .iter()
            .map(|marking| Label::new(wrapped(terms(named, marking)), 8.0))
            .collect();
        let name = |id| Label::new(label::wrap(&named.transitions[id].name, 18, 2), 3.0);
        let mut names: Vec<Label> = states
            .edges
            .iter()
            .map(|edge| name(edge.transition))
            .collect();
        let mut graph = Graph::new(GraphOptions {
            directed: true,
            multigraph: true,
            compound: false,
        });
        graph.set_graph(GraphLabel {
            nodesep: 24.0,
            edgesep: 10.0,
            ranksep: 44.0,
            marginx: MARGIN,
            marginy: MARGIN,
            ..GraphLabel::default()
        });
        for (number, Label { frame, .. }) in markings.iter().enumerate() {
            graph.set_node(
                number.to_string(),
                NodeLabel {
                    width: frame.width,
                    height: frame.height,
                    ..NodeLabel::default()
                },
            );
        }
        // Markings are numbered breadth first. With every edge led to the higher number, each lies
        // below the one that it was found from.
        let ends = |number: usize| {
            let edge = states.edges[number];
            [edge.from.min(edge.to), edge.from.max(edge.to), number].map(|it| it.to_string())
        };
        for (number, Label { frame, .. }) in names.iter().enumerate() {
            let [upper, lower, name] = ends(number);
            let label = EdgeLabel {
                width: frame.width,
                height: frame.height,
                labelpos: LabelPos::C,
                weight: 1.0,
                ..EdgeLabel::default()
            };
            graph.set_edge_named(upper, lower, Some(name), Some(label));
        }
        layered::arrange(&mut graph, deadline)?;
        let centre =
            |x: Option<f64>, y: Option<f64>| x.zip(y).map(|(x, y)| Point { x, y }).ok_or(TooDense);
        for (number, marking) in markings.iter_mut().enumerate() {
            let node = graph.node(&number.to_string()).ok_or(TooDense)?;
            marking.frame.centre = centre(node.x, node.y)?;
        }
        let mut routes = Vec::new();
        for (number, name) in names.iter_mut().enumerate() {
            let [upper, lower, key] = ends(number);
            let edge = graph.edge(&upper, &lower, Some(&key)).ok_or(TooDense)?;
            name.frame.centre = centre(edge.x, edge.y)?;
            let mut route: Vec<Point> = edge
                .points
                .iter()
                .map(|point| Point {
                    x: point.x,
                    y: point.y,
                })
                .collect();
            if states.edges[number].to < states.edges[number].from {
                route.reverse();
            }
            routes.push(route);
        }
        let corners = markings
            .iter()
            .chain(&names)
            .flat_map(|label| label.frame.corners());
        let size = corners.chain(routes.iter().flatten().copied()).fold(
            Point::default(),
            |size, point| Point {
                x: size.x.max(point.x + MARGIN).ceil(),
                y: size.y.max(point.y + MARGIN).ceil(),
            },
        );
        Ok(StateLayout {
            size,
            markings,
            names,
            routes,
        })
    }

    /// The names on the edges out of the `current` marking are nodes, which a preview can fire.
    pub fn svg(&self, named: &NamedNet, states: &StateGraph, current: Option<usize>) -> String {
        let mut text = svg::opening(self.size);
        for route in &self.routes {
            let paint = format!(
                r#"fill="none" stroke="{LINE}" stroke-width="1.2" marker-end="url(#arrow)""#
            );
            text += &format!("<path class=\"arc\" d=\"{}\" {paint}/>\n", rounded(route));
        }
        for (edge, label) in states.edges.iter().zip(&self.names) {
            let name = &named.transitions[edge.transition].name;
            let attributes = match current == Some(edge.from) {
                true => format!(
                    r#"class="node transition enabled" data-name="{}""#,
                    escape(name)
                ),
                false => r#"class="firing""#.into(),
            };
            text += &label.svg(&attributes, name, &format!(r#"rx="2" fill="{PAPER}""#));
        }
        for (number, label) in self.markings.iter().enumerate() {
            let sum = terms(named, &states.markings[number]).join(" + ");
            let (class, stroke, title) = match states.is_dead(number) {
                true => (
                    " dead",
                    format!(r#"stroke="{FAULT}" stroke-dasharray="5 2""#),
                    format!("{sum}: dead"),
                ),
                false => ("", format!(r#"stroke="{INK}""#), sum),
            };
            let width = if number == 0 { 2.6 } else { 1.4 };
            let attributes = format!(
                r#"class="node marking{class}" data-name="{}" data-marking="{number}""#,
                marking_name(number)
            );
            text += &label.svg(
                &attributes,
                &title,
                &format!(r#"rx="8" fill="{SHADE}" {stroke} stroke-width="{width}""#),
            );
        }
        text + "</svg>\n"
    }
}

/// What a marking is called in the drawing.
pub fn marking_name(number: usize) -> String {
    format!("marking {number}")
}

fn wrapped(terms: Vec<String>) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for term in terms
        .iter()
        .map(|term| label::wrap(term, 2 * COLUMNS, 1).concat())
    {
        match lines.last_mut() {
            Some(line) if line.chars().count() + term.chars().count() < COLUMNS => {
                *line += &format!(" + {term}")
            }
            Some(_) => lines.push(format!("+ {term}")),
            None => lines.push(term),
        }
    }
    if lines.len() > ROWS {
        lines.splice(ROWS - 1.., ["+ …".to_owned()]);
    }
    lines
}

/// A path along the points, with each corner cut by a curve.
fn rounded(route: &[Point]) -> String {
    let at = |point: Point| format!("{:.1} {:.1}", point.x, point.y);
    let middle = |a: Point, b: Point| {
        at(Point {
            x: a.x.midpoint(b.x),
            y: a.y.midpoint(b.y),
        })
    };
    let corners = route.windows(3).map(|near| {
        format!(
            "L{}Q{} {}",
            middle(near[0], near[1]),
            at(near[1]),
            middle(near[1], near[2])
        )
    });
    let start = route.first().map(|&point| format!("M{}", at(point)));
    let end = route.last().map(|&point| format!("L{}", at(point)));
    start.into_iter().chain(corners).chain(end).collect()
}
