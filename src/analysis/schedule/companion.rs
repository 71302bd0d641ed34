//! The net with its implicit places, which is analysed in the same rounds as the user's. Nothing
//! carries over from it until every one of them is shown never to block.

use super::Storage;
use super::case::{Case, enter};
use super::table::Row;
use crate::algebra::Budget;
use crate::analysis::explain::traces;
use crate::analysis::knowledge::{
    Evidence, Facts, Finding, Findings, Knowledge, Method, Problem, Question, Topic, Verdict,
};
use crate::net::{Claim, Goal, Id, PlaceId, TransitionId};
use std::sync::Arc;

pub struct Companion<'a> {
    pub case: Case<'a>,
    /// The revision of its knowledge that was passed on last.
    passed_on: Option<usize>,
}

impl<'a> Companion<'a> {
    pub fn of(
        root: &Knowledge,
        table: &'a [Row],
        storage: &'a Storage,
        budget: &Budget,
    ) -> Option<Self> {
        let problem = storage.alloc(root.problem.with_lemmas()?);
        Some(Companion {
            case: Case::new(Knowledge::new(problem, root.options, 1, budget), table),
            passed_on: None,
        })
    }

    /// Explanations are of the user's net alone.
    pub fn ask(&mut self, topics: &[Topic]) {
        let is_shared = |topic: &Topic| match topic {
            Topic::Causes | Topic::Doubts | Topic::Markings(_) => false,
            Topic::Advice => topics.contains(&Topic::Details),
            _ => true,
        };
        let shared = topics.iter().copied().filter(is_shared);
        let for_lemmas = (topics != [Topic::Structure]).then_some(Topic::Reachability);
        self.case.ask(&shared.chain(for_lemmas).collect::<Vec<_>>());
    }

    /// Enters what the last step has shown. Returns false if the companion is of no more use.
    pub fn pass_on(&mut self, root: &mut Case, budget: &Budget) -> bool {
        let problem = root.known.problem;
        let larger = &mut self.case.known;
        if larger.is_contradictory() {
            root.known.withdraw();
            return false;
        }
        let is_decided = |place| !larger.claims[problem.claim_of_lemma(place)].is_open();
        let are_decided = problem.lemma_places().all(is_decided);
        if self.passed_on != Some(larger.revision()) {
            let fails = |place| larger.claims[problem.claim_of_lemma(place)].fails();
            if problem.lemma_places().any(fails) {
                let mut shorter = Findings::default();
                // If it is stopped, the long traces are shown.
                traces::shorten_all(larger, budget, &mut shorter).ok();
                enter(larger, shorter);
            }
            self.passed_on = Some(larger.revision());
            enter(&mut root.known, of_lemmas(problem, larger.problem, larger));
            if root.known.lemmas.all_hold() {
                let found = carried_over(&root.known, larger.problem, larger);
                enter(&mut root.known, found);
            }
        }
        // A report also shows the bounds of the implicit places.
        let is_needed =
            !root.is_quiet() || root.known.has_asked(Topic::Bounds) || self.has_own_claim(problem);
        if are_decided && !is_needed && !self.case.is_closed {
            self.case.close();
        }
        !are_decided || root.known.lemmas.all_hold()
    }

    /// Gives each implicit place that is left open its reason.
    pub fn finish(self, root: &mut Knowledge) {
        let larger = self.case.known.problem;
        let facts = self.case.into_facts();
        enter(root, of_lemmas(root.problem, larger, &facts));
        if root.lemmas.all_hold() {
            root.apply(vec![Finding::WithLemmas(Arc::new(facts))]);
        }
    }

    /// Whether a claim is open that only the larger net can decide.
    fn has_own_claim(&self, problem: &Problem) -> bool {
        let mut naming = problem
            .lemmas
            .iter()
            .flat_map(|lemmas| lemmas.claims.keys());
        naming.any(|&index| self.case.known.claims[index].is_open())
    }
}

/// The verdicts on the implicit places. That one never blocks counts only if no other does.
fn of_lemmas(problem: &Problem, larger: &Problem, facts: &Facts) -> Findings {
    let verdict_on = |place| &facts.claims[problem.claim_of_lemma(place)];
    let all_hold = problem
        .lemma_places()
        .all(|place| verdict_on(place).holds());
    let mut verdicts = Vec::new();
    for place in problem.lemma_places() {
        match verdict_on(place) {
            Verdict::Holds(..) if !all_hold => {}
            Verdict::Fails(_, evidence) if problem.net.has_priorities() => {
                verdicts.extend(first_to_block(problem, larger, place, evidence.trace()));
            }
            verdict => verdicts.push((place, verdict.clone())),
        }
    }
    let mut found = Findings::default();
    for (place, verdict) in verdicts {
        let naming = problem.lemmas.iter().flat_map(|lemmas| &lemmas.claims);
        for (&index, _) in naming.filter(|&(_, claim)| *claim == Claim::Implicit(place)) {
            found.answer(Question::Claim(index), verdict.clone());
        }
        found.push(Finding::Lemma(place, verdict));
    }
    found
}

/// A place that blocks a transition lets those fire that it outranks. So a trace of the larger net
/// is one of the user's only up to the first marking in which some implicit place blocks.
fn first_to_block(
    problem: &Problem,
    larger: &Problem,
    place: PlaceId,
    trace: Option<&[TransitionId]>,
) -> Option<(PlaceId, Verdict)> {
    let trace = trace?;
    let (place, steps) = match problem.net.replay(trace) {
        Ok(_) => (place, trace),
        Err((step, _)) => {
            let marking = larger.net.end_of(&trace[..step]);
            let blocks = |&other: &PlaceId| {
                Goal::would_block(&problem.net, &larger.net, other).is_reached(&marking)
            };
            (problem.lemma_places().find(blocks)?, &trace[..step])
        }
    };
    Some((
        place,
        Verdict::Fails(Method::Trace, Evidence::Trace(steps.into())),
    ))
}

/// A run is evidence in both nets. Any other proof may name the implicit places.
fn carried_over(root: &Knowledge, larger: &Problem, facts: &Facts) -> Findings {
    let problem = root.problem;
    let mut found = Findings::default();
    for question in Question::all(problem) {
        let verdict = &facts[question];
        let Some(holds) = verdict.value() else {
            continue;
        };
        // The bound itself carries that a place is bounded.
        let is_bound = holds && matches!(question, Question::Bounded(_));
        if is_bound || !problem.carries_over(larger, question, holds) {
            continue;
        }
        let asked = match question {
            Question::Claim(index) => Question::behind(&problem.claims[index]).unwrap_or(question),
            _ => question,
        };
        match verdict.trace() {
            Some(_) => found.answer(asked, verdict.clone()),
            None => found.settle(asked, holds, Method::Lemmas, Evidence::None),
        }
    }
    for (index, place) in facts
        .places
        .iter()
        .enumerate()
        .take(problem.net.place_count())
    {
        if let Some(most) = &place.at_most {
            let id = PlaceId::new(index);
            found.push(Finding::AtMost(
                id,
                most.clone(),
                Method::Lemmas,
                Evidence::None,
            ));
        }
    }
    found.push(Finding::WithLemmas(Arc::new(facts.clone())));
    found
}
