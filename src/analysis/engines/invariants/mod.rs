//! The structure stage: everything that linear algebra and the graph settle outright.
//!
//! First the net's [`Shape`], then the structural bound of each place, then the transitions that
//! the state equation never enables. A step that is paused leaves work for those after it.

mod dead_transitions;
mod properties;

use super::{Engine, Outcome, Status};
use crate::algebra::{Budget, Stop, Variable, all_of};
use crate::analysis::firing::first_pass::{News, Run, Seen, first_pass};
use crate::analysis::knowledge::{
    Evidence, Finding, Findings, Knowledge, Method, PlaceDetail, Question, Topic,
};
use crate::analysis::observer::look_at_start;
use crate::analysis::structure::bounds::Bounds;
use crate::analysis::structure::incidence::typed;
use crate::analysis::structure::state_equation::StateEquation;
use crate::analysis::structure::{Invariant, Relation, Shape, StructuralBound};
use crate::net::{Id, IdVec, Net, PlaceId};
use dead_transitions::{DeadTransitions, Setting};
use std::sync::Arc;

/// From this many arcs on, the semiflows follow in the first round.
const MANY_ARCS: usize = 1500;

pub struct Invariants<'a> {
    shape: Arc<Shape>,
    /// What a first pass of firings, or an earlier marking, has shown to be possible.
    seen: Seen,
    /// `None` before the first turn.
    bounds: Option<Bounds>,
    /// Made when it is first needed.
    equation: Option<StateEquation<'a>>,
    dead: DeadTransitions,
}

impl<'a> Invariants<'a> {
    pub fn new(known: &Knowledge<'a>) -> Self {
        let net = known.net;
        let recalled = known.recalled_shape();
        let seen = match &known.head_start().seen {
            Some(earlier) => earlier.clone(),
            None if known.options.search => first_pass(net),
            None => Seen::nothing(net),
        };
        Invariants {
            shape: recalled.unwrap_or_else(|| Arc::new(Shape::of_graph(net))),
            seen,
            bounds: None,
            equation: None,
            dead: DeadTransitions::new(net),
        }
    }

    fn complete_shape(&mut self, known: &Knowledge, budget: &Budget) -> Result<(), Stop> {
        if self.shape.is_whole {
            return Ok(());
        }
        let shape = Arc::make_mut(&mut self.shape);
        let had_repetition = shape.covers.repetition.is_some();
        let outcome = shape.add_algebra(known.net, budget);
        if shape.covers.repetition.is_some() && !had_repetition {
            self.equation = None;
        }
        let lacks_list = shape.p_semiflows.is_none() || shape.t_semiflows.is_none();
        if lacks_list
            && known.net.arc_count() < MANY_ARCS
            && !known.has_asked(Topic::StructuralBounds)
        {
            (shape.p_semiflows, shape.t_semiflows) =
                shape.quick_semiflows(known.net, known.options.max_semiflows, budget);
        }
        shape.is_whole = outcome.is_ok() && budget.check_clock().is_ok();
        outcome.and(budget.check_clock())
    }

    fn first_bounds(&self, known: &Knowledge, budget: &Budget) -> Bounds {
        let net = known.net;
        let mut bounds = Bounds::new(self.seen.most.iter().map(|&tokens| tokens.into()).collect());
        for invariant in &known.head_start().invariants {
            bounds.offer(invariant.clone());
        }
        let is_open = net.places().any(|place| !bounds.is_settled(place));
        if let Some(cone) = self.shape.p_cone.as_ref().filter(|_| is_open) {
            let tokens = |variable: Variable| net.initial()[PlaceId::new(variable as usize)] as f64;
            for ray in cone.cheap_cover(tokens, budget) {
                bounds.offer(Invariant::new(net, typed(ray, usize::MAX), Relation::Equal));
            }
        }
        bounds
    }

    /// Returns the structural bounds that are known, also if it is stopped.
    fn find_bounds(
        &mut self,
        known: &Knowledge<'a>,
        budget: &Budget,
        found: &mut Findings,
    ) -> (IdVec<PlaceId, Option<StructuralBound>>, Result<(), Stop>) {
        let net = known.net;
        let mut bounds = self
            .bounds
            .take()
            .unwrap_or_else(|| self.first_bounds(known, budget));
        for (id, place) in known.places.entries() {
            bounds.lower[id] = std::mem::take(&mut bounds.lower[id]).max(place.at_least.into());
        }
        let unbounded = |place: PlaceId| {
            let repetition = self
                .shape
                .covers
                .repetition
                .as_ref()
                .filter(|repetition| repetition.raised[place])?;
            Some(StructuralBound::Unbounded(repetition.counts.clone()))
        };
        let is_open = |&place: &PlaceId| unbounded(place).is_none() && !bounds.is_settled(place);
        let open: Vec<PlaceId> = net.places().filter(is_open).collect();
        let outcome = if open.is_empty() {
            Ok(())
        } else {
            equation(&mut self.equation, net, &self.shape, budget)
                .and_then(|equation| bounds.solve(equation, &open, budget))
        };
        let exact: IdVec<PlaceId, _> = net
            .places()
            .map(|place| unbounded(place).or_else(|| bounds.exact(place)))
            .collect();
        for place in net.places() {
            if let Some(bound) = exact[place].clone() {
                found.push(Finding::Place(place, PlaceDetail::StructuralBound(bound)));
            }
            if let Some((most, invariant)) = bounds.upper[place].clone() {
                found.push(Finding::AtMost(
                    place,
                    most,
                    Method::StateEquation,
                    Evidence::Invariant(invariant),
                ));
            }
        }
        self.bounds = Some(bounds);
        (exact, outcome)
    }
}

impl<'a> Engine<'a> for Invariants<'a> {
    fn advance(&mut self, known: &Knowledge<'a>, budget: &Budget, found: &mut Findings) -> Outcome {
        let only_bounds = known.has_asked(Topic::StructuralBounds);
        if self.bounds.is_none() && !only_bounds {
            look_at_start(known, found);
            report_runs(std::mem::take(&mut self.seen.runs), found);
            properties::of_the_graph(known.net, found);
        }
        // What searches have seen meanwhile needs no program.
        for (id, transition) in known.transitions.entries() {
            self.seen.enabled[id] |= transition.dead.fails();
        }
        let shape = self.complete_shape(known, budget);
        if !only_bounds {
            found.push(Finding::Shape(self.shape.clone()));
            properties::of_the_covers(known.net, &self.shape.covers, found);
            self.dead.without_solving(known, found);
        }
        let (bounds, mut outcome) = self.find_bounds(known, budget, found);
        if outcome.is_ok() && !only_bounds {
            let setting = Setting {
                net: known.net,
                shape: &self.shape,
                seen: &self.seen,
                bounds: &bounds,
            };
            outcome = self
                .dead
                .by_state_equation(&setting, &mut self.equation, budget, found);
        }
        match all_of([shape, outcome]) {
            // Proofs of assertions need only the flows. The rest was worth a turn.
            Err(Stop::Paused) if self.shape.p_kernel.is_some() && !known.asks_of_nodes() => {
                Ok(Status::Done)
            }
            outcome => outcome.map(|()| Status::Done),
        }
    }
}

fn report_runs(runs: Vec<Run>, found: &mut Findings) {
    for Run { steps, news } in runs {
        for (what, length) in news {
            let evidence = Evidence::Seen(steps.clone(), length);
            match what {
                News::Enabled(id) => {
                    found.settle(Question::Dead(id), false, Method::Trace, evidence)
                }
                News::Tokens(place, tokens) => {
                    found.push(Finding::AtLeast(place, tokens, evidence))
                }
            }
        }
    }
}

fn equation<'s, 'a>(
    slot: &'s mut Option<StateEquation<'a>>,
    net: &'a Net,
    shape: &Shape,
    budget: &Budget,
) -> Result<&'s mut StateEquation<'a>, Stop> {
    match slot {
        Some(equation) => Ok(equation),
        none => Ok(none.insert(shape.bounded_equation(net, budget)?)),
    }
}
