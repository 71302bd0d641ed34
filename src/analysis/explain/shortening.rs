//! Ways to shorten a firing sequence: cutting out cycles, firing a least solution of the state
//! equation, and delta debugging (Zeller and Hildebrandt). Each returns the best that it has when
//! the budget ends.

use crate::algebra::Budget;
use crate::analysis::firing::counts::{Reach, firing_counts};
use crate::analysis::knowledge::Knowledge;
use crate::net::{Id, Marking, Net, TransitionId};
use fastrand::Rng;
use rustc_hash::FxHashMap;

/// The steps that may be replayed to shorten one trace.
const EFFORT: usize = 400_000;
/// The steps between two looks at the clock.
const POLL: usize = 1024;

/// A shorter trace to a marking that `shows` the same.
pub fn shorten(
    known: &Knowledge,
    trace: &[TransitionId],
    shows: &dyn Fn(&Marking) -> bool,
    budget: &Budget,
) -> Vec<TransitionId> {
    let net = known.net;
    let mut best = without_cycles(net, trace, budget);
    if best.len() > 30
        && let Some(direct) = by_fewest_firings(known, &best, &budget.part(2))
            .filter(|direct| direct.len() < best.len())
    {
        best = direct;
    }
    thin_out(net, net.initial(), best, &|_, end| shows(end), budget)
}

type Test<'a> = &'a dyn Fn(&[TransitionId], &Marking) -> bool;

/// Delta debugging: leaves stretches out, and with them whatever can then no longer fire, while the
/// steps and their end still pass the test.
pub fn thin_out(
    net: &Net,
    start: &Marking,
    mut best: Vec<TransitionId>,
    passes: Test,
    budget: &Budget,
) -> Vec<TransitionId> {
    let mut size = best.len().div_ceil(2);
    let mut effort = EFFORT;
    while size > 0 {
        let mut end = best.len();
        while end > 0 && effort > 0 && !budget.is_spent() {
            let mut marking = start.clone();
            let mut shorter = Vec::new();
            for steps in best[..end.saturating_sub(size)]
                .chunks(POLL)
                .chain(best[end..].chunks(POLL))
            {
                if steps.len() == POLL && budget.is_spent() {
                    return best;
                }
                shorter.extend(
                    steps
                        .iter()
                        .filter(|&&transition| net.fire(&mut marking, transition).is_ok()),
                );
            }
            effort = effort
                .saturating_sub(best.len() + net.place_count() / 8 + net.transition_count() / 4);
            if passes(&shorter, &marking) {
                best = shorter;
            }
            end = end.saturating_sub(size).min(best.len());
        }
        size /= 2;
    }
    best
}

/// Cuts out the steps between two visits to one marking, unless the budget ends first.
pub fn without_cycles(net: &Net, trace: &[TransitionId], budget: &Budget) -> Vec<TransitionId> {
    let salt = |place: usize| Rng::with_seed(place as u64).u64(..);
    let step = |id: TransitionId| {
        net.effect(id).iter().fold(0_u64, |sum, entry| {
            sum.wrapping_add(salt(entry.place.index()).wrapping_mul(entry.weight as u64))
        })
    };
    let mut hashes = vec![0_u64];
    let mut last_visits = FxHashMap::from_iter([(0, 0)]);
    for (at, &transition) in trace.iter().enumerate() {
        if at % POLL == 0 && budget.is_spent() {
            return trace.to_vec();
        }
        hashes.push(hashes[at].wrapping_add(step(transition)));
        last_visits.insert(hashes[at + 1], at + 1);
    }
    let positions = std::iter::successors(Some(last_visits[&0]), |&at| {
        hashes.get(at + 1).map(|hash| last_visits[hash])
    });
    let short: Vec<TransitionId> = positions.filter_map(|at| trace.get(at).copied()).collect();
    // The shorter trace is replayed, since two different markings may share a hash.
    let mut marking = net.initial().clone();
    let mut fires = |steps: &[TransitionId]| {
        !budget.is_spent() && steps.iter().all(|&id| net.fire(&mut marking, id).is_ok())
    };
    let is_right = short.len() < trace.len()
        && short.chunks(POLL).all(&mut fires)
        && marking == net.end_of(trace);
    if is_right { short } else { trace.to_vec() }
}

/// Another way to the same marking, by the state equation's least solution, if that can be fired.
fn by_fewest_firings(
    known: &Knowledge,
    trace: &[TransitionId],
    budget: &Budget,
) -> Option<Vec<TransitionId>> {
    let net = known.net;
    let target = known.net.end_of(trace);
    let counts = firing_counts(
        net,
        &known.dead(),
        Reach::Exactly,
        &target,
        &mut Rng::with_seed(0),
        budget,
    );
    // If the linear program is stopped, the other ways of shortening still apply.
    let mut counts = counts.ok()??;
    let mut marking = net.initial().clone();
    let mut direct = Vec::new();
    let due: Vec<TransitionId> = net
        .transitions()
        .filter(|&transition| counts[transition] > 0)
        .collect();
    while direct.len() < trace.len() && !budget.is_spent() {
        let before = direct.len();
        for &transition in &due {
            if counts[transition] > 0 && net.fire(&mut marking, transition).is_ok() {
                counts[transition] -= 1;
                direct.push(transition);
            }
        }
        if direct.len() == before {
            break;
        }
    }
    (marking == target).then_some(direct)
}
