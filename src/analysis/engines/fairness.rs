//! B-fairness by linear algebra (BMP; STC section 4.1).
//!
//! One can only outrun another without limit along firing counts that lower no bounded place. That
//! takes one linear program for each direction, and is sufficient only. For some initial marking
//! it is necessary too: the other places can be filled first.

use super::{Engine, Outcome, Status};
use crate::algebra::{Budget, Cone, Int, Row, Variable, coefficient, kernel};
use crate::analysis::knowledge::{Evidence, Findings, Knowledge, Method, Property, Question};
use crate::analysis::structure::cones::Repetition;
use crate::analysis::structure::incidence::row;
use crate::net::{Claim, Id, TransitionId};

#[derive(Default)]
pub struct Fairness {
    next_claim: usize,
}

impl Engine<'_> for Fairness {
    fn advance(&mut self, known: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
        let net = known.net;
        let Some(Repetition { raised, .. }) = &known.shape().covers.repetition else {
            return Ok(Status::Idle);
        };
        let can_outrun = |running: TransitionId, waiting: TransitionId| {
            let bounded = net.places().filter(|&place| !raised[place]);
            let mut equations: Vec<Row> = bounded.map(|place| row(net.changes(place))).collect();
            equations.push(vec![(waiting.index() as Variable, Int::ONE)]);
            let widest = Cone::new(equations, net.transition_count(), budget)?.widest(budget)?;
            Ok(coefficient(&widest, running.index() as Variable).is_some())
        };
        while let Some(claim) = known.problem.claims.get(self.next_claim) {
            let question = Question::Claim(self.next_claim);
            if let Claim::Fair(first, second) = *claim
                && known.wants(question)
                && !can_outrun(first, second)?
                && !can_outrun(second, first)?
            {
                found.settle(question, true, Method::LinearAlgebra, Evidence::None);
            }
            self.next_claim += 1;
        }
        Ok(Status::Done)
    }
}

/// A net is B-fair from every marking exactly if those firing counts are none, or are the multiples
/// of one vector that holds every transition. Guards can make it so in other cases too.
pub fn of_structure(known: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
    let net = known.net;
    let Some(Repetition { counts, raised }) = &known.shape().covers.repetition else {
        return Ok(Status::Done);
    };
    let bounded = net.places().filter(|&place| !raised[place]);
    let equations: Vec<Row> = bounded.map(|place| row(net.changes(place))).collect();
    let rank = match known.rank {
        Some(rank) if !raised.contains(&true) => rank,
        _ => kernel(equations.clone(), net.transition_count(), budget)?
            .independent
            .len(),
    };
    let widest = match counts.len() == net.transition_count() || !raised.contains(&true) {
        true => counts.len(),
        false => Cone::new(equations, net.transition_count(), budget)?
            .widest(budget)?
            .len(),
    };
    let has_one_vector = widest == net.transition_count() && rank + 1 == widest;
    let holds = widest == 0 || has_one_vector;
    if holds || !net.has_guards() {
        found.settle(
            Property::StructurallyBFair,
            holds,
            Method::LinearAlgebra,
            Evidence::None,
        );
    }
    Ok(Status::Done)
}
