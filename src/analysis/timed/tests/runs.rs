//! Runs against closed forms, and the bound against runs.

use super::{any_delay, routes, with_delays};
use crate::analysis::tests::{nets, seeds};
use crate::analysis::timed::*;
use crate::model::{self, Model};
use crate::net::{Delay, Fraction, Id, Route, UNIT};
use fastrand::Rng;
use num_traits::ToPrimitive;

fn run(net: &Net, timing: &Timing, units: u128, seed: u64) -> Result<Measured, Outside> {
    let plan = Plan {
        seed,
        warm_up: units * UNIT / 10,
        until: units * UNIT,
        counted: &[],
        times: &[],
    };
    measure(net, timing, &plan, &|_| {}).map_err(|(_, fault)| fault)
}

fn model(text: &str) -> Model {
    let model = model::of_text(text);
    assert_eq!(model.errors, []);
    model
}

/// Ten runs, with different seeds.
fn measured(text: &str) -> Vec<Measured> {
    let model = model(text);
    (0..10)
        .map(|seed| run(&model.net.net, &model.timing, 12_000, seed).unwrap())
        .collect()
}

fn analysed(text: &str) -> Timed {
    let model = model(text);
    analyze(&model.net.net, &model.timing, &Budget::unlimited())
}

#[track_caller]
fn assert_covers(runs: &[Measured], result: impl Fn(&Measured) -> Option<Estimate>, truth: f64) {
    let estimates: Vec<Estimate> = runs.iter().map(|run| result(run).unwrap()).collect();
    // One interval in twenty may miss, and a wide one would prove nothing.
    let covers = |own: &&Estimate| {
        (own.mean - truth).abs() <= own.error && own.error < 0.1 * truth && !own.drifts
    };
    assert!(
        estimates.iter().filter(covers).count() >= 8,
        "{estimates:?}, not {truth}"
    );
}

/// The stationary distribution of a birth and death process, from the ratios of its rates.
fn stationary(ratios: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut weights = vec![1.0];
    for ratio in ratios {
        weights.push(weights[weights.len() - 1] * ratio);
    }
    weights
        .iter()
        .map(|weight| weight / weights.iter().sum::<f64>())
        .collect()
}

fn mean(chances: &[f64]) -> f64 {
    chances
        .iter()
        .zip(0..)
        .map(|(chance, count)| chance * f64::from(count))
        .sum()
}

#[test]
fn a_queue_with_limited_room_is_m_m_1_k() {
    let runs = measured(
        "place queue, server = 1, room = 4\n\
         transition arrive: room -> queue delay exponential(1.25) servers 1\n\
         transition serve: queue + server -> server + room delay exponential(1)",
    );
    let chances = stationary([0.8; 4].into_iter());
    let throughput = 0.8 * (1.0 - chances[4]);
    let waiting = mean(&chances) - (1.0 - chances[0]);
    assert_covers(
        &runs,
        |run| run.throughput[TransitionId::new(0)],
        throughput,
    );
    assert_covers(&runs, |run| run.places[PlaceId::new(0)].tokens, waiting);
    assert_covers(
        &runs,
        |run| run.places[PlaceId::new(0)].waiting,
        waiting / throughput,
    );
    assert_covers(
        &runs,
        |run| run.places[PlaceId::new(1)].utilisation,
        1.0 - chances[0],
    );
    assert!(runs[0].places[PlaceId::new(0)].utilisation.is_none());
}

#[test]
fn a_capacity_and_an_inhibitor_limit_the_waiting_room_alike() {
    for (capacity, guard) in [("capacity 3", ""), ("", "unless 3*queue")] {
        let runs = measured(&format!(
            "place queue {capacity}\ntransition arrive: -> queue {guard} delay exponential(1.25)
transition serve: queue -> delay exponential(1) servers 1"
        ));
        assert_covers(
            &runs,
            |run| run.throughput[TransitionId::new(0)],
            1.0 - stationary([0.8; 4].into_iter())[0],
        );
    }
}

#[test]
fn machines_with_two_repairers_follow_the_repair_model() {
    let runs = measured(
        "place working = 5, broken, crew = 2\n\
         transition fail: working -> broken delay exponential(4)\n\
         transition mend: broken + crew -> working + crew delay exponential(1.5)",
    );
    let ratios =
        (0..5).map(|down| f64::from(5 - down) / 4.0 / (f64::from((down + 1).min(2)) / 1.5));
    let throughput = (5.0 - mean(&stationary(ratios))) / 4.0;
    assert_covers(
        &runs,
        |run| run.throughput[TransitionId::new(0)],
        throughput,
    );
    assert_covers(
        &runs,
        |run| run.places[PlaceId::new(2)].utilisation,
        throughput * 1.5 / 2.0,
    );
}

#[test]
fn a_closed_cycle_of_queues_has_the_throughput_of_mean_value_analysis() {
    let runs = measured(
        "place a = 4, b, c\n\
         transition t: a -> b delay exponential(1) servers 1\n\
         transition u: b -> c delay exponential(0.5) servers 1\n\
         transition v: c -> a delay exponential(2) servers 1",
    );
    let services = [1.0, 0.5, 2.0];
    let mut queues = [0.0; 3];
    let mut throughput = 0.0;
    for jobs in 1..=4 {
        let stays = [0, 1, 2].map(|at| services[at] * (1.0 + queues[at]));
        throughput = f64::from(jobs) / stays.iter().sum::<f64>();
        queues = stays.map(|stay| stay * throughput);
    }
    assert_covers(
        &runs,
        |run| run.throughput[TransitionId::new(0)],
        throughput,
    );
    assert_covers(
        &runs,
        |run| run.places[PlaceId::new(2)].tokens,
        queues[2] - 2.0 * throughput,
    );
}

#[test]
fn a_race_of_exponentials_is_won_in_proportion_to_the_rates() {
    let text = "place p = 1\ntransition a: p -> p delay exponential(2)\n\
                transition b: p -> p delay exponential(0.5)\nroute p: race(a, b)";
    assert_covers(
        &measured(text),
        |run| run.throughput[TransitionId::new(0)],
        0.5,
    );
    let bound = analysed(text).bound.unwrap();
    assert!(
        bound.is_exact
            && bound.each[TransitionId::new(0)] == Some(BigRational::new(1.into(), 2.into()))
    );
}

#[test]
fn rivals_take_turns_unless_one_has_priority() {
    for (rank, first) in [("", 0.2), ("priority 1", 0.5), ("priority over b", 0.5)] {
        let runs = measured(&format!(
            "place robot = 1, x = 1, y = 1\ntransition a: robot + x -> robot + x delay 2 {rank}\n\
             transition b: robot + y -> robot + y delay 3"
        ));
        assert!(
            (runs[0].throughput[TransitionId::new(0)].unwrap().mean - first).abs() < 1e-3,
            "{rank}"
        );
    }
}

/// Cobham's formula, for two classes with a load of 0.25 each and a mean service of 1.
#[test]
fn a_queue_with_priorities_has_the_waiting_times_of_cobham() {
    let arrivals = "place urgent, normal, server = 1\n\
                    transition u_comes: -> urgent delay exponential(4)\n\
                    transition n_comes: -> normal delay exponential(4)\n";
    let by_levels = "place busy\ntransition u: urgent + server -> busy priority 2\n\
                     transition n: normal + server -> busy priority 1\n\
                     transition work: busy -> server delay exponential(1)";
    let model = model(&format!("{arrivals}{by_levels}"));
    let runs: Vec<Measured> = (0..10)
        .map(|seed| run(&model.net.net, &model.timing, 90_000, seed).unwrap())
        .collect();
    assert_covers(&runs, |run| run.places[PlaceId::new(0)].waiting, 0.5 / 0.75);
    assert_covers(
        &runs,
        |run| run.places[PlaceId::new(1)].waiting,
        0.5 / (0.75 * 0.5),
    );
    assert!(runs.iter().all(|run| run.held_up.is_none()));
}

#[test]
fn a_run_with_priorities_is_one_of_the_untimed_net_and_stops_only_where_that_does() {
    let mut held_up = 0;
    let mut stopped = 0;
    let nets = seeds(3000).map(|seed| (seed, nets::net(seed)));
    for (seed, net) in nets.filter(|(_, net)| net.has_priorities()) {
        let rng = &mut Rng::with_seed(seed);
        let delay = || Delay::Fixed(rng.u128(1..5) * UNIT);
        let timing = with_delays(&net, &Timing::default(), delay);
        let mut events = super::Events::new(&net, &timing, seed);
        // Some of these nets double their tokens again and again.
        let steps = |events: &super::Events| events.ranks.as_ref().unwrap().steps.clone();
        for time in 0..30 {
            if steps(&events).len() < 300 {
                events.advance(time * UNIT).unwrap();
            }
        }
        let marking = net
            .replay(&steps(&events))
            .unwrap_or_else(|_| panic!("seed {seed}"));
        if events.stopped_at().is_some() {
            let lying = events.stock.tally.places.iter().map(|level| level.tokens);
            assert!(
                lying.eq(marking.iter().map(|&tokens| tokens.into())),
                "seed {seed}"
            );
            assert!(
                net.transitions().all(|id| !net.is_enabled(&marking, id)),
                "seed {seed}"
            );
            stopped += 1;
        }
        held_up += usize::from(events.held_up.is_some());
    }
    assert!(held_up > 20 && stopped > 20, "{held_up} {stopped}");
}

#[test]
fn a_queue_that_grows_has_not_settled_and_a_loop_in_no_time_is_named() {
    let runs = measured("place q\ntransition t: -> q delay exponential(1)");
    assert!(runs[0].places[PlaceId::new(0)].tokens.unwrap().drifts);
    let model = model("place a = 1, b\ntransition t: a -> b delay 2\ntransition spin: b -> b");
    assert_eq!(
        run(&model.net.net, &model.timing, 9, 0).err(),
        Some(Outside::Instant(Id::new(1)))
    );
}

/// A state machine: a ring with shortcuts.
fn ring(seed: u64) -> Net {
    let rng = &mut Rng::with_seed(seed);
    let size = rng.usize(2..5);
    let step = |from: usize| {
        let to = if from < size {
            from + 1
        } else {
            rng.usize(..size)
        };
        (vec![(from % size, 1)], vec![(to % size, 1)])
    };
    let transitions = (0..size + seed as usize % 3).map(step).collect();
    nets::Sketch {
        tokens: vec![1; size],
        transitions,
    }
    .builder()
    .build()
    .unwrap()
}

#[test]
fn no_run_exceeds_its_bound_and_an_exact_bound_is_attained() {
    let mut tight = 0;
    let mut exact = 0;
    for seed in seeds(250) {
        let net = if seed % 10 < 2 {
            ring(seed)
        } else {
            nets::net(seed)
        };
        let rng = &mut Rng::with_seed(!seed);
        let delay = |rng: &mut Rng| match any_delay(rng) {
            _ if seed % 3 == 0 && rng.bool() => Delay::Exponential(Fraction::new(rng.u64(1..9), 2)),
            delay if delay.shortest() == 0 => Delay::Fixed(UNIT / 2),
            delay => delay,
        };
        let mut timing = with_delays(&net, &routes(&net, rng, 0.6), || delay(rng));
        timing.routes.retain(|_, _| seed % 2 == 0 || rng.bool());
        for (&place, route) in timing.routes.iter_mut().filter(|_| seed % 6 == 0) {
            let alone =
                |&id: &TransitionId| net.pre(id) == [crate::net::PlaceArc { place, weight: 1 }];
            if route.served().iter().all(alone) {
                *route = Route::Race(route.served());
            }
        }
        timing.servers = net
            .transitions()
            .filter(|_| rng.u8(..8) == 0)
            .map(|id| (id, 2))
            .collect();
        let bound = bound(&net, &timing, &Budget::unlimited()).unwrap();
        if bound.each.contains(&None) {
            continue;
        }
        let run = run(&net, &timing, 4000, seed).unwrap();
        for (id, most) in bound.each.entries() {
            let most = most.as_ref().unwrap().to_f64().unwrap();
            let Estimate { mean, error, .. } = run.throughput[id].unwrap();
            let slack = 2.0 * error + 0.003;
            assert!(mean <= most + slack, "seed {seed}, {id:?}: {mean} > {most}");
            assert!(
                !bound.is_exact || mean >= most - slack,
                "seed {seed}, {id:?}: {mean} < {most}"
            );
            tight += usize::from(most > 0.0 && mean > 0.9 * most);
        }
        exact += usize::from(bound.is_exact && bound.bottleneck.is_some());
    }
    assert!(tight > 60 && exact > 10, "{tight} {exact}");
}

#[test]
fn a_shared_robot_is_the_bottleneck_of_both_its_users() {
    let timed = analysed(
        "place robot = 1, a = 1, a2, b = 1, b2\n\
         transition ta: a + robot -> a2 delay 2\n\
         transition ta2: a2 -> a + robot delay 3\n\
         transition tb: b + robot -> b2 delay 1\n\
         transition tb2: b2 -> b + robot delay 4",
    );
    let bound = timed.bound.unwrap();
    let Bottleneck {
        users,
        limit,
        with_one_more,
    } = bound.bottleneck.unwrap();
    assert_eq!(users, [0, 2].map(TransitionId::new));
    assert_eq!(limit.supplies, [Supply::Tokens(PlaceId::new(0))]);
    assert_eq!(
        [limit.rate.to_string(), with_one_more[0].1.rate.to_string()],
        ["1/5", "2/5"]
    );
    assert!(!bound.is_exact);
}

#[test]
fn expected_firings_are_the_mean_of_many_runs() {
    let text = "place job = 5, extra = 1\ntransition spawn: job -> job + extra delay 1\n\
                transition queue: extra -> job\ntransition finish: job -> delay 1\n\
                route job: 0.4*spawn + 0.6*finish";
    let expected = analysed(text).expected.unwrap();
    assert_eq!(
        Vec::from_iter(expected.iter().map(ToString::to_string)),
        ["12", "13", "18"]
    );
    let model = model(text);
    let firings = |seed| {
        let mut events = super::Events::new(&model.net.net, &model.timing, seed);
        events.advance(u128::MAX).unwrap();
        events.stock.tally.begun[TransitionId::new(0)]
    };
    assert!(((0..20_000).map(firings).sum::<u64>() as f64 / 20_000.0 - 12.0).abs() < 0.5);
    assert_eq!(
        analysed(&text.replace("0.4*spawn + 0.6", "0.6*spawn + 0.4")).expected,
        Err(Outside::MayRunOn)
    );
}
