//! Recomputes which places may be marked together, by the rule of the concurrency relation.

use super::{Fault, UNFIT, require};
use crate::algebra::Int;
use crate::certificate::Statement;
use crate::net::{Id, IdVec, Net, PlaceId, Tokens, TransitionId};
use fixedbitset::FixedBitSet;
use std::collections::BTreeSet;

/// The table then takes 32 MB.
const MOST_PLACES: usize = 16_000;

pub(super) struct Pairs {
    /// For each place, those that may hold a token beside one of its own: itself, if it may hold
    /// two.
    beside: IdVec<PlaceId, FixedBitSet>,
    is_marked: IdVec<PlaceId, bool>,
    fires: IdVec<TransitionId, bool>,
}

impl Pairs {
    pub fn of(net: &Net) -> Result<Pairs, Fault> {
        let places = net.place_count();
        require(places <= MOST_PLACES, "the net has too many places for it")?;
        let none = FixedBitSet::with_capacity(places);
        let mut pairs = Pairs {
            beside: IdVec::filled(none.clone(), places),
            is_marked: IdVec::filled(false, places),
            fires: IdVec::filled(false, net.transition_count()),
        };
        let mut grown = none.clone();
        let initial = net.places().map(|place| (place, net.initial()[place]));
        pairs.put(initial.filter(|&(_, tokens)| tokens > 0), none, &mut grown);
        let mut due: BTreeSet<_> = net.transitions().collect();
        while !due.is_empty() {
            grown.clear();
            for id in due {
                if let Some(others) = pairs.beside_inputs(net, id) {
                    pairs.fires[id] = true;
                    let outputs = net.post(id).iter().map(|arc| (arc.place, arc.weight));
                    pairs.put(outputs, others, &mut grown);
                }
            }
            let arcs = grown.ones().flat_map(|at| net.consumers(PlaceId::new(at)));
            due = arcs.map(|arc| arc.transition).collect();
        }
        Ok(pairs)
    }

    pub fn check(&self, statement: &Statement, holds: bool) -> Result<(), Fault> {
        let is_shown = match *statement {
            Statement::Dead(id) => !self.fires[id],
            Statement::AtMost(place, ref most) => {
                let tokens = Int::from(i64::from(self.is_marked[place]));
                !self.beside[place][place.index()] && tokens <= *most
            }
            _ => return Err(UNFIT),
        };
        require(holds && is_shown, "the pairs do not show that")
    }

    /// The places that may hold a token beside all that the transition takes, if it can take them.
    fn beside_inputs(&self, net: &Net, id: TransitionId) -> Option<FixedBitSet> {
        let mut others = FixedBitSet::with_capacity(net.place_count());
        others.insert_range(..);
        for arc in net.pre(id) {
            let (row, at) = (&self.beside[arc.place], arc.place.index());
            if !self.is_marked[arc.place] || !others[at] || arc.weight > 1 && !row[at] {
                return None;
            }
            others.intersect_with(row);
        }
        Some(others)
    }

    /// Pairs each new token with the `others`, and with the new ones before it.
    fn put(
        &mut self,
        tokens: impl Iterator<Item = (PlaceId, Tokens)>,
        mut others: FixedBitSet,
        grown: &mut FixedBitSet,
    ) {
        for (place, count) in tokens {
            let at = place.index();
            if !std::mem::replace(&mut self.is_marked[place], true) {
                grown.insert(at);
            }
            if count > 1 {
                others.insert(at);
            }
            let mut new = others.clone();
            new.difference_with(&self.beside[place]);
            for other in new.ones() {
                self.beside[place].insert(other);
                self.beside[PlaceId::new(other)].insert(at);
                grown.extend([at, other]);
            }
            others.insert(at);
        }
    }
}
