//! A net's facts in a few words each, for the report, hovers and lenses.

use crate::algebra::Int;
use crate::analysis::{
    Amount, Classes, Facts, PlaceFacts, Property, RankCondition, Semiflows, Verdict,
};
use crate::diagnostics::wording::{self, Names, count};
use crate::net::{Net, Tokens};

pub fn size(net: &Net) -> String {
    let counts = [
        (net.place_count(), "place"),
        (net.transition_count(), "transition"),
        (net.arc_count(), "arc"),
    ];
    counts.map(|(number, noun)| count(number, noun)).join(", ")
}

/// The narrowest class that the net is in.
pub fn class(classes: &Classes) -> &'static str {
    let ladder = [
        (
            classes.state_machine && classes.marked_graph,
            "state machine and marked graph",
        ),
        (classes.state_machine, "state machine"),
        (classes.marked_graph, "marked graph"),
        (classes.free_choice, "free choice"),
        (classes.extended_free_choice, "extended free choice"),
        (classes.equal_conflict, "equal conflict"),
        (classes.asymmetric_choice, "asymmetric choice"),
    ];
    ladder
        .iter()
        .find(|&&(is_member, _)| is_member)
        .map_or("general net", |&(_, class)| class)
}

pub fn classes(classes: &Classes) -> [&'static str; 4] {
    let connection = match (classes.strongly_connected, classes.connected) {
        (true, _) => "strongly connected",
        (_, true) => "connected",
        _ => "not connected",
    };
    let weights = if classes.ordinary {
        "ordinary"
    } else {
        "weighted"
    };
    [
        class(classes),
        weights,
        if classes.pure {
            "pure"
        } else {
            "with self-loops"
        },
        connection,
    ]
}

/// The rank, and what the rank theorems say of each component that is more than a node. Each line
/// comes as a head and the rest.
pub fn rank(facts: &Facts, names: Names) -> Vec<(String, String)> {
    let parts: Vec<_> = facts
        .components
        .iter()
        .filter(|part| part.condition != Some(RankCondition::Isolated))
        .collect();
    let mut lines = Vec::from_iter(
        facts
            .rank
            .map(|rank| (format!("Rank: {rank}"), String::new())),
    );
    lines.extend(parts.iter().take(names.limit).filter_map(|part| {
        let subject = part.places.first().filter(|_| parts.len() > 1);
        let subject = subject.map_or(String::new(), |&place| {
            format!(" around {}", names.one(place))
        });
        let aside = if names.named.net.has_guards() {
            ", for the net without its guards"
        } else {
            ""
        };
        Some((
            "Rank condition".into(),
            format!("{subject}{aside}: {}", wording::rank_condition(part)?),
        ))
    }));
    if parts.len() > names.limit {
        lines.push(("Components".into(), format!(": {} in all", parts.len())));
    }
    lines
}

/// The verdicts on behaviour that say something of this net.
pub fn behaviour(facts: &Facts) -> Vec<(&'static str, &Verdict)> {
    // A sound workflow ends, as it should. Without final places, stuck and deadlocked are the same.
    let may_run_on = !facts[Property::Sound].holds();
    let may_end = !facts.ends.is_empty();
    let rows = [
        ("sound", &facts[Property::Sound], true),
        ("deadlock-free", &facts[Property::DeadlockFree], may_run_on),
        ("never stuck", &facts[Property::NeverStuck], may_end),
        (
            "can always end",
            &facts[Property::CanAlwaysEnd],
            !facts.endings.is_empty(),
        ),
        ("live", &facts[Property::Live], may_run_on),
        ("quasi-live", &facts[Property::QuasiLive], true),
        ("bounded", &facts[Property::Bounded], true),
        ("safe", &facts[Property::Safe], true),
        ("reversible", &facts[Property::Reversible], may_run_on),
        (
            "has a home state",
            &facts[Property::HasHomeState],
            may_run_on,
        ),
        ("B-fair", &facts[Property::BFair], may_run_on),
    ];
    rows.into_iter()
        .filter(|&(.., is_shown)| is_shown)
        .map(|(name, verdict, _)| (name, verdict))
        .collect()
}

pub fn structure(facts: &Facts) -> [(&'static str, &Verdict); 11] {
    [
        ("conservative", &facts[Property::Conservative]),
        ("consistent", &facts[Property::Consistent]),
        (
            "structurally bounded",
            &facts[Property::StructurallyBounded],
        ),
        (
            "structurally repetitive",
            &facts[Property::StructurallyRepetitive],
        ),
        ("structurally live", &facts[Property::StructurallyLive]),
        (
            "partially conservative",
            &facts[Property::PartiallyConservative],
        ),
        (
            "partially consistent",
            &facts[Property::PartiallyConsistent],
        ),
        (
            "partially repetitive",
            &facts[Property::PartiallyRepetitive],
        ),
        ("controllable", &facts[Property::Controllable]),
        ("structurally B-fair", &facts[Property::StructurallyBFair]),
        ("siphon-trap property", &facts[Property::SiphonTrap]),
    ]
}

/// The true bound, or the range that it is known to lie in.
pub fn bound(facts: &PlaceFacts, initial: Tokens) -> String {
    match (&facts.bound, &facts.at_most) {
        (Some(Amount::Finite(bound)), _) => bound.to_string(),
        (Some(Amount::Unbounded), _) => "unbounded".into(),
        (None, Some(most)) => format!("{} to {most}", facts.at_least.max(initial)),
        (None, None) => format!("at least {}", facts.at_least.max(initial)),
    }
}

pub fn markings(facts: &Facts) -> String {
    match &facts.markings {
        Some(Amount::Finite(count)) => count.to_string(),
        Some(Amount::Unbounded) => "infinitely many".into(),
        None => "not counted".into(),
    }
}

/// The number of minimal semiflows, if it is known.
pub fn semiflow_count<I>(found: &Semiflows<I>) -> Option<Int> {
    found
        .count
        .clone()
        .or_else(|| found.complete.then(|| found.vectors.len().into()))
}

pub fn how_many<I>(found: &Semiflows<I>) -> String {
    semiflow_count(found).map_or_else(
        || format!("at least {}", found.vectors.len()),
        |count| count.to_string(),
    )
}

pub fn claim_state(verdict: &Verdict) -> &'static str {
    verdict
        .value()
        .map_or("unknown", |holds| if holds { "proved" } else { "failed" })
}

pub fn answer(verdict: &Verdict) -> &'static str {
    verdict
        .value()
        .map_or("unknown", |holds| if holds { "yes" } else { "no" })
}

/// The worst state among some claims, and how many are in it.
pub fn worst_claims(facts: &Facts, claims: &[usize]) -> (&'static str, usize) {
    let number = |state| {
        claims
            .iter()
            .filter(|&&index| claim_state(&facts.claims[index]) == state)
            .count()
    };
    let mut tallies = ["failed", "unknown"]
        .into_iter()
        .map(|state| (state, number(state)));
    tallies
        .find(|&(_, count)| count > 0)
        .unwrap_or(("proved", claims.len()))
}
