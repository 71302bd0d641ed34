//! Verdicts and the evidence behind them.

use crate::algebra::{Int, Limit};
use crate::analysis::prover::Refutation;
use crate::analysis::structure::{Invariant, Vector};
use crate::net::{Marking, PlaceId, TransitionId};
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    Holds(Method, Evidence),
    Fails(Method, Evidence),
    Unknown(Reason),
}

impl Default for Verdict {
    fn default() -> Self {
        Verdict::Unknown(Reason::Budget)
    }
}

impl Verdict {
    pub fn new(holds: bool, method: Method, evidence: Evidence) -> Verdict {
        if holds {
            Verdict::Holds(method, evidence)
        } else {
            Verdict::Fails(method, evidence)
        }
    }

    pub fn value(&self) -> Option<bool> {
        match self {
            Verdict::Holds(..) => Some(true),
            Verdict::Fails(..) => Some(false),
            Verdict::Unknown(_) => None,
        }
    }

    pub fn holds(&self) -> bool {
        self.value() == Some(true)
    }

    pub fn fails(&self) -> bool {
        self.value() == Some(false)
    }

    pub fn is_open(&self) -> bool {
        self.value().is_none()
    }

    pub fn method(&self) -> Option<Method> {
        match self {
            Verdict::Holds(method, _) | Verdict::Fails(method, _) => Some(*method),
            Verdict::Unknown(_) => None,
        }
    }

    pub fn evidence(&self) -> Option<&Evidence> {
        match self {
            Verdict::Holds(_, evidence) | Verdict::Fails(_, evidence) => Some(evidence),
            Verdict::Unknown(_) => None,
        }
    }

    /// The firing sequence from the initial marking that the evidence holds, if any.
    pub fn trace(&self) -> Option<&[TransitionId]> {
        self.evidence()?.trace()
    }

    /// Whether it should replace an earlier verdict that agrees with it: by a trace where that has
    /// none, or by a shorter one.
    pub fn improves_on(&self, earlier: &Verdict) -> bool {
        let Some(new) = self.evidence() else {
            return *earlier == Verdict::default();
        };
        let Some(old) = earlier.evidence() else {
            return true;
        };
        let is_pump = |evidence: &Evidence| matches!(evidence, Evidence::Pump { .. });
        match (new.length(), old.length()) {
            (None, _) => false,
            (Some(_), None) => matches!(
                old,
                Evidence::None | Evidence::Explored(_) | Evidence::Marking(_)
            ),
            _ if is_pump(old) && !is_pump(new) => false,
            (Some(new), Some(old)) => new < old,
        }
    }
}

/// Why a question is open.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// An engine that could decide it was still at work when the time ran out.
    Budget,
    /// The caller did not ask it.
    NotAsked,
    /// It gets the first rounds only: see [`Topic::is_incidental`].
    Incidental,
    /// Every method that applies has been tried.
    Inconclusive,
    /// The question makes no sense for this net, as soundness for a net that is no workflow.
    NotApplicable,
    /// The claim names an implicit place, and so is decided only where those are shown implicit.
    Lemma,
    /// The net has time intervals, which can change the answer of its untimed net.
    Time,
    /// The methods that could decide it have met a fixed limit.
    Limit(Limit),
    /// Two findings disagree, which is a bug. All answers are withdrawn, since any may rest on
    /// them.
    Contradiction,
}

/// The technique behind an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Read off the arcs and the initial marking.
    Graph,
    LinearAlgebra,
    StateEquation,
    /// The state equation, with spurious solutions cut by traps or siphons.
    StateEquationWithTraps,
    /// The state equation, with spurious solutions cut by invariants modulo a number.
    Modulo,
    /// A solution of the state equation, in a class of nets where it must be reachable.
    ExactStateEquation,
    UnmarkedSiphon,
    /// The pairs of places that may be marked together.
    Concurrency,
    /// A cutting implicit place, from traps or a monitor, that is not yet in the net.
    CuttingPlace,
    /// Shown on the net with the places that are declared implicit, once they are proved so.
    Lemmas,
    RankTheorem,
    /// The same without the bypasses or structurally implicit places that the evidence names.
    RankAfterRemoval,
    /// Every siphon holds a marked trap, or one does not.
    SiphonTrap,
    /// In a bounded, strongly connected equal-conflict net, deadlock-free means live.
    EqualConflict,
    /// In a bounded net with one T-semiflow that covers it, deadlock-free means live.
    SingleSemiflow,
    /// A live and bounded free-choice net is reversible exactly when every trap is marked.
    HomeStates,
    /// Whether every fair routing fires a transition of a free-choice net for ever.
    SingleInput,
    /// The results on deterministically synchronised sequential processes.
    Processes,
    /// The minimal markings from which a transition can be enabled, or a goal be covered.
    BackwardCoverability,
    /// Karp and Miller's graph.
    Coverability,
    /// Shown on a smaller net with the same behaviour.
    Reduction,
    /// Shown on the net in which complement places stand for the guards.
    Complement,
    /// A workflow is sound exactly when it is live and bounded with its end led back to its start.
    ShortCircuit,
    /// Follows at once from other verdicts.
    Consequence(Premise),
    /// A firing sequence.
    Trace,
    /// Every reachable marking, or enough of them by stubborn sets.
    Exploration,
}

/// What a verdict follows from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Premise {
    PlaceBounds,
    StructurallyBounded,
    Unbounded,
    LiveTransition,
    FiniteFirings,
    Deadlock,
    DeadTransition,
    DeadSuppliers,
    EachCanFire,
    Reversible,
    LostTransition,
    EachIsLive,
    NoChange,
    Controllable,
    StructurallyBFair,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Evidence {
    /// The method's own conditions, or other verdicts.
    None,
    Invariant(Arc<Invariant>),
    /// Positive firing counts that leave no place with fewer tokens.
    Repetition(Arc<Vector<TransitionId>>),
    /// Every transition that fills one of these places needs a token from one of them.
    Siphon(Arc<[PlaceId]>),
    /// Every transition that takes from one of these places gives to one of them.
    Trap(Arc<[PlaceId]>),
    /// The places that break the property.
    Places(Vec<PlaceId>),
    /// The transitions that break the property.
    Transitions(Vec<TransitionId>),
    /// A case analysis in which the state equation has no solution in any case.
    Refutation(Arc<Refutation>),
    /// Leads from the initial marking to one that shows the verdict.
    Trace(Arc<[TransitionId]>),
    /// The same for this many first steps of a run that many verdicts share.
    Seen(Arc<[TransitionId]>, usize),
    /// After `prefix`, `cycle` can fire for ever: it leaves no place with fewer tokens.
    Pump {
        prefix: Arc<[TransitionId]>,
        cycle: Arc<[TransitionId]>,
    },
    /// A marking that shows the verdict, and is known to be reachable.
    Marking(Arc<Marking>),
    /// This many markings were visited.
    Explored(Int),
}

impl Evidence {
    pub fn of_run(prefix: Vec<TransitionId>, cycle: Vec<TransitionId>) -> Evidence {
        match cycle.is_empty() {
            true => Evidence::Trace(prefix.into()),
            false => Evidence::Pump {
                prefix: prefix.into(),
                cycle: cycle.into(),
            },
        }
    }

    pub fn trace(&self) -> Option<&[TransitionId]> {
        match self {
            Evidence::Trace(trace) | Evidence::Pump { prefix: trace, .. } => Some(trace),
            Evidence::Seen(run, length) => Some(&run[..*length]),
            _ => None,
        }
    }

    /// How many firings it lists.
    fn length(&self) -> Option<usize> {
        let cycle = if let Evidence::Pump { cycle, .. } = self {
            cycle.len()
        } else {
            0
        };
        Some(self.trace()?.len() + cycle)
    }
}
