//! Greedy best-first search towards one goal after another: a claim, a deadlock, a transition not
//! yet seen, a place's bound.
//!
//! A marking is as far from the goal as its relaxed plan is long (Hoffmann and Nebel). Its first
//! successor fires all of that plan that can fire (Vidal's lookahead), each step many times at once
//! where the plan asks for that. Searches restart with other preferences, and longer and longer.

use super::walker::{History, Walker};
use crate::algebra::{Budget, Int, MEMORY, Stop};
use crate::analysis::engines::{Engine, Outcome, Status};
use crate::analysis::firing::{Burst, Circuit, Planner};
use crate::analysis::knowledge::{Findings, Knowledge, Property};
use crate::net::{Goal, Marking, PlaceId, TransitionId};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::hash::BuildHasher;
use std::sync::Arc;

/// The markings that the shortest search plans for.
const FIRST_LIMIT: usize = 16;
/// How many successors of one marking are queued beside those that its plan has.
const OTHERS: usize = 32;
/// How often a lookahead goes through its plan.
const PASSES: usize = 1000;
/// The work of making a planner, for each arc that its goal speaks of.
const GOAL_WORK: usize = 400;
const LONGEST_RUN: usize = 1_000_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Target {
    Claim(usize),
    Stuck,
    Enable(TransitionId),
    Fill(PlaceId),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aim {
    Claims,
    Nodes,
}

pub struct BestFirst<'a> {
    history: History<'a>,
    aim: Aim,
    /// The targets that are left in this pass over them all.
    targets: VecDeque<Target>,
    passes: usize,
    planners: FxHashMap<Target, Planner>,
    /// The plans made since a target was last reached.
    fruitless: usize,
}

impl<'a> BestFirst<'a> {
    pub fn new(known: &Knowledge<'a>, aim: Aim) -> Self {
        BestFirst {
            history: History::new(known.net, 4),
            aim,
            targets: VecDeque::new(),
            passes: 0,
            planners: FxHashMap::default(),
            fruitless: 0,
        }
    }
}

impl<'a> Engine<'a> for BestFirst<'a> {
    fn advance(&mut self, known: &Knowledge<'a>, budget: &Budget, found: &mut Findings) -> Outcome {
        let mut walker = self.history.walker(known, budget, found);
        let patience = 3000 + 100 * known.net.arc_count();
        while self.fruitless < patience {
            walker.check()?;
            if self.targets.is_empty() {
                self.passes += 1;
                self.targets = targets(&mut walker, self.aim).into();
            }
            let Some(target) = self.targets.pop_front() else {
                break;
            };
            if !is_open(&walker, target) {
                continue;
            }
            let mut planner = match self.planners.remove(&target) {
                Some(planner) => planner,
                None => {
                    // That no transition is enabled is a goal as large as the net.
                    let size = if target == Target::Stuck {
                        known.net.arc_count()
                    } else {
                        0
                    };
                    budget.spend(GOAL_WORK * size)?;
                    Planner::new(walker.game, circuit(known, target))
                }
            };
            planner.vary(
                (self.passes - 1).min(walker.rng.usize(..8)) as f64,
                walker.rng,
            );
            // Lengths follow the ruler sequence, with a fourfold step.
            let limit = FIRST_LIMIT << (2 * self.passes.trailing_zeros()).min(16);
            let mut search = Search::new(&mut walker, &planner);
            let outcome = search.run(limit);
            self.fruitless += search.plans;
            walker.finish();
            if !is_open(&walker, target) {
                self.fruitless = 0;
            } else if matches!(target, Target::Claim(_) | Target::Stuck) {
                self.planners.insert(target, planner);
            }
            outcome?;
        }
        Ok(Status::Done)
    }
}

fn targets(walker: &mut Walker, aim: Aim) -> Vec<Target> {
    let mut targets = match aim {
        Aim::Claims => {
            let claims = (0..walker.known.goals.len()).map(Target::Claim);
            claims.chain([Target::Stuck]).collect()
        }
        Aim::Nodes => {
            let unseen = walker.unseen().into_iter().map(Target::Enable);
            Vec::from_iter(unseen.chain(walker.unfilled().into_iter().map(Target::Fill)))
        }
    };
    targets.retain(|&target| is_open(walker, target));
    walker.rng.shuffle(&mut targets);
    targets
}

fn is_open(walker: &Walker, target: Target) -> bool {
    let (known, observer) = (walker.known, &walker.observer);
    match target {
        Target::Claim(index) => observer.goals.is_sought(index),
        Target::Stuck => observer.seeks_stuck && known.is_asked(Property::NeverStuck.into()),
        Target::Enable(id) => observer.unseen[id],
        Target::Fill(id) => {
            let most = known.places[id].at_most.as_ref();
            most.is_some_and(|most| *most > observer.most[id].into())
        }
    }
}

fn circuit(known: &Knowledge, target: Target) -> Arc<Circuit> {
    let goal = match target {
        Target::Claim(index) => match &known.goals[index] {
            Some(claim) => return claim.circuit().clone(),
            None => Goal::constant(false),
        },
        Target::Stuck => Goal::stuck(known.net, &known.ends),
        Target::Enable(id) => Goal::enabled(known.net, id),
        Target::Fill(id) => {
            Goal::at_least(&[id], known.places[id].at_most.clone().unwrap_or(Int::ZERO))
        }
    };
    Arc::new(Circuit::new(&goal))
}

/// A marking that has been planned for.
struct Node {
    parent: usize,
    /// The steps from its parent, and the length of the run to it.
    steps: Vec<Burst>,
    depth: usize,
    marking: Marking,
    plan: Vec<Burst>,
}

/// A successor that has not been looked at. It counts as far from the goal as its parent.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Successor {
    distance: u64,
    /// `None` is the lookahead, which comes first.
    is_step: bool,
    order: u32,
    parent: usize,
    step: Option<TransitionId>,
}

struct Search<'s, 't, 'a> {
    walker: &'s mut Walker<'t, 'a>,
    planner: &'s Planner,
    nodes: Vec<Node>,
    /// The nodes on the walker's run.
    path: Vec<usize>,
    /// The successors that a plan suggests, and the others.
    queues: [BinaryHeap<Reverse<Successor>>; 2],
    /// Hashes of markings. A collision only loses a marking.
    seen: FxHashSet<u64>,
    plans: usize,
}

impl<'s, 't, 'a> Search<'s, 't, 'a> {
    fn new(walker: &'s mut Walker<'t, 'a>, planner: &'s Planner) -> Self {
        Search {
            walker,
            planner,
            nodes: Vec::new(),
            path: Vec::new(),
            queues: Default::default(),
            seen: FxHashSet::default(),
            plans: 0,
        }
    }

    fn run(&mut self, limit: usize) -> Result<(), Stop> {
        let net = self.walker.game.net;
        let room = MEMORY / 16 / (size_of::<u64>() * net.place_count() + 1000);
        self.walker.begin_somewhere();
        let mut nearest = u64::MAX;
        let mut left = limit;
        while left > 0 && self.nodes.len() < room && self.walker.run.len() < LONGEST_RUN {
            self.walker.check()?;
            self.walker.game.work += 10 + net.place_count() / 4;
            if self
                .seen
                .insert(FxBuildHasher.hash_one(&**self.walker.game.marking()))
            {
                left -= 1;
                match self.add_node() {
                    Some(0) => break,
                    // A search that gets nearer may go on.
                    Some(distance) if distance < nearest => (nearest, left) = (distance, limit),
                    _ => {}
                }
            }
            let turn = usize::from(self.walker.rng.u8(..4) == 0);
            let next = self.queues[turn]
                .pop()
                .or_else(|| self.queues[1 - turn].pop());
            let Some(Reverse(next)) = next else { break };
            self.go_to(next.parent);
            match next.step {
                Some(transition) => _ = self.walker.step(transition, 1),
                None => look_ahead(
                    self.walker,
                    std::mem::take(&mut self.nodes[next.parent].plan),
                ),
            }
        }
        Ok(())
    }

    /// Plans for the walker's marking and queues its successors. Returns its distance.
    fn add_node(&mut self) -> Option<u64> {
        let walker = &mut *self.walker;
        self.plans += 1;
        let plan = self.planner.plan(walker.game, walker.rng)?;
        let distance = plan
            .iter()
            .fold(0_u64, |sum, step| sum.saturating_add(step.times));
        let number = self.nodes.len();
        let enabled = walker.game.enabled();
        let offset = walker.rng.usize(..enabled.len().max(1));
        let others = enabled[offset..].iter().chain(&enabled[..offset]).copied();
        let helpful = plan.iter().map(|step| step.transition);
        let helpful = helpful
            .filter(|&id| walker.game.is_enabled(id))
            .take(OTHERS);
        let suggested = helpful.map(Some).chain([None]).map(|step| (0, step));
        for (queue, step) in suggested.chain(others.take(OTHERS).map(|id| (1, Some(id)))) {
            self.queues[queue].push(Reverse(Successor {
                distance,
                is_step: step.is_some(),
                order: walker.rng.u32(..),
                parent: number,
                step,
            }));
        }
        walker.game.work += 40 + 6 * enabled.len().min(OTHERS);
        let parent = self.path.last().copied();
        let before = parent.map_or(0, |parent| self.nodes[parent].depth);
        self.nodes.push(Node {
            parent: parent.unwrap_or(0),
            steps: walker.run[before..].to_vec(),
            depth: walker.run.len(),
            marking: walker.game.marking().clone(),
            plan,
        });
        self.path.push(number);
        Some(distance)
    }

    /// Leaves the run where it parts from the way to this node, and follows that way.
    fn go_to(&mut self, target: usize) {
        let mut way = Vec::new();
        let mut fork = target;
        // A node is younger than its parent, so the path is sorted.
        let kept = loop {
            match self.path.binary_search(&fork) {
                Ok(at) => break at + 1,
                Err(_) => way.push(fork),
            }
            fork = self.nodes[fork].parent;
        };
        self.path.truncate(kept);
        self.path.extend(way.iter().rev());
        let steps = way.iter().rev().flat_map(|&node| &self.nodes[node].steps);
        self.walker.jump(
            self.nodes[fork].depth,
            steps.copied(),
            &self.nodes[target].marking,
        );
    }
}

/// Fires what it can of a plan, and goes through it again while that helps.
fn look_ahead(walker: &mut Walker, mut plan: Vec<Burst>) {
    for _ in 0..PASSES {
        let before = walker.run.len();
        walker.game.work += plan.len();
        for step in &mut plan {
            if walker.game.is_enabled(step.transition) {
                let times = walker
                    .game
                    .repeats(step.transition, step.times.min(1 << 40));
                step.times -= times;
                walker.step(step.transition, times);
            }
        }
        plan.retain(|step| step.times > 0);
        if walker.run.len() == before || walker.check().is_err() {
            return;
        }
    }
}
