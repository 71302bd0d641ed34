//! Places the shapes on a grid, so that each cycle of the net stays a small ring.
//!
//! Stress descent (Zheng, Pawar and Goodman) finds the overall form, in which distances follow
//! those in the graph. Simulated annealing then moves shapes between cells, to shorten links and
//! undo crossings. The work is fixed and the seeds are too, so one net always gets one drawing.

use super::geometry::Point;
use super::sketch::Sketch;
use super::tangle::Tangle;
use fastrand::Rng;
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

/// Of the annealing, over all its starts.
const WORK: f64 = 2e7;
const MOVES_A_SHAPE: usize = 400;
const MOST_STARTS: usize = 4;
/// Between the rooms of shapes in cells next to each other.
const GAP: Point = Point { x: 26.0, y: 26.0 };

type Cell = [i32; 2];

/// The centre of each shape, for this share of the work.
pub fn arrange(sketch: &Sketch, share: f64) -> Vec<Point> {
    let mut tangle = Tangle::new(sketch);
    let count = sketch.shapes.len();
    let largest = |side: fn(&super::geometry::Frame) -> f64| {
        tangle.rooms.iter().map(side).fold(0.0, f64::max)
    };
    let pitch = Point {
        x: largest(|room| room.width),
        y: largest(|room| room.height),
    } + GAP;
    let distances = distances(&tangle);
    let all_moves = (share * WORK) as usize / tangle.effort();
    let starts = (all_moves / (MOVES_A_SHAPE * count)).clamp(1, MOST_STARTS);
    let attempt = |seed: usize| {
        let rng = &mut Rng::with_seed(seed as u64);
        let mut grid = Grid::new(&mut tangle, pitch, &upright(by_stress(&distances, rng)));
        grid.anneal((all_moves / starts).min(MOVES_A_SHAPE * count), rng);
        (
            (0..count).map(|shape| grid.tangle.cost(shape)).sum::<f64>(),
            grid.cells,
        )
    };
    let best = (0..starts)
        .map(attempt)
        .min_by(|(a, _), (b, _)| a.total_cmp(b));
    packed(&tangle, &best.map(|(_, cells)| cells).unwrap_or_default())
}

/// The links on the shortest way between each two shapes. Modules and separate parts keep further
/// apart.
fn distances(tangle: &Tangle) -> Vec<Vec<f64>> {
    let count = tangle.neighbours.len();
    let from = |start: usize| {
        let mut steps = vec![None; count];
        let mut pending = VecDeque::from([(start, 0.0)]);
        while let Some((shape, distance)) = pending.pop_front() {
            if steps[shape].is_none() {
                steps[shape] = Some(distance);
                pending.extend(
                    tangle.neighbours[shape]
                        .iter()
                        .map(|&next| (next, distance + 1.0)),
                );
            }
        }
        let apart = |other: usize| {
            if tangle.modules[other] == tangle.modules[start] {
                0.0
            } else {
                1.0
            }
        };
        let far = 1.0 + 0.8 * (count as f64).sqrt();
        Vec::from_iter((0..count).map(|other| steps[other].unwrap_or(far) + apart(other)))
    };
    (0..count).map(from).collect()
}

fn by_stress(distances: &[Vec<f64>], rng: &mut Rng) -> Vec<Point> {
    const ROUNDS: i32 = 24;
    let count = distances.len();
    let mut points: Vec<Point> = (0..count)
        .map(|_| Point {
            x: rng.f64(),
            y: rng.f64(),
        })
        .collect();
    let mut pairs: Vec<[usize; 2]> = (0..count)
        .flat_map(|a| (0..a).map(move |b| [a, b]))
        .collect();
    let first_step = distances
        .iter()
        .flatten()
        .copied()
        .fold(1.0, f64::max)
        .powi(2);
    for round in 0..ROUNDS {
        let step = first_step * (0.1 / first_step).powf(f64::from(round) / f64::from(ROUNDS - 1));
        rng.shuffle(&mut pairs);
        for &[a, b] in &pairs {
            let wanted = distances[a][b];
            let span = points[a] - points[b];
            let pull = span.unit()
                * ((step / (wanted * wanted)).min(1.0) * (span.length() - wanted) / 2.0);
            points[a] = points[a] - pull;
            points[b] = points[b] + pull;
        }
    }
    points
}

/// Turned so that the long axis is upright, and the first shape in the upper left.
fn upright(mut points: Vec<Point>) -> Vec<Point> {
    let middle = points
        .iter()
        .fold(Point::default(), |sum, &point| sum + point)
        * (points.len() as f64).recip();
    let moment = |of: fn(Point) -> f64| points.iter().map(|&point| of(point - middle)).sum::<f64>();
    let angle = 0.5 * (2.0 * moment(|p| p.x * p.y)).atan2(moment(|p| p.x * p.x - p.y * p.y));
    let (sine, cosine) = angle.sin_cos();
    let turned = |Point { x, y }| Point {
        x: y * cosine - x * sine,
        y: x * cosine + y * sine,
    };
    let first = turned(points[0] - middle);
    for point in &mut points {
        let own = turned(*point - middle);
        *point = Point {
            x: -own.x * first.x.signum(),
            y: -own.y * first.y.signum(),
        };
    }
    points
}

struct Grid<'t, 'a> {
    tangle: &'t mut Tangle<'a>,
    pitch: Point,
    cells: Vec<Cell>,
    occupants: FxHashMap<Cell, usize>,
}

impl<'t, 'a> Grid<'t, 'a> {
    /// Each shape takes the free cell nearest to its point, those with many links first.
    fn new(tangle: &'t mut Tangle<'a>, pitch: Point, points: &[Point]) -> Self {
        let mut order: Vec<usize> = (0..points.len()).collect();
        order.sort_by_key(|&shape| std::cmp::Reverse(tangle.neighbours[shape].len()));
        let mut grid = Grid {
            tangle,
            pitch,
            cells: vec![[0; 2]; points.len()],
            occupants: FxHashMap::default(),
        };
        for shape in order {
            let wanted = Point {
                x: 1.1 * points[shape].x,
                y: 1.3 * points[shape].y,
            };
            let [column, row] = [wanted.x, wanted.y].map(|value| value.round() as i32);
            let free_within = |reach: i32| {
                let square = (-reach..=reach)
                    .flat_map(|x| (-reach..=reach).map(move |y| [column + x, row + y]));
                let away = |cell: &Cell| (Point::from(cell.map(f64::from)) - wanted).length();
                square
                    .filter(|cell| !grid.occupants.contains_key(cell))
                    .min_by(|a, b| away(a).total_cmp(&away(b)))
            };
            let cell = (1..).find_map(free_within).unwrap_or_default();
            grid.put(shape, cell);
        }
        grid
    }

    fn put(&mut self, shape: usize, cell @ [column, row]: Cell) {
        self.cells[shape] = cell;
        self.occupants.insert(cell, shape);
        self.tangle.centres[shape] = Some(Point {
            x: self.pitch.x * f64::from(column),
            y: self.pitch.y * f64::from(row),
        });
    }

    /// Moves a shape to a cell, and what stood there to the cell that it leaves.
    fn exchange(&mut self, shape: usize, cell: Cell) {
        let left = self.cells[shape];
        self.occupants.remove(&left);
        if let Some(&other) = self.occupants.get(&cell) {
            self.put(other, left);
        }
        self.put(shape, cell);
    }

    fn anneal(&mut self, moves: usize, rng: &mut Rng) {
        // Most moves are refused, and until one is not, each shape costs what it did.
        let mut costs = vec![None; self.cells.len()];
        for done in 0..moves {
            let temperature = 1.6 * 0.03_f64.powf(done as f64 / moves as f64);
            let shape = rng.usize(..self.cells.len());
            let near = rng
                .choice(&self.tangle.neighbours[shape])
                .copied()
                .filter(|_| rng.bool());
            let cell = self.cells[near.unwrap_or(shape)].map(|value| value + rng.i32(-1..=1));
            let left = self.cells[shape];
            // A shape without links has nothing to gain, and would only drift away.
            if cell == left || self.tangle.neighbours[shape].is_empty() {
                continue;
            }
            let moved = [Some(shape), self.occupants.get(&cell).copied()]
                .into_iter()
                .flatten();
            let known = |own: usize| *costs[own].get_or_insert_with(|| self.tangle.cost(own));
            let allowed = moved.clone().map(known).sum::<f64>() - temperature * rng.f64().ln();
            self.exchange(shape, cell);
            let exceeds = |cost: fn(&Tangle<'a>, usize) -> f64| {
                moved.clone().map(|own| cost(self.tangle, own)).sum::<f64>() > allowed
            };
            if exceeds(Tangle::cost_of_lengths) || exceeds(Tangle::cost) {
                self.exchange(shape, left);
            } else {
                costs.fill(None);
            }
        }
    }
}

/// Each column is only as wide as its shapes need, and each row only as high.
fn packed(tangle: &Tangle, cells: &[Cell]) -> Vec<Point> {
    let middles = |axis: usize| {
        let mut extents = std::collections::BTreeMap::<i32, f64>::new();
        for (cell, room) in cells.iter().zip(&tangle.rooms) {
            let extent = extents.entry(cell[axis]).or_default();
            *extent = extent.max([room.width + GAP.x, room.height + GAP.y][axis]);
        }
        let mut end = 0.0;
        for extent in extents.values_mut() {
            end += *extent;
            *extent = (end - *extent / 2.0).round();
        }
        extents
    };
    let [columns, rows] = [0, 1].map(middles);
    cells
        .iter()
        .map(|[column, row]| Point {
            x: columns[column],
            y: rows[row],
        })
        .collect()
}
