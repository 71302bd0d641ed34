//! Saturation (Ciardo, Lüttgen and Siminiceanu): closes a set of markings under firing, forwards or
//! backwards. The set must be finite, and its diagram can be exponential in the places. A node is
//! closed under the transitions that touch nothing above its level before any node above it is
//! built.

use super::cache::Cache;
use super::diagram::{Diagram, EMPTY, Edge, Node};
use crate::algebra::{Limit, Stop};
use crate::net::{IdVec, Net, PlaceId, TransitionId, weight_of};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

/// Stands for "no restriction".
const ANYWHERE: Node = Node::MAX;

/// What a transition does at one level.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Action {
    level: u32,
    least: i64,
    most: i64,
    change: i64,
}

/// Several transitions at once, as a tree of their actions with common parts shared. Number 0 does
/// nothing more.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Relation {
    /// One transition ends here.
    ends: bool,
    /// The actions at the topmost level that any of them touches, each with what follows.
    level: u32,
    actions: Vec<(Action, u32)>,
    /// Those that start lower.
    lower: Option<u32>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
}

pub struct Saturation {
    relations: Vec<Relation>,
    /// For each level, the transitions that start there.
    starting: Vec<Vec<(Action, u32)>>,
    cache: Cache,
    /// Whether each node that a firing makes is closed in turn.
    closes: bool,
    /// A place that gets more ends the work.
    pub most_tokens: u64,
    /// The topmost level that has been reached, and how many of its edges.
    progress: (usize, usize),
}

impl Saturation {
    pub fn new(
        net: &Net,
        active: &[TransitionId],
        places: &[PlaceId],
        direction: Direction,
    ) -> Saturation {
        let mut levels = IdVec::filled(0, net.place_count());
        for (level, &place) in places.iter().enumerate() {
            levels[place] = level as u32;
        }
        let actions = |&id: &TransitionId| {
            let touched = net
                .pre(id)
                .iter()
                .chain(net.post(id))
                .chain(net.inhibitors(id))
                .map(|arc| arc.place);
            let action = |place| {
                let change = weight_of(net.effect(id), place);
                let least = weight_of(net.pre(id), place) as i64;
                let most = net
                    .limits(id)
                    .filter(|limit| limit.place == place)
                    .map(|limit| limit.weight.min(1 << 62) as i64 - 1)
                    .min()
                    .unwrap_or(i64::MAX);
                let level = levels[place];
                if direction == Direction::Backward {
                    Action {
                        level,
                        least: least + change,
                        most: most.saturating_add(change),
                        change: -change,
                    }
                } else {
                    Action {
                        level,
                        least,
                        most,
                        change,
                    }
                }
            };
            let mut actions: Vec<Action> = touched.map(action).collect();
            actions.sort_unstable();
            actions.dedup();
            actions
        };
        let mut all: Vec<Vec<Action>> = active
            .iter()
            .filter(|&&id| !net.effect(id).is_empty())
            .map(actions)
            .collect();
        all.sort_unstable();
        all.dedup();
        let done = Relation {
            ends: true,
            level: u32::MAX,
            ..Relation::default()
        };
        let mut saturation = Saturation {
            relations: vec![done.clone()],
            starting: vec![Vec::new(); places.len()],
            cache: Cache::default(),
            closes: true,
            most_tokens: u32::MAX.into(),
            progress: (0, 0),
        };
        let mut numbers = FxHashMap::from_iter([(done, 0)]);
        for group in all
            .iter()
            .map(|actions| &actions[..])
            .collect::<Vec<_>>()
            .chunk_by(|a, b| a[0] == b[0])
        {
            let rest = saturation.relation(
                &group
                    .iter()
                    .map(|actions| &actions[1..])
                    .collect::<Vec<_>>(),
                &mut numbers,
            );
            saturation.starting[group[0][0].level as usize].push((group[0][0], rest));
        }
        saturation
    }

    /// The same transitions for [`Saturation::image`], in place of [`Saturation::close`].
    pub fn stepwise(self) -> Saturation {
        Saturation {
            closes: false,
            ..self
        }
    }

    /// The markings in `within` that are one firing away from a node at this level.
    pub fn image(
        &mut self,
        diagram: &mut Diagram,
        node: Node,
        level: usize,
        within: Node,
    ) -> Result<Node, Stop> {
        let key = [u32::MAX, node, within];
        if node == EMPTY || within == EMPTY || level == self.starting.len() {
            return Ok(EMPTY);
        } else if let Some(known) = self.cache.get(key) {
            return Ok(known);
        }
        diagram.poll()?;
        let base = diagram.pending.len();
        for position in diagram.span(node) {
            let Edge { tokens, child } = diagram.edge(position);
            let below = self.image(diagram, child, level + 1, inside(diagram, within, tokens))?;
            merge(diagram, base, tokens, below)?;
            for index in 0..self.starting[level].len() {
                let (action, rest) = self.starting[level][index];
                if let Some(after) = apply(action, tokens, self.most_tokens)? {
                    let image = self.fire(
                        diagram,
                        rest,
                        child,
                        level + 1,
                        inside(diagram, within, after),
                    )?;
                    merge(diagram, base, after, image)?;
                }
            }
        }
        let image = diagram.close(base);
        Ok(self.cache.put(key, image))
    }

    /// How far an unfinished run has come; more is better.
    pub fn progress(&self) -> (usize, usize) {
        self.progress
    }

    /// The markings that can be reached from `start` without leaving `within`, which holds it.
    pub fn close(
        &mut self,
        diagram: &mut Diagram,
        start: Node,
        within: Option<Node>,
    ) -> Result<Node, Stop> {
        self.saturate(diagram, start, 0, within.unwrap_or(ANYWHERE))
    }

    /// The tails are sorted.
    fn relation(&mut self, tails: &[&[Action]], numbers: &mut FxHashMap<Relation, u32>) -> u32 {
        let ended = tails.partition_point(|tail| tail.is_empty());
        let level = tails.get(ended).map_or(u32::MAX, |tail| tail[0].level);
        let (here, lower) =
            tails[ended..].split_at(tails[ended..].partition_point(|tail| tail[0].level == level));
        let mut follow = |group: &[&[Action]]| {
            (
                group[0][0],
                self.relation(
                    &group.iter().map(|tail| &tail[1..]).collect::<Vec<_>>(),
                    numbers,
                ),
            )
        };
        let actions = here
            .chunk_by(|a, b| a[0] == b[0])
            .map(&mut follow)
            .collect();
        let relation = Relation {
            ends: ended > 0,
            level,
            actions,
            lower: (!lower.is_empty()).then(|| self.relation(lower, numbers)),
        };
        *numbers.entry(relation).or_insert_with_key(|relation| {
            self.relations.push(relation.clone());
            self.relations.len() as u32 - 1
        })
    }

    fn saturate(
        &mut self,
        diagram: &mut Diagram,
        node: Node,
        level: usize,
        within: Node,
    ) -> Result<Node, Stop> {
        if level == self.starting.len() {
            return Ok(node);
        }
        let base = diagram.pending.len();
        for position in diagram.span(node) {
            let Edge { tokens, child } = diagram.edge(position);
            let child =
                self.saturate(diagram, child, level + 1, inside(diagram, within, tokens))?;
            diagram.add(tokens, child);
        }
        self.progress = (self.starting.len() - level, 0);
        self.fixpoint(diagram, base, level, within)
    }

    /// Closes the pending edges from `base` on, whose children are closed, and makes their node.
    fn fixpoint(
        &mut self,
        diagram: &mut Diagram,
        base: usize,
        level: usize,
        within: Node,
    ) -> Result<Node, Stop> {
        if self.starting[level].is_empty() || !self.closes {
            return Ok(diagram.close(base));
        }
        let mut due = Sweeps::over(&diagram.pending[base..]);
        while let Some((tokens, is_rising)) = due.next() {
            diagram.poll()?;
            for index in 0..self.starting[level].len() {
                let (action, rest) = self.starting[level][index];
                if (action.change > 0) != is_rising {
                    continue;
                }
                let Some(after) = apply(action, tokens, self.most_tokens)? else {
                    continue;
                };
                let at = diagram.pending[base..].partition_point(|edge| edge.tokens < tokens);
                let image = self.fire(
                    diagram,
                    rest,
                    diagram.pending[base + at].child,
                    level + 1,
                    inside(diagram, within, after),
                )?;
                if merge(diagram, base, after, image)? {
                    due.add(after);
                    self.progress.1 += usize::from(self.progress.0 == self.starting.len() - level);
                }
            }
        }
        Ok(diagram.close(base))
    }

    /// The closed image of a closed node.
    fn fire(
        &mut self,
        diagram: &mut Diagram,
        relation: u32,
        node: Node,
        level: usize,
        within: Node,
    ) -> Result<Node, Stop> {
        if within == EMPTY {
            return Ok(EMPTY);
        } else if relation == 0 && (within == ANYWHERE || level == self.starting.len()) {
            return Ok(node);
        } else if relation == 0 && !self.closes {
            return diagram.intersection(node, within);
        } else if let Some(known) = self.cache.get([relation, node, within]) {
            return Ok(known);
        }
        diagram.poll()?;
        let base = diagram.pending.len();
        let Relation {
            ends,
            level: first,
            lower,
            ..
        } = self.relations[relation as usize];
        let is_here = first as usize == level;
        for position in diagram.span(node) {
            let Edge { tokens, child } = diagram.edge(position);
            for passing in if is_here {
                [ends.then_some(0), lower]
            } else {
                [Some(relation), None]
            }
            .into_iter()
            .flatten()
            {
                let image = self.fire(
                    diagram,
                    passing,
                    child,
                    level + 1,
                    inside(diagram, within, tokens),
                )?;
                merge(diagram, base, tokens, image)?;
            }
            for index in 0..if is_here {
                self.relations[relation as usize].actions.len()
            } else {
                0
            } {
                let (action, rest) = self.relations[relation as usize].actions[index];
                if let Some(after) = apply(action, tokens, self.most_tokens)? {
                    let image = self.fire(
                        diagram,
                        rest,
                        child,
                        level + 1,
                        inside(diagram, within, after),
                    )?;
                    merge(diagram, base, after, image)?;
                }
            }
        }
        let image = self.fixpoint(diagram, base, level, within)?;
        Ok(self.cache.put([relation, node, within], image))
    }
}

/// The edges of a node that have grown. Transitions that take tokens are fired from the most tokens
/// down, and those that add some from the fewest up, so that one sweep fires each as often as it can.
struct Sweeps {
    /// Each has its next edge last.
    falling: VecDeque<u32>,
    rising: VecDeque<u32>,
    is_rising: bool,
}

impl Sweeps {
    fn over(edges: &[Edge]) -> Sweeps {
        let tokens = edges.iter().map(|edge| edge.tokens);
        Sweeps {
            falling: tokens.clone().collect(),
            rising: tokens.rev().collect(),
            is_rising: false,
        }
    }

    #[inline]
    fn next(&mut self) -> Option<(u32, bool)> {
        self.is_rising = self.falling.is_empty() || self.is_rising && !self.rising.is_empty();
        let due = if self.is_rising {
            &mut self.rising
        } else {
            &mut self.falling
        };
        Some((due.pop_back()?, self.is_rising))
    }

    #[inline]
    fn add(&mut self, tokens: u32) {
        if let Err(at) = self.falling.binary_search(&tokens) {
            self.falling.insert(at, tokens);
        }
        if let Err(at) = self.rising.binary_search_by(|other| tokens.cmp(other)) {
            self.rising.insert(at, tokens);
        }
    }
}

#[inline]
fn inside(diagram: &Diagram, within: Node, tokens: u32) -> Node {
    if within == ANYWHERE {
        ANYWHERE
    } else {
        diagram.child(within, tokens)
    }
}

#[inline]
fn apply(action: Action, tokens: u32, most: u64) -> Result<Option<u32>, Stop> {
    if !(action.least..=action.most).contains(&tokens.into()) {
        return Ok(None);
    }
    let after = action.change.saturating_add(tokens.into());
    if after as u64 > most {
        Err(Stop::Limit(Limit::DiagramTokens))
    } else {
        Ok(Some(after as u32))
    }
}

/// Adds to the pending edges from `base` on, and returns whether that was anything new.
#[inline]
fn merge(diagram: &mut Diagram, base: usize, tokens: u32, child: Node) -> Result<bool, Stop> {
    if child == EMPTY {
        return Ok(false);
    }
    match diagram.pending[base..].binary_search_by_key(&tokens, |edge| edge.tokens) {
        Ok(at) => {
            let old = diagram.pending[base + at].child;
            diagram.pending[base + at].child = diagram.union(old, child)?;
            Ok(diagram.pending[base + at].child != old)
        }
        Err(at) => {
            diagram.pending.insert(base + at, Edge { tokens, child });
            Ok(true)
        }
    }
}
