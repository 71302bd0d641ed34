//! Semiflows, and the properties that ask for a positive vector: conservative, consistent,
//! structurally bounded and structurally repetitive (STC sections 3.2, 4.2 and 4.3).

use super::incidence::{place_rows, support, transition_rows, typed};
use crate::algebra::{Budget, Cone, Int, RayLimits, Row, Stopped, Variable};
use crate::analysis::{Evidence, Invariant, Method, Properties, Semiflows, Vector, Verdict};
use crate::net::{Id, IdVec, Net, PlaceId, TransitionId};
use std::sync::Arc;

pub fn p_cone(net: &Net, budget: &Budget) -> Result<Cone, Stopped> {
    Cone::new(transition_rows(net), net.place_count(), budget)
}

pub fn t_cone(net: &Net, budget: &Budget) -> Result<Cone, Stopped> {
    Cone::new(place_rows(net), net.transition_count(), budget)
}

pub fn semiflows<I: Id>(cone: &Cone, limits: RayLimits, budget: &Budget) -> Arc<Semiflows<I>> {
    let rays = cone.rays(limits, budget);
    let vectors = rays.vectors.into_iter().map(|ray| typed(ray, usize::MAX)).collect();
    Arc::new(Semiflows { vectors, complete: rays.complete, count: rays.count })
}

type Counts = Arc<Vector<TransitionId>>;

/// The vectors of largest support. Each is `None` until it is known.
#[derive(Clone, Debug, Default)]
pub struct Covers {
    /// `y·C = 0`.
    pub p_semiflow: Option<Vector<PlaceId>>,
    /// `C·x = 0`.
    pub t_semiflow: Option<Arc<Vector<TransitionId>>>,
    /// `C·x ≥ 0`, and the places that it raises: exactly those that are structurally unbounded.
    pub repetition: Option<(Counts, IdVec<PlaceId, bool>)>,
    /// `y·C ≤ 0`. Needed, and known, only if the net is structurally bounded.
    pub invariant: Option<Vector<PlaceId>>,
}

impl Covers {
    pub fn in_t_semiflow(&self, net: &Net) -> Option<IdVec<TransitionId, bool>> {
        Some(support(self.t_semiflow.as_ref()?, net.transition_count()))
    }

    /// Completes the inequalities from the equations. A node in a semiflow of one kind turns the
    /// other kind's inequality on that node into an equation, so most nets need no more work.
    pub fn add_inequalities(&mut self, net: &Net, budget: &Budget) -> Result<(), Stopped> {
        let (places, transitions) = (net.place_count(), net.transition_count());
        let conserved =
            self.p_semiflow.as_ref().map_or_else(|| IdVec::filled(false, places), |vector| support(vector, places));
        let mut raised = IdVec::filled(false, places);
        if conserved.iter().all(|&is| is) {
            self.invariant = self.p_semiflow.clone();
            self.repetition = self.t_semiflow.clone().map(|vector| (vector, raised));
            return Ok(());
        }
        let vector = widest_with_slack(place_rows(net), transitions, &conserved, Int::MINUS_ONE, budget)?;
        vector
            .iter()
            .filter_map(|entry| (entry.0 as usize).checked_sub(transitions))
            .for_each(|at| raised[PlaceId::new(at)] = true);
        let (is_bounded, repetition) = (!raised.contains(&true), Arc::new(typed(vector, transitions)));
        let repeats = support(&repetition, transitions);
        if is_bounded {
            self.t_semiflow.get_or_insert_with(|| repetition.clone());
        }
        self.repetition = Some((repetition, raised));
        if is_bounded {
            self.invariant =
                Some(typed(widest_with_slack(transition_rows(net), places, &repeats, Int::ONE, budget)?, places));
        }
        Ok(())
    }

    pub fn report(&self, net: &Net, properties: &mut Properties) {
        let invariant = |weights: &Vector<PlaceId>| {
            let constant = self.p_semiflow.as_ref() == Some(weights);
            Evidence::Invariant(Invariant::new(net, weights.clone(), constant))
        };
        if let Some(vector) = &self.p_semiflow {
            let missing = Evidence::Places(outside(vector, net.place_count()));
            (properties.conservative, properties.partially_conservative) =
                whole_and_partial(vector.len(), net.place_count(), invariant(vector), missing);
        }
        let of_transitions = |vector: &Arc<Vector<TransitionId>>| {
            let missing = Evidence::Transitions(outside(vector, net.transition_count()));
            whole_and_partial(vector.len(), net.transition_count(), Evidence::Repetition(vector.clone()), missing)
        };
        if let Some(vector) = &self.t_semiflow {
            (properties.consistent, properties.partially_consistent) = of_transitions(vector);
        }
        if let Some((vector, raised)) = &self.repetition {
            (properties.structurally_repetitive, properties.partially_repetitive) = of_transitions(vector);
            let unbounded: Vec<PlaceId> = net.places().filter(|&place| raised[place]).collect();
            let (holds, evidence) = (unbounded.is_empty(), Evidence::Places(unbounded));
            properties.structurally_bounded =
                Verdict::new(holds, Method::LinearAlgebra, if holds { Evidence::None } else { evidence });
        }
        if let Some(weights) = &self.invariant {
            properties.structurally_bounded = Verdict::Holds(Method::LinearAlgebra, invariant(weights));
        }
    }
}

/// Gives each equation that is not known to be tight a slack variable, numbered after the others.
fn widest_with_slack(
    mut rows: Vec<Row>,
    width: usize,
    tight: &[bool],
    sign: Int,
    budget: &Budget,
) -> Result<Row, Stopped> {
    for (index, row) in rows.iter_mut().enumerate().filter(|(index, _)| !tight[*index]) {
        row.push(((width + index) as Variable, sign.clone()));
    }
    // The slack of a tight row is in no equation, so it is forced to zero by one of its own.
    let unused = tight.iter().enumerate().filter(|(_, tight)| **tight);
    rows.push(unused.map(|(index, _)| ((width + index) as Variable, Int::ONE)).collect());
    Cone::new(rows, width + tight.len(), budget)?.widest(budget)
}

fn outside<I: Id>(vector: &Vector<I>, count: usize) -> Vec<I> {
    support(vector, count).entries().filter(|entry| !entry.1).map(|entry| entry.0).collect()
}

fn whole_and_partial(covered: usize, count: usize, vector: Evidence, missing: Evidence) -> (Verdict, Verdict) {
    let verdict =
        |holds| Verdict::new(holds, Method::LinearAlgebra, if holds { vector.clone() } else { missing.clone() });
    (verdict(covered == count), verdict(covered > 0))
}
