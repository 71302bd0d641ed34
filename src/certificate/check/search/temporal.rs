//! LTL and CTL on the whole graph, by one method (Emerson and Lei).
//!
//! Each quantifier becomes the set of markings from which some fair run meets a path formula. Such
//! runs are sought in the product of the graph with the obligations that are left for the next step.
//! A run must not put an `until` off for ever (Couvreur).

use super::graph::{Graph, MOST_EDGES};
use super::numbers;
use crate::net::{Fair, Fairness, Runs, Temporal, TransitionId};
use indexmap::IndexSet;
use petgraph::Direction::Incoming;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{EdgeRef, NodeFiltered};
use rustc_hash::{FxBuildHasher, FxHashSet};

/// A set of positions in `Paths::obligations`.
type Obligations = u64;

/// `None` if the formula or the product is too large.
pub fn holds(graph: &Graph, formula: &Temporal, fairness: &Fairness) -> Option<bool> {
    let broken = Paths::new(graph, fairness).some_run(&formula.negated(), 1)?;
    Some(!broken[0])
}

/// A formula about one run. Numbers are positions in `Paths::obligations`.
enum Path {
    /// Whether it holds, for each marking.
    State(Vec<bool>),
    Fires(TransitionId, bool),
    And(Vec<Path>),
    Or(Vec<Path>),
    /// The obligation must be met from the next position on.
    Next(usize),
    /// The same, for an `until` that is put off.
    Later(usize),
    /// It must be met from here on.
    Now(usize),
}

/// One way to meet a formula, by what it leaves to the rest of the run.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Way {
    next: Obligations,
    put_off: Obligations,
}

struct Step {
    /// A dead marking repeats without one.
    transition: Option<TransitionId>,
    put_off: Obligations,
}

struct Product {
    nodes: IndexSet<(NodeIndex, Obligations), FxBuildHasher>,
    steps: DiGraph<(), Step>,
}

struct Paths<'a> {
    graph: &'a Graph<'a>,
    fairness: &'a Fairness,
    obligations: Vec<Path>,
}

impl<'a> Paths<'a> {
    fn new(graph: &'a Graph<'a>, fairness: &'a Fairness) -> Self {
        Paths {
            graph,
            fairness,
            obligations: Vec::new(),
        }
    }

    /// For each of the first markings, whether a fair run from it meets the formula.
    fn some_run(mut self, formula: &Temporal, markings: usize) -> Option<Vec<bool>> {
        let path = self.path(formula)?;
        let first = self.add(|_| path)?;
        let product = self.product(1 << first, markings)?;
        let mut succeeds = vec![false; product.nodes.len()];
        let mut pending = self.on_good_cycles(&product);
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut succeeds[node.index()], true) {
                pending.extend(product.steps.neighbors_directed(node, Incoming));
            }
        }
        succeeds.truncate(markings);
        Some(succeeds)
    }

    fn add(&mut self, obligation: impl FnOnce(usize) -> Path) -> Option<usize> {
        let position = self.obligations.len();
        self.obligations.push(obligation(position));
        (position < Obligations::BITS as usize).then_some(position)
    }

    fn path(&mut self, formula: &Temporal) -> Option<Path> {
        let graph = self.graph;
        Some(match formula {
            Temporal::State(goal) => {
                let nodes = graph.steps.node_indices();
                Path::State(
                    nodes
                        .map(|node| goal.is_reached(&graph.marking(node)))
                        .collect(),
                )
            }
            Temporal::Fires(id, does) => Path::Fires(*id, *does),
            Temporal::And(parts) => Path::And(self.each(parts)?),
            Temporal::Or(parts) => Path::Or(self.each(parts)?),
            Temporal::Next(Runs::This, inner) => {
                let inner = self.path(inner)?;
                Path::Next(self.add(|_| inner)?)
            }
            Temporal::Until(Runs::This, left, right) => {
                let (left, right) = (self.path(left)?, self.path(right)?);
                let waits = |own| Path::And(vec![left, Path::Later(own)]);
                Path::Now(self.add(|own| Path::Or(vec![right, waits(own)]))?)
            }
            Temporal::Release(Runs::This, left, right) => {
                let (left, right) = (self.path(left)?, self.path(right)?);
                let goes_on = |own| Path::Or(vec![left, Path::Next(own)]);
                Path::Now(self.add(|own| Path::And(vec![right, goes_on(own)]))?)
            }
            _ => Path::State(self.quantified(formula)?),
        })
    }

    fn each(&mut self, parts: &[Temporal]) -> Option<Vec<Path>> {
        parts.iter().map(|part| self.path(part)).collect()
    }

    /// The markings in which a path operator with a quantifier holds.
    fn quantified(&self, formula: &Temporal) -> Option<Vec<bool>> {
        let of_one_run = match formula.clone() {
            Temporal::Next(Runs::Some, inner) => Temporal::Next(Runs::This, inner),
            Temporal::Until(Runs::Some, left, right) => Temporal::Until(Runs::This, left, right),
            Temporal::Release(Runs::Some, left, right) => {
                Temporal::Release(Runs::This, left, right)
            }
            _ => {
                let fails = self.quantified(&formula.negated())?;
                return Some(fails.into_iter().map(|fails| !fails).collect());
            }
        };
        let graph = self.graph;
        let mut holds =
            Paths::new(graph, self.fairness).some_run(&of_one_run, graph.steps.node_count())?;
        if let Temporal::Next(..) = formula {
            for node in graph.steps.node_indices() {
                holds[node.index()] &= !graph.is_dead(node);
            }
        }
        Some(holds)
    }

    /// The first nodes are the first markings, each with these obligations.
    fn product(&self, first: Obligations, markings: usize) -> Option<Product> {
        let starts = (0..markings).map(|marking| (NodeIndex::new(marking), first));
        let mut nodes = IndexSet::from_iter(starts);
        let mut steps = DiGraph::new();
        let mut from = 0;
        while let Some(&(marking, due)) = nodes.get_index(from) {
            let due = (0..self.obligations.len()).filter(|position| due >> position & 1 == 1);
            let due: Vec<Path> = due.map(Path::Now).collect();
            let edges = self.graph.steps.edges(marking);
            let moves = edges.map(|edge| (Some(*edge.weight()), edge.target()));
            let rest = self.graph.is_dead(marking).then_some((None, marking));
            for (transition, after) in moves.chain(rest).filter(|_| !due.is_empty()) {
                for Way { next, put_off } in self.ways_of_all(&due, marking, transition)? {
                    let (to, _) = nodes.insert_full((after, next));
                    steps.extend_with_edges([(
                        from as u32,
                        to as u32,
                        Step {
                            transition,
                            put_off,
                        },
                    )]);
                }
            }
            if steps.edge_count() > MOST_EDGES {
                return None;
            }
            from += 1;
        }
        while steps.node_count() < nodes.len() {
            steps.add_node(());
        }
        Some(Product { nodes, steps })
    }

    /// The ways to meet the formula at a marking, if the next step is this one.
    fn ways(
        &self,
        path: &Path,
        marking: NodeIndex,
        step: Option<TransitionId>,
    ) -> Option<Vec<Way>> {
        let at_once = |holds: bool| Vec::from_iter(holds.then(Way::default));
        Some(match path {
            Path::State(holds) => at_once(holds[marking.index()]),
            Path::Fires(id, does) => at_once((step == Some(*id)) == *does),
            Path::Now(position) => self.ways(&self.obligations[*position], marking, step)?,
            Path::Next(position) => vec![Way {
                next: 1 << position,
                put_off: 0,
            }],
            Path::Later(position) => vec![Way {
                next: 1 << position,
                put_off: 1 << position,
            }],
            Path::And(parts) => self.ways_of_all(parts, marking, step)?,
            Path::Or(parts) => {
                let mut ways = Vec::new();
                for part in parts {
                    for way in self.ways(part, marking, step)? {
                        add_way(&mut ways, way)?;
                    }
                }
                ways
            }
        })
    }

    fn ways_of_all(
        &self,
        parts: &[Path],
        marking: NodeIndex,
        step: Option<TransitionId>,
    ) -> Option<Vec<Way>> {
        let mut ways = vec![Way::default()];
        for part in parts {
            let before = std::mem::take(&mut ways);
            for own in self.ways(part, marking, step)? {
                for way in &before {
                    add_way(&mut ways, way.and(own))?;
                }
            }
        }
        Some(ways)
    }

    /// The nodes with no obligation left, and those of the components that a fair run can stay in
    /// while it meets each `until`. Every firing sequence can be continued fairly.
    fn on_good_cycles(&self, product: &Product) -> Vec<NodeIndex> {
        let steps = &product.steps;
        let is_done = |node: &NodeIndex| product.nodes[node.index()].1 == 0;
        let mut good: Vec<NodeIndex> = steps.node_indices().filter(is_done).collect();
        let mut is_left = vec![true; steps.node_count()];
        while is_left.contains(&true) {
            let components =
                kosaraju_scc(&NodeFiltered::from_fn(steps, |node| is_left[node.index()]));
            let numbers = numbers(&components, steps.node_count());
            for (number, nodes) in components.iter().enumerate() {
                let edges = nodes.iter().flat_map(|&node| steps.edges(node));
                let inner = edges.filter(|edge| numbers[edge.target().index()] == number);
                let unfair = self.unfair_nodes(product, nodes, inner.map(|edge| edge.weight()));
                if unfair.is_empty() {
                    good.extend(nodes);
                }
                for node in if unfair.is_empty() { nodes } else { &unfair } {
                    is_left[node.index()] = false;
                }
            }
        }
        good
    }

    /// The nodes of a component that lie on no good cycle, as far as the component as a whole shows.
    fn unfair_nodes<'s>(
        &self,
        product: &Product,
        nodes: &[NodeIndex],
        inner: impl Iterator<Item = &'s Step>,
    ) -> Vec<NodeIndex> {
        let mut always_put_off = Obligations::MAX;
        let mut fired = FxHashSet::default();
        for step in inner {
            always_put_off &= step.put_off;
            fired.extend(step.transition);
        }
        let enables = |node: &NodeIndex, id: TransitionId| {
            let (marking, _) = product.nodes[node.index()];
            self.graph
                .steps
                .edges(marking)
                .any(|edge| *edge.weight() == id)
        };
        let neglected = |kind: Fair| {
            let assumed = self.fairness.iter().filter(move |(_, fair)| *fair == kind);
            assumed.map(|&(id, _)| id).filter(|id| !fired.contains(id))
        };
        let stays_enabled = |id| nodes.iter().all(|node| enables(node, id));
        if always_put_off != 0 || neglected(Fair::Weakly).any(stays_enabled) {
            return nodes.to_vec();
        }
        let is_unfair = |node: &NodeIndex| neglected(Fair::Strongly).any(|id| enables(node, id));
        nodes.iter().copied().filter(is_unfair).collect()
    }
}

impl Way {
    fn and(self, other: Way) -> Way {
        Way {
            next: self.next | other.next,
            put_off: self.put_off | other.put_off,
        }
    }
}

/// Keeps the ways that ask for no more than another does. `None` if there are too many.
fn add_way(ways: &mut Vec<Way>, new: Way) -> Option<()> {
    const MOST_WAYS: usize = 256;
    if !ways.iter().any(|way| way.and(new) == new) {
        ways.retain(|way| way.and(new) != *way);
        ways.push(new);
    }
    (ways.len() <= MOST_WAYS).then_some(())
}
