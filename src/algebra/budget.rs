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
    flags: Arc<Flags>,
}

#[derive(Debug, Default)]
struct Flags {
    cancelled: AtomicBool,
    cut_short: AtomicBool,
    parent: Option<Arc<Flags>>,
}

impl Flags {
    fn and_parents(&self) -> impl Iterator<Item = &Flags> {
        std::iter::successors(Some(self), |flags| flags.parent.as_deref())
    }
}

impl Budget {
    pub fn unlimited() -> Self {
        Self::default()
    }

    pub fn new(time: Duration) -> Self {
        Self::unlimited().at_most(time)
    }

    pub fn cancel(&self) {
        self.flags.cancelled.store(true, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.flags.and_parents().any(|flags| flags.cancelled.load(Ordering::Relaxed))
    }

    pub fn is_spent(&self) -> bool {
        let late = self.deadline.is_some_and(|end| Instant::now() >= end);
        if late {
            self.flags.and_parents().for_each(|flags| flags.cut_short.store(true, Ordering::Relaxed));
        }
        late || self.is_cancelled()
    }

    /// Whether any work under this budget, or under a share of it, has run out of time.
    pub fn has_cut_short(&self) -> bool {
        self.flags.cut_short.load(Ordering::Relaxed)
    }

    /// A budget that ends with this one, and that can be cancelled alone.
    pub fn child(&self) -> Self {
        Self {
            deadline: self.deadline,
            flags: Arc::new(Flags { parent: Some(self.flags.clone()), ..Flags::default() }),
        }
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
        Self { deadline: ends.into_iter().flatten().min(), flags: self.flags.clone() }
    }

    /// A budget with this fraction of the time left, so that one step cannot starve the next.
    pub fn share(&self, fraction: f64) -> Self {
        self.remaining().map_or_else(|| self.clone(), |left| self.at_most(left.mul_f64(fraction)))
    }
}
