//! Liveness by backward coverability (Valk and Jantzen's residue sets), without firing anything.
//!
//! The markings from which a transition can become enabled are those that cover one of finitely
//! many minimal markings. If every solution of the state equation covers one, the transition is
//! live. The net has no guards, so more tokens disable nothing. The minimal markings can be
//! exponentially many; the method gives up at a fixed number.

use super::{Outcome, Status};
use crate::algebra::{Budget, Limit, Stop};
use crate::analysis::knowledge::{Evidence, Findings, Knowledge, Method, Question};
use crate::analysis::prover::{Answer, Premises, Strength};
use crate::net::{Goal, Linear, Marking, Net, PlaceArc, TransitionId, weight_of};

const MOST_NODES: usize = 300;
const MOST_MARKINGS: usize = 2000;

/// Stops at the first transition that it cannot show live.
pub fn liveness(known: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
    let net = known.net;
    if net.place_count() + net.transition_count() > MOST_NODES {
        return Err(Stop::Limit(Limit::Size));
    }
    let mut prover = Premises::new(net, known.shape(), [].into(), budget)?.prover(net);
    let semiflows = known
        .shape()
        .p_semiflows
        .iter()
        .flat_map(|list| &list.vectors);
    let invariants: Vec<Linear> = semiflows
        .map(|flow| Linear::at_most_as_in(flow.clone(), net.initial()))
        .collect();
    let (mut live, open): (Vec<_>, Vec<_>) = net
        .transitions()
        .partition(|&id| known.transitions[id].live.holds());
    for id in open {
        if let Some(minimal) = minimal_markings(net, &invariants, &live, id, budget)? {
            let covers = |least: &Marking| {
                let needs = least.entries().filter(|&(_, &tokens)| tokens > 0);
                Goal::all(needs.map(|(place, &tokens)| Goal::at_least(&[place], tokens.into())))
            };
            let lost = Goal::any(minimal.iter().map(covers)).negated();
            let Answer::Refuted(_) = prover.refute(&lost, Strength::Traps, budget)? else {
                break;
            };
        }
        found.settle(
            Question::Live(id),
            true,
            Method::BackwardCoverability,
            Evidence::None,
        );
        live.push(id);
    }
    Ok(Status::Done)
}

/// The minimal markings from which the target can become enabled, but for those that break an
/// invariant. `None` if the outputs of a live transition are enough, as then the target is live
/// too.
fn minimal_markings(
    net: &Net,
    invariants: &[Linear],
    live: &[TransitionId],
    target: TransitionId,
    budget: &Budget,
) -> Result<Option<Vec<Marking>>, Stop> {
    let covers = |larger: &Marking, smaller: &Marking| {
        larger
            .iter()
            .zip(smaller.iter())
            .all(|(own, other)| own >= other)
    };
    let mut expanded: Vec<Marking> = Vec::new();
    let mut pending = vec![before(net, target, &Marking::filled(0, net.place_count()))?];
    // Small markings go first, since they make larger ones needless.
    let size = |marking: &Marking| marking.iter().filter(|&&tokens| tokens > 0).count();
    while let Some(next) = (0..pending.len()).min_by_key(|&at| size(&pending[at])) {
        budget.spend(20 * net.transition_count() * (expanded.len() + pending.len() + 10))?;
        let after = pending.swap_remove(next);
        let is_output_of = |&id: &TransitionId| {
            after
                .entries()
                .all(|(place, &tokens)| tokens <= weight_of(net.post(id), place))
        };
        if live.iter().any(is_output_of) {
            return Ok(None);
        } else if expanded.len() + pending.len() > MOST_MARKINGS {
            return Err(Stop::Limit(Limit::Size));
        }
        expanded.push(after.clone());
        let helps = |&id: &TransitionId| {
            net.effect(id)
                .iter()
                .any(|arc| arc.weight > 0 && after[arc.place] > 0)
        };
        for id in net.transitions().filter(helps) {
            let marking = before(net, id, &after)?;
            let is_new = !expanded
                .iter()
                .chain(&pending)
                .any(|known| covers(&marking, known));
            if is_new
                && invariants
                    .iter()
                    .all(|invariant| invariant.value(&marking) <= invariant.bound)
            {
                expanded.retain(|known| !covers(known, &marking));
                pending.retain(|known| !covers(known, &marking));
                pending.push(marking);
            }
        }
    }
    Ok(Some(expanded))
}

/// The least marking at which the transition fires and then covers `after`.
fn before(net: &Net, transition: TransitionId, after: &Marking) -> Result<Marking, Stop> {
    let mut marking = after.clone();
    for &PlaceArc { place, weight } in net.post(transition) {
        marking[place] = marking[place].saturating_sub(weight);
    }
    for &PlaceArc { place, weight } in net.pre(transition) {
        marking[place] = marking[place]
            .checked_add(weight)
            .ok_or(Stop::Limit(Limit::Overflow))?;
    }
    Ok(marking)
}
