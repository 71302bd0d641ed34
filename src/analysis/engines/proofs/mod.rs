//! Puts open questions to the prover. A solution that survives is kept as a candidate for walks.
//!
//! One engine keeps the [`Premises`] up to date, and one for each kind of question proves from
//! them.

mod attempt;

use super::{Engine, Outcome, Status};
use crate::algebra::{Budget, Stop};
use crate::analysis::knowledge::{Finding, Findings, Knowledge, Property, Question, Topic};
use crate::analysis::prover::{Premises, Strength};
use crate::net::TransitionId;
use attempt::{Attempt, Provers};
use fastrand::Rng;
use rustc_hash::FxHashSet;
use std::collections::VecDeque;
use std::sync::Arc;

/// One hard goal may take this part of a turn at most, while others wait.
const LARGEST_PART: usize = 3;

/// Makes the premises anew when more transitions are known to be dead.
#[derive(Default)]
pub struct KeepPremises {
    /// Whether the T-semiflows were known when they were made.
    had_semiflows: bool,
}

impl Engine<'_> for KeepPremises {
    fn advance(&mut self, known: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
        let dead: Arc<[TransitionId]> = known
            .net
            .transitions()
            .filter(|&id| known[Question::Dead(id)].holds())
            .collect();
        let has_semiflows = known.shape().covers.t_semiflow.is_some();
        let current = known
            .premises()
            .filter(|old| old.dead == dead && self.had_semiflows == has_semiflows);
        if current.is_some_and(|old| !old.is_hurried) {
            return Ok(Status::Idle);
        }
        let premises = Premises::new(known.net, known.shape(), dead, budget)?;
        let is_hurried = premises.is_hurried;
        if current.is_none() || !is_hurried {
            self.had_semiflows = has_semiflows;
            found.push(Finding::Premises(Arc::new(premises)));
        }
        if is_hurried {
            Err(Stop::Paused)
        } else {
            Ok(Status::Idle)
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    /// Claims about markings, and places that are claimed to be implicit.
    Claims,
    Deadlocks,
    DeadTransitions,
    Bounds,
    ImplicitPlaces,
}

/// A question, and how hard the next attempt tries.
#[derive(Clone, Copy)]
struct Task {
    question: Question,
    strength: Strength,
}

pub struct Proofs<'a> {
    subject: Subject,
    provers: Option<Provers<'a>>,
    /// A task that is paused goes to the back.
    tasks: VecDeque<Task>,
}

impl<'a> Proofs<'a> {
    pub fn of(subject: Subject) -> Self {
        Proofs {
            subject,
            provers: None,
            tasks: VecDeque::new(),
        }
    }

    fn questions(&self, known: &Knowledge) -> Vec<Question> {
        let net = known.net;
        let implicit = net.places().map(Question::Implicit);
        match self.subject {
            Subject::Claims => {
                let claims = known.open_goals().map(|(index, _)| Question::Claim(index));
                claims
                    .chain(implicit.filter(|&question| known.is_claimed(question)))
                    .collect()
            }
            Subject::Deadlocks => vec![Property::DeadlockFree.into(), Property::NeverStuck.into()],
            Subject::DeadTransitions => {
                let mut questions: Vec<Question> = net.transitions().map(Question::Dead).collect();
                // Neighbours tend to be alike, so a shuffle finds a first dead one sooner.
                Rng::with_seed(0).shuffle(&mut questions);
                questions
            }
            Subject::Bounds => net.places().map(Question::Bounded).collect(),
            Subject::ImplicitPlaces => implicit
                .filter(|&question| !known.is_claimed(question))
                .collect(),
        }
    }

    /// New premises give another try to the questions that the old ones left open.
    fn start_from(&mut self, premises: &Arc<Premises>, known: &Knowledge<'a>) {
        // Cutting spurious solutions is expensive, so many transitions first get a pass without.
        let is_wide = self.subject == Subject::DeadTransitions && !attempt::is_small(known.net);
        let strength = if is_wide {
            Strength::Plain
        } else {
            Strength::Traps
        };
        let waiting: FxHashSet<Question> = self.tasks.iter().map(|task| task.question).collect();
        let questions = self.questions(known).into_iter();
        let again = questions
            .filter(|&question| is_wanted(known, question) && !waiting.contains(&question));
        self.tasks
            .extend(again.map(|question| Task { question, strength }));
        let recorded = self.provers.as_ref().map_or(0, |old| old.recorded);
        self.provers = Some(Provers::new(known, premises.clone(), recorded));
    }
}

impl<'a> Engine<'a> for Proofs<'a> {
    fn advance(&mut self, known: &Knowledge<'a>, budget: &Budget, found: &mut Findings) -> Outcome {
        let Some(premises) = known.premises() else {
            return Ok(Status::Idle);
        };
        let congruences = known
            .congruences
            .as_ref()
            .map_or(0, |found| found.list.len());
        let is_current = |provers: &Provers| {
            Arc::ptr_eq(&provers.premises, premises)
                && provers.congruences.list.len() == congruences
        };
        if !self.provers.as_ref().is_some_and(is_current) {
            self.start_from(premises, known);
        }
        self.tasks.retain(|task| is_wanted(known, task.question));
        let Some(provers) = &mut self.provers else {
            return Ok(Status::Idle);
        };
        let mut paused = Vec::new();
        let mut outcome = Ok(Status::Idle);
        while let Some(task) = self.tasks.pop_front() {
            let part = budget.part(LARGEST_PART.min(self.tasks.len() + 1));
            match provers.attempt(known, task.question, task.strength, &part, found) {
                Ok(Attempt::Settled) if task.question == Property::DeadlockFree.into() => {
                    return Ok(Status::Done);
                }
                Ok(Attempt::Settled | Attempt::Failed) => {}
                Ok(Attempt::Next(strength)) => self.tasks.push_back(Task { strength, ..task }),
                Err(stop @ Stop::Limit(_)) => outcome = Err(stop),
                Err(_) => paused.push(task),
            }
            // After this many pauses, the work that is left is too little for another task.
            let is_spent = paused.len() == LARGEST_PART || budget.is_spent();
            if is_spent || outcome.is_err() {
                break;
            }
        }
        self.tasks.extend(paused);
        outcome.and_then(|idle| {
            if self.tasks.is_empty() {
                Ok(idle)
            } else {
                Err(Stop::Paused)
            }
        })
    }
}

fn is_wanted(known: &Knowledge, question: Question) -> bool {
    match question {
        Question::Bounded(place) if known.has_asked(Topic::Bounds) => {
            known.places[place].bound.is_none()
        }

        // Without final places, the two questions on deadlock are one.
        Question::Net(Property::NeverStuck) if known.ends.is_empty() => false,
        _ => known.wants(question),
    }
}
