//! Random ordinary free-choice nets. None is made with the code under test.

use super::oracle::Graph;
use crate::analysis::free_choice::require_free_choice;
use crate::analysis::tests::nets::Sketch;
use crate::net::Net;
use fastrand::Rng;

pub fn built(sketch: &Sketch) -> Net {
    sketch.builder().build().unwrap()
}

/// Any clusters with any outputs, so also unbounded nets, sources and sinks.
pub fn arbitrary(rng: &mut Rng) -> Net {
    let places = rng.usize(1..8);
    let mut sketch = Sketch {
        tokens: (0..places)
            .map(|_| [0, 0, 1, 1, 2][rng.usize(..5)])
            .collect(),
        transitions: Vec::new(),
    };
    let mut next = 0;
    while next < places {
        let (inputs, consumers) = [
            (1, 1),
            (1, 1),
            (1, 2),
            (1, 2),
            (1, 3),
            (2, 1),
            (2, 1),
            (3, 1),
            (1, 0),
            (0, 1),
        ][rng.usize(..10)];
        let pre: Vec<_> = (next..places.min(next + inputs))
            .map(|place| (place, 1))
            .collect();
        for _ in 0..consumers {
            let count = [0, 1, 1, 1, 1, 1, 2, 2][rng.usize(..8)];
            sketch.transitions.push((
                pre.clone(),
                rng.choose_multiple((0..places).map(|place| (place, 1)), count),
            ));
        }
        next += inputs;
    }
    built(&sketch)
}

/// A random change that keeps the net connected and free choice, and little else.
pub fn changed(sketch: &Sketch, rng: &mut Rng) -> Sketch {
    loop {
        let mut new = sketch.clone();
        let places = new.tokens.len();
        let transitions = new.transitions.len();
        let id = rng.usize(..transitions);
        let few = [1, 1, 1, 2, 2, 3][rng.usize(..6)];
        match rng.u8(..8) {
            0 | 1 => {
                new.tokens.push(0);
                let post = std::mem::replace(&mut new.transitions[id].1, vec![(places, 1)]);
                new.transitions.push((vec![(places, 1)], post));
            }
            2..5 => {
                new.tokens.push(rng.u64(..2));
                new.transitions[id].0.push((places, 1));
                for from in rng.choose_multiple(0..transitions, few) {
                    new.transitions[from].1.push((places, 1));
                }
            }
            _ => new.transitions.push((
                vec![(rng.usize(..places), 1)],
                rng.choose_multiple((0..places).map(|at| (at, 1)), few),
            )),
        }
        if require_free_choice(&built(&new)).is_ok() {
            return new;
        }
    }
}

/// Grown by the random changes that brute force finds to keep it live and bounded.
pub fn sound(rng: &mut Rng, changes: usize) -> Sketch {
    let mut sketch = Sketch {
        tokens: vec![1],
        transitions: vec![(vec![(0, 1)], vec![(0, 1)])],
    };
    for _ in 0..changes {
        // Splitting a transition always works, so the other changes get more tries.
        let splits = |new: &Sketch| {
            new.tokens.len() > sketch.tokens.len()
                && new.transitions.len() > sketch.transitions.len()
        };
        let wants_split = rng.u8(..5) < 2;
        let mut tries = (0..40)
            .map(|_| changed(&sketch, rng))
            .filter(|new| splits(new) == wants_split);
        sketch = tries
            .find(|new| Graph::of(&built(new)).is_some_and(|graph| graph.is_live_and_bounded()))
            .unwrap_or(sketch.clone());
    }
    sketch
}

/// Sound, or changed once more, or marked at random.
pub fn sound_or_broken(seed: u64) -> Net {
    let rng = &mut Rng::with_seed(seed);
    let mut sketch = sound(rng, 2 + seed as usize % 11);
    match seed % 3 {
        0 => {}
        1 => sketch = changed(&sketch, rng),
        _ => {
            for tokens in sketch.tokens.iter_mut() {
                *tokens = rng.u64(..3) / 2;
            }
        }
    }
    built(&sketch)
}
