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
use crate::analysis::prover::{Answer, Premises, Prover, Strength};
use crate::analysis::structure::StructuralBound;
use crate::analysis::structure::state_equation::{Firing, StateEquation};
use crate::net::{PlaceId, Slack};
use aims::Aim;
use refinement::Refinement;
use sample::Sample;

/// The cuts that a diagnostic has announced for an assertion stay as they are.
pub fn is_needed(known: &Knowledge) -> bool {
    let is_announced = known
        .cuts
        .as_ref()
        .is_some_and(|cuts| known.is_resumed() && matches!(cuts.gains[..], [Gain::Claim(_), ..]));
    let is_users = known.depth == 0 && known.lemmas.all_hold();
    is_users && !is_announced && (known.has_asked(Topic::Details) || !known.claims.is_empty())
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
    let mut aims = refinement.unproved(beyond_lemmas(known, asserted, budget)?)?;
    let is_asserted = aims.iter().any(|aim| matches!(aim.gain, Gain::Claim(_)));
    if !is_asserted && !known.has_asked(Topic::Details) {
        return Ok(Status::Done);
    }
    if known.options.search && (is_asserted || aims::is_small(net)) {
        refinement.sample = Sample::of(net, budget);
    }
    if !is_asserted {
        refinement.spare_effort();
        let own = aims::of_net(net, known, &refinement.sample);
        aims = refinement.unproved(beyond_lemmas(known, own, budget)?)?;
    }
    aims.retain_mut(|aim| refinement.reach(aim));
    // What has been reached is reported, and a larger budget may replace it.
    let outcome = first_half.check().map(|()| Status::Done);
    if aims.is_empty() {
        return outcome;
    }
    refinement.budget = budget.clone();
    let is_inductive = refinement.prune(&aims)?;
    let cuts = describe(known, &mut refinement, &aims, is_inductive)?;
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
    if !cuts.gains.is_empty() && !cuts.places.is_empty() {
        found.push(Finding::Cuts(cuts));
    }
    outcome
}

/// The aims that the implicit places of the text do not reach already.
fn beyond_lemmas(known: &Knowledge, aims: Vec<Aim>, budget: &Budget) -> Result<Vec<Aim>, Stop> {
    let Some(lemmas) = &known.problem.lemmas else {
        return Ok(aims);
    };
    let equation = StateEquation::new(&lemmas.net, |_| true, |_| Firing::Hidden, budget)?;
    let mut prover = Prover::new(equation, [].into());
    let mut beyond = Vec::new();
    for aim in aims {
        if let Answer::Candidate(_) = prover.refute(&aim.goal, Strength::Whole, budget)? {
            beyond.push(aim);
        }
    }
    Ok(beyond)
}

fn describe(
    known: &Knowledge,
    refinement: &mut Refinement,
    aims: &[Aim],
    is_inductive: bool,
) -> Result<Cuts, Stop> {
    let net = known.net;
    // Bounds are read off the linear program, which may lower more of them than were aimed at.
    let goals = || {
        aims.iter()
            .filter(|aim| !matches!(aim.gain, Gain::Bound(..)))
    };
    let lowered = lowered_bounds(known, refinement, net.places())?;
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
        let is_there = |place| {
            let lemmas = known.problem.lemmas.as_ref();
            lemmas.is_some_and(|lemmas| Slack::held_by(&lemmas.net, place) == member.place)
        };
        if known.problem.lemma_places().any(is_there) {
            continue;
        }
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
        brings.extend(lowered_bounds(known, refinement, lowered.clone())?);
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
