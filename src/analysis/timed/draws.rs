//! The random delays and routing decisions of a run.
//!
//! Each node has a generator of its own, so its n-th draw depends on the seed alone. A change of
//! delays then leaves every routing decision as it was.

use crate::net::UNIT;
use crate::net::{Chance, Delay, IdVec, Net, Odds, PlaceId, Time, TransitionId};
use fastrand::Rng;

pub struct Draws {
    places: IdVec<PlaceId, Rng>,
    transitions: IdVec<TransitionId, Rng>,
}

impl Draws {
    pub fn new(net: &Net, seed: u64) -> Draws {
        let mut seeds = Rng::with_seed(seed);
        let mut generators = |count: usize| (0..count).map(|_| seeds.fork()).collect::<Vec<_>>();
        Draws {
            places: generators(net.place_count()).into(),
            transitions: generators(net.transition_count()).into(),
        }
    }

    pub fn target(&mut self, place: PlaceId, odds: &Odds<TransitionId>) -> TransitionId {
        outcome(&mut self.places[place], odds)
    }

    pub fn delay(&mut self, transition: TransitionId, delay: &Delay) -> Time {
        let random = &mut self.transitions[transition];
        match *delay {
            Delay::Fixed(time) => time,
            Delay::Uniform { least, most, step } => {
                match (u64::try_from(least / step), u64::try_from(most / step)) {
                    (Ok(least), Ok(most)) => Time::from(random.u64(least..=most)) * step,
                    _ => random.u128(least..=most),
                }
            }
            Delay::Exponential(mean) => {
                let ticks = UNIT as f64 * *mean.numer() as f64 / *mean.denom() as f64;
                // Rounded up, so that none is 0. The narrow conversion is much the faster.
                match -(1.0 - random.f64()).ln() * ticks + 1.0 {
                    drawn @ ..9e18 => Time::from(drawn as u64),
                    drawn => drawn as Time,
                }
            }
            Delay::Discrete(ref odds) => outcome(random, odds),
            Delay::Geometric(numerator, denominator) => {
                let failures =
                    (-random.f64()).ln_1p() / (-(numerator as f64) / denominator as f64).ln_1p();
                (Time::from(failures as u64) + 1) * UNIT
            }
        }
    }
}

fn outcome<T: Copy>(random: &mut Rng, odds: &Odds<T>) -> T {
    let mut rest = random.u64(..odds.total);
    let is_drawn = |chance: &&Chance<T>| {
        rest.checked_sub(chance.weight)
            .map(|left| rest = left)
            .is_none()
    };
    odds.weights
        .iter()
        .find(is_drawn)
        .expect("the weights add up to the total")
        .outcome
}
