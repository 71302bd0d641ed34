//! The analyses against brute force, on small seeded nets.

mod edits;
pub mod lemmas;
mod naive;
pub mod nets;
mod schedule;
mod structure;
mod techniques;
pub mod temporal;
mod theorems;
pub mod truth;
mod unbounded;

use super::schedule::Workers;
use super::schedule::table::Row;
use super::{Analysis, Facts, Options, Problem, Storage, TABLE, Topic, Turn};
use crate::algebra::Budget;
use crate::driver::Scope;

/// One analysis without a clock, so that it ends in the same way on every machine.
#[derive(Clone)]
pub struct Run<'a> {
    pub table: &'a [Row],
    pub topics: Vec<Topic>,
    pub options: Options,
    /// The rounds after which the deciding is ended, as a deadline would end it.
    pub steps: usize,
    pub workers: Workers<'a>,
}

impl Default for Run<'_> {
    fn default() -> Self {
        Run {
            table: TABLE,
            topics: Scope::Everything.topics(),
            options: Options::default(),
            steps: 8,
            workers: &|turns| turns.into_iter().for_each(Turn::run),
        }
    }
}

impl Run<'_> {
    pub fn without_search() -> Self {
        Run {
            options: Options {
                search: false,
                ..Options::default()
            },
            ..Run::default()
        }
    }

    pub fn on(&self, problem: &Problem) -> Facts {
        let storage = Storage::default();
        let budget = Budget::unlimited();
        let mut analysis = Analysis::new(problem, self.options, self.table, &storage, &budget);
        analysis.ask(&self.topics);
        let mut rounds = std::collections::BTreeSet::new();
        while rounds.len() < self.steps && analysis.step(&budget, self.workers) {
            rounds.insert(analysis.round());
        }
        analysis.close();
        while analysis.step(&budget, self.workers) {}
        analysis.into_facts()
    }
}

/// The rows of the table that have these names.
pub fn rows(names: &[&str]) -> Vec<Row> {
    TABLE
        .iter()
        .filter(|row| names.contains(&row.name))
        .copied()
        .collect()
}

/// More seeds than the default, from `PNET_TEST_SEEDS`, for a longer hunt.
pub fn seeds(default: u64) -> std::ops::Range<u64> {
    0..std::env::var("PNET_TEST_SEEDS")
        .ok()
        .and_then(|count| count.parse().ok())
        .unwrap_or(default)
}
