//! The token game, and what searches are built from. Knows nothing of questions.

pub mod counts;
pub mod first_pass;
mod game;
mod graph;
pub mod relaxation;
pub mod samples;
mod store;
mod stubborn;

pub use game::Game;
pub use graph::{Edge, Explorer, Graph};
pub use store::spread;
pub use stubborn::Stubborn;
