//! Firing counts that lead to a marking by the state equation. They steer walks and shorten traces,
//! and need not be exact, since only what is really fired counts.

use crate::algebra::{Budget, Int, Program, Row, Stop, Variable};
use crate::analysis::structure::incidence::place_rows;
use crate::net::{Id, IdVec, Marking, Net, TransitionId};
use fastrand::Rng;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    Exactly,
    AtLeast,
}

/// Few firings of transitions that are not dead. Their costs are random, so that answers differ.
pub fn firing_counts(
    net: &Net,
    dead: &IdVec<TransitionId, bool>,
    reach: Reach,
    wanted: &Marking,
    rng: &mut Rng,
    budget: &Budget,
) -> Result<Option<IdVec<TransitionId, u64>>, Stop> {
    budget.spend(50 * net.arc_count())?;
    let mut program = Program {
        width: net.transition_count(),
        ..Program::default()
    };
    program.cost = (0..program.width as Variable)
        .map(|at| (at, rng.i32(8..12).into()))
        .collect();
    for (place, mut changes) in net.places().zip(place_rows(net)) {
        changes.retain(|&(variable, _)| !dead[TransitionId::new(variable as usize)]);
        let gain = Int::from(wanted[place]) - net.initial()[place].into();
        if reach == Reach::Exactly {
            let opposite: Row = changes
                .iter()
                .map(|(variable, change)| (*variable, -change))
                .collect();
            program.constraints.push((opposite, -&gain));
        }
        program.constraints.push((changes, gain));
    }
    let round_up = |counts: Vec<f64>| {
        counts
            .into_iter()
            .map(|count| (count - 1e-6).ceil() as u64)
            .collect()
    };
    Ok(program.propose(budget)?.map(round_up))
}
