//! The report's JSON on free-choice design and on time. `docs/cli.md` lists the keys.

use super::Report;
use super::writer::Writer;
use crate::analysis::Amount;
use crate::analysis::free_choice::{Cover, Fault, MarkedGraph, Outside};
use crate::analysis::timed::{Bound, Limit};
use crate::ide::design::class;
use crate::ide::throughput::float;
use crate::net::Node;
use serde_json::{Value, json};
use std::io::Result;

pub fn write(report: &Report, out: &mut Writer) -> Result<()> {
    let design = &report.facts.design;
    let names = Nodes(report);
    out.key("design")?.section(|out| {
        out.field("p_components", design.p_components.as_ref().map(|cover| names.cover(cover)))?;
        out.field("t_components", design.t_components.as_ref().map(|cover| names.cover(cover)))?;
        let processes = design.processes.as_ref();
        out.field("dssp", processes.map(|found| json!({"processes": names.sets(&found.states), "buffers": names.all(&found.buffers)})))?;
        let decomposition = design.decomposition.as_ref().map(|parts| {
            json!({
                "single_input": parts.is_single_input(),
                "routing_places": names.all(&parts.routing),
                "entry_transitions": names.all(&parts.entries),
                "components": Value::from_iter(parts.components.iter().map(|part| names.marked_graph(part))),
            })
        });
        out.field("marked_graphs", decomposition)?;
        let subnets = design.liveness.as_ref().map(|found| {
            let starving = found.starving.as_ref().map(|starving| {
                let choices = starving.choices.iter().map(|&(place, id)| (names.one(place), names.one(id)));
                json!({"choices": Value::from_iter(choices), "starved": names.all(&starving.starved)})
            });
            json!({"count": found.subnets.map(crate::algebra::Int::from), "checked": found.checked, "starving": starving})
        });
        out.field("single_input_subnets", subnets)?;
        out.key("faults")?.list(&design.faults, |out, fault| out.value(names.fault(fault)))
    })?;
    let Some(timed) = &design.timed else {
        return Ok(());
    };
    let reason = |fault: &Outside| json!({"reason": report.names().outside(*fault)});
    out.key("timed")?.section(|out| {
        let cycle = timed.cycle.as_ref().map_or_else(reason, |cycle| {
            let (numerator, denominator) = cycle.fraction();
            json!({"numerator": numerator, "denominator": denominator, "circuit": names.all(&cycle.circuit)})
        });
        out.field("cycle_time", cycle)?;
        let bound = timed.bound.as_ref().map_or_else(reason, |bound| {
            let rate = |rate: &Option<_>| rate.as_ref().map_or(json!("unbounded"), |rate| json!(float(rate)));
            bound.each.entries().map(|(id, own)| (names.one(id), rate(own))).collect()
        });
        out.field("throughput_bound", bound)?;
        out.field("bottleneck", timed.bound.as_ref().ok().and_then(|bound| names.bottleneck(bound)))?;
        let expected = timed.expected.as_ref().map_or_else(reason, |expected| {
            let means = expected.entries().map(|(id, mean)| (names.one(id), float(mean)));
            json!({"firings": Value::from_iter(means)})
        });
        out.field("expected_firings", expected)?;
        let test = timed
            .branching
            .as_ref()
            .map_or_else(reason, |test| json!({"below_one": test.starves, "eigenvalue": test.eigenvalue}));
        out.field("perron_frobenius", test)?;
        let times = |times: &Amount| if let Amount::Finite(times) = times { json!(times) } else { json!("unbounded") };
        let total = timed.total.as_ref().map_or_else(reason, |total| {
            json!({"firings": Value::from_iter(total.entries().map(|(id, total)| (names.one(id), times(total))))})
        });
        out.field("total_firing", total)
    })
}

struct Nodes<'a>(&'a Report<'a>);

impl<'a> Nodes<'a> {
    fn one(&self, node: impl Into<Node>) -> &'a str {
        &self.0.named().label(node.into()).name
    }

    fn all<N: Into<Node> + Copy>(&self, nodes: &[N]) -> Value {
        nodes.iter().map(|&node| self.one(node)).collect()
    }

    fn sets<N: Into<Node> + Copy>(&self, sets: &[Vec<N>]) -> Value {
        sets.iter().map(|set| self.all(set)).collect()
    }

    fn cover<N: Into<Node> + Copy>(&self, cover: &Cover<N>) -> Value {
        json!({"complete": cover.complete, "sets": self.sets(&cover.sets)})
    }

    fn marked_graph(&self, part: &MarkedGraph) -> Value {
        let [input, output] = class(part).map(|class| class.replace('-', "_"));
        json!({"places": self.all(&part.places), "transitions": self.all(&part.transitions), "input": input, "output": output})
    }

    fn bottleneck(&self, bound: &Bound) -> Option<Value> {
        let found = bound.bottleneck.as_ref()?;
        let supplies = |limit: &Limit| {
            Value::from_iter(limit.supplies.iter().map(|supply| self.one(supply.node())))
        };
        let what_ifs = found.with_one_more.iter().map(|(supply, then)| {
            json!({"node": self.one(supply.node()), "at_most": float(&then.rate), "limited_by": supplies(then)})
        });
        Some(json!({
            "transitions": self.all(&found.users),
            "at_most": float(&found.limit.rate),
            "exact": bound.is_exact,
            "limited_by": supplies(&found.limit),
            "nodes": self.all(&found.limit.nodes),
            "with_one_more": Value::from_iter(what_ifs),
        }))
    }

    fn fault(&self, fault: &Fault) -> Value {
        let composition = fault.composition.as_ref().map(|error| {
            let clash = error.clash;
            json!({
                "code": crate::diagnostics::composition_code(&clash),
                "parts": [self.all(&error.parts[clash.part]), self.all(&error.parts[1 - clash.part])],
                "shared": self.all(&[clash.kept, clash.missed]),
                "private": clash.killer.map(|killer| self.one(killer)),
            })
        });
        json!({"component": fault.component, "core": fault.core.as_ref().map(|core| self.all(core)), "composition": composition})
    }
}
