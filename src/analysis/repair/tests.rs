//! Control places and added tokens against brute force.

use super::*;
use crate::analysis::tests::nets::Sketch;
use crate::analysis::tests::seeds;
use crate::net::{Id, Marking, PlaceId};
use fastrand::Rng;
use std::collections::{HashMap, HashSet};

/// Parts that take machines along random routes. Some steps take two at once, and some have a
/// guard.
pub fn cell(rng: &mut Rng) -> Net {
    let machines = rng.usize(2..5);
    let mut sketch = Sketch {
        tokens: (0..machines).map(|_| rng.u64(2..5) / 2).collect(),
        ..Sketch::default()
    };
    for _ in 0..2 {
        let idle = sketch.tokens.len();
        let mut route: Vec<usize> = (0..machines).collect();
        rng.shuffle(&mut route);
        route.truncate(rng.usize(2..4));
        sketch.tokens.push(rng.u64(1..4));
        let mut held = vec![(idle, 1)];
        let mut stage = idle;
        for machine in route {
            let next = sketch.tokens.len();
            sketch.tokens.push(0);
            let units = rng.u64(1..=sketch.tokens[machine]);
            let released = if stage == idle { Vec::new() } else { held };
            sketch.transitions.push((
                vec![(stage, 1), (machine, units)],
                [vec![(next, 1)], released].concat(),
            ));
            held = vec![(machine, units)];
            stage = next;
        }
        sketch
            .transitions
            .push((vec![(stage, 1)], [vec![(idle, 1)], held].concat()));
    }
    let mut builder = sketch.builder();
    if rng.u8(..3) == 0 {
        let place = PlaceId::new(rng.usize(machines..sketch.tokens.len()));
        builder.inhibitor(
            TransitionId::new(rng.usize(..sketch.transitions.len())),
            place,
            2,
        );
    }
    builder.build().unwrap()
}

/// Each reachable marking with its firings.
pub struct Brute(pub HashMap<Marking, Vec<(TransitionId, Marking)>>);

impl Brute {
    pub fn of(net: &Net) -> Brute {
        let mut edges = HashMap::new();
        let mut pending = vec![net.initial().clone()];
        while let Some(marking) = pending.pop() {
            let fire = |id| {
                let mut next = marking.clone();
                net.fire(&mut next, id).ok().map(|()| (id, next))
            };
            let successors: Vec<_> = net.transitions().filter_map(fire).collect();
            if edges.insert(marking, successors.clone()).is_none() {
                pending.extend(successors.into_iter().map(|(_, next)| next));
            }
            assert!(edges.len() < 100_000, "the net seems unbounded");
        }
        Brute(edges)
    }

    /// The largest set that can return to the start and that these transitions never leave, as far
    /// as it can be reached from the start.
    pub fn safe(&self, start: &Marking, uncontrollable: &[TransitionId]) -> HashSet<&Marking> {
        let Brute(edges) = self;
        let mut safe: HashSet<&Marking> = edges.keys().collect();
        loop {
            let before = safe.clone();
            safe.retain(|&from| {
                edges[from]
                    .iter()
                    .all(|(id, to)| before.contains(to) || !uncontrollable.contains(id))
            });
            let returning = closure(&safe, start, |from, found| {
                edges[from].iter().any(|(_, to)| found.contains(to))
            });
            let leads_to =
                |from: &Marking, to: &Marking| edges[from].iter().any(|(_, next)| next == to);
            if returning.len() == before.len() {
                return closure(&returning, start, |to, found| {
                    found.iter().any(|from| leads_to(from, to))
                });
            }
            safe = returning;
        }
    }

    pub fn is_live(&self, net: &Net) -> bool {
        let Brute(edges) = self;
        net.transitions().all(|id| {
            let mut lost: HashSet<&Marking> = edges
                .keys()
                .filter(|marking| !net.is_enabled(marking, id))
                .collect();
            loop {
                let before = lost.clone();
                lost.retain(|&from| edges[from].iter().all(|(_, to)| before.contains(to)));
                if lost.len() == before.len() {
                    return lost.is_empty();
                }
            }
        })
    }

    pub fn deadlock(&self) -> Option<&Marking> {
        self.0
            .iter()
            .find(|(_, edges)| edges.is_empty())
            .map(|(marking, _)| marking)
    }
}

fn closure<'a>(
    within: &HashSet<&'a Marking>,
    start: &Marking,
    joins: impl Fn(&Marking, &HashSet<&Marking>) -> bool,
) -> HashSet<&'a Marking> {
    let mut found: HashSet<&Marking> = within.get(start).copied().into_iter().collect();
    loop {
        let more: Vec<&Marking> = within
            .difference(&found)
            .copied()
            .filter(|marking| joins(marking, &found))
            .collect();
        if more.is_empty() {
            return found;
        }
        found.extend(more);
    }
}

/// Finds deadlocks breadth first.
fn probe(net: &Net) -> Probe {
    let mut seen = HashSet::from([net.initial().clone()]);
    let mut queue = std::collections::VecDeque::from([Vec::new()]);
    while let Some(trace) = queue.pop_front() {
        let marking = net.end_of(&trace);
        let enabled: Vec<_> = net
            .transitions()
            .filter(|&id| net.is_enabled(&marking, id))
            .collect();
        if enabled.is_empty() {
            return Probe::Stuck(trace);
        }
        let longer = enabled.into_iter().map(|id| [&trace[..], &[id]].concat());
        queue.extend(longer.filter(|trace| seen.insert(net.end_of(trace))));
    }
    if Brute::of(net).is_live(net) {
        Probe::Live
    } else {
        Probe::NeverStuck
    }
}

fn assert_never_blocks(plant: Plant, controlled: &Net) {
    for &id in plant.uncontrollable {
        assert_eq!(controlled.pre(id), plant.net.pre(id));
    }
}

#[test]
fn control_places_keep_the_safe_markings_and_no_others() {
    let mut whole = 0;
    let mut partial = 0;
    let mut impossible = 0;
    for seed in seeds(250) {
        let rng = &mut Rng::with_seed(seed);
        let net = &cell(rng);
        let uncontrollable: Vec<_> = net
            .transitions()
            .filter(|_| seed % 2 == 1 && rng.u8(..3) == 0)
            .collect();
        let plant = Plant {
            net,
            ends: &Ends::default(),
            uncontrollable: &uncontrollable,
        };
        let brute = Brute::of(net);
        if brute.deadlock().is_none() {
            continue;
        }
        let safe = brute.safe(net.initial(), &uncontrollable);
        let fires = |id| {
            safe.iter().any(|&from| {
                brute.0[from]
                    .iter()
                    .any(|(own, to)| *own == id && safe.contains(to))
            })
        };
        let is_possible = net.transitions().all(fires);
        let (constraints, cost) =
            match control(plant, &Demand::default(), &probe, &Budget::unlimited()) {
                Ok(Control { constraints, cost }) => (constraints, cost.unwrap()),
                // Only a place without arcs to uncontrollable transitions counts, and there may be
                // none.
                Err(NoRepair::NotFound) if !uncontrollable.is_empty() => continue,
                Err(reason) => {
                    assert!(!is_possible, "seed {seed}: {reason:?}");
                    impossible += 1;
                    continue;
                }
            };
        if !is_possible {
            continue;
        }
        let controlled = &plant.controlled(&constraints).unwrap();
        assert_never_blocks(plant, controlled);
        let after = Brute::of(controlled);
        assert_eq!(
            cost,
            Cost {
                safe: safe.len(),
                kept: after.0.len()
            },
            "seed {seed}"
        );
        assert_eq!(
            after.safe(controlled.initial(), &[]).len(),
            after.0.len(),
            "seed {seed}"
        );
        assert!(after.is_live(controlled), "seed {seed}");
        whole += usize::from(cost.kept == cost.safe);
        partial += usize::from(cost.kept < cost.safe);
    }
    assert!(
        whole > 50 && whole > 8 * partial && impossible > 3,
        "{whole} {partial} {impossible}"
    );
}

/// Two parts of one kind are safe, and so are two of the other, but one of each is not.
#[test]
fn a_bad_marking_between_safe_ones_costs_one_of_them() {
    let process = |idle, first, own, other| {
        [
            (vec![(idle, 1), (own, 1)], vec![(first, 1)]),
            (
                vec![(first, 1), (other, 2)],
                vec![(idle, 1), (own, 1), (other, 2)],
            ),
        ]
    };
    let transitions = [process(2, 3, 0, 1), process(4, 5, 1, 0)].concat();
    let net = &Sketch {
        tokens: vec![2, 2, 2, 0, 2, 0],
        transitions,
    }
    .builder()
    .build()
    .unwrap();
    let plant = Plant {
        net,
        ends: &Ends::default(),
        uncontrollable: &[],
    };
    let found = control(plant, &Demand::default(), &probe, &Budget::unlimited()).unwrap();
    assert_eq!(found.cost, Some(Cost { safe: 5, kept: 4 }));
    let controlled = &plant.controlled(&found.constraints).unwrap();
    assert!(Brute::of(controlled).is_live(controlled));
}

#[test]
fn siphon_control_ends_the_deadlocks() {
    let mut repaired = 0;
    let mut stuck = 0;
    for seed in seeds(120) {
        let rng = &mut Rng::with_seed(seed);
        let net = &cell(rng);
        let last = [TransitionId::new(net.transition_count() - 2)];
        let plant = Plant {
            net,
            ends: &Ends::default(),
            uncontrollable: &last[..seed as usize % 2],
        };
        if net.has_guards() || Brute::of(net).deadlock().is_none() {
            continue;
        }
        stuck += 1;
        if let Ok(constraints) = siphon_control::control(plant, &[], &probe, &Budget::unlimited()) {
            let controlled = &plant.controlled(&constraints).unwrap();
            assert_never_blocks(plant, controlled);
            assert_eq!(Brute::of(controlled).deadlock(), None, "seed {seed}");
            repaired += 1;
        }
    }
    assert!(
        stuck > 20 && 10 * repaired >= 8 * stuck,
        "{repaired} of {stuck}"
    );
}

#[test]
fn no_fewer_tokens_make_the_net_live() {
    let with = |net: &Net, added: &[PlaceId]| {
        let mut builder = net.to_builder();
        for &place in added {
            builder.set_tokens(
                place,
                net.initial()[place] + added.iter().filter(|&&own| own == place).count() as u64,
            );
        }
        builder.build().unwrap()
    };
    let is_live = |net: &Net| Brute::of(net).is_live(net);
    let mut found = [0; 3];
    for seed in seeds(80) {
        let net = &cell(&mut Rng::with_seed(seed));
        if net.has_guards() || Brute::of(net).deadlock().is_none() {
            continue;
        }
        let Some(raised) = fewest_tokens(net, &probe, &Budget::unlimited(), |raised| {
            Some(raised.to_vec())
        }) else {
            continue;
        };
        let more = |entry: &crate::net::PlaceTokens| {
            vec![entry.place; (entry.tokens - net.initial()[entry.place]) as usize]
        };
        let added: Vec<PlaceId> = raised.iter().flat_map(more).collect();
        assert!(is_live(&with(net, &added)), "seed {seed}");
        assert!(
            added.len() == 1 || net.places().all(|place| !is_live(&with(net, &[place]))),
            "seed {seed}"
        );
        found[added.len().min(3) - 1] += 1;
    }
    assert!(found[0] > 3 && found[1] > 1, "{found:?}");
}
