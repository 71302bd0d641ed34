//! The delete relaxation of planning: a net in which no token is ever used up (Bonet and Geffner).
//! What it cannot enable, the net cannot. Each function takes one pass over the arcs.

use super::game::{Burst, Game};
use crate::net::{IdVec, Marking, Net, PlaceArc, PlaceId, TransitionArc, TransitionId, weight_of};
use fastrand::Rng;
use rustc_hash::FxHashSet;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::VecDeque;

/// Costs can double with each step, and must not overflow.
const MOST_COST: u32 = 1 << 30;
/// The work before which a relaxation is not cut short.
const FIRST_QUESTION: usize = 1000;

/// The inputs that a transition still lacks, and the cost of those that it has got.
struct Waiting {
    lacks: u32,
    cost: u32,
}

/// The additive heuristic: the cost of each transition that the relaxation can enable, and how.
pub struct RelaxedPlans {
    pub costs: IdVec<TransitionId, Option<u32>>,
    suppliers: IdVec<PlaceId, Option<TransitionId>>,
}

impl RelaxedPlans {
    /// Costs add up over inputs. Each firing's own is random, so that plans differ.
    pub fn new(game: &mut Game, rng: &mut Rng) -> RelaxedPlans {
        Self::until(game, rng, |_| false)
    }

    /// The same for the cheapest transitions only. Now and then it asks whether they are enough.
    pub fn until(
        game: &mut Game,
        rng: &mut Rng,
        is_enough: impl Fn(&RelaxedPlans) -> bool,
    ) -> RelaxedPlans {
        let (net, marking) = (game.net, game.marking());
        let waiting = |id| Waiting {
            lacks: game.lacks(id),
            cost: 0,
        };
        let mut waiting: IdVec<TransitionId, Waiting> = net.transitions().map(waiting).collect();
        let ready = net.transitions().filter(|&id| waiting[id].lacks == 0);
        let ready: Vec<_> = ready.map(|id| (id, rng.u32(1..8))).collect();
        let mut plans = RelaxedPlans {
            costs: IdVec::filled(None, net.transition_count()),
            suppliers: IdVec::filled(None, net.place_count()),
        };
        // Only a transition that is the cheapest so far for some place has to wait for its turn.
        let mut offers = IdVec::filled(u32::MAX, net.place_count());
        let mut queue = BinaryHeap::new();
        let mut work = (net.transition_count() + net.place_count()) / 2;
        let mut enabled = ready;
        let mut next_question = work + FIRST_QUESTION;
        loop {
            for (id, cost) in enabled.drain(..) {
                plans.costs[id] = Some(cost);
                work += 2 + net.effect(id).len() / 2;
                for change in net.effect(id).iter().filter(|change| change.weight > 0) {
                    if cost < offers[change.place] {
                        offers[change.place] = cost;
                        plans.suppliers[change.place] = Some(id);
                        queue.push(Reverse((cost, change.place)));
                    }
                }
            }
            let Some(Reverse((cost, place))) = queue.pop() else {
                break;
            };
            work += 8;
            if work >= next_question {
                if is_enough(&plans) {
                    break;
                }
                next_question += next_question / 3;
            }
            if cost > offers[place] {
                continue;
            }
            work += net.consumers(place).len() / 2;
            for arc in net
                .consumers(place)
                .iter()
                .filter(|arc| marking[place] < arc.weight)
            {
                let consumer = &mut waiting[arc.transition];
                consumer.lacks -= 1;
                consumer.cost = MOST_COST.min(consumer.cost + cost);
                if consumer.lacks == 0 {
                    enabled.push((arc.transition, consumer.cost + rng.u32(1..8)));
                }
            }
        }
        game.work += work;
        plans
    }

    /// The wanted firings with those that supply them, cheapest first, so that each comes after its
    /// suppliers.
    pub fn plan(&self, game: &mut Game, wanted: &[Burst]) -> Vec<Burst> {
        let (net, marking) = (game.net, game.marking());
        let entry = |transition, times| (self.costs[transition], transition, times);
        let mut pending: BinaryHeap<_> = wanted
            .iter()
            .map(|step| entry(step.transition, step.times))
            .collect();
        let mut is_planned = FxHashSet::default();
        let mut plan = Vec::new();
        let mut work = 0;
        while let Some((_, transition, times)) = pending.pop() {
            work += 10;
            if !is_planned.insert(transition) {
                continue;
            }
            plan.push(Burst { transition, times });
            for &PlaceArc { place, weight } in net.pre(transition) {
                let taken = weight.saturating_sub(weight_of(net.post(transition), place));
                let needed = weight.saturating_add(taken.saturating_mul(times - 1));
                if let Some(supplier) = self.suppliers[place].filter(|_| needed > marking[place]) {
                    let gain = weight_of(net.effect(supplier), place).unsigned_abs();
                    pending.push(entry(supplier, (needed - marking[place]).div_ceil(gain)));
                }
            }
        }
        game.work += work;
        plan.reverse();
        plan
    }
}

/// The transitions that cannot fire after this marking, even in the relaxation.
pub fn out_of_reach(net: &Net, marking: &Marking) -> Vec<TransitionId> {
    let lacking = |id: TransitionId| {
        net.pre(id)
            .iter()
            .filter(|arc| marking[arc.place] < arc.weight)
            .count()
    };
    let mut lacks: IdVec<TransitionId, usize> = net.transitions().map(lacking).collect();
    let mut ready: Vec<TransitionId> = net.transitions().filter(|&id| lacks[id] == 0).collect();
    let mut filled: IdVec<PlaceId, bool> = IdVec::filled(false, net.place_count());
    while let Some(transition) = ready.pop() {
        for &PlaceArc { place, .. } in net.effect(transition).iter().filter(|change| {
            change.weight > 0 && !std::mem::replace(&mut filled[change.place], true)
        }) {
            for &TransitionArc {
                transition: consumer,
                ..
            } in net
                .consumers(place)
                .iter()
                .filter(|arc| marking[place] < arc.weight)
            {
                lacks[consumer] -= 1;
                ready.extend((lacks[consumer] == 0).then_some(consumer));
            }
        }
    }
    net.transitions().filter(|&id| lacks[id] > 0).collect()
}

/// For each transition, how many others lie between it and a target.
pub fn distances(net: &Net, targets: &[TransitionId]) -> IdVec<TransitionId, u32> {
    const FAR: u32 = 1 << 20;
    let mut distances = IdVec::filled(FAR, net.transition_count());
    let mut seen = IdVec::filled(false, net.place_count());
    for &target in targets.iter() {
        distances[target] = 0;
    }
    let mut queue: VecDeque<TransitionId> = targets.iter().copied().collect();
    while let Some(transition) = queue.pop_front() {
        for &PlaceArc { place, .. } in net
            .pre(transition)
            .iter()
            .filter(|arc| !std::mem::replace(&mut seen[arc.place], true))
        {
            for &TransitionArc {
                transition: supplier,
                weight: change,
            } in net.changes(place)
            {
                if change > 0 && distances[supplier] == FAR {
                    distances[supplier] = distances[transition] + 1;
                    queue.push_back(supplier);
                }
            }
        }
    }
    distances
}
