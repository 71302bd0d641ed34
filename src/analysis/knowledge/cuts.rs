//! Cutting implicit places, as they are reported.

use crate::algebra::Int;
use crate::net::{Linear, Marking, Net, PlaceId, Tokens, TransitionArc, TransitionId, weight_of};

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

/// The place that holds what a weighted sum of tokens lacks of its bound.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Slack {
    pub initial: Tokens,
    pub producers: Vec<TransitionArc>,
    pub consumers: Vec<TransitionArc>,
}

impl Slack {
    /// `None` if the inequality fails at the start, if nothing raises the sum, or if a number is
    /// too large.
    pub fn of(net: &Net, invariant: &Linear) -> Option<Slack> {
        let fit = |number: Int| Tokens::try_from(number.to_i64()?).ok();
        let mut slack = Slack {
            initial: fit(&invariant.bound - &invariant.value(net.initial()))?,
            ..Slack::default()
        };
        let changes = invariant
            .terms
            .iter()
            .flat_map(|(place, _)| net.changes(*place));
        let mut touched: Vec<TransitionId> = changes.map(|arc| arc.transition).collect();
        touched.sort_unstable();
        touched.dedup();
        for id in touched {
            let effect = net.effect(id).iter();
            let rise: Int = effect
                .map(|arc| weight_of(&invariant.terms, arc.place) * arc.weight.into())
                .sum();
            if rise.is_positive() {
                slack.consumers.push(TransitionArc {
                    transition: id,
                    weight: fit(rise)?,
                });
            } else if rise.is_negative() {
                slack.producers.push(TransitionArc {
                    transition: id,
                    weight: fit(-rise)?,
                });
            }
        }
        (!slack.consumers.is_empty()).then_some(slack)
    }

    /// The net with these places after its own.
    pub fn added_to<'a>(net: &Net, places: impl IntoIterator<Item = &'a Slack>) -> Option<Net> {
        let mut builder = net.to_builder();
        for slack in places {
            let place = builder.place(slack.initial);
            for &TransitionArc {
                transition: id,
                weight,
            } in &slack.producers
            {
                builder.output(id, place, weight);
            }
            for &TransitionArc {
                transition: id,
                weight,
            } in &slack.consumers
            {
                builder.input(id, place, weight);
            }
        }
        builder.build().ok()
    }
}
