//! Structural answers against general linear programs and against trying every set of places.

use super::truth::Truth;
use super::{Run, nets, seeds};
use crate::algebra::{Budget, Int, Outcome, Program, Row};
use crate::analysis::structure::incidence::place_rows;
use crate::analysis::*;
use crate::net::{Id, Net, PlaceArc, PlaceId, weight_of};
use std::sync::Arc;

pub fn plain(seed: u64) -> Problem {
    Problem {
        net: Arc::new(nets::net(seed).to_builder_without_guards().build().unwrap()),
        ..Problem::default()
    }
}

/// The floor of the largest `start + gain·x`, where `x` is the firing counts and then an enabling
/// degree.
fn maximum(net: &Net, start: u64, gain: Row, needs: &[PlaceArc]) -> Amount {
    let degree = net.transition_count() as u32;
    let constraint = |(place, mut row): (PlaceId, Row)| {
        row.extend(
            Some((degree, -Int::from(weight_of(needs, place)))).filter(|entry| !entry.1.is_zero()),
        );
        (row, -Int::from(net.initial()[place]))
    };
    let cost = gain.into_iter().map(|(at, value)| (at, -value)).collect();
    let program = Program {
        width: degree as usize + 1,
        cost,
        constraints: net.places().zip(place_rows(net)).map(constraint).collect(),
    };
    match program.solve(&Budget::unlimited()).unwrap() {
        Outcome::Optimal(point) => {
            Amount::Finite((-point.cost).div_floor(&point.denominator) + start.into())
        }
        _ => Amount::Unbounded,
    }
}

#[test]
fn all_three_kinds_of_bound_equal_their_linear_programs() {
    for seed in seeds(200) {
        let problem = plain(seed);
        let net = &*problem.net;
        let facts = if seed % 7 == 0 {
            Run::default()
        } else {
            Run::without_search()
        }
        .on(&problem);
        for (place, row) in net.places().zip(place_rows(net)) {
            let found = facts.places[place]
                .structural_bound
                .as_ref()
                .map(StructuralBound::amount);
            assert_eq!(
                found,
                Some(maximum(net, net.initial()[place], row, &[])),
                "seed {seed}"
            );
        }
        for (id, transition) in facts.transitions.entries() {
            let found = transition
                .firing_bound
                .as_ref()
                .map(StructuralBound::amount);
            assert_eq!(
                found,
                Some(maximum(net, 0, vec![(id.index() as u32, Int::ONE)], &[])),
                "seed {seed}"
            );
            let enabling = maximum(
                net,
                0,
                vec![(net.transition_count() as u32, Int::ONE)],
                net.pre(id),
            );
            assert!(
                enabling != Amount::Finite(Int::ZERO) || transition.dead.holds(),
                "seed {seed}"
            );
            assert_eq!(transition.enabling_bound, Some(enabling), "seed {seed}");
        }
    }
}

#[test]
fn siphons_and_traps_equal_those_found_by_trying_every_set() {
    for seed in seeds(150) {
        let problem = plain(seed);
        let net = &*problem.net;
        let facts = Run::without_search().on(&problem);
        let mask = |arcs: &[PlaceArc]| {
            arcs.iter()
                .map(|arc| 1_u32 << arc.place.index())
                .sum::<u32>()
        };
        let is_trap = |set: u32| {
            net.transitions()
                .all(|id| mask(net.pre(id)) & set == 0 || mask(net.post(id)) & set != 0)
        };
        let is_siphon = |set: u32| {
            net.transitions()
                .all(|id| mask(net.post(id)) & set == 0 || mask(net.pre(id)) & set != 0)
        };
        let all = |is_one: &dyn Fn(u32) -> bool| {
            (1..1 << net.place_count())
                .filter(|&set| is_one(set))
                .collect::<Vec<u32>>()
        };
        let members = |set: u32| {
            net.places()
                .filter(|place| set >> place.index() & 1 == 1)
                .collect::<Vec<_>>()
        };
        let siphons = all(&is_siphon);
        let traps = all(&is_trap);
        for (sets, found) in [(&siphons, &facts.siphons), (&traps, &facts.traps)] {
            let minimal = sets
                .iter()
                .filter(|&&set| !sets.iter().any(|&other| other != set && other & !set == 0));
            let mut sets: Vec<_> = minimal.map(|&set| members(set)).collect();
            sets.sort();
            assert_eq!(
                found.as_deref(),
                Some(&PlaceSets {
                    sets,
                    complete: true
                }),
                "seed {seed}"
            );
        }
        let holds_marked_trap = |siphon: u32| {
            traps.iter().any(|&trap| {
                trap & !siphon == 0 && members(trap).iter().any(|&place| net.initial()[place] > 0)
            })
        };
        let is_used = |siphon: u32| {
            members(siphon)
                .iter()
                .any(|&place| !net.consumers(place).is_empty())
        };
        assert_eq!(
            facts[Property::SiphonTrap].value(),
            Some(
                siphons
                    .iter()
                    .all(|&siphon| !is_used(siphon) || holds_marked_trap(siphon))
            ),
            "seed {seed}"
        );
    }
}

#[test]
fn which_siphons_can_empty_agrees_with_brute_force() {
    let mut answers = [0, 0];
    for seed in seeds(150) {
        let problem = nets::problem(seed);
        let truth = Truth::of(&problem.net);
        let facts = if seed % 3 == 0 {
            Run::without_search()
        } else {
            Run::default()
        }
        .on(&problem);
        for (siphon, &can) in &facts.can_empty {
            let never = truth.never(|marking| siphon.iter().all(|&place| marking[place] == 0));
            assert_ne!(never, Some(can), "seed {seed}, {siphon:?}");
            answers[usize::from(can)] += 1;
        }
        let is_whole = facts.can_empty.len() == facts.siphons.unwrap().sets.len();
        assert!(is_whole || seed % 3 == 0 || !truth.is_whole, "seed {seed}");
    }
    assert!(answers.iter().all(|&count| count > 30), "{answers:?}");
}
