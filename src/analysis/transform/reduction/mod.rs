//! Berthelot's reductions: they shrink a net without changing whether it can deadlock, so that the
//! costly engines run on less. Each transition of the result stands for a sequence of the user's,
//! and those are live if it is.
//!
//! Dead transitions go, and of two transitions with the same arcs, one. The other rules have a file
//! each. The net has no guards. The work is near-linear.

mod agglomeration;
mod reducer;
mod redundant_place;

use crate::algebra::{Budget, Stop};
use crate::analysis::knowledge::{
    Evidence, Facts, Findings, Knowledge, Lift, Method, Problem, Property, Question, SubProblem,
    Topic,
};
use crate::net::{IdVec, Marking, Net, PlaceArc, TransitionId};
use reducer::Reducer;
use std::sync::Arc;

/// A longer trace is not lifted.
const LONGEST_TRACE: usize = 1_000_000;

/// `None` unless the net becomes clearly smaller.
pub fn derive(known: &Knowledge, budget: &Budget) -> Result<Option<SubProblem>, Stop> {
    budget.spend(reducer::ARC_WORK * known.net.arc_count())?;
    let mut reducer = Reducer::new(known.net, &known.dead());
    while let Some(places) = reducer.changed_places() {
        for place in places {
            budget.spend(1500 + std::mem::take(&mut reducer.unpaid))?;
            if !redundant_place::remove(&mut reducer, place) {
                agglomeration::fuse_around(&mut reducer, place);
            }
        }
    }
    let size = |net: &Net| net.place_count() + net.transition_count();
    let Some((net, reduced)) = reducer
        .finish()
        .filter(|(small, _)| 20 * size(small) < 19 * size(known.net))
    else {
        return Ok(None);
    };
    let mut topics = vec![Topic::Net(Property::DeadlockFree), Topic::StuckTrace];
    if known.wants_liveness() {
        topics.push(Topic::Net(Property::Live));
    }
    let problem = Problem {
        net: Arc::new(net),
        finals: Some(Vec::new()),
        ..Problem::default()
    };
    Ok(Some(SubProblem {
        problem,
        topics,
        lift: Box::new(reduced),
    }))
}

/// What each transition of the smaller net stands for.
struct Reduced {
    sequences: IdVec<TransitionId, Vec<TransitionId>>,
    stands_for: IdVec<TransitionId, Vec<TransitionId>>,
    /// The sequences that were made to wait, in order.
    delayed: Vec<Vec<TransitionId>>,
}

impl Lift for Reduced {
    fn lift(&self, small: &Facts, _: bool, original: &Knowledge, found: &mut Findings) {
        let deadlock_free = &small[Property::DeadlockFree];
        if let Some(holds) = deadlock_free.value() {
            let trace = deadlock_free
                .trace()
                .filter(|_| original[Property::DeadlockFree].trace().is_none());
            let trace = trace.and_then(|trace| self.deadlock_trace(original.net, trace));
            let evidence = trace.map_or(Evidence::None, |trace| {
                Evidence::Seen(trace.clone(), trace.len())
            });
            found.settle(Property::DeadlockFree, holds, Method::Reduction, evidence);
        }
        for (id, _) in small
            .transitions
            .entries()
            .filter(|(_, transition)| transition.live.holds())
        {
            for &own in &self.stands_for[id] {
                found.settle(Question::Live(own), true, Method::Reduction, Evidence::None);
            }
        }
    }
}

impl Reduced {
    /// The user's trace for a reduced one that ends in a deadlock. It is replayed, and the delayed
    /// transitions catch up at its end.
    fn deadlock_trace(&self, net: &Net, trace: &[TransitionId]) -> Option<Arc<[TransitionId]>> {
        let steps = trace.iter().flat_map(|&id| &self.sequences[id]).copied();
        let mut lifted: Vec<TransitionId> = steps.take(LONGEST_TRACE + 1).collect();
        let mut marking = net.replay(&lifted).ok()?;
        for sequence in self.delayed.iter().rev() {
            // A sequence is enabled as a whole or not at all, once the earlier ones have caught up.
            while lifted.len() <= LONGEST_TRACE && fire_all(net, &mut marking, sequence) {
                lifted.extend(sequence);
            }
        }
        // The last steps may have left a delayed sequence half done, and a trace must end where it
        // says.
        let is_deadlock = net.transitions().all(|id| !net.is_enabled(&marking, id));
        (is_deadlock && lifted.len() <= LONGEST_TRACE).then(|| lifted.into())
    }
}

fn fire_all(net: &Net, marking: &mut Marking, sequence: &[TransitionId]) -> bool {
    let fired = sequence
        .iter()
        .take_while(|&&id| net.fire(marking, id).is_ok())
        .count();
    if fired < sequence.len() {
        for &PlaceArc {
            place,
            weight: change,
        } in sequence[..fired]
            .iter()
            .rev()
            .flat_map(|&id| net.effect(id))
        {
            marking[place] = marking[place].wrapping_add_signed(-change);
        }
    }
    fired == sequence.len()
}
