//! Why a verdict stands, in words.

use super::{Names, agree, code, count};
use crate::analysis::{
    Component, Congruence, Estimate, Evidence, Limit, Method, Premise, RankCondition, Reason,
    Verdict,
};
use crate::net::{Claim, NoWorkflow};

/// The name of a technique, in messages and in the JSON report.
pub fn method(method: Method) -> &'static str {
    match method {
        Method::Graph => "net structure",
        Method::LinearAlgebra => "linear algebra",
        Method::StateEquation => "state equation",
        Method::StateEquationWithTraps => "state equation with traps",
        Method::Modulo => "state equation over the integers",
        Method::ExactStateEquation => "state equation, which is exact for this net",
        Method::RankAfterRemoval => "rank theorem on a simpler net",
        Method::Coverability => "coverability graph",
        Method::UnmarkedSiphon => "unmarked siphon",
        Method::Concurrency => "concurrency relation",
        Method::CuttingPlace => "cutting place",
        Method::Lemmas => "implicit places",
        Method::RankTheorem => "rank theorem",
        Method::SiphonTrap => "siphon-trap property",
        Method::EqualConflict => "equal-conflict theorem",
        Method::SingleSemiflow => "single T-semiflow",
        Method::HomeStates => "home-state theorem",
        Method::SingleInput => "single-input subnets",
        Method::Processes => "sequential processes (DSSP)",
        Method::BackwardCoverability => "backward coverability",
        Method::Reduction => "reduction",
        Method::Complement => "complement places",
        Method::ShortCircuit => "short-circuited net",
        Method::Consequence(from) => premise(from),
        Method::Trace => "trace",
        Method::Exploration => "exploration",
    }
}

fn premise(premise: Premise) -> &'static str {
    match premise {
        Premise::PlaceBounds => "the bounds of the places",
        Premise::StructurallyBounded => "the net is structurally bounded",
        Premise::Unbounded => "the net is unbounded",
        Premise::LiveTransition => "a live transition",
        Premise::FiniteFirings => "every run is finite",
        Premise::Deadlock => "a dead marking is reachable",
        Premise::DeadTransition => "a dead transition",
        Premise::DeadSuppliers => "only dead transitions fill an input",
        Premise::EachCanFire => "every transition can fire",
        Premise::Reversible => "the net can always return to its start",
        Premise::LostTransition => "a transition can stop for good",
        Premise::EachIsLive => "every transition is live",
        Premise::NoChange => "no firing changes the marking",
        Premise::StructurallyBFair => "the net is B-fair from every marking",
        Premise::Controllable => "every firing can be undone",
    }
}

pub fn reason(reason: Reason) -> &'static str {
    match reason {
        Reason::Budget => "not decided within the budget",
        Reason::NotAsked => "not asked",
        Reason::Incidental => "no search is made for this alone",
        Reason::Contradiction => {
            "two methods disagree on this net, which is a bug in pnet: please report it"
        }
        Reason::Lemma => "it names an implicit place, and was not decided on the net with those",
        Reason::Time => "it depends on time, which is ignored",
        Reason::Inconclusive => "no method decides it",
        Reason::NotApplicable => "does not apply to this net",
        Reason::Limit(Limit::DiagramTokens) => {
            "past the limit of 65,536 tokens a place in a decision diagram"
        }
        Reason::Limit(Limit::Size(which)) => which,
        Reason::Limit(Limit::Memory) => {
            "past the limit on memory, which is 160 MB for one method and 640 MB for all"
        }
        Reason::Limit(Limit::Overflow) => "past the limit of 64 bits for a count of tokens",
        Reason::Limit(Limit::Assertions) => {
            "past the limit of 1,000,000 terms for all assertions about transitions, where a `mutex` has those of each pair"
        }
    }
}

/// The lead or the distance that a claim speaks of, as in `the lead is 3`.
pub fn value(claim: &Claim, value: &Estimate) -> String {
    let value = match value {
        Estimate::Between(least, Some(most)) if least == most => least.to_string(),
        Estimate::Between(least, Some(most)) => format!("{least} to {most}"),
        Estimate::Between(least, None) => format!("at least {least}"),
        Estimate::Unbounded => "unbounded".into(),
    };
    let noun = if matches!(claim, Claim::Distance(..)) {
        "distance"
    } else {
        "lead"
    };
    format!("the {noun} is {value}")
}

/// What the rank theorems say of a component, with the numbers that they compare.
pub fn rank_condition(component: &Component) -> Option<String> {
    let equal = count(component.equal_conflict_sets, "equal conflict set");
    let coupled = count(component.coupled_conflict_sets, "coupled conflict set");
    Some(match (component.condition?, component.rank) {
        (RankCondition::Isolated, _) => "does not apply to a single node".into(),
        (RankCondition::NotStronglyConnected, _) => {
            "does not apply, as the net is not strongly connected".into()
        }
        (RankCondition::Inconsistent, _) => "does not apply, as the net is not consistent".into(),
        (RankCondition::RankTooHigh, Some(rank)) => {
            format!(
                "fails, as rank {rank} is not below {equal}: no marking makes the net live and bounded"
            )
        }
        (RankCondition::Necessary, Some(rank)) => {
            format!(
                "the necessary one holds, as rank {rank} is below {equal}, and the sufficient one does not ({coupled})"
            )
        }
        (RankCondition::Sufficient, Some(rank)) => {
            format!(
                "holds, as rank {rank} is one less than {coupled}: some marking makes the net live and bounded"
            )
        }
        (_, None) => return None,
    })
}

impl Names<'_> {
    /// The method and its evidence, or the reason that there is no answer.
    pub fn grounds(&self, verdict: &Verdict) -> String {
        match verdict {
            Verdict::Unknown(why) => reason(*why).into(),
            Verdict::Holds(how, evidence) | Verdict::Fails(how, evidence) => {
                match (how, self.evidence(evidence)) {
                    (Method::Trace | Method::Consequence(_), Some(evidence)) => evidence,
                    (Method::RankAfterRemoval, Some(nodes)) => {
                        format!(
                            "{}: {}",
                            method(*how),
                            nodes.replacen("because of", "without", 1)
                        )
                    }
                    (_, Some(evidence)) => format!("{}: {evidence}", method(*how)),
                    (_, None) => method(*how).into(),
                }
            }
        }
    }

    pub fn no_workflow(&self, obstacle: &NoWorkflow) -> String {
        match obstacle {
            NoWorkflow::Sources(places) if places.is_empty() => {
                "a transition fills every place, so the net has no source place".into()
            }
            NoWorkflow::Sinks(places) if places.is_empty() => {
                "the net has no sink place, which transitions only fill".into()
            }
            NoWorkflow::Sources(places) => {
                format!(
                    "the net has more than one source place: {}",
                    self.all(places)
                )
            }
            NoWorkflow::Sinks(places) => {
                format!("the net has more than one sink place: {}", self.all(places))
            }
            NoWorkflow::Unreached(source, nodes) => {
                format!(
                    "no path leads from the source {} to {}",
                    self.one(*source),
                    self.all(nodes)
                )
            }
            NoWorkflow::Astray(sink, nodes) => {
                format!(
                    "no path leads from {} to the sink {}",
                    self.all(nodes),
                    self.one(*sink)
                )
            }
            NoWorkflow::Cases(source) => {
                let tokens = count(self.named.net.initial()[*source], "token");
                format!(
                    "the source {} starts with {tokens}, and not with one",
                    self.one(*source)
                )
            }
            NoWorkflow::Marked(places) => format!(
                "only the source may start with a token, but {} {} too",
                self.all(places),
                agree(places.len(), "does", "do")
            ),
        }
    }

    pub fn congruence(
        &self,
        Congruence {
            weights,
            modulus,
            remainder,
        }: &Congruence,
    ) -> String {
        let sum = code(&self.sum(weights));
        match (*modulus == 2.into(), remainder.is_zero()) {
            (true, true) => format!("{sum} is always even"),
            (true, false) => format!("{sum} is always odd"),
            (false, true) => format!("{sum} is always a multiple of {modulus}"),
            (false, false) => {
                format!("{sum} is always {remainder} more than a multiple of {modulus}")
            }
        }
    }

    pub fn evidence(&self, evidence: &Evidence) -> Option<String> {
        Some(match evidence {
            Evidence::None => return None,
            Evidence::Invariant(invariant) if invariant.weights.is_empty() => return None,
            Evidence::Invariant(invariant) => self.invariant(invariant, None),
            Evidence::Repetition(counts) if counts.is_empty() => return None,
            Evidence::Repetition(counts) => {
                format!("the firing counts {}", code(&self.sum(counts)))
            }
            Evidence::Siphon(places) => format!("the siphon of {}", self.all(places)),
            Evidence::Trap(places) => format!("the trap of {}", self.all(places)),
            Evidence::Places(places) if places.is_empty() => return None,
            Evidence::Places(places) => format!("because of {}", self.all(places)),
            Evidence::Transitions(transitions) if transitions.is_empty() => return None,
            Evidence::Transitions(transitions) => format!("because of {}", self.all(transitions)),
            Evidence::Refutation(refutation)
                if let Some(first) = refutation.congruences().next() =>
            {
                let has_others = refutation.congruences().any(|other| other != first);
                self.congruence(first) + if has_others { ", and the like" } else { "" }
            }
            Evidence::Marking(marking) => format!("the marking {}", self.marking(marking)),
            Evidence::Refutation(refutation) => match refutation.traps.as_slice() {
                [] => return None,
                [trap] => format!("the marked trap of {}", self.all(trap)),
                traps => count(traps.len(), "marked trap"),
            },
            Evidence::Trace(trace) => self.after(trace),
            Evidence::Seen(run, length) => self.after(&run[..*length]),
            Evidence::Pump { prefix, cycle } if prefix.is_empty() => {
                format!("{} can repeat for ever", self.trace(cycle))
            }
            Evidence::Pump { prefix, cycle } => {
                format!(
                    "{}, {} can repeat for ever",
                    self.after(prefix),
                    self.trace(cycle)
                )
            }
            Evidence::Explored(markings) => count(markings, "marking"),
        })
    }
}
