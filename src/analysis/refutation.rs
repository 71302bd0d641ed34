//! The record of a proof that no solution of the state equation reaches a goal.
//! `docs/certificates.md` says how each step is checked.

use super::Vector;
use crate::algebra::Int;
use crate::net::{PlaceId, TransitionId};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Refutation {
    /// Transitions taken never to fire, on the strength of earlier verdicts.
    pub dead: Arc<[TransitionId]>,
    /// The initially marked traps that it relies on.
    pub traps: Vec<Vec<PlaceId>>,
    /// One for each case of the goal.
    pub cases: Vec<Case>,
}

/// Clauses over inequalities, from which unit propagation ends in a contradiction.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Case {
    pub atoms: Vec<Atom>,
    pub steps: Vec<Step>,
}

/// A weighted sum of tokens and firing counts is at most `bound`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Atom {
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tokens: Vector<PlaceId>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub firings: Vector<TransitionId>,
    pub bound: Int,
}

/// Atom `n`, counted from 1, or its negation as `-n`.
pub type Literal = i32;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Step {
    /// This conjunct of the goal implies the clause.
    Premise { conjunct: usize, clause: Vec<Literal> },
    /// These literals cannot all hold. With these weights they add up to something impossible,
    /// together with marked traps and with places being non-negative (a positive weight) or within
    /// their capacity (a negative one).
    Farkas { literals: Vec<(Literal, Int)>, traps: Vec<(usize, Int)>, places: Vector<PlaceId> },
    /// An invariant, which makes these atoms on single places true.
    Bounds { weights: Vector<PlaceId>, atoms: Vec<Literal> },
    /// These places start empty, so `transition`, which needs one of them, fires only after some
    /// transition that fills one of them without needing any.
    Siphon { places: Vec<PlaceId>, transition: TransitionId, clause: Vec<Literal> },
    /// Follows from the earlier clauses by unit propagation.
    Learnt(Vec<Literal>),
}
