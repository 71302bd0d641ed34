//! Seeded walks from the initial marking. Each run picks transitions in another style, since a
//! uniform choice seldom strays far. A walk can show that something happens, never that it cannot.

use super::game::Game;
use super::lookout::{Lookout, Sighting};
use super::{conclusions, explore, guide};
use crate::algebra::Budget;
use crate::analysis::job::{Focus, Job};
use crate::analysis::{Evidence, Method, StructuralBound};
use crate::net::{Id, IdVec, Marking, PlaceId, Tokens, TransitionId};
use fastrand::Rng;
use std::sync::Arc;

/// Longer traces are not kept, though what they show still counts.
pub const LONGEST_TRACE: u64 = 1_000_000;
/// The steps of all the traces kept, so that memory stays bounded.
const MAX_KEPT: usize = 30_000_000;
const LONGEST_RUN: usize = 200_000;
/// How many runs are kept to go on from, and how long they may be.
const FRONTIER: usize = 64;
const FRONTIER_RUN: usize = 20_000;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    Uniform,
    /// The one fired least so far, in all runs.
    Rarest,
    /// The one enabled last, which keeps one process running.
    Newest,
    /// By an order drawn for the run, which starves some transitions.
    Ranked,
    /// The one that leads soonest to a transition or place not yet seen.
    Drawn,
}

pub struct Walker<'a> {
    job: &'a Job<'a>,
    pub(super) game: Game<'a>,
    pub(super) lookout: Lookout<'a>,
    pub(super) rng: Rng,
    /// The current run: each transition, and how many times in a row it fired.
    pub(super) run: Vec<(TransitionId, u64)>,
    /// Runs up to where they saw something new. What is rare lies near what else is.
    frontier: Vec<Vec<(TransitionId, u64)>>,
    fired: IdVec<TransitionId, u32>,
    ranks: IdVec<TransitionId, u32>,
    runs: usize,
    kept: usize,
    polled: usize,
    pump: PumpWatch,
}

impl<'a> Walker<'a> {
    pub fn new(job: &'a Job<'a>, seed: u64) -> Self {
        let zeros = IdVec::filled(0, job.net.transition_count());
        let (game, lookout, rng) = (Game::new(job.net), Lookout::new(job, false), Rng::with_seed(seed));
        Walker {
            job,
            game,
            lookout,
            rng,
            run: Vec::new(),
            frontier: Vec::new(),
            fired: zeros.clone(),
            ranks: zeros,
            runs: 0,
            kept: 0,
            polled: 0,
            pump: PumpWatch::default(),
        }
    }

    /// Walks until `effort` is spent, or `patience` without anything new.
    pub fn wander(&mut self, effort: usize, patience: usize, budget: &Budget) {
        const STYLES: [Style; 8] = [
            Style::Rarest,
            Style::Uniform,
            Style::Ranked,
            Style::Drawn,
            Style::Newest,
            Style::Rarest,
            Style::Ranked,
            Style::Drawn,
        ];
        self.refresh();
        // Enough to move every token, without flooding the net from a source.
        let longest_burst = self.job.net.initial().iter().max().map_or(0, |&most| most.min(1 << 40)) * 2 + 20;
        let (start, mut last_news) = (self.game.work, self.game.work);
        while self.game.work - start < effort && self.game.work - last_news < patience && !budget.is_spent() {
            // Lengths go 1, 2, 1, 4, 1, 2, 1, 8 and so on, so each scale gets its share.
            let round = self.runs / STYLES.len() + 1;
            let length = (100 + self.job.net.transition_count()) << round.trailing_zeros().min(12);
            let (style, in_bursts) = (STYLES[self.runs % STYLES.len()], self.runs % 3 == 2);
            let end = start.saturating_add(effort);
            self.runs += 1;
            self.begin_somewhere();
            self.prepare(style);
            let length = self.run.len() + length;
            while self.run.len() < length.min(LONGEST_RUN) && self.game.work < end && self.is_in_time(budget) {
                let Some(transition) = self.choose(style) else { break };
                let most = if in_bursts { self.game.repeats(transition, longest_burst) } else { 1 };
                let times = if self.rng.bool() || style == Style::Ranked { most } else { self.rng.u64(1..=most) };
                if !self.step(transition, times) {
                    break;
                }
            }
            if self.runs > STYLES.len() {
                self.look_for_losses(budget);
            }
            if self.finish() {
                last_news = self.game.work;
            }
        }
    }

    /// Takes in what others have settled.
    pub(super) fn refresh(&mut self) {
        self.lookout = Lookout::new(self.job, false);
        let facts = self.job.facts();
        let may_grow = |place: &crate::analysis::PlaceFacts| {
            place.bounded.is_open() && !matches!(place.structural_bound, Some(StructuralBound::Finite(..)))
        };
        self.pump.wanted = facts.places.iter().map(may_grow).collect();
        self.pump.is_on = self.pump.wanted.contains(&true);
    }

    pub(super) fn begin(&mut self) {
        self.run.clear();
        self.game.work += 32;
        self.game.move_to(self.job.net.initial());
        self.lookout.look(&mut self.game, 0);
        self.pump.restart(self.game.marking(), 0, 4);
    }

    /// Begins at the initial marking, or shortly before a recent discovery.
    pub(super) fn begin_somewhere(&mut self) {
        self.begin();
        if self.frontier.is_empty() || self.rng.u8(..3) == 0 {
            return;
        }
        let recent = self.frontier.len().min(1 << self.rng.u32(..7));
        let run = self.frontier[self.frontier.len() - 1 - self.rng.usize(..recent)].clone();
        let back = self.rng.usize(..1 << self.rng.clone().u32(..7));
        run[..run.len().saturating_sub(back)].iter().for_each(|&(transition, times)| _ = self.step(transition, times));
    }

    /// Fires transitions that have never fired, for as long as there are any.
    pub(super) fn explore_novelty(&mut self) {
        while let Some(&transition) = self.game.enabled().iter().find(|&&transition| self.fired[transition] == 0) {
            self.game.work += self.game.enabled().len() / 4;
            if !self.step(transition, 1) {
                break;
            }
        }
    }

    #[inline]
    pub(super) fn step(&mut self, transition: TransitionId, times: u64) -> bool {
        if !self.game.fire(transition, times) {
            return false;
        }
        self.run.push((transition, times));
        self.fired[transition] = self.fired[transition].saturating_add(1);
        self.lookout.look(&mut self.game, self.run.len());
        if self.pump.is_on {
            self.watch_for_pump(transition, times);
        }
        true
    }

    #[inline]
    pub(super) fn is_in_time(&mut self, budget: &Budget) -> bool {
        if self.game.work - self.polled > 20_000 {
            if budget.is_spent() {
                return false;
            }
            self.polled = self.game.work;
        }
        true
    }

    /// Posts what the run has shown, and returns whether that was anything.
    pub(super) fn finish(&mut self) -> bool {
        let Some(last) = self.lookout.sightings.iter().map(|entry| entry.1).max() else { return false };
        let lengths: Vec<u64> = std::iter::once(0)
            .chain(self.run[..last].iter().scan(0, |sum, step| {
                *sum += step.1;
                Some(*sum)
            }))
            .collect();
        let is_kept = |&(sighting, at): &(Sighting, usize)| {
            lengths[at] <= LONGEST_TRACE && (sighting.is_shown() || self.kept < MAX_KEPT)
        };
        let kept = self.lookout.sightings.iter().filter(|entry| is_kept(entry)).map(|entry| entry.1).max().unwrap_or(0);
        let trace = spelled_out(&self.run[..kept]);
        let facts = self.job.facts();
        // A place without a known bound can set records for ever.
        let is_endless =
            |sighting| matches!(sighting, Sighting::Tokens(place, _) if facts.places[place].at_most.is_none());
        let is_news = self.lookout.sightings.iter().any(|entry| !is_endless(entry.0));
        drop(facts);
        let discoveries = self
            .lookout
            .sightings
            .iter()
            .filter(|entry| matches!(entry.0, Sighting::Enabled(_)) && entry.1 <= FRONTIER_RUN);
        for at in discoveries.map(|entry| entry.1).rev().step_by(8).take(3) {
            self.frontier.drain(..self.frontier.len().saturating_sub(FRONTIER));
            self.frontier.push(self.run[..at].to_vec());
        }
        self.kept += trace.len();
        self.game.work += trace.len() / 8;
        self.lookout.post(|_, at| {
            if at <= kept { Evidence::Seen(trace.clone(), lengths[at] as usize) } else { Evidence::None }
        });
        // Drawing conclusions is a pass over the net.
        self.game.work += 4 * (self.job.net.place_count() + self.job.net.transition_count());
        self.job.conclude();
        is_news
    }

    fn prepare(&mut self, style: Style) {
        if style == Style::Ranked {
            self.ranks.iter_mut().for_each(|rank| *rank = self.rng.u32(..));
        } else if style == Style::Drawn {
            let targets = guide::targets(self.job, &mut self.rng);
            self.ranks = guide::distances(self.job.net, &targets);
            self.game.work += self.job.net.arc_count();
        }
        self.game.work += self.ranks.len() / 2;
    }

    #[inline]
    fn choose(&mut self, style: Style) -> Option<TransitionId> {
        let enabled = self.game.enabled();
        let offset = self.rng.usize(..enabled.len().max(1));
        let any = *enabled.get(offset)?;
        // Looking at every enabled transition would make each step of a wide net slow.
        let some = enabled[offset..].iter().chain(&enabled[..offset]).take(48).chain(enabled.last()).copied();
        let choice = match style {
            Style::Uniform => any,
            Style::Rarest => some.min_by_key(|&transition| self.fired[transition])?,
            Style::Ranked if self.rng.u8(..) > 2 => some.min_by_key(|&transition| self.ranks[transition])?,
            Style::Drawn if self.rng.u8(..) > 24 => some.min_by_key(|&transition| self.ranks[transition])?,
            Style::Newest if self.rng.u8(..) > 16 => *enabled.last()?,
            _ => any,
        };
        self.game.work += if style == Style::Uniform { 1 } else { enabled.len().min(48) / 2 };
        if style == Style::Drawn {
            // A transition that has not helped gives way to others.
            self.ranks[choice] = self.ranks[choice].saturating_add(1);
        }
        Some(choice)
    }

    /// The end of a long run is likely to lie where some transitions are lost for good.
    fn look_for_losses(&mut self, budget: &Budget) {
        let (job, net) = (self.job, self.job.net);
        let is_open =
            |facts: &crate::analysis::Facts| facts.transitions.iter().any(|transition| transition.live.is_open());
        if !(job.wants_liveness() || job.focus == Focus::Everything && is_open(&job.facts()))
            || self.game.enabled().is_empty()
        {
            return;
        }
        let mut lost = conclusions::out_of_reach(net, self.game.marking());
        self.game.work += net.arc_count();
        if lost.is_empty() && self.runs % 16 == 9 {
            let effort = 20_000 + 10 * net.arc_count();
            lost = explore::absent_after(net, self.game.marking(), effort, budget);
            self.game.work += effort;
        }
        let facts = job.facts();
        let news = lost.into_iter().filter(|&transition| facts.transitions[transition].live.is_open());
        self.lookout.sightings.extend(news.map(|transition| (Sighting::Lost(transition), self.run.len())));
    }

    fn watch_for_pump(&mut self, transition: TransitionId, times: u64) {
        let (net, marking, pump) = (self.job.net, self.game.marking(), &mut self.pump);
        for &(place, change) in net.effect(transition) {
            let before = marking[place].wrapping_add_signed(-change * times as i64);
            pump.below =
                pump.below + usize::from(marking[place] < pump.base[place]) - usize::from(before < pump.base[place]);
        }
        let (since, period) = (pump.since, pump.period);
        if pump.below == 0 {
            self.game.work += marking.len() / 4;
            let marking = self.game.marking();
            let grown: Vec<PlaceId> = net.places().filter(|&place| marking[place] > pump.base[place]).collect();
            if grown.iter().any(|&place| pump.wanted[place])
                && self.run.iter().map(|step| step.1).sum::<u64>() <= LONGEST_TRACE
            {
                let (prefix, cycle) = (spelled_out(&self.run[..since]), spelled_out(&self.run[since..]));
                self.game.work += prefix.len() + cycle.len();
                if post_pump(self.job, &grown, prefix, cycle) {
                    grown.iter().for_each(|&place| pump.wanted[place] = false);
                }
            }
        }
        if self.run.len() - since >= period {
            let period = (2 + self.game.marking().len() / 32) << self.rng.u32(..8);
            self.game.work += self.game.marking().len() / 4;
            self.pump.restart(self.game.marking(), self.run.len(), period);
        }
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
    fn restart(&mut self, marking: &IdVec<PlaceId, Tokens>, since: usize, period: usize) {
        if self.is_on {
            self.base.clone_from(marking);
            (self.below, self.since, self.period) = (0, since, period);
        }
    }
}

/// Enters a cycle that raises the `grown` places and lowers none, unless a guard would stop it.
pub(super) fn post_pump(job: &Job, grown: &[PlaceId], prefix: Arc<[TransitionId]>, cycle: Arc<[TransitionId]>) -> bool {
    if cycle.iter().any(|&transition| job.net.limits(transition).any(|limit| grown.binary_search(&limit.0).is_ok())) {
        return false;
    }
    let (length, mut facts) = (prefix.len() + cycle.len(), job.facts());
    for &place in grown {
        let verdict = &mut facts.places[place].bounded;
        if !matches!(verdict.evidence(), Some(Evidence::Pump { prefix, cycle }) if prefix.len() + cycle.len() <= length)
        {
            debug_assert!(!verdict.holds(), "place {} is both bounded and pumped", place.index());
            *verdict = crate::analysis::Verdict::Fails(
                Method::Trace,
                Evidence::Pump { prefix: prefix.clone(), cycle: cycle.clone() },
            );
        }
    }
    drop(facts);
    job.conclude();
    true
}

fn spelled_out(run: &[(TransitionId, u64)]) -> Arc<[TransitionId]> {
    run.iter().flat_map(|&(transition, times)| std::iter::repeat_n(transition, times as usize)).collect()
}
