//! The record of a proof that no solution of the state equation reaches a goal.
//! `docs/certificates.md` says how each step is checked.

use crate::algebra::Int;
use crate::analysis::structure::Vector;
use crate::analysis::structure::congruences::Congruence;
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
    Premise {
        conjunct: usize,
        clause: Vec<Literal>,
    },
    /// These literals cannot all hold. With these weights they add up to something impossible,
    /// together with marked traps and with places being non-negative (a positive weight) or within
    /// their capacity (a negative one).
    Farkas {
        literals: Vec<(Literal, Int)>,
        traps: Vec<(usize, Int)>,
        places: Vector<PlaceId>,
    },
    /// An invariant, which makes these atoms on single places true.
    Bounds {
        weights: Vector<PlaceId>,
        atoms: Vec<Literal>,
    },
    /// These places start empty, so `transition`, which needs one of them, fires only after some
    /// transition that fills one of them without needing any.
    Siphon {
        places: Vec<PlaceId>,
        transition: TransitionId,
        clause: Vec<Literal>,
    },
    /// The sum of an invariant modulo a number is at most `below`, or a whole modulus above that.
    Modulo {
        congruence: Congruence,
        below: Int,
        clause: Vec<Literal>,
    },
    /// Follows from the earlier clauses by unit propagation.
    Learnt(Vec<Literal>),
}

impl Refutation {
    /// Whether the state equation alone refutes the goal, without traps or siphons.
    pub fn is_plain(&self) -> bool {
        self.traps.is_empty() && !self.steps().any(|step| matches!(step, Step::Siphon { .. }))
    }

    /// The invariants modulo a number that it relies on, with repeats.
    pub fn congruences(&self) -> impl Iterator<Item = &Congruence> {
        self.steps().filter_map(|step| match step {
            Step::Modulo { congruence, .. } => Some(congruence),
            _ => None,
        })
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        let entries = |step: &Step| {
            if let Step::Farkas { places, .. } = step {
                8 + places.len()
            } else {
                4
            }
        };
        24 * (self.steps().map(entries).sum::<usize>()
            + self.traps.iter().map(Vec::len).sum::<usize>())
    }

    /// The places whose tokens it counts on, sorted.
    pub fn witnesses(&self) -> Vec<PlaceId> {
        let mut places = Vec::new();
        for case in &self.cases {
            for step in &case.steps {
                let Step::Farkas { literals, .. } = step else {
                    continue;
                };
                let atoms = literals
                    .iter()
                    .map(|(literal, _)| &case.atoms[literal.unsigned_abs() as usize - 1]);
                places.extend(atoms.flat_map(|atom| &atom.tokens).map(|&(place, _)| place));
            }
        }
        places.sort_unstable();
        places.dedup();
        places
    }

    fn steps(&self) -> impl Iterator<Item = &Step> {
        self.cases.iter().flat_map(|case| &case.steps)
    }
}
