//! Berthelot's rules that remove a place. If what is left is live, so is the net.

use crate::net::{IdVec, MAX_TOKENS, Marking, Net, NetBuilder, PlaceArc, PlaceId, Tokens};
use std::collections::{BTreeMap, BTreeSet};

type Bag = BTreeMap<PlaceId, Tokens>;

#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Arcs {
    pre: Bag,
    post: Bag,
}

/// Transitions with the same arcs are one. A place that is removed stays without arcs.
pub struct Reduction<'a> {
    initial: &'a Marking,
    transitions: BTreeMap<Arcs, usize>,
    by_number: Vec<Arcs>,
    producers: IdVec<PlaceId, BTreeSet<usize>>,
    consumers: IdVec<PlaceId, BTreeSet<usize>>,
}

impl<'a> Reduction<'a> {
    /// `None` for a net with guards.
    pub fn of(net: &'a Net) -> Option<Self> {
        let none = IdVec::filled(BTreeSet::new(), net.place_count());
        let mut reduction = Reduction {
            initial: net.initial(),
            transitions: BTreeMap::new(),
            by_number: Vec::new(),
            producers: none.clone(),
            consumers: none,
        };
        let bag = |arcs: &[PlaceArc]| arcs.iter().map(|arc| (arc.place, arc.weight)).collect();
        for id in net.transitions() {
            reduction.add(Arcs {
                pre: bag(net.pre(id)),
                post: bag(net.post(id)),
            });
        }
        (!net.has_guards()).then_some(reduction)
    }

    /// Returns whether a rule applies.
    pub fn remove(&mut self, place: PlaceId) -> bool {
        let around = &self.producers[place] | &self.consumers[place];
        let mut replacements = if around.is_empty() {
            return false;
        } else if self.never_blocks(place) {
            around
                .iter()
                .map(|&number| self.by_number[number].clone())
                .collect()
        } else if let Some(fused) = self.fused(place) {
            fused
        } else {
            return false;
        };
        for number in around {
            self.take(number);
        }
        for arcs in &mut replacements {
            arcs.pre.remove(&place);
            arcs.post.remove(&place);
        }
        for arcs in replacements {
            self.add(arcs);
        }
        true
    }

    /// The transitions come in the order of their inputs, and then of their outputs.
    pub fn finish(self) -> Option<Net> {
        let mut builder = NetBuilder::default();
        for &tokens in self.initial.iter() {
            builder.place(tokens);
        }
        for Arcs { pre, post } in self.transitions.into_keys() {
            let id = builder.transition();
            for (place, weight) in pre {
                builder.input(id, place, weight);
            }
            for (place, weight) in post {
                builder.output(id, place, weight);
            }
        }
        builder.build().ok()
    }

    /// It keeps what its consumers need, or a twin with no more tokens blocks first.
    fn never_blocks(&self, place: PlaceId) -> bool {
        let mut takers = self.arcs(&self.consumers[place]);
        let is_twin = |&other: &PlaceId| {
            let are_equal = |arcs: &Arcs| {
                [&arcs.pre, &arcs.post]
                    .iter()
                    .all(|bag| bag.get(&place) == bag.get(&other))
            };
            let lists = [&self.consumers, &self.producers];
            other != place
                && self.initial[other] <= self.initial[place]
                && lists.iter().all(|list| {
                    list[other] == list[place] && self.arcs(&list[place]).all(are_equal)
                })
        };
        let gives_back = |arcs: &Arcs| {
            let taken = arcs.pre[&place];
            taken <= self.initial[place] && arcs.post.get(&place) >= Some(&taken)
        };
        takers.clone().all(gives_back)
            || takers
                .next()
                .is_some_and(|arcs| arcs.pre.keys().any(is_twin))
    }

    /// Each producer of an empty place with each consumer, if the consumers need nothing else, or if
    /// the one producer shares no input and has no other output.
    fn fused(&self, place: PlaceId) -> Option<Vec<Arcs>> {
        let [before, after] = [&self.producers[place], &self.consumers[place]];
        let is_passage = self.initial[place] == 0
            && !before.is_empty()
            && before.len() * after.len() <= before.len() + after.len()
            && before.is_disjoint(after)
            && self.arcs(before).all(|arcs| arcs.post[&place] == 1)
            && self.arcs(after).all(|arcs| arcs.pre[&place] == 1);
        let is_private = |arcs: &Arcs| {
            let mut inputs = arcs.pre.keys();
            arcs.post.len() == 1
                && !arcs.pre.is_empty()
                && inputs.all(|&input| self.consumers[input].len() == 1)
        };
        let follows_at_once = || self.arcs(after).all(|arcs| arcs.pre.len() == 1);
        if !is_passage
            || !(follows_at_once() || before.len() == 1 && self.arcs(before).all(is_private))
        {
            return None;
        }
        let both = |first: &Arcs, second: &Arcs| {
            Some(Arcs {
                pre: sum(&first.pre, &second.pre)?,
                post: sum(&first.post, &second.post)?,
            })
        };
        self.arcs(before)
            .flat_map(|first| self.arcs(after).map(move |second| both(first, second)))
            .collect()
    }

    fn arcs(&self, numbers: &BTreeSet<usize>) -> impl Iterator<Item = &Arcs> + Clone {
        numbers.iter().map(|&number| &self.by_number[number])
    }

    fn add(&mut self, arcs: Arcs) {
        let number = self.by_number.len();
        if *self.transitions.entry(arcs.clone()).or_insert(number) == number {
            for (lists, bag) in [
                (&mut self.consumers, &arcs.pre),
                (&mut self.producers, &arcs.post),
            ] {
                for &place in bag.keys() {
                    lists[place].insert(number);
                }
            }
            self.by_number.push(arcs);
        }
    }

    fn take(&mut self, number: usize) {
        let arcs = std::mem::take(&mut self.by_number[number]);
        self.transitions.remove(&arcs);
        for &place in arcs.pre.keys().chain(arcs.post.keys()) {
            self.consumers[place].remove(&number);
            self.producers[place].remove(&number);
        }
    }
}

fn sum(first: &Bag, second: &Bag) -> Option<Bag> {
    let mut sum = first.clone();
    for (&place, &weight) in second {
        let total = sum.entry(place).or_default();
        *total = total
            .checked_add(weight)
            .filter(|&total| total <= MAX_TOKENS)?;
    }
    Some(sum)
}
