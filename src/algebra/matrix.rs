//! Sparse rows with an index by column, kept up to date under row operations.

use super::row::{Entry, Row, Variable, cancelling, coefficient, combine, make_primitive};
use super::{Budget, Int, Stop};

/// The work of touching an entry, and its size with its place in the index.
const ENTRY_WORK: usize = 12;
const ENTRY_BYTES: usize = 32;
/// A larger matrix does not fit the processor's cache.
const CACHED_ENTRIES: usize = 100_000;

pub type Column = Vec<(usize, Int)>;

#[derive(Clone, Copy, Debug)]
struct Link {
    row: u32,
    /// Where the variable last stood in the row. A search of a long row would miss the cache.
    hint: u32,
}

#[derive(Clone, Debug, Default)]
pub struct Matrix {
    rows: Vec<Row>,
    /// The rows that hold each variable, and some that no longer do: removal is lazy.
    columns: Vec<Vec<Link>>,
    counts: Vec<u32>,
    /// All false between calls.
    is_listed: Vec<bool>,
    scratch: Row,
    entries: usize,
    given: usize,
    work: usize,
    polled: usize,
}

impl Matrix {
    /// Only the variables below `width` can be looked up by column; others are carried along.
    pub fn new(rows: Vec<Row>, width: usize) -> Matrix {
        let mut counts = vec![0; width];
        for entry in rows
            .iter()
            .flatten()
            .filter(|&&(variable, _)| (variable as usize) < width)
        {
            counts[entry.0 as usize] += 1;
        }
        let columns = counts
            .iter()
            .map(|&count| Vec::with_capacity(count))
            .collect();
        let mut matrix = Matrix {
            columns,
            counts: vec![0; width],
            ..Matrix::default()
        };
        for row in rows {
            matrix.push(row);
        }
        matrix
    }

    pub fn push(&mut self, row: Row) -> usize {
        let index = self.rows.len();
        for (at, &(variable, _)) in row.iter().enumerate() {
            note(
                &mut self.columns,
                &mut self.counts,
                index,
                variable,
                Entry::Gained(at),
            );
        }
        self.entries += row.len();
        self.given += row.len();
        self.rows.push(row);
        self.is_listed.push(false);
        index
    }

    pub fn add_column(&mut self) -> Variable {
        self.columns.push(Vec::new());
        self.counts.push(0);
        self.counts.len() as Variable - 1
    }

    pub fn width(&self) -> usize {
        self.counts.len()
    }

    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    pub fn into_rows(self) -> Vec<Row> {
        self.rows
    }

    #[inline]
    pub fn row(&self, index: usize) -> &Row {
        &self.rows[index]
    }

    /// An entry that is known not to be zero.
    #[inline]
    pub fn entry(&self, row: usize, variable: Variable) -> &Int {
        coefficient(&self.rows[row], variable)
            .expect("the column index lists only rows that hold the variable")
    }

    #[inline]
    pub fn count(&self, variable: Variable) -> usize {
        self.counts[variable as usize] as usize
    }

    /// A count of the entries touched so far: a clock that is the same on every run.
    pub fn work(&self) -> usize {
        self.work
    }

    pub fn spend(&mut self, work: usize) {
        self.work += work;
    }

    /// Reports the work and the fill-in since the last call.
    pub fn poll(&mut self, budget: &Budget) -> Result<(), Stop> {
        self.work += 4;
        budget.hold(ENTRY_BYTES * self.entries.saturating_sub(self.given))?;
        let polled = std::mem::replace(&mut self.polled, self.work);
        let slowdown = if self.entries > CACHED_ENTRIES { 2 } else { 1 };
        budget.spend(slowdown * ENTRY_WORK * (self.work - polled))
    }

    /// Replaces `out` by the variable's entries, each with its row.
    pub fn column(&mut self, variable: Variable, out: &mut Column) {
        let Matrix {
            rows,
            columns,
            is_listed,
            ..
        } = self;
        let column = &mut columns[variable as usize];
        // Each entry is a search in another row.
        self.work += 2 * column.len();
        out.clear();
        column.retain_mut(|link| {
            let row = link.row as usize;
            let Some(at) = position_near(&rows[row], variable, link.hint as usize) else {
                return false;
            };
            link.hint = at as u32;
            let is_first = !std::mem::replace(&mut is_listed[row], true);
            out.extend(is_first.then(|| (row, rows[row][at].1.clone())));
            is_first
        });
        for link in column.iter() {
            is_listed[link.row as usize] = false;
        }
    }

    /// Leaves the row empty.
    pub fn take(&mut self, index: usize) -> Row {
        let row = std::mem::take(&mut self.rows[index]);
        for entry in row.iter() {
            note(
                &mut self.columns,
                &mut self.counts,
                index,
                entry.0,
                Entry::Lost,
            );
        }
        self.entries -= row.len();
        row
    }

    pub fn retain(&mut self, index: usize, keep: impl Fn(Variable) -> bool) {
        let Matrix {
            rows,
            columns,
            counts,
            entries,
            work,
            ..
        } = self;
        *work += rows[index].len();
        rows[index].retain(|&(variable, _)| {
            keep(variable) || {
                note(columns, counts, index, variable, Entry::Lost);
                *entries -= 1;
                false
            }
        });
    }

    pub fn negate(&mut self, index: usize) {
        super::row::negate(&mut self.rows[index]);
    }

    pub fn make_primitive(&mut self, index: usize) -> Int {
        make_primitive(&mut self.rows[index])
    }

    /// Removes a variable from row `target`, given its entries there and in `source`, by making the
    /// row `(a·target + b·source) / divisor` with `a` and `divisor` positive. Returns `(a, b,
    /// divisor)`.
    pub fn cancel(
        &mut self,
        (target, own): (usize, &Int),
        (source, pivot): (usize, &Int),
    ) -> (Int, Int, Int) {
        let (a, b) = cancelling(own, pivot);
        let mut row = std::mem::take(&mut self.rows[target]);
        let Matrix {
            rows,
            columns,
            counts,
            scratch,
            ..
        } = self;
        let before = row.len();
        let source = &rows[source];
        let mut changed = |variable, fate| note(columns, counts, target, variable, fate);
        if a.is_one() && source.len() <= 8 && 8 * source.len() < row.len() {
            add_in_place(&mut row, &b, source, &mut changed);
            self.work += 4 * source.len() + before / 8;
        } else {
            combine(scratch, (&a, row.drain(..)), (&b, source), changed);
            // The buffers trade places, unless that would tie up far more room than the row needs.
            if scratch.capacity() <= 4 * scratch.len() + 8 {
                std::mem::swap(&mut row, scratch)
            } else {
                row.append(scratch)
            }
            self.work += before + source.len();
        }
        let divisor = make_primitive(&mut row);
        // Big numbers cost far more than their count says.
        if a.to_i64().is_none() || b.to_i64().is_none() {
            self.work += 100 * row.len();
        }
        self.entries = self.entries + row.len() - before;
        self.rows[target] = row;
        (a, b, divisor)
    }
}

/// Gallops outwards from the hint.
#[inline]
fn position_near(row: &Row, variable: Variable, hint: usize) -> Option<usize> {
    let hint = hint.min(row.len().checked_sub(1)?);
    if row[hint].0 == variable {
        return Some(hint);
    }
    let mut reach = 4;
    loop {
        let start = hint.saturating_sub(reach);
        let end = row.len().min(hint + reach);
        let window = &row[start..end];
        let is_inside = (start == 0 || window[0].0 <= variable)
            && (end == row.len() || variable <= window[window.len() - 1].0);
        if is_inside {
            let at = window.binary_search_by_key(&variable, |&(variable, _)| variable);
            return Some(start + at.ok()?);
        }
        reach *= 8;
    }
}

/// Adds a short row to a long one without copying the long one.
fn add_in_place(
    row: &mut Row,
    factor: &Int,
    source: &Row,
    changed: &mut impl FnMut(Variable, Entry),
) {
    for (variable, value) in source {
        match row.binary_search_by_key(variable, |&(variable, _)| variable) {
            Ok(at) => {
                row[at].1 += &(factor * value);
                if row[at].1.is_zero() {
                    row.remove(at);
                    changed(*variable, Entry::Lost);
                }
            }
            Err(at) => {
                row.insert(at, (*variable, factor * value));
                changed(*variable, Entry::Gained(at));
            }
        }
    }
}

#[inline]
fn note(
    columns: &mut [Vec<Link>],
    counts: &mut [u32],
    row: usize,
    variable: Variable,
    fate: Entry,
) {
    let Some(count) = counts.get_mut(variable as usize) else {
        return;
    };
    let column = &mut columns[variable as usize];
    if let Entry::Gained(at) = fate {
        *count += 1;
        // A column that is never read would otherwise grow with every pivot.
        if column.len() == column.capacity() && column.len() > 4 * *count as usize + 64 {
            column.sort_unstable_by_key(|link| link.row);
            column.dedup_by_key(|link| link.row);
        }
        column.push(Link {
            row: row as u32,
            hint: at as u32,
        });
    } else {
        *count -= 1;
        if *count == 0 {
            column.clear();
        }
    }
}
