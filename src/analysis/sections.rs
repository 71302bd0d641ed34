//! One section of the report, with nothing else computed.

use super::job::{Focus, Job};
use super::search::sweep::{Seen, sweep};
use super::structure::{self, Shape, cones, flows};
use super::{Facts, Options, Problem, Scope};
use crate::algebra::{Budget, RayLimits};
use std::sync::Arc;

pub fn only(problem: &Problem, options: &Options, budget: &Budget) -> Facts {
    let net = &*problem.net;
    if options.scope == Scope::Bounds {
        let job = Job::new(problem, options.search, Focus::Verdicts, budget, &|_| ());
        let mut shape = Shape::default();
        shape.add_algebra(net, &budget.share(0.7));
        let seen = if options.search { sweep(net) } else { Seen::nothing(net) };
        structure::place_bounds(&job, &shape, &seen, Vec::new(), budget).ok();
        return job.into_facts();
    }
    let (mut facts, limits) = (Facts::unknown(problem), RayLimits { count: options.max_semiflows, effort: usize::MAX });
    match options.scope {
        Scope::PSemiflows => {
            facts.p_semiflows = cones::p_cone(net, budget).ok().map(|cone| cones::semiflows(&cone, limits, budget))
        }
        Scope::TSemiflows => {
            facts.t_semiflows = cones::t_cone(net, budget).ok().map(|cone| cones::semiflows(&cone, limits, budget))
        }
        _ => {
            if let Ok((places, transitions)) = flows::both_kernels(net, budget) {
                facts.rank = Some(places.independent.len());
                (facts.p_flows, facts.t_flows) =
                    (Some(Arc::new(flows::basis(places))), Some(Arc::new(flows::basis(transitions))));
            }
        }
    }
    facts
}
