//! What an analysis has found, as the layers outside read it.

use super::Property;
use super::cuts::Cuts;
use super::estimate::Estimate;
use super::jam::Jam;
use super::lemmas::LemmaFacts;
use super::problem::Problem;
use super::property::Properties;
use super::question::Question;
use super::temporal::Doubt;
use super::verdict::{Evidence, Verdict};
use crate::algebra::Int;
use crate::analysis::free_choice::{Cover, Decomposition, Fault, Processes, RoutedLiveness};
use crate::analysis::structure::congruences::Congruences;
use crate::analysis::structure::{
    Amount, Classes, Component, Conflicts, PlaceSets, Semiflows, StructuralBound, Vector, Workflow,
};
use crate::analysis::timed::Timed;
use crate::net::Ends;
use crate::net::{IdVec, Net, PlaceId, PlaceTokens, Tokens, TransitionId};
use std::collections::BTreeMap;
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
    pub congruences: Option<Arc<Congruences>>,
    /// Minimal siphons and traps.
    pub siphons: Option<Arc<PlaceSets>>,
    pub traps: Option<Arc<PlaceSets>>,
    /// For each listed siphon for which it is known, whether some reachable marking leaves it
    /// empty.
    pub can_empty: BTreeMap<Vec<PlaceId>, bool>,
    /// The different ways to get stuck, as a whole or else in a part.
    pub jams: Vec<Jam>,
    pub places: IdVec<PlaceId, PlaceFacts>,
    pub transitions: IdVec<TransitionId, TransitionFacts>,
    properties: Properties,
    /// One for each of [`Problem::claims`].
    pub claims: Vec<Verdict>,
    /// By the index of the claim.
    pub doubts: BTreeMap<usize, Doubt>,
    /// The lead or distance that the claim with this index speaks of.
    pub values: BTreeMap<usize, Estimate>,
    /// How many are reachable.
    pub markings: Option<Amount>,
    pub cuts: Option<Cuts>,
    pub ends: Ends,
    /// For each exact ending, whether it is reachable.
    pub endings: Vec<Verdict>,
    pub workflow: Option<Workflow>,
    pub design: Design,
    pub lemmas: LemmaFacts,
    /// The net that they are about, if it is not the problem's. See [`Facts::described`].
    pub net: Option<Arc<Net>>,
}

impl Facts {
    pub fn unknown(problem: &Problem) -> Facts {
        Facts {
            places: IdVec::filled(PlaceFacts::default(), problem.net.place_count()),
            transitions: IdVec::filled(TransitionFacts::default(), problem.net.transition_count()),
            claims: vec![Verdict::default(); problem.claims.len()],
            endings: vec![Verdict::default(); problem.endings.len()],
            lemmas: LemmaFacts {
                verdicts: problem
                    .lemma_places()
                    .map(|place| (place, Verdict::default()))
                    .collect(),
                proved: None,
            },
            ..Facts::default()
        }
    }

    /// From the facts about the same workflow with one token in its source.
    pub fn adopt_soundness(&mut self, started: Facts) {
        *self.verdict_mut(Property::Sound.into()) = started[Property::Sound].clone();
        self.workflow = started.workflow;
    }

    /// For each transition, whether it is known to be dead.
    pub fn dead(&self) -> IdVec<TransitionId, bool> {
        self.transitions
            .iter()
            .map(|transition| transition.dead.holds())
            .collect()
    }

    /// Whether the net runs for ever, and it is known which of its transitions can stop.
    pub fn has_all_losses(&self) -> bool {
        let is_settled = |facts: &TransitionFacts| !facts.live.is_open() && !facts.dead.is_open();
        self[Property::DeadlockFree].holds()
            && self[Property::Live].fails()
            && self.transitions.iter().all(is_settled)
    }

    /// Counts the findings that may become a warning. The count never falls.
    pub fn faults(&self) -> usize {
        let dead = self.transitions.iter().filter(|facts| facts.dead.holds());
        let unbounded = self.places.iter().filter(|facts| facts.bounded.fails());
        let false_claims = self.claims.iter().filter(|verdict| verdict.fails());
        let stops = self[Property::NeverStuck].trace().is_some() || self.has_all_losses();
        dead.count() + unbounded.count() + false_claims.count() + usize::from(stops)
    }

    #[cfg(test)]
    pub fn assume_live(&mut self) {
        self.properties[Property::Live] = Verdict::Holds(super::Method::Reduction, Evidence::None);
    }

    pub(super) fn verdict_mut(&mut self, question: Question) -> &mut Verdict {
        match question {
            Question::Net(property) => &mut self.properties[property],
            Question::Bounded(place) => &mut self.places[place].bounded,
            Question::Implicit(place) => &mut self.places[place].implicit,
            Question::Dead(transition) => &mut self.transitions[transition].dead,
            Question::Live(transition) => &mut self.transitions[transition].live,
            Question::Claim(index) => &mut self.claims[index],
            Question::Ending(index) => &mut self.endings[index],
        }
    }
}

impl<Q: Into<Question>> std::ops::Index<Q> for Facts {
    type Output = Verdict;

    #[inline]
    fn index(&self, question: Q) -> &Verdict {
        match question.into() {
            Question::Net(property) => &self.properties[property],
            Question::Bounded(place) => &self.places[place].bounded,
            Question::Implicit(place) => &self.places[place].implicit,
            Question::Dead(transition) => &self.transitions[transition].dead,
            Question::Live(transition) => &self.transitions[transition].live,
            Question::Claim(index) => &self.claims[index],
            Question::Ending(index) => &self.endings[index],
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
    /// For a dead transition at the root: tokens to add to the initial marking that remove its
    /// cause.
    pub lacks: Vec<PlaceTokens>,
    /// Fails with a trace after which it can never fire, where one is known.
    pub live: Verdict,
    /// How often it can fire at most.
    pub firing_bound: Option<StructuralBound>,
    /// How many times it can be enabled at once, at most.
    pub enabling_bound: Option<Amount>,
}

/// Each part is `None` for a net outside its class, or if the budget ended first.
#[derive(Clone, Debug, Default)]
pub struct Design {
    pub decomposition: Option<Arc<Decomposition>>,
    pub liveness: Option<Arc<RoutedLiveness>>,
    pub p_components: Option<Cover<PlaceId>>,
    pub t_components: Option<Cover<TransitionId>>,
    pub processes: Option<Processes>,
    pub faults: Vec<Fault>,
    /// Only for a net with a delay or a route.
    pub timed: Option<Timed>,
}
