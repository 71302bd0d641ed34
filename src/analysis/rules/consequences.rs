//! What follows at once from the verdicts so far: from nodes to the net, and back.

use super::Deductions;
use crate::algebra::{Int, Limit};
use crate::analysis::knowledge::{
    Evidence, Facts, Finding, Method, Premise, Property, Question, Reason, TransitionFacts, Verdict,
};
use crate::analysis::structure::{StructuralBound, dead};
use crate::net::{Claim, Net, PlaceArc, TransitionId, weight_of};

pub fn starved_transitions(out: &mut Deductions) {
    let known = out.known;
    let is_any = |test: fn(&Verdict) -> bool| {
        known
            .transitions
            .iter()
            .any(|transition| test(&transition.dead))
    };
    if is_any(Verdict::holds) && is_any(Verdict::is_open) {
        for (id, place) in dead::starved_by(known.net, known.dead()) {
            let verdict = Verdict::Holds(
                Method::Consequence(Premise::DeadSuppliers),
                Evidence::Places(vec![place]),
            );
            out.adopt(Question::Dead(id), &verdict);
        }
    }
}

pub fn bounds(out: &mut Deductions) {
    let known = out.known;
    for place in known.places.iter().filter(|place| place.bounded.fails()) {
        out.adopt(Property::Bounded, &place.bounded);
    }
    if known.places.iter().all(|place| place.bounded.holds()) {
        out.since(Premise::PlaceBounds, Property::Bounded, true);
    } else if known[Property::StructurallyBounded].holds() {
        out.since(Premise::StructurallyBounded, Property::Bounded, true);
    }
    if known
        .places
        .iter()
        .all(|place| place.at_most.as_ref().is_some_and(|most| *most <= Int::ONE))
    {
        out.since(Premise::PlaceBounds, Property::Safe, true);
    }
    if known[Property::Bounded].fails() || known.places.iter().any(|place| place.bounded.fails()) {
        out.since(Premise::Unbounded, Property::Safe, false);
    } else if known.places.iter().any(|place| place.at_least > 1) {
        out.since(Premise::PlaceBounds, Property::Safe, false);
    }
}

/// A sound workflow can fire every transition, and ends in its sink.
pub fn soundness(out: &mut Deductions) {
    let known = out.known;
    let Some(workflow) = known
        .workflow
        .as_ref()
        .filter(|_| known[Property::Sound].holds())
    else {
        return;
    };
    out.by(Method::ShortCircuit, Property::DeadlockFree, false);
    if !known.net.has_guards() {
        out.by(Method::ShortCircuit, Property::Bounded, true);
    }
    let end = known
        .net
        .places()
        .map(|place| u64::from(place == workflow.sink));
    if known.ends.includes(&end.collect()) {
        out.by(Method::ShortCircuit, Property::NeverStuck, true);
        if !known.endings.is_empty() {
            out.by(Method::ShortCircuit, Property::CanAlwaysEnd, true);
        }
    }
    for id in known.net.transitions() {
        out.by(Method::ShortCircuit, Question::Dead(id), false);
    }
}

pub fn deadlocks(out: &mut Deductions) {
    let known = out.known;
    let deadlock_free = &known[Property::DeadlockFree];
    let never_stuck = &known[Property::NeverStuck];
    if deadlock_free.holds() || known.ends.is_empty() {
        out.adopt(Property::NeverStuck, deadlock_free);
    }
    if never_stuck.fails() || known.ends.is_empty() {
        out.adopt(Property::DeadlockFree, never_stuck);
    }
    if known
        .transitions
        .iter()
        .any(|transition| transition.live.holds())
    {
        out.since(Premise::LiveTransition, Property::DeadlockFree, true);
    }
    // If each transition fires only finitely often, every run ends.
    let fires_finitely = |transition: &TransitionFacts| {
        transition.dead.holds()
            || matches!(transition.firing_bound, Some(StructuralBound::Finite(..)))
    };
    if known.transitions.iter().all(fires_finitely) || known[Property::PartiallyRepetitive].fails()
    {
        out.since(Premise::FiniteFirings, Property::DeadlockFree, false);
    }
}

pub fn endings(out: &mut Deductions) {
    let known = out.known;
    let never_stuck = &known[Property::NeverStuck];
    if known.endings.is_empty() {
        return;
    } else if known.endings.iter().all(Verdict::fails) {
        out.adopt(Property::CanAlwaysEnd, &known.endings[0]);
    } else if never_stuck.fails() {
        out.fails_like(never_stuck, Premise::Deadlock, Property::CanAlwaysEnd);
    }
    if known[Property::CanAlwaysEnd].holds() && known.endings.len() == 1 {
        out.adopt(Question::Ending(0), &known[Property::CanAlwaysEnd]);
    }
}

pub fn liveness_of_transitions(out: &mut Deductions) {
    let known = out.known;
    for (id, transition) in known.transitions.entries() {
        if known[Property::DeadlockFree].fails() {
            out.fails_like(
                &known[Property::DeadlockFree],
                Premise::Deadlock,
                Question::Live(id),
            );
        }
        if known[Property::Live].holds() {
            out.adopt(Question::Live(id), &known[Property::Live]);
        }
        if transition.dead.holds() {
            out.since(Premise::DeadTransition, Question::Live(id), false);
        }
        if transition.live.holds() {
            out.since(Premise::LiveTransition, Question::Dead(id), false);
        }
        if known[Property::Reversible].holds() && transition.dead.fails() {
            out.since(Premise::Reversible, Question::Live(id), true);
        }
    }
}

pub fn liveness_of_the_net(out: &mut Deductions) {
    let known = out.known;
    let those = |test: fn(&TransitionFacts) -> bool| -> Vec<TransitionId> {
        known
            .net
            .transitions()
            .filter(|&id| test(&known.transitions[id]))
            .collect()
    };
    let dead = those(|transition| transition.dead.holds());
    if !dead.is_empty() {
        let verdict = Verdict::Fails(
            Method::Consequence(Premise::DeadTransition),
            Evidence::Transitions(dead),
        );
        out.list
            .push(Finding::Restated(Property::QuasiLive.into(), verdict));
    } else if known
        .transitions
        .iter()
        .all(|transition| transition.dead.fails())
    {
        out.since(Premise::EachCanFire, Property::QuasiLive, true);
    }
    let not_live = those(|transition| transition.live.fails());
    let traced = not_live
        .iter()
        .map(|&id| &known.transitions[id].live)
        .filter(|verdict| verdict.trace().is_some());
    if let Some(shortest) = traced.min_by_key(|verdict| verdict.trace().map(<[_]>::len)) {
        if known[Property::Live].trace().is_none() {
            out.list
                .push(Finding::Restated(Property::Live.into(), shortest.clone()));
        }
        out.adopt(Property::Live, shortest);
    } else if !not_live.is_empty() {
        let verdict = Verdict::Fails(
            Method::Consequence(Premise::LostTransition),
            Evidence::Transitions(not_live),
        );
        out.adopt(Property::Live, &verdict);
    } else if known
        .transitions
        .iter()
        .all(|transition| transition.live.holds())
    {
        // Where one method showed them all, it says more than that they are live.
        let mut methods = known
            .transitions
            .iter()
            .filter_map(|transition| transition.live.method());
        let shared = methods
            .next()
            .filter(|&first| methods.all(|method| method == first));
        out.by(
            shared.unwrap_or(Method::Consequence(Premise::EachIsLive)),
            Property::Live,
            true,
        );
    }
    if known[Property::Live].holds() {
        out.since(Premise::EachIsLive, Property::StructurallyLive, true);
    }
}

pub fn reversibility(out: &mut Deductions) {
    let known = out.known;
    let transitions = known.transitions.iter();
    let lost = transitions.filter(|transition| transition.dead.fails() && transition.live.fails());
    if let Some(lost) = lost.min_by_key(|it| it.live.trace().map_or(usize::MAX, <[_]>::len)) {
        // It can fire from the initial marking, and not after this trace.
        out.fails_like(&lost.live, Premise::LostTransition, Property::Reversible);
    }
    if known
        .net
        .transitions()
        .all(|id| known.transitions[id].dead.holds() || known.net.effect(id).is_empty())
    {
        out.since(Premise::NoChange, Property::Reversible, true);
    } else if known[Property::Controllable].holds() {
        out.since(Premise::Controllable, Property::Reversible, true);
    }
    if known[Property::Reversible].holds() {
        out.since(Premise::Reversible, Property::HasHomeState, true);
    }
}

pub fn claims(out: &mut Deductions) {
    let known = out.known;
    for (index, claim) in known.problem.claims.iter().enumerate() {
        let question = Question::Claim(index);
        if let Some(repeated) = Question::behind(claim) {
            out.list
                .push(Finding::Restated(question, known[repeated].clone()));
        } else if let Claim::Fair(first, second) = claim
            && (first == second
                || known[Property::BFair] == Verdict::Holds(Method::LinearAlgebra, Evidence::None))
        {
            out.by(Method::LinearAlgebra, question, true);
        } else if let Claim::NeverConcurrent(transitions) = claim
            && known[question] == Verdict::Unknown(Reason::Limit(Limit::Assertions))
            && share_a_lock(known.net, known, transitions)
        {
            out.since(Premise::PlaceBounds, question, true);
        }
    }
}

/// Whether all the transitions need one place that never has the tokens for two of them.
fn share_a_lock(net: &Net, facts: &Facts, transitions: &[TransitionId]) -> bool {
    transitions
        .first()
        .into_iter()
        .flat_map(|&first| net.pre(first))
        .any(|&PlaceArc { place, .. }| {
            let Some(most) = &facts.places[place].at_most else {
                return false;
            };
            let half = most.div_floor(&2.into());
            transitions
                .iter()
                .all(|&id| half < weight_of(net.pre(id), place).into())
        })
}
