//! Theorems that turn structure into behaviour. Each checks its conditions first.

use super::Deductions;
use crate::analysis::knowledge::{
    Evidence, Knowledge, Method, Premise, Property, Question, Verdict,
};
use crate::analysis::structure::siphons::{Kind, Sets};
use crate::analysis::structure::{Classes, Component, RankCondition, StructuralBound};
use crate::net::PlaceId;

/// A transition that fires for ever lies in a repetitive vector; in a bounded net, or on a way back
/// to the initial marking, in a T-semiflow (STC theorem 18, proposition 10). Guards only remove
/// firing sequences, so this holds with them too.
pub fn repetition(out: &mut Deductions) {
    let known = out.known;
    let outside = |property: Property| match &known[property] {
        Verdict::Fails(_, Evidence::Transitions(transitions)) => &transitions[..],
        _ => &[],
    };
    for &id in outside(Property::StructurallyRepetitive) {
        out.by(Method::LinearAlgebra, Question::Live(id), false);
        out.by(Method::LinearAlgebra, Property::StructurallyLive, false);
    }
    if known[Property::Consistent].fails() && !known.net.has_guards() {
        out.by(Method::LinearAlgebra, Property::Controllable, false);
    }
    for &id in outside(Property::Consistent) {
        if known[Property::Bounded].holds() {
            out.by(Method::LinearAlgebra, Question::Live(id), false);
        }
        if known.transitions[id].dead.fails() {
            out.by(Method::LinearAlgebra, Property::Reversible, false);
        }
    }
}

/// No transition can outrun another if every run ends, or if a bounded net has one T-semiflow
/// (BMP).
pub fn fairness(out: &mut Deductions) {
    let known = out.known;
    if known.net.transition_count() < 2
        || known[Property::PartiallyRepetitive].fails()
        || has_one_covering_t_semiflow(known) && known[Property::Bounded].holds()
    {
        out.by(Method::LinearAlgebra, Property::BFair, true);
    } else if known[Property::StructurallyBFair].holds() {
        out.since(Premise::StructurallyBFair, Property::BFair, true);
    }
}

/// The rank theorems on each component: STC theorems 45 and 52, and corollaries 46 and 53.
pub fn rank(out: &mut Deductions) {
    let known = out.known;
    if plain_classes(known).is_none() {
        return;
    }
    let mut all_deadlock = true;
    for component in known
        .components
        .iter()
        .filter(|component| !component.transitions.is_empty())
    {
        let places = || component.places.iter().map(|&place| &known.places[place]);
        let transitions = || {
            component
                .transitions
                .iter()
                .map(|&id| &known.transitions[id])
        };
        let is_bounded =
            known[Property::Bounded].holds() || places().all(|place| place.bounded.holds());
        let mut is_live = None;
        match component.condition {
            Some(RankCondition::Isolated) => is_live = Some(true),
            Some(RankCondition::Sufficient) if component.ordinary => {
                is_live = component.has_unmarked_siphon.map(|has| !has)
            }
            Some(
                RankCondition::NotStronglyConnected
                | RankCondition::Inconsistent
                | RankCondition::RankTooHigh,
            ) => {
                is_live = is_bounded.then_some(false);
                if places().all(|place| {
                    matches!(place.structural_bound, Some(StructuralBound::Finite(..)))
                }) {
                    out.by(Method::RankTheorem, Property::StructurallyLive, false);
                }
                if transitions().all(|transition| transition.live.holds()) {
                    out.by(Method::RankTheorem, Property::Bounded, false);
                }
            }
            _ => {}
        }
        if transitions().any(|transition| transition.live.fails()) {
            is_live = Some(false);
        } else if is_live == Some(false) {
            out.by(Method::RankTheorem, Property::Live, false);
        }
        // Such a component is live or else can deadlock (STC remark 35).
        let deadlocks = is_live == Some(false) && is_bounded && is_strong_equal_conflict(component);
        all_deadlock &= deadlocks;
        if is_live == Some(true) || deadlocks {
            let method = if deadlocks {
                Method::EqualConflict
            } else {
                Method::RankTheorem
            };
            for &id in &component.transitions {
                out.by(method, Question::Live(id), !deadlocks);
            }
        }
    }
    if all_deadlock {
        out.by(Method::EqualConflict, Property::DeadlockFree, false);
    }
    let can_be_live = |component: &Component| {
        matches!(
            component.condition,
            Some(RankCondition::Isolated | RankCondition::Sufficient)
        )
    };
    if known.components.iter().all(can_be_live) {
        out.by(Method::RankTheorem, Property::StructurallyLive, true);
    }
}

/// Commoner's theorem both ways for extended free choice, and its weaker forms.
pub fn siphon_trap(out: &mut Deductions) {
    let known = out.known;
    let Some(classes) = plain_classes(known) else {
        return;
    };
    match &known[Property::SiphonTrap] {
        Verdict::Holds(..) if classes.ordinary && !known.transitions.is_empty() => {
            out.by(Method::SiphonTrap, Property::DeadlockFree, true);
            if classes.asymmetric_choice {
                out.by(Method::SiphonTrap, Property::Live, true);
            }
        }
        verdict @ Verdict::Fails(..) if classes.extended_free_choice => {
            out.adopt(Property::Live, verdict)
        }
        _ => {}
    }
}

/// STC remark 35, and CCS section 4.2.
pub fn deadlock_free_is_live(out: &mut Deductions) {
    let known = out.known;
    if plain_classes(known).is_none()
        || !known[Property::DeadlockFree].holds()
        || !known[Property::Bounded].holds()
    {
        return;
    }
    let mut active = known
        .components
        .iter()
        .filter(|component| !component.transitions.is_empty());
    if active.next().is_some_and(is_strong_equal_conflict) && active.next().is_none() {
        out.by(Method::EqualConflict, Property::Live, true);
    }
    // Every endless run comes back to some marking, and the steps between are a T-semiflow.
    if has_one_covering_t_semiflow(known) {
        out.by(Method::SingleSemiflow, Property::Live, true);
    } else if let Some(list) = known.t_semiflows.as_ref().filter(|list| list.complete)
        && let [only] = &list.vectors[..]
    {
        for &(id, _) in only {
            out.by(Method::SingleSemiflow, Question::Live(id), true);
        }
    }
}

/// A live and bounded equal-conflict net has home states. In a free-choice one they are the
/// reachable markings that mark every trap (ES section 6).
pub fn home_states(out: &mut Deductions) {
    let known = out.known;
    let net = known.net;
    let Some(classes) = plain_classes(known) else {
        return;
    };
    if !known[Property::Live].holds()
        || !known[Property::Bounded].holds()
        || !classes.equal_conflict
    {
        return;
    }
    out.by(Method::HomeStates, Property::HasHomeState, true);
    if classes.extended_free_choice && known[Property::Reversible].is_open() {
        let is_used = |place: PlaceId| !net.consumers(place).is_empty();
        let empty: Vec<PlaceId> = net
            .places()
            .filter(|&place| net.initial()[place] == 0 && is_used(place))
            .collect();
        let trap = Sets::new(net, Kind::Trap).largest(&empty);
        let evidence = if trap.is_empty() {
            Evidence::None
        } else {
            Evidence::Trap(trap[..].into())
        };
        out.adopt(
            Property::Reversible,
            &Verdict::new(trap.is_empty(), Method::HomeStates, evidence),
        );
    }
}

/// The results on equal-conflict nets that carry over to a strongly connected DSSP (STC section
/// 6.2).
pub fn sequential_processes(out: &mut Deductions) {
    let known = out.known;
    let [component] = &known.components[..] else {
        return;
    };
    if plain_classes(known).is_none()
        || known.design.processes.is_none()
        || !component.strongly_connected
    {
        return;
    }
    let has_rank = component
        .rank
        .is_some_and(|rank| rank + 1 == component.equal_conflict_sets);
    if has_rank && known[Property::Consistent].holds() && known[Property::Conservative].holds() {
        out.by(Method::Processes, Property::StructurallyLive, true);
    }
    if !known[Property::Bounded].holds() {
        return;
    }
    if known[Property::DeadlockFree].holds() {
        out.by(Method::Processes, Property::Live, true);
    }
    match known[Property::Live].value() {
        Some(true) => out.by(Method::Processes, Property::HasHomeState, true),
        Some(false) => out.by(Method::Processes, Property::DeadlockFree, false),
        None => {}
    }
}

/// The classes of a net that has nodes and no guards. Most theorems fail with guards.
fn plain_classes(known: &Knowledge) -> Option<Classes> {
    known
        .classes
        .filter(|_| !known.net.has_guards() && !known.components.is_empty())
}

fn has_one_covering_t_semiflow(known: &Knowledge) -> bool {
    known[Property::Consistent].holds()
        && known
            .rank
            .is_some_and(|rank| rank + 1 == known.net.transition_count())
}

fn is_strong_equal_conflict(component: &Component) -> bool {
    component.strongly_connected && component.equal_conflict
}
