//! Claims about every initial marking, and about the integer lattice, against enumeration.

use super::nets::{self, Sketch};
use super::truth::Truth;
use super::{Run, rows, seeds};
use crate::algebra::Budget;
use crate::analysis::structure::congruences::congruences;
use crate::analysis::{Method, Problem, Property};
use crate::net::{Id, Net, weight_of};
use fastrand::Rng;

/// Every vector of this length with entries below `base`.
fn vectors(length: usize, base: u64) -> impl Iterator<Item = Vec<u64>> {
    let digits = move |number: u64| (0..length as u32).map(move |at| number / base.pow(at) % base);
    (0..base.pow(length as u32)).map(move |number| digits(number).collect())
}

fn by_structure(net: Net, row: &str) -> crate::analysis::Facts {
    let run = Run {
        table: &rows(&["structure", row]),
        ..Run::without_search()
    };
    run.on(&Problem {
        net: net.into(),
        ..Problem::default()
    })
}

/// The solutions over the integers are one point in |det C| of the space.
#[test]
fn the_congruences_leave_just_the_lattice_of_the_incidence_matrix() {
    let mut lattices = 0;
    for seed in seeds(200) {
        let rng = &mut Rng::with_seed(seed);
        let mut side = || Vec::from_iter((0..3).map(|place| (place, rng.u64(..4))));
        let sketch = Sketch {
            tokens: vec![1, 0, 2],
            transitions: (0..3).map(|_| (side(), side())).collect(),
        };
        let net = sketch.builder().build().unwrap();
        let entry =
            |place: usize, id: usize| weight_of(net.effect(Id::new(id % 3)), Id::new(place));
        let minor = |id| entry(1, id + 1) * entry(2, id + 2) - entry(1, id + 2) * entry(2, id + 1);
        let determinant = (0..3)
            .map(|id| entry(0, id) * minor(id))
            .sum::<i64>()
            .unsigned_abs();
        if !(2..13).contains(&determinant) {
            continue;
        }
        let found = congruences(&net, &Budget::unlimited()).unwrap();
        let meets_all = |point: &Vec<u64>| {
            let mut each = found.list.iter();
            each.all(|congruence| {
                congruence
                    .missed_by(|place| point[place.index()].into())
                    .is_none()
            })
        };
        let left = vectors(3, determinant).filter(meets_all).count() as u64;
        assert_eq!(
            (left, found.is_complete),
            (determinant.pow(2), true),
            "seed {seed}"
        );
        lattices += 1;
    }
    assert!(lattices > 50, "{lattices}");
}

/// With enough tokens, firing counts that lower no place can repeat for ever.
#[test]
fn a_net_is_structurally_b_fair_unless_some_transitions_can_repeat_without_the_others() {
    let mut answers = [0, 0];
    for seed in seeds(400) {
        let net = nets::net(seed);
        if net.has_guards() || net.transition_count() > 5 {
            continue;
        }
        let repeats = |counts: Vec<u64>| {
            let change = |place| {
                let each = net.transitions();
                each.map(|id| counts[id.index()] as i64 * weight_of(net.effect(id), place))
                    .sum::<i64>()
            };
            counts.contains(&0)
                && counts.iter().any(|&count| count > 0)
                && net.places().all(|place| change(place) >= 0)
        };
        let is_fair = !vectors(net.transition_count(), 5).any(repeats);
        let facts = by_structure(net, "structural B-fairness");
        assert_eq!(
            facts[Property::StructurallyBFair].value(),
            Some(is_fair),
            "seed {seed}"
        );
        answers[usize::from(is_fair)] += 1;
    }
    assert!(answers.iter().all(|&count| count > 20), "{answers:?}");
}

#[test]
fn the_rank_of_a_simpler_net_says_whether_some_marking_is_live() {
    let mut answers = [0, 0];
    for seed in seeds(150) {
        let net = with_sum_of_nodes(seed);
        let verdict =
            by_structure(net.clone(), "rank of simpler nets")[Property::StructurallyLive].clone();
        if verdict.method() != Some(Method::RankAfterRemoval) || net.place_count() > 6 {
            continue;
        }
        let is_live = |tokens: Vec<u64>| {
            let mut builder = net.to_builder();
            for place in net.places() {
                builder.set_tokens(place, tokens[place.index()]);
            }
            let marked = builder.build().unwrap();
            let truth = Truth::of(&marked);
            marked
                .transitions()
                .all(|id| truth.is_live(id) == Some(true))
        };
        assert_eq!(
            vectors(net.place_count(), 3).any(is_live),
            verdict.holds(),
            "seed {seed}"
        );
        answers[usize::from(verdict.holds())] += 1;
    }
    assert!(answers.iter().all(|&count| count > 1), "{answers:?}");
}

/// Two state machines that share transitions, and then a place or a transition that is the sum of
/// two others.
fn with_sum_of_nodes(seed: u64) -> Net {
    let rng = &mut Rng::with_seed(seed);
    let arcs = |places: &[usize]| Vec::from_iter(places.iter().map(|&place| (place, 1)));
    let sides: &[(&[usize], &[usize])] = if seed.is_multiple_of(2) {
        &[
            (&[0], &[1, 2]),
            (&[1], &[3]),
            (&[2], &[4]),
            (&[3, 4], &[0]),
            (&[0], &[3, 4]),
        ]
    } else {
        &[
            (&[0], &[1]),
            (&[0], &[2]),
            (&[3], &[4]),
            (&[3], &[5]),
            (&[1, 4], &[0, 3]),
            (&[2, 5], &[0, 3]),
        ]
    };
    let mut transitions: Vec<_> = sides
        .iter()
        .map(|(pre, post)| (arcs(pre), arcs(post)))
        .collect();
    let [first, second] = [(); 2].map(|()| rng.usize(..5));
    if seed.is_multiple_of(2) {
        for side in transitions.iter_mut().flat_map(|(pre, post)| [pre, post]) {
            let weight = side
                .iter()
                .filter(|(place, _)| [first, second].contains(place))
                .count();
            side.push((5, weight as u64));
        }
    } else {
        let [(pre, post), (more_pre, more_post)] =
            [first, second].map(|id| transitions[id].clone());
        transitions.push(([pre, more_pre].concat(), [post, more_post].concat()));
    }
    let sketch = Sketch {
        tokens: vec![0; 6],
        transitions,
    };
    sketch.builder().build().unwrap()
}
