//! Proofs that a goal is out of reach, from the state equation over the integers.

mod hull;
mod premises;
mod refine;
mod refutation;
mod solver;
mod theory;

pub use premises::Premises;
pub use refutation::{Atom, Case, Literal, Refutation, Step};
pub use solver::{Answer, Candidate, Prover, Strength};
