//! The evolution equations of a timed free-choice net (BG theorem 1).
//!
//! The counter `X_t(k)` is the number of firings that `t` has begun by time `k`. A place has had
//! `N_p(k) = m0(p) + Σ X_u(k - delay(u))` tokens, over its producers `u`. Then `X_t(k)` is the
//! least `N_p(k)` of its inputs, which is linear in (min,+); or, after a choice, the number among
//! the first `N_p(k)` routing decisions that name `t`. Random delays split a counter by the delay
//! drawn, as in BG section 6. Only the counters whose inputs have changed are evaluated again.

use super::agenda::Agenda;
use super::draws::Draws;
use super::tally::Tally;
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
    position: IdVec<TransitionId, usize>,
    /// A bit for each position whose transition is to be evaluated.
    outdated: Vec<u64>,
    draws: Draws,
    /// The last instant that was computed.
    now: Option<Time>,
    pub tally: Tally,
    /// With turns for the choices that have none.
    routes: BTreeMap<PlaceId, Route>,
    ended: IdVec<TransitionId, u64>,
    /// The firings in progress, by the time at which they end.
    running: Agenda<(TransitionId, u64)>,
    /// For each choice, the decisions made; and for each of its consumers, those that name it.
    decided: IdVec<PlaceId, u64>,
    named: IdVec<TransitionId, u64>,
}

impl<'a> Evolution<'a> {
    /// `None` unless the net is free choice, has neither races nor servers, and every circuit takes
    /// time (BG's constructiveness).
    pub fn new(net: &'a Net, timing: &'a Timing, seed: u64) -> Option<Self> {
        let has_race = timing
            .routes
            .values()
            .any(|route| matches!(route, Route::Race(_)));
        if require_free_choice(net).is_err()
            || has_race
            || !timing.servers.is_empty()
            || on_instant_circuits(net, timing).contains(&true)
        {
            return None;
        }
        let mut routes = timing.routes.clone();
        for place in super::choices(net) {
            let consumers = net.consumers(place).iter().map(|arc| arc.transition);
            routes
                .entry(place)
                .or_insert_with(|| Route::Periodic(consumers.collect()));
        }
        let level = instant_components(net, timing);
        let mut order: Vec<TransitionId> = net.transitions().collect();
        order.sort_by_key(|id| std::cmp::Reverse(level[id.index()]));
        let mut position = IdVec::filled(0, order.len());
        let mut outdated = vec![0; order.len().div_ceil(64)];
        for (at, &id) in order.iter().enumerate() {
            position[id] = at;
            outdated[at / 64] |= 1 << (at % 64);
        }
        let zeros = IdVec::filled(0, net.transition_count());
        Some(Evolution {
            net,
            timing,
            order,
            position,
            outdated,
            routes,
            draws: Draws::new(net, seed),
            now: None,
            tally: Tally::new(net),
            ended: zeros.clone(),
            running: Agenda::new(),
            decided: IdVec::filled(0, net.place_count()),
            named: zeros,
        })
    }

    /// Runs up to a time, which is no earlier than the last one asked for.
    pub fn advance(&mut self, time: Time) -> Result<(), Outside> {
        while let Some(next) = self.next_instant().filter(|&next| next <= time) {
            self.now = Some(next);
            while let Some((id, count)) = self.running.pop_due() {
                self.end(id, count, next);
            }
            for word in 0..self.outdated.len() {
                while self.outdated[word] != 0 {
                    let at = 64 * word + self.outdated[word].trailing_zeros() as usize;
                    self.outdated[word] &= self.outdated[word] - 1;
                    self.evaluate(self.order[at], next)?;
                }
            }
        }
        Ok(())
    }

    /// The time at which the last firing ended, if nothing can happen any more.
    pub fn stopped_at(&self) -> Option<Time> {
        self.now.filter(|_| self.running.len() == 0)
    }

    fn next_instant(&mut self) -> Option<Time> {
        if self.now.is_none() {
            Some(0)
        } else {
            self.running.next_time()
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
        let fresh = counter - self.tally.begun[id];
        match self.timing.delay(id) {
            _ if fresh == 0 => {}
            Delay::Fixed(time) => self.start(id, fresh, now, *time),
            _ if fresh > MOST_DRAWS => return Err(too_many),
            random if fresh == 1 => {
                let time = self.draws.delay(id, random);
                self.start(id, 1, now, time);
            }
            random => {
                let mut counts = BTreeMap::new();
                for _ in 0..fresh {
                    *counts.entry(self.draws.delay(id, random)).or_default() += 1;
                }
                for (time, count) in counts {
                    self.start(id, count, now, time);
                }
            }
        }
        Ok(())
    }

    fn start(&mut self, id: TransitionId, count: u64, now: Time, delay: Time) {
        self.tally.begin(self.net, id, count, now);
        match delay {
            0 => self.end(id, count, now),
            _ => self.running.push(now.saturating_add(delay), (id, count)),
        }
    }

    fn end(&mut self, id: TransitionId, count: u64, now: Time) {
        self.ended[id] += count;
        self.tally.end(self.net, id, count, now);
        let net = self.net;
        let consumers = net.post(id).iter().flat_map(|arc| net.consumers(arc.place));
        for next in consumers
            .map(|arc| arc.transition)
            .chain(net.pre(id).is_empty().then_some(id))
        {
            let at = self.position[next];
            self.outdated[at / 64] |= 1 << (at % 64);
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
        match &self.routes[&place] {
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
            Route::Race(_) => return None,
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

/// For each transition and then each place, its strong component by the arcs that can take no time.
fn instant_components(net: &Net, timing: &Timing) -> Vec<u32> {
    let count = net.transition_count();
    let is_instant = |id| timing.delay(id).shortest() == 0;
    let (level, _) = strong_components(count + net.place_count(), |node, nth| {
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
    level
}

/// Whether each transition could feed itself while no time passes.
pub fn on_instant_circuits(net: &Net, timing: &Timing) -> IdVec<TransitionId, bool> {
    let level = instant_components(net, timing);
    let is_on = |id: TransitionId| {
        let is_fed =
            |arc: &PlaceArc| level[net.transition_count() + arc.place.index()] == level[id.index()];
        net.pre(id).iter().any(is_fed) || net.pre(id).is_empty() && timing.delay(id).shortest() == 0
    };
    net.transitions().map(is_on).collect()
}
