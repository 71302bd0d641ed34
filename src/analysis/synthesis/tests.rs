//! Cutting places against brute force.

use crate::algebra::Budget;
use crate::analysis::prover::{Answer, Prover, Strength};
use crate::analysis::structure::state_equation::{Firing, StateEquation};
use crate::analysis::tests::nets::Sketch;
use crate::analysis::tests::truth::Truth;
use crate::analysis::tests::{Run, seeds};
use crate::analysis::{Cuts, Gain, Problem, StructuralBound};
use crate::net::Slack;
use crate::net::{Claim, Goal, Id, Net, PlaceId};
use fastrand::Rng;
use std::sync::Arc;

/// Processes that go round, and test each other's states before a step. That is what the state
/// equation misses.
fn testing_processes(seed: u64) -> Problem {
    let rng = &mut Rng::with_seed(seed);
    let processes = rng.usize(2..4);
    let states = rng.usize(2..4);
    let tokens: Vec<u64> = (0..processes).map(|_| [1, 1, 2][rng.usize(..3)]).collect();
    let mut sketch = Sketch::default();
    for process in 0..processes {
        for state in 0..states {
            sketch
                .tokens
                .push(if state == 0 { tokens[process] } else { 0 });
            let mut arcs =
                [state, (state + 1) % states].map(|state| vec![(process * states + state, 1)]);
            for other in (0..processes)
                .filter(|&other| other != process && state + 1 < states && rng.u8(..3) > 0)
            {
                for side in arcs.iter_mut() {
                    side.push((other * states, tokens[other]));
                }
            }
            sketch.transitions.push(arcs.into());
        }
    }
    let last_states = (1..=processes)
        .map(|process| PlaceId::new(process * states - 1))
        .collect();
    let claims = Vec::from_iter(rng.bool().then_some(Claim::Mutex(last_states)));
    Problem {
        net: Arc::new(sketch.builder().build().unwrap()),
        claims,
        ..Problem::default()
    }
}

fn has_solution(net: &Net, goal: &Goal, strength: Strength) -> bool {
    let budget = Budget::unlimited();
    let equation = StateEquation::new(net, |_| true, |_| Firing::Hidden, &budget).unwrap();
    matches!(
        Prover::new(equation, [].into()).refute(goal, strength, &budget),
        Ok(Answer::Candidate(_))
    )
}

fn audit(problem: &Problem, cuts: &Cuts, seed: u64) {
    let net = &*problem.net;
    let truth = Truth::of(&problem.net);
    let larger = Slack::added_to(net, cuts.places.iter().map(|cut| &cut.place)).unwrap();
    assert_eq!(
        Truth::of(&larger).markings.len(),
        truth.markings.len(),
        "seed {seed}"
    );
    assert!(
        cuts.spurious
            .iter()
            .all(|marking| !truth.markings.contains(marking)),
        "seed {seed}"
    );
    for (index, cut) in cuts.places.iter().enumerate() {
        let broken = Goal::Leaf(cut.invariant.negated());
        assert_eq!(
            truth.never(|marking| broken.is_reached(marking)),
            Some(true),
            "seed {seed}"
        );
        let others = cuts
            .places
            .iter()
            .enumerate()
            .filter(|&(other, _)| other != index)
            .map(|(_, cut)| &cut.place);
        assert!(
            has_solution(
                &Slack::added_to(net, others).unwrap(),
                &broken,
                Strength::Plain
            ),
            "seed {seed}: implied"
        );
    }
    let after = Run::without_search().on(&Problem {
        net: Arc::new(larger.clone()),
        ..problem.clone()
    });
    for gain in &cuts.gains {
        let goal = match gain {
            Gain::Claim(index) => Goal::of_claim(net, &problem.claims[*index]).unwrap().0,
            Gain::NoDeadlock => Goal::deadlock(net),
            Gain::Exclusion(first, second) => {
                Goal::all([first, second].map(|&place| Goal::at_least(&[place], 1.into())))
            }
            Gain::Bound(place, most) => {
                let bound = &after.places[*place].structural_bound;
                assert!(
                    matches!(bound, Some(StructuralBound::Finite(own, _)) if own == most),
                    "seed {seed}"
                );
                continue;
            }
        };
        assert!(
            has_solution(net, &goal, Strength::Plain)
                && !has_solution(&larger, &goal, Strength::Whole),
            "seed {seed}"
        );
    }
    if cuts.is_inductive {
        assert!(
            after.places[PlaceId::new(net.place_count())]
                .implicit
                .holds(),
            "seed {seed}"
        );
    }
}

#[test]
fn cuts_keep_every_marking_bring_their_gains_and_do_not_imply_each_other() {
    let mut gains = [0, 0];
    for seed in seeds(60) {
        let problem = testing_processes(seed);
        for (run, gains) in [Run::without_search(), Run::default()]
            .iter()
            .zip(&mut gains)
        {
            if let Some(cuts) = run.on(&problem).cuts {
                audit(&problem, &cuts, seed);
                *gains += cuts.gains.len();
            }
        }
    }
    assert!(
        gains[0] > 5 && gains[1] > 2 * gains[0],
        "without and with a sample: {gains:?}"
    );
}
