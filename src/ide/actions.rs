//! The fixes on offer in a selection.

use crate::diagnostics::fixes::{self, Fix};
use crate::diagnostics::{Context, Diagnostic};
use crate::model::FileId;
use crate::net::Node;

/// Each fix costs a build of the model, and no menu is read further than this.
const MAX_DIAGNOSTICS: usize = 32;

/// The fixes of the diagnostics, each with its own, and then the actions on the node at the cursor.
pub fn actions<'a>(
    context: &Context,
    diagnostics: &[&'a Diagnostic],
    cursor: usize,
) -> Vec<(Fix, Option<&'a Diagnostic>)> {
    let mut offered = Vec::new();
    for &diagnostic in diagnostics.iter().take(MAX_DIAGNOSTICS) {
        offered.extend(diagnostic.fixes(context).into_iter().map(|fix| (fix, Some(diagnostic))));
    }
    if let Some(node) = node_at(context, cursor) {
        offered.extend(fixes::actions(context, node).into_iter().map(|fix| (fix, None)));
    }
    let mut seen = rustc_hash::FxHashSet::default();
    offered.retain(|(fix, _)| seen.insert(fix.edits.clone()));
    offered
}

/// The synthesis rules, and their inverses, that apply to the node at the start of a selection.
pub fn refactorings(context: &Context, selection: std::ops::Range<usize>) -> Vec<Fix> {
    let [start, end] = [selection.start, selection.end].map(|offset| node_at(context, offset));
    start.map(|node| fixes::refactorings(context, node, end)).unwrap_or_default()
}

fn node_at(context: &Context, cursor: usize) -> Option<Node> {
    let (_, nodes) = context.source.model()?.nodes_at(FileId::ROOT, cursor)?;
    (nodes.len() == 1).then(|| nodes[0])
}
