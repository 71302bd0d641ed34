//! Judges a change by what the net then does. It must reach its aim, and lose no property that held.
//!
//! Nodes are matched by name and assertions by their text, since a change may add or remove some.
//! `safe` counts only where it is asserted, as a second token is often the very fix.

use super::aim::{Aim, as_written};
use super::wording::code;
use super::{Context, Level, Source, Stage, findings};
use crate::analysis::{Facts, Property, Reason, Verdict};
use crate::driver::Scope;
use crate::formats::Imported;
use crate::net::{Claim, Formula, Goal, Id, IdVec, Label, NamedNet, PlaceId, TransitionId};
use rustc_hash::{FxHashMap, FxHashSet};

/// The transitions for which it is asked whether they can still fire for ever.
const MOST_WATCHED: usize = 24;

/// Each property with what its loss would mean.
const KEPT: [(Property, &str); 8] = [
    (Property::Sound, "make the workflow unsound"),
    (Property::NeverStuck, "let the net get stuck"),
    (Property::DeadlockFree, "let the net stop"),
    (Property::CanAlwaysEnd, "keep some run from its ending"),
    (Property::Bounded, "make the net unbounded"),
    (Property::QuasiLive, "keep a transition from ever firing"),
    (Property::Live, "let a transition stop for good"),
    (
        Property::Reversible,
        "keep the net from returning to its start",
    ),
];

/// Why a change is no fix.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Harm {
    /// What it would do, to follow "would".
    Shown(String),
    /// What it may do, to follow "might".
    Possible(String),
    OutOfTime,
}

type Judgement = Result<(), Harm>;

impl Context<'_> {
    pub(super) fn judge(&self, after: Source, aim: &Aim) -> Judgement {
        let scope = match self.has(Property::Reversible) {
            true => Scope::Trial,
            false => Scope::Diagnostics,
        };
        let compare = |after: &Context| {
            let reached = aim.is_reached(after);
            let missed = format!("not {}", aim.wording());
            if reached == Some(false) {
                return Err(Harm::Shown(missed));
            }
            self.keeps_assertions(after)?;
            self.keeps_properties(after)?;
            if reached.is_none() {
                return Err(Harm::Possible(missed));
            }
            self.brings_no_deadlock(after)?;
            self.keeps_endless_runs(after)?;
            self.brings_no_new_kind(after)
        };
        self.trial(scope, after, compare)
            .unwrap_or(Err(Harm::OutOfTime))
    }

    /// Whether a change to the net alone, with the same nodes, is known to be a fix.
    pub(super) fn is_cured_by(&self, net: NamedNet, aim: &Aim) -> bool {
        match self.source {
            Source::Model(model) => model
                .with_net(net)
                .is_some_and(|after| self.judge(Source::Model(&after), aim).is_ok()),
            Source::Imported(file) => {
                let after = Imported {
                    named: net,
                    ..file.clone()
                };
                self.judge(Source::Imported(&after), aim).is_ok()
            }
        }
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
                .chain(self.facts.claims.iter().zip(&after.facts.claims))
                .all(|(old, new)| old.is_open() || old.value() == new.value())
                && timed(self.facts) == timed(after.facts)
        };
        self.stage == Stage::Details && self.trial(Scope::Everything, after, compare) == Some(true)
    }

    /// An assertion in a loop may fail in some rounds already. It must not fail in one more.
    pub(super) fn keeps_assertions(&self, after: &Context) -> Judgement {
        let unproved = |context: &Context| -> Vec<usize> {
            let claims = &context.facts.claims;
            (0..claims.len())
                .filter(|&index| !claims[index].holds())
                .collect()
        };
        let text = |context: &Context, index| context.source.assertion_text(index);
        let before: FxHashSet<String> = unproved(self)
            .into_iter()
            .map(|index| text(self, index))
            .collect();
        let is_new = |&index: &usize| !before.contains(&text(after, index));
        for index in unproved(after).into_iter().filter(is_new) {
            let written = code(&as_written(after.source, index));
            stays(&after.facts.claims[index], true, || {
                format!("break the assertion {written}")
            })?;
        }
        Ok(())
    }

    fn keeps_properties(&self, after: &Context) -> Judgement {
        if self.is_one_case() && !after.is_one_case() {
            return Err(Harm::Shown(
                "leave a net that is no workflow with one case".into(),
            ));
        }
        for (old, new) in self.transitions_in(after) {
            let name = || self.names.one(old);
            let (old, new) = (&self.facts.transitions[old], &after.facts.transitions[new]);
            if old.dead.fails() {
                stays(&new.dead, false, || {
                    format!("keep {} from ever firing", name())
                })?;
            }
            if old.live.holds() {
                stays(&new.live, true, || format!("let {} stop for good", name()))?;
            }
        }
        for (old, new) in matched(&self.source.named().places, &after.source.named().places) {
            if self.facts.places[old].bounded.holds() {
                let loss = || format!("let {} grow without limit", self.names.one(old));
                stays(&after.facts.places[new].bounded, true, loss)?;
            }
        }
        let held = KEPT.into_iter().filter(|&(property, _)| self.has(property));
        held.into_iter()
            .try_for_each(|(property, loss)| stays(&after.facts[property], true, || loss.into()))
    }

    /// A net in which nothing can fire is reversible only in name.
    fn has(&self, property: Property) -> bool {
        let is_vacuous =
            property == Property::Reversible && self.facts[Property::DeadlockFree].fails();
        self.facts[property].holds() && !is_vacuous
    }

    /// Whether it is a workflow net with one token, in its source.
    pub(super) fn is_one_case(&self) -> bool {
        self.facts.workflow.is_some() && self.net.one_case().is_ok()
    }

    /// A net that can get stuck already must not also get stuck because a new place blocks.
    fn brings_no_deadlock(&self, after: &Context) -> Judgement {
        let old: FxHashSet<&str> = self
            .names
            .named
            .places
            .iter()
            .map(|label| &*label.name)
            .collect();
        let is_new = |&place: &PlaceId| !old.contains(&*after.names.named.places[place].name);
        let controls = after
            .source
            .model()
            .into_iter()
            .flat_map(|model| model.control_places());
        let added: Vec<PlaceId> = controls.filter(is_new).collect();
        if added.is_empty() || after.facts[Property::NeverStuck].holds() {
            return Ok(());
        }
        let loss = || "bring a new deadlock".to_owned();
        let free = after.net.to_builder().without_arcs_of(&added).build();
        let free = free.map_err(|_| Harm::Possible(loss()))?;
        let blocked = Goal::all([
            Goal::stuck(after.net, &after.facts.ends),
            Goal::deadlock(&free).negated(),
        ]);
        let verdicts = after.decide(vec![Claim::Reachable(blocked.to_condition())]);
        stays(&verdicts.ok_or(Harm::OutOfTime)?[0], false, loss)
    }

    /// What could fire for ever on some run still can. Only a loss that is shown counts.
    fn keeps_endless_runs(&self, after: &Context) -> Judgement {
        let only_adds = after.net.same_structure(self.net) && !after.net.has_guards();
        if only_adds || after.net == self.net {
            return Ok(());
        }
        let mut watched = self.transitions_in(after);
        watched.retain(|&(old, new)| {
            !after.facts.transitions[new].live.holds() && !self.facts.transitions[old].dead.holds()
        });
        // Those that have a new input are the likeliest to suffer.
        watched.sort_by_key(|&(old, new)| after.net.pre(new).len() <= self.net.pre(old).len());
        watched.truncate(MOST_WATCHED);
        let ends = |id: TransitionId| {
            let never = Formula::Always(Formula::Not(Formula::Fires(id).into()).into());
            Claim::Temporal(Formula::Eventually(never.into()), Vec::new())
        };
        let ask = |context: &Context, ids: Vec<TransitionId>| match ids.is_empty() {
            true => Ok(Vec::new()),
            false => context
                .decide(ids.into_iter().map(ends).collect())
                .ok_or(Harm::OutOfTime),
        };
        let now = ask(after, watched.iter().map(|&(_, new)| new).collect())?;
        let ending = watched
            .iter()
            .zip(now)
            .filter(|(_, verdict)| verdict.holds());
        let ending: Vec<TransitionId> = ending.map(|(&(old, _), _)| old).collect();
        let before = ask(self, ending.clone())?;
        match ending
            .into_iter()
            .zip(before)
            .find(|(_, verdict)| verdict.fails())
        {
            Some((id, _)) => Err(Harm::Shown(format!(
                "end every run on which {} fires for ever",
                self.names.one(id)
            ))),
            None => Ok(()),
        }
    }

    /// An implicit place that no longer holds does no harm, and has a fix of its own.
    fn brings_no_new_kind(&self, after: &Context) -> Judgement {
        let kinds = |context: &Context| -> Vec<&'static str> {
            // A trial only rewords a diagnostic.
            let untried =
                Context::new(context.source, context.facts, context.stage, context.levels);
            let warnings = findings(&untried)
                .into_iter()
                .filter(|each| each.level >= Level::Warning);
            warnings.map(|each| each.rule.code).collect()
        };
        let old = kinds(self);
        match kinds(after)
            .into_iter()
            .find(|kind| !old.contains(kind) && *kind != "not-implicit")
        {
            Some(kind) => Err(Harm::Shown(format!("bring the warning {}", code(kind)))),
            None => Ok(()),
        }
    }

    fn transitions_in(&self, after: &Context) -> Vec<(TransitionId, TransitionId)> {
        matched(
            &self.names.named.transitions,
            &after.names.named.transitions,
        )
    }
}

/// The nodes that have the same name in both nets.
fn matched<I: Id>(before: &IdVec<I, Label>, after: &IdVec<I, Label>) -> Vec<(I, I)> {
    let ids: FxHashMap<&str, I> = after
        .entries()
        .map(|(id, label)| (&*label.name, id))
        .collect();
    let pair = |(id, label): (I, &Label)| Some((id, *ids.get(&*label.name)?));
    before.entries().filter_map(pair).collect()
}

/// Requires that a verdict is known to have the value that it had.
fn stays(verdict: &Verdict, value: bool, loss: impl FnOnce() -> String) -> Judgement {
    match verdict {
        _ if verdict.value() == Some(value) => Ok(()),
        Verdict::Unknown(Reason::Budget) => Err(Harm::OutOfTime),
        Verdict::Unknown(_) => Err(Harm::Possible(loss())),
        _ => Err(Harm::Shown(loss())),
    }
}
