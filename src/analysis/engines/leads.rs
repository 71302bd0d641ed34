//! The value of each synchronic lead and distance that a claim names (STC section 4.1; BMP).
//!
//! A linear program over the state equation bounds a lead from above. The longest path in the
//! reachability graph, where an edge counts what its transition gains, bounds it from below, and is
//! the lead if the graph is whole (Bellman and Ford).

use super::{Engine, Outcome, Status};
use crate::algebra::{self, Budget, Int, Program, Stop, Variable};
use crate::analysis::firing::{Graph, samples};
use crate::analysis::knowledge::{
    Estimate, Evidence, Finding, Findings, Knowledge, Method, Question,
};
use crate::analysis::structure::graph::strong_components;
use crate::analysis::structure::incidence::place_rows;
use crate::net::{Claim, Firings, IdVec, Net, TransitionId};
use std::collections::VecDeque;

/// The work of exploring a part of a graph that is not known whole.
const EXPLORATION: usize = 100_000;

#[derive(Default)]
pub struct Leads {
    next: usize,
    had_graph: bool,
}

impl Engine<'_> for Leads {
    fn advance(&mut self, known: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
        if known.graph().is_some() && !std::mem::replace(&mut self.had_graph, true) {
            self.next = 0;
        }
        let mut part = None;
        while let Some(claim) = known.problem.claims.get(self.next) {
            if let Claim::Lead(first, second, most) | Claim::Distance(first, second, most) = claim {
                let effort = if known.options.search { EXPLORATION } else { 0 };
                let explore =
                    || samples::first_graph(known.net, effort, &budget.with_allowance(usize::MAX));
                let graph = known
                    .graph()
                    .unwrap_or_else(|| part.get_or_insert_with(explore));
                let mut value = lead(known.net, graph, first, second, budget)?;
                if let Claim::Distance(..) = claim {
                    value = value.plus(lead(known.net, graph, second, first, budget)?);
                    if let Some(holds) = value.is_at_most(most) {
                        let method = if holds && !graph.is_complete() {
                            Method::StateEquation
                        } else {
                            Method::Exploration
                        };
                        found.settle(Question::Claim(self.next), holds, method, Evidence::None);
                    }
                }
                found.push(Finding::Value(self.next, value));
            }
            self.next += 1;
        }
        Ok(Status::Idle)
    }
}

fn lead(
    net: &Net,
    graph: &Graph,
    leader: &Firings,
    follower: &Firings,
    budget: &Budget,
) -> Result<Estimate, Stop> {
    let gains: IdVec<TransitionId, Int> = net
        .transitions()
        .map(|id| leader.gain_on(follower, id))
        .collect();
    let Some(at_least) = longest_path(graph, &gains, budget)? else {
        return Ok(Estimate::Unbounded);
    };
    if graph.is_complete() {
        return Ok(Estimate::Between(at_least.clone(), Some(at_least)));
    }
    let losses = gains
        .iter()
        .zip(0 as Variable..)
        .filter(|(gain, _)| !gain.is_zero());
    let program = Program {
        width: net.transition_count(),
        cost: losses.map(|(gain, at)| (at, -gain)).collect(),
        constraints: place_rows(net)
            .into_iter()
            .zip(net.initial().iter().map(|&tokens| -Int::from(tokens)))
            .collect(),
    };
    let at_most = match program.solve(budget)? {
        algebra::Outcome::Optimal(point) => Some((-point.cost).div_floor(&point.denominator)),
        _ => None,
    };
    Ok(Estimate::Between(at_least, at_most))
}

/// `None` if a cycle gains something. Then the best ways in form a cycle sooner or later.
fn longest_path(
    graph: &Graph,
    gains: &IdVec<TransitionId, Int>,
    budget: &Budget,
) -> Result<Option<Int>, Stop> {
    let mut best: Vec<Option<Int>> = vec![None; graph.len()];
    let mut came_from: Vec<Option<usize>> = vec![None; graph.len()];
    let mut is_queued = vec![false; graph.len()];
    let mut queue = VecDeque::from([0]);
    best[0] = Some(Int::ZERO);
    let mut visits = 0_usize;
    while let Some(node) = queue.pop_front() {
        is_queued[node] = false;
        budget.spend(50 + 20 * graph.edges(node).len())?;
        for edge in graph.edges(node) {
            let next = edge.marking();
            let length = best[node]
                .as_ref()
                .map(|length| length + &gains[edge.transition]);
            if length > best[next] && next == node {
                return Ok(None);
            } else if length > best[next] {
                best[next] = length;
                came_from[next] = Some(node);
                queue.extend((!std::mem::replace(&mut is_queued[next], true)).then_some(next));
            }
        }
        visits += 1;
        let parent = |node: usize, nth: usize| (nth == 0).then_some(came_from[node]);
        if visits.is_multiple_of(graph.len())
            && let (_, count) = strong_components(graph.len(), parent)
            && count < graph.len()
        {
            return Ok(None);
        }
    }
    Ok(best.into_iter().flatten().max())
}
