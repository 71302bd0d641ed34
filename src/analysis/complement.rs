//! Guards on bounded places, replaced by complement places (STC remark 17).
//!
//! If `p` never holds more than `k` tokens, a place with `k - p` tokens can stand in for it: "fewer
//! than `w` in `p`" becomes a read arc. The result is a plain net with the same firing sequences,
//! to which every theorem applies. Guards on other places stay as they are.

use super::job::{Focus, Job};
use super::{Evidence, Facts, Method, Problem, Verdict, pipeline};
use crate::algebra::Budget;
use crate::net::{Claim, IdVec, MAX_TOKENS, Net, PlaceId, Tokens};
use std::sync::Arc;

pub fn decide(job: &Job, budget: &Budget) {
    let bounds = job
        .facts()
        .places
        .iter()
        .map(|place| place.at_most.as_ref()?.to_u64().filter(|&most| most < MAX_TOKENS))
        .collect();
    let Some(net) = with_complements(job.net, &bounds) else { return };
    // A complement also blocks where another place does, and it counts when two fire at once.
    let carries_over = |claim: &Claim| matches!(claim, Claim::Always(_) | Claim::Reachable(_) | Claim::Mutex(_));
    let numbers: Vec<usize> =
        job.open_goals().into_iter().map(|goal| goal.0).filter(|&at| carries_over(&job.problem.claims[at])).collect();
    let claims = numbers.iter().map(|&at| job.problem.claims[at].clone()).collect();
    let problem = Problem { net: Arc::new(net), finals: Some(Vec::new()), claims, ..Problem::default() };
    let plain = pipeline::derived(&problem, job, job.focus.min(Focus::Verdicts), budget);
    take_over(&plain, &numbers, &mut job.facts());
    job.conclude();
}

/// A place that only grows while a guard allows it is bounded by that guard.
pub fn bounds_from_guards(job: &Job) {
    let (net, mut facts) = (job.net, job.facts());
    for place in net.places() {
        let most_after = |&(id, change): &(crate::net::TransitionId, i64)| {
            let limit = net.limits(id).filter(|limit| limit.0 == place).map(|limit| limit.1).min()?;
            Some(limit.checked_sub(1).map_or(0, |before| before + change.unsigned_abs()))
        };
        let raising = net.changes(place).iter().filter(|change| change.1 > 0);
        if let Some(most) = raising.map(most_after).try_fold(net.initial()[place], |most, after| Some(most.max(after?)))
        {
            facts.places[place].limit(most.into(), Method::Graph, Evidence::None);
        }
    }
}

/// `None` if no guard can be replaced.
fn with_complements(net: &Net, bounds: &IdVec<PlaceId, Option<Tokens>>) -> Option<Net> {
    let mut builder = net.to_builder_without_guards();
    let mut complements = IdVec::filled(None, net.place_count());
    for transition in net.transitions() {
        for (place, limit) in net.limits(transition) {
            let Some(most) = bounds[place] else {
                builder.inhibitor(transition, place, limit);
                continue;
            };
            let complement = *complements[place].get_or_insert_with(|| builder.place(most - net.initial()[place]));
            builder.read(transition, complement, (most + 1).saturating_sub(limit));
        }
    }
    for (place, complement) in complements.entries().filter_map(|(place, complement)| Some((place, (*complement)?))) {
        for &(transition, change) in net.changes(place) {
            if change > 0 {
                builder.input(transition, complement, change.unsigned_abs())
            } else {
                builder.output(transition, complement, change.unsigned_abs())
            }
        }
    }
    builder.build().ok().filter(|plain| plain.place_count() > net.place_count())
}

fn take_over(plain: &Facts, claims: &[usize], facts: &mut Facts) {
    let take = |own: &mut Verdict, other: &Verdict| match other {
        Verdict::Unknown(_) => {}
        _ if other.trace().is_some() => own.adopt(other),
        _ => own.settle(other.holds(), Method::Complement, Evidence::None),
    };
    let (own, other) = (&mut facts.properties, &plain.properties);
    take(&mut own.deadlock_free, &other.deadlock_free);
    take(&mut own.live, &other.live);
    take(&mut own.bounded, &other.bounded);
    take(&mut own.reversible, &other.reversible);
    take(&mut own.has_home_state, &other.has_home_state);
    claims.iter().zip(&plain.claims).for_each(|(&claim, verdict)| take(&mut facts.claims[claim], verdict));
    for (own, other) in facts.transitions.iter_mut().zip(plain.transitions.iter()) {
        take(&mut own.dead, &other.dead);
        take(&mut own.live, &other.live);
    }
    for (own, other) in facts.places.iter_mut().zip(plain.places.iter()) {
        own.reach(other.at_least, other.fullest.clone().unwrap_or(Evidence::None));
        match &other.at_most {
            Some(most) => own.limit(most.clone(), Method::Complement, Evidence::None),
            None => take(&mut own.bounded, &other.bounded),
        }
    }
}
