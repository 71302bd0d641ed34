//! Free-choice design: how a net reduces, what it is made of, and where a wrong one went wrong.
//!
//! Sources: Esparza and Silva, "On the analysis and synthesis of free choice systems" (ES);
//! Baccelli and Gaujal, "Liveness in free-choice Petri nets: an algebraic approach" (BG).
//! A net is well-formed if some marking makes it live and bounded.

mod class;
mod composition;
mod covers;
mod decomposition;
pub mod kits;
mod processes;
mod routed_liveness;
mod skeleton;
mod subnet;
pub mod synthesis;
#[cfg(test)]
pub mod tests;

pub use class::{Outside, require_free_choice, require_no_guards, require_ordinary};
pub use composition::{Clash, Miscomposition, Modules};
pub use covers::Cover;
pub use decomposition::{Decomposition, MarkedGraph};
pub use processes::Processes;
pub(super) use processes::apply_theorems;
pub use routed_liveness::{RoutedLiveness, Starving};
pub use subnet::{Subnet, reverse_dual};

use super::job::Job;
use super::structure::Shape;
use super::timed::{self, Timed};
use super::{Component, Evidence, Method, RankCondition};
use crate::algebra::Budget;
use crate::net::{Net, Node, PlaceId, TransitionId};
use std::sync::Arc;

/// The work that single-input subnets get when all that they could add is a starving routing.
const EFFORT_TO_EXPLAIN: usize = 300_000;

/// Each part is `None` for a net outside its class, or if the budget ended first.
#[derive(Clone, Debug, Default)]
pub struct Design {
    pub decomposition: Option<Arc<Decomposition>>,
    pub liveness: Option<Arc<RoutedLiveness>>,
    pub p_components: Option<Cover<PlaceId>>,
    pub t_components: Option<Cover<TransitionId>>,
    pub processes: Option<Processes>,
    pub faults: Vec<Fault>,
    /// Only for a net with a delay or a route.
    pub timed: Option<Timed>,
}

/// Where a strongly connected component that is not well-formed goes wrong.
#[derive(Clone, Debug)]
pub struct Fault {
    /// An index into [`super::Facts::components`].
    pub component: usize,
    /// What both kits leave of it.
    pub core: Option<Vec<Node>>,
    pub composition: Option<Miscomposition>,
}

/// Applies the theorems on liveness, if that is still open.
pub(super) fn decide(job: &Job, shape: &Shape, budget: &Budget) {
    if job.net.has_guards() {
        return;
    }
    // For an equal-conflict net, the results on processes are known already.
    if !shape.classes.equal_conflict && (job.wants_liveness() || job.wants_deadlock()) {
        as_processes(job, shape, budget);
    }
    if shape.classes.free_choice && job.wants_liveness() {
        through_subnets(job, budget);
    }
}

/// Adds what reports and diagnostics show.
pub(super) fn describe(job: &Job, shape: &Shape, budget: &Budget) {
    let net = job.net;
    if !job.problem.timing.is_empty() {
        let timed = timed::analyze(net, &job.problem.timing, &budget.share(0.4));
        job.facts().design.timed = Some(timed);
    }
    if net.has_guards() || budget.is_spent() {
        return;
    }
    let faults = faults(net, &shape.components, &job.problem.modules, &budget.share(0.6));
    job.facts().design.faults = faults;
    as_processes(job, shape, budget);
    if shape.classes.free_choice {
        through_subnets(job, &budget.share(0.6));
    }
    let is_sound =
        |part: &Component| matches!(part.condition, Some(RankCondition::Sufficient | RankCondition::Isolated));
    if shape.classes.extended_free_choice && shape.components.iter().all(is_sound) {
        let (places, transitions) = (covers::p_components(net, &budget.share(0.5)), covers::t_components(net, budget));
        let design = &mut job.facts().design;
        (design.p_components, design.t_components) = (Some(places), Some(transitions));
    }
}

fn as_processes(job: &Job, shape: &Shape, budget: &Budget) {
    if job.facts().design.processes.is_none()
        && !budget.is_spent()
        && let Some(semiflows) = &shape.p_semiflows
        && let Some(found) = processes::recognise(job.net, &semiflows.vectors, budget)
    {
        job.facts().design.processes = Some(found);
        job.conclude();
    }
}

fn through_subnets(job: &Job, budget: &Budget) {
    let mut facts = job.facts();
    let decomposition = facts.design.decomposition.get_or_insert_with(|| Arc::new(Decomposition::of(job.net))).clone();
    let is_needless = facts.properties.live.holds() && !decomposition.is_single_input();
    if facts.design.liveness.is_some() || is_needless {
        return;
    }
    let is_open = facts.transitions.iter().any(|transition| transition.live.is_open());
    drop(facts);
    let effort = if is_open { usize::MAX } else { EFFORT_TO_EXPLAIN };
    let Ok(found) = routed_liveness::check(job.net, &decomposition, effort, budget) else { return };
    let mut facts = job.facts();
    for (id, live) in found.live.entries() {
        live.inspect(|&live| facts.transitions[id].live.settle(live, Method::SingleInput, Evidence::None));
    }
    if found.live.iter().all(|&live| live == Some(true)) || found.live.contains(&Some(false)) {
        facts.properties.live.settle(!found.live.contains(&Some(false)), Method::SingleInput, Evidence::None);
    }
    facts.design.liveness = Some(Arc::new(found));
    drop(facts);
    job.conclude();
}

fn faults(net: &Net, components: &[Component], modules: &Modules, budget: &Budget) -> Vec<Fault> {
    let is_ill_formed = |component: &Component| {
        matches!(component.condition, Some(RankCondition::RankTooHigh | RankCondition::Inconsistent))
            && component.ordinary
            && component.equal_conflict
    };
    let explain = |(index, component): (usize, &Component)| {
        let part = Subnet::of_places(net, &component.places);
        let composition = composition::find(&part, modules, &budget.share(0.5)).ok().flatten();
        let core = kits::core(&part.net, &budget.share(0.5));
        let core = core.map(|nodes| nodes.into_iter().map(|node| part.original(node)).collect());
        Fault { component: index, core, composition }
    };
    let ill_formed = components.iter().enumerate().filter(|(_, component)| is_ill_formed(component));
    ill_formed.take_while(|_| !budget.is_spent()).map(explain).collect()
}
