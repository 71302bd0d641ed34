//! The facts of free-choice design and of time in a few words each, for the report and for hovers.

use super::throughput;
use crate::analysis::free_choice::{Cover, Decomposition, MarkedGraph, Outside};
use crate::analysis::timed::{Branching, CycleTime, Timed};
use crate::analysis::{Amount, Facts};
use crate::diagnostics::wording::{self, Names, code, count};
use crate::net::{Node, TransitionId};

/// A head, the text that follows it, and a list below it.
pub struct Item(pub String, pub String, pub Vec<String>);

fn item(head: &str, rest: String) -> Item {
    Item(head.into(), format!(": {rest}"), Vec::new())
}

/// `single-input, multiple-output`.
pub fn class(component: &MarkedGraph) -> [&'static str; 2] {
    [
        ["autonomous", "single-input", "multiple-input"][component.inputs.len().min(2)],
        ["terminal", "single-output", "multiple-output"][component.outputs.len().min(2)],
    ]
}

/// `sets` writes the lists, which a report shows whole.
pub fn of_net(facts: &Facts, names: Names, sets: Names) -> Vec<Item> {
    let design = &facts.design;
    let mut items = Vec::new();
    items.extend(
        design
            .p_components
            .iter()
            .map(|found| cover("P-components", found, sets)),
    );
    items.extend(
        design
            .t_components
            .iter()
            .map(|found| cover("T-components", found, sets)),
    );
    if let Some(processes) = &design.processes {
        let rest = format!(
            ": {}, with {}",
            processes.states.len(),
            count(processes.buffers.len(), "buffer")
        );
        items.push(Item(
            "Sequential processes (DSSP)".into(),
            rest,
            processes.states.iter().map(|set| sets.all(set)).collect(),
        ));
    }
    if let Some(parts) = design
        .decomposition
        .as_ref()
        .filter(|parts| !parts.routing.is_empty())
    {
        let kind = if parts.is_single_input() {
            "single-input"
        } else {
            "multiple-input"
        };
        let line = |part: &MarkedGraph| {
            format!(
                "{} ({})",
                sets.all(&part.transitions),
                class(part).join(", ")
            )
        };
        let rest = format!(": {}, in a {kind} net", parts.components.len());
        items.push(Item(
            "Marked graph components".into(),
            rest,
            parts.components.iter().map(line).collect(),
        ));
        items.push(item("Routing places", sets.all(&parts.routing)));
    }
    let starving = design
        .liveness
        .as_ref()
        .and_then(|found| found.starving.as_ref());
    items.extend(starving.map(|starving| item("Starving routing", names.starving(starving))));
    if let Some(Timed {
        total,
        branching,
        cycle,
        expected,
        bound,
    }) = &design.timed
    {
        let answer = |head, text: Result<String, &Outside>| {
            item(
                head,
                text.unwrap_or_else(|fault| format!("no answer ({})", names.outside(*fault))),
            )
        };
        items.push(match bound {
            Ok(bound) => {
                let none = || "no transition both runs for ever and is limited".into();
                let headline = throughput::headline(bound, names).unwrap_or_else(none);
                Item(
                    "Throughput".into(),
                    format!(": {headline}"),
                    throughput::what_ifs(bound, names, |_| true),
                )
            }
            Err(fault) => answer("Throughput", Err(fault)),
        });
        if let Ok(expected) = expected {
            let each = expected
                .entries()
                .map(|(id, mean)| format!("{} {}", names.one(id), mean_firings(mean)));
            items.push(item(
                "Expected firings",
                wording::list(Vec::from_iter(each).into_iter(), sets.limit),
            ));
        }
        items.push(answer(
            "Cycle time",
            cycle.as_ref().map(|cycle| cycle_time(cycle, sets)),
        ));
        items.push(answer(
            "Perron-Frobenius test",
            branching.as_ref().map(eigenvalue),
        ));
        items.push(answer(
            "Total firing",
            total.as_ref().map(|total| {
                let finite: Vec<_> = total
                    .entries()
                    .filter(|&(_, amount)| *amount != Amount::Unbounded)
                    .collect();
                let list = wording::list(
                    finite
                        .iter()
                        .map(|&(id, times)| format!("{} {}", names.one(id), firings(times))),
                    sets.limit,
                );
                match finite.len() {
                    0 => "every transition fires for ever".into(),
                    all if all == total.len() => format!("{list}; then the net stops"),
                    _ => format!("{list}; the others fire for ever"),
                }
            }),
        ));
    }
    items
}

pub fn of_node(facts: &Facts, names: Names, node: Node) -> Vec<Item> {
    let design = &facts.design;
    let mut items = Vec::new();
    if let Some(bound) = throughput::bound(facts) {
        let own = node.transition().and_then(|id| bound.each[id].as_ref());
        items.extend(own.map(|rate| item("Throughput", throughput::rate(bound, rate))));
    }
    items.extend(throughput::among(facts, names, &[node]).map(|text| item("Bottleneck", text)));
    let expected = design
        .timed
        .as_ref()
        .and_then(|timed| timed.expected.as_ref().ok());
    let own = expected.zip(node.transition());
    items.extend(own.map(|(expected, id)| item("Expected firings", mean_firings(&expected[id]))));
    items.extend(
        design
            .decomposition
            .iter()
            .filter(|parts| !parts.routing.is_empty())
            .map(|parts| role(parts, names, node)),
    );
    let Some(timed) = &design.timed else {
        return items;
    };
    if let (Node::Transition(id), Ok(total)) = (node, &timed.total) {
        items.push(item(
            "Total firing",
            format!("{} in a timed run", firings(&total[id])),
        ));
    }
    if let Some(cycle) = timed
        .cycle
        .as_ref()
        .ok()
        .filter(|cycle| cycle.circuit.contains(&node))
    {
        items.push(item(
            "On a critical circuit",
            format!("the cycle time is {}", cycle_time(cycle, names)),
        ));
    }
    items
}

fn role(parts: &Decomposition, names: Names, node: Node) -> Item {
    let net = &names.named.net;
    let member: TransitionId = match node {
        Node::Place(place) if parts.is_routing(place) => {
            let from = count(net.producers(place).len(), "producer");
            let to = count(net.consumers(place).len(), "consumer");
            return item("Routing place", format!("{from}, {to}"));
        }
        Node::Place(place) => net.consumers(place)[0].transition,
        Node::Transition(id) => id,
    };
    match parts.component_of[member].map(|index| &parts.components[index]) {
        Some(part) => item(
            "Marked graph component",
            format!(
                "{} ({})",
                names.all(&part.transitions),
                class(part).join(", ")
            ),
        ),
        None => item("Entry transition", "it feeds the net from outside".into()),
    }
}

fn cover<I: Into<Node> + Copy>(kind: &str, found: &Cover<I>, names: Names) -> Item {
    let rest = format!(
        ": {}{}",
        found.sets.len(),
        if found.complete {
            ""
        } else {
            " listed, and more are needed"
        }
    );
    Item(
        format!("Cover by {kind}"),
        rest,
        found.sets.iter().map(|set| names.all(set)).collect(),
    )
}

fn mean_firings(mean: &num_rational::BigRational) -> String {
    match throughput::rounded_up(mean) {
        (text, true) => text,
        (text, false) => format!("about {text}"),
    }
}

fn firings(times: &Amount) -> String {
    match times {
        Amount::Finite(times) => count(times, "time"),
        Amount::Unbounded => "for ever".into(),
    }
}

/// `7/2`, or `3`.
pub fn fraction(cycle: &CycleTime) -> String {
    let (numerator, denominator) = cycle.fraction();
    if denominator.is_one() {
        numerator.to_string()
    } else {
        format!("{numerator}/{denominator}")
    }
}

fn cycle_time(cycle: &CycleTime, names: Names) -> String {
    if cycle.circuit.is_empty() {
        return "0, as no circuit takes time".into();
    }
    let limit = names.limit.saturating_mul(3);
    let shown = cycle
        .circuit
        .iter()
        .take(limit)
        .map(|&node| names.bare(node));
    let path: Vec<_> = shown
        .chain((cycle.circuit.len() > limit).then(|| "…".into()))
        .collect();
    let circuit = code(&path.join(" -> "));
    let tokens = count(&cycle.tokens, "token");
    format!(
        "{}, as the circuit {circuit} takes {} and has {tokens}",
        fraction(cycle),
        crate::net::spell_time(cycle.delay.to_big().try_into().unwrap_or(u128::MAX))
    )
}

fn eigenvalue(branching: &Branching) -> String {
    let value = branching
        .eigenvalue
        .map(|value| format!(" ({value})"))
        .unwrap_or_default();
    match branching.starves {
        true => format!("the eigenvalue{value} is below 1, so the net stops with probability 1"),
        false => format!(
            "the eigenvalue{value} is not below 1, so the test does not show that the net stops"
        ),
    }
}
