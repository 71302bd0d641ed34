//! The fixes on offer in a selection.

use crate::diagnostics::fixes::{self, Fix};
use crate::diagnostics::{Context, Diagnostic};
use crate::model::FileId;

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
    let under_cursor = context.source.model().and_then(|model| model.nodes_at(FileId::ROOT, cursor));
    if let Some(&[node]) = under_cursor.as_ref().map(|found| found.1.as_slice()) {
        offered.extend(fixes::actions(context, node).into_iter().map(|fix| (fix, None)));
    }
    let mut seen = rustc_hash::FxHashSet::default();
    offered.retain(|(fix, _)| seen.insert(fix.edits.clone()));
    offered
}
