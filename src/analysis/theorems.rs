//! Theorems that turn structure into behaviour. Each checks its conditions first.
//!
//! Sources: Silva, Teruel and Colom, "Linear algebraic techniques for the
//! analysis of P/T net systems" (STC); Colom, Campos and Silva, "On liveness analysis through
//! linear algebraic techniques" (CCS); Esparza and Silva, "On the analysis and synthesis of free
//! choice systems" (ES).

use super::siphons::{Kind, Sets};
use super::{Component, Evidence, Facts, Method, RankCondition, Verdict};
use crate::net::{Net, PlaceId};

pub fn apply(net: &Net, facts: &mut Facts) {
    repetition(facts);
    // Guards only remove firing sequences, so the results above survive them. These do not.
    if !net.has_guards() && !facts.components.is_empty() {
        rank(facts);
        siphon_trap(facts);
        deadlock_free_is_live(net, facts);
        home_states(net, facts);
        super::free_choice::apply_theorems(facts);
    }
}

/// A transition that fires for ever lies in a repetitive vector; in a bounded net, or on a way back
/// to the initial marking, in a T-semiflow (STC theorem 18, proposition 10).
fn repetition(facts: &mut Facts) {
    let properties = &mut facts.properties;
    let outside = |verdict: &Verdict| match verdict {
        Verdict::Fails(_, Evidence::Transitions(transitions)) => transitions.clone(),
        _ => Vec::new(),
    };
    for id in outside(&properties.structurally_repetitive) {
        facts.transitions[id].live.settle(false, Method::LinearAlgebra, Evidence::None);
        properties.structurally_live.settle(false, Method::LinearAlgebra, Evidence::None);
    }
    for id in outside(&properties.consistent) {
        let transition = &mut facts.transitions[id];
        if properties.bounded.holds() {
            transition.live.settle(false, Method::LinearAlgebra, Evidence::None);
        }
        if transition.dead.fails() {
            properties.reversible.settle(false, Method::LinearAlgebra, Evidence::None);
        }
    }
}

/// STC theorems 45 and 52, and corollaries 46 and 53, on each component.
fn rank(facts: &mut Facts) {
    let properties = &mut facts.properties;
    let mut all_deadlock = true;
    for component in facts.components.iter().filter(|component| !component.transitions.is_empty()) {
        let places = || component.places.iter().map(|&place| &facts.places[place]);
        let is_bounded = properties.bounded.holds() || places().all(|place| place.bounded.holds());
        let mut is_live = None;
        match component.condition {
            Some(RankCondition::Isolated) => is_live = Some(true),
            Some(RankCondition::Sufficient) if component.ordinary => {
                is_live = component.has_unmarked_siphon.map(|has| !has)
            }
            Some(RankCondition::NotStronglyConnected | RankCondition::Inconsistent | RankCondition::RankTooHigh) => {
                is_live = is_bounded.then_some(false);
                if places().all(|place| matches!(place.structural_bound, Some(super::StructuralBound::Finite(..)))) {
                    properties.structurally_live.settle(false, Method::RankTheorem, Evidence::None);
                }
                if component.transitions.iter().all(|&id| facts.transitions[id].live.holds()) {
                    properties.bounded.settle(false, Method::RankTheorem, Evidence::None);
                }
            }
            _ => {}
        }
        if component.transitions.iter().any(|&id| facts.transitions[id].live.fails()) {
            is_live = Some(false);
        } else if is_live == Some(false) {
            properties.live.settle(false, Method::RankTheorem, Evidence::None);
        }
        // Such a component is live or else can deadlock (STC remark 35).
        let deadlocks = is_live == Some(false) && is_bounded && is_strong_equal_conflict(component);
        all_deadlock &= deadlocks;
        if is_live == Some(true) || deadlocks {
            let method = if deadlocks { Method::EqualConflict } else { Method::RankTheorem };
            component
                .transitions
                .iter()
                .for_each(|&id| facts.transitions[id].live.settle(!deadlocks, method, Evidence::None));
        }
    }
    if all_deadlock {
        properties.deadlock_free.settle(false, Method::EqualConflict, Evidence::None);
    }
    let can_be_live = |component: &Component| {
        matches!(component.condition, Some(RankCondition::Isolated | RankCondition::Sufficient))
    };
    if facts.components.iter().all(can_be_live) {
        properties.structurally_live.settle(true, Method::RankTheorem, Evidence::None);
        if facts
            .transitions
            .iter()
            .all(|transition| transition.live.method() == Some(Method::RankTheorem) && transition.live.holds())
        {
            properties.live.settle(true, Method::RankTheorem, Evidence::None);
        }
    }
}

/// Commoner's theorem both ways for extended free choice, and its weaker forms.
fn siphon_trap(facts: &mut Facts) {
    let (Some(classes), properties) = (facts.classes, &mut facts.properties) else { return };
    match &properties.siphon_trap {
        Verdict::Holds(..) if classes.ordinary && !facts.transitions.is_empty() => {
            properties.deadlock_free.settle(true, Method::SiphonTrap, Evidence::None);
            if classes.asymmetric_choice {
                properties.live.settle(true, Method::SiphonTrap, Evidence::None);
            }
        }
        Verdict::Fails(_, siphon) if classes.extended_free_choice => {
            properties.live.settle(false, Method::SiphonTrap, siphon.clone())
        }
        _ => {}
    }
}

/// STC remark 35, and CCS section 4.2.
fn deadlock_free_is_live(net: &Net, facts: &mut Facts) {
    let properties = &mut facts.properties;
    if !properties.deadlock_free.holds() || !properties.bounded.holds() {
        return;
    }
    let mut active = facts.components.iter().filter(|component| !component.transitions.is_empty());
    if active.next().is_some_and(is_strong_equal_conflict) && active.next().is_none() {
        properties.live.settle(true, Method::EqualConflict, Evidence::None);
    }
    // Every endless run comes back to some marking, and the steps between are a T-semiflow.
    let only_one = facts.t_semiflows.as_ref().filter(|list| list.complete && list.vectors.len() == 1);
    if properties.consistent.holds() && facts.rank.is_some_and(|rank| rank + 1 == net.transition_count()) {
        properties.live.settle(true, Method::SingleSemiflow, Evidence::None);
    } else if let Some(list) = only_one {
        list.vectors[0]
            .iter()
            .for_each(|&(id, _)| facts.transitions[id].live.settle(true, Method::SingleSemiflow, Evidence::None));
    }
}

/// A live and bounded equal-conflict net has home states. In a free-choice one they are the
/// reachable markings that mark every trap (ES section 6).
fn home_states(net: &Net, facts: &mut Facts) {
    let (Some(classes), properties) = (facts.classes, &mut facts.properties) else { return };
    if !properties.live.holds() || !properties.bounded.holds() || !classes.equal_conflict {
        return;
    }
    properties.has_home_state.settle(true, Method::HomeStates, Evidence::None);
    if classes.extended_free_choice && properties.reversible.is_open() {
        let is_used = |place: PlaceId| !net.consumers(place).is_empty();
        let empty: Vec<PlaceId> = net.places().filter(|&place| net.initial()[place] == 0 && is_used(place)).collect();
        let trap = Sets::new(net, Kind::Trap).largest(&empty);
        let evidence = if trap.is_empty() { Evidence::None } else { Evidence::Trap(trap[..].into()) };
        properties.reversible.settle(trap.is_empty(), Method::HomeStates, evidence);
    }
}

fn is_strong_equal_conflict(component: &Component) -> bool {
    component.strongly_connected && component.equal_conflict
}
