//! Steering for walks: by distance in the graph, and by a solution of the state equation.
//! Nothing here needs to be exact, since only what is really fired counts.

use super::walk::Walker;
use crate::algebra::{Budget, Int, Program, Row, Variable};
use crate::analysis::job::{Focus, Job};
use crate::analysis::structure::incidence::{place_rows, row};
use crate::net::{Id, IdVec, Marking, Net, PlaceId, TransitionId};
use fastrand::Rng;
use std::collections::VecDeque;

/// Something to reach that has not been seen.
#[derive(Clone, Copy)]
pub enum Wish {
    Enable(TransitionId),
    Fill(PlaceId),
}

pub fn wishes(job: &Job) -> Vec<Wish> {
    if job.focus < Focus::Verdicts {
        return Vec::new();
    }
    let facts = job.facts();
    let unseen = facts
        .transitions
        .entries()
        .filter(|(_, transition)| transition.dead.is_open())
        .map(|entry| Wish::Enable(entry.0));
    unseen
        .chain(facts.places.entries().filter(|(_, place)| place.bound.is_none()).map(|entry| Wish::Fill(entry.0)))
        .collect()
}

/// A few transitions whose firing would grant a wish.
pub fn targets(job: &Job, rng: &mut Rng) -> Vec<TransitionId> {
    let mut wishes = wishes(job);
    rng.shuffle(&mut wishes);
    wishes.truncate(1 << rng.u32(..6));
    let granting = |wish| match wish {
        Wish::Enable(transition) => vec![transition],
        Wish::Fill(place) => {
            job.net.changes(place).iter().filter(|change| change.1 > 0).map(|change| change.0).collect()
        }
    };
    wishes.into_iter().flat_map(granting).collect()
}

/// For each transition, how many others lie between it and a target.
pub fn distances(net: &Net, targets: &[TransitionId]) -> IdVec<TransitionId, u32> {
    const FAR: u32 = 1 << 20;
    let (mut distances, mut seen) =
        (IdVec::filled(FAR, net.transition_count()), IdVec::filled(false, net.place_count()));
    targets.iter().for_each(|&target| distances[target] = 0);
    let mut queue: VecDeque<TransitionId> = targets.iter().copied().collect();
    while let Some(transition) = queue.pop_front() {
        for &(place, _) in net.pre(transition).iter().filter(|arc| !std::mem::replace(&mut seen[arc.0], true)) {
            for &(supplier, change) in net.changes(place) {
                if change > 0 && distances[supplier] == FAR {
                    distances[supplier] = distances[transition] + 1;
                    queue.push_back(supplier);
                }
            }
        }
    }
    distances
}

/// The fewest firings that, by the state equation, lead to at least these tokens, or to exactly these.
pub fn firing_counts(
    job: &Job,
    wanted: &Marking,
    exactly: bool,
    rng: &mut Rng,
    budget: &Budget,
) -> Option<IdVec<TransitionId, u64>> {
    budget.check().ok()?;
    let net = job.net;
    let dead: IdVec<TransitionId, bool> =
        job.facts().transitions.iter().map(|transition| transition.dead.holds()).collect();
    let mut program = Program { width: net.transition_count(), ..Program::default() };
    program.cost = (0..program.width as Variable).map(|at| (at, rng.i32(8..12).into())).collect();
    for (place, mut changes) in net.places().zip(place_rows(net)) {
        changes.retain(|entry| !dead[TransitionId::new(entry.0 as usize)]);
        let gain = Int::from(wanted[place]) - net.initial()[place].into();
        if exactly {
            let opposite: Row = row(net.changes(place)).into_iter().map(|(at, change)| (at, -change)).collect();
            program.constraints.push((opposite, -&gain));
        }
        program.constraints.push((changes, gain));
    }
    Some(program.propose(budget).ok()?.into_iter().map(|count| (count - 1e-6).ceil() as u64).collect())
}

impl Walker<'_> {
    /// Tries to reach each of these markings.
    pub fn follow_leads(&mut self, job: &Job, leads: &[Marking], budget: &Budget) {
        self.refresh();
        for lead in leads.iter().take_while(|_| !budget.is_spent()) {
            if let Some(counts) = firing_counts(job, lead, true, &mut self.rng, budget) {
                (0..12).for_each(|attempt| self.follow(counts.clone(), attempt, budget));
            }
        }
    }

    /// Aims at each transition and bound not yet seen, in turn.
    pub fn grant_wishes(&mut self, job: &Job, budget: &Budget) {
        self.refresh();
        let mut wishes = wishes(job);
        self.rng.shuffle(&mut wishes);
        for wish in wishes.into_iter().take_while(|_| !budget.is_spent()) {
            let mut wanted = Marking::filled(0, job.net.place_count());
            let most = |place: PlaceId| job.facts().places[place].at_most.as_ref().and_then(Int::to_u64);
            match wish {
                Wish::Enable(transition) => {
                    job.net.pre(transition).iter().for_each(|&(place, weight)| wanted[place] = weight)
                }
                Wish::Fill(place) => wanted[place] = most(place).unwrap_or(0),
            }
            let is_granted = |walker: &Walker| match wish {
                Wish::Enable(transition) => {
                    !walker.lookout.unseen[transition] || !job.facts().transitions[transition].dead.is_open()
                }
                Wish::Fill(place) => walker.lookout.most[place] >= wanted[place],
            };
            if !is_granted(self)
                && let Some(counts) = firing_counts(job, &wanted, false, &mut self.rng, budget)
            {
                for attempt in 0..4 {
                    if !is_granted(self) {
                        self.follow(counts.clone(), attempt, budget);
                    }
                }
            }
        }
    }

    /// Fires the counted transitions in some order. When none of them can fire, later attempts
    /// borrow a few others that lead towards them.
    pub(super) fn follow(&mut self, mut counts: IdVec<TransitionId, u64>, attempt: usize, budget: &Budget) {
        let net = self.game.net;
        let mut borrowings = if attempt == 0 { 0 } else { 8 << attempt.min(4) };
        let mut near = None;
        self.begin();
        while self.run.len() < 2_000_000 && self.is_in_time(budget) {
            let enabled = self.game.enabled();
            let offset = self.rng.usize(..enabled.len().max(1));
            let mut order = enabled[offset..].iter().chain(&enabled[..offset]).copied();
            let (transition, times) = match order.clone().find(|&transition| counts[transition] > 0) {
                Some(transition) => {
                    let most =
                        if attempt.is_multiple_of(2) { counts[transition] } else { counts[transition].div_ceil(16) };
                    (transition, self.game.repeats(transition, most.min(1 << 40)))
                }
                None if borrowings > 0 && counts.iter().any(|&count| count > 0) => {
                    borrowings -= 1;
                    let due = || distances(net, &net.transitions().filter(|&id| counts[id] > 0).collect::<Vec<_>>());
                    let near = near.get_or_insert_with(due);
                    let Some(transition) = order.by_ref().min_by_key(|&transition| near[transition]) else { break };
                    near[transition] += 1;
                    (transition, 1)
                }
                None => break,
            };
            counts[transition] = counts[transition].saturating_sub(times);
            self.game.work += 1 + self.game.enabled().len() / 4;
            if !self.step(transition, times) {
                break;
            }
        }
        self.finish();
    }
}
