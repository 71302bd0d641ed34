//! The cone `A·x = 0, x ≥ 0`: a presolved core, and the way back to the given variables.

use super::presolve::{Step, presolve};
use super::{Budget, Int, Matrix, Range, Row, Stop, Tableau, Variable, make_primitive};

#[derive(Clone, Debug)]
pub struct Cone {
    /// The equations that are left, over positions in `roots`.
    pub(super) equations: Vec<Row>,
    /// The part that each variable of the core stands for.
    pub(super) roots: Vec<usize>,
    /// A part passes its value only to parts before it.
    pub(super) parts: Vec<Part>,
    /// Where [`Cone::widest`] was stopped.
    paused: Option<Box<Tableau>>,
}

#[derive(Clone, Debug)]
pub(super) struct Part {
    pub kind: Kind,
    /// The parts that hold a multiple of this one's value.
    pub feeds: Vec<(usize, Int)>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Kind {
    Given(Variable),
    /// The sum of two interchangeable parts.
    Either(usize, usize),
}

impl Cone {
    pub fn new(equations: Vec<Row>, width: usize, budget: &Budget) -> Result<Cone, Stop> {
        let mut matrix = Matrix::new(equations, width);
        let steps = presolve(&mut matrix, 0, budget)?;
        let given = |variable| {
            Some(Part {
                kind: Kind::Given(variable),
                feeds: Vec::new(),
            })
        };
        let mut open: Vec<Option<Part>> = (0..width as Variable).map(given).collect();
        let mut parts = Vec::with_capacity(width);
        let mut close = |part: Option<Part>| {
            parts.extend(part);
            parts.len() - 1
        };
        for step in steps {
            match step {
                Step::Zero(variable) => open[variable as usize] = None,
                Step::Defined(variable, sum) => {
                    let part = close(open[variable as usize].take());
                    for (other, weight) in sum {
                        for open in open[other as usize].iter_mut() {
                            open.feeds.push((part, weight.clone()));
                        }
                    }
                }
                Step::Merged { kept, other } => {
                    let kind = Kind::Either(
                        close(open[kept as usize].take()),
                        close(open[other as usize].take()),
                    );
                    open[kept as usize] = Some(Part {
                        kind,
                        feeds: Vec::new(),
                    });
                }
            }
        }
        let mut roots = Vec::new();
        let mut position = vec![0; width];
        for (variable, part) in open
            .into_iter()
            .enumerate()
            .filter(|(_, part)| part.is_some())
        {
            position[variable] = roots.len() as Variable;
            roots.push(close(part));
        }
        let mut equations = matrix.into_rows();
        equations.retain(|row| !row.is_empty());
        for entry in equations.iter_mut().flatten() {
            entry.0 = position[entry.0 as usize];
        }
        Ok(Cone {
            equations,
            roots,
            parts,
            paused: None,
        })
    }

    /// A member with the largest support, which holds that of every other. Its gcd is 1.
    ///
    /// Asks for all variables to be at least 1. Each conflict is an equation of one sign, whose
    /// variables are zero throughout the cone. The cone forgets them.
    pub fn widest(&mut self, budget: &Budget) -> Result<Row, Stop> {
        let width = self.roots.len() as Variable;
        let mut tableau = self
            .paused
            .take()
            .map_or_else(|| self.all_at_least_one(), |paused| *paused);
        loop {
            match tableau.solve(budget) {
                Ok(Ok(())) => break,
                Ok(Err(conflict)) => tableau.retire(
                    &conflict
                        .iter()
                        .map(|&(variable, _)| variable)
                        .collect::<Vec<_>>(),
                ),
                Err(stop) => {
                    self.paused = (stop == Stop::Paused).then(|| Box::new(tableau));
                    return Err(stop);
                }
            }
        }
        let values: Vec<(Int, Int)> = (0..width).map(|variable| tableau.value(variable)).collect();
        self.keep(|variable| !values[variable].0.is_zero());
        let values = values
            .into_iter()
            .filter(|(numerator, _)| !numerator.is_zero())
            .collect();
        Ok(self.spread(&common_denominator(values)))
    }

    fn all_at_least_one(&self) -> Tableau {
        let mut tableau = Tableau::new(Vec::new(), vec![Int::ONE; self.roots.len()]);
        for variable in 0..self.roots.len() as Variable {
            tableau.set_range(variable, Range::at_least(Int::ONE));
        }
        let sums: Vec<Variable> = self
            .equations
            .iter()
            .map(|equation| tableau.define(equation))
            .collect();
        tableau.retire(&sums);
        tableau
    }

    fn keep(&mut self, kept: impl Fn(usize) -> bool) {
        let mut position = vec![0; self.roots.len()];
        let variables: Vec<usize> = (0..self.roots.len())
            .filter(|&variable| kept(variable))
            .collect();
        for (new, &old) in variables.iter().enumerate() {
            position[old] = new as Variable;
        }
        self.roots = variables
            .iter()
            .map(|&variable| self.roots[variable])
            .collect();
        for equation in &mut self.equations {
            equation.retain(|&(variable, _)| kept(variable as usize));
            for entry in equation.iter_mut() {
                entry.0 = position[entry.0 as usize];
            }
        }
        self.equations.retain(|equation| !equation.is_empty());
    }

    /// The given variables for these positive values of the core, with every choice split.
    fn spread(&self, core: &[Int]) -> Row {
        // The least value at which a part can give something to each of its alternatives.
        let mut needs: Vec<Int> = Vec::with_capacity(self.parts.len());
        for part in &self.parts {
            let own = match part.kind {
                Kind::Given(_) => Int::ONE,
                Kind::Either(left, right) => &needs[left] + &needs[right],
            };
            needs.push(
                part.feeds
                    .iter()
                    .map(|(fed, weight)| needs[*fed].div_ceil(weight))
                    .fold(own, Int::max),
            );
        }
        let scale = self
            .roots
            .iter()
            .zip(core)
            .map(|(&root, value)| needs[root].div_ceil(value))
            .fold(Int::ONE, Int::max);
        let mut values = vec![Int::ZERO; self.parts.len()];
        for (&root, value) in self.roots.iter().zip(core) {
            values[root] = value * &scale;
        }
        let mut member = Row::new();
        for (index, part) in self.parts.iter().enumerate().rev() {
            let value = std::mem::take(&mut values[index]);
            if value.is_zero() {
                continue;
            }
            for (fed, weight) in part.feeds.iter() {
                values[*fed] += &(weight * &value);
            }
            match part.kind {
                Kind::Given(variable) => member.push((variable, value)),
                Kind::Either(left, right) => {
                    values[left] += &(&value - &needs[right]);
                    values[right] += &needs[right];
                }
            }
        }
        member.sort_unstable_by_key(|&(variable, _)| variable);
        make_primitive(&mut member);
        member
    }
}

/// The numerators of these fractions over their least common denominator.
pub fn common_denominator(fractions: Vec<(Int, Int)>) -> Vec<Int> {
    let common = fractions
        .iter()
        .fold(Int::ONE, |common, (numerator, denominator)| {
            common.lcm(&denominator.div_floor(&numerator.gcd(denominator)))
        });
    fractions
        .iter()
        .map(|(numerator, denominator)| (numerator * &common).div_floor(denominator))
        .collect()
}
