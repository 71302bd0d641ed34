//! The adapter for code actions.

use super::diagnostics::{convert, site};
use super::extensions::{SHOW_TRACE, command};
use super::snapshot::Snapshot;
use crate::diagnostics::Diagnostic;
use crate::diagnostics::fixes::{Edit, Fix};
use crate::ide;
use tower_lsp_server::ls_types::{
    CodeAction, CodeActionKind, CodeActionOrCommand, CodeActionParams, TextEdit, WorkspaceEdit,
};

pub fn actions(snapshot: &Snapshot, params: &CodeActionParams) -> Vec<CodeActionOrCommand> {
    let is_wanted = |kind: CodeActionKind| {
        let includes = |wanted: &CodeActionKind| kind.as_str().starts_with(wanted.as_str());
        params.context.only.as_ref().is_none_or(|kinds| kinds.iter().any(includes))
    };
    let fixes = is_wanted(CodeActionKind::QUICKFIX).then(|| quick_fixes(snapshot, params));
    let refactorings = is_wanted(CodeActionKind::REFACTOR_REWRITE).then(|| refactorings(snapshot, params));
    fixes.into_iter().chain(refactorings).flatten().map(CodeActionOrCommand::CodeAction).collect()
}

fn edit(snapshot: &Snapshot, edits: Vec<Edit>) -> Option<WorkspaceEdit> {
    let edits = edits.into_iter().map(|(range, text)| TextEdit::new(snapshot.text.range(range), text));
    Some(WorkspaceEdit::new([(snapshot.uri.clone(), edits.collect())].into()))
}

fn refactorings(snapshot: &Snapshot, params: &CodeActionParams) -> Vec<CodeAction> {
    let action = |fix: Fix| CodeAction {
        title: fix.title,
        kind: Some(CodeActionKind::REFACTOR_REWRITE),
        edit: edit(snapshot, fix.edits),
        ..CodeAction::default()
    };
    ide::refactorings(&snapshot.context(), snapshot.text.bytes(params.range)).into_iter().map(action).collect()
}

fn quick_fixes(snapshot: &Snapshot, params: &CodeActionParams) -> Vec<CodeAction> {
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
        |(index, (fix, diagnostic))| CodeAction {
            edit: edit(snapshot, fix.edits),
            is_preferred: (index == 0 && fix.is_safe && diagnostic.is_some()).then_some(true),
            ..action(fix.title, diagnostic)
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
    fixes.chain(traces).collect()
}
