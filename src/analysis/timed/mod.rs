//! Free-choice nets in time, with routed choices (BG).
//!
//! A transition starts as soon as it has its tokens, as many times at once as they allow, and gives
//! its outputs when its delay has passed. One without inputs starts at time 0, and again whenever
//! it ends.

mod branching;
mod cycle_time;
mod draws;
mod evolution;
#[cfg(test)]
mod tests;
mod total;

pub use branching::Branching;
pub use cycle_time::CycleTime;
pub use evolution::Evolution;

use crate::algebra::Budget;
use crate::analysis::free_choice::Outside;
use crate::analysis::structure::Amount;
use crate::net::{IdVec, Net, PlaceId, Timing, TransitionId};

#[derive(Clone, Debug)]
pub struct Timed {
    /// How often each transition fires in all, under periodic routes.
    pub total: Result<IdVec<TransitionId, Amount>, Outside>,
    pub branching: Result<Branching, Outside>,
    pub cycle: Result<CycleTime, Outside>,
}

pub fn analyze(net: &Net, timing: &Timing, budget: &Budget) -> Timed {
    Timed {
        cycle: cycle_time::of(net, timing, &budget.part(3)),
        branching: branching::test(net, timing, &budget.part(2)),
        total: total::firings(net, timing, budget),
    }
}

impl Timed {
    /// Whether the budget has kept one of its parts from an answer.
    pub fn is_cut_short(&self) -> bool {
        [
            self.total.as_ref().err(),
            self.branching.as_ref().err(),
            self.cycle.as_ref().err(),
        ]
        .contains(&Some(&Outside::Budget))
    }
}

/// The places with more than one consumer.
pub fn choices(net: &Net) -> impl Iterator<Item = PlaceId> + '_ {
    net.places().filter(|&place| net.consumers(place).len() > 1)
}
