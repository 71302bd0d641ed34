//! Workflow nets, and the ways in which they are unsound (van der Aalst).

use crate::net::{Net, PlaceId, TransitionId};

/// One source place, one sink place, and every node on a path between them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Workflow {
    pub source: PlaceId,
    pub sink: PlaceId,
    /// How it is unsound, where known. The trace is that of the verdict on soundness.
    pub flaw: Option<Flaw>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    /// After the trace, the marking with one token in the sink and no other cannot be reached.
    CannotFinish,
    /// After the trace, the sink is marked and other tokens are left.
    TokensLeft,
    DeadTransition(TransitionId),
}

/// The source and the sink, if this is a workflow net with one token in its source and no other.
pub fn recognise(net: &Net) -> Option<Workflow> {
    let [source, sink] = net.one_case().ok()?;
    Some(Workflow {
        source,
        sink,
        flaw: None,
    })
}

/// The flaw of a trace after which the net cannot newly finish, unless it has finished properly.
pub fn flaw_after(net: &Net, workflow: &Workflow, trace: &[TransitionId]) -> Option<Flaw> {
    let marking = net.end_of(trace);
    match marking[workflow.sink] {
        0 => Some(Flaw::CannotFinish),
        1 if marking.iter().filter(|&&tokens| tokens > 0).count() == 1 => None,
        _ => Some(Flaw::TokensLeft),
    }
}
