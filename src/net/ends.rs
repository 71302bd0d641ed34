//! Where a run may end.

use super::{Condition, Goal, Linear, Marking, Net, PlaceArc, PlaceId, weight_of};
use crate::algebra::Int;

/// The marked places of an exact final marking, sorted.
pub type Ending = Vec<PlaceArc>;

/// A marking is an ending if it equals one of `exact`, but for tokens in the final places that this
/// one does not name. Without any, it is one if all its tokens lie in final places.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Ends {
    /// Sorted.
    pub finals: Vec<PlaceId>,
    pub exact: Vec<Ending>,
}

impl Ends {
    /// If nothing is declared, the final places are those that nothing consumes from.
    pub fn new(net: &Net, declared: Option<&[PlaceId]>, exact: &[Ending]) -> Ends {
        let is_final = |&place: &PlaceId| {
            let mut consumers = net.consumers(place).iter();
            consumers.all(|arc| arc.weight == weight_of(net.reads(arc.transition), place))
        };
        let mut finals = match declared {
            None if exact.is_empty() => net.places().filter(is_final).collect(),
            _ => declared.unwrap_or_default().to_vec(),
        };
        finals.sort_unstable();
        finals.dedup();
        Ends {
            finals,
            exact: exact.to_vec(),
        }
    }

    /// Whether no marking is an ending.
    pub fn is_empty(&self) -> bool {
        self.finals.is_empty() && self.exact.is_empty()
    }

    pub fn is_final(&self, place: PlaceId) -> bool {
        self.finals.binary_search(&place).is_ok()
    }

    /// Whether some ending has tokens in the place.
    pub fn may_mark(&self, place: PlaceId) -> bool {
        self.is_final(place) || self.exact.iter().any(|ending| weight_of(ending, place) > 0)
    }

    pub fn includes(&self, marking: &Marking) -> bool {
        let matches = |ending: &Ending| {
            marking
                .entries()
                .all(|(place, &tokens)| match weight_of(ending, place) {
                    0 => tokens == 0 || self.is_final(place),
                    wanted => tokens == wanted,
                })
        };
        match &self.exact[..] {
            [] => !self.finals.is_empty() && matches(&Vec::new()),
            exact => exact.iter().any(matches),
        }
    }

    /// Holds in the markings that match this ending.
    pub fn condition(&self, net: &Net, ending: &Ending) -> Condition {
        let is_empty = |&place: &PlaceId| !self.is_final(place) && weight_of(ending, place) == 0;
        let empty = net.places().filter(is_empty).map(|place| (place, Int::ONE));
        let exactly = |arc: &PlaceArc| {
            let side =
                |sign: Int| Linear::new(vec![(arc.place, sign.clone())], sign * arc.weight.into());
            [Int::ONE, Int::MINUS_ONE].map(side)
        };
        let parts = std::iter::once(Linear::new(empty.collect(), Int::ZERO));
        let parts = parts.chain(ending.iter().flat_map(exactly));
        Condition::And(parts.map(Condition::AtMost).collect())
    }

    /// The markings that are no endings.
    pub fn others(&self, net: &Net) -> Goal {
        let unlike = |ending: &Ending| Goal::of(net, &self.condition(net, ending)).negated();
        match &self.exact[..] {
            [] if !self.finals.is_empty() => unlike(&Vec::new()),
            exact => Goal::all(exact.iter().map(unlike)),
        }
    }
}

impl Net {
    /// The places that no transition consumes from or reads.
    pub fn sinks(&self) -> Vec<PlaceId> {
        self.places()
            .filter(|&place| self.consumers(place).is_empty())
            .collect()
    }
}
