//! The cycle time of a marked graph with fixed delays: the greatest ratio of delay to tokens over
//! its circuits. In the long run, the slowest transitions fire once in that time.
//!
//! Starting from 0, Bellman and Ford's method looks for a circuit with a greater ratio than the
//! best so far. All arithmetic is exact.

use crate::algebra::{Budget, Int, Stop};
use crate::analysis::free_choice::{Outside, require_ordinary};
use crate::analysis::structure::graph::strong_components;
use crate::net::UNIT;
use crate::net::{Delay, Id, Net, Node, PlaceArc, PlaceId, Timing, TransitionArc, TransitionId};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CycleTime {
    /// The sums along the circuit. The delay is in ticks.
    pub delay: Int,
    pub tokens: Int,
    /// A critical circuit in its order; empty if none takes time. A transition with servers is a
    /// circuit of its own with so many tokens.
    pub circuit: Vec<Node>,
}

impl CycleTime {
    /// The numerator and the denominator, in lowest terms.
    pub fn fraction(&self) -> (Int, Int) {
        let below = &self.tokens * &Int::from(UNIT);
        let divisor = self.delay.gcd(&below);
        (self.delay.div_floor(&divisor), below.div_floor(&divisor))
    }
}

struct Edge {
    from: usize,
    to: usize,
    place: Option<PlaceId>,
    delay: Int,
    tokens: Int,
}

pub fn of(net: &Net, timing: &Timing, budget: &Budget) -> Result<CycleTime, Outside> {
    let edges = edges(net, timing)?;
    let mut best = CycleTime {
        delay: Int::ZERO,
        tokens: Int::ONE,
        circuit: Vec::new(),
    };
    while let Some(circuit) = slower_circuit(net.transition_count(), &edges, &best, budget)? {
        let nodes = |edge: &&Edge| {
            [Node::from(TransitionId::new(edge.from))]
                .into_iter()
                .chain(edge.place.map(Node::from))
        };
        best = CycleTime {
            delay: circuit.iter().map(|edge| edge.delay.clone()).sum(),
            tokens: circuit.iter().map(|edge| edge.tokens.clone()).sum(),
            circuit: circuit.iter().flat_map(nodes).collect(),
        };
    }
    Ok(best)
}

/// In the order of the paths without tokens, so that one pass follows such a path to its end.
fn edges(net: &Net, timing: &Timing) -> Result<Vec<Edge>, Outside> {
    require_ordinary(net)?;
    let is_serial = |place| {
        matches!(
            (net.producers(place).len(), net.consumers(place).len()),
            (1, 1) | (_, 0)
        )
    };
    if let Some(place) = net.places().find(|&place| !is_serial(place)) {
        return Err(Outside::NotSerial(place));
    }
    let (level, _) = strong_components(net.transition_count(), |node, nth| {
        let &PlaceArc { place, .. } = net.post(TransitionId::new(node)).get(nth)?;
        Some(
            net.consumers(place)
                .first()
                .filter(|_| net.initial()[place] == 0)
                .map(|arc| arc.transition.index()),
        )
    });
    let mut edges = Vec::new();
    for id in net.transitions() {
        let &Delay::Fixed(delay) = timing.delay(id) else {
            return Err(Outside::RandomDelay(id));
        };
        let edge = |to: TransitionId, place, tokens: u64| Edge {
            from: id.index(),
            to: to.index(),
            place,
            delay: delay.into(),
            tokens: tokens.into(),
        };
        edges.extend(
            timing
                .servers_of(net, id)
                .map(|servers| edge(id, None, servers)),
        );
        for &PlaceArc { place, .. } in net.post(id) {
            let Some(&TransitionArc { transition: to, .. }) = net.consumers(place).first() else {
                continue;
            };
            if net.initial()[place] == 0 && level[id.index()] == level[to.index()] {
                return Err(Outside::EmptyCircuit(place));
            }
            edges.push(edge(to, Some(place), net.initial()[place]));
        }
    }
    edges.sort_by_key(|edge| std::cmp::Reverse(level[edge.from]));
    Ok(edges)
}

/// Longest paths, where a token is worth minus the best cycle time. A circuit among the last edges
/// of those paths has a positive length, and so a greater ratio.
fn slower_circuit<'a>(
    nodes: usize,
    edges: &'a [Edge],
    best: &CycleTime,
    budget: &Budget,
) -> Result<Option<Vec<&'a Edge>>, Stop> {
    let lengths: Vec<Int> = edges
        .iter()
        .map(|edge| &(&edge.delay * &best.tokens) - &(&edge.tokens * &best.delay))
        .collect();
    let mut distance = vec![Int::ZERO; nodes];
    let mut last = vec![None::<&Edge>; nodes];
    loop {
        budget.spend(20 * edges.len())?;
        let mut has_grown = false;
        for (edge, length) in edges.iter().zip(&lengths) {
            let reach = &distance[edge.from] + length;
            if reach > distance[edge.to] {
                (distance[edge.to], last[edge.to], has_grown) = (reach, Some(edge), true);
            }
        }
        if !has_grown {
            return Ok(None);
        }
        let (component, _) = strong_components(nodes, |node, nth| {
            last[node].filter(|_| nth == 0).map(|edge| Some(edge.from))
        });
        let on_circuit = last
            .iter()
            .flatten()
            .filter(|edge| component[edge.from] == component[edge.to]);
        if let Some(&closing) = on_circuit.min_by_key(|edge| edge.to) {
            let earlier = |edge: &&Edge| last[edge.from].filter(|_| edge.from != closing.to);
            let mut circuit: Vec<&Edge> = std::iter::successors(Some(closing), earlier).collect();
            circuit.reverse();
            return Ok(Some(circuit));
        }
    }
}
