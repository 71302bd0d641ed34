//! What is known of the thing under the cursor.

mod card;
mod group;
mod net;
mod node;

pub use card::Card;

use crate::diagnostics::Context;
use crate::diagnostics::wording::code;
use crate::model::{FileId, Model, Span};
use crate::net::Node;
use crate::syntax::ast::{Expr, ExprKind, Operation, Statement};
use crate::syntax::{Part, tokens};

/// How many items of a list the long form shows.
pub const DETAIL_LIMIT: usize = 60;

pub fn hover(context: &Context, offset: usize) -> Option<(Span, Card)> {
    let model = context.source.model()?;
    if let Some((span, constant)) = model.constant_at(FileId::ROOT, offset) {
        let name = model.text(span);
        let least = constant.least;
        let greatest = constant.greatest;
        let title = match least == greatest {
            true => format!("constant {}", code(&format!("{name} = {least}"))),
            false => format!("{} takes values from {least} to {greatest}", code(name)),
        };
        return Some((span, Card::new(title, model.doc(constant.declaration))));
    }
    let (span, card) = match model.nodes_at(FileId::ROOT, offset) {
        Some((span, nodes)) => (span, of_nodes(context, model, &nodes)),
        None => of_statement(context, model, offset)?,
    };
    Some((span, card.with_caveat(context)))
}

/// The summary of the whole net.
pub fn overview(context: &Context) -> Card {
    net::card(context).with_caveat(context)
}

fn of_nodes(context: &Context, model: &Model, nodes: &[Node]) -> Card {
    match *nodes {
        [Node::Place(place)] => node::place(context, model, place),
        [Node::Transition(transition)] => node::transition(context, model, transition),
        _ => group::card(context, model, nodes),
    }
}

fn of_some(context: &Context, model: &Model, is_chosen: impl Fn(Node) -> bool) -> Option<Card> {
    let all = context
        .net
        .places()
        .map(Node::from)
        .chain(context.net.transitions().map(Node::from));
    let nodes: Vec<_> = all.filter(|&node| is_chosen(node)).collect();
    (!nodes.is_empty()).then(|| of_nodes(context, model, &nodes))
}

/// Anywhere in `net`, `assert` or `use`; on a declaration, only its keywords.
fn of_statement(context: &Context, model: &Model, offset: usize) -> Option<(Span, Card)> {
    let tree = &model.files[FileId::ROOT].tree;
    let entry = &tree.entries()[tree.entry_at(offset)?];
    let whole = Span::new(FileId::ROOT, entry.range());
    let is_here = |statement: Span| {
        statement.touches(FileId::ROOT, entry.start()) && statement.end > whole.start
    };
    match *entry.statement {
        Statement::Net(_) => Some((whole, net::card(context))),
        Statement::Assert { ref claim, .. }
            if let Some(found) = operation_at(Part::Expr(claim), offset - entry.start()) =>
        {
            let title = format!(
                "{}: {}",
                code(found.operator.word()),
                found.operator.meaning()
            );
            Some((
                Span::new(FileId::ROOT, found.extent.at(entry.start())),
                Card::new(title, None),
            ))
        }
        Statement::Assume(fair, _) => {
            let title = format!(
                "{} fairness: temporal assertions speak only of runs on which each of these transitions fires if it {}",
                fair.adjective(),
                fair.condition()
            );
            Some((whole, Card::new(title, model.doc(whole))))
        }
        Statement::Assert { .. } => {
            let claims: Vec<_> = (0..model.assertions.len())
                .filter(|&index| is_here(model.assertions[index].statement))
                .collect();
            (!claims.is_empty()).then(|| (whole, net::assertion(context, model, &claims)))
        }
        Statement::Use(_) => {
            let is_made_here = |instance: u32| {
                whole.touches(
                    model.instances[instance as usize].span.file,
                    model.instances[instance as usize].span.start as usize,
                )
            };
            let is_within = |node| {
                std::iter::successors(model.origin(node).instance, |&inner| {
                    model.instances[inner as usize].parent
                })
                .any(is_made_here)
            };
            of_some(context, model, is_within).map(|card| (whole, card))
        }
        _ => {
            let keyword = tokens::scan(tree.text(), entry.start())
                .next()
                .filter(|token| offset <= token.end())?;
            let card = of_some(context, model, |node| is_here(model.origin(node).statement))?;
            Some((Span::new(FileId::ROOT, keyword.range()), card))
        }
    }
}

/// The temporal operator whose word is at this offset of its statement.
fn operation_at(part: Part<'_>, offset: usize) -> Option<&Operation> {
    if let Part::Expr(Expr {
        kind: ExprKind::Operation(operation),
        ..
    }) = part
        && operation.extent.at(0).contains(&offset)
    {
        return Some(operation);
    }
    let mut found = None;
    part.children(&mut |child| found = found.or_else(|| operation_at(child, offset)));
    found
}

#[cfg(test)]
mod tests;
