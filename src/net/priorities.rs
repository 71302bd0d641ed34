//! Which transitions keep which others from firing.
//!
//! A transition has *concession* if its arcs and guards let it fire. It is enabled if, besides,
//! none that outranks it has concession. Outranking is a strict partial order, so a marking is dead
//! with priorities exactly when it is dead without them.

use super::{Id, IdVec, Marking, Net, PlaceId, TransitionId};
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// The pairs that follow from those given.
pub const MAX_RANKED_PAIRS: usize = 1_000_000;

/// A transition outranks those of a lower level, and those that it is put over.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Priorities {
    /// Empty if all are 0.
    levels: IdVec<TransitionId, u64>,
    /// Those above level 0, the highest first.
    raised: Vec<TransitionId>,
    /// For a transition, those of its own level that outrank it.
    above: BTreeMap<TransitionId, Vec<TransitionId>>,
}

/// One transition is put over another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ranking {
    pub higher: TransitionId,
    pub lower: TransitionId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unranked {
    /// The transition would outrank itself.
    Circular(TransitionId),
    TooMany,
}

impl Priorities {
    /// A transition without a level has level 0.
    pub fn new(
        given: &BTreeMap<TransitionId, u64>,
        rankings: &[Ranking],
    ) -> Result<Priorities, Unranked> {
        let mut priorities = Priorities::default();
        for (&id, &level) in given.iter().filter(|&(_, &level)| level > 0) {
            while priorities.levels.len() < id.index() {
                priorities.levels.push(0);
            }
            priorities.raised.push(priorities.levels.push(level));
        }
        let levels = &priorities.levels;
        priorities.raised.sort_by_key(|&id| Reverse(levels[id]));
        let mut direct = BTreeMap::<TransitionId, Vec<TransitionId>>::new();
        for &Ranking { higher, lower } in rankings {
            if priorities.level(higher) < priorities.level(lower) {
                return Err(Unranked::Circular(higher));
            } else if priorities.level(higher) == priorities.level(lower) {
                direct.entry(lower).or_default().push(higher);
            }
        }
        let mut pairs = 0;
        let mut steps = 0;
        for (&lower, nearest) in &direct {
            let mut above = std::collections::BTreeSet::new();
            let mut pending = nearest.clone();
            while let Some(higher) = pending.pop() {
                steps += 1;
                if higher == lower {
                    return Err(Unranked::Circular(lower));
                } else if pairs > MAX_RANKED_PAIRS || steps > 50 * MAX_RANKED_PAIRS {
                    return Err(Unranked::TooMany);
                } else if above.insert(higher) {
                    pairs += 1;
                    pending.extend(direct.get(&higher).into_iter().flatten());
                }
            }
            priorities.above.insert(lower, above.into_iter().collect());
        }
        Ok(priorities)
    }

    pub fn is_empty(&self) -> bool {
        self.raised.is_empty() && self.above.is_empty()
    }

    #[inline]
    pub fn level(&self, id: TransitionId) -> u64 {
        self.levels.get(id.index()).copied().unwrap_or(0)
    }

    /// Those of the transition's own level that outrank it.
    pub fn above(&self, id: TransitionId) -> &[TransitionId] {
        self.above.get(&id).map_or(&[], Vec::as_slice)
    }

    /// Every pair of one level in which the first outranks the second.
    pub fn rankings(&self) -> impl Iterator<Item = Ranking> {
        let lists = self.above.iter();
        lists.flat_map(|(&lower, above)| above.iter().map(move |&higher| Ranking { higher, lower }))
    }

    /// All that outrank the transition.
    pub fn superiors(&self, id: TransitionId) -> impl Iterator<Item = TransitionId> + Clone {
        let level = self.level(id);
        let higher = self
            .raised
            .partition_point(|&other| self.levels[other] > level);
        self.raised[..higher].iter().chain(self.above(id)).copied()
    }
}

impl Net {
    pub fn priorities(&self) -> &Priorities {
        &self.priorities
    }

    pub fn has_priorities(&self) -> bool {
        !self.priorities.is_empty()
    }

    /// A transition that has concession and outranks this one.
    pub fn outranked_by(&self, marking: &Marking, id: TransitionId) -> Option<TransitionId> {
        let mut superiors = self.priorities.superiors(id);
        superiors.find(|&other| self.blockers(marking, other).next().is_none())
    }

    /// The places in which more tokens can disable one of these transitions. Sorted.
    pub fn guards_of(&self, transitions: impl IntoIterator<Item = TransitionId>) -> Vec<PlaceId> {
        if !self.has_guards() {
            return Vec::new();
        }
        let mut own = Vec::from_iter(transitions);
        own.sort_unstable();
        own.dedup();
        let priorities = &self.priorities;
        let lowest = own.iter().copied().min_by_key(|&id| priorities.level(id));
        let superiors = lowest.into_iter().flat_map(|id| priorities.superiors(id));
        let superiors = superiors.chain(own.iter().flat_map(|&id| priorities.above(id)).copied());
        // What guards a superior must be exact too, where ω stands for many counts at once.
        let of_superiors =
            superiors.flat_map(|id| self.pre(id).iter().copied().chain(self.limits(id)));
        let limits = own.iter().flat_map(|&id| self.limits(id));
        let mut places: Vec<PlaceId> = limits.chain(of_superiors).map(|arc| arc.place).collect();
        places.sort_unstable();
        places.dedup();
        places
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn outranking_is_transitive_across_levels_and_pairs_and_has_no_circle() {
        let [a, b, c, d] = [0, 1, 2, 3].map(TransitionId::new);
        let over = |higher, lower| Ranking { higher, lower };
        let levels = BTreeMap::from([(d, 2)]);
        let priorities = Priorities::new(&levels, &[over(a, b), over(b, c)]).unwrap();
        assert_eq!(Vec::from_iter(priorities.superiors(c)), [d, a, b]);
        assert_eq!(priorities.superiors(d).count(), 0);
        for circle in [&[over(a, b), over(b, a)][..], &[over(a, d)], &[over(c, c)]] {
            assert!(matches!(
                Priorities::new(&levels, circle),
                Err(Unranked::Circular(_))
            ));
        }
    }
}
