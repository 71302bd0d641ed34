//! Weighted sums of tokens that firing cannot raise.

use crate::algebra::Int;
use crate::net::{Net, PlaceArc, PlaceId, weight_of};
use std::sync::Arc;

/// How the sum compares with its total in every reachable marking.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    Equal,
    AtMost,
}

/// Weights on nodes: sorted by id, without zeros.
pub type Vector<I> = Vec<(I, Int)>;

/// Positive weights on places whose weighted sum of tokens no transition increases.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Invariant {
    pub weights: Vector<PlaceId>,
    /// The sum in the initial marking.
    pub total: Int,
    pub relation: Relation,
}

impl Invariant {
    pub fn new(net: &Net, mut weights: Vector<PlaceId>, relation: Relation) -> Arc<Invariant> {
        crate::algebra::make_primitive(&mut weights);
        let total = weights
            .iter()
            .map(|(place, weight)| weight * &net.initial()[*place].into())
            .sum();
        Arc::new(Invariant {
            weights,
            total,
            relation,
        })
    }

    /// How much more than the total these tokens weigh.
    pub fn shortfall(&self, needs: &[PlaceArc]) -> Int {
        &self.weight_of(needs) - &self.total
    }

    /// Whether no transition changes the sum.
    pub fn is_constant(&self) -> bool {
        self.relation == Relation::Equal
    }

    pub fn weight_of(&self, tokens: &[PlaceArc]) -> Int {
        tokens
            .iter()
            .map(|arc| weight_of(&self.weights, arc.place) * arc.weight.into())
            .sum()
    }
}
