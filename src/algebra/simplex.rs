//! An exact simplex on a sparse tableau, which keeps its basis from one question to the next.
//!
//! Variables have optional integer bounds, which can be changed at any time, as in Dutertre and de
//! Moura's general simplex. A pivot costs the entries of the rows that it changes. Rows are integer
//! equations; no fraction is stored. Pivots are chosen for sparsity, and by Bland's rule once that
//! has gone on for long, so every call ends. Each answer comes with the equation that proves it.

use super::matrix::Column;
use super::row::{add_up, make_primitive};
use super::{Budget, Int, Matrix, Row, Stop, Variable};
use Direction::{Down, Up};
use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

const NONBASIC: u32 = u32::MAX;

/// Where a variable moves, or which of its bounds is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    Up,
    Down,
}

impl Direction {
    pub fn opposite(self) -> Direction {
        if self == Up { Down } else { Up }
    }

    /// Where a product with this factor moves.
    #[inline]
    fn times(self, factor: &Int) -> Direction {
        if factor.is_positive() {
            self
        } else {
            self.opposite()
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Range {
    pub lower: Option<Int>,
    pub upper: Option<Int>,
}

impl Range {
    pub const NATURAL: Range = Range {
        lower: Some(Int::ZERO),
        upper: None,
    };
    pub const ZERO: Range = Range {
        lower: Some(Int::ZERO),
        upper: Some(Int::ZERO),
    };

    pub fn at_least(lower: Int) -> Range {
        Range {
            lower: Some(lower),
            upper: None,
        }
    }

    pub fn at_most(upper: Int) -> Range {
        Range {
            lower: None,
            upper: Some(upper),
        }
    }

    fn end(&self, direction: Direction) -> Option<&Int> {
        if direction == Up {
            self.upper.as_ref()
        } else {
            self.lower.as_ref()
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Tableau {
    matrix: Matrix,
    heads: Vec<Head>,
    row_of: Vec<u32>,
    ranges: Vec<Range>,
    /// The value of a nonbasic variable. A basic one has this plus `excess / scale` of its row.
    values: Vec<Int>,
    /// Variables that stay at their value for good, and leave the rows when they turn nonbasic.
    retired: Vec<bool>,
    /// Rows whose basic variable may be out of range.
    suspects: BinaryHeap<Reverse<(usize, u32)>>,
    bland: bool,
    moved: Vec<Variable>,
    has_moved: Vec<bool>,
    column: Column,
}

#[derive(Clone, Debug)]
struct Head {
    basic: Variable,
    /// Positive; the row holds the basic variable with the opposite coefficient.
    scale: Int,
    excess: Int,
    suspect: bool,
}

impl Tableau {
    /// The system in which each row keeps the value that it has at `point`, with all variables
    /// non-negative. Each row comes with a variable that no other row holds.
    pub fn new(rows: Vec<(Variable, Row)>, point: Vec<Int>) -> Tableau {
        let width = point.len();
        let (basics, rows): (Vec<_>, Vec<_>) = rows.into_iter().unzip();
        let mut tableau = Tableau {
            matrix: Matrix::new(rows, width),
            row_of: vec![NONBASIC; width],
            ranges: vec![Range::NATURAL; width],
            values: point,
            retired: vec![false; width],
            has_moved: vec![false; width],
            ..Tableau::default()
        };
        for basic in basics {
            tableau.add_head(basic, Int::ZERO);
        }
        tableau
    }

    /// A new variable without bounds that equals `form`. It counts as the form's value, with no
    /// constant added.
    pub fn define(&mut self, form: &[(Variable, Int)]) -> Variable {
        let variable = self.matrix.add_column();
        self.row_of.push(NONBASIC);
        self.ranges.push(Range::default());
        self.values.push(
            form.iter()
                .map(|(other, weight)| weight * &self.values[*other as usize])
                .sum(),
        );
        self.retired.push(false);
        self.has_moved.push(false);
        // Each basic variable is replaced by its row, all at once, since a form may be long.
        let basics = form
            .iter()
            .filter_map(|(other, weight)| Some((self.basic_row(*other)?, weight)));
        let common = basics.clone().fold(Int::ONE, |common, (source, weight)| {
            let scale = &self.heads[source].scale;
            common.lcm(&scale.div_floor(&scale.gcd(weight)))
        });
        let mut row: Row = form
            .iter()
            .map(|(other, weight)| (*other, weight * &common))
            .collect();
        row.push((variable, -&common));
        let mut excess = Int::ZERO;
        for (source, weight) in basics {
            let head = &self.heads[source];
            let factor = (weight * &common).div_floor(&head.scale);
            let entries = self.matrix.row(source).iter();
            row.extend(entries.map(|(other, value)| (*other, &factor * value)));
            excess += &(&factor * &head.excess);
        }
        self.matrix.spend(2 * (row.len() - form.len()));
        add_up(&mut row);
        let excess = excess.div_floor(&make_primitive(&mut row));
        self.matrix.push(row);
        self.add_head(variable, excess);
        variable
    }

    /// Drops a defined variable that is no longer needed.
    pub fn forget(&mut self, variable: Variable) {
        self.ranges[variable as usize] = Range::default();
        if self.basic_row(variable).is_none() {
            // The variable that leaves must have an integer value within its range.
            let mut column = Vec::new();
            self.matrix.column(variable, &mut column);
            let Some(row) = column
                .into_iter()
                .map(|(row, _)| row)
                .min_by_key(|&row| self.matrix.row(row).len())
            else {
                return;
            };
            let leaving = self.heads[row].basic;
            let value = self.clamped(leaving, self.floor(leaving));
            self.pivot(row, variable, &value);
        }
        let row = std::mem::replace(&mut self.row_of[variable as usize], NONBASIC) as usize;
        self.matrix.take(row);
    }

    pub fn width(&self) -> usize {
        self.values.len()
    }

    /// A count of the entries touched so far: a clock that is the same on every run.
    pub fn work(&self) -> usize {
        self.matrix.work()
    }

    /// Counts other work as if it had touched this many entries.
    pub fn spend(&mut self, entries: usize) {
        self.matrix.spend(entries);
    }

    /// The equations as they stand.
    pub fn rows(&self) -> impl Iterator<Item = &Row> {
        self.matrix.rows().iter().filter(|row| !row.is_empty())
    }

    pub fn range(&self, variable: Variable) -> &Range {
        &self.ranges[variable as usize]
    }

    /// The range is not empty.
    pub fn set_range(&mut self, variable: Variable, range: Range) {
        self.ranges[variable as usize] = range;
        match self.basic_row(variable) {
            Some(row) => self.suspect(row),
            None => {
                let value = &self.values[variable as usize];
                let step = &self.clamped(variable, value.clone()) - value;
                self.shift(variable, &step);
            }
        }
    }

    /// Fixes the variables at zero for good. Later proofs leave them out.
    pub fn retire(&mut self, variables: &[Variable]) {
        let mut rows = Vec::new();
        let mut column = Vec::new();
        for &variable in variables {
            self.set_range(variable, Range::ZERO);
            self.retired[variable as usize] = true;
            if self.basic_row(variable).is_none() {
                self.matrix.column(variable, &mut column);
                rows.extend(column.iter().map(|&(row, _)| row));
            }
        }
        rows.sort_unstable();
        rows.dedup();
        for row in rows {
            self.drop_retired(row);
        }
    }

    /// The value as a numerator and a positive denominator, not reduced.
    pub fn value(&self, variable: Variable) -> (Int, Int) {
        let base = &self.values[variable as usize];
        match self.basic_row(variable).map(|row| &self.heads[row]) {
            Some(head) => (&(base * &head.scale) + &head.excess, head.scale.clone()),
            None => (base.clone(), Int::ONE),
        }
    }

    pub fn floor(&self, variable: Variable) -> Int {
        let (numerator, denominator) = self.value(variable);
        numerator.div_floor(&denominator)
    }

    pub fn is_integer(&self, variable: Variable) -> bool {
        let head = self.basic_row(variable).map(|row| &self.heads[row]);
        head.is_none_or(|head| head.scale.is_one() || head.excess.gcd(&head.scale) == head.scale)
    }

    pub fn is_zero(&self, variable: Variable) -> bool {
        self.value(variable).0.is_zero()
    }

    /// The variables whose values may have changed since the last call.
    pub fn take_moved(&mut self) -> Vec<Variable> {
        for &variable in self.moved.iter() {
            self.has_moved[variable as usize] = false;
        }
        std::mem::take(&mut self.moved)
    }

    /// Moves to a point within all ranges. If there is none, returns a row whose constant value
    /// is less than it would be with its positive entries at their lower bounds and its negative
    /// entries at their upper bounds.
    pub fn solve(&mut self, budget: &Budget) -> Result<Result<(), Row>, Stop> {
        let mut patience = 100 + 4 * self.heads.len();
        self.use_bland(false);
        self.matrix.poll(budget)?;
        while let Some(Reverse((_, row))) = self.suspects.pop() {
            let row = row as usize;
            self.heads[row].suspect = false;
            let Some((direction, target)) = self.violation(row) else {
                continue;
            };
            if let Err(stopped) = self.matrix.poll(budget) {
                self.suspect(row);
                return Err(stopped);
            }
            let Some(entering) = self.entering(row, direction) else {
                self.suspect(row);
                return Ok(Err(self.proof(row, direction)));
            };
            if self.bland || !self.repair_without_pivot(row, entering, &target) {
                self.pivot(row, entering, &target);
            }
            patience = patience.saturating_sub(1);
            self.use_bland(patience == 0);
        }
        Ok(Ok(()))
    }

    /// Raises a variable without an upper bound as far as it goes, from a point within all ranges.
    /// Returns `None` if there is no end. Otherwise returns a row that is positive on the variable,
    /// and whose other entries are at their lower bounds if positive, their upper bounds if
    /// negative.
    pub fn maximise(&mut self, objective: Variable, budget: &Budget) -> Result<Option<Row>, Stop> {
        let mut patience = 100 + 4 * self.heads.len();
        loop {
            self.matrix.poll(budget)?;
            self.use_bland(patience == 0);
            patience = patience.saturating_sub(1);
            let (entering, direction) = match self.basic_row(objective) {
                None => (objective, Up),
                Some(row) => match self.entering(row, Up) {
                    Some(entering) => (entering, Up.times(self.matrix.entry(row, entering))),
                    None => return Ok(Some(self.proof(row, Up))),
                },
            };
            match self.ratio_test(entering, direction) {
                None => return Ok(None),
                Some((_, Some((row, target)))) => self.pivot(row, entering, &target),
                Some(((distance, _), None)) => self.shift(
                    entering,
                    &if direction == Up { distance } else { -distance },
                ),
            }
        }
    }

    /// Reports values that variables can take, rounded down, one edge away from the current point,
    /// which is within all ranges. Nothing moves; the cost is one pass over the tableau.
    pub fn look_around(&mut self, mut reaches: impl FnMut(Variable, Int)) {
        for variable in 0..self.width() as Variable {
            if self.basic_row(variable).is_some() {
                continue;
            }
            for direction in [Up, Down] {
                if !self.can_move(variable, direction) {
                    continue;
                }
                let Some(((distance, per), _)) = self.ratio_test(variable, direction) else {
                    continue;
                };
                if distance.is_zero() {
                    continue;
                }
                let step = if direction == Up { distance } else { -distance };
                reaches(
                    variable,
                    &self.values[variable as usize] + &step.div_floor(&per),
                );
                for (row, weight) in &self.column {
                    let head = &self.heads[*row];
                    let excess = &head.excess * &per + weight * &step;
                    reaches(
                        head.basic,
                        &self.values[head.basic as usize]
                            + &excess.div_floor(&(&head.scale * &per)),
                    );
                }
            }
        }
    }

    fn add_head(&mut self, basic: Variable, excess: Int) {
        let row = self.heads.len();
        self.heads.push(Head {
            basic,
            scale: Int::ONE,
            excess,
            suspect: false,
        });
        self.make_basic(row, basic);
    }

    fn make_basic(&mut self, row: usize, basic: Variable) {
        let head = &mut self.heads[row];
        if self.matrix.entry(row, basic).is_positive() {
            self.matrix.negate(row);
            head.excess = -&head.excess;
        }
        head.basic = basic;
        head.scale = -self.matrix.entry(row, basic);
        self.row_of[basic as usize] = row as u32;
    }

    #[inline]
    fn basic_row(&self, variable: Variable) -> Option<usize> {
        Some(self.row_of[variable as usize])
            .filter(|&row| row != NONBASIC)
            .map(|row| row as usize)
    }

    fn clamped(&self, variable: Variable, value: Int) -> Int {
        match &self.ranges[variable as usize] {
            Range {
                lower: Some(lower), ..
            } if value < *lower => lower.clone(),
            Range {
                upper: Some(upper), ..
            } if value > *upper => upper.clone(),
            _ => value,
        }
    }

    /// The direction in which the row's basic variable must go with this excess, and the bound.
    #[inline]
    fn violation_with(&self, row: usize, excess: &Int) -> Option<(Direction, Int)> {
        let head = &self.heads[row];
        let range = &self.ranges[head.basic as usize];
        let base = &self.values[head.basic as usize];
        let against = |bound: &Int| excess.cmp(&(&(bound - base) * &head.scale));
        match range {
            Range {
                lower: Some(lower), ..
            } if against(lower) == Ordering::Less => Some((Up, lower.clone())),
            Range {
                upper: Some(upper), ..
            } if against(upper) == Ordering::Greater => Some((Down, upper.clone())),
            _ => None,
        }
    }

    fn violation(&self, row: usize) -> Option<(Direction, Int)> {
        self.violation_with(row, &self.heads[row].excess)
    }

    fn suspect(&mut self, row: usize) {
        if !self.heads[row].suspect && self.violation(row).is_some() {
            self.heads[row].suspect = true;
            let key = if self.bland {
                self.heads[row].basic as usize
            } else {
                self.matrix.row(row).len()
            };
            self.suspects.push(Reverse((key, row as u32)));
        }
    }

    fn use_bland(&mut self, bland: bool) {
        if std::mem::replace(&mut self.bland, bland) != bland {
            for Reverse((_, row)) in std::mem::take(&mut self.suspects) {
                self.heads[row as usize].suspect = false;
                self.suspect(row as usize);
            }
        }
    }

    fn note_moved(&mut self, variable: Variable) {
        if !std::mem::replace(&mut self.has_moved[variable as usize], true) {
            self.moved.push(variable);
        }
    }

    #[inline]
    fn can_move(&self, variable: Variable, direction: Direction) -> bool {
        self.ranges[variable as usize].end(direction) != Some(&self.values[variable as usize])
    }

    /// A nonbasic variable that can move the row's basic one in this direction.
    fn entering(&mut self, row: usize, direction: Direction) -> Option<Variable> {
        self.matrix.spend(self.matrix.row(row).len());
        let basic = self.heads[row].basic;
        let helps = |entry: &&(Variable, Int)| {
            entry.0 != basic && self.can_move(entry.0, direction.times(&entry.1))
        };
        let mut candidates = self.matrix.row(row).iter().filter(helps);
        let cost = |entry: &&(Variable, Int)| {
            self.matrix.count(entry.0) * if entry.1.is_unit() { 1 } else { 3 }
        };
        if self.bland {
            candidates.next()
        } else {
            candidates.min_by_key(cost)
        }
        .map(|&(variable, _)| variable)
    }

    fn proof(&self, row: usize, direction: Direction) -> Row {
        let mut proof = self.matrix.row(row).clone();
        if direction == Up {
            super::row::negate(&mut proof);
        }
        proof
    }

    /// Mends a row by moving one variable, if that breaks no other. The tableau stays as sparse.
    fn repair_without_pivot(&mut self, row: usize, variable: Variable, target: &Int) -> bool {
        let head = &self.heads[row];
        let missing = &(&(target - &self.values[head.basic as usize]) * &head.scale) - &head.excess;
        let weight = self.matrix.entry(row, variable);
        let step = missing.div_floor(weight);
        let value = &self.values[variable as usize] + &step;
        if &step * weight != missing || self.clamped(variable, value.clone()) != value {
            return false;
        }
        self.matrix.column(variable, &mut self.column);
        let harmless = self.column.iter().all(|&(other, ref weight)| {
            let excess = &self.heads[other].excess + &(weight * &step);
            self.heads[other].suspect && self.violation(other).is_some()
                || self.violation_with(other, &excess).is_none()
        });
        if harmless {
            self.shift(variable, &step);
        }
        harmless
    }

    /// How far a nonbasic variable can go, as a fraction, and the row and bound that stop it if its
    /// own bound does not. Leaves its rows in `self.column`.
    #[expect(clippy::type_complexity, reason = "private, and named above")]
    fn ratio_test(
        &mut self,
        variable: Variable,
        direction: Direction,
    ) -> Option<((Int, Int), Option<(usize, Int)>)> {
        self.matrix.column(variable, &mut self.column);
        let own = self.ranges[variable as usize]
            .end(direction)
            .map(|end| (end - &self.values[variable as usize]).abs());
        let mut best = own.map(|distance| ((distance, Int::ONE), 0, None));
        for &(row, ref weight) in &self.column {
            let head = &self.heads[row];
            let Some(end) = self.ranges[head.basic as usize].end(direction.times(weight)) else {
                continue;
            };
            let room =
                (&(&(end - &self.values[head.basic as usize]) * &head.scale) - &head.excess).abs();
            let tie = 1 + if self.bland {
                head.basic as usize
            } else {
                self.matrix.row(row).len()
            };
            let per = weight.abs();
            if best.as_ref().is_none_or(|((distance, by), rank, _)| {
                (&room * by, tie) < (distance * &per, *rank)
            }) {
                best = Some(((room, per), tie, Some((row, end.clone()))));
            }
        }
        best.map(|(distance, _, stop)| (distance, stop))
    }

    fn shift(&mut self, variable: Variable, step: &Int) {
        if step.is_zero() {
            return;
        }
        self.values[variable as usize] += step;
        self.note_moved(variable);
        let mut column = std::mem::take(&mut self.column);
        self.matrix.column(variable, &mut column);
        for &(row, ref weight) in &column {
            self.heads[row].excess += &(weight * step);
            self.note_moved(self.heads[row].basic);
            self.suspect(row);
        }
        self.column = column;
    }

    /// Makes `entering` basic in the row, and leaves the old basic variable at `target`.
    fn pivot(&mut self, row: usize, entering: Variable, target: &Int) {
        let head = &mut self.heads[row];
        let leaving = head.basic;
        head.excess = &head.excess - &(&(target - &self.values[leaving as usize]) * &head.scale);
        self.values[leaving as usize] = target.clone();
        self.row_of[leaving as usize] = NONBASIC;
        self.make_basic(row, entering);
        if self.retired[leaving as usize] {
            self.drop_retired(row);
        }
        let mut column = std::mem::take(&mut self.column);
        self.matrix.column(entering, &mut column);
        let excess = self.heads[row].excess.clone();
        let pivot = -&self.heads[row].scale;
        for &(other, ref own) in column.iter().filter(|&&(other, _)| other != row) {
            let (a, b, divisor) = self.matrix.cancel((other, own), (row, &pivot));
            let head = &mut self.heads[other];
            // Some integer point meets every equation, so the divisor of a row divides its excess.
            head.excess = (&a * &head.excess + &b * &excess).div_floor(&divisor);
            head.scale = (&a * &head.scale).div_floor(&divisor);
            if !excess.is_zero() {
                self.note_moved(self.heads[other].basic);
                self.suspect(other);
            }
        }
        self.column = column;
        self.note_moved(leaving);
        self.note_moved(entering);
        self.suspect(row);
    }

    fn drop_retired(&mut self, row: usize) {
        let basic = self.heads[row].basic;
        self.matrix.retain(row, |variable| {
            variable == basic || !self.retired[variable as usize]
        });
    }
}
