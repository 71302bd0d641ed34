//! Makes smooth curves of the layout's waypoints.
//!
//! A link goes straight through each layer and bends only between layers, so it crosses no shape
//! and no label. The links at one side of a shape fan out in the order of where they lead.

use super::geometry::{Frame, Point};
use super::layout::RADIUS;
use super::sketch::Sketch;
use crate::net::Node;

const PORT_SPACING: f64 = 11.0;

/// The heights that a row of shapes takes up.
#[derive(Clone, Copy)]
struct Layer {
    middle: f64,
    reach: f64,
}

/// `waypoints` lead downwards; the routes lead from place to transition.
pub fn routes(
    sketch: &Sketch,
    frames: &[Frame],
    mut waypoints: Vec<Vec<Point>>,
) -> Vec<Vec<Point>> {
    let layers = layers(frames);
    let layer_at = |y: f64| {
        let layer = layers.get(layers.partition_point(|layer| layer.middle < y - 0.01));
        layer.filter(|layer| layer.middle <= y + 0.01).copied()
    };
    for (link, points) in sketch.links.iter().zip(&mut waypoints) {
        let start = frames[link.ends().0].centre;
        let end = frames[link.ends().1].centre;
        points.retain(|point| {
            start.y + 0.01 < point.y && point.y < end.y - 0.01 && layer_at(point.y).is_some()
        });
        points.insert(0, start);
        points.push(end);
    }
    let ports = ports(sketch, frames, &waypoints);
    let route = |(index, mut points): (usize, Vec<Point>)| {
        let [start, end] = ports[index];
        let last = points.len() - 1;
        (points[0].x, points[last].x) = (start.x, end.x);
        let mut route = vec![start];
        for pair in points.windows(2) {
            let reach = |point: Point| layer_at(point.y).map_or(0.0, |layer| layer.reach);
            curve_to(
                &mut route,
                Point {
                    x: pair[0].x,
                    y: pair[0].y + reach(pair[0]),
                },
            );
            curve_to(
                &mut route,
                Point {
                    x: pair[1].x,
                    y: pair[1].y - reach(pair[1]),
                },
            );
        }
        curve_to(&mut route, end);
        if sketch.links[index].transition < sketch.links[index].place {
            route.reverse();
        }
        route
    };
    waypoints.into_iter().enumerate().map(route).collect()
}

/// A map that parts two layers by as much as the links between them travel sideways, since lines
/// that run almost level cannot be told apart.
pub fn spread(frames: &[Frame], routes: &[Vec<Point>]) -> impl Fn(Point) -> Point + use<> {
    let layers = layers(frames);
    let gaps: Vec<_> = layers
        .windows(2)
        .map(|pair| pair[0].middle + pair[0].reach..pair[1].middle - pair[1].reach)
        .collect();
    let mut travels = vec![0.0; gaps.len()];
    for curve in routes.iter().flat_map(|route| route.windows(4).step_by(3)) {
        if let Some(travel) = travels.get_mut(gaps.partition_point(|gap| gap.end < curve[1].y)) {
            *travel += (curve[3].x - curve[0].x).abs();
        }
    }
    let mut shifts = vec![0.0];
    for travel in travels {
        shifts.push(shifts[shifts.len() - 1] + (1.5 * f64::sqrt(travel) - 10.0).clamp(0.0, 240.0));
    }
    move |Point { x, y }| {
        let above = gaps.partition_point(|gap| gap.end <= y);
        let share = gaps.get(above).map_or(0.0, |gap| {
            ((y - gap.start) / (gap.end - gap.start)).max(0.0)
        });
        let next = shifts.get(above + 1).unwrap_or(&shifts[above]);
        Point {
            x,
            y: y + shifts[above] + share * (next - shifts[above]),
        }
    }
}

fn layers(frames: &[Frame]) -> Vec<Layer> {
    let mut frames = frames.to_vec();
    frames.sort_by(|a, b| a.centre.y.total_cmp(&b.centre.y));
    let layer = |row: &[Frame]| Layer {
        middle: row[0].centre.y,
        // Further by the length of an arrowhead, which should sit on a straight piece.
        reach: row
            .iter()
            .map(|frame| frame.height / 2.0)
            .fold(0.0, f64::max)
            + 7.0,
    };
    frames
        .chunk_by(|a, b| b.centre.y - a.centre.y < 0.01)
        .map(layer)
        .collect()
}

/// Where each link leaves its upper shape and enters its lower one.
fn ports(sketch: &Sketch, frames: &[Frame], waypoints: &[Vec<Point>]) -> Vec<[Point; 2]> {
    let mut ends = Vec::new();
    for (index, (link, points)) in sketch.links.iter().zip(waypoints).enumerate() {
        ends.push((link.ends().0, 0, points[1].x, index));
        ends.push((link.ends().1, 1, points[points.len() - 2].x, index));
    }
    ends.sort_by(|a, b| (a.0, a.1).cmp(&(b.0, b.1)).then(a.2.total_cmp(&b.2)));
    let mut ports = vec![[Point::default(); 2]; waypoints.len()];
    for side in ends.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
        let frame = frames[side[0].0];
        let is_place = matches!(sketch.shapes[side[0].0].node, Node::Place(_));
        let room = if is_place {
            1.5 * RADIUS
        } else {
            frame.width - 8.0
        };
        let gaps = (side.len() - 1) as f64;
        let spacing = (room / gaps.max(1.0)).min(if is_place {
            PORT_SPACING
        } else {
            1.5 * PORT_SPACING
        });
        for (rank, &(_, end, _, link)) in side.iter().enumerate() {
            let aside = spacing * (rank as f64 - gaps / 2.0);
            let depth = if is_place {
                (RADIUS * RADIUS - aside * aside).sqrt()
            } else {
                frame.height / 2.0
            };
            let y = if end == 0 {
                frame.centre.y + depth
            } else {
                frame.centre.y - depth
            };
            ports[link][end] = Point {
                x: frame.centre.x + aside,
                y,
            };
        }
    }
    ports
}

/// Leaves and arrives vertically. Straight pieces in a row become one.
fn curve_to(route: &mut Vec<Point>, end: Point) {
    if route.len() > 3
        && route[route.len() - 4..]
            .iter()
            .all(|point| (point.x - end.x).abs() < 0.01)
    {
        route.truncate(route.len() - 3);
    }
    let start = route[route.len() - 1];
    let y = start.y.midpoint(end.y);
    route.extend([Point { x: start.x, y }, Point { x: end.x, y }, end]);
}
