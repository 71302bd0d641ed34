//! Free-choice theory and time: the theorems on liveness, and what reports show of a design.

use super::{Outcome, Status};
use crate::algebra::{Budget, Stop, all_of};
use crate::analysis::free_choice::{Decomposition, covers, faults, processes, routed_liveness};
use crate::analysis::knowledge::{
    Evidence, Finding, Findings, Knowledge, Method, Property, Question,
};
use crate::analysis::structure::{Component, RankCondition};
use crate::analysis::timed;
use std::sync::Arc;

/// The arcs that single-input subnets may visit when all that they could add is a starving routing.
const EFFORT_TO_EXPLAIN: usize = 300_000;

/// Recognises sequential processes. The rules draw the conclusions.
pub fn as_processes(known: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
    if let Some(semiflows) = known
        .p_semiflows
        .as_ref()
        .filter(|_| known.design.processes.is_none())
    {
        match processes::recognise(known.net, &semiflows.vectors, budget) {
            Some(processes) => found.push(Finding::Processes(processes)),
            None => budget.check()?,
        }
    }
    Ok(Status::Done)
}

pub fn through_subnets(known: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
    let parts = known
        .design
        .decomposition
        .clone()
        .unwrap_or_else(|| Arc::new(Decomposition::of(known.net)));
    found.push(Finding::Decomposition(parts.clone()));
    let is_needless = known[Property::Live].holds() && !parts.is_single_input();
    let is_known = known
        .design
        .liveness
        .as_ref()
        .is_some_and(|known| Some(known.checked) == known.subnets);
    if is_known || is_needless {
        return Ok(Status::Done);
    }
    let effort = if known.wants_liveness() {
        usize::MAX
    } else {
        EFFORT_TO_EXPLAIN
    };
    let liveness = routed_liveness::check(known.net, &parts, effort, budget)?;
    let is_whole = Some(liveness.checked) == liveness.subnets;
    for (id, live) in liveness.live.entries() {
        if let Some(live) = *live {
            found.settle(
                Question::Live(id),
                live,
                Method::SingleInput,
                Evidence::None,
            );
        }
    }
    let is_lost = liveness.live.contains(&Some(false));
    if is_lost || !liveness.live.contains(&None) {
        found.settle(
            Property::Live,
            !is_lost,
            Method::SingleInput,
            Evidence::None,
        );
    }
    if known
        .design
        .liveness
        .as_ref()
        .is_none_or(|earlier| earlier.checked <= liveness.checked)
    {
        found.push(Finding::RoutedLiveness(Arc::new(liveness)));
    }
    if !is_whole {
        budget.check()?;
    }
    Ok(Status::Done)
}

pub fn find_faults(known: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
    found.push(Finding::Faults(faults(
        known.net,
        &known.components,
        &known.problem.modules,
        budget,
    )?));
    Ok(Status::Done)
}

pub fn is_well_formed(known: &Knowledge) -> bool {
    let is_sound = |part: &Component| {
        matches!(
            part.condition,
            Some(RankCondition::Sufficient | RankCondition::Isolated)
        )
    };
    !known.net.has_guards()
        && known.shape().classes.extended_free_choice
        && known.components.iter().all(is_sound)
}

pub fn cover_by_components(known: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
    let half = budget.part(2);
    found.push(Finding::PComponents(covers::p_components(known.net, &half)));
    let places = half.check();
    found.push(Finding::TComponents(covers::t_components(
        known.net, budget,
    )));
    all_of([places, budget.check()]).map(|()| Status::Done)
}

pub fn in_time(known: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
    let timed = timed::analyze(known.net, &known.problem.timing, budget);
    let is_cut_short = timed.is_cut_short();
    found.push(Finding::Timed(Box::new(timed)));
    if is_cut_short {
        Err(Stop::Paused)
    } else {
        Ok(Status::Done)
    }
}
