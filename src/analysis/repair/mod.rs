//! Changes that keep a net from getting stuck. They are computed on demand, outside the rounds.
//!
//! A control place, or monitor (Giua, DiCesare and Silva), holds the slack of a linear constraint,
//! and so blocks exactly the firings that would break it. Where the markings can be listed, `zones`
//! tells the safe ones from the others and `separation` finds constraints between them. Otherwise
//! `siphon_control` finds one constraint for each deadlock in turn.

mod half_spaces;
mod separation;
mod siphon_control;
#[cfg(test)]
pub mod tests;
mod tokens;
mod zones;

pub use tokens::fewest_tokens;

use crate::algebra::{Budget, Int, Stop};
use crate::net::{Ends, Goal, Linear, Net, PlaceArc, Slack, TransitionId, weight_of};
use zones::StateSpace;

/// The net to control.
#[derive(Clone, Copy)]
pub struct Plant<'a> {
    pub net: &'a Net,
    pub ends: &'a Ends,
    /// No control place may have an arc to one of these. Sorted.
    pub uncontrollable: &'a [TransitionId],
}

/// What must hold besides that the net never gets stuck.
#[derive(Default)]
pub struct Demand {
    /// The markings to keep out.
    pub forbidden: Option<Goal>,
    /// Constraints that are part of the result in any case.
    pub constraints: Vec<Linear>,
}

#[derive(Debug)]
pub struct Control {
    pub constraints: Vec<Linear>,
    /// `None` if the markings were too many to list.
    pub cost: Option<Cost>,
}

/// A marking is safe if the net can go on from it as it should, whatever cannot be controlled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cost {
    pub safe: usize,
    pub kept: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoRepair {
    /// The initial marking itself is forbidden.
    AtStart,
    /// No run goes on for ever or reaches an ending.
    AlwaysStuck,
    /// Transitions that cannot be blocked can lead to a deadlock, whatever else is blocked.
    Uncontrollable,
    /// The transition fires only on the way to a deadlock, so it could only be made dead.
    Kills(TransitionId),
    /// The methods found none, though there may be one.
    NotFound,
    Stopped,
}

impl From<Stop> for NoRepair {
    fn from(stop: Stop) -> NoRepair {
        match stop {
            Stop::Limit(_) => NoRepair::NotFound,
            Stop::Paused | Stop::Deadline => NoRepair::Stopped,
        }
    }
}

/// What an analysis says of a changed net, whose first places are those of the plant.
pub enum Probe {
    /// After this trace, the net or a part that should run for ever is stuck.
    Stuck(Vec<TransitionId>),
    Live,
    /// It never gets stuck as a whole, and no part is known to.
    NeverStuck,
    Unknown,
}

/// Analyses a net. It is the caller's, since it needs the clock.
pub type Prober<'a> = &'a dyn Fn(&Net) -> Probe;

/// Constraints under which the net meets the demand, and can always reach an ending if it has one,
/// or else return to its cycle.
pub fn control(
    plant: Plant,
    demand: &Demand,
    probe: Prober,
    budget: &Budget,
) -> Result<Control, NoRepair> {
    if demand
        .forbidden
        .as_ref()
        .is_some_and(|goal| goal.is_reached(plant.net.initial()))
    {
        return Err(NoRepair::AtStart);
    }
    match StateSpace::explore(plant, demand.forbidden.as_ref(), budget)? {
        Some(mut space) => match separation::separate(&space, &demand.constraints, budget) {
            Err(NoRepair::Kills(_)) if space.allow_other_homes() => {
                separation::separate(&space, &demand.constraints, budget)
            }
            found => found,
        },
        None => {
            let constraints = siphon_control::control(plant, &demand.constraints, probe, budget)?;
            Ok(Control {
                constraints,
                cost: None,
            })
        }
    }
}

impl Plant<'_> {
    /// A constraint that implies this one, and whose sum no uncontrollable transition raises (Moody
    /// and Antsaklis). The tokens that such a transition takes are counted in advance. `None` if
    /// the initial marking breaks the result, or if the weights do not settle.
    pub fn admissible(&self, constraint: &Linear) -> Option<Linear> {
        let net = self.net;
        let mut constraint = constraint.clone();
        for _ in 0..=4 * self.uncontrollable.len() {
            let rise = |id: TransitionId| -> Int {
                let change = |arc: &PlaceArc<i64>| {
                    weight_of(&constraint.terms, arc.place) * arc.weight.into()
                };
                net.effect(id).iter().map(change).sum()
            };
            let Some(&raising) = self
                .uncontrollable
                .iter()
                .find(|&&id| rise(id).is_positive())
            else {
                return (constraint.value(net.initial()) <= constraint.bound).then_some(constraint);
            };
            // A place that starts empty is a step on the way, while a marked one tends to be a
            // resource.
            let inputs = net.effect(raising).iter().filter(|arc| arc.weight < 0);
            let input = inputs.min_by_key(|arc| net.initial()[arc.place])?;
            let more = (
                input.place,
                rise(raising).div_ceil(&Int::from(-input.weight)),
            );
            constraint.terms.push(more);
            constraint = Linear::new(constraint.terms, constraint.bound);
        }
        None
    }

    /// The net with a control place for each constraint, after its own places.
    pub fn controlled(&self, constraints: &[Linear]) -> Option<Net> {
        let places: Option<Vec<Slack>> = constraints
            .iter()
            .map(|each| Slack::of(self.net, each))
            .collect();
        Slack::added_to(self.net, &places?)
    }
}
