//! Features that work on the text of a net: completion, navigation, rename and the like.
//!
//! They read the syntax, not the expanded net, so they also work in a module that is never used, in
//! a branch that is not taken and in a statement that is half typed. Offsets are in the first file.

pub mod completion;
mod cursor;
mod declarations;
pub mod folding;
pub mod formatting;
pub mod links;
pub mod moves;
pub mod navigation;
mod occurrences;
pub mod outline;
pub mod rename;
pub mod selection;
pub mod semantic;
#[cfg(test)]
mod testing;
pub mod workspace;

pub use declarations::SymbolKind;
