//! The hover on a name that stands for many nodes: a family, or a name in a loop or a module.

use super::Card;
use super::node::listed;
use crate::analysis::{Amount, Property, StructuralBound};
use crate::diagnostics::wording::{code, count};
use crate::diagnostics::{Context, Stage};
use crate::ide::summary::answer;
use crate::model::Model;
use crate::net::{Node, PlaceId, TransitionId};
use std::collections::BTreeMap;
use std::fmt::Display;

pub fn card(context: &Context, model: &Model, nodes: &[Node]) -> Card {
    let places: Vec<_> = nodes.iter().filter_map(|node| node.place()).collect();
    let transitions: Vec<_> = nodes.iter().filter_map(|node| node.transition()).collect();
    let noun = if transitions.is_empty() {
        "place"
    } else if places.is_empty() {
        "transition"
    } else {
        "node"
    };
    let family = model.origin(nodes[0]).family.filter(|&family| {
        nodes
            .iter()
            .all(|&node| model.origin(node).family == Some(family))
    });
    let family = family.map(|family| {
        format!(
            " of the family {}",
            code(&model.families[family as usize].name)
        )
    });
    let title = format!(
        "{}{}: {}",
        count(nodes.len(), noun),
        family.unwrap_or_default(),
        context.names.all(nodes)
    );
    // Nodes from several statements have no one comment.
    let first = model.origin(nodes[0]);
    let is_one_text = nodes
        .iter()
        .all(|&node| model.origin(node).statement == first.statement);
    let mut card = Card::new(title, model.doc(first.name).filter(|_| is_one_text));
    tally(context, &mut card, "Initial tokens", &places, |place| {
        model.net.net.initial()[place]
    });
    if let Some(&first) = places.first() {
        super::node::derivation(context, model, &mut card, first);
    }
    if context.stage > Stage::Syntax {
        of_places(context, &mut card, &places);
        of_transitions(context, &mut card, &transitions);
    }
    if let Some(text) = crate::ide::throughput::among(context.facts, context.names, nodes) {
        card.add("Bottleneck", format!(": {text}"));
    }
    card
}

fn of_places(context: &Context, card: &mut Card, places: &[PlaceId]) {
    let facts = &context.facts.places;
    tally(context, card, "Structural bound", places, |place| {
        Shown(
            facts[place]
                .structural_bound
                .as_ref()
                .map(StructuralBound::amount),
            "none",
        )
    });
    let proofs = places
        .iter()
        .filter_map(|&place| match &facts[place].structural_bound {
            Some(StructuralBound::Finite(_, invariant)) => Some((place, invariant)),
            _ => None,
        });
    let proofs: Vec<_> = proofs.take((context.names.limit / 5).max(1)).collect();
    for (place, invariant) in proofs {
        let proof = format!(
            " for {}: {}",
            context.names.one(place),
            context.names.invariant(invariant, Some(place))
        );
        card.add("Invariant", proof);
    }
    if context.stage == Stage::Details {
        tally(context, card, "Bound", places, |place| {
            Shown(facts[place].bound.clone(), "unbounded")
        });
        tally(context, card, "Implicit", places, |place| {
            let is_lemma = context.facts.lemmas.verdicts.contains_key(&place);
            match facts[place].implicit.holds() && !facts[place].is_redundant && !is_lemma {
                true => "for single firings only",
                false => answer(&facts[place].implicit),
            }
        });
    }
}

fn of_transitions(context: &Context, card: &mut Card, transitions: &[TransitionId]) {
    let facts = &context.facts.transitions;
    tally(context, card, "Dead", transitions, |transition| {
        answer(&facts[transition].dead)
    });
    if let Some(&dead) = transitions
        .iter()
        .find(|&&transition| facts[transition].dead.holds())
    {
        card.add(
            "Cause",
            format!(
                " for {}: {}",
                context.names.one(dead),
                context.why_dead(dead)
            ),
        );
    }
    if context.stage == Stage::Details && !context.facts[Property::Sound].holds() {
        tally(context, card, "Live", transitions, |transition| {
            answer(&facts[transition].live)
        });
    }
    tally(context, card, "Firing bound", transitions, |transition| {
        Shown(
            facts[transition]
                .firing_bound
                .as_ref()
                .map(StructuralBound::amount),
            "unbounded",
        )
    });
}

/// One item that gives a value if all nodes share it, and else says which have which.
fn tally<N: Into<Node> + Copy, V: Ord + Display>(
    context: &Context,
    card: &mut Card,
    title: &str,
    nodes: &[N],
    value: impl Fn(N) -> V,
) {
    let mut groups = BTreeMap::<V, Vec<N>>::new();
    for &node in nodes.iter() {
        groups.entry(value(node)).or_default().push(node);
    }
    match groups.first_key_value() {
        None => {}
        Some((value, _)) if groups.len() == 1 => card.add(format!("{title}: {value}"), " for all"),
        Some(_) => {
            let lines = groups
                .iter()
                .map(|(value, nodes)| format!("{value} for {}", context.names.all(nodes)));
            card.add_list(title, "", listed(context, lines));
        }
    }
}

/// An amount, and the word for no limit.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Shown(Option<Amount>, &'static str);

impl Display for Shown {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match &self.0 {
            Some(Amount::Finite(number)) => number.fmt(out),
            Some(Amount::Unbounded) => out.write_str(self.1),
            None => out.write_str("unknown"),
        }
    }
}
