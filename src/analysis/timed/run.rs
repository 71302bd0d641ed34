//! A timed run, and what is measured in it.
//!
//! The time after the warm-up is cut into batches of equal length. Each result is a ratio of two
//! sums over the batches, and its confidence interval comes from how the batches scatter about that
//! ratio (the method of batch means).

use super::events::Events;
use super::evolution::Evolution;
use super::tally::Tally;
use crate::analysis::free_choice::Outside;
use crate::net::{IdVec, Net, PlaceId, Ranking, Time, Timing, TransitionId, UNIT};

const BATCHES: usize = 20;
/// Student's t for 95% and 19 degrees of freedom.
const QUANTILE: f64 = 2.093;
/// Batches that follow their neighbours more closely than this are not independent.
const MOST_CORRELATION: f64 = 0.65;
const PROGRESS_STEPS: u128 = 500;

/// Both engines give the same run from the same seed. The equations can move any number of tokens
/// in one step, and the events take any net.
enum Engine<'a> {
    Equations(Box<Evolution<'a>>),
    Events(Box<Events<'a>>),
}

pub struct Plan<'a> {
    pub seed: u64,
    pub warm_up: Time,
    pub until: Time,
    /// The counters to record, and when. The times rise.
    pub counted: &'a [TransitionId],
    pub times: &'a [Time],
}

pub struct Measured {
    /// For each transition that is counted, the firings begun by each of the times.
    pub counters: Vec<Vec<u64>>,
    pub throughput: IdVec<TransitionId, Option<Estimate>>,
    pub places: IdVec<PlaceId, Occupancy>,
    /// When the last firing ended, if nothing can happen any more, and the tokens then.
    pub stop: Option<(Time, IdVec<PlaceId, u128>)>,
    /// A transition that has lost time by waiting for one which outranks it and could not start.
    pub held_up: Option<Ranking>,
}

#[derive(Clone, Copy)]
pub struct Occupancy {
    pub tokens: Option<Estimate>,
    /// Of a token, by Little's law.
    pub waiting: Option<Estimate>,
    /// The share of a resource's tokens that are away. A resource starts with tokens, lends them,
    /// and never has more.
    pub utilisation: Option<Estimate>,
}

#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub mean: f64,
    /// Half the width of the 95% confidence interval.
    pub error: f64,
    /// Whether the value still moves one way, so that the interval is too narrow.
    pub drifts: bool,
}

/// The sums up to the end of a batch.
struct Reading {
    begun: IdVec<TransitionId, u64>,
    areas: IdVec<PlaceId, f64>,
    taken: IdVec<PlaceId, f64>,
}

/// `progress` gets the share of the time that is done. An error comes with the time that was next.
pub fn measure(
    net: &Net,
    timing: &Timing,
    plan: &Plan,
    progress: &dyn Fn(f64),
) -> Result<Measured, (Time, Outside)> {
    let mut engine = match Evolution::new(net, timing, plan.seed).filter(|_| timing.is_whole()) {
        Some(evolution) => Engine::Equations(evolution.into()),
        None => Engine::Events(Events::new(net, timing, plan.seed).into()),
    };
    let batch = plan.until.saturating_sub(plan.warm_up) / BATCHES as Time;
    let ends: Vec<Time> = (0..=BATCHES as Time)
        .rev()
        .map(|left| plan.until - left * batch)
        .collect();
    let steps = (1..=PROGRESS_STEPS).map(|step| plan.until / PROGRESS_STEPS * step);
    let mut stops: Vec<Time> = steps
        .chain(ends.iter().chain(plan.times).copied())
        .collect();
    stops.sort_unstable();
    stops.dedup();
    let mut counters = vec![Vec::new(); plan.counted.len()];
    let mut readings = Vec::new();
    for time in stops {
        let outcome = match &mut engine {
            Engine::Equations(evolution) => evolution.advance(time),
            Engine::Events(events) => events.advance(time),
        };
        outcome.map_err(|fault| (time, fault))?;
        let tally = engine.tally();
        if plan.times.binary_search(&time).is_ok() {
            for (row, &id) in counters.iter_mut().zip(plan.counted) {
                row.push(tally.begun[id]);
            }
        }
        readings.extend(ends.contains(&time).then(|| Reading::of(tally, time)));
        progress(time as f64 / plan.until.max(1) as f64);
    }
    let length = batch as f64 / UNIT as f64;
    let throughput = |id| {
        ratio(&readings, |from, to| {
            [(to.begun[id] - from.begun[id]) as f64, length]
        })
    };
    let levels = &engine.tally().places;
    let occupancy = |id| {
        let area = |from: &Reading, to: &Reading| to.areas[id] - from.areas[id];
        let stock = net.initial()[id] as f64 * length;
        let is_lent = levels[id].peak == net.initial()[id].into()
            && levels[id].taken > net.initial()[id] as f64;
        Occupancy {
            tokens: ratio(&readings, |from, to| [area(from, to), length]),
            waiting: ratio(&readings, |from, to| {
                [area(from, to), to.taken[id] - from.taken[id]]
            }),
            utilisation: ratio(&readings, |from, to| {
                [(stock - area(from, to)).max(0.0), stock]
            })
            .filter(|_| is_lent),
        }
    };
    let (stopped_at, held_up) = match &engine {
        Engine::Equations(evolution) => (evolution.stopped_at(), None),
        Engine::Events(events) => (events.stopped_at(), events.held_up),
    };
    Ok(Measured {
        counters,
        held_up,
        throughput: net.transitions().map(throughput).collect(),
        places: net.places().map(occupancy).collect(),
        stop: stopped_at.map(|time| (time, levels.iter().map(|level| level.tokens).collect())),
    })
}

impl Engine<'_> {
    fn tally(&self) -> &Tally {
        match self {
            Engine::Equations(evolution) => &evolution.tally,
            Engine::Events(events) => &events.stock.tally,
        }
    }
}

impl Reading {
    fn of(tally: &Tally, time: Time) -> Reading {
        let levels = || tally.places.iter();
        Reading {
            begun: tally.begun.clone(),
            areas: levels()
                .map(|level| level.area_until(time) / UNIT as f64)
                .collect(),
            taken: levels().map(|level| level.taken).collect(),
        }
    }
}

/// `parts` gives a batch's share of the numerator and of the denominator. `None` if that is 0.
fn ratio(readings: &[Reading], parts: impl Fn(&Reading, &Reading) -> [f64; 2]) -> Option<Estimate> {
    let batches: Vec<[f64; 2]> = readings
        .windows(2)
        .map(|pair| parts(&pair[0], &pair[1]))
        .collect();
    let [above, below] = [0, 1].map(|side| batches.iter().map(|batch| batch[side]).sum::<f64>());
    let mean = (below > 0.0).then(|| above / below)?;
    let residuals: Vec<f64> = batches
        .iter()
        .map(|[above, below]| above - mean * below)
        .collect();
    let squares: f64 = residuals.iter().map(|residual| residual * residual).sum();
    let products: f64 = residuals.windows(2).map(|pair| pair[0] * pair[1]).sum();
    let count = batches.len() as f64;
    let error = QUANTILE * (squares * count / (count - 1.0)).sqrt() / below;
    // Rounding alone leaves a tiny scatter.
    let error = if error > 1e-9 * mean.max(1e-3) {
        error
    } else {
        0.0
    };
    Some(Estimate {
        mean,
        error,
        drifts: error > 0.0 && products > MOST_CORRELATION * squares,
    })
}
