//! Keeps a timed run within what priorities allow, so that it does nothing that a verdict rules out.
//!
//! Each firing counts as one step of the untimed net, at its start or at its end. It may start, and
//! take that step, only while no transition that outranks it has concession in the untimed net. Most
//! count at their end, since their outputs would else hold others up before they have arrived.

use super::waiting::{Need, Supply, Waiting};
use crate::net::{IdVec, Net, PlaceId, Ranking, TransitionId};
use std::cmp::Reverse;

pub struct Ranks<'a> {
    net: &'a Net,
    marking: Untimed,
    /// The transitions above level 0, the highest first.
    raised: Waiting<Reverse<u64>>,
    pub counts_at_start: IdVec<TransitionId, bool>,
    #[cfg(test)]
    pub steps: Vec<TransitionId>,
}

struct Untimed(IdVec<PlaceId, u128>);

impl Supply for Untimed {
    fn meets(&self, need: Need) -> bool {
        let Untimed(tokens) = self;
        match need {
            Need::Tokens(place, least) => tokens[place] >= least.into(),
            Need::Room(place, limit) => tokens[place] < limit.into(),
        }
    }
}

impl<'a> Ranks<'a> {
    pub fn new(net: &'a Net) -> Self {
        let marking = Untimed(net.initial().iter().map(|&tokens| tokens.into()).collect());
        let mut raised = Waiting::new(net);
        for id in net.transitions() {
            let level = net.priorities().level(id);
            if level > 0 {
                raised.add(Reverse(level), id, &marking);
            }
        }
        Ranks {
            net,
            marking,
            raised,
            counts_at_start: counting_at_start(net),
            #[cfg(test)]
            steps: Vec::new(),
        }
    }

    /// Takes a step in the untimed net.
    pub fn count(&mut self, id: TransitionId) {
        #[cfg(test)]
        self.steps.push(id);
        for arc in self.net.effect(id) {
            let Untimed(tokens) = &mut self.marking;
            tokens[arc.place] = tokens[arc.place].saturating_add_signed(arc.weight.into());
            self.raised.revisit(arc.place, &self.marking);
        }
    }

    /// A transition of a higher level that has concession.
    pub fn higher_level(&mut self, id: TransitionId) -> Option<TransitionId> {
        let (Reverse(level), highest) = self.raised.first(&self.marking)?;
        (level > self.net.priorities().level(id)).then_some(highest)
    }

    /// A transition that is put over this one, and has concession.
    pub fn put_over(&self, id: TransitionId) -> Option<TransitionId> {
        let mut above = self.net.priorities().above(id).iter().copied();
        above.find(|&other| Need::all(self.net, other).all(|need| self.marking.meets(need)))
    }
}

/// A firing cannot count at its end if a ranked transition would then wait for tokens or room that it
/// holds, or if a guard that was tested at a start could fail in the untimed net.
fn counting_at_start(net: &Net) -> IdVec<TransitionId, bool> {
    let priorities = net.priorities();
    let mut is_ranked: IdVec<TransitionId, bool> = net
        .transitions()
        .map(|id| priorities.level(id) > 0)
        .collect();
    for Ranking { higher, lower } in priorities.rankings() {
        is_ranked[higher] = true;
        is_ranked[lower] = true;
    }
    let mut feeds_ranked = IdVec::filled(false, net.place_count());
    let mut guards_ranked = feeds_ranked.clone();
    let mut guards_any = feeds_ranked.clone();
    for id in net.transitions() {
        for arc in net.pre(id) {
            feeds_ranked[arc.place] |= is_ranked[id];
        }
        for arc in net.limits(id) {
            guards_ranked[arc.place] |= is_ranked[id];
            guards_any[arc.place] = true;
        }
    }
    let must = |id| {
        is_ranked[id]
            || !net.inhibitors(id).is_empty()
            || net.pre(id).iter().any(|arc| feeds_ranked[arc.place])
            || net
                .effect(id)
                .iter()
                .any(|arc| guards_ranked[arc.place] || guards_any[arc.place] && arc.weight < 0)
    };
    net.transitions().map(must).collect()
}
