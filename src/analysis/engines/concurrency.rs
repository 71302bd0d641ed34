//! Which two places may be marked together: Kovalyov's concurrency relation, which planners know
//! as h². The pairs of the initial marking are closed under one rule. If the inputs of a transition
//! are pairwise together, then its outputs are together, with each other and with every place that
//! is together with all its inputs.
//!
//! Guards are ignored, and the result holds the pairs of every reachable marking. So a transition
//! to which the rule never applies is dead, and a place that is not together with itself is safe.
//! Unlike the state equation this follows the order of firings, and it settles all nodes at once.
//! The table has a bit for each pair, and one use of the rule takes a row for each arc.

use super::{Engine, Outcome, Status};
use crate::algebra::Budget;
use crate::analysis::knowledge::{Evidence, Finding, Findings, Knowledge, Method, Question};
use crate::net::{Id, IdVec, Net, PlaceArc, PlaceId, PlaceTokens, Tokens, TransitionId};
use fixedbitset::FixedBitSet;
use std::collections::VecDeque;

const MOST_PLACES: usize = 16_000;
const PAIR_WORK: usize = 4;

pub fn has_room_for_pairs(known: &Knowledge) -> bool {
    known.net.place_count() <= MOST_PLACES
}

pub struct Concurrency<'a> {
    net: &'a Net,
    /// Symmetric. A place that may be marked is in its own row.
    together: IdVec<PlaceId, FixedBitSet>,
    /// The places that may hold two tokens.
    doubled: FixedBitSet,
    may_fire: IdVec<TransitionId, bool>,
    queue: VecDeque<TransitionId>,
    is_queued: IdVec<TransitionId, bool>,
    /// The rows that grew by symmetry. Their consumers wait for the queue to run empty, as they
    /// seldom find anything new.
    grown: FixedBitSet,
    /// Those that are not yet paid for.
    new_pairs: usize,
}

impl<'a> Concurrency<'a> {
    pub fn new(net: &'a Net) -> Self {
        let none = FixedBitSet::with_capacity(net.place_count());
        let with_at_least = |tokens| {
            let places = net.places().filter(|&place| net.initial()[place] >= tokens);
            let mut set = none.clone();
            set.extend(places.map(Id::index));
            set
        };
        let marked = with_at_least(1);
        let row = |place| match net.initial()[place] {
            0 => none.clone(),
            _ => marked.clone(),
        };
        Concurrency {
            net,
            together: net.places().map(row).collect(),
            doubled: with_at_least(2),
            may_fire: IdVec::filled(false, net.transition_count()),
            queue: net.transitions().collect(),
            is_queued: IdVec::filled(true, net.transition_count()),
            grown: none,
            new_pairs: 0,
        }
    }

    /// The places that may stay marked when the transition has taken its inputs. `None` if it
    /// cannot take them.
    fn bystanders(&self, transition: TransitionId) -> Option<FixedBitSet> {
        let mut common = FixedBitSet::with_capacity(self.net.place_count());
        common.insert_range(..);
        let inputs = self.net.pre(transition);
        for arc in inputs {
            common.intersect_with(&self.together[arc.place]);
        }
        for &PlaceArc { place, weight } in inputs {
            let is_doubled = self.doubled[place.index()];
            if !common[place.index()] || weight > 1 && !is_doubled {
                return None;
            }
            common.set(place.index(), is_doubled);
        }
        Some(common)
    }

    fn fire(&mut self, transition: TransitionId) {
        let Some(mut after) = self.bystanders(transition) else {
            return;
        };
        self.may_fire[transition] = true;
        for &PlaceArc { place, weight } in self.net.post(transition) {
            let is_doubled = after.put(place.index()) || weight > 1;
            if is_doubled && !self.doubled.put(place.index()) {
                self.wake_consumers(place);
            }
        }
        let raised = self.net.effect(transition).iter();
        for &PlaceArc { place, .. } in raised.filter(|arc| arc.weight > 0) {
            if after.is_subset(&self.together[place]) {
                continue;
            }
            let mut new = after.clone();
            new.difference_with(&self.together[place]);
            self.together[place].union_with(&new);
            self.grown.union_with(&new);
            for other in new.ones() {
                self.together[PlaceId::new(other)].insert(place.index());
                self.new_pairs += 1;
            }
            self.wake_consumers(place);
        }
    }

    fn wake_consumers(&mut self, place: PlaceId) {
        for arc in self.net.consumers(place) {
            if !std::mem::replace(&mut self.is_queued[arc.transition], true) {
                self.queue.push_back(arc.transition);
            }
        }
    }

    /// The transitions that are dead if the table grows no more.
    fn unfired(&self, known: &Knowledge) -> impl Iterator<Item = TransitionId> {
        let is_new = |&id: &TransitionId| !self.may_fire[id] && !known[Question::Dead(id)].holds();
        self.net.transitions().filter(is_new)
    }

    /// The bounds that are lower than the known ones, if the table grows no more.
    fn bounds(&self, known: &Knowledge) -> impl Iterator<Item = PlaceTokens> {
        let single = self.doubled.zeroes().map(PlaceId::new);
        single.filter_map(|place| {
            let tokens = Tokens::from(self.together[place][place.index()]);
            let old = known.places[place].at_most.as_ref();
            old.is_none_or(|old| *old > tokens.into())
                .then_some(PlaceTokens { place, tokens })
        })
    }
}

impl Engine<'_> for Concurrency<'_> {
    fn advance(&mut self, known: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
        let net = self.net;
        budget.hold(net.place_count().pow(2) / 8)?;
        let row_work = 10 + net.place_count() / 128;
        while !self.queue.is_empty() {
            if self.unfired(known).next().is_none() && self.bounds(known).next().is_none() {
                return Ok(Status::Done);
            }
            while let Some(&id) = self.queue.front() {
                let rows = 3 + net.pre(id).len() + net.post(id).len();
                budget.spend(rows * row_work + PAIR_WORK * std::mem::take(&mut self.new_pairs))?;
                self.queue.pop_front();
                self.is_queued[id] = false;
                self.fire(id);
            }
            for place in self.grown.clone().ones() {
                self.wake_consumers(PlaceId::new(place));
            }
            self.grown.clear();
        }
        let method = Method::Concurrency;
        for id in self.unfired(known) {
            found.settle(Question::Dead(id), true, method, Evidence::None);
        }
        for PlaceTokens { place, tokens } in self.bounds(known) {
            found.push(Finding::AtMost(
                place,
                tokens.into(),
                method,
                Evidence::None,
            ));
        }
        Ok(Status::Done)
    }
}
