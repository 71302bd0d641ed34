//! What a user can assert about a net.

use super::{Fairness, Formula, Marking, Node, PlaceId, TransitionId};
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
    /// No marking has the tokens and the room to fire two of these transitions at once.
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
    /// Synchronic lead: the first count has never been more than this far ahead of the second.
    Lead(Firings, Firings, Int),
    /// Synchronic distance: the two leads add up to this at most.
    Distance(Firings, Firings, Int),
    /// In LTL or CTL, about the runs that are fair.
    Temporal(Formula, Fairness),
}

/// A weighted count of firings, sorted by transition.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(from = "StoredFirings", into = "StoredFirings")]
pub struct Firings(pub Vec<(TransitionId, Int)>);

/// A certificate gives a single transition as its bare number.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum StoredFirings {
    Single(TransitionId),
    Weighted(Vec<(TransitionId, Int)>),
}

impl From<StoredFirings> for Firings {
    fn from(stored: StoredFirings) -> Firings {
        match stored {
            StoredFirings::Single(id) => Firings(vec![(id, Int::ONE)]),
            StoredFirings::Weighted(terms) => Firings(terms),
        }
    }
}

impl From<Firings> for StoredFirings {
    fn from(Firings(terms): Firings) -> StoredFirings {
        match &terms[..] {
            [(id, weight)] if weight.is_one() => StoredFirings::Single(*id),
            _ => StoredFirings::Weighted(terms),
        }
    }
}

impl Firings {
    /// How much further ahead of `other` one firing of the transition brings this count.
    pub fn gain_on(&self, other: &Firings, id: TransitionId) -> Int {
        super::weight_of(&self.0, id) - super::weight_of(&other.0, id)
    }
}

impl Claim {
    /// Narrows the runs of a temporal claim, and leaves any other as it is.
    pub fn assume(&mut self, assumed: &Fairness) {
        if let Claim::Temporal(_, fairness) = self {
            fairness.clone_from(assumed);
        }
    }

    /// The nodes that it names, sorted.
    pub fn nodes(&self) -> Vec<Node> {
        let mut nodes = Vec::new();
        for atom in self.conditions().into_iter().flat_map(Condition::atoms) {
            match atom {
                Condition::AtMost(sum) => {
                    nodes.extend(sum.terms.iter().map(|&(place, _)| Node::Place(place)))
                }
                Condition::Enabled(id) => nodes.push((*id).into()),
                _ => {}
            }
        }
        match self {
            Claim::Mutex(places) => nodes.extend(places.iter().copied().map(Node::Place)),
            Claim::NeverConcurrent(ids) => nodes.extend(ids.iter().copied().map(Node::Transition)),
            Claim::BoundedPlace(place) | Claim::Implicit(place) => nodes.push((*place).into()),
            Claim::Dead(id) | Claim::LiveTransition(id) => nodes.push((*id).into()),
            Claim::Fair(first, second) => nodes.extend([*first, *second].map(Node::from)),
            Claim::Lead(Firings(first), Firings(second), _)
            | Claim::Distance(Firings(first), Firings(second), _) => {
                nodes.extend(first.iter().chain(second).map(|&(id, _)| Node::from(id)))
            }
            Claim::Temporal(formula, _) => {
                nodes.extend(formula.parts().filter_map(|part| match part {
                    Formula::Fires(id) => Some(Node::from(*id)),
                    _ => None,
                }))
            }
            _ => {}
        }
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }

    /// The largest conditions in it.
    pub fn conditions(&self) -> Vec<&Condition> {
        match self {
            Claim::Always(condition) | Claim::Reachable(condition) => vec![condition],
            Claim::Temporal(formula, _) => {
                Vec::from_iter(formula.parts().filter_map(|part| match part {
                    Formula::State(condition) => Some(condition),
                    _ => None,
                }))
            }
            _ => Vec::new(),
        }
    }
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
    Implies(Box<Condition>, Box<Condition>),
}

impl Condition {
    /// Its inequalities, and its tests of transitions.
    pub fn atoms(&self) -> Vec<&Condition> {
        match self {
            Condition::AtMost(_) | Condition::Enabled(_) => vec![self],
            Condition::Not(inner) => inner.atoms(),
            Condition::And(parts) | Condition::Or(parts) => {
                parts.iter().flat_map(Condition::atoms).collect()
            }
            Condition::Implies(left, right) => [left.atoms(), right.atoms()].concat(),
        }
    }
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

    /// What the sum lacks of its bound. It is negative if the marking breaks the inequality.
    pub fn slack(&self, marking: &Marking) -> Int {
        &self.bound - &self.value(marking)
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
            Condition::Implies(left, right) => {
                !left.holds(net, marking) || right.holds(net, marking)
            }
            Condition::And(parts) => parts.iter().all(|part| part.holds(net, marking)),
            Condition::Or(parts) => parts.iter().any(|part| part.holds(net, marking)),
        }
    }
}
