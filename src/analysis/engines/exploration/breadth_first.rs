//! Visits the reachable markings breadth first. Traces found this way are shortest, and a graph
//! that is complete settles every question. Time and memory are linear in the graph.

use super::conclusions;
use crate::algebra::Budget;
use crate::analysis::engines::{Engine, Outcome, Status};
use crate::analysis::firing::Explorer;
use crate::analysis::knowledge::{Finding, Findings, Knowledge, Property};
use crate::analysis::observer::{Seek, report_pump};
use crate::net::{IdVec, PlaceId};
use std::sync::Arc;

/// Only this many markings are compared with those on the way to them, to find a pump.
const PUMP_CHECKS: usize = 20_000;
const PUMP_DEPTH: usize = 64;

pub struct BreadthFirst<'a> {
    /// `None` once the graph has been handed over.
    explorer: Option<Explorer<'a>>,
}

impl<'a> BreadthFirst<'a> {
    pub fn new(known: &Knowledge<'a>) -> Self {
        BreadthFirst {
            explorer: Some(super::explorer(known)),
        }
    }
}

impl<'a> Engine<'a> for BreadthFirst<'a> {
    fn advance(&mut self, known: &Knowledge<'a>, budget: &Budget, found: &mut Findings) -> Outcome {
        let Some(mut explorer) = self.explorer.take() else {
            return Ok(Status::Done);
        };
        let mut observer = super::observe(known, Seek::ShorterTraces, &mut explorer.game);
        let mut is_pumped = IdVec::filled(false, known.net.place_count());
        let may_grow = !known[Property::Bounded].holds();
        let outcome = loop {
            let marking = match explorer.visit_next(budget) {
                Ok(Some(marking)) if !super::has_seen_enough(known, &explorer.game) => marking,
                other => break other.map(|_| Status::Done),
            };
            observer.look(&mut explorer.game, marking);
            if may_grow && marking < PUMP_CHECKS {
                look_for_pump(known, &mut explorer, marking, &mut is_pumped, found);
            }
            explorer.expand();
        };
        observer.report_paths(&explorer.graph, found);
        if explorer.graph.is_complete() {
            found.push(Finding::Graph(Arc::new(explorer.graph)));
            return Ok(Status::Done);
        }
        if budget.check_clock().is_ok() {
            conclusions::of_part(known, &explorer.graph, found);
        }
        self.explorer = Some(explorer);
        outcome
    }
}

/// A marking that covers an earlier one on its path can be pumped (Karp and Miller).
fn look_for_pump(
    known: &Knowledge,
    explorer: &mut Explorer,
    marking: usize,
    is_pumped: &mut IdVec<PlaceId, bool>,
    found: &mut Findings,
) {
    let net = known.net;
    let graph = &explorer.graph;
    let now = explorer.game.marking();
    let mut compared = 0;
    for earlier in graph.ancestors(marking).take(PUMP_DEPTH) {
        let is_covered = |place: PlaceId| {
            compared += 1;
            graph.tokens(earlier, place) <= now[place]
        };
        if !net.places().all(is_covered) {
            continue;
        }
        let grown: Vec<PlaceId> = net
            .places()
            .filter(|&place| graph.tokens(earlier, place) < now[place])
            .collect();
        // A place that is bounded can only grow in a cycle that a guard stops.
        if grown
            .iter()
            .any(|&place| known.places[place].bounded.holds())
            || grown.iter().all(|&place| is_pumped[place])
        {
            continue;
        }
        let cycle = graph.path(earlier, marking);
        compared += 8 * cycle.len();
        if report_pump(net, &grown, || graph.path(0, earlier), cycle, found) {
            for place in grown {
                is_pumped[place] = true;
            }
        }
    }
    explorer.game.work += compared / 2;
}
