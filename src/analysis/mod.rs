//! Questions about a net, answered with evidence. Knows no text, spans, wording or I/O.

mod alternatives;
mod backward;
mod commoner;
mod complement;
mod consequences;
mod cutting;
mod facts;
pub mod free_choice;
mod graph;
mod implicit;
mod job;
mod memory;
mod pipeline;
mod proof;
mod reduction;
mod refutation;
mod search;
mod sections;
mod siphons;
mod state_equation;
mod structure;
mod symbolic;
mod synchrony;
#[cfg(test)]
pub mod tests;
mod theorems;
pub mod timed;
mod verdict;
mod workflow;

pub use alternatives::{Alternative, alternative};
pub use cutting::{Cut, Cuts, Gain, Slack};
pub use facts::*;
pub use memory::Memory;
pub use refutation::*;
pub use verdict::*;

use crate::algebra::Budget;
use crate::net::{Claim, Net, PlaceId, Timing};
use job::{Focus, Job};
use std::sync::Arc;
use std::time::Duration;

/// All that an analysis depends on. Equal problems have equal answers.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Problem {
    pub net: Arc<Net>,
    /// The places declared final; without a declaration, those that nothing consumes from.
    pub finals: Option<Vec<PlaceId>>,
    pub claims: Vec<Claim>,
    /// The places declared `implicit`. They are checked with priority.
    pub declared_implicit: Vec<PlaceId>,
    pub timing: Timing,
    /// Only to say which two modules do not fit together.
    pub modules: free_choice::Modules,
    /// For each place, the one with the next index in its family; empty without families. It need
    /// not be a symmetry, and only suggests where a cutting place may have siblings.
    pub rotation: Vec<PlaceId>,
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
    /// The verdicts on deadlock, liveness, bounds, dead transitions and claims, and what they need.
    Verdicts,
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

/// Searches need an end, so an analysis without a deadline gets this one.
const LONGEST: Duration = Duration::from_secs(24 * 3600);

/// Answers what the budget allows; the rest is unknown.
pub fn analyze(
    problem: &Problem,
    options: &Options,
    budget: &Budget,
    memory: &mut Memory,
    progress: &(dyn Fn(Progress) + Sync),
) -> Facts {
    let budget = budget.child().at_most(LONGEST);
    let focus = match options.scope {
        Scope::Everything | Scope::Staged => Focus::Everything,
        Scope::Verdicts => Focus::Verdicts,
        _ => return sections::only(problem, options, &budget),
    };
    let job = Job::new(problem, options.search, focus, &budget, progress);
    let plan = pipeline::Plan { staged: options.scope == Scope::Staged, max_semiflows: options.max_semiflows };
    pipeline::run(&job, &plan, memory, &budget);
    let limit = job.limit.get().copied();
    let mut facts = job.into_facts();
    match limit {
        _ if budget.is_cancelled() => {}
        Some(limit) => facts.give_up(Reason::Limit(limit)),
        None if !budget.has_cut_short() => facts.give_up(Reason::Inconclusive),
        None => {}
    }
    facts
}
