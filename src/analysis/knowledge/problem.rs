//! What an analysis is given.

use super::lemmas::Lemmas;
use crate::analysis::free_choice::Modules;
use crate::net::{Claim, Net, PlaceId, Timing};
use crate::net::{Ending, Ends};
use std::sync::Arc;

/// All that an analysis depends on. Equal problems have equal answers.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Problem {
    pub net: Arc<Net>,
    /// The places declared final; without a declaration, those that nothing consumes from.
    pub finals: Option<Vec<PlaceId>>,
    pub endings: Vec<Ending>,
    pub claims: Vec<Claim>,
    /// The places declared `implicit`. They are no part of `net`.
    pub lemmas: Option<Lemmas>,
    pub timing: Timing,
    /// Only to say which two modules do not fit together.
    pub modules: Modules,
    /// For each place, the one with the next index in its family; empty without families. It need
    /// not be a symmetry, and only suggests where a cutting place may have siblings.
    pub rotation: Vec<PlaceId>,
}

impl Problem {
    pub fn ends(&self) -> Ends {
        Ends::new(&self.net, self.finals.as_deref(), &self.endings)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Options {
    /// Whether transitions may be fired. Without, only structure decides.
    pub search: bool,
    pub max_semiflows: usize,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            search: true,
            max_semiflows: 1000,
        }
    }
}
