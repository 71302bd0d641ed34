//! The place that holds the slack of an inequality: what a weighted sum of tokens lacks of its
//! bound. It blocks exactly the firings that would break the inequality.

use super::{Linear, Net, NetBuilder, PlaceId, Tokens, TransitionArc, TransitionId};
use crate::algebra::Int;
use std::collections::BTreeMap;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Slack {
    pub initial: Tokens,
    pub producers: Vec<TransitionArc>,
    pub consumers: Vec<TransitionArc>,
}

impl Slack {
    /// `None` if the inequality fails at the start, if nothing raises the sum, or if a number is
    /// too large.
    pub fn of(net: &Net, inequality: &Linear) -> Option<Slack> {
        let is_met = !inequality.slack(net.initial()).is_negative();
        Slack::clamped(net, inequality).filter(|slack| is_met && !slack.consumers.is_empty())
    }

    /// It starts empty if the inequality fails at the start. `None` if a number is too large.
    pub fn clamped(net: &Net, inequality: &Linear) -> Option<Slack> {
        let fit = |number: Int| Tokens::try_from(number.to_i64()?).ok();
        let mut slack = Slack {
            initial: fit(inequality.slack(net.initial()).max(Int::ZERO))?,
            ..Slack::default()
        };
        let mut rises = BTreeMap::<TransitionId, Int>::new();
        for (place, weight) in &inequality.terms {
            for change in net.changes(*place) {
                *rises.entry(change.transition).or_default() += &(weight * &change.weight.into());
            }
        }
        for (transition, rise) in rises {
            let weight = fit(rise.abs())?;
            if rise.is_positive() {
                slack.consumers.push(TransitionArc { transition, weight });
            } else if rise.is_negative() {
                slack.producers.push(TransitionArc { transition, weight });
            }
        }
        Some(slack)
    }

    /// The tokens and the arcs that a place of the net has.
    pub fn held_by(net: &Net, place: PlaceId) -> Slack {
        Slack {
            initial: net.initial()[place],
            producers: net.producers(place).to_vec(),
            consumers: net.consumers(place).to_vec(),
        }
    }

    /// Gives these tokens and arcs to a place that has none.
    pub fn give_to(&self, place: PlaceId, builder: &mut NetBuilder) {
        builder.set_tokens(place, self.initial);
        for arc in &self.producers {
            builder.output(arc.transition, place, arc.weight);
        }
        for arc in &self.consumers {
            builder.input(arc.transition, place, arc.weight);
        }
    }

    /// The net with these places after its own.
    pub fn added_to<'a>(net: &Net, places: impl IntoIterator<Item = &'a Slack>) -> Option<Net> {
        let mut builder = net.to_builder();
        for slack in places {
            slack.give_to(builder.place(0), &mut builder);
        }
        builder.build().ok()
    }
}
