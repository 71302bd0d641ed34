//! Fair cycles in a graph of runs, by refining strongly connected components (Emerson and Lei).
//!
//! A component has a fair cycle if no promise is pending on all its steps, and each fair transition
//! fires in it or is excused: a weakly fair one by being disabled somewhere, a strongly fair one by
//! being disabled everywhere. Where the last fails, the nodes that enable it are removed and the
//! rest is split again. Each pass is linear in the graph for each fair transition.

use crate::algebra::{Budget, Stop};
use crate::analysis::structure::graph::strong_components;
use crate::net::{Fair, Fairness, TransitionId};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

/// The work of following one step in a pass.
const STEP_WORK: usize = 25;

#[derive(Clone, Copy)]
pub struct Step {
    pub to: u32,
    /// `None` where a dead marking repeats.
    pub transition: Option<TransitionId>,
    /// One bit for each `until` that this step puts off.
    pub pending: u32,
}

pub trait RunGraph {
    fn nodes(&self) -> usize;
    /// `None` past the last step of the node, and `Some(None)` for one that may not be taken.
    fn step(&self, node: usize, nth: usize) -> Option<Option<Step>>;
    fn is_enabled(&self, node: usize, id: TransitionId) -> bool;

    fn steps(&self, node: usize) -> impl Iterator<Item = Step> {
        (0..).map_while(move |nth| self.step(node, nth)).flatten()
    }
}

/// A run. Without a cycle, it ends dead or may go on in any way.
#[derive(Clone, Debug, Default)]
pub struct Witness {
    pub prefix: Vec<TransitionId>,
    pub cycle: Vec<TransitionId>,
}

/// For each node on a fair cycle, the number of its component.
pub fn fair_components(
    graph: &impl RunGraph,
    fairness: &Fairness,
    budget: &Budget,
) -> Result<Vec<Option<u32>>, Stop> {
    let mut is_kept = vec![true; graph.nodes()];
    loop {
        let mut work = 0;
        let (component, count) = strong_components(graph.nodes(), |node, nth| {
            work += STEP_WORK;
            let step = graph.step(node, nth).filter(|_| is_kept[node])?;
            Some(step.map(|step| step.to as usize))
        });
        let component = &component;
        let inner = |node: usize| {
            graph
                .steps(node)
                .filter(move |step| component[step.to as usize] == component[node])
        };
        // `None` for a component without a cycle.
        let mut pending: Vec<Option<u32>> = vec![None; count];
        for node in (0..graph.nodes()).filter(|&node| is_kept[node]) {
            for step in inner(node) {
                *pending[component[node] as usize].get_or_insert(step.pending) &= step.pending;
            }
        }
        for (node, is_kept) in is_kept.iter_mut().enumerate() {
            *is_kept &= pending[component[node] as usize] == Some(0);
        }
        budget.spend(work)?;
        let mut members: Vec<usize> = (0..graph.nodes())
            .filter(|&node| is_kept[node] && !fairness.is_empty())
            .collect();
        members.sort_by_key(|&node| component[node]);
        let mut was_trimmed = false;
        for members in members.chunk_by(|&a, &b| component[a] == component[b]) {
            let steps = members.iter().flat_map(|&node| inner(node));
            let fired: FxHashSet<TransitionId> = steps.filter_map(|step| step.transition).collect();
            for &(id, fair) in fairness.iter().filter(|(id, _)| !fired.contains(id)) {
                budget.spend(STEP_WORK * members.len())?;
                let enabling = || members.iter().filter(|&&node| graph.is_enabled(node, id));
                if fair == Fair::Strongly || enabling().count() == members.len() {
                    for &node in enabling() {
                        is_kept[node] = false;
                        was_trimmed = true;
                    }
                }
            }
        }
        if !was_trimmed {
            return Ok(is_kept
                .iter()
                .zip(component)
                .map(|(kept, &number)| kept.then_some(number))
                .collect());
        }
    }
}

/// The shortest way from `start` into a fair component, and a fair cycle from there.
pub fn lasso(
    graph: &impl RunGraph,
    fairness: &Fairness,
    components: &[Option<u32>],
    start: usize,
) -> Option<Witness> {
    let prefix = path_to(graph, start, |node| components[node].is_some())?;
    let knot = end_of(start, &prefix);
    let is_inside = |step: Step| components[step.to as usize] == components[knot];
    let mut walk: Vec<Step> = Vec::new();
    // Each round adds a step that the closed walk still lacks.
    let cycle = loop {
        let at = end_of(knot, &walk);
        let mut closed = walk.clone();
        if at != knot || walk.is_empty() {
            closed.extend(path(graph, at, is_inside, |step| step.to as usize == knot)?);
        }
        let pending = closed.iter().fold(u32::MAX, |all, step| all & step.pending);
        let enables = |step: &Step, id| graph.is_enabled(step.to as usize, id);
        let is_neglected = |&&(id, fair): &&(TransitionId, Fair)| {
            let is_due = match fair {
                Fair::Weakly => closed.iter().all(|step| enables(step, id)),
                Fair::Strongly => closed.iter().any(|step| enables(step, id)),
            };
            is_due && closed.iter().all(|step| step.transition != Some(id))
        };
        walk.extend(match fairness.iter().find(is_neglected) {
            _ if pending != 0 => path(graph, at, is_inside, |step| {
                step.pending & pending != pending
            })?,
            Some(&(id, fair)) => path(graph, at, is_inside, |step| {
                step.transition == Some(id) || fair == Fair::Weakly && !enables(&step, id)
            })?,
            None => break closed,
        });
    };
    Some(Witness {
        prefix: firings(&prefix),
        cycle: firings(&cycle),
    })
}

/// The fewest steps, maybe none, to a node that passes the test.
pub fn path_to(
    graph: &impl RunGraph,
    start: usize,
    is_end: impl Fn(usize) -> bool,
) -> Option<Vec<Step>> {
    match is_end(start) {
        true => Some(Vec::new()),
        false => path(graph, start, |_| true, |step| is_end(step.to as usize)),
    }
}

pub fn end_of(start: usize, steps: &[Step]) -> usize {
    steps.last().map_or(start, |step| step.to as usize)
}

pub fn firings(steps: &[Step]) -> Vec<TransitionId> {
    steps.iter().filter_map(|step| step.transition).collect()
}

/// The fewest usable steps of which the last passes the test.
fn path(
    graph: &impl RunGraph,
    start: usize,
    is_usable: impl Fn(Step) -> bool,
    is_last: impl Fn(Step) -> bool,
) -> Option<Vec<Step>> {
    let mut came: FxHashMap<usize, Option<(usize, Step)>> = FxHashMap::from_iter([(start, None)]);
    let mut queue = VecDeque::from([start]);
    while let Some(node) = queue.pop_front() {
        for step in graph.steps(node).filter(|&step| is_usable(step)) {
            if is_last(step) {
                let back = std::iter::successors(Some((node, step)), |(from, _)| came[from]);
                let mut steps: Vec<Step> = back.map(|(_, step)| step).collect();
                steps.reverse();
                return Some(steps);
            }
            came.entry(step.to as usize).or_insert_with(|| {
                queue.push_back(step.to as usize);
                Some((node, step))
            });
        }
    }
    None
}
