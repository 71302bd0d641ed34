//! A file for each editor feature: byte offsets in, plain structs out. Knows no protocol.

mod disk;
pub mod editing;
pub mod game;
mod lines;
pub mod preview;
mod report;
pub mod settings;
mod summary;

pub use disk::read_tree;
pub use lines::{Lines, Unit};
pub use report::Report;
