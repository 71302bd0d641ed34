//! Cutting implicit places, as they are reported.

use crate::algebra::Int;
use crate::net::{Linear, Marking, PlaceId, Slack};

/// Places that reach their gains together. None follows from the others.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Cuts {
    pub places: Vec<Cut>,
    /// What the state equation shows with them, and not without. Claims come first.
    pub gains: Vec<Gain>,
    /// A solution of the state equation that stands in the way of a gain, and is not reachable.
    pub spurious: Option<Marking>,
    /// Whether the state equation also shows that the places are implicit. If not, a search has.
    pub is_inductive: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Gain {
    /// An index into [`Problem::claims`].
    Claim(usize),
    NoDeadlock,
    /// The two are never marked together.
    Exclusion(PlaceId, PlaceId),
    /// The structural bound falls to this.
    Bound(PlaceId, Int),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cut {
    pub invariant: Linear,
    pub place: Slack,
    pub position: Position,
    /// A marked trap that says the same as the invariant, if one is known.
    pub trap: Vec<PlaceId>,
    /// The gains that it brings alone.
    pub brings: Vec<Gain>,
    /// The gains for which it cuts a spurious solution.
    pub supports: Vec<Gain>,
}

/// The cuts of one orbit are images of each other under [`Problem::rotation`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub orbit: usize,
    /// How often the orbit's first cut was rotated.
    pub turns: usize,
}
