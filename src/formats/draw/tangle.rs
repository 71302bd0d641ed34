//! What it costs a reader that a shape stands at some point, if links are straight. Both the grid
//! and the search for a free spot make this small.

use super::geometry::{self, Frame, Point};
use super::sketch::Sketch;

const CROSSING: f64 = 5.0;
const THROUGH_A_SHAPE: f64 = 7.0;
const OVERLAP: f64 = 1000.0;
const SLANT: f64 = 0.25;
const IN_ANOTHER_MODULE: f64 = 8.0;
/// A link of this length costs 1, and the cost grows with the square.
const USUAL_LENGTH: f64 = 110.0;

pub struct Tangle<'a> {
    sketch: &'a Sketch,
    /// `None` for a shape that has no position yet.
    pub centres: Vec<Option<Point>>,
    /// About the origin: what no link should pass through, and what no other shape should touch.
    bodies: Vec<Frame>,
    pub rooms: Vec<Frame>,
    /// The pairs of shapes that have a link.
    pub pairs: Vec<[usize; 2]>,
    pub neighbours: Vec<Vec<usize>>,
    /// For each shape, its outermost module.
    pub modules: Vec<Option<usize>>,
}

impl<'a> Tangle<'a> {
    pub fn new(sketch: &'a Sketch) -> Self {
        let mut pairs: Vec<[usize; 2]> = sketch
            .links
            .iter()
            .map(|link| [link.place, link.transition])
            .collect();
        pairs.sort_unstable();
        pairs.dedup();
        let mut neighbours = vec![Vec::new(); sketch.shapes.len()];
        for &[place, transition] in &pairs {
            neighbours[place].push(transition);
            neighbours[transition].push(place);
        }
        let shapes = || sketch.shapes.iter();
        Tangle {
            sketch,
            centres: vec![None; sketch.shapes.len()],
            bodies: shapes()
                .map(|shape| shape.body(Point::default()).grown(6.0))
                .collect(),
            rooms: shapes().map(|shape| shape.room()).collect(),
            pairs,
            neighbours,
            modules: shapes()
                .map(|shape| sketch.clusters_of(shape).last())
                .collect(),
        }
    }

    /// About the steps of one [`Tangle::cost`].
    pub fn effort(&self) -> usize {
        let size = self.pairs.len() + self.centres.len();
        size * (2 + 2 * self.pairs.len() / self.centres.len())
    }

    /// The part of [`Tangle::cost`] that is quick to find.
    pub fn cost_of_lengths(&self, shape: usize) -> f64 {
        let of_link = |&neighbour: &usize| {
            let span = self.centres[neighbour]? - self.centres[shape]?;
            let is_slanted = span.x.abs().min(span.y.abs()) > 1.0;
            Some((span.length() / USUAL_LENGTH).powi(2) + if is_slanted { SLANT } else { 0.0 })
        };
        self.neighbours[shape].iter().filter_map(of_link).sum()
    }

    /// Of all that the shape takes part in.
    pub fn cost(&self, shape: usize) -> f64 {
        let Some(centre) = self.centres[shape] else {
            return 0.0;
        };
        let body = Frame {
            centre,
            ..self.bodies[shape]
        };
        let room = Frame {
            centre,
            ..self.rooms[shape]
        };
        let placed = || {
            let all = self.centres.iter().enumerate();
            all.filter_map(|(other, centre)| Some((other, (*centre)?)))
                .filter(|&(other, _)| other != shape)
        };
        let lines = || {
            let foreign = self.pairs.iter().filter(|pair| !pair.contains(&shape));
            foreign.filter_map(|&[a, b]| Some([self.centres[a]?, self.centres[b]?]))
        };
        let overlaps = placed().filter(|&(other, centre)| {
            room.overlaps(&Frame {
                centre,
                ..self.rooms[other]
            })
        });
        let mut cost = self.cost_of_lengths(shape) + OVERLAP * overlaps.count() as f64;
        cost += THROUGH_A_SHAPE * lines().filter(|&line| body.meets(line)).count() as f64;
        for &neighbour in &self.neighbours[shape] {
            let Some(end) = self.centres[neighbour] else {
                continue;
            };
            let hits = placed().filter(|&(other, at)| {
                other != neighbour
                    && Frame {
                        centre: at,
                        ..self.bodies[other]
                    }
                    .meets([centre, end])
            });
            cost += THROUGH_A_SHAPE * hits.count() as f64
                + CROSSING
                    * lines()
                        .filter(|&line| geometry::cross([centre, end], line))
                        .count() as f64;
        }
        cost + IN_ANOTHER_MODULE * self.strangers() as f64
    }

    /// The shapes in the frames of modules that are not theirs.
    fn strangers(&self) -> usize {
        if self.sketch.clusters.is_empty() {
            return 0;
        }
        let mut frames: Vec<Option<Frame>> = vec![None; self.sketch.clusters.len()];
        let placed = || {
            self.centres
                .iter()
                .zip(&self.modules)
                .filter_map(|(centre, module)| Some(((*centre)?, *module)))
        };
        for (centre, module) in placed() {
            if let Some(module) = module {
                let corners = frames[module].into_iter().flat_map(|frame| frame.corners());
                frames[module] = Frame::around(corners.chain([centre]));
            }
        }
        let within = |(module, frame): (usize, &Option<Frame>)| {
            let frame = frame.as_ref()?.grown(30.0);
            let is_stranger = |&(centre, own): &(Point, Option<usize>)| {
                own != Some(module)
                    && frame.overlaps(&Frame {
                        centre,
                        ..Frame::default()
                    })
            };
            Some(placed().filter(is_stranger).count())
        };
        frames.iter().enumerate().filter_map(within).sum()
    }

    /// Puts a shape at the best of the points of a lattice around its neighbours.
    pub fn find_spot(&mut self, shape: usize) {
        const STEP: f64 = 30.0;
        let known: Vec<Point> = self.neighbours[shape]
            .iter()
            .filter_map(|&other| self.centres[other])
            .collect();
        let below_all = || {
            let all = Frame::around(self.centres.iter().flatten().copied()).unwrap_or_default();
            let [top_left, bottom_right] = all.corners();
            Point {
                x: top_left.x,
                y: bottom_right.y + 3.0 * STEP,
            }
        };
        let middle = Frame::around(known).map_or_else(below_all, |frame| frame.centre);
        let mut best = (f64::INFINITY, middle);
        for ring in 0..60_i32 {
            let square = (-ring..=ring)
                .rev()
                .flat_map(|y| (-ring..=ring).rev().map(move |x| [x, y]));
            for offset in square.filter(|[x, y]| x.abs().max(y.abs()) == ring) {
                let point = middle + Point::from(offset.map(f64::from)) * STEP;
                self.centres[shape] = Some(point);
                let cost = self.cost(shape);
                if cost < best.0 {
                    best = (cost, point);
                }
            }
            if ring >= 4 && best.0 < OVERLAP {
                break;
            }
        }
        self.centres[shape] = Some(best.1);
    }
}
