//! What the rounds promise, whichever engines are in the table.

use super::nets::{self, Sketch};
use super::{Run, rows, seeds};
use crate::algebra::{Budget, Limit, Stop};
use crate::analysis::engines::{Outcome, Status};
use crate::analysis::knowledge::{Finding, Findings, Knowledge, Question};
use crate::analysis::schedule::table::{NewEngine, Row};
use crate::analysis::{
    Analysis, Evidence, Method, Options, Problem, Property, Reason, Storage, TABLE, Topic, Turn,
    Verdict,
};
use crate::net::{Id, PlaceId};
use std::sync::{Arc, Mutex};

const REVERSIBLE: &[Topic] = &[Topic::Net(Property::Reversible)];

/// One token goes round two places.
fn ring() -> Problem {
    let step = |from, to| (vec![(from, 1)], vec![(to, 1)]);
    let sketch = Sketch {
        tokens: vec![1, 0],
        transitions: vec![step(0, 1), step(1, 0)],
    };
    Problem {
        net: Arc::new(sketch.builder().build().unwrap()),
        ..Problem::default()
    }
}

/// Whether the ring is reversible, by a table with these engines alone.
fn reversible_by(engines: &[NewEngine]) -> Verdict {
    let table: Vec<Row> = engines
        .iter()
        .map(|&new| Row::new("test", 1, REVERSIBLE, new))
        .collect();
    Run {
        table: &table,
        ..Run::default()
    }
    .on(&ring())[Property::Reversible]
        .clone()
}

fn gives_up(_: &Knowledge, _: &Budget, _: &mut Findings) -> Outcome {
    Ok(Status::Done)
}

fn never_ends(_: &Knowledge, budget: &Budget, _: &mut Findings) -> Outcome {
    loop {
        budget.spend(100_000)?;
    }
}

fn overflows(_: &Knowledge, _: &Budget, _: &mut Findings) -> Outcome {
    Err(Stop::Limit(Limit::Overflow))
}

fn hoards(_: &Knowledge, budget: &Budget, _: &mut Findings) -> Outcome {
    budget.hold(crate::algebra::MEMORY).map(|()| Status::Done)
}

/// Needs the allowance of round 4 in one piece.
fn is_slow(_: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
    budget.spend(3_000_000)?;
    found.settle(Property::Reversible, true, Method::Graph, Evidence::None);
    Ok(Status::Done)
}

#[test]
fn one_row_adds_an_engine_whose_allowance_doubles_until_it_suffices() {
    assert!(reversible_by(&[|_| Box::new(never_ends), |_| Box::new(is_slow)]).holds());
    let table = [Row::new("test", 1, REVERSIBLE, |_| Box::new(is_slow))];
    let after = |steps| {
        Run {
            table: &table,
            steps,
            ..Run::default()
        }
        .on(&ring())[Property::Reversible]
            .value()
    };
    assert_eq!([after(4), after(5)], [None, Some(true)]);
}

#[test]
fn an_unknown_names_its_true_cause() {
    let cases: [(&[NewEngine], Reason); 5] = [
        (&[|_| Box::new(gives_up)], Reason::Inconclusive),
        (
            &[|_| Box::new(gives_up), |_| Box::new(never_ends)],
            Reason::Budget,
        ),
        (
            &[|_| Box::new(gives_up), |_| Box::new(overflows)],
            Reason::Limit(Limit::Overflow),
        ),
        (&[|_| Box::new(hoards)], Reason::Limit(Limit::Memory)),
        // More time could still help here.
        (
            &[|_| Box::new(overflows), |_| Box::new(never_ends)],
            Reason::Budget,
        ),
    ];
    for (engines, reason) in cases {
        assert_eq!(reversible_by(engines), Verdict::Unknown(reason));
    }
    let facts = Run {
        topics: vec![Topic::Flows],
        ..Run::default()
    }
    .on(&ring());
    assert_eq!(facts[Property::Live], Verdict::Unknown(Reason::NotAsked));
    assert_eq!(
        Run::default().on(&ring())[Property::Sound],
        Verdict::Unknown(Reason::NotApplicable)
    );
}

#[test]
fn the_budget_is_not_blamed_when_every_engine_has_finished() {
    let mut inconclusive = 0;
    for seed in seeds(60) {
        let problem = nets::problem(seed);
        let facts = Run {
            steps: 40,
            ..Run::without_search()
        }
        .on(&problem);
        for question in Question::all(&problem) {
            assert_ne!(
                facts[question],
                Verdict::Unknown(Reason::Budget),
                "seed {seed}, {question:?}"
            );
            inconclusive += usize::from(facts[question] == Verdict::Unknown(Reason::Inconclusive));
        }
    }
    assert!(inconclusive > 60, "{inconclusive}");
}

#[test]
fn evidence_does_not_depend_on_the_order_of_the_turns_or_on_threads() {
    let backwards = |turns: Vec<Turn>| turns.into_iter().rev().for_each(Turn::run);
    let all_at_once = |turns: Vec<Turn>| {
        std::thread::scope(|scope| {
            for turn in turns {
                scope.spawn(|| turn.run());
            }
        });
    };
    for seed in seeds(40) {
        let problem = nets::problem(seed);
        let facts = |run: Run| format!("{:?}", run.on(&problem));
        let in_order = facts(Run::default());
        assert_eq!(
            facts(Run {
                workers: &backwards,
                ..Run::default()
            }),
            in_order,
            "seed {seed}"
        );
        assert_eq!(
            facts(Run {
                workers: &all_at_once,
                ..Run::default()
            }),
            in_order,
            "seed {seed}"
        );
    }
}

#[test]
fn a_contradiction_withdraws_the_answers() {
    fn denies_liveness(_: &Knowledge, _: &Budget, found: &mut Findings) -> Outcome {
        found.settle(Property::Live, false, Method::Graph, Evidence::None);
        Ok(Status::Done)
    }
    fn overfills_a_place(_: &Knowledge, _: &Budget, found: &mut Findings) -> Outcome {
        found.push(Finding::AtLeast(PlaceId::new(0), 2, Evidence::None));
        Ok(Status::Done)
    }
    let problem = ring();
    let liars: [NewEngine; 2] = [
        |_| Box::new(denies_liveness),
        |_| Box::new(overfills_a_place),
    ];
    for liar in liars {
        let mut table = rows(&["structure"]);
        assert!(
            Run {
                table: &table,
                ..Run::default()
            }
            .on(&problem)[Property::Live]
                .holds()
        );
        table.push(Row::new("test", 1, &[Topic::Details], liar));
        let facts = Run {
            table: &table,
            ..Run::default()
        }
        .on(&problem);
        for question in Question::all(&problem) {
            assert_eq!(
                facts[question],
                Verdict::Unknown(Reason::Contradiction),
                "{question:?}"
            );
        }
        assert!(
            facts
                .places
                .iter()
                .all(|place| place.bound.is_none() && place.at_most.is_none())
        );
    }
}

#[test]
fn findings_can_be_read_after_each_step_and_settled_questions_get_no_more_turns() {
    let problem = ring();
    let storage = Storage::default();
    let budget = Budget::unlimited();
    let names = Mutex::new(Vec::new());
    let workers = |turns: Vec<Turn>| {
        for turn in turns {
            names.lock().unwrap().push(turn.name());
            turn.run();
        }
    };
    let mut analysis = Analysis::new(&problem, Options::default(), TABLE, &storage, &budget);
    analysis.ask(&[Topic::Net(Property::Live)]);
    assert!(analysis.facts()[Property::Live].is_open());
    assert!(analysis.step(&budget, &workers));
    assert!(analysis.facts()[Property::Live].holds());
    assert!(!analysis.step(&budget, &workers));
    assert_eq!(*names.lock().unwrap(), ["structure"]);
}
