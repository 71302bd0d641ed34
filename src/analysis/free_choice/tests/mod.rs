//! The theory of free choice against brute force, on seeded nets.

mod composition;
pub mod nets;
pub mod oracle;

use super::kits::{self, Ending, Kit};
use super::subnet::is_well_formed;
use super::{Decomposition, Outside, covers, reverse_dual, routed_liveness};
use crate::algebra::Budget;
use crate::analysis::structure::siphon_search;
use crate::analysis::tests::nets::Sketch;
use crate::analysis::tests::{Run, seeds};
use crate::analysis::{Method, Problem, Property};
use crate::net::{Id, Net, PlaceArc, PlaceId, TransitionId, weight_of};
use fastrand::Rng;
use oracle::Graph;

fn well_formed(net: &Net) -> bool {
    is_well_formed(net, &Budget::unlimited()).unwrap()
}

fn problem(net: &Net) -> Problem {
    Problem {
        net: net.clone().into(),
        ..Problem::default()
    }
}

fn with_tokens(net: &Net, tokens: impl Fn(PlaceId) -> u64) -> Net {
    let mut builder = net.to_builder();
    for place in net.places() {
        builder.set_tokens(place, tokens(place));
    }
    builder.build().unwrap()
}

#[test]
fn the_kits_the_rank_theorem_commoner_and_duality_agree_with_brute_force() {
    let mut endings = [0; 3];
    for seed in seeds(240) {
        let net = nets::sound_or_broken(seed);
        let Some(graph) = Graph::of(&net) else {
            continue;
        };
        let truth = graph.is_live_and_bounded();
        let is_well_formed = well_formed(&net);
        for kit in [Kit::Place, Kit::Transition, Kit::Both] {
            let reduction = kits::reduce(&net, kit, &Budget::unlimited()).unwrap();
            assert_eq!(
                reduction.ending == Ending::Elementary,
                truth,
                "seed {seed}, {kit:?}"
            );
            assert!(
                reduction.ending != Ending::Irreducible || !is_well_formed,
                "seed {seed}, {kit:?}"
            );
            let rest = Graph::of(&reduction.remaining.net);
            assert!(
                rest.is_none_or(|rest| rest.is_live_and_bounded() == truth),
                "seed {seed}, {kit:?}"
            );
            endings
                [usize::from(truth) + 2 * usize::from(reduction.ending == Ending::Irreducible)] +=
                1;
        }
        let facts = Run::without_search().on(&problem(&net));
        let by_rank = is_well_formed && facts.components[0].has_unmarked_siphon == Some(false);
        assert_eq!(
            (
                by_rank,
                facts[Property::Live].holds() && facts[Property::Bounded].holds()
            ),
            (truth, truth),
            "seed {seed}"
        );
        let has_marked_traps = siphon_search::search(&net, &Budget::unlimited())
            .unwrap()
            .siphon
            .is_none();
        assert!(
            !graph.is_bounded || has_marked_traps == truth,
            "seed {seed}"
        );
        let dual = reverse_dual(&net);
        assert_eq!(well_formed(&dual), is_well_formed, "seed {seed}");
        let marked_dual = Graph::of(&with_tokens(&dual, |_| 1));
        assert!(
            marked_dual.is_none_or(|graph| graph.is_live_and_bounded() == is_well_formed),
            "seed {seed}"
        );
    }
    assert!(endings.iter().all(|&count| count >= 30), "{endings:?}");
}

#[test]
fn the_kits_are_right_on_nets_that_are_open_or_in_pieces() {
    for seed in seeds(1500) {
        let net = nets::arbitrary(&mut Rng::with_seed(seed));
        let truth = Graph::of(&net).map(|graph| graph.is_live_and_bounded());
        for kit in [Kit::Place, Kit::Transition, Kit::Both] {
            let is_elementary = kits::reduce(&net, kit, &Budget::unlimited())
                .unwrap()
                .ending
                == Ending::Elementary;
            assert!(
                truth.is_none_or(|truth| truth == is_elementary),
                "seed {seed}, {kit:?}"
            );
        }
    }
}

#[test]
fn a_net_outside_the_class_or_the_budget_gets_no_verdict() {
    let shared = Sketch {
        tokens: vec![1, 1],
        transitions: vec![(vec![(0, 1)], vec![]), (vec![(0, 1), (1, 1)], vec![])],
    };
    let fault = kits::reduce(&nets::built(&shared), Kit::Both, &Budget::unlimited()).err();
    assert_eq!(
        fault,
        Some(Outside::NotFree(PlaceId::new(0), TransitionId::new(1)))
    );
    let spent = Budget::new(std::time::Duration::ZERO);
    assert_eq!(
        kits::reduce(&nets::sound_or_broken(9), Kit::Both, &spent)
            .unwrap()
            .ending,
        Ending::Stopped
    );
}

#[test]
fn covers_are_made_of_components() {
    for seed in seeds(60) {
        let net = nets::sound_or_broken(3 * seed);
        let places = covers::p_components(&net, &Budget::unlimited());
        let transitions = covers::t_components(&net, &Budget::unlimited());
        assert!(
            net.places()
                .all(|place| places.sets.iter().any(|set| set.contains(&place)))
                && places.complete
        );
        assert!(
            net.transitions()
                .all(|id| transitions.sets.iter().any(|set| set.contains(&id)))
                && transitions.complete
        );
        assert!(
            places
                .sets
                .iter()
                .all(|set| super::composition::is_state_machine(&net, set)),
            "seed {seed}"
        );
        for (set, place) in transitions
            .sets
            .iter()
            .flat_map(|set| net.places().map(move |place| (set, place)))
        {
            let degrees = [net.producers(place), net.consumers(place)].map(|arcs| {
                arcs.iter()
                    .filter(|arc| set.contains(&arc.transition))
                    .count()
            });
            assert!(degrees == [0, 0] || degrees == [1, 1], "seed {seed}");
        }
    }
}

/// Commoner's condition for one transition, by trying every set of places.
fn has_only_siphons_with_marked_traps(net: &Net, id: TransitionId) -> bool {
    let mask = |arcs: &[PlaceArc]| arcs.iter().map(|arc| 1 << arc.place.index()).sum::<u32>();
    let sides: Vec<_> = net
        .transitions()
        .map(|id| (mask(net.pre(id)), mask(net.post(id))))
        .collect();
    let marked: u32 = net
        .places()
        .filter(|&place| net.initial()[place] > 0)
        .map(|place| 1 << place.index())
        .sum();
    let sets = || 1..1_u32 << net.place_count();
    let traps: Vec<u32> = sets()
        .filter(|set| {
            set & marked != 0
                && sides
                    .iter()
                    .all(|side| side.0 & set == 0 || side.1 & set != 0)
        })
        .collect();
    let mut siphons = sets().filter(|set| {
        set & mask(net.pre(id)) != 0
            && sides
                .iter()
                .all(|side| side.1 & set == 0 || side.0 & set != 0)
    });
    siphons.all(|siphon| traps.iter().any(|trap| trap & !siphon == 0))
}

#[test]
fn single_input_subnets_find_the_live_transitions_and_a_routing_that_starves() {
    let mut unbounded_and_live = 0;
    let mut routings = 0;
    let mut multiple = 0;
    for seed in seeds(2000) {
        let net = if seed % 20 == 0 {
            nets::sound_or_broken(seed / 20)
        } else {
            nets::arbitrary(&mut Rng::with_seed(seed))
        };
        let parts = Decomposition::of(&net);
        let found = routed_liveness::check(&net, &parts, usize::MAX, &Budget::unlimited()).unwrap();
        let graph = Graph::of(&net).filter(|graph| graph.is_bounded);
        for id in net.transitions() {
            assert_eq!(
                found.live[id],
                Some(has_only_siphons_with_marked_traps(&net, id)),
                "seed {seed}, {id:?}"
            );
            assert!(
                graph
                    .as_ref()
                    .is_none_or(|graph| found.live[id] == Some(graph.is_live(id))),
                "seed {seed}, {id:?}"
            );
        }
        let is_live = !found.live.contains(&Some(false));
        assert!(
            !(is_live && parts.is_single_input()) || found.subnets == Some(1),
            "seed {seed}"
        );
        unbounded_and_live += usize::from(is_live && graph.is_none());
        multiple += usize::from(found.checked > 1);
        let (Some(graph), Some(starving)) = (graph, found.starving) else {
            continue;
        };
        let is_allowed = |id| {
            starving
                .choices
                .iter()
                .all(|&(place, chosen)| id == chosen || weight_of(net.pre(id), place) == 0)
        };
        let mut reached = vec![0];
        let mut next = 0;
        while let Some(&node) = reached.get(next) {
            next += 1;
            for &(_, to) in graph.edges[node].iter().filter(|edge| is_allowed(edge.0)) {
                reached.extend((!reached.contains(&to)).then_some(to));
            }
        }
        let can: Vec<_> = starving
            .starved
            .iter()
            .map(|&id| graph.can_fire(id))
            .collect();
        assert!(
            reached.iter().any(|&node| can.iter().all(|can| !can[node])),
            "seed {seed}"
        );
        routings += 1;
    }
    assert!(
        unbounded_and_live > 50 && routings > 50 && multiple > 50,
        "{unbounded_and_live} {routings} {multiple}"
    );
}

/// State machines with one token, joined by pairs of buffers that run in opposite directions.
pub fn cooperating(rng: &mut Rng) -> (Sketch, usize) {
    let mut sketch = Sketch::default();
    let mut machines = Vec::new();
    for _ in 0..rng.usize(2..4) {
        let first = sketch.tokens.len();
        let size = rng.usize(2..4);
        sketch
            .tokens
            .extend((0..size).map(|state| u64::from(state == 0)));
        let moves = (0..size)
            .map(|state| (state, (state + 1) % size))
            .chain(rng.bool().then(|| (rng.usize(..size), rng.usize(..size))));
        sketch
            .transitions
            .extend(moves.map(|(from, to)| (vec![(first + from, 1)], vec![(first + to, 1)])));
        machines.push(first..first + size);
    }
    let states = sketch.tokens.len();
    for link in 0..machines.len() - rng.usize(..2) {
        let ends = [link, (link + 1) % machines.len()]
            .map(|machine| (rng.usize(machines[machine].clone()), rng.u64(2..5) / 2));
        for (taker, giver) in [(ends[0], ends[1]), (ends[1], ends[0])] {
            let buffer = sketch.tokens.len();
            sketch.tokens.push(rng.u64(..3));
            for (pre, post) in &mut sketch.transitions {
                let state = pre[0].0;
                pre.extend((state == taker.0).then_some((buffer, taker.1)));
                post.extend((state == giver.0).then_some((buffer, giver.1)));
            }
        }
        if rng.bool() {
            // A second state takes from the same buffer, so that the net is not equal conflict.
            let other = rng.usize(machines[link].clone());
            let buffer = sketch.tokens.len() - 2;
            for (pre, post) in sketch
                .transitions
                .iter_mut()
                .filter(|sides| sides.0[0].0 == other)
            {
                pre.push((buffer, 1));
                post.push((buffer + 1, 1));
            }
        }
    }
    (sketch, states)
}

#[test]
fn the_results_on_sequential_processes_hold() {
    let mut by_rank = 0;
    let mut not_live = 0;
    for seed in seeds(120) {
        let (sketch, states) = cooperating(&mut Rng::with_seed(seed));
        let net = nets::built(&sketch);
        let facts = Run::without_search().on(&problem(&net));
        let graph = Graph::of(&net).unwrap();
        assert!(facts.design.processes.is_some(), "seed {seed}");
        let is_live = graph.is_live_and_bounded();
        assert_eq!(
            is_live,
            graph.edges.iter().all(|edges| !edges.is_empty()),
            "seed {seed}"
        );
        assert!(
            [&facts[Property::Live], &facts[Property::DeadlockFree]]
                .iter()
                .all(|verdict| verdict.value() != Some(!is_live))
        );
        assert!(!is_live || graph.has_home_state(), "seed {seed}");
        not_live += usize::from(!is_live);
        if facts[Property::StructurallyLive].method() == Some(Method::Processes) {
            let rich = with_tokens(&net, |place| {
                if place.index() < states {
                    net.initial()[place]
                } else {
                    4
                }
            });
            let graph = Graph::of(&rich);
            by_rank += usize::from(graph.is_some());
            assert!(
                graph.is_none_or(|graph| graph.is_live_and_bounded()),
                "seed {seed}"
            );
        }
    }
    assert!(by_rank >= 10 && not_live >= 10, "{by_rank} {not_live}");
}
