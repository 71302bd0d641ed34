//! Sets of markings as multi-valued decision diagrams. Each level is a place, no level is skipped,
//! and equal sets are one node.

use crate::algebra::{Budget, Int, Stopped};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::hash::BuildHasher;

pub type Node = u32;
/// A number of tokens, and the rest of the markings that have it.
pub type Edge = (u32, Node);

pub const EMPTY: Node = 0;
/// The set that holds the marking of no places.
pub const UNIT: Node = 1;

/// Nothing is collected, so the work ends at this many edges or nodes.
const MAX_EDGES: usize = 12_000_000;
const MAX_NODES: usize = 4_000_000;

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
        let both = |a: Test, b: Test| Test { level: a.level, least: a.least.max(b.least), most: a.most.min(b.most) };
        tests.chunk_by(|a, b| a.level == b.level).filter_map(|run| run.iter().copied().reduce(both)).collect()
    }

    #[inline]
    pub fn passes(self, tokens: u32) -> bool {
        (self.least..=self.most).contains(&tokens.into())
    }
}

/// Remembers recent results, and forgets on a collision.
pub struct Cache {
    entries: Vec<([u32; 3], Node)>,
    stored: usize,
}

impl Default for Cache {
    fn default() -> Cache {
        Cache { entries: vec![([0; 3], 0); 1 << 10], stored: 0 }
    }
}

impl Cache {
    #[inline]
    fn slot(&self, key: [u32; 3]) -> usize {
        let mixed = (u64::from(key[0]) << 32 | u64::from(key[1]))
            .wrapping_add(u64::from(key[2]).wrapping_mul(0xd6e8_feb8_6659_fd93));
        (mixed.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - self.entries.len().trailing_zeros())) as usize
    }

    /// No key is all zeros.
    #[inline]
    pub fn get(&self, key: [u32; 3]) -> Option<Node> {
        Some(self.entries[self.slot(key)]).filter(|entry| entry.0 == key).map(|entry| entry.1)
    }

    #[inline]
    pub fn put(&mut self, key: [u32; 3], node: Node) -> Node {
        self.stored += 1;
        if 2 * self.stored > self.entries.len() && self.entries.len() < 1 << 22 {
            let larger = vec![([0; 3], 0); 4 * self.entries.len()];
            for entry in std::mem::replace(&mut self.entries, larger).into_iter().filter(|entry| entry.0 != [0; 3]) {
                let slot = self.slot(entry.0);
                self.entries[slot] = entry;
            }
        }
        let slot = self.slot(key);
        self.entries[slot] = (key, node);
        node
    }
}

pub struct Diagram {
    pub budget: Budget,
    depth: usize,
    starts: Vec<u32>,
    edges: Vec<Edge>,
    /// Open addressing. A slot holds the high half of a hash, and a node.
    slots: Vec<u64>,
    cache: Cache,
    /// The edges of the nodes being built, innermost last.
    pub pending: Vec<Edge>,
    steps: usize,
}

impl Diagram {
    pub fn new(depth: usize, budget: Budget) -> Diagram {
        Diagram {
            budget,
            depth,
            starts: vec![0; 3],
            edges: Vec::new(),
            slots: vec![0; 1024],
            cache: Cache::default(),
            pending: Vec::new(),
            steps: 0,
        }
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
        edges.binary_search_by_key(&tokens, |edge| edge.0).map_or(EMPTY, |at| edges[at].1)
    }

    #[inline]
    pub fn poll(&mut self) -> Result<(), Stopped> {
        self.steps += 1;
        if self.steps.is_multiple_of(1024)
            && (self.edges.len() > MAX_EDGES || self.starts.len() > MAX_NODES || self.budget.is_spent())
        {
            return Err(Stopped);
        }
        Ok(())
    }

    #[inline]
    pub fn add(&mut self, tokens: u32, child: Node) {
        if child != EMPTY {
            self.pending.push((tokens, child));
        }
    }

    /// The node of the pending edges from `base` on, which are sorted.
    pub fn close(&mut self, base: usize) -> Node {
        if self.pending.len() == base {
            return EMPTY;
        }
        if 2 * self.starts.len() > self.slots.len() {
            let larger = vec![0; 4 * self.slots.len()];
            for slot in std::mem::replace(&mut self.slots, larger).into_iter().filter(|&slot| slot != 0) {
                let at = self.probe(slot >> 32, |_| false);
                self.slots[at] = slot;
            }
        }
        let edges = &self.pending[base..];
        let hash = FxBuildHasher.hash_one(edges).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
        let at = self.probe(hash, |node| self.edges(node) == edges);
        if self.slots[at] == 0 {
            self.slots[at] = hash << 32 | (self.starts.len() as u64 - 1);
            self.edges.extend_from_slice(edges);
            self.starts.push(self.edges.len() as u32);
        }
        self.pending.truncate(base);
        self.slots[at] as Node
    }

    #[inline]
    fn probe(&self, hash: u64, is_same: impl Fn(Node) -> bool) -> usize {
        let mut at = ((hash * self.slots.len() as u64) >> 32) as usize;
        while self.slots[at] != 0 && !(self.slots[at] >> 32 == hash && is_same(self.slots[at] as Node)) {
            at = (at + 1) & (self.slots.len() - 1);
        }
        at
    }

    pub fn single(&mut self, tokens: impl DoubleEndedIterator<Item = u64>) -> Result<Node, Stopped> {
        tokens.rev().try_fold(UNIT, |below, tokens| {
            self.add(tokens.try_into().map_err(|_| Stopped)?, below);
            Ok(self.close(self.pending.len() - 1))
        })
    }

    pub fn union(&mut self, a: Node, b: Node) -> Result<Node, Stopped> {
        let (a, b) = (a.min(b), a.max(b));
        if a == EMPTY || a == b {
            return Ok(b);
        }
        if let Some(known) = self.cache.get([0, a, b]) {
            return Ok(known);
        }
        self.poll()?;
        let (base, mut rest) = (self.pending.len(), self.span(b));
        for position in self.span(a) {
            let (tokens, mut child) = self.edge(position);
            while let Some(&(other, theirs)) = self.edges[rest.clone()].first().filter(|edge| edge.0 <= tokens) {
                rest.start += 1;
                if other == tokens { child = self.union(child, theirs)? } else { self.add(other, theirs) }
            }
            self.add(tokens, child);
        }
        self.pending.extend_from_slice(&self.edges[rest]);
        let node = self.close(base);
        Ok(self.cache.put([0, a, b], node))
    }

    pub fn difference(&mut self, a: Node, b: Node) -> Result<Node, Stopped> {
        if a == EMPTY || a == b || b == EMPTY {
            return Ok(if a == b { EMPTY } else { a });
        }
        if let Some(known) = self.cache.get([1, a, b]) {
            return Ok(known);
        }
        let node = self.map(a, |diagram, (tokens, child)| diagram.difference(child, diagram.child(b, tokens)))?;
        Ok(self.cache.put([1, a, b], node))
    }

    /// The node with each child replaced.
    pub fn map(
        &mut self,
        node: Node,
        mut replace: impl FnMut(&mut Diagram, Edge) -> Result<Node, Stopped>,
    ) -> Result<Node, Stopped> {
        self.poll()?;
        let base = self.pending.len();
        for position in self.span(node) {
            let edge = self.edge(position);
            let child = replace(self, edge)?;
            self.add(edge.0, child);
        }
        Ok(self.close(base))
    }

    /// The nodes at each level, and last the end.
    pub fn layers(&self, root: Node) -> Vec<Vec<Node>> {
        let (mut layers, mut seen) = (vec![vec![root]], vec![false; self.starts.len()]);
        for level in 0..self.depth {
            let children = layers[level].iter().flat_map(|&node| self.edges(node)).map(|edge| edge.1);
            layers.push(children.filter(|&child| !std::mem::replace(&mut seen[child as usize], true)).collect());
        }
        layers
    }

    pub fn count(&self, root: Node) -> Int {
        let mut counts = FxHashMap::from_iter([(UNIT, Int::ONE)]);
        for layer in self.layers(root).iter().rev().skip(1) {
            counts = layer
                .iter()
                .map(|&node| (node, self.edges(node).iter().map(|edge| counts[&edge.1].clone()).sum()))
                .collect();
        }
        counts.remove(&root).unwrap_or_default()
    }

    /// Some marking of a set that is not empty, from the top down.
    pub fn pick(&self, mut node: Node, rng: &mut fastrand::Rng) -> Vec<u32> {
        let step = |_| {
            let (tokens, child) = self.edges(node)[rng.usize(..self.edges(node).len())];
            node = child;
            tokens
        };
        (0..self.depth).map(step).collect()
    }

    /// Whether a path from one of these nodes, which are at the first test's level, passes every test.
    pub fn any_passes(&mut self, nodes: &[Node], tests: &[Test]) -> Result<bool, Stopped> {
        let level = tests.first().map_or(0, |test| test.level);
        let (mut pending, mut seen): (Vec<_>, _) =
            (nodes.iter().map(|&node| (node, level, 0)).collect(), FxHashSet::default());
        while let Some((node, level, passed)) = pending.pop() {
            self.poll()?;
            let Some(test) = tests.get(passed) else { return Ok(node != EMPTY) };
            let edges = self
                .edges(node)
                .iter()
                .filter(|edge| (test.level != level || test.passes(edge.0)) && seen.insert(edge.1));
            pending.extend(edges.map(|edge| (edge.1, level + 1, passed + usize::from(test.level == level))));
        }
        Ok(false)
    }

    /// The markings that pass none of these lists of tests.
    pub fn failing_all(&mut self, root: Node, mut guards: Vec<Vec<Test>>) -> Result<Node, Stopped> {
        if guards.iter().any(Vec::is_empty) {
            return Ok(EMPTY);
        }
        guards.sort_by_key(|tests| tests[0].level);
        guards.dedup();
        let (layers, mut left, mut cache) = (self.layers(root), FxHashMap::from_iter([(UNIT, UNIT)]), Cache::default());
        for (level, layer) in layers.iter().enumerate().rev().skip(1) {
            let first = guards.partition_point(|tests| (tests[0].level as usize) < level);
            let mut above = FxHashMap::default();
            for &node in layer {
                let mut rest = self.map(node, |_, edge| Ok(left[&edge.1]))?;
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
    ) -> Result<Node, Stopped> {
        let Some((&test, later)) = tests.split_first().filter(|_| node != EMPTY) else { return Ok(EMPTY) };
        if let Some(known) = cache.get([number, node, 0]) {
            return Ok(known);
        }
        let rest = self.map(node, |diagram, (tokens, child)| match test.level == level {
            true if !test.passes(tokens) => Ok(child),
            is_here => diagram.failing(child, level + 1, if is_here { later } else { tests }, number, cache),
        })?;
        Ok(cache.put([number, node, 0], rest))
    }

    /// The markings whose weighted sum, with a weight for each level, is at most `bound`.
    pub fn at_most(&mut self, root: Node, weights: &[i64], bound: i128) -> Result<Node, Stopped> {
        let used = weights.iter().rposition(|&weight| weight != 0).map_or(0, |last| last + 1);
        self.within(root, &weights[..used], bound, &mut FxHashMap::default())
    }

    fn within(
        &mut self,
        node: Node,
        weights: &[i64],
        room: i128,
        known: &mut FxHashMap<(Node, i128), Node>,
    ) -> Result<Node, Stopped> {
        let Some((&weight, later)) = weights.split_first() else { return Ok(if room >= 0 { node } else { EMPTY }) };
        if let Some(&kept) = known.get(&(node, room)) {
            return Ok(kept);
        } else if known.len() > MAX_NODES / 2 {
            return Err(Stopped);
        }
        let kept = self.map(node, |diagram, (tokens, child)| {
            diagram.within(child, later, room - i128::from(weight) * i128::from(tokens), known)
        })?;
        known.insert((node, room), kept);
        Ok(kept)
    }
}
