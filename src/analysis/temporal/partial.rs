//! Sets of markings in the part of a reachability graph that has been explored, and the runs that
//! show a formula of CTL there. Each operation is linear in that part.

use super::branching::{Bound, Checker, Memo, Positions, Sets};
use super::cycles::{self, RunGraph, Step, Witness};
use crate::algebra::{Budget, Stop};
use crate::analysis::firing::LazyGraph;
use crate::net::{Fairness, Goal, Runs, Temporal, TransitionId};
use fastrand::Rng;
use rustc_hash::FxHashMap;

const EDGE_WORK: usize = 6;

type Set = Vec<bool>;

pub struct PartialGraph<'a> {
    graph: LazyGraph<'a>,
    pub expanded: usize,
    /// All markings before this one are expanded.
    swept: usize,
    /// The edges into each marking are a run of `entries`, which ends at its number in `ends`.
    ends: Vec<u32>,
    entries: Vec<Entry>,
    /// The members of each goal, among the markings that there were when it was last asked for.
    goals: FxHashMap<Goal, Set>,
    rng: Rng,
    budget: Budget,
}

#[derive(Clone, Copy)]
struct Entry {
    from: u32,
    transition: Option<TransitionId>,
}

impl<'a> PartialGraph<'a> {
    pub fn new(graph: LazyGraph<'a>) -> Self {
        PartialGraph {
            graph,
            expanded: 0,
            swept: 0,
            ends: Vec::new(),
            entries: Vec::new(),
            goals: FxHashMap::default(),
            rng: Rng::with_seed(0),
            budget: Budget::unlimited(),
        }
    }

    pub fn is_whole(&self) -> bool {
        self.expanded == self.graph.len()
    }

    /// Expands this many markings in all: half of them breadth first, and half along walks, which
    /// reach deeper and close cycles.
    pub fn grow_to(&mut self, size: usize, budget: &Budget) -> Result<(), Stop> {
        while self.expanded < size && !self.is_whole() {
            while self.expanded < size
                && self.swept < self.graph.len()
                && 2 * self.swept <= self.expanded + 1
            {
                self.expand(self.swept, budget)?;
                self.swept += 1;
            }
            self.walk(size / 16, budget)?;
        }
        if self.ends.len() != self.graph.len() || self.is_whole() {
            self.index(budget)?;
        }
        Ok(())
    }

    /// The truth of a formula of CTL, if this part decides it, and a run that illustrates it.
    pub fn decide(
        &mut self,
        formula: &Temporal,
        fairness: &Fairness,
        budget: &Budget,
    ) -> Result<Option<(bool, Option<Witness>)>, Stop> {
        self.budget = budget.clone();
        let net = self.graph.net;
        let is_whole = self.is_whole();
        let mut checker = Checker {
            net,
            sets: self,
            fairness,
            memo: &mut Memo::default(),
        };
        let holds = checker.holds(formula, Bound::Lower)?;
        let truth = if holds {
            formula.clone()
        } else {
            formula.negated()
        };
        if !holds && !is_whole && !checker.holds(&truth, Bound::Lower)? {
            return Ok(None);
        }
        Ok(Some((holds, checker.witness(&truth, 0)?)))
    }

    /// From a random marking, with random priorities, until it meets one that is expanded.
    fn walk(&mut self, longest: usize, budget: &Budget) -> Result<(), Stop> {
        budget.spend(100)?;
        let mut at = self
            .rng
            .usize(self.swept.min(self.graph.len() - 1)..self.graph.len());
        let salt = self.rng.u64(..) | 1;
        let is_random = self.rng.bool();
        for _ in 0..longest {
            if !self.expand(at, budget)? {
                break;
            }
            let edges = self.graph.edges(at).unwrap_or_default();
            let priority =
                |id: TransitionId| salt.wrapping_mul(crate::net::Id::index(id) as u64 + 1);
            let next = match is_random {
                true => self.rng.choice(edges),
                false => edges.iter().max_by_key(|edge| priority(edge.transition)),
            };
            at = next.map_or(at, |edge| edge.marking());
        }
        // A walk that is stopped at once must not keep the sweep waiting.
        if self.swept < self.graph.len() {
            self.expand(self.swept, budget)?;
            self.swept += 1;
        }
        Ok(())
    }

    /// Returns whether that was new.
    fn expand(&mut self, marking: usize, budget: &Budget) -> Result<bool, Stop> {
        let is_new = self.graph.edges(marking).is_none();
        self.graph.expand(marking, budget)?;
        self.expanded += usize::from(is_new);
        self.ends.truncate(if is_new { 0 } else { usize::MAX });
        Ok(is_new)
    }

    fn index(&mut self, budget: &Budget) -> Result<(), Stop> {
        let graph = &self.graph;
        let edges = || {
            (0..graph.len()).flat_map(|from| {
                graph
                    .edges(from)
                    .into_iter()
                    .flatten()
                    .map(move |edge| (from, edge))
            })
        };
        let count = edges().count();
        budget.hold(graph.bytes() + size_of::<Entry>() * count + self.goals.len() * graph.len())?;
        budget.spend(3 * EDGE_WORK * count)?;
        self.ends = vec![0; graph.len() + 1];
        for (_, edge) in edges() {
            self.ends[edge.marking() + 1] += 1;
        }
        for marking in 0..graph.len() {
            self.ends[marking + 1] += self.ends[marking];
        }
        self.entries = vec![
            Entry {
                from: 0,
                transition: None
            };
            count
        ];
        for (from, edge) in edges() {
            let end = &mut self.ends[edge.marking()];
            self.entries[*end as usize] = Entry {
                from: from as u32,
                transition: Some(edge.transition),
            };
            *end += 1;
        }
        self.ends.pop();
        Ok(())
    }

    fn entries(&self, marking: usize) -> &[Entry] {
        let start = marking.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.entries[start as usize..self.ends[marking] as usize]
    }

    fn is_beyond(&self, marking: usize, bound: Bound) -> bool {
        bound == Bound::Upper && self.graph.edges(marking).is_none()
    }

    fn along<'w>(&'w self, way: &'w Positions<Set>) -> Way<'w, 'a> {
        Way {
            graph: &self.graph,
            way,
        }
    }

    fn charge(&self, edges: usize) -> Result<(), Stop> {
        self.budget.spend(self.graph.len() + EDGE_WORK * edges)
    }
}

impl Sets for PartialGraph<'_> {
    type Set = Set;

    fn select(&mut self, goal: &Goal) -> Result<Set, Stop> {
        if let Some(value) = goal.value() {
            return Ok(vec![value; self.graph.len()]);
        }
        let members = self.goals.entry(goal.clone()).or_default();
        while members.len() < self.graph.len() {
            let mut work = 0;
            members.push(self.graph.is_in(members.len(), goal, &mut work));
            self.budget.spend(work)?;
        }
        Ok(members.clone())
    }

    fn complement(&mut self, set: &Set) -> Result<Set, Stop> {
        Ok(set.iter().map(|member| !member).collect())
    }

    fn union(&mut self, a: &Set, b: &Set) -> Result<Set, Stop> {
        Ok(a.iter().zip(b).map(|(a, b)| a | b).collect())
    }

    fn intersection(&mut self, a: &Set, b: &Set) -> Result<Set, Stop> {
        Ok(a.iter().zip(b).map(|(a, b)| a & b).collect())
    }

    fn is_empty(&self, set: &Set) -> bool {
        !set.contains(&true)
    }

    fn has_start(&self, set: &Set) -> bool {
        set[0]
    }

    fn predecessors(&mut self, set: &Set, bound: Bound) -> Result<Set, Stop> {
        self.charge(self.entries.len() / 2)?;
        let leads_in = |marking: usize| {
            let mut edges = self.graph.edges(marking).into_iter().flatten();
            self.is_beyond(marking, bound) || edges.any(|edge| set[edge.marking()])
        };
        Ok((0..set.len()).map(leads_in).collect())
    }

    fn until(&mut self, way: &Positions<Set>, set: &Set, bound: Bound) -> Result<Set, Stop> {
        self.charge(self.entries.len() + set.len())?;
        let may_go_on = |marking: usize| {
            self.is_beyond(marking, bound)
                && (way.rest[marking] || way.special.iter().any(|(_, own)| own[marking]))
        };
        let mut members: Set = (0..set.len())
            .map(|marking| set[marking] || may_go_on(marking))
            .collect();
        let mut pending: Vec<usize> = (0..set.len()).filter(|&marking| members[marking]).collect();
        while let Some(marking) = pending.pop() {
            for entry in self.entries(marking) {
                let from = entry.from as usize;
                if !members[from] && way.before(entry.transition)[from] {
                    members[from] = true;
                    pending.push(from);
                }
            }
        }
        Ok(members)
    }

    fn recurrent(&mut self, way: &Positions<Set>, fairness: &Fairness) -> Result<Set, Stop> {
        let components = cycles::fair_components(&self.along(way), fairness, &self.budget)?;
        Ok(components.iter().map(Option::is_some).collect())
    }
}

impl Checker<'_, PartialGraph<'_>> {
    /// A run from a marking at which the formula holds, as far as the formula asks for some run.
    fn witness(&mut self, formula: &Temporal, at: usize) -> Result<Option<Witness>, Stop> {
        let mut step = None;
        for id in formula.first_steps() {
            if self.sets.graph.is_enabled(at, id) && self.set(formula, Some(id), Bound::Lower)?[at]
            {
                step = Some(id);
            }
        }
        let last_step = step.map(|id| Witness {
            prefix: vec![id],
            cycle: Vec::new(),
        });
        let (way, rest) = match formula {
            Temporal::And(parts) | Temporal::Or(parts) => {
                for part in parts
                    .iter()
                    .filter(|part| !matches!(part, Temporal::Fires(..)))
                {
                    if self.set(part, step, Bound::Lower)?[at]
                        && let Some(witness) = self.witness(part, at)?
                    {
                        return Ok(Some(witness));
                    }
                }
                return Ok(last_step);
            }
            Temporal::Next(Runs::Some, inner) => (None, (**inner).clone()),
            Temporal::Until(Runs::Some, left, right) => (Some(left), (**right).clone()),
            Temporal::Release(Runs::Some, left, right) => (
                Some(right),
                Temporal::And(vec![(**left).clone(), (**right).clone()]),
            ),
            _ => return Ok(last_step),
        };
        let ends = self.positions(&rest, Bound::Lower)?;
        let ends = self.markings_of(&ends)?;
        let steps = match way {
            None => {
                let edges = self.sets.graph.edges(at).unwrap_or_default();
                let edge = edges.iter().find(|edge| ends[edge.marking()]);
                edge.map(|edge| {
                    vec![Step {
                        to: edge.marking() as u32,
                        transition: Some(edge.transition),
                        pending: 0,
                    }]
                })
            }
            Some(way) => {
                let way = self.positions(way, Bound::Lower)?;
                let way = self.sets.along(&way);
                let steps = cycles::path_to(&way, at, |marking| ends[marking]);
                if steps.is_none() {
                    let components =
                        cycles::fair_components(&way, self.fairness, &self.sets.budget)?;
                    return Ok(cycles::lasso(&way, self.fairness, &components, at));
                }
                steps
            }
        };
        let Some(steps) = steps else { return Ok(None) };
        let mut witness = self
            .witness(&rest, cycles::end_of(at, &steps))?
            .unwrap_or_default();
        witness.prefix.splice(..0, cycles::firings(&steps));
        Ok(Some(witness))
    }
}

/// The steps that keep to some positions.
struct Way<'w, 'a> {
    graph: &'w LazyGraph<'a>,
    way: &'w Positions<Set>,
}

impl RunGraph for Way<'_, '_> {
    fn nodes(&self) -> usize {
        self.graph.len()
    }

    fn step(&self, node: usize, nth: usize) -> Option<Option<Step>> {
        if self.way.special.is_empty() && !self.way.rest[node] {
            return None;
        }
        let (to, transition) = match self.graph.edges(node)? {
            [] if nth == 0 => (node, None),
            edges => edges
                .get(nth)
                .map(|edge| (edge.marking(), Some(edge.transition)))?,
        };
        Some(self.way.before(transition)[node].then_some(Step {
            to: to as u32,
            transition,
            pending: 0,
        }))
    }

    fn is_enabled(&self, node: usize, id: TransitionId) -> bool {
        self.graph.is_enabled(node, id)
    }
}
