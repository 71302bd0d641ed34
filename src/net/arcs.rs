//! Arcs, as seen from one of their ends, and the lists that hold them.

use super::{Id, PlaceId, Tokens, TransitionId};

/// An arc of a transition. In a column of the incidence matrix, its weight has a sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PlaceArc<W = Tokens> {
    pub place: PlaceId,
    pub weight: W,
}

/// An arc of a place. In a row of the incidence matrix, its weight has a sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TransitionArc<W = Tokens> {
    pub transition: TransitionId,
    pub weight: W,
}

/// A node with a weight: an arc, or a term of a sparse vector.
pub trait Weighted {
    type Id: Id;
    type Weight;

    fn id(&self) -> Self::Id;
    fn weight(&self) -> &Self::Weight;
}

impl<W> Weighted for PlaceArc<W> {
    type Id = PlaceId;
    type Weight = W;

    #[inline]
    fn id(&self) -> PlaceId {
        self.place
    }

    #[inline]
    fn weight(&self) -> &W {
        &self.weight
    }
}

impl<W> Weighted for TransitionArc<W> {
    type Id = TransitionId;
    type Weight = W;

    #[inline]
    fn id(&self) -> TransitionId {
        self.transition
    }

    #[inline]
    fn weight(&self) -> &W {
        &self.weight
    }
}

impl<I: Id, W> Weighted for (I, W) {
    type Id = I;
    type Weight = W;

    #[inline]
    fn id(&self) -> I {
        self.0
    }

    #[inline]
    fn weight(&self) -> &W {
        &self.1
    }
}

/// The weight that a sorted list gives to `id`, or zero.
pub fn weight_of<T: Weighted<Weight: Clone + Default>>(list: &[T], id: T::Id) -> T::Weight {
    let position = list.binary_search_by_key(&id, T::id);
    position.map_or_else(|_| T::Weight::default(), |at| list[at].weight().clone())
}

/// One list of arcs for each node, in a single allocation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Lists<A> {
    starts: Vec<usize>,
    pub entries: Vec<A>,
}

impl<A> Default for Lists<A> {
    fn default() -> Self {
        Self {
            starts: vec![0],
            entries: Vec::new(),
        }
    }
}

impl<A> Lists<A> {
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn get(&self, list: usize) -> &[A] {
        &self.entries[self.starts[list]..self.starts[list + 1]]
    }

    pub fn end_list(&mut self) {
        self.starts.push(self.entries.len());
    }
}

impl<W: Copy + Default> Lists<PlaceArc<W>> {
    /// The same arcs, listed by place.
    pub fn transposed(&self, places: usize) -> Lists<TransitionArc<W>> {
        let mut starts = vec![0; places + 1];
        for arc in &self.entries {
            starts[arc.place.index() + 1] += 1;
        }
        for list in 0..places {
            starts[list + 1] += starts[list];
        }
        let mut next = starts.clone();
        let blank = TransitionArc {
            transition: TransitionId::new(0),
            weight: W::default(),
        };
        let mut entries = vec![blank; self.entries.len()];
        for transition in (0..self.len()).map(TransitionId::new) {
            for &PlaceArc { place, weight } in self.get(transition.index()) {
                entries[next[place.index()]] = TransitionArc { transition, weight };
                next[place.index()] += 1;
            }
        }
        Lists { starts, entries }
    }
}
