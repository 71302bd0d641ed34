//! What one analysis of a document leaves for the next. It saves time and changes no answer.
//!
//! The shape of a net survives a change of marking, and an undo finds its whole structure stage.
//! In a large net, the invariants of an earlier marking are tried before anything is solved.

use super::Knowledge;
use super::facts::Facts;
use super::problem::Problem;
use super::verdict::Evidence;
use crate::analysis::firing::first_pass::Seen;
use crate::analysis::structure::{Invariant, Shape, StructuralBound};
use crate::net::{Net, TransitionId, weight_of};
use rustc_hash::FxHashMap;
use std::sync::Arc;

const KEPT: usize = 4;
/// A reused invariant may differ from the one that a fresh analysis shows. Below this many arcs,
/// that is not worth the time saved.
const REUSE_FROM: usize = 1500;

/// One memory serves one set of options.
#[derive(Default)]
pub struct Memory {
    /// The most recent last.
    stages: Vec<Stage>,
    #[cfg(test)]
    pub always_reuses: bool,
}

struct Stage {
    problem: Problem,
    shape: Arc<Shape>,
    facts: Facts,
}

/// What the structure stage of the same net, with no more tokens anywhere, still shows.
pub struct HeadStart {
    /// More tokens only add solutions to the state equation, so what one reached is still reached.
    pub seen: Seen,
    pub invariants: Vec<Arc<Invariant>>,
    pub dead: Vec<(TransitionId, Arc<Invariant>)>,
}

impl Memory {
    /// Gives new knowledge what earlier analyses have left. Returns whether that is its whole
    /// structure stage.
    pub fn recall(&self, known: &mut Knowledge) -> bool {
        if let Some(stage) = self
            .stages
            .iter()
            .find(|stage| stage.problem == *known.problem)
        {
            known.facts = stage.facts.clone();
            known.shape = Some(stage.shape.clone());
            return true;
        }
        let similar = self
            .stages
            .iter()
            .find(|stage| stage.problem.net.same_structure(known.net));
        known.shape = similar.map(|stage| stage.shape.clone());
        known.head_start = self.head_start(known.net);
        false
    }

    /// Keeps a structure stage that is complete.
    pub fn keep(&mut self, known: &Knowledge) {
        let Some(shape) = known.shape.clone().filter(|_| !known.is_contradictory) else {
            return;
        };
        let stage = match self
            .stages
            .iter()
            .position(|stage| stage.problem == *known.problem)
        {
            Some(position) => self.stages.remove(position),
            None => Stage {
                problem: known.problem.clone(),
                shape,
                facts: known.facts.clone(),
            },
        };
        self.stages
            .drain(..(self.stages.len() + 1).saturating_sub(KEPT));
        self.stages.push(stage);
    }

    fn head_start(&self, net: &Net) -> Option<HeadStart> {
        let is_worth_it = net.arc_count() >= REUSE_FROM;
        #[cfg(test)]
        let is_worth_it = is_worth_it || self.always_reuses;
        let is_poorer = |old: &Net| {
            old.initial()
                .iter()
                .zip(net.initial().iter())
                .all(|(old, new)| old <= new)
                && old.same_structure(net)
        };
        let Stage { problem, facts, .. } = self
            .stages
            .iter()
            .rev()
            .find(|stage| is_worth_it && is_poorer(&stage.problem.net))?;
        let added = |place| net.initial()[place] - problem.net.initial()[place];
        let changed: Vec<_> = net.places().filter(|&place| added(place) > 0).collect();
        let mut invariants = Vec::new();
        let mut positions = FxHashMap::default();
        let mut renew = |old: &Arc<Invariant>| {
            let position = *positions.entry(Arc::as_ptr(old)).or_insert_with(|| {
                let is_same = changed
                    .iter()
                    .all(|&place| weight_of(&old.weights, place).is_zero());
                invariants.push(if is_same {
                    old.clone()
                } else {
                    Invariant::new(net, old.weights.clone(), old.relation)
                });
                invariants.len() - 1
            });
            invariants[position].clone()
        };
        let mut seen = Seen::nothing(net);
        let mut dead = Vec::new();
        for (id, place) in facts.places.entries() {
            if let Some(StructuralBound::Finite(most, proof)) = &place.structural_bound {
                seen.most[id] = most.to_u64().unwrap_or(u64::MAX).saturating_add(added(id));
                renew(proof);
            }
        }
        for (id, transition) in facts.transitions.entries() {
            seen.enabled[id] = !transition.dead.holds();
            if let Some(Evidence::Invariant(proof)) = transition.dead.evidence() {
                dead.push((id, renew(proof)));
            }
        }
        Some(HeadStart {
            seen,
            invariants,
            dead,
        })
    }
}
