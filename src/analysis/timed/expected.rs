//! How often each transition fires on average, in a single-input net with random routes that stops
//! (BG equation 30).
//!
//! Each routing place passes on all that it gets, in its proportions, and each other transition
//! fires as often as its inputs allow. As the eigenvalue is below 1, these equations have one
//! solution, which is the greatest of those that let tokens stay behind.

use super::Branching;
use super::flows::{Flows, flow};
use crate::algebra::Budget;
use crate::analysis::free_choice::{Decomposition, Outside};
use crate::analysis::structure::graph::strong_components;
use crate::net::{Id, IdVec, Net, Timing, TransitionId};
use num_rational::BigRational;

pub fn firings(
    net: &Net,
    timing: &Timing,
    test: Result<Branching, Outside>,
    budget: &Budget,
) -> Result<IdVec<TransitionId, BigRational>, Outside> {
    if !test?.starves {
        return Err(Outside::MayRunOn);
    }
    let parts = Decomposition::of(net);
    if let Some(&(place, id)) = parts.components.iter().find_map(|part| part.inputs.get(1)) {
        return Err(Outside::MultipleInput(place, id));
    }
    let is_empty = |place| net.initial()[place] == 0 && !parts.is_routing(place);
    let (level, _) = strong_components(net.transition_count(), |node, nth| {
        let place = net.post(TransitionId::new(node)).get(nth)?.place;
        Some(is_empty(place).then(|| net.consumers(place)[0].transition.index()))
    });
    let closes = |&place: &_| {
        is_empty(place) && {
            let [from, to] =
                [net.producers(place), net.consumers(place)].map(|arcs| arcs[0].transition.index());
            level[from] == level[to]
        }
    };
    if let Some(place) = net.places().find(closes) {
        return Err(Outside::EmptyCircuit(place));
    }
    let mut flows = Flows::new(net, timing, |place| net.initial()[place], budget)?;
    let greatest = |id| {
        flows
            .maximise(flow(id), budget)?
            .map(|(mean, _)| mean)
            .ok_or(Outside::MayRunOn)
    };
    net.transitions().map(greatest).collect()
}
