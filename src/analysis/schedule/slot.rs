//! One engine's place in the rounds of one problem.

use super::table::{Phase, Row};
use crate::algebra::{Budget, Limit, Stop};
use crate::analysis::engines::{Engine, Status};
use crate::analysis::knowledge::{Findings, Knowledge, SubProblem, Topic};
use std::collections::VecDeque;

/// Topics that are incidental keep an engine going up to this round.
const LAST_INCIDENTAL_ROUND: u32 = 2;

/// The work of weight 1 in round 0, and what each node and arc adds to it.
const UNIT: usize = 200_000;
const UNIT_BY_SIZE: usize = 10;

pub fn unit(known: &Knowledge) -> usize {
    let net = known.net;
    UNIT + UNIT_BY_SIZE * (net.arc_count() + net.place_count() + net.transition_count())
}

/// Whether an engine starts beside the structure stage, which is slow in a large net.
pub fn runs_beside(row: &Row, known: &Knowledge) -> bool {
    row.is_unaided && unit(known) >= 3 * UNIT
}

pub struct Slot<'a> {
    pub row: &'a Row,
    /// Made in its first turn, and dropped after its last.
    engine: Option<Box<dyn Engine<'a> + 'a>>,
    pub state: State,
    /// The first round in which it may run again.
    pub round: u32,
    /// The most bytes that it has held.
    pub held: usize,
    /// The sub-problems that it has made, and that have not started.
    pub waiting: VecDeque<SubProblem>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    Fresh,
    Paused,
    /// It had nothing to do at this revision of the knowledge.
    Idle(usize),
    Done,
    Limited(Limit),
}

impl<'a> Slot<'a> {
    pub fn new(row: &'a Row, known: &Knowledge) -> Self {
        // In a large net, the first rounds are as long as later ones in a small net.
        let round = if row.phase != Phase::Deciding || runs_beside(row, known) {
            0
        } else {
            row.start.saturating_sub((unit(known) / UNIT).ilog2())
        };
        Slot {
            row,
            engine: None,
            state: State::Fresh,
            round,
            held: 0,
            waiting: VecDeque::new(),
        }
    }

    pub fn answers_any(&self, wanted: &[Topic]) -> bool {
        wanted.iter().any(|topic| self.row.answers.contains(topic))
    }

    /// Whether it has work to do, in this round or a later one.
    pub fn is_ready(&self, known: &Knowledge, wanted: &[Topic]) -> bool {
        let can_go_on = match self.state {
            State::Fresh | State::Paused => true,
            State::Idle(revision) => revision != known.revision(),
            State::Done | State::Limited(_) => false,
        };
        let is_early = self.row.phase != Phase::Deciding || self.round <= LAST_INCIDENTAL_ROUND;
        let is_worth_it = |topic: &Topic| {
            self.row.answers.contains(topic) && (is_early || !topic.is_incidental())
        };
        can_go_on && wanted.iter().any(is_worth_it) && (self.row.applies)(known)
    }

    pub fn end(&mut self, state: State) {
        self.state = state;
        self.engine = None;
        self.held = 0;
    }
}

/// One call of one engine. The turns of a step share nothing that they change, so they may run in
/// any order, or at once.
pub struct Turn<'t, 'a> {
    pub(super) slot: &'t mut Slot<'a>,
    pub(super) known: &'t Knowledge<'a>,
    pub(super) budget: Budget,
    pub(super) found: &'t mut Findings,
}

impl Turn<'_, '_> {
    pub fn name(&self) -> &'static str {
        self.slot.row.name
    }

    pub fn run(self) {
        let Turn {
            slot,
            known,
            budget,
            found,
        } = self;
        // The structure stage runs even after the deadline, to report what the arcs alone show.
        if slot.row.phase != Phase::Structure && budget.check_clock().is_err() {
            return;
        }
        let _span =
            tracing::trace_span!("turn", engine = slot.row.name, depth = known.depth).entered();
        tracing::trace!(nodes = known.net.place_count() + known.net.transition_count());
        let outcome = slot
            .engine
            .get_or_insert_with(|| (slot.row.new)(known))
            .advance(known, &budget, found);
        tracing::trace!(work = budget.spent(), findings = found.list.len(), ?outcome);
        slot.held = slot.held.max(budget.held());
        slot.waiting.extend(found.sub_problems.drain(..));
        match outcome {
            Ok(Status::Done) => slot.end(State::Done),
            Ok(Status::Idle) => {
                slot.state = State::Idle(known.revision());
                // One that was waiting for a finding may take its turn as soon as that is in.
                if budget.spent() == 0 && found.list.is_empty() {
                    slot.round -= 1;
                }
            }
            Err(Stop::Paused | Stop::Deadline) => slot.state = State::Paused,
            Err(Stop::Limit(limit)) => slot.end(State::Limited(limit)),
        }
    }
}
