//! Nets in time: runs, a bound on throughput, and the exact results for free-choice nets (BG).
//!
//! A transition starts as soon as it has its tokens, as many times at once as they and its servers
//! allow, and gives its outputs when its delay has passed.

mod agenda;
mod bound;
mod branching;
mod cycle_time;
mod draws;
mod events;
mod evolution;
mod expected;
mod flows;
mod ranks;
mod run;
mod tally;
#[cfg(test)]
mod tests;
mod total;
mod waiting;

pub use bound::{Bottleneck, Bound, Limit, Supply};
pub use branching::Branching;
pub use cycle_time::CycleTime;
pub use run::{Estimate, Measured, Plan, measure};

use crate::algebra::Budget;
use crate::analysis::free_choice::Outside;
use crate::analysis::structure::Amount;
use crate::net::{IdVec, Net, PlaceId, Timing, TransitionId};
use num_rational::BigRational;
use std::cmp::Reverse;

#[derive(Clone, Debug)]
pub struct Timed {
    /// How often each transition fires in all, under periodic routes.
    pub total: Result<IdVec<TransitionId, Amount>, Outside>,
    pub branching: Result<Branching, Outside>,
    pub expected: Result<IdVec<TransitionId, BigRational>, Outside>,
    pub cycle: Result<CycleTime, Outside>,
    pub bound: Result<Bound, Outside>,
}

pub fn analyze(net: &Net, timing: &Timing, budget: &Budget) -> Timed {
    if let Some(&departure) = timing.departures.first() {
        let fault = Outside::Departs(departure);
        return Timed {
            total: Err(fault),
            branching: Err(fault),
            expected: Err(fault),
            cycle: Err(fault),
            bound: Err(fault),
        };
    }
    let cycle = cycle_time::of(net, timing, &budget.part(5));
    let bound = bound::of(net, timing, cycle.is_ok(), &budget.part(2)).map_err(Outside::from);
    let branching = branching::test(net, timing, &budget.part(3));
    Timed {
        expected: expected::firings(net, timing, branching, &budget.part(2)),
        total: total::firings(net, timing, budget),
        branching,
        cycle,
        bound,
    }
}

/// Of the net as pnet runs it, whatever its file meant.
pub fn bound(net: &Net, timing: &Timing, budget: &Budget) -> Result<Bound, Outside> {
    let is_marked_graph = cycle_time::of(net, timing, &budget.part(2)).is_ok();
    Ok(bound::of(net, timing, is_marked_graph, budget)?)
}

impl Timed {
    /// Whether the budget has kept one of its parts from an answer.
    pub fn is_cut_short(&self) -> bool {
        [
            self.total.as_ref().err(),
            self.branching.as_ref().err(),
            self.cycle.as_ref().err(),
            self.expected.as_ref().err(),
            self.bound.as_ref().err(),
        ]
        .contains(&Some(&Outside::Budget))
    }
}

/// The places with more than one consumer.
pub fn choices(net: &Net) -> impl Iterator<Item = PlaceId> + '_ {
    net.places().filter(|&place| net.consumers(place).len() > 1)
}

/// The places with two consumers of which neither outranks the other.
pub fn choices_among_equals(net: &Net) -> impl Iterator<Item = PlaceId> + '_ {
    let priorities = net.priorities();
    choices(net).filter(move |&place| {
        let mut rivals = Vec::from_iter(net.consumers(place).iter().map(|arc| arc.transition));
        // This order agrees with the ranking, so two neighbours are equals if any two are.
        rivals.sort_by_key(|&id| (Reverse(priorities.level(id)), priorities.above(id).len()));
        rivals.array_windows().any(|&[first, second]| {
            priorities.level(first) == priorities.level(second)
                && !priorities.above(second).contains(&first)
        })
    })
}
