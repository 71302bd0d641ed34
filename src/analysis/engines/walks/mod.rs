//! Seeded walks from the initial marking. A walk can show that something happens, never that it
//! cannot.

mod guided;
mod planned;
mod random;
mod walker;

pub use guided::GuidedWalks;
pub use planned::PlannedWalks;
pub use random::RandomWalks;
