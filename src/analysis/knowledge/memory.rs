//! What one analysis of a document leaves for the next. It saves time and changes no answer.
//!
//! The shape of a net survives a change of marking, and an undo finds its whole structure stage.
//! In a large net, the invariants and traces of the text before are tried before anything is solved.

use super::Knowledge;
use super::facts::Facts;
use super::head_start::{Edit, HeadStart};
use super::problem::Problem;
use crate::analysis::structure::Shape;
use std::sync::Arc;

const KEPT: usize = 4;
/// A reused invariant or trace may differ from the one that a fresh analysis shows. Below this many arcs,
/// that is not worth the time saved.
const REUSE_FROM: usize = 1500;

/// One memory serves one set of options.
#[derive(Default)]
pub struct Memory {
    /// The most recent last.
    stages: Vec<Stage>,
    /// All that the last analysis found.
    last: Option<Stage>,
    #[cfg(test)]
    pub always_reuses: bool,
}

struct Stage {
    problem: Problem,
    shape: Arc<Shape>,
    facts: Facts,
    has_structure: bool,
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
        self.give_head_start(known);
        false
    }

    /// Gives new knowledge all that the last analysis has found, if that was of the same problem.
    /// Returns whether its structure stage was complete.
    pub fn resume(&self, known: &mut Knowledge) -> bool {
        let Some(last) = self
            .last
            .as_ref()
            .filter(|last| last.problem == *known.problem)
        else {
            return false;
        };
        known.facts = last.facts.clone();
        known.shape = Some(last.shape.clone());
        known.is_resumed = true;
        last.has_structure
    }

    pub fn keep(&mut self, known: &Knowledge, has_structure: bool) {
        let Some(shape) = known.shape.clone().filter(|_| !known.is_contradictory) else {
            return;
        };
        let stage = || Stage {
            problem: known.problem.clone(),
            shape,
            facts: known.facts.clone(),
            has_structure,
        };
        if !known.asks_for_structure_only() {
            self.last = Some(stage());
        } else if has_structure {
            let kept = self
                .stages
                .iter()
                .position(|kept| kept.problem == *known.problem);
            let stage = kept.map_or_else(stage, |position| self.stages.remove(position));
            self.stages
                .drain(..(self.stages.len() + 1).saturating_sub(KEPT));
            self.stages.push(stage);
        }
    }

    fn give_head_start(&self, known: &mut Knowledge) {
        let is_worth_it = known.net.arc_count() >= REUSE_FROM;
        #[cfg(test)]
        let is_worth_it = is_worth_it || self.always_reuses;
        if !is_worth_it {
            return;
        }
        if let Some(Stage { problem, facts, .. }) = self.stages.last() {
            let edit = Edit::between(&problem.net, known.net);
            known.head_start = HeadStart {
                seen: edit.seen(facts),
                ..edit.head_start(facts)
            };
        }
        if let Some(Stage { problem, facts, .. }) = &self.last {
            known.head_start.runs = Edit::between(&problem.net, known.net).runs(facts);
        }
    }
}
