//! Inserts places that stand for an inequality, each with a name and a doc comment.
//!
//! Which numbers follow the file's constants is guessed, and each guess is tried with other values.

mod family;
mod numbers;
pub mod values;
pub mod writer;

pub use numbers::Numbers;

use super::insert::insertion;
use super::{Fix, Refusal};
use crate::algebra::Int;
use crate::analysis::{Position, Verdict};
use crate::diagnostics::aim::as_written;
use crate::diagnostics::judge::Harm;
use crate::diagnostics::{Aim, Context, Source};
use crate::driver::Scope;
use crate::model::{Model, spell_claim};
use crate::net::{Claim, Condition, Linear, Node, Slack};
use crate::syntax::{spell, tokens};
use std::collections::BTreeSet;
use values::{Outcome, Test, Values, Variant, badness};
use writer::{Group, Writer, block};

const MOST_GUESSES: usize = 24;
const IMPLICIT: &str = "implicit place";
const CONTROL: &str = "control place";

pub struct NewPlace {
    pub inequality: Linear,
    pub position: Position,
    /// Its name, unless that is taken.
    pub stem: String,
    /// Its doc comment.
    pub purpose: Option<String>,
}

/// An implicit place that would not hold for another value stands in an `if` that leaves that out.
/// `is_enough` says whether the places serve their purpose, in a model that has them.
pub fn insert_implicit(
    context: &Context,
    places: &[NewPlace],
    title: String,
    is_enough: fn(&Context) -> bool,
) -> Option<Fix> {
    let model = context.source.model()?;
    let places = &over_own_places(model, places);
    let writer = Writer::new(context, None);
    let groups = writer.groups(places);
    let trials = for_other_values(context);
    let values = Values::of(context, model);
    let test = |_: &Variant, after: &Model| {
        let outcome = trials.trial(Scope::Diagnostics, Source::Model(after), |after| {
            of_implicit(context, after, is_enough)
        });
        outcome.unwrap_or(Outcome::Unknown)
    };
    let lines = |numbers: &Numbers| lines(&writer, IMPLICIT, &groups, numbers);
    let text = |numbers: &Numbers| {
        insertion(model, String::new(), &lines(numbers)).apply(model.tree().text())
    };
    let (numbers, outcomes) = best_guess(&values, &text, &test);
    let lines = match values.condition(&outcomes) {
        Some(condition) => block(format!("if {condition}"), lines(&numbers)),
        None => lines(&numbers),
    };
    let fix = insertion(model, title, &[lines, values.comment(&outcomes)].concat());
    fix.if_it_gives(model, |after| adds_just(model, after, &groups))
}

/// What new implicit places come to, from the analysis of a model that has them.
fn of_implicit(present: &Context, after: &Context, is_enough: fn(&Context) -> bool) -> Outcome {
    let failing = |context: &Context| {
        let claims = context
            .facts
            .claims
            .iter()
            .enumerate()
            .filter(|(_, verdict)| verdict.fails());
        BTreeSet::from_iter(claims.map(|(index, _)| as_written(context.source, index)))
    };
    let facts = after.facts;
    if !failing(after).is_subset(&failing(present)) {
        Outcome::Moot
    } else if facts.lemmas.verdicts.values().any(Verdict::fails) {
        Outcome::Breaks
    } else if !facts.lemmas.all_hold() {
        Outcome::Unknown
    } else if !is_enough(after) {
        Outcome::Useless
    } else {
        Outcome::Works
    }
}

/// The fix that adds these control places to `base`. That is the model of `context`, or the same
/// without an earlier repair.
pub fn insert_controls(
    context: &Context,
    base: &Context,
    places: &[NewPlace],
    title: String,
    aim: &Aim,
) -> Result<Fix, Refusal> {
    let original = context.source.model().ok_or(Refusal::Silent)?;
    let model = base.source.model().ok_or(Refusal::Silent)?;
    let places = &over_own_places(model, places);
    let writer = Writer::new(base, None);
    let mut groups = writer.groups(places);
    let fix = |groups: &[Group], numbers: &Numbers, comment: Vec<String>| {
        let lines = [lines(&writer, CONTROL, groups, numbers), comment].concat();
        let fix = insertion(model, String::new(), &lines);
        let fix = Fix::changing_behaviour(title.clone(), fix.edits);
        match std::ptr::eq(model, original) {
            true => fix,
            false => fix.since(model.tree().text(), original.tree().text()),
        }
    };
    fix(&groups, &Numbers::default(), Vec::new()).judged(
        context,
        "the control places that were found",
        aim,
    )?;

    let trials = for_other_values(context);
    let values = Values::of(base, model);
    let test = |variant: &Variant, after: &Model| of_control(&trials, variant, after, aim);
    let text = |groups: &[Group], numbers: &Numbers| {
        fix(groups, numbers, Vec::new()).apply(original.tree().text())
    };
    let (numbers, outcomes) = best_guess(&values, &|numbers| text(&groups, numbers), &test);
    // A fixed bound may work for a larger net too, and still block more than it needs to.
    for position in 0..groups.len() {
        let Some(bound) = groups[position]
            .inequality()
            .bound
            .to_i64()
            .filter(|&bound| bound > 0)
        else {
            continue;
        };
        let is_fixed = numbers.amount(bound) == bound.to_string();
        for growing in numbers.growing(bound).into_iter().filter(|_| is_fixed) {
            groups[position].bound = Some(growing.clone());
            if values.as_good(&outcomes, &growing, &text(&groups, &numbers), &test) {
                break;
            }
            groups[position].bound = None;
        }
    }
    fix(&groups, &numbers, values.comment(&outcomes))
        .if_it_gives(original, |after| adds_just(model, after, &groups))
        .ok_or(Refusal::Silent)
}

/// The comment for control places whose text is settled.
pub fn comment_on(context: &Context, model: &Model, fix: &Fix, aim: &Aim) -> Vec<String> {
    let trials = for_other_values(context);
    let values = Values::of(context, model);
    let test = |variant: &Variant, after: &Model| of_control(&trials, variant, after, aim);
    values.comment(&values.outcomes(&fix.apply(model.tree().text()), &test))
}

fn of_control(trials: &Context, variant: &Variant, after: &Model, aim: &Aim) -> Outcome {
    match variant.before(trials, |before| before.judge(Source::Model(after), aim)) {
        Some(Ok(())) => Outcome::Works,
        Some(Err(Harm::Shown(_))) => Outcome::Breaks,
        Some(Err(Harm::Possible(_) | Harm::OutOfTime)) | None => Outcome::Unknown,
    }
}

/// The other values get the time of two trials, and none of them more than a quarter of it.
fn for_other_values<'a>(context: &Context<'a>) -> Context<'a> {
    let mut brief = context.with_share_of_trials(0.8);
    if let Some(trials) = &mut brief.trials {
        trials.budget = trials.budget.at_most(2 * trials.each);
        trials.each /= 2;
    }
    brief
}

/// The guess that works for the most values, and what comes of it for each.
pub fn best_guess<'v>(
    values: &'v Values,
    text: &dyn Fn(&Numbers) -> String,
    test: Test,
) -> (Numbers<'v>, Vec<Outcome>) {
    let mut guess = Numbers::new(&values.constants, &values.indices);
    let mut outcomes = values.outcomes(&text(&guess), test);
    let mut best = guess.clone();
    for _ in 0..MOST_GUESSES {
        if badness(&outcomes) == 0 || !guess.advance() {
            break;
        }
        if let Some(better) = values.improvement(&outcomes, &text(&guess), test) {
            outcomes = better;
            best = guess.clone();
        }
    }
    (best, outcomes)
}

fn lines(writer: &Writer, keyword: &str, groups: &[Group], numbers: &Numbers) -> Vec<String> {
    groups
        .iter()
        .flat_map(|group| writer.lines(keyword, group, numbers))
        .collect()
}

/// The lines that these places would take as implicit ones.
pub fn count_lines(context: &Context, places: &[NewPlace]) -> usize {
    let writer = Writer::new(context, None);
    lines(
        &writer,
        IMPLICIT,
        &writer.groups(places),
        &Numbers::default(),
    )
    .len()
}

/// A declaration for each of these implicit places alone, in their order.
pub fn statements(context: &Context, places: &[NewPlace]) -> Vec<String> {
    let own = context
        .source
        .model()
        .map(|model| over_own_places(model, places));
    let places = own.as_deref().unwrap_or(places);
    let writer = Writer::new(context, None);
    let mut texts = vec![String::new(); places.len()];
    for group in writer.groups(places) {
        for member in &group.members {
            let claim = Claim::Always(Condition::AtMost(member.place.inequality.clone()));
            let inequality = spell_claim(context.source.drawn(), &claim);
            if let Some(position) = places
                .iter()
                .position(|other| std::ptr::eq(other, member.place))
            {
                texts[position] =
                    format!("{IMPLICIT} {}: {inequality}", spell(&group.name_of(member)));
            }
        }
    }
    texts
}

/// The same, with each control place in an inequality replaced by the slack that it holds.
fn over_own_places(model: &Model, places: &[NewPlace]) -> Vec<NewPlace> {
    let expanded = |new: &NewPlace| {
        let mut bound = new.inequality.bound.clone();
        let mut terms = Vec::new();
        for (place, weight) in &new.inequality.terms {
            let Some(inner) = model.inequalities.get(place).map(|it| &it.linear) else {
                terms.push((*place, weight.clone()));
                continue;
            };
            terms.extend(
                inner
                    .terms
                    .iter()
                    .map(|(other, own)| (*other, -(weight * own))),
            );
            bound = bound - weight * &inner.bound;
        }
        NewPlace {
            inequality: Linear::new(terms, bound),
            position: new.position,
            stem: new.stem.clone(),
            purpose: new.purpose.clone(),
        }
    };
    places.iter().map(expanded).collect()
}

/// Whether a model is the earlier one with these places, and no others, added.
fn adds_just(before: &Model, after: &Model, groups: &[Group]) -> bool {
    let is_there = |group: &Group| {
        group.members.iter().all(|member| {
            let name = group.name_of(member);
            let place = after
                .inequalities
                .keys()
                .find(|&&place| after.net.places[place].name == name);
            let held = place.map(|&place| Slack::held_by(&after.net.net, place));
            held.is_some() && held == Slack::clamped(&before.net.net, &member.place.inequality)
        })
    };
    let added: usize = groups.iter().map(|group| group.members.len()).sum();
    after.places.len() == before.places.len() + added && groups.iter().all(is_there)
}

/// `eat_room` for what `eat` lacks of a limit, `think_spare` for what `think` has above a minimum.
/// The subjects are preferred to its other places.
pub fn stem_of(context: &Context, inequality: &Linear, subjects: &[Node]) -> String {
    let is_limit = inequality
        .terms
        .iter()
        .any(|(_, weight): &(_, Int)| weight.is_positive());
    let terms = inequality
        .terms
        .iter()
        .filter(|(_, weight)| weight.is_positive() == is_limit);
    let places = terms.map(|&(place, _)| Node::Place(place));
    let (named, others): (Vec<_>, Vec<_>) = places.partition(|place| subjects.contains(place));
    let nodes = if named.is_empty() { others } else { named };
    name_for(context, &nodes, 2, if is_limit { "room" } else { "spare" })
}

/// A plain name from the last words of at most so many nodes' names, and an ending.
pub fn name_for(context: &Context, nodes: &[Node], most: usize, ending: &str) -> String {
    let mut words: Vec<String> = Vec::new();
    for stem in context.names.stems(nodes) {
        let own = stem.rsplit('.').next().unwrap_or_default();
        let word = own.replace(|c| !tokens::continues_word(c), "_");
        if word.starts_with(tokens::starts_word) && !words.contains(&word) {
            words.push(word);
        }
    }
    words.truncate(most);
    words.push(ending.into());
    words.join("_")
}
