//! What has happened in a timed run so far.

use crate::net::{IdVec, Net, PlaceId, Time, TransitionId};

pub struct Tally {
    pub begun: IdVec<TransitionId, u64>,
    pub places: IdVec<PlaceId, Level>,
}

#[derive(Clone, Copy, Default)]
pub struct Level {
    /// Those that lie in the place, and not those that a firing holds.
    pub tokens: u128,
    pub peak: u128,
    /// The tokens that have left it.
    pub taken: f64,
    /// The integral of `tokens` over the ticks up to `since`.
    area: f64,
    since: Time,
}

impl Tally {
    pub fn new(net: &Net) -> Tally {
        let level = |&tokens: &u64| Level {
            tokens: tokens.into(),
            peak: tokens.into(),
            ..Level::default()
        };
        Tally {
            begun: IdVec::filled(0, net.transition_count()),
            places: net.initial().iter().map(level).collect(),
        }
    }

    #[inline]
    pub fn begin(&mut self, net: &Net, id: TransitionId, count: u64, now: Time) {
        self.begun[id] += count;
        for arc in net.pre(id) {
            let level = self.places[arc.place].at(now);
            let tokens = u128::from(count) * u128::from(arc.weight);
            level.tokens -= tokens;
            level.taken += float(tokens);
        }
    }

    #[inline]
    pub fn end(&mut self, net: &Net, id: TransitionId, count: u64, now: Time) {
        for arc in net.post(id) {
            let level = self.places[arc.place].at(now);
            level.tokens += u128::from(count) * u128::from(arc.weight);
            level.peak = level.peak.max(level.tokens);
        }
    }
}

impl Level {
    #[inline]
    pub fn area_until(&self, time: Time) -> f64 {
        self.area + float(self.tokens) * float(time - self.since)
    }

    #[inline]
    fn at(&mut self, now: Time) -> &mut Level {
        self.area = self.area_until(now);
        self.since = now;
        self
    }
}

/// The processor converts 64 bits, and a slow routine the rest.
#[inline]
fn float(value: u128) -> f64 {
    #[cold]
    #[inline(never)]
    fn wide(value: u128) -> f64 {
        value as f64
    }
    i64::try_from(value).map_or_else(|_| wide(value), |narrow| narrow as f64)
}
