//! One attempt on one question: its goal goes to the prover, and the answer becomes findings.

use crate::algebra::{Budget, Int, Stop};
use crate::analysis::knowledge::{
    Evidence, Finding, Findings, Knowledge, Method, PlaceDetail, PlaceFacts, Property, Question,
};
use crate::analysis::prover::{Answer, Premises, Prover, Refutation, Strength};
use crate::analysis::structure::StructuralBound;
use crate::analysis::structure::congruences::Congruences;
use crate::analysis::structure::state_equation::tokens;
use crate::net::{Goal, Net, PlaceId};
use std::sync::Arc;

/// Keeping every firing count makes the tableau large, so only nets up to this size get that try.
const SMALL: usize = 300;

pub fn is_small(net: &Net) -> bool {
    net.place_count() + net.transition_count() <= SMALL
}

pub enum Attempt {
    Settled,
    /// A solution survives, which this strength might cut.
    Next(Strength),
    Failed,
}

pub struct Provers<'a> {
    net: &'a Net,
    pub premises: Arc<Premises>,
    pub congruences: Arc<Congruences>,
    /// Each is made when it is first needed.
    plain: Option<Prover<'a>>,
    with_firings: Option<Prover<'a>>,
    /// The bytes of the refutations so far.
    pub recorded: usize,
}

impl<'a> Provers<'a> {
    pub fn new(known: &Knowledge<'a>, premises: Arc<Premises>, recorded: usize) -> Self {
        Provers {
            net: known.net,
            congruences: known.congruences.clone().unwrap_or_default(),
            premises,
            plain: None,
            with_firings: None,
            recorded,
        }
    }

    pub fn attempt(
        &mut self,
        known: &Knowledge,
        question: Question,
        strength: Strength,
        budget: &Budget,
        found: &mut Findings,
    ) -> Result<Attempt, Stop> {
        let net = self.net;
        budget.hold(self.recorded)?;
        let mut holds = true;
        let answer = match question {
            Question::Bounded(place) => {
                return self.lower_bound(place, &known.places[place], strength, budget, found);
            }
            Question::Dead(id) => self.refute(&Goal::enabled(net, id), strength, budget)?,
            // A place is implicit if no solution lets it block a transition alone (STC (28)).
            Question::Implicit(place) => {
                self.refute(&Goal::blocks(net, place), strength, budget)?
            }
            Question::Net(Property::DeadlockFree) => {
                self.refute_hard(known, &Goal::deadlock(net), strength, budget)?
            }
            Question::Net(Property::NeverStuck) => {
                self.refute_hard(known, &Goal::stuck(net, &known.ends), strength, budget)?
            }
            Question::Claim(index) => {
                let Some(claim) = &known.goals[index] else {
                    return Ok(Attempt::Failed);
                };
                holds = !claim.holds_if_reached;
                self.refute(&claim.goal, strength, budget)?
            }
            Question::Net(_) | Question::Live(_) | Question::Ending(_) => {
                return Ok(Attempt::Failed);
            }
        };
        match answer {
            Answer::Refuted(refutation) => {
                if let Question::Implicit(place) = question {
                    let others = refutation
                        .witnesses()
                        .into_iter()
                        .filter(|&other| other != place);
                    found.push(Finding::Place(
                        place,
                        PlaceDetail::ImpliedBy(others.collect()),
                    ));
                }
                let (method, evidence) = self.proof(refutation);
                found.settle(question, holds, method, evidence);
                Ok(Attempt::Settled)
            }
            Answer::Candidate(candidate) => {
                let next = self.after(strength);
                if matches!(
                    (question, &next),
                    (Question::Net(_) | Question::Claim(_), Attempt::Failed)
                ) {
                    found.push(Finding::Candidate(candidate.rounded_down()));
                }
                Ok(next)
            }
        }
    }

    fn after(&self, strength: Strength) -> Attempt {
        match strength {
            Strength::Plain | Strength::Whole => Attempt::Next(Strength::Traps),
            Strength::Traps if is_small(self.net) => Attempt::Next(Strength::Firings),
            Strength::Traps | Strength::Firings => Attempt::Failed,
        }
    }

    fn prover(&mut self, strength: Strength, budget: &Budget) -> Result<&mut Prover<'a>, Stop> {
        let prover = match (strength, &mut self.with_firings) {
            (Strength::Firings, Some(prover)) => prover,
            (Strength::Firings, none) => {
                none.insert(self.premises.prover_with_firings(self.net, budget)?)
            }
            _ => self
                .plain
                .get_or_insert_with(|| self.premises.prover(self.net)),
        };
        prover.congruences = self.congruences.clone();
        Ok(prover)
    }

    fn refute(&mut self, goal: &Goal, strength: Strength, budget: &Budget) -> Result<Answer, Stop> {
        self.prover(strength, budget)?
            .refute(goal, strength, budget)
    }

    /// For a goal of many disjunctions. Convex hulls settle counting arguments that branching
    /// cannot, but their rows slow all else, so each way gets half.
    fn refute_hard(
        &mut self,
        known: &Knowledge,
        goal: &Goal,
        strength: Strength,
        budget: &Budget,
    ) -> Result<Answer, Stop> {
        if strength == Strength::Firings {
            return self.refute(goal, strength, budget);
        }
        self.refute(goal, strength, &budget.part(2)).or_else(|_| {
            budget.check()?;
            let bound = |place: &PlaceFacts| match &place.structural_bound {
                Some(StructuralBound::Finite(most, proof)) => Some((most.clone(), proof.clone())),
                _ => None,
            };
            let mut with_hulls = self.premises.prover(self.net);
            with_hulls.congruences = self.congruences.clone();
            with_hulls.bounds = known.places.iter().map(bound).collect();
            with_hulls.refute(goal, strength, budget)
        })
    }

    /// Bisects between the tokens that have been seen and the least bound proved, trying the foot
    /// first.
    fn lower_bound(
        &mut self,
        id: PlaceId,
        place: &PlaceFacts,
        strength: Strength,
        budget: &Budget,
        found: &mut Findings,
    ) -> Result<Attempt, Stop> {
        let seen = Int::from(place.at_least);
        let mut possible = seen.clone();
        // The least count that is ruled out, and the next one to try.
        let (mut impossible, mut next) = match &place.at_most {
            Some(most) => (most + &Int::ONE, &possible + &Int::ONE),
            None => {
                let tableau = &mut self.prover(strength, budget)?.equation.tableau;
                if tableau.solve(budget)?.is_err()
                    || tableau.maximise(tokens(id), budget)?.is_none()
                {
                    return Ok(Attempt::Failed);
                }
                let above = &tableau.floor(tokens(id)) + &Int::ONE;
                (&above + &Int::ONE, above)
            }
        };
        while next < impossible {
            match self.refute(&Goal::at_least(&[id], next.clone()), strength, budget)? {
                Answer::Refuted(refutation) => {
                    let (method, evidence) = self.proof(refutation);
                    found.push(Finding::AtMost(id, &next - &Int::ONE, method, evidence));
                    impossible = next;
                }
                Answer::Candidate(_) => possible = next,
            }
            next = (&possible + &impossible)
                .div_ceil(&2.into())
                .max(&possible + &Int::ONE);
        }
        Ok(if impossible == &seen + &Int::ONE {
            Attempt::Settled
        } else {
            self.after(strength)
        })
    }

    fn proof(&mut self, refutation: Refutation) -> (Method, Evidence) {
        self.recorded += refutation.bytes();
        let method = if refutation.congruences().next().is_some() {
            Method::Modulo
        } else if refutation.is_plain() {
            Method::StateEquation
        } else {
            Method::StateEquationWithTraps
        };
        (method, Evidence::Refutation(Arc::new(refutation)))
    }
}
