//! Coverability against Karp and Miller's tree, built by the book.

use super::truth::Truth;
use super::{Run, nets, rows, seeds};
use crate::algebra::Budget;
use crate::analysis::{Amount, Facts, Keep, Problem, Property, coverability_graph};
use crate::net::{Claim, Condition, Id, Linear, Net, OMEGA, PlaceId, weight_of};
use fastrand::Rng;
use std::collections::BTreeSet;

/// Stands for ω. No count in these small trees comes near it.
const MANY: u64 = 1 << 40;

/// The markings of the tree, unless it is large.
fn tree(net: &Net) -> Option<BTreeSet<Vec<u64>>> {
    let mut markings = BTreeSet::new();
    let mut paths = vec![vec![net.initial().to_vec()]];
    for _ in 0..3000 {
        let Some(path) = paths.pop() else {
            return Some(markings);
        };
        let (last, earlier) = path.split_last().unwrap();
        markings.insert(last.clone());
        let is_enabled = |&id: &_| {
            net.pre(id)
                .iter()
                .all(|arc| last[arc.place.index()] >= arc.weight)
        };
        for id in net
            .transitions()
            .filter(|_| !earlier.contains(last))
            .filter(is_enabled)
        {
            let after = |place: PlaceId| match last[place.index()] {
                MANY => MANY,
                tokens => tokens - weight_of(net.pre(id), place) + weight_of(net.post(id), place),
            };
            let fired: Vec<u64> = net.places().map(after).collect();
            let covered = path
                .iter()
                .filter(|old| old.iter().zip(&fired).all(|(old, new)| old <= new));
            let pumped = |at: usize| {
                if covered.clone().any(|old| old[at] < fired[at]) {
                    MANY
                } else {
                    fired[at]
                }
            };
            paths.push([&path[..], &[(0..fired.len()).map(pumped).collect()]].concat());
        }
    }
    None
}

/// An unbounded net without guards, with claims that a marking can be covered.
pub fn problem(seed: u64) -> Problem {
    let is_fit = |net: &Net| {
        !net.has_guards()
            && tree(net).is_some_and(|tree| tree.iter().flatten().any(|&tokens| tokens == MANY))
    };
    let net = (0..)
        .map(|nth| nets::net(seed + 100_003 * nth))
        .find(is_fit)
        .unwrap();
    let rng = &mut Rng::with_seed(seed);
    let mut at_least = || {
        let terms = (0..rng.usize(1..3))
            .map(|_| (PlaceId::new(rng.usize(..net.place_count())), (-1).into()));
        Condition::AtMost(Linear::new(terms.collect(), (-rng.i32(1..4)).into()))
    };
    let claims = (0..3)
        .map(|_| Claim::Reachable(Condition::And(vec![at_least(), at_least()])))
        .collect();
    Problem {
        net: net.into(),
        claims,
        ..Problem::default()
    }
}

/// Panics on a wrong verdict on claims and dead transitions, and counts those left open.
fn open_in(problem: &Problem, facts: &Facts, seed: u64) -> usize {
    let net = &problem.net;
    let tree = tree(net).unwrap();
    let is_met = |condition: &Condition| {
        tree.iter()
            .any(|marking| condition.holds(net, &marking.clone().into()))
    };
    let claims = problem
        .claims
        .iter()
        .map(|claim| is_met(claim.conditions()[0]))
        .zip(&facts.claims);
    let dead = net.transitions().map(|id| {
        (
            !is_met(&Condition::Enabled(id)),
            &facts.transitions[id].dead,
        )
    });
    let answers = claims
        .chain(dead)
        .inspect(|(truth, verdict)| assert_ne!(verdict.value(), Some(!truth), "seed {seed}"));
    answers.filter(|(_, verdict)| verdict.is_open()).count()
}

#[test]
fn the_coverability_graph_gives_each_bound_and_each_covering_claim() {
    let table = rows(&["structure", "breadth-first search", "coverability graph"]);
    for seed in seeds(60) {
        let problem = problem(seed);
        let facts = Run {
            table: &table,
            steps: 6,
            ..Run::default()
        }
        .on(&problem);
        assert_eq!(open_in(&problem, &facts, seed), 0, "seed {seed}");
        assert_eq!(facts.markings, Some(Amount::Unbounded));
        let tree = tree(&problem.net).unwrap();
        for (place, known) in facts.places.entries() {
            let most = tree
                .iter()
                .map(|marking| marking[place.index()])
                .max()
                .unwrap();
            let bound = if most == MANY {
                Amount::Unbounded
            } else {
                Amount::Finite(most.into())
            };
            assert_eq!(known.bound, Some(bound), "seed {seed}");
        }
    }
}

#[test]
fn covering_backwards_gives_the_same_answers_with_traces() {
    let table = rows(&["structure", "breadth-first search", "covering backwards"]);
    for seed in seeds(60) {
        let problem = problem(seed);
        let facts = Run {
            table: &table,
            steps: 6,
            ..Run::default()
        }
        .on(&problem);
        assert!(facts[Property::Bounded].fails());
        assert_eq!(open_in(&problem, &facts, seed), 0, "seed {seed}");
        assert!(
            facts
                .claims
                .iter()
                .all(|verdict| verdict.fails() || verdict.trace().is_some())
        );
        Truth::of(&problem.net).audit(&problem, &facts, &format!("seed {seed}"));
    }
}

#[test]
fn the_graph_that_is_shown_is_the_reachability_graph_or_covers_it() {
    for seed in seeds(200) {
        let net = nets::net(seed);
        let truth = Truth::of(&net);
        let Ok(graph) = coverability_graph(&net, Keep::All, 2000, &Budget::unlimited()) else {
            assert!(!truth.is_whole, "seed {seed}");
            continue;
        };
        if truth.is_whole {
            let edges: Vec<_> = (0..graph.markings.len())
                .map(|from| {
                    Vec::from_iter(
                        graph
                            .edges_from(from)
                            .iter()
                            .map(|edge| (edge.transition, edge.to)),
                    )
                })
                .collect();
            assert_eq!(
                (&graph.markings, &edges),
                (&truth.markings, &truth.edges),
                "seed {seed}"
            );
        }
        for marking in truth.markings.iter().take(40) {
            let stands_for = |node: &crate::net::Marking| {
                node.iter()
                    .zip(marking.iter())
                    .all(|(own, real)| own == real || *own == OMEGA)
            };
            assert!(
                graph.markings.iter().any(stands_for),
                "seed {seed}: {marking:?}"
            );
        }
    }
}
