//! Theorems and consequences, as functions from knowledge to findings. Each takes about linear
//! time, so none needs a budget.

mod consequences;
mod theorems;

use crate::analysis::knowledge::{
    Evidence, Finding, Knowledge, Method, Premise, Question, Verdict,
};

type Rule = fn(&mut Deductions);

/// Where two rules give one answer, the earlier is named as its method.
const RULES: [Rule; 15] = [
    consequences::starved_transitions,
    consequences::bounds,
    consequences::soundness,
    consequences::deadlocks,
    consequences::endings,
    consequences::liveness_of_transitions,
    consequences::liveness_of_the_net,
    consequences::reversibility,
    theorems::repetition,
    theorems::fairness,
    theorems::rank,
    theorems::siphon_trap,
    theorems::deadlock_free_is_live,
    theorems::home_states,
    theorems::sequential_processes,
];

/// Applies the rules until nothing more follows.
pub fn close(known: &mut Knowledge) {
    let mut apply = |rule: Rule| {
        let before = known.revision();
        let mut deductions = Deductions {
            known,
            list: Vec::new(),
        };
        rule(&mut deductions);
        let findings = deductions.list;
        known.apply(findings);
        known.revision() != before
    };
    let mut fruitless = 0;
    for &rule in RULES.iter().cycle() {
        fruitless = if apply(rule) { 0 } else { fruitless + 1 };
        if fruitless == RULES.len() {
            break;
        }
    }
    apply(consequences::claims);
}

/// The findings of one rule. What is known already is left out, since rules run often.
struct Deductions<'a> {
    known: &'a Knowledge<'a>,
    list: Vec<Finding>,
}

impl Deductions<'_> {
    #[inline]
    fn adopt(&mut self, question: impl Into<Question>, verdict: &Verdict) {
        let question = question.into();
        let known = &self.known[question];
        if !verdict.is_open() && (verdict.value() != known.value() || verdict.improves_on(known)) {
            self.list.push(Finding::Verdict(question, verdict.clone()));
        }
    }

    /// A verdict whose evidence is the conditions of its method.
    #[inline]
    fn by(&mut self, method: Method, question: impl Into<Question>, holds: bool) {
        let question = question.into();
        if self.known[question].value() != Some(holds) {
            self.list.push(Finding::Verdict(
                question,
                Verdict::new(holds, method, Evidence::None),
            ));
        }
    }

    #[inline]
    fn since(&mut self, premise: Premise, question: impl Into<Question>, holds: bool) {
        self.by(Method::Consequence(premise), question, holds);
    }

    /// Passes a counterexample on where there is one, and else the bare fact.
    #[inline]
    fn fails_like(&mut self, cause: &Verdict, premise: Premise, question: impl Into<Question>) {
        if cause.trace().is_some() {
            self.adopt(question, cause)
        } else {
            self.since(premise, question, false)
        }
    }
}
