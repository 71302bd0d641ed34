//! Sets of markings as quasi-reduced multi-valued decision diagrams. Each level is a place, no
//! level is skipped, and equal sets are one node.

use super::cache::Cache;
use crate::algebra::{Budget, Int, Limit, Stop};
use crate::analysis::firing::spread;
use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::hash::{BuildHasher, Hash, Hasher};

pub type Node = u32;

/// A number of tokens, and the rest of the markings that have it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Edge {
    pub tokens: u32,
    pub child: Node,
}

impl Hash for Edge {
    /// One word hashes twice as fast as its two halves.
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(u64::from(self.tokens) << 32 | u64::from(self.child));
    }
}

pub const EMPTY: Node = 0;
/// The set that holds the marking of no places.
pub const UNIT: Node = 1;

/// The work of a step of an operation, and of an edge of a new node.
const STEP_WORK: usize = 150;
const EDGE_WORK: usize = 30;

/// The tokens at a level lie in this range.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Test {
    pub level: u32,
    pub least: i64,
    pub most: i64,
}

impl Test {
    /// Sorted from the top down, with one test for each level.
    pub fn merged(mut tests: Vec<Test>) -> Vec<Test> {
        tests.sort_by_key(|test| test.level);
        let both = |a: Test, b: Test| Test {
            level: a.level,
            least: a.least.max(b.least),
            most: a.most.min(b.most),
        };
        tests
            .chunk_by(|a, b| a.level == b.level)
            .filter_map(|run| run.iter().copied().reduce(both))
            .collect()
    }

    #[inline]
    pub fn passes(self, tokens: u32) -> bool {
        (self.least..=self.most).contains(&tokens.into())
    }
}

/// A node with its hash, so that the table grows without reading the edges.
struct Entry {
    hash: u32,
    node: Node,
}

/// Nothing is collected: the work ends when the memory does.
pub struct Diagram {
    pub budget: Budget,
    depth: usize,
    /// The edges of the nodes made since the last poll.
    unpaid: usize,
    starts: Vec<u32>,
    edges: Vec<Edge>,
    /// The unique table.
    nodes: HashTable<Entry>,
    cache: Cache,
    /// The edges of the nodes being built, innermost last.
    pub pending: Vec<Edge>,
}

impl Diagram {
    pub fn new(depth: usize) -> Diagram {
        Diagram {
            budget: Budget::unlimited(),
            depth,
            unpaid: 0,
            starts: vec![0; 3],
            edges: Vec::new(),
            nodes: HashTable::new(),
            cache: Cache::default(),
            pending: Vec::new(),
        }
    }

    /// Goes on under another budget. The nodes that a stopped operation was building are dropped.
    pub fn resume(&mut self, budget: Budget) {
        self.budget = budget;
        self.pending.clear();
    }

    #[inline]
    pub fn edges(&self, node: Node) -> &[Edge] {
        &self.edges[self.span(node)]
    }

    /// Positions for [`Diagram::edge`], to walk a node's edges while the diagram grows.
    #[inline]
    pub fn span(&self, node: Node) -> std::ops::Range<usize> {
        self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize
    }

    #[inline]
    pub fn edge(&self, position: usize) -> Edge {
        self.edges[position]
    }

    #[inline]
    pub fn child(&self, node: Node, tokens: u32) -> Node {
        let edges = self.edges(node);
        edges
            .binary_search_by_key(&tokens, |edge| edge.tokens)
            .map_or(EMPTY, |at| edges[at].child)
    }

    #[inline]
    pub fn poll(&mut self) -> Result<(), Stop> {
        self.budget
            .hold(size_of::<Edge>() * self.edges.len() + 16 * self.starts.len())?;
        self.budget
            .spend(STEP_WORK + EDGE_WORK * std::mem::take(&mut self.unpaid))
    }

    #[inline]
    pub fn add(&mut self, tokens: u32, child: Node) {
        if child != EMPTY {
            self.pending.push(Edge { tokens, child });
        }
    }

    /// The node of the pending edges from `base` on, which are sorted.
    pub fn close(&mut self, base: usize) -> Node {
        if self.pending.len() == base {
            return EMPTY;
        }
        let Diagram {
            starts,
            edges,
            nodes,
            pending,
            ..
        } = self;
        let own = &pending[base..];
        let hash = FxBuildHasher.hash_one(own) as u32;
        let is_same = |entry: &Entry| {
            let node = entry.node as usize;
            entry.hash == hash && edges[starts[node] as usize..starts[node + 1] as usize] == *own
        };
        let new = starts.len() as Node - 1;
        let entry = nodes.entry(spread(hash), is_same, |entry| spread(entry.hash));
        let node = entry.or_insert(Entry { hash, node: new }).get().node;
        if node == new {
            edges.extend_from_slice(own);
            starts.push(edges.len() as u32);
        }
        self.unpaid += own.len();
        pending.truncate(base);
        node
    }

    pub fn single(&mut self, tokens: impl DoubleEndedIterator<Item = u64>) -> Result<Node, Stop> {
        tokens.rev().try_fold(UNIT, |below, tokens| {
            self.add(
                tokens
                    .try_into()
                    .or(Err(Stop::Limit(Limit::DiagramTokens)))?,
                below,
            );
            Ok(self.close(self.pending.len() - 1))
        })
    }

    pub fn union(&mut self, a: Node, b: Node) -> Result<Node, Stop> {
        let (a, b) = (a.min(b), a.max(b));
        if a == EMPTY || a == b {
            return Ok(b);
        }
        if let Some(known) = self.cache.get([0, a, b]) {
            return Ok(known);
        }
        self.poll()?;
        let base = self.pending.len();
        let mut rest = self.span(b);
        for position in self.span(a) {
            let Edge { tokens, mut child } = self.edge(position);
            while let Some(&Edge {
                tokens: other,
                child: theirs,
            }) = self.edges[rest.clone()]
                .first()
                .filter(|edge| edge.tokens <= tokens)
            {
                rest.start += 1;
                if other == tokens {
                    child = self.union(child, theirs)?
                } else {
                    self.add(other, theirs)
                }
            }
            self.add(tokens, child);
        }
        self.pending.extend_from_slice(&self.edges[rest]);
        let node = self.close(base);
        Ok(self.cache.put([0, a, b], node))
    }

    pub fn difference(&mut self, a: Node, b: Node) -> Result<Node, Stop> {
        if a == EMPTY || a == b || b == EMPTY {
            return Ok(if a == b { EMPTY } else { a });
        }
        if let Some(known) = self.cache.get([1, a, b]) {
            return Ok(known);
        }
        let node = self.map(a, |diagram, Edge { tokens, child }| {
            diagram.difference(child, diagram.child(b, tokens))
        })?;
        Ok(self.cache.put([1, a, b], node))
    }

    pub fn intersection(&mut self, a: Node, b: Node) -> Result<Node, Stop> {
        let (a, b) = (a.min(b), a.max(b));
        if a == EMPTY || a == b {
            return Ok(a);
        }
        if let Some(known) = self.cache.get([2, a, b]) {
            return Ok(known);
        }
        let node = self.map(a, |diagram, Edge { tokens, child }| {
            diagram.intersection(child, diagram.child(b, tokens))
        })?;
        Ok(self.cache.put([2, a, b], node))
    }

    /// The node with each child replaced.
    pub fn map(
        &mut self,
        node: Node,
        mut replace: impl FnMut(&mut Diagram, Edge) -> Result<Node, Stop>,
    ) -> Result<Node, Stop> {
        self.poll()?;
        let base = self.pending.len();
        for position in self.span(node) {
            let edge = self.edge(position);
            let child = replace(self, edge)?;
            self.add(edge.tokens, child);
        }
        Ok(self.close(base))
    }

    /// The nodes at each level, and last the end.
    pub fn layers(&self, root: Node) -> Vec<Vec<Node>> {
        let mut layers = vec![vec![root]];
        let mut seen = vec![false; self.starts.len()];
        for level in 0..self.depth {
            let children = layers[level]
                .iter()
                .flat_map(|&node| self.edges(node))
                .map(|edge| edge.child);
            layers.push(
                children
                    .filter(|&child| !std::mem::replace(&mut seen[child as usize], true))
                    .collect(),
            );
        }
        layers
    }

    pub fn count(&self, root: Node) -> Int {
        let mut counts = FxHashMap::from_iter([(UNIT, Int::ONE)]);
        for layer in self.layers(root).iter().rev().skip(1) {
            counts = layer
                .iter()
                .map(|&node| {
                    (
                        node,
                        self.edges(node)
                            .iter()
                            .map(|edge| counts[&edge.child].clone())
                            .sum(),
                    )
                })
                .collect();
        }
        counts.remove(&root).unwrap_or_default()
    }

    /// Some marking of a set that is not empty, from the top down.
    pub fn pick(&self, mut node: Node, rng: &mut fastrand::Rng) -> Vec<u32> {
        let step = |_| {
            let Edge { tokens, child } = self.edges(node)[rng.usize(..self.edges(node).len())];
            node = child;
            tokens
        };
        (0..self.depth).map(step).collect()
    }

    /// Whether a path from one of these nodes, which are at the first test's level, passes every
    /// test.
    pub fn any_passes(&mut self, nodes: &[Node], tests: &[Test]) -> Result<bool, Stop> {
        let level = tests.first().map_or(0, |test| test.level);
        let mut pending: Vec<_> = nodes.iter().map(|&node| (node, level, 0)).collect();
        let mut seen = FxHashSet::default();
        while let Some((node, level, passed)) = pending.pop() {
            self.poll()?;
            let Some(test) = tests.get(passed) else {
                return Ok(node != EMPTY);
            };
            let edges = self.edges(node).iter().filter(|edge| {
                (test.level != level || test.passes(edge.tokens)) && seen.insert(edge.child)
            });
            pending.extend(edges.map(|edge| {
                (
                    edge.child,
                    level + 1,
                    passed + usize::from(test.level == level),
                )
            }));
        }
        Ok(false)
    }

    /// The markings that pass none of these lists of tests.
    pub fn failing_all(&mut self, root: Node, mut guards: Vec<Vec<Test>>) -> Result<Node, Stop> {
        if guards.iter().any(Vec::is_empty) {
            return Ok(EMPTY);
        }
        guards.sort_by_key(|tests| tests[0].level);
        guards.dedup();
        let layers = self.layers(root);
        let mut left = FxHashMap::from_iter([(UNIT, UNIT)]);
        let mut cache = Cache::default();
        for (level, layer) in layers.iter().enumerate().rev().skip(1) {
            let first = guards.partition_point(|tests| (tests[0].level as usize) < level);
            let mut above = FxHashMap::default();
            for &node in layer {
                let mut rest = self.map(node, |_, edge| Ok(left[&edge.child]))?;
                for (number, tests) in guards.iter().enumerate().skip(first) {
                    rest = self.failing(rest, level as u32, tests, number as u32, &mut cache)?;
                }
                above.insert(node, rest);
            }
            guards.truncate(first);
            left = above;
        }
        Ok(left[&root])
    }

    fn failing(
        &mut self,
        node: Node,
        level: u32,
        tests: &[Test],
        number: u32,
        cache: &mut Cache,
    ) -> Result<Node, Stop> {
        let Some((&test, later)) = tests.split_first().filter(|_| node != EMPTY) else {
            return Ok(EMPTY);
        };
        if let Some(known) = cache.get([number, node, 0]) {
            return Ok(known);
        }
        let rest = self.map(node, |diagram, Edge { tokens, child }| {
            match test.level == level {
                true if !test.passes(tokens) => Ok(child),
                is_here => diagram.failing(
                    child,
                    level + 1,
                    if is_here { later } else { tests },
                    number,
                    cache,
                ),
            }
        })?;
        Ok(cache.put([number, node, 0], rest))
    }

    /// The markings whose weighted sum, with a weight for each level, is at most `bound`.
    pub fn at_most(&mut self, root: Node, weights: &[i64], bound: i128) -> Result<Node, Stop> {
        let used = weights
            .iter()
            .rposition(|&weight| weight != 0)
            .map_or(0, |last| last + 1);
        self.within(root, &weights[..used], bound, &mut FxHashMap::default())
    }

    fn within(
        &mut self,
        node: Node,
        weights: &[i64],
        room: i128,
        known: &mut FxHashMap<(Node, i128), Node>,
    ) -> Result<Node, Stop> {
        let Some((&weight, later)) = weights.split_first() else {
            return Ok(if room >= 0 { node } else { EMPTY });
        };
        if let Some(&kept) = known.get(&(node, room)) {
            return Ok(kept);
        }
        self.budget.hold(80 * known.len())?;
        let kept = self.map(node, |diagram, Edge { tokens, child }| {
            diagram.within(
                child,
                later,
                room - i128::from(weight) * i128::from(tokens),
                known,
            )
        })?;
        known.insert((node, room), kept);
        Ok(kept)
    }
}
