//! The token game, with the enabled transitions kept up to date. A step costs only the arcs whose
//! weights the changed places cross, and allocates nothing.

use crate::algebra::{Budget, Stop};
use crate::net::{Id, IdVec, Marking, Net, PlaceArc, PlaceId, Tokens, TransitionId};

/// The work that one unit of [`Game::work`] stands for in a budget.
const TICK_WORK: usize = 5;

#[derive(Clone)]
pub struct Game<'a> {
    pub net: &'a Net,
    marking: Marking,
    /// For each place, sorted by threshold.
    watches: IdVec<PlaceId, Vec<Watch>>,
    status: IdVec<TransitionId, Status>,
    /// Those without an obstacle.
    conceded: Vec<TransitionId>,
    /// Only in a net with priorities.
    ranked: Option<Ranked>,
    /// Since they were last cleared: the places that changed, and the transitions that came to
    /// have one obstacle or none. Either may hold repeats.
    pub changed: Vec<PlaceId>,
    pub close: Vec<TransitionId>,
    /// Counts the steps taken. Unlike time, it is the same on every run.
    pub work: usize,
    /// The part of `work` that has been reported to a budget.
    charged: usize,
}

/// A transition that fires so many times in a row.
#[derive(Clone, Copy)]
pub struct Burst {
    pub transition: TransitionId,
    pub times: u64,
}

#[derive(Clone, Default)]
struct Ranked {
    /// The highest level with concession.
    level: u64,
    enabled: Vec<TransitionId>,
}

#[derive(Clone, Copy)]
struct Watch {
    threshold: Tokens,
    transition: TransitionId,
    /// Whether reaching the threshold disables the transition, rather than serves it.
    inhibits: bool,
}

#[derive(Clone, Copy, Default)]
struct Status {
    obstacles: u32,
    /// The exclusive or of the places in the way, which is the place itself when there is one.
    places: u32,
    position: u32,
}

impl<'a> Game<'a> {
    pub fn new(net: &'a Net) -> Self {
        let mut watches = IdVec::filled(Vec::new(), net.place_count());
        let mut status = IdVec::filled(Status::default(), net.transition_count());
        let mut enabled = Vec::new();
        for transition in net.transitions() {
            let status = &mut status[transition];
            for (place, threshold, inhibits) in conditions(net, transition) {
                watches[place].push(Watch {
                    threshold,
                    transition,
                    inhibits,
                });
                if (net.initial()[place] >= threshold) == inhibits {
                    status.obstacles += 1;
                    status.places ^= place.index() as u32;
                }
            }
            status.position = enabled.len() as u32;
            enabled.extend((status.obstacles == 0).then_some(transition));
        }
        for list in watches.iter_mut() {
            list.sort_by_key(|watch| watch.threshold);
        }
        let changed = net.places().collect();
        let close = net.transitions().collect();
        let mut game = Game {
            net,
            marking: net.initial().clone(),
            watches,
            status,
            conceded: enabled,
            ranked: None,
            changed,
            close,
            work: 0,
            charged: 0,
        };
        if net.has_priorities() {
            game.rank();
        }
        game
    }

    /// Reports the work since the last call.
    #[inline]
    pub fn charge(&mut self, budget: &Budget) -> Result<(), Stop> {
        let charged = std::mem::replace(&mut self.charged, self.work);
        budget.spend(TICK_WORK * (self.work - charged))
    }

    pub fn marking(&self) -> &Marking {
        &self.marking
    }

    /// In no fixed order, but newly enabled ones tend to be last.
    pub fn enabled(&self) -> &[TransitionId] {
        self.ranked
            .as_ref()
            .map_or(&self.conceded, |ranked| &ranked.enabled)
    }

    #[inline]
    pub fn is_enabled(&self, transition: TransitionId) -> bool {
        self.status[transition].obstacles == 0 && self.is_in_turn(transition)
    }

    /// Whether nothing that outranks the transition has concession.
    #[inline]
    fn is_in_turn(&self, transition: TransitionId) -> bool {
        self.ranked.as_ref().is_none_or(|ranked| {
            let priorities = self.net.priorities();
            let mut above = priorities.above(transition).iter();
            priorities.level(transition) >= ranked.level
                && above.all(|&other| self.status[other].obstacles > 0)
        })
    }

    /// Works out anew which of those with concession are enabled.
    fn rank(&mut self) {
        let levels = self
            .conceded
            .iter()
            .map(|&id| self.net.priorities().level(id));
        let ranked = self.ranked.get_or_insert_default();
        ranked.level = levels.max().unwrap_or(0);
        let mut enabled = std::mem::take(&mut ranked.enabled);
        enabled.clear();
        enabled.extend(self.conceded.iter().filter(|&&id| self.is_in_turn(id)));
        self.ranked.get_or_insert_default().enabled = enabled;
        self.work += self.conceded.len();
    }

    /// How many of the transition's inputs have too few tokens.
    #[inline]
    pub fn lacks(&self, transition: TransitionId) -> u32 {
        if !self.net.has_guards() {
            return self.status[transition].obstacles;
        }
        let inputs = self.net.pre(transition).iter();
        inputs
            .filter(|arc| self.marking[arc.place] < arc.weight)
            .count() as u32
    }

    /// The one place in the transition's way, if there is just one.
    #[inline]
    pub fn only_obstacle(&self, transition: TransitionId) -> Option<PlaceId> {
        let status = self.status[transition];
        (status.obstacles == 1 && self.is_in_turn(transition))
            .then(|| PlaceId::new(status.places as usize))
    }

    /// How many times in a row an enabled transition can fire, up to `most`.
    pub fn repeats(&self, transition: TransitionId, most: u64) -> u64 {
        let net = self.net;
        // Any firing may give concession to a superior.
        if net.priorities().superiors(transition).next().is_some() {
            return most.min(1);
        }
        let change = |place| crate::net::weight_of(net.effect(transition), place);
        let draining = net
            .pre(transition)
            .iter()
            .filter(|arc| change(arc.place) < 0);
        let by_needs = draining.map(|&PlaceArc { place, weight }| {
            (self.marking[place] - weight) / change(place).unsigned_abs() + 1
        });
        let filling = net
            .limits(transition)
            .filter(|limit| change(limit.place) > 0);
        let by_limits = filling.map(
            |PlaceArc {
                 place,
                 weight: limit,
             }| {
                (limit - 1 - self.marking[place]) / change(place).unsigned_abs() + 1
            },
        );
        by_needs.chain(by_limits).fold(most, u64::min)
    }

    /// Fires a transition that can fire this many times. Does nothing and returns false if a count
    /// would not fit 64 bits.
    #[inline]
    pub fn fire(&mut self, transition: TransitionId, times: u64) -> bool {
        let effect = self.net.effect(transition);
        let after = |marking: &Marking,
                     &PlaceArc {
                         place,
                         weight: change,
                     }: &PlaceArc<i64>| {
            marking[place].checked_add_signed(change.checked_mul(times as i64)?)
        };
        if effect
            .iter()
            .any(|entry| after(&self.marking, entry).is_none())
        {
            return false;
        }
        self.work += 2;
        for entry in effect.iter() {
            self.set(entry.place, after(&self.marking, entry).unwrap_or_default());
        }
        true
    }

    /// Takes back the last firing.
    pub fn undo(&mut self, transition: TransitionId) {
        for &PlaceArc {
            place,
            weight: change,
        } in self.net.effect(transition).iter()
        {
            self.set(place, self.marking[place].wrapping_add_signed(-change))
        }
    }

    pub fn move_to(&mut self, marking: &Marking) {
        self.work += marking.len() / 4;
        for (place, &tokens) in marking.entries() {
            self.set(place, tokens);
        }
    }

    #[inline]
    pub fn set(&mut self, place: PlaceId, tokens: Tokens) {
        let old = std::mem::replace(&mut self.marking[place], tokens);
        if old == tokens {
            return;
        }
        self.changed.push(place);
        let low = old.min(tokens);
        let high = old.max(tokens);
        let watches = &self.watches[place];
        let first = if low == 0 {
            0
        } else {
            watches.partition_point(|watch| watch.threshold <= low)
        };
        self.work += 2;
        for watch in watches[first..]
            .iter()
            .take_while(|watch| watch.threshold <= high)
            .filter(|watch| watch.threshold > low)
        {
            self.work += 1;
            let status = &mut self.status[watch.transition];
            status.places ^= place.index() as u32;
            if (tokens > old) != watch.inhibits {
                status.obstacles -= 1;
                if status.obstacles == 0 {
                    status.position = self.conceded.len() as u32;
                    self.conceded.push(watch.transition);
                }
            } else {
                status.obstacles += 1;
            }
            let Status {
                obstacles,
                position,
                ..
            } = *status;
            if obstacles <= 1 {
                self.close.push(watch.transition);
            }
            if obstacles == 1 && (tokens > old) == watch.inhibits {
                self.conceded.swap_remove(position as usize);
                if let Some(&moved) = self.conceded.get(position as usize) {
                    self.status[moved].position = position;
                }
            }
        }
        if self.ranked.is_some() {
            self.rank();
        }
    }
}

/// What a transition asks of each place, put so that no place is ever two obstacles at once.
fn conditions(
    net: &Net,
    transition: TransitionId,
) -> impl Iterator<Item = (PlaceId, Tokens, bool)> {
    let mut limits: Vec<PlaceArc> = net.limits(transition).collect();
    limits.sort_unstable();
    limits.dedup_by_key(|limit| limit.place);
    let is_hopeless =
        move |&PlaceArc {
                  place,
                  weight: limit,
              }: &PlaceArc| { limit <= crate::net::weight_of(net.pre(transition), place) };
    let hopeless: Vec<PlaceId> = limits
        .iter()
        .copied()
        .filter(is_hopeless)
        .map(|limit| limit.place)
        .collect();
    let limits = limits.into_iter().map(move |limit| {
        (
            limit.place,
            if is_hopeless(&limit) { 0 } else { limit.weight },
            true,
        )
    });
    let needs = net
        .pre(transition)
        .iter()
        .filter(move |arc| !hopeless.contains(&arc.place));
    needs
        .map(|arc| (arc.place, arc.weight, false))
        .chain(limits)
}
