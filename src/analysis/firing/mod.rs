//! The token game, and what searches are built from. Knows nothing of questions.

mod circuit;
pub mod counts;
mod coverability;
pub mod first_pass;
mod game;
mod graph;
mod lazy;
mod planner;
pub mod relaxation;
pub mod samples;
mod store;
mod stubborn;

pub use circuit::{Circuit, Margins};
pub use coverability::{Keep, coverability_graph};
pub use game::{Burst, Game};
pub use graph::{Edge, Explorer, Graph};
pub use lazy::LazyGraph;
pub use planner::Planner;
pub use store::spread;
pub use stubborn::Stubborn;
