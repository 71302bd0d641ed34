//! What one analysis of a document leaves for the next. It saves time and changes no answer.
//!
//! The shape of a net survives a change of marking, and an undo finds its whole structure stage.
//! In a large net, the invariants of an earlier marking are tried before anything is solved.

use super::search::sweep::Seen;
use super::structure::Shape;
use super::{Evidence, Facts, Invariant, Problem, StructuralBound};
use crate::net::{Net, weight_of};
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
    stages: Vec<(Problem, Arc<Shape>, Facts)>,
    #[cfg(test)]
    pub always_reuses: bool,
}

/// What the structure stage of the same net, with no more tokens anywhere, still shows.
pub struct HeadStart {
    /// More tokens only add solutions to the state equation, so what one reached is still reached.
    pub seen: Seen,
    pub invariants: Vec<Arc<Invariant>>,
    pub dead: Vec<(crate::net::TransitionId, Arc<Invariant>)>,
}

impl Memory {
    pub(super) fn recall_stage(&mut self, problem: &Problem) -> Option<(Arc<Shape>, Facts)> {
        let entry = self.stages.remove(self.stages.iter().position(|entry| entry.0 == *problem)?);
        let found = (entry.1.clone(), entry.2.clone());
        self.stages.push(entry);
        Some(found)
    }

    pub(super) fn recall_shape(&self, net: &Net) -> Option<Arc<Shape>> {
        self.stages.iter().find(|entry| entry.0.net.same_structure(net)).map(|entry| entry.1.clone())
    }

    pub(super) fn head_start(&self, net: &Net) -> Option<HeadStart> {
        let is_worth_it = net.arc_count() >= REUSE_FROM;
        #[cfg(test)]
        let is_worth_it = is_worth_it || self.always_reuses;
        let is_poorer = |old: &Net| {
            old.initial().iter().zip(net.initial().iter()).all(|(old, new)| old <= new) && old.same_structure(net)
        };
        let (problem, _, facts) = self.stages.iter().rev().find(|entry| is_worth_it && is_poorer(&entry.0.net))?;
        let added = |place| net.initial()[place] - problem.net.initial()[place];
        let changed: Vec<_> = net.places().filter(|&place| added(place) > 0).collect();
        let (mut invariants, mut positions) = (Vec::new(), FxHashMap::default());
        let mut renew = |old: &Arc<Invariant>| {
            let position = *positions.entry(Arc::as_ptr(old)).or_insert_with(|| {
                let is_same = changed.iter().all(|&place| weight_of(&old.weights, place).is_zero());
                invariants.push(if is_same {
                    old.clone()
                } else {
                    Invariant::new(net, old.weights.clone(), old.constant)
                });
                invariants.len() - 1
            });
            invariants[position].clone()
        };
        let (mut seen, mut dead) = (Seen::nothing(net), Vec::new());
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
        Some(HeadStart { seen, invariants, dead })
    }

    pub(super) fn keep(&mut self, problem: &Problem, shape: &Arc<Shape>, facts: &Facts) {
        if self.stages.last().is_none_or(|last| last.0 != *problem) {
            self.stages.drain(..(self.stages.len() + 1).saturating_sub(KEPT));
            self.stages.push((problem.clone(), shape.clone(), facts.clone()));
        }
    }
}
