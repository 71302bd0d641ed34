//! Covers a well-formed free-choice net by T-components and by P-components (ES theorem 3.10).
//!
//! A T-component is a strongly connected marked graph that has all the places of its transitions.
//! If every choice is settled towards one transition, what follows from that transition is one. A
//! P-component is a T-component of the reverse dual. Each takes linear time.

use super::subnet::reverse_dual;
use crate::algebra::Budget;
use crate::net::{Id, IdVec, Net, PlaceArc, PlaceId, TransitionId};
use std::collections::VecDeque;

/// The arcs that a cover may visit. A cover can be quadratic in the net.
const EFFORT: usize = 2_000_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cover<I> {
    /// Each is sorted.
    pub sets: Vec<Vec<I>>,
    /// Whether every node with an arc is in one of them.
    pub complete: bool,
}

pub fn t_components(net: &Net, budget: &Budget) -> Cover<TransitionId> {
    let mut covered: IdVec<TransitionId, bool> =
        net.transitions().map(|id| net.pre(id).is_empty()).collect();
    let mut sets = Vec::new();
    let most = 1 + EFFORT / (1 + net.arc_count());
    for transition in net.transitions() {
        if !covered[transition] && sets.len() < most && !budget.is_spent() {
            let set = t_component(net, transition, |_| true, |id| !covered[id]);
            for &id in set.iter() {
                covered[id] = true;
            }
            sets.push(set);
        }
    }
    Cover {
        sets,
        complete: !covered.contains(&false),
    }
}

pub fn p_components(net: &Net, budget: &Budget) -> Cover<PlaceId> {
    let Cover { sets, complete } = t_components(&reverse_dual(net), budget);
    Cover {
        sets: sets
            .iter()
            .map(|set| set.iter().map(|id| PlaceId::new(id.index())).collect())
            .collect(),
        complete,
    }
}

/// A T-component through `seed` within the support of a T-semiflow, with preferred transitions
/// where there is a choice.
pub(super) fn t_component(
    net: &Net,
    seed: TransitionId,
    is_within: impl Fn(TransitionId) -> bool,
    is_preferred: impl Fn(TransitionId) -> bool,
) -> Vec<TransitionId> {
    let mut chosen: IdVec<PlaceId, Option<TransitionId>> = IdVec::filled(None, net.place_count());
    let mut pending = VecDeque::from([seed]);
    while let Some(transition) = pending.pop_front() {
        for &PlaceArc { place, .. } in net.pre(transition) {
            if chosen[place].is_none() {
                chosen[place] = Some(transition);
                for producer in net
                    .producers(place)
                    .iter()
                    .map(|arc| arc.transition)
                    .filter(|&id| is_within(id))
                {
                    if is_preferred(producer) {
                        pending.push_front(producer)
                    } else {
                        pending.push_back(producer)
                    }
                }
            }
        }
    }
    let mut set = vec![seed];
    let mut next = 0;
    let mut inside = IdVec::filled(false, net.transition_count());
    inside[seed] = true;
    while let Some(&transition) = set.get(next) {
        next += 1;
        let followers = net
            .post(transition)
            .iter()
            .filter_map(|arc| chosen[arc.place]);
        set.extend(followers.filter(|&id| !std::mem::replace(&mut inside[id], true)));
    }
    set.sort_unstable();
    set
}
