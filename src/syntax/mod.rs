//! Text to statements with spans and errors. The only user of `pest`; the grammar is in `grammar/`.
//!
//! To add a statement or a clause: its rule in the grammar, its form in [`ast`], its arms in
//! `parse` and `walk`, and its word in [`Keyword`] if it starts a statement.

pub mod ast;
mod blocks;
mod broken;
mod format;
mod keyword;
mod name;
mod operator;
mod parse;
mod split;
pub mod tokens;
mod tree;
#[cfg(test)]
mod tree_sitter;
mod walk;

pub use format::format;
pub use keyword::Keyword;
pub use name::{meaning, nearest, quote, spell, spell_word};
pub use operator::{NOTATION, Operator, is_foreign_operator};
pub use tokens::one_line;
pub use tree::{Entry, Size, Tree};
pub use walk::Part;

/// Brackets inside one another in a statement, and blocks inside one another in a file.
pub const MAX_NESTING: usize = 32;
/// The parts of a name between its dots.
pub const MAX_SEGMENTS: usize = 100;
