//! Whether the exact endings can be reached, as claims about the same net.

use crate::analysis::knowledge::{
    Evidence, Facts, Findings, Knowledge, Lift, Problem, Property, Question, SubProblem, Topic,
};
use crate::net::{Claim, Condition, Fairness, Formula};

/// The claims are that each ending is reachable, and last that some ending always is.
pub fn derive(known: &Knowledge) -> SubProblem {
    let endings = known.ends.exact.iter();
    let each: Vec<Condition> = endings
        .map(|ending| known.ends.condition(known.net, ending))
        .collect();
    let any = Formula::State(Condition::Or(each.clone()));
    let possibly = Formula::SomeRun(Formula::Eventually(any.into()).into());
    let always = Formula::EveryRun(Formula::Always(possibly.into()).into());
    let mut claims: Vec<Claim> = each.into_iter().map(Claim::Reachable).collect();
    if known.wants(Property::CanAlwaysEnd) {
        claims.push(Claim::Temporal(always, Fairness::new()));
    }
    SubProblem {
        problem: Problem {
            net: known.problem.net.clone(),
            claims,
            ..Problem::default()
        },
        topics: vec![Topic::Reachability, Topic::Branching, Topic::ShortTraces],
        lift: Box::new(Endings),
    }
}

struct Endings;

impl Lift for Endings {
    fn lift(&self, derived: &Facts, _: bool, original: &Knowledge, found: &mut Findings) {
        let questions = (0..original.endings.len()).map(Question::Ending);
        let questions = questions.chain([Property::CanAlwaysEnd.into()]);
        for (question, verdict) in questions.zip(&derived.claims) {
            match verdict.value().zip(verdict.method()) {
                Some(_) if verdict.trace().is_some() => found.answer(question, verdict.clone()),
                // A proof speaks of the claim, which the user's problem does not have.
                Some((holds, method)) => found.settle(question, holds, method, Evidence::None),
                None => {}
            }
        }
    }
}
