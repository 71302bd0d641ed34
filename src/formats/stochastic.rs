//! Turns the rates and weights of a stochastic net into delays and routes.
//!
//! There a timed transition leaves its tokens in place until its time is up, and another may take
//! them first. Here it takes them at its start. The two agree if nothing else looks at its inputs,
//! and where all rivals for a place run a race. Wherever they may not, the timing says so.

use crate::net::{
    Chance, Delay, Departure, Fraction, Net, Odds, PlaceId, Route, Time, Timing, TransitionId, UNIT,
};
use num_integer::Integer;
use std::collections::{BTreeMap, BTreeSet};

/// What a file says of one transition.
#[derive(Clone, Debug)]
pub struct Stochastic {
    pub law: Law,
    /// Against others with which it is in conflict; `None` for a transition that races them.
    pub weight: Option<f64>,
    pub servers: Option<u64>,
}

#[derive(Clone, Debug)]
pub enum Law {
    Immediate,
    Timed(Delay),
    /// As ProM reads the parameters. pm4py writes the same element, and means them otherwise.
    Doubtful(Delay),
    Unread,
}

impl Law {
    pub fn at_rate(rate: f64) -> Law {
        Law::of(fraction(rate).map(|rate| Delay::Exponential(rate.recip())))
    }

    pub fn of(delay: Option<Delay>) -> Law {
        delay.map_or(Law::Unread, Law::Timed)
    }
}

pub fn time(units: f64) -> Option<Time> {
    (0.0..1e18)
        .contains(&units)
        .then(|| (units * UNIT as f64).round() as Time)
}

/// A positive number, to nine digits.
pub fn fraction(value: f64) -> Option<Fraction> {
    let places = (1e-9..1e9)
        .contains(&value)
        .then(|| 8 - value.log10().floor() as i32)?;
    let denominator = 10_u64.pow(places.max(0) as u32);
    Some(Fraction::new(
        (value * denominator as f64).round() as u64,
        denominator,
    ))
}

/// Empty for a net whose transitions are all immediate and alike, as editors save any plain net so.
pub fn timing(net: &Net, given: &BTreeMap<TransitionId, Stochastic>) -> Timing {
    let mut timing = Timing::default();
    let first = given.values().next().and_then(|own| own.weight);
    if given
        .values()
        .all(|own| matches!(own.law, Law::Immediate) && own.weight == first)
    {
        return timing;
    }
    let mut departures = Vec::new();
    let inhibiting = net
        .transitions()
        .flat_map(|id| net.inhibitors(id))
        .map(|arc| arc.place);
    let watched: BTreeSet<PlaceId> = inhibiting
        .chain(net.places().filter(|&place| net.capacity(place).is_some()))
        .collect();
    let mut settled = BTreeSet::new();
    for place in net.places().filter(|&place| net.consumers(place).len() > 1) {
        let rivals: Vec<TransitionId> = net
            .consumers(place)
            .iter()
            .map(|arc| arc.transition)
            .collect();
        if settled.contains(&rivals[0]) {
            continue;
        }
        let is_alike = |&id: &TransitionId| {
            net.pre(id) == net.pre(rivals[0]) && net.limits(id).next().is_none()
        };
        let is_private = net
            .pre(rivals[0])
            .iter()
            .all(|arc| net.consumers(arc.place).len() == rivals.len());
        let route = (is_private && rivals.iter().all(is_alike))
            .then(|| route(net, given, &rivals))
            .flatten();
        let is_timed = |id: &TransitionId| given.get(id).is_some_and(|own| own.weight.is_none());
        let Some(route) = route else {
            let timed = rivals.iter().copied().find(is_timed);
            departures.push(timed.map_or(Departure::Weights(place), Departure::Interruptible));
            continue;
        };
        let has_servers =
            |id: &TransitionId| given.get(id).is_some_and(|own| own.servers.is_some());
        if matches!(route, Route::Race(_)) && rivals.iter().any(has_servers) {
            departures.push(Departure::SharedServer(place));
        }
        timing.routes.insert(place, route);
        settled.extend(rivals);
    }
    for (&id, own) in given {
        match &own.law {
            Law::Immediate => continue,
            Law::Unread => departures.push(Departure::Distribution(id)),
            Law::Timed(delay) => _ = timing.delays.insert(id, delay.clone()),
            Law::Doubtful(delay) => {
                timing.delays.insert(id, delay.clone());
                departures.push(Departure::Parameters(id));
            }
        }
        let servers = own.servers.filter(|&servers| {
            timing.delays.contains_key(&id) && Some(servers) != timing.servers_of(net, id)
        });
        timing.servers.extend(servers.map(|servers| (id, servers)));
        let mut touched = net
            .pre(id)
            .iter()
            .chain(net.post(id))
            .chain(net.inhibitors(id));
        if touched.any(|arc| watched.contains(&arc.place)) {
            departures.push(Departure::Guarded(id));
        }
    }
    // The first of each kind is enough to tell.
    for departure in departures {
        let is_told = timing
            .departures
            .iter()
            .any(|told| std::mem::discriminant(told) == std::mem::discriminant(&departure));
        timing.departures.extend((!is_told).then_some(departure));
    }
    timing
}

/// For rivals that have the same inputs. Only those of the highest priority ever fire.
fn route(
    net: &Net,
    given: &BTreeMap<TransitionId, Stochastic>,
    rivals: &[TransitionId],
) -> Option<Route> {
    let level = |id| net.priorities().level(id);
    let top = rivals.iter().map(|&id| level(id)).max()?;
    let rivals: Vec<TransitionId> = rivals
        .iter()
        .copied()
        .filter(|&id| level(id) == top)
        .collect();
    let weights: Vec<Option<f64>> = rivals
        .iter()
        .map(|id| given.get(id).map_or(Some(1.0), |own| own.weight))
        .collect();
    if weights.iter().all(Option::is_none) {
        return matches!(net.pre(rivals[0]), [only] if only.weight == 1)
            .then_some(Route::Race(rivals));
    }
    let weights: Vec<f64> = weights
        .into_iter()
        .map(|weight| weight.filter(|weight| (0.0..1e9).contains(weight)))
        .collect::<Option<_>>()?;
    let whole = weights.iter().map(|weight| (weight * 1e9).round() as u64);
    let divisor = Some(
        whole
            .clone()
            .fold(0, |divisor, weight| weight.gcd(&divisor)),
    )
    .filter(|&divisor| divisor > 0)?;
    let chances = rivals.iter().zip(whole).map(|(&outcome, weight)| Chance {
        outcome,
        weight: weight / divisor,
    });
    let weights: Vec<_> = chances.filter(|chance| chance.weight > 0).collect();
    let total = weights.iter().try_fold(0_i64, |total, chance| {
        total.checked_add(chance.weight as i64)
    })?;
    Some(Route::Random(Odds {
        weights,
        total: total as u64,
    }))
}
