//! What a reachability graph shows. Its bottom components, which no edge leaves, are where runs
//! end up: a transition is live exactly when it occurs in each of them.

use super::explore::Graph;
use crate::analysis::graph::strong_components;
use crate::analysis::job::Job;
use crate::analysis::{Evidence, Facts, Method, Verdict};
use crate::net::{Claim, IdVec, Marking, Net, PlaceId, TransitionId};
use std::collections::VecDeque;

/// Fairness takes a pass over the graph for each transition, up to this many edges in all.
const FAIRNESS_EFFORT: usize = 5_000_000;

impl Graph<'_> {
    /// Bottom components are true ones even in a graph that is not complete.
    pub fn conclude(&self, job: &Job) {
        let (component, count) = strong_components(self.store.len(), |node, nth| {
            self.edges(node).get(nth).map(|edge| Some(edge.0 as usize))
        });
        let mut is_bottom = vec![!self.has_overflowed(); count];
        for node in 0..self.store.len() {
            let stays = node < self.expanded()
                && self.edges(node).iter().all(|edge| component[edge.0 as usize] == component[node]);
            is_bottom[component[node] as usize] &= stays;
        }
        let mut members: Vec<usize> =
            (0..self.store.len()).filter(|&node| is_bottom[component[node] as usize]).collect();
        members.sort_by_key(|&node| component[node]);
        let mut bottoms: Vec<&[usize]> = members.chunk_by(|&a, &b| component[a] == component[b]).collect();
        bottoms.sort_by_key(|bottom| bottom[0]);
        self.losses(job, &bottoms, &component);
        let mut facts = job.facts();
        let explored = Evidence::Explored(self.store.len().into());
        if bottoms.len() > 1 || self.is_complete() {
            facts.properties.has_home_state.settle(bottoms.len() == 1, Method::Exploration, explored.clone());
        }
        if self.is_complete() {
            exhaust(job, &mut facts, &explored);
            if count == 1 {
                facts.properties.reversible.settle(true, Method::Exploration, explored.clone());
            }
            for transition in
                facts.transitions.iter_mut().filter(|transition| transition.live.is_open() && transition.dead.fails())
            {
                transition.live.settle(true, Method::Exploration, explored.clone());
            }
        }
        drop(facts);
        self.fairness(job);
        job.conclude();
    }

    fn losses(&self, job: &Job, bottoms: &[&[usize]], component: &[u32]) {
        let mut remaining: Vec<TransitionId> = job.net.transitions().collect();
        let mut last_seen = IdVec::filled(usize::MAX, job.net.transition_count());
        let mut facts = job.facts();
        for (index, bottom) in bottoms.iter().enumerate() {
            bottom.iter().flat_map(|&node| self.edges(node)).for_each(|edge| last_seen[edge.1] = index);
            let mut trace = None;
            let mut evidence = || Evidence::Trace(trace.get_or_insert_with(|| self.path(0, bottom[0])).clone());
            for transition in remaining.extract_if(.., |transition| last_seen[*transition] != index) {
                if !facts.transitions[transition].dead.holds() {
                    facts.transitions[transition].live.settle(false, Method::Exploration, evidence());
                }
            }
            if index < 2 && component[bottom[0]] != component[0] {
                facts.properties.reversible.settle(false, Method::Exploration, evidence());
            }
        }
    }

    /// Two transitions of a bounded net are B-fair unless a cycle holds one and not the other.
    fn fairness(&self, job: &Job) {
        let explored = Evidence::Explored(self.store.len().into());
        let mut passes = 1 + FAIRNESS_EFFORT / (1 + self.store.len() + self.edge_count());
        let mut unfair = |waiting: TransitionId, running: Option<TransitionId>| {
            passes = passes.checked_sub(1)?;
            let cycle = self.cycle_without(waiting, running);
            (cycle.is_some() || self.is_complete()).then_some(cycle)
        };
        let mut judge = |pairs: &mut dyn Iterator<Item = (TransitionId, Option<TransitionId>)>| {
            for (waiting, running) in pairs {
                if let Some(pump) = unfair(waiting, running)? {
                    return Some(Verdict::Fails(Method::Trace, pump));
                }
            }
            Some(Verdict::Holds(Method::Exploration, explored.clone()))
        };
        for (index, claim) in job.problem.claims.iter().enumerate() {
            if let Claim::Fair(first, second) = *claim
                && job.facts().claims[index].is_open()
                && let Some(verdict) = judge(&mut [(first, Some(second)), (second, Some(first))].into_iter())
            {
                job.facts().claims[index] = verdict;
            }
        }
        if job.facts().properties.b_fair.is_open()
            && self.store.len() < 200_000
            && let Some(verdict) = judge(&mut job.net.transitions().map(|waiting| (waiting, None)))
        {
            job.facts().properties.b_fair = verdict;
        }
    }

    /// A reachable cycle that avoids one transition and, if given, holds another.
    fn cycle_without(&self, avoided: TransitionId, held: Option<TransitionId>) -> Option<Evidence> {
        let edge = |node: usize, nth: usize| {
            self.edges(node).get(nth).map(|edge| (edge.1 != avoided).then_some(edge.0 as usize))
        };
        let (component, _) = strong_components(self.store.len(), edge);
        let is_usable = |node: usize, edge: &(u32, TransitionId)| {
            edge.1 != avoided && component[edge.0 as usize] == component[node]
        };
        let opens =
            |node| self.edges(node).iter().find(|edge| is_usable(node, edge) && held.is_none_or(|held| held == edge.1));
        let (start, &(next, first)) = (0..self.expanded()).find_map(|node| Some((node, opens(node)?)))?;
        let (mut came, mut queue) = (vec![None; self.store.len()], VecDeque::from([next as usize]));
        came[next as usize] = Some((start, first));
        while let Some(node) = queue.pop_front().filter(|&node| node != start) {
            for edge in self.edges(node).iter().filter(|edge| is_usable(node, edge)) {
                if came[edge.0 as usize].is_none() {
                    came[edge.0 as usize] = Some((node, edge.1));
                    queue.push_back(edge.0 as usize);
                }
            }
        }
        let back = std::iter::successors(came[start], |&(node, _)| came[node].filter(|_| node != start));
        let cycle: Vec<TransitionId> = back.map(|step| step.1).collect();
        Some(Evidence::Pump { prefix: self.path(0, start), cycle: cycle.into_iter().rev().collect() })
    }
}

/// Every marking has been looked at, so what has not been seen does not happen.
fn exhaust(job: &Job, facts: &mut Facts, explored: &Evidence) {
    for claim in 0..job.goals.len() {
        if facts.claims[claim].is_open() {
            job.settle_goal(facts, claim, false, Method::Exploration, explored.clone());
        }
    }
    for place in facts.places.iter_mut() {
        place.limit(place.at_least.into(), Method::Exploration, explored.clone());
    }
    let implicit = facts.places.iter_mut().map(|place| &mut place.implicit);
    let dead = facts.transitions.iter_mut().map(|transition| &mut transition.dead);
    let all = implicit.chain(dead).chain([&mut facts.properties.deadlock_free, &mut facts.properties.never_stuck]);
    all.filter(|verdict| verdict.is_open())
        .for_each(|verdict| verdict.settle(true, Method::Exploration, explored.clone()));
}

/// The transitions that cannot fire after this marking, even if each firing could be repeated for free.
pub fn out_of_reach(net: &Net, marking: &Marking) -> Vec<TransitionId> {
    let lacking = |id: TransitionId| net.pre(id).iter().filter(|arc| marking[arc.0] < arc.1).count();
    let mut lacks: IdVec<TransitionId, usize> = net.transitions().map(lacking).collect();
    let mut ready: Vec<TransitionId> = net.transitions().filter(|&id| lacks[id] == 0).collect();
    let mut filled: IdVec<PlaceId, bool> = IdVec::filled(false, net.place_count());
    while let Some(transition) = ready.pop() {
        for &(place, _) in net
            .effect(transition)
            .iter()
            .filter(|change| change.1 > 0 && !std::mem::replace(&mut filled[change.0], true))
        {
            for &(consumer, _) in net.consumers(place).iter().filter(|arc| marking[place] < arc.1) {
                lacks[consumer] -= 1;
                ready.extend((lacks[consumer] == 0).then_some(consumer));
            }
        }
    }
    net.transitions().filter(|&id| lacks[id] > 0).collect()
}
