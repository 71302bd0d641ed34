//! What makes an answer easy to read: short traces, and the cause of a dead transition.

pub mod dead_transitions;
mod shortening;
pub mod traces;
