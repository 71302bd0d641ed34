//! Classical soundness of a workflow net: every run can still finish, finishes with nothing left
//! over, and no transition is dead.
//!
//! That holds exactly when the net is live and bounded once a transition leads from its sink back
//! to its source (van der Aalst). For a free-choice net the rank theorem decides that in polynomial
//! time. The theorem needs monotony: a guard can make a net drain an unbounded place before it ends.
//! So with guards, a clean ending takes the place of boundedness. A trace is looked for in the net itself.

use super::graph::strong_components;
use super::job::{Focus, Job};
use super::{Evidence, Flaw, Method, Premise, Problem, Reason, Verdict, Workflow, pipeline};
use crate::algebra::{Budget, Int};
use crate::net::{Claim, Condition, Id, Linear, Net, PlaceId, TransitionId};
use std::sync::Arc;

/// The source and the sink, if this is a workflow net with one token in its source and no other.
pub fn recognise(net: &Net) -> Option<Workflow> {
    let only = |is_end: &dyn Fn(&PlaceId) -> bool| {
        <[PlaceId; 1]>::try_from(net.places().filter(is_end).collect::<Vec<_>>()).ok()
    };
    let ([source], [sink]) =
        (only(&|&place| net.producers(place).is_empty())?, only(&|&place| net.consumers(place).is_empty())?);
    if source == sink || net.places().any(|place| net.initial()[place] != u64::from(place == source)) {
        return None;
    }
    let places = net.place_count();
    let successor = |node: usize, nth: usize| match node.checked_sub(places) {
        None if node == sink.index() => (nth == 0).then_some(source.index()),
        None => net.consumers(PlaceId::new(node)).get(nth).map(|arc| places + arc.0.index()),
        Some(transition) => net.post(TransitionId::new(transition)).get(nth).map(|arc| arc.0.index()),
    };
    let (_, components) =
        strong_components(places + net.transition_count(), |node, nth| successor(node, nth).map(Some));
    (components == 1).then_some(Workflow { source, sink, flaw: None })
}

pub fn soundness(job: &Job, budget: &Budget) {
    let Some(mut workflow) = recognise(job.net) else {
        job.facts().properties.sound = Verdict::Unknown(Reason::NotApplicable);
        return;
    };
    let (verdict, flaw) = evident_flaw(job, &workflow).unwrap_or_else(|| short_circuit(job, &workflow, budget));
    workflow.flaw = flaw;
    let mut facts = job.facts();
    if verdict.holds() {
        let properties = &mut facts.properties;
        let ends_in_sink = job.problem.finals.as_ref().is_none_or(|finals| finals.contains(&workflow.sink));
        properties.deadlock_free.settle(false, Method::ShortCircuit, Evidence::None);
        if !job.net.has_guards() {
            properties.bounded.settle(true, Method::ShortCircuit, Evidence::None);
        }
        if ends_in_sink {
            properties.never_stuck.settle(true, Method::ShortCircuit, Evidence::None);
        }
        facts
            .transitions
            .iter_mut()
            .for_each(|transition| transition.dead.settle(false, Method::ShortCircuit, Evidence::None));
    }
    (facts.properties.sound, facts.workflow) = (verdict, Some(workflow));
    drop(facts);
    job.conclude();
}

fn evident_flaw(job: &Job, workflow: &Workflow) -> Option<(Verdict, Option<Flaw>)> {
    let facts = job.facts();
    let stuck = [&facts.properties.never_stuck, &facts.properties.deadlock_free].into_iter().find_map(|verdict| {
        let trace = verdict.trace()?;
        Some((trace, flaw_after(job.net, workflow, trace)?))
    });
    if let Some((trace, flaw)) = stuck {
        return Some((Verdict::Fails(Method::Trace, Evidence::Trace(trace.into())), Some(flaw)));
    }
    let is_root = |transition: &super::TransitionFacts| transition.dead.holds() && transition.dead_after.is_none();
    let (dead, _) = facts.transitions.entries().find(|entry| is_root(entry.1))?;
    Some((
        Verdict::Fails(Method::Consequence(Premise::DeadTransition), Evidence::Transitions(vec![dead])),
        Some(Flaw::DeadTransition(dead)),
    ))
}

/// The flaw of a trace after which the net cannot newly finish, unless it has finished properly.
fn flaw_after(net: &Net, workflow: &Workflow, trace: &[TransitionId]) -> Option<Flaw> {
    let marking = net.end_of(trace);
    match marking[workflow.sink] {
        0 => Some(Flaw::CannotFinish),
        1 if marking.iter().filter(|&&tokens| tokens > 0).count() == 1 => None,
        _ => Some(Flaw::TokensLeft),
    }
}

fn short_circuit(job: &Job, workflow: &Workflow, budget: &Budget) -> (Verdict, Option<Flaw>) {
    let (net, mut builder) = (job.net, job.net.to_builder());
    let back = builder.transition();
    builder.input(back, workflow.sink, 1);
    builder.output(back, workflow.source, 1);
    let Ok(circuit) = builder.build() else { return (Verdict::default(), None) };
    let at_most = |places: Vec<PlaceId>, most: i32| {
        Condition::AtMost(Linear::new(places.into_iter().map(|place| (place, Int::ONE)).collect(), most.into()))
    };
    let ends_cleanly =
        Claim::Always(Condition::Or(vec![at_most(vec![workflow.sink], 0), at_most(net.places().collect(), 1)]));
    let claims = Vec::from_iter(net.has_guards().then(|| ends_cleanly.clone()));
    let problem = Problem { net: Arc::new(circuit), finals: Some(Vec::new()), claims, ..Problem::default() };
    let closed = pipeline::derived(&problem, job, Focus::Liveness, &budget.share(0.6));
    let verdicts =
        || [&closed.properties.live, closed.claims.first().unwrap_or(&closed.properties.bounded)].into_iter();
    if verdicts().all(Verdict::holds) {
        let method = closed.properties.live.method().filter(|&method| method == Method::RankTheorem);
        return (Verdict::Holds(method.unwrap_or(Method::ShortCircuit), Evidence::None), None);
    }
    let problem = Problem { net: job.problem.net.clone(), claims: vec![ends_cleanly], ..Problem::default() };
    let clean = pipeline::derived(&problem, job, Focus::Claims, budget).claims.remove(0);
    if clean.fails() {
        return (clean, Some(Flaw::TokensLeft));
    }
    // Every round before the last has ended cleanly, so the last one starts from the initial marking.
    let last_round = closed.transitions[back].live.trace().and_then(|trace| trace.rsplit(|&id| id == back).next());
    if let Some(trace) = last_round.filter(|_| clean.holds()) {
        return (Verdict::Fails(Method::ShortCircuit, Evidence::Trace(trace.into())), flaw_after(net, workflow, trace));
    }
    if verdicts().any(Verdict::fails) {
        (Verdict::Fails(Method::ShortCircuit, Evidence::None), None)
    } else {
        (Verdict::default(), None)
    }
}
