//! Questions about a net, answered with evidence. Knows no text, spans, wording or I/O.

mod facts;
mod verdict;

pub use facts::*;
pub use verdict::*;

use crate::algebra::Budget;
use crate::net::{Claim, Net, PlaceId};
use std::sync::Arc;

/// All that an analysis depends on. Equal problems have equal answers.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Problem {
    pub net: Arc<Net>,
    /// The places declared final; without a declaration, those that nothing consumes from.
    pub finals: Option<Vec<PlaceId>>,
    pub claims: Vec<Claim>,
    /// The places declared `implicit`. They are checked with priority.
    pub declared_implicit: Vec<PlaceId>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Options {
    /// Whether transitions may be fired. Without, only structure decides.
    pub search: bool,
    pub max_semiflows: usize,
    pub scope: Scope,
}

impl Default for Options {
    fn default() -> Self {
        Self { search: true, max_semiflows: 1000, scope: Scope::Everything }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// Everything, in the order that settles most within the budget.
    Everything,
    /// Everything, with the structure first, reported as [`Progress::Structure`]. For editors.
    Staged,
    Flows,
    PSemiflows,
    TSemiflows,
    Bounds,
}

pub enum Progress<'a> {
    /// A step has begun, named for a progress bar.
    Step(&'static str),
    /// Classes, rank, structural bounds, semiflows and the state equation's test of each transition.
    Structure(&'a Facts),
}

/// What one analysis of a document leaves for the next. It saves time and changes no answer.
#[derive(Default)]
pub struct Memory {}

/// Answers what the budget allows; the rest is unknown.
pub fn analyze(
    problem: &Problem,
    options: &Options,
    budget: &Budget,
    memory: &mut Memory,
    progress: &(dyn Fn(Progress) + Sync),
) -> Facts {
    let _ = (options, budget, memory);
    let facts = Facts::unknown(problem);
    progress(Progress::Structure(&facts));
    facts
}
