//! Liveness by backward coverability (Valk and Jantzen's residue sets), without firing anything.
//!
//! The markings from which a transition can become enabled are those that cover one of finitely
//! many minimal markings. If every solution of the state equation covers one, the transition is
//! live. The net has no guards, so more tokens disable nothing. The minimal markings can be
//! exponentially many; the method gives up at a fixed number.

use super::job::Job;
use super::proof::questions::prover_without;
use super::proof::{Answer, Strength};
use super::structure::Shape;
use super::{Evidence, Method, Semiflows};
use crate::algebra::{Budget, Int, Stopped};
use crate::net::{Goal, Marking, Net, PlaceId, TransitionId};

const MOST_NODES: usize = 300;
const MOST_MARKINGS: usize = 2000;

/// Stops at the first transition that it cannot show live.
pub fn liveness(job: &Job, shape: &Shape, budget: &Budget) -> Result<(), Stopped> {
    let net = job.net;
    if net.has_guards() || net.place_count() + net.transition_count() > MOST_NODES {
        return Ok(());
    }
    let mut prover = prover_without(net, shape, [].into(), budget)?;
    for id in net.transitions().filter(|&id| job.facts().transitions[id].live.is_open()) {
        let covers = |least: &Marking| {
            let needs = least.entries().filter(|&(_, &tokens)| tokens > 0);
            Goal::all(needs.map(|(place, &tokens)| Goal::at_least(&[place], tokens.into())))
        };
        let lost =
            Goal::any(minimal_markings(net, shape.p_semiflows.as_deref(), id, budget)?.iter().map(covers)).negated();
        let Answer::Refuted(_) = prover.refute(&lost, Strength::Traps, budget)? else { break };
        job.facts().transitions[id].live.settle(true, Method::BackwardCoverability, Evidence::None);
    }
    job.conclude();
    Ok(())
}

/// The minimal markings from which the transition can become enabled, but for those that a
/// semiflow shows to be out of reach.
fn minimal_markings(
    net: &Net,
    semiflows: Option<&Semiflows<PlaceId>>,
    target: TransitionId,
    budget: &Budget,
) -> Result<Vec<Marking>, Stopped> {
    let is_possible = |marking: &Marking| {
        semiflows.iter().flat_map(|list| &list.vectors).all(|flow| {
            let sum = |at: &Marking| flow.iter().map(|(place, weight)| weight * &at[*place].into()).sum::<Int>();
            sum(marking) <= sum(net.initial())
        })
    };
    let covers =
        |larger: &Marking, smaller: &Marking| larger.iter().zip(smaller.iter()).all(|(own, other)| own >= other);
    let mut found = vec![before(net, target, &Marking::filled(0, net.place_count()))?];
    let mut next = 0;
    while let Some(after) = found.get(next).cloned() {
        budget.check()?;
        if found.len() > MOST_MARKINGS {
            return Err(Stopped);
        }
        next += 1;
        for id in
            net.transitions().filter(|&id| net.effect(id).iter().any(|&(place, change)| change > 0 && after[place] > 0))
        {
            let marking = before(net, id, &after)?;
            if !found.iter().any(|known| covers(&marking, known)) && is_possible(&marking) {
                found.push(marking);
            }
        }
    }
    let is_minimal = |at: usize| !found[at + 1..].iter().any(|later| covers(&found[at], later));
    Ok((0..found.len()).filter(|&at| is_minimal(at)).map(|at| found[at].clone()).collect())
}

/// The least marking at which the transition fires and then covers `after`.
fn before(net: &Net, transition: TransitionId, after: &Marking) -> Result<Marking, Stopped> {
    let mut marking = after.clone();
    for &(place, weight) in net.post(transition) {
        marking[place] = marking[place].saturating_sub(weight);
    }
    for &(place, weight) in net.pre(transition) {
        marking[place] = marking[place].checked_add(weight).ok_or(Stopped)?;
    }
    Ok(marking)
}
