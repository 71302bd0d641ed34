//! Makes the traces that users read short: those of a walk are mostly detours, while those of a
//! breadth-first search are shortest already.

use super::shortening::{shorten, thin_out, without_cycles};
use crate::algebra::Budget;
use crate::analysis::engines::{Outcome, Status};
use crate::analysis::firing::relaxation::out_of_reach;
use crate::analysis::knowledge::{
    Evidence, Finding, Findings, Knowledge, Method, Property, Question, TemporalClaim, Verdict,
};
use crate::net::{Claim, Lasso, Marking, Net, PlaceId, TransitionId};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// One pass. Each trace gets a fixed effort, so only the deadline can stop it.
pub fn shorten_all(known: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
    let net = known.net;
    let own = || budget.with_allowance(EFFORT);
    let is_dead = |marking: &Marking| net.transitions().all(|id| !net.is_enabled(marking, id));
    let is_stuck = |marking: &Marking| is_dead(marking) && !known.ends.includes(marking);
    let stuck = improve(known, Property::NeverStuck.into(), &is_stuck, &own());
    let deadlock = match &stuck {
        Some(verdict) if known[Property::DeadlockFree] == known[Property::NeverStuck] => {
            Some(verdict.clone())
        }
        _ => improve(known, Property::DeadlockFree.into(), &is_dead, &own()),
    };
    let mut restate = |question: Question, verdict: Option<Verdict>| {
        found
            .list
            .extend(verdict.map(|verdict| Finding::Restated(question, verdict)));
    };
    restate(Property::NeverStuck.into(), stuck);
    restate(Property::DeadlockFree.into(), deadlock);
    let crowded = |marking: &Marking| marking.iter().any(|&tokens| tokens > 1);
    restate(
        Property::Safe.into(),
        improve(known, Property::Safe.into(), &crowded, &own()),
    );
    for (index, claim) in known.goals.iter().enumerate() {
        let Some(claim) = claim else { continue };
        restate(
            Question::Claim(index),
            improve(
                known,
                Question::Claim(index),
                &|marking| claim.goal.is_reached(marking),
                &own(),
            ),
        );
    }
    for claim in known.temporal_claims() {
        budget.check_clock()?;
        let shorter = shorten_run(net, claim, &known.claims[claim.index], &own());
        restate(Question::Claim(claim.index), shorter);
    }
    shorten_losses(known, &own(), found);
    for place in net.places() {
        if let Some(Evidence::Pump { prefix, cycle }) = known.places[place].bounded.evidence() {
            budget.check_clock()?;
            let pump = shorten_pump(net, place, prefix, cycle, &own());
            report_unfairness(known, &pump, found);
            found.push(Finding::Restated(
                Question::Bounded(place),
                Verdict::Fails(Method::Trace, pump),
            ));
        }
    }
    Ok(Status::Done)
}

/// The work for one trace.
const EFFORT: usize = 100_000_000;

fn improve(
    known: &Knowledge,
    question: Question,
    shows: &dyn Fn(&Marking) -> bool,
    budget: &Budget,
) -> Option<Verdict> {
    let verdict = &known[question];
    let evidence = verdict.evidence().filter(|_| known.is_asked(question));
    let Some(Evidence::Seen(run, length)) = evidence else {
        return None;
    };
    budget.check().ok()?;
    let trace = shorten(known, &run[..*length], shows, budget);
    Some(Verdict::new(
        verdict.holds(),
        Method::Trace,
        Evidence::Trace(trace.into()),
    ))
}

/// Thins out a run that shows a temporal claim's verdict on its own.
fn shorten_run(
    net: &Net,
    claim: &TemporalClaim,
    verdict: &Verdict,
    budget: &Budget,
) -> Option<Verdict> {
    let mut prefix = verdict.trace()?.to_vec();
    let mut cycle = match verdict.evidence()? {
        Evidence::Pump { cycle, .. } => cycle.to_vec(),
        _ => Vec::new(),
    };
    let truth = if verdict.holds() {
        claim.written.clone()
    } else {
        claim.written.negated()
    };
    let size: usize = truth.goals().iter().map(|goal| goal.leaves().count()).sum();
    let shows = |prefix: &[TransitionId], cycle: &[TransitionId]| {
        // The thinning looks at the budget before each try.
        budget
            .spend(10 * (size + 10) * (prefix.len() + cycle.len() + net.place_count() / 8))
            .ok();
        Lasso::new(net, prefix, cycle)
            .is_ok_and(|run| run.shows(&truth) && run.is_fair(&claim.fairness))
    };
    let unrolled = [&prefix[..], &cycle].concat();
    if shows(&unrolled, &[]) {
        let lengths: Vec<usize> = (0..unrolled.len()).collect();
        prefix = unrolled[..lengths.partition_point(|&end| !shows(&unrolled[..end], &[]))].to_vec();
        cycle.clear();
    } else if !shows(&prefix, &cycle) {
        return None;
    }
    for _ in 0..2 {
        prefix = thin_out(
            net,
            net.initial(),
            prefix,
            &|prefix, _| shows(prefix, &cycle),
            &budget.part(2),
        );
        cycle = thin_out(
            net,
            &net.end_of(&prefix),
            cycle,
            &|cycle, _| shows(&prefix, cycle),
            &budget.part(2),
        );
        while !cycle.is_empty() && prefix.last() == cycle.last() {
            prefix.pop();
            cycle.rotate_right(1);
        }
    }
    shows(&prefix, &cycle).then(|| {
        Verdict::new(
            verdict.holds(),
            Method::Trace,
            Evidence::of_run(prefix, cycle),
        )
    })
}

/// Transitions that are lost after the same steps share one trace.
fn shorten_losses(known: &Knowledge, budget: &Budget, found: &mut Findings) {
    let net = known.net;
    let mut shortened: FxHashMap<_, Arc<[TransitionId]>> = FxHashMap::default();
    for (id, transition) in known.transitions.entries() {
        let Verdict::Fails(method, Evidence::Seen(run, length)) = &transition.live else {
            continue;
        };
        let short = shortened.entry((run.as_ptr(), *length));
        let short = short.or_insert_with(|| without_cycles(net, &run[..*length], budget).into());
        let is_lost = |marking: &Marking| out_of_reach(net, marking).contains(&id);
        let shorter = until_first(net, short, &is_lost, budget).map(Arc::from);
        found.push(Finding::Restated(
            Question::Live(id),
            Verdict::Fails(
                *method,
                Evidence::Trace(shorter.unwrap_or_else(|| short.clone())),
            ),
        ));
        if budget.is_spent() {
            return;
        }
    }
    // A transition that has no trace of its own may be lost much sooner.
    let at_start = out_of_reach(net, net.initial());
    let loses_more = |marking: &Marking| out_of_reach(net, marking).len() > at_start.len();
    let trace = known[Property::Live].trace();
    if let Some(trace) = trace.and_then(|trace| until_first(net, trace, &loses_more, budget)) {
        let lost = out_of_reach(net, &net.end_of(&trace));
        let evidence = Evidence::Trace(trace.into());
        for id in lost.into_iter().filter(|id| !at_start.contains(id)) {
            found.settle(Question::Live(id), false, Method::Trace, evidence.clone());
        }
    }
}

/// A shorter way into markings that the net cannot leave, if a long trace ends in one of those.
fn until_first(
    net: &Net,
    trace: &[TransitionId],
    is_there: &dyn Fn(&Marking) -> bool,
    budget: &Budget,
) -> Option<Vec<TransitionId>> {
    const SHORT: usize = 8;
    let is_there =
        |marking: &Marking| budget.spend(30 * net.arc_count()).is_ok() && is_there(marking);
    if trace.len() <= SHORT || !is_there(&net.end_of(trace)) {
        return None;
    }
    let lengths: Vec<usize> = (0..trace.len()).collect();
    let length = lengths.partition_point(|&length| !is_there(&net.end_of(&trace[..length])));
    let prefix = trace[..length].to_vec();
    Some(thin_out(
        net,
        net.initial(),
        prefix,
        &|_, end| is_there(end),
        budget,
    ))
}

/// A walk's cycle may hold steps that the place's growth does not need, and so point at the wrong
/// cause.
fn shorten_pump(
    net: &Net,
    place: PlaceId,
    prefix: &[TransitionId],
    cycle: &[TransitionId],
    budget: &Budget,
) -> Evidence {
    let pumps = |before: &Marking, cycle: &[TransitionId]| {
        let mut after = before.clone();
        cycle.iter().all(|&id| net.fire(&mut after, id).is_ok())
            && before[place] < after[place]
            && net.places().all(|other| before[other] <= after[other])
            && net
                .guards_of(cycle.iter().copied())
                .into_iter()
                .all(|guard| before[guard] == after[guard])
    };
    let start = net.end_of(prefix);
    let mut cycle = cycle.to_vec();
    let mut kinds = cycle.clone();
    kinds.sort_unstable();
    kinds.dedup();
    for kind in kinds.into_iter().take_while(|_| !budget.is_spent()) {
        let without: Vec<TransitionId> = cycle.iter().copied().filter(|&id| id != kind).collect();
        cycle = if pumps(&start, &without) {
            without
        } else {
            cycle
        };
    }
    let cycle = thin_out(net, &start, cycle, &|cycle, _| pumps(&start, cycle), budget);
    let prefix = thin_out(
        net,
        net.initial(),
        without_cycles(net, prefix, budget),
        &|_, end| pumps(end, &cycle),
        budget,
    );
    Evidence::Pump {
        prefix: prefix.into(),
        cycle: cycle.into(),
    }
}

/// A cycle that pumps a place also starves every transition outside it.
fn report_unfairness(known: &Knowledge, pump: &Evidence, found: &mut Findings) {
    let Evidence::Pump { cycle, .. } = pump else {
        return;
    };
    let fired: FxHashSet<&TransitionId> = cycle.iter().collect();
    if fired.len() < known.net.transition_count() {
        found.settle(Property::BFair, false, Method::Trace, pump.clone());
    }
    for (index, claim) in known.problem.claims.iter().enumerate() {
        if matches!(claim, Claim::Fair(first, second) if fired.contains(first) != fired.contains(second))
        {
            found.settle(Question::Claim(index), false, Method::Trace, pump.clone());
        }
    }
}
