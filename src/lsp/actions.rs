//! The adapter for code actions.

use super::diagnostics::{convert, site};
use super::extensions::{SHOW_TRACE, command};
use super::snapshot::Snapshot;
use crate::diagnostics::Diagnostic;
use crate::ide;
use tower_lsp_server::ls_types::{
    CodeAction, CodeActionKind, CodeActionOrCommand, CodeActionParams, TextEdit, WorkspaceEdit,
};

pub fn actions(snapshot: &Snapshot, params: &CodeActionParams) -> Vec<CodeActionOrCommand> {
    let is_wanted = |kind: &CodeActionKind| *kind == CodeActionKind::QUICKFIX || *kind == CodeActionKind::EMPTY;
    if params.context.only.as_ref().is_some_and(|kinds| !kinds.iter().any(is_wanted)) {
        return Vec::new();
    }
    // Neovim sends the cursor as the range, and the diagnostics of its whole line.
    let selection = snapshot.text.bytes(params.range);
    let named: Vec<_> = params.context.diagnostics.iter().map(|named| snapshot.text.bytes(named.range)).collect();
    let is_meant = |diagnostic: &&Diagnostic| {
        let range = site(diagnostic).range();
        (range.start <= selection.end && selection.start <= range.end) || named.contains(&range)
    };
    let meant: Vec<_> = snapshot.diagnostics.iter().filter(is_meant).collect();
    let action = |title, diagnostic: Option<&Diagnostic>| CodeAction {
        title,
        kind: Some(CodeActionKind::QUICKFIX),
        diagnostics: diagnostic.map(|diagnostic| vec![convert(snapshot, diagnostic)]),
        ..CodeAction::default()
    };
    let fixes = ide::actions(&snapshot.context(), &meant, selection.start).into_iter().enumerate().map(
        |(index, (fix, diagnostic))| {
            let edits = fix.edits.into_iter().map(|(range, text)| TextEdit::new(snapshot.text.range(range), text));
            CodeAction {
                edit: Some(WorkspaceEdit::new([(snapshot.uri.clone(), edits.collect())].into())),
                is_preferred: (index == 0 && fix.is_safe && diagnostic.is_some()).then_some(true),
                ..action(fix.title, diagnostic)
            }
        },
    );
    let with_trace = meant.iter().filter(|diagnostic| diagnostic.run.as_ref().is_some_and(|run| !run.steps.is_empty()));
    let traces = with_trace.map(|diagnostic| {
        let (title, at) = (String::from("Show the trace"), snapshot.range(diagnostic.span).start);
        CodeAction {
            command: Some(command(title.clone(), SHOW_TRACE, &snapshot.uri, Some(at))),
            ..action(title, Some(diagnostic))
        }
    });
    fixes.chain(traces).map(CodeActionOrCommand::CodeAction).collect()
}
