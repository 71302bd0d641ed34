//! Answers that come from firing transitions: walks, which find examples, and explorations, which
//! can also show that there are none.

mod conclusions;
pub mod explore;
mod game;
pub mod guide;
mod lookout;
pub mod novelty;
mod plan;
pub mod shorten;
mod store;
mod stubborn;
pub mod sweep;
pub mod walk;

pub use lookout::look_at_start;
