//! What engines and rules return.

use super::Knowledge;
use super::cuts::Cuts;
use super::estimate::Estimate;
use super::facts::Facts;
use super::jam::Jam;
use super::problem::Problem;
use super::question::{Question, Topic};
use super::temporal::Doubt;
use super::verdict::{Evidence, Method, Verdict};
use crate::algebra::Int;
use crate::analysis::firing::Graph;
use crate::analysis::free_choice::{Cover, Decomposition, Fault, Processes, RoutedLiveness};
use crate::analysis::prover::Premises;
use crate::analysis::structure::congruences::Congruences;
use crate::analysis::structure::{
    Amount, PlaceSets, Semiflows, Shape, StructuralBound, Vector, Workflow,
};
use crate::analysis::timed::Timed;
use crate::net::{Marking, PlaceId, PlaceTokens, Temporal, Tokens, TransitionId};
use std::sync::Arc;

/// One thing found. [`Knowledge::apply`] enters it.
pub enum Finding {
    /// The first answer stays, unless this one [improves on it](Verdict::improves_on).
    Verdict(Question, Verdict),
    /// The same, but its method and evidence replace those of an earlier answer.
    Restated(Question, Verdict),
    /// A reachable marking has this many tokens in the place.
    AtLeast(PlaceId, Tokens, Evidence),
    AtMost(PlaceId, Int, Method, Evidence),
    Place(PlaceId, PlaceDetail),
    Transition(TransitionId, TransitionDetail),
    Shape(Arc<Shape>),
    /// The largest siphon that starts empty.
    UnmarkedSiphon(Arc<[PlaceId]>),
    Premises(Arc<Premises>),
    /// The whole reachability graph.
    Graph(Arc<Graph>),
    /// A marking that reaches an open goal, and that no proof rules out.
    Candidate(Marking),
    /// A simpler form of the temporal claim with this index.
    Simplified(usize, Arc<Temporal>),
    /// The first on a claim stays.
    Doubt(usize, Doubt),
    Value(usize, Estimate),
    Markings(Amount),
    Congruences(Congruences),
    Workflow(Workflow),
    Rank(usize),
    PFlows(Vec<Vector<PlaceId>>),
    TFlows(Vec<Vector<TransitionId>>),
    PSemiflows(Arc<Semiflows<PlaceId>>),
    TSemiflows(Arc<Semiflows<TransitionId>>),
    Siphons(PlaceSets),
    Traps(PlaceSets),
    CanEmpty(Vec<PlaceId>, bool),
    Jams(Vec<Jam>),
    Cuts(Cuts),
    Decomposition(Arc<Decomposition>),
    RoutedLiveness(Arc<RoutedLiveness>),
    PComponents(Cover<PlaceId>),
    TComponents(Cover<TransitionId>),
    Processes(Processes),
    Faults(Vec<Fault>),
    Timed(Box<Timed>),
    /// Whether a place that is declared implicit never blocks.
    Lemma(PlaceId, Verdict),
    /// The facts about the net with its implicit places, all of which hold.
    WithLemmas(Arc<Facts>),
}

/// See [`PlaceFacts`].
pub enum PlaceDetail {
    StructuralBound(StructuralBound),
    ImplicitFrom(Int),
    /// The first list that is not empty stays.
    ImpliedBy(Vec<PlaceId>),
    Redundant,
}

/// See [`TransitionFacts`].
pub enum TransitionDetail {
    DeadAfter(TransitionId),
    Lacks(Vec<PlaceTokens>),
    FiringBound(StructuralBound),
    EnablingBound(Amount),
}

#[derive(Default)]
pub struct Findings {
    pub list: Vec<Finding>,
    pub sub_problems: Vec<SubProblem>,
}

impl Findings {
    pub fn push(&mut self, finding: Finding) {
        self.list.push(finding);
    }

    pub fn answer(&mut self, question: impl Into<Question>, verdict: Verdict) {
        self.push(Finding::Verdict(question.into(), verdict));
    }

    pub fn settle(
        &mut self,
        question: impl Into<Question>,
        holds: bool,
        method: Method,
        evidence: Evidence,
    ) {
        self.answer(question, Verdict::new(holds, method, evidence));
    }
}

/// A net made from another, whose answers say something of that one.
pub struct SubProblem {
    pub problem: Problem,
    pub topics: Vec<Topic>,
    pub lift: Box<dyn Lift>,
}

/// The way back from a sub-problem.
pub trait Lift: Send {
    /// Called whenever more is known of the derived net, and once more when no more will be.
    fn lift(&self, derived: &Facts, is_final: bool, original: &Knowledge, found: &mut Findings);

    /// The last round of deciding that its answers are worth.
    fn last_round(&self) -> u32 {
        u32::MAX
    }
}
