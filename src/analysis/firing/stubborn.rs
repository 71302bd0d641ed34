//! Valmari's stubborn sets, which keep every deadlock.
//!
//! With an enabled transition come all that it can disable or be disabled by. With a disabled one
//! come all that add to one place that it lacks. Nothing outside such a set can enable or disable
//! anything inside, so the outside can wait. The net has no guards. Building one set takes time
//! linear in the arcs.

use super::game::Game;
use crate::net::{Id, IdVec, Net, PlaceArc, PlaceId, TransitionId, weight_of};

/// How many enabled transitions are tried as the start of a set.
const SEEDS: usize = 4;

#[derive(Clone, Copy)]
enum Group {
    Adders,
    Takers,
    Users,
}

pub struct Stubborn<'a> {
    net: &'a Net,
    /// For each place and group, its transitions that are not dead, and when it was last taken in.
    groups: IdVec<PlaceId, [(Vec<TransitionId>, usize); 3]>,
    stamps: IdVec<TransitionId, usize>,
    stamp: usize,
    pending: Vec<TransitionId>,
    found: Vec<TransitionId>,
    best: Vec<TransitionId>,
}

impl<'a> Stubborn<'a> {
    pub fn new(net: &'a Net, dead: &IdVec<TransitionId, bool>) -> Self {
        let group = |members: &mut dyn Iterator<Item = TransitionId>| {
            (members.filter(|&id| !dead[id]).collect(), 0)
        };
        let groups = |place| {
            let changing = |adds: bool| {
                net.changes(place)
                    .iter()
                    .filter(move |change| (change.weight > 0) == adds)
                    .map(|change| change.transition)
            };
            [
                group(&mut changing(true)),
                group(&mut changing(false)),
                group(&mut net.consumers(place).iter().map(|arc| arc.transition)),
            ]
        };
        let groups = net.places().map(groups).collect();
        let stamps = IdVec::filled(0, net.transition_count());
        Stubborn {
            net,
            groups,
            stamps,
            stamp: 0,
            pending: Vec::new(),
            found: Vec::new(),
            best: Vec::new(),
        }
    }

    /// The enabled transitions of a small stubborn set.
    pub fn choose(&mut self, game: &mut Game) -> &[TransitionId] {
        self.best.clear();
        self.best.extend_from_slice(game.enabled());
        // The order of the enabled transitions depends on the path, and the choice should not.
        self.best.sort_unstable();
        game.work += self.best.len() * (1 + self.best.len().max(1).ilog2() as usize / 2);
        let seeds: Vec<TransitionId> = self
            .best
            .iter()
            .copied()
            .step_by(self.best.len().div_ceil(SEEDS).max(1))
            .collect();
        for seed in seeds {
            if self.best.len() > 1 && self.close(seed, game) {
                std::mem::swap(&mut self.best, &mut self.found);
            }
        }
        &self.best
    }

    /// Returns whether the set around this seed is better than the best.
    fn close(&mut self, seed: TransitionId, game: &mut Game) -> bool {
        let net = self.net;
        self.stamp += 1;
        self.stamps[seed] = self.stamp;
        self.found.clear();
        self.found.push(seed);
        self.pending.clear();
        let mut next = 0;
        // Enabled transitions go first. They leave no choice of what to add, and that may already
        // satisfy the disabled ones.
        while self.found.len() < self.best.len() {
            if let Some(&transition) = self.found.get(next) {
                next += 1;
                for &PlaceArc { place, .. } in net.pre(transition) {
                    let takes = weight_of(net.effect(transition), place) < 0;
                    self.take_in(
                        place,
                        if takes { Group::Users } else { Group::Takers },
                        game,
                    );
                }
            } else if let Some(transition) = self.pending.pop() {
                let lacking = net
                    .pre(transition)
                    .iter()
                    .filter(|arc| game.marking()[arc.place] < arc.weight)
                    .map(|arc| arc.place);
                let cost = |place: &PlaceId| match &self.groups[*place][Group::Adders as usize] {
                    (_, stamp) if *stamp == self.stamp => (0, 0),
                    (adders, _) => (adders.len(), place.index()),
                };
                if let Some(place) = lacking.min_by_key(cost) {
                    self.take_in(place, Group::Adders, game);
                }
                game.work += net.pre(transition).len();
            } else {
                return true;
            }
        }
        false
    }

    fn take_in(&mut self, place: PlaceId, group: Group, game: &mut Game) {
        let (members, stamp) = &mut self.groups[place][group as usize];
        if std::mem::replace(stamp, self.stamp) != self.stamp {
            game.work += members.len();
            for &member in members.iter().filter(|&&member| {
                std::mem::replace(&mut self.stamps[member], self.stamp) != self.stamp
            }) {
                if game.is_enabled(member) {
                    self.found.push(member)
                } else {
                    self.pending.push(member)
                }
            }
        }
    }
}
