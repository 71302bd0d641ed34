//! Fraction-free Gaussian elimination, with Markowitz's choice of pivots for sparsity.
//!
//! The cheapest column goes first, so chains merge in balanced halves and cost n log n.

use super::matrix::Column;
use super::{Budget, Int, Matrix, Row, Stop, Variable};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The combinations of some lines that cancel.
#[derive(Clone, Debug, Default)]
pub struct Kernel {
    /// A basis, over line numbers. Each vector has gcd 1.
    pub basis: Vec<Row>,
    /// For each basis vector, a line on which it is positive and all the others are zero.
    pub own: Vec<Variable>,
    /// A largest independent set of lines, so as many as the rank.
    pub independent: Vec<Variable>,
}

/// The kernel of `lines`, whose variables are below `width`.
pub fn kernel(mut lines: Vec<Row>, width: usize, budget: &Budget) -> Result<Kernel, Stop> {
    let shift = width as Variable;
    for (number, line) in lines.iter_mut().enumerate() {
        line.push((shift + number as Variable, Int::ONE));
    }
    let mut matrix = Matrix::new(lines, width);
    eliminate(&mut matrix, 0..shift, budget)?;
    let mut kernel = Kernel::default();
    for (number, mut row) in matrix.into_rows().into_iter().enumerate() {
        if row.is_empty() {
            kernel.independent.push(number as Variable);
        } else {
            for entry in row.iter_mut() {
                entry.0 -= shift;
            }
            kernel.basis.push(row);
            kernel.own.push(number as Variable);
        }
    }
    Ok(kernel)
}

/// Projects the variables out of a system of equations. Each pivot row is left empty, and the
/// other rows are only ever scaled by positive numbers.
pub fn eliminate(
    matrix: &mut Matrix,
    variables: impl Iterator<Item = Variable>,
    budget: &Budget,
) -> Result<(), Stop> {
    let mut column = Vec::new();
    // One pass along the rows is much quicker than a look at each column.
    let mut columns = vec![Lengths::NONE; matrix.width()];
    for row in matrix.rows() {
        for (variable, value) in row {
            if let Some(lengths) = columns.get_mut(*variable as usize) {
                lengths.add(row, value);
            }
        }
    }
    let mut queue: BinaryHeap<_> = variables
        .filter(|&variable| matrix.count(variable) > 0)
        .map(|variable| Reverse((columns[variable as usize].fill(), variable)))
        .collect();
    while let Some(Reverse((expected, variable))) = queue.pop() {
        matrix.poll(budget)?;
        let Some((cost, chosen)) = cheapest_pivot(matrix, variable, &mut column) else {
            continue;
        };
        if cost > expected + expected / 4 && queue.peek().is_some_and(|next| next.0.0 < cost) {
            queue.push(Reverse((cost, variable)));
            continue;
        }
        let (pivot, value) = column.swap_remove(chosen);
        for (row, own) in &column {
            matrix.cancel((*row, own), (pivot, &value));
            matrix.poll(budget)?;
        }
        matrix.take(pivot);
    }
    Ok(())
}

/// The estimated fill of eliminating a variable, and the position in `column` of the row to use.
fn cheapest_pivot(
    matrix: &mut Matrix,
    variable: Variable,
    column: &mut Column,
) -> Option<(usize, usize)> {
    if matrix.count(variable) == 0 {
        return None;
    }
    matrix.column(variable, column);
    let mut lengths = Lengths::NONE;
    for (row, value) in column.iter() {
        lengths.add(matrix.row(*row), value);
    }
    Some((lengths.fill(), lengths.best))
}

/// The rows of one column, as pivots.
#[derive(Clone, Copy)]
struct Lengths {
    count: usize,
    total: usize,
    least: usize,
    /// The position of the one with the least.
    best: usize,
}

impl Lengths {
    const NONE: Lengths = Lengths {
        count: 0,
        total: 0,
        least: usize::MAX,
        best: 0,
    };

    #[inline]
    fn add(&mut self, row: &Row, entry: &Int) {
        // Any pivot but 1 or -1 makes the numbers grow.
        let cost = if entry.is_unit() {
            row.len()
        } else {
            2 * row.len() + 1
        };
        if cost < self.least {
            self.least = cost;
            self.best = self.count;
        }
        self.count += 1;
        self.total += row.len();
    }

    fn fill(self) -> usize {
        match self.count - 1 {
            0 => 0,
            others => others * self.least + self.total / 4,
        }
    }
}
