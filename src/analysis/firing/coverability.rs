//! Karp and Miller's coverability graph, which is the reachability graph of a bounded net.
//!
//! Where a marking covers one on the way to it, the steps between can repeat, and each place that
//! they raise gets ω: as many tokens as one likes. A place that guards a transition must be equal
//! for that, and so never gets ω. The graph is finite if those places are bounded, though no
//! primitive recursive function bounds its size.

use crate::algebra::{Budget, Limit, Stop};
use crate::net::{Marking, Net, OMEGA, PlaceId, StateEdge, StateGraph, TransitionId};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

/// A marking is compared with this many before it. Of earlier ones, those at a depth that is a
/// power of two are enough to make the graph finite, by Dickson's lemma.
const NEAR: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keep {
    /// Every marking with all its edges, breadth first.
    All,
    /// No edges, and no marking that an earlier one with ω covers. Depth first, which finds ω
    /// sooner.
    Largest,
}

#[derive(Clone, Copy)]
struct Ancestry {
    parent: Option<usize>,
    depth: usize,
    /// The nearest ancestor whose depth is a power of two.
    milestone: Option<usize>,
}

struct Builder<'a> {
    net: &'a Net,
    guards: Vec<PlaceId>,
    graph: StateGraph,
    ancestry: Vec<Ancestry>,
    /// The places compared since the budget was last told.
    work: usize,
}

/// Meets [`Limit::Size`] past `most` markings. Its text is for the engine, which allows 3,000.
pub fn coverability_graph(
    net: &Net,
    keep: Keep,
    most: usize,
    budget: &Budget,
) -> Result<StateGraph, Stop> {
    let mut builder = Builder {
        net,
        guards: net.guards_of(net.transitions()),
        graph: StateGraph {
            markings: vec![net.initial().clone()],
            edges: Vec::new(),
        },
        ancestry: vec![Ancestry {
            parent: None,
            depth: 0,
            milestone: None,
        }],
        work: 0,
    };
    let mut numbers = FxHashMap::from_iter([(net.initial().clone(), 0)]);
    let mut with_omega: Vec<usize> = Vec::new();
    let mut pending = VecDeque::from([0]);
    while let Some(from) = if keep == Keep::All {
        pending.pop_front()
    } else {
        pending.pop_back()
    } {
        budget.spend(5 * net.arc_count())?;
        for transition in net.transitions() {
            let Some(marking) = builder.successor(from, transition)? else {
                continue;
            };
            budget.spend(100 + 4 * net.place_count() + std::mem::take(&mut builder.work))?;
            if keep == Keep::Largest
                && with_omega
                    .iter()
                    .rev()
                    .any(|&other| builder.is_covered(&marking, other))
            {
                continue;
            }
            let count = builder.graph.markings.len();
            let to = *numbers.entry(marking).or_insert_with_key(|marking| {
                with_omega.extend(marking.contains(&OMEGA).then_some(count));
                pending.push_back(count);
                builder.add(from, marking.clone())
            });
            builder
                .graph
                .edges
                .extend((keep == Keep::All).then_some(StateEdge {
                    from,
                    transition,
                    to,
                }));
            budget.hold(
                numbers.len() * (100 + 16 * net.place_count())
                    + size_of_val(&builder.graph.edges[..]),
            )?;
            if numbers.len() > most {
                return Err(Stop::Limit(Limit::Size(
                    "past the limit of 3,000 markings in a coverability graph",
                )));
            }
        }
    }
    Ok(builder.graph)
}

impl Builder<'_> {
    fn successor(
        &mut self,
        from: usize,
        transition: TransitionId,
    ) -> Result<Option<Marking>, Stop> {
        if !self.net.is_enabled(&self.graph.markings[from], transition) {
            return Ok(None);
        }
        let mut marking = self.graph.markings[from].clone();
        for arc in self.net.effect(transition) {
            if marking[arc.place] != OMEGA {
                let tokens = marking[arc.place].checked_add_signed(arc.weight);
                marking[arc.place] = tokens
                    .filter(|&tokens| tokens != OMEGA)
                    .ok_or(Stop::Limit(Limit::Overflow))?;
            }
        }
        let near = std::iter::successors(Some(from), |&node| self.ancestry[node].parent).take(NEAR);
        let far = std::iter::successors(self.ancestry[from].milestone, |&node| {
            self.ancestry[node].milestone
        });
        for earlier in near.chain(far).map(|node| &self.graph.markings[node]) {
            if covers(&marking, earlier, &self.guards, &mut self.work) {
                for (tokens, before) in marking.iter_mut().zip(earlier.iter()) {
                    *tokens = if *tokens > *before { OMEGA } else { *tokens };
                }
            }
        }
        Ok(Some(marking))
    }

    fn is_covered(&mut self, marking: &Marking, by: usize) -> bool {
        covers(
            &self.graph.markings[by],
            marking,
            &self.guards,
            &mut self.work,
        )
    }

    fn add(&mut self, parent: usize, marking: Marking) -> usize {
        let Ancestry {
            depth, milestone, ..
        } = self.ancestry[parent];
        self.ancestry.push(Ancestry {
            parent: Some(parent),
            depth: depth + 1,
            milestone: if depth == 0 || depth.is_power_of_two() {
                Some(parent)
            } else {
                milestone
            },
        });
        self.graph.markings.push(marking);
        self.graph.markings.len() - 1
    }
}

fn covers(larger: &Marking, smaller: &Marking, guards: &[PlaceId], work: &mut usize) -> bool {
    let short = larger
        .iter()
        .zip(smaller.iter())
        .position(|(own, other)| own < other);
    *work += 5 + short.unwrap_or(larger.len());
    short.is_none() && guards.iter().all(|&place| larger[place] == smaller[place])
}
