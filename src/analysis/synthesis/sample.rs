//! Reachable markings, and the inequalities that set a spurious solution apart from them.
//!
//! A sample that is not complete only proposes: its inequalities must still be proved inductive.

use crate::algebra::{Budget, Int, Range, Row, Stop, Tableau, Variable, make_primitive};
use crate::analysis::firing::samples;
use crate::analysis::prover::Candidate;
use crate::net::{Id, IdVec, Linear, Marking, Net, PlaceId};

const MOST_PLACES: usize = 1000;
/// Markings times places.
const MOST_ENTRIES: usize = 2_000_000;
const MOST_MARKINGS: usize = 20_000;
/// With tokens and weights up to this, sums fit 64 bits.
const LARGEST: i64 = 1 << 24;
/// What a unit of each weight costs. "At most one of these" reads best, so positive weights are
/// cheap.
const POSITIVE_COST: i64 = 4;
const NEGATIVE_COST: i64 = 40;

/// A solution of the state equation, over one positive denominator.
#[derive(Clone, Debug)]
pub struct Point {
    pub numerators: IdVec<PlaceId, Int>,
    pub denominator: Int,
}

impl Point {
    pub fn of(Candidate(fractions): Candidate) -> Point {
        let (numerators, denominator) = whole_numbers(fractions);
        Point {
            numerators: numerators.into(),
            denominator,
        }
    }

    /// The inequality's slack, times the denominator.
    pub fn slack(&self, linear: &Linear) -> Int {
        let sum: Int = linear
            .terms
            .iter()
            .map(|(place, weight)| weight * &self.numerators[*place])
            .sum();
        &linear.bound * &self.denominator - sum
    }

    pub fn meets(&self, linear: &Linear) -> bool {
        !self.slack(linear).is_negative()
    }

    /// `None` if it is fractional.
    pub fn marking(&self) -> Option<Marking> {
        self.numerators
            .iter()
            .map(|tokens| tokens.to_u64().filter(|_| self.denominator.is_one()))
            .collect()
    }
}

/// Fractions over their least common denominator.
fn whole_numbers(fractions: Vec<(Int, Int)>) -> (Vec<Int>, Int) {
    let reduced =
        |(numerator, denominator): &(Int, Int)| denominator.div_floor(&numerator.gcd(denominator));
    let common = fractions
        .iter()
        .fold(Int::ONE, |common, fraction| common.lcm(&reduced(fraction)));
    (
        fractions
            .iter()
            .map(|(numerator, denominator)| (numerator * &common).div_floor(denominator))
            .collect(),
        common,
    )
}

#[derive(Default)]
pub struct Sample {
    /// For each place, its tokens in each marking.
    columns: IdVec<PlaceId, Vec<i64>>,
    /// Whether these are all the reachable markings.
    pub is_complete: bool,
}

impl Sample {
    /// The markings nearest to the initial one and, if there are more, some extreme ones.
    pub fn of(net: &Net, budget: &Budget) -> Sample {
        if net.place_count() > MOST_PLACES {
            return Sample::default();
        }
        let most = MOST_MARKINGS.min(MOST_ENTRIES / net.place_count().max(1));
        let (mut markings, is_complete) = samples::first_markings(net, most, budget);
        if !is_complete {
            markings.extend(samples::far_markings(net, most / 4, budget));
        }
        if markings
            .iter()
            .flat_map(|marking| marking.iter())
            .any(|&tokens| tokens > LARGEST as u64)
        {
            return Sample::default();
        }
        let column = |place| {
            markings
                .iter()
                .map(|marking| marking[place] as i64)
                .collect()
        };
        Sample {
            columns: net.places().map(column).collect(),
            is_complete,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.columns.is_empty()
    }

    /// The inequality's slack in each marking. `None` if its numbers are too large.
    fn slacks(&self, linear: &Linear) -> Option<Vec<i64>> {
        let bound = linear
            .bound
            .to_i64()
            .filter(|bound| bound.unsigned_abs() <= (LARGEST * LARGEST) as u64)?;
        let mut slacks = vec![bound; self.columns.first()?.len()];
        for (place, weight) in &linear.terms {
            let weight = weight
                .abs()
                .to_i64()
                .filter(|&size| size <= LARGEST)
                .and(weight.to_i64())?;
            for (slack, tokens) in slacks.iter_mut().zip(&self.columns[*place]) {
                *slack -= weight * tokens;
            }
        }
        Some(slacks)
    }

    /// Whether every marking of the sample meets the inequality.
    pub fn admits(&self, linear: &Linear) -> bool {
        self.is_empty()
            || self
                .slacks(linear)
                .is_some_and(|slacks| slacks.iter().all(|&slack| slack >= 0))
    }

    /// The places that are each marked at some time, and never together.
    pub fn exclusive_pairs(&self) -> Vec<[PlaceId; 2]> {
        let marked = self
            .columns
            .entries()
            .filter(|(_, column)| self.is_complete && column.iter().any(|&n| n > 0));
        let marked: Vec<_> = marked.collect();
        let mut pairs = Vec::new();
        for (position, &(first, ours)) in marked.iter().enumerate() {
            for &(second, theirs) in &marked[position + 1..] {
                if ours
                    .iter()
                    .zip(theirs)
                    .all(|(&own, &other)| own == 0 || other == 0)
                {
                    pairs.push([first, second]);
                }
            }
        }
        pairs
    }

    /// The inequality with the smallest weights that the sample meets and the point does not.
    /// `None` if the point lies in the sample's convex hull.
    ///
    /// A linear program over the weights, to which a marking's row is added once it is broken.
    pub fn separate(&self, point: &Point, budget: &Budget) -> Result<Option<Linear>, Stop> {
        // Each weight, and then the bound, is the difference of two variables.
        let count = self.columns.len();
        let row = |values: &mut dyn Iterator<Item = Int>| -> Row {
            let present = (0..).zip(values).filter(|(_, value)| !value.is_zero());
            present
                .flat_map(|(at, value): (Variable, Int)| {
                    [(2 * at, value.clone()), (2 * at + 1, -value)]
                })
                .collect()
        };
        let mut program = Tableau::new(Vec::new(), vec![Int::ZERO; 2 * count + 2]);
        let excess = program.define(&row(&mut point
            .numerators
            .iter()
            .cloned()
            .chain([-&point.denominator])));
        program.set_range(excess, Range::at_least(Int::ONE));
        let costs = [POSITIVE_COST, NEGATIVE_COST]
            .repeat(count)
            .into_iter()
            .chain([1, 1]);
        let saving = program.define(
            &(0..)
                .zip(costs.map(|cost| Int::from(-cost)))
                .collect::<Row>(),
        );
        loop {
            budget.check()?;
            if program.solve(budget)?.is_err() || program.maximise(saving, budget)?.is_none() {
                return Ok(None);
            }
            let (values, _) = whole_numbers(
                (0..2 * count as Variable + 2)
                    .map(|at| program.value(at))
                    .collect(),
            );
            let differences = values.chunks(2).map(|pair| &pair[0] - &pair[1]);
            let mut terms: Vec<_> = differences
                .enumerate()
                .map(|(at, weight)| (PlaceId::new(at), weight))
                .collect();
            let bound = terms.pop().map(|(_, bound)| bound).unwrap_or_default();
            let mut linear = Linear::new(terms, bound);
            let Some(slacks) = self.slacks(&linear) else {
                return Ok(None);
            };
            let Some((worst, &least)) = slacks.iter().enumerate().min_by_key(|&(_, slack)| slack)
            else {
                return Ok(None);
            };
            if least >= 0 {
                linear.bound = linear.bound.div_floor(&make_primitive(&mut linear.terms));
                return Ok(Some(linear));
            }
            let marking = self.columns.iter().map(|column| Int::from(-column[worst]));
            let slack = program.define(&row(&mut marking.chain([Int::ONE])));
            program.set_range(slack, Range::NATURAL);
        }
    }

    /// Sequential lifting: raises each weight in turn as far as the sample allows. This turns "not
    /// both of two" into "at most one of all", which is one place and more often inductive.
    pub fn lift(&self, linear: &Linear) -> Option<Linear> {
        let mut slacks = self
            .slacks(linear)
            .filter(|slacks| slacks.iter().all(|&slack| slack >= 0))?;
        let mut terms = linear.terms.clone();
        for (place, column) in self.columns.entries() {
            let marked = slacks.iter().zip(column).filter(|(_, tokens)| **tokens > 0);
            let Some(raise @ 1..) = marked.map(|(slack, tokens)| slack / tokens).min() else {
                continue;
            };
            terms.push((place, raise.into()));
            for (slack, tokens) in slacks.iter_mut().zip(column) {
                *slack -= raise * tokens;
            }
        }
        Some(Linear::new(terms, linear.bound.clone()))
    }
}
