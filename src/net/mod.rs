//! Places, transitions, arcs and firing. Knows nothing of source text.

mod arcs;
mod builder;
mod claim;
mod ends;
mod firing;
mod formula;
mod goal;
mod ids;
mod lasso;
mod named;
mod priorities;
mod slack;
mod states;
mod temporal;
mod timing;
mod workflow;

pub use arcs::{PlaceArc, TransitionArc, Weighted, weight_of};
pub use builder::{NetBuilder, TooHeavy};
pub use claim::{Claim, Condition, Firings, Linear};
pub use ends::{Ending, Ends};
pub use firing::{Blocked, Marking, PlaceTokens};
pub use formula::{Fair, Fairness, Formula, Mixed, with_fairness};
pub use goal::Goal;
pub use ids::{Id, IdVec, Node, PlaceId, TransitionId};
pub use lasso::{Lasso, NoRun};
pub use named::{Bends, Label, NamedNet, Spot};
pub use priorities::{MAX_RANKED_PAIRS, Priorities, Ranking, Unranked};
pub use slack::Slack;
pub use states::{OMEGA, StateEdge, StateGraph};
pub use temporal::{Runs, Temporal};
pub use timing::{Chance, Delay, Departure, Fraction, Odds, Route, Time, Timing, UNIT, spell_time};
pub use workflow::NoWorkflow;

use arcs::Lists;

/// A token count or an arc weight. Those of a net as written are at most [`MAX_TOKENS`].
pub type Tokens = u64;
pub const MAX_TOKENS: Tokens = i64::MAX as Tokens;

/// A marked place/transition net, with optional guards. All lists are sorted by id.
///
/// A read arc counts as a self-loop in `pre` and `post`, which has the same firing sequences.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Net {
    initial: Marking,
    capacities: IdVec<PlaceId, Option<Tokens>>,
    has_capacities: bool,
    priorities: Priorities,
    pre: Lists<PlaceArc>,
    post: Lists<PlaceArc>,
    reads: Lists<PlaceArc>,
    inhibitors: Lists<PlaceArc>,
    effects: Lists<PlaceArc<i64>>,
    consumers: Lists<TransitionArc>,
    producers: Lists<TransitionArc>,
    changes: Lists<TransitionArc<i64>>,
}

impl Net {
    pub fn place_count(&self) -> usize {
        self.initial.len()
    }

    pub fn transition_count(&self) -> usize {
        self.pre.len()
    }

    /// Ordinary arcs in both directions, and inhibitor arcs.
    pub fn arc_count(&self) -> usize {
        self.pre.entries.len() + self.post.entries.len() + self.inhibitors.entries.len()
    }

    pub fn places(&self) -> impl DoubleEndedIterator<Item = PlaceId> + Clone + use<> {
        (0..self.place_count()).map(PlaceId::new)
    }

    pub fn transitions(&self) -> impl DoubleEndedIterator<Item = TransitionId> + Clone + use<> {
        (0..self.transition_count()).map(TransitionId::new)
    }

    pub fn initial(&self) -> &Marking {
        &self.initial
    }

    /// The tokens that a transition needs.
    #[inline]
    pub fn pre(&self, transition: TransitionId) -> &[PlaceArc] {
        self.pre.get(transition.index())
    }

    #[inline]
    pub fn post(&self, transition: TransitionId) -> &[PlaceArc] {
        self.post.get(transition.index())
    }

    /// The transition's column of the incidence matrix, without zeros.
    #[inline]
    pub fn effect(&self, transition: TransitionId) -> &[PlaceArc<i64>] {
        self.effects.get(transition.index())
    }

    #[inline]
    pub fn consumers(&self, place: PlaceId) -> &[TransitionArc] {
        self.consumers.get(place.index())
    }

    #[inline]
    pub fn producers(&self, place: PlaceId) -> &[TransitionArc] {
        self.producers.get(place.index())
    }

    /// The place's row of the incidence matrix, without zeros.
    #[inline]
    pub fn changes(&self, place: PlaceId) -> &[TransitionArc<i64>] {
        self.changes.get(place.index())
    }

    /// The part of both `pre` and `post` that comes from read arcs. For writing and drawing.
    pub fn reads(&self, transition: TransitionId) -> &[PlaceArc] {
        self.reads.get(transition.index())
    }

    /// The transition needs fewer than this many tokens in each of these places.
    #[inline]
    pub fn inhibitors(&self, transition: TransitionId) -> &[PlaceArc] {
        self.inhibitors.get(transition.index())
    }

    /// No firing may leave more than this many tokens in the place.
    pub fn capacity(&self, place: PlaceId) -> Option<Tokens> {
        self.capacities[place]
    }

    /// Whether tokens can disable a transition, through an inhibitor arc, a capacity or a priority.
    pub fn has_guards(&self) -> bool {
        !self.inhibitors.entries.is_empty() || self.has_capacities || self.has_priorities()
    }

    /// Whether the transition starts enabled, has no guard and no superior, and no firing lowers one
    /// of its inputs.
    pub fn stays_enabled(&self, id: TransitionId) -> bool {
        let stays = |arc: &PlaceArc| {
            self.initial()[arc.place] >= arc.weight
                && self
                    .changes(arc.place)
                    .iter()
                    .all(|change| change.weight > 0)
        };
        self.limits(id).next().is_none()
            && self.pre(id).iter().all(stays)
            && self.priorities().superiors(id).next().is_none()
    }

    /// Whether both nets have the same nodes, arcs and guards, whatever their markings.
    pub fn same_structure(&self, other: &Net) -> bool {
        self.capacities == other.capacities
            && self.priorities == other.priorities
            && self.pre == other.pre
            && self.post == other.post
            && self.inhibitors == other.inhibitors
    }
}
