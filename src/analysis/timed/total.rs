//! How often each transition fires in all under periodic routes: the least solution of the total
//! firing equation, in which no delay appears (BG lemma 3).
//!
//! Iterating the equation from zero reaches the finite totals. For the others, each round is
//! compared with an earlier one. Firings that since then left no input with fewer tokens, brought
//! each route back to the same turn, and owe nothing to other firings, can repeat for ever.

use crate::algebra::{Budget, Int};
use crate::analysis::free_choice::{Outside, require_free_choice};
use crate::analysis::structure::Amount;
use crate::net::{IdVec, Net, PlaceArc, PlaceId, Route, Timing, TransitionArc, TransitionId};
use std::collections::BTreeMap;

/// The arcs that the rounds may visit, whatever the budget. Totals in the billions are out of
/// reach.
const EFFORT: usize = 200_000_000;

#[derive(Clone)]
struct State {
    /// `None` is a place that gets tokens for ever, or a transition that fires for ever.
    tokens: IdVec<PlaceId, Option<Int>>,
    fired: IdVec<TransitionId, Option<Int>>,
    /// For each choice, the position in its route.
    turn: IdVec<PlaceId, usize>,
}

pub fn firings(
    net: &Net,
    timing: &Timing,
    budget: &Budget,
) -> Result<IdVec<TransitionId, Amount>, Outside> {
    require_free_choice(net)?;
    let periodic = |place: PlaceId| match timing.routes.get(&place) {
        Some(Route::Periodic(turns)) => Ok((place, &turns[..])),
        Some(Route::Random(_)) => Err(Outside::RandomRoute(place)),
        Some(Route::Race(_)) => Err(Outside::Race(place)),
        None => Err(Outside::Unrouted(place)),
    };
    let routes: BTreeMap<_, _> = super::choices(net)
        .map(periodic)
        .collect::<Result<_, _>>()?;
    let mut state = State {
        tokens: net
            .initial()
            .iter()
            .map(|&tokens| Some(tokens.into()))
            .collect(),
        fired: IdVec::filled(Some(Int::ZERO), net.transition_count()),
        turn: IdVec::filled(0, net.place_count()),
    };
    let mut earlier = state.clone();
    for round in 1..=1 + EFFORT / (100 + net.arc_count()) {
        budget.spend(10 * net.arc_count())?;
        if !state.round(net, &routes) {
            return Ok(state
                .fired
                .iter()
                .map(|count| count.clone().map_or(Amount::Unbounded, Amount::Finite))
                .collect());
        }
        for id in state.repeatable(net, &earlier) {
            state.fire(net, id, None);
        }
        if round.is_power_of_two() {
            earlier = state.clone();
        }
    }
    Err(Outside::Budget)
}

impl State {
    /// Returns whether anything fired.
    fn round(&mut self, net: &Net, routes: &BTreeMap<PlaceId, &[TransitionId]>) -> bool {
        let mut has_fired = false;
        for id in net.transitions().filter(|&id| {
            net.pre(id)
                .iter()
                .all(|arc| net.consumers(arc.place).len() == 1)
        }) {
            let times = net
                .pre(id)
                .iter()
                .filter_map(|arc| self.tokens[arc.place].as_ref())
                .min()
                .cloned();
            has_fired |= self.fire(net, id, times);
        }
        for (&place, turns) in routes {
            let Some(tokens) = self.tokens[place].clone() else {
                for &id in turns.iter() {
                    has_fired |= self.fire(net, id, None);
                }
                continue;
            };
            // Each round stops at the end of the route, so that two rounds can be compared at the
            // same position in it.
            let start = self.turn[place];
            let period = Int::from(turns.len());
            let left = Int::from(turns.len() - start);
            let now = tokens.clone().min(left).to_u64().unwrap_or(0) as usize;
            let laps = (&tokens - &Int::from(now)).div_floor(&period);
            self.turn[place] = (start + now) % turns.len();
            for &id in turns[start..start + now].iter() {
                has_fired |= self.fire(net, id, Some(Int::ONE));
            }
            for &id in turns.iter().take_while(|_| laps.is_positive()) {
                self.fire(net, id, Some(laps.clone()));
            }
        }
        has_fired
    }

    /// `None` fires for ever. Returns whether that is news.
    fn fire(&mut self, net: &Net, id: TransitionId, times: Option<Int>) -> bool {
        let Some(fired) = self.fired[id].as_mut().filter(|_| times != Some(Int::ZERO)) else {
            return false;
        };
        let Some(times) = times else {
            self.fired[id] = None;
            for arc in net.post(id).iter() {
                self.tokens[arc.place] = None;
            }
            return true;
        };
        *fired += &times;
        for &PlaceArc {
            place,
            weight: change,
        } in net.effect(id)
        {
            for tokens in self.tokens[place].iter_mut() {
                *tokens += &(&times * &change.into());
            }
        }
        true
    }

    fn repeatable(&self, net: &Net, earlier: &State) -> Vec<TransitionId> {
        let mut repeats: IdVec<TransitionId, bool> = net
            .transitions()
            .map(|id| self.fired[id].is_some() && self.fired[id] != earlier.fired[id])
            .collect();
        let is_short = |&place: &PlaceId| {
            self.tokens[place].is_some()
                && (self.tokens[place] < earlier.tokens[place]
                    || self.turn[place] != earlier.turn[place])
        };
        let mut spoilt: Vec<PlaceId> = net.places().filter(is_short).collect();
        while let Some(place) = spoilt.pop() {
            for &TransitionArc { transition: id, .. } in net
                .consumers(place)
                .iter()
                .filter(|arc| std::mem::take(&mut repeats[arc.transition]))
            {
                spoilt.extend(
                    net.post(id)
                        .iter()
                        .map(|arc| arc.place)
                        .filter(|&output| self.tokens[output].is_some()),
                );
            }
        }
        net.transitions().filter(|&id| repeats[id]).collect()
    }
}
