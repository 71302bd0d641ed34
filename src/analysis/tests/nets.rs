//! Small random nets of several kinds, with random claims.

use crate::analysis::Problem;
use crate::net::{Claim, Condition, Firings, Id, Linear, Net, NetBuilder, PlaceId, TransitionId};
use crate::net::{PlaceArc, Priorities, Ranking};
use fastrand::Rng;
use std::sync::Arc;

type Arcs = Vec<(usize, u64)>;

#[derive(Clone, Default)]
pub struct Sketch {
    pub tokens: Vec<u64>,
    pub transitions: Vec<(Arcs, Arcs)>,
}

impl Sketch {
    pub fn builder(&self) -> NetBuilder {
        let mut builder = NetBuilder::default();
        for &tokens in self.tokens.iter() {
            builder.place(tokens);
        }
        for (pre, post) in &self.transitions {
            let id = builder.transition();
            for &(place, weight) in pre.iter() {
                builder.input(id, PlaceId::new(place), weight);
            }
            for &(place, weight) in post.iter() {
                builder.output(id, PlaceId::new(place), weight);
            }
        }
        builder
    }

    fn place(&mut self, tokens: u64) -> usize {
        self.tokens.push(tokens);
        self.tokens.len() - 1
    }
}

/// Weights, self-loops, sources, sinks and isolated nodes.
fn arbitrary(rng: &mut Rng) -> Sketch {
    let places = rng.usize(1..7);
    let heaviest = rng.u64(1..4);
    let tokens = (0..places)
        .map(|_| rng.u64(..5).saturating_sub(1))
        .collect();
    let side = |rng: &mut Rng| {
        (0..[0, 1, 1, 1, 1, 2, 2, 3][rng.usize(..8)])
            .map(|_| (rng.usize(..places), rng.u64(1..=heaviest)))
            .collect()
    };
    Sketch {
        tokens,
        transitions: (0..rng.usize(..7))
            .map(|_| (side(rng), side(rng)))
            .collect(),
    }
}

/// Rings of states that share transitions, and that sometimes test each other's states.
fn rings(rng: &mut Rng) -> Sketch {
    let mut sketch = Sketch {
        tokens: Vec::new(),
        transitions: vec![Default::default(); rng.usize(4..9)],
    };
    for _ in 0..rng.usize(2..4) {
        let first = sketch.tokens.len();
        let size = rng.usize(2..5);
        let weight = [1, 1, 1, 2][rng.usize(..4)];
        let tokens = weight * [1, 1, 2][rng.usize(..3)];
        for state in 0..size {
            sketch.place(if state == 0 { tokens } else { 0 });
        }
        let mut order: Vec<usize> = (0..sketch.transitions.len()).collect();
        rng.shuffle(&mut order);
        for (nth, id) in order.into_iter().take(size + rng.usize(..3)).enumerate() {
            sketch.transitions[id].0.push((first + nth % size, weight));
            sketch.transitions[id].1.push((
                first
                    + if nth < size {
                        (nth + 1) % size
                    } else {
                        rng.usize(..size)
                    },
                weight,
            ));
        }
    }
    sketch
        .transitions
        .retain(|transition| !transition.0.is_empty());
    sketch
}

/// Grown from one step by sequence, choice, loops and parallel places; often broken at the end.
fn grown(rng: &mut Rng, is_workflow: bool) -> Sketch {
    let mut sketch = Sketch {
        tokens: vec![1],
        transitions: vec![(vec![(0, 1)], vec![(usize::from(is_workflow), 1)])],
    };
    sketch.tokens.extend(is_workflow.then_some(0));
    let inner = if is_workflow { 2 } else { 0 };
    for _ in 0..rng.usize(2..10) {
        let id = rng.usize(..sketch.transitions.len());
        let place = rng.usize(..sketch.tokens.len());
        match rng.u8(..8) {
            0..4 => {
                let middle = vec![(sketch.place(0), 1)];
                let post = std::mem::replace(&mut sketch.transitions[id].1, middle.clone());
                sketch.transitions.push((middle, post));
            }
            4 => sketch.transitions.push(sketch.transitions[id].clone()),
            5 if place >= inner => sketch
                .transitions
                .push((vec![(place, 1)], vec![(place, 1)])),
            _ if place >= inner => {
                let twin = sketch.place(sketch.tokens[place]);
                let sides = sketch
                    .transitions
                    .iter_mut()
                    .flat_map(|(pre, post)| [pre, post]);
                for side in sides.filter(|side| side.contains(&(place, 1))) {
                    side.push((twin, 1));
                }
            }
            _ => {}
        }
    }
    let a = rng.usize(..sketch.transitions.len());
    let b = rng.usize(..sketch.transitions.len());
    match rng.u8(..5) {
        0 | 1 => {
            (sketch.transitions[a].1[0], sketch.transitions[b].1[0]) =
                (sketch.transitions[b].1[0], sketch.transitions[a].1[0])
        }
        2 => {
            let extra = sketch.transitions[b].1[0];
            sketch.transitions[a].1.push(extra);
        }
        _ => {}
    }
    if !is_workflow && rng.u8(..3) == 0 {
        for tokens in sketch.tokens.iter_mut() {
            *tokens = rng.u64(..3) / 2;
        }
    }
    sketch
}

/// An equal-conflict net: a ring whose steps move batches of tokens, some with a shortcut beside
/// them.
fn batches(rng: &mut Rng) -> Sketch {
    let size = rng.usize(2..5);
    let mut sketch = Sketch {
        tokens: (0..size).map(|_| rng.u64(..4)).collect(),
        transitions: Vec::new(),
    };
    for place in 0..size {
        let batch = rng.u64(2..5);
        for ahead in 1..=rng.usize(1..3) {
            sketch
                .transitions
                .push((vec![(place, batch)], vec![((place + ahead) % size, batch)]));
        }
    }
    sketch
}

pub fn with_batches(seed: u64) -> Problem {
    with_claims(
        batches(&mut Rng::with_seed(seed))
            .builder()
            .build()
            .unwrap(),
        seed,
    )
}

/// Every fifth has guards, and every ninth has priorities.
pub fn net(seed: u64) -> Net {
    let rng = &mut Rng::with_seed(seed);
    let sketch = match seed % 4 {
        0 => arbitrary(rng),
        1 => rings(rng),
        kind => grown(rng, kind == 3),
    };
    let mut builder = sketch.builder();
    for _ in 0..if seed % 5 == 4 && !sketch.transitions.is_empty() {
        rng.usize(1..4)
    } else {
        0
    } {
        let place = rng.usize(..sketch.tokens.len());
        let id = TransitionId::new(rng.usize(..sketch.transitions.len()));
        match rng.u8(..4) {
            0 => builder.set_capacity(PlaceId::new(place), sketch.tokens[place] + rng.u64(..3)),
            1 => builder.read(id, PlaceId::new(place), rng.u64(1..3)),
            _ => builder.inhibitor(id, PlaceId::new(place), rng.u64(1..4)),
        }
    }
    if seed % 9 == 8 {
        builder.set_priorities(priorities(sketch.transitions.len(), rng));
    }
    builder.build().unwrap()
}

/// Levels, pairs or both.
pub fn priorities(transitions: usize, rng: &mut Rng) -> Priorities {
    let mut order: Vec<_> = (0..transitions).map(TransitionId::new).collect();
    rng.shuffle(&mut order);
    let raised = order.iter().take(rng.usize(..3)).copied();
    let levels = raised.zip([rng.u64(1..3), 1]).collect();
    let pairs = order.windows(2).filter(|_| rng.u8(..3) == 0);
    let rankings: Vec<_> = pairs
        .map(|pair| Ranking {
            higher: pair[0],
            lower: pair[1],
        })
        .collect();
    Priorities::new(&levels, &rankings).unwrap()
}

pub fn with_priorities(seed: u64) -> Problem {
    let plain = net(seed);
    let mut builder = plain.to_builder();
    builder.set_priorities(priorities(
        plain.transition_count(),
        &mut Rng::with_seed(seed),
    ));
    with_claims(builder.build().unwrap(), seed)
}

/// Each ending is where a walk stops, or one token more than that.
pub fn with_endings(seed: u64) -> Problem {
    let problem = problem(seed);
    let net = &problem.net;
    let rng = &mut Rng::with_seed(seed);
    let ending = |_| {
        let mut marking = net.initial().clone();
        for _ in 0..rng.usize(..30) {
            let enabled = net.transitions().filter(|&id| net.is_enabled(&marking, id));
            if let Some(id) = rng.choice(enabled.collect::<Vec<_>>()) {
                net.fire(&mut marking, id).unwrap();
            }
        }
        marking[PlaceId::new(rng.usize(..net.place_count()))] += rng.u64(..4) / 3;
        let marked = marking.entries().filter(|&(_, &tokens)| tokens > 0);
        marked
            .map(|(place, &weight)| PlaceArc { place, weight })
            .collect()
    };
    let endings = (0..=seed % 2).map(ending).collect();
    Problem { endings, ..problem }
}

pub fn problem(seed: u64) -> Problem {
    with_claims(net(seed), seed)
}

fn with_claims(net: Net, seed: u64) -> Problem {
    let rng = &mut Rng::with_seed(!seed);
    let place = |rng: &mut Rng| PlaceId::new(rng.usize(..net.place_count()));
    let transition = |rng: &mut Rng| TransitionId::new(rng.usize(..net.transition_count()));
    let mut claims = vec![
        Claim::Always(condition(&net, rng, 0)),
        Claim::Always(condition(&net, rng, 2)),
        Claim::Reachable(condition(&net, rng, 2)),
        Claim::Mutex((0..rng.usize(2..5)).map(|_| place(rng)).collect()),
    ];
    if net.transition_count() > 0 {
        claims.push(Claim::NeverConcurrent(vec![
            transition(rng),
            transition(rng),
        ]));
        claims.push(Claim::Fair(transition(rng), transition(rng)));
        let firings =
            |rng: &mut Rng| Firings(vec![(transition(rng), rng.i32(-1..3).max(1).into())]);
        claims.push(Claim::Lead(
            firings(rng),
            firings(rng),
            rng.i32(..3).max(-1).into(),
        ));
        claims.push(Claim::Distance(
            firings(rng),
            firings(rng),
            rng.i32(0..4).into(),
        ));
    }
    let finals = seed.is_multiple_of(7).then(|| vec![place(rng)]);
    Problem {
        net: Arc::new(net),
        finals,
        claims,
        ..Problem::default()
    }
}

pub fn condition(net: &Net, rng: &mut Rng, depth: usize) -> Condition {
    let parts = |rng: &mut Rng| {
        (0..rng.usize(2..4))
            .map(|_| condition(net, rng, depth - 1))
            .collect()
    };
    match if depth == 0 {
        rng.u8(..4)
    } else {
        rng.u8(3..8)
    } {
        3 if net.transition_count() > 0 => {
            Condition::Enabled(TransitionId::new(rng.usize(..net.transition_count())))
        }
        4 => Condition::Not(Box::new(condition(net, rng, depth - 1))),
        5 => Condition::And(parts(rng)),
        6 | 7 => Condition::Or(parts(rng)),
        _ => {
            let terms = (0..rng.usize(1..4)).map(|_| {
                (
                    PlaceId::new(rng.usize(..net.place_count())),
                    rng.i32(-2..4).into(),
                )
            });
            Condition::AtMost(Linear::new(terms.collect(), rng.i32(-1..4).into()))
        }
    }
}
