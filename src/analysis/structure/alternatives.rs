//! The vectors that refute structural properties, by the theorems of the alternative (STC sections
//! 4.2 and 4.3). Each is a combination of lines of the incidence matrix with entries of one sign.

use super::incidence::{place_rows, transition_rows, typed};
use super::invariant::Vector;
use crate::algebra::{Budget, Int, Outcome, Program, Row, Variable, make_primitive, transpose};
use crate::net::{Net, PlaceId, TransitionId};
use std::collections::BTreeMap;

pub enum Alternative {
    /// No transition increases this weighted sum, and some decrease it (all, for a partial
    /// property).
    Weights(Vector<PlaceId>),
    /// These counts lower no place, and raise some (all, for a partial property).
    Counts(Vector<TransitionId>),
}

/// The refutation of the property with this key, if it is a structural one that fails.
pub fn alternative(net: &Net, key: &str, budget: &Budget) -> Option<Alternative> {
    let (is_partial, property) = key
        .strip_prefix("partially_")
        .map_or((false, key), |rest| (true, rest));
    let property = property
        .strip_prefix("structurally_")
        .filter(|&rest| rest != "live")
        .or((property != "bounded").then_some(property))?;
    let solve = |rows, width, is_signed| combination(rows, width, is_signed, is_partial, budget);
    let falling = || {
        transition_rows(net)
            .into_iter()
            .map(|row| row.into_iter().map(|(at, change)| (at, -change)).collect())
            .collect()
    };
    let places = net.place_count();
    let transitions = net.transition_count();
    Some(match property {
        "conservative" | "bounded" => Alternative::Counts(typed(
            solve(place_rows(net), transitions, property == "conservative")?,
            transitions,
        )),
        "consistent" | "repetitive" => Alternative::Weights(typed(
            solve(falling(), places, property == "consistent")?,
            places,
        )),
        _ => return None,
    })
}

/// The least of these counts that raise the place and lower none. All that they raise share them.
pub fn raising(net: &Net, place: PlaceId, counts: &Vector<TransitionId>) -> Vector<TransitionId> {
    /// About 20 ms. A larger net keeps the shared counts.
    const WORK: usize = 20_000_000;
    let mut rows: BTreeMap<PlaceId, Row> = BTreeMap::new();
    for (variable, &(id, _)) in (0..).zip(counts) {
        for arc in net.effect(id) {
            rows.entry(arc.place)
                .or_default()
                .push((variable, arc.weight.into()));
        }
    }
    let at_least = |(own, row)| (row, Int::from(u64::from(own == place)));
    let program = Program {
        width: counts.len(),
        cost: (0..counts.len() as Variable)
            .map(|at| (at, Int::ONE))
            .collect(),
        constraints: rows.into_iter().map(at_least).collect(),
    };
    match program.solve(&Budget::unlimited().with_allowance(WORK)) {
        Ok(Outcome::Optimal(point)) if !point.numerators.is_empty() => {
            let mut least = point.numerators;
            make_primitive(&mut least);
            least
                .into_iter()
                .map(|(at, times)| (counts[at as usize].0, times))
                .collect()
        }
        _ => counts.clone(),
    }
}

fn combination(
    rows: Vec<Row>,
    width: usize,
    is_signed: bool,
    is_strict: bool,
    budget: &Budget,
) -> Option<Row> {
    budget.check().ok()?;
    let sums = (0..)
        .zip(transpose(&rows, width))
        .map(|(at, column)| (at, column.into_iter().map(|(_, value)| value).sum::<Int>()));
    let total = (!is_strict).then(|| {
        (
            sums.filter(|(_, value)| !value.is_zero()).collect(),
            Int::ONE,
        )
    });
    let mut constraints: Vec<(Row, Int)> = rows
        .into_iter()
        .map(|row| (row, i32::from(is_strict).into()))
        .chain(total)
        .collect();
    // A signed variable is a non-negative one less an offset that all share.
    for (row, _) in constraints.iter_mut().filter(|_| is_signed) {
        let sum: Int = row.iter().map(|(_, value)| value.clone()).sum();
        row.extend((!sum.is_zero()).then(|| (width as Variable, -sum)));
    }
    let Outcome::Optimal(point) = Program {
        width: width + 1,
        cost: Row::new(),
        constraints,
    }
    .solve(budget)
    .ok()?
    else {
        return None;
    };
    let value = |at| {
        crate::algebra::coefficient(&point.numerators, at)
            .cloned()
            .unwrap_or_default()
    };
    let offset = if is_signed {
        value(width as Variable)
    } else {
        Int::ZERO
    };
    Some(
        (0..width as Variable)
            .map(|at| (at, &value(at) - &offset))
            .filter(|(_, value)| !value.is_zero())
            .collect(),
    )
}
