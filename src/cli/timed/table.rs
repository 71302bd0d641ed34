//! Numbers and names in columns.

use crate::diagnostics::wording::{Names, printable};
use crate::net::Node;

/// A longer name pushes its own line aside, and not all the others.
const WIDEST: usize = 40;

/// The first column is aligned to the left, and the others to the right.
pub fn aligned(lines: &[Vec<String>]) -> String {
    let width = |column: usize| {
        let cells = lines.iter().filter_map(|line| line.get(column));
        cells
            .map(|cell| cell.chars().count())
            .max()
            .unwrap_or(0)
            .min(WIDEST)
    };
    let widths: Vec<usize> = (0..lines[0].len()).map(width).collect();
    let line = |cells: &Vec<String>| {
        let rest = cells.iter().zip(&widths).skip(1);
        let rest: String = rest
            .map(|(cell, width)| format!("  {cell:>width$}"))
            .collect();
        format!("{:1$}{rest}", printable(&cells[0]), widths[0])
            .trim_end()
            .to_owned()
            + "\n"
    };
    lines.iter().map(line).collect()
}

/// A name as in `.pnet`, for CSV. One that a spreadsheet would take for a formula starts with its
/// quote.
pub fn field(names: Names, node: impl Into<Node>) -> String {
    match names.bare(node.into()) {
        name if name.starts_with('"') => format!("\"{}\"", name.replace('"', "\"\"")),
        name => name.into_owned(),
    }
}

/// The decimals that give four significant digits.
pub fn decimals(value: f64) -> usize {
    if value > 0.0 {
        (3.0 - value.log10().floor()).max(0.0) as usize
    } else {
        0
    }
}

pub fn rounded(value: f64) -> String {
    format!("{value:.0$}", decimals(value))
}
