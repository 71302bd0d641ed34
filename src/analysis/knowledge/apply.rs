//! The one place where facts change.

use super::Knowledge;
use super::facts::{Facts, PlaceFacts, TransitionFacts};
use super::finding::{Finding, PlaceDetail, TransitionDetail};
use super::property::Property;
use super::question::{Question, Topic};
use super::verdict::{Reason, Verdict};
use crate::analysis::structure::Amount;
use crate::net::PlaceId;
use std::sync::Arc;

/// Candidates are markings, so only so many are kept.
const MOST_CANDIDATES: usize = 24;

/// Two findings disagree on this question.
struct Contradiction(Question);

impl Knowledge<'_> {
    /// Enters findings in their order.
    pub fn apply(&mut self, findings: Vec<Finding>) {
        for finding in findings {
            if self.is_contradictory {
                return;
            }
            if let Err(Contradiction(question)) = self.enter(finding) {
                tracing::error!(
                    "two findings on {question:?} contradict each other; please report this net"
                );
                self.withdraw();
            }
        }
    }

    /// Takes every answer back. The rules may have carried a wrong finding anywhere.
    pub fn withdraw(&mut self) {
        self.facts = Facts::unknown(self.problem);
        for question in Question::all(self.problem) {
            *self.facts.verdict_mut(question) = Verdict::Unknown(Reason::Contradiction);
        }
        self.is_contradictory = true;
        self.revision += 1;
    }

    /// The facts, with a reason for each question that is left open.
    pub fn into_facts(mut self, reason: impl Fn(Topic) -> Reason) -> Facts {
        let mut reasons: Vec<(Topic, Reason)> = Vec::new();
        for question in Question::all(self.problem) {
            if self[question] != Verdict::default() {
                continue;
            }
            let repeated = match question {
                Question::Claim(index) => Question::behind(&self.problem.claims[index]),
                _ => None,
            };
            let topic = question.topic(self.problem);
            let verdict = if let Some(repeated) = repeated {
                self[repeated].clone()
            } else if !self.is_asked(question) {
                Verdict::Unknown(Reason::NotAsked)
            } else if let Some(&(_, known)) = reasons.iter().find(|&&(other, _)| other == topic) {
                Verdict::Unknown(known)
            } else {
                let found = reason(topic);
                reasons.push((topic, found));
                Verdict::Unknown(found)
            };
            *self.facts.verdict_mut(question) = verdict;
        }
        self.facts
    }

    fn enter(&mut self, finding: Finding) -> Result<(), Contradiction> {
        let facts = &mut self.facts;
        match finding {
            Finding::Verdict(question, verdict) => {
                let is_better = verdict.improves_on(&facts[question]);
                return self.enter_verdict(question, verdict, is_better);
            }
            Finding::Restated(question, verdict) => {
                let is_other = verdict != facts[question];
                return self.enter_verdict(question, verdict, is_other);
            }
            Finding::AtLeast(id, tokens, evidence) => {
                let place = &mut facts.places[id];
                if tokens <= place.at_least {
                    return Ok(());
                }
                place.at_least = tokens;
                place.fullest = Some(evidence);
                close_bounds(id, place)?;
            }
            Finding::AtMost(id, most, method, evidence) => {
                let place = &mut facts.places[id];
                if place.bounded.fails() {
                    return Err(Contradiction(Question::Bounded(id)));
                } else if place.at_most.as_ref().is_some_and(|known| *known <= most) {
                    return Ok(());
                }
                place.at_most = Some(most);
                place.bounded = Verdict::Holds(method, evidence);
                close_bounds(id, place)?;
            }
            Finding::Place(id, detail) => enter_of_place(&mut facts.places[id], detail),
            Finding::Transition(id, detail) => {
                enter_of_transition(&mut facts.transitions[id], detail)
            }
            Finding::Shape(shape) => {
                facts.classes = Some(shape.classes);
                facts.conflicts = Some(shape.conflicts.clone());
                facts.components = shape.components.clone();
                facts.rank = shape
                    .p_kernel
                    .as_ref()
                    .map(|kernel| kernel.independent.len());
                facts.p_semiflows = facts.p_semiflows.take().or(shape.p_semiflows.clone());
                facts.t_semiflows = facts.t_semiflows.take().or(shape.t_semiflows.clone());
                self.shape = Some(shape);
            }
            Finding::UnmarkedSiphon(siphon) => {
                for component in &mut facts.components {
                    let meets = component
                        .places
                        .iter()
                        .any(|place| siphon.binary_search(place).is_ok());
                    component.has_unmarked_siphon = Some(meets);
                }
            }
            Finding::Premises(premises) => self.premises = Some(premises),
            Finding::Graph(graph) => {
                facts.markings = Some(Amount::Finite(graph.len().into()));
                self.graph = Some(graph);
            }
            Finding::Value(index, value) => _ = facts.values.insert(index, value),
            Finding::Congruences(found) => facts.congruences = Some(Arc::new(found)),
            Finding::Markings(count) => facts.markings = Some(count),
            Finding::Doubt(index, doubt) => _ = facts.doubts.entry(index).or_insert(doubt),
            Finding::Simplified(index, formula) => {
                if let Ok(at) = self
                    .temporal
                    .binary_search_by_key(&index, |claim| claim.index)
                {
                    self.temporal[at].simplest = formula;
                }
            }
            Finding::Candidate(marking) if self.candidates.len() < MOST_CANDIDATES => {
                self.candidates.push(marking)
            }
            Finding::Candidate(_) => return Ok(()),
            Finding::Workflow(workflow) => facts.workflow = Some(workflow),
            Finding::Rank(rank) => facts.rank = Some(rank),
            Finding::PFlows(basis) => facts.p_flows = Some(Arc::new(basis)),
            Finding::TFlows(basis) => facts.t_flows = Some(Arc::new(basis)),
            Finding::PSemiflows(list) => facts.p_semiflows = Some(list),
            Finding::TSemiflows(list) => facts.t_semiflows = Some(list),
            Finding::Siphons(list) => facts.siphons = Some(Arc::new(list)),
            Finding::Traps(list) => facts.traps = Some(Arc::new(list)),
            Finding::CanEmpty(siphon, can) => _ = facts.can_empty.insert(siphon, can),
            Finding::Jams(jams) => facts.jams = jams,
            Finding::Cuts(cuts) => facts.cuts = Some(cuts),
            Finding::Decomposition(parts) => facts.design.decomposition = Some(parts),
            Finding::RoutedLiveness(liveness) => facts.design.liveness = Some(liveness),
            Finding::PComponents(cover) => facts.design.p_components = Some(cover),
            Finding::TComponents(cover) => facts.design.t_components = Some(cover),
            Finding::Processes(processes) => facts.design.processes = Some(processes),
            Finding::Faults(faults) => facts.design.faults = faults,
            Finding::Timed(timed) => facts.design.timed = Some(*timed),
            Finding::Lemma(place, verdict) => {
                let known = facts.lemmas.verdicts.entry(place).or_default();
                if !verdict.improves_on(known) || verdict == *known {
                    return Ok(());
                }
                *known = verdict;
            }
            Finding::WithLemmas(larger) => {
                // No engine reads them, so none needs to wake.
                facts.lemmas.proved = Some(larger);
                return Ok(());
            }
        }
        self.revision += 1;
        Ok(())
    }

    fn enter_verdict(
        &mut self,
        question: Question,
        verdict: Verdict,
        is_news: bool,
    ) -> Result<(), Contradiction> {
        let known = self.facts.verdict_mut(question);
        if known
            .value()
            .zip(verdict.value())
            .is_some_and(|(old, new)| old != new)
        {
            return Err(Contradiction(question));
        } else if !is_news {
            return Ok(());
        }
        let fails = verdict.fails();
        *known = verdict;
        if let Question::Bounded(place) = question
            && fails
        {
            self.facts.places[place].bound = Some(Amount::Unbounded);
        }
        if question == Property::Bounded.into() && fails {
            self.facts.markings = Some(Amount::Unbounded);
        }
        self.revision += 1;
        Ok(())
    }
}

/// The bound is known once what was seen meets what was proved.
fn close_bounds(id: PlaceId, place: &mut PlaceFacts) -> Result<(), Contradiction> {
    let Some(most) = &place.at_most else {
        return Ok(());
    };
    match most.cmp(&place.at_least.into()) {
        std::cmp::Ordering::Less => return Err(Contradiction(Question::Bounded(id))),
        std::cmp::Ordering::Equal => place.bound = Some(Amount::Finite(most.clone())),
        std::cmp::Ordering::Greater => {}
    }
    Ok(())
}

fn enter_of_place(place: &mut PlaceFacts, detail: PlaceDetail) {
    match detail {
        PlaceDetail::StructuralBound(bound) => place.structural_bound = Some(bound),
        PlaceDetail::ImplicitFrom(tokens) => place.implicit_from = Some(tokens),
        PlaceDetail::ImpliedBy(others) if place.implied_by.is_empty() => place.implied_by = others,
        PlaceDetail::ImpliedBy(_) => {}
        PlaceDetail::Redundant => place.is_redundant = true,
    }
}

fn enter_of_transition(transition: &mut TransitionFacts, detail: TransitionDetail) {
    match detail {
        TransitionDetail::DeadAfter(root) => {
            transition.dead_after = Some(root);
            transition.lacks.clear();
        }
        TransitionDetail::Lacks(tokens) => {
            transition.dead_after = None;
            transition.lacks = tokens;
        }
        TransitionDetail::FiringBound(bound) => transition.firing_bound = Some(bound),
        TransitionDetail::EnablingBound(bound) => transition.enabling_bound = Some(bound),
    }
}
