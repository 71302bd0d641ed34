//! What is known of a temporal claim beside its verdict.

use crate::net::{Fair, Fairness, Formula, Temporal};
use std::sync::Arc;

pub struct TemporalClaim {
    /// Its position among all claims.
    pub index: usize,
    pub is_branching: bool,
    pub written: Temporal,
    /// Equal to that on every run of this net.
    pub simplest: Arc<Temporal>,
    pub fairness: Fairness,
}

/// Why a verdict may not mean what the user takes it for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Doubt {
    PremiseNeverHolds(Formula),
    /// It holds on no fair run.
    PremiseIsUnfair(Formula),
    /// The claim fails, but holds if every transition is at least this fair.
    HoldsIfFair(Fair),
}
