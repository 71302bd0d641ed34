//! What makes an answer easy to read: short traces, and the causes of dead transitions and
//! deadlocks.

pub mod dead_transitions;
pub mod jams;
mod shortening;
pub mod traces;
mod waits;
