//! Advice is tried before it is given: the net that it would leave is analysed.

use super::{Context, Source, Stage};
use crate::algebra::Budget;
use crate::analysis::{Facts, Memory, Options, Problem, Verdict};
use crate::driver::{self, Scope};
use crate::net::Claim;
use std::sync::OnceLock;
use std::time::Duration;

/// What the trials of one context may spend in all.
#[derive(Clone)]
pub struct Trials {
    pub budget: Budget,
    /// Whether they may fire transitions.
    pub search: bool,
    /// The most that one of them may take.
    pub each: Duration,
}

impl<'a> Context<'a> {
    /// The same with only this fraction of the time for trials.
    pub(super) fn with_share_of_trials(&self, fraction: f64) -> Context<'a> {
        let mut context = Context::new(self.source, self.facts, self.stage, self.levels);
        context.trials = self.trials.clone().map(|trials| Trials {
            budget: trials.budget.share(fraction),
            ..trials
        });
        context
    }

    pub(super) fn has_time_for_trials(&self) -> bool {
        self.trials
            .as_ref()
            .is_some_and(|trials| trials.budget.check_clock().is_ok())
    }

    pub(super) fn is_cancelled(&self) -> bool {
        self.trials
            .as_ref()
            .is_some_and(|trials| trials.budget.is_cancelled())
    }

    /// The result of some work, which is done only once. Work that was cancelled is not kept.
    pub fn kept<'c, T>(&self, cell: &'c OnceLock<T>, work: impl FnOnce() -> T) -> Option<&'c T> {
        cell.get().or_else(|| {
            let result = work();
            (!self.is_cancelled()).then(|| cell.get_or_init(|| result))
        })
    }

    /// `None` if there is no time for trials.
    pub(super) fn analyse(&self, problem: &Problem, scope: Scope) -> Option<Facts> {
        let trials = self
            .trials
            .as_ref()
            .filter(|_| self.has_time_for_trials())?;
        // Diagnostics only need to know whether there is more than one semiflow, so two are enough.
        let options = Options {
            search: trials.search,
            max_semiflows: 2,
        };
        let budget = trials.budget.share(0.7).at_most(trials.each);
        let memory = &mut Memory::default();
        let facts = driver::analyze(problem, scope, options, &budget, memory, &|_| ());
        self.has_time_for_trials().then_some(facts)
    }

    /// Analyses another net, and looks at the result. `None` if there is no time for trials.
    pub(super) fn trial<T>(
        &self,
        scope: Scope,
        source: Source,
        look: impl FnOnce(&Context) -> T,
    ) -> Option<T> {
        let facts = self.analyse(&source.problem(), scope)?;
        Some(look(&self.about(source, &facts)))
    }

    /// The context of another net, with the same settings and the same time for trials.
    pub(super) fn about<'b>(&'b self, source: Source<'b>, facts: &'b Facts) -> Context<'b> {
        let mut context = Context::new(source, facts, Stage::Done, self.levels);
        context.trials.clone_from(&self.trials);
        context
    }

    /// The verdicts on other claims about this net. Those that take long stay open.
    pub(super) fn decide(&self, claims: Vec<Claim>) -> Option<Vec<Verdict>> {
        let problem = Problem {
            net: self.source.named().net.clone(),
            claims,
            ..Problem::default()
        };
        let mut brief = self.with_share_of_trials(1.0);
        brief.trials.as_mut()?.each /= 4;
        Some(brief.analyse(&problem, Scope::Assertions)?.claims)
    }
}
