//! Dead transitions: those that an unmarked siphon or the state equation rules out (STC (39) and
//! (40)), those that depend on them, and for each the one at the root. Linear, but for the
//! equation.

use super::invariant::Invariant;
use super::siphons::{Kind, Sets};
use super::state_equation::{StateEquation, tokens};
use crate::algebra::{Budget, Int, Range, Stop};
use crate::net::{IdVec, Net, PlaceArc, PlaceId, TransitionArc, TransitionId};
use std::sync::Arc;

/// The largest siphon that starts empty. Its consumers are dead.
pub fn unmarked_siphon(net: &Net) -> Vec<PlaceId> {
    let empty: Vec<PlaceId> = net
        .places()
        .filter(|&place| net.initial()[place] == 0)
        .collect();
    Sets::new(net, Kind::Siphon).largest(&empty)
}

/// The invariant that keeps every solution from having `times` these tokens, if there is one.
pub fn refute_cover(
    equation: &mut StateEquation,
    needs: &[PlaceArc],
    times: &Int,
    budget: &Budget,
) -> Result<Option<Arc<Invariant>>, Stop> {
    for &PlaceArc { place, weight } in needs.iter() {
        equation
            .tableau
            .set_range(tokens(place), Range::at_least(times * &weight.into()))
    }
    let answer = equation.tableau.solve(budget);
    for &PlaceArc { place, .. } in needs.iter() {
        equation.tableau.set_range(tokens(place), Range::NATURAL);
    }
    Ok(answer?.err().map(|conflict| equation.invariant(&conflict)))
}

/// The further transitions that need more of a place than it starts with, when only dead ones fill
/// it.
pub fn starved_by(net: &Net, mut dead: IdVec<TransitionId, bool>) -> Vec<(TransitionId, PlaceId)> {
    let mut supply = Supply::without(net, &dead);
    let mut starved = Vec::new();
    while let Some(place) = supply.ended.pop() {
        for &TransitionArc { transition, weight } in net.consumers(place) {
            if weight > net.initial()[place] && !std::mem::replace(&mut dead[transition], true) {
                starved.push((transition, place));
                supply.remove(net, transition);
            }
        }
    }
    starved
}

/// For each dead transition, the dead one that starves it in the end, which may be itself. A circle
/// of transitions that starve each other gets one root.
pub fn roots(
    net: &Net,
    dead: &IdVec<TransitionId, bool>,
) -> IdVec<TransitionId, Option<TransitionId>> {
    let living = Supply::without(net, dead);
    let starved = |id: TransitionId| {
        let lacking = net
            .pre(id)
            .iter()
            .filter(|arc| arc.weight > net.initial()[arc.place]);
        lacking
            .map(|arc| arc.place)
            .filter(|&place| living.suppliers[place] == 0)
    };
    let stands_alone = |id: TransitionId| {
        starved(id).next().is_none()
            || starved(id).any(|place| suppliers(net, place).next().is_none())
    };
    let starts_empty =
        |id: TransitionId| net.pre(id).iter().all(|arc| net.initial()[arc.place] == 0);
    let mut roots = IdVec::filled(None, net.transition_count());
    let mut unexplained = Supply::without(net, &IdVec::filled(false, net.transition_count()));
    unexplained.ended.clear();
    let mut last_walk = IdVec::filled(0, net.transition_count());
    let mut walk = 0;
    let (alone, others): (Vec<_>, Vec<_>) = net
        .transitions()
        .filter(|&id| dead[id])
        .partition(|&id| stands_alone(id));
    for start in alone.into_iter().chain(others) {
        while roots[start].is_none() {
            // Walk upstream until the walk closes or ends.
            walk += 1;
            let mut path = Vec::new();
            let mut at = Some(start);
            while let Some(id) =
                at.filter(|&id| std::mem::replace(&mut last_walk[id], walk) != walk)
            {
                path.push(id);
                let mut upstream = starved(id).flat_map(|place| suppliers(net, place));
                at = upstream
                    .find(|&other| roots[other].is_none())
                    .filter(|_| !stands_alone(id));
            }
            let closing = at.and_then(|id| path.iter().position(|&other| other == id));
            let circle = &path[closing.unwrap_or(path.len() - 1)..];
            let root = circle
                .iter()
                .copied()
                .min_by_key(|&id| (starts_empty(id), id))
                .unwrap_or(start);
            roots[root] = Some(root);
            unexplained.remove(net, root);
            while let Some(place) = unexplained.ended.pop() {
                for &TransitionArc {
                    transition: id,
                    weight,
                } in net.consumers(place)
                {
                    if dead[id]
                        && roots[id].is_none()
                        && weight > net.initial()[place]
                        && !stands_alone(id)
                    {
                        roots[id] = Some(root);
                        unexplained.remove(net, id);
                    }
                }
            }
        }
    }
    roots
}

/// For each place, how many of some transitions add to it.
struct Supply {
    suppliers: IdVec<PlaceId, usize>,
    /// The places whose count has reached zero, and that are still to be looked at.
    ended: Vec<PlaceId>,
}

impl Supply {
    fn without(net: &Net, gone: &IdVec<TransitionId, bool>) -> Supply {
        let count = |place| suppliers(net, place).filter(|&id| !gone[id]).count();
        let suppliers: IdVec<PlaceId, usize> = net.places().map(count).collect();
        let ended = net
            .places()
            .filter(|&place| suppliers[place] == 0)
            .collect();
        Supply { suppliers, ended }
    }

    fn remove(&mut self, net: &Net, transition: TransitionId) {
        for &PlaceArc { place, .. } in net.effect(transition).iter().filter(|arc| arc.weight > 0) {
            self.suppliers[place] -= 1;
            if self.suppliers[place] == 0 {
                self.ended.push(place);
            }
        }
    }
}

pub fn suppliers(net: &Net, place: PlaceId) -> impl Iterator<Item = TransitionId> {
    net.changes(place)
        .iter()
        .filter(|arc| arc.weight > 0)
        .map(|arc| arc.transition)
}
