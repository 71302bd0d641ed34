//! The structural bound of every place: its maximum over the real state equation (STC (22), (23)).
//!
//! Few places need a program of their own. Every point met is a lower bound for all places, every
//! equation of one sign is an upper bound for all of its places, and where they meet the bound is
//! known. The programs that remain start from the last one's basis.

use super::invariant::{Invariant, Vector};
use super::state_equation::{StateEquation, tokens};
use crate::algebra::{Budget, Int, Stop, Variable};
use crate::net::{Id, IdVec, PlaceId, TransitionId};
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Amount {
    Finite(Int),
    Unbounded,
}

/// A maximum over the real state equation, rounded down.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum StructuralBound {
    /// The invariant's total, divided by what one token, firing or enabling takes of it.
    Finite(Int, Arc<Invariant>),
    /// These firing counts leave no place with fewer tokens, and raise the quantity.
    Unbounded(Arc<Vector<TransitionId>>),
}

impl StructuralBound {
    pub fn amount(&self) -> Amount {
        match self {
            StructuralBound::Finite(bound, _) => Amount::Finite(bound.clone()),
            StructuralBound::Unbounded(_) => Amount::Unbounded,
        }
    }
}

pub struct Bounds {
    /// A value that some solution of the state equation reaches.
    pub lower: IdVec<PlaceId, Int>,
    pub upper: IdVec<PlaceId, Option<(Int, Arc<Invariant>)>>,
    /// The tableau's count of work at the next survey, and the surveys that were not worth theirs.
    next_survey: usize,
    poor_surveys: u32,
}

impl Bounds {
    pub fn new(lower: IdVec<PlaceId, Int>) -> Bounds {
        Bounds {
            upper: IdVec::filled(None, lower.len()),
            lower,
            next_survey: 0,
            poor_surveys: 0,
        }
    }

    pub fn exact(&self, place: PlaceId) -> Option<StructuralBound> {
        let (most, proof) = self.upper[place]
            .as_ref()
            .filter(|_| self.is_settled(place))?;
        Some(StructuralBound::Finite(most.clone(), proof.clone()))
    }

    pub fn is_settled(&self, place: PlaceId) -> bool {
        self.upper[place]
            .as_ref()
            .is_some_and(|(most, _)| *most <= self.lower[place])
    }

    /// Settles these places, but for those that turn out to be unbounded.
    pub fn solve(
        &mut self,
        equation: &mut StateEquation,
        places: &[PlaceId],
        budget: &Budget,
    ) -> Result<(), Stop> {
        if equation.tableau.solve(budget)?.is_err() {
            return Ok(());
        }
        let settled = |bounds: &Bounds| {
            places
                .iter()
                .filter(|&&place| bounds.is_settled(place))
                .count()
        };
        let mut before = 0;
        // Safety needs no more of a place that holds one token at most, so those come last.
        for (pass, &place) in [0, 1]
            .into_iter()
            .flat_map(|pass| places.iter().map(move |place| (pass, place)))
        {
            if pass == 0
                && self.upper[place]
                    .as_ref()
                    .is_some_and(|(most, _)| most.is_one())
            {
                continue;
            }
            // A survey costs a pass over the tableau, so it waits until as much has been spent.
            if !self.is_settled(place) && equation.tableau.work() >= self.next_survey {
                let between = settled(self);
                let size = self.survey(equation);
                let after = settled(self);
                self.poor_surveys += u32::from(after - between < between - before);
                self.next_survey =
                    equation.tableau.work() + (size << (2 + self.poor_surveys.min(8)));
                before = after;
            }
            if self.is_settled(place) {
                continue;
            }
            if let Some(proof) = equation.tableau.maximise(tokens(place), budget)? {
                self.offer(equation.invariant(&proof));
            }
            for variable in equation.tableau.take_moved() {
                self.reach(variable, equation.tableau.floor(variable));
            }
        }
        Ok(())
    }

    pub fn offer(&mut self, invariant: Arc<Invariant>) {
        for (place, weight) in &invariant.weights {
            let most = invariant.total.div_floor(weight);
            if self.upper[*place]
                .as_ref()
                .is_none_or(|(least, _)| most < *least)
            {
                self.upper[*place] = Some((most, invariant.clone()));
            }
        }
    }

    fn reach(&mut self, variable: Variable, value: Int) {
        if let Some(lower) = self
            .lower
            .get_mut(variable as usize)
            .filter(|lower| value > **lower)
        {
            *lower = value;
        }
    }

    /// Takes what the tableau shows without a pivot, and returns its size.
    fn survey(&mut self, equation: &mut StateEquation) -> usize {
        let places = self.lower.len();
        let mut size = equation.tableau.width();
        equation
            .tableau
            .look_around(|variable, value| self.reach(variable, value));
        for row in equation.tableau.rows() {
            size += row.len();
            let is_open = |at: Variable| {
                (at as usize) < places && !self.is_settled(PlaceId::new(at as usize))
            };
            if row.iter().all(|(_, value)| value.is_negative())
                && row.iter().any(|&(variable, _)| is_open(variable))
            {
                self.offer(equation.invariant(row));
            }
        }
        size
    }
}
