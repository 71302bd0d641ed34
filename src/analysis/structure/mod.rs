//! Pure functions of a net's arcs and its initial marking: graph theory and linear algebra.

pub mod alternatives;
pub mod bounds;
pub mod classes;
pub mod cones;
pub mod congruences;
pub mod dead;
pub mod flows;
pub mod graph;
pub mod handles;
pub mod incidence;
pub mod inequality;
mod invariant;
pub mod live_proof;
mod shape;
pub mod siphon_search;
pub mod siphons;
pub mod state_equation;
pub mod workflow;

pub use bounds::{Amount, StructuralBound};
pub use classes::{Classes, Component, Conflicts, RankCondition};
pub use cones::Semiflows;
pub use invariant::{Invariant, Relation, Vector};
pub use shape::Shape;
pub use siphon_search::PlaceSets;
pub use workflow::{Flaw, Workflow};
