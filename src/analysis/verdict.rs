//! Verdicts and the evidence behind them.

use super::Refutation;
use crate::algebra::Int;
use crate::net::{Net, PlaceId, TransitionId};
use std::sync::Arc;

/// Weights on nodes: sorted by id, without zeros.
pub type Vector<I> = Vec<(I, Int)>;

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
        if holds { Verdict::Holds(method, evidence) } else { Verdict::Fails(method, evidence) }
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

    /// Keeps the first answer, unless the new one has a trace and the first has none or a longer one.
    pub(super) fn settle(&mut self, holds: bool, method: Method, evidence: Evidence) {
        debug_assert_ne!(self.value(), Some(!holds), "{self:?} contradicts {method:?} with {evidence:?}");
        let is_better = match (self.evidence(), evidence.trace()) {
            (None, _) => true,
            (Some(Evidence::None | Evidence::Explored(_)), Some(_)) => true,
            (Some(Evidence::Pump { .. }), _) | (_, None) => false,
            (Some(old), Some(new)) => old.trace().is_some_and(|old| new.len() < old.len()),
        };
        if is_better {
            *self = Verdict::new(holds, method, evidence);
        }
    }

    /// Takes over another verdict, if that is decided.
    pub(super) fn adopt(&mut self, other: &Verdict) {
        if let Verdict::Holds(method, evidence) | Verdict::Fails(method, evidence) = other {
            self.settle(other.holds(), *method, evidence.clone());
        }
    }
}

/// Why a question is open.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// Time or memory ran out, or the question was not asked.
    Budget,
    /// Every method that applies has been tried.
    Inconclusive,
    /// The question makes no sense for this net, as soundness for a net that is no workflow.
    NotApplicable,
    /// The last method that could decide it met a fixed limit.
    Limit(Limit),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    DiagramTokens,
    DiagramSize,
    /// `enabled` expands to a transition's inputs, and a `mutex` of transitions to those of each pair.
    Assertions,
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
    UnmarkedSiphon,
    /// A cutting implicit place, from traps or a monitor, that is not yet in the net.
    CuttingPlace,
    RankTheorem,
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
    /// Every solution of the state equation covers a marking from which the transition can be enabled.
    BackwardCoverability,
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
    /// This many markings were visited.
    Explored(Int),
}

impl Evidence {
    pub fn trace(&self) -> Option<&[TransitionId]> {
        match self {
            Evidence::Trace(trace) | Evidence::Pump { prefix: trace, .. } => Some(trace),
            Evidence::Seen(run, length) => Some(&run[..*length]),
            _ => None,
        }
    }
}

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
    pub(super) fn new(net: &Net, mut weights: Vector<PlaceId>, constant: bool) -> Arc<Invariant> {
        crate::algebra::make_primitive(&mut weights);
        let total = weights.iter().map(|(place, weight)| weight * &net.initial()[*place].into()).sum();
        Arc::new(Invariant { weights, total, constant })
    }
}
