//! Proofs that a goal is out of reach, from the state equation over the integers.

mod hull;
mod ledger;
mod prover;
pub mod questions;
mod refine;

pub use prover::{Answer, Candidate, Prover, Strength};
