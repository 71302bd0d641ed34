//! Writes a reachability or coverability graph as JSON, DOT or Aldebaran's `.aut`.

use super::draw::quote;
use crate::algebra::Int;
use crate::net::{Marking, NamedNet, OMEGA, StateEdge, StateGraph};
use crate::syntax::spell;
use serde_json::{Value, json};

pub fn json(named: &NamedNet, graph: &StateGraph) -> String {
    let marking = |(number, marking): (usize, &Marking)| {
        let marked = marking.entries().filter(|&(_, &tokens)| tokens > 0);
        let tokens = marked.map(|(place, &tokens)| {
            let tokens = if tokens == OMEGA {
                json!("unbounded")
            } else {
                json!(Int::from(tokens))
            };
            (named.places[place].name.as_str(), tokens)
        });
        json!({"tokens": Value::from_iter(tokens), "dead": graph.is_dead(number)}).to_string()
    };
    let edge = |&StateEdge {
                    from,
                    transition,
                    to,
                }: &StateEdge| {
        json!({"from": from, "transition": named.transitions[transition].name, "to": to})
            .to_string()
    };
    let list = |items: Vec<String>| {
        items
            .iter()
            .map(|item| format!("\n    {item}"))
            .collect::<Vec<_>>()
            .join(",")
    };
    format!(
        "{{\n  \"kind\": \"{}\",\n  \"markings\": [{}\n  ],\n  \"edges\": [{}\n  ]\n}}\n",
        if graph.has_omega() {
            "coverability"
        } else {
            "reachability"
        },
        list(graph.markings.iter().enumerate().map(marking).collect()),
        list(graph.edges.iter().map(edge).collect()),
    )
}

pub fn dot(named: &NamedNet, graph: &StateGraph) -> String {
    let mut text = format!(
        "digraph {} {{\n",
        quote(named.name.as_deref().unwrap_or("markings"))
    );
    text += "  node [fontname=\"sans-serif\", shape=box, style=rounded];\n  edge [fontname=\"sans-serif\"];\n";
    for (number, marking) in graph.markings.iter().enumerate() {
        let label = quote(&terms(named, marking).join(" + "));
        let initial = if number == 0 { ", penwidth=2" } else { "" };
        let dead = if graph.is_dead(number) {
            ", color=red, peripheries=2"
        } else {
            ""
        };
        text += &format!("  m{number} [label={label}{initial}{dead}];\n");
    }
    for &StateEdge {
        from,
        transition,
        to,
    } in &graph.edges
    {
        text += &format!(
            "  m{from} -> m{to} [label={}];\n",
            quote(&named.transitions[transition].name)
        );
    }
    text + "}\n"
}

/// The format has no escapes, so it cannot hold every name.
pub fn aut(named: &NamedNet, graph: &StateGraph) -> Result<String, String> {
    let mut text = format!("des (0, {}, {})\n", graph.edges.len(), graph.markings.len());
    for &StateEdge {
        from,
        transition,
        to,
    } in &graph.edges
    {
        let name = &named.transitions[transition].name;
        if name.contains(|c: char| c == '"' || c.is_control()) {
            return Err(format!(
                "the .aut format cannot hold the name {name:?}; write JSON, or rename the transition"
            ));
        }
        text += &format!("({from}, \"{name}\", {to})\n");
    }
    Ok(text)
}

/// The marked places, as in `2*a` and `ω*b`.
pub(super) fn terms(named: &NamedNet, marking: &Marking) -> Vec<String> {
    let marked = marking.entries().filter(|&(_, &tokens)| tokens > 0);
    let terms = marked.map(
        |(place, &tokens)| match (spell(&named.places[place].name), tokens) {
            (name, 1) => name.into_owned(),
            (name, OMEGA) => format!("ω*{name}"),
            (name, _) => format!("{tokens}*{name}"),
        },
    );
    Some(Vec::from_iter(terms))
        .filter(|terms| !terms.is_empty())
        .unwrap_or_else(|| vec!["∅".into()])
}
