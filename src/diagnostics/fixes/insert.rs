//! Inserts implicit places: where they go, what they are called, and the complement of a bounded
//! place.

use super::Fix;
use crate::analysis::{Property, Slack, StructuralBound};
use crate::diagnostics::wording::{Names, code};
use crate::diagnostics::{Context, Source};
use crate::model::{FileId, Model};
use crate::net::{Claim, Linear, Node, PlaceArc, TransitionArc};
use crate::syntax::ast::Statement;
use crate::syntax::{self, Entry, Tree, tokens};
use rustc_hash::FxHashSet;

/// Whether a place that is implicit, and on no self-loop, leaves every verdict and timed result as
/// it is.
pub fn may_add_place(context: &Context) -> bool {
    let facts = context.facts;
    let net = context.net;
    let Some(model) = context.source.model() else {
        return facts.workflow.is_none();
    };
    // The new place could be one more obstacle in the counterexample to such a claim.
    let could_turn = |claim: &Claim| match claim {
        Claim::Implicit(_) => true,
        Claim::NeverConcurrent(_) => net.has_guards(),
        _ => false,
    };
    let mut claims = model.assertions.iter().zip(&facts.claims);
    // A place that starts or ends with tokens makes a workflow net something else, and in a timed
    // run it could hold up firings that overlap.
    facts.workflow.is_none()
        && model.timing.is_empty()
        && claims.all(|(assertion, verdict)| verdict.holds() || !could_turn(&assertion.claim))
        && model
            .declared_implicit
            .iter()
            .all(|&place| !facts.places[place].implicit.fails())
}

/// `assert safe` speaks of a new place too.
pub(super) fn must_stay_safe(context: &Context) -> bool {
    context.source.model().is_some_and(|model| {
        model
            .assertions
            .iter()
            .any(|each| each.claim == Claim::Safe)
    })
}

/// The declaration of one place, with every node named.
pub(super) fn statement(names: Names, name: &str, place: &Slack) -> String {
    let marking = if place.initial > 0 {
        format!(" = {}", place.initial)
    } else {
        String::new()
    };
    let side = |arcs: &[_]| {
        if arcs.is_empty() {
            String::new()
        } else {
            format!(" {}", names.whole().sum(arcs))
        }
    };
    format!(
        "implicit place {}{marking}:{} ->{}",
        syntax::spell(name),
        side(&place.producers),
        side(&place.consumers)
    )
}

/// Puts lines that declare the places or families `declared` above the assertions.
pub(super) fn insertion(
    context: &Context,
    model: &Model,
    title: String,
    lines: &[String],
    declared: &[&str],
) -> Fix {
    let tree = &model.files[FileId::ROOT].tree;
    let mut lines = lines.to_vec();
    // In a net that ends, tokens may rest in the new places too. A first `final` replaces the
    // default.
    let ends = &context.facts.ends;
    if !ends.exact.is_empty() || !ends.is_empty() && !context.facts[Property::DeadlockFree].holds()
    {
        let others = context
            .facts
            .ends
            .finals
            .iter()
            .filter(|_| model.net.finals.is_none());
        let others = others.map(|&place| context.names.bare(place));
        let finals: Vec<_> = others
            .chain(declared.iter().map(|name| syntax::spell(name)))
            .collect();
        lines.push(format!("final {}", finals.join(", ")));
    }
    let at = after_declarations(tree);
    Fix::safe(
        title,
        vec![(
            at..at,
            lines
                .iter()
                .flat_map(|line| [tree.line_end(), line])
                .collect(),
        )],
    )
}

/// Whether a model is the context's with these places, and no others, added.
pub(super) fn adds_just(context: &Context, after: &Model, places: &[(String, &Slack)]) -> bool {
    let net = &after.net.net;
    let is_there = |(name, slack): &(String, &Slack)| {
        let place = net
            .places()
            .find(|&place| after.net.places[place].name == *name);
        place.is_some_and(|place| {
            net.initial()[place] == slack.initial
                && net.producers(place) == slack.producers
                && net.consumers(place) == slack.consumers
        })
    };
    net.place_count() == context.net.place_count() + places.len() && places.iter().all(is_there)
}

pub(super) fn insert_one(
    context: &Context,
    title: String,
    name: &str,
    place: &Slack,
) -> Option<Fix> {
    let model = context.source.model()?;
    let fix = insertion(
        context,
        model,
        title,
        &[statement(context.names, name, place)],
        &[name],
    );
    fix.if_it_gives(model, |after| {
        adds_just(context, after, &[(name.into(), place)])
    })
}

/// The place that holds what a bounded place lacks of its bound. Every firing keeps the place
/// within that bound, so the complement always has the tokens for it.
pub(super) fn complement(context: &Context, node: Node) -> Option<Fix> {
    let (Node::Place(place), net) = (node, context.net) else {
        return None;
    };
    // With the structural bound, the state equation can prove the new place implicit.
    let bound = match &context.facts.places[place].structural_bound {
        Some(StructuralBound::Finite(bound, _)) => bound,
        _ => context.facts.places[place].at_most.as_ref()?,
    };
    let new = Slack::of(net, &Linear::new(vec![(place, 1.into())], bound.clone()))?;
    let changes = net.changes(place);
    let exists =
        net.effect(changes.first()?.transition)
            .iter()
            .any(|&PlaceArc { place: other, .. }| {
                net.changes(other)
                    .iter()
                    .map(|&arc| TransitionArc {
                        weight: -arc.weight,
                        ..arc
                    })
                    .eq(changes.iter().copied())
            });
    let breaks_safe =
        !bound.is_one() && (must_stay_safe(context) || context.facts[Property::Safe].holds());
    if exists || new.producers.is_empty() || breaks_safe || !may_add_place(context) {
        return None;
    }
    let name = name_after(context, place, "free");
    insert_one(
        context,
        format!(
            "Insert the complement of {} as {}",
            context.names.one(place),
            code(&name)
        ),
        &name,
        &new,
    )
}

/// A free name made of a node's and an ending.
pub(super) fn name_after(context: &Context, node: impl Into<Node>, ending: &str) -> String {
    let words = context
        .names
        .named
        .label(node.into())
        .name
        .split(|c| !tokens::continues_word(c));
    let stem = words
        .filter(|word| !word.is_empty())
        .chain([ending])
        .collect::<Vec<_>>()
        .join("_");
    let name = fresh_names(context.source, &stem).next();
    name.unwrap_or_default()
}

/// `stem`, `stem2` and so on, without the names of nodes and families, and the words of the text.
pub(super) fn fresh_names<'a>(
    source: Source<'a>,
    stem: &'a str,
) -> impl Iterator<Item = String> + 'a {
    let named = source.named();
    let labels = named.places.iter().chain(named.transitions.iter());
    let labels = labels.filter_map(|label| label.name.split('[').next());
    let words = source
        .model()
        .into_iter()
        .flat_map(|model| tokens::code(model.files[FileId::ROOT].tree.text()));
    let names = labels.chain(words.map(|word| word.text.trim_matches('"')));
    let taken: FxHashSet<&str> = names.filter(|name| name.starts_with(stem)).collect();
    let numbered = (2..).map(move |number| format!("{stem}{number}"));
    std::iter::once(stem.to_string())
        .chain(numbered)
        .filter(move |name| !taken.contains(name.as_str()))
}

/// The end of a line outside every block, after the last statement or block that declares
/// something.
pub(super) fn after_declarations(tree: &Tree) -> usize {
    let top: Vec<(usize, &Entry)> = tree.children(0..tree.entries().len()).collect();
    let is_claim = |entry: &Entry| {
        use Statement::{
            Allow, Assert, Assume, Close, Else, Ending, Final, For, If, Layout, Uncontrollable,
        };
        matches!(
            *entry.statement,
            Assert { .. }
                | Allow { .. }
                | Assume(..)
                | Final(_)
                | Ending(_)
                | Layout(_)
                | Uncontrollable(_)
                | For(_)
                | If(_)
                | Else(_)
                | Close
        )
    };
    let declares = |&(index, _): &(usize, &Entry)| {
        !tree.entries()[index..tree.body(index).end]
            .iter()
            .all(is_claim)
    };
    line_after(
        tree,
        top.iter()
            .rfind(|each| declares(each))
            .map_or(0, |&(index, _)| index),
    )
}

/// The first end of a line outside every block, after the statement or block with this index.
pub(super) fn line_after(tree: &Tree, first: usize) -> usize {
    let text = tree.text();
    let top = tree.children(0..tree.entries().len());
    let mut top = top.skip_while(|&(index, _)| index < first).peekable();
    while let Some((index, _)) = top.next() {
        let end = tree.block_range(index).end;
        let line_end = text[end..]
            .find(tokens::is_line_end)
            .map_or(text.len(), |length| end + length);
        let is_apart = |next: &Entry| {
            next.start() > line_end && !matches!(*next.statement, Statement::Else(_))
        };
        if top.peek().is_none_or(|&(_, next)| is_apart(next)) {
            return line_end;
        }
    }
    text.len()
}
