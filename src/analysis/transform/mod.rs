//! Nets that are made from another, each with a way back for its answers. A transform only
//! describes a sub-problem: the scheduler runs it.

pub mod complement;
pub mod doubts;
pub mod endings;
pub mod later_deadlocks;
pub mod lead_counter;
pub mod reduction;
pub mod short_circuit;
