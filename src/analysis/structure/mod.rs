//! The first stage: everything that linear algebra and the graph settle outright.

pub mod bounds;
mod classes;
pub mod cones;
pub mod dead;
pub mod firing_bounds;
pub mod flows;
pub mod incidence;

use super::job::Job;
use super::search::sweep::Seen;
use super::state_equation::{Firing, StateEquation};
use super::{Classes, Component, Conflicts, Evidence, Facts, Invariant, Method, Semiflows, StructuralBound};
use crate::algebra::{Budget, Cone, Kernel, RayLimits, Stopped, Variable};
use crate::net::{Id, Net, PlaceId, TransitionId};
use bounds::Bounds;
use cones::Covers;
use incidence::{support, typed};
use std::sync::Arc;

/// What does not depend on the marking. A part is `None` until it is known.
#[derive(Clone, Default)]
pub struct Shape {
    pub classes: Classes,
    pub conflicts: Arc<Conflicts>,
    pub components: Vec<Component>,
    pub p_kernel: Option<Kernel>,
    pub covers: Covers,
    p_cone: Option<Cone>,
    t_cone: Option<Cone>,
    pub p_semiflows: Option<Arc<Semiflows<PlaceId>>>,
    pub t_semiflows: Option<Arc<Semiflows<TransitionId>>>,
}

impl Shape {
    pub fn of_graph(net: &Net) -> Shape {
        let conflicts = classes::conflicts(net);
        let components = classes::components(net, &conflicts);
        Shape {
            classes: classes::classes(net, &components),
            conflicts: Arc::new(conflicts),
            components,
            ..Shape::default()
        }
    }

    /// Adds the rank and the covering vectors. One that takes too long leaves time for the others.
    pub fn add_algebra(&mut self, net: &Net, budget: &Budget) {
        self.p_kernel = flows::p_kernel(net, &budget.share(0.6)).ok();
        self.p_cone = cones::p_cone(net, budget).ok();
        self.t_cone = cones::t_cone(net, budget).ok();
        let widest = |cone: &mut Option<Cone>| cone.as_mut()?.widest(&budget.share(0.4)).ok();
        self.covers.t_semiflow = widest(&mut self.t_cone).map(|vector| Arc::new(typed(vector, usize::MAX)));
        self.covers.p_semiflow = widest(&mut self.p_cone).map(|vector| typed(vector, usize::MAX));
        self.covers.add_inequalities(net, &budget.share(0.6)).ok();
        flows::rank_conditions(&mut self.components, self.p_kernel.as_ref(), self.covers.in_t_semiflow(net).as_ref());
    }

    /// A copy of what [`Shape::add_semiflows`] needs.
    pub fn semiflows_only(&self) -> Shape {
        let Shape { p_cone, t_cone, p_semiflows, t_semiflows, .. } = self;
        let (p_semiflows, t_semiflows) = (p_semiflows.clone(), t_semiflows.clone());
        Shape { p_cone: p_cone.clone(), t_cone: t_cone.clone(), p_semiflows, t_semiflows, ..Shape::default() }
    }

    pub fn add_semiflows(&mut self, limits: RayLimits, budget: &Budget) {
        fn improve<I: Id>(
            list: &mut Option<Arc<Semiflows<I>>>,
            cone: Option<&Cone>,
            limits: RayLimits,
            budget: &Budget,
        ) {
            let is_final = |list: &Semiflows<I>| list.complete || list.vectors.len() >= limits.count;
            if let Some(cone) = cone.filter(|_| !list.as_deref().is_some_and(is_final)) {
                let found = cones::semiflows(cone, limits, budget);
                if found.complete || list.as_ref().is_none_or(|old| old.vectors.len() <= found.vectors.len()) {
                    *list = Some(found);
                }
            }
        }
        improve(&mut self.p_semiflows, self.p_cone.as_ref(), limits, &budget.share(0.5));
        improve(&mut self.t_semiflows, self.t_cone.as_ref(), limits, budget);
    }

    pub fn report(&self, net: &Net, facts: &mut Facts) {
        facts.classes = Some(self.classes);
        facts.conflicts = Some(self.conflicts.clone());
        facts.components = self.components.clone();
        facts.rank = self.p_kernel.as_ref().map(|kernel| kernel.independent.len());
        self.covers.report(net, &mut facts.properties);
        self.report_semiflows(facts);
        dead::by_siphon(net, facts);
    }

    pub fn report_semiflows(&self, facts: &mut Facts) {
        (facts.p_semiflows, facts.t_semiflows) = (self.p_semiflows.clone(), self.t_semiflows.clone());
    }

    /// The state equation of the structurally bounded places. The others can be filled at will, so
    /// they limit nothing.
    pub fn bounded_equation<'a>(&self, net: &'a Net, budget: &Budget) -> Result<StateEquation<'a>, Stopped> {
        let (free, raised) = match &self.covers.repetition {
            Some((vector, raised)) => (Some(support(vector, net.transition_count())), Some(raised)),
            None => (self.covers.in_t_semiflow(net), None),
        };
        let is_free = |transition| free.as_ref().is_some_and(|free| free[transition]);
        let is_bounded = |place| raised.is_none_or(|raised| !raised[place]);
        match &self.p_kernel {
            Some(flows) if net.transitions().all(is_free) && net.places().all(is_bounded) => {
                Ok(StateEquation::of_flows(net, flows))
            }
            _ => StateEquation::new(
                net,
                is_bounded,
                |id| if is_free(id) { Firing::Free } else { Firing::Hidden },
                budget,
            ),
        }
    }
}

/// Finds the structural bounds. Returns the equation for further questions, if one was needed.
pub fn place_bounds<'a>(
    job: &Job<'a>,
    shape: &Shape,
    seen: &Seen,
    known: Vec<Arc<Invariant>>,
    budget: &Budget,
) -> Result<Option<StateEquation<'a>>, Stopped> {
    let net = job.net;
    let mut facts = job.facts();
    if let Some((vector, raised)) = &shape.covers.repetition {
        for place in net.places().filter(|&place| raised[place]) {
            facts.places[place].structural_bound = Some(StructuralBound::Unbounded(vector.clone()));
        }
    }
    let open: Vec<PlaceId> = net.places().filter(|&place| facts.places[place].structural_bound.is_none()).collect();
    let mut bounds =
        Bounds::new(net.places().map(|place| facts.places[place].at_least.max(seen.most[place]).into()).collect());
    drop(facts);
    let tokens = |at: Variable| net.initial()[PlaceId::new(at as usize)] as f64;
    let cone = shape.p_cone.as_ref().filter(|_| known.is_empty());
    let cover = cone.into_iter().flat_map(|cone| cone.cheap_cover(tokens, budget));
    known
        .into_iter()
        .chain(cover.map(|ray| Invariant::new(net, typed(ray, usize::MAX), true)))
        .for_each(|proof| bounds.offer(proof));
    let is_done = open.iter().all(|&place| bounds.is_settled(place));
    let mut solve = || {
        let mut equation = shape.bounded_equation(net, budget)?;
        bounds.solve(&mut equation, &open, budget).map(|()| Some(equation))
    };
    let outcome = if is_done { Ok(None) } else { solve() };
    let mut facts = job.facts();
    for place in open {
        facts.places[place].structural_bound = bounds.exact(place);
        if let Some((most, invariant)) = bounds.upper[place].take() {
            facts.places[place].limit(most, Method::StateEquation, Evidence::Invariant(invariant));
        }
    }
    outcome
}
