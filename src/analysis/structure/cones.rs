//! Semiflows, and the properties that ask for a positive vector: conservative, consistent,
//! structurally bounded and structurally repetitive (STC sections 3.2, 4.2 and 4.3).

use super::incidence::{place_rows, support, transition_rows, typed};
use super::invariant::Vector;
use crate::algebra::{Budget, Cone, Int, RayLimits, Row, Stop, Variable};
use crate::net::{Id, IdVec, Net, PlaceId, TransitionId};
use std::sync::Arc;

/// Minimal semiflows, each with gcd 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Semiflows<I> {
    pub vectors: Vec<Vector<I>>,
    /// Whether `vectors` holds them all.
    pub complete: bool,
    /// How many there are in all, which may be known though the list was cut.
    pub count: Option<Int>,
}

pub fn p_cone(net: &Net, budget: &Budget) -> Result<Cone, Stop> {
    Cone::new(transition_rows(net), net.place_count(), budget)
}

pub fn t_cone(net: &Net, budget: &Budget) -> Result<Cone, Stop> {
    Cone::new(place_rows(net), net.transition_count(), budget)
}

pub fn semiflows<I: Id>(cone: &Cone, limits: RayLimits, budget: &Budget) -> Arc<Semiflows<I>> {
    let rays = cone.rays(limits, budget);
    let vectors = rays
        .vectors
        .into_iter()
        .map(|ray| typed(ray, usize::MAX))
        .collect();
    Arc::new(Semiflows {
        vectors,
        complete: rays.complete,
        count: rays.count,
    })
}

/// Firing counts with `C·x ≥ 0`, of the largest support.
#[derive(Clone, Debug)]
pub struct Repetition {
    pub counts: Arc<Vector<TransitionId>>,
    /// The places that they raise: exactly those that are structurally unbounded.
    pub raised: IdVec<PlaceId, bool>,
}

/// The vectors of largest support. Each is `None` until it is known.
#[derive(Clone, Debug, Default)]
pub struct Covers {
    /// `y·C = 0`.
    pub p_semiflow: Option<Vector<PlaceId>>,
    /// `C·x = 0`.
    pub t_semiflow: Option<Arc<Vector<TransitionId>>>,
    pub repetition: Option<Repetition>,
    /// `y·C ≤ 0`. Needed, and known, only if the net is structurally bounded.
    pub invariant: Option<Vector<PlaceId>>,
}

impl Covers {
    pub fn in_t_semiflow(&self, net: &Net) -> Option<IdVec<TransitionId, bool>> {
        Some(support(self.t_semiflow.as_ref()?, net.transition_count()))
    }

    /// Completes the inequalities from the equations. A node in a semiflow of one kind turns the
    /// other kind's inequality on that node into an equation, so most nets need no more work.
    pub fn add_inequalities(&mut self, net: &Net, budget: &Budget) -> Result<(), Stop> {
        let places = net.place_count();
        let transitions = net.transition_count();
        let conserved = self.p_semiflow.as_ref().map_or_else(
            || IdVec::filled(false, places),
            |vector| support(vector, places),
        );
        let mut raised = IdVec::filled(false, places);
        if conserved.iter().all(|&is| is) {
            self.invariant = self.p_semiflow.clone();
            self.repetition = self
                .t_semiflow
                .clone()
                .map(|counts| Repetition { counts, raised });
            return Ok(());
        }
        let repetition = match &mut self.repetition {
            Some(known) => known,
            unknown => {
                let vector = widest_with_slack(
                    place_rows(net),
                    transitions,
                    &conserved,
                    Int::MINUS_ONE,
                    budget,
                )?;
                for slack in vector
                    .iter()
                    .filter_map(|&(variable, _)| (variable as usize).checked_sub(transitions))
                {
                    raised[PlaceId::new(slack)] = true;
                }
                unknown.insert(Repetition {
                    counts: Arc::new(typed(vector, transitions)),
                    raised,
                })
            }
        };
        if self.invariant.is_none() && !repetition.raised.contains(&true) {
            self.t_semiflow
                .get_or_insert_with(|| repetition.counts.clone());
            let repeats = support(&repetition.counts, transitions);
            let weights =
                widest_with_slack(transition_rows(net), places, &repeats, Int::ONE, budget)?;
            self.invariant = Some(typed(weights, places));
        }
        Ok(())
    }
}

/// Gives each equation that is not known to be tight a slack variable, numbered after the others.
fn widest_with_slack(
    mut rows: Vec<Row>,
    width: usize,
    tight: &[bool],
    sign: Int,
    budget: &Budget,
) -> Result<Row, Stop> {
    for (index, row) in rows
        .iter_mut()
        .enumerate()
        .filter(|(index, _)| !tight[*index])
    {
        row.push(((width + index) as Variable, sign.clone()));
    }
    // The slack of a tight row is in no equation, so it is forced to zero by one of its own.
    let unused = tight.iter().enumerate().filter(|(_, tight)| **tight);
    rows.push(
        unused
            .map(|(index, _)| ((width + index) as Variable, Int::ONE))
            .collect(),
    );
    Cone::new(rows, width + tight.len(), budget)?.widest(budget)
}
