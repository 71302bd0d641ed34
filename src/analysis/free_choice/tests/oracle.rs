//! Liveness and boundedness by definition, from the reachability graph.

use crate::analysis::structure::graph::strong_components;
use crate::net::{Marking, Net, TransitionId};
use rustc_hash::FxHashMap;

const MOST_MARKINGS: usize = 3000;

pub struct Graph {
    /// If not, the graph is only a part, and says nothing of liveness.
    pub is_bounded: bool,
    pub edges: Vec<Vec<(TransitionId, usize)>>,
    transitions: Vec<TransitionId>,
}

impl Graph {
    /// `None` if there are too many markings to tell.
    pub fn of(net: &Net) -> Option<Graph> {
        let mut graph = Graph {
            is_bounded: true,
            edges: Vec::new(),
            transitions: net.transitions().collect(),
        };
        let mut markings: Vec<(Marking, Option<usize>)> = vec![(net.initial().clone(), None)];
        let mut numbers = FxHashMap::from_iter([(net.initial().clone(), 0)]);
        while let Some((marking, parent)) = markings.get(graph.edges.len()).cloned() {
            let mut ancestors = std::iter::successors(parent, |&node| markings[node].1);
            if ancestors.any(|node| {
                markings[node]
                    .0
                    .iter()
                    .zip(marking.iter())
                    .all(|(old, new)| old <= new)
            }) {
                return Some(Graph {
                    is_bounded: false,
                    ..graph
                });
            } else if markings.len() > MOST_MARKINGS {
                return None;
            }
            let from = graph.edges.len();
            let follow = |id| {
                let mut next = marking.clone();
                net.fire(&mut next, id).ok()?;
                Some((
                    id,
                    *numbers.entry(next.clone()).or_insert_with(|| {
                        (markings.push((next, Some(from))), markings.len() - 1).1
                    }),
                ))
            };
            graph.edges.push(
                net.transitions()
                    .filter(|&id| net.is_enabled(&marking, id))
                    .filter_map(follow)
                    .collect(),
            );
        }
        Some(graph)
    }

    /// For each marking, whether the transition can still fire.
    pub fn can_fire(&self, id: TransitionId) -> Vec<bool> {
        let mut can = vec![false; self.edges.len()];
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for node in (0..can.len()).rev() {
                if !can[node]
                    && self.edges[node]
                        .iter()
                        .any(|edge| edge.0 == id || can[edge.1])
                {
                    (can[node], has_grown) = (true, true);
                }
            }
        }
        can
    }

    pub fn is_live(&self, id: TransitionId) -> bool {
        !self.can_fire(id).contains(&false)
    }

    /// Whether only one strong component has no way out.
    pub fn has_home_state(&self) -> bool {
        let (component, count) = strong_components(self.edges.len(), |node, nth| {
            self.edges[node].get(nth).map(|edge| Some(edge.1))
        });
        let mut is_last = vec![true; count];
        for (node, edges) in self.edges.iter().enumerate() {
            is_last[component[node] as usize] &= edges
                .iter()
                .all(|edge| component[edge.1] == component[node]);
        }
        is_last.iter().filter(|&&is| is).count() == 1
    }

    pub fn is_live_and_bounded(&self) -> bool {
        self.is_bounded && self.transitions.iter().all(|&id| self.is_live(id))
    }
}
