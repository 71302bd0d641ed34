//! One run after another of the token game: it observes each step, and reports what a run has
//! shown.

use crate::algebra::{Budget, Stop};
use crate::analysis::firing::{Burst, Game};
use crate::analysis::knowledge::{Evidence, Findings, Knowledge, Question, Topic};
use crate::analysis::observer::{Observer, Seek, Sighted, Sighting, report_pump};
use crate::net::{IdVec, Marking, Net, PlaceArc, PlaceId, TransitionId};
use fastrand::Rng;
use std::sync::Arc;

/// Longer traces are not kept, though what they show still counts.
const LONGEST_TRACE: u64 = 1_000_000;
/// How many runs are kept to go on from, and how long they may be.
const FRONTIER: usize = 64;
const FRONTIER_RUN: usize = 20_000;

/// What a walker keeps from one turn to the next.
pub struct History<'a> {
    game: Game<'a>,
    rng: Rng,
    /// Prefixes of runs that ended in a discovery. Later runs go on from them, since rare events
    /// tend to lie near each other.
    frontier: Vec<Vec<Burst>>,
    fired: IdVec<TransitionId, u32>,
    /// The steps of all the traces kept.
    kept: usize,
    /// The game's count of work at the last discovery.
    last_news: usize,
}

impl<'a> History<'a> {
    pub fn new(net: &'a Net, seed: u64) -> Self {
        History {
            game: Game::new(net),
            rng: Rng::with_seed(seed),
            frontier: Vec::new(),
            fired: IdVec::filled(0, net.transition_count()),
            kept: 0,
            last_news: 0,
        }
    }

    pub fn walker<'t>(
        &'t mut self,
        known: &'t Knowledge<'a>,
        budget: &'t Budget,
        found: &'t mut Findings,
    ) -> Walker<'t, 'a> {
        let History {
            game,
            rng,
            frontier,
            fired,
            kept,
            last_news,
        } = self;
        let observer = Observer::new(known, Seek::News);
        let pump = PumpWatch::new(known);
        Walker {
            known,
            budget,
            found,
            game,
            rng,
            frontier,
            fired,
            kept,
            last_news,
            observer,
            run: Vec::new(),
            pump,
        }
    }
}

pub struct Walker<'t, 'a> {
    pub known: &'t Knowledge<'a>,
    pub budget: &'t Budget,
    found: &'t mut Findings,
    pub game: &'t mut Game<'a>,
    pub rng: &'t mut Rng,
    frontier: &'t mut Vec<Vec<Burst>>,
    pub fired: &'t mut IdVec<TransitionId, u32>,
    kept: &'t mut usize,
    last_news: &'t mut usize,
    pub observer: Observer,
    pub run: Vec<Burst>,
    pump: PumpWatch,
}

impl Walker<'_, '_> {
    #[inline]
    pub fn check(&mut self) -> Result<(), Stop> {
        self.game.charge(self.budget)
    }

    /// Whether so many runs have shown nothing new that more are not worth it.
    pub fn is_out_of_patience(&self) -> bool {
        self.game.work - *self.last_news > 10_000 * (100 + self.game.net.arc_count())
    }

    /// The transitions that are to be seen enabled, and have not been.
    pub fn unseen(&self) -> Vec<TransitionId> {
        let is_wanted = |&id: &TransitionId| {
            self.observer.unseen[id] && self.known.is_asked(Question::Dead(id))
        };
        self.game.net.transitions().filter(is_wanted).collect()
    }

    /// The places whose bound is asked, and may be higher than what has been seen.
    pub fn unfilled(&self) -> Vec<PlaceId> {
        let may_fill = |&id: &PlaceId| {
            let place = &self.known.places[id];
            place.bound.is_none() && place.at_most != Some(self.observer.most[id].into())
        };
        let is_asked = self.known.has_asked(Topic::Bounds);
        self.game
            .net
            .places()
            .filter(|id| is_asked && may_fill(id))
            .collect()
    }

    pub fn begin(&mut self) {
        self.run.clear();
        self.game.work += 32;
        self.game.move_to(self.known.net.initial());
        self.observer.look(self.game, 0);
        self.pump.restart(self.game.marking(), 0, 4);
    }

    /// Begins at the initial marking, or shortly before a recent discovery.
    pub fn begin_somewhere(&mut self) {
        self.begin();
        if self.frontier.is_empty() || self.rng.u8(..3) == 0 {
            return;
        }
        let recent = self.frontier.len().min(1 << self.rng.u32(..7));
        let run = self.frontier[self.frontier.len() - 1 - self.rng.usize(..recent)].clone();
        let farthest = 1 << self.rng.u32(..7);
        for burst in &run[..run.len().saturating_sub(self.rng.usize(..farthest))] {
            self.step(burst.transition, burst.times);
        }
    }

    /// Keeps this many steps of the run, and adds others that are known to lead to the marking.
    pub fn jump(&mut self, kept: usize, steps: impl Iterator<Item = Burst>, marking: &Marking) {
        if kept < self.run.len() {
            self.finish();
        }
        self.run.truncate(kept);
        self.run.extend(steps);
        self.game.work += self.run.len() - kept;
        self.game.move_to(marking);
        self.observer.look(self.game, self.run.len());
        self.pump.restart(marking, self.run.len(), 4);
    }

    /// Returns false if a count would not fit 64 bits.
    #[inline]
    pub fn step(&mut self, transition: TransitionId, times: u64) -> bool {
        if !self.game.fire(transition, times) {
            return false;
        }
        let burst = Burst { transition, times };
        self.run.push(burst);
        self.fired[transition] = self.fired[transition].saturating_add(1);
        self.observer.look(self.game, self.run.len());
        if self.pump.is_on {
            self.watch_for_pump(burst);
        }
        true
    }

    /// Reports what the run has shown.
    pub fn finish(&mut self) {
        let sightings = &self.observer.sightings;
        let Some(last) = sightings.iter().map(|sighted| sighted.at).max() else {
            return;
        };
        let mut lengths = vec![0];
        for burst in &self.run[..last] {
            lengths.push(burst.times.saturating_add(lengths[lengths.len() - 1]));
        }
        // When memory is short, only the traces that users read are kept.
        let has_room = self
            .budget
            .hold(2 * size_of::<TransitionId>() * *self.kept)
            .is_ok();
        let is_kept = |sighted: &&Sighted| {
            lengths[sighted.at] <= LONGEST_TRACE && (sighted.what.is_shown() || has_room)
        };
        let kept = sightings
            .iter()
            .filter(is_kept)
            .map(|sighted| sighted.at)
            .max()
            .unwrap_or(0);
        let trace = spelled_out(&self.run[..kept]);
        *self.kept += trace.len();
        self.game.work += trace.len() / 8 + last / 4;
        // A place without a known bound can set records for ever.
        let is_endless = |what| matches!(what, Sighting::Tokens(place, _) if self.known.places[place].at_most.is_none());
        if sightings.iter().any(|sighted| !is_endless(sighted.what)) {
            *self.last_news = self.game.work;
        }
        let is_discovery = |sighted: &&Sighted| {
            matches!(sighted.what, Sighting::Enabled(_)) && sighted.at <= FRONTIER_RUN
        };
        for sighted in sightings
            .iter()
            .filter(is_discovery)
            .rev()
            .step_by(8)
            .take(3)
        {
            self.frontier
                .drain(..self.frontier.len().saturating_sub(FRONTIER));
            self.frontier.push(self.run[..sighted.at].to_vec());
        }
        self.observer.report(self.found, |Sighted { at, .. }| {
            if at <= kept {
                Evidence::Seen(trace.clone(), lengths[at] as usize)
            } else {
                Evidence::None
            }
        });
    }

    fn watch_for_pump(&mut self, Burst { transition, times }: Burst) {
        let net = self.game.net;
        let marking = self.game.marking();
        let pump = &mut self.pump;
        let mut work = 0;
        for &PlaceArc {
            place,
            weight: change,
        } in net.effect(transition)
        {
            let before = marking[place].wrapping_add_signed(-change * times as i64);
            pump.below += usize::from(marking[place] < pump.base[place]);
            pump.below -= usize::from(before < pump.base[place]);
        }
        if pump.below == 0 {
            work += marking.len() / 4;
            let grown: Vec<PlaceId> = net
                .places()
                .filter(|&place| marking[place] > pump.base[place])
                .collect();
            if grown.iter().any(|&place| pump.wanted[place])
                && self.run.iter().map(|burst| burst.times).sum::<u64>() <= LONGEST_TRACE
            {
                let prefix = spelled_out(&self.run[..pump.since]);
                let cycle = spelled_out(&self.run[pump.since..]);
                work += prefix.len() + cycle.len();
                if report_pump(net, &grown, || prefix, cycle, self.found) {
                    for place in grown {
                        pump.wanted[place] = false;
                    }
                }
            }
        }
        if self.run.len() - pump.since >= pump.period {
            work += marking.len() / 4;
            pump.restart(
                marking,
                self.run.len(),
                (2 + marking.len() / 32) << self.rng.u32(..8),
            );
        }
        self.game.work += work;
    }
}

/// Compares the current marking with an earlier one, in time that depends only on each step.
#[derive(Default)]
struct PumpWatch {
    is_on: bool,
    wanted: IdVec<PlaceId, bool>,
    base: Marking,
    /// How many places hold fewer tokens than in `base`.
    below: usize,
    since: usize,
    period: usize,
}

impl PumpWatch {
    fn new(known: &Knowledge) -> PumpWatch {
        let wanted: IdVec<PlaceId, bool> = known
            .places
            .iter()
            .map(|place| place.bounded.is_open())
            .collect();
        PumpWatch {
            is_on: wanted.contains(&true),
            wanted,
            ..PumpWatch::default()
        }
    }

    fn restart(&mut self, marking: &Marking, since: usize, period: usize) {
        if self.is_on {
            self.base.clone_from(marking);
            self.below = 0;
            self.since = since;
            self.period = period;
        }
    }
}

fn spelled_out(run: &[Burst]) -> Arc<[TransitionId]> {
    run.iter()
        .flat_map(|burst| std::iter::repeat_n(burst.transition, burst.times as usize))
        .collect()
}
