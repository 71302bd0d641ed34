//! Evidence as a file, and a checker for it that uses no solver and none of the search code.
//! `docs/certificates.md` describes the format.

mod check;
mod prune;
#[cfg(test)]
mod tests;
mod write;

pub use check::{Outcome, check, check_unmarked, doubt_for_time};
pub use prune::keep_assertions;
pub use write::write;

use crate::algebra::Int;
use crate::analysis::{Case, LiveProof, Problem, Property, Question, Vector};
use crate::net::{Claim, Id, NamedNet, PlaceArc, PlaceId, TransitionId};
use serde::{Deserialize, Serialize};

pub const FORMAT: &str = "pnet-certificate";
pub const VERSION: u32 = 1;

/// Nodes are numbered from 0 in the order of `net`, and the tables hold what entries share.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Certificate {
    pub format: String,
    pub version: u32,
    pub net: Subject,
    pub entries: Vec<Entry>,
    pub weights: Vec<Vector<PlaceId>>,
    pub counts: Vec<Vector<TransitionId>>,
    pub place_sets: Vec<Vec<PlaceId>>,
    /// Firing sequences, and sets of dead transitions.
    pub transition_lists: Vec<Vec<TransitionId>>,
    pub refutations: Vec<Refutation>,
}

/// All that the verdicts are about.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Subject {
    pub places: Vec<Place>,
    pub transitions: Vec<Transition>,
    pub finals: Vec<PlaceId>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub endings: Vec<Vector<PlaceId>>,
    pub assertions: Vec<Claim>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Place {
    pub name: String,
    pub initial: Int,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub capacity: Option<Int>,
    /// These come last, and are no part of the net that the verdicts are about.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub implicit: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Transition {
    pub name: String,
    pub pre: Vector<PlaceId>,
    pub post: Vector<PlaceId>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub inhibitors: Vector<PlaceId>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub priority: Option<Int>,
    /// Those of its own priority that outrank it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub below: Vec<TransitionId>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Entry {
    pub statement: Statement,
    pub holds: bool,
    /// For the reader; the checker goes by the proof.
    pub method: String,
    pub proof: Proof,
    /// Whether the proof is on the net with its implicit places.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub with_implicit: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Statement {
    /// A key of the report's `properties`.
    Property(String),
    Assertion(usize),
    Dead(TransitionId),
    Live(TransitionId),
    FiresAtMost(TransitionId, Int),
    Implicit(PlaceId),
    Bounded(PlaceId),
    /// In every reachable marking.
    AtMost(PlaceId, Int),
}

/// Numbers are positions in the certificate's tables.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Proof {
    Weights(usize),
    Counts(usize),
    Siphon(usize),
    /// The place starts with too few tokens, and only dead transitions add to it.
    Starved(PlaceId),
    /// The pairs of places that may be marked together, which the checker computes.
    Pairs,
    Run {
        list: usize,
        steps: usize,
    },
    Pump {
        prefix: usize,
        cycle: usize,
    },
    Refutation(usize),
    Live {
        /// The places to remove first, in order.
        reductions: Vec<PlaceId>,
        by: Box<LiveProof>,
    },
    /// Nothing is recorded. The statement may follow from the net or from other entries.
    None,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Refutation {
    pub dead: usize,
    pub traps: Vec<Vec<PlaceId>>,
    pub cases: Vec<Case>,
}

/// What a statement about the net with its implicit places says of the user's model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Bearing {
    /// It is also true without them, if none of them ever blocks.
    CarriesOver,
    /// It is about those places, or about the structure that they are part of.
    OnImplicit,
    None,
}

impl Statement {
    /// The question that it answers. A limit on tokens or on firings counts as the plain verdict.
    fn question(&self) -> Option<Question> {
        Some(match *self {
            Statement::Property(ref key) => {
                Question::Net(Property::all().find(|property| property.key() == key)?)
            }
            Statement::Assertion(index) => Question::Claim(index),
            Statement::Dead(id) | Statement::FiresAtMost(id, _) => Question::Dead(id),
            Statement::Live(id) => Question::Live(id),
            Statement::Implicit(place) => Question::Implicit(place),
            Statement::Bounded(place) | Statement::AtMost(place, _) => Question::Bounded(place),
        })
    }

    /// For an assertion that only repeats another statement, that one.
    fn plain(&self, claims: &[Claim]) -> Statement {
        let &Statement::Assertion(index) = self else {
            return self.clone();
        };
        match Question::behind(&claims[index]) {
            Some(Question::Net(property)) => Statement::Property(property.key().into()),
            Some(Question::Bounded(place)) => Statement::Bounded(place),
            Some(Question::Implicit(place)) => Statement::Implicit(place),
            Some(Question::Dead(id)) => Statement::Dead(id),
            Some(Question::Live(id)) => Statement::Live(id),
            _ => self.clone(),
        }
    }
}

impl Entry {
    fn bearing(&self, problem: &Problem, larger: &Problem) -> Bearing {
        let is_own = |place: PlaceId| place.index() < problem.net.place_count();
        let Some(question) = self.statement.question() else {
            return Bearing::None;
        };
        match question {
            Question::Net(property) if property.is_of_structure() => Bearing::OnImplicit,
            Question::Implicit(place) | Question::Bounded(place) if !is_own(place) => {
                Bearing::OnImplicit
            }
            Question::Claim(index) if index >= problem.claims.len() => Bearing::None,
            Question::Claim(index) if problem.names_lemma(index) => Bearing::OnImplicit,
            _ if problem.carries_over(larger, question, self.holds) => Bearing::CarriesOver,
            _ => Bearing::None,
        }
    }
}

impl Subject {
    /// `larger` is the problem with its implicit places if proofs use them, and else the problem.
    fn of(named: &NamedNet, problem: &Problem, larger: &Problem) -> Subject {
        let net = &larger.net;
        let arcs = |arcs: &[PlaceArc]| {
            arcs.iter()
                .map(|arc| (arc.place, arc.weight.into()))
                .collect()
        };
        let place = |id| Place {
            name: named.places[id].name.clone(),
            initial: net.initial()[id].into(),
            capacity: net.capacity(id).map(Int::from),
            implicit: named.places[id].is_implicit,
        };
        let transition = |id| Transition {
            name: named.transitions[id].name.clone(),
            pre: arcs(net.pre(id)),
            post: arcs(net.post(id)),
            inhibitors: arcs(net.inhibitors(id)),
            priority: Some(net.priorities().level(id).into()).filter(Int::is_positive),
            below: net.priorities().above(id).to_vec(),
        };
        let places = net.places().map(place).collect();
        let transitions = net.transitions().map(transition).collect();
        Subject {
            places,
            transitions,
            finals: larger.ends().finals,
            endings: problem.endings.iter().map(|ending| arcs(ending)).collect(),
            assertions: Vec::from_iter(
                (0..problem.claims.len()).map(|index| problem.stated_claim(index).clone()),
            ),
        }
    }
}
