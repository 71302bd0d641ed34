//! Inserts implicit places: where they go, what they are called, and the complement of a bounded
//! place.

use super::places::{self, NewPlace};
use super::{Edit, Fix};
use crate::analysis::{Position, StructuralBound};
use crate::diagnostics::wording::{Names, code};
use crate::diagnostics::{Context, Source};
use crate::model::Model;
use crate::net::{Linear, Node, PlaceArc, Slack, TransitionArc};
use crate::syntax::ast::Statement;
use crate::syntax::tokens::Kind;
use crate::syntax::{self, Entry, Tree, tokens};
use rustc_hash::FxHashSet;
use std::ops::Range;

/// The declaration of one place, with every node named.
fn statement(names: Names, name: &str, place: &Slack) -> String {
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

/// Puts lines above the assertions, after a blank one.
pub(super) fn insertion(model: &Model, title: String, lines: &[String]) -> Fix {
    let tree = model.tree();
    let at = after_declarations(tree);
    let lines = lines.iter().flat_map(|line| [tree.line_end(), line]);
    Fix::safe(
        title,
        vec![(at..at, [tree.line_end()].into_iter().chain(lines).collect())],
    )
}

/// Puts lines below those of a statement, indented like it.
pub(super) fn lines_at(tree: &Tree, statement: Range<usize>, lines: &[String]) -> Edit {
    let text = tree.text();
    let rest = tokens::scan(text, statement.end).find(|token| token.kind != Kind::Comment);
    // Where more code follows on the line, a line end must part it from the last new comment.
    let (at, closing) = match rest {
        Some(token) if token.is_code() => (statement.end, tree.line_end()),
        Some(line_end) => (line_end.start, ""),
        None => (text.len(), ""),
    };
    let indentation = indentation(text, statement.start);
    let lines = lines
        .iter()
        .flat_map(|line| [tree.line_end(), indentation, line]);
    (at..at, lines.chain([closing]).collect())
}

/// Of the line that holds this offset.
pub(super) fn indentation(text: &str, offset: usize) -> &str {
    let line = text[tokens::line_start(text, offset)..].trim_start_matches('\u{FEFF}');
    &line[..line.len() - line.trim_start_matches(tokens::is_blank).len()]
}

/// Inserts an implicit place with its tokens and arcs.
pub(super) fn insert_one(
    context: &Context,
    title: String,
    name: &str,
    place: &Slack,
) -> Option<Fix> {
    let model = context.source.model()?;
    let fix = insertion(model, title, &[statement(context.names, name, place)]);
    fix.if_it_gives(model, |after| {
        let is_it =
            |id| after.net.places[id].name == name && Slack::held_by(&after.net.net, id) == *place;
        after.implicit_places().any(is_it)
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
    let inequality = Linear::new(vec![(place, 1.into())], bound.clone());
    let new = Slack::of(net, &inequality)?;
    let drawn = &context.source.drawn().net;
    let changes = net.changes(place);
    let exists = drawn.effect(changes.first()?.transition).iter().any(
        |&PlaceArc { place: other, .. }| {
            let opposite = drawn.changes(other).iter().map(|&arc| TransitionArc {
                weight: -arc.weight,
                ..arc
            });
            opposite.eq(changes.iter().copied())
        },
    );
    if exists || new.producers.is_empty() || !context.facts.lemmas.all_hold() {
        return None;
    }
    let name = name_after(context, place, "free");
    let title = format!(
        "Insert the complement of {} as {}",
        context.names.one(place),
        code(&name)
    );
    let new = NewPlace {
        inequality,
        position: Position { orbit: 0, turns: 0 },
        stem: name,
        purpose: None,
    };
    places::insert_implicit(context, &[new], title, |_| true)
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
    let named = source.drawn();
    let labels = named.places.iter().chain(named.transitions.iter());
    let labels = labels.filter_map(|label| label.name.split('[').next());
    let words = source
        .model()
        .into_iter()
        .flat_map(|model| tokens::code(model.tree().text()));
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
