//! Siphons, which stay empty once empty, and traps, which stay marked once marked.
//!
//! A siphon's producers all take from it; a trap's consumers all give to it. Each operation costs
//! only the arcs around the places that it is given.

use crate::algebra::{Budget, Stop};
use crate::net::{IdVec, Net, PlaceArc, PlaceId, TransitionArc, TransitionId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Siphon,
    Trap,
}

impl Kind {
    /// The transitions that a member puts under an obligation.
    pub fn obliged(self, net: &Net, place: PlaceId) -> &[TransitionArc] {
        if self == Kind::Siphon {
            net.producers(place)
        } else {
            net.consumers(place)
        }
    }

    /// The places of which one must then be a member.
    pub fn options(self, net: &Net, transition: TransitionId) -> &[PlaceArc] {
        if self == Kind::Siphon {
            net.pre(transition)
        } else {
            net.post(transition)
        }
    }

    fn dual(self) -> Kind {
        if self == Kind::Siphon {
            Kind::Trap
        } else {
            Kind::Siphon
        }
    }
}

/// The work of visiting an arc, and how much of it one set is shrunk with.
const ARC_WORK: usize = 8;
const SHRINKING: usize = 500_000;

pub struct Sets<'a> {
    net: &'a Net,
    kind: Kind,
    /// Transitions that do not count, because they never fire.
    pub ignored: IdVec<TransitionId, bool>,
    inside: IdVec<PlaceId, bool>,
    members: IdVec<TransitionId, u32>,
    work: usize,
}

impl<'a> Sets<'a> {
    pub fn new(net: &'a Net, kind: Kind) -> Self {
        Sets {
            net,
            kind,
            ignored: IdVec::filled(false, net.transition_count()),
            inside: IdVec::filled(false, net.place_count()),
            members: IdVec::filled(0, net.transition_count()),
            work: 0,
        }
    }

    /// Reports the work since the last call.
    pub fn charge(&mut self, budget: &Budget) -> Result<(), Stop> {
        budget.spend(std::mem::take(&mut self.work))
    }

    /// The largest such set among these places.
    pub fn largest(&mut self, places: &[PlaceId]) -> Vec<PlaceId> {
        let net = self.net;
        let kind = self.kind;
        for &place in places.iter() {
            self.enter(place);
        }
        let is_unmet = |&TransitionArc { transition, .. }: &TransitionArc| {
            self.members[transition] == 0 && !self.ignored[transition]
        };
        let mut leaving: Vec<PlaceId> = places
            .iter()
            .copied()
            .filter(|&place| kind.obliged(net, place).iter().any(is_unmet))
            .collect();
        while let Some(place) = leaving.pop() {
            if !std::mem::replace(&mut self.inside[place], false) {
                continue;
            }
            for &TransitionArc { transition, .. } in kind.dual().obliged(net, place) {
                self.members[transition] -= 1;
                if self.members[transition] == 0 && !self.ignored[transition] {
                    leaving.extend(
                        kind.dual()
                            .options(net, transition)
                            .iter()
                            .map(|arc| arc.place)
                            .filter(|&other| self.inside[other]),
                    );
                }
            }
        }
        let kept: Vec<PlaceId> = places
            .iter()
            .copied()
            .filter(|&place| self.inside[place])
            .collect();
        self.clear(&kept);
        kept
    }

    /// A small such set among these sorted places that holds a token at the start.
    pub fn small_marked(&mut self, places: &[PlaceId]) -> Option<Vec<PlaceId>> {
        let net = self.net;
        if !is_marked(net, places) {
            return None;
        }
        let largest = self.largest(places);
        let seeds = largest
            .iter()
            .filter(|&&place| is_marked(net, &[place]))
            .take(4);
        let sets =
            seeds.map(|&seed| self.around(seed, |place| largest.binary_search(&place).is_ok()));
        let set = sets.min_by_key(Vec::len)?;
        Some(self.shrink(set, |set| is_marked(net, set)))
    }

    /// A small such set that holds `seed`, within a larger one that holds it too. Sorted.
    pub fn around(&mut self, seed: PlaceId, within: impl Fn(PlaceId) -> bool) -> Vec<PlaceId> {
        let net = self.net;
        let kind = self.kind;
        let mut set = vec![seed];
        let mut next = 0;
        self.enter(seed);
        while let Some(&place) = set.get(next) {
            next += 1;
            for &TransitionArc { transition, .. } in kind.obliged(net, place) {
                if self.members[transition] == 0 && !self.ignored[transition] {
                    let options = kind
                        .options(net, transition)
                        .iter()
                        .map(|arc| arc.place)
                        .filter(|&option| within(option));
                    if let Some(option) =
                        options.min_by_key(|&option| kind.obliged(net, option).len())
                    {
                        self.enter(option);
                        set.push(option);
                    }
                }
            }
        }
        self.clear(&set);
        set.sort_unstable();
        set
    }

    /// Shrinks such a set until no smaller one is acceptable, or a fixed effort is spent.
    /// A superset of an acceptable set must be acceptable.
    pub fn shrink(
        &mut self,
        mut set: Vec<PlaceId>,
        is_acceptable: impl Fn(&[PlaceId]) -> bool,
    ) -> Vec<PlaceId> {
        let end = self.work + SHRINKING;
        let mut needed = 0;
        while let Some(&place) = set.get(needed).filter(|_| self.work < end) {
            let rest: Vec<PlaceId> = set
                .iter()
                .copied()
                .filter(|&other| other != place)
                .collect();
            let smaller = self.largest(&rest);
            if is_acceptable(&smaller) {
                set = smaller
            } else {
                needed += 1
            }
        }
        set
    }

    fn enter(&mut self, place: PlaceId) {
        self.inside[place] = true;
        self.work +=
            ARC_WORK * (2 + self.net.consumers(place).len() + self.net.producers(place).len());
        for arc in self.kind.dual().obliged(self.net, place).iter() {
            self.members[arc.transition] += 1;
        }
    }

    fn clear(&mut self, places: &[PlaceId]) {
        for &place in places {
            self.inside[place] = false;
            for arc in self.kind.dual().obliged(self.net, place).iter() {
                self.members[arc.transition] = 0;
            }
        }
    }
}

pub fn is_marked(net: &Net, places: &[PlaceId]) -> bool {
    places.iter().any(|&place| net.initial()[place] > 0)
}
