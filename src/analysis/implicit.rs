//! The least marking that makes a structurally implicit place implicit (STC theorems 23 and 25).
//!
//! The program looks for weights `y` on the other places that fall at least as fast as the place
//! does, and an offset `μ`; then `y·m0 + μ` tokens suffice. Token counts are whole, so the optimum
//! is rounded down. The test is sufficient only: fewer tokens may do as well.

use super::job::Job;
use super::{Evidence, Method};
use crate::algebra::{Budget, Int, Outcome, Program, Row, Stopped, Variable};
use crate::net::{Claim, Id, Net, PlaceId, Tokens, TransitionId, weight_of};

pub fn least_markings(job: &Job, budget: &Budget) -> Result<(), Stopped> {
    let net = job.net;
    let is_guard = |place| {
        net.capacity(place).is_some()
            || net.has_guards() && net.transitions().any(|id| weight_of(net.inhibitors(id), place) > 0)
    };
    for place in job.problem.declared_implicit.iter().copied().chain(net.places()) {
        if job.facts().places[place].implicit_from.is_some() || !may_be_implicit(net, place) || is_guard(place) {
            continue;
        }
        budget.check()?;
        let (tokens, others) = match program(net, place, Firings::OneAtATime).solve(budget)? {
            Outcome::Infeasible => continue,
            Outcome::Unbounded => (Int::ZERO, Vec::new()),
            Outcome::Optimal(point) => {
                let others = point.numerators.iter().map(|entry| entry.0 as usize).filter(|&at| at < net.place_count());
                (point.cost.div_floor(&point.denominator).max(Int::ZERO), others.map(PlaceId::new).collect())
            }
        };
        let known = &mut job.facts().places[place];
        if tokens <= net.initial()[place].into()
            && known.implicit.method().is_none_or(|method| method == Method::Exploration)
        {
            known.implicit = super::Verdict::Holds(Method::LinearAlgebra, Evidence::None);
        }
        if known.implied_by.is_empty() {
            known.implied_by = others;
        }
        known.implicit_from = Some(tokens);
    }
    Ok(())
}

/// Marks the implicit places that the net can do without.
///
/// Delays and a `mutex` of transitions see firings that overlap, and a self-loop can restrict those
/// while it never blocks a single firing (STC remark 27).
pub fn redundancy(job: &Job, budget: &Budget) {
    let net = job.net;
    let sees_overlap = !job.problem.timing.is_empty()
        || job.problem.claims.iter().any(|claim| matches!(claim, Claim::NeverConcurrent(_)));
    for place in net.places().filter(|&place| job.facts().places[place].implicit.holds()) {
        // Consumers that give nothing back and have no guard could as well fire in turn.
        let only_takes =
            |&(id, _): &(TransitionId, Tokens)| weight_of(net.post(id), place) == 0 && net.limits(id).next().is_none();
        let passes_the_test =
            || match budget.check().and_then(|()| program(net, place, Firings::Overlapping).solve(budget)) {
                Ok(Outcome::Optimal(point)) => point.cost.div_floor(&point.denominator) <= net.initial()[place].into(),
                outcome => outcome == Ok(Outcome::Unbounded),
            };
        let is_redundant = !sees_overlap || net.consumers(place).iter().all(only_takes) || passes_the_test();
        job.facts().places[place].is_redundant = is_redundant;
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Firings {
    OneAtATime,
    /// Each of several firings at once would count on the offset, so that may not be positive.
    Overlapping,
}

/// Whatever lowers the place must lower another one too.
fn may_be_implicit(net: &Net, place: PlaceId) -> bool {
    let lowers_another = |id| net.effect(id).iter().any(|entry| entry.0 != place && entry.1 < 0);
    net.changes(place).iter().all(|&(id, change)| change > 0 || lowers_another(id))
}

/// The variables are `y`, and then `μ` as a difference of two.
fn program(net: &Net, place: PlaceId, firings: Firings) -> Program {
    let offset = [(net.place_count() as Variable, Int::ONE), (net.place_count() as Variable + 1, Int::MINUS_ONE)];
    let offset = &offset[usize::from(firings == Firings::Overlapping)..];
    let over_others = |entries: &mut dyn Iterator<Item = (PlaceId, Int)>| -> Row {
        entries
            .filter(|entry| entry.0 != place && !entry.1.is_zero())
            .map(|(other, value)| (other.index() as Variable, value))
            .collect()
    };
    let falls = net.transitions().map(|id| {
        let row = over_others(&mut net.effect(id).iter().map(|&(other, change)| (other, -Int::from(change))));
        (row, -Int::from(weight_of(net.effect(id), place)))
    });
    let suffices = net.consumers(place).iter().map(|&(id, weight)| {
        let row = over_others(&mut net.pre(id).iter().map(|&(other, weight)| (other, weight.into())));
        ([row, offset.to_vec()].concat(), weight.into())
    });
    let cost = over_others(&mut net.initial().entries().map(|(other, &tokens)| (other, tokens.into())));
    Program {
        width: net.place_count() + 2,
        cost: [cost, offset.to_vec()].concat(),
        constraints: falls.chain(suffices).collect(),
    }
}
