//! The report as JSON. `docs/cli.md` lists the keys; none is ever removed or changes its meaning.

use super::Report;
use super::writer::Writer;
use crate::algebra::Int;
use crate::analysis::{
    Amount, Component, Cut, Doubt, Estimate, Evidence, Flaw, Gain, Invariant, PlaceSets, Property,
    Question, RankCondition, Semiflows, StructuralBound, Vector, Verdict,
};
use crate::diagnostics::{fixes, wording};
use crate::driver::Scope;
use crate::ide::summary;
use crate::net::{Claim, Id, Label, Node, PlaceId, TransitionId};
use rustc_hash::FxHashMap;
use serde::Serialize;
use std::io::{Result, Write};
use std::sync::Arc;

pub fn write(report: &Report, out: &mut dyn Write) -> Result<()> {
    let mut json = Writer::new(out);
    json.section(|json| Sections::new(report).write(json))?;
    json.finish()
}

struct Sections<'a> {
    report: &'a Report<'a>,
    /// Names as JSON strings.
    places: Vec<String>,
    transitions: Vec<String>,
    /// Many nodes share one invariant, which is written once and then cited by its index.
    invariants: Vec<&'a Invariant>,
    indices: FxHashMap<*const Invariant, usize>,
}

impl<'a> Sections<'a> {
    fn new(report: &'a Report<'a>) -> Self {
        let named = report.named();
        let facts = report.facts;
        let quoted = |name: &str| serde_json::Value::from(name).to_string();
        let mut sections = Sections {
            report,
            places: named
                .places
                .iter()
                .map(|label| quoted(&label.name))
                .collect(),
            transitions: named
                .transitions
                .iter()
                .map(|label| quoted(&label.name))
                .collect(),
            invariants: Vec::new(),
            indices: FxHashMap::default(),
        };
        let mut by_value = FxHashMap::default();
        for place in facts.places.iter() {
            if let Some(StructuralBound::Finite(_, invariant)) = &place.structural_bound {
                sections
                    .indices
                    .entry(Arc::as_ptr(invariant))
                    .or_insert_with(|| {
                        *by_value.entry(&**invariant).or_insert_with(|| {
                            sections.invariants.push(invariant);
                            sections.invariants.len() - 1
                        })
                    });
            }
        }
        sections
    }

    fn write(&self, json: &mut Writer) -> Result<()> {
        let named = self.report.named();
        let facts = self.report.facts;
        json.field("schema", 1)?;
        json.key("net")?.record(|json| {
            json.field("name", &named.name)?;
            json.field("places", named.net.place_count())?;
            json.field("transitions", named.net.transition_count())?;
            json.field("arcs", named.net.arc_count())
        })?;
        if self.report.shows(Scope::Bounds) {
            json.key("places")?
                .list(self.report.places(), |json, place| {
                    json.record(|json| self.place(json, place))
                })?;
            json.key("invariants")?
                .list(&self.invariants, |json, invariant| {
                    self.vector(json, &invariant.weights)
                })?;
        }
        if self.report.shows(Scope::Flows) {
            self.rank(json)?;
            self.flows(json.key("p_flows")?, facts.p_flows.as_deref())?;
            self.flows(json.key("t_flows")?, facts.t_flows.as_deref())?;
        }
        if self.report.shows(Scope::PSemiflows) {
            self.semiflows(json.key("p_semiflows")?, facts.p_semiflows.as_deref())?;
        }
        if self.report.shows(Scope::TSemiflows) {
            self.semiflows(json.key("t_semiflows")?, facts.t_semiflows.as_deref())?;
        }
        if self.report.shows(Scope::Everything) {
            self.structure(json)?;
            self.behaviour(json)?;
            super::design::write(self.report, json)?;
        }
        match self.report.scope {
            Scope::Assertions => self.assertions(json)?,
            Scope::StateSpace => self.state_space(json)?,
            _ => {}
        }
        Ok(())
    }

    fn structure(&self, json: &mut Writer) -> Result<()> {
        let facts = self.report.facts;
        match facts.classes {
            Some(classes) => json.field("classes", classes)?,
            None => json.key("classes")?.record(|_| Ok(()))?,
        }
        json.key("components")?
            .list(&facts.components, |json, part| {
                json.record(|json| self.component(json, part))
            })?;
        if let Some(conflicts) = &facts.conflicts {
            json.key("conflicts")?.section(|json| {
                [("equal", &conflicts.equal), ("coupled", &conflicts.coupled)]
                    .iter()
                    .try_for_each(|(key, sets)| {
                        json.key(key)?
                            .list(sets.iter().filter(|set| set.len() > 1), |json, set| {
                                self.names(json, set)
                            })
                    })
            })?;
        }
        let congruences = facts.congruences.iter().flat_map(|found| &found.list);
        json.key("modulo_invariants")?
            .list(congruences, |json, each| {
                json.record(|json| {
                    self.vector(json.key("weights")?, &each.weights)?;
                    json.field("modulus", &each.modulus)?;
                    json.field("remainder", &each.remainder)
                })
            })?;
        let siphons = facts.siphons.iter().flat_map(|list| &list.sets);
        let can_empty: Vec<_> = siphons.map(|siphon| facts.can_empty.get(siphon)).collect();
        json.key("siphons")?.section(|json| {
            self.sets(json, facts.siphons.as_deref())?;
            json.field("can_empty", &can_empty)
        })?;
        json.key("traps")?
            .section(|json| self.sets(json, facts.traps.as_deref()))
    }

    fn behaviour(&self, json: &mut Writer) -> Result<()> {
        let facts = self.report.facts;
        let mut causes = FxHashMap::default();
        json.key("transitions")?
            .list(self.report.named().net.transitions(), |json, transition| {
                json.record(|json| self.transition(json, transition, &mut causes))
            })?;
        let places = self.report.places().into_iter();
        let finals: Vec<PlaceId> = places.filter(|&place| facts.ends.may_mark(place)).collect();
        self.names(json.key("finals")?, &finals)?;
        let endings = facts.ends.exact.iter().zip(&facts.endings);
        json.key("endings")?
            .list(endings, |json, (ending, verdict)| {
                json.record(|json| {
                    let tokens = ending
                        .iter()
                        .map(|arc| (self.quoted(arc.place), Int::from(arc.weight)));
                    json.key("tokens")?.vector(tokens)?;
                    json.field("reachable", verdict.value())
                })
            })?;
        if let Some(workflow) = &facts.workflow {
            json.key("workflow")?.record(|json| {
                json.field("source", self.name(workflow.source))?;
                json.field("sink", self.name(workflow.sink))?;
                json.field("flaw", workflow.flaw.map(flaw))
            })?;
        }
        json.key("properties")?.section(|json| {
            for property in Property::all() {
                json.key(property.key())?
                    .record(|json| self.answer(json, property.into()))?;
            }
            Ok(())
        })?;
        self.state_space(json)?;
        self.assertions(json)?;
        self.report.with_context(|context| {
            let cuts = fixes::declarations(context);
            json.key("suggestions")?.list(cuts, |json, (cut, text)| {
                json.record(|json| self.suggestion(json, cut, &text))
            })
        })
    }

    fn state_space(&self, json: &mut Writer) -> Result<()> {
        let markings = self.report.facts.markings.clone().map(Extent);
        json.key("state_space")?
            .record(|json| json.field("markings", markings))
    }

    fn assertions(&self, json: &mut Writer) -> Result<()> {
        let report = self.report;
        let lines = report.lines_of_assertions().into_iter().enumerate();
        json.key("assertions")?.list(lines, |json, (index, line)| {
            json.record(|json| {
                json.field("text", report.source.assertion_text(index))?;
                json.field("line", line)?;
                if let Some(id) = report.id_of(index) {
                    json.field("id", id)?;
                }
                if let Some(value) = report.facts.values.get(&index) {
                    json.key("value")?.record(|json| estimate(json, value))?;
                }
                match report.facts.doubts.get(&index) {
                    Some(Doubt::HoldsIfFair(fair)) => json.field("holds_if_fair", fair)?,
                    Some(_) => json.field("vacuous", true)?,
                    None => {}
                }
                self.answer(json, Question::Claim(index))
            })
        })
    }

    fn place(&self, json: &mut Writer, place: PlaceId) -> Result<()> {
        let named = self.report.named();
        let facts = &self.report.facts.places[place];
        label(json, &named.places[place])?;
        json.field("initial", Int::from(named.net.initial()[place]))?;
        if let Some(capacity) = named.net.capacity(place) {
            json.field("capacity", Int::from(capacity))?;
        }
        json.field(
            "structural_bound",
            facts
                .structural_bound
                .as_ref()
                .map(|bound| Extent(bound.amount())),
        )?;
        let proof = match &facts.structural_bound {
            Some(StructuralBound::Finite(_, invariant)) => {
                self.indices.get(&Arc::as_ptr(invariant))
            }
            _ => None,
        };
        json.field("bound_proof", proof)?;
        if !self.report.shows(Scope::Everything) {
            return Ok(());
        }
        json.field("bound", facts.bound.clone().map(Extent))?;
        json.field(
            "at_least",
            Int::from(facts.at_least.max(named.net.initial()[place])),
        )?;
        json.field("at_most", &facts.at_most)?;
        json.field("bounded", facts.bounded.value())?;
        json.field("implicit", facts.implicit.value())?;
        json.field("implicit_from", &facts.implicit_from)?;
        self.names(json.key("implied_by")?, &facts.implied_by)
    }

    /// `causes` has the first transition to cite each siphon or invariant, as thousands may share a
    /// large one.
    fn transition(
        &self,
        json: &mut Writer,
        transition: TransitionId,
        causes: &mut FxHashMap<*const (), TransitionId>,
    ) -> Result<()> {
        let facts = &self.report.facts.transitions[transition];
        label(json, &self.report.named().transitions[transition])?;
        json.field("dead", facts.dead.value())?;
        json.field("live", facts.live.value())?;
        json.field(
            "firing_bound",
            facts
                .firing_bound
                .as_ref()
                .map(|bound| Extent(bound.amount())),
        )?;
        json.field("enabling_bound", facts.enabling_bound.clone().map(Extent))?;
        match facts.dead_after {
            Some(root) => json.field("dead_after", self.name(root)),
            None if facts.dead.holds() => json.key("cause")?.record(|json| {
                let shared = match facts.dead.evidence() {
                    Some(Evidence::Siphon(places)) => Some(places.as_ptr().cast()),
                    Some(Evidence::Invariant(invariant)) => Some(Arc::as_ptr(invariant).cast()),
                    _ => None,
                };
                match shared
                    .map(|cause| *causes.entry(cause).or_insert(transition))
                    .filter(|&first| first != transition)
                {
                    Some(first) => {
                        json.field("method", facts.dead.method().map(wording::method))?;
                        json.field("same_as", self.name(first))
                    }
                    None => self.grounds(json, &facts.dead),
                }
            }),
            None => Ok(()),
        }
    }

    fn rank(&self, json: &mut Writer) -> Result<()> {
        let facts = self.report.facts;
        json.key("rank")?.record(|json| {
            json.field("rank", facts.rank)?;
            if self.report.shows(Scope::Everything) {
                json.field(
                    "equal_conflict_sets",
                    facts.conflicts.as_ref().map(|sets| sets.equal.len()),
                )?;
                json.field(
                    "coupled_conflict_sets",
                    facts.conflicts.as_ref().map(|sets| sets.coupled.len()),
                )?;
            }
            Ok(())
        })
    }

    fn component(&self, json: &mut Writer, component: &Component) -> Result<()> {
        self.names(json.key("places")?, &component.places)?;
        self.names(json.key("transitions")?, &component.transitions)?;
        json.field("strongly_connected", component.strongly_connected)?;
        json.field("rank", component.rank)?;
        json.field("equal_conflict_sets", component.equal_conflict_sets)?;
        json.field("coupled_conflict_sets", component.coupled_conflict_sets)?;
        json.field("rank_condition", component.condition.map(rank_condition))
    }

    fn suggestion(&self, json: &mut Writer, cut: &Cut, text: &str) -> Result<()> {
        let place = &cut.place;
        json.field("kind", "cutting")?;
        json.field("text", text)?;
        json.field("initial", Int::from(place.initial))?;
        for (key, arcs) in [
            ("producers", &place.producers),
            ("consumers", &place.consumers),
        ] {
            json.key(key)?.vector(
                arcs.iter()
                    .map(|arc| (self.quoted(arc.transition), Int::from(arc.weight))),
            )?;
        }
        json.key("invariant")?.record(|json| {
            self.vector(json.key("weights")?, &cut.invariant.terms)?;
            json.field("at_most", &cut.invariant.bound)
        })?;
        self.names(json.key("trap")?, &cut.trap)?;
        let bound = |gain: &Gain| {
            if let Gain::Bound(place, most) = gain {
                Some((*place, most.clone()))
            } else {
                None
            }
        };
        self.vector(
            json.key("tightens")?,
            &cut.brings.iter().filter_map(bound).collect::<Vec<_>>(),
        )?;
        for (key, gains) in [("proves", &cut.brings), ("supports", &cut.supports)] {
            let claim = |gain: &Gain| {
                if let Gain::Claim(index) = gain {
                    Some(*index)
                } else {
                    None
                }
            };
            json.field(key, gains.iter().filter_map(claim).collect::<Vec<_>>())?;
        }
        let is_about_deadlock = |gain: &Gain| match (gain, self.report.source.model()) {
            (Gain::Claim(index), Some(model)) => {
                matches!(
                    model.assertions[*index].claim,
                    Claim::DeadlockFree | Claim::NeverStuck
                )
            }
            _ => *gain == Gain::NoDeadlock,
        };
        json.field(
            "supports_deadlock_freeness",
            cut.supports.iter().any(is_about_deadlock),
        )
    }

    fn answer(&self, json: &mut Writer, question: Question) -> Result<()> {
        let verdict = &self.report.facts[question];
        json.field("holds", verdict.value())?;
        match self.report.why_not_applicable(question) {
            Some(reason) => json.field("reason", reason),
            None => self.grounds(json, verdict),
        }
    }

    fn grounds(&self, json: &mut Writer, verdict: &Verdict) -> Result<()> {
        let (method, evidence) = match verdict {
            Verdict::Unknown(reason) => return json.field("reason", wording::reason(*reason)),
            Verdict::Holds(method, evidence) | Verdict::Fails(method, evidence) => {
                (method, evidence)
            }
        };
        json.field("method", wording::method(*method))?;
        match evidence {
            Evidence::None => Ok(()),
            Evidence::Invariant(invariant) => json.key("invariant")?.record(|json| {
                self.vector(json.key("weights")?, &invariant.weights)?;
                json.field("total", &invariant.total)?;
                json.field("constant", invariant.is_constant())
            }),
            Evidence::Repetition(counts) => self.vector(json.key("firing_counts")?, counts),
            Evidence::Siphon(places) => self.names(json.key("siphon")?, places),
            Evidence::Trap(places) => self.names(json.key("trap")?, places),
            Evidence::Places(places) => self.names(json.key("places")?, places),
            Evidence::Transitions(transitions) => self.names(json.key("transitions")?, transitions),
            Evidence::Refutation(proof) => json
                .key("traps")?
                .list(&proof.traps, |json, trap| self.names(json, trap)),
            Evidence::Trace(trace) => self.names(json.key("trace")?, trace),
            Evidence::Seen(run, length) => self.names(json.key("trace")?, &run[..*length]),
            Evidence::Pump { prefix, cycle } => {
                self.names(json.key("prefix")?, prefix)?;
                self.names(json.key("cycle")?, cycle)
            }
            Evidence::Marking(marking) => {
                let marked = marking.entries().filter(|&(_, &tokens)| tokens > 0);
                json.key("marking")?
                    .vector(marked.map(|(place, &tokens)| (self.quoted(place), Int::from(tokens))))
            }
            Evidence::Explored(markings) => json.field("markings", markings),
        }
    }

    fn flows<I: Into<Node> + Copy>(
        &self,
        json: &mut Writer,
        basis: Option<&Vec<Vector<I>>>,
    ) -> Result<()> {
        match basis {
            Some(basis) => json.list(basis, |json, flow| self.vector(json, flow)),
            None => json.value(()),
        }
    }

    fn semiflows<I: Into<Node> + Copy>(
        &self,
        json: &mut Writer,
        found: Option<&Semiflows<I>>,
    ) -> Result<()> {
        json.section(|json| {
            json.field("complete", found.is_some_and(|found| found.complete))?;
            json.field("count", found.and_then(summary::semiflow_count))?;
            json.key("vectors")?.list(
                found.iter().flat_map(|found| &found.vectors),
                |json, flow| self.vector(json, flow),
            )
        })
    }

    fn sets(&self, json: &mut Writer, found: Option<&PlaceSets>) -> Result<()> {
        json.field("complete", found.is_some_and(|found| found.complete))?;
        json.key("sets")?
            .list(found.iter().flat_map(|found| &found.sets), |json, set| {
                self.names(json, set)
            })
    }

    fn vector<I: Into<Node> + Copy>(&self, json: &mut Writer, terms: &[(I, Int)]) -> Result<()> {
        json.vector(
            terms
                .iter()
                .map(|(node, weight)| (self.quoted(*node), weight)),
        )
    }

    fn names<I: Into<Node> + Copy>(&self, json: &mut Writer, nodes: &[I]) -> Result<()> {
        json.names(nodes.iter().map(|&node| self.quoted(node)))
    }

    fn quoted(&self, node: impl Into<Node>) -> &str {
        match node.into() {
            Node::Place(place) => &self.places[place.index()],
            Node::Transition(transition) => &self.transitions[transition.index()],
        }
    }

    fn name(&self, node: impl Into<Node>) -> &str {
        &self.report.named().label(node.into()).name
    }
}

fn label(json: &mut Writer, label: &Label) -> Result<()> {
    json.field("name", &label.name)?;
    json.field("id", label.id.as_ref().unwrap_or(&label.name))?;
    if let Some(text) = &label.text {
        json.field("label", text)?;
    }
    if label.is_silent {
        json.field("silent", true)?;
    }
    Ok(())
}

fn estimate(json: &mut Writer, value: &Estimate) -> Result<()> {
    let Estimate::Between(least, most) = value else {
        return json.field("exact", "unbounded");
    };
    json.field("exact", most.as_ref().filter(|&most| most == least))?;
    json.field("at_least", least)?;
    json.field("at_most", most)
}

fn rank_condition(condition: RankCondition) -> &'static str {
    match condition {
        RankCondition::Isolated => "isolated",
        RankCondition::NotStronglyConnected => "not_strongly_connected",
        RankCondition::Inconsistent => "inconsistent",
        RankCondition::RankTooHigh => "rank_too_high",
        RankCondition::Necessary => "necessary",
        RankCondition::Sufficient => "sufficient",
    }
}

fn flaw(flaw: Flaw) -> &'static str {
    match flaw {
        Flaw::CannotFinish => "cannot_finish",
        Flaw::TokensLeft => "tokens_left",
        Flaw::DeadTransition(_) => "dead_transition",
    }
}

/// An integer, or `"unbounded"`.
struct Extent(Amount);

impl Serialize for Extent {
    fn serialize<S: serde::Serializer>(&self, out: S) -> std::result::Result<S::Ok, S::Error> {
        match &self.0 {
            Amount::Finite(number) => number.serialize(out),
            Amount::Unbounded => out.serialize_str("unbounded"),
        }
    }
}
