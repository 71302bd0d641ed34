//! Walks that head for one unseen transition after another, by a plan that pretends no token is
//! ever used up. Such a plan takes one pass over the net, and fires only what its target needs, so
//! it keeps clear of the dead ends that random steps fall into. It is made anew when it fails.

use super::guide::{Wish, wishes};
use super::walk::Walker;
use crate::algebra::Budget;
use crate::analysis::job::Job;
use crate::net::{IdVec, Marking, Net, PlaceId, TransitionId};
use fastrand::Rng;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// How often one target is planned for, and how many targets may be missed, before a fresh start.
const REPLANS: usize = 12;
const MISSES: usize = 3;

/// For each transition that the pretence can enable: the cost of doing so, and how.
struct Outlook {
    costs: IdVec<TransitionId, Option<u64>>,
    suppliers: IdVec<PlaceId, Option<TransitionId>>,
}

impl Outlook {
    /// Costs add up over inputs. Each firing's own is random, so that plans differ.
    fn new(net: &Net, marking: &Marking, rng: &mut Rng) -> Outlook {
        let lacking = |id: TransitionId| (net.pre(id).iter().filter(|arc| marking[arc.0] < arc.1).count(), 0);
        let mut open: IdVec<TransitionId, (usize, u64)> = net.transitions().map(lacking).collect();
        let mut queue: BinaryHeap<_> =
            net.transitions().filter(|&id| open[id].0 == 0).map(|id| Reverse((rng.u64(1..8), id))).collect();
        let mut outlook =
            Outlook { costs: IdVec::filled(None, open.len()), suppliers: IdVec::filled(None, net.place_count()) };
        while let Some(Reverse((cost, id))) = queue.pop() {
            outlook.costs[id] = Some(cost);
            for &(place, _) in net.effect(id).iter().filter(|change| change.1 > 0) {
                if outlook.suppliers[place].is_some() {
                    continue;
                }
                outlook.suppliers[place] = Some(id);
                for &(consumer, _) in net.consumers(place).iter().filter(|arc| marking[place] < arc.1) {
                    let (lacks, sum) = &mut open[consumer];
                    (*lacks, *sum) = (*lacks - 1, sum.saturating_add(cost));
                    queue.extend((*lacks == 0).then(|| Reverse((sum.saturating_add(rng.u64(1..8)), consumer))));
                }
            }
        }
        outlook
    }

    /// The transitions that lead to the target, cheapest first, so each comes after its suppliers.
    fn plan(&self, net: &Net, marking: &Marking, target: TransitionId) -> Vec<TransitionId> {
        let (mut plan, mut next, mut is_in) = (vec![target], 0, IdVec::filled(false, net.transition_count()));
        is_in[target] = true;
        while let Some(&id) = plan.get(next) {
            next += 1;
            let suppliers =
                net.pre(id).iter().filter(|arc| marking[arc.0] < arc.1).filter_map(|arc| self.suppliers[arc.0]);
            plan.extend(suppliers.filter(|&supplier| !std::mem::replace(&mut is_in[supplier], true)));
        }
        plan.sort_by_key(|&id| self.costs[id]);
        plan
    }
}

impl Walker<'_> {
    /// Goes on until `patience` is spent without anything new.
    pub fn pursue(&mut self, job: &Job, patience: usize, budget: &Budget) {
        let mut last_news = self.game.work;
        while self.game.work - last_news < patience && !budget.is_spent() {
            self.refresh();
            let unseen =
                wishes(job).into_iter().filter_map(|wish| if let Wish::Enable(id) = wish { Some(id) } else { None });
            let mut targets: Vec<TransitionId> = unseen.collect();
            if targets.is_empty() {
                return;
            }
            self.begin_somewhere();
            let mut misses = 0;
            while misses < MISSES && !budget.is_spent() {
                targets.retain(|&id| self.lookout.unseen[id]);
                let outlook = self.outlook();
                let near = (0..1 << self.rng.u32(..6)).filter_map(|_| self.rng.choice(&targets).copied());
                let near = near.filter(|&id| outlook.costs[id].is_some()).min_by_key(|&id| outlook.costs[id]);
                let Some(target) = near.or_else(|| targets.iter().copied().find(|&id| outlook.costs[id].is_some()))
                else {
                    break;
                };
                misses += usize::from(!self.head_for(target, outlook, budget));
            }
            if self.finish() {
                last_news = self.game.work;
            }
        }
    }

    fn outlook(&mut self) -> Outlook {
        self.game.work += 2 * self.game.net.arc_count() + 10;
        Outlook::new(self.game.net, self.game.marking(), &mut self.rng)
    }

    fn head_for(&mut self, target: TransitionId, mut outlook: Outlook, budget: &Budget) -> bool {
        for _ in (0..REPLANS).take_while(|_| !budget.is_spent()) {
            for id in outlook.plan(self.game.net, self.game.marking(), target) {
                if self.game.is_enabled(id) {
                    self.step(id, 1);
                }
            }
            if !self.lookout.unseen[target] {
                self.explore_novelty();
                return true;
            }
            outlook = self.outlook();
            if outlook.costs[target].is_none() {
                break;
            }
        }
        false
    }
}
