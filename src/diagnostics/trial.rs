//! Advice is tried before it is given: the net that it would leave is analysed, and compared with
//! this one.

use super::{Context, Diagnostic, Level, Source, Stage, findings};
use crate::algebra::Budget;
use crate::analysis::{Facts, Memory, Options, Problem, Property, Verdict};
use crate::driver::{self, Scope};
use crate::formats::Imported;
use crate::model::Model;
use crate::net::NamedNet;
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
    pub(super) fn trial<T>(&self, source: Source, look: impl FnOnce(&Context) -> T) -> Option<T> {
        self.trial_of(Scope::Diagnostics, source, look)
    }

    fn trial_of<T>(
        &self,
        scope: Scope,
        source: Source,
        look: impl FnOnce(&Context) -> T,
    ) -> Option<T> {
        let facts = self.analyse(&source.problem(), scope)?;
        Some(look(&Context::new(
            source,
            &facts,
            Stage::Done,
            self.levels,
        )))
    }

    /// Whether a net with other constants is known to have no warning like this fault, and no new
    /// kind.
    pub(super) fn is_better(&self, after: &Context, fault: &Diagnostic) -> bool {
        let warnings = |context| -> Vec<Diagnostic> {
            findings(context)
                .into_iter()
                .filter(|each| each.level >= Level::Warning)
                .collect()
        };
        let old = warnings(self);
        let new = warnings(after);
        let is_old = |each: &Diagnostic| {
            each.rule.code != fault.rule.code
                && old.iter().any(|old| old.rule.code == each.rule.code)
        };
        new.iter().all(is_old) && open_questions(after.facts) <= open_questions(self.facts)
    }

    /// Whether a change to the net alone, with the same nodes, is known to mend the fault.
    pub(super) fn is_cured_by(&self, net: NamedNet, fault: &Diagnostic) -> bool {
        match self.source {
            Source::Model(model) => self.is_mended(
                Source::Model(&Model {
                    net,
                    ..model.clone()
                }),
                Some(fault),
            ),
            Source::Imported(file) => self.is_mended(
                Source::Imported(&Imported {
                    named: net,
                    ..file.clone()
                }),
                Some(fault),
            ),
        }
    }

    /// Whether another version of the net is known to be without this fault, and to have no new
    /// one.
    pub(super) fn is_mended(&self, after: Source, fault: Option<&Diagnostic>) -> bool {
        let compare = |after: &Context| {
            let old = findings(self);
            let new = findings(after);
            let count = |found: &[Diagnostic], code: &str, least: Level| {
                found
                    .iter()
                    .filter(|each| each.rule.code == code && each.level >= least)
                    .count()
            };
            let is_gone = fault.is_none_or(|fault| {
                let code = fault.rule.code;
                let is_same = |each: &Diagnostic| {
                    fault
                        .nodes
                        .first()
                        .is_some_and(|node| each.nodes.contains(node))
                };
                count(&new, code, Level::Hint) < count(&old, code, Level::Hint)
                    && !new
                        .iter()
                        .any(|each| each.rule.code == code && is_same(each))
            });
            let is_new = |code: &str| {
                fault.is_none_or(|fault| fault.rule.code != code)
                    && count(&new, code, Level::Warning) > count(&old, code, Level::Warning)
            };
            let open_before = if self.stage >= Stage::Done {
                open_questions(self.facts)
            } else {
                0
            };
            let breaks_a_claim =
                verdicts_of_claims(self, after).any(|(old, new)| old.holds() && !new.holds());
            is_gone
                && !new.iter().any(|each| is_new(each.rule.code))
                && !breaks_a_claim
                && open_questions(after.facts) <= open_before
        };
        self.trial(after, compare) == Some(true)
    }

    /// Whether another version of the net is known to keep each verdict on behaviour, each
    /// assertion and the timed results.
    pub(super) fn is_kept_by(&self, after: Source) -> bool {
        let compare = |after: &Context| {
            let behavioural = Property::all().filter(|property| property.is_behavioural());
            let properties =
                behavioural.map(|property| (&self.facts[property], &after.facts[property]));
            let timed = |facts: &Facts| {
                let timed = facts.design.timed.as_ref()?;
                let cycle_time = timed.cycle.as_ref().ok().map(|cycle| cycle.fraction());
                Some((
                    cycle_time,
                    timed.total.clone().ok(),
                    timed.bound.as_ref().ok().map(|bound| bound.each.clone()),
                    timed.branching.ok().map(|test| test.starves),
                ))
            };
            properties
                .chain(verdicts_of_claims(self, after))
                .all(|(old, new)| old.is_open() || old.value() == new.value())
                && timed(self.facts) == timed(after.facts)
        };
        self.stage == Stage::Details
            && self.trial_of(Scope::Everything, after, compare) == Some(true)
    }
}

fn verdicts_of_claims<'a>(
    old: &Context<'a>,
    new: &Context<'a>,
) -> impl Iterator<Item = (&'a Verdict, &'a Verdict)> {
    old.facts.claims.iter().zip(&new.facts.claims)
}

/// Counts the open questions behind the main warnings. While they are open, the absence of a
/// warning proves nothing.
fn open_questions(facts: &Facts) -> usize {
    let of_net = [&facts[Property::NeverStuck], &facts[Property::Bounded]];
    let of_transitions = facts.transitions.iter().map(|transition| &transition.dead);
    of_transitions
        .chain(of_net)
        .filter(|verdict| verdict.is_open())
        .count()
}
