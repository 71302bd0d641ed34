//! A reachability graph whose markings get their edges on demand, in any order.

use super::graph::{Edge, Explorer};
use crate::algebra::{Budget, Int, Stop};
use crate::net::{Goal, Linear, Net, TransitionId};
use std::ops::Range;

pub struct LazyGraph<'a> {
    pub net: &'a Net,
    explorer: Explorer<'a>,
    /// For each marking, its part of `edges` once it has one.
    spans: Vec<Option<Range<u32>>>,
    edges: Vec<Edge>,
}

impl<'a> LazyGraph<'a> {
    pub fn new(explorer: Explorer<'a>) -> Self {
        LazyGraph {
            net: explorer.game.net,
            explorer,
            spans: vec![None],
            edges: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.spans.len()
    }

    pub fn bytes(&self) -> usize {
        self.explorer.graph.bytes() + size_of_val(&self.spans[..]) + size_of_val(&self.edges[..])
    }

    /// `None` until the marking is expanded.
    #[inline]
    pub fn edges(&self, marking: usize) -> Option<&[Edge]> {
        let span = self.spans[marking].as_ref()?;
        Some(&self.edges[span.start as usize..span.end as usize])
    }

    /// Gives the marking its edges, unless it has them.
    pub fn expand(&mut self, marking: usize, budget: &Budget) -> Result<(), Stop> {
        if self.spans[marking].is_some() {
            return Ok(());
        }
        budget.hold(self.bytes())?;
        self.explorer.visit(marking, budget)?;
        self.explorer.game.changed.clear();
        self.explorer.game.close.clear();
        let start = self.edges.len();
        for index in 0..self.explorer.game.enabled().len() {
            let transition = self.explorer.game.enabled()[index];
            self.edges.extend(self.explorer.edge(transition));
        }
        if let Some(limit) = self.explorer.graph.limit {
            return Err(Stop::Limit(limit));
        }
        // The game's order depends on the markings visited before, and witnesses should not.
        self.edges[start..].sort_unstable_by_key(|edge| edge.transition);
        self.spans.resize(self.explorer.graph.len(), None);
        self.spans[marking] = Some(start as u32..self.edges.len() as u32);
        Ok(())
    }

    /// Whether the marking is in the goal. Adds the terms that it reads to `work`.
    pub fn is_in(&self, marking: usize, goal: &Goal, work: &mut usize) -> bool {
        match goal {
            Goal::All(parts) => parts.iter().all(|part| self.is_in(marking, part, work)),
            Goal::Any(parts) => parts.iter().any(|part| self.is_in(marking, part, work)),
            Goal::Leaf(Linear { terms, bound }) => {
                *work += 4 + 4 * terms.len();
                let mut sum = Int::ZERO;
                for (place, weight) in terms {
                    match self.explorer.graph.tokens(marking, *place) {
                        0 => {}
                        tokens => sum += &(weight * &tokens.into()),
                    }
                }
                sum <= *bound
            }
        }
    }

    pub fn is_enabled(&self, marking: usize, id: TransitionId) -> bool {
        let mut superiors = self.net.priorities().superiors(id);
        self.has_concession(marking, id)
            && !superiors.any(|other| self.has_concession(marking, other))
    }

    fn has_concession(&self, marking: usize, id: TransitionId) -> bool {
        let tokens = |place| self.explorer.graph.tokens(marking, place);
        self.net
            .pre(id)
            .iter()
            .all(|arc| tokens(arc.place) >= arc.weight)
            && self
                .net
                .limits(id)
                .all(|limit| tokens(limit.place) < limit.weight)
    }
}
