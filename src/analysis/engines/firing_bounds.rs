//! How often a transition can fire at most, and how many times it can be enabled at once, over the
//! real state equation (STC (25), (26) and (33)).

use super::{Engine, Outcome, Status};
use crate::algebra::{Budget, Int};
use crate::analysis::knowledge::{Finding, Findings, Knowledge, TransitionDetail};
use crate::analysis::structure::cones::Repetition;
use crate::analysis::structure::incidence::support;
use crate::analysis::structure::state_equation::{Firing, StateEquation, firings};
use crate::analysis::structure::{Amount, Invariant, StructuralBound, dead};
use crate::net::{Net, PlaceArc, PlaceId, TransitionId, weight_of};

/// The state equation that keeps the counts of the transitions outside every repetitive vector.
#[derive(Default)]
pub struct FiringBounds<'a> {
    equation: Option<StateEquation<'a>>,
    /// The size of the proofs.
    bytes: usize,
}

impl<'a> Engine<'a> for FiringBounds<'a> {
    fn advance(&mut self, known: &Knowledge<'a>, budget: &Budget, found: &mut Findings) -> Outcome {
        let net = known.net;
        let Some(Repetition { counts, raised }) = &known.shape().covers.repetition else {
            return Ok(Status::Done);
        };
        let mut report = |id, bound| {
            found.push(Finding::Transition(
                id,
                TransitionDetail::FiringBound(bound),
            ))
        };
        let repeats = support(counts, net.transition_count());
        let open = net
            .transitions()
            .filter(|&id| known.transitions[id].firing_bound.is_none());
        let (endless, finite): (Vec<_>, Vec<_>) = open.partition(|&id| repeats[id]);
        for id in endless {
            report(id, StructuralBound::Unbounded(counts.clone()));
        }
        for id in finite {
            let firing = |id| {
                if repeats[id] {
                    Firing::Free
                } else {
                    Firing::Kept
                }
            };
            let equation = match &mut self.equation {
                Some(equation) => equation,
                none => none.insert(StateEquation::new(
                    net,
                    |place| !raised[place],
                    firing,
                    budget,
                )?),
            };
            let Some(proof) = equation.tableau.maximise(firings(net, id), budget)? else {
                continue;
            };
            let invariant = equation.invariant(&proof);
            self.bytes += 40 * invariant.weights.len();
            budget.hold(self.bytes)?;
            let most = invariant.total.div_floor(&decrease(net, &invariant, id));
            report(id, StructuralBound::Finite(most, invariant));
            budget.spend(50 * proof.len())?;
        }
        Ok(Status::Done)
    }
}

fn decrease(net: &Net, invariant: &Invariant, transition: TransitionId) -> Int {
    -net.effect(transition)
        .iter()
        .map(|arc| weight_of(&invariant.weights, arc.place) * arc.weight.into())
        .sum::<Int>()
}

/// Starts from the structural bounds of the inputs.
#[derive(Default)]
pub struct EnablingBounds<'a> {
    equation: Option<StateEquation<'a>>,
}

impl<'a> Engine<'a> for EnablingBounds<'a> {
    fn advance(&mut self, known: &Knowledge<'a>, budget: &Budget, found: &mut Findings) -> Outcome {
        let net = known.net;
        let bound = |place: PlaceId| known.places[place].structural_bound.as_ref();
        let limit = |&PlaceArc { place, weight }: &PlaceArc| match bound(place) {
            Some(StructuralBound::Finite(most, _)) => Some(most.div_floor(&weight.into())),
            _ => None,
        };
        for set in &known.shape().conflicts.equal {
            let first = &known.transitions[set[0]];
            if first.enabling_bound.is_some()
                || net.pre(set[0]).iter().any(|arc| bound(arc.place).is_none())
            {
                continue;
            }
            let needs: Vec<_> = net
                .pre(set[0])
                .iter()
                .copied()
                .filter(|arc| limit(arc).is_some())
                .collect();
            let mut most = needs.iter().filter_map(limit).min();
            let reached = if first.dead.fails() {
                Int::ONE
            } else {
                Int::ZERO
            };
            // Each refusal comes with an invariant, which gives the next number to try.
            while let Some(times) = most
                .as_ref()
                .filter(|times| needs.len() > 1 && **times > reached)
            {
                let equation = match &mut self.equation {
                    Some(equation) => equation,
                    none => none.insert(known.shape().bounded_equation(net, budget)?),
                };
                let Some(invariant) = dead::refute_cover(equation, &needs, times, budget)? else {
                    break;
                };
                most = Some(invariant.total.div_floor(&invariant.weight_of(&needs)));
            }
            let amount = most.map_or(Amount::Unbounded, Amount::Finite);
            for &id in set {
                found.push(Finding::Transition(
                    id,
                    TransitionDetail::EnablingBound(amount.clone()),
                ));
            }
        }
        Ok(Status::Done)
    }
}
