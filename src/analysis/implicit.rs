//! The least marking that makes a structurally implicit place implicit (STC theorems 23 and 25).
//!
//! The program looks for weights `y` on the other places that fall at least as fast as the place
//! does, and an offset `μ`; then `y·m0 + μ` tokens suffice. Token counts are whole, so the optimum
//! is rounded down. The test is sufficient only: fewer tokens may do as well.

use super::job::Job;
use super::{Evidence, Method};
use crate::algebra::{Budget, Int, Outcome, Program, Row, Stopped, Variable};
use crate::net::{Id, Net, PlaceId, weight_of};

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
        let (tokens, others) = match program(net, place).solve(budget)? {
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

/// Whatever lowers the place must lower another one too.
fn may_be_implicit(net: &Net, place: PlaceId) -> bool {
    let lowers_another = |id| net.effect(id).iter().any(|entry| entry.0 != place && entry.1 < 0);
    net.changes(place).iter().all(|&(id, change)| change > 0 || lowers_another(id))
}

/// The variables are `y`, and then `μ` as a difference of two.
fn program(net: &Net, place: PlaceId) -> Program {
    let offset = [(net.place_count() as Variable, Int::ONE), (net.place_count() as Variable + 1, Int::MINUS_ONE)];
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
