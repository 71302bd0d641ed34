//! What the facts on a net still show after an edit. Nodes are matched by a guess, and nothing
//! rests on it: each invariant is checked in the new net, and each trace is fired again.

use super::facts::Facts;
use super::property::Property;
use super::verdict::{Evidence, Verdict};
use crate::algebra::Int;
use crate::analysis::firing::first_pass::Seen;
use crate::analysis::structure::{Invariant, Relation, StructuralBound};
use crate::net::{Id, Net, PlaceId, TransitionId, weight_of};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// After an edit that changes more transitions than this, invariants are not worth checking.
const MOST_CHANGED: usize = 64;

#[derive(Default)]
pub struct HeadStart {
    /// Only if tokens were added and nothing else changed: that only adds solutions to the state
    /// equation, so what one reached is still reached.
    pub seen: Option<Seen>,
    pub invariants: Vec<Arc<Invariant>>,
    /// Invariants that may show a transition dead.
    pub dead: Vec<(TransitionId, Arc<Invariant>)>,
    /// Firing sequences that may still be possible.
    pub runs: Vec<Arc<[TransitionId]>>,
}

/// How the nodes of an earlier net are numbered in the present one.
pub struct Edit<'a> {
    old: &'a Net,
    new: &'a Net,
    places: Shift,
    transitions: Shift,
    /// The transitions whose effect is not that of their match.
    changed: Vec<TransitionId>,
}

/// An edit adds or removes one stretch of declarations.
#[derive(Clone, Copy)]
struct Shift {
    from: usize,
    by: isize,
}

impl Shift {
    fn new(old: usize, new: usize, is_same: impl Fn(usize) -> bool) -> Shift {
        let common = old.min(new);
        Shift {
            from: (0..common).find(|&index| !is_same(index)).unwrap_or(common),
            by: new as isize - old as isize,
        }
    }

    fn apply<I: Id>(self, id: I) -> Option<I> {
        if id.index() < self.from {
            return Some(id);
        }
        let index = id.index().checked_add_signed(self.by)?;
        (index >= self.from).then(|| I::new(index))
    }
}

impl<'a> Edit<'a> {
    pub fn between(old: &'a Net, new: &'a Net) -> Edit<'a> {
        let places = Shift::new(old.place_count(), new.place_count(), |index| {
            let place = PlaceId::new(index);
            let outline = |net: &Net| (net.initial()[place], net.changes(place).len());
            outline(old) == outline(new)
        });
        let has_same_effect = |before: TransitionId, after: TransitionId| {
            let moved = old
                .effect(before)
                .iter()
                .map(|arc| (places.apply(arc.place), arc.weight));
            moved.eq(new
                .effect(after)
                .iter()
                .map(|arc| (Some(arc.place), arc.weight)))
        };
        let transitions = Shift::new(old.transition_count(), new.transition_count(), |index| {
            has_same_effect(TransitionId::new(index), TransitionId::new(index))
        });
        let back = Shift {
            by: -transitions.by,
            ..transitions
        };
        let is_changed = |&id: &TransitionId| {
            back.apply(id)
                .is_none_or(|before| !has_same_effect(before, id))
        };
        Edit {
            old,
            new,
            places,
            transitions,
            changed: new.transitions().filter(is_changed).collect(),
        }
    }

    /// From the facts on the earlier net.
    pub fn head_start(&self, facts: &Facts) -> HeadStart {
        let mut start = HeadStart::default();
        if self.changed.len() > MOST_CHANGED {
            return start;
        }
        let mut renewed = FxHashMap::default();
        let mut renew = |old: &Arc<Invariant>| {
            let new = renewed.entry(Arc::as_ptr(old));
            let new = new.or_insert_with(|| {
                self.renew(old)
                    .inspect(|new| start.invariants.push(new.clone()))
            });
            new.clone()
        };
        for place in facts.places.iter() {
            if let Some(StructuralBound::Finite(_, proof)) = &place.structural_bound {
                renew(proof);
            }
        }
        for (id, transition) in facts.transitions.entries() {
            if let Some(Evidence::Invariant(proof)) = transition.dead.evidence() {
                start
                    .dead
                    .extend(self.transitions.apply(id).zip(renew(proof)));
            }
        }
        start
    }

    /// From a structure stage of the earlier net that is complete.
    pub fn seen(&self, facts: &Facts) -> Option<Seen> {
        let added = |place| self.new.initial()[place].checked_sub(self.old.initial()[place]);
        if !self.old.same_structure(self.new)
            || self.new.places().any(|place| added(place).is_none())
        {
            return None;
        }
        let mut seen = Seen::nothing(self.new);
        for (id, place) in facts.places.entries() {
            if let Some(StructuralBound::Finite(most, _)) = &place.structural_bound {
                seen.most[id] = most.to_u64().unwrap_or(u64::MAX).saturating_add(added(id)?);
            }
        }
        for (id, transition) in facts.transitions.entries() {
            seen.enabled[id] = !transition.dead.holds();
        }
        Some(seen)
    }

    /// The runs behind the earlier verdicts, counterexamples first, up to a length in all.
    pub fn runs(&self, facts: &Facts) -> Vec<Arc<[TransitionId]>> {
        let stops = [&facts[Property::NeverStuck], &facts[Property::DeadlockFree]];
        let firings = facts.transitions.iter().map(|transition| &transition.dead);
        let verdicts = stops.into_iter().chain(&facts.claims).chain(firings);
        let mut met = FxHashSet::default();
        let mut room = 100_000 + 20 * self.new.arc_count();
        let mut runs = Vec::new();
        for evidence in verdicts.filter_map(Verdict::evidence) {
            if let Evidence::Trace(run) | Evidence::Seen(run, _) = evidence
                && met.insert(run.as_ptr())
                && let Some(rest) = room.checked_sub(run.len())
            {
                room = rest;
                runs.push(
                    run.iter()
                        .filter_map(|&id| self.transitions.apply(id))
                        .collect(),
                );
            }
        }
        runs
    }

    /// The invariant in the new net, unless a transition now raises its sum.
    fn renew(&self, old: &Arc<Invariant>) -> Option<Arc<Invariant>> {
        let moved = old.weights.iter();
        let weights: Vec<_> = moved
            .filter_map(|(place, weight)| Some((self.places.apply(*place)?, weight.clone())))
            .collect();
        let mut relation = old.relation;
        for &id in &self.changed {
            let terms = self.new.effect(id).iter();
            let change: Int = terms
                .map(|arc| weight_of(&weights, arc.place) * arc.weight.into())
                .sum();
            if change.is_positive() {
                return None;
            } else if change.is_negative() {
                relation = Relation::AtMost;
            }
        }
        (!weights.is_empty()).then(|| Invariant::new(self.new, weights, relation))
    }
}
