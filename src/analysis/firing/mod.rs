//! The token game, and what searches are built from. Knows nothing of questions.

pub mod counts;
mod coverability;
pub mod first_pass;
mod game;
mod graph;
mod lazy;
pub mod relaxation;
pub mod samples;
mod store;
mod stubborn;

pub use coverability::{Keep, coverability_graph};
pub use game::Game;
pub use graph::{Edge, Explorer, Graph};
pub use lazy::LazyGraph;
pub use store::spread;
pub use stubborn::Stubborn;
