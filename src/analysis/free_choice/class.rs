//! The classes that the methods need, and the node that puts a net outside one.

use crate::algebra::Stop;
use crate::net::{Net, Node, PlaceId, TransitionId};

/// Why a method gives no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outside {
    /// Has a capacity, an inhibitor arc or a priority.
    Guard(Node),
    Weight(PlaceId, TransitionId),
    /// The transition shares this input, and has another.
    NotFree(PlaceId, TransitionId),
    /// Has several producers or consumers, or has a consumer and no producer.
    NotSerial(PlaceId),
    EmptyCircuit(PlaceId),
    Unrouted(PlaceId),
    PeriodicRoute(PlaceId),
    RandomRoute(PlaceId),
    Race(PlaceId),
    RandomDelay(TransitionId),
    /// The net is not known to stop.
    MayRunOn,
    /// A second input to a marked graph component.
    MultipleInput(PlaceId, TransitionId),
    Departs(crate::net::Departure),
    /// Has no input.
    Entry(TransitionId),
    /// No token from a routing place reaches it within its marked graph component.
    Autonomous(TransitionId),
    /// With this further input to a marked graph component, the single-input subnets are too many.
    SecondInput(PlaceId, TransitionId),
    /// Can fire for ever while no time passes.
    Instant(TransitionId),
    /// Fires too often to be counted.
    TooMany(TransitionId),
    Budget,
}

impl From<Stop> for Outside {
    fn from(_: Stop) -> Outside {
        Outside::Budget
    }
}

pub fn require_no_guards(net: &Net) -> Result<(), Outside> {
    let capped = net
        .places()
        .find(|&place| net.capacity(place).is_some())
        .map(Node::from);
    let inhibited = || {
        net.transitions()
            .find(|&id| !net.inhibitors(id).is_empty() || net.has_priorities())
            .map(Node::from)
    };
    capped
        .or_else(inhibited)
        .map_or(Ok(()), |node| Err(Outside::Guard(node)))
}

/// No guards, and every weight is 1.
pub fn require_ordinary(net: &Net) -> Result<(), Outside> {
    require_no_guards(net)?;
    net.transitions().try_for_each(|id| {
        net.pre(id)
            .iter()
            .chain(net.post(id))
            .find(|arc| arc.weight != 1)
            .map_or(Ok(()), |arc| Err(Outside::Weight(arc.place, id)))
    })
}

/// Ordinary, and a shared place is the only input of its consumers.
pub fn require_free_choice(net: &Net) -> Result<(), Outside> {
    require_ordinary(net)?;
    net.transitions()
        .filter(|&id| net.pre(id).len() > 1)
        .try_for_each(|id| {
            net.pre(id)
                .iter()
                .find(|arc| net.consumers(arc.place).len() > 1)
                .map_or(Ok(()), |arc| Err(Outside::NotFree(arc.place, id)))
        })
}
