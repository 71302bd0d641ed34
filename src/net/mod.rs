//! Places, transitions, arcs and firing. Knows nothing of source text.

mod builder;
mod claim;
mod firing;
mod goal;
mod ids;
mod named;
mod timing;

pub use builder::{NetBuilder, TooHeavy};
pub use claim::{Claim, Condition, Linear};
pub use firing::{Blocked, Marking};
pub use goal::Goal;
pub use ids::{Id, IdVec, Node, PlaceId, TransitionId};
pub use named::{Label, NamedNet};
pub use timing::{Delay, Odds, Route, Time, Timing};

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
    pre: Lists<PlaceId, Tokens>,
    post: Lists<PlaceId, Tokens>,
    reads: Lists<PlaceId, Tokens>,
    inhibitors: Lists<PlaceId, Tokens>,
    effects: Lists<PlaceId, i64>,
    consumers: Lists<TransitionId, Tokens>,
    producers: Lists<TransitionId, Tokens>,
    changes: Lists<TransitionId, i64>,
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
    pub fn pre(&self, transition: TransitionId) -> &[(PlaceId, Tokens)] {
        self.pre.get(transition.index())
    }

    #[inline]
    pub fn post(&self, transition: TransitionId) -> &[(PlaceId, Tokens)] {
        self.post.get(transition.index())
    }

    /// The transition's column of the incidence matrix, without zeros.
    #[inline]
    pub fn effect(&self, transition: TransitionId) -> &[(PlaceId, i64)] {
        self.effects.get(transition.index())
    }

    #[inline]
    pub fn consumers(&self, place: PlaceId) -> &[(TransitionId, Tokens)] {
        self.consumers.get(place.index())
    }

    #[inline]
    pub fn producers(&self, place: PlaceId) -> &[(TransitionId, Tokens)] {
        self.producers.get(place.index())
    }

    /// The place's row of the incidence matrix, without zeros.
    #[inline]
    pub fn changes(&self, place: PlaceId) -> &[(TransitionId, i64)] {
        self.changes.get(place.index())
    }

    /// The part of both `pre` and `post` that comes from read arcs. For writing and drawing.
    pub fn reads(&self, transition: TransitionId) -> &[(PlaceId, Tokens)] {
        self.reads.get(transition.index())
    }

    /// The transition needs fewer than this many tokens in each of these places.
    #[inline]
    pub fn inhibitors(&self, transition: TransitionId) -> &[(PlaceId, Tokens)] {
        self.inhibitors.get(transition.index())
    }

    /// No firing may leave more than this many tokens in the place.
    pub fn capacity(&self, place: PlaceId) -> Option<Tokens> {
        self.capacities[place]
    }

    /// Whether tokens can disable a transition, through an inhibitor arc or a capacity.
    pub fn has_guards(&self) -> bool {
        !self.inhibitors.entries.is_empty() || self.has_capacities
    }

    /// Whether both nets have the same nodes, arcs and guards, whatever their markings.
    pub fn same_structure(&self, other: &Net) -> bool {
        self.capacities == other.capacities
            && self.pre == other.pre
            && self.post == other.post
            && self.inhibitors == other.inhibitors
    }
}

/// The weight that a sorted list gives to `id`, or zero.
pub fn weight_of<I: Id, W: Clone + Default>(list: &[(I, W)], id: I) -> W {
    list.binary_search_by_key(&id, |entry| entry.0)
        .map_or_else(|_| W::default(), |at| list[at].1.clone())
}

/// One list for each node, in a single allocation.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Lists<I, W> {
    starts: Vec<usize>,
    entries: Vec<(I, W)>,
}

impl<I, W> Default for Lists<I, W> {
    fn default() -> Self {
        Self {
            starts: vec![0],
            entries: Vec::new(),
        }
    }
}

impl<I: Id, W: Copy + Default> Lists<I, W> {
    fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    fn get(&self, list: usize) -> &[(I, W)] {
        &self.entries[self.starts[list]..self.starts[list + 1]]
    }

    fn end_list(&mut self) {
        self.starts.push(self.entries.len());
    }

    fn transposed<J: Id>(&self, count: usize) -> Lists<J, W> {
        let mut starts = vec![0; count + 1];
        for (id, _) in self.entries.iter() {
            starts[id.index() + 1] += 1;
        }
        for list in 0..count {
            starts[list + 1] += starts[list];
        }
        let mut next = starts.clone();
        let mut entries = vec![(J::new(0), W::default()); self.entries.len()];
        for list in 0..self.len() {
            for &(id, weight) in self.get(list) {
                entries[next[id.index()]] = (J::new(list), weight);
                next[id.index()] += 1;
            }
        }
        Lists { starts, entries }
    }
}
