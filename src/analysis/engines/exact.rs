//! Classes of nets in which a solution of the state equation shows that something happens, so that
//! nothing needs to be fired.
//!
//! In a live marked graph, every whole solution is reachable (STC section 3.4). In a live, bounded
//! and reversible free-choice net, so is every one that marks each trap (STC remark 43). A live
//! equal-conflict net has no dead solution with whole firing counts (STC remark 35).

use super::{Engine, Outcome, Status};
use crate::algebra::{Budget, Int, Stop};
use crate::analysis::knowledge::{
    Evidence, Finding, Findings, Knowledge, Method, Property, Question,
};
use crate::analysis::prover::{Answer, Prover, Strength};
use crate::analysis::structure::siphons::{Kind, Sets};
use crate::net::{Goal, Id, Marking, PlaceId};

pub fn has_exact_reachability(known: &Knowledge) -> bool {
    let classes = known.shape().classes;
    let is_cyclic = known[Property::Bounded].holds() && known[Property::Reversible].holds();
    !known.net.has_guards()
        && known[Property::Live].holds()
        && (classes.marked_graph || classes.extended_free_choice && is_cyclic)
}

pub fn has_exact_deadlocks(known: &Knowledge) -> bool {
    !known.net.has_guards()
        && known.shape().classes.equal_conflict
        && known.components.iter().all(|part| part.strongly_connected)
        && known[Property::Bounded].holds()
        && known[Property::Consistent].holds()
        && known
            .congruences
            .as_ref()
            .is_some_and(|found| found.is_complete)
}

/// Counts the goals that have been tried: those of the claims, and then one for each place.
#[derive(Default)]
pub struct Reachability {
    next: usize,
}

impl Engine<'_> for Reachability {
    fn advance(&mut self, known: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
        let net = known.net;
        let Some(mut prover) = known.prover() else {
            return Ok(Status::Idle);
        };
        let mut reach = |goal: &Goal| -> Result<Option<Marking>, Stop> {
            let marks_each_trap = |marking: &Marking| {
                let is_empty =
                    |&place: &PlaceId| marking[place] == 0 && !net.consumers(place).is_empty();
                let empty: Vec<PlaceId> = net.places().filter(is_empty).collect();
                known.shape().classes.marked_graph
                    || Sets::new(net, Kind::Trap).largest(&empty).is_empty()
            };
            Ok(solution(known, &mut prover, goal, budget)?.filter(marks_each_trap))
        };
        for (index, claim) in known.open_goals() {
            if index >= self.next
                && let Some(marking) = reach(&claim.goal)?
            {
                let evidence = Evidence::Marking(marking.into());
                found.settle(
                    Question::Claim(index),
                    claim.holds_if_reached,
                    Method::ExactStateEquation,
                    evidence,
                );
            }
            self.next = self.next.max(index + 1);
        }
        self.next = self.next.max(known.claims.len());
        for (place, facts) in known.places.entries().skip(self.next - known.claims.len()) {
            if let (None, Some(most)) = (&facts.bound, &facts.at_most)
                && known.is_asked(Question::Bounded(place))
                && let Some(marking) = reach(&Goal::at_least(&[place], most.clone()))?
            {
                let marking = std::sync::Arc::new(marking);
                let above = marking
                    .entries()
                    .filter(|&(other, &tokens)| tokens > known.places[other].at_least);
                found.list.extend(above.map(|(other, &tokens)| {
                    Finding::AtLeast(other, tokens, Evidence::Marking(marking.clone()))
                }));
            }
            self.next += 1;
        }
        Ok(Status::Done)
    }
}

/// A bounded and strongly connected equal-conflict net that is not live can deadlock.
pub fn deadlock(known: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
    let Some(mut prover) = known.prover() else {
        return Ok(Status::Idle);
    };
    if solution(known, &mut prover, &Goal::deadlock(known.net), budget)?.is_some() {
        found.settle(
            Property::DeadlockFree,
            false,
            Method::EqualConflict,
            Evidence::None,
        );
    }
    Ok(Status::Done)
}

/// A marking in the goal that meets the P-flows and the congruences. The prover only proposes it.
fn solution(
    known: &Knowledge,
    prover: &mut Prover,
    goal: &Goal,
    budget: &Budget,
) -> Result<Option<Marking>, Stop> {
    budget.spend(20 * known.net.arc_count())?;
    let (Answer::Candidate(candidate), Some(flows)) = (
        prover.refute(goal, Strength::Traps, budget)?,
        &known.shape().p_kernel,
    ) else {
        return Ok(None);
    };
    let marking = candidate.rounded_down();
    let change = |place: PlaceId| Int::from(marking[place]) - known.net.initial()[place].into();
    let keeps_flows = flows.basis.iter().all(|flow| {
        let terms = flow
            .iter()
            .map(|(at, weight)| weight * &change(PlaceId::new(*at as usize)));
        terms.sum::<Int>().is_zero()
    });
    let mut congruences = known.congruences.iter().flat_map(|found| &found.list);
    let keeps_remainders =
        congruences.all(|each| each.missed_by(|place| marking[place].into()).is_none());
    Ok((keeps_flows && keeps_remainders && goal.is_reached(&marking)).then_some(marking))
}
