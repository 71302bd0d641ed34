//! Flow bases, rank, and the rank conditions of each component (STC sections 3.2 and 6).

use super::classes::{Component, RankCondition};
use super::incidence::{place_rows, transition_rows, typed};
use super::invariant::Vector;
use crate::algebra::{Budget, Kernel, Row, Stop, kernel, transpose};
use crate::net::{Id, IdVec, Net, PlaceId, TransitionId};

pub fn p_kernel(net: &Net, budget: &Budget) -> Result<Kernel, Stop> {
    kernel(place_rows(net), net.transition_count(), budget)
}

pub fn t_kernel(net: &Net, budget: &Budget) -> Result<Kernel, Stop> {
    kernel(transition_rows(net), net.place_count(), budget)
}

/// Both kernels. The side with more nodes goes first: its independent lines are all that the other
/// side has to cancel.
pub fn both_kernels(net: &Net, budget: &Budget) -> Result<(Kernel, Kernel), Stop> {
    let other_side = |first: &Kernel, line: &dyn Fn(usize) -> Row, width: usize| {
        let lines: Vec<Row> = first
            .independent
            .iter()
            .map(|&at| line(at as usize))
            .collect();
        kernel(transpose(&lines, width), lines.len(), budget)
    };
    if net.transition_count() >= net.place_count() {
        let first = t_kernel(net, budget)?;
        let line = |at| super::incidence::row(net.effect(TransitionId::new(at)));
        Ok((other_side(&first, &line, net.place_count())?, first))
    } else {
        let first = p_kernel(net, budget)?;
        let line = |at| super::incidence::row(net.changes(PlaceId::new(at)));
        let second = other_side(&first, &line, net.transition_count())?;
        Ok((first, second))
    }
}

pub fn basis<I: Id>(kernel: Kernel) -> Vec<Vector<I>> {
    kernel
        .basis
        .into_iter()
        .map(|vector| typed(vector, usize::MAX))
        .collect()
}

/// Fills in what is known of each component's rank and condition.
pub fn rank_conditions(
    components: &mut [Component],
    places: Option<&Kernel>,
    in_semiflow: Option<&IdVec<TransitionId, bool>>,
) {
    for component in components {
        let is_independent = |kernel: &Kernel, place: &PlaceId| {
            kernel
                .independent
                .binary_search(&(place.index() as u32))
                .is_ok()
        };
        component.rank = places.map(|kernel| {
            component
                .places
                .iter()
                .filter(|place| is_independent(kernel, place))
                .count()
        });
        let consistent = in_semiflow.map(|covered| {
            component
                .transitions
                .iter()
                .all(|&transition| covered[transition])
        });
        component.condition = match (component.rank, consistent) {
            _ if component.places.is_empty() || component.transitions.is_empty() => {
                Some(RankCondition::Isolated)
            }
            _ if !component.strongly_connected => Some(RankCondition::NotStronglyConnected),
            (_, Some(false)) => Some(RankCondition::Inconsistent),
            (Some(rank), _) if rank >= component.equal_conflict_sets => {
                Some(RankCondition::RankTooHigh)
            }
            (Some(rank), Some(true)) if rank + 1 == component.coupled_conflict_sets => {
                Some(RankCondition::Sufficient)
            }
            (Some(_), Some(true)) => Some(RankCondition::Necessary),
            _ => None,
        };
    }
}
