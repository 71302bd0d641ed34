//! LoLA's format for place/transition nets.

mod read;
mod write;

pub use read::{is_lola, read};
pub use write::write;

/// Opens a comment that gives, as a JSON string, the name of the node before it.
const NAME_COMMENT: &str = "/* name: ";

fn is_name_part(c: char) -> bool {
    !matches!(c, ',' | ';' | ':' | '(' | ')' | '{' | '}') && !super::scanner::is_blank(c)
}
