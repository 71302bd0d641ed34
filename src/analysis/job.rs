//! One analysis in progress: the problem, and the facts that its steps share.

use super::{Evidence, Facts, Limit, Method, Problem, Progress, Reason, Verdict, consequences};
use crate::algebra::Budget;
use crate::net::{Claim, Goal, Net};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

/// Which open questions are worth time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Focus {
    Claims,
    /// Also deadlock, liveness and boundedness of the whole net.
    Liveness,
    /// Also safeness, and the bound or deadness of each node.
    Verdicts,
    /// Also implicit places, reversibility and liveness of each transition.
    Everything,
}

pub struct Job<'a> {
    pub problem: &'a Problem,
    pub net: &'a Net,
    pub search: bool,
    pub focus: Focus,
    /// For each claim about markings: what decides it, and whether reaching that makes it hold.
    pub goals: Vec<Option<(Goal, bool)>>,
    /// How many derived nets lie between this one and the user's.
    pub depth: usize,
    pub whole: Budget,
    /// Ends once every question in focus is answered.
    pub while_open: Budget,
    pub progress: &'a (dyn Fn(Progress) + Sync),
    /// What stopped the last method that could settle everything, if that was not the budget.
    pub limit: OnceLock<Limit>,
    facts: Mutex<Facts>,
}

/// The inequalities that the transitions named in all claims may expand to.
const MOST_GOAL_TERMS: usize = 1_000_000;

impl<'a> Job<'a> {
    pub fn new(
        problem: &'a Problem,
        search: bool,
        focus: Focus,
        budget: &Budget,
        progress: &'a (dyn Fn(Progress) + Sync),
    ) -> Self {
        let net = &*problem.net;
        let mut facts = Facts::unknown(problem);
        facts.finals = net.finals(problem.finals.as_deref());
        for place in net.places() {
            facts.places[place].at_least = net.initial()[place];
        }
        let mut room = MOST_GOAL_TERMS;
        let mut goal_of = |(claim, verdict): (&Claim, &mut Verdict)| {
            budget.check().ok()?;
            let rest = Goal::size_of_claim(net, claim).and_then(|size| room.checked_sub(size));
            if rest.is_none() {
                *verdict = Verdict::Unknown(Reason::Limit(Limit::Assertions));
            }
            room = rest?;
            Goal::of_claim(net, claim)
        };
        let goals = problem.claims.iter().zip(&mut facts.claims).map(&mut goal_of).collect();
        Job {
            problem,
            net,
            search,
            focus,
            goals,
            depth: 0,
            whole: budget.clone(),
            while_open: budget.child(),
            progress,
            limit: OnceLock::new(),
            facts: Mutex::new(facts),
        }
    }

    pub fn facts(&self) -> MutexGuard<'_, Facts> {
        self.facts.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn into_facts(self) -> Facts {
        self.facts.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn step(&self, name: &'static str) {
        tracing::debug!(step = name, left = ?self.while_open.remaining());
        (self.progress)(Progress::Step(name));
    }

    /// Draws the consequences of what is known, and ends the work that has become needless.
    pub fn conclude(&self) {
        let mut facts = self.facts();
        consequences::draw(self.problem, &mut facts);
        if !self.has_open_question(&facts) {
            self.while_open.cancel();
        }
    }

    /// The claims about markings that are still open.
    pub fn open_goals(&self) -> Vec<(usize, &Goal)> {
        let facts = self.facts();
        let open = self.goals.iter().enumerate().filter(|(index, _)| facts.claims[*index].is_open());
        open.filter_map(|(index, goal)| Some((index, &goal.as_ref()?.0))).collect()
    }

    pub fn settle_goal(&self, facts: &mut Facts, claim: usize, is_reachable: bool, method: Method, evidence: Evidence) {
        if let Some((_, reaching_proves)) = self.goals[claim] {
            facts.claims[claim].settle(is_reachable == reaching_proves, method, evidence);
        }
    }

    /// Whether a deadlock is still to be found or ruled out.
    pub fn wants_deadlock(&self) -> bool {
        let facts = self.facts();
        self.focus >= Focus::Liveness
            && (facts.properties.deadlock_free.is_open() || facts.properties.never_stuck.is_open())
    }

    pub fn wants_liveness(&self) -> bool {
        self.focus >= Focus::Liveness && self.facts().properties.live.is_open()
    }

    fn has_open_question(&self, facts: &Facts) -> bool {
        let properties = &facts.properties;
        let any_open = |verdicts: &[&Verdict]| verdicts.iter().any(|verdict| verdict.is_open());
        let lacks_trace = |verdict: &Verdict| {
            self.search && verdict.fails() && verdict.method() != Some(Method::Trace) && verdict.trace().is_none()
        };
        facts.claims.iter().any(|claim| claim.is_open() && *claim != Verdict::Unknown(Reason::Limit(Limit::Assertions)))
            || self.focus >= Focus::Liveness
                && (any_open(&[
                    &properties.deadlock_free,
                    &properties.never_stuck,
                    &properties.live,
                    &properties.bounded,
                ]) || lacks_trace(&properties.never_stuck))
            || self.focus >= Focus::Verdicts
                && (facts.places.iter().any(|place| place.bound.is_none())
                    || facts.transitions.iter().any(|transition| transition.dead.is_open()))
            || self.focus >= Focus::Everything
                && (properties.reversible.is_open()
                    || facts.places.iter().any(|place| place.implicit.is_open())
                    || facts.transitions.iter().any(|transition| transition.live.is_open()))
    }
}
