//! What is known of a whole number.

use crate::algebra::Int;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Estimate {
    /// At least the first, and at most the second if that is known.
    Between(Int, Option<Int>),
    Unbounded,
}

impl Estimate {
    pub fn plus(self, other: Estimate) -> Estimate {
        match (self, other) {
            (Estimate::Between(least, most), Estimate::Between(other_least, other_most)) => {
                Estimate::Between(
                    least + other_least,
                    most.zip(other_most).map(|(a, b)| a + b),
                )
            }
            _ => Estimate::Unbounded,
        }
    }

    pub fn is_at_most(&self, limit: &Int) -> Option<bool> {
        match self {
            Estimate::Between(_, Some(most)) if most <= limit => Some(true),
            Estimate::Between(least, _) if least <= limit => None,
            _ => Some(false),
        }
    }
}
