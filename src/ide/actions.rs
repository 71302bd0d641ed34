//! The fixes on offer in a selection.

use crate::diagnostics::fixes::{self, Fix};
use crate::diagnostics::{Context, Diagnostic, SILENCES};
use crate::model::FileId;
use crate::net::{Node, PlaceId};
use crate::syntax::ast::Statement;
use std::sync::OnceLock;

/// The most fixes to offer. Each costs a build of the model, and a longer menu would not be read.
pub const MAX_DIAGNOSTICS: usize = 32;

pub struct Offer<'a> {
    pub fix: Fix,
    /// The one that it mends. A fix for a deadlock may leave the warning that has that as a note.
    pub diagnostic: Option<&'a Diagnostic>,
    /// Whether an editor may take it without asking.
    pub is_preferred: bool,
}

/// The fixes of the diagnostics, and then the actions on the net or the nodes at the cursor.
///
/// Editors ask at each move of the cursor, so the fix that inserts cutting places is kept in `cuts`.
pub fn actions<'a>(
    context: &Context,
    diagnostics: &[&'a Diagnostic],
    cursor: usize,
    cuts: &OnceLock<Option<Fix>>,
) -> Vec<Offer<'a>> {
    let mut offered = Vec::new();
    for &diagnostic in diagnostics.iter().take(MAX_DIAGNOSTICS) {
        let attempts = diagnostic.offered(context).iter();
        let fixes =
            attempts.filter_map(|attempt| Some((attempt.code, attempt.outcome.as_ref().ok()?)));
        for (position, (code, fix)) in fixes.enumerate() {
            offered.push(Offer {
                fix: fix.clone(),
                diagnostic: [diagnostic.rule.code, SILENCES]
                    .contains(&code)
                    .then_some(diagnostic),
                is_preferred: position == 0 && fix.is_safe && code != SILENCES,
            });
        }
    }
    let cuts = is_on_net_or_places(context, cursor)
        .then(|| context.kept(cuts, || fixes::insert_cuts(context))?.clone())
        .flatten();
    let on_node = node_at(context, cursor)
        .or_else(|| derived_at(context, cursor).map(Node::Place))
        .map(|node| fixes::actions(context, node))
        .unwrap_or_default();
    offered.extend(cuts.into_iter().chain(on_node).map(|fix| Offer {
        fix,
        diagnostic: None,
        is_preferred: false,
    }));
    let mut seen = rustc_hash::FxHashSet::default();
    offered.retain(|offer| seen.insert(offer.fix.edits.clone()));
    offered
}

/// Whether the cursor is on something that has actions of its own.
pub fn has_subject(context: &Context, cursor: usize) -> bool {
    is_on_net_or_places(context, cursor) || node_at(context, cursor).is_some()
}

fn is_on_net_or_places(context: &Context, cursor: usize) -> bool {
    let Some(model) = context.source.model() else {
        return false;
    };
    let tree = &model.files[FileId::ROOT].tree;
    let statement = tree
        .entry_at(cursor)
        .map(|index| &*tree.entries()[index].statement);
    matches!(
        statement,
        Some(Statement::Net(_) | Statement::Places { .. })
    ) || model
        .nodes_at(FileId::ROOT, cursor)
        .is_some_and(|(_, nodes)| nodes[0].place().is_some())
}

/// The synthesis rules, and their inverses, that apply to the node at the start of a selection, and
/// the other form of a place.
pub fn refactorings(context: &Context, selection: std::ops::Range<usize>) -> Vec<Fix> {
    let [start, end] = [selection.start, selection.end].map(|offset| node_at(context, offset));
    let rules = start.map(|node| fixes::refactorings(context, node, end));
    let form =
        declared_at(context, selection.start).and_then(|place| fixes::other_form(context, place));
    form.into_iter()
        .chain(rules.into_iter().flatten())
        .collect()
}

/// The first place that the statement at the cursor declares.
fn declared_at(context: &Context, cursor: usize) -> Option<PlaceId> {
    let mut places = context.source.model()?.places.entries();
    places
        .find(|(_, origin)| origin.statement.touches(FileId::ROOT, cursor))
        .map(|(place, _)| place)
}

/// The same, if that stands for an inequality.
fn derived_at(context: &Context, cursor: usize) -> Option<PlaceId> {
    let model = context.source.model()?;
    declared_at(context, cursor).filter(|place| model.inequalities.contains_key(place))
}

fn node_at(context: &Context, cursor: usize) -> Option<Node> {
    let (_, nodes) = context.source.model()?.nodes_at(FileId::ROOT, cursor)?;
    (nodes.len() == 1).then(|| nodes[0])
}
