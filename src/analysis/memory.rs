//! What one analysis of a document leaves for the next. It saves time and changes no answer.
//!
//! The shape of a net survives a change of marking, and an undo finds its whole structure stage.

use super::structure::Shape;
use super::{Facts, Problem};
use crate::net::Net;
use std::sync::Arc;

const KEPT: usize = 4;

/// One memory serves one set of options.
#[derive(Default)]
pub struct Memory {
    /// The most recent last.
    stages: Vec<(Problem, Arc<Shape>, Facts)>,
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

    pub(super) fn keep(&mut self, problem: &Problem, shape: &Arc<Shape>, facts: &Facts) {
        self.stages.drain(..(self.stages.len() + 1).saturating_sub(KEPT));
        self.stages.push((problem.clone(), shape.clone(), facts.clone()));
    }
}
