//! What a user can assert about a net.

use super::{Marking, PlaceId, TransitionId};
use crate::algebra::Int;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Claim {
    /// Holds in every reachable marking.
    Always(Condition),
    /// Holds in some reachable marking.
    Reachable(Condition),
    /// At most one of these places is marked at a time.
    Mutex(Vec<PlaceId>),
    /// No marking has the tokens to fire two of these transitions at once.
    NeverConcurrent(Vec<TransitionId>),
    Bounded,
    Safe,
    QuasiLive,
    Live,
    DeadlockFree,
    NeverStuck,
    Reversible,
    Sound,
    BoundedPlace(PlaceId),
    Implicit(PlaceId),
    Dead(TransitionId),
    LiveTransition(TransitionId),
    /// B-fairness: neither can fire more than some fixed number of times while the other waits.
    Fair(TransitionId, TransitionId),
    /// Synchronic lead: the first has never fired more than this many times more than the second.
    Lead(TransitionId, TransitionId, Int),
}

/// A statement about one marking. An empty `And` is true and an empty `Or` false.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Condition {
    AtMost(Linear),
    Enabled(TransitionId),
    Not(Box<Condition>),
    And(Vec<Condition>),
    Or(Vec<Condition>),
}

/// A weighted sum of token counts is at most `bound`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Linear {
    /// Sorted by place, without repeats or zeros.
    pub terms: Vec<(PlaceId, Int)>,
    pub bound: Int,
}

impl Linear {
    /// Takes terms in any order, and adds up repeats.
    pub fn new(mut terms: Vec<(PlaceId, Int)>, bound: Int) -> Linear {
        terms.sort_by_key(|&(place, _)| place);
        let sums = terms.chunk_by(|a, b| a.0 == b.0).map(|run| {
            (
                run[0].0,
                run.iter().map(|(_, weight)| weight.clone()).sum::<Int>(),
            )
        });
        Linear {
            terms: sums.filter(|(_, weight)| !weight.is_zero()).collect(),
            bound,
        }
    }

    /// The sum is at most what it is in this marking.
    pub fn at_most_as_in(terms: Vec<(PlaceId, Int)>, marking: &Marking) -> Linear {
        let sum = Linear::new(terms, Int::ZERO);
        Linear {
            bound: sum.value(marking),
            ..sum
        }
    }

    /// The opposite, over the integers.
    pub fn negated(&self) -> Linear {
        let terms = self
            .terms
            .iter()
            .map(|(place, weight)| (*place, -weight))
            .collect();
        Linear {
            terms,
            bound: &Int::MINUS_ONE - &self.bound,
        }
    }

    pub fn value(&self, marking: &Marking) -> Int {
        self.terms
            .iter()
            .map(|(place, weight)| weight * &marking[*place].into())
            .sum()
    }
}

#[cfg(test)]
impl Condition {
    /// The meaning by definition, which tests hold the analyses to.
    pub fn holds(&self, net: &super::Net, marking: &Marking) -> bool {
        match self {
            Condition::AtMost(linear) => linear.value(marking) <= linear.bound,
            Condition::Enabled(transition) => net.is_enabled(marking, *transition),
            Condition::Not(inner) => !inner.holds(net, marking),
            Condition::And(parts) => parts.iter().all(|part| part.holds(net, marking)),
            Condition::Or(parts) => parts.iter().any(|part| part.holds(net, marking)),
        }
    }
}
