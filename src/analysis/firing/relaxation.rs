//! The delete relaxation of planning: a net in which no token is ever used up (Bonet and Geffner).
//! What it cannot enable, the net cannot. Each function takes one pass over the arcs.

use crate::net::{IdVec, Marking, Net, PlaceArc, PlaceId, TransitionArc, TransitionId};
use fastrand::Rng;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::VecDeque;

/// The additive heuristic: the cost of each transition that the relaxation can enable, and how.
pub struct RelaxedPlans {
    pub costs: IdVec<TransitionId, Option<u64>>,
    suppliers: IdVec<PlaceId, Option<TransitionId>>,
}

impl RelaxedPlans {
    /// Costs add up over inputs. Each firing's own is random, so that plans differ.
    pub fn new(net: &Net, marking: &Marking, rng: &mut Rng) -> RelaxedPlans {
        let lacking = |id: TransitionId| {
            (
                net.pre(id)
                    .iter()
                    .filter(|arc| marking[arc.place] < arc.weight)
                    .count(),
                0,
            )
        };
        let mut open: IdVec<TransitionId, (usize, u64)> = net.transitions().map(lacking).collect();
        let mut queue: BinaryHeap<_> = net
            .transitions()
            .filter(|&id| open[id].0 == 0)
            .map(|id| Reverse((rng.u64(1..8), id)))
            .collect();
        let mut plans = RelaxedPlans {
            costs: IdVec::filled(None, open.len()),
            suppliers: IdVec::filled(None, net.place_count()),
        };
        while let Some(Reverse((cost, id))) = queue.pop() {
            plans.costs[id] = Some(cost);
            for &PlaceArc { place, .. } in net.effect(id).iter().filter(|change| change.weight > 0)
            {
                if plans.suppliers[place].is_some() {
                    continue;
                }
                plans.suppliers[place] = Some(id);
                for &TransitionArc {
                    transition: consumer,
                    ..
                } in net
                    .consumers(place)
                    .iter()
                    .filter(|arc| marking[place] < arc.weight)
                {
                    let (lacks, sum) = &mut open[consumer];
                    (*lacks, *sum) = (*lacks - 1, sum.saturating_add(cost));
                    queue.extend(
                        (*lacks == 0)
                            .then(|| Reverse((sum.saturating_add(rng.u64(1..8)), consumer))),
                    );
                }
            }
        }
        plans
    }

    /// The transitions that lead to the target, cheapest first, so each comes after its suppliers.
    pub fn plan(&self, net: &Net, marking: &Marking, target: TransitionId) -> Vec<TransitionId> {
        let mut plan = vec![target];
        let mut next = 0;
        let mut is_in = IdVec::filled(false, net.transition_count());
        is_in[target] = true;
        while let Some(&id) = plan.get(next) {
            next += 1;
            let suppliers = net
                .pre(id)
                .iter()
                .filter(|arc| marking[arc.place] < arc.weight)
                .filter_map(|arc| self.suppliers[arc.place]);
            plan.extend(
                suppliers.filter(|&supplier| !std::mem::replace(&mut is_in[supplier], true)),
            );
        }
        plan.sort_by_key(|&id| self.costs[id]);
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
