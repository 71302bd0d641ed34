//! Dead transitions from structure: by an unmarked siphon, and by the state equation (STC (39),
//! (40)). Then those that depend on them, and for each the cause at the root.

use super::Shape;
use crate::algebra::{Budget, Int, Range, Stopped};
use crate::analysis::job::Job;
use crate::analysis::search::sweep::Seen;
use crate::analysis::siphons::{Kind, Sets};
use crate::analysis::state_equation::{StateEquation, tokens};
use crate::analysis::{Evidence, Facts, Invariant, Method, Premise, StructuralBound, Verdict};
use crate::net::{IdVec, Net, PlaceId, Tokens, TransitionId, weight_of};
use std::sync::Arc;

pub fn by_siphon(net: &Net, facts: &mut Facts) {
    let empty: Vec<PlaceId> = net.places().filter(|&place| net.initial()[place] == 0).collect();
    let siphon: Arc<[PlaceId]> = Sets::new(net, Kind::Siphon).largest(&empty).into();
    for &(transition, _) in siphon.iter().flat_map(|&place| net.consumers(place)) {
        facts.transitions[transition].dead.settle(true, Method::UnmarkedSiphon, Evidence::Siphon(siphon.clone()));
    }
    for component in &mut facts.components {
        component.has_unmarked_siphon = Some(component.places.iter().any(|place| siphon.binary_search(place).is_ok()));
    }
}

/// Keeps those proofs from another marking that hold in this one.
pub fn recheck(net: &Net, proofs: Vec<(TransitionId, Arc<Invariant>)>, facts: &mut Facts) {
    for (id, proof) in proofs.into_iter().filter(|(id, proof)| shortfall(proof, net.pre(*id)).is_positive()) {
        facts.transitions[id].dead.settle(true, Method::StateEquation, Evidence::Invariant(proof));
    }
}

/// Tests each transition that is still open and has not been seen enabled. The structural bounds
/// are known; the equation is made if it is needed and missing.
pub fn by_state_equation<'a>(
    job: &Job<'a>,
    shape: &Shape,
    seen: &Seen,
    mut equation: Option<StateEquation<'a>>,
    budget: &Budget,
) -> Result<(), Stopped> {
    let net = job.net;
    let (conflicts, bounds) = {
        let facts = job.facts();
        let bounds: IdVec<PlaceId, _> = facts.places.iter().map(|place| place.structural_bound.clone()).collect();
        (facts.conflicts.clone().unwrap_or_default(), bounds)
    };
    // The last proof that each place took part in: neighbours often die of the same cause.
    let mut recent: IdVec<PlaceId, Option<Arc<Invariant>>> = IdVec::filled(None, net.place_count());
    for set in &conflicts.equal {
        if set.iter().all(|&transition| seen.enabled[transition] || !job.facts().transitions[transition].dead.is_open())
        {
            continue;
        }
        let mut needs = net.pre(set[0]).to_vec();
        needs.retain(|arc| !matches!(bounds[arc.0], Some(StructuralBound::Unbounded(_))));
        let known = needs.iter().flat_map(|arc| match &bounds[arc.0] {
            Some(StructuralBound::Finite(_, proof)) => [Some(proof), recent[arc.0].as_ref()],
            _ => [None, recent[arc.0].as_ref()],
        });
        let mut proof = known.flatten().find(|invariant| shortfall(invariant, &needs).is_positive()).cloned();
        if proof.is_none() && (needs.len() > 1 || needs.iter().any(|arc| bounds[arc.0].is_none())) {
            let equation = match &mut equation {
                Some(equation) => equation,
                none => none.insert(shape.bounded_equation(net, budget)?),
            };
            proof = cover(equation, &needs, &Int::ONE, budget)?;
            needs.iter().filter(|_| proof.is_some()).for_each(|arc| recent[arc.0] = proof.clone());
        }
        if let Some(proof) = proof {
            let mut facts = job.facts();
            set.iter().for_each(|&id| {
                facts.transitions[id].dead.settle(true, Method::StateEquation, Evidence::Invariant(proof.clone()))
            });
        }
    }
    Ok(())
}

/// The invariant that keeps every solution from having `times` these tokens, if there is one.
pub fn cover(
    equation: &mut StateEquation,
    needs: &[(PlaceId, Tokens)],
    times: &Int,
    budget: &Budget,
) -> Result<Option<Arc<Invariant>>, Stopped> {
    needs.iter().for_each(|&(place, weight)| {
        equation.tableau.set_range(tokens(place), Range::at_least(times * &weight.into()))
    });
    let answer = equation.tableau.solve(budget);
    needs.iter().for_each(|&(place, _)| equation.tableau.set_range(tokens(place), Range::NATURAL));
    Ok(answer?.err().map(|conflict| equation.invariant(&conflict)))
}

/// How much more than the invariant's total these tokens weigh.
fn shortfall(invariant: &Invariant, needs: &[(PlaceId, Tokens)]) -> Int {
    &needs.iter().map(|&(place, weight)| weight_of(&invariant.weights, place) * weight.into()).sum::<Int>()
        - &invariant.total
}

/// Adds the transitions that need more of a place than it starts with, when only dead ones fill it.
pub fn propagate(net: &Net, facts: &mut Facts) {
    let dead = net.transitions().map(|transition| facts.transitions[transition].dead.holds()).collect();
    let (mut suppliers, mut ready) = live_suppliers(net, &dead);
    while let Some(place) = ready.pop() {
        for &(transition, _) in net.consumers(place).iter().filter(|arc| arc.1 > net.initial()[place]) {
            if facts.transitions[transition].dead.is_open() {
                facts.transitions[transition].dead =
                    Verdict::Holds(Method::Consequence(Premise::DeadSuppliers), Evidence::Places(vec![place]));
                retire(net, transition, &mut suppliers, &mut ready);
            }
        }
    }
}

/// For each place, how many transitions outside `gone` add to it; and the places with none.
fn live_suppliers(net: &Net, gone: &IdVec<TransitionId, bool>) -> (IdVec<PlaceId, usize>, Vec<PlaceId>) {
    let counts: IdVec<PlaceId, usize> =
        net.places().map(|place| suppliers(net, place).filter(|&id| !gone[id]).count()).collect();
    let none = net.places().filter(|&place| counts[place] == 0).collect();
    (counts, none)
}

fn suppliers(net: &Net, place: PlaceId) -> impl Iterator<Item = TransitionId> {
    net.changes(place).iter().filter(|change| change.1 > 0).map(|change| change.0)
}

fn retire(net: &Net, transition: TransitionId, suppliers: &mut IdVec<PlaceId, usize>, ready: &mut Vec<PlaceId>) {
    for &(place, _) in net.effect(transition).iter().filter(|change| change.1 > 0) {
        suppliers[place] -= 1;
        ready.extend((suppliers[place] == 0).then_some(place));
    }
}

/// Tells the roots among the dead transitions from those that they starve, and says what each root
/// lacks. A circle of transitions that starve each other gets one root.
pub fn explain(net: &Net, facts: &mut Facts) {
    let dead: IdVec<TransitionId, bool> = facts.transitions.iter().map(|transition| transition.dead.holds()).collect();
    if !dead.contains(&true) {
        return;
    }
    let (alive, _) = live_suppliers(net, &dead);
    let starved = |id: TransitionId| {
        net.pre(id).iter().filter(|arc| alive[arc.0] == 0 && arc.1 > net.initial()[arc.0]).map(|arc| arc.0)
    };
    let mut explained = IdVec::filled(false, net.transition_count());
    let (mut waiting, _) = live_suppliers(net, &explained);
    let stands_alone = |id: TransitionId| {
        starved(id).next().is_none() || starved(id).any(|place| suppliers(net, place).next().is_none())
    };
    let (alone, others): (Vec<_>, Vec<_>) = net.transitions().filter(|&id| dead[id]).partition(|&id| stands_alone(id));
    let (mut siphons, mut effort) = (Sets::new(net, Kind::Siphon), 20 * net.arc_count() + 10_000);
    let mut visited = IdVec::filled(usize::MAX, net.transition_count());
    let mut walks = 0;
    for start in alone.into_iter().chain(others) {
        while !explained[start] {
            // Walk upstream until the walk closes or ends.
            let (mut path, mut at) = (Vec::new(), Some(start));
            walks += 1;
            while let Some(id) = at.filter(|&id| std::mem::replace(&mut visited[id], walks) != walks) {
                path.push(id);
                at = starved(id)
                    .flat_map(|place| suppliers(net, place))
                    .find(|&other| !explained[other])
                    .filter(|_| !stands_alone(id));
            }
            let circle =
                &path[at.and_then(|id| path.iter().position(|&other| other == id)).unwrap_or(path.len() - 1)..];
            let starts_empty = |id: TransitionId| net.pre(id).iter().all(|arc| net.initial()[arc.0] == 0);
            let root = circle.iter().copied().min_by_key(|&id| (starts_empty(id), id)).unwrap_or(start);
            describe_root(net, root, &mut facts.transitions[root], &mut siphons, &mut effort);
            let mut ready = Vec::new();
            explained[root] = true;
            retire(net, root, &mut waiting, &mut ready);
            while let Some(place) = ready.pop() {
                for &(id, weight) in net.consumers(place) {
                    if dead[id] && !explained[id] && weight > net.initial()[place] && !stands_alone(id) {
                        explained[id] = true;
                        (facts.transitions[id].dead_after, facts.transitions[id].lacks) = (Some(root), Vec::new());
                        retire(net, id, &mut waiting, &mut ready);
                    }
                }
            }
        }
    }
}

fn describe_root(
    net: &Net,
    id: TransitionId,
    root: &mut crate::analysis::TransitionFacts,
    siphons: &mut Sets,
    effort: &mut usize,
) {
    let missing =
        |arc: &(PlaceId, Tokens)| Some((arc.0, arc.1.checked_sub(net.initial()[arc.0]).filter(|&tokens| tokens > 0)?));
    root.dead_after = None;
    root.lacks = match &mut root.dead {
        Verdict::Holds(_, Evidence::Siphon(siphon)) => {
            let within = |place: PlaceId| siphon.binary_search(&place).is_ok();
            let lacks: Vec<_> = net.pre(id).iter().copied().filter(|arc| within(arc.0)).collect();
            if *effort > 0 {
                let small = siphons.around(lacks[0].0, within);
                *effort = effort.saturating_sub(small.len());
                *siphon = small.into();
            }
            lacks
        }
        Verdict::Holds(_, Evidence::Invariant(invariant)) => {
            // Tokens go where the invariant's tokens are now, or else to the transition's input.
            let rank = |entry: &&(PlaceId, Int)| (net.initial()[entry.0], weight_of(net.pre(id), entry.0));
            let lack = invariant.weights.iter().rev().max_by_key(rank).and_then(|(place, weight)| {
                Some((*place, shortfall(invariant, net.pre(id)).div_ceil(weight).to_i64()? as Tokens))
            });
            lack.into_iter().collect()
        }
        _ => net.pre(id).iter().filter_map(missing).collect(),
    };
}
