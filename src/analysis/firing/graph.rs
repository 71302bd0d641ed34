//! The reachability graph, or the part of it that has been visited.

use super::game::Game;
use super::store::Store;
use crate::algebra::{Budget, Limit, MEMORY, Stop};
use crate::net::{Id, Marking, Net, PlaceId, Tokens, TransitionId};
use std::sync::Arc;

/// A firing that leads to a marking, or in `parents` from it.
#[derive(Clone, Copy)]
pub struct Edge {
    marking: u32,
    pub transition: TransitionId,
}

impl Edge {
    pub fn marking(self) -> usize {
        self.marking as usize
    }
}

/// Markings are numbered as they are found, from 0 for the first.
pub struct Graph {
    store: Store,
    /// How each marking was first reached.
    parents: Vec<Edge>,
    starts: Vec<u32>,
    edges: Vec<Edge>,
    /// What has kept some markings out for good.
    pub limit: Option<Limit>,
}

impl Graph {
    pub fn len(&self) -> usize {
        self.store.len()
    }

    /// How many markings have all their edges.
    pub fn expanded(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn is_complete(&self) -> bool {
        self.expanded() == self.len() && self.limit.is_none()
    }

    pub fn all_edges(&self) -> &[Edge] {
        &self.edges
    }

    pub fn edges(&self, marking: usize) -> &[Edge] {
        let Some(&end) = self.starts.get(marking + 1) else {
            return &[];
        };
        &self.edges[self.starts[marking] as usize..end as usize]
    }

    pub fn tokens(&self, marking: usize, place: PlaceId) -> Tokens {
        self.store.tokens(marking, place)
    }

    /// The markings on the first way found to this one, the nearest first.
    pub fn ancestors(&self, marking: usize) -> impl Iterator<Item = usize> {
        let parent = |&marking: &usize| (marking > 0).then(|| self.parents[marking].marking());
        std::iter::successors(Some(marking), parent).skip(1)
    }

    /// The steps of the first way found, from an earlier marking on it.
    pub fn path(&self, from: usize, mut to: usize) -> Arc<[TransitionId]> {
        let mut steps = Vec::new();
        while to != from {
            steps.push(self.parents[to].transition);
            to = self.parents[to].marking();
        }
        steps.into_iter().rev().collect()
    }

    pub fn bytes(&self) -> usize {
        self.store.bytes() + size_of::<Edge>() * (self.edges.len() + 2 * self.parents.len())
    }
}

/// A graph, and the game that extends it.
pub struct Explorer<'a> {
    pub graph: Graph,
    pub game: Game<'a>,
    /// The marking that the game is in.
    at: usize,
}

impl<'a> Explorer<'a> {
    /// The store makes room for the `expected` tokens from the start.
    pub fn new(net: &'a Net, start: &Marking, expected: impl Iterator<Item = Tokens>) -> Self {
        let mut game = Game::new(net);
        game.move_to(start);
        let graph = Graph {
            store: Store::new(start, expected.map(|tokens| tokens.min(1 << 16))),
            parents: vec![Edge {
                marking: 0,
                transition: TransitionId::new(0),
            }],
            starts: vec![0],
            edges: Vec::new(),
            limit: None,
        };
        Explorer { graph, game, at: 0 }
    }

    /// Brings the game to a marking, if the budget allows another.
    pub fn visit(&mut self, marking: usize, budget: &Budget) -> Result<(), Stop> {
        self.game.charge(budget)?;
        budget.hold(self.graph.bytes())?;
        self.graph.store.load(marking, &mut self.game);
        self.at = marking;
        Ok(())
    }

    /// Visits the first marking that has no edges yet, if there is one.
    pub fn visit_next(&mut self, budget: &Budget) -> Result<Option<usize>, Stop> {
        let next = self.graph.expanded();
        if next == self.graph.len() {
            return self
                .graph
                .limit
                .map_or(Ok(None), |limit| Err(Stop::Limit(limit)));
        }
        self.visit(next, budget).map(|()| Some(next))
    }

    /// Adds all edges of the marking that [`Explorer::visit_next`] has returned.
    pub fn expand(&mut self) {
        for index in 0..self.game.enabled().len() {
            let transition = self.game.enabled()[index];
            let edge = self.edge(transition);
            self.graph.edges.extend(edge);
        }
        self.graph.starts.push(self.graph.edges.len() as u32);
    }

    /// The firing of a transition that is enabled in the visited marking, unless a limit is met.
    #[inline]
    pub fn edge(&mut self, transition: TransitionId) -> Option<Edge> {
        let (next, _) = self.successor(transition)?;
        Some(Edge {
            marking: next as u32,
            transition,
        })
    }

    /// Leaves that marking without edges.
    pub fn skip(&mut self) {
        self.graph.starts.push(self.graph.edges.len() as u32);
    }

    /// The marking after a transition that is enabled in the visited one, if it is new. Adds no
    /// edge.
    pub fn discover(&mut self, transition: TransitionId) -> Option<usize> {
        let (next, is_new) = self.successor(transition)?;
        is_new.then_some(next)
    }

    #[inline]
    fn successor(&mut self, transition: TransitionId) -> Option<(usize, bool)> {
        let graph = &mut self.graph;
        // A store that has outgrown the processor's caches is slower to look into.
        self.game.work += if graph.store.bytes() < 1 << 21 {
            12
        } else {
            30
        } + graph.store.words();
        // In a wide net, the successors of one marking can fill the memory.
        if graph.store.bytes() > MEMORY / 3 {
            graph.limit = Some(Limit::Memory);
            return None;
        }
        let Some((next, is_new)) = graph.store.successor(self.game.net.effect(transition)) else {
            graph.limit = Some(Limit::Overflow);
            return None;
        };
        if is_new {
            graph.parents.push(Edge {
                marking: self.at as u32,
                transition,
            });
        }
        Some((next, is_new))
    }
}
