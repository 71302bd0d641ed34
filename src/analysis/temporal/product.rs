//! Looks for a fair run that meets an LTL formula, in the product of the reachability graph and the
//! formula's automaton (Vardi and Wolper).
//!
//! The product grows breadth first while it is small, which gives short runs, and then depth first,
//! which closes cycles sooner. It is searched for a fair cycle whenever it has doubled, so the
//! whole cost is linear in the part that is built.

use super::cycles::{self, RunGraph, Step, Witness};
use super::tableau::Tableau;
use crate::algebra::{Budget, Stop};
use crate::analysis::firing::LazyGraph;
use crate::net::{Fairness, Temporal, TransitionId};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::ops::Range;

const FIRST_SEARCH: usize = 256;
const BREADTH_FIRST: usize = 2048;
const STEP_WORK: usize = 40;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Pair {
    marking: u32,
    state: u32,
}

pub struct Product {
    tableau: Tableau,
    pairs: Vec<Pair>,
    numbers: FxHashMap<Pair, u32>,
    /// For each pair, its part of `steps`, which is empty until it is expanded.
    spans: Vec<Range<u32>>,
    steps: Vec<Step>,
    unexpanded: VecDeque<u32>,
    /// How many pairs are expanded at the next search for a cycle.
    next_search: usize,
    /// The first pair after which the formula holds however the run goes on.
    fulfilled: Option<usize>,
}

impl Product {
    pub fn new(formula: &Temporal) -> Result<Product, Stop> {
        let mut product = Product {
            tableau: Tableau::new(formula)?,
            pairs: Vec::new(),
            numbers: FxHashMap::default(),
            spans: Vec::new(),
            steps: Vec::new(),
            unexpanded: VecDeque::new(),
            next_search: FIRST_SEARCH,
            fulfilled: None,
        };
        product.number(Pair {
            marking: 0,
            state: 0,
        });
        Ok(product)
    }

    pub fn expanded(&self) -> usize {
        self.pairs.len() - self.unexpanded.len()
    }

    pub fn bytes(&self) -> usize {
        40 * self.pairs.len() + size_of_val(&self.steps[..])
    }

    /// A run that meets the formula, or `None` if there is none. It can be paused.
    pub fn search(
        &mut self,
        graph: &mut LazyGraph,
        fairness: &Fairness,
        budget: &Budget,
    ) -> Result<Option<Witness>, Stop> {
        loop {
            while self.expanded() < self.next_search && !self.unexpanded.is_empty() {
                self.expand_next(graph, budget)?;
            }
            let runs = Runs {
                product: self,
                graph,
            };
            let components = cycles::fair_components(&runs, fairness, budget)?;
            if components.iter().any(Option::is_some) {
                // Each pair is reachable, and each component has its cycle.
                return cycles::lasso(&runs, fairness, &components, 0)
                    .map(Some)
                    .ok_or(Stop::Paused);
            } else if self.unexpanded.is_empty() {
                return Ok(None);
            }
            self.next_search *= 2;
        }
    }

    /// Steps after which the formula holds however the run goes on, if such have been seen.
    pub fn sufficient_prefix(&self, graph: &LazyGraph) -> Option<Witness> {
        let end = self.fulfilled?;
        let steps = cycles::path_to(
            &Runs {
                product: self,
                graph,
            },
            0,
            |node| node == end,
        )?;
        Some(Witness {
            prefix: cycles::firings(&steps),
            cycle: Vec::new(),
        })
    }

    fn expand_next(&mut self, graph: &mut LazyGraph, budget: &Budget) -> Result<(), Stop> {
        let position = if self.expanded() < BREADTH_FIRST {
            0
        } else {
            self.unexpanded.len() - 1
        };
        let node = self.unexpanded[position] as usize;
        let Pair { marking, state } = self.pairs[node];
        budget.hold(self.bytes() + graph.bytes())?;
        graph.expand(marking as usize, budget)?;
        self.unexpanded.remove(position);
        let edges = graph.edges(marking as usize).unwrap_or_default();
        let firings = edges
            .iter()
            .map(|edge| (Some(edge.transition), edge.marking() as u32));
        let start = self.steps.len();
        let mut work = 0;
        let mut moves = Vec::new();
        let mut depends_on_step = true;
        for (transition, marking_after) in
            firings.chain(edges.is_empty().then_some((None, marking)))
        {
            if std::mem::take(&mut depends_on_step) {
                let mut passes = |test: &Temporal| match test {
                    Temporal::Fires(id, does) => {
                        depends_on_step = true;
                        (transition == Some(*id)) == *does
                    }
                    _ => {
                        matches!(test, Temporal::State(goal) if graph.is_in(marking as usize, goal, &mut work))
                    }
                };
                self.tableau
                    .moves(state, &mut passes)?
                    .clone_into(&mut moves);
            }
            for next in &moves {
                let to = self.number(Pair {
                    marking: marking_after,
                    state: next.to,
                });
                self.steps.push(Step {
                    to,
                    transition,
                    pending: next.pending,
                });
            }
        }
        self.spans[node] = start as u32..self.steps.len() as u32;
        budget.spend(
            work + std::mem::take(&mut self.tableau.work)
                + STEP_WORK * (2 + self.steps.len() - start),
        )
    }

    fn number(&mut self, pair: Pair) -> u32 {
        *self.numbers.entry(pair).or_insert_with(|| {
            let number = self.pairs.len();
            if self.tableau.is_fulfilled(pair.state) {
                self.fulfilled.get_or_insert(number);
            }
            self.pairs.push(pair);
            self.spans.push(0..0);
            self.unexpanded.push_back(number as u32);
            number as u32
        })
    }
}

struct Runs<'p, 'a> {
    product: &'p Product,
    graph: &'p LazyGraph<'a>,
}

impl RunGraph for Runs<'_, '_> {
    fn nodes(&self) -> usize {
        self.product.pairs.len()
    }

    fn step(&self, node: usize, nth: usize) -> Option<Option<Step>> {
        let position = self.product.spans[node].clone().nth(nth)?;
        Some(Some(self.product.steps[position as usize]))
    }

    fn is_enabled(&self, node: usize, id: TransitionId) -> bool {
        self.graph
            .is_enabled(self.product.pairs[node].marking as usize, id)
    }
}
