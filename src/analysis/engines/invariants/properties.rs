//! Verdicts that are read off the graph and the covering vectors.

use crate::analysis::knowledge::{Evidence, Finding, Findings, Method, Property, Reason, Verdict};
use crate::analysis::structure::cones::Covers;
use crate::analysis::structure::incidence::support;
use crate::analysis::structure::{Invariant, Relation, Vector, workflow};
use crate::net::{Id, Net, PlaceArc, PlaceId, Tokens, TransitionArc};

pub fn of_the_graph(net: &Net, found: &mut Findings) {
    match workflow::recognise(net) {
        Some(workflow) => found.push(Finding::Workflow(workflow)),
        None => found.answer(Property::Sound, Verdict::Unknown(Reason::NotApplicable)),
    }
    for place in net.places().filter(|_| net.has_guards()) {
        if let Some(most) = bound_by_guards(net, place) {
            found.push(Finding::AtMost(
                place,
                most.into(),
                Method::Graph,
                Evidence::None,
            ));
        }
    }
}

/// A place that only grows while a guard allows it is bounded by that guard.
fn bound_by_guards(net: &Net, place: PlaceId) -> Option<Tokens> {
    let mut most = net.initial()[place];
    for &TransitionArc {
        transition: id,
        weight: change,
    } in net.changes(place).iter().filter(|arc| arc.weight > 0)
    {
        let limit = net
            .limits(id)
            .filter(|arc| arc.place == place)
            .map(|PlaceArc { weight: limit, .. }| limit)
            .min()?;
        most = most.max(
            limit
                .checked_sub(1)
                .map_or(0, |before| before + change.unsigned_abs()),
        );
    }
    Some(most)
}

pub fn of_the_covers(net: &Net, covers: &Covers, found: &mut Findings) {
    let mut state = |property: Property, holds: bool, vector: &Evidence, missing: &Evidence| {
        let evidence = if holds { vector } else { missing }.clone();
        found.push(Finding::Restated(
            property.into(),
            Verdict::new(holds, Method::LinearAlgebra, evidence),
        ));
    };
    let invariant = |weights: &Vector<PlaceId>| {
        let is_semiflow = covers.p_semiflow.as_ref() == Some(weights);
        let relation = if is_semiflow {
            Relation::Equal
        } else {
            Relation::AtMost
        };
        Evidence::Invariant(Invariant::new(net, weights.clone(), relation))
    };
    if let Some(weights) = &covers.p_semiflow {
        let vector = invariant(weights);
        let missing = Evidence::Places(outside(weights, net.place_count()));
        state(
            Property::Conservative,
            weights.len() == net.place_count(),
            &vector,
            &missing,
        );
        state(
            Property::PartiallyConservative,
            !weights.is_empty(),
            &vector,
            &missing,
        );
    }
    let repetition = covers.repetition.as_ref();
    for (counts, whole, partial) in [
        (
            covers.t_semiflow.as_ref(),
            Property::Consistent,
            Property::PartiallyConsistent,
        ),
        (
            repetition.map(|found| &found.counts),
            Property::StructurallyRepetitive,
            Property::PartiallyRepetitive,
        ),
    ] {
        let Some(counts) = counts else { continue };
        let vector = Evidence::Repetition(counts.clone());
        let missing = Evidence::Transitions(outside(counts, net.transition_count()));
        state(
            whole,
            counts.len() == net.transition_count(),
            &vector,
            &missing,
        );
        state(partial, !counts.is_empty(), &vector, &missing);
    }
    if repetition.is_some() || covers.invariant.is_some() {
        let is_raised = |&place: &PlaceId| repetition.is_some_and(|found| found.raised[place]);
        let unbounded: Vec<PlaceId> = net.places().filter(is_raised).collect();
        let vector = covers.invariant.as_ref().map_or(Evidence::None, invariant);
        state(
            Property::StructurallyBounded,
            unbounded.is_empty(),
            &vector,
            &Evidence::Places(unbounded),
        );
    }
}

fn outside<I: Id>(vector: &Vector<I>, count: usize) -> Vec<I> {
    support(vector, count)
        .entries()
        .filter(|&(_, &is_in)| !is_in)
        .map(|(id, _)| id)
        .collect()
}
