//! Temporal formulas in negation normal form, which the engines and the certificate's checker
//! share. The constructors fold constants, and join conditions into one goal.

use super::{Formula, Goal, Net, TransitionId};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Temporal {
    State(Goal),
    /// Whether the next step is this transition.
    Fires(TransitionId, bool),
    And(Vec<Temporal>),
    Or(Vec<Temporal>),
    Next(Runs, Box<Temporal>),
    Until(Runs, Box<Temporal>, Box<Temporal>),
    /// The second holds up to and including a position where the first does, or else for ever.
    Release(Runs, Box<Temporal>, Box<Temporal>),
}

/// The runs that a path operator speaks of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Runs {
    /// As in LTL, where a dead marking is its own successor.
    This,
    /// As in CTL, where it has none.
    Every,
    Some,
}

impl Runs {
    fn dual(self) -> Runs {
        match self {
            Runs::This => Runs::This,
            Runs::Every => Runs::Some,
            Runs::Some => Runs::Every,
        }
    }
}

impl Temporal {
    pub fn of(net: &Net, formula: &Formula) -> Temporal {
        Temporal::under(Runs::This, net, formula)
    }

    fn under(runs: Runs, net: &Net, formula: &Formula) -> Temporal {
        let of = |part: &Formula| Temporal::of(net, part);
        let always = |inner| Temporal::release(runs, Temporal::constant(false), inner);
        let eventually = |inner| Temporal::until(runs, Temporal::constant(true), inner);
        match formula {
            Formula::State(condition) => {
                Temporal::State(Goal::of(net, condition).folded(&|_| None))
            }
            Formula::Fires(id) => Temporal::Fires(*id, true),
            Formula::Not(inner) => of(inner).negated(),
            Formula::And(parts) => Temporal::all(parts.iter().map(of)),
            Formula::Or(parts) => Temporal::any(parts.iter().map(of)),
            Formula::Implies(left, right) => Temporal::any([of(left).negated(), of(right)]),
            Formula::Next(inner) => Temporal::next(runs, of(inner)),
            Formula::Always(inner) => always(of(inner)),
            Formula::Eventually(inner) => eventually(of(inner)),
            Formula::Until(left, right) => Temporal::until(runs, of(left), of(right)),
            Formula::LeadsTo(left, right) => {
                always(Temporal::any([of(left).negated(), eventually(of(right))]))
            }
            Formula::EveryRun(path) => Temporal::under(Runs::Every, net, path),
            Formula::SomeRun(path) => Temporal::under(Runs::Some, net, path),
        }
    }

    pub fn constant(value: bool) -> Temporal {
        Temporal::State(Goal::constant(value))
    }

    /// Its truth, if it is a constant.
    pub fn value(&self) -> Option<bool> {
        match self {
            Temporal::State(goal) => goal.value(),
            _ => None,
        }
    }

    pub fn all(parts: impl IntoIterator<Item = Temporal>) -> Temporal {
        Temporal::joined(parts, true)
    }

    pub fn any(parts: impl IntoIterator<Item = Temporal>) -> Temporal {
        Temporal::joined(parts, false)
    }

    /// The conjunction if the `neutral` element is true, and else the disjunction.
    fn joined(parts: impl IntoIterator<Item = Temporal>, neutral: bool) -> Temporal {
        let mut goals = Vec::new();
        let mut others = Vec::new();
        let flat = parts.into_iter().flat_map(|part| match (part, neutral) {
            (Temporal::And(inner), true) | (Temporal::Or(inner), false) => inner,
            (part, _) => vec![part],
        });
        for part in flat {
            match part {
                _ if part.value() == Some(!neutral) => return part,
                Temporal::State(goal) => goals.push(goal),
                _ => others.push(part),
            }
        }
        let goal = if neutral {
            Goal::all(goals)
        } else {
            Goal::any(goals)
        };
        if others.is_empty() || goal.value().is_none() {
            others.insert(0, Temporal::State(goal));
        }
        let join = if neutral { Temporal::And } else { Temporal::Or };
        <[Temporal; 1]>::try_from(others).map_or_else(join, |[only]| only)
    }

    pub fn next(runs: Runs, inner: Temporal) -> Temporal {
        match (runs, inner.value()) {
            (Runs::This, Some(_)) | (Runs::Every, Some(true)) | (Runs::Some, Some(false)) => inner,
            _ => Temporal::Next(runs, inner.into()),
        }
    }

    pub fn until(runs: Runs, left: Temporal, right: Temporal) -> Temporal {
        let is_repeated = matches!(&right, Temporal::Until(inner, first, _)
            if *inner == runs && (**first == left || first.value() == Some(true)));
        let is_at_once = left.value() == Some(false) && right.needs_no_quantifier(runs);
        if right.value().is_some() || is_repeated || is_at_once {
            return right;
        }
        Temporal::Until(runs, left.into(), right.into())
    }

    pub fn release(runs: Runs, left: Temporal, right: Temporal) -> Temporal {
        Temporal::until(runs.dual(), left.negated(), right.negated()).negated()
    }

    pub fn negated(&self) -> Temporal {
        let each = |parts: &[Temporal]| parts.iter().map(Temporal::negated).collect();
        let not = |part: &Temporal| Box::new(part.negated());
        match self {
            Temporal::State(goal) => Temporal::State(goal.negated()),
            Temporal::Fires(id, does) => Temporal::Fires(*id, !does),
            Temporal::And(parts) => Temporal::Or(each(parts)),
            Temporal::Or(parts) => Temporal::And(each(parts)),
            Temporal::Next(runs, inner) => Temporal::Next(runs.dual(), not(inner)),
            Temporal::Until(runs, a, b) => Temporal::Release(runs.dual(), not(a), not(b)),
            Temporal::Release(runs, a, b) => Temporal::Until(runs.dual(), not(a), not(b)),
        }
    }

    /// The formula with each operand replaced.
    pub fn map(&self, replace: &mut dyn FnMut(&Temporal) -> Temporal) -> Temporal {
        match self {
            Temporal::State(_) | Temporal::Fires(..) => self.clone(),
            Temporal::And(parts) => Temporal::all(parts.iter().map(replace)),
            Temporal::Or(parts) => Temporal::any(parts.iter().map(replace)),
            Temporal::Next(runs, inner) => Temporal::next(*runs, replace(inner)),
            Temporal::Until(runs, a, b) => Temporal::until(*runs, replace(a), replace(b)),
            Temporal::Release(runs, a, b) => Temporal::release(*runs, replace(a), replace(b)),
        }
    }

    pub fn goals(&self) -> Vec<&Goal> {
        match self {
            Temporal::State(goal) => vec![goal],
            Temporal::Fires(..) => Vec::new(),
            Temporal::And(parts) | Temporal::Or(parts) => {
                parts.iter().flat_map(Temporal::goals).collect()
            }
            Temporal::Next(_, inner) => inner.goals(),
            Temporal::Until(_, a, b) | Temporal::Release(_, a, b) => {
                [a.goals(), b.goals()].concat()
            }
        }
    }

    /// The transitions in a `fires` that lies under no path operator.
    pub fn first_steps(&self) -> Vec<TransitionId> {
        match self {
            Temporal::Fires(id, _) => vec![*id],
            Temporal::And(parts) | Temporal::Or(parts) => {
                parts.iter().flat_map(Temporal::first_steps).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Whether it means the same with and without a quantifier over these runs before it.
    pub fn needs_no_quantifier(&self, runs: Runs) -> bool {
        runs == Runs::This || self.first_steps().is_empty()
    }
}
