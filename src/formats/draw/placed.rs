//! A layout for shapes whose centres are known: links go straight or through their bends, and each
//! name goes where there is room.

use super::geometry::{self, Frame, Point, Segment};
use super::label::LINE_HEIGHT;
use super::layout::{Caption, LABEL_GAP, Layout, RADIUS};
use super::sketch::{Link, Sketch};
use super::tangle::Tangle;
use crate::net::{Node, Spot};
use rustc_hash::FxHashMap;

/// The work is quadratic, so a larger net's positions are not used.
pub const MOST_PLACED_SHAPES: usize = 1500;
pub const MOST_PLACED_LINKS: usize = 4000;
/// The shapes without a position, times the work of rating one spot.
const MOST_SEARCH: usize = 2_000_000;
/// The side of a transition whose name does not fit between its neighbours.
const SMALL_BOX: f64 = 26.0;

/// `None` if the positions make no picture: there are none, or most nodes lie on others.
pub fn as_given(sketch: &Sketch) -> Option<Layout> {
    let point = |spot: Spot| Point::from(spot.pixels());
    let given: Vec<Point> = sketch
        .shapes
        .iter()
        .filter_map(|shape| shape.position)
        .map(point)
        .collect();
    if given.is_empty()
        || sketch.shapes.len() > MOST_PLACED_SHAPES
        || sketch.links.len() > MOST_PLACED_LINKS
    {
        return None;
    }
    let to_nearest = |(index, &own): (usize, &Point)| {
        let others = given
            .iter()
            .enumerate()
            .filter(|&(other, _)| other != index);
        others
            .map(|(_, &other)| (other - own).length())
            .fold(f64::INFINITY, f64::min)
    };
    let mut gaps: Vec<f64> = given.iter().enumerate().map(to_nearest).collect();
    gaps.sort_by(f64::total_cmp);
    // Some tools draw much smaller nodes. Few steps keep the drawing still when one node is moved.
    let usual = gaps[gaps.len() / 2];
    let spread = [1.0, 1.5, 2.0, 3.0, 4.0]
        .into_iter()
        .find(|spread| spread * usual >= 48.0)?;
    let mut tangle = Tangle::new(sketch);
    if (sketch.shapes.len() - given.len()) * tangle.effort() > MOST_SEARCH {
        return None;
    }
    let mut free = Vec::new();
    for (index, shape) in sketch.shapes.iter().enumerate() {
        // Pages and components of one file are drawn over each other.
        let is_taken = |own: Point| {
            tangle
                .centres
                .iter()
                .flatten()
                .any(|&other| (other - own).length() < 1.0)
        };
        tangle.centres[index] = shape
            .position
            .map(|spot| point(spot) * spread)
            .filter(|&own| !is_taken(own));
        free.extend(tangle.centres[index].is_none().then_some(index));
    }
    while !free.is_empty() {
        let has_anchor = |&shape: &usize| {
            tangle.neighbours[shape]
                .iter()
                .any(|&other| tangle.centres[other].is_some())
        };
        let next = free.iter().position(has_anchor).unwrap_or(0);
        tangle.find_spot(free.remove(next));
    }
    let centres: Vec<Point> = tangle.centres.into_iter().flatten().collect();
    Some(at(sketch, &centres, Some(spread)))
}

/// `spread` is given if the centres come from the author's positions, to which the bends belong
/// too.
pub fn at(sketch: &Sketch, centres: &[Point], spread: Option<f64>) -> Layout {
    let wide: Vec<Frame> = sketch
        .shapes
        .iter()
        .zip(centres)
        .map(|(shape, &centre)| shape.body(centre))
        .collect();
    let mut layout = Layout {
        spread,
        ..Layout::default()
    };
    for (index, (shape, body)) in sketch.shapes.iter().zip(&wide).enumerate() {
        let is_crowded = || {
            wide.iter()
                .enumerate()
                .any(|(other, its)| other != index && body.grown(10.0).overlaps(its))
        };
        let (body, caption) = match shape.node {
            Node::Place(_) => (*body, Caption::Beside(Point::default())),
            _ if shape.is_silent || !is_crowded() => (*body, Caption::Inside),
            _ => (
                Frame {
                    width: SMALL_BOX,
                    height: SMALL_BOX,
                    ..*body
                },
                Caption::Beside(Point::default()),
            ),
        };
        layout.shapes.push(body);
        layout.captions.push(caption);
    }
    let mut parallel = FxHashMap::<[usize; 2], usize>::default();
    for link in &sketch.links {
        let earlier = parallel.entry([link.place, link.transition]).or_default();
        let bends = match spread.filter(|_| !link.bends.is_empty()) {
            Some(spread) => link
                .bends
                .iter()
                .map(|spot| Point::from(spot.pixels()) * spread)
                .collect(),
            None => Vec::from_iter(detour(link, &layout.shapes, *earlier)),
        };
        *earlier += 1;
        layout.routes.push(route(
            layout.shapes[link.place],
            bends,
            layout.shapes[link.transition],
        ));
    }
    place_captions(sketch, &mut layout);
    layout.clusters = clusters(sketch, &layout);
    layout
}

/// A bend that takes a link round the shapes in its way, or apart from the `earlier` ones between
/// its ends.
fn detour(link: &Link, bodies: &[Frame], earlier: usize) -> Option<Point> {
    let [start, end] = [link.place, link.transition].map(|shape| bodies[shape].centre);
    let along = (end - start).unit();
    let bend = |aside: f64| {
        (start + end) * 0.5
            + Point {
                x: along.y,
                y: -along.x,
            } * aside
    };
    let hits = |aside: f64| {
        // A rounded corner stays short of its bend.
        let apex = bend(0.75 * aside);
        let others = bodies
            .iter()
            .enumerate()
            .filter(|&(shape, _)| shape != link.place && shape != link.transition);
        others
            .filter(|(_, body)| {
                [[start, apex], [apex, end]]
                    .into_iter()
                    .any(|piece| body.grown(3.0).meets(piece))
            })
            .count()
    };
    if earlier == 0 && hits(0.0) == 0 {
        return None;
    }
    let choices = [0.0, 24.0, -24.0, 48.0, -48.0, 80.0, -80.0, 120.0, -120.0];
    let aside = choices
        .into_iter()
        .skip(earlier)
        .min_by_key(|&aside| hits(aside))?;
    (aside != 0.0).then(|| bend(aside))
}

/// From the rim of the circle to that of the box, with rounded corners.
fn route(place: Frame, mut bends: Vec<Point>, transition: Frame) -> Vec<Point> {
    const ROUNDING: f64 = 60.0;
    bends.retain(|&centre| {
        ![place, transition].iter().any(|body| {
            body.overlaps(&Frame {
                centre,
                ..Frame::default()
            })
        })
    });
    let outwards = (*bends.first().unwrap_or(&transition.centre) - place.centre).unit();
    let inwards = (*bends.last().unwrap_or(&place.centre) - transition.centre).unit();
    let depth = (transition.width / inwards.x.abs()).min(transition.height / inwards.y.abs()) / 2.0;
    let start = place.centre + outwards * RADIUS;
    let end = transition.centre + inwards * depth;
    let points = [&[start], &bends[..], &[end]].concat();
    let mut route = vec![start];
    let line_to = |route: &mut Vec<Point>, end: Point| {
        let start = route[route.len() - 1];
        route.extend([
            start + (end - start) * 0.33,
            start + (end - start) * 0.67,
            end,
        ]);
    };
    for corner in points.windows(3) {
        let towards = |other: Point| {
            (other - corner[1]).unit() * ROUNDING.min((other - corner[1]).length() / 2.0)
        };
        let [before, after] = [corner[0], corner[2]].map(towards);
        line_to(&mut route, corner[1] + before);
        route.extend([before * 0.33, after * 0.33, after].map(|offset| corner[1] + offset));
    }
    line_to(&mut route, end);
    route
}

fn place_captions(sketch: &Sketch, layout: &mut Layout) {
    /// In the order of preference.
    const SIDES: [[f64; 2]; 8] = [
        [0.0, 1.0],
        [1.0, 0.0],
        [0.0, -1.0],
        [-1.0, 0.0],
        [1.0, -1.0],
        [1.0, 1.0],
        [-1.0, -1.0],
        [-1.0, 1.0],
    ];
    let lines: Vec<Segment> = layout
        .routes
        .iter()
        .flat_map(|route| geometry::segments(route))
        .collect();
    let mut taken = layout.shapes.clone();
    for (index, shape) in sketch.shapes.iter().enumerate() {
        let body = layout.shapes[index];
        let text = shape.text_size();
        let offset = |[x, y]: [f64; 2]| {
            let gap = if x * y == 0.0 { LABEL_GAP } else { -4.0 };
            Point {
                x: x * ((body.width + text.x) / 2.0 + gap),
                y: y * ((body.height + text.y) / 2.0 + gap - 2.0),
            }
        };
        let obstacles = |offset: &Point| {
            let frame = shape.text_frame(body.centre + *offset);
            let others = taken
                .iter()
                .enumerate()
                .filter(|&(other, its)| other != index && frame.grown(2.0).overlaps(its));
            4 * others.count() + lines.iter().filter(|&&line| frame.meets(line)).count()
        };
        if layout.captions[index] != Caption::Inside {
            let best = SIDES
                .map(offset)
                .into_iter()
                .min_by_key(obstacles)
                .unwrap_or_default();
            taken.push(shape.text_frame(body.centre + best));
            layout.captions[index] = Caption::Beside(best);
        }
    }
}

/// A frame round each module, with room for its name at the top.
fn clusters(sketch: &Sketch, layout: &Layout) -> Vec<Frame> {
    let mut contents = vec![Vec::new(); sketch.clusters.len()];
    for (shape, extent) in sketch.shapes.iter().zip(layout.extents(sketch)) {
        if let Some(cluster) = shape.cluster {
            contents[cluster].extend(extent.corners());
        }
    }
    let mut frames = vec![Frame::default(); contents.len()];
    for (index, cluster) in sketch.clusters.iter().enumerate().rev() {
        let inner = Frame::around(std::mem::take(&mut contents[index])).unwrap_or_default();
        let [top_left, bottom_right] = inner.grown(5.0).corners();
        let corners = [
            top_left
                - Point {
                    x: 0.0,
                    y: LINE_HEIGHT,
                },
            bottom_right,
        ];
        frames[index] = Frame::around(corners).unwrap_or_default();
        if let Some(parent) = cluster.parent {
            contents[parent].extend(corners);
        }
    }
    frames
}
