//! Who waits for whom in a marking that is stuck.
//!
//! A transition *holds* a place if it has a token that has moved, and if firing it leads to that
//! place being filled without taking from it first. The cycles of the wait-for graph on those
//! transitions are circular waits (Coffman). A transition that only waits for a cycle is a
//! bystander. Each wanted place costs one search of the net.

use crate::algebra::{Budget, Stop};
use crate::analysis::knowledge::{Cause, Wait, Want};
use crate::analysis::structure::graph::strong_components;
use crate::analysis::structure::siphons::{Kind, Sets};
use crate::net::{Blocked, IdVec, Marking, Net, PlaceId, TransitionId, weight_of};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::hash_map::Entry;

pub struct Standstill<'a> {
    pub net: &'a Net,
    pub marking: &'a Marking,
    /// The marking before the net has begun its work. Its tokens are resources and idle processes.
    pub rest: &'a Marking,
    /// The transitions that can never fire again.
    pub lost: &'a IdVec<TransitionId, bool>,
}

impl Standstill<'_> {
    /// The circular waits that wait for no other.
    pub fn circles(&self, budget: &Budget) -> Result<Vec<Vec<Wait>>, Stop> {
        let net = self.net;
        budget.spend(10 * net.arc_count())?;
        let waiting: Vec<TransitionId> = net
            .transitions()
            .filter(|&id| self.is_holding(id))
            .collect();
        let mut holders = FxHashMap::<PlaceId, Vec<usize>>::default();
        let mut edges: Vec<Vec<usize>> = Vec::new();
        for &id in &waiting {
            let mut awaited = Vec::new();
            for place in self.lacking(id) {
                if let Entry::Vacant(entry) = holders.entry(place) {
                    let found = self.holders(place, budget)?.into_iter();
                    entry.insert(
                        found
                            .filter_map(|id| waiting.binary_search(&id).ok())
                            .collect(),
                    );
                }
                awaited.extend(&holders[&place]);
            }
            budget.spend(10 * awaited.len())?;
            edges.push(awaited);
        }
        let (component, count) = strong_components(waiting.len(), |node, nth| {
            edges[node].get(nth).map(|&next| Some(next))
        });
        let mut is_cyclic = vec![false; count];
        for (node, awaited) in edges.iter().enumerate() {
            is_cyclic[component[node] as usize] |= awaited
                .iter()
                .any(|&next| component[next] == component[node]);
        }
        let mut is_root = is_cyclic.clone();
        for (node, awaited) in edges.iter().enumerate() {
            let is_other_circle = |&next: &usize| {
                component[next] != component[node] && is_cyclic[component[next] as usize]
            };
            is_root[component[node] as usize] &= !awaited.iter().any(is_other_circle);
        }
        let mut circles = Vec::new();
        let mut is_listed = vec![false; waiting.len()];
        for first in (0..waiting.len()).filter(|&node| is_root[component[node] as usize]) {
            let is_member = |node: &usize| component[*node] == component[first];
            let want = |place: PlaceId| {
                let members = holders[&place].iter().copied().filter(is_member);
                let mut held_in: Vec<PlaceId> = members
                    .flat_map(|node| self.moved_inputs(waiting[node]))
                    .collect();
                held_in.sort_unstable();
                held_in.dedup();
                (!held_in.is_empty()).then_some(Want { place, held_in })
            };
            // Depth first, so that a simple cycle is listed in its order.
            let mut circle = Vec::new();
            let mut pending = vec![first];
            while let Some(node) = pending.pop() {
                if !std::mem::replace(&mut is_listed[node], true) {
                    let transition = waiting[node];
                    circle.push(Wait {
                        transition,
                        wants: self.lacking(transition).filter_map(want).collect(),
                    });
                    pending.extend(edges[node].iter().copied().filter(is_member));
                }
            }
            circles.extend((!circle.is_empty()).then_some(circle));
        }
        Ok(circles)
    }

    /// Whether the net has stopped with its resources back, its supplies used up, and no work begun.
    pub fn is_clean_exit(&self) -> bool {
        let net = self.net;
        let is_settled = |place: PlaceId| {
            let changes = || net.changes(place).iter().map(|arc| arc.weight);
            match (
                changes().any(|weight| weight < 0),
                changes().any(|weight| weight > 0),
            ) {
                (true, true) => self.marking[place] == self.rest[place],
                (true, false) => self.marking[place] == 0,
                (false, _) => true,
            }
        };
        !self.lost.contains(&false)
            && self.marking != net.initial()
            && self.marking.iter().any(|&tokens| tokens > 0)
            && net.places().all(is_settled)
            && net.transitions().all(|id| {
                net.blockers(self.marking, id)
                    .any(|it| matches!(it, Blocked::Lacks(..)))
            })
    }

    /// A small empty siphon that the waiting transitions need, and those that need it.
    pub fn other_cause(&self) -> (Cause, Vec<Wait>) {
        let net = self.net;
        let is_started = |id: TransitionId| {
            self.lost[id] && net.pre(id).iter().any(|arc| self.marking[arc.place] > 0)
        };
        let mut waiting: Vec<TransitionId> = net
            .transitions()
            .filter(|&id| self.is_holding(id))
            .collect();
        if waiting.is_empty() {
            waiting.extend(net.transitions().filter(|&id| is_started(id)));
        }
        let mut siphons = Sets::new(net, Kind::Siphon);
        let empty = siphons.largest(
            &net.places()
                .filter(|&place| self.marking[place] == 0)
                .collect::<Vec<_>>(),
        );
        let needs = |set: &[PlaceId], id: TransitionId| {
            self.lacking(id)
                .any(|place| set.binary_search(&place).is_ok())
        };
        let mut cause = Cause::Other;
        if let Some(&first) = waiting.iter().find(|&&id| needs(&empty, id)) {
            let siphon = siphons.shrink(empty, |set| needs(set, first));
            waiting.retain(|&id| needs(&siphon, id));
            cause = Cause::EmptySiphon(siphon);
        }
        (
            cause,
            waiting
                .into_iter()
                .map(|transition| Wait {
                    transition,
                    wants: Vec::new(),
                })
                .collect(),
        )
    }

    fn lacking(&self, id: TransitionId) -> impl Iterator<Item = PlaceId> {
        self.net
            .pre(id)
            .iter()
            .filter(|arc| self.marking[arc.place] < arc.weight)
            .map(|arc| arc.place)
    }

    fn moved_inputs(&self, id: TransitionId) -> impl Iterator<Item = PlaceId> {
        let inputs = self.net.pre(id).iter().map(|arc| arc.place);
        inputs.filter(|&place| self.marking[place] > self.rest[place])
    }

    fn is_holding(&self, id: TransitionId) -> bool {
        self.lost[id] && self.moved_inputs(id).next().is_some()
    }

    /// Searches backwards from the place, through places that are empty at rest.
    fn holders(&self, wanted: PlaceId, budget: &Budget) -> Result<Vec<TransitionId>, Stop> {
        let net = self.net;
        let mut holders = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending = vec![wanted];
        while let Some(place) = pending.pop() {
            for id in net
                .changes(place)
                .iter()
                .filter(|arc| arc.weight > 0)
                .map(|arc| arc.transition)
            {
                budget.spend(50 + 10 * net.pre(id).len())?;
                if !seen.insert(id) || weight_of(net.effect(id), wanted) < 0 {
                    continue;
                }
                if self.is_holding(id) {
                    holders.push(id);
                } else {
                    pending.extend(self.lacking(id).filter(|&input| self.rest[input] == 0));
                }
            }
        }
        Ok(holders)
    }
}
