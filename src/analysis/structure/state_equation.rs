//! The state equation `m = m0 + C·σ, m ≥ 0, σ ≥ 0` as a tableau.
//!
//! Most firing counts can be projected out without changing the markings that solve it. Those of a
//! T-semiflow can be made as large as needed at no cost, so their signs do not matter; in a
//! consistent net only the P-flows remain. Presolving removes those whose signs follow from others.

use super::invariant::Invariant;
use super::invariant::Relation;
use crate::algebra::{
    Budget, Int, Kernel, Matrix, Row, Stop, Tableau, Variable, eliminate, presolve,
};
use crate::net::{Id, Net, PlaceId, TransitionId};
use std::sync::Arc;

/// What the equation keeps of a transition's firing count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Firing {
    /// A variable that can be asked about.
    Kept,
    /// Non-negative, and perhaps merged with others or substituted.
    Hidden,
    /// Of any sign. Exact for the support of a T-semiflow, and a relaxation otherwise.
    Free,
    /// Zero.
    Never,
}

#[derive(Clone)]
pub struct StateEquation<'a> {
    pub net: &'a Net,
    pub tableau: Tableau,
}

impl<'a> StateEquation<'a> {
    /// The equation of the places that `has_row` picks.
    pub fn new(
        net: &'a Net,
        has_row: impl Fn(PlaceId) -> bool,
        firing: impl Fn(TransitionId) -> Firing,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        // The initial marking is one more column while presolving, since signs depend on it.
        let unit = net.place_count() as Variable;
        let places: Vec<PlaceId> = net.places().filter(|&place| has_row(place)).collect();
        let rows = places.iter().map(|&place| {
            let initial = net.initial()[place];
            let changes = net
                .changes(place)
                .iter()
                .filter(|change| firing(change.transition) != Firing::Never);
            let mut row = vec![(tokens(place), Int::MINUS_ONE)];
            row.extend((initial > 0).then(|| (unit, initial.into())));
            row.extend(changes.map(|arc| (firings(net, arc.transition), arc.weight.into())));
            row
        });
        let mut matrix = Matrix::new(rows.collect(), width(net));
        let free = net
            .transitions()
            .filter(|&transition| firing(transition) == Firing::Free);
        eliminate(
            &mut matrix,
            free.map(|transition| firings(net, transition)),
            budget,
        )?;
        if net
            .transitions()
            .all(|transition| firing(transition) != Firing::Kept)
        {
            presolve(&mut matrix, unit + 1, budget)?;
        }
        let rows = places
            .into_iter()
            .zip(matrix.into_rows())
            .filter(|(_, row)| !row.is_empty())
            .map(|(place, mut row)| {
                row.retain(|&(variable, _)| variable != unit);
                (tokens(place), row)
            });
        Ok(Self::at_initial_marking(net, rows.collect()))
    }

    /// The same as making every firing count free.
    pub fn of_flows(net: &'a Net, flows: &Kernel) -> Self {
        Self::at_initial_marking(
            net,
            flows
                .own
                .iter()
                .copied()
                .zip(flows.basis.iter().cloned())
                .collect(),
        )
    }

    fn at_initial_marking(net: &'a Net, rows: Vec<(Variable, Row)>) -> Self {
        let mut point: Vec<Int> = net.initial().iter().map(|&tokens| tokens.into()).collect();
        point.resize(width(net), Int::ZERO);
        StateEquation {
            net,
            tableau: Tableau::new(rows, point),
        }
    }

    /// The invariant that a non-negative equation of the tableau stands for.
    pub fn invariant(&self, equation: &[(Variable, Int)]) -> Arc<Invariant> {
        let places =
            equation.partition_point(|&(variable, _)| (variable as usize) < self.net.place_count());
        let weights = equation[..places]
            .iter()
            .map(|(at, weight)| (PlaceId::new(*at as usize), weight.abs()));
        let relation = if places == equation.len() {
            Relation::Equal
        } else {
            Relation::AtMost
        };
        Invariant::new(self.net, weights.collect(), relation)
    }
}

pub fn tokens(place: PlaceId) -> Variable {
    place.index() as Variable
}

pub fn firings(net: &Net, transition: TransitionId) -> Variable {
    (net.place_count() + 1 + transition.index()) as Variable
}

pub fn width(net: &Net) -> usize {
    net.place_count() + 1 + net.transition_count()
}
