//! The analyses against brute force, on small seeded nets.

pub mod nets;
mod structure;
mod techniques;
pub mod truth;

use super::{Facts, Memory, Options, Problem, analyze};
use crate::algebra::Budget;
use std::time::Duration;

pub fn analysed(problem: &Problem, search: bool) -> Facts {
    let options = Options { search, ..Options::default() };
    analyze(problem, &options, &Budget::new(Duration::from_secs(20)), &mut Memory::default(), &|_| ())
}

/// More seeds than the default, from `PNET_TEST_SEEDS`, for a longer hunt.
pub fn seeds(default: u64) -> std::ops::Range<u64> {
    0..std::env::var("PNET_TEST_SEEDS").ok().and_then(|count| count.parse().ok()).unwrap_or(default)
}
