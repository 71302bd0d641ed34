//! The properties of a whole net.

use super::verdict::Verdict;
use std::ops::{Index, IndexMut};

/// The structural ones hold with their vector, and fail with the nodes that break them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Property {
    Conservative,
    Consistent,
    StructurallyBounded,
    StructurallyRepetitive,
    PartiallyConservative,
    PartiallyConsistent,
    PartiallyRepetitive,
    StructurallyLive,
    /// Any marking can be reached from any other.
    Controllable,
    /// B-fair from every initial marking.
    StructurallyBFair,
    /// Every two transitions are in a B-fair relation.
    BFair,
    /// Every siphon holds a marked trap. Fails with a siphon that holds none.
    SiphonTrap,
    Bounded,
    Safe,
    QuasiLive,
    DeadlockFree,
    NeverStuck,
    Live,
    Reversible,
    HasHomeState,
    Sound,
    /// From every reachable marking, one of the exact endings can be reached.
    CanAlwaysEnd,
}

/// Each property with its key in reports and certificates, in the order of the enum.
const KEYS: &[(Property, &str)] = &[
    (Property::Conservative, "conservative"),
    (Property::Consistent, "consistent"),
    (Property::StructurallyBounded, "structurally_bounded"),
    (Property::StructurallyRepetitive, "structurally_repetitive"),
    (Property::PartiallyConservative, "partially_conservative"),
    (Property::PartiallyConsistent, "partially_consistent"),
    (Property::PartiallyRepetitive, "partially_repetitive"),
    (Property::StructurallyLive, "structurally_live"),
    (Property::Controllable, "controllable"),
    (Property::StructurallyBFair, "structurally_b_fair"),
    (Property::BFair, "b_fair"),
    (Property::SiphonTrap, "siphon_trap"),
    (Property::Bounded, "bounded"),
    (Property::Safe, "safe"),
    (Property::QuasiLive, "quasi_live"),
    (Property::DeadlockFree, "deadlock_free"),
    (Property::NeverStuck, "never_stuck"),
    (Property::Live, "live"),
    (Property::Reversible, "reversible"),
    (Property::HasHomeState, "has_home_state"),
    (Property::Sound, "sound"),
    (Property::CanAlwaysEnd, "can_always_end"),
];

impl Property {
    pub fn all() -> impl Iterator<Item = Property> {
        KEYS.iter().map(|&(property, _)| property)
    }

    pub fn key(self) -> &'static str {
        let (_, key) = KEYS[self as usize];
        key
    }

    /// Whether the linear algebra of the structure stage is what decides it.
    pub fn is_structural(self) -> bool {
        self <= Property::StructurallyLive
    }

    /// Whether it speaks of the arcs, so that an implicit place can change it.
    pub fn is_of_structure(self) -> bool {
        !self.is_behavioural() && self != Property::BFair
    }

    /// Whether it says what the net does from its initial marking.
    pub fn is_behavioural(self) -> bool {
        self >= Property::Bounded
    }
}

/// A verdict for each property.
#[derive(Clone, Debug, Default)]
pub struct Properties([Verdict; KEYS.len()]);

impl Index<Property> for Properties {
    type Output = Verdict;

    fn index(&self, property: Property) -> &Verdict {
        &self.0[property as usize]
    }
}

impl IndexMut<Property> for Properties {
    fn index_mut(&mut self, property: Property) -> &mut Verdict {
        &mut self.0[property as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::Property;

    #[test]
    fn the_keys_are_in_the_order_of_the_enum() {
        assert!(
            Property::all()
                .enumerate()
                .all(|(position, property)| property as usize == position)
        );
    }
}
