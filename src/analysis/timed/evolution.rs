//! The evolution equations of a timed free-choice net (BG theorem 1).
//!
//! The counter `X_t(k)` is the number of firings that `t` has begun by time `k`. A place has had
//! `N_p(k) = m0(p) + Σ X_u(k - delay(u))` tokens, over its producers `u`. Then `X_t(k)` is the
//! least `N_p(k)` of its inputs, which is linear in (min,+); or, after a choice, the number among
//! the first `N_p(k)` routing decisions that name `t`. Random delays split a counter by the delay
//! drawn, as in BG section 6. Instants at which no firing ends are skipped; each other costs a pass
//! over the arcs.

use super::draws::Draws;
use crate::analysis::free_choice::{Outside, require_free_choice};
use crate::analysis::structure::graph::strong_components;
use crate::net::{Delay, Id, IdVec, Net, PlaceArc, PlaceId, Route, Time, Timing, TransitionId};
use std::collections::BTreeMap;

/// The random draws that one node may need at one instant.
const MOST_DRAWS: u64 = 2_000_000;

pub struct Evolution<'a> {
    net: &'a Net,
    timing: &'a Timing,
    /// Each transition comes after those whose tokens can reach it in no time.
    order: Vec<TransitionId>,
    draws: Draws,
    /// The last instant that was computed.
    now: Option<Time>,
    begun: IdVec<TransitionId, u64>,
    ended: IdVec<TransitionId, u64>,
    /// The firings in progress, by the time at which they end.
    running: BTreeMap<(Time, TransitionId), u64>,
    /// For each choice, the decisions made; and for each of its consumers, those that name it.
    decided: IdVec<PlaceId, u64>,
    named: IdVec<TransitionId, u64>,
}

impl<'a> Evolution<'a> {
    /// Every choice needs a route, and every circuit must take time (BG's constructiveness).
    pub fn new(net: &'a Net, timing: &'a Timing, seed: u64) -> Result<Self, Outside> {
        require_free_choice(net)?;
        if let Some(place) = super::choices(net).find(|place| !timing.routes.contains_key(place)) {
            return Err(Outside::Unrouted(place));
        }
        let zeros = IdVec::filled(0, net.transition_count());
        Ok(Evolution {
            net,
            timing,
            order: order(net, timing)?,
            draws: Draws::new(net, seed),
            now: None,
            begun: zeros.clone(),
            ended: zeros.clone(),
            running: BTreeMap::new(),
            decided: IdVec::filled(0, net.place_count()),
            named: zeros,
        })
    }

    /// The counters at a time, which is no earlier than the last one asked for.
    pub fn counters_at(&mut self, time: Time) -> Result<&IdVec<TransitionId, u64>, Outside> {
        while let Some(next) = self.next_instant().filter(|&next| next <= time) {
            self.now = Some(next);
            while let Some(entry) = self
                .running
                .first_entry()
                .filter(|entry| entry.key().0 == next)
            {
                let ((_, id), count) = entry.remove_entry();
                self.ended[id] += count;
            }
            (0..self.order.len())
                .try_for_each(|position| self.evaluate(self.order[position], next))?;
        }
        Ok(&self.begun)
    }

    /// The time at which the last firing ended, if nothing can happen any more.
    pub fn stopped_at(&self) -> Option<Time> {
        self.now.filter(|_| self.running.is_empty())
    }

    fn next_instant(&self) -> Option<Time> {
        if self.now.is_none() {
            Some(0)
        } else {
            self.running.keys().next().map(|&(end, _)| end)
        }
    }

    fn evaluate(&mut self, id: TransitionId, now: Time) -> Result<(), Outside> {
        let net = self.net;
        let too_many = Outside::TooMany(id);
        let counter = match *net.pre(id) {
            [] => self.ended[id] + 1,
            [PlaceArc { place, .. }] if net.consumers(place).len() > 1 => {
                // A choice is evaluated once in an instant, for whichever consumer comes first.
                self.arrivals(place)
                    .and_then(|tokens| self.route(place, tokens))
                    .ok_or(too_many)?;
                self.named[id]
            }
            ref inputs => inputs
                .iter()
                .filter_map(|arc| self.arrivals(arc.place))
                .min()
                .ok_or(too_many)?,
        };
        let fresh = counter - std::mem::replace(&mut self.begun[id], counter);
        match self.timing.delay(id) {
            _ if fresh == 0 => {}
            Delay::Fixed(time) => self.start(id, fresh, now, *time),
            _ if fresh > MOST_DRAWS => return Err(too_many),
            random => {
                for _ in 0..fresh {
                    let time = self.draws.delay(id, random);
                    self.start(id, 1, now, time)
                }
            }
        }
        Ok(())
    }

    fn start(&mut self, id: TransitionId, count: u64, now: Time, delay: Time) {
        match delay {
            0 => self.ended[id] += count,
            _ => {
                *self
                    .running
                    .entry((now.saturating_add(delay), id))
                    .or_default() += count
            }
        }
    }

    /// `None` past 64 bits.
    fn arrivals(&self, place: PlaceId) -> Option<u64> {
        self.net
            .producers(place)
            .iter()
            .try_fold(self.net.initial()[place], |sum, arc| {
                sum.checked_add(self.ended[arc.transition])
            })
    }

    /// Makes the decisions for the first so many tokens. `None` if they are too many to draw.
    fn route(&mut self, place: PlaceId, tokens: u64) -> Option<()> {
        let before = std::mem::replace(&mut self.decided[place], tokens);
        match &self.timing.routes[&place] {
            Route::Periodic(turns) => {
                let period = turns.len() as u64;
                let fresh = tokens - before;
                for &id in turns.iter().filter(|_| fresh >= period) {
                    self.named[id] += fresh / period;
                }
                for nth in before..before + fresh % period {
                    self.named[turns[(nth % period) as usize]] += 1;
                }
            }
            Route::Random(_) if tokens - before > MOST_DRAWS => return None,
            Route::Random(odds) => {
                for _ in before..tokens {
                    self.named[self.draws.target(place, odds)] += 1;
                }
            }
        }
        Some(())
    }
}

fn order(net: &Net, timing: &Timing) -> Result<Vec<TransitionId>, Outside> {
    let count = net.transition_count();
    let is_instant = |id| timing.delay(id).shortest() == 0;
    let (level, levels) = strong_components(count + net.place_count(), |node, nth| {
        match node.checked_sub(count) {
            Some(place) => net
                .consumers(PlaceId::new(place))
                .get(nth)
                .map(|arc| Some(arc.transition.index())),
            None => {
                let id = TransitionId::new(node);
                net.post(id)
                    .get(nth)
                    .filter(|_| is_instant(id))
                    .map(|arc| Some(count + arc.place.index()))
            }
        }
    });
    let mut sizes = vec![0; levels];
    for &level in level.iter() {
        sizes[level as usize] += 1;
    }
    let never_waits = |&id: &TransitionId| {
        sizes[level[id.index()] as usize] > 1 || (net.pre(id).is_empty() && is_instant(id))
    };
    if let Some(id) = net.transitions().find(never_waits) {
        return Err(Outside::Instant(id));
    }
    let mut order: Vec<TransitionId> = net.transitions().collect();
    order.sort_by_key(|id| std::cmp::Reverse(level[id.index()]));
    Ok(order)
}
