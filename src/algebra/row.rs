//! Sparse integer vectors.

use super::Int;

/// What has become of a variable in a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Entry {
    /// At this position.
    Gained(usize),
    Lost,
}

pub type Variable = u32;

/// Sorted by variable, without zeros.
pub type Row = Vec<(Variable, Int)>;

#[inline]
pub fn coefficient(row: &[(Variable, Int)], variable: Variable) -> Option<&Int> {
    row.binary_search_by_key(&variable, |&(variable, _)| variable)
        .ok()
        .map(|at| &row[at].1)
}

/// Writes `a·x + b·y` to `out`, and reports each variable that `x` gains or loses.
#[inline]
pub fn combine(
    out: &mut Row,
    (a, x): (&Int, impl ExactSizeIterator<Item = (Variable, Int)>),
    (b, y): (&Int, &[(Variable, Int)]),
    mut changed: impl FnMut(Variable, Entry),
) {
    out.clear();
    out.reserve(x.len() + y.len());
    let is_scaled = !a.is_one();
    let mut rest = y;
    for (variable, mut value) in x {
        if is_scaled {
            value = a * &value;
        }
        while let [(other, addend), later @ ..] = rest
            && *other <= variable
        {
            rest = later;
            if *other == variable {
                value += &(b * addend);
            } else {
                changed(*other, Entry::Gained(out.len()));
                out.push((*other, b * addend));
            }
        }
        if value.is_zero() {
            changed(variable, Entry::Lost)
        } else {
            out.push((variable, value))
        }
    }
    for (other, addend) in rest {
        changed(*other, Entry::Gained(out.len()));
        out.push((*other, b * addend));
    }
}

/// Makes a row of terms in any order.
pub fn add_up(terms: &mut Row) {
    terms.sort_by_key(|&(variable, _)| variable);
    terms.dedup_by(|(variable, value), (first, sum)| {
        if variable == first {
            *sum += value;
        }
        variable == first
    });
    terms.retain(|(_, value)| !value.is_zero());
}

/// The least `a > 0`, and its `b`, with `a·x + b·y = 0`.
#[inline]
pub fn cancelling(x: &Int, y: &Int) -> (Int, Int) {
    if y.is_unit() {
        return (Int::ONE, -(x * y));
    }
    let divisor = if y.is_negative() { -x.gcd(y) } else { x.gcd(y) };
    (y.div_floor(&divisor), -x.div_floor(&divisor))
}

/// Divides the vector by the gcd of its entries, and returns that.
pub fn make_primitive<K>(row: &mut [(K, Int)]) -> Int {
    let mut divisor = Int::ZERO;
    for (_, value) in row.iter() {
        divisor = divisor.gcd(value);
        if divisor.is_one() {
            return divisor;
        }
    }
    for (_, value) in row.iter_mut() {
        *value = value.div_floor(&divisor);
    }
    divisor.max(Int::ONE)
}

pub fn negate(row: &mut [(Variable, Int)]) {
    for (_, value) in row.iter_mut() {
        *value = -&*value;
    }
}

pub fn transpose(rows: &[Row], width: usize) -> Vec<Row> {
    let mut counts = vec![0; width];
    for entry in rows.iter().flatten() {
        counts[entry.0 as usize] += 1;
    }
    let mut columns: Vec<Row> = counts.into_iter().map(Vec::with_capacity).collect();
    for (index, row) in rows.iter().enumerate() {
        for (variable, value) in row.iter() {
            columns[*variable as usize].push((index as Variable, value.clone()))
        }
    }
    columns
}
