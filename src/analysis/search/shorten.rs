//! Makes the traces that users read short: a walk's are mostly detours.

use super::guide::firing_counts;
use crate::algebra::Budget;
use crate::analysis::job::Job;
use crate::analysis::{Evidence, Facts, Method, Verdict};
use crate::net::{Goal, Id, IdVec, Marking, Net, TransitionId};
use fastrand::Rng;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The steps that may be replayed to shorten one trace.
const EFFORT: usize = 400_000;
/// The steps between two looks at the clock.
const POLL: usize = 1024;

pub fn shorten_all(job: &Job, budget: &Budget) {
    let net = job.net;
    let finals = job.facts().finals.clone();
    let is_dead = |marking: &Marking| net.transitions().all(|transition| !net.is_enabled(marking, transition));
    let is_astray =
        |marking: &Marking| net.places().any(|place| marking[place] > 0 && finals.binary_search(&place).is_err());
    let improve = |pick: &dyn Fn(&mut Facts) -> &mut Verdict, shows: &dyn Fn(&Marking) -> bool| {
        let verdict = pick(&mut job.facts()).clone();
        // Exploration's traces are shortest already.
        if let Some(Evidence::Seen(run, length)) = verdict.evidence()
            && !budget.is_spent()
        {
            let trace = shorten(job, &run[..*length], shows, &budget.share(0.5));
            *pick(&mut job.facts()) = Verdict::new(verdict.holds(), Method::Trace, Evidence::Trace(trace));
        }
    };
    improve(&|facts| &mut facts.properties.never_stuck, &|marking| {
        is_dead(marking) && (finals.is_empty() || is_astray(marking))
    });
    job.conclude();
    improve(&|facts| &mut facts.properties.deadlock_free, &is_dead);
    improve(&|facts| &mut facts.properties.safe, &|marking| marking.iter().any(|&tokens| tokens > 1));
    for (claim, goal) in job.goals.iter().enumerate().filter_map(|(claim, goal)| Some((claim, &goal.as_ref()?.0))) {
        improve(&|facts| &mut facts.claims[claim], &|marking| goal.is_reached(marking));
    }
    for &place in job.problem.declared_implicit.iter().take_while(|_| !budget.is_spent()) {
        let goal = Goal::blocks(net, place);
        improve(&|facts| &mut facts.places[place].implicit, &|marking| goal.is_reached(marking));
    }
    shorten_pumps(job, &budget.share(0.5));
    // Transitions that are lost after the same steps share one trace.
    let mut facts = job.facts();
    let mut shortened = FxHashMap::default();
    for transition in facts.transitions.iter_mut().take_while(|_| !budget.is_spent()) {
        if let Verdict::Fails(_, evidence @ Evidence::Seen(..)) = &mut transition.live
            && let Some(trace) = evidence.trace()
        {
            // The old evidence is kept alive, so that its address is not used again.
            let entry = shortened.entry((trace.as_ptr(), trace.len()));
            let (_, short): &(Evidence, Arc<[_]>) =
                entry.or_insert_with(|| (evidence.clone(), without_cycles(net, trace, budget).into()));
            *evidence = Evidence::Trace(short.clone());
        }
    }
    drop(facts);
    job.conclude();
}

/// A walk's cycle may hold steps that the place's growth does not need, and so point at the wrong cause.
fn shorten_pumps(job: &Job, budget: &Budget) {
    let net = job.net;
    for place in net.places().take_while(|_| !budget.is_spent()) {
        let Some(Evidence::Pump { prefix, cycle }) = job.facts().places[place].bounded.evidence().cloned() else {
            continue;
        };
        let pumps = |before: &Marking, cycle: &[TransitionId]| {
            let mut after = before.clone();
            cycle.iter().all(|&id| net.fire(&mut after, id).is_ok())
                && before[place] < after[place]
                && net.places().all(|other| before[other] <= after[other])
                && cycle.iter().flat_map(|&id| net.limits(id)).all(|(guard, _)| before[guard] == after[guard])
        };
        let start = net.end_of(&prefix);
        let mut cycle = cycle.to_vec();
        let mut kinds = cycle.clone();
        kinds.sort_unstable();
        kinds.dedup();
        for kind in kinds.into_iter().take_while(|_| !budget.is_spent()) {
            let without: Vec<TransitionId> = cycle.iter().copied().filter(|&id| id != kind).collect();
            cycle = if pumps(&start, &without) { without } else { cycle };
        }
        let cycle = thin_out(net, &start, cycle, &|cycle, _| pumps(&start, cycle), budget);
        let prefix =
            thin_out(net, net.initial(), without_cycles(net, &prefix, budget), &|_, end| pumps(end, &cycle), budget);
        let verdict = Verdict::Fails(Method::Trace, Evidence::Pump { prefix: prefix.into(), cycle: cycle.into() });
        let mut facts = job.facts();
        if facts.properties.bounded == facts.places[place].bounded {
            facts.properties.bounded = verdict.clone();
        }
        facts.places[place].bounded = verdict;
    }
}

fn shorten(
    job: &Job,
    trace: &[TransitionId],
    shows: &dyn Fn(&Marking) -> bool,
    budget: &Budget,
) -> Arc<[TransitionId]> {
    let net = job.net;
    let mut best = without_cycles(net, trace, budget);
    if best.len() > 30
        && !budget.is_spent()
        && let Some(direct) = by_fewest_firings(job, &best, budget).filter(|direct| direct.len() < best.len())
    {
        best = direct;
    }
    thin_out(net, net.initial(), best, &|_, end| shows(end), budget).into()
}

type Test<'a> = &'a dyn Fn(&[TransitionId], &Marking) -> bool;

/// Leaves stretches out, and with them whatever can then no longer fire, while the steps and their
/// end still pass the test.
fn thin_out(
    net: &Net,
    start: &Marking,
    mut best: Vec<TransitionId>,
    passes: Test,
    budget: &Budget,
) -> Vec<TransitionId> {
    let (mut size, mut effort) = (best.len().div_ceil(2), EFFORT);
    while size > 0 {
        let mut end = best.len();
        while end > 0 && effort > 0 && !budget.is_spent() {
            let mut marking = start.clone();
            let mut shorter = Vec::new();
            for steps in best[..end.saturating_sub(size)].chunks(POLL).chain(best[end..].chunks(POLL)) {
                if steps.len() == POLL && budget.is_spent() {
                    return best;
                }
                shorter.extend(steps.iter().filter(|&&transition| net.fire(&mut marking, transition).is_ok()));
            }
            effort = effort.saturating_sub(best.len() + net.place_count() / 8 + net.transition_count() / 4);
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
fn without_cycles(net: &Net, trace: &[TransitionId], budget: &Budget) -> Vec<TransitionId> {
    let salt = |place: usize| Rng::with_seed(place as u64).u64(..);
    let step = |id: TransitionId| {
        net.effect(id)
            .iter()
            .fold(0_u64, |sum, entry| sum.wrapping_add(salt(entry.0.index()).wrapping_mul(entry.1 as u64)))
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
    let positions =
        std::iter::successors(Some(last_visits[&0]), |&at| hashes.get(at + 1).map(|hash| last_visits[hash]));
    let short: Vec<TransitionId> = positions.filter_map(|at| trace.get(at).copied()).collect();
    // Two markings may share a hash.
    let mut marking = net.initial().clone();
    let mut fires =
        |steps: &[TransitionId]| !budget.is_spent() && steps.iter().all(|&id| net.fire(&mut marking, id).is_ok());
    let is_right = short.len() < trace.len() && short.chunks(POLL).all(&mut fires) && marking == net.end_of(trace);
    if is_right { short } else { trace.to_vec() }
}

/// Another way to the same marking, by the state equation's least solution, if that can be fired.
fn by_fewest_firings(job: &Job, trace: &[TransitionId], budget: &Budget) -> Option<Vec<TransitionId>> {
    let (net, target) = (job.net, job.net.end_of(trace));
    let mut counts: IdVec<TransitionId, u64> = firing_counts(job, &target, true, &mut Rng::with_seed(0), budget)?;
    let (mut marking, mut direct) = (net.initial().clone(), Vec::new());
    let due: Vec<TransitionId> = net.transitions().filter(|&transition| counts[transition] > 0).collect();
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
