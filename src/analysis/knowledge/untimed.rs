//! What remains known of a net in time, when its untimed net has been analysed. Time only removes
//! runs, so what no untimed run does, no timed one does. All else is in doubt.

use super::{Evidence, Facts, Method, Premise, Problem, Property, Question, Reason, Verdict};
use crate::analysis::structure::Amount;
use crate::net::{Claim, TransitionId};

impl Question {
    /// Whether this answer is also that of every net with fewer runs.
    pub fn is_timeless(
        self,
        problem: &Problem,
        answer: Option<bool>,
        is_dead: &dyn Fn(TransitionId) -> bool,
    ) -> bool {
        use Property::*;
        match self {
            Question::Net(Bounded | Safe | BFair | StructurallyBFair)
            | Question::Bounded(_)
            | Question::Implicit(_)
            | Question::Dead(_) => answer == Some(true),
            Question::Net(QuasiLive | Live) => problem.net.transitions().any(is_dead),
            Question::Live(id) => is_dead(id),
            Question::Ending(_) => answer == Some(false),
            Question::Net(StructurallyLive | Controllable) => false,
            Question::Net(property) => !property.is_behavioural(),
            Question::Claim(index) => match &problem.claims[index] {
                claim if let Some(other) = Question::behind(claim) => {
                    other.is_timeless(problem, answer, is_dead)
                }
                Claim::Reachable(_) => answer == Some(false),
                Claim::Temporal(..) => false,
                _ => answer == Some(true),
            },
        }
    }
}

impl Facts {
    pub fn is_timeless(&self, problem: &Problem, question: Question) -> bool {
        let is_dead = |id: TransitionId| self.transitions[id].dead.holds();
        question.is_timeless(problem, self[question].value(), &is_dead)
    }

    /// The facts without those that time can change.
    pub fn whatever_the_time(&self, problem: &Problem) -> Facts {
        let mut kept = self.clone();
        let is_any_dead = self.dead().contains(&true);
        for question in Question::all(problem).filter(|&question| !self[question].is_open()) {
            if !self.is_timeless(problem, question) {
                *kept.verdict_mut(question) = Verdict::Unknown(Reason::Time);
            } else if is_any_dead && self[question].fails() && self[question].trace().is_some() {
                // The verdict rests on the dead transition, and its trace may not be possible.
                let method = Method::Consequence(Premise::DeadTransition);
                *kept.verdict_mut(question) = Verdict::Fails(method, Evidence::None);
            }
        }
        for (place, &initial) in kept.places.iter_mut().zip(problem.net.initial().iter()) {
            place.at_least = initial;
            place.fullest = None;
            place
                .bound
                .take_if(|bound| *bound != Amount::Finite(initial.into()));
        }
        if let Some(workflow) = &mut kept.workflow {
            workflow.flaw = None;
        }
        kept.can_empty.retain(|_, can| !*can);
        kept.jams.clear();
        kept.doubts.clear();
        kept.values.clear();
        kept.markings = None;
        kept
    }
}
