//! How long firings take, and where choices send their tokens. Neither changes the firing rule.

use super::{Net, PlaceId, TransitionId};
use num_bigint::BigInt;
use num_rational::{BigRational, Ratio};
use std::collections::BTreeMap;

/// In ticks, so that decimal times add up exactly.
pub type Time = u128;
/// The ticks in one unit of time.
pub const UNIT: Time = 1_000_000_000;

pub type Fraction = Ratio<u64>;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Timing {
    /// A transition that is not here takes no time.
    pub delays: BTreeMap<TransitionId, Delay>,
    pub routes: BTreeMap<PlaceId, Route>,
    /// The most firings of a transition that are in progress at once.
    pub servers: BTreeMap<TransitionId, u64>,
    pub departures: Vec<Departure>,
}

/// Where the delays and routes of an imported net may not mean what its file does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Departure {
    Interruptible(TransitionId),
    /// A guard tests a place whose tokens it holds or brings.
    Guarded(TransitionId),
    /// The conflict is not free, so its weights make no route.
    Weights(PlaceId),
    /// The transitions that race for its tokens have a limit on their servers.
    SharedServer(PlaceId),
    Distribution(TransitionId),
    /// Tools disagree on what they mean.
    Parameters(TransitionId),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Delay {
    Fixed(Time),
    /// Each multiple of `step` from the least to the most, both included, is as likely.
    Uniform {
        least: Time,
        most: Time,
        step: Time,
    },
    /// With this positive mean, in units.
    Exponential(Fraction),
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
    /// All draw a delay for each token, and the quickest gets it (BG 2.2). Never empty; each has no
    /// other input.
    Race(Vec<TransitionId>),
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
        self.delays.is_empty() && self.routes.is_empty() && self.departures.is_empty()
    }

    /// Whether every delay is a whole number of units.
    pub fn is_whole(&self) -> bool {
        self.delays.values().all(|delay| match delay {
            Delay::Fixed(time) | Delay::Uniform { step: time, .. } => time % UNIT == 0,
            Delay::Discrete(odds) => odds.weights.iter().all(|way| way.outcome % UNIT == 0),
            Delay::Geometric(..) => true,
            Delay::Exponential(_) => false,
        })
    }

    /// `None` if only its tokens limit it. One without inputs has one server unless it says
    /// otherwise.
    pub fn servers_of(&self, net: &Net, id: TransitionId) -> Option<u64> {
        self.servers
            .get(&id)
            .copied()
            .or(net.pre(id).is_empty().then_some(1))
    }

    pub fn delay(&self, transition: TransitionId) -> &Delay {
        self.delays.get(&transition).unwrap_or(&Delay::Fixed(0))
    }
}

impl Delay {
    pub fn shortest(&self) -> Time {
        match self {
            Delay::Fixed(time) | Delay::Uniform { least: time, .. } => *time,
            Delay::Discrete(odds) => odds
                .weights
                .iter()
                .map(|outcome| outcome.outcome)
                .min()
                .unwrap_or(0),
            Delay::Geometric(..) => UNIT,
            Delay::Exponential(_) => 1,
        }
    }

    /// In units.
    pub fn mean(&self) -> BigRational {
        let ticks = |sum: BigInt, count: u64| BigRational::new(sum, BigInt::from(UNIT) * count);
        match *self {
            Delay::Fixed(time) => ticks(time.into(), 1),
            Delay::Uniform { least, most, .. } => ticks((least + most).into(), 2),
            Delay::Discrete(ref odds) => ticks(
                odds.weights
                    .iter()
                    .map(|way| BigInt::from(way.outcome) * way.weight)
                    .sum(),
                odds.total,
            ),
            Delay::Geometric(numerator, denominator) => {
                BigRational::new(denominator.into(), numerator.into())
            }
            Delay::Exponential(mean) => {
                BigRational::new((*mean.numer()).into(), (*mean.denom()).into())
            }
        }
    }
}

/// In units: `3`, `2.5`.
pub fn spell_time(time: Time) -> String {
    let text = format!("{}.{:09}", time / UNIT, time % UNIT);
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}

impl Route {
    /// The transitions that get tokens, sorted.
    pub fn served(&self) -> Vec<TransitionId> {
        let mut served = match self {
            Route::Periodic(turns) | Route::Race(turns) => turns.clone(),
            Route::Random(odds) => odds.weights.iter().map(|outcome| outcome.outcome).collect(),
        };
        served.sort_unstable();
        served.dedup();
        served
    }
}
