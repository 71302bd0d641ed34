//! Invariants modulo a number (Desel, Neuendorf and Radola): weights y with y·C ≡ 0.
//!
//! Whole-number operations on rows and columns make C diagonal, as for the Smith normal form. Each
//! diagonal entry above 1 is a modulus, and its row's history gives the weights. A marking that
//! meets all of these and the P-flows solves the state equation with whole firing counts, of any
//! sign. Quadratic in the net, and more if the rows fill in.

use super::incidence::{place_rows, typed};
use super::invariant::Vector;
use crate::algebra::{Budget, Int, Row, Stop, Variable, coefficient, combine};
use crate::net::{Net, PlaceId, weight_of};
use serde::{Deserialize, Serialize};

/// A larger net gets only the congruences of single places.
const MOST_ARCS: usize = 3000;

/// The weighted sum of tokens always leaves the same remainder.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Congruence {
    pub weights: Vector<PlaceId>,
    pub modulus: Int,
    pub remainder: Int,
}

#[derive(Debug, Default)]
pub struct Congruences {
    /// Those of single places come first.
    pub list: Vec<Congruence>,
    /// Whether, with the P-flows, they imply every other.
    pub is_complete: bool,
}

impl Congruence {
    /// If the sum at this point has another remainder, the nearest value below that has the right
    /// one.
    pub fn missed_by(&self, tokens: impl Fn(PlaceId) -> Int) -> Option<Int> {
        let sum: Int = self
            .weights
            .iter()
            .map(|(place, weight)| weight * &tokens(*place))
            .sum();
        let excess = (&sum - &self.remainder).modulo(&self.modulus);
        (!excess.is_zero()).then(|| sum - excess)
    }

    fn new(net: &Net, weights: Vector<PlaceId>, modulus: Int) -> Congruence {
        let start: Int = weights
            .iter()
            .map(|(place, weight)| weight * &net.initial()[*place].into())
            .sum();
        Congruence {
            weights,
            remainder: start.modulo(&modulus),
            modulus,
        }
    }
}

pub fn congruences(net: &Net, budget: &Budget) -> Result<Congruences, Stop> {
    let step = |place| {
        net.changes(place)
            .iter()
            .fold(Int::ZERO, |step, arc| step.gcd(&arc.weight.into()))
    };
    let steps: Vector<PlaceId> = net.places().map(|place| (place, step(place))).collect();
    let singles = steps.iter().filter(|(_, step)| *step > Int::ONE);
    let mut list: Vec<Congruence> = singles
        .map(|(place, step)| Congruence::new(net, vec![(*place, Int::ONE)], step.clone()))
        .collect();
    let is_complete = net.arc_count() <= MOST_ARCS;
    for (history, modulus) in if is_complete {
        diagonalise(net, budget)?
    } else {
        Vec::new()
    } {
        let mut weights: Vector<PlaceId> = typed(history, usize::MAX);
        // A place whose own steps keep its term's remainder adds nothing.
        weights.retain_mut(|(place, weight)| {
            *weight = weight.modulo(&modulus);
            !(&*weight * &weight_of(&steps, *place))
                .modulo(&modulus)
                .is_zero()
        });
        if !weights.is_empty() {
            list.push(Congruence::new(net, weights, modulus));
        }
    }
    Ok(Congruences { list, is_complete })
}

/// A row of the matrix, and the places that it is a sum of.
struct Line {
    changes: Row,
    history: Row,
}

/// The diagonal entries above 1, each after the history of its row.
fn diagonalise(net: &Net, budget: &Budget) -> Result<Vec<(Row, Int)>, Stop> {
    let line = |(changes, place)| Line {
        changes,
        history: vec![(place as Variable, Int::ONE)],
    };
    let mut lines: Vec<Line> = place_rows(net)
        .into_iter()
        .zip(0_usize..)
        .map(line)
        .collect();
    let mut diagonal = Vec::new();
    loop {
        lines.retain(|line| !line.changes.is_empty());
        budget.spend(lines.iter().map(|line| 20 + 10 * line.changes.len()).sum())?;
        let entries = lines.iter().enumerate().flat_map(|(at, line)| {
            line.changes
                .iter()
                .map(move |(column, value)| (value.abs(), line.changes.len(), at, *column))
        });
        let Some((size, _, at, column)) = entries.min() else {
            return Ok(diagonal);
        };
        let mut pivot = lines.swap_remove(at);
        let value = coefficient(&pivot.changes, column)
            .cloned()
            .unwrap_or(Int::ONE);
        let mut is_alone = true;
        for line in &mut lines {
            let Some(own) = coefficient(&line.changes, column) else {
                continue;
            };
            let factor = -own.div_floor(&value);
            for (row, addend) in [
                (&mut line.changes, &pivot.changes),
                (&mut line.history, &pivot.history),
            ] {
                budget.spend(20 * (row.len() + addend.len()))?;
                let old = std::mem::take(row);
                combine(
                    row,
                    (&Int::ONE, old.into_iter()),
                    (&factor, addend),
                    |_, _| {},
                );
            }
            is_alone &= coefficient(&line.changes, column).is_none();
        }
        // Once its column is clear, column operations change this row alone.
        pivot.changes.retain_mut(|(other, entry)| {
            if is_alone && *other != column {
                *entry = entry.modulo(&size);
            }
            !entry.is_zero()
        });
        if !is_alone || pivot.changes.len() > 1 {
            lines.push(pivot);
        } else if !size.is_one() {
            diagonal.push((pivot.history, size));
        }
    }
}
