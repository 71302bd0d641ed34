//! Points, boxes and straight lines.

use std::ops::{Add, Mul, Sub};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Frame {
    pub centre: Point,
    pub width: f64,
    pub height: f64,
}

pub type Segment = [Point; 2];

impl Add for Point {
    type Output = Point;

    fn add(self, other: Point) -> Point {
        Point {
            x: self.x + other.x,
            y: self.y + other.y,
        }
    }
}

impl Sub for Point {
    type Output = Point;

    fn sub(self, other: Point) -> Point {
        self + other * -1.0
    }
}

impl Mul<f64> for Point {
    type Output = Point;

    fn mul(self, factor: f64) -> Point {
        Point {
            x: self.x * factor,
            y: self.y * factor,
        }
    }
}

impl From<[f64; 2]> for Point {
    fn from([x, y]: [f64; 2]) -> Point {
        Point { x, y }
    }
}

impl Point {
    pub fn length(self) -> f64 {
        (self.x * self.x + self.y * self.y).sqrt()
    }

    /// Of length 1; downwards if it has none.
    pub fn unit(self) -> Point {
        match self.length() {
            0.0 => Point { x: 0.0, y: 1.0 },
            length => self * length.recip(),
        }
    }

    fn cross(self, other: Point) -> f64 {
        self.x * other.y - self.y * other.x
    }
}

impl Frame {
    /// The smallest that holds these points.
    pub fn around(points: impl IntoIterator<Item = Point>) -> Option<Frame> {
        let widen = |[least, most]: Segment, [point, _]: Segment| {
            [
                Point {
                    x: least.x.min(point.x),
                    y: least.y.min(point.y),
                },
                Point {
                    x: most.x.max(point.x),
                    y: most.y.max(point.y),
                },
            ]
        };
        let [least, most] = points.into_iter().map(|point| [point; 2]).reduce(widen)?;
        Some(Frame {
            centre: (least + most) * 0.5,
            width: most.x - least.x,
            height: most.y - least.y,
        })
    }

    /// The top left and the bottom right.
    pub fn corners(&self) -> [Point; 2] {
        [-0.5, 0.5].map(|side| {
            self.centre
                + Point {
                    x: self.width,
                    y: self.height,
                } * side
        })
    }

    pub fn grown(&self, margin: f64) -> Frame {
        Frame {
            width: self.width + 2.0 * margin,
            height: self.height + 2.0 * margin,
            ..*self
        }
    }

    pub fn overlaps(&self, other: &Frame) -> bool {
        let apart = self.centre - other.centre;
        2.0 * apart.x.abs() < self.width + other.width
            && 2.0 * apart.y.abs() < self.height + other.height
    }

    /// By separating axes: the two of the box, and the normal of the segment.
    #[inline]
    pub fn meets(&self, [start, end]: Segment) -> bool {
        let span = end - start;
        let apart = (start + end) * 0.5 - self.centre;
        2.0 * apart.x.abs() < self.width + span.x.abs()
            && 2.0 * apart.y.abs() < self.height + span.y.abs()
            && 2.0 * apart.cross(span).abs()
                < self.width * span.y.abs() + self.height * span.x.abs()
    }
}

/// Segments that only touch do not cross.
#[inline]
pub fn cross(first: Segment, second: Segment) -> bool {
    let parts = |[start, end]: Segment, [a, b]: Segment| {
        (end - start).cross(a - start) * (end - start).cross(b - start) < 0.0
    };
    parts(first, second) && parts(second, first)
}

/// The point at this share of a cubic curve.
pub fn on_curve(curve: &[Point], t: f64) -> Point {
    let rest = 1.0 - t;
    let shares = [
        rest.powi(3),
        3.0 * t * rest * rest,
        3.0 * t * t * rest,
        t.powi(3),
    ];
    curve
        .iter()
        .zip(shares)
        .fold(Point::default(), |sum, (&point, share)| sum + point * share)
}

/// A route of cubic curves as straight pieces.
pub fn segments(route: &[Point]) -> impl Iterator<Item = Segment> {
    route.windows(4).step_by(3).flat_map(|curve| {
        let chord = (curve[3] - curve[0]).unit();
        let is_straight = curve[1..3]
            .iter()
            .all(|&point| chord.cross(point - curve[0]).abs() < 1.0);
        let count = if is_straight { 1 } else { 3 };
        (0..count).map(move |piece| {
            [piece, piece + 1].map(|at| on_curve(curve, f64::from(at) / f64::from(count)))
        })
    })
}
