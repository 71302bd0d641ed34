//! Tina's `.net` format, and the `.ndr` drawings of its editor.

mod drawing;
mod read;
mod write;

pub use drawing::{is_drawing, read_drawing};
pub use read::{is_tina, read};
pub use write::write;

const KEYWORDS: [&str; 7] = ["net", "tr", "pl", "pr", "nt", "lb", "an"];
