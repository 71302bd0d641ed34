//! A net that is being reduced: its transitions are sequences of the user's.

use super::Reduced;
use crate::net::{IdVec, Net, NetBuilder, PlaceArc, PlaceId, TransitionId};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// The work of adding an arc, and of removing it later.
pub const ARC_WORK: usize = 250;

pub type Bag = Vec<PlaceArc>;

#[derive(Clone, Default)]
pub struct Macro {
    pub pre: Bag,
    pub post: Bag,
    pub sequence: Vec<TransitionId>,
    /// The user's transitions that are live if this one is.
    pub stands_for: Vec<TransitionId>,
}

pub struct Reducer<'a> {
    pub net: &'a Net,
    macros: Vec<Option<Macro>>,
    pub producers: IdVec<PlaceId, BTreeSet<usize>>,
    pub consumers: IdVec<PlaceId, BTreeSet<usize>>,
    by_arcs: FxHashMap<(Bag, Bag), usize>,
    /// The sequences that were made to wait, in order.
    pub delayed: Vec<Vec<TransitionId>>,
    changed: Vec<PlaceId>,
    /// The work that no budget has been told of.
    pub unpaid: usize,
}

impl<'a> Reducer<'a> {
    pub fn new(net: &'a Net, dead: &IdVec<TransitionId, bool>) -> Self {
        let none = IdVec::filled(BTreeSet::new(), net.place_count());
        let mut reducer = Reducer {
            net,
            macros: Vec::new(),
            producers: none.clone(),
            consumers: none,
            by_arcs: FxHashMap::default(),
            delayed: Vec::new(),
            changed: Vec::new(),
            unpaid: 0,
        };
        for id in net.transitions().filter(|&id| !dead[id]) {
            let pre = net.pre(id).to_vec();
            reducer.add(Macro {
                pre,
                post: net.post(id).to_vec(),
                sequence: vec![id],
                stands_for: vec![id],
            });
        }
        reducer.unpaid = 0;
        reducer
    }

    /// The places whose arcs have changed since the last call, if any have.
    pub fn changed_places(&mut self) -> Option<Vec<PlaceId>> {
        let mut places = std::mem::take(&mut self.changed);
        places.sort_unstable();
        places.dedup();
        (!places.is_empty()).then_some(places)
    }

    pub(super) fn finish(self) -> Option<(Net, Reduced)> {
        let mut builder = NetBuilder::default();
        let mut places = IdVec::filled(None, self.net.place_count());
        let mut reduced = Reduced {
            sequences: IdVec::default(),
            stands_for: IdVec::default(),
            delayed: self.delayed,
        };
        for step in self.macros.into_iter().flatten() {
            let id = builder.transition();
            let mut copy = |builder: &mut NetBuilder, place: PlaceId| {
                *places[place].get_or_insert_with(|| builder.place(self.net.initial()[place]))
            };
            for PlaceArc { place, weight } in step.pre {
                let place = copy(&mut builder, place);
                builder.input(id, place, weight);
            }
            for PlaceArc { place, weight } in step.post {
                let place = copy(&mut builder, place);
                builder.output(id, place, weight);
            }
            reduced.sequences.push(step.sequence);
            reduced.stands_for.push(step.stands_for);
        }
        Some((builder.build().ok()?, reduced))
    }

    pub fn get(&self, index: usize) -> &Macro {
        self.macros[index]
            .as_ref()
            .expect("the lists of a place hold only macros that are there")
    }

    /// A twin of a transition that is there is merged into it.
    pub fn add(&mut self, step: Macro) {
        self.unpaid += ARC_WORK * (step.pre.len() + step.post.len());
        let index = *self
            .by_arcs
            .entry((step.pre.clone(), step.post.clone()))
            .or_insert(self.macros.len());
        if let Some(Some(twin)) = self.macros.get_mut(index) {
            twin.stands_for.extend(step.stands_for);
            twin.stands_for.sort_unstable();
            twin.stands_for.dedup();
            return;
        }
        for arc in step.pre.iter() {
            self.consumers[arc.place].insert(index);
        }
        for arc in step.post.iter() {
            self.producers[arc.place].insert(index);
        }
        self.changed
            .extend(step.pre.iter().chain(&step.post).map(|arc| arc.place));
        self.macros.push(Some(step));
    }

    pub fn take(&mut self, index: usize) -> Macro {
        let step = self.macros[index].take().unwrap_or_default();
        for arc in step.pre.iter() {
            self.consumers[arc.place].remove(&index);
        }
        for arc in step.post.iter() {
            self.producers[arc.place].remove(&index);
        }
        self.changed
            .extend(step.pre.iter().chain(&step.post).map(|arc| arc.place));
        self.by_arcs.remove(&(step.pre.clone(), step.post.clone()));
        step
    }
}
