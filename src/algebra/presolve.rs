//! Shrinks a system `A·x = 0, x ≥ 0` by rules that lose no solution.
//!
//! - A variable that is alone in its sign in an equation is a sum of others, so its sign follows
//!   from theirs: it is substituted. This contracts chains.
//! - Variables with the same column matter only as a sum: they are merged.
//! - An equation with one sign forces its variables to zero.
//!
//! Series-parallel systems vanish altogether, in near-linear time.

use super::matrix::Column;
use super::{Budget, Int, Matrix, Row, Stop, Variable};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::BuildHasher;

pub enum Step {
    /// The variable equals this positive combination of variables that are still there.
    Defined(Variable, Row),
    /// From here on `kept` stands for the sum of both.
    Merged {
        kept: Variable,
        other: Variable,
    },
    Zero(Variable),
}

/// Removes variables from `first_removable` on; the others keep their meaning and all their
/// equations. Returns the steps in order.
pub fn presolve(
    matrix: &mut Matrix,
    first_removable: Variable,
    budget: &Budget,
) -> Result<Vec<Step>, Stop> {
    let height = matrix.rows().len();
    let width = matrix.width();
    let mut state = Presolve {
        matrix,
        first_removable,
        steps: Vec::new(),
        rows: BinaryHeap::new(),
        queued: vec![false; height],
        changed: (first_removable..width as Variable).collect(),
        is_changed: vec![true; width],
        removed: vec![false; width],
        by_hash: FxHashMap::default(),
        column: Vec::new(),
    };
    for row in 0..height {
        state.enqueue(row);
    }
    loop {
        state.merge_twins(budget)?;
        if state.rows.is_empty() {
            return Ok(state.steps);
        }
        // Long rows wait for the merges that short ones make possible.
        let longest = state.rows.peek().map_or(0, |next| 2 * next.0.0 + 8);
        while let Some(&Reverse((length, row))) =
            state.rows.peek().filter(|next| next.0.0 <= longest)
        {
            state.rows.pop();
            state.matrix.poll(budget)?;
            state.queued[row] = false;
            if state.matrix.row(row).len() > length + length / 2 {
                state.enqueue(row)
            } else {
                state.simplify(row)
            }
        }
    }
}

struct Presolve<'a> {
    matrix: &'a mut Matrix,
    first_removable: Variable,
    steps: Vec<Step>,
    rows: BinaryHeap<Reverse<(usize, usize)>>,
    queued: Vec<bool>,
    /// Variables whose column has changed since it was last hashed.
    changed: Vec<Variable>,
    is_changed: Vec<bool>,
    removed: Vec<bool>,
    by_hash: FxHashMap<u64, Variable>,
    column: Column,
}

impl Presolve<'_> {
    fn enqueue(&mut self, row: usize) {
        let length = self.matrix.row(row).len();
        if length > 0 && !std::mem::replace(&mut self.queued[row], true) {
            self.rows.push(Reverse((length, row)));
        }
    }

    fn simplify(&mut self, index: usize) {
        self.matrix.make_primitive(index);
        let row = self.matrix.row(index);
        let positive = row.iter().filter(|&(_, value)| value.is_positive()).count();
        let negative = row.len() - positive;
        if positive.min(negative) == 0 && self.first_removable == 0 {
            let zeros: Vec<Variable> = row.iter().map(|&(variable, _)| variable).collect();
            self.steps
                .extend(zeros.iter().map(|&variable| Step::Zero(variable)));
            return self.remove(&zeros);
        }
        let alone = |value: &Int| {
            value.is_unit()
                && if value.is_positive() {
                    positive == 1
                } else {
                    negative == 1
                }
        };
        let candidates = row
            .iter()
            .filter(|(variable, value)| *variable >= self.first_removable && alone(value));
        let Some((count, variable)) = candidates
            .map(|&(variable, _)| (self.matrix.count(variable), variable))
            .min()
        else {
            return;
        };
        if (count - 1) * (row.len() - 1) <= 3 * (count + row.len()) {
            self.substitute(index, variable);
        }
    }

    fn substitute(&mut self, pivot: usize, variable: Variable) {
        let mut column = std::mem::take(&mut self.column);
        self.matrix.column(variable, &mut column);
        let value = self.matrix.entry(pivot, variable).clone();
        for (row, own) in column.iter().filter(|&&(row, _)| row != pivot) {
            self.matrix.cancel((*row, own), (pivot, &value));
            self.enqueue(*row);
        }
        self.column = column;
        let mut sum = self.matrix.take(pivot);
        sum.retain(|&(other, _)| other != variable && other >= self.first_removable);
        for (other, value) in &mut sum {
            *value = value.abs();
            if !std::mem::replace(&mut self.is_changed[*other as usize], true) {
                self.changed.push(*other);
            }
        }
        self.removed[variable as usize] = true;
        self.steps.push(Step::Defined(variable, sum));
    }

    fn merge_twins(&mut self, budget: &Budget) -> Result<(), Stop> {
        let mut twins = Vec::new();
        for variable in std::mem::take(&mut self.changed) {
            self.matrix.poll(budget)?;
            self.is_changed[variable as usize] = false;
            if self.removed[variable as usize] || self.matrix.count(variable) == 0 {
                continue;
            }
            self.matrix.column(variable, &mut self.column);
            let entries = || self.column.iter();
            let hash = entries().fold(0, |sum: u64, entry| {
                sum.wrapping_add(scramble(FxBuildHasher.hash_one(entry)))
            });
            let kept = *self.by_hash.entry(hash).or_insert(variable);
            let same = |(row, value): &(usize, Int)| {
                super::coefficient(self.matrix.row(*row), kept) == Some(value)
            };
            if kept != variable
                && !self.removed[kept as usize]
                && self.matrix.count(kept) == self.column.len()
                && entries().all(same)
            {
                self.removed[variable as usize] = true;
                self.steps.push(Step::Merged {
                    kept,
                    other: variable,
                });
                twins.push(variable);
            } else {
                self.by_hash.insert(hash, variable);
            }
        }
        self.remove(&twins);
        Ok(())
    }

    /// Deletes columns, with one pass over each row that they touch.
    fn remove(&mut self, variables: &[Variable]) {
        let mut rows = Vec::new();
        for &variable in variables {
            self.removed[variable as usize] = true;
            self.matrix.column(variable, &mut self.column);
            rows.extend(self.column.iter().map(|&(row, _)| row));
        }
        rows.sort_unstable();
        rows.dedup();
        for row in rows {
            self.matrix
                .retain(row, |variable| !self.removed[variable as usize]);
            self.enqueue(row);
        }
    }
}

/// The fast hash is nearly linear, so sums of it would collide.
fn scramble(hash: u64) -> u64 {
    let mixed = (hash ^ (hash >> 31)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    mixed ^ (mixed >> 29)
}
