//! Discrete-event simulation of any timed net.
//!
//! At each instant the firings that are due end, and then transitions start until none can. A
//! firing touches only its own arcs, and the first transition that waits at each.

use super::agenda::Agenda;
use super::draws::Draws;
use super::evolution::on_instant_circuits;
use super::ranks::Ranks;
use super::tally::Tally;
use super::waiting::{Need, Supply, Waiting};
use crate::analysis::free_choice::Outside;
use crate::net::{
    Delay, IdVec, Net, PlaceId, Ranking, Route, Time, Timing, TransitionId, weight_of,
};
use std::cmp::Reverse;
use std::collections::VecDeque;

/// The firings that may begin at one instant, and those that may be in progress.
const MOST_AT_ONCE: usize = 2_000_000;

pub struct Events<'a> {
    net: &'a Net,
    timing: &'a Timing,
    draws: Draws,
    pub stock: Stock,
    /// The last instant that was computed.
    now: Option<Time>,
    places: IdVec<PlaceId, Place<'a>>,
    transitions: IdVec<TransitionId, Transition<'a>>,
    /// Those that lack nothing but tokens, room or their turn.
    waiting: Waiting<Turn>,
    running: Agenda<TransitionId>,
    /// All firings begun, which orders them within an instant.
    starts: u64,
    /// Only in a net with priorities.
    pub ranks: Option<Ranks<'a>>,
    /// The firings that are due, and end as soon as nothing outranks them.
    overdue: VecDeque<TransitionId>,
    /// Those that could start, but for a transition that is put over them.
    passed_over: Vec<TransitionId>,
    /// The first transition that has lost time by waiting for one which could not start.
    pub held_up: Option<Ranking>,
}

/// By priority, and then by how long ago the transition last started.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    level: Reverse<u64>,
    last_start: u64,
}

pub struct Stock {
    pub tally: Tally,
    /// The tokens of each place once every running firing has ended. Guards test these.
    promised: IdVec<PlaceId, u128>,
}

impl Supply for Stock {
    #[inline]
    fn meets(&self, need: Need) -> bool {
        match need {
            Need::Tokens(place, least) => self.tally.places[place].tokens >= least.into(),
            Need::Room(place, limit) => self.promised[place] < limit.into(),
        }
    }
}

#[derive(Default)]
struct Place<'a> {
    route: Option<&'a Route>,
    /// The routing decisions made, and the last if its transition still lacks tokens.
    decisions: usize,
    chosen: Option<TransitionId>,
    /// The tokens that no decision has given away.
    unrouted: u128,
}

struct Transition<'a> {
    delay: &'a Delay,
    /// How many more of its firings may be in progress.
    free_servers: u64,
    /// For each routed input, the firings for which its route has set tokens aside.
    credits: Vec<(PlaceId, u64)>,
    /// The delays with which it has won races.
    won: VecDeque<Time>,
    turn: Turn,
    is_waiting: bool,
}

impl<'a> Events<'a> {
    pub fn new(net: &'a Net, timing: &'a Timing, seed: u64) -> Self {
        let place = |id| Place {
            route: timing.routes.get(&id),
            ..Place::default()
        };
        let places: IdVec<PlaceId, Place> = net.places().map(place).collect();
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
                turn: Turn {
                    level: Reverse(net.priorities().level(id)),
                    last_start: 0,
                },
                is_waiting: false,
            }
        };
        Events {
            net,
            timing,
            draws: Draws::new(net, seed),
            stock: Stock {
                tally: Tally::new(net),
                promised: net.initial().iter().map(|&tokens| tokens.into()).collect(),
            },
            now: None,
            transitions: net.transitions().map(transition).collect(),
            places,
            waiting: Waiting::new(net),
            running: Agenda::new(),
            starts: 0,
            ranks: net.has_priorities().then(|| Ranks::new(net)),
            overdue: VecDeque::new(),
            passed_over: Vec::new(),
            held_up: None,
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
                self.fall_due(id, now)?;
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
        while let Some(id) = self.next_to_start(now)? {
            self.start(id, now)?;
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

    /// Ends the overdue firings first, as far as priorities allow.
    #[inline]
    fn next_to_start(&mut self, now: Time) -> Result<Option<TransitionId>, Outside> {
        let mut held_up = None;
        while let (Some(&lower), Some(ranks)) = (self.overdue.front(), &mut self.ranks) {
            if let Some(higher) = ranks.higher_level(lower) {
                held_up = Some(Ranking { higher, lower });
                break;
            }
            ranks.count(lower);
            self.overdue.pop_front();
            self.end(lower, now)?;
        }
        while let Some(id) = self.passed_over.pop() {
            self.wake(id);
        }
        while let Some((turn, id)) = self.waiting.first(&self.stock) {
            if let Some(higher) = self.ranks.as_mut().and_then(|it| it.higher_level(id)) {
                held_up = Some(Ranking { higher, lower: id });
                break;
            }
            self.waiting.remove_first(&self.stock);
            self.transitions[id].is_waiting = false;
            // It has started out of turn meanwhile, in place of one that it is put over.
            if turn != self.transitions[id].turn {
                self.wake(id);
                continue;
            }
            let mut chosen = id;
            while let Some(higher) = self.ranks.as_ref().and_then(|it| it.put_over(chosen)) {
                chosen = higher;
            }
            if chosen == id {
                return Ok(Some(id));
            }
            self.passed_over.push(id);
            let mut needs = Need::all(self.net, chosen);
            if self.is_free(chosen) && needs.all(|need| self.stock.meets(need)) {
                return Ok(Some(chosen));
            }
            held_up = Some(Ranking {
                higher: chosen,
                lower: id,
            });
        }
        self.held_up = self.held_up.or(held_up);
        Ok(None)
    }

    /// Whether it has a server, and the routes of its inputs have chosen it.
    #[inline]
    fn is_free(&self, id: TransitionId) -> bool {
        let own = &self.transitions[id];
        own.free_servers > 0 && own.credits.iter().all(|&(_, firings)| firings > 0)
    }

    #[inline]
    fn wake(&mut self, id: TransitionId) {
        if !self.transitions[id].is_waiting && self.is_free(id) {
            let own = &mut self.transitions[id];
            own.is_waiting = true;
            self.waiting.add(own.turn, id, &self.stock);
        }
    }

    fn start(&mut self, id: TransitionId, now: Time) -> Result<(), Outside> {
        let net = self.net;
        self.stock.tally.begin(net, id, 1, now);
        self.starts += 1;
        let own = &mut self.transitions[id];
        own.turn.last_start = self.starts;
        own.free_servers -= 1;
        for (_, firings) in &mut own.credits {
            *firings -= 1;
        }
        let delay = own
            .won
            .pop_front()
            .unwrap_or_else(|| self.draws.delay(id, own.delay));
        for arc in net.effect(id).iter().filter(|_| net.has_guards()) {
            let promised = &mut self.stock.promised[arc.place];
            *promised = promised.saturating_add_signed(arc.weight.into());
            if arc.weight < 0 {
                self.waiting.revisit(arc.place, &self.stock);
            }
        }
        if let Some(ranks) = self.ranks.as_mut().filter(|it| it.counts_at_start[id]) {
            ranks.count(id);
        }
        self.wake(id);
        match delay {
            0 => self.fall_due(id, now)?,
            _ => self.running.push(now.saturating_add(delay), id),
        }
        Ok(())
    }

    #[inline]
    fn fall_due(&mut self, id: TransitionId, now: Time) -> Result<(), Outside> {
        if self.ranks.as_ref().is_none_or(|it| it.counts_at_start[id]) {
            return self.end(id, now);
        }
        self.overdue.push_back(id);
        Ok(())
    }

    fn end(&mut self, id: TransitionId, now: Time) -> Result<(), Outside> {
        self.stock.tally.end(self.net, id, 1, now);
        self.transitions[id].free_servers += 1;
        self.wake(id);
        let mut outputs = self.net.post(id).iter();
        outputs.try_for_each(|arc| self.arrive(arc.place, arc.weight))
    }

    /// Each decision of a route sets aside the tokens for one firing.
    fn arrive(&mut self, place: PlaceId, tokens: u64) -> Result<(), Outside> {
        self.waiting.revisit(place, &self.stock);
        let Some(route) = self.places[place].route else {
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
