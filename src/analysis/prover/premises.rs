//! What all proofs about one net start from: its state equation without the dead transitions.

use super::solver::Prover;
use crate::algebra::{Budget, Cone, Int, Stop, Tableau, Variable};
use crate::analysis::structure::Shape;
use crate::analysis::structure::incidence::{place_rows, support, typed};
use crate::analysis::structure::state_equation::{Firing, StateEquation};
use crate::net::{Id, IdVec, Net, TransitionId};
use std::sync::Arc;

#[derive(Debug)]
pub struct Premises {
    tableau: Tableau,
    /// Sorted.
    pub dead: Arc<[TransitionId]>,
    /// Whether more work could have made the equation tighter. It is sound either way.
    pub is_hurried: bool,
}

impl Premises {
    pub fn new(
        net: &Net,
        shape: &Shape,
        dead: Arc<[TransitionId]>,
        budget: &Budget,
    ) -> Result<Premises, Stop> {
        let mut is_dead = IdVec::filled(false, net.transition_count());
        for &transition in dead.iter() {
            is_dead[transition] = true;
        }
        let mut free = shape.covers.in_t_semiflow(net);
        let mut is_hurried = false;
        if free
            .as_ref()
            .is_some_and(|free| dead.iter().any(|&transition| free[transition]))
        {
            match in_t_semiflow_without(net, &dead, &budget.part(2)) {
                Ok(fewer) => free = Some(fewer),
                Err(stop) => is_hurried = stop == Stop::Paused,
            }
        }
        let firing = |id| match &free {
            _ if is_dead[id] => Firing::Never,
            Some(free) if !free[id] => Firing::Hidden,
            _ => Firing::Free,
        };
        let equation = match &shape.p_kernel {
            Some(flows) if net.transitions().all(|id| firing(id) == Firing::Free) => {
                StateEquation::of_flows(net, flows)
            }
            _ => StateEquation::new(net, |_| true, firing, budget)?,
        };
        Ok(Premises {
            tableau: equation.tableau,
            dead,
            is_hurried,
        })
    }

    pub fn prover<'a>(&self, net: &'a Net) -> Prover<'a> {
        Prover::new(
            StateEquation {
                net,
                tableau: self.tableau.clone(),
            },
            self.dead.clone(),
        )
    }

    /// A prover for [`Strength::Firings`]. Its tableau is much larger.
    pub fn prover_with_firings<'a>(
        &self,
        net: &'a Net,
        budget: &Budget,
    ) -> Result<Prover<'a>, Stop> {
        let firing = |id| {
            if self.dead.binary_search(&id).is_ok() {
                Firing::Never
            } else {
                Firing::Kept
            }
        };
        Ok(Prover::new(
            StateEquation::new(net, |_| true, firing, budget)?,
            self.dead.clone(),
        ))
    }
}

fn in_t_semiflow_without(
    net: &Net,
    dead: &[TransitionId],
    budget: &Budget,
) -> Result<IdVec<TransitionId, bool>, Stop> {
    let mut equations = place_rows(net);
    equations.push(
        dead.iter()
            .map(|transition| (transition.index() as Variable, Int::ONE))
            .collect(),
    );
    let widest = Cone::new(equations, net.transition_count(), budget)?.widest(budget)?;
    Ok(support(&typed(widest, usize::MAX), net.transition_count()))
}
