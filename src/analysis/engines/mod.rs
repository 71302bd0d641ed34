//! The techniques. Each reads what is known and returns findings, and knows of no other.

pub mod backward;
pub mod concurrency;
pub mod controllability;
pub mod coverability;
pub mod derived;
pub mod diagrams;
pub mod exact;
pub mod exploration;
pub mod fairness;
pub mod firing_bounds;
pub mod flows;
pub mod free_choice;
pub mod implicit;
pub mod invariants;
pub mod leads;
pub mod proofs;
pub mod rank;
pub mod siphon_trap;
pub mod temporal;
pub mod walks;

use crate::algebra::{Budget, Stop};
use crate::analysis::knowledge::{Findings, Knowledge};

pub trait Engine<'a>: Send {
    /// Works until the budget stops it, and keeps its state for the next call. What it has put in
    /// `found` counts even then.
    fn advance(&mut self, known: &Knowledge<'a>, budget: &Budget, found: &mut Findings) -> Outcome;
}

pub type Outcome = Result<Status, Stop>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// It has nothing more to give.
    Done,
    /// It has nothing to give until more is known.
    Idle,
}

/// A function is an engine that starts again when it was paused.
impl<'a, F: FnMut(&Knowledge<'a>, &Budget, &mut Findings) -> Outcome + Send> Engine<'a> for F {
    fn advance(&mut self, known: &Knowledge<'a>, budget: &Budget, found: &mut Findings) -> Outcome {
        self(known, budget, found)
    }
}
