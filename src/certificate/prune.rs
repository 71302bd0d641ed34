//! Cuts a certificate down to its assertions and what they need.

use super::{Certificate, Entry, Proof, Statement, check};
use crate::analysis::Problem;
use rustc_hash::FxHashMap;

pub fn keep_assertions(certificate: &mut Certificate, problem: &Problem) {
    let larger = problem.with_lemmas();
    let net = &larger.as_ref().unwrap_or(problem).net;
    let entries = &certificate.entries;
    let plain = |entry: &Entry| entry.statement.plain(&certificate.net.assertions);
    let statements: Vec<Statement> = entries.iter().map(plain).collect();
    let premises = check::premises(net, certificate, &statements);
    let those = |test: &dyn Fn(&Entry) -> bool| {
        Vec::from_iter((0..entries.len()).filter(|&at| test(&entries[at])))
    };
    let mut lemmas =
        those(&|entry| entry.with_implicit && matches!(entry.statement, Statement::Implicit(_)));
    let mut pending = those(&|entry| matches!(entry.statement, Statement::Assertion(_)));
    let mut is_kept = vec![false; entries.len()];
    while let Some(at) = pending.pop() {
        if std::mem::replace(&mut is_kept[at], true) {
            continue;
        }
        pending.extend(&premises[at]);
        if entries[at].with_implicit {
            // Such a proof finds what it assumes among the entries on the same net.
            let is_twin = |other: &usize| {
                premises[at]
                    .iter()
                    .any(|&it| statements[it] == statements[*other])
            };
            pending.extend(
                (0..entries.len())
                    .filter(|&it| entries[it].with_implicit)
                    .filter(is_twin),
            );
            pending.append(&mut lemmas);
        }
    }
    let mut is_kept = is_kept.into_iter();
    certificate.entries.retain(|_| is_kept.next() == Some(true));
    drop_unused_rows(certificate);
}

fn drop_unused_rows(certificate: &mut Certificate) {
    let mut weights = Table::of(&mut certificate.weights);
    let mut counts = Table::of(&mut certificate.counts);
    let mut sets = Table::of(&mut certificate.place_sets);
    let mut lists = Table::of(&mut certificate.transition_lists);
    let mut refutations = Table::of(&mut certificate.refutations);
    for entry in &mut certificate.entries {
        match &mut entry.proof {
            Proof::Weights(position) => weights.keep(position),
            Proof::Counts(position) => counts.keep(position),
            Proof::Siphon(position) => sets.keep(position),
            Proof::Run { list, .. } => lists.keep(list),
            Proof::Pump { prefix, cycle } => {
                lists.keep(prefix);
                lists.keep(cycle);
            }
            Proof::Refutation(position) => refutations.keep(position),
            Proof::Starved(_) | Proof::Pairs | Proof::Live { .. } | Proof::None => {}
        }
    }
    for refutation in refutations.kept.iter_mut() {
        lists.keep(&mut refutation.dead);
    }
}

/// A table that is filled anew, with the rows that are asked for.
struct Table<'a, T> {
    all: Vec<T>,
    kept: &'a mut Vec<T>,
    moved: FxHashMap<usize, usize>,
}

impl<'a, T: Clone> Table<'a, T> {
    fn of(kept: &'a mut Vec<T>) -> Self {
        Table {
            all: std::mem::take(kept),
            kept,
            moved: FxHashMap::default(),
        }
    }

    fn keep(&mut self, position: &mut usize) {
        *position = *self.moved.entry(*position).or_insert_with(|| {
            self.kept.push(self.all[*position].clone());
            self.kept.len() - 1
        });
    }
}
