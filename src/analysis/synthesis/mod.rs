//! Cutting implicit places: they change no firing sequence, and remove spurious solutions from the
//! state equation (STC sections 5.1 and 5.2, remark 41).
//!
//! Such a place holds the slack of a linear inequality that every reachable marking meets. `aims`
//! lists what is true and beyond the state equation, `refinement` adds inequalities until it
//! follows, and this file says what they gain.

mod aims;
mod candidates;
mod refinement;
mod sample;
#[cfg(test)]
mod tests;

use crate::algebra::{Budget, Stop};
use crate::analysis::engines::{Outcome, Status};
use crate::analysis::knowledge::{
    Cut, Cuts, Evidence, Facts, Finding, Findings, Gain, Knowledge, Method, Question, Topic,
};
use crate::analysis::prover::Premises;
use crate::analysis::structure::StructuralBound;
use crate::net::{Net, PlaceId};
use aims::Aim;
use refinement::Refinement;
use sample::Sample;

/// The cuts that a diagnostic has announced for an assertion stay as they are.
pub fn is_needed(known: &Knowledge) -> bool {
    let is_announced = known
        .cuts
        .as_ref()
        .is_some_and(|cuts| known.is_resumed() && matches!(cuts.gains[..], [Gain::Claim(_), ..]));
    !is_announced && (known.has_asked(Topic::Details) || !known.claims.is_empty())
}

/// Finds the cuts for the assertions or, if those need none, for the net itself.
pub fn cutting_places(known: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
    let net = known.net;
    let asserted = aims::of_claims(known);
    if asserted.is_empty() && !aims::may_have_own(net, known) {
        return Ok(Status::Done);
    }
    let prover = Premises::new(net, known.shape(), [].into(), budget)?.prover(net);
    let first_half = budget.part(2);
    let mut refinement = Refinement::new(known, prover, first_half.clone());
    let mut aims = refinement.unproved(asserted)?;
    let is_asserted = aims.iter().any(|aim| matches!(aim.gain, Gain::Claim(_)));
    if !is_asserted && !known.has_asked(Topic::Details) {
        return Ok(Status::Done);
    }
    if known.options.search && (is_asserted || aims::is_small(net)) {
        refinement.sample = Sample::of(net, budget);
    }
    if !is_asserted {
        refinement.spare_effort();
        aims = refinement.unproved(aims::of_net(net, known, &refinement.sample))?;
    }
    aims.retain_mut(|aim| refinement.reach(aim));
    // What has been reached is reported, and a larger budget may replace it.
    let outcome = first_half.check().map(|()| Status::Done);
    if aims.is_empty() {
        return outcome;
    }
    refinement.budget = budget.clone();
    let is_inductive = refinement.prune(&aims)?;
    let cuts = describe(net, known, &mut refinement, &aims, is_inductive)?;
    for gain in &cuts.gains {
        match gain {
            Gain::Claim(index) => found.settle(
                Question::Claim(*index),
                true,
                Method::CuttingPlace,
                Evidence::None,
            ),
            Gain::Bound(place, most) => found.push(Finding::AtMost(
                *place,
                most.clone(),
                Method::CuttingPlace,
                Evidence::None,
            )),
            Gain::NoDeadlock | Gain::Exclusion(..) => {}
        }
    }
    if !cuts.gains.is_empty() {
        found.push(Finding::Cuts(cuts));
    }
    outcome
}

fn describe(
    net: &Net,
    facts: &Facts,
    refinement: &mut Refinement,
    aims: &[Aim],
    is_inductive: bool,
) -> Result<Cuts, Stop> {
    // Bounds are read off the linear program, which may lower more of them than were aimed at.
    let goals = || {
        aims.iter()
            .filter(|aim| !matches!(aim.gain, Gain::Bound(..)))
    };
    let lowered = lowered_bounds(facts, refinement, net.places())?;
    let gains = goals()
        .map(|aim| aim.gain.clone())
        .chain(lowered.iter().cloned())
        .collect();
    let lowered = lowered.iter().filter_map(|gain| {
        if let Gain::Bound(place, _) = gain {
            Some(*place)
        } else {
            None
        }
    });
    let mut places = Vec::new();
    for (index, member) in refinement.members().to_vec().into_iter().enumerate() {
        refinement.switch_on(|other, _| other == index);
        let supported: Vec<&Aim> = goals()
            .filter(|aim| aim.is_cut_by(&member.invariant))
            .collect();
        let mut brings = Vec::new();
        for aim in &supported {
            if refinement.proves(aim)? {
                brings.push(aim.gain.clone());
            }
        }
        brings.extend(lowered_bounds(facts, refinement, lowered.clone())?);
        places.push(Cut {
            trap: candidates::trap_behind(net, &member, aims.iter().flat_map(|aim| &aim.spurious)),
            supports: supported.iter().map(|aim| aim.gain.clone()).collect(),
            brings,
            invariant: member.invariant,
            place: member.place,
            position: member.position,
        });
    }
    let spurious = aims.iter().find_map(|aim| aim.spurious.first()?.marking());
    Ok(Cuts {
        places,
        gains,
        spurious,
        is_inductive,
    })
}

fn lowered_bounds(
    facts: &Facts,
    refinement: &Refinement,
    places: impl Iterator<Item = PlaceId>,
) -> Result<Vec<Gain>, Stop> {
    let mut maximum = refinement.maxima();
    let mut lowered = Vec::new();
    for place in places.filter(|&place| aims::lower_bound(&facts.places[place]).is_some()) {
        let Some(most) = maximum(place)? else {
            continue;
        };
        if !matches!(&facts.places[place].structural_bound, Some(StructuralBound::Finite(old, _)) if *old <= most)
        {
            lowered.push(Gain::Bound(place, most));
        }
    }
    Ok(lowered)
}
