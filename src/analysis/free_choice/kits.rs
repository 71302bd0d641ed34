//! The two complete kits of reduction rules for free-choice nets (ES section 3).
//!
//! The place kit merges a state machine into a macroplace, and removes a place whose row of the
//! incidence matrix is a nonnegative combination of the others. The transition kit is its reverse
//! dual. Each keeps "live and bounded", but neither bounds nor behaviour, and each takes exactly
//! the live and bounded nets to one marked place in a loop with one transition.
//!
//! The marking conditions are checked once, at the start: every P-semiflow must be marked. Every
//! rule keeps that so. A merge that would join two arcs into one is refused, as no well-formed net
//! has one. Merges take near-linear time; other removals than of twins solve a linear program each.

use super::class::{Outside, require_free_choice};
use super::skeleton::{Side, Skeleton};
use super::subnet::Subnet;
use crate::algebra::{Budget, Cone, Int, RayLimits, Row, Stop, Variable};
use crate::analysis::structure::Vector;
use crate::analysis::structure::graph::strong_components;
use crate::analysis::structure::incidence::{transition_rows, typed};
use crate::net::{Net, Node, PlaceId};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kit {
    Place,
    Transition,
    Both,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    /// The node becomes a macroplace or a macrotransition that also stands for these.
    Merge(Node, Vec<Node>),
    /// A structurally implicit place, or a structural bypass.
    Remove(Node),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    /// The net is live and bounded.
    Elementary,
    /// No marking makes the net live and bounded.
    Irreducible,
    /// The net is not live, and the rules do not apply.
    Unmarked(Vector<PlaceId>),
    Stopped,
}

pub struct Reduction {
    pub steps: Vec<Step>,
    pub remaining: Subnet,
    pub ending: Ending,
}

pub fn reduce(net: &Net, kit: Kit, budget: &Budget) -> Result<Reduction, Outside> {
    require_free_choice(net)?;
    let mut reducer = Reducer::new(net, None);
    let ending = match unmarked_semiflow(net, budget) {
        Ok(Some(semiflow)) => Ending::Unmarked(semiflow),
        Ok(None) if reducer.run(kit, budget).is_ok() => {
            if reducer.graph.is_elementary() {
                Ending::Elementary
            } else {
                Ending::Irreducible
            }
        }
        _ => Ending::Stopped,
    };
    reducer.flush();
    Ok(Reduction {
        remaining: reducer.graph.to_subnet(),
        steps: reducer.steps,
        ending,
    })
}

/// The nodes that both kits leave of a free-choice net, whatever its marking.
pub(super) fn core(net: &Net, budget: &Budget) -> Option<Vec<Node>> {
    require_free_choice(net).ok()?;
    let mut reducer = Reducer::new(net, None);
    reducer.run(Kit::Both, budget).ok()?;
    Some(
        reducer
            .graph
            .nodes()
            .map(|node| reducer.graph.id(node))
            .collect(),
    )
}

/// The single steps that involve a node, each with the net that it leaves: merging the node into
/// its neighbour, merging the largest subnet around it, and removing it. The net is free choice,
/// and its P-semiflows are marked.
pub fn steps_at(net: &Net, node: Node, budget: &Budget) -> Vec<(Step, Subnet)> {
    let mut largest = Reducer::new(net, None);
    let at = largest.graph.number(node);
    let side = largest.graph.side(at);
    let mut smallest = Reducer::new(net, None);
    smallest.merge_forward(at, side);
    let mut reducers = vec![smallest];
    if largest.merge_all(side, budget).is_ok()
        && !largest.graph.is_elementary()
        && let Some((kept, merged)) = largest
            .absorbed
            .iter()
            .find(|&(kept, merged)| *kept == at || merged.contains(&at))
    {
        let mut only = Reducer::new(net, Some(merged.iter().chain([kept]).copied().collect()));
        reducers.extend(only.merge_all(side, budget).is_ok().then_some(only));
    }
    let mut without = Reducer::new(net, None);
    if without.is_combination(at, budget) == Ok(true) {
        without.remove(at);
        reducers.push(without);
    }
    let mut steps: Vec<_> = reducers
        .into_iter()
        .filter_map(Reducer::into_only_step)
        .collect();
    steps.dedup_by(|a, b| a.0 == b.0);
    steps
}

/// A place without arcs does not count.
fn unmarked_semiflow(net: &Net, budget: &Budget) -> Result<Option<Vector<PlaceId>>, Stop> {
    let is_excluded =
        |&place: &PlaceId| net.initial()[place] > 0 || net.consumers(place).is_empty();
    let mut rows = transition_rows(net);
    rows.push(
        (0..)
            .zip(net.places())
            .filter(|&(_, value)| is_excluded(&value))
            .map(|(variable, _)| (variable, Int::ONE))
            .collect(),
    );
    let mut cone = Cone::new(rows, net.place_count(), budget)?;
    let widest = cone.widest(budget)?;
    let minimal = || {
        cone.rays(
            RayLimits {
                count: 1,
                effort: 100_000,
            },
            budget,
        )
        .vectors
        .pop()
    };
    Ok((!widest.is_empty()).then(|| typed(minimal().unwrap_or(widest), usize::MAX)))
}

struct Reducer {
    graph: Skeleton,
    /// The only nodes that may be merged, if not all.
    scope: Option<BTreeSet<usize>>,
    /// For each side, the nodes at which a merge may have become possible.
    to_merge: [BTreeSet<usize>; 2],
    /// For each side, the nodes that may have got a twin.
    to_compare: [BTreeSet<usize>; 2],
    /// The merges since the last step, by the node that is kept.
    absorbed: BTreeMap<usize, Vec<usize>>,
    steps: Vec<Step>,
}

impl Reducer {
    fn new(net: &Net, scope: Option<BTreeSet<usize>>) -> Reducer {
        let mut graph = Skeleton::of(net);
        graph.touched = graph.nodes().collect();
        let (to_merge, to_compare, absorbed, steps) = Default::default();
        Reducer {
            graph,
            scope,
            to_merge,
            to_compare,
            absorbed,
            steps,
        }
    }

    fn run(&mut self, kit: Kit, budget: &Budget) -> Result<(), Stop> {
        let sides: &[Side] = match kit {
            Kit::Place => &[Side::Places],
            Kit::Transition => &[Side::Transitions],
            Kit::Both => &[Side::Places, Side::Transitions],
        };
        let mut turn = 0;
        loop {
            let mut has_changed = false;
            for &side in sides {
                has_changed |= self.merge_locally(side, budget)?;
                has_changed |= self.remove_twins(side, budget)?;
            }
            if has_changed || sides.iter().any(|&side| self.merge_circuits(side)) {
                continue;
            }
            // Each search goes on where the last one ended, so that hopeless nodes are not tried
            // over and over.
            let size = self.graph.size();
            for node in (turn..size).chain(0..turn) {
                if sides.contains(&self.graph.side(node)) && self.is_combination(node, budget)? {
                    self.remove(node);
                    (turn, has_changed) = (node, true);
                    break;
                }
            }
            if !has_changed {
                return Ok(());
            }
        }
    }

    fn merge_all(&mut self, side: Side, budget: &Budget) -> Result<(), Stop> {
        while self.merge_locally(side, budget)? || self.merge_circuits(side) {}
        Ok(())
    }

    fn note_changes(&mut self) {
        for node in std::mem::take(&mut self.graph.touched) {
            let ends = self
                .graph
                .link(node, Side::Places)
                .into_iter()
                .flat_map(|(from, to)| [from, to]);
            for queue in self.to_merge.iter_mut() {
                queue.extend(ends.clone().chain([node]));
            }
            self.to_compare[self.graph.side(node) as usize].insert(node);
        }
    }

    fn merge_locally(&mut self, side: Side, budget: &Budget) -> Result<bool, Stop> {
        let mut has_changed = false;
        self.note_changes();
        while let Some(node) = self.to_merge[side as usize].pop_first() {
            budget.check()?;
            let is_own = self.graph.side(node) == side;
            has_changed |= if is_own {
                self.merge_forward(node, side)
            } else {
                self.merge_loop(node, side)
            };
            self.note_changes();
        }
        Ok(has_changed)
    }

    fn may_merge(&self, node: usize) -> bool {
        self.scope
            .as_ref()
            .is_none_or(|scope| scope.contains(&node))
    }

    /// Merges a place into the one to which all its consumers merely move its tokens.
    fn merge_forward(&mut self, node: usize, side: Side) -> bool {
        let graph = &self.graph;
        let target = |&link: &usize| graph.link(link, side).map(|(_, to)| to);
        let sources = graph.before(node, side);
        let links = graph.after(node, side);
        let Some(kept) = links.first().and_then(target).filter(|&kept| kept != node) else {
            return false;
        };
        if !(self.may_merge(node)
            && self.may_merge(kept)
            && links.iter().all(|link| target(link) == Some(kept)))
            || sources.is_empty()
            || !sources.is_disjoint(graph.before(kept, side))
        {
            return false;
        }
        let sources = sources.clone();
        let links = links.clone();
        if side == Side::Transitions {
            // The later transition can fire this often on its own, so its outputs get those tokens
            // now.
            let ahead = links
                .iter()
                .map(|&place| self.graph.tokens(place))
                .min()
                .unwrap_or(0);
            for &output in sources.iter() {
                self.graph.add_tokens(output, ahead);
            }
        }
        for &link in links.iter() {
            self.absorb(link, kept);
        }
        self.absorb(node, kept);
        true
    }

    /// Merges a transition that only loops on a place into it, unless it is the only way in or out.
    fn merge_loop(&mut self, link: usize, side: Side) -> bool {
        let Some((node, _)) = self.graph.link(link, side).filter(|&(from, to)| from == to) else {
            return false;
        };
        let is_spare =
            self.graph.before(node, side).len() > 1 && self.graph.after(node, side).len() > 1;
        (is_spare && self.may_merge(link))
            .then(|| self.absorb(link, node))
            .is_some()
    }

    /// Merges the places among which a token can move freely. The moves become loops.
    fn merge_circuits(&mut self, side: Side) -> bool {
        let graph = &self.graph;
        let mut moves = vec![Vec::new(); graph.size()];
        for link in graph
            .nodes()
            .filter(|&link| graph.side(link) != side && self.may_merge(link))
        {
            graph
                .link(link, side)
                .inspect(|&(from, to)| moves[from].push(to));
        }
        let (component, count) = strong_components(moves.len(), |node, nth| {
            moves[node].get(nth).map(|&to| Some(to))
        });
        let mut groups = vec![Vec::new(); count];
        for node in graph.nodes() {
            groups[component[node] as usize].push(node);
        }
        let mut has_changed = false;
        for group in groups.iter().filter(|group| group.len() > 1) {
            let mut sources = BTreeSet::new();
            if !group
                .iter()
                .flat_map(|&node| self.graph.before(node, side))
                .all(|&source| sources.insert(source))
            {
                continue;
            }
            // Every circuit among the merged nodes is marked. A token on each output keeps the
            // circuits through them marked.
            for &output in sources.iter().filter(|_| side == Side::Transitions) {
                self.graph
                    .add_tokens(output, u64::from(self.graph.tokens(output) == 0));
            }
            for &node in group[1..].iter() {
                self.absorb(node, group[0]);
            }
            has_changed = true;
        }
        has_changed
    }

    fn absorb(&mut self, node: usize, kept: usize) {
        if self.graph.side(node) == self.graph.side(kept) {
            self.graph.merge(node, kept)
        } else {
            // A step of the other kit must not mention a node that this one has taken.
            if self.absorbed.contains_key(&node) {
                self.flush();
            }
            self.graph.remove(node)
        }
        let mut inner = self.absorbed.remove(&node).unwrap_or_default();
        let outer = self.absorbed.entry(kept).or_default();
        if inner.len() > outer.len() {
            std::mem::swap(outer, &mut inner);
        }
        outer.extend(inner.into_iter().chain([node]));
    }

    fn flush(&mut self) {
        for (kept, mut merged) in std::mem::take(&mut self.absorbed) {
            merged.sort_unstable();
            self.steps.push(Step::Merge(
                self.graph.id(kept),
                merged.into_iter().map(|node| self.graph.id(node)).collect(),
            ));
        }
    }

    fn remove(&mut self, node: usize) {
        self.flush();
        self.steps.push(Step::Remove(self.graph.id(node)));
        self.graph.remove(node);
    }

    /// The place's one consumer, if that and each producer can do without the place (ES property
    /// 3.2).
    fn dispensable(&self, node: usize) -> Option<usize> {
        let graph = &self.graph;
        let side = self.graph.side(node);
        let sources = graph.before(node, side);
        let targets = graph.after(node, side);
        let target = targets
            .first()
            .copied()
            .filter(|&target| targets.len() == 1 && graph.before(target, side).len() > 1)?;
        (!sources.is_empty()
            && sources
                .iter()
                .all(|&source| graph.after(source, side).len() > 1))
        .then_some(target)
    }

    fn remove_twins(&mut self, side: Side, budget: &Budget) -> Result<bool, Stop> {
        let before = self.steps.len();
        self.note_changes();
        while let Some(node) = self.to_compare[side as usize].pop_last() {
            budget.check()?;
            let (graph, Some(target)) = (&self.graph, self.dispensable(node)) else {
                continue;
            };
            let is_twin = |&other: &usize| {
                other != node && graph.before(other, side) == graph.before(node, side)
            };
            if graph.link(node, side) == Some((target, target))
                || graph.before(target, side).iter().any(is_twin)
            {
                self.remove(node);
            }
        }
        Ok(self.steps.len() > before)
    }

    /// Whether the node's line of the incidence matrix is a nonnegative combination of the others.
    fn is_combination(&self, node: usize, budget: &Budget) -> Result<bool, Stop> {
        let graph = &self.graph;
        let side = self.graph.side(node);
        if self.dispensable(node).is_none() {
            return Ok(false);
        }
        let equation = |other: usize| {
            let to = graph.after(other, side);
            let from = graph.before(other, side);
            let sign = |end: usize| {
                if to.contains(&end) == (end == node) {
                    Int::MINUS_ONE
                } else {
                    Int::ONE
                }
            };
            to.symmetric_difference(from)
                .map(|&end| (end as Variable, sign(end)))
                .collect::<Row>()
        };
        let equations = graph
            .nodes()
            .filter(|&other| graph.side(other) != side)
            .map(equation)
            .collect();
        let widest = Cone::new(equations, graph.size(), budget)?.widest(budget)?;
        Ok(widest
            .iter()
            .any(|&(variable, _)| variable as usize == node))
    }

    fn into_only_step(mut self) -> Option<(Step, Subnet)> {
        self.flush();
        Some((
            self.steps.pop().filter(|_| self.steps.is_empty())?,
            self.graph.to_subnet(),
        ))
    }
}
