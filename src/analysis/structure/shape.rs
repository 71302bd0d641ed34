//! All that linear algebra and the graph say of a net whatever its marking.

use super::classes::{Classes, Component, Conflicts};
use super::cones::{Covers, Repetition, Semiflows};
use super::incidence::{support, typed};
use super::state_equation::{Firing, StateEquation};
use super::{classes, cones, flows};
use crate::algebra::{Budget, Cone, Kernel, RayLimits, Stop, all_of};
use crate::net::{Net, PlaceId, TransitionId};
use std::sync::Arc;

/// The entries that semiflows may touch while the user waits.
const QUICK_SEMIFLOWS: usize = 300_000;

type List<I> = Option<Arc<Semiflows<I>>>;

/// A part is `None` until it is known.
#[derive(Clone, Default)]
pub struct Shape {
    pub classes: Classes,
    pub conflicts: Arc<Conflicts>,
    pub components: Vec<Component>,
    pub p_kernel: Option<Kernel>,
    pub covers: Covers,
    pub p_cone: Option<Cone>,
    pub t_cone: Option<Cone>,
    pub p_semiflows: List<PlaceId>,
    pub t_semiflows: List<TransitionId>,
    pub is_whole: bool,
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

    /// Adds what is missing of the rank and the covering vectors. The steps that can take long
    /// leave half of the work to those after them.
    pub fn add_algebra(&mut self, net: &Net, budget: &Budget) -> Result<(), Stop> {
        fn fill<T>(
            slot: &mut Option<T>,
            compute: impl FnOnce() -> Result<T, Stop>,
        ) -> Result<&mut T, Stop> {
            match slot {
                Some(known) => Ok(known),
                unknown => Ok(unknown.insert(compute()?)),
            }
        }
        let Shape {
            p_kernel,
            p_cone,
            t_cone,
            covers,
            ..
        } = self;
        let rank = fill(p_kernel, || flows::p_kernel(net, budget)).map(drop);
        let t_cover = fill(t_cone, || cones::t_cone(net, budget)).and_then(|cone| {
            let widest = || Ok(Arc::new(typed(cone.widest(&budget.part(2))?, usize::MAX)));
            fill(&mut covers.t_semiflow, widest).map(drop)
        });
        let p_cover = fill(p_cone, || cones::p_cone(net, budget)).and_then(|cone| {
            let widest = || Ok(typed(cone.widest(&budget.part(2))?, usize::MAX));
            fill(&mut covers.p_semiflow, widest).map(drop)
        });
        let inequalities = covers.add_inequalities(net, &budget.part(2));
        flows::rank_conditions(
            &mut self.components,
            self.p_kernel.as_ref(),
            self.covers.in_t_semiflow(net).as_ref(),
        );
        all_of([rank, t_cover, p_cover, inequalities])
    }

    /// As many as a fixed effort finds, so that the lists are the same in every round.
    pub fn quick_semiflows(
        &self,
        net: &Net,
        count: usize,
        budget: &Budget,
    ) -> (List<PlaceId>, List<TransitionId>) {
        let effort = QUICK_SEMIFLOWS + 4 * net.arc_count();
        let limits = RayLimits { count, effort };
        let budget = budget.with_allowance(100 * effort);
        (
            self.p_cone
                .as_ref()
                .map(|cone| cones::semiflows(cone, limits, &budget)),
            self.t_cone
                .as_ref()
                .map(|cone| cones::semiflows(cone, limits, &budget)),
        )
    }

    /// The state equation of the structurally bounded places. The others can be filled at will, so
    /// they limit nothing.
    pub fn bounded_equation<'a>(
        &self,
        net: &'a Net,
        budget: &Budget,
    ) -> Result<StateEquation<'a>, Stop> {
        let (free, raised) = match &self.covers.repetition {
            Some(Repetition { counts, raised }) => {
                (Some(support(counts, net.transition_count())), Some(raised))
            }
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
                |id| {
                    if is_free(id) {
                        Firing::Free
                    } else {
                        Firing::Hidden
                    }
                },
                budget,
            ),
        }
    }
}
