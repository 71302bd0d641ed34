//! How often a transition can fire at most, and how many times it can be enabled at once, over the
//! real state equation (STC (25), (26) and (33)).

use super::cones::Covers;
use super::dead::cover;
use super::incidence::support;
use crate::algebra::{Budget, Int, Stopped};
use crate::analysis::job::Job;
use crate::analysis::state_equation::{Firing, StateEquation, firings};
use crate::analysis::{Amount, Invariant, StructuralBound};
use crate::net::{IdVec, Net, PlaceId, TransitionId, weight_of};

/// Proofs stop being kept, and so bounds being sought, at this many entries in all.
const MAX_ENTRIES: usize = 4_000_000;

pub fn firing_bounds(job: &Job, covers: &Covers, budget: &Budget) -> Result<(), Stopped> {
    let net = job.net;
    let Some((repetition, raised)) = &covers.repetition else { return Ok(()) };
    let repeats = support(repetition, net.transition_count());
    let mut facts = job.facts();
    repetition
        .iter()
        .for_each(|&(id, _)| facts.transitions[id].firing_bound = Some(StructuralBound::Unbounded(repetition.clone())));
    drop(facts);
    if !repeats.contains(&false) {
        return Ok(());
    }
    let firing = |id| if repeats[id] { Firing::Free } else { Firing::Kept };
    let mut equation = StateEquation::new(net, |place| !raised[place], firing, budget)?;
    let mut entries = 0;
    for id in net.transitions().filter(|&id| !repeats[id]) {
        let Some(proof) = equation.tableau.maximise(firings(net, id), budget)? else { continue };
        let invariant = equation.invariant(&proof);
        entries += invariant.weights.len();
        if entries > MAX_ENTRIES {
            return Err(Stopped);
        }
        let most = invariant.total.div_floor(&decrease(net, &invariant, id));
        job.facts().transitions[id].firing_bound = Some(StructuralBound::Finite(most, invariant));
    }
    Ok(())
}

fn decrease(net: &Net, invariant: &Invariant, transition: TransitionId) -> Int {
    -net.effect(transition)
        .iter()
        .map(|&(place, change)| weight_of(&invariant.weights, place) * change.into())
        .sum::<Int>()
}

/// Needs the structural bounds, and the equation that gave them.
pub fn enabling_bounds(job: &Job, equation: &mut StateEquation, budget: &Budget) -> Result<(), Stopped> {
    let net = job.net;
    let amount = |place: &crate::analysis::PlaceFacts| place.structural_bound.as_ref().map(StructuralBound::amount);
    let bounds: IdVec<PlaceId, Option<Amount>> = job.facts().places.iter().map(amount).collect();
    let conflicts = job.facts().conflicts.clone().unwrap_or_default();
    for set in conflicts.equal.iter().filter(|set| net.pre(set[0]).iter().all(|arc| bounds[arc.0].is_some())) {
        let limit = |&(place, weight): &(PlaceId, u64)| match &bounds[place] {
            Some(Amount::Finite(most)) => Some(most.div_floor(&weight.into())),
            _ => None,
        };
        let needs: Vec<_> = net.pre(set[0]).iter().copied().filter(|arc| limit(arc).is_some()).collect();
        let mut most = needs.iter().filter_map(limit).min();
        let reached = if job.facts().transitions[set[0]].dead.fails() { Int::ONE } else { Int::ZERO };
        // Each refusal comes with an invariant, which gives the next number to try.
        while let Some(times) = most.as_ref().filter(|times| needs.len() > 1 && **times > reached) {
            let Some(invariant) = cover(equation, &needs, times, budget)? else { break };
            let once: Int =
                needs.iter().map(|&(place, weight)| weight_of(&invariant.weights, place) * weight.into()).sum();
            most = Some(invariant.total.div_floor(&once));
        }
        let mut facts = job.facts();
        set.iter().for_each(|&id| {
            facts.transitions[id].enabling_bound = Some(most.clone().map_or(Amount::Unbounded, Amount::Finite))
        });
    }
    Ok(())
}
