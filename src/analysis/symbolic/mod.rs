//! The set of all reachable markings as a decision diagram, built by saturation (Ciardo, Lüttgen and
//! Siminiceanu). Loosely coupled nets with 10^100 markings fit; others exhaust a fixed limit on
//! memory. The answers are those of an exhaustive search, without traces.

mod diagram;
mod order;
mod saturation;

use super::job::{Focus, Job};
use super::structure::Shape;
use super::{Evidence, Limit, Method};
use crate::algebra::{Budget, Stopped};
use crate::net::{Goal, IdVec, Marking, Net, PlaceId, TransitionId};
use diagram::{Diagram, EMPTY, Node, Test};
use saturation::Saturation;

/// Operations recurse once for each place.
const STACK_A_PLACE: usize = 2048;
const MOST_PLACES: usize = 20_000;
/// A level has an edge for each number of tokens.
const MOST_TOKENS: u64 = 1 << 16;

pub fn decide(job: &Job, shape: &Shape, budget: &Budget) {
    let (net, facts) = (job.net, job.facts());
    if facts.properties.bounded.fails() {
        return;
    }
    let has_many_tokens = facts.places.iter().any(|place| place.at_least > MOST_TOKENS);
    if has_many_tokens || net.place_count() > MOST_PLACES {
        job.limit.get_or_init(|| if has_many_tokens { Limit::DiagramTokens } else { Limit::DiagramSize });
        return;
    }
    let active: Vec<TransitionId> = net.transitions().filter(|&id| !facts.transitions[id].dead.holds()).collect();
    // A net that may be unbounded is given up once it goes far past what walks have seen.
    let seen = facts.places.iter().map(|place| place.at_least).max().unwrap_or(0);
    let is_bounded = facts.properties.bounded.holds();
    let most_tokens = if is_bounded { MOST_TOKENS } else { MOST_TOKENS.min(200 + 2 * seen) };
    drop(facts);
    let run = || {
        let orders = order::candidates(net, shape, &active, &budget.share(0.15));
        let (mut diagram, reached, places) = race(net, &active, most_tokens, orders, budget)?;
        let mut levels = IdVec::filled(0, net.place_count());
        places.iter().enumerate().for_each(|(level, &place)| levels[place] = level as u32);
        let evidence = Evidence::Explored(diagram.count(reached));
        Reading { job, diagram: &mut diagram, reached, places: &places, levels, active: &active, evidence }.all()
    };
    let run = || {
        if run().is_err() && is_bounded && !budget.is_spent() {
            job.limit.get_or_init(|| Limit::DiagramSize);
        }
    };
    let stack = (1 << 20) + STACK_A_PLACE * net.place_count() * if cfg!(debug_assertions) { 4 } else { 1 };
    std::thread::scope(|scope| drop(std::thread::Builder::new().stack_size(stack).spawn_scoped(scope, run)));
    job.conclude();
}

/// The order of the places decides everything and is hard to judge, so each gets a short try first.
fn race(
    net: &Net,
    active: &[TransitionId],
    most_tokens: u64,
    orders: Vec<Vec<PlaceId>>,
    budget: &Budget,
) -> Result<(Diagram, Node, Vec<PlaceId>), Stopped> {
    let mut progress = Vec::new();
    let attempt = |places: &[PlaceId], budget: &Budget| {
        let mut diagram = Diagram::new(places.len(), budget.clone());
        let start = diagram.single(places.iter().map(|&place| net.initial()[place]))?;
        let mut saturation = Saturation::new(net, active, places, most_tokens, false);
        Ok(saturation
            .close(&mut diagram, start, None)
            .map(|reached| (diagram, reached))
            .map_err(|Stopped| saturation.progress()))
    };
    for places in orders {
        match attempt(&places, &budget.share(0.06))? {
            Ok((mut diagram, reached)) => {
                diagram.budget = budget.clone();
                return Ok((diagram, reached, places));
            }
            Err(reached) => progress.push((reached, places)),
        }
    }
    let (_, places) = progress.into_iter().rev().max_by_key(|entry| entry.0).ok_or(Stopped)?;
    let (diagram, reached) = attempt(&places, budget)?.map_err(|_| Stopped)?;
    Ok((diagram, reached, places))
}

struct Reading<'a> {
    job: &'a Job<'a>,
    diagram: &'a mut Diagram,
    reached: Node,
    /// From the top level down.
    places: &'a [PlaceId],
    levels: IdVec<PlaceId, u32>,
    active: &'a [TransitionId],
    evidence: Evidence,
}

impl Reading<'_> {
    fn all(&mut self) -> Result<(), Stopped> {
        let (job, net) = (self.job, self.job.net);
        let layers = self.diagram.layers(self.reached);
        for (&place, layer) in self.places.iter().zip(&layers) {
            let most =
                layer.iter().filter_map(|&node| self.diagram.edges(node).last()).map(|edge| edge.0).max().unwrap_or(0);
            let known = &mut job.facts().places[place];
            known.reach(most.into(), self.evidence.clone());
            known.limit(u64::from(most).into(), Method::Exploration, self.evidence.clone());
        }
        for id in net.transitions().filter(|&id| job.facts().transitions[id].dead.is_open()) {
            let is_dead = !self.meets(&layers, &Goal::enabled(net, id))?;
            job.facts().transitions[id].dead.settle(is_dead, Method::Exploration, self.evidence.clone());
        }
        job.conclude();
        for (claim, goal) in job.open_goals() {
            let is_reachable = self.meets(&layers, goal)?;
            job.settle_goal(&mut job.facts(), claim, is_reachable, Method::Exploration, self.evidence.clone());
        }
        self.deadlocks()?;
        job.conclude();
        self.liveness()?;
        job.conclude();
        for place in
            net.places().filter(|&place| job.focus == Focus::Everything && job.facts().places[place].implicit.is_open())
        {
            let is_implicit = !self.meets(&layers, &Goal::blocks(net, place))?;
            job.facts().places[place].implicit.settle(is_implicit, Method::Exploration, self.evidence.clone());
        }
        Ok(())
    }

    fn meets(&mut self, layers: &[Vec<Node>], goal: &Goal) -> Result<bool, Stopped> {
        for case in goal.cases() {
            let is_met = match self.tests(case) {
                Some(tests) => {
                    self.diagram.any_passes(&layers[tests.first().map_or(0, |test| test.level as usize)], &tests)?
                }
                None => self.select(self.reached, case)? != EMPTY,
            };
            if is_met {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The goal as ranges of single places, from the top down, if it is one.
    fn tests(&self, goal: &Goal) -> Option<Vec<Test>> {
        let test = |part: &Goal| {
            let Goal::Leaf(leaf) = part else { return None };
            let [(place, weight)] = &leaf.terms[..] else { return None };
            let (level, end) = (self.levels[*place], leaf.bound.div_floor(&weight.abs()).to_i64()?);
            Some(if weight.is_positive() {
                Test { level, least: 0, most: end }
            } else {
                Test { level, least: end.saturating_neg(), most: i64::MAX }
            })
        };
        Some(Test::merged(goal.conjuncts().iter().map(test).collect::<Option<_>>()?))
    }

    fn select(&mut self, set: Node, goal: &Goal) -> Result<Node, Stopped> {
        match goal {
            Goal::All(parts) => parts.iter().try_fold(set, |set, part| self.select(set, part)),
            Goal::Any(parts) => parts.iter().try_fold(EMPTY, |all, part| {
                let more = self.select(set, part)?;
                self.diagram.union(all, more)
            }),
            Goal::Leaf(leaf) => {
                let mut weights = vec![0; self.places.len()];
                for (place, weight) in &leaf.terms {
                    weights[self.levels[*place] as usize] = weight.to_i64().ok_or(Stopped)?;
                }
                self.diagram.at_most(set, &weights, leaf.bound.to_i64().ok_or(Stopped)?.into())
            }
        }
    }

    fn deadlocks(&mut self) -> Result<(), Stopped> {
        let (job, net) = (self.job, self.job.net);
        if !job.wants_deadlock() {
            return Ok(());
        }
        let guards = self
            .active
            .iter()
            .map(|&id| self.tests(&Goal::enabled(net, id)).ok_or(Stopped))
            .collect::<Result<Vec<_>, _>>()?;
        let dead = self.diagram.failing_all(self.reached, guards)?;
        let finals = job.facts().finals.clone();
        let others: Vec<PlaceId> = net.places().filter(|place| finals.binary_search(place).is_err()).collect();
        let stuck = if finals.is_empty() { dead } else { self.select(dead, &Goal::at_least(&others, 1.into()))? };
        let properties = &mut job.facts().properties;
        properties.deadlock_free.settle(dead == EMPTY, Method::Exploration, self.evidence.clone());
        properties.never_stuck.settle(stuck == EMPTY, Method::Exploration, self.evidence.clone());
        Ok(())
    }

    /// Finds the bottom components one by one. Those who can reach one need no further look.
    fn liveness(&mut self) -> Result<(), Stopped> {
        let (job, net) = (self.job, self.job.net);
        let is_open = || {
            job.wants_liveness()
                || job.focus == Focus::Everything && {
                    let facts = job.facts();
                    facts.properties.reversible.is_open()
                        || facts.transitions.iter().any(|transition| transition.live.is_open())
                }
        };
        let [mut forward, mut backward] =
            [false, true].map(|backwards| Saturation::new(net, self.active, self.places, u32::MAX.into(), backwards));
        let (mut unsettled, mut bottoms) = (self.reached, 0);
        let (mut marking, mut rng) = (net.initial().clone(), fastrand::Rng::with_seed(0));
        let mut is_initial = job.facts().properties.reversible.value() != Some(false);
        while is_open() {
            if !is_initial {
                stroll(net, &mut marking, &mut rng);
            }
            let single = self.diagram.single(self.places.iter().map(|&place| marking[place]))?;
            let before = backward.close(self.diagram, single, Some(self.reached))?;
            let after = if is_initial { self.reached } else { forward.close(self.diagram, single, None)? };
            let beyond = self.diagram.difference(after, before)?;
            if std::mem::take(&mut is_initial) {
                job.facts().properties.reversible.settle(beyond == EMPTY, Method::Exploration, self.evidence.clone());
            }
            if after != self.reached {
                let layers = self.diagram.layers(after);
                for id in net.transitions().filter(|&id| job.facts().transitions[id].live.is_open()) {
                    if !self.meets(&layers, &Goal::enabled(net, id))? {
                        job.facts().transitions[id].live.settle(false, Method::Exploration, self.evidence.clone());
                    }
                }
            }
            if beyond == EMPTY {
                bottoms += 1;
                unsettled = self.diagram.difference(unsettled, before)?;
            }
            if unsettled == EMPTY {
                let mut facts = job.facts();
                facts.properties.has_home_state.settle(bottoms == 1, Method::Exploration, self.evidence.clone());
                for transition in facts
                    .transitions
                    .iter_mut()
                    .filter(|transition| transition.live.is_open() && transition.dead.fails())
                {
                    transition.live.settle(true, Method::Exploration, self.evidence.clone());
                }
                break;
            }
            let next = self.diagram.pick(if beyond == EMPTY { unsettled } else { beyond }, &mut rng);
            self.places.iter().zip(next).for_each(|(&place, tokens)| marking[place] = tokens.into());
            job.conclude();
        }
        Ok(())
    }
}

/// A short walk, which tends to end deeper in the graph of components.
fn stroll(net: &Net, marking: &mut Marking, rng: &mut fastrand::Rng) {
    let mut order: Vec<TransitionId> = net.transitions().collect();
    for _ in 0..(200_000 / (1 + order.len())).min(50) {
        rng.shuffle(&mut order);
        order.iter().for_each(|&id| _ = net.fire(marking, id));
    }
}
