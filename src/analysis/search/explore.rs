//! Visits the reachable markings breadth first, within a limit on memory. Traces found this way are
//! shortest, and a graph that is complete settles every question.

use super::game::Game;
use super::lookout::Lookout;
use super::store::Store;
use super::stubborn::Stubborn;
use super::walk::post_pump;
use crate::algebra::Budget;
use crate::analysis::job::Job;
use crate::analysis::{Evidence, Method};
use crate::net::{IdVec, Marking, Net, PlaceId, TransitionId};
use std::sync::Arc;

const MAX_BYTES: usize = 150 << 20;
/// Only this many markings are compared with those on the way to them, to find a pump.
const PUMP_CHECKS: usize = 20_000;

pub struct Graph<'a> {
    pub(super) game: Game<'a>,
    pub(super) store: Store,
    /// How each marking was first reached.
    parents: Vec<(u32, TransitionId)>,
    starts: Vec<u32>,
    edges: Vec<(u32, TransitionId)>,
    /// A count did not fit 64 bits, or a marking the memory, so some markings are missing for good.
    overflowed: bool,
}

impl<'a> Graph<'a> {
    pub fn new(job: &Job<'a>) -> Self {
        let expected: Marking = job.facts().places.iter().map(|place| place.at_least.min(1 << 16)).collect();
        Graph::from(job.net, job.net.initial(), &expected)
    }

    fn from(net: &'a Net, start: &Marking, expected: &Marking) -> Self {
        let mut game = Game::new(net);
        game.move_to(start);
        let (store, parents) = (Store::new(start, expected.iter().copied()), vec![(0, crate::net::Id::new(0))]);
        Graph { game, store, parents, starts: vec![0], edges: Vec::new(), overflowed: false }
    }

    /// How many markings have all their edges.
    pub fn expanded(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn is_complete(&self) -> bool {
        self.expanded() == self.store.len() && !self.overflowed
    }

    pub(super) fn has_overflowed(&self) -> bool {
        self.overflowed
    }

    pub(super) fn edge_count(&self) -> usize {
        self.edges.len()
    }

    pub(super) fn edges(&self, marking: usize) -> &[(u32, TransitionId)] {
        self.starts.get(marking + 1).map_or(&[], |&end| &self.edges[self.starts[marking] as usize..end as usize])
    }

    /// The steps of the first way found from an earlier marking on it.
    pub(super) fn path(&self, from: usize, mut to: usize) -> Arc<[TransitionId]> {
        let mut steps = Vec::new();
        while to != from {
            steps.push(self.parents[to].1);
            to = self.parents[to].0 as usize;
        }
        steps.into_iter().rev().collect()
    }

    /// Goes on for this much more work, and posts what it sees.
    pub fn explore(&mut self, job: &Job, effort: usize, budget: &Budget) {
        let mut lookout = Lookout::new(job, true);
        let may_grow: Vec<PlaceId> =
            job.facts().places.entries().filter(|(_, place)| !place.bounded.holds()).map(|entry| entry.0).collect();
        let mut pumped = IdVec::filled(false, job.net.place_count());
        self.game.changed.extend(job.net.places());
        self.game.close.extend(job.net.transitions());
        let end = self.game.work.saturating_add(effort);
        while self.expanded() < self.store.len() && self.game.work < end && self.may_go_on(self.expanded(), budget) {
            let marking = self.expanded();
            self.store.load(marking, &mut self.game);
            lookout.look(&mut self.game, marking);
            if marking < PUMP_CHECKS && !may_grow.is_empty() {
                self.look_for_pump(job, marking, &may_grow, &mut pumped);
            }
            self.expand(marking);
        }
        self.post(&mut lookout);
        job.conclude();
    }

    pub(super) fn may_go_on(&self, round: usize, budget: &Budget) -> bool {
        let bytes = self.store.bytes() + 8 * (self.edges.len() + 2 * self.parents.len());
        let is_due = round.is_multiple_of(16) || self.store.words() > 8;
        bytes < MAX_BYTES && !(is_due && budget.is_spent())
    }

    fn expand(&mut self, marking: usize) {
        for index in 0..self.game.enabled().len() {
            let transition = self.game.enabled()[index];
            if let Some((next, _)) = self.follow(marking, transition) {
                self.edges.push((next as u32, transition));
            }
        }
        self.starts.push(self.edges.len() as u32);
    }

    #[inline]
    pub(super) fn follow(&mut self, marking: usize, transition: TransitionId) -> Option<(usize, bool)> {
        self.game.work += 8 + self.store.words();
        // In a wide net, the successors of one marking can fill the memory.
        let has_room = self.store.bytes() < MAX_BYTES + MAX_BYTES / 4;
        let found = if has_room { self.store.successor(self.game.net.effect(transition)) } else { None };
        self.overflowed |= found.is_none();
        self.parents.extend(found.filter(|found| found.1).map(|_| (marking as u32, transition)));
        found
    }

    pub(super) fn post(&self, lookout: &mut Lookout) {
        // Paths are spelled out one by one, so in a deep graph only so many are kept.
        let mut room = 5_000_000_usize;
        lookout.post(|sighting, at| {
            if room == 0 && !sighting.is_shown() {
                return Evidence::None;
            }
            let path = self.path(0, at);
            room = room.saturating_sub(path.len());
            Evidence::Trace(path)
        });
    }

    fn look_for_pump(&mut self, job: &Job, marking: usize, may_grow: &[PlaceId], pumped: &mut IdVec<PlaceId, bool>) {
        let (now, mut earlier) = (self.game.marking(), marking);
        let mut work = 0;
        for _ in 0..64 {
            if earlier == 0 {
                break;
            }
            earlier = self.parents[earlier].0 as usize;
            let is_covered = |place: PlaceId| {
                work += 1;
                self.store.tokens(earlier, place) <= now[place]
            };
            if job.net.places().all(is_covered) {
                let grown: Vec<PlaceId> =
                    may_grow.iter().copied().filter(|&place| self.store.tokens(earlier, place) < now[place]).collect();
                // A place that is bounded can only grow in a cycle that a guard stops.
                let all_grown =
                    job.net.places().filter(|&place| self.store.tokens(earlier, place) < now[place]).count();
                if all_grown == grown.len()
                    && grown.iter().any(|&place| !pumped[place])
                    && post_pump(job, &grown, self.path(0, earlier), self.path(earlier, marking))
                {
                    grown.iter().for_each(|&place| pumped[place] = true);
                }
            }
        }
        self.game.work += work / 2;
    }
}

/// Up to `most` markings in breadth-first order, and whether there are no others.
pub fn first_markings(net: &Net, most: usize, budget: &Budget) -> (Vec<Marking>, bool) {
    let mut graph = Graph::from(net, net.initial(), net.initial());
    while graph.expanded() < graph.store.len() && graph.store.len() < most && graph.may_go_on(graph.expanded(), budget)
    {
        graph.store.load(graph.expanded(), &mut graph.game);
        graph.expand(graph.expanded());
    }
    let marking = |number| net.places().map(|place| graph.store.tokens(number, place)).collect();
    ((0..graph.store.len()).map(marking).collect(), graph.is_complete())
}

/// Markings far from the initial one: a seeded walk that often fires a transition as many times as it can.
pub fn far_markings(net: &Net, count: usize, budget: &Budget) -> Vec<Marking> {
    const LONGEST_BURST: u64 = 1 << 16;
    const RUN: usize = 200;
    let (mut game, mut rng) = (Game::new(net), fastrand::Rng::with_seed(0));
    let mut markings = Vec::new();
    while markings.len() < count && !budget.is_spent() {
        match rng.choice(game.enabled()).copied().filter(|_| markings.len() % RUN > 0) {
            Some(id) => _ = game.fire(id, if rng.bool() { game.repeats(id, LONGEST_BURST) } else { 1 }),
            None => game.move_to(net.initial()),
        }
        markings.push(game.marking().clone());
    }
    markings
}

/// The transitions that never fire after this marking, if it leads to few others; else none.
pub fn absent_after(net: &Net, start: &Marking, effort: usize, budget: &Budget) -> Vec<TransitionId> {
    let mut graph = Graph::from(net, start, start);
    while graph.expanded() < graph.store.len() && graph.game.work < effort && graph.may_go_on(graph.expanded(), budget)
    {
        graph.store.load(graph.expanded(), &mut graph.game);
        graph.expand(graph.expanded());
    }
    let mut absent = IdVec::filled(graph.is_complete(), net.transition_count());
    graph.edges.iter().for_each(|edge| absent[edge.1] = false);
    net.transitions().filter(|&transition| absent[transition]).collect()
}

/// Looks for deadlocks depth first, firing only a stubborn set in each marking. That leaves out
/// markings, but no deadlock. The net has no guards.
pub fn deadlocks(job: &Job, effort: usize, budget: &Budget) {
    let (mut graph, mut lookout, mut stubborn) = (Graph::new(job), Lookout::new(job, false), Stubborn::new(job));
    let (mut pending, mut rounds) = (vec![0], 0);
    while let Some(&marking) = pending.last() {
        rounds += 1;
        if !lookout.seeks_deadlock()
            || graph.game.work > effort
            || !graph.may_go_on(rounds, budget)
            || rounds % 1024 == 0 && !job.wants_deadlock()
        {
            break;
        }
        pending.pop();
        graph.store.load(marking, &mut graph.game);
        lookout.look(&mut graph.game, marking);
        for &transition in stubborn.choose(&mut graph.game) {
            pending.extend(graph.follow(marking, transition).filter(|found| found.1).map(|found| found.0));
        }
    }
    graph.post(&mut lookout);
    if pending.is_empty() && !graph.overflowed {
        let properties = &mut job.facts().properties;
        for verdict in
            [&mut properties.deadlock_free, &mut properties.never_stuck].into_iter().filter(|verdict| verdict.is_open())
        {
            verdict.settle(true, Method::Exploration, Evidence::Explored(graph.store.len().into()));
        }
    }
    job.conclude();
}
