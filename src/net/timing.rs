//! How long firings take, and where choices send their tokens. Neither changes the firing rule.

use super::{PlaceId, TransitionId};
use std::collections::BTreeMap;

/// A whole number of time units.
pub type Time = u64;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Timing {
    /// A transition that is not here takes no time.
    pub delays: BTreeMap<TransitionId, Delay>,
    pub routes: BTreeMap<PlaceId, Route>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Delay {
    Fixed(Time),
    /// Each number from the first to the second, both included, is as likely.
    Uniform(Time, Time),
    Discrete(Odds<Time>),
    /// Each unit of time is the last with this positive chance: a numerator and a denominator.
    Geometric(u64, u64),
}

/// Where the tokens of a place go. Each transition named is one of its consumers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Route {
    /// Repeats for ever. Never empty.
    Periodic(Vec<TransitionId>),
    /// Each token is routed independently.
    Random(Odds<TransitionId>),
}

/// Outcomes with positive weights. The chance of each is its weight over `total`, their sum.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Odds<T> {
    pub weights: Vec<Chance<T>>,
    pub total: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Chance<T> {
    pub outcome: T,
    pub weight: u64,
}

impl Timing {
    pub fn is_empty(&self) -> bool {
        self.delays.is_empty() && self.routes.is_empty()
    }

    pub fn delay(&self, transition: TransitionId) -> &Delay {
        self.delays.get(&transition).unwrap_or(&Delay::Fixed(0))
    }
}

impl Delay {
    pub fn shortest(&self) -> Time {
        match self {
            Delay::Fixed(time) | Delay::Uniform(time, _) => *time,
            Delay::Discrete(odds) => odds
                .weights
                .iter()
                .map(|outcome| outcome.outcome)
                .min()
                .unwrap_or(0),
            Delay::Geometric(..) => 1,
        }
    }
}

impl Route {
    /// The transitions that get tokens, sorted.
    pub fn served(&self) -> Vec<TransitionId> {
        let mut served = match self {
            Route::Periodic(turns) => turns.clone(),
            Route::Random(odds) => odds.weights.iter().map(|outcome| outcome.outcome).collect(),
        };
        served.sort_unstable();
        served.dedup();
        served
    }
}
