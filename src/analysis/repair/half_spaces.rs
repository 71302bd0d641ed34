//! Linear constraints that all good markings meet, and that as many bad ones as possible break.
//!
//! A marking is a point with a coordinate on each axis, and a constraint gives each axis a weight
//! that is not negative. So only the maximal good points and the minimal bad ones matter (the
//! vector covering of Chen and Li). A good point gets a row in the programs only once a solution
//! breaks it.

use super::zones::{StateSpace, Zone};
use crate::algebra::{
    Budget, Int, Limit, Program, Range, Row, Stop, Tableau, Variable, common_denominator,
};
use crate::net::{Linear, PlaceId, weight_of};

/// With tokens and weights up to this, sums fit 64 bits.
const LARGEST: i64 = 1 << 22;
/// After this many points that do not fit, a constraint is taken as it is.
const MOST_MISSES: usize = 100;

pub type Point = Vec<i64>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Axes {
    /// The places that start empty, which count work in progress. Their constraints read best.
    Busy,
    /// Every place, with either sign.
    All,
}

struct Axis {
    place: PlaceId,
    sign: i64,
}

#[derive(Clone)]
pub struct HalfSpace {
    weights: Vec<i64>,
    bound: i64,
}

impl HalfSpace {
    fn value(&self, point: &Point) -> i64 {
        self.weights
            .iter()
            .zip(point)
            .map(|(weight, coordinate)| weight * coordinate)
            .sum()
    }

    pub fn cuts(&self, point: &Point) -> bool {
        self.value(point) > self.bound
    }
}

pub struct Separator<'a> {
    space: &'a StateSpace<'a>,
    kind: Axes,
    axes: Vec<Axis>,
    /// For [`Axes::All`], these are in the graph's order, with the initial marking first.
    good: Vec<Point>,
    /// The good points that have mattered so far.
    active: Vec<usize>,
    /// What each uncontrollable transition adds to a point.
    effects: Vec<Point>,
    budget: &'a Budget,
}

/// The linear program over the weights and, last, the bound.
struct Search {
    tableau: Tableau,
    /// For each good point with a row, the row's variable.
    rows: Vec<(usize, Variable)>,
}

impl<'a> Separator<'a> {
    pub fn new(
        space: &'a StateSpace<'a>,
        kind: Axes,
        zone: &Zone,
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        let net = space.plant.net;
        let changing = net.places().filter(|&place| !net.changes(place).is_empty());
        let axes: Vec<Axis> = match kind {
            Axes::Busy => changing
                .filter(|&place| net.initial()[place] == 0)
                .map(|place| Axis { place, sign: 1 })
                .collect(),
            Axes::All => changing
                .flat_map(|place| [1, -1].map(|sign| Axis { place, sign }))
                .collect(),
        };
        let effect = |&id| {
            axes.iter()
                .map(|axis| axis.sign * weight_of(net.effect(id), axis.place))
                .collect()
        };
        let effects = space.plant.uncontrollable.iter().map(effect).collect();
        let mut separator = Separator {
            space,
            kind,
            axes,
            good: Vec::new(),
            active: Vec::new(),
            effects,
            budget,
        };
        let good = separator.points((0..zone.len()).filter(|&marking| zone[marking]))?;
        separator.good = separator.extremes(good, 1)?;
        Ok(separator)
    }

    pub fn points(&self, markings: impl Iterator<Item = usize>) -> Result<Vec<Point>, Stop> {
        let point = |marking| {
            self.budget.spend(5 * self.axes.len())?;
            let coordinate = |axis: &Axis| match self.space.graph.tokens(marking, axis.place) {
                tokens if tokens <= LARGEST as u64 => Ok(axis.sign * tokens as i64),
                _ => Err(Stop::Limit(Limit::Overflow)),
            };
            self.axes.iter().map(coordinate).collect()
        };
        markings.map(point).collect()
    }

    /// The maximal points if `sign` is 1, and the minimal ones if it is -1.
    pub fn extremes(&self, mut points: Vec<Point>, sign: i64) -> Result<Vec<Point>, Stop> {
        // With both signs among the axes, no point lies below another.
        if self.kind == Axes::All {
            return Ok(points);
        }
        points.sort_by_cached_key(|point| -sign * point.iter().sum::<i64>());
        let mut kept: Vec<Point> = Vec::new();
        for point in points {
            let covers = |other: &Point| {
                other
                    .iter()
                    .zip(&point)
                    .all(|(other, own)| sign * (other - own) >= 0)
            };
            let position = kept.iter().rposition(covers);
            self.budget
                .spend(10 * (kept.len() - position.unwrap_or(0)))?;
            if position.is_none() {
                kept.push(point);
            }
        }
        Ok(kept)
    }

    /// A constraint that cuts the first point, and each later one that fits with those before it.
    /// `None` if the first point lies within the good ones.
    pub fn greedy<'p>(
        &mut self,
        bad: impl Iterator<Item = &'p Point>,
    ) -> Result<Option<HalfSpace>, Stop> {
        let mut search = self.search();
        let mut best: Option<HalfSpace> = None;
        let mut misses = 0;
        for point in bad {
            if best.as_ref().is_some_and(|best| best.cuts(point)) && self.kind == Axes::All {
                continue;
            }
            let row = search.require_cut(point);
            match self.solve(&mut search, &[])? {
                Ok(found) => best = Some(found),
                Err(_) if best.is_none() || misses == MOST_MISSES => break,
                Err(_) => {
                    search.tableau.forget(row);
                    misses += 1;
                }
            }
        }
        Ok(best)
    }

    /// A constraint that cuts the point and the good ones that `pick` gives up, one from each set
    /// that stands in the way. The axes are [`Axes::All`].
    pub fn sacrificing(
        &mut self,
        point: &Point,
        mut pick: impl FnMut(&[usize]) -> usize,
    ) -> Result<Option<HalfSpace>, Stop> {
        let mut search = self.search();
        search.require_cut(point);
        let mut given_up = vec![false; self.good.len()];
        for _ in 0..10 * MOST_MISSES {
            let mut conflict = match self.solve(&mut search, &given_up)? {
                Ok(found) => {
                    return Ok(Some(HalfSpace {
                        bound: found.value(point) - 1,
                        ..found
                    }));
                }
                Err(conflict) => conflict,
            };
            conflict.retain(|&index| index > 0);
            if conflict.is_empty() {
                break;
            }
            let index = pick(&conflict);
            given_up[index] = true;
            for (_, row) in search.rows.extract_if(.., |&mut (own, _)| own == index) {
                search.tableau.forget(row);
            }
        }
        Ok(None)
    }

    /// The constraint with the least integer weights that cuts these points. `good_lp` proposes it,
    /// and it is checked against every good point.
    pub fn smallest(&self, bad: &[&Point]) -> Result<Option<HalfSpace>, Stop> {
        const ROWS_AT_ONCE: usize = 12;
        let width = self.axes.len();
        let initial = self.space.plant.net.initial();
        let cost = |axis: &Axis| {
            if axis.sign > 0 && initial[axis.place] == 0 {
                2
            } else {
                5
            }
        };
        let mut program = Program {
            // The bound is the difference of the last two.
            width: width + 2,
            cost: sparse(self.axes.iter().map(cost).chain([1, 1])),
            constraints: Vec::new(),
        };
        let excess = |point: &Point, sign: i64| {
            sparse(
                point
                    .iter()
                    .copied()
                    .chain([-1, 1])
                    .map(|entry| sign * entry),
            )
        };
        let no_rise = |effect: &Point| (sparse(effect.iter().map(|change| -change)), Int::ZERO);
        program.constraints.extend(self.effects.iter().map(no_rise));
        let mut found = HalfSpace {
            weights: vec![0; width],
            bound: 0,
        };
        for _ in 0..MOST_MISSES {
            let mut broken: Vec<&Point> =
                self.good.iter().filter(|point| found.cuts(point)).collect();
            broken.sort_by_cached_key(|point| -found.value(point));
            let uncut: Vec<&&Point> = bad.iter().filter(|point| !found.cuts(point)).collect();
            if broken.is_empty() && uncut.is_empty() {
                let is_admissible = self.effects.iter().all(|effect| found.value(effect) <= 0);
                return Ok(is_admissible.then_some(found));
            }
            program.constraints.extend(
                broken
                    .iter()
                    .take(ROWS_AT_ONCE)
                    .map(|point| (excess(point, -1), Int::ZERO)),
            );
            program.constraints.extend(
                uncut
                    .iter()
                    .take(ROWS_AT_ONCE)
                    .map(|point| (excess(point, 1), Int::ONE)),
            );
            let Some(mut weights) = program.propose_integers(self.budget)? else {
                break;
            };
            if weights.iter().any(|weight| !(0..=LARGEST).contains(weight)) {
                break;
            }
            let bound = weights[width] - weights[width + 1];
            weights.truncate(width);
            found = HalfSpace { weights, bound };
        }
        Ok(None)
    }

    pub fn constraint(&self, half_space: &HalfSpace) -> Linear {
        let terms = self
            .axes
            .iter()
            .zip(&half_space.weights)
            .map(|(axis, weight)| (axis.place, (axis.sign * weight).into()));
        Linear::new(terms.collect(), half_space.bound.into())
    }

    fn search(&self) -> Search {
        let mut tableau = Tableau::new(Vec::new(), vec![Int::ZERO; self.axes.len() + 1]);
        tableau.set_range(self.axes.len() as Variable, Range::default());
        for effect in &self.effects {
            let rise = tableau.define(&sparse(effect.iter().copied()));
            tableau.set_range(rise, Range::at_most(Int::ZERO));
        }
        let mut search = Search {
            tableau,
            rows: Vec::new(),
        };
        // The recent ones are the likeliest to matter again, and each row slows every pivot.
        for &index in self.active.iter().rev().take(2 * self.axes.len()) {
            search.require_kept(index, &self.good[index]);
        }
        search
    }

    /// A solution, or some good points that cannot all be kept.
    fn solve(
        &mut self,
        search: &mut Search,
        given_up: &[bool],
    ) -> Result<Result<HalfSpace, Vec<usize>>, Stop> {
        loop {
            if let Err(conflict) = search.tableau.solve(self.budget)? {
                let is_in = |row: Variable| conflict.iter().any(|&(variable, _)| variable == row);
                let rows = search.rows.iter().filter(|&&(_, row)| is_in(row));
                return Ok(Err(rows.map(|&(index, _)| index).collect()));
            }
            let values =
                (0..=self.axes.len() as Variable).map(|variable| search.tableau.value(variable));
            let fits = |value: &Int| value.to_i64().filter(|value| value.abs() <= LARGEST);
            let whole: Option<Vec<i64>> = common_denominator(values.collect())
                .iter()
                .map(fits)
                .collect();
            let Some((&bound, weights)) = whole.as_deref().and_then(<[_]>::split_last) else {
                return Ok(Err(Vec::new()));
            };
            let found = HalfSpace {
                weights: weights.to_vec(),
                bound,
            };
            self.budget.spend(self.good.len() * self.axes.len())?;
            let kept = (0..self.good.len()).filter(|&index| given_up.get(index) != Some(&true));
            let worst = kept.max_by_key(|&index| found.value(&self.good[index]));
            let Some(index) = worst.filter(|&index| found.cuts(&self.good[index])) else {
                return Ok(Ok(found));
            };
            self.active.retain(|&other| other != index);
            self.active.push(index);
            search.require_kept(index, &self.good[index]);
        }
    }
}

impl Search {
    /// A variable for how far the point is past the bound.
    fn excess(&mut self, point: &Point, range: Range) -> Variable {
        let row = self
            .tableau
            .define(&sparse(point.iter().copied().chain([-1])));
        self.tableau.set_range(row, range);
        row
    }

    fn require_cut(&mut self, point: &Point) -> Variable {
        self.excess(point, Range::at_least(Int::ONE))
    }

    fn require_kept(&mut self, index: usize, point: &Point) {
        let row = self.excess(point, Range::at_most(Int::ZERO));
        self.rows.push((index, row));
    }
}

pub fn sparse(entries: impl Iterator<Item = i64>) -> Row {
    let entries = (0..).zip(entries).filter(|&(_, entry)| entry != 0);
    entries
        .map(|(variable, entry)| (variable, entry.into()))
        .collect()
}
