//! The incidence matrix as rows of the algebra layer, and vectors back in typed ids.

use super::invariant::Vector;
use crate::algebra::{Int, Row, Variable};
use crate::net::{Id, Net, Weighted};

/// For each place, what each transition does to it.
pub fn place_rows(net: &Net) -> Vec<Row> {
    net.places().map(|place| row(net.changes(place))).collect()
}

/// For each transition, what it does to each place.
pub fn transition_rows(net: &Net) -> Vec<Row> {
    net.transitions()
        .map(|transition| row(net.effect(transition)))
        .collect()
}

pub fn row(entries: &[impl Weighted<Weight = i64>]) -> Row {
    // One more entry is often added.
    let mut row = Row::with_capacity(entries.len() + 1);
    row.extend(
        entries
            .iter()
            .map(|arc| (arc.id().index() as Variable, Int::from(*arc.weight()))),
    );
    row
}

/// The entries of the first `count` variables.
pub fn typed<I: Id>(row: Row, count: usize) -> Vector<I> {
    row.into_iter()
        .take_while(|&(variable, _)| (variable as usize) < count)
        .map(|(at, value)| (I::new(at as usize), value))
        .collect()
}

/// Which of the first `count` ids the vector holds.
pub fn support<I: Id>(vector: &Vector<I>, count: usize) -> crate::net::IdVec<I, bool> {
    let mut support = crate::net::IdVec::filled(false, count);
    for entry in vector.iter() {
        support[entry.0] = true;
    }
    support
}
