//! Where everything in a drawing lies: where its author put it, or else as the best of several
//! methods does.

use super::geometry::{self, Frame, Point, Segment};
use super::sketch::Sketch;
use super::{Direction, layered, parts, placed, weights};
use crate::net::{Node, Spot, Tokens};
use std::time::Instant;

pub(super) const RADIUS: f64 = 17.0;
/// Between a place and its label.
pub(super) const LABEL_GAP: f64 = 5.0;
pub(super) const MARGIN: f64 = 16.0;
/// The fewest copies of a place that are worth drawing.
const BUSY: usize = 3;
/// Up to so many links, several layouts are made and compared.
const COMPARED_LINKS: usize = 420;

/// A sketch, in which busy places may have been replaced by copies, with its layout.
#[derive(Debug)]
pub struct Drawing {
    pub(super) sketch: Sketch,
    pub(super) layout: Layout,
}

#[derive(Debug, Default)]
pub(super) struct Layout {
    pub size: Point,
    /// The circle or the box of each shape.
    pub shapes: Vec<Frame>,
    pub captions: Vec<Caption>,
    pub clusters: Vec<Frame>,
    /// For each link, from its place to its transition: a start, and three points for each cubic
    /// curve.
    pub routes: Vec<Vec<Point>>,
    /// The weights above 1, each with the middle of its text.
    pub weights: Vec<(Tokens, Point)>,
    /// Where the position (0, 0) is drawn, and by how much positions are spread if they are.
    pub origin: Point,
    pub spread: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Caption {
    Inside,
    /// From the centre of the shape to that of its text.
    Beside(Point),
}

/// The layout would take too long or too much memory.
#[derive(Debug)]
pub struct TooDense;

impl Drawing {
    /// A direction asks for layers, whatever positions the nodes have.
    pub fn new(sketch: &Sketch, deadline: Instant) -> Result<Drawing, TooDense> {
        let in_layers = |sketch: Sketch| {
            let layout = layered::layout(
                &sketch,
                sketch.direction.unwrap_or(Direction::Down),
                deadline,
            )?;
            Ok(Drawing::finished(sketch, layout))
        };
        if sketch.shapes.is_empty() {
            return Ok(Drawing::finished(sketch.clone(), Layout::default()));
        } else if sketch.direction.is_none() {
            let with_copies = sketch.with_copies(BUSY, |shape| shape.position.is_none());
            if let Some(layout) = placed::as_given(&with_copies) {
                return Ok(Drawing::finished(with_copies, layout));
            }
        }
        let variant = |least: usize| sketch.with_copies(least, |_| true);
        if sketch.links.len() > COMPARED_LINKS || sketch.shapes.len() > COMPARED_LINKS {
            return in_layers(variant(4 * BUSY));
        }
        let mut variants = Vec::from([usize::MAX, 2 * BUSY, BUSY + 1, BUSY].map(variant));
        variants.dedup_by_key(|variant| variant.shapes.len());
        let mut drawings = Vec::new();
        for variant in variants
            .into_iter()
            .take_while(|_| Instant::now() < deadline)
        {
            if sketch.direction.is_none() {
                let layout = placed::at(&variant, &parts::arrange(&variant), None);
                drawings.push(Drawing::finished(variant.clone(), layout));
            }
            // One that is too dense leaves the choice to the others.
            drawings.extend(in_layers(variant).ok());
        }
        let rated = drawings
            .into_iter()
            .map(|drawing| (drawing.clutter(), drawing));
        let best = rated.min_by(|(a, _), (b, _)| a.total_cmp(b));
        best.map(|(_, drawing)| drawing).ok_or(TooDense)
    }

    /// The position that would keep each node where it is. Copies have none.
    pub fn positions(&self) -> impl Iterator<Item = (Node, Spot)> {
        let shapes = self.sketch.shapes.iter().zip(&self.layout.shapes);
        let originals = shapes.filter(|(shape, _)| !shape.is_copy);
        originals.filter_map(|(shape, frame)| {
            let given = shape.position.filter(|_| self.layout.spread.is_some());
            Some((
                shape.node,
                given.or(self.position_of([frame.centre.x, frame.centre.y]))?,
            ))
        })
    }

    /// The position that is drawn at this point, to a whole pixel.
    pub fn position_of(&self, point: [f64; 2]) -> Option<Spot> {
        let own =
            (Point::from(point) - self.layout.origin) * self.layout.spread.unwrap_or(1.0).recip();
        Spot::new(own.x.round(), own.y.round())
    }

    /// Adds the weights, and moves all into view.
    fn finished(sketch: Sketch, mut layout: Layout) -> Drawing {
        layout.weights = weights::positions(&sketch, &layout.routes);
        let boxes = layout
            .extents(&sketch)
            .chain(layout.clusters.iter().copied());
        let points = boxes
            .flat_map(|frame| frame.corners())
            .chain(layout.routes.iter().flatten().copied());
        let whole = Frame::around(points).unwrap_or_default().grown(MARGIN);
        let [corner, _] = whole.corners();
        layout.remap(|point| point - corner);
        layout.size = Point {
            x: whole.width,
            y: whole.height,
        };
        if layout.spread.is_some() {
            layout.origin = layout.origin - corner;
        }
        Drawing { sketch, layout }
    }

    /// How hard it is to read. One crossing counts 1.
    fn clutter(&self) -> f64 {
        let Drawing { sketch, layout } = self;
        let lines: Vec<Vec<Segment>> = layout
            .routes
            .iter()
            .map(|route| geometry::segments(route).collect())
            .collect();
        let mut faults = 0.0;
        for (index, (link, line)) in sketch.links.iter().zip(&lines).enumerate() {
            let crosses = |other: &&Vec<Segment>| {
                line.iter()
                    .any(|&own| other.iter().any(|&other| geometry::cross(own, other)))
            };
            faults += lines[..index].iter().filter(crosses).count() as f64;
            let others = layout
                .shapes
                .iter()
                .enumerate()
                .filter(|&(shape, _)| shape != link.place && shape != link.transition);
            faults += 3.0
                * others
                    .filter(|(_, frame)| line.iter().any(|&piece| frame.meets(piece)))
                    .count() as f64;
        }
        for (cluster, frame) in layout.clusters.iter().enumerate() {
            let strangers = sketch
                .shapes
                .iter()
                .zip(&layout.shapes)
                .filter(|(shape, _)| !sketch.is_within(shape, cluster));
            faults += 4.0 * strangers.filter(|(_, body)| frame.overlaps(body)).count() as f64;
        }
        let length: f64 = lines
            .iter()
            .flatten()
            .map(|&[start, end]| (end - start).length())
            .sum();
        let copies = sketch.shapes.iter().filter(|shape| shape.is_copy).count();
        // Text is as small as the longer side makes it, in a pane that is higher than wide.
        let extent = (layout.size.x / 700.0).max(layout.size.y / 900.0).max(1.0);
        // A link that runs backwards or sideways hides the flow of a net that has one.
        let against = sketch.links.iter().filter(|link| {
            let (first, second) = link.ends();
            layout.shapes[first].centre.y >= layout.shapes[second].centre.y
        });
        let flow = if sketch.has_flow() { 0.6 } else { 0.0 };
        faults
            + length / 500.0
            + 0.45 * copies as f64
            + 2.0 * extent
            + flow * against.count() as f64
    }
}

impl Layout {
    /// Each shape with its text.
    pub fn extents(&self, sketch: &Sketch) -> impl Iterator<Item = Frame> {
        let all = sketch.shapes.iter().zip(&self.shapes).zip(&self.captions);
        all.map(|((shape, body), caption)| match caption {
            Caption::Inside => *body,
            Caption::Beside(offset) => {
                let text = shape.text_frame(body.centre + *offset);
                Frame::around([body.corners(), text.corners()].concat()).unwrap_or(*body)
            }
        })
    }

    pub fn remap(&mut self, map: impl Fn(Point) -> Point) {
        for frame in self.shapes.iter_mut().chain(&mut self.clusters) {
            *frame = Frame::around(frame.corners().map(&map)).unwrap_or(*frame);
        }
        let weights = self.weights.iter_mut().map(|(_, centre)| centre);
        for point in self.routes.iter_mut().flatten().chain(weights) {
            *point = map(*point);
        }
    }
}
