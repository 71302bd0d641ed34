//! Tina's `.net` format.

mod read;

pub use read::{is_tina, read};

const KEYWORDS: [&str; 7] = ["net", "tr", "pl", "pr", "nt", "lb", "an"];
