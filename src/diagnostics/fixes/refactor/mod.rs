//! The synthesis rules of Esparza and Silva, and their inverses, as edits to the text.
//!
//! Refining a node keeps liveness and boundedness in any net without guards. Bypasses and collapses
//! rest on the theory of free choice, and are offered once such a net is known to be right.

mod change;
mod edits;
pub mod handles;
#[cfg(test)]
mod tests;

use super::Fix;
use super::insert::{insert_one, name_after};
use crate::algebra::Budget;
use crate::analysis::free_choice::kits::{self, Step};
use crate::analysis::free_choice::synthesis;
use crate::analysis::{Property, Verdict};
use crate::diagnostics::judge::Harm;
use crate::diagnostics::wording::count;
use crate::diagnostics::{Context, Source, Stage};
use crate::driver::Scope;
use crate::model::Model;
use crate::net::{Node, PlaceArc, PlaceId, Slack, TransitionArc, TransitionId, weight_of};
use change::{Change, End};
use std::time::Duration;

/// Each refactoring builds the model that it would leave, and editors ask whenever the cursor
/// moves.
const MOST_NODES: usize = 5000;
const TIME_FOR_CONDITIONS: Duration = Duration::from_millis(300);
/// Of the new places, and of the bypasses, that could start at a node.
const MOST_OFFERED: usize = 3;

/// `end` is another node, at which an implicit place or a bypass is to end.
pub fn refactorings(context: &Context, node: Node, end: Option<Node>) -> Vec<Fix> {
    offered(
        context,
        node,
        end.filter(|&end| end != node && !context.is_lemma(end)),
        &Budget::new(TIME_FOR_CONDITIONS),
    )
}

fn offered(context: &Context, node: Node, end: Option<Node>, budget: &Budget) -> Vec<Fix> {
    let net = context.net;
    let facts = context.facts;
    let is_ready =
        context.stage > Stage::Syntax && context.source.is_complete() && !net.has_guards();
    let is_written_once = context
        .source
        .model()
        .is_some_and(|model| !model.origin(node).repeated);
    if !is_ready
        || !is_written_once
        || context.is_lemma(node)
        || net.place_count() + net.transition_count() > MOST_NODES
    {
        return Vec::new();
    }
    let refinements = match node {
        Node::Place(place) => refine_place(context, place),
        Node::Transition(transition) => refine_transition(context, transition),
    };
    let mut fixes = as_fixes(context, refinements, "keeps liveness and boundedness");
    let is_live_and_bounded = facts[Property::Live].holds() && facts[Property::Bounded].holds();
    if context
        .facts
        .classes
        .is_some_and(|classes| classes.free_choice)
        && (is_live_and_bounded || facts[Property::Sound].holds())
    {
        let mut changes = node
            .place()
            .map(|place| bypasses(context, place, end.and_then(Node::place), budget))
            .unwrap_or_default();
        changes.extend(collapses(context, node, budget));
        let kept = if is_live_and_bounded {
            "keeps the net live and bounded"
        } else {
            "keeps the workflow sound"
        };
        fixes.extend(as_fixes(context, changes, kept));
    }
    if let Some(transition) = node.transition().filter(|_| facts.lemmas.all_hold()) {
        fixes.extend(implicit_places(
            context,
            transition,
            end.and_then(Node::transition),
            budget,
        ));
    }
    fixes
}

fn as_fixes(context: &Context, changes: Vec<(String, Change)>, kept: &str) -> Vec<Fix> {
    let fix = |(title, change): (String, Change)| {
        let model = context.source.model()?;
        let fix = Fix::safe(String::new(), edits::of(model, &change)?);
        let after = fix
            .result(model)
            .filter(|after| change.leads(model.own_net(), after.own_net()))?;
        let effect = effect(context, &after, kept);
        Some(Fix {
            title: format!("{title} ({effect})"),
            is_safe: false,
            ..fix
        })
    };
    changes.into_iter().filter_map(fix).collect()
}

/// What a refactoring does to the net. `kept` is what its rule keeps, which is not every assertion.
fn effect(context: &Context, after: &Model, kept: &str) -> String {
    let facts = context.facts;
    if !facts
        .claims
        .iter()
        .chain(facts.lemmas.verdicts.values())
        .any(Verdict::holds)
    {
        return kept.into();
    }
    let mut brief = context.with_share_of_trials(1.0);
    if let Some(trials) = &mut brief.trials {
        trials.each /= 8;
    }
    let breaks_a_lemma = brief.trial(Scope::Assertions, Source::Model(after), |after| {
        context.keeps_assertions(after)?;
        Ok(facts.lemmas.all_hold() && after.facts.lemmas.verdicts.values().any(Verdict::fails))
    });
    match breaks_a_lemma.unwrap_or(Err(Harm::OutOfTime)) {
        Ok(false) => kept.into(),
        Ok(true) => format!("{kept}; an implicit place must then be renewed"),
        Err(Harm::Shown(harm)) => format!("changes behaviour: it would {harm}"),
        Err(Harm::Possible(harm)) => format!("changes behaviour: it might {harm}"),
        Err(Harm::OutOfTime) if facts.claims.iter().any(Verdict::holds) => {
            "changes behaviour: the assertions could not be checked in time".into()
        }
        Err(Harm::OutOfTime) => kept.into(),
    }
}

/// The new state machine comes before the place, which keeps its tokens, its consumers and its
/// route.
fn refine_place(context: &Context, place: PlaceId) -> Vec<(String, Change)> {
    let net = context.net;
    let end = End::Old(place.into());
    let is_read = net
        .producers(place)
        .iter()
        .any(|arc| weight_of(net.reads(arc.transition), place) > 0);
    let Some(&TransitionArc {
        transition: producer,
        ..
    }) = net.producers(place).last().filter(|_| !is_read)
    else {
        return Vec::new();
    };
    let name = |ending| name_after(context, place, ending);
    let opened = |ending| {
        let mut change = Change::near(place.into(), producer.into());
        let start = change.place(name(ending));
        for &TransitionArc {
            transition: producer,
            weight,
        } in net.producers(place)
        {
            change.cut.insert((producer.into(), place.into()));
            change
                .added
                .push((End::Old(producer.into()), start, weight));
        }
        (change, start)
    };

    let (mut sequence, start) = opened("before");
    sequence.transition(name("step"), &[start], &[end]);

    let (mut choice, start) = opened("choice");
    choice.transition(name("first"), &[start], &[end]);
    choice.transition(name("second"), &[start], &[end]);

    let (mut repetition, start) = opened("start");
    let check = repetition.place(name("check"));
    repetition.transition(name("work"), &[start], &[check]);
    repetition.transition(name("again"), &[check], &[start]);
    repetition.transition(name("exit"), &[check], &[end]);

    let shapes = [
        ("a sequence", sequence),
        ("a choice", choice),
        ("a loop", repetition),
    ];
    shapes
        .map(|(shape, change)| {
            (
                format!("Refine {} into {shape}", context.names.one(place)),
                change,
            )
        })
        .into()
}

/// The transition keeps its inputs, and a new one gets its outputs. Those bound what lies between.
fn refine_transition(context: &Context, id: TransitionId) -> Vec<(String, Change)> {
    let net = context.net;
    let start = End::Old(id.into());
    if net.post(id).is_empty() || !net.reads(id).is_empty() {
        return Vec::new();
    }
    let name = |ending: &str| name_after(context, id, ending);
    let closed = |mut change: Change, inputs: &[End]| {
        let end = change.transition(name("end"), inputs, &[]);
        for &PlaceArc { place, weight } in net.post(id) {
            change.cut.insert((id.into(), place.into()));
            change.added.push((end, End::Old(place.into()), weight));
        }
        change
    };

    let mut sequence = Change::near(id.into(), id.into());
    let busy = sequence.place(name("busy"));
    sequence.added.push((start, busy, 1));

    let mut parallel = Change::near(id.into(), id.into());
    let branches = ["a", "b"].map(|branch| {
        let [ready, done] =
            ["ready", "done"].map(|state| parallel.place(name(&format!("{branch}_{state}"))));
        parallel.added.push((start, ready, 1));
        parallel.transition(name(branch), &[ready], &[done]);
        done
    });

    let shapes = [
        ("a sequence", closed(sequence, &[busy])),
        ("parallel branches", closed(parallel, &branches)),
    ];
    shapes
        .map(|(shape, change)| {
            (
                format!("Refine {} into {shape}", context.names.one(id)),
                change,
            )
        })
        .into()
}

fn bypasses(
    context: &Context,
    from: PlaceId,
    end: Option<PlaceId>,
    budget: &Budget,
) -> Vec<(String, Change)> {
    let Some(&TransitionArc {
        transition: consumer,
        ..
    }) = context.net.consumers(from).last()
    else {
        return Vec::new();
    };
    let bypass = |to: PlaceId| {
        let mut change = Change::near(from.into(), consumer.into());
        change.transition(
            name_after(context, from, "skip"),
            &[End::Old(from.into())],
            &[End::Old(to.into())],
        );
        (
            format!(
                "Add a bypass from {} to {}",
                context.names.one(from),
                context.names.one(to)
            ),
            change,
        )
    };
    synthesis::bypasses(context.net, from, end, budget)
        .take(MOST_OFFERED)
        .map(bypass)
        .collect()
}

fn collapses(context: &Context, node: Node, budget: &Budget) -> Vec<(String, Change)> {
    let names = context.names;
    let title = |step: Step| match step {
        Step::Merge(kept, merged) => {
            format!("Collapse {} into {}", names.all(&merged), names.one(kept))
        }
        Step::Remove(Node::Place(place)) => format!(
            "Remove the structurally implicit place {}",
            names.one(place)
        ),
        Step::Remove(bypass) => format!("Remove the bypass {}", names.one(bypass)),
    };
    let steps = kits::steps_at(context.net, node, budget).into_iter();
    steps
        .map(|(step, rest)| (title(step), Change::towards(context.net, &rest, node)))
        .collect()
}

fn implicit_places(
    context: &Context,
    from: TransitionId,
    end: Option<TransitionId>,
    budget: &Budget,
) -> Vec<Fix> {
    let net = context.net;
    let names = context.names;
    let drawn = &context.source.drawn().net;
    let once = |transition| {
        [TransitionArc {
            transition,
            weight: 1,
        }]
    };
    let is_new = |&(to, _): &(TransitionId, u64)| {
        let mut declared = drawn.places().skip(net.place_count());
        !declared
            .any(|place| drawn.producers(place) == once(from) && drawn.consumers(place) == once(to))
    };
    let fix = |(to, initial)| {
        let place = Slack {
            initial,
            producers: once(from).into(),
            consumers: once(to).into(),
        };
        let arcs = format!(
            "from {} to {} with {}",
            names.one(from),
            names.one(to),
            count(initial, "token")
        );
        let title = format!("Add an implicit place {arcs} (keeps the firing sequences)");
        insert_one(context, title, &name_after(context, from, "ahead"), &place)
    };
    synthesis::implicit_places(net, from, end, budget)
        .filter(is_new)
        .take(MOST_OFFERED)
        .filter_map(fix)
        .collect()
}
