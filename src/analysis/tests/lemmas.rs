//! Implicit places never change a verdict, whether or not they are implicit.

use super::truth::Truth;
use super::{Run, nets, seeds, temporal};
use crate::analysis::{Lemmas, Method, Problem, Verdict};
use crate::net::{Id, Linear, Net, PlaceId, Slack, TransitionId};
use fastrand::Rng;
use std::collections::BTreeMap;
use std::sync::Arc;

/// A random problem with some implicit places: slacks of inequalities that hold or only just fail,
/// twins of those, and places with any arcs.
pub fn with_lemmas(seed: u64) -> Problem {
    let rng = &mut Rng::with_seed(seed);
    let problem = match seed % 4 {
        0 => nets::with_priorities(seed),
        1 => nets::with_endings(seed),
        2 => temporal::problem(seed),
        _ => nets::problem(seed),
    };
    let net = &problem.net;
    let truth = Truth::of(net);
    let mut places: Vec<Slack> = Vec::new();
    for _ in 0..rng.usize(1..4) {
        let terms = net
            .places()
            .map(|place| (place, [-1, 0, 0, 1, 2][rng.usize(..5)].into()));
        let sum = Linear::new(terms.collect(), 0.into());
        let most = truth
            .markings
            .iter()
            .map(|marking| sum.value(marking))
            .max()
            .unwrap();
        let bound = most - i64::from(rng.u8(..6) == 0).into();
        let mut slack = Slack::clamped(net, &Linear { bound, ..sum }).unwrap();
        match rng.u8(..8) {
            0 => slack.consumers.clear(),
            1 => slack.producers.clear(),
            2 => slack = places.last().cloned().unwrap_or(slack),
            _ => {}
        }
        places.push(slack);
    }
    let lemmas = Lemmas {
        net: Arc::new(Slack::added_to(net, &places).unwrap()),
        broken_at_start: Vec::new(),
        claims: BTreeMap::new(),
    };
    Problem {
        lemmas: Some(lemmas),
        ..problem
    }
}

/// Whether both nets can fire the same in every marking of the larger one.
fn never_block(net: &Net, larger: &Net) -> Option<bool> {
    let differs = |marking: &_, id: TransitionId| {
        net.is_enabled(marking, id) != larger.is_enabled(marking, id)
    };
    Truth::of(larger).never(|marking| net.transitions().any(|id| differs(marking, id)))
}

#[test]
fn every_verdict_is_that_of_the_net_without_them() {
    let mut tally = [0, 0];
    for seed in seeds(160) {
        let problem = with_lemmas(seed);
        let larger = &problem.lemmas.as_ref().unwrap().net;
        let facts = if seed % 3 == 0 {
            Run::without_search()
        } else {
            Run::default()
        }
        .on(&problem);
        Truth::of(&problem.net).audit(&problem, &facts, &format!("seed {seed}"));
        let truth = never_block(&problem.net, larger);
        let fails = facts.lemmas.verdicts.values().any(Verdict::fails);
        assert!(
            !(facts.lemmas.all_hold() && truth == Some(false)),
            "seed {seed}"
        );
        assert!(!(fails && truth == Some(true)), "seed {seed}");
        for (&place, verdict) in facts.lemmas.verdicts.iter().filter(|(_, it)| it.fails()) {
            let Some(trace) = verdict.trace() else {
                continue;
            };
            let (own, all) = (problem.net.replay(trace).unwrap(), larger.end_of(trace));
            let is_blocked = |arc: &crate::net::TransitionArc| {
                all[place] < arc.weight && problem.net.is_enabled(&own, arc.transition)
            };
            assert!(
                larger.consumers(place).iter().any(is_blocked),
                "seed {seed}"
            );
        }
        let shown = facts.described(&problem).unwrap();
        for question in crate::analysis::Question::all(&problem) {
            let is_of_structure =
                matches!(question, crate::analysis::Question::Net(it) if it.is_of_structure());
            assert!(
                is_of_structure || shown[question].value() == facts[question].value(),
                "seed {seed}"
            );
        }
        tally[0] += usize::from(fails);
        tally[1] += usize::from(facts.lemmas.all_hold());
    }
    assert!(tally.iter().all(|&count| count > 25), "{tally:?}");
}

#[test]
fn they_help_a_proof_only_while_they_hold() {
    // Two processes that each start when the other is idle. No invariant or trap shows that.
    let text = |guard: &str| {
        format!(
            "place idle[0..2] = 2, busy[0..2]\nfor i in 0..2 {{\n  transition enter[i]: idle[i] -> busy[i]{guard}\n\
             transition leave[i]: busy[i] -> idle[i]\n}}\nimplicit place room: sum(busy) <= 2\nassert busy[0] + 2*busy[1] <= 4"
        )
    };
    let verdict = |guard: &str| {
        let model = crate::model::of_text(&text(guard));
        let run = Run {
            topics: crate::driver::Scope::Assertions.topics(),
            ..Run::without_search()
        };
        let facts = run.on(&crate::diagnostics::Source::Model(&model).problem());
        (
            facts.claims[0].method(),
            facts.lemmas.verdicts[&PlaceId::new(4)].value(),
        )
    };
    assert_eq!(
        verdict(" read 2*idle[1 - i]"),
        (Some(Method::Lemmas), Some(true))
    );
    let (method, lemma) = verdict("");
    assert!(method != Some(Method::Lemmas) && lemma != Some(true));
}

#[test]
fn with_them_the_state_equation_is_named_and_not_a_search() {
    let lemmas = "for i in 0..2 { implicit place spare[i]: flagged[i] + waiting[1 - i] + down[i] + turn[1 - i] >= 1 }";
    let text = include_str!("../../../examples/peterson.pnet").to_owned() + lemmas;
    let model = crate::model::of_text(&text);
    let facts = crate::diagnostics::testing::facts(&model, true);
    let shown = crate::diagnostics::Source::Model(&model).described(&facts);
    assert_eq!(
        shown.unwrap().claims[0].method(),
        Some(Method::StateEquation)
    );
}
