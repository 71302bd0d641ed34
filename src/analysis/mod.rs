//! Questions about a net, answered with evidence. Knows no text, spans, wording, I/O or threads.
//!
//! `docs/architecture.md` gives the order of the folders, and `docs/sources.md` the papers that
//! comments cite as STC, CCS, ES, BG and BMP.

mod engines;
mod explain;
mod firing;
pub mod free_choice;
mod knowledge;
mod observer;
mod prover;
pub mod repair;
mod rules;
mod schedule;
mod structure;
mod synthesis;
mod temporal;
#[cfg(test)]
pub mod tests;
pub mod timed;
mod transform;

pub use crate::algebra::Limit;
pub use engines::implicit::least_implicit_marking;
pub use explain::jams::jams_after;
pub use firing::{Keep, coverability_graph};
pub use knowledge::{
    Cause, Cut, Cuts, Doubt, Effort, Estimate, Evidence, Facts, Gain, Jam, Lemmas, Memory, Method,
    Options, PlaceFacts, Position, Premise, Problem, Property, Question, Reason, Topic, Verdict,
    Wait,
};
pub use prover::{Atom, Case, Literal, Step};
pub use schedule::table::TABLE;
pub use schedule::{Analysis, Storage, Turn};
pub use structure::alternatives::{Alternative, alternative, raising};
pub use structure::classes::closed_parts;
pub use structure::congruences::Congruence;
pub use structure::handles::{Mismatch, mismatches};
pub use structure::inequality::inequality_behind;
pub use structure::live_proof::{LiveProof, live_proof};
pub use structure::{
    Amount, Classes, Component, Flaw, Invariant, PlaceSets, RankCondition, Semiflows,
    StructuralBound, Vector,
};
