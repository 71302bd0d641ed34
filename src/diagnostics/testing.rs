//! From a text to its diagnostics and fixes, for tests.

use super::fixes::{self, Fix};
use super::{Context, Diagnostic, Level, Levels, Source, Stage, Trials, check};
use crate::algebra::Budget;
use crate::analysis::{Facts, Memory, Options};
use crate::diagnostics::Related;
use crate::driver::{self, Scope};
use crate::model::{self, Model};
use crate::net::{NamedNet, Node};
use std::collections::BTreeSet;
use std::time::Duration;

pub fn facts(model: &Model, search: bool) -> Facts {
    let options = Options {
        search,
        ..Options::default()
    };
    let budget = Budget::new(Duration::from_secs(5));
    driver::analyze(
        &Source::Model(model).problem(),
        Scope::Everything,
        options,
        &budget,
        &mut Memory::default(),
        &|_| {},
    )
}

fn within<T>(text: &str, search: bool, levels: &Levels, look: impl FnOnce(&Context) -> T) -> T {
    let model = model::of_text(text);
    let facts = facts(&model, search);
    let trials = Trials {
        budget: Budget::new(Duration::from_secs(60)),
        search,
        each: Duration::from_secs(20),
    };
    look(&Context::new(Source::Model(&model), &facts, Stage::Details, levels).with_trials(trials))
}

pub fn analysed<T>(text: &str, look: impl FnOnce(&Context) -> T) -> T {
    within(text, true, &Levels::new(), look)
}

pub fn with_levels(text: &str, levels: &Levels) -> Vec<Diagnostic> {
    within(text, true, levels, check)
}

pub fn diagnostics(text: &str) -> Vec<Diagnostic> {
    with_levels(text, &Levels::new())
}

/// The codes of the warnings and errors.
pub fn codes(text: &str) -> Vec<&'static str> {
    diagnostics(text)
        .iter()
        .filter(|found| found.level >= Level::Warning)
        .map(|found| found.rule.code)
        .collect()
}

/// Each diagnostic with this code: the text under it, its message, and its related locations.
pub fn shown(text: &str, code: &str) -> String {
    show(text, code, &diagnostics(text))
}

pub fn shown_without_search(text: &str, code: &str) -> String {
    show(text, code, &within(text, false, &Levels::new(), check))
}

fn show(text: &str, code: &str, all: &[Diagnostic]) -> String {
    let mut lines = Vec::new();
    for found in all.iter().filter(|found| found.rule.code == code) {
        lines.push(format!(
            "{} at «{}»: {}",
            found.level.as_str(),
            &text[found.span.range()],
            found.full_message()
        ));
        lines.extend(found.related.iter().map(
            |Related {
                 span,
                 message: label,
             }| format!("  «{}» {label}", &text[span.range()]),
        ));
    }
    lines.join("\n")
}

/// The fixes that a diagnostic offers.
pub fn offered<'a>(
    found: &'a Diagnostic,
    context: &Context,
) -> impl Iterator<Item = &'a Fix> + use<'a> {
    found
        .offered(context)
        .iter()
        .filter_map(|attempt| attempt.outcome.as_ref().ok())
}

/// The title and the resulting text of each fix that the diagnostics with this code carry.
pub fn fixed(text: &str, code: &str) -> Vec<(String, String)> {
    analysed(text, |context| {
        let found = check(context);
        let offered = found
            .iter()
            .filter(|found| found.rule.code == code)
            .flat_map(|found| offered(found, context));
        offered
            .map(|fix| (fix.title.clone(), fix.apply(text)))
            .collect()
    })
}

/// The fixes of all diagnostics, and the actions on all places.
pub fn all_fixes(text: &str) -> (Vec<Fix>, Vec<Fix>) {
    analysed(text, |context| {
        let actions = context
            .net
            .places()
            .flat_map(|place| fixes::actions(context, Node::Place(place)));
        (
            check(context)
                .iter()
                .flat_map(|found| offered(found, context))
                .cloned()
                .collect(),
            actions.chain(fixes::insert_cuts(context)).collect(),
        )
    })
}

/// The firing sequences of up to `length` steps, by brute force. Implicit places block like any other,
/// so that one that is not implicit shows.
pub fn language(text: &str, length: usize) -> BTreeSet<Vec<String>> {
    let model = model::of_text(text);
    assert!(model.is_complete(), "{text}\n{:?}", model.errors);
    let NamedNet {
        net, transitions, ..
    } = &model.net;
    let mut words = BTreeSet::new();
    let mut open = vec![(Vec::new(), net.initial().clone())];
    while let Some((word, marking)) = open.pop() {
        for transition in net.transitions().filter(|_| word.len() < length) {
            let mut next = marking.clone();
            if net.fire(&mut next, transition).is_ok() {
                open.push((
                    [&word[..], &[transitions[transition].name.clone()]].concat(),
                    next,
                ));
            }
        }
        words.insert(word);
    }
    words
}
