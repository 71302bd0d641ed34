//! Small searches whose result is wanted at once.

use super::game::Game;
use super::graph::{Explorer, Graph};
use crate::algebra::Budget;
use crate::net::{IdVec, Marking, Net, TransitionId};

/// Up to about `most` markings in breadth-first order, and whether there are no others.
pub fn first_markings(net: &Net, most: usize, budget: &Budget) -> (Vec<Marking>, bool) {
    let graph = explore_while(net, net.initial(), budget, |explorer| {
        explorer.graph.len() < most
    });
    let marking = |number| {
        net.places()
            .map(|place| graph.tokens(number, place))
            .collect()
    };
    ((0..graph.len()).map(marking).collect(), graph.is_complete())
}

/// Markings far from the initial one: a seeded walk that often fires a transition as many times as
/// it can.
pub fn far_markings(net: &Net, count: usize, budget: &Budget) -> Vec<Marking> {
    const LONGEST_BURST: u64 = 1 << 16;
    const RUN: usize = 200;
    let mut game = Game::new(net);
    let mut rng = fastrand::Rng::with_seed(0);
    let mut markings = Vec::new();
    while markings.len() < count && !budget.is_spent() {
        match rng
            .choice(game.enabled())
            .copied()
            .filter(|_| markings.len() % RUN > 0)
        {
            Some(id) => {
                _ = game.fire(
                    id,
                    if rng.bool() {
                        game.repeats(id, LONGEST_BURST)
                    } else {
                        1
                    },
                )
            }
            None => game.move_to(net.initial()),
        }
        markings.push(game.marking().clone());
    }
    markings
}

/// The transitions that never fire after this marking, if it leads to few others; else none.
pub fn absent_after(
    net: &Net,
    start: &Marking,
    effort: usize,
    budget: &Budget,
) -> Vec<TransitionId> {
    let graph = explore_while(net, start, budget, |explorer| explorer.game.work < effort);
    let mut absent = IdVec::filled(graph.is_complete(), net.transition_count());
    for edge in graph.all_edges() {
        absent[edge.transition] = false;
    }
    net.transitions()
        .filter(|&transition| absent[transition])
        .collect()
}

/// The part of the graph that this much work explores.
pub fn first_graph(net: &Net, effort: usize, budget: &Budget) -> Graph {
    explore_while(net, net.initial(), budget, |explorer| {
        explorer.game.work < effort
    })
}

fn explore_while(
    net: &Net,
    start: &Marking,
    budget: &Budget,
    goes_on: impl Fn(&Explorer) -> bool,
) -> Graph {
    let mut explorer = Explorer::new(net, start, start.iter().copied());
    // A graph that is cut short says so itself.
    while goes_on(&explorer) && matches!(explorer.visit_next(budget), Ok(Some(_))) {
        explorer.expand();
    }
    explorer.graph
}
