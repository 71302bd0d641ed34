//! Controllability: the net is reversible from every marking (BMP).
//!
//! Without guards, more tokens disable nothing. So that holds exactly when each transition can be
//! undone with nothing but its own output, which a small search tries for each.

use super::{Outcome, Status};
use crate::algebra::{Budget, Limit, Stop};
use crate::analysis::knowledge::{Evidence, Findings, Knowledge, Method, Property};
use crate::net::{Marking, Net, PlaceArc, TransitionId};
use rustc_hash::FxHashSet;
use std::collections::VecDeque;

/// How many markings are visited to undo one transition.
const UNDO_MARKINGS: usize = 300;

pub fn decide(known: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
    let net = known.net;
    let shape = known.shape();
    let arcs: FxHashSet<_> = net
        .transitions()
        .map(|id| (net.pre(id), net.post(id)))
        .collect();
    let is_cyclic_machine = shape.classes.state_machine
        && shape
            .components
            .iter()
            .all(|component| component.strongly_connected);
    let has_no_inverse =
        |&id: &TransitionId| !is_cyclic_machine && !arcs.contains(&(net.post(id), net.pre(id)));
    let hard: Vec<TransitionId> = net.transitions().filter(has_no_inverse).collect();
    if hard.is_empty() {
        found.settle(Property::Controllable, true, Method::Graph, Evidence::None);
    } else if known.options.search {
        let mut limit = None;
        for id in hard {
            match can_undo(net, id, budget) {
                Ok(true) => {}
                Ok(false) => {
                    found.settle(
                        Property::Controllable,
                        false,
                        Method::Exploration,
                        Evidence::Transitions(vec![id]),
                    );
                    return Ok(Status::Done);
                }
                Err(stop @ Stop::Limit(_)) => limit = Some(stop),
                Err(stop) => return Err(stop),
            }
        }
        limit.map_or(Ok(()), Err)?;
        found.settle(
            Property::Controllable,
            true,
            Method::Exploration,
            Evidence::None,
        );
    }
    Ok(Status::Done)
}

fn can_undo(net: &Net, transition: TransitionId, budget: &Budget) -> Result<bool, Stop> {
    let marking = |arcs: &[PlaceArc]| {
        let mut marking = Marking::filled(0, net.place_count());
        for &PlaceArc { place, weight } in arcs {
            marking[place] = weight;
        }
        marking
    };
    let size = net.arc_count() + net.place_count();
    let target = marking(net.pre(transition));
    let mut queue = VecDeque::from([marking(net.post(transition))]);
    let mut seen = FxHashSet::from_iter(queue.clone());
    while let Some(current) = queue.pop_front() {
        budget.spend(5 * size)?;
        for id in net.transitions().filter(|&id| net.is_enabled(&current, id)) {
            let mut after = current.clone();
            net.fire(&mut after, id)
                .or(Err(Stop::Limit(Limit::Overflow)))?;
            if after == target {
                return Ok(true);
            } else if seen.insert(after.clone()) {
                queue.push_back(after);
            }
            if seen.len() > UNDO_MARKINGS.min(2_000_000 / size) {
                return Err(Stop::Limit(Limit::Size(
                    "past the limit of 300 markings in the search that undoes a firing",
                )));
            }
        }
    }
    Ok(false)
}
