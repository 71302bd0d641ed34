//! How the firings of transitions are tied to each other: B-fairness, synchronic lead, and
//! controllability (Bartha, Majzik and Pataricza; STC section 4.1).

use super::job::{Focus, Job};
use super::structure::Shape;
use super::structure::incidence::row;
use super::{Evidence, Method, Problem, pipeline};
use crate::algebra::{Budget, Cone, Int, Row, Variable, coefficient};
use crate::net::{Claim, Id, Marking, Net, TransitionId};
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// How many markings are visited to undo one transition.
const UNDO_MARKINGS: usize = 300;

/// A transition can only outrun another without limit along firing counts that lower no bounded place.
pub fn fairness(job: &Job, shape: &Shape, budget: &Budget) {
    let (net, mut facts) = (job.net, job.facts());
    let is_one_cycle =
        facts.properties.consistent.holds() && facts.rank.is_some_and(|rank| rank + 1 == net.transition_count());
    if net.transition_count() < 2
        || facts.properties.partially_repetitive.fails()
        || is_one_cycle && facts.properties.bounded.holds()
    {
        facts.properties.b_fair.settle(true, Method::LinearAlgebra, Evidence::None);
    }
    let is_fair = facts.properties.b_fair.holds();
    drop(facts);
    let Some((_, raised)) = &shape.covers.repetition else { return };
    let cannot_outrun = |running: TransitionId, waiting: TransitionId| {
        let mut equations: Vec<Row> =
            net.places().filter(|&place| !raised[place]).map(|place| row(net.changes(place))).collect();
        equations.push(vec![(waiting.index() as Variable, Int::ONE)]);
        let widest = Cone::new(equations, net.transition_count(), budget).and_then(|mut cone| cone.widest(budget));
        widest.is_ok_and(|widest| coefficient(&widest, running.index() as Variable).is_none())
    };
    for (index, claim) in job.problem.claims.iter().enumerate() {
        if let Claim::Fair(first, second) = *claim
            && (is_fair
                || first == second
                || !budget.is_spent() && cannot_outrun(first, second) && cannot_outrun(second, first))
        {
            job.facts().claims[index].settle(true, Method::LinearAlgebra, Evidence::None);
        }
    }
}

/// A cycle that pumps a place also starves every transition outside it.
pub fn unfair_pumps(job: &Job) {
    let facts = &mut *job.facts();
    for pump in facts.places.iter().filter_map(|place| place.bounded.evidence()) {
        let Evidence::Pump { cycle, .. } = pump else { continue };
        let fired: FxHashSet<&TransitionId> = cycle.iter().collect();
        if fired.len() < job.net.transition_count() {
            facts.properties.b_fair.settle(false, Method::Trace, pump.clone());
        }
        for (claim, verdict) in job.problem.claims.iter().zip(&mut facts.claims) {
            if matches!(claim, Claim::Fair(first, second) if fired.contains(first) != fired.contains(second)) {
                verdict.settle(false, Method::Trace, pump.clone());
            }
        }
    }
}

/// A lead is a bound on a place that counts it.
pub fn leads(job: &Job, budget: &Budget) {
    for (index, claim) in job.problem.claims.iter().enumerate().take_while(|_| !budget.is_spent()) {
        let Claim::Lead(leader, follower, most) = claim else { continue };
        let Some((net, claim)) = job.net.with_lead_counter(*leader, *follower, most) else { continue };
        let problem = Problem { net: Arc::new(net), claims: vec![claim], ..Problem::default() };
        let mut verdict = pipeline::derived(&problem, job, Focus::Claims, &budget.share(0.5)).claims.remove(0);
        // The proof speaks of the counter, which the user's net does not have.
        if let super::Verdict::Holds(_, evidence @ (Evidence::Refutation(_) | Evidence::Invariant(_))) = &mut verdict {
            *evidence = Evidence::None;
        }
        job.facts().claims[index] = verdict;
    }
}

/// A net is reversible from every marking exactly when each transition can be undone with nothing
/// but its own output, since more tokens disable nothing.
pub fn controllability(job: &Job, shape: &Shape, budget: &Budget) {
    let net = job.net;
    if net.has_guards() {
        return;
    }
    let arcs: FxHashSet<_> = net.transitions().map(|id| (net.pre(id), net.post(id))).collect();
    let is_cyclic_machine =
        shape.classes.state_machine && shape.components.iter().all(|component| component.strongly_connected);
    let mut hard = net.transitions().filter(|&id| !is_cyclic_machine && !arcs.contains(&(net.post(id), net.pre(id))));
    let is_inconsistent = job.facts().properties.consistent.fails();
    let (holds, method, evidence) = if is_inconsistent {
        (false, Method::LinearAlgebra, Evidence::None)
    } else if hard.clone().next().is_none() {
        (true, Method::Graph, Evidence::None)
    } else if job.search {
        let mut is_sure = true;
        let mut is_final = |&id: &TransitionId| {
            let answer = (!budget.is_spent()).then(|| can_undo(net, id)).flatten();
            is_sure &= answer.is_some();
            answer == Some(false)
        };
        match hard.find(&mut is_final) {
            Some(id) => (false, Method::Exploration, Evidence::Transitions(vec![id])),
            None if is_sure => (true, Method::Exploration, Evidence::None),
            None => return,
        }
    } else {
        return;
    };
    job.facts().properties.controllable.settle(holds, method, evidence);
}

fn can_undo(net: &Net, transition: TransitionId) -> Option<bool> {
    let marking = |arcs: &[(crate::net::PlaceId, u64)]| {
        let mut marking = Marking::filled(0, net.place_count());
        arcs.iter().for_each(|&(place, weight)| marking[place] = weight);
        marking
    };
    let (target, mut queue) = (marking(net.pre(transition)), vec![marking(net.post(transition))]);
    let (mut seen, mut next) = (FxHashSet::from_iter(queue.clone()), 0);
    while let Some(current) = queue.get(next).cloned() {
        next += 1;
        for id in net.transitions().filter(|&id| net.is_enabled(&current, id)) {
            let mut after = current.clone();
            net.fire(&mut after, id).ok()?;
            if after == target {
                return Some(true);
            }
            queue.extend(seen.insert(after.clone()).then_some(after));
            if queue.len() > UNDO_MARKINGS.min(2_000_000 / (net.arc_count() + net.place_count())) {
                return None;
            }
        }
    }
    Some(false)
}
