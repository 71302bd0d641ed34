//! The lists of flows and of minimal semiflows.

use super::{Outcome, Status};
use crate::algebra::{Budget, Cone, RayLimits, Stop};
use crate::analysis::knowledge::{Finding, Findings, Knowledge, Topic};
use crate::analysis::structure::congruences::congruences;
use crate::analysis::structure::{Semiflows, cones, flows};
use crate::net::Id;
use std::sync::Arc;

/// The structure stage has the basis already.
pub fn known_p_flows(known: &Knowledge, _: &Budget, found: &mut Findings) -> Outcome {
    found.list.extend(
        known
            .shape()
            .p_kernel
            .clone()
            .map(|kernel| Finding::PFlows(flows::basis(kernel))),
    );
    Ok(Status::Done)
}

pub fn bases(known: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
    if known.p_flows.is_some() {
        found.push(Finding::TFlows(flows::basis(flows::t_kernel(
            known.net, budget,
        )?)));
        return Ok(Status::Done);
    }
    let (places, transitions) = flows::both_kernels(known.net, budget)?;
    found.push(Finding::Rank(places.independent.len()));
    found.push(Finding::PFlows(flows::basis(places)));
    found.push(Finding::TFlows(flows::basis(transitions)));
    Ok(Status::Done)
}

pub fn p_semiflows(known: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
    let cone = || {
        known
            .shape()
            .p_cone
            .clone()
            .map_or_else(|| cones::p_cone(known.net, budget), Ok)
    };
    improve(known.p_semiflows.as_deref(), known, cone, budget, |list| {
        found.push(Finding::PSemiflows(list))
    })
}

pub fn t_semiflows(known: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
    let cone = || {
        known
            .shape()
            .t_cone
            .clone()
            .map_or_else(|| cones::t_cone(known.net, budget), Ok)
    };
    improve(known.t_semiflows.as_deref(), known, cone, budget, |list| {
        found.push(Finding::TSemiflows(list))
    })
}

/// Reports a list that is longer than the known one.
fn improve<I: Id>(
    list: Option<&Semiflows<I>>,
    known: &Knowledge,
    cone: impl FnOnce() -> Result<Cone, Stop>,
    budget: &Budget,
    report: impl FnOnce(Arc<Semiflows<I>>),
) -> Outcome {
    let limits = RayLimits {
        count: known.options.max_semiflows,
        effort: usize::MAX,
    };
    let is_final = |list: &Semiflows<I>| list.complete || list.vectors.len() >= limits.count;
    if list.is_some_and(is_final) {
        return Ok(Status::Done);
    }
    let longer = cones::semiflows(&cone()?, limits, budget);
    let outcome = if is_final(&longer) {
        Ok(())
    } else {
        budget.check()
    };
    if longer.complete || list.is_none_or(|list| list.vectors.len() <= longer.vectors.len()) {
        report(longer);
    }
    outcome.map(|()| Status::Done)
}

pub fn modulo(known: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
    found.push(Finding::Congruences(congruences(known.net, budget)?));
    Ok(Status::Done)
}

/// In a very large net they would keep the questions of a report waiting, which lists them later.
pub fn lacks_quick_semiflows(known: &Knowledge) -> bool {
    const MOST_ARCS: usize = 50_000;
    let is_for_a_lens = known.has_asked(Topic::Advice) && !known.has_asked(Topic::Details);
    known.shape().is_whole
        && known.p_semiflows.is_none()
        && !known.has_asked(Topic::StructuralBounds)
        && (is_for_a_lens || known.net.arc_count() <= MOST_ARCS)
}

pub fn quick_semiflows(known: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
    let (of_places, of_transitions) =
        known
            .shape()
            .quick_semiflows(known.net, known.options.max_semiflows, budget);
    found.list.extend(of_places.map(Finding::PSemiflows));
    found.list.extend(of_transitions.map(Finding::TSemiflows));
    Ok(Status::Done)
}
