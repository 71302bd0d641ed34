//! The engines for temporal claims. Decision diagrams have their own part in them.

mod branching;
mod linear;
mod simplify;
mod walks;

pub use branching::Branching;
pub use linear::Linear;
pub use simplify::Simplify;
pub use walks::LassoWalks;

use crate::analysis::firing::{Explorer, LazyGraph};
use crate::analysis::knowledge::{
    Evidence, Findings, Knowledge, Method, Property, Question, TemporalClaim,
};
use crate::analysis::temporal::Witness;
use crate::net::Lasso;

/// A search that cannot end, or that only seeks a run for a known verdict, expands this many nodes.
const PATIENCE: usize = 8192;

fn lazy_graph<'a>(known: &Knowledge<'a>) -> LazyGraph<'a> {
    let expected = known.places.iter().map(|place| place.at_least);
    LazyGraph::new(Explorer::new(known.net, known.net.initial(), expected))
}

fn is_endless(known: &Knowledge) -> bool {
    known[Property::Bounded].fails()
}

/// Reports a verdict with the run that led to it. That run may show only the simplified formula,
/// and then is no counterexample to one of LTL. Returns whether it is reported.
fn report(
    known: &Knowledge,
    claim: &TemporalClaim,
    holds: bool,
    witness: Witness,
    found: &mut Findings,
) -> bool {
    let Witness {
        mut prefix,
        mut cycle,
    } = witness;
    while !cycle.is_empty() && prefix.last() == cycle.last() {
        prefix.pop();
        cycle.rotate_right(1);
    }
    let truth = if holds {
        claim.written.clone()
    } else {
        claim.written.negated()
    };
    let is_shown = Lasso::new(known.net, &prefix, &cycle).is_ok_and(|run| run.shows(&truth));
    let has_run = is_shown || claim.is_branching;
    let method = if is_shown {
        Method::Trace
    } else {
        Method::Exploration
    };
    let evidence = if has_run {
        Evidence::of_run(prefix, cycle)
    } else {
        Evidence::None
    };
    found.settle(Question::Claim(claim.index), holds, method, evidence);
    has_run
}
