//! Tina's `.net` format.

mod read;
mod write;

pub use read::{is_tina, read};
pub use write::write;

const KEYWORDS: [&str; 7] = ["net", "tr", "pl", "pr", "nt", "lb", "an"];
