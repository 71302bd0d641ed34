//! A file for each rule: its finding, wording, fixes, manual page and tests.

mod assertion_failed;
mod assertion_unproved;
mod composition;
mod cutting_place;
mod dead_transition;
mod deadlock;
mod implicit_place;
mod import;
mod inconsistent_net;
mod isolated_node;
mod no_structural_bound;
mod not_implicit;
mod not_live;
mod outdated_repair;
mod rank_condition;
mod runs;
mod shared;
mod starvation;
mod text;
mod unbounded_place;
mod unknown_code;
mod unmarked_semiflow;
mod unreachable_ending;
mod unsound_workflow;
mod vacuous_assertion;
mod waits;

pub use composition::composition_code;
pub use import::import_error;

use super::{Context, Rule};
use crate::analysis::{Facts, Property, Reason, Verdict, closed_parts};

/// In the order in which they run: causes before their consequences.
pub static RULES: &[&Rule] = &[
    &text::SYNTAX_ERROR,
    &text::UNKNOWN_NAME,
    &text::DUPLICATE_NAME,
    &text::WRONG_KIND,
    &text::INDEX_OUT_OF_RANGE,
    &text::INVALID_NUMBER,
    &text::INVALID_MERGE,
    &text::UNREADABLE_FILE,
    &text::CYCLIC_DEFINITION,
    &text::LIMIT_EXCEEDED,
    &import::NOT_A_NET,
    &import::UNSUPPORTED_NET,
    &import::PARTIAL_IMPORT,
    &unknown_code::RULE,
    &isolated_node::RULE,
    &dead_transition::RULE,
    &unbounded_place::RULE,
    &composition::SYNCHRONIC_MISMATCH,
    &composition::KILLING_CHOICE,
    &composition::PLACE_MISMATCH,
    &composition::KILLING_JOINT,
    &rank_condition::RULE,
    &inconsistent_net::RULE,
    &deadlock::RULE,
    &unsound_workflow::RULE,
    &unreachable_ending::RULE,
    &not_live::RULE,
    &starvation::RULE,
    &assertion_failed::RULE,
    &assertion_unproved::RULE,
    &vacuous_assertion::RULE,
    &not_implicit::RULE,
    &outdated_repair::RULE,
    &no_structural_bound::RULE,
    &cutting_place::RULE,
    &implicit_place::RULE,
];

/// Whether its findings hold of every net that has fewer runs, as a net in time has.
pub(super) fn is_timeless(rule: &Rule) -> bool {
    let timeless = [&dead_transition::RULE, &cutting_place::RULE];
    rule.is_about_text() || timeless.iter().any(|other| other.code == rule.code)
}

/// The kinds of fault of which a net was neither shown to be free, nor to have one.
pub fn undecided(context: &Context) -> Vec<&'static str> {
    let facts = context.facts;
    let is_open = |rule: &Rule| {
        let standing = standing(rule, facts);
        context.is_on(rule) && standing.contains(&None) && !standing.contains(&Some(false))
    };
    let should_run_for_ever = || {
        let parts = closed_parts(context.net).into_iter();
        let mut cyclic = parts.filter(|part| shared::is_cyclic(context, part));
        cyclic.any(|part| {
            part.transitions
                .iter()
                .any(|&id| facts.transitions[id].live.is_open())
        })
    };
    let is_live_open = context.is_on(&not_live::RULE) && should_run_for_ever();
    let kinds = [
        ("deadlocks", is_open(&deadlock::RULE)),
        ("dead transitions", is_open(&dead_transition::RULE)),
        ("bounds", is_open(&unbounded_place::RULE)),
        ("liveness", is_live_open),
        (
            "soundness",
            facts.workflow.is_some() && is_open(&unsound_workflow::RULE),
        ),
        (
            "whether an ending can always be reached",
            is_open(&unreachable_ending::RULE),
        ),
    ];
    Vec::from_iter(
        kinds
            .into_iter()
            .filter_map(|(kind, is_open)| is_open.then_some(kind)),
    )
}

/// For each verdict that a rule's findings rest on: whether it is free of fault, if that is known.
pub fn standing(rule: &Rule, facts: &Facts) -> Vec<Option<bool>> {
    let is = |other: &Rule| rule.code == other.code;
    let holding = |verdicts: &mut dyn Iterator<Item = &Verdict>| -> Vec<Option<bool>> {
        let applies = |verdict: &&Verdict| **verdict != Verdict::Unknown(Reason::NotApplicable);
        verdicts.filter(applies).map(Verdict::value).collect()
    };
    let of_net = |property| holding(&mut [&facts[property]].into_iter());
    let transitions = facts.transitions.iter();
    if is(&deadlock::RULE) {
        of_net(Property::NeverStuck)
    } else if is(&unsound_workflow::RULE) {
        of_net(Property::Sound)
    } else if is(&unreachable_ending::RULE) {
        [
            of_net(Property::CanAlwaysEnd),
            holding(&mut facts.endings.iter()),
        ]
        .concat()
    } else if is(&dead_transition::RULE) {
        transitions
            .map(|it| it.dead.value().map(|dead| !dead))
            .collect()
    } else if is(&not_live::RULE) || is(&starvation::RULE) {
        holding(&mut transitions.map(|it| &it.live))
    } else if is(&unbounded_place::RULE) {
        holding(&mut facts.places.iter().map(|it| &it.bounded))
    } else if is(&not_implicit::RULE) {
        holding(&mut facts.lemmas.verdicts.values())
    } else if [
        &assertion_failed::RULE,
        &vacuous_assertion::RULE,
        &cutting_place::RULE,
    ]
    .into_iter()
    .any(is)
    {
        holding(&mut facts.claims.iter())
    } else {
        vec![facts.rank.map(|_| true)]
    }
}
