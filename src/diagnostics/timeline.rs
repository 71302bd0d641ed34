//! Tests of the diagnostics as an editor gets them, round by round, on random nets.

use super::testing::facts;
use super::{Context, Levels, Source, Stage, findings};
use crate::algebra::Budget;
use crate::analysis::tests::{nets, seeds};
use crate::analysis::{Facts, Memory, Options};
use crate::driver::{Progress, Scope, analyze};
use crate::model::{self, Model, Span};
use crate::net::{Id, PlaceArc};
use std::collections::BTreeSet;
use std::sync::Mutex;

/// With an assertion that may fail.
fn model(seed: u64) -> Model {
    let net = nets::net(seed);
    let side = |arcs: &[PlaceArc]| {
        let terms = arcs
            .iter()
            .map(|arc| format!("{}*p{}", arc.weight, arc.place.index()));
        Vec::from_iter(terms).join(" + ")
    };
    let mut text = String::new();
    for (place, tokens) in net.initial().entries() {
        text += &format!("place p{} = {tokens}\n", place.index());
    }
    for id in net.transitions() {
        text += &format!(
            "transition t{}: {} -> {}\n",
            id.index(),
            side(net.pre(id)),
            side(net.post(id))
        );
    }
    model::of_text(&(text + "assert p0 <= 1\n"))
}

fn shown(model: &Model, facts: &Facts, stage: Stage) -> BTreeSet<(&'static str, Span)> {
    let levels = Levels::new();
    let found = findings(&Context::new(Source::Model(model), facts, stage, &levels));
    found
        .iter()
        .map(|each| (each.rule.code, each.span))
        .collect()
}

/// What is shown after each round, and at the end.
fn timeline(model: &Model) -> Vec<BTreeSet<(&'static str, Span)>> {
    let rounds = Mutex::new(Vec::new());
    let keep = |progress: Progress| {
        if let Progress::Round(facts) = progress {
            rounds.lock().unwrap().push(facts.clone());
        }
    };
    let problem = Source::Model(model).problem();
    let budget = Budget::unlimited().with_total(40_000_000);
    let done = analyze(
        &problem,
        Scope::Staged,
        Options::default(),
        &budget,
        &mut Memory::default(),
        &keep,
    );
    let rounds = rounds.into_inner().unwrap();
    let early = rounds
        .iter()
        .map(|facts| shown(model, facts, Stage::Structure));
    early.chain([shown(model, &done, Stage::Done)]).collect()
}

#[test]
fn a_fault_is_shown_before_the_end_and_then_stays_where_it_is() {
    let mut early = BTreeSet::new();
    for seed in seeds(150) {
        for pair in timeline(&model(seed)).windows(2) {
            // A dead transition that turns up later takes this warning as a note.
            let stays = pair[0].iter().filter(|(code, _)| *code != "rank-condition");
            for diagnostic in stays {
                assert!(pair[1].contains(diagnostic), "seed {seed}: {pair:?}");
                early.insert(diagnostic.0);
            }
        }
    }
    for code in [
        "deadlock",
        "dead-transition",
        "unbounded-place",
        "assertion-failed",
    ] {
        assert!(early.contains(code), "{code}");
    }
}

#[test]
fn the_work_for_diagnostics_gives_the_same_codes_as_the_whole_analysis() {
    let codes = |shown: BTreeSet<(&'static str, Span)>| {
        BTreeSet::from_iter(shown.into_iter().map(|(code, _)| code))
    };
    for seed in seeds(60) {
        let model = model(seed);
        let whole = shown(&model, &facts(&model, true), Stage::Details);
        assert_eq!(
            codes(timeline(&model).pop().unwrap()),
            codes(whole),
            "seed {seed}"
        );
    }
}
