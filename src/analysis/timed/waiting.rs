//! Finds the first of many transitions whose needs are met, without looking at the others.
//!
//! A transition waits in the line for one need that it lacks, as a clause watches a literal in a SAT
//! solver. When a need is met, only the head of its line is looked at, and then the next one for as
//! long as the need stays met. So a firing costs the logarithm of the number of its rivals.

use crate::net::{IdVec, Net, PlaceArc, PlaceId, TransitionId};
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Need {
    /// At least so many tokens.
    Tokens(PlaceId, u64),
    /// Fewer than so many.
    Room(PlaceId, u64),
}

impl Need {
    pub fn all(net: &Net, id: TransitionId) -> impl Iterator<Item = Need> {
        let tokens = |arc: &PlaceArc| Need::Tokens(arc.place, arc.weight);
        let room = |arc: PlaceArc| Need::Room(arc.place, arc.weight);
        net.pre(id)
            .iter()
            .map(tokens)
            .chain(net.limits(id).map(room))
    }

    pub fn place(self) -> PlaceId {
        let (Need::Tokens(place, _) | Need::Room(place, _)) = self;
        place
    }
}

pub trait Supply {
    fn meets(&self, need: Need) -> bool;
}

/// The transition with the least key is the first.
pub struct Waiting<K> {
    lines: Vec<Line<K>>,
    lines_at: IdVec<PlaceId, Vec<usize>>,
    lines_for: IdVec<TransitionId, Vec<usize>>,
    /// Those in no line. A line whose need is met has its head here.
    candidates: BinaryHeap<Reverse<Entry<K>>>,
}

struct Line<K> {
    need: Need,
    entries: BinaryHeap<Reverse<Entry<K>>>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Entry<K> {
    key: K,
    id: TransitionId,
    /// The line in which it stands, or from which it has come.
    line: Option<usize>,
}

impl<K: Copy + Ord> Waiting<K> {
    /// No transition waits yet.
    pub fn new(net: &Net) -> Self {
        let mut waiting = Waiting {
            lines: Vec::new(),
            lines_at: IdVec::filled(Vec::new(), net.place_count()),
            lines_for: IdVec::filled(Vec::new(), net.transition_count()),
            candidates: BinaryHeap::new(),
        };
        let mut numbers = FxHashMap::default();
        for id in net.transitions() {
            for need in Need::all(net, id) {
                let line = *numbers.entry(need).or_insert(waiting.lines.len());
                if line == waiting.lines.len() {
                    let entries = BinaryHeap::new();
                    waiting.lines.push(Line { need, entries });
                    waiting.lines_at[need.place()].push(line);
                }
                waiting.lines_for[id].push(line);
            }
        }
        waiting
    }

    #[inline]
    pub fn add(&mut self, key: K, id: TransitionId, supply: &impl Supply) {
        let line = self.lacking(id, supply);
        let heap = match line {
            Some(line) => &mut self.lines[line].entries,
            None => &mut self.candidates,
        };
        heap.push(Reverse(Entry { key, id, line }));
    }

    /// To be called after a change that may meet a need at this place.
    #[inline]
    pub fn revisit(&mut self, place: PlaceId, supply: &impl Supply) {
        for nth in 0..self.lines_at[place].len() {
            self.call_head(self.lines_at[place][nth], supply);
        }
    }

    /// The first one that has all it needs.
    #[inline]
    pub fn first(&mut self, supply: &impl Supply) -> Option<(K, TransitionId)> {
        loop {
            let Reverse(Entry { key, id, .. }) = *self.candidates.peek()?;
            if self.lacking(id, supply).is_none() {
                return Some((key, id));
            }
            self.remove_first(supply);
            self.add(key, id, supply);
        }
    }

    #[inline]
    pub fn remove_first(&mut self, supply: &impl Supply) {
        if let Some(line) = self.candidates.pop().and_then(|Reverse(entry)| entry.line) {
            self.call_head(line, supply);
        }
    }

    #[inline]
    fn call_head(&mut self, line: usize, supply: &impl Supply) {
        let Line { need, entries } = &mut self.lines[line];
        if !entries.is_empty() && supply.meets(*need) {
            self.candidates.extend(entries.pop());
        }
    }

    #[inline]
    fn lacking(&self, id: TransitionId, supply: &impl Supply) -> Option<usize> {
        let mut lines = self.lines_for[id].iter().copied();
        lines.find(|&line| !supply.meets(self.lines[line].need))
    }
}
