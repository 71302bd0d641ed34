//! The deadline that every long loop polls, which is also the cancel flag.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// Work ended before its answer. Never to be read as "no".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stopped;

/// Clones and shares see the same cancel flag.
#[derive(Clone, Debug, Default)]
pub struct Budget {
    deadline: Option<Instant>,
    cancelled: Arc<AtomicBool>,
}

impl Budget {
    pub fn unlimited() -> Self {
        Self::default()
    }

    pub fn new(time: Duration) -> Self {
        Self::unlimited().at_most(time)
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }

    pub fn is_spent(&self) -> bool {
        self.is_cancelled() || self.deadline.is_some_and(|end| Instant::now() >= end)
    }

    pub fn check(&self) -> Result<(), Stopped> {
        if self.is_spent() { Err(Stopped) } else { Ok(()) }
    }

    /// The time left, or `None` without a deadline.
    pub fn remaining(&self) -> Option<Duration> {
        self.deadline.map(|end| end.saturating_duration_since(Instant::now()))
    }

    /// A budget that ends after `time`, or with this one.
    pub fn at_most(&self, time: Duration) -> Self {
        let ends = [self.deadline, Instant::now().checked_add(time)];
        Self { deadline: ends.into_iter().flatten().min(), cancelled: self.cancelled.clone() }
    }

    /// A budget with this fraction of the time left, so that one step cannot starve the next.
    pub fn share(&self, fraction: f64) -> Self {
        self.remaining().map_or_else(|| self.clone(), |left| self.at_most(left.mul_f64(fraction)))
    }
}
