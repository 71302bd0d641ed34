//! The equations against a simulation that moves one token at a time.

mod runs;

use super::draws::Draws;
use super::events::Events;
use super::evolution::Evolution;
use super::{branching, choices, cycle_time, total};
use crate::algebra::{Budget, Int};
use crate::analysis::free_choice::tests::nets;
use crate::analysis::free_choice::{Decomposition, Outside};
use crate::analysis::structure::Amount;
use crate::analysis::tests::nets::Sketch;
use crate::analysis::tests::seeds;
use crate::net::{
    Chance, Delay, Id, IdVec, Net, Odds, PlaceArc, PlaceId, Route, Time, Timing, TransitionId,
};
use crate::net::{Fraction, UNIT};
use fastrand::Rng;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The times at which each transition begins, up to `end`. `None` after too many events.
fn by_events(
    net: &Net,
    timing: &Timing,
    seed: u64,
    end: Time,
) -> Option<IdVec<TransitionId, Vec<Time>>> {
    let mut draws = Draws::new(net, seed);
    let mut marking = net.initial().clone();
    let mut starts = IdVec::filled(Vec::new(), net.transition_count());
    let mut turns = IdVec::filled(0, net.place_count());
    let mut running = BinaryHeap::<Reverse<(Time, TransitionId)>>::new();
    let mut now = 0;
    let mut busy = IdVec::filled(false, net.transition_count());
    for _ in 0..20_000 {
        if let Some(mut id) = net
            .transitions()
            .find(|&id| net.is_enabled(&marking, id) && !busy[id])
        {
            if let Some(&PlaceArc { place, .. }) = net
                .pre(id)
                .iter()
                .find(|arc| net.consumers(arc.place).len() > 1)
            {
                id = match &timing.routes[&place] {
                    Route::Periodic(route) => route[turns[place] % route.len()],
                    Route::Random(odds) => draws.target(place, odds),
                    Route::Race(_) => unreachable!(),
                };
                turns[place] += 1;
            }
            for arc in net.pre(id).iter() {
                marking[arc.place] -= 1;
            }
            busy[id] = net.pre(id).is_empty();
            starts[id].push(now);
            running.push(Reverse((now + draws.delay(id, timing.delay(id)), id)));
        } else if let Some(Reverse((time, id))) = running.pop().filter(|next| next.0.0 <= end) {
            (now, busy[id]) = (time, false);
            for arc in net.post(id).iter() {
                marking[arc.place] += 1;
            }
        } else {
            return Some(starts);
        }
    }
    None
}

fn counters_at(evolution: &mut Evolution, units: u64) -> Result<IdVec<TransitionId, u64>, Outside> {
    evolution.advance(Time::from(units) * UNIT)?;
    Ok(evolution.tally.begun.clone())
}

fn fixed(units: u64) -> Delay {
    Delay::Fixed(Time::from(units) * UNIT)
}

fn uniform(least: Time, most: Time) -> Delay {
    Delay::Uniform {
        least: least * UNIT,
        most: most * UNIT,
        step: UNIT,
    }
}

fn any_net(seed: u64) -> Net {
    if seed.is_multiple_of(10) {
        nets::sound_or_broken(seed / 10)
    } else {
        nets::arbitrary(&mut Rng::with_seed(seed))
    }
}

fn routes(net: &Net, rng: &mut Rng, chance_of_random: f64) -> Timing {
    let mut route = |place: PlaceId| {
        let consumers = net.consumers(place).iter().map(|arc| arc.transition);
        if rng.f64() >= chance_of_random {
            return Route::Periodic(
                (0..rng.usize(1..5))
                    .filter_map(|_| rng.choice(consumers.clone()))
                    .collect(),
            );
        }
        let weights: Vec<_> = consumers
            .map(|outcome| Chance {
                outcome,
                weight: rng.u64(1..5),
            })
            .collect();
        Route::Random(Odds {
            total: weights.iter().map(|outcome| outcome.weight).sum(),
            weights,
        })
    };
    Timing {
        routes: choices(net).map(|place| (place, route(place))).collect(),
        ..Timing::default()
    }
}

fn with_delays(net: &Net, timing: &Timing, mut delay: impl FnMut() -> Delay) -> Timing {
    Timing {
        delays: net.transitions().map(|id| (id, delay())).collect(),
        ..timing.clone()
    }
}

fn any_delay(rng: &mut Rng) -> Delay {
    match rng.u8(..8) {
        0 => uniform(rng.u128(..3), 4),
        1 => Delay::Geometric(1, rng.u64(1..4)),
        2 => Delay::Discrete(Odds {
            weights: vec![
                Chance {
                    outcome: UNIT,
                    weight: 3,
                },
                Chance {
                    outcome: 7 * UNIT,
                    weight: 1,
                },
            ],
            total: 4,
        }),
        _ => fixed(rng.u64(..5)),
    }
}

#[test]
fn both_engines_equal_a_simulation_that_moves_one_token_at_a_time() {
    let mut compared = 0;
    let mut firings = 0;
    for seed in seeds(600) {
        let net = any_net(seed);
        let rng = &mut Rng::with_seed(!seed);
        let timing = with_delays(&net, &routes(&net, rng, 0.4), || any_delay(rng));
        let Some(mut evolution) = Evolution::new(&net, &timing, seed) else {
            continue;
        };
        let Some(starts) = by_events(&net, &timing, seed, 24 * UNIT) else {
            continue;
        };
        let mut events = Events::new(&net, &timing, seed);
        for units in 0..=24 {
            let time = Time::from(units) * UNIT;
            let begun = |starts: &Vec<Time>| starts.partition_point(|&start| start <= time) as u64;
            let expected: IdVec<TransitionId, u64> = starts.iter().map(begun).collect();
            assert_eq!(
                counters_at(&mut evolution, units).unwrap(),
                expected,
                "seed {seed}, time {units}"
            );
            events.advance(time).unwrap();
            assert_eq!(
                events.stock.tally.begun, expected,
                "seed {seed}, time {units}"
            );
            for (own, other) in events
                .stock
                .tally
                .places
                .iter()
                .zip(evolution.tally.places.iter())
            {
                assert_eq!(own.area_until(time), other.area_until(time), "seed {seed}");
            }
        }
        (compared, firings) = (
            compared + 1,
            firings + starts.iter().map(Vec::len).sum::<usize>(),
        );
    }
    assert!(compared > 300 && firings > 10_000, "{compared} {firings}");
}

#[test]
fn total_firing_is_what_every_run_comes_to_whatever_its_delays() {
    let mut seen = [0; 2];
    for seed in seeds(400) {
        let net = any_net(seed);
        let rng = &mut Rng::with_seed(!seed);
        let routes = routes(&net, rng, 0.0);
        let total = total::firings(&net, &routes, &Budget::unlimited())
            .unwrap_or_else(|fault| panic!("seed {seed}: {fault:?}"));
        for _ in 0..2 {
            let timing = with_delays(&net, &routes, || fixed(rng.u64(1..4)));
            let mut evolution = Evolution::new(&net, &timing, 0).unwrap();
            let [Ok(early), Ok(late)] = [300, 900].map(|time| counters_at(&mut evolution, time))
            else {
                continue;
            };
            for id in net.transitions() {
                let found = if early[id] == late[id] {
                    Amount::Finite(late[id].into())
                } else {
                    Amount::Unbounded
                };
                assert_eq!(total[id], found, "seed {seed}, {id:?}");
                seen[usize::from(found == Amount::Unbounded)] += usize::from(late[id] > 1);
            }
        }
    }
    assert!(seen.iter().all(|&count| count > 200), "{seen:?}");
}

#[test]
fn the_eigenvalue_tells_whether_random_routes_drain_the_net() {
    // A token doubles with a chance of n/10, and else leaves.
    let splits = vec![
        (vec![(0, 1)], vec![(0, 1), (1, 1)]),
        (vec![(0, 1)], vec![]),
        (vec![(1, 1)], vec![(0, 1)]),
    ];
    let net = nets::built(&Sketch {
        tokens: vec![1, 0],
        transitions: splits,
    });
    for (tenths, starves) in [(4, true), (5, false), (7, false)] {
        let odds = Odds {
            weights: vec![
                Chance {
                    outcome: TransitionId::new(0),
                    weight: tenths,
                },
                Chance {
                    outcome: TransitionId::new(1),
                    weight: 10 - tenths,
                },
            ],
            total: 10,
        };
        let timing = Timing {
            routes: [(PlaceId::new(0), Route::Random(odds))].into(),
            ..Timing::default()
        };
        let found = branching::test(&net, &timing, &Budget::unlimited()).unwrap();
        assert_eq!(
            (found.starves, found.eigenvalue),
            (starves, Some(tenths as f64 / 5.0))
        );
    }
    let mut drained = [0; 2];
    for seed in seeds(600) {
        let net = nets::arbitrary(&mut Rng::with_seed(seed));
        let rng = &mut Rng::with_seed(!seed);
        let timing = with_delays(&net, &routes(&net, rng, 1.0), || Delay::Fixed(1));
        let Ok(found) = branching::test(&net, &timing, &Budget::unlimited()) else {
            continue;
        };
        assert!(
            found
                .eigenvalue
                .is_none_or(|value| (value < 1.0) == found.starves),
            "seed {seed}: {found:?}"
        );
        assert!(
            !found.starves || by_events(&net, &timing, seed, Time::MAX).is_some(),
            "seed {seed}"
        );
        drained[usize::from(Decomposition::of(&net).is_single_input())] +=
            usize::from(found.starves);
    }
    assert!(drained.iter().all(|&count| count > 20), "{drained:?}");
}

#[test]
fn the_cycle_time_is_the_pace_of_the_slowest_transition() {
    let mut fractions = 0;
    for seed in seeds(150) {
        let rng = &mut Rng::with_seed(seed);
        let count = rng.usize(1..6);
        let mut sketch = Sketch {
            tokens: Vec::new(),
            transitions: vec![Default::default(); count],
        };
        for place in 0..count + rng.usize(..5) {
            let (from, to) = if place < count {
                (place, (place + 1) % count)
            } else {
                (rng.usize(..count), rng.usize(..count))
            };
            sketch.tokens.push(if to <= from {
                rng.u64(1..4)
            } else {
                rng.u64(..2)
            });
            sketch.transitions[from].1.push((place, 1));
            sketch.transitions[to].0.push((place, 1));
        }
        let net = nets::built(&sketch);
        let timing = with_delays(&net, &Timing::default(), || fixed(rng.u64(1..9)));
        let cycle = cycle_time::of(&net, &timing, &Budget::unlimited()).unwrap();
        let places = cycle.circuit.iter().filter_map(|node| node.place());
        assert_eq!(
            places
                .map(|place| Int::from(net.initial()[place]))
                .sum::<Int>(),
            cycle.tokens
        );
        // Once the run is periodic, any window holds its share of firings, give or take the tokens.
        let (time, firings) = cycle.fraction();
        let window = 200 * time.to_u64().unwrap();
        let mut evolution = Evolution::new(&net, &timing, 0).unwrap();
        let [early, late] = [500, 500 + window]
            .map(|time| counters_at(&mut evolution, time).unwrap()[TransitionId::new(0)]);
        assert!(
            (late - early).abs_diff(200 * firings.to_u64().unwrap()) <= 3,
            "seed {seed}"
        );
        fractions += usize::from(!firings.is_one());
    }
    assert!(fractions > 20, "{fractions}");
}

#[test]
fn random_delays_have_their_means() {
    let net = nets::built(&Sketch {
        tokens: Vec::new(),
        transitions: vec![Default::default()],
    });
    let skewed = Delay::Discrete(Odds {
        weights: vec![
            Chance {
                outcome: UNIT,
                weight: 3,
            },
            Chance {
                outcome: 9 * UNIT,
                weight: 1,
            },
        ],
        total: 4,
    });
    for (delay, mean) in [
        (Delay::Geometric(1, 4), 4.0),
        (Delay::Geometric(1, 1), 1.0),
        (uniform(2, 5), 3.5),
        (skewed, 3.0),
        (Delay::Exponential(Fraction::new(5, 2)), 2.5),
    ] {
        let mut draws = Draws::new(&net, 1);
        let sum: Time = (0..40_000)
            .map(|_| draws.delay(TransitionId::new(0), &delay))
            .sum();
        assert!(
            (sum as f64 / UNIT as f64 / 40_000.0 - mean).abs() < 0.08,
            "{delay:?}: {sum}"
        );
    }
}
