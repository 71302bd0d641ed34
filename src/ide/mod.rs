//! A file for each editor feature: byte offsets in, plain structs out. Knows no protocol.

mod actions;
pub mod arrange;
mod design;
mod disk;
pub mod editing;
pub mod game;
mod hints;
mod hover;
mod lenses;
mod lines;
pub mod preview;
mod report;
pub mod settings;
pub mod states;
pub mod steps;
mod summary;
pub mod throughput;
mod traces;

pub use actions::{MAX_DIAGNOSTICS, actions, has_subject, refactorings};
pub use disk::read_tree;
pub use hints::{Hint, hints};
pub use hover::{Card, DETAIL_LIMIT, hover, overview};
pub use lenses::{Action, Lens, lenses};
pub use lines::{Lines, Unit};
pub use report::Report;
pub use traces::{Trace, traces};
