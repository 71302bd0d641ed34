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

use super::job::Job;
use super::proof::questions::prover_without;
use super::structure::Shape;
use super::{Evidence, Facts, Method, StructuralBound};
use crate::algebra::{Budget, Int, Stopped};
use crate::net::{Linear, Marking, Net, PlaceId, Tokens, TransitionId, weight_of};
use aims::Aim;
use refinement::Refinement;
use sample::Sample;

/// Places that reach their gains together. None follows from the others.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Cuts {
    pub places: Vec<Cut>,
    /// What the state equation shows with them, and not without. Claims come first.
    pub gains: Vec<Gain>,
    /// A solution of the state equation that stands in the way of a gain, and is not reachable.
    pub spurious: Option<Marking>,
    /// Whether the state equation also shows that the places are implicit. If not, a search has.
    pub is_inductive: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Gain {
    /// An index into [`super::Problem::claims`].
    Claim(usize),
    NoDeadlock,
    /// The two are never marked together.
    Exclusion(PlaceId, PlaceId),
    /// The structural bound falls to this.
    Bound(PlaceId, Int),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cut {
    pub invariant: Linear,
    pub place: Slack,
    pub position: Position,
    /// A marked trap that says the same as the invariant, if one is known.
    pub trap: Vec<PlaceId>,
    /// The gains that it brings alone.
    pub brings: Vec<Gain>,
    /// The gains for which it cuts a spurious solution.
    pub supports: Vec<Gain>,
}

/// The cuts of one orbit are images of each other under [`super::Problem::rotation`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub orbit: usize,
    /// How often the orbit's first cut was rotated.
    pub turns: usize,
}

/// The place that holds what a weighted sum of tokens lacks of its bound.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Slack {
    pub initial: Tokens,
    pub producers: Vec<(TransitionId, Tokens)>,
    pub consumers: Vec<(TransitionId, Tokens)>,
}

impl Slack {
    /// `None` if the inequality fails at the start, if nothing raises the sum, or if a number is too large.
    pub fn of(net: &Net, invariant: &Linear) -> Option<Slack> {
        let fit = |number: Int| Tokens::try_from(number.to_i64()?).ok();
        let mut slack = Slack { initial: fit(&invariant.bound - &invariant.value(net.initial()))?, ..Slack::default() };
        let changes = invariant.terms.iter().flat_map(|(place, _)| net.changes(*place));
        let mut touched: Vec<TransitionId> = changes.map(|&(id, _)| id).collect();
        touched.sort_unstable();
        touched.dedup();
        for id in touched {
            let effect = net.effect(id).iter();
            let rise: Int = effect.map(|&(place, change)| weight_of(&invariant.terms, place) * change.into()).sum();
            if rise.is_positive() {
                slack.consumers.push((id, fit(rise)?));
            } else if rise.is_negative() {
                slack.producers.push((id, fit(-rise)?));
            }
        }
        (!slack.consumers.is_empty()).then_some(slack)
    }

    /// The net with these places after its own.
    pub fn added_to<'a>(net: &Net, places: impl IntoIterator<Item = &'a Slack>) -> Option<Net> {
        let mut builder = net.to_builder();
        for slack in places {
            let place = builder.place(slack.initial);
            for &(id, weight) in &slack.producers {
                builder.output(id, place, weight);
            }
            for &(id, weight) in &slack.consumers {
                builder.input(id, place, weight);
            }
        }
        builder.build().ok()
    }
}

/// Finds the cuts for the assertions or, if those need none, for the net itself.
pub fn suggest(job: &Job, shape: &Shape, budget: &Budget) -> Result<(), Stopped> {
    let facts = job.facts().clone();
    let asserted = aims::of_claims(job, &facts);
    if asserted.is_empty() && !aims::may_have_own(job.net, &facts) {
        return Ok(());
    }
    let prover = prover_without(job.net, shape, [].into(), budget)?;
    let mut refinement = Refinement::new(job, &facts, prover, budget.share(0.7));
    let mut aims = refinement.unproved(asserted)?;
    let is_asserted = aims.iter().any(|aim| matches!(aim.gain, Gain::Claim(_)));
    if job.search && (is_asserted || aims::is_small(job.net)) {
        refinement.sample = Sample::of(job.net, budget);
    }
    if !is_asserted {
        refinement.spare_effort();
        aims = refinement.unproved(aims::of_net(job.net, &facts, &refinement.sample))?;
    }
    aims.retain_mut(|aim| refinement.reach(aim));
    if aims.is_empty() {
        return Ok(());
    }
    refinement.budget = budget.clone();
    let is_inductive = refinement.prune(&aims)?;
    let cuts = describe(job.net, &facts, &mut refinement, &aims, is_inductive)?;
    let mut facts = job.facts();
    for gain in &cuts.gains {
        match gain {
            Gain::Claim(claim) => job.settle_goal(&mut facts, *claim, false, Method::CuttingPlace, Evidence::None),
            Gain::Bound(place, most) => facts.places[*place].limit(most.clone(), Method::CuttingPlace, Evidence::None),
            Gain::NoDeadlock | Gain::Exclusion(..) => {}
        }
    }
    facts.cuts = Some(cuts).filter(|cuts| !cuts.gains.is_empty());
    Ok(())
}

fn describe(
    net: &Net,
    facts: &Facts,
    refinement: &mut Refinement,
    aims: &[Aim],
    is_inductive: bool,
) -> Result<Cuts, Stopped> {
    // Bounds are read off the linear program, which may lower more of them than were aimed at.
    let goals = || aims.iter().filter(|aim| !matches!(aim.gain, Gain::Bound(..)));
    let lowered = lowered_bounds(facts, refinement, net.places())?;
    let gains = goals().map(|aim| aim.gain.clone()).chain(lowered.iter().cloned()).collect();
    let lowered = lowered.iter().filter_map(|gain| if let Gain::Bound(place, _) = gain { Some(*place) } else { None });
    let mut places = Vec::new();
    for (index, member) in refinement.members().to_vec().into_iter().enumerate() {
        refinement.switch_on(|other, _| other == index);
        let supported: Vec<&Aim> = goals().filter(|aim| aim.is_cut_by(&member.invariant)).collect();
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
    Ok(Cuts { places, gains, spurious, is_inductive })
}

fn lowered_bounds(
    facts: &Facts,
    refinement: &Refinement,
    places: impl Iterator<Item = PlaceId>,
) -> Result<Vec<Gain>, Stopped> {
    let mut maximum = refinement.maxima();
    let mut lowered = Vec::new();
    for place in places.filter(|&place| aims::lower_bound(&facts.places[place]).is_some()) {
        let Some(most) = maximum(place)? else { continue };
        if !matches!(&facts.places[place].structural_bound, Some(StructuralBound::Finite(old, _)) if *old <= most) {
            lowered.push(Gain::Bound(place, most));
        }
    }
    Ok(lowered)
}
