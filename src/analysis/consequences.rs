//! What follows at once from the verdicts so far: from nodes to the net, and back.

use super::{Amount, Evidence, Facts, Limit, Method, Premise, Problem, Reason, StructuralBound, Verdict, theorems};
use crate::algebra::Int;
use crate::net::{Claim, Net, TransitionId, weight_of};

pub fn draw(problem: &Problem, facts: &mut Facts) {
    let mut before = usize::MAX;
    while before != open_count(facts) {
        before = open_count(facts);
        bounds(&problem.net, facts);
        deadlocks(facts);
        liveness(facts);
        reversibility(&problem.net, facts);
        theorems::apply(&problem.net, facts);
    }
    for (index, claim) in problem.claims.iter().enumerate() {
        if let Some(verdict) = verdict_of(claim, facts).cloned() {
            facts.claims[index] = verdict;
        } else if let Claim::NeverConcurrent(transitions) = claim
            && facts.claims[index] == Verdict::Unknown(Reason::Limit(Limit::Assertions))
            && share_a_lock(&problem.net, facts, transitions)
        {
            follows(&mut facts.claims[index], true, Premise::PlaceBounds);
        }
    }
}

/// Whether all the transitions need one place that never has the tokens for two of them.
fn share_a_lock(net: &Net, facts: &Facts, transitions: &[TransitionId]) -> bool {
    transitions.first().into_iter().flat_map(|&first| net.pre(first)).any(|&(place, _)| {
        let Some(most) = &facts.places[place].at_most else { return false };
        let half = most.div_floor(&2.into());
        transitions.iter().all(|&id| half < weight_of(net.pre(id), place).into())
    })
}

/// The verdict that a claim merely repeats, if it is of that kind.
pub fn verdict_of<'a>(claim: &Claim, facts: &'a Facts) -> Option<&'a Verdict> {
    let properties = &facts.properties;
    Some(match *claim {
        Claim::Bounded => &properties.bounded,
        Claim::Safe => &properties.safe,
        Claim::QuasiLive => &properties.quasi_live,
        Claim::Live => &properties.live,
        Claim::DeadlockFree => &properties.deadlock_free,
        Claim::NeverStuck => &properties.never_stuck,
        Claim::Reversible => &properties.reversible,
        Claim::Sound => &properties.sound,
        Claim::BoundedPlace(place) => &facts.places[place].bounded,
        Claim::Implicit(place) => &facts.places[place].implicit,
        Claim::Dead(transition) => &facts.transitions[transition].dead,
        Claim::LiveTransition(transition) => &facts.transitions[transition].live,
        _ => return None,
    })
}

fn open_count(facts: &Facts) -> usize {
    let transitions = facts.transitions.iter().flat_map(|transition| [&transition.dead, &transition.live]);
    facts
        .properties
        .all()
        .into_iter()
        .map(|entry| entry.1)
        .chain(transitions)
        .filter(|verdict| verdict.is_open())
        .count()
}

fn follows(verdict: &mut Verdict, holds: bool, premise: Premise) {
    verdict.settle(holds, Method::Consequence(premise), Evidence::None);
}

/// Passes a counterexample on where there is one, and else the bare fact.
fn fails_like(verdict: &mut Verdict, cause: &Verdict, premise: Premise) {
    if cause.trace().is_some() { verdict.adopt(cause) } else { follows(verdict, false, premise) }
}

fn bounds(net: &Net, facts: &mut Facts) {
    let properties = &mut facts.properties;
    for (id, place) in net.places().zip(facts.places.iter_mut()).filter(|(_, place)| place.bound.is_none()) {
        if let Some(StructuralBound::Finite(most, invariant)) = place.structural_bound.clone() {
            place.limit(most, Method::StateEquation, Evidence::Invariant(invariant));
        }
        if let Some(capacity) = net.capacity(id) {
            place.limit(capacity.into(), Method::Graph, Evidence::None);
        }
        if place.bounded.fails() {
            place.bound = Some(Amount::Unbounded);
            properties.bounded.adopt(&place.bounded);
        } else if place.at_most == Some(place.at_least.into()) {
            place.bound = Some(Amount::Finite(place.at_least.into()));
        }
    }
    if facts.places.iter().all(|place| place.bounded.holds()) {
        follows(&mut properties.bounded, true, Premise::PlaceBounds);
    } else if properties.structurally_bounded.holds() {
        follows(&mut properties.bounded, true, Premise::StructurallyBounded);
    }
    if facts.places.iter().all(|place| place.at_most.as_ref().is_some_and(|most| *most <= Int::ONE)) {
        follows(&mut properties.safe, true, Premise::PlaceBounds);
    }
    if properties.bounded.fails() {
        follows(&mut properties.safe, false, Premise::Unbounded);
    } else if facts.places.iter().any(|place| place.at_least > 1) {
        follows(&mut properties.safe, false, Premise::PlaceBounds);
    }
}

fn deadlocks(facts: &mut Facts) {
    let properties = &mut facts.properties;
    if properties.deadlock_free.holds() {
        properties.never_stuck.adopt(&properties.deadlock_free);
    }
    if properties.never_stuck.fails() {
        properties.deadlock_free.adopt(&properties.never_stuck);
    }
    if facts.finals.is_empty() {
        properties.never_stuck.adopt(&properties.deadlock_free);
        properties.deadlock_free.adopt(&properties.never_stuck);
    }
    if facts.transitions.iter().any(|transition| transition.live.holds()) {
        follows(&mut properties.deadlock_free, true, Premise::LiveTransition);
    }
    // Each transition can be put out of action for good, so one after the other all can.
    let is_doomed = |transition: &super::TransitionFacts| {
        transition.dead.holds() || matches!(transition.firing_bound, Some(StructuralBound::Finite(..)))
    };
    if facts.transitions.iter().all(is_doomed) || properties.partially_repetitive.fails() {
        follows(&mut properties.deadlock_free, false, Premise::FiniteFirings);
    }
}

fn liveness(facts: &mut Facts) {
    let properties = &mut facts.properties;
    for transition in facts.transitions.iter_mut() {
        if properties.deadlock_free.fails() {
            fails_like(&mut transition.live, &properties.deadlock_free, Premise::Deadlock);
        }
        if properties.live.holds() {
            transition.live.adopt(&properties.live);
        }
        if transition.dead.holds() {
            follows(&mut transition.live, false, Premise::DeadTransition);
        }
        if transition.live.holds() {
            follows(&mut transition.dead, false, Premise::LiveTransition);
        }
        if properties.reversible.holds() && transition.dead.fails() {
            follows(&mut transition.live, true, Premise::Reversible);
        }
    }
    let those = |test: fn(&super::TransitionFacts) -> bool| -> Vec<TransitionId> {
        facts.transitions.entries().filter(|(_, transition)| test(transition)).map(|entry| entry.0).collect()
    };
    let (dead, not_live) = (those(|transition| transition.dead.holds()), those(|transition| transition.live.fails()));
    if !dead.is_empty() {
        properties.quasi_live =
            Verdict::Fails(Method::Consequence(Premise::DeadTransition), Evidence::Transitions(dead));
    } else if facts.transitions.iter().all(|transition| transition.dead.fails()) {
        follows(&mut properties.quasi_live, true, Premise::EachCanFire);
    }
    let traced = not_live.iter().map(|&id| &facts.transitions[id].live).filter(|verdict| verdict.trace().is_some());
    if let Some(shortest) = traced.min_by_key(|verdict| verdict.trace().map(<[_]>::len)) {
        if properties.live.trace().is_none() {
            properties.live = shortest.clone();
        }
        properties.live.adopt(shortest);
    } else if !not_live.is_empty() {
        properties.live.settle(false, Method::Consequence(Premise::LostTransition), Evidence::Transitions(not_live));
    } else if facts.transitions.iter().all(|transition| transition.live.holds()) {
        // Where one method showed them all, it says more than that they are live.
        let mut methods = facts.transitions.iter().filter_map(|transition| transition.live.method());
        let shared = methods.next().filter(|&first| methods.all(|method| method == first));
        properties.live.settle(true, shared.unwrap_or(Method::Consequence(Premise::EachIsLive)), Evidence::None);
    }
    if properties.live.holds() {
        follows(&mut properties.structurally_live, true, Premise::EachIsLive);
    }
}

fn reversibility(net: &Net, facts: &mut Facts) {
    let properties = &mut facts.properties;
    if let Some(lost) = facts.transitions.iter().find(|transition| transition.dead.fails() && transition.live.fails()) {
        // It can fire from the initial marking, and not after this trace.
        fails_like(&mut properties.reversible, &lost.live, Premise::LostTransition);
    }
    let never_changes = net.transitions().all(|id| facts.transitions[id].dead.holds() || net.effect(id).is_empty());
    if never_changes {
        follows(&mut properties.reversible, true, Premise::NoChange);
    } else if properties.controllable.holds() {
        follows(&mut properties.reversible, true, Premise::Controllable);
    }
    if properties.reversible.holds() {
        follows(&mut properties.has_home_state, true, Premise::Reversible);
    }
}
