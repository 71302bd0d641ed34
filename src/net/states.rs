//! A reachability or coverability graph, as it is shown.

use super::{Marking, Tokens, TransitionId};

/// In a coverability graph: as many tokens as one likes.
pub const OMEGA: Tokens = Tokens::MAX;

/// The initial marking is number 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StateGraph {
    pub markings: Vec<Marking>,
    /// Sorted by where they start.
    pub edges: Vec<StateEdge>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StateEdge {
    pub from: usize,
    pub transition: TransitionId,
    pub to: usize,
}

impl StateGraph {
    pub fn edges_from(&self, marking: usize) -> &[StateEdge] {
        let start = self.edges.partition_point(|edge| edge.from < marking);
        &self.edges[start..self.edges.partition_point(|edge| edge.from <= marking)]
    }

    pub fn is_dead(&self, marking: usize) -> bool {
        self.edges_from(marking).is_empty()
    }

    pub fn has_omega(&self) -> bool {
        self.markings.iter().any(|marking| marking.contains(&OMEGA))
    }

    /// Where a firing sequence ends, if the graph has it.
    pub fn after(&self, trace: &[TransitionId]) -> Option<usize> {
        trace.iter().try_fold(0, |at, &id| {
            Some(
                self.edges_from(at)
                    .iter()
                    .find(|edge| edge.transition == id)?
                    .to,
            )
        })
    }

    /// The fewest steps to a marking, in a graph that was built breadth first.
    pub fn path_to(&self, marking: usize) -> Vec<TransitionId> {
        let entry = |to: usize| {
            self.edges
                .iter()
                .find(|edge| edge.to == to)
                .filter(|_| to > 0)
        };
        let back = std::iter::successors(entry(marking), |edge| entry(edge.from));
        let mut path: Vec<TransitionId> = back.map(|edge| edge.transition).collect();
        path.reverse();
        path
    }
}
