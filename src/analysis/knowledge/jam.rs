//! Why a net, or a part of it, gets stuck.

use crate::net::{PlaceId, TransitionId};

pub const MOST_JAMS: usize = 4;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Jam {
    /// Leads to a marking from which the waits never end.
    pub trace: Vec<TransitionId>,
    pub no_return: Option<NoReturn>,
    /// The transitions that take part. In a circular wait, each mostly waits for the next.
    pub waits: Vec<Wait>,
    pub cause: Cause,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cause {
    CircularWait,
    /// These places are empty, and every transition that fills one of them needs another.
    EmptySiphon(Vec<PlaceId>),
    /// All that was taken has been given back, so the marking may be an ending that is not declared.
    CleanExit,
    /// Weights or guards block the transitions, or the tokens have nowhere to go.
    Other,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Wait {
    pub transition: TransitionId,
    /// In a circular wait, the inputs that it lacks and that others hold.
    pub wants: Vec<Want>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Want {
    pub place: PlaceId,
    /// The marked places whose tokens would bring it back.
    pub held_in: Vec<PlaceId>,
}

/// After this step of the trace, the net can neither get back to its start nor reach an ending.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NoReturn {
    /// From 0.
    pub step: usize,
    /// Whether it is known that the net could before that step.
    pub is_first: bool,
}

impl Cause {
    /// The gravest has the lowest.
    pub fn rank(&self) -> usize {
        match self {
            Cause::CircularWait => 0,
            Cause::EmptySiphon(_) | Cause::Other => 1,
            Cause::CleanExit => 2,
        }
    }
}

impl Jam {
    pub fn transitions(&self) -> Vec<TransitionId> {
        self.waits.iter().map(|wait| wait.transition).collect()
    }
}
