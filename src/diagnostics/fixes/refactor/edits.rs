//! Turns a change to the net into the least change to its text. No comment is ever lost.
//!
//! A new arc takes the place of one that goes, where it can. What this makes of loops and sums over
//! families may be wrong, so the caller checks the net that results.

use super::change::{Change, End};
use crate::diagnostics::fixes::Edit;
use crate::diagnostics::fixes::insert::indentation;
use crate::model::{ArcKind, ArcTerm, FileId, Mention, Model, Span};
use crate::net::{Node, Tokens};
use crate::syntax::ast::{Arcs, Expr, ExprKind, NodeKind, Statement};
use crate::syntax::tokens::{self, Kind, Token};
use crate::syntax::{Entry, Tree, quote, spell};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

pub fn of(model: &Model, change: &Change) -> Option<Vec<Edit>> {
    let goes = |arc: &&ArcTerm| match arc.kind {
        ArcKind::Output => change.drops(arc.transition.into(), arc.place.into()),
        _ => change.drops(arc.place.into(), arc.transition.into()),
    };
    let is_with_its_statement = |arc: &&ArcTerm| {
        [Node::from(arc.place), arc.transition.into()]
            .iter()
            .any(|&end| change.removed.contains(&end) && owns(model, end, arc))
    };
    let mut editor = Editor {
        model,
        tree: &model.files[FileId::ROOT].tree,
        change,
        dropped: model
            .arcs
            .iter()
            .filter(goes)
            .filter(|arc| !is_with_its_statement(arc))
            .collect(),
        sides: vec![Default::default(); change.new.len()],
        edits: BTreeSet::new(),
    };
    let origins = change.removed.iter().map(|&node| model.origin(node));
    if origins
        .clone()
        .any(|origin| origin.repeated || origin.merge.is_some())
        || editor
            .dropped
            .iter()
            .any(|arc| arc.span.file != FileId::ROOT)
    {
        return None;
    }
    change
        .added
        .iter()
        .try_for_each(|&(from, to, weight)| editor.add_arc(from, to, weight))?;
    let items = editor
        .dropped
        .iter()
        .map(|arc| arc.span)
        .chain(origins.map(|origin| origin.declaration));
    editor.remove_items(
        &items
            .map(|span| (span.range().start, span.range().end))
            .collect(),
    )?;
    editor.declare(NodeKind::Place)?;
    editor.declare(NodeKind::Transition)?;
    change
        .more_tokens
        .iter()
        .try_for_each(|&(place, tokens)| editor.add_tokens(place.into(), tokens))?;
    Some(
        editor
            .edits
            .into_iter()
            .map(|(start, end, text)| (start..end, text))
            .collect(),
    )
}

/// Whether an arc is written in this node's statement.
fn owns(model: &Model, node: Node, arc: &ArcTerm) -> bool {
    model
        .origin(node)
        .statement
        .touches(arc.span.file, arc.span.range().start)
}

struct Editor<'a> {
    model: &'a Model,
    tree: &'a Tree,
    change: &'a Change,
    /// The terms that go, and that no new arc has taken over yet.
    dropped: Vec<&'a ArcTerm>,
    /// The terms before and after the arrow of each new transition.
    sides: Vec<[Vec<String>; 2]>,
    /// A set, since the rounds of a loop ask for the same edit.
    edits: BTreeSet<(usize, usize, String)>,
}

impl<'a> Editor<'a> {
    fn edit(&mut self, range: Range<usize>, text: impl Into<String>) {
        self.edits.insert((range.start, range.end, text.into()));
    }

    fn entry(&self, span: Span) -> Option<&'a Entry> {
        self.tree.entries().get(
            self.tree
                .entry_at(span.range().start)
                .filter(|_| span.file == FileId::ROOT)?,
        )
    }

    fn tokens_from(&self, start: usize) -> tokens::Tokens<'a> {
        tokens::scan(self.tree.text(), start)
    }

    fn add_arc(&mut self, from: End, to: End, weight: Tokens) -> Option<()> {
        let model = self.model;
        let change = self.change;
        let is_input = match from {
            End::Old(node) => node.place().is_some(),
            End::New(index) => change.new[index].0 == NodeKind::Place,
        };
        let (place, transition, kind) = if is_input {
            (from, to, ArcKind::Input)
        } else {
            (to, from, ArcKind::Output)
        };
        let name = |end| spell(change.name(&model.net, end)).into_owned();
        for (owner, other) in [(transition, place), (place, transition)] {
            let End::Old(owner) = owner else { continue };
            let is_spare = |arc: &&ArcTerm| {
                arc.kind == kind
                    && [Node::from(arc.place), arc.transition.into()].contains(&owner)
                    && owns(model, owner, arc)
            };
            if let Some(index) = self.dropped.iter().position(is_spare) {
                let arc = self.dropped.remove(index);
                let is_named = |&&Mention { span, node }: &&Mention| {
                    node != owner && arc.span.touches(span.file, span.range().start)
                };
                // The weight stays as it is written, if it is the right one.
                let net = &model.net.net;
                let arcs = if is_input {
                    net.pre(arc.transition)
                } else {
                    net.post(arc.transition)
                };
                match model
                    .mentions
                    .iter()
                    .find(is_named)
                    .filter(|_| crate::net::weight_of(arcs, arc.place) == weight)
                {
                    Some(mention) => self.edit(mention.span.range(), name(other)),
                    None => self.edit(arc.span.range(), term(weight, name(other))),
                }
                return Some(());
            }
        }
        match transition {
            End::Old(node) => self.append(node, is_input, &term(weight, name(place))),
            End::New(index) => {
                // The outputs of a refined transition move as they are written.
                let is_moved = |arc: &&ArcTerm| {
                    arc.kind == kind
                        && End::Old(arc.place.into()) == place
                        && change.anchors[0] == arc.transition.into()
                        && owns(model, arc.transition.into(), arc)
                };
                let written = model
                    .arcs
                    .iter()
                    .find(is_moved)
                    .map(|arc| tokens::one_line(model.text(arc.span)));
                self.sides[index][usize::from(!is_input)]
                    .push(written.unwrap_or_else(|| term(weight, name(place))));
                Some(())
            }
        }
    }

    fn append(&mut self, transition: Node, is_input: bool, term: &str) -> Option<()> {
        let entry = self.entry(self.model.origin(transition).statement)?;
        let Statement::Transition { arcs, .. } = &*entry.statement else {
            return None;
        };
        let arrow = self.tokens_from(entry.start()).find(Token::is_arrow)?;
        let (at, text) = match if is_input { &arcs.from } else { &arcs.to } {
            Some(side) => (side.extent.at(entry.start()).end, format!(" + {term}")),
            None if is_input => (arrow.start, format!("{term} ")),
            None => (arrow.end(), format!(" {term}")),
        };
        self.edit(at..at, text);
        Some(())
    }

    /// Removes terms from their sums, and declarations from their lists or with their statements.
    fn remove_items(&mut self, items: &BTreeSet<(usize, usize)>) -> Option<()> {
        let entries: BTreeMap<usize, &Entry> = items
            .iter()
            .map(|&(start, _)| {
                Some(&self.tree.entries()[self.tree.entry_at(start)?])
                    .map(|entry| (entry.start(), entry))
            })
            .collect::<Option<_>>()?;
        let goes = |item: &Range<usize>| items.contains(&(item.start, item.end));
        for (&start, &entry) in &entries {
            let (declarations, arcs): (Vec<_>, &Arcs) = match &*entry.statement {
                Statement::Places { places, arcs, .. } => (
                    places.iter().map(|place| place.extent.at(start)).collect(),
                    arcs,
                ),
                Statement::Transition { arcs, .. } => (vec![entry.range()], arcs),
                _ => return None,
            };
            if declarations.iter().all(goes) {
                self.remove_statement(entry.range())?;
                continue;
            }
            self.remove_from_list(start, &declarations, goes)?;
            for side in arcs.from.iter().chain(&arcs.to) {
                let terms: Vec<&Expr> = match &side.kind {
                    ExprKind::Sum(terms) => terms.iter().map(|term| &term.operand).collect(),
                    _ => vec![side],
                };
                self.remove_from_list(
                    start,
                    &terms
                        .iter()
                        .map(|term| term.extent.at(start))
                        .collect::<Vec<_>>(),
                    goes,
                )?;
            }
        }
        Some(())
    }

    /// An item goes with the separator before it, or with the one after it if it leads the list.
    fn remove_from_list(
        &mut self,
        statement: usize,
        list: &[Range<usize>],
        goes: impl Fn(&Range<usize>) -> bool,
    ) -> Option<()> {
        let Some(first_kept) = list.iter().position(|item| !goes(item)) else {
            let before = self
                .tokens_from(statement)
                .take_while(|token| token.start < list[0].start)
                .filter(Token::is_code)
                .last()?;
            return self.erase(before.end()..list[list.len() - 1].end);
        };
        self.erase(list[0].start..list[first_kept].start)?;
        list[first_kept..]
            .windows(2)
            .filter(|pair| goes(&pair[1]))
            .try_for_each(|pair| self.erase(pair[0].end..pair[1].end))
    }

    fn erase(&mut self, range: Range<usize>) -> Option<()> {
        if self
            .tokens_from(range.start)
            .take_while(|token| token.start < range.end)
            .any(|token| token.kind == Kind::Comment)
        {
            return None;
        }
        if !range.is_empty() {
            self.edit(range, "");
        }
        Some(())
    }

    /// Its comments stay. Doc comments become plain ones, or they would pass to the next statement.
    fn remove_statement(&mut self, statement: Range<usize>) -> Option<()> {
        let text = self.tree.text();
        let mut line = tokens::line_start(text, statement.start);
        let is_first = text[line..statement.start].chars().all(tokens::is_blank);
        let next = self
            .tokens_from(statement.end)
            .find(|token| token.text != ";");
        match next {
            Some(next) if next.kind != Kind::LineEnd => self.erase(statement.start..next.start)?,
            _ if is_first => self.erase(line..next.map_or(text.len(), |end| end.end()))?,
            _ => self.erase(statement)?,
        }
        let mut comments = Vec::from_iter(next.filter(|next| next.kind == Kind::Comment));
        while let Some(above) = text[..line]
            .strip_suffix("\r\n")
            .or(text[..line].strip_suffix(tokens::is_line_end))
            && let start = tokens::line_start(above, above.len())
            && let Some(comment) = self
                .tokens_from(start)
                .next()
                .filter(|token| is_first && token.text.starts_with("///"))
        {
            comments.push(comment);
            line = start;
        }
        for doc in comments
            .iter()
            .filter(|comment| comment.text.starts_with("///"))
        {
            self.edit(doc.start..doc.start + 1, "");
        }
        Some(())
    }

    /// Declares the new nodes of a kind on lines of their own, indented like their anchor.
    fn declare(&mut self, kind: NodeKind) -> Option<()> {
        let new = self
            .change
            .new
            .iter()
            .zip(&self.sides)
            .filter(|(node, _)| node.0 == kind);
        let copied = self.change.copied.map(|id| &self.model.net.transitions[id]);
        let silent = if copied.is_some_and(|label| label.is_silent) {
            "silent "
        } else {
            ""
        };
        let labelled = copied.filter(|label| !label.is_silent || label.text.is_some());
        let label = labelled
            .map(|label| format!(" {}", quote(label.shown())))
            .unwrap_or_default();
        let statements: Vec<String> = match kind {
            NodeKind::Place => {
                let names: Vec<_> = new.map(|(node, _)| spell(&node.1)).collect();
                Vec::from_iter((!names.is_empty()).then(|| format!("place {}", names.join(", "))))
            }
            NodeKind::Transition => new
                .map(|(node, [from, to])| {
                    format!(
                        "{silent}transition {}{label}: {} -> {}",
                        spell(&node.1),
                        from.join(" + "),
                        to.join(" + ")
                    )
                })
                .map(|statement| statement.trim_end().to_owned())
                .collect(),
        };
        if statements.is_empty() {
            return Some(());
        }
        let anchors = [self.change.anchors[kind as usize], self.change.anchors[0]]
            .map(|node| self.model.origin(node));
        let statement = anchors
            .iter()
            .find(|origin| !origin.repeated)?
            .statement
            .range();
        let text = self.tree.text();
        let indentation = indentation(text, statement.start);
        let at = text[statement.end..]
            .find(tokens::is_line_end)
            .map_or(text.len(), |length| statement.end + length);
        let lines: String = statements
            .iter()
            .flat_map(|statement| [self.tree.line_end(), indentation, statement])
            .collect();
        // Edits at one position must keep their order, so they become one.
        let earlier: String = self
            .edits
            .extract_if(.., |&(start, end, _)| (start, end) == (at, at))
            .map(|(_, _, text)| text)
            .collect();
        self.edit(at..at, earlier + &lines);
        Some(())
    }

    fn add_tokens(&mut self, place: Node, more: Tokens) -> Option<()> {
        let origin =
            Some(self.model.origin(place)).filter(|origin| origin.name.file == FileId::ROOT)?;
        let after = |span: Span| span.range().end..span.range().end;
        match origin
            .marking
            .map(|span| (span, self.model.text(span).parse::<Tokens>()))
        {
            None => self.edit(after(origin.name), format!(" = {more}")),
            Some((span, Ok(tokens))) => self.edit(span.range(), (tokens + more).to_string()),
            Some((span, Err(_))) => self.edit(after(span), format!(" + {more}")),
        }
        Some(())
    }
}

fn term(weight: Tokens, name: String) -> String {
    if weight == 1 {
        name
    } else {
        format!("{weight}*{name}")
    }
}
