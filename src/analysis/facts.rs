//! The store of facts that the steps of an analysis fill.

use super::{Evidence, Invariant, Problem, Vector, Verdict};
use crate::algebra::Int;
use crate::net::{IdVec, PlaceId, Tokens, TransitionId};
use std::sync::Arc;

/// What is known of a net. `None` is unknown.
///
/// Facts of structure (classes, rank, flows, structural bounds) ignore capacities and inhibitor
/// arcs; facts of behaviour follow the true firing rule.
#[derive(Clone, Debug, Default)]
pub struct Facts {
    pub classes: Option<Classes>,
    pub conflicts: Option<Arc<Conflicts>>,
    pub rank: Option<usize>,
    /// The connected components, isolated nodes included.
    pub components: Vec<Component>,
    pub p_flows: Option<Arc<Vec<Vector<PlaceId>>>>,
    pub t_flows: Option<Arc<Vec<Vector<TransitionId>>>>,
    pub p_semiflows: Option<Arc<Semiflows<PlaceId>>>,
    pub t_semiflows: Option<Arc<Semiflows<TransitionId>>>,
    /// Minimal siphons and traps.
    pub siphons: Option<Arc<PlaceSets>>,
    pub traps: Option<Arc<PlaceSets>>,
    pub places: IdVec<PlaceId, PlaceFacts>,
    pub transitions: IdVec<TransitionId, TransitionFacts>,
    pub properties: Properties,
    /// One for each of [`Problem::claims`].
    pub claims: Vec<Verdict>,
    pub cuts: Option<super::Cuts>,
    /// The places in which a run may end.
    pub finals: Vec<PlaceId>,
    pub workflow: Option<Workflow>,
    pub design: super::free_choice::Design,
}

impl Facts {
    pub fn unknown(problem: &Problem) -> Facts {
        Facts {
            places: IdVec::filled(PlaceFacts::default(), problem.net.place_count()),
            transitions: IdVec::filled(TransitionFacts::default(), problem.net.transition_count()),
            claims: vec![Verdict::default(); problem.claims.len()],
            ..Facts::default()
        }
    }

    /// Notes why more time would not settle what is open.
    pub(super) fn give_up(&mut self, reason: super::Reason) {
        let of_places = self.places.iter_mut().flat_map(|place| [&mut place.bounded, &mut place.implicit]);
        let of_transitions =
            self.transitions.iter_mut().flat_map(|transition| [&mut transition.dead, &mut transition.live]);
        let Properties {
            structurally_live,
            controllable,
            b_fair,
            bounded,
            safe,
            quasi_live,
            deadlock_free,
            never_stuck,
            live,
            reversible,
            has_home_state,
            sound,
            ..
        } = &mut self.properties;
        let of_net = [
            structurally_live,
            controllable,
            b_fair,
            bounded,
            safe,
            quasi_live,
            deadlock_free,
            never_stuck,
            live,
            reversible,
            has_home_state,
            sound,
        ];
        for verdict in of_places.chain(of_transitions).chain(of_net).chain(&mut self.claims) {
            if *verdict == Verdict::default() {
                *verdict = Verdict::Unknown(reason);
            }
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Amount {
    Finite(Int),
    Unbounded,
}

/// A maximum over the real state equation, rounded down.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum StructuralBound {
    /// The invariant's total, divided by what one token, firing or enabling takes of it.
    Finite(Int, Arc<Invariant>),
    /// These firing counts leave no place with fewer tokens, and raise the quantity.
    Unbounded(Arc<Vector<TransitionId>>),
}

impl StructuralBound {
    pub fn amount(&self) -> Amount {
        match self {
            StructuralBound::Finite(bound, _) => Amount::Finite(bound.clone()),
            StructuralBound::Unbounded(_) => Amount::Unbounded,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct PlaceFacts {
    pub structural_bound: Option<StructuralBound>,
    /// Holds with the proof of `at_most`, and fails with a pump.
    pub bounded: Verdict,
    /// The true maximum over reachable markings.
    pub bound: Option<Amount>,
    /// The most tokens seen in a reachable marking.
    pub at_least: Tokens,
    /// How `at_least` is reached, if that is more than the initial tokens.
    pub fullest: Option<Evidence>,
    /// The least bound proved, by any method.
    pub at_most: Option<Int>,
    /// Never alone in blocking a transition. Fails with a trace to a marking where it is.
    pub implicit: Verdict,
    /// Implicit also where firings overlap, if the problem has delays or a `mutex` of transitions.
    pub is_redundant: bool,
    /// With this many initial tokens or more, the place is implicit by the linear test.
    pub implicit_from: Option<Int>,
    /// Places whose tokens, when they suffice, show that this one's do.
    pub implied_by: Vec<PlaceId>,
}

#[derive(Clone, Debug, Default)]
pub struct TransitionFacts {
    /// Holds with an invariant or an unmarked siphon, where one of them shows it.
    pub dead: Verdict,
    /// For a transition that is dead only because an earlier one is: the one at the root.
    pub dead_after: Option<TransitionId>,
    /// For a dead transition at the root: tokens to add to the initial marking that remove its cause.
    pub lacks: Vec<(PlaceId, Tokens)>,
    /// Fails with a trace after which it can never fire, where one is known.
    pub live: Verdict,
    /// How often it can fire at most.
    pub firing_bound: Option<StructuralBound>,
    /// How many times it can be enabled at once, at most.
    pub enabling_bound: Option<Amount>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
pub struct Classes {
    pub ordinary: bool,
    pub pure: bool,
    pub state_machine: bool,
    pub marked_graph: bool,
    pub free_choice: bool,
    pub extended_free_choice: bool,
    pub equal_conflict: bool,
    pub asymmetric_choice: bool,
    pub connected: bool,
    pub strongly_connected: bool,
}

/// Two partitions of the transitions.
#[derive(Clone, Debug, Default)]
pub struct Conflicts {
    /// Transitions with the same inputs and weights. One without inputs is alone in its set.
    pub equal: Vec<Vec<TransitionId>>,
    /// Transitions linked by a chain of shared input places.
    pub coupled: Vec<Vec<TransitionId>>,
    pub equal_set_of: IdVec<TransitionId, usize>,
    pub coupled_set_of: IdVec<TransitionId, usize>,
}

#[derive(Clone, Debug, Default)]
pub struct Component {
    pub places: Vec<PlaceId>,
    pub transitions: Vec<TransitionId>,
    pub strongly_connected: bool,
    pub ordinary: bool,
    pub equal_conflict: bool,
    /// Has a node without inputs or without outputs: it is fed from outside, or it ends.
    pub open: bool,
    pub equal_conflict_sets: usize,
    pub coupled_conflict_sets: usize,
    pub rank: Option<usize>,
    pub condition: Option<RankCondition>,
    /// Whether one of its siphons starts without tokens.
    pub has_unmarked_siphon: Option<bool>,
}

/// What the rank theorems say of a component: whether some marking makes it live and bounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RankCondition {
    /// A single node; the theorems do not apply.
    Isolated,
    /// No such marking.
    NotStronglyConnected,
    /// No such marking: some transition is in no T-semiflow.
    Inconsistent,
    /// No such marking: the rank is not below the number of equal conflict sets.
    RankTooHigh,
    /// The necessary condition holds and the sufficient one does not: undecided.
    Necessary,
    /// There is such a marking: the rank is one less than the number of coupled conflict sets.
    Sufficient,
}

/// Minimal semiflows, each with gcd 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Semiflows<I> {
    pub vectors: Vec<Vector<I>>,
    /// Whether `vectors` holds them all.
    pub complete: bool,
    /// How many there are in all, which may be known though the list was cut.
    pub count: Option<Int>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PlaceSets {
    pub sets: Vec<Vec<PlaceId>>,
    pub complete: bool,
}

/// The structural properties hold with their vector, and fail with the nodes that break them.
#[derive(Clone, Debug, Default)]
pub struct Properties {
    pub conservative: Verdict,
    pub consistent: Verdict,
    pub structurally_bounded: Verdict,
    pub structurally_repetitive: Verdict,
    pub partially_conservative: Verdict,
    pub partially_consistent: Verdict,
    pub partially_repetitive: Verdict,
    pub structurally_live: Verdict,
    /// Any marking can be reached from any other.
    pub controllable: Verdict,
    /// Every two transitions are in a B-fair relation.
    pub b_fair: Verdict,
    /// Every siphon holds a marked trap. Fails with a siphon that holds none.
    pub siphon_trap: Verdict,
    pub bounded: Verdict,
    pub safe: Verdict,
    pub quasi_live: Verdict,
    pub deadlock_free: Verdict,
    pub never_stuck: Verdict,
    pub live: Verdict,
    pub reversible: Verdict,
    pub has_home_state: Verdict,
    pub sound: Verdict,
}

impl Properties {
    /// Those that depend on the marking and the firing rule.
    pub fn of_behaviour(&self) -> [&Verdict; 9] {
        [
            &self.deadlock_free,
            &self.never_stuck,
            &self.live,
            &self.quasi_live,
            &self.bounded,
            &self.safe,
            &self.reversible,
            &self.has_home_state,
            &self.sound,
        ]
    }

    /// Each property with its key in reports and certificates.
    pub fn all(&self) -> [(&'static str, &Verdict); 20] {
        [
            ("conservative", &self.conservative),
            ("consistent", &self.consistent),
            ("structurally_bounded", &self.structurally_bounded),
            ("structurally_repetitive", &self.structurally_repetitive),
            ("partially_conservative", &self.partially_conservative),
            ("partially_consistent", &self.partially_consistent),
            ("partially_repetitive", &self.partially_repetitive),
            ("structurally_live", &self.structurally_live),
            ("controllable", &self.controllable),
            ("b_fair", &self.b_fair),
            ("siphon_trap", &self.siphon_trap),
            ("bounded", &self.bounded),
            ("safe", &self.safe),
            ("quasi_live", &self.quasi_live),
            ("deadlock_free", &self.deadlock_free),
            ("never_stuck", &self.never_stuck),
            ("live", &self.live),
            ("reversible", &self.reversible),
            ("has_home_state", &self.has_home_state),
            ("sound", &self.sound),
        ]
    }
}

impl PlaceFacts {
    pub(super) fn limit(&mut self, most: Int, method: super::Method, evidence: Evidence) {
        debug_assert!(most >= self.at_least.into() && !self.bounded.fails());
        if self.at_most.as_ref().is_none_or(|known| most < *known) {
            self.at_most = Some(most);
            self.bounded = Verdict::Holds(method, evidence);
        }
    }

    pub(super) fn reach(&mut self, tokens: Tokens, evidence: Evidence) {
        debug_assert!(self.at_most.as_ref().is_none_or(|most| *most >= tokens.into()));
        if tokens > self.at_least {
            (self.at_least, self.fullest) = (tokens, Some(evidence));
        }
    }
}

/// One source place, one sink place, and every node on a path between them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Workflow {
    pub source: PlaceId,
    pub sink: PlaceId,
    /// How it is unsound, where known. The trace is in [`Properties::sound`].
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
