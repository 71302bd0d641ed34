//! Each technique is never wrong, and decides more than the same run without it.

use super::truth::Truth;
use super::{Run, nets, rows, seeds, temporal, unbounded};
use crate::analysis::free_choice::tests::cooperating;
use crate::analysis::schedule::table::{Phase, Row};
use crate::analysis::{Method, Problem, Property, TABLE};

/// The answers that each technique must add, on as many nets as that takes.
const GAIN: isize = 10;
const MOST_NETS: u64 = 300;

/// A row of the table, with the others that it needs.
struct Technique {
    row: &'static str,
    beside: &'static [&'static str],
    nets: fn(u64) -> Problem,
}

const fn row(row: &'static str, beside: &'static [&'static str]) -> Technique {
    Technique {
        row,
        beside,
        nets: nets::problem,
    }
}

impl Technique {
    const fn on(self, nets: fn(u64) -> Problem) -> Technique {
        Technique { nets, ..self }
    }
}

const BREADTH_FIRST: &[&str] = &["structure", "breadth-first search"];
const STRUCTURE: &[&str] = &["structure"];
const EQUATION: &[&str] = &["structure", "state equation"];
const PROVER: &[&str] = &[
    "structure",
    "state equation",
    "proving assertions",
    "proving deadlock-freeness",
];

const PROOFS: &[Technique] = &[
    row("structure", &[]),
    row("fairness", STRUCTURE),
    row("siphons and traps", STRUCTURE),
    row("sequential processes", PROVER).on(processes),
    row("single-input subnets", STRUCTURE),
    row("state equation", &["structure", "proving assertions"]),
    row("proving assertions", EQUATION),
    row("proving deadlock-freeness", EQUATION),
    row("proving transitions dead", EQUATION),
    row("proving bounds", EQUATION),
    row("concurrency relation", STRUCTURE),
    row("inputs that stay", STRUCTURE),
    row("proving places implicit", EQUATION),
    row("siphons and traps for deadlocks", STRUCTURE),
    row("backward coverability", STRUCTURE),
    row("short circuit", STRUCTURE),
    row("lead counters", PROVER),
    row("complement places", PROVER),
    row("reductions", STRUCTURE),
    row("values of leads", STRUCTURE),
    row("endings", PROVER).on(nets::with_endings),
    row("invariants modulo a number", PROVER).on(nets::with_batches),
    row("exact reachability", EQUATION),
    row(
        "exact deadlocks",
        &["structure", "state equation", "invariants modulo a number"],
    )
    .on(nets::with_batches),
    row("simplifying formulas", EQUATION).on(temporal::problem),
];

const SEARCHES: &[Technique] = &[
    row("breadth-first search", STRUCTURE),
    row("random walks", STRUCTURE),
    row("planned walks", STRUCTURE),
    row("best-first search for claims", STRUCTURE),
    row("best-first search for nodes", STRUCTURE),
    row("guided walks", PROVER),
    row("novelty search", STRUCTURE),
    row("stubborn sets", STRUCTURE),
    row("decision diagrams", STRUCTURE),
    row("reading the graph", BREADTH_FIRST),
    row("covering backwards", BREADTH_FIRST).on(unbounded::problem),
    row("coverability graph", BREADTH_FIRST).on(unbounded::problem),
    row("searching for fair cycles", STRUCTURE).on(temporal::problem),
    row("fixed points", STRUCTURE).on(temporal::problem),
    row("walks into cycles", STRUCTURE).on(temporal::problem),
    row(
        "second thoughts",
        &["searching for fair cycles", "fixed points"],
    )
    .on(temporal::problem),
];

fn processes(seed: u64) -> Problem {
    let (sketch, _) = cooperating(&mut fastrand::Rng::with_seed(seed));
    Problem {
        net: sketch.builder().build().unwrap().into(),
        ..Problem::default()
    }
}

/// Runs each technique, and the same rows without it. Both runs are audited.
fn assert_gains(techniques: &[Technique], run: Run) {
    for technique in techniques {
        let with = rows(&[technique.beside, &[technique.row]].concat());
        let without = rows(technique.beside);
        let mut gain = 0;
        let mut seed = 0;
        while seeds(60).contains(&seed) || gain < GAIN {
            assert!(
                gain >= GAIN || seed < MOST_NETS,
                "`{}` adds only {gain} answers",
                technique.row
            );
            let problem = (technique.nets)(seed);
            let truth = Truth::of(&problem.net);
            let context = format!("{}, seed {seed}", technique.row);
            let answers = |table| {
                truth
                    .audit(
                        &problem,
                        &Run {
                            table,
                            ..run.clone()
                        }
                        .on(&problem),
                        &context,
                    )
                    .given
            };
            gain += answers(&with) as isize - answers(&without) as isize;
            seed += 1;
        }
    }
}

#[test]
fn each_way_to_prove_adds_right_answers() {
    assert_gains(PROOFS, Run::without_search());
}

#[test]
fn each_search_adds_right_answers() {
    assert_gains(
        SEARCHES,
        Run {
            steps: 5,
            ..Run::default()
        },
    );
}

#[test]
fn each_engine_that_decides_is_among_the_techniques() {
    // These run only in a large net, and have tests of their own.
    let apart = ["earlier traces", "some semiflows"];
    let decides = |row: &&Row| row.phase <= Phase::Concluding && !apart.contains(&row.name);
    for row in TABLE.iter().filter(decides) {
        assert!(
            PROOFS
                .iter()
                .chain(SEARCHES)
                .any(|technique| technique.row == row.name),
            "{}",
            row.name
        );
    }
}

#[test]
fn least_markings_make_places_implicit() {
    let table = rows(&["least markings"]);
    let mut raised = 0;
    for seed in seeds(300) {
        let problem = nets::problem(seed);
        let facts = Run {
            table: &table,
            ..Run::default()
        }
        .on(&problem);
        for (id, place) in facts.places.entries() {
            let Some(least) = place
                .implicit_from
                .as_ref()
                .and_then(|least| least.to_u64())
            else {
                continue;
            };
            let mut builder = problem.net.to_builder();
            builder.set_tokens(id, least);
            let net = builder.build().unwrap();
            let truth = Truth::of(&net);
            assert_ne!(
                truth.never(|marking| truth.blocks_alone(marking, id)),
                Some(false),
                "seed {seed}, {id:?}"
            );
            raised += usize::from(least > problem.net.initial()[id]);
        }
    }
    assert!(raised > 10, "{raised}");
}

#[test]
fn without_search_the_whole_analysis_is_never_wrong_and_uses_each_theorem() {
    let mut suggestions = 0;
    let mut unused = vec![
        Method::RankTheorem,
        Method::SiphonTrap,
        Method::EqualConflict,
        Method::HomeStates,
        Method::ShortCircuit,
    ];
    for seed in seeds(300) {
        let problem = nets::problem(seed);
        let facts = Run::without_search().on(&problem);
        Truth::of(&problem.net).audit(&problem, &facts, &format!("seed {seed}"));
        let behavioural = || Property::all().filter(|property| property.is_behavioural());
        unused.retain(|&method| {
            behavioural().all(|property| facts[property].method() != Some(method))
        });
        suggestions += facts.cuts.map_or(0, |cuts| cuts.places.len());
    }
    assert!(suggestions > 3, "{suggestions}");
    assert_eq!(unused, []);
}

#[test]
fn the_whole_analysis_decides_every_small_bounded_net() {
    for seed in seeds(120) {
        let problem = nets::problem(seed);
        let audit = Truth::of(&problem.net).audit(
            &problem,
            &Run::default().on(&problem),
            &format!("seed {seed}"),
        );
        assert_eq!(audit.missed, 0, "seed {seed}");
    }
}

#[test]
fn priorities_and_endings_get_right_answers_with_and_without_search() {
    let mut changed = 0;
    for seed in seeds(100) {
        for problem in [nets::with_priorities(seed), nets::with_endings(seed)] {
            let truth = Truth::of(&problem.net);
            let context = format!("seed {seed}, {:?}", problem.endings);
            truth.audit(&problem, &Run::without_search().on(&problem), &context);
            let audit = truth.audit(&problem, &Run::default().on(&problem), &context);
            assert_eq!(audit.missed, 0, "{context}");
            changed += usize::from(truth.edges != Truth::of(&nets::net(seed)).edges);
        }
    }
    assert!(changed > 20, "{changed}");
}

/// The net of `examples/spurious.pnet`, whose rank decides nothing.
#[test]
fn a_bounded_net_with_one_t_semiflow_is_live_if_it_cannot_deadlock() {
    let arcs = |places: &[usize]| places.iter().map(|&place| (place, 1)).collect();
    let sides: [(&[usize], &[usize]); 5] = [
        (&[0], &[1, 2]),
        (&[1, 3], &[2, 4]),
        (&[2, 3], &[0]),
        (&[4], &[3]),
        (&[1, 2], &[1, 3]),
    ];
    let transitions = sides
        .iter()
        .map(|(pre, post)| (arcs(pre), arcs(post)))
        .collect();
    let net = nets::Sketch {
        tokens: vec![1, 0, 0, 0, 0],
        transitions,
    }
    .builder()
    .build()
    .unwrap();
    let problem = Problem {
        net: net.into(),
        ..Problem::default()
    };
    let facts = Run {
        table: &rows(PROVER),
        ..Run::without_search()
    }
    .on(&problem);
    Truth::of(&problem.net).audit(&problem, &facts, "spurious");
    assert_eq!(facts[Property::Live].method(), Some(Method::SingleSemiflow));
}
