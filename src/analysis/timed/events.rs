//! Discrete-event simulation of any timed net.
//!
//! At each instant the firings that are due end, and then transitions start until none can. A
//! firing touches only its own arcs and the transitions at their other ends.

use super::agenda::Agenda;
use super::draws::Draws;
use super::evolution::on_instant_circuits;
use super::tally::Tally;
use crate::analysis::free_choice::Outside;
use crate::net::{
    Delay, IdVec, Net, PlaceArc, PlaceId, Route, Time, Timing, TransitionId, weight_of,
};
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

/// The firings that may begin at one instant, and those that may be in progress.
const MOST_AT_ONCE: usize = 2_000_000;

pub struct Events<'a> {
    net: &'a Net,
    timing: &'a Timing,
    draws: Draws,
    pub tally: Tally,
    /// The last instant that was computed.
    now: Option<Time>,
    places: IdVec<PlaceId, Place<'a>>,
    transitions: IdVec<TransitionId, Transition<'a>>,
    /// Those that may be able to start: by priority, and then by how long ago they last did.
    ready: BinaryHeap<Reverse<(Reverse<u64>, u64, TransitionId)>>,
    running: Agenda<TransitionId>,
    /// All firings begun, which orders them within an instant.
    starts: u64,
}

#[derive(Default)]
struct Place<'a> {
    route: Option<&'a Route>,
    /// The routing decisions made, and the last if its transition still lacks tokens.
    decisions: usize,
    chosen: Option<TransitionId>,
    /// The tokens that no decision has given away.
    unrouted: u128,
    /// Its tokens once every running firing has ended. Guards test these.
    promised: u128,
    /// The transitions that it inhibits, or that its capacity can block.
    guarded: Vec<TransitionId>,
}

struct Transition<'a> {
    delay: &'a Delay,
    /// How many more of its firings may be in progress.
    free_servers: u64,
    /// For each routed input, the firings for which its route has set tokens aside.
    credits: Vec<(PlaceId, u64)>,
    /// The delays with which it has won races.
    won: VecDeque<Time>,
    is_guarded: bool,
    last_start: u64,
    is_ready: bool,
}

impl<'a> Events<'a> {
    pub fn new(net: &'a Net, timing: &'a Timing, seed: u64) -> Self {
        let place = |id| Place {
            route: timing.routes.get(&id),
            promised: net.initial()[id].into(),
            ..Place::default()
        };
        let mut places: IdVec<PlaceId, Place> = net.places().map(place).collect();
        for id in net.transitions() {
            for limit in net.limits(id) {
                places[limit.place].guarded.push(id);
            }
        }
        let transition = |id| {
            let routed = net
                .pre(id)
                .iter()
                .filter(|arc| places[arc.place].route.is_some());
            Transition {
                delay: timing.delay(id),
                free_servers: timing.servers_of(net, id).unwrap_or(u64::MAX),
                credits: routed.map(|arc| (arc.place, 0)).collect(),
                won: VecDeque::new(),
                is_guarded: net.limits(id).next().is_some(),
                last_start: 0,
                is_ready: false,
            }
        };
        Events {
            net,
            timing,
            draws: Draws::new(net, seed),
            tally: Tally::new(net),
            now: None,
            transitions: net.transitions().map(transition).collect(),
            places,
            ready: BinaryHeap::new(),
            running: Agenda::new(),
            starts: 0,
        }
    }

    /// Runs up to a time, which is no earlier than the last one asked for.
    pub fn advance(&mut self, time: Time) -> Result<(), Outside> {
        if self.now.replace(self.now.unwrap_or(0)).is_none() {
            for (place, &tokens) in self.net.initial().entries() {
                self.arrive(place, tokens)?;
            }
            for id in self.net.transitions() {
                self.wake(id);
            }
            self.start_all(0)?;
        }
        while let Some(now) = self.running.next_time().filter(|&next| next <= time) {
            self.now = Some(now);
            while let Some(id) = self.running.pop_due() {
                self.end(id, now)?;
            }
            self.start_all(now)?;
        }
        Ok(())
    }

    pub fn stopped_at(&self) -> Option<Time> {
        self.now.filter(|_| self.running.len() == 0)
    }

    fn start_all(&mut self, now: Time) -> Result<(), Outside> {
        let first = self.starts;
        let mut circuits = None;
        while let Some(Reverse((_, _, woken))) = self.ready.pop() {
            self.transitions[woken].is_ready = false;
            if !self.can_start(woken) {
                continue;
            }
            let mut id = woken;
            while let Some(&higher) = self
                .net
                .priorities()
                .above(id)
                .iter()
                .find(|&&other| self.can_start(other))
            {
                id = higher;
            }
            self.start(id, now)?;
            self.wake(woken);
            let at_once = (self.starts - first) as usize;
            if at_once > MOST_AT_ONCE
                && circuits.get_or_insert_with(|| on_instant_circuits(self.net, self.timing))[id]
            {
                return Err(Outside::Instant(id));
            } else if at_once > 2 * MOST_AT_ONCE || self.running.len() > MOST_AT_ONCE {
                return Err(Outside::TooMany(id));
            }
        }
        Ok(())
    }

    #[inline]
    fn can_start(&self, id: TransitionId) -> bool {
        let own = &self.transitions[id];
        let has_tokens = |arc: &PlaceArc| self.tally.places[arc.place].tokens >= arc.weight.into();
        let is_allowed = || {
            self.net
                .limits(id)
                .all(|limit| self.places[limit.place].promised < limit.weight.into())
        };
        own.free_servers > 0
            && self.net.pre(id).iter().all(has_tokens)
            && own.credits.iter().all(|&(_, firings)| firings > 0)
            && (!own.is_guarded || is_allowed())
    }

    #[inline]
    fn wake(&mut self, id: TransitionId) {
        if !self.transitions[id].is_ready && self.can_start(id) {
            let own = &mut self.transitions[id];
            own.is_ready = true;
            self.ready.push(Reverse((
                Reverse(self.net.priorities().level(id)),
                own.last_start,
                id,
            )));
        }
    }

    fn start(&mut self, id: TransitionId, now: Time) -> Result<(), Outside> {
        let net = self.net;
        self.tally.begin(net, id, 1, now);
        self.starts += 1;
        let own = &mut self.transitions[id];
        own.last_start = self.starts;
        own.free_servers -= 1;
        for (_, firings) in &mut own.credits {
            *firings -= 1;
        }
        let delay = own
            .won
            .pop_front()
            .unwrap_or_else(|| self.draws.delay(id, own.delay));
        for arc in net.effect(id).iter().filter(|_| net.has_guards()) {
            let place = &mut self.places[arc.place];
            place.promised = place.promised.saturating_add_signed(arc.weight.into());
        }
        for arc in net
            .effect(id)
            .iter()
            .filter(|arc| net.has_guards() && arc.weight < 0)
        {
            for nth in 0..self.places[arc.place].guarded.len() {
                self.wake(self.places[arc.place].guarded[nth]);
            }
        }
        match delay {
            0 => self.end(id, now)?,
            _ => self.running.push(now.saturating_add(delay), id),
        }
        Ok(())
    }

    fn end(&mut self, id: TransitionId, now: Time) -> Result<(), Outside> {
        self.tally.end(self.net, id, 1, now);
        self.transitions[id].free_servers += 1;
        self.wake(id);
        let mut outputs = self.net.post(id).iter();
        outputs.try_for_each(|arc| self.arrive(arc.place, arc.weight))
    }

    /// Each decision of a route sets aside the tokens for one firing.
    fn arrive(&mut self, place: PlaceId, tokens: u64) -> Result<(), Outside> {
        let Some(route) = self.places[place].route else {
            for arc in self.net.consumers(place) {
                self.wake(arc.transition);
            }
            return Ok(());
        };
        self.places[place].unrouted += u128::from(tokens);
        let first = self.places[place].decisions;
        while self.places[place].unrouted > 0 {
            let chosen = self.places[place].chosen.take();
            let id = chosen.unwrap_or_else(|| self.decide(place, route));
            let own = &mut self.places[place];
            let Some(left) = own
                .unrouted
                .checked_sub(weight_of(self.net.pre(id), place).into())
            else {
                own.chosen = Some(id);
                break;
            };
            own.unrouted = left;
            if own.decisions - first > MOST_AT_ONCE {
                return Err(Outside::TooMany(id));
            }
            for (routed, firings) in &mut self.transitions[id].credits {
                *firings += u64::from(*routed == place);
            }
            self.wake(id);
        }
        Ok(())
    }

    fn decide(&mut self, place: PlaceId, route: &Route) -> TransitionId {
        let nth = self.places[place].decisions;
        self.places[place].decisions += 1;
        match route {
            Route::Periodic(turns) => turns[nth % turns.len()],
            Route::Random(odds) => self.draws.target(place, odds),
            Route::Race(runners) => {
                let times = runners
                    .iter()
                    .map(|&id| (self.draws.delay(id, self.transitions[id].delay), id));
                let (time, winner) = times
                    .min_by_key(|&(time, _)| time)
                    .expect("a race has a runner");
                self.transitions[winner].won.push_back(time);
                winner
            }
        }
    }
}
