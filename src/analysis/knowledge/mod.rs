//! Questions, findings and evidence, and the one place where facts change. Knows no algorithm.

mod apply;
mod cuts;
mod estimate;
mod facts;
mod finding;
mod head_start;
mod jam;
mod lemmas;
mod memory;
mod problem;
mod property;
mod question;
mod temporal;
mod untimed;
mod verdict;

pub use cuts::{Cut, Cuts, Gain, Position};
pub use estimate::Estimate;
pub use facts::{Facts, PlaceFacts, TransitionFacts};
pub use finding::{Finding, Findings, Lift, PlaceDetail, SubProblem, TransitionDetail};
pub use head_start::HeadStart;
pub use jam::{Cause, Jam, MOST_JAMS, NoReturn, Wait, Want};
pub use lemmas::Lemmas;
pub use memory::Memory;
pub use problem::{Options, Problem};
pub use property::Property;
pub use question::{Effort, Question, Topic};
pub use temporal::{Doubt, TemporalClaim};
pub use verdict::{Evidence, Method, Premise, Reason, Verdict};

use crate::algebra::{Budget, Limit};
use crate::analysis::firing::{Circuit, Graph};
use crate::analysis::prover::{Premises, Prover};
use crate::analysis::structure::Shape;
use crate::net::{Claim, Goal, Marking, Net, Temporal};
use rustc_hash::FxHashSet;
use std::sync::{Arc, OnceLock};

/// The inequalities that the transitions named in all claims may expand to.
const MOST_GOAL_TERMS: usize = 1_000_000;

/// What is known of one problem so far, and what is asked. It reads as its [`Facts`].
pub struct Knowledge<'a> {
    pub problem: &'a Problem,
    pub net: &'a Net,
    pub options: Options,
    /// How many derived nets lie between this one and the user's.
    pub depth: usize,
    /// One for each claim about markings.
    pub goals: Arc<[Option<ClaimGoal>]>,
    temporal: Vec<TemporalClaim>,
    facts: Facts,
    asked: Vec<Topic>,
    /// Topics that count as asked for as long as they may help an open claim.
    supporting: Vec<Topic>,
    /// The questions that claims ask one by one.
    claimed: FxHashSet<Question>,
    shape: Option<Arc<Shape>>,
    premises: Option<Arc<Premises>>,
    graph: Option<Arc<Graph>>,
    candidates: Vec<Marking>,
    head_start: HeadStart,
    is_resumed: bool,
    revision: usize,
    is_contradictory: bool,
}

/// The markings that decide a claim.
pub struct ClaimGoal {
    pub goal: Goal,
    /// Whether the claim holds if one of them is reachable.
    pub holds_if_reached: bool,
    circuit: OnceLock<Arc<Circuit>>,
}

impl ClaimGoal {
    #[inline]
    pub fn circuit(&self) -> &Arc<Circuit> {
        self.circuit
            .get_or_init(|| Arc::new(Circuit::new(&self.goal)))
    }
}

impl std::ops::Deref for Knowledge<'_> {
    type Target = Facts;

    fn deref(&self) -> &Facts {
        &self.facts
    }
}

impl<'a> Knowledge<'a> {
    pub fn new(problem: &'a Problem, options: Options, depth: usize, budget: &Budget) -> Self {
        let net = &*problem.net;
        let mut facts = Facts::unknown(problem);
        facts.ends = problem.ends();
        if problem.endings.is_empty() {
            *facts.verdict_mut(Property::CanAlwaysEnd.into()) =
                Verdict::Unknown(Reason::NotApplicable);
        }
        for place in net.places() {
            facts.places[place].at_least = net.initial()[place];
        }
        let mut room = MOST_GOAL_TERMS;
        let mut temporal = Vec::new();
        let goal_of = |(index, (claim, verdict)): (usize, (&Claim, &mut Verdict))| {
            budget.check_clock().ok()?;
            if problem.names_lemma(index) {
                *verdict = Verdict::Unknown(Reason::Lemma);
                return None;
            }
            let rest = Goal::size_of_claim(net, claim).and_then(|size| room.checked_sub(size));
            if rest.is_none() {
                *verdict = Verdict::Unknown(Reason::Limit(Limit::Assertions));
            }
            room = rest?;
            if let Claim::Temporal(formula, fairness) = claim {
                let written = Temporal::of(net, formula);
                temporal.push(TemporalClaim {
                    index,
                    is_branching: formula.is_branching(),
                    simplest: Arc::new(written.clone()),
                    written,
                    fairness: fairness.clone(),
                });
            }
            let (goal, holds_if_reached) = Goal::of_claim(net, claim)?;
            Some(ClaimGoal {
                goal,
                holds_if_reached,
                circuit: OnceLock::new(),
            })
        };
        Knowledge {
            problem,
            net,
            options,
            depth,
            goals: problem
                .claims
                .iter()
                .zip(&mut facts.claims)
                .enumerate()
                .map(goal_of)
                .collect(),
            temporal,
            facts,
            asked: Vec::new(),
            supporting: Vec::new(),
            claimed: FxHashSet::default(),
            shape: None,
            premises: None,
            graph: None,
            candidates: Vec::new(),
            head_start: HeadStart::default(),
            is_resumed: false,
            revision: 0,
            is_contradictory: false,
        }
    }

    pub fn ask(&mut self, topics: &[Topic]) {
        self.asked.extend(topics);
        if topics.contains(&Topic::Reachability) {
            self.claimed
                .extend(self.problem.claims.iter().filter_map(Question::behind));
        }
        self.support_open_claims();
    }

    /// So the user's claims get the same answers, whatever else is asked.
    pub fn support_open_claims(&mut self) {
        self.supporting.clear();
        if self.depth > 0 || !self.asked.contains(&Topic::Reachability) {
            return;
        }
        let claims = self.problem.claims.iter().zip(&self.facts.claims);
        let open = claims.filter(|(_, verdict)| **verdict == Verdict::Unknown(Reason::Budget));
        for topic in open.flat_map(|(claim, _)| Topic::supporting(claim, self.net)) {
            if !self.asked.contains(topic) && !self.supporting.contains(topic) {
                self.supporting.push(*topic);
            }
        }
    }

    pub fn has_asked(&self, topic: Topic) -> bool {
        self.asked.contains(&topic) || self.supporting.contains(&topic)
    }

    pub fn asks_for_structure_only(&self) -> bool {
        matches!(self.asked[..], [Topic::Structure | Topic::StructuralBounds])
    }

    /// Whether the bounds of all places and the tests of all transitions are likely to be needed.
    pub fn asks_of_nodes(&self) -> bool {
        let topics = [
            Topic::Structure,
            Topic::StructuralBounds,
            Topic::Bounds,
            Topic::Dead,
        ];
        self.depth > 0 || topics.into_iter().any(|topic| self.has_asked(topic))
    }

    /// Whether a claim asks it.
    pub fn is_claimed(&self, question: Question) -> bool {
        self.claimed.contains(&question)
    }

    pub fn is_asked(&self, question: Question) -> bool {
        self.has_asked(question.topic(self.problem)) || self.is_claimed(question)
    }

    /// Whether the question is asked, open, and not known to be beyond every engine.
    pub fn wants(&self, question: impl Into<Question>) -> bool {
        let question = question.into();
        matches!(self[question], Verdict::Unknown(Reason::Budget)) && self.is_asked(question)
    }

    /// The topics on which there is work left.
    pub fn wanted(&self) -> Vec<Topic> {
        let is_open = |question| matches!(self[question], Verdict::Unknown(Reason::Budget));
        let has_open_claim = |topic| {
            let mut claims = (0..self.claims.len()).map(Question::Claim);
            claims.any(|claim| is_open(claim) && claim.topic(self.problem) == topic)
        };
        let has_work = |&topic: &Topic| match topic {
            Topic::Net(Property::Bounded) => {
                is_open(Property::Bounded.into())
                    || self.net.places().map(Question::Bounded).any(is_open)
            }
            Topic::Net(property) => is_open(property.into()),
            Topic::Bounds => self.places.iter().any(|place| place.bound.is_none()),
            Topic::Implicit => self.net.places().map(Question::Implicit).any(is_open),
            Topic::Dead => self.net.transitions().map(Question::Dead).any(is_open),
            Topic::Live => self.net.transitions().map(Question::Live).any(is_open),
            Topic::Reachability | Topic::Fairness | Topic::Lead => has_open_claim(topic),
            Topic::Linear => self.temporal_work().any(|claim| !claim.is_branching),
            Topic::Branching => has_open_claim(topic),
            Topic::Endings => (0..self.endings.len()).map(Question::Ending).any(is_open),
            Topic::Markings(_) => self.markings.is_none(),
            Topic::StuckTrace => self.lacks_trace(&self[Property::NeverStuck]),
            _ => true,
        };
        let claimed = self.claimed.iter().filter(|&&question| is_open(question));
        let asked = self.asked.iter().chain(&self.supporting);
        let mut wanted: Vec<Topic> = asked.copied().filter(has_work).collect();
        for topic in claimed.map(|question| question.topic(self.problem)) {
            if !wanted.contains(&topic) {
                wanted.push(topic);
            }
        }
        wanted
    }

    /// Whether it fails without a trace, though a search might find one.
    pub fn lacks_trace(&self, verdict: &Verdict) -> bool {
        // A trace that was too long to keep is not looked for again.
        verdict.fails() && verdict.trace().is_none() && verdict.method() != Some(Method::Trace)
    }

    pub fn wants_deadlock(&self) -> bool {
        self.wants(Property::DeadlockFree) || self.wants(Property::NeverStuck)
    }

    /// Whether the liveness of the net or of some transition is wanted.
    pub fn wants_liveness(&self) -> bool {
        self.wants(Property::Live)
            || self
                .net
                .transitions()
                .any(|id| self.wants(Question::Live(id)))
    }

    /// The claims about markings that are still open, each with its index.
    pub fn open_goals(&self) -> impl Iterator<Item = (usize, &ClaimGoal)> {
        let open = self
            .goals
            .iter()
            .enumerate()
            .filter(|&(index, _)| self.claims[index].is_open());
        open.filter_map(|(index, goal)| Some((index, goal.as_ref()?)))
    }

    /// The temporal claims that are open, and those of LTL that fail without a run.
    pub fn temporal_work(&self) -> impl Iterator<Item = &TemporalClaim> {
        self.temporal.iter().filter(|claim| {
            let verdict = &self.claims[claim.index];
            verdict.is_open() || !claim.is_branching && self.lacks_trace(verdict)
        })
    }

    pub fn temporal_claims(&self) -> &[TemporalClaim] {
        &self.temporal
    }

    /// Empty until the structure stage has had its first turn.
    pub fn shape(&self) -> &Shape {
        static UNKNOWN: std::sync::LazyLock<Shape> = std::sync::LazyLock::new(Shape::default);
        self.shape.as_deref().unwrap_or_else(|| &UNKNOWN)
    }

    /// What an earlier analysis has left of the shape of a net with the same arcs.
    pub fn recalled_shape(&self) -> Option<Arc<Shape>> {
        self.shape.clone()
    }

    pub fn head_start(&self) -> &HeadStart {
        &self.head_start
    }

    /// Whether it goes on from facts that the user has been shown.
    pub fn is_resumed(&self) -> bool {
        self.is_resumed
    }

    pub fn premises(&self) -> Option<&Arc<Premises>> {
        self.premises.as_ref()
    }

    /// A new prover with all that is known of the state equation, once there are premises.
    pub fn prover(&self) -> Option<Prover<'a>> {
        let mut prover = self.premises.as_ref()?.prover(self.net);
        prover.congruences = self.congruences.clone().unwrap_or_default();
        Some(prover)
    }

    /// The whole reachability graph, if it has been explored.
    pub fn graph(&self) -> Option<&Graph> {
        self.graph.as_deref()
    }

    pub fn candidates(&self) -> &[Marking] {
        &self.candidates
    }

    /// Counts the changes.
    pub fn revision(&self) -> usize {
        self.revision
    }

    pub fn is_contradictory(&self) -> bool {
        self.is_contradictory
    }
}
