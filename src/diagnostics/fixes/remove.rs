//! Removes places: an implicit one with its arcs, or those that a fix has declared.

use super::places::values::is_comment;
use super::{Edit, Fix};
use crate::diagnostics::{Context, Source};
use crate::model::{FileId, Model, Span};
use crate::net::{Id, Net, Node, PlaceArc, PlaceId, TransitionId};
use crate::syntax::Tree;
use crate::syntax::ast::Statement;
use crate::syntax::tokens::{self, Kind, Token};
use std::collections::BTreeSet;
use std::ops::Range;

pub fn remove_implicit(context: &Context, node: Node) -> Option<Fix> {
    let place = node.place().filter(|&place| is_spare(context, place))?;
    remove_place(context, place)?.if_it_gives(context.source.model()?, |after| {
        context.is_kept_by(Source::Model(after))
    })
}

/// Whether the net could do without the place, and nothing else speaks of it.
pub fn is_spare(context: &Context, place: PlaceId) -> bool {
    let net = context.net;
    let facts = context.facts;
    let mut assertions = context.source.assertions().iter();
    // An input of a dead transition may be implicit only because that transition is dead, so it is
    // kept.
    let feeds_the_living = || {
        net.consumers(place)
            .iter()
            .all(|arc| !facts.transitions[arc.transition].dead.holds())
    };
    facts.places[place].is_redundant
        && !net.consumers(place).is_empty()
        && feeds_the_living()
        && net.capacity(place).is_none()
        && !facts.ends.may_mark(place)
        && !assertions.any(|assertion| assertion.claim.nodes().contains(&place.into()))
        && !(net.has_guards()
            && net
                .transitions()
                .flat_map(|id| net.inhibitors(id))
                .any(|arc| arc.place == place))
}

pub(super) fn remove_place(context: &Context, place: PlaceId) -> Option<Fix> {
    let model = context.source.model()?;
    let origin =
        Some(&model.places[place]).filter(|origin| !origin.repeated && origin.merge.is_none())?;
    let text = model.tree().text();
    let terms: BTreeSet<Span> = model
        .arcs
        .iter()
        .filter(|arc| arc.place == place)
        .map(|arc| arc.span)
        .collect();
    if terms.iter().any(|term| term.file != FileId::ROOT) {
        return None;
    }
    let statement = origin.statement.range();
    let is_shared = model
        .places
        .entries()
        .any(|(other, its)| other != place && its.statement == origin.statement);
    let mut cuts = vec![if is_shared {
        item(model, origin.declaration)?
    } else {
        lines(text, statement.clone())
    }];
    for &term in terms
        .iter()
        .filter(|term| !statement.contains(&term.range().start))
    {
        cuts.push(item(model, term)?);
    }
    let title = format!("Remove the implicit place {}", context.names.one(place));
    let fix = Fix::safe(
        title,
        cuts.into_iter()
            .map(|range| (range, String::new()))
            .collect(),
    );
    fix.if_it_gives(model, |after| {
        is_without(context.net, place, &after.own_net().net)
    })
}

/// Removes the statements that declare these places, with their comments, the blocks that hold
/// nothing else, and their names in `final`. `None` if one is in another file or declares more.
pub(super) fn remove_declarations(model: &Model, places: &[PlaceId]) -> Option<Vec<Edit>> {
    let tree = model.tree();
    let text = tree.text();
    let mut goes = vec![false; tree.entries().len()];
    for statement in places.iter().map(|&place| model.places[place].statement) {
        let index = tree
            .entry_at(statement.range().start)
            .filter(|_| statement.file == FileId::ROOT)?;
        goes[index] = tree.entries()[index].statement.declared_nodes().len() == 1;
        goes[index].then_some(())?;
    }
    let mut edits = Vec::new();
    for (index, entry) in tree.entries().iter().enumerate() {
        let Statement::Final(items) = &*entry.statement else {
            continue;
        };
        let ranges = items.iter().map(|item| item.extent.at(entry.start()));
        let names_one = |range: &Range<usize>| {
            let named = model
                .nodes_at(FileId::ROOT, range.start)
                .and_then(|(_, nodes)| nodes[0].place());
            named.is_some_and(|place| {
                places
                    .iter()
                    .any(|&own| model.places[own].statement == model.places[place].statement)
            })
        };
        let kept: Vec<&str> = ranges
            .filter(|range| !names_one(range))
            .map(|range| &text[range])
            .collect();
        if kept.is_empty() {
            goes[index] = true;
        } else if kept.len() < items.len() {
            edits.push((entry.range(), format!("final {}", kept.join(", "))));
        }
    }
    with_emptied_blocks(tree, &mut goes);
    let mut cuts: Vec<Range<usize>> = Vec::new();
    for entry in tree
        .entries()
        .iter()
        .zip(goes)
        .filter_map(|(entry, goes)| goes.then_some(entry))
    {
        match cuts.last_mut() {
            Some(last) if !text[last.end..entry.start()].contains(tokens::is_line_end) => {
                last.end = entry.range().end
            }
            _ => cuts.push(entry.range()),
        }
    }
    let mut whole: Vec<Range<usize>> = Vec::new();
    for mut cut in cuts.into_iter().map(|cut| lines(text, cut)) {
        let notes = text[cut.end..]
            .split_inclusive('\n')
            .take_while(|line| is_comment(line));
        cut.end += notes.map(str::len).sum::<usize>();
        match whole.last_mut() {
            Some(last) if last.end >= cut.start => last.end = cut.end,
            _ => whole.push(cut),
        }
    }
    for mut cut in whole {
        // The blank line that set it apart would now be one too many.
        let blank = tree.line_end();
        let ends_paragraph = cut.end == text.len() || text[cut.end..].starts_with(blank);
        if ends_paragraph && text[..cut.start].ends_with(&blank.repeat(2)) {
            cut.start -= blank.len();
        }
        edits.push((cut, String::new()));
    }
    Some(edits)
}

/// Also marks each loop, and each `if` with all its branches, in which every statement goes.
fn with_emptied_blocks(tree: &Tree, goes: &mut [bool]) {
    let entries = tree.entries();
    let is_else = |index: usize| {
        entries
            .get(index)
            .is_some_and(|entry| matches!(*entry.statement, Statement::Else(_)))
    };
    for head in (0..entries.len()).rev() {
        if !matches!(
            *entries[head].statement,
            Statement::For(_) | Statement::If(_)
        ) {
            continue;
        }
        let mut branches = vec![tree.body(head)];
        while let Some(next) = branches
            .last()
            .map(|body| body.end + 1)
            .filter(|&next| is_else(next))
        {
            branches.push(tree.body(next));
        }
        let mut inside = branches.iter().cloned().flatten().peekable();
        if inside.peek().is_some() && inside.all(|index| goes[index]) {
            goes[head..=branches[branches.len() - 1].end].fill(true);
        }
    }
}

/// An item of a sum or a list, with the separator or the clause word that would be left over.
/// There is none if a comment would go with it.
fn item(model: &Model, span: Span) -> Option<Range<usize>> {
    let tree = model.tree();
    let item = span.range();
    let statement = tree.entries()[tree.entry_at(item.start)?].range();
    let all: Vec<Token> = tokens::scan(tree.text(), statement.start)
        .take_while(|token| token.start < statement.end)
        .collect();
    let code = || all.iter().filter(|token| token.is_code());
    let mut before = code().rev().filter(|token| token.start < item.start);
    let mut after = code().filter(|token| token.start >= item.end);
    let previous = before.next()?;
    let next = after.next();
    let separates = |token: &Token| matches!(token.text, "+" | ",");
    let range =
        if next.is_some_and(|next| next.text == "+" || (separates(next) && !separates(previous))) {
            item.start..after.next()?.start
        } else if separates(previous) || previous.is_word("read") {
            before.next()?.end()..item.end
        } else {
            previous.end()..item.end
        };
    all.iter()
        .all(|token| token.kind != Kind::Comment || !range.contains(&token.start))
        .then_some(range)
}

/// A statement with its doc comment and the rest of its line, if no other shares that line.
fn lines(text: &str, statement: Range<usize>) -> Range<usize> {
    let mut start = tokens::line_start(text, statement.start);
    let rest = tokens::scan(text, statement.end)
        .find(|token| token.text != ";" && token.kind != Kind::Comment);
    if rest.is_some_and(|token| token.is_code())
        || !text[start..statement.start].chars().all(tokens::is_blank)
    {
        return statement.start
            ..rest
                .filter(Token::is_code)
                .map_or(statement.end, |token| token.start);
    }
    while let Some(above) = text[..start]
        .strip_suffix("\r\n")
        .or(text[..start].strip_suffix(tokens::is_line_end))
        && above[tokens::line_start(above, above.len())..]
            .trim_start()
            .starts_with("///")
    {
        start = tokens::line_start(above, above.len());
    }
    start..rest.map_or(text.len(), |end| {
        end.start
            + if text[end.start..].starts_with("\r\n") {
                2
            } else {
                1
            }
    })
}

fn is_without(old: &Net, gone: PlaceId, new: &Net) -> bool {
    let same = |old: &[PlaceArc], new: &[PlaceArc]| {
        let kept = old.iter().filter(|arc| arc.place != gone);
        kept.map(|arc| {
            let place = PlaceId::new(arc.place.index() - usize::from(arc.place > gone));
            PlaceArc { place, ..*arc }
        })
        .eq(new.iter().copied())
    };
    let same_arcs = |t: TransitionId| {
        same(old.pre(t), new.pre(t))
            && same(old.post(t), new.post(t))
            && same(old.inhibitors(t), new.inhibitors(t))
    };
    old.initial()
        .entries()
        .filter(|&(place, _)| place != gone)
        .map(|(_, tokens)| tokens)
        .eq(new.initial().iter())
        && old.transition_count() == new.transition_count()
        && old.transitions().all(same_arcs)
}
