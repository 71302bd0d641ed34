//! Arranges each connected part of a sketch on its own, and sets the parts side by side.

use super::geometry::{Frame, Point};
use super::grid;
use super::sketch::{Link, Sketch};

const GAP: f64 = 22.0;
/// The width of a pane, for a height of 1.
const ASPECT: f64 = 0.85;

/// The centre of each shape.
pub fn arrange(sketch: &Sketch) -> Vec<Point> {
    let mut centres = vec![Point::default(); sketch.shapes.len()];
    let parts = parts(sketch);
    let mut frames = Vec::new();
    for part in &parts {
        let own = grid::arrange(
            &only(sketch, part),
            part.len() as f64 / centres.len() as f64,
        );
        let room = |(&shape, &centre): (&usize, &Point)| {
            centres[shape] = centre;
            Frame {
                centre,
                ..sketch.shapes[shape].room()
            }
            .corners()
        };
        let frame = Frame::around(part.iter().zip(&own).flat_map(room));
        frames.push(frame.unwrap_or_default().grown(GAP));
    }
    for ((part, frame), corner) in parts.iter().zip(&frames).zip(shelved(&frames)) {
        let [present, _] = frame.corners();
        for &shape in part {
            centres[shape] = centres[shape] + corner - present;
        }
    }
    centres
}

/// The shapes that links or a module hold together. Each part is sorted.
fn parts(sketch: &Sketch) -> Vec<Vec<usize>> {
    let count = sketch.shapes.len();
    let mut neighbours = vec![Vec::new(); count + sketch.clusters.len()];
    let in_modules = sketch
        .shapes
        .iter()
        .enumerate()
        .filter_map(|(index, shape)| Some([index, count + sketch.clusters_of(shape).last()?]));
    for [a, b] in sketch
        .links
        .iter()
        .map(|link| [link.place, link.transition])
        .chain(in_modules)
    {
        neighbours[a].push(b);
        neighbours[b].push(a);
    }
    let mut is_seen = vec![false; neighbours.len()];
    let part_of = |start: usize| {
        let mut part = Vec::new();
        let mut pending = vec![start];
        while let Some(next) = pending.pop() {
            if !std::mem::replace(&mut is_seen[next], true) {
                part.extend((next < count).then_some(next));
                pending.extend(&neighbours[next]);
            }
        }
        part.sort_unstable();
        (!part.is_empty()).then_some(part)
    };
    (0..count).filter_map(part_of).collect()
}

fn only(sketch: &Sketch, part: &[usize]) -> Sketch {
    let relink = |link: &Link| {
        Some(Link {
            place: part.binary_search(&link.place).ok()?,
            transition: part.binary_search(&link.transition).ok()?,
            ..link.clone()
        })
    };
    Sketch {
        shapes: part
            .iter()
            .map(|&shape| sketch.shapes[shape].clone())
            .collect(),
        links: sketch.links.iter().filter_map(relink).collect(),
        clusters: sketch.clusters.clone(),
        ..*sketch
    }
}

/// The top left corner of each frame, in rows of the width that fills a pane best.
fn shelved(frames: &[Frame]) -> Vec<Point> {
    let mut order: Vec<usize> = (0..frames.len()).collect();
    order.sort_by(|&a, &b| frames[b].height.total_cmp(&frames[a].height));
    let rows_of = |width: f64| {
        let mut corners = vec![Point::default(); frames.len()];
        let mut next = Point::default();
        let mut size = Point::default();
        for &index in &order {
            if next.x + frames[index].width > width {
                next = Point { x: 0.0, y: size.y };
            }
            corners[index] = next;
            next.x += frames[index].width;
            size.x = size.x.max(next.x);
            size.y = size.y.max(next.y + frames[index].height);
        }
        (size.y.max(size.x / ASPECT), corners)
    };
    let widths = order.iter().scan(1.0, |width, &index| {
        *width += frames[index].width;
        Some(*width)
    });
    let best = widths.map(rows_of).min_by(|(a, _), (b, _)| a.total_cmp(b));
    best.map(|(_, corners)| corners).unwrap_or_default()
}
