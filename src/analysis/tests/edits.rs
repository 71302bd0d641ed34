//! What one analysis of a document leaves to the next saves work, and changes no answer.

use super::nets::{self, Sketch};
use super::structure::plain;
use super::truth::Truth;
use super::{rows, seeds};
use crate::algebra::Budget;
use crate::analysis::*;
use crate::driver::{Progress, Scope, analyze};
use crate::net::{Id, Net, PlaceArc, PlaceId};
use fastrand::Rng;
use std::sync::{Arc, Mutex};

fn problem_of(sketch: &Sketch) -> Problem {
    Problem {
        net: Arc::new(sketch.builder().build().unwrap()),
        ..Problem::default()
    }
}

/// Adds or removes a token, an arc, a transition or a place.
fn edited(net: &Net, rng: &mut Rng) -> Problem {
    let bag =
        |arcs: &[PlaceArc]| Vec::from_iter(arcs.iter().map(|arc| (arc.place.index(), arc.weight)));
    let mut tokens = net.initial().to_vec();
    let mut transitions: Vec<_> = net
        .transitions()
        .map(|id| (bag(net.pre(id)), bag(net.post(id))))
        .collect();
    if transitions.is_empty() {
        transitions.push(Default::default());
    }
    let place = rng.usize(..tokens.len());
    let transition = rng.usize(..transitions.len());
    match rng.u8(..7) {
        0 => tokens[place] += 1,
        1 => tokens[place] = tokens[place].saturating_sub(1),
        2 => _ = transitions[transition].0.pop(),
        3 => transitions[transition].1.push((place, 1)),
        4 if transitions.len() > 1 => _ = transitions.remove(transition),
        5 if tokens.len() > 1 => {
            tokens.remove(place);
            for arcs in transitions.iter_mut().flat_map(|(pre, post)| [pre, post]) {
                arcs.retain(|&(other, _)| other != place);
                for (other, _) in arcs {
                    *other -= usize::from(*other > place);
                }
            }
        }
        _ => transitions.insert(transition, (vec![(place, 1)], vec![(0, 1)])),
    }
    problem_of(&Sketch {
        tokens,
        transitions,
    })
}

fn reusing() -> Memory {
    let mut memory = Memory::default();
    memory.always_reuses = true;
    memory
}

/// The facts of the structure stage.
fn structure(problem: &Problem, memory: &mut Memory) -> Facts {
    let budget = Budget::unlimited();
    let first = Mutex::new(None);
    let keep = |progress: Progress| {
        if let Progress::Round(facts) = progress {
            *first.lock().unwrap() = Some(facts.clone());
            budget.cancel();
        }
    };
    analyze(
        problem,
        Scope::Staged,
        Options::default(),
        &budget,
        memory,
        &keep,
    );
    first.into_inner().unwrap().unwrap()
}

#[test]
fn memory_changes_no_answer() {
    let options = Options {
        search: false,
        ..Options::default()
    };
    let run = |problem: &Problem, memory: &mut Memory| {
        format!(
            "{:?}",
            analyze(
                problem,
                Scope::Staged,
                options,
                &Budget::unlimited(),
                memory,
                &|_| ()
            )
        )
    };
    let mut memory = Memory::default();
    for seed in seeds(40) {
        let first = nets::problem(seed);
        let mut builder = first.net.to_builder_without_guards();
        builder.set_tokens(PlaceId::new(0), first.net.initial()[PlaceId::new(0)] + 1);
        let second = Problem {
            net: Arc::new(builder.build().unwrap()),
            ..first.clone()
        };
        for problem in [&first, &second, &first] {
            assert_eq!(
                run(problem, &mut memory),
                run(problem, &mut Memory::default()),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn invariants_from_before_an_edit_change_no_bound_and_no_dead_transition() {
    let answers = |facts: &Facts| {
        let bound =
            |place: &PlaceFacts| place.structural_bound.as_ref().map(StructuralBound::amount);
        (Vec::from_iter(facts.places.iter().map(bound)), facts.dead())
    };
    let mut inherited = 0;
    for seed in seeds(200) {
        let mut problem = plain(seed);
        let mut memory = reusing();
        let mut rng = Rng::with_seed(seed);
        for _ in 0..5 {
            let warm = structure(&problem, &mut memory);
            let fresh = structure(&problem, &mut Memory::default());
            assert_eq!(answers(&warm), answers(&fresh), "seed {seed}");
            Truth::of(&problem.net).audit(&problem, &warm, &format!("seed {seed}"));
            let mut pairs = warm.places.iter().zip(fresh.places.iter());
            inherited += usize::from(pairs.any(|(old, new)| old.bounded != new.bounded));
            problem = edited(&problem.net, &mut rng);
        }
    }
    assert!(inherited > 10, "{inherited}");
}

#[test]
fn traces_from_before_an_edit_show_a_deadlock_without_a_search() {
    let table = rows(&["earlier traces"]);
    let budget = Budget::unlimited();
    let mut found = 0;
    for seed in seeds(100) {
        let before = plain(seed);
        let mut memory = reusing();
        let limited = budget.with_total(5_000_000);
        analyze(
            &before,
            Scope::Staged,
            Options::default(),
            &limited,
            &mut memory,
            &|_| (),
        );
        let after = edited(&before.net, &mut Rng::with_seed(seed));
        let storage = Storage::default();
        let mut analysis = Analysis::new(&after, Options::default(), &table, &storage, &budget);
        analysis.recall(&memory);
        analysis.ask(&[Topic::Net(Property::NeverStuck), Topic::Dead]);
        while analysis.step(&budget, &|turns| turns.into_iter().for_each(Turn::run)) {}
        let facts = analysis.into_facts();
        Truth::of(&after.net).audit(&after, &facts, &format!("seed {seed}"));
        found += usize::from(
            facts[Property::NeverStuck]
                .trace()
                .is_some_and(|trace| !trace.is_empty()),
        );
    }
    assert!(found > 5, "{found}");
}

#[test]
fn a_large_net_gets_its_semiflows_after_the_structure_stage() {
    const LENGTH: usize = 800;
    let step = |from| (vec![(from, 1)], vec![((from + 1) % LENGTH, 1)]);
    let ring = problem_of(&Sketch {
        tokens: (0..LENGTH).map(|place| u64::from(place == 0)).collect(),
        transitions: (0..LENGTH).map(step).collect(),
    });
    assert_eq!(structure(&ring, &mut Memory::default()).p_semiflows, None);
    let budget = Budget::unlimited();
    let done = analyze(
        &ring,
        Scope::Staged,
        Options::default(),
        &budget,
        &mut Memory::default(),
        &|_| (),
    );
    assert_eq!(done.p_semiflows.unwrap().vectors.len(), 1);
}
