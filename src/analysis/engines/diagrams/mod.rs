//! The set of all reachable markings as a decision diagram, built by saturation (Ciardo, Lüttgen
//! and Siminiceanu). Loosely coupled nets with 10^100 markings fit; others exhaust a fixed limit on
//! memory. The answers are those of an exhaustive search, without traces.

mod branching;
mod cache;
mod diagram;
mod order;
mod reached;
mod reading;
mod saturation;

use super::{Engine, Outcome, Status};
use crate::algebra::{Budget, Limit, Stop};
use crate::analysis::knowledge::{Effort, Finding, Findings, Knowledge, Property, Topic};
use crate::net::{PlaceId, TransitionId};
use diagram::Diagram;
use reached::Reached;
use reading::Reading;
use saturation::{Direction, Saturation};

/// Operations recurse once for each place.
const STACK_A_PLACE: usize = if cfg!(debug_assertions) { 8192 } else { 2048 };
const MOST_PLACES: usize = 20_000;
/// A level has an edge for each number of tokens.
const MOST_TOKENS: u64 = 1 << 16;
/// The work that each order of the places gets before they are compared.
const TRIAL: usize = 40_000_000;
/// The work for each arc to prepare all the orders.
const SETUP_WORK: usize = 1500;

pub struct Diagrams {
    /// The transitions that were not known to be dead at the start.
    active: Vec<TransitionId>,
    phase: Phase,
}

enum Phase {
    Ordering,
    /// The order decides everything and is hard to judge, so several are tried side by side.
    Racing(Vec<Attempt>),
    Reading(Box<Reading>),
}

/// The saturation under one order. Its caches let a paused one catch up quickly.
struct Attempt {
    /// From the top level down.
    places: Vec<PlaceId>,
    diagram: Diagram,
    saturation: Saturation,
    work: usize,
}

impl Diagrams {
    pub fn new(known: &Knowledge) -> Self {
        let active = known
            .net
            .transitions()
            .filter(|&id| !known.transitions[id].dead.holds())
            .collect();
        Diagrams {
            active,
            phase: Phase::Ordering,
        }
    }

    fn work(&mut self, known: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
        let net = known.net;
        loop {
            self.phase = match &mut self.phase {
                Phase::Ordering => {
                    budget.spend(SETUP_WORK * net.arc_count())?;
                    let orders = order::candidates(known, &self.active, &budget.part(2));
                    let attempt = |places: Vec<PlaceId>| {
                        budget.check_clock()?;
                        Ok(Attempt {
                            diagram: Diagram::new(places.len()),
                            saturation: Saturation::new(
                                net,
                                &self.active,
                                &places,
                                Direction::Forward,
                            ),
                            places,
                            work: 0,
                        })
                    };
                    Phase::Racing(orders.into_iter().map(attempt).collect::<Result<_, _>>()?)
                }
                Phase::Racing(attempts) => Phase::Reading(Box::new(race(known, attempts, budget)?)),
                Phase::Reading(reading) => {
                    return reading
                        .read(known, &self.active, budget, found)
                        .map(|()| Status::Done);
                }
            }
        }
    }
}

impl Engine<'_> for Diagrams {
    fn advance(&mut self, known: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
        if known
            .places
            .iter()
            .any(|place| place.at_least > MOST_TOKENS)
        {
            return Err(Stop::Limit(Limit::DiagramTokens));
        } else if known.net.place_count() > MOST_PLACES {
            return Err(Stop::Limit(Limit::Size(
                "past the limit of 20,000 places in a decision diagram",
            )));
        }
        let stack = (1 << 18) + STACK_A_PLACE * known.net.place_count();
        match stacker::maybe_grow(stack, stack, || self.work(known, budget, found)) {
            // For a net that may be unbounded the limit was only a heuristic, so it is not reported
            // as a cause.
            Err(Stop::Limit(Limit::DiagramTokens)) if !known[Property::Bounded].holds() => {
                Ok(Status::Done)
            }
            outcome => outcome,
        }
    }
}

/// Builds the diagram only to count the markings, with as much work as that was said to be worth.
pub fn count(known: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
    let worth = [(Effort::Full, usize::MAX), (Effort::Fair, 1_500_000_000)].into_iter();
    let mut asked = worth.filter(|&(effort, _)| known.has_asked(Topic::Markings(effort)));
    let mut left = asked.next().map_or(30_000_000, |(_, work)| work);
    let mut diagrams = Diagrams::new(known);
    let mut own = Findings::default();
    // The orders are compared between turns, so the work comes in several.
    let mut turn = TRIAL;
    let outcome = loop {
        let work = turn.min(left);
        left -= work;
        turn = turn.saturating_mul(2);
        match diagrams.advance(known, &budget.with_allowance(work), &mut own) {
            _ if matches!(diagrams.phase, Phase::Reading(_)) => break Ok(Status::Done),
            Err(Stop::Paused) if left > 0 => {}
            Err(Stop::Paused) => break Ok(Status::Done),
            outcome => break outcome,
        }
    };
    found.list.extend(
        own.list
            .into_iter()
            .filter(|finding| matches!(finding, Finding::Markings(_))),
    );
    outcome
}

/// Gives each attempt a part of the budget. After their trial, each turn keeps the third that has
/// come farthest.
fn race(known: &Knowledge, attempts: &mut Vec<Attempt>, budget: &Budget) -> Result<Reading, Stop> {
    // A net that may be unbounded is given up once it goes far past what walks have seen.
    let seen = known
        .places
        .iter()
        .map(|place| place.at_least)
        .max()
        .unwrap_or(0);
    let most_tokens = if known[Property::Bounded].holds() {
        MOST_TOKENS
    } else {
        MOST_TOKENS.min(200 + 2 * seen)
    };
    if attempts.iter().all(|attempt| attempt.work >= TRIAL) {
        attempts.sort_by_key(|attempt| std::cmp::Reverse(attempt.saturation.progress()));
        attempts.truncate(attempts.len().div_ceil(3));
    }
    let count = attempts.len();
    for index in 0..count {
        let Attempt {
            places,
            diagram,
            saturation,
            work,
        } = &mut attempts[index];
        let before = budget.spent();
        diagram.resume(budget.part(count - index));
        saturation.most_tokens = most_tokens;
        let start = diagram.single(places.iter().map(|&place| known.net.initial()[place]))?;
        match saturation.close(diagram, start, None) {
            Ok(reached) => {
                let winner = attempts.swap_remove(index);
                return Ok(Reading::new(Reached::new(
                    winner.diagram,
                    winner.places,
                    reached,
                )));
            }
            Err(Stop::Paused) => *work += budget.spent() - before,
            Err(stop) => return Err(stop),
        }
    }
    Err(Stop::Paused)
}
