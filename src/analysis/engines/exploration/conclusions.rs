//! What a reachability graph shows. Its bottom components, which no edge leaves, are where runs
//! end up: a transition is live exactly when it occurs in each of them. Linear in the graph.

use crate::algebra::Budget;
use crate::analysis::engines::{Outcome, Status};
use crate::analysis::firing::{Edge, Graph};
use crate::analysis::knowledge::{
    Evidence, Finding, Findings, Knowledge, Method, Property, Question,
};
use crate::analysis::structure::graph::strong_components;
use crate::net::{Claim, IdVec, TransitionId};
use std::collections::VecDeque;

/// Fairness takes a pass over the graph for each transition, up to this many edges in all.
const FAIRNESS_EFFORT: usize = 5_000_000;
/// A graph that is not complete is read after each turn, as long as it is this small.
const SMALL_PART: usize = 300_000;

/// Every marking has been observed, so what has not been seen does not happen.
pub fn of_whole(known: &Knowledge, _: &Budget, found: &mut Findings) -> Outcome {
    let net = known.net;
    let Some(graph) = known.graph() else {
        return Ok(Status::Idle);
    };
    let explored = Evidence::Explored(graph.len().into());
    let may_be_live = bottom_components(known, graph, found);
    for (id, place) in known.places.entries() {
        found.push(Finding::AtMost(
            id,
            place.at_least.into(),
            Method::Exploration,
            explored.clone(),
        ));
    }
    for (index, claim) in known.open_goals() {
        found.settle(
            Question::Claim(index),
            !claim.holds_if_reached,
            Method::Exploration,
            explored.clone(),
        );
    }
    let unseen = net
        .places()
        .map(Question::Implicit)
        .chain(net.transitions().map(Question::Dead));
    let unseen = unseen.chain([Property::DeadlockFree, Property::NeverStuck].map(Question::Net));
    for question in unseen.filter(|&question| known[question].is_open()) {
        found.settle(question, true, Method::Exploration, explored.clone());
    }
    for id in may_be_live {
        found.settle(
            Question::Live(id),
            true,
            Method::Exploration,
            explored.clone(),
        );
    }
    fairness(known, graph, found);
    Ok(Status::Done)
}

/// Bottom components and cycles are true ones even in a graph that is not complete.
pub(super) fn of_part(known: &Knowledge, graph: &Graph, found: &mut Findings) {
    if graph.all_edges().len() <= SMALL_PART && graph.limit.is_none() {
        bottom_components(known, graph, found);
        fairness(known, graph, found);
    }
}

/// Returns the transitions that occur in each.
fn bottom_components(known: &Knowledge, graph: &Graph, found: &mut Findings) -> Vec<TransitionId> {
    let (component, count) = strong_components(graph.len(), |node, nth| {
        graph.edges(node).get(nth).map(|edge| Some(edge.marking()))
    });
    let mut is_bottom = vec![true; count];
    for node in 0..graph.len() {
        let stays = |edge: &Edge| component[edge.marking()] == component[node];
        is_bottom[component[node] as usize] &=
            node < graph.expanded() && graph.edges(node).iter().all(stays);
    }
    let mut members: Vec<usize> = (0..graph.len())
        .filter(|&node| is_bottom[component[node] as usize])
        .collect();
    members.sort_by_key(|&node| component[node]);
    let mut bottoms: Vec<&[usize]> = members
        .chunk_by(|&a, &b| component[a] == component[b])
        .collect();
    bottoms.sort_by_key(|bottom| bottom[0]);

    let mut remaining: Vec<TransitionId> = known.net.transitions().collect();
    let mut last_seen = IdVec::filled(usize::MAX, remaining.len());
    for (index, bottom) in bottoms.iter().enumerate() {
        for edge in bottom.iter().flat_map(|&node| graph.edges(node)) {
            last_seen[edge.transition] = index;
        }
        let mut trace = None;
        let mut evidence = || {
            Evidence::Trace(
                trace
                    .get_or_insert_with(|| graph.path(0, bottom[0]))
                    .clone(),
            )
        };
        for id in remaining.extract_if(.., |id| last_seen[*id] != index) {
            if !known.transitions[id].dead.holds() {
                found.settle(Question::Live(id), false, Method::Exploration, evidence());
            }
        }
        if index < 2 && component[bottom[0]] != component[0] {
            found.settle(Property::Reversible, false, Method::Exploration, evidence());
        }
    }
    let explored = Evidence::Explored(graph.len().into());
    if bottoms.len() > 1 || graph.is_complete() {
        found.settle(
            Property::HasHomeState,
            bottoms.len() == 1,
            Method::Exploration,
            explored.clone(),
        );
    }
    if count == 1 && graph.is_complete() {
        found.settle(Property::Reversible, true, Method::Exploration, explored);
    }
    remaining
}

/// Two transitions of a bounded net are B-fair unless a cycle holds one and not the other.
fn fairness(known: &Knowledge, graph: &Graph, found: &mut Findings) {
    let mut passes = 1 + FAIRNESS_EFFORT / (1 + graph.len() + graph.all_edges().len());
    let mut judge =
        |question: Question,
         pairs: &mut dyn Iterator<Item = (TransitionId, Option<TransitionId>)>| {
            for (waiting, running) in pairs {
                let Some(fewer) = passes.checked_sub(1) else {
                    return;
                };
                passes = fewer;
                if let Some(pump) = cycle_without(graph, waiting, running) {
                    return found.settle(question, false, Method::Trace, pump);
                } else if !graph.is_complete() {
                    return;
                }
            }
            found.settle(
                question,
                true,
                Method::Exploration,
                Evidence::Explored(graph.len().into()),
            );
        };
    for (index, claim) in known.problem.claims.iter().enumerate() {
        if let Claim::Fair(first, second) = *claim
            && known.claims[index].is_open()
        {
            judge(
                Question::Claim(index),
                &mut [(first, Some(second)), (second, Some(first))].into_iter(),
            );
        }
    }
    if known.wants(Property::BFair) && graph.len() < 200_000 {
        judge(
            Property::BFair.into(),
            &mut known.net.transitions().map(|waiting| (waiting, None)),
        );
    }
}

/// A reachable cycle that avoids one transition and, if given, holds another.
fn cycle_without(
    graph: &Graph,
    avoided: TransitionId,
    held: Option<TransitionId>,
) -> Option<Evidence> {
    let (component, _) = strong_components(graph.len(), |node, nth| {
        graph
            .edges(node)
            .get(nth)
            .map(|edge| (edge.transition != avoided).then_some(edge.marking()))
    });
    let component = &component;
    let usable = |node: usize| {
        let stays = move |edge: &&Edge| {
            edge.transition != avoided && component[edge.marking()] == component[node]
        };
        graph.edges(node).iter().filter(stays)
    };
    let opening = |node| usable(node).find(|edge| held.is_none_or(|held| held == edge.transition));
    let (start, first) = (0..graph.expanded()).find_map(|node| Some((node, opening(node)?)))?;
    let mut came = vec![None; graph.len()];
    let mut queue = VecDeque::from([first.marking()]);
    came[first.marking()] = Some((start, first.transition));
    while let Some(node) = queue.pop_front().filter(|&node| node != start) {
        for edge in usable(node) {
            if came[edge.marking()].is_none() {
                came[edge.marking()] = Some((node, edge.transition));
                queue.push_back(edge.marking());
            }
        }
    }
    let back = std::iter::successors(came[start], |&(node, _)| {
        came[node].filter(|_| node != start)
    });
    let cycle: Vec<TransitionId> = back.map(|(_, transition)| transition).collect();
    Some(Evidence::Pump {
        prefix: graph.path(0, start),
        cycle: cycle.into_iter().rev().collect(),
    })
}
