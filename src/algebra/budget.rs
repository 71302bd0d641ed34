//! What a computation may use: time, work and memory. Every long loop reports to a budget.
//!
//! Work is counted in units of about a nanosecond on a current processor. Unlike the clock, the
//! count is the same on every run, so a computation that is paused by it stops at the same point.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicIsize, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// The bytes that all the computations of one analysis may hold. One of them may hold a quarter.
pub const MEMORY: usize = 640 << 20;
/// The work between two looks at the clock.
const POLL_EVERY: usize = 50_000;
/// What a step costs whose work is not counted otherwise.
const STEP: usize = 200;

/// Why work ended before its answer. Never to be read as "no".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The allowance of work is used up.
    Paused,
    /// The deadline has passed, or the budget was cancelled.
    Deadline,
    /// Neither more work nor more time would help.
    Limit(Limit),
}

/// The fixed limits of the methods, the most telling last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Limit {
    /// The net has more nodes than a method takes, or the method has tried all that it may. The
    /// text names the limit for the user.
    Size(&'static str),
    Memory,
    /// A number does not fit 64 bits.
    Overflow,
    DiagramTokens,
    /// `enabled` expands to a transition's inputs, and a `mutex` of transitions to those of each pair.
    Assertions,
}

/// Clones and parts share the cancel flag and the count of work.
#[derive(Clone, Debug, Default)]
pub struct Budget {
    deadline: Option<Instant>,
    flag: Arc<CancelFlag>,
    meter: Arc<Meter>,
    /// The count of work at which to pause.
    end: Option<usize>,
    /// The work that is left to all turns together. To run out of it counts as the deadline.
    total: Option<Arc<AtomicIsize>>,
}

#[derive(Debug, Default)]
struct CancelFlag {
    is_set: AtomicBool,
    parent: Option<Arc<CancelFlag>>,
}

/// A meter with an allowance has one writer, so it needs no locked instructions.
#[derive(Debug, Default)]
struct Meter {
    spent: AtomicUsize,
    polled: AtomicUsize,
    bytes: AtomicUsize,
}

impl Budget {
    pub fn unlimited() -> Self {
        Self::default()
    }

    pub fn new(time: Duration) -> Self {
        Self::unlimited().at_most(time)
    }

    /// A budget that ends after `time`, or with this one.
    pub fn at_most(&self, time: Duration) -> Self {
        let ends = [self.deadline, Instant::now().checked_add(time)];
        Self {
            deadline: ends.into_iter().flatten().min(),
            ..self.clone()
        }
    }

    /// A budget that also ends after about this much work, on all threads together.
    pub fn with_total(&self, work: isize) -> Self {
        Self {
            total: Some(Arc::new(work.into())),
            ..self.clone()
        }
    }

    /// A budget with this fraction of the time left.
    pub fn share(&self, fraction: f64) -> Self {
        self.remaining()
            .map_or_else(|| self.clone(), |left| self.at_most(left.mul_f64(fraction)))
    }

    /// A budget that ends with this one, and that can be cancelled alone.
    pub fn child(&self) -> Self {
        let flag = CancelFlag {
            parent: Some(self.flag.clone()),
            ..CancelFlag::default()
        };
        Self {
            flag: Arc::new(flag),
            ..self.clone()
        }
    }

    /// A budget with the same deadline, and its own count of work and memory.
    pub fn with_allowance(&self, work: usize) -> Self {
        Self {
            meter: Arc::default(),
            end: Some(work),
            ..self.clone()
        }
    }

    /// One of this many equal parts of the work that is left. What it does not use remains.
    pub fn part(&self, parts: usize) -> Self {
        let spent = self.spent();
        let end = self
            .end
            .map(|end| spent + end.saturating_sub(spent) / parts.max(1));
        Self {
            end,
            ..self.clone()
        }
    }

    pub fn cancel(&self) {
        self.flag.is_set.store(true, Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        let mut flags = std::iter::successors(Some(&self.flag), |flag| flag.parent.as_ref());
        flags.any(|flag| flag.is_set.load(Relaxed))
    }

    /// Counts work that has been done, and looks at the clock now and then.
    #[inline]
    pub fn spend(&self, work: usize) -> Result<(), Stop> {
        let spent = self.spent().saturating_add(work);
        self.meter.spent.store(spent, Relaxed);
        if self.end.is_some_and(|end| spent > end) {
            return Err(Stop::Paused);
        }
        let unpolled = spent.saturating_sub(self.meter.polled.load(Relaxed));
        if unpolled >= POLL_EVERY {
            if let Some(total) = &self.total {
                total.fetch_sub(unpolled as isize, Relaxed);
            }
            self.check_clock()?;
            self.meter.polled.store(spent, Relaxed);
        }
        Ok(())
    }

    /// Counts one step, and looks at the clock at once.
    pub fn check(&self) -> Result<(), Stop> {
        self.spend(STEP)?;
        self.check_clock()
    }

    pub fn is_spent(&self) -> bool {
        self.check().is_err()
    }

    /// Fails if the deadline has passed, whatever work is left.
    pub fn check_clock(&self) -> Result<(), Stop> {
        let is_late = self.deadline.is_some_and(|end| Instant::now() >= end);
        let is_used_up = self
            .total
            .as_ref()
            .is_some_and(|total| total.load(Relaxed) < 0);
        if is_late || is_used_up || self.is_cancelled() {
            Err(Stop::Deadline)
        } else {
            Ok(())
        }
    }

    /// Notes the size of the computation's data.
    #[inline]
    pub fn hold(&self, bytes: usize) -> Result<(), Stop> {
        self.meter.bytes.store(self.held().max(bytes), Relaxed);
        if bytes > MEMORY / 4 {
            Err(Stop::Limit(Limit::Memory))
        } else {
            Ok(())
        }
    }

    /// The most bytes held.
    pub fn held(&self) -> usize {
        self.meter.bytes.load(Relaxed)
    }

    pub fn spent(&self) -> usize {
        self.meter.spent.load(Relaxed)
    }

    /// The time left, or `None` without a deadline.
    pub fn remaining(&self) -> Option<Duration> {
        self.deadline
            .map(|end| end.saturating_duration_since(Instant::now()))
    }
}

/// The outcome of independent steps. One that could go on counts before one that has met a limit.
pub fn all_of(outcomes: impl IntoIterator<Item = Result<(), Stop>>) -> Result<(), Stop> {
    let stops = outcomes.into_iter().filter_map(Result::err);
    stops
        .min_by_key(|stop| matches!(stop, Stop::Limit(_)))
        .map_or(Ok(()), Err)
}
