//! Simplifies temporal formulas by invariants (Bønneland and others). A condition that no solution
//! of the state equation meets is false in every reachable marking, and what stands before the
//! first path operator is decided by the initial one. Often nothing is left of a formula.

use crate::algebra::{Budget, Stop};
use crate::analysis::engines::{Engine, Outcome, Status};
use crate::analysis::firing::samples;
use crate::analysis::knowledge::{Evidence, Finding, Findings, Knowledge, Method, Question};
use crate::analysis::prover::{Answer, Premises, Prover, Strength};
use crate::net::{Goal, Marking, Runs, Temporal};
use rustc_hash::FxHashMap;
use std::sync::Arc;

const MOST_SAMPLES: usize = 600;
/// Bounds the memory of the samples of a large net.
const SAMPLED_TOKENS: usize = 500_000;

#[derive(Default)]
pub struct Simplify<'a> {
    prover: Option<(Arc<Premises>, Prover<'a>)>,
    /// Reachable markings. They spare the prover the goals that they meet.
    samples: Vec<Marking>,
    /// For each goal that has been tried, whether it is out of reach.
    refuted: FxHashMap<Goal, bool>,
}

impl<'a> Engine<'a> for Simplify<'a> {
    fn advance(&mut self, known: &Knowledge<'a>, budget: &Budget, found: &mut Findings) -> Outcome {
        if self.samples.is_empty() {
            self.samples.push(known.net.initial().clone());
            let count = if known.options.search {
                MOST_SAMPLES.min(SAMPLED_TOKENS / (1 + known.net.place_count()))
            } else {
                0
            };
            self.samples
                .extend(samples::far_markings(known.net, count, budget));
        }
        if let Some(premises) = known.premises()
            && self
                .prover
                .as_ref()
                .is_none_or(|(old, _)| !Arc::ptr_eq(old, premises))
        {
            self.prover = known.prover().map(|prover| (premises.clone(), prover));
            self.refuted.retain(|_, is_refuted| *is_refuted);
        }
        let open: Vec<_> = known
            .temporal_work()
            .filter(|claim| known.claims[claim.index].is_open())
            .collect();
        let mut outcome = Ok(Status::Idle);
        for (done, claim) in open.iter().enumerate() {
            budget.check_clock()?;
            let part = budget.part(open.len() - done);
            let mut formula = at_start(&claim.simplest, known.net.initial());
            let mut method = Method::Graph;
            // A simpler formula may join conditions into new ones.
            loop {
                let mut stop = None;
                let simpler = at_start(
                    &self.formula(&formula, &part, &mut stop),
                    known.net.initial(),
                );
                outcome = stop.map_or(outcome, Err);
                if simpler == formula {
                    break;
                }
                formula = simpler;
                method = Method::StateEquation;
            }
            if let Some(holds) = formula.value() {
                let method = if *claim.simplest == claim.written {
                    method
                } else {
                    Method::StateEquation
                };
                found.settle(Question::Claim(claim.index), holds, method, Evidence::None);
            }
            if formula != *claim.simplest {
                found.push(Finding::Simplified(claim.index, Arc::new(formula)));
            }
        }
        outcome
    }
}

impl Simplify<'_> {
    fn formula(
        &mut self,
        formula: &Temporal,
        budget: &Budget,
        stop: &mut Option<Stop>,
    ) -> Temporal {
        match formula {
            Temporal::State(goal) => Temporal::State(self.goal(goal, budget, stop)),
            _ => formula.map(&mut |part| self.formula(part, budget, stop)),
        }
    }

    fn goal(&mut self, goal: &Goal, budget: &Budget, stop: &mut Option<Stop>) -> Goal {
        let mut value = |goal: &Goal| {
            let value = self.value(goal, &budget.part(2));
            value.unwrap_or_else(|why| {
                *stop = Some(why);
                None
            })
        };
        let leaves = goal
            .leaves()
            .map(|leaf| (leaf, value(&Goal::Leaf(leaf.clone()))));
        let leaves: FxHashMap<_, _> = leaves.collect();
        let folded = goal.folded(&|leaf| leaves[leaf]);
        folded
            .value()
            .or_else(|| value(&folded))
            .map_or(folded, Goal::constant)
    }

    /// The goal's truth, if that is the same in every reachable marking.
    fn value(&mut self, goal: &Goal, budget: &Budget) -> Result<Option<bool>, Stop> {
        let Some((_, prover)) = &mut self.prover else {
            return Ok(None);
        };
        let at_start = goal.is_reached(&self.samples[0]);
        let other = if at_start {
            goal.negated()
        } else {
            goal.clone()
        };
        if !self.refuted.contains_key(&other) {
            budget.spend(10 * self.samples.len() * other.leaves().count())?;
            let is_refuted = !self.samples.iter().any(|marking| other.is_reached(marking))
                && matches!(
                    prover.refute(&other, Strength::Traps, budget)?,
                    Answer::Refuted(_)
                );
            self.refuted.insert(other.clone(), is_refuted);
        }
        Ok(self.refuted[&other].then_some(at_start))
    }
}

/// A formula that is equal to this one in the initial marking.
fn at_start(formula: &Temporal, start: &Marking) -> Temporal {
    match formula {
        Temporal::State(goal) => Temporal::constant(goal.is_reached(start)),
        Temporal::And(_) | Temporal::Or(_) => formula.map(&mut |part| at_start(part, start)),
        Temporal::Until(runs, left, right) => {
            until_at_start(*runs, left, right, start).unwrap_or_else(|| formula.clone())
        }
        Temporal::Release(..) => at_start(&formula.negated(), start).negated(),
        Temporal::Fires(..) | Temporal::Next(..) => formula.clone(),
    }
}

fn until_at_start(
    runs: Runs,
    left: &Temporal,
    right: &Temporal,
    start: &Marking,
) -> Option<Temporal> {
    let now = at_start(right, start);
    let is_over = now.value() == Some(true) || at_start(left, start).value() == Some(false);
    (is_over && now.needs_no_quantifier(runs)).then_some(now)
}
