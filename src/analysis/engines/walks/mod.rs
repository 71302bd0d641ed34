//! Seeded walks from the initial marking. A walk can show that something happens, never that it
//! cannot.

mod best_first;
mod guided;
mod planned;
mod random;
mod replay;
mod walker;

pub use best_first::{Aim, BestFirst};
pub use guided::GuidedWalks;
pub use planned::PlannedWalks;
pub use random::RandomWalks;
pub use replay::Replay;
