//! The fewest tokens that make a net live, by uniform-cost search.
//!
//! Without guards, more tokens disable nothing, so a trace to a deadlock can still be fired. A
//! marking that is live must therefore add at least what some transition lacks at the end of that
//! trace. The search is exponential, and gives up after a fixed number of analyses.

use super::{Probe, Prober};
use crate::algebra::Budget;
use crate::net::{MAX_TOKENS, Marking, Net, PlaceTokens};
use std::collections::BTreeSet;

const MOST_PROBES: usize = 60;

/// Candidates are tried in the order of the fields.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    added: u128,
    /// How many of the places start empty. More of a resource is the likelier need.
    newly_marked: usize,
    /// The new initial tokens of the places that get more.
    raised: Vec<PlaceTokens>,
}

/// The first result that `accept` gives for one of the least live markings.
pub fn fewest_tokens<T>(
    net: &Net,
    probe: Prober,
    budget: &Budget,
    mut accept: impl FnMut(&[PlaceTokens]) -> Option<T>,
) -> Option<T> {
    let mut queue = BTreeSet::from([Candidate::of(net, net.initial())]);
    let mut least = u128::MAX;
    for _ in 0..MOST_PROBES {
        let candidate = queue
            .pop_first()
            .filter(|next| next.added <= least && !budget.is_spent())?;
        let mut builder = net.to_builder();
        for entry in &candidate.raised {
            builder.set_tokens(entry.place, entry.tokens);
        }
        let richer = builder.build().ok()?;
        match probe(&richer) {
            Probe::Live if candidate.added > 0 => match accept(&candidate.raised) {
                None => least = candidate.added,
                found => return found,
            },
            Probe::Stuck(trace) => queue.extend(successors(net, &richer, &richer.end_of(&trace))),
            _ => return None,
        }
    }
    None
}

/// For each transition, the marking that adds what it lacks at the end.
fn successors<'a>(
    net: &'a Net,
    richer: &'a Net,
    end: &'a Marking,
) -> impl Iterator<Item = Candidate> + 'a {
    net.transitions().filter_map(|id| {
        let mut marking = richer.initial().clone();
        for arc in net.pre(id) {
            marking[arc.place] += arc.weight.saturating_sub(end[arc.place]);
            if marking[arc.place] > net.capacity(arc.place).unwrap_or(MAX_TOKENS) {
                return None;
            }
        }
        (marking != *richer.initial()).then(|| Candidate::of(net, &marking))
    })
}

impl Candidate {
    fn of(net: &Net, marking: &Marking) -> Candidate {
        let initial = net.initial();
        let places = || {
            net.places()
                .filter(|&place| marking[place] > initial[place])
        };
        Candidate {
            added: places()
                .map(|place| u128::from(marking[place] - initial[place]))
                .sum(),
            newly_marked: places().filter(|&place| initial[place] == 0).count(),
            raised: places()
                .map(|place| PlaceTokens {
                    place,
                    tokens: marking[place],
                })
                .collect(),
        }
    }
}
