//! Puts each weight on its link, where other links and weights leave it clear whose it is.

use super::geometry::{Point, on_curve};
use super::label;
use super::sketch::Sketch;
use crate::net::Tokens;
use rustc_hash::FxHashMap;

/// The side of the squares in which crowding is counted.
const CELL: f64 = 6.0;
/// Covering a weight is as bad as covering this many points of other links.
const OVERLAP: usize = 50;
/// From the ends, where the arrowheads are.
const CLEARANCE: f64 = 15.0;

pub fn positions(sketch: &Sketch, routes: &[Vec<Point>]) -> Vec<(Tokens, Point)> {
    if sketch.links.iter().all(|link| link.weight == 1) {
        return Vec::new();
    }
    let mut crowding: FxHashMap<(i32, i32), usize> = FxHashMap::default();
    for point in routes.iter().flat_map(|route| samples(route)) {
        *crowding.entry(cell(point.x, point.y)).or_default() += 1;
    }
    let mut positions = Vec::new();
    for (link, route) in sketch
        .links
        .iter()
        .zip(routes)
        .filter(|(link, _)| link.weight > 1)
    {
        let reach = label::width(&link.weight.to_string()) / 2.0 + 3.0;
        let covered = |Point { x, y }| {
            let first = cell(x - reach, y - 7.0);
            let last = cell(x + reach, y + 7.0);
            (first.0..=last.0)
                .flat_map(move |column| (first.1..=last.1).map(move |row| (column, row)))
        };
        // The link's own line is no obstacle. Of equal spots, the one nearest the transition wins.
        let own: Vec<_> = samples(route).collect();
        for point in own.iter() {
            *crowding.entry(cell(point.x, point.y)).or_default() -= 1;
        }
        let ends = [route[0], route[route.len() - 1]];
        let spots = own
            .iter()
            .rev()
            .filter(|&&spot| ends.iter().all(|&end| (spot - end).length() >= CLEARANCE));
        let cost = |spot: &&Point| {
            covered(**spot)
                .filter_map(|cell| crowding.get(&cell))
                .sum::<usize>()
        };
        let spot = *spots.min_by_key(cost).unwrap_or(&own[own.len() / 2]);
        for point in own.iter() {
            *crowding.entry(cell(point.x, point.y)).or_default() += 1;
        }
        for cell in covered(spot) {
            *crowding.entry(cell).or_default() += OVERLAP;
        }
        positions.push((link.weight, spot));
    }
    positions
}

fn cell(x: f64, y: f64) -> (i32, i32) {
    ((x / CELL).floor() as i32, (y / CELL).floor() as i32)
}

/// Points along a route, about a cell apart unless a curve is very long.
fn samples(route: &[Point]) -> impl Iterator<Item = Point> {
    route.windows(4).step_by(3).flat_map(|curve| {
        let count = (((curve[3] - curve[0]).length() / CELL) as usize).clamp(2, 60);
        (0..count).map(move |index| on_curve(curve, index as f64 / count as f64))
    })
}
