//! Siphon control, for nets whose markings are too many to list (Ezpeleta, Colom and Martínez).
//!
//! While the controlled net can get stuck, a siphon that has run too low there gets a constraint
//! that keeps it higher. Control places can form siphons of their own, so this need not end. The
//! second strategy prevents that in resource allocation systems, at the cost of more safe markings:
//! its places block only the transitions that can fire at the start.

use super::{NoRepair, Plant, Probe, Prober};
use crate::algebra::{Budget, Int};
use crate::analysis::structure::siphons::{Kind, Sets};
use crate::net::{Id, Linear, Marking, Net, PlaceId, TransitionId};

/// The most places for the first strategy, and for the second.
const MOST_PERMISSIVE: usize = 12;
const MOST_CAUTIOUS: usize = 64;

pub fn control(
    plant: Plant,
    required: &[Linear],
    probe: Prober,
    budget: &Budget,
) -> Result<Vec<Linear>, NoRepair> {
    let net = plant.net;
    let is_later = |id: &TransitionId| {
        !net.is_enabled(net.initial(), *id) || plant.uncontrollable.contains(id)
    };
    let later: Vec<TransitionId> = net.transitions().filter(is_later).collect();
    match iterate(plant, required, MOST_PERMISSIVE, probe, budget) {
        Err(NoRepair::NotFound) => iterate(
            Plant {
                uncontrollable: &later,
                ..plant
            },
            required,
            MOST_CAUTIOUS,
            probe,
            budget,
        ),
        outcome => outcome,
    }
}

fn iterate(
    plant: Plant,
    required: &[Linear],
    most: usize,
    probe: Prober,
    budget: &Budget,
) -> Result<Vec<Linear>, NoRepair> {
    let mut constraints = required.to_vec();
    for _ in 0..=most {
        let net = plant.controlled(&constraints).ok_or(NoRepair::NotFound)?;
        let trace = match probe(&net) {
            Probe::Live | Probe::NeverStuck => return Ok(constraints),
            Probe::Unknown => return Err(NoRepair::Stopped),
            Probe::Stuck(trace) => trace,
        };
        budget.check()?;
        let marking = net.end_of(&trace);
        let siphon = drained_siphon(&net, &marking).ok_or(NoRepair::NotFound)?;
        let constraint = in_plant(&siphon, &marking, plant.net.place_count(), &constraints);
        constraints.push(plant.admissible(&constraint).ok_or(NoRepair::NotFound)?);
    }
    Err(NoRepair::NotFound)
}

/// A small siphon whose places are too low for their consumers, and which has lost tokens.
fn drained_siphon(net: &Net, marking: &Marking) -> Option<Vec<PlaceId>> {
    let total = |set: &[PlaceId], marking: &Marking| {
        set.iter()
            .map(|&place| u128::from(marking[place]))
            .sum::<u128>()
    };
    let has_lost = |set: &[PlaceId]| total(set, marking) < total(set, net.initial());
    let mut siphons = Sets::new(net, Kind::Siphon);
    let blocked = |place: PlaceId| {
        net.consumers(place)
            .iter()
            .filter(|arc| marking[place] < arc.weight)
            .count()
    };
    let blocking_all = net
        .places()
        .filter(|&place| blocked(place) == net.consumers(place).len().max(1))
        .collect();
    let blocking_some = net.places().filter(|&place| blocked(place) > 0).collect();
    let candidates: [Vec<PlaceId>; 2] = [blocking_all, blocking_some];
    candidates.iter().find_map(|places| {
        // A place that nothing fills runs empty by design.
        let refilled: Vec<PlaceId> = places
            .iter()
            .copied()
            .filter(|&place| !net.producers(place).is_empty())
            .collect();
        let largest = siphons.largest(&refilled);
        has_lost(&largest).then(|| siphons.shrink(largest, has_lost))
    })
}

/// That the siphon holds more than in this marking, with each control place replaced by the slack
/// that it stands for.
fn in_plant(
    siphon: &[PlaceId],
    marking: &Marking,
    places: usize,
    constraints: &[Linear],
) -> Linear {
    let mut terms = Vec::new();
    let mut bound = Int::MINUS_ONE;
    for &place in siphon {
        bound = bound - marking[place].into();
        match place.index().checked_sub(places) {
            None => terms.push((place, Int::MINUS_ONE)),
            Some(control) => {
                terms.extend(constraints[control].terms.iter().cloned());
                bound += &constraints[control].bound;
            }
        }
    }
    Linear::new(terms, bound)
}
