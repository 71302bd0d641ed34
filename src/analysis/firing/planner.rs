//! Plans that lead towards a goal, from the delete relaxation.
//!
//! Each inequality that is not met needs a transition that brings it nearer, often enough. Of
//! alternatives, the cheapest is taken. A plan only steers a search, so it may be impossible.

use super::circuit::{Circuit, Gate};
use super::game::{Burst, Game};
use super::relaxation::RelaxedPlans;
use crate::net::{Linear, Net, TransitionId};
use fastrand::Rng;
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub struct Planner {
    circuit: Arc<Circuit>,
    /// For each leaf, what one firing of each transition does for it, if that is good.
    helpers: Vec<Vec<Helper>>,
    /// A factor on each gate's cost as an alternative. The cheapest one may be impossible.
    dislikes: Vec<f64>,
}

struct Helper {
    transition: TransitionId,
    gain: f64,
}

/// What a gate that does not hold costs, and the input or the firings that it is best met by.
#[derive(Clone, Copy)]
struct Choice {
    cost: f64,
    input: usize,
    firings: Option<Burst>,
}

const FREE: Choice = Choice {
    cost: 0.0,
    input: 0,
    firings: None,
};
const IMPOSSIBLE: Choice = Choice {
    cost: f64::INFINITY,
    ..FREE
};

impl Planner {
    pub fn new(game: &mut Game, circuit: Arc<Circuit>) -> Planner {
        let net = game.net;
        let mut helpers = Vec::from_iter(circuit.gates.iter().map(|_| Vec::new()));
        for (gate, leaf) in circuit.leaves() {
            helpers[gate] = helpers_of(net, leaf);
            game.work += leaf
                .terms
                .iter()
                .map(|&(place, _)| 8 + 3 * net.changes(place).len())
                .sum::<usize>();
        }
        Planner {
            dislikes: vec![1.0; circuit.gates.len()],
            circuit,
            helpers,
        }
    }

    /// Draws new preferences among the alternatives, up to a factor of `2^spread`.
    pub fn vary(&mut self, spread: f64, rng: &mut Rng) {
        self.dislikes.fill_with(|| (spread * rng.f64()).exp2());
    }

    /// Each step comes after its suppliers. The plan is empty if the goal is reached, and `None` if
    /// the relaxation cannot reach it.
    pub fn plan(&self, game: &mut Game, rng: &mut Rng) -> Option<Vec<Burst>> {
        let gates = &self.circuit.gates;
        let margins = self.circuit.margins(game.marking());
        let relaxed = RelaxedPlans::until(game, rng, |relaxed| {
            let is_served = |helper: &Helper| relaxed.costs[helper.transition].is_some();
            let mut leaves = self.circuit.leaves();
            leaves.all(|(gate, _)| margins.holds(gate) || self.helpers[gate].iter().any(is_served))
        });
        game.work += self.circuit.size;
        let mut choices: Vec<Choice> = Vec::with_capacity(gates.len());
        for (number, gate) in gates.iter().enumerate() {
            let cheapest =
                |best: Choice, next: Choice| if next.cost < best.cost { next } else { best };
            let choice = match gate {
                _ if margins.holds(number) => FREE,
                Gate::Leaf(_) => {
                    game.work += self.helpers[number].len();
                    let lack = -margins.of(number).to_f64();
                    let each = self.helpers[number].iter().filter_map(|helper| {
                        let times = (lack / helper.gain).ceil();
                        Some(Choice {
                            cost: relaxed.costs[helper.transition]? as f64 * times,
                            input: 0,
                            firings: Some(Burst {
                                transition: helper.transition,
                                times: times as u64,
                            }),
                        })
                    });
                    each.fold(IMPOSSIBLE, cheapest)
                }
                Gate::All(inputs) => Choice {
                    cost: inputs.iter().map(|&input| choices[input].cost).sum(),
                    ..FREE
                },
                Gate::Any(inputs) => {
                    let each = inputs.iter().map(|&input| Choice {
                        cost: choices[input].cost * self.dislikes[input],
                        input,
                        firings: None,
                    });
                    each.fold(IMPOSSIBLE, cheapest)
                }
            };
            choices.push(choice);
        }
        if choices[self.circuit.root()].cost.is_infinite() {
            return None;
        }
        let mut wanted = Vec::new();
        let mut pending = vec![self.circuit.root()];
        while let Some(number) = pending.pop() {
            // A gate that several others read is met once.
            let choice = std::mem::replace(&mut choices[number], FREE);
            match &gates[number] {
                _ if choice.cost == 0.0 => {}
                Gate::Leaf(_) => wanted.extend(choice.firings),
                Gate::All(inputs) => pending.extend(inputs),
                Gate::Any(_) => pending.push(choice.input),
            }
        }
        Some(relaxed.plan(game, &wanted))
    }
}

fn helpers_of(net: &Net, leaf: &Linear) -> Vec<Helper> {
    let mut gains = FxHashMap::<TransitionId, f64>::default();
    for (place, weight) in &leaf.terms {
        for change in net.changes(*place) {
            *gains.entry(change.transition).or_default() -= weight.to_f64() * change.weight as f64;
        }
    }
    let helpers = gains
        .into_iter()
        .map(|(transition, gain)| Helper { transition, gain });
    helpers.filter(|helper| helper.gain > 0.0).collect()
}
