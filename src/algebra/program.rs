//! General linear programs. Floating point proposes, exact arithmetic decides.
//!
//! `good_lp` solves the program and its dual. Both answers are turned into fractions and checked;
//! equal values prove the optimum. "Infeasible" counts only with a checked Farkas vector. When a
//! check fails, or the program is large, the exact simplex solves it instead.

use super::cone::common_denominator;
use super::{Budget, Int, Range, Row, Stop, Tableau, Variable, transpose};
use good_lp::solvers::WithTimeLimit;
use good_lp::{
    Expression, ProblemVariables, ResolutionError, Solution, SolverModel, VariableDefinition,
    microlp, variable,
};
use num_rational::BigRational;
use num_traits::{Signed, Zero};
use std::time::Duration;

/// The solver cannot be paused or cancelled, so it gets only programs with at most this much work.
const MOST_FLOAT_WORK: usize = 20_000_000;
/// Guards against a solver that cycles.
const LONGEST_CALL: Duration = Duration::from_millis(250);

/// Minimise `cost·x` over `x ≥ 0`, with each row at least its bound.
#[derive(Clone, Debug, Default)]
pub struct Program {
    pub width: usize,
    pub cost: Row,
    pub constraints: Vec<(Row, Int)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    Optimal(Point),
    Infeasible,
    Unbounded,
}

/// A rational point, and its cost, over one positive denominator.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Point {
    pub numerators: Row,
    pub cost: Int,
    pub denominator: Int,
}

impl Program {
    pub fn solve(&self, budget: &Budget) -> Result<Outcome, Stop> {
        budget.check()?;
        self.certified(budget)
            .map_or_else(|| self.solve_exactly(budget), Ok)
    }

    /// A point near the optimum, if there is one. It may guide a search, and proves nothing.
    pub fn propose(&self, budget: &Budget) -> Result<Option<Vec<f64>>, Stop> {
        budget.check()?;
        if self.float_work() <= MOST_FLOAT_WORK {
            let values = self.in_floating_point(budget).ok();
            return budget.check().map(|()| values);
        }
        let Outcome::Optimal(point) = self.solve_exactly(budget)? else {
            return Ok(None);
        };
        let mut values = vec![0.0; self.width];
        for (variable, numerator) in &point.numerators {
            values[*variable as usize] = numerator.to_f64() / point.denominator.to_f64();
        }
        Ok(Some(values))
    }

    /// The same in whole numbers, by branch and bound. The caller must check it.
    pub fn propose_integers(&self, budget: &Budget) -> Result<Option<Vec<i64>>, Stop> {
        let values = self
            .in_floating_point_as(variable().integer().min(0).max(i32::MAX / 2), budget)
            .ok();
        budget.check()?;
        Ok(values.map(|values| {
            values
                .into_iter()
                .map(|value| value.round() as i64)
                .collect()
        }))
    }

    /// An estimate: about one pivot for each row, each over all the entries.
    fn float_work(&self) -> usize {
        let size = self.width
            + self
                .constraints
                .iter()
                .map(|(row, _)| 1 + row.len())
                .sum::<usize>();
        20_000 + size * (300 + 3 * self.constraints.len())
    }

    fn in_floating_point(&self, budget: &Budget) -> Result<Vec<f64>, ResolutionError> {
        self.in_floating_point_as(variable().min(0), budget)
    }

    fn in_floating_point_as(
        &self,
        kind: VariableDefinition,
        budget: &Budget,
    ) -> Result<Vec<f64>, ResolutionError> {
        let work = self.float_work();
        if work > MOST_FLOAT_WORK || budget.spend(work).is_err() {
            return Err(ResolutionError::Other("left to the exact simplex"));
        }
        let mut problem = ProblemVariables::new();
        let variables = problem.add_vector(kind, self.width);
        let sum = |row: &Row| {
            row.iter()
                .map(|(at, value)| value.to_f64() * variables[*at as usize])
                .sum::<Expression>()
        };
        let mut model = problem
            .minimise(sum(&self.cost))
            .using(microlp)
            .with_time_limit(LONGEST_CALL.as_secs_f64());
        for (row, bound) in self.constraints.iter() {
            model.add_constraint(sum(row).geq(bound.to_f64()));
        }
        let solution = model.solve()?;
        Ok(variables
            .iter()
            .map(|&variable| solution.value(variable))
            .collect())
    }

    pub(super) fn certified(&self, budget: &Budget) -> Option<Outcome> {
        match self.in_floating_point(budget) {
            Ok(values) => {
                let primal = self.checked(&values)?;
                let dual_cost = if self.cost.is_empty() {
                    BigRational::zero()
                } else {
                    feasible_cost(&self.dual(), budget)?
                };
                (dot(&self.cost, &primal) == -dual_cost).then(|| {
                    let fractions = primal
                        .iter()
                        .map(|x| (x.numer().clone().into(), x.denom().clone().into()));
                    Outcome::Optimal(self.point(fractions.collect()))
                })
            }
            Err(ResolutionError::Infeasible) => {
                feasible_cost(&self.farkas(), budget).map(|_| Outcome::Infeasible)
            }
            Err(ResolutionError::Unbounded) => {
                feasible_cost(
                    &Program {
                        cost: Row::new(),
                        ..self.clone()
                    },
                    budget,
                )?;
                feasible_cost(&self.dual().farkas(), budget).map(|_| Outcome::Unbounded)
            }
            Err(_) => None,
        }
    }

    pub(super) fn solve_exactly(&self, budget: &Budget) -> Result<Outcome, Stop> {
        let mut tableau = Tableau::new(Vec::new(), vec![Int::ZERO; self.width]);
        for (row, bound) in &self.constraints {
            budget.check()?;
            let sum = tableau.define(row);
            tableau.set_range(sum, Range::at_least(bound.clone()));
        }
        if tableau.solve(budget)?.is_err() {
            return Ok(Outcome::Infeasible);
        }
        let gain = tableau.define(&negated(&self.cost));
        Ok(match tableau.maximise(gain, budget)? {
            Some(_) => Outcome::Optimal(
                self.point(
                    (0..self.width as Variable)
                        .map(|at| tableau.value(at))
                        .collect(),
                ),
            ),
            None => Outcome::Unbounded,
        })
    }

    /// The dual in the same form, so that its least cost is the opposite of this one's.
    fn dual(&self) -> Program {
        let rows: Vec<Row> = self
            .constraints
            .iter()
            .map(|(row, _)| negated(row))
            .collect();
        let mut constraints: Vec<_> = transpose(&rows, self.width)
            .into_iter()
            .map(|row| (row, Int::ZERO))
            .collect();
        for (at, cost) in self.cost.iter() {
            constraints[*at as usize].1 = -cost;
        }
        let bounds = self
            .constraints
            .iter()
            .enumerate()
            .filter(|(_, (_, bound))| !bound.is_zero());
        Program {
            width: rows.len(),
            cost: bounds
                .map(|(at, (_, bound))| (at as Variable, -bound))
                .collect(),
            constraints,
        }
    }

    /// A program that has a solution exactly when this one has none.
    fn farkas(&self) -> Program {
        let mut alternative = Program {
            cost: Row::new(),
            ..self.clone()
        }
        .dual();
        let gain = negated(&std::mem::take(&mut alternative.cost));
        alternative.constraints.push((gain, Int::ONE));
        alternative
    }

    fn checked(&self, values: &[f64]) -> Option<Vec<BigRational>> {
        let point = values
            .iter()
            .map(|&value| nearby_fraction(value))
            .collect::<Option<Vec<_>>>()?;
        let meets =
            |(row, bound): &(Row, Int)| dot(row, &point) >= BigRational::from(bound.to_big());
        (!point.iter().any(Signed::is_negative) && self.constraints.iter().all(meets))
            .then_some(point)
    }

    fn point(&self, mut fractions: Vec<(Int, Int)>) -> Point {
        fractions.push((Int::ONE, Int::ONE));
        let mut values = common_denominator(fractions);
        let denominator = values.pop().unwrap_or(Int::ONE);
        let cost = self
            .cost
            .iter()
            .map(|(at, cost)| cost * &values[*at as usize])
            .sum();
        let numerators = (0..)
            .zip(values)
            .filter(|(_, value)| !value.is_zero())
            .collect();
        Point {
            numerators,
            cost,
            denominator,
        }
    }
}

/// The cost of a proposed point that meets every constraint exactly.
fn feasible_cost(program: &Program, budget: &Budget) -> Option<BigRational> {
    Some(dot(
        &program.cost,
        &program.checked(&program.in_floating_point(budget).ok()?)?,
    ))
}

fn dot(row: &Row, point: &[BigRational]) -> BigRational {
    let terms = row
        .iter()
        .filter(|&&(variable, _)| !point[variable as usize].is_zero());
    terms
        .map(|(at, value)| &point[*at as usize] * value.to_big())
        .sum()
}

fn negated(row: &Row) -> Row {
    row.iter().map(|(at, value)| (*at, -value)).collect()
}

/// The first convergent of the continued fraction that is as close as the solver's own accuracy.
fn nearby_fraction(value: f64) -> Option<BigRational> {
    let mut rest = value;
    let mut numerators = (1.0_f64, 0.0);
    let mut denominators = (0.0, 1.0);
    while numerators.0.abs() < 9e15 && denominators.0 < 1e9 {
        let whole = rest.floor();
        numerators = (whole * numerators.0 + numerators.1, numerators.0);
        denominators = (whole * denominators.0 + denominators.1, denominators.0);
        if (value - numerators.0 / denominators.0).abs() <= 1e-9 + 1e-13 * value.abs() {
            return Some(BigRational::new(
                (numerators.0 as i64).into(),
                (denominators.0 as i64).into(),
            ));
        }
        rest = 1.0 / (rest - whole);
    }
    None
}
