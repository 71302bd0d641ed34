//! The safe markings of a listed state space: the largest set from which the target can be reached,
//! and which no uncontrollable transition leaves (Ramadge and Wonham). Each pass of the fixed point
//! is linear in the graph.

use super::{NoRepair, Plant};
use crate::algebra::{Budget, Stop};
use crate::analysis::firing::{Explorer, Graph};
use crate::analysis::structure::graph::strong_components;
use crate::net::{Goal, IdVec, TransitionId};
use rustc_hash::FxHashSet;

const MOST_MARKINGS: usize = 300_000;
/// Markings times places.
const MOST_ENTRIES: usize = 12_000_000;

/// For each marking of the graph, whether it belongs to a set.
pub type Zone = Vec<bool>;

pub struct StateSpace<'a> {
    pub plant: Plant<'a>,
    /// A forbidden marking has no edges.
    pub graph: Graph,
    allowed: Zone,
    /// The endings or, if there are none, one marking of the cycle that the net should keep
    /// running.
    targets: Vec<usize>,
    /// The markings of later cycles in which as many transitions fire.
    other_homes: Vec<usize>,
    sources: Vec<Vec<Source>>,
}

/// An edge, seen from its end.
#[derive(Clone, Copy)]
struct Source {
    marking: u32,
    is_controllable: bool,
}

impl<'a> StateSpace<'a> {
    /// `None` if the markings are too many.
    pub fn explore(
        plant: Plant<'a>,
        forbidden: Option<&Goal>,
        budget: &Budget,
    ) -> Result<Option<Self>, Stop> {
        let net = plant.net;
        let most = MOST_MARKINGS.min(MOST_ENTRIES / net.place_count().max(1));
        let mut explorer = Explorer::new(net, net.initial(), net.initial().iter().copied());
        let mut allowed = Vec::new();
        let mut endings = Vec::new();
        loop {
            let marking = match explorer.visit_next(budget) {
                Ok(Some(marking)) if explorer.graph.len() <= most => marking,
                Ok(None) => break,
                Ok(Some(_)) | Err(Stop::Limit(_)) => return Ok(None),
                Err(stop) => return Err(stop),
            };
            let tokens = explorer.game.marking();
            allowed.push(!forbidden.is_some_and(|goal| goal.is_reached(tokens)));
            if !allowed[marking] {
                explorer.skip();
                continue;
            }
            if explorer.game.enabled().is_empty() && plant.ends.includes(tokens) {
                endings.push(marking);
            }
            explorer.expand();
        }
        let graph = explorer.graph;
        let mut sources = vec![Vec::new(); graph.len()];
        for marking in 0..graph.len() {
            for edge in graph.edges(marking) {
                let is_controllable = plant
                    .uncontrollable
                    .binary_search(&edge.transition)
                    .is_err();
                sources[edge.marking()].push(Source {
                    marking: marking as u32,
                    is_controllable,
                });
            }
        }
        let mut homes = if endings.is_empty() {
            homes(&graph)
        } else {
            Vec::new()
        };
        let other_homes = homes.split_off(homes.len().min(1));
        let targets = [endings, homes].concat();
        Ok(Some(StateSpace {
            plant,
            graph,
            allowed,
            targets,
            other_homes,
            sources,
        }))
    }

    /// Lets the net leave its first cycle for one that is as good. Returns false if there is none.
    pub fn allow_other_homes(&mut self) -> bool {
        let before = self.targets.len();
        self.targets.append(&mut self.other_homes);
        self.targets.len() > before
    }

    /// The safe markings that can be reached through safe ones, or why the net cannot keep to them.
    pub fn safe(&self, budget: &Budget) -> Result<Zone, NoRepair> {
        if self.targets.is_empty() {
            return Err(NoRepair::AlwaysStuck);
        }
        self.safe_within(self.allowed.clone(), budget)
    }

    /// The same within a set of allowed markings.
    pub fn safe_within(&self, mut zone: Zone, budget: &Budget) -> Result<Zone, NoRepair> {
        loop {
            budget.spend(20 * self.graph.all_edges().len())?;
            let outside = (0..zone.len()).filter(|&marking| !zone[marking]).collect();
            let doomed = self.leading_to(outside, |source| !source.is_controllable);
            let targets = self
                .targets
                .iter()
                .copied()
                .filter(|&target| !doomed[target])
                .collect();
            let smaller = self.leading_to(targets, |source| !doomed[source.marking as usize]);
            if std::mem::replace(&mut zone, smaller) == zone {
                break;
            }
        }
        if !zone[0] {
            return Err(NoRepair::Uncontrollable);
        }
        let mut reached = vec![false; zone.len()];
        reached[0] = true;
        let mut fires = IdVec::filled(false, self.plant.net.transition_count());
        let mut pending = vec![0];
        while let Some(marking) = pending.pop() {
            for edge in self
                .graph
                .edges(marking)
                .iter()
                .filter(|edge| zone[edge.marking()])
            {
                fires[edge.transition] = true;
                if !std::mem::replace(&mut reached[edge.marking()], true) {
                    pending.push(edge.marking());
                }
            }
        }
        match self
            .graph
            .all_edges()
            .iter()
            .find(|edge| !fires[edge.transition])
        {
            Some(edge) => Err(NoRepair::Kills(edge.transition)),
            None => Ok(reached),
        }
    }

    /// The first-met bad markings: those outside the zone that one firing reaches from it.
    pub fn border(&self, zone: &Zone) -> Vec<usize> {
        let is_met = |marking: usize| {
            self.sources[marking]
                .iter()
                .any(|source| zone[source.marking as usize])
        };
        (0..zone.len())
            .filter(|&marking| !zone[marking] && is_met(marking))
            .collect()
    }

    /// These markings, and those that lead to them by edges that pass the test.
    fn leading_to(&self, mut pending: Vec<usize>, follows: impl Fn(Source) -> bool) -> Zone {
        let mut found = vec![false; self.graph.len()];
        for &marking in &pending {
            found[marking] = true;
        }
        while let Some(marking) = pending.pop() {
            for &source in &self.sources[marking] {
                if follows(source) && !std::mem::replace(&mut found[source.marking as usize], true)
                {
                    pending.push(source.marking as usize);
                }
            }
        }
        found
    }
}

/// The first marking of each strong component in which the most transitions fire. The first of all
/// is the initial marking, unless the net begins with steps that it takes only once.
fn homes(graph: &Graph) -> Vec<usize> {
    let successor = |node, nth: usize| graph.edges(node).get(nth).map(|edge| Some(edge.marking()));
    let (component, count) = strong_components(graph.len(), successor);
    let mut inner = FxHashSet::<(u32, TransitionId)>::default();
    for marking in 0..graph.len() {
        let staying = graph
            .edges(marking)
            .iter()
            .filter(|edge| component[edge.marking()] == component[marking]);
        inner.extend(staying.map(|edge| (component[marking], edge.transition)));
    }
    let mut transitions = vec![0; count];
    for (component, _) in inner {
        transitions[component as usize] += 1;
    }
    let most = transitions.iter().copied().max().filter(|&most| most > 0);
    let mut firsts = Vec::new();
    for (marking, &own) in component.iter().enumerate() {
        if Some(std::mem::take(&mut transitions[own as usize])) == most {
            firsts.push(marking);
        }
    }
    firsts
}
