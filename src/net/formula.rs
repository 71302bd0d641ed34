//! Formulas of LTL and CTL, as a user writes them. `docs/temporal.md` gives their meaning.

use super::{Claim, Condition, TransitionId};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// A statement about a position in a run: a marking, and the step that is taken from it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Formula {
    State(Condition),
    Fires(TransitionId),
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Implies(Box<Formula>, Box<Formula>),
    Next(Box<Formula>),
    Always(Box<Formula>),
    Eventually(Box<Formula>),
    Until(Box<Formula>, Box<Formula>),
    LeadsTo(Box<Formula>, Box<Formula>),
    EveryRun(Box<Formula>),
    SomeRun(Box<Formula>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Fair {
    /// The transition fires if it stays enabled.
    Weakly,
    /// It fires if it is enabled again and again.
    Strongly,
}

impl Fair {
    pub fn adjective(self) -> &'static str {
        match self {
            Fair::Weakly => "weak",
            Fair::Strongly => "strong",
        }
    }

    /// When a transition that is this fair must fire.
    pub fn condition(self) -> &'static str {
        match self {
            Fair::Weakly => "stays enabled",
            Fair::Strongly => "is enabled again and again",
        }
    }

    /// How a statement that assumes it starts.
    pub fn statement(self) -> &'static str {
        match self {
            Fair::Weakly => "assume weakly_fair",
            Fair::Strongly => "assume strongly_fair",
        }
    }
}

/// The transitions to which a run must be fair, sorted and each once.
///
/// Any firing sequence can be continued fairly, by always firing the transition that has waited
/// longest. So fairness says nothing of what is reachable.
pub type Fairness = Vec<(TransitionId, Fair)>;

/// The assumptions together. Of two for one transition, the stronger holds.
pub fn with_fairness(
    assumed: &[(TransitionId, Fair)],
    added: impl IntoIterator<Item = (TransitionId, Fair)>,
) -> Fairness {
    let mut all = BTreeMap::from_iter(assumed.iter().copied());
    for (id, fair) in added {
        let own = all.entry(id).or_insert(fair);
        *own = fair.max(*own);
    }
    all.into_iter().collect()
}

/// A formula that is neither LTL nor CTL.
#[derive(Debug, PartialEq, Eq)]
pub struct Mixed;

impl Formula {
    /// The connectives give a condition where their operands are conditions.
    pub fn not(inner: Formula) -> Formula {
        match inner {
            Formula::State(inner) => Formula::State(Condition::Not(inner.into())),
            inner => Formula::Not(inner.into()),
        }
    }

    pub fn all(parts: Vec<Formula>) -> Formula {
        conditions(parts).map_or_else(Formula::And, |parts| Formula::State(Condition::And(parts)))
    }

    pub fn any(parts: Vec<Formula>) -> Formula {
        conditions(parts).map_or_else(Formula::Or, |parts| Formula::State(Condition::Or(parts)))
    }

    pub fn implies(premise: Formula, conclusion: Formula) -> Formula {
        match (premise, conclusion) {
            (Formula::State(premise), Formula::State(conclusion)) => {
                Formula::State(Condition::Implies(premise.into(), conclusion.into()))
            }
            (premise, conclusion) => Formula::Implies(premise.into(), conclusion.into()),
        }
    }

    /// The same in the guise of a path operator, for a quantifier to stand before.
    pub fn now(self) -> Formula {
        Formula::Until(Formula::any(Vec::new()).into(), self.into())
    }

    pub fn operands(&self) -> Vec<&Formula> {
        use Formula::*;
        match self {
            State(_) | Fires(_) => Vec::new(),
            And(parts) | Or(parts) => parts.iter().collect(),
            Implies(left, right) | Until(left, right) | LeadsTo(left, right) => vec![left, right],
            Not(inner) | Next(inner) | Always(inner) | Eventually(inner) | EveryRun(inner)
            | SomeRun(inner) => vec![inner],
        }
    }

    /// The formula and all that it is made of.
    pub fn parts(&self) -> impl Iterator<Item = &Formula> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let part = pending.pop()?;
            pending.extend(part.operands());
            Some(part)
        })
    }

    /// Whether it has a quantifier. In a claim, that makes it CTL.
    pub fn is_branching(&self) -> bool {
        self.parts().any(Formula::is_quantified)
    }

    /// The claim that it holds of every run. Without any path operator, it must hold at every step.
    /// Each path operator of a claim in CTL has its own quantifier.
    pub fn into_claim(self) -> Result<Claim, Mixed> {
        use Formula::*;
        let formula = match self {
            branching if branching.is_branching() => match (branching.on_every_run(), branching) {
                (Ok(formula), _) => formula,
                (_, EveryRun(linear)) if !linear.is_branching() => *linear,
                _ => return Err(Mixed),
            },
            linear if linear.has_unbound(Formula::is_path_operator) => linear,
            plain => Always(plain.into()),
        };
        let plain = match &formula {
            EveryRun(path) | SomeRun(path) => path,
            linear => linear,
        };
        Ok(match (plain, matches!(formula, SomeRun(_))) {
            (Always(inner), false) if let State(it) = &**inner => Claim::Always(it.clone()),
            (Eventually(inner), true) if let State(it) = &**inner => Claim::Reachable(it.clone()),
            _ => Claim::Temporal(formula, Fairness::new()),
        })
    }

    /// The formula of CTL which says that this one holds of every run, by the laws that move the
    /// quantifier inwards.
    fn on_every_run(&self) -> Result<Formula, Mixed> {
        use Formula::*;
        let has_path = |part: &Formula| part.has_unbound(Formula::is_path_operator);
        let has_step = |part: &Formula| part.has_unbound(|part| matches!(part, Fires(_)));
        let is_of_marking = |part: &Formula| !has_path(part) && !has_step(part);
        let inwards = |part: &Formula| match has_path(part) {
            true => part.on_every_run().map(Box::new),
            false => part.in_ctl().map(Box::new),
        };
        let each = |parts: &[Formula]| -> Result<Vec<Formula>, Mixed> {
            parts.iter().map(Formula::on_every_run).collect()
        };
        let path = match self {
            _ if is_of_marking(self) => return self.in_ctl(),
            _ if !has_path(self) => self.in_ctl()?.now(),
            And(parts) => return each(parts).map(And),
            Or(parts) if parts.iter().filter(|part| !is_of_marking(part)).count() == 1 => {
                return each(parts).map(Or);
            }
            Implies(premise, conclusion) if is_of_marking(premise) => {
                return Ok(Implies(inwards(premise)?, inwards(conclusion)?));
            }
            LeadsTo(premise, conclusion) => {
                let response = Implies(premise.clone(), Eventually(conclusion.clone()).into());
                Always(inwards(&response)?)
            }
            Always(inner) => Always(inwards(inner)?),
            // This `next` has no quantifier of its own, so a dead marking is its own successor.
            Next(inner) => {
                let at_the_end = Or(vec![Formula::goes_on(), inner.when_dead()]);
                let later = EveryRun(Next(inwards(inner)?).into());
                return Ok(And(vec![later, at_the_end]));
            }
            _ => self.path_in_ctl()?,
        };
        Ok(EveryRun(path.into()))
    }

    /// A formula whose path operators are all under quantifiers.
    fn in_ctl(&self) -> Result<Formula, Mixed> {
        use Formula::*;
        let each = |parts: &[Formula]| -> Result<Vec<Formula>, Mixed> {
            parts.iter().map(Formula::in_ctl).collect()
        };
        Ok(match self {
            State(_) | Fires(_) => self.clone(),
            Not(inner) => Not(inner.in_ctl()?.into()),
            And(parts) => And(each(parts)?),
            Or(parts) => Or(each(parts)?),
            Implies(left, right) => Implies(left.in_ctl()?.into(), right.in_ctl()?.into()),
            EveryRun(path) if path.is_next_of_ctl() => EveryRun(path.path_in_ctl()?.into()),
            EveryRun(path) => match path.on_every_run()? {
                quantified if quantified.is_branching() => quantified,
                plain => EveryRun(plain.now().into()),
            },
            SomeRun(path) if path.is_path_operator() => SomeRun(path.path_in_ctl()?.into()),
            SomeRun(plain) => SomeRun(plain.in_ctl()?.now().into()),
            _ => return Err(Mixed),
        })
    }

    /// One path operator on such formulas.
    fn path_in_ctl(&self) -> Result<Formula, Mixed> {
        use Formula::*;
        Ok(match self {
            Next(inner) => Next(inner.in_ctl()?.into()),
            Always(inner) => Always(inner.in_ctl()?.into()),
            Eventually(inner) => Eventually(inner.in_ctl()?.into()),
            Until(left, right) => Until(left.in_ctl()?.into(), right.in_ctl()?.into()),
            _ => return Err(Mixed),
        })
    }

    /// Holds in each marking that is not dead.
    pub fn goes_on() -> Formula {
        Formula::SomeRun(Formula::Next(Formula::all(Vec::new()).into()).into())
    }

    /// The condition that it comes to in a dead marking.
    fn when_dead(&self) -> Formula {
        use Formula::*;
        let each = |parts: &[Formula]| parts.iter().map(Formula::when_dead).collect();
        match self {
            State(_) => self.clone(),
            Fires(_) => Formula::any(Vec::new()),
            EveryRun(path) if path.is_next_of_ctl() => Formula::all(Vec::new()),
            SomeRun(path) if path.is_next_of_ctl() => Formula::any(Vec::new()),
            Not(inner) => Formula::not(inner.when_dead()),
            And(parts) => Formula::all(each(parts)),
            Or(parts) => Formula::any(each(parts)),
            Implies(left, right) | LeadsTo(left, right) => {
                Formula::implies(left.when_dead(), right.when_dead())
            }
            Next(last)
            | Always(last)
            | Eventually(last)
            | Until(_, last)
            | EveryRun(last)
            | SomeRun(last) => last.when_dead(),
        }
    }

    /// Whether a quantifier before it makes it the `next` of CTL, at which a run may have ended.
    fn is_next_of_ctl(&self) -> bool {
        matches!(self, Formula::Next(inner) if !inner.has_unbound(Formula::is_path_operator))
    }

    /// Whether a part outside every quantifier passes the test.
    fn has_unbound(&self, test: fn(&Formula) -> bool) -> bool {
        !self.is_quantified()
            && (test(self) || self.operands().iter().any(|part| part.has_unbound(test)))
    }

    pub fn is_temporal_operator(&self) -> bool {
        self.is_quantified() || self.is_path_operator()
    }

    fn is_quantified(&self) -> bool {
        matches!(self, Formula::EveryRun(_) | Formula::SomeRun(_))
    }

    fn is_path_operator(&self) -> bool {
        use Formula::*;
        matches!(
            self,
            Next(_) | Always(_) | Eventually(_) | Until(..) | LeadsTo(..)
        )
    }
}

/// The parts as conditions, or else as they were.
fn conditions(parts: Vec<Formula>) -> Result<Vec<Condition>, Vec<Formula>> {
    if !parts.iter().all(|part| matches!(part, Formula::State(_))) {
        return Err(parts);
    }
    let condition = |part| match part {
        Formula::State(condition) => Some(condition),
        _ => None,
    };
    Ok(parts.into_iter().filter_map(condition).collect())
}
