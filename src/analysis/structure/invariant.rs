//! Weighted sums of tokens that firing cannot raise.

use crate::algebra::Int;
use crate::net::{Net, PlaceId, Tokens, weight_of};
use std::sync::Arc;

/// Weights on nodes: sorted by id, without zeros.
pub type Vector<I> = Vec<(I, Int)>;

/// Positive weights on places whose weighted sum of tokens no transition increases.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Invariant {
    pub weights: Vector<PlaceId>,
    /// The sum in the initial marking.
    pub total: Int,
    /// Whether no transition changes the sum: `=` holds, and not only `<=`.
    pub constant: bool,
}

impl Invariant {
    pub fn new(net: &Net, mut weights: Vector<PlaceId>, constant: bool) -> Arc<Invariant> {
        crate::algebra::make_primitive(&mut weights);
        let total = weights
            .iter()
            .map(|(place, weight)| weight * &net.initial()[*place].into())
            .sum();
        Arc::new(Invariant {
            weights,
            total,
            constant,
        })
    }

    /// How much more than the total these tokens weigh.
    pub fn shortfall(&self, needs: &[(PlaceId, Tokens)]) -> Int {
        &self.weight_of(needs) - &self.total
    }

    pub fn weight_of(&self, tokens: &[(PlaceId, Tokens)]) -> Int {
        tokens
            .iter()
            .map(|&(place, count)| weight_of(&self.weights, place) * count.into())
            .sum()
    }
}
