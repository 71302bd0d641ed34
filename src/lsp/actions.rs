//! The adapter for code actions.

use super::abilities::Abilities;
use super::background::Task;
use super::diagnostics::{convert, site};
use super::extensions::{SHOW_DETAIL, SHOW_TRACE, command};
use super::server::Server;
use super::snapshot::Snapshot;
use super::workspace::{Wait, off_thread};
use crate::algebra::Budget;
use crate::diagnostics::fixes::Fix;
use crate::diagnostics::{Diagnostic, Stage};
use crate::ide;
use serde_json::{Value, json};
use std::sync::Arc;
use tower_lsp_server::jsonrpc::{Error, Result};
use tower_lsp_server::ls_types::{
    CodeAction, CodeActionKind, CodeActionOrCommand, CodeActionParams, CodeActionResponse, Command,
    ExecuteCommandParams, OptionalVersionedTextDocumentIdentifier, TextEdit,
};

/// A repair takes a search and several analyses.
const BUDGETS_FOR_FIXES: u32 = 5;

pub const LITERALS: &str = "/textDocument/codeAction/codeActionLiteralSupport";
/// Carries the edit of an action, for a client that takes only commands.
pub const APPLY_EDIT: &str = "pnet.applyEdit";

impl Server {
    pub async fn actions(
        &self,
        asked: &Snapshot,
        params: CodeActionParams,
    ) -> Result<Option<CodeActionResponse>> {
        // Editors ask after each move of the cursor, and most positions have nothing to offer.
        let stage = match needs_facts(asked, &params) {
            true => Stage::Details,
            false => Stage::Syntax,
        };
        let Some(snapshot) = self
            .workspace
            .snapshot(&asked.uri, Wait::Until(stage))
            .await?
        else {
            return Ok(None);
        };
        if !Arc::ptr_eq(&snapshot.text, &asked.text) {
            return Err(Error::content_modified());
        }
        let task = Task::start(
            &self.workspace,
            "Looking for fixes in",
            &asked.uri,
            &snapshot.cancel,
        );
        let budget = task.budget.clone();
        let workspace = self.workspace.clone();
        off_thread(move || Some(actions(workspace.abilities(), &snapshot, &params, &budget))).await
    }

    pub async fn apply_edit(&self, params: ExecuteCommandParams) -> Result<Option<Value>> {
        let edit = serde_json::from_value(params.arguments.into_iter().next().unwrap_or_default());
        let edit = edit.map_err(|error| Error::invalid_params(error.to_string()))?;
        self.workspace.client.apply_edit(edit).await?;
        Ok(None)
    }
}

fn actions(
    abilities: &Abilities,
    snapshot: &Snapshot,
    params: &CodeActionParams,
    budget: &Budget,
) -> Vec<CodeActionOrCommand> {
    let is_wanted = |kind: CodeActionKind| {
        let includes = |wanted: &CodeActionKind| kind.as_str().starts_with(wanted.as_str());
        params
            .context
            .only
            .as_ref()
            .is_none_or(|kinds| kinds.iter().any(includes))
    };
    let of_fix = |fix: Fix, kind| {
        let edits = fix
            .edits
            .into_iter()
            .map(|(range, text)| TextEdit::new(snapshot.text.range(range), text));
        let document =
            OptionalVersionedTextDocumentIdentifier::new(snapshot.uri.clone(), snapshot.version);
        let edit = abilities.workspace_edit([(document, edits.collect())]);
        CodeAction {
            title: fix.title,
            kind: Some(kind),
            edit: Some(edit),
            ..CodeAction::default()
        }
    };
    let context = snapshot.advising(budget.at_most(BUDGETS_FOR_FIXES * snapshot.settings.budget()));
    let selection = snapshot.text.bytes(params.range);
    let mut actions = Vec::new();
    if is_wanted(CodeActionKind::QUICKFIX) {
        let meant = diagnostics_at(snapshot, params);
        actions.extend(
            ide::actions(&context, &meant, selection.start, &snapshot.cuts)
                .into_iter()
                .map(|offer| CodeAction {
                    diagnostics: Some(Vec::from_iter(
                        offer.diagnostic.map(|it| convert(snapshot, it)),
                    )),
                    is_preferred: offer.is_preferred.then_some(true),
                    ..of_fix(offer.fix, CodeActionKind::QUICKFIX)
                }),
        );
        for diagnostic in meant.into_iter().take(ide::MAX_DIAGNOSTICS) {
            // An action with a command shows in every editor, which a disabled one does not.
            let has_steps = diagnostic
                .run
                .as_ref()
                .is_some_and(|run| !run.steps.is_empty());
            let titles = has_steps
                .then(|| "Show the trace".into())
                .into_iter()
                .chain(diagnostic.reasons(&context));
            actions.extend(titles.map(|title| explanation(snapshot, diagnostic, title)));
        }
    }
    if is_wanted(CodeActionKind::REFACTOR_REWRITE) {
        let refactorings = ide::refactorings(&context, selection).into_iter();
        actions.extend(refactorings.map(|fix| of_fix(fix, CodeActionKind::REFACTOR_REWRITE)));
    }
    actions
        .into_iter()
        .filter_map(|action| as_understood(abilities, action))
        .collect()
}

/// The action in the form that the client takes, if there is one.
fn as_understood(abilities: &Abilities, mut action: CodeAction) -> Option<CodeActionOrCommand> {
    if abilities.has(LITERALS) {
        action
            .is_preferred
            .take_if(|_| !abilities.has("/textDocument/codeAction/isPreferredSupport"));
        return Some(action.into());
    }
    let edit = action
        .edit
        .filter(|_| abilities.has("/workspace/applyEdit"));
    let applying =
        edit.map(|edit| Command::new(action.title, APPLY_EDIT.into(), Some(vec![json!(edit)])));
    applying.or(action.command).map(Into::into)
}

/// Whether something at the selection may have a fix or an action that rests on the analysis.
fn needs_facts(snapshot: &Snapshot, params: &CodeActionParams) -> bool {
    let cursor = snapshot.offset(params.range.start);
    snapshot.is_complete()
        && (!diagnostics_at(snapshot, params).is_empty()
            || ide::has_subject(&snapshot.context(), cursor))
}

/// Neovim sends the cursor as the range, and the diagnostics of its whole line.
fn diagnostics_at<'a>(snapshot: &'a Snapshot, params: &CodeActionParams) -> Vec<&'a Diagnostic> {
    let selection = snapshot.text.bytes(params.range);
    let named: Vec<_> = params
        .context
        .diagnostics
        .iter()
        .map(|named| snapshot.text.bytes(named.range))
        .collect();
    let is_meant = |diagnostic: &&Diagnostic| {
        let range = site(diagnostic).range();
        (range.start <= selection.end && selection.start <= range.end) || named.contains(&range)
    };
    snapshot.diagnostics.iter().filter(is_meant).collect()
}

/// An action that shows the diagnostic's trace, or else what is known of its place in the text.
fn explanation(snapshot: &Snapshot, diagnostic: &Diagnostic, title: String) -> CodeAction {
    CodeAction {
        command: Some(command(
            title.clone(),
            if diagnostic.run.is_some() {
                SHOW_TRACE
            } else {
                SHOW_DETAIL
            },
            &snapshot.uri,
            Some(snapshot.range(diagnostic.span).start),
        )),
        title,
        kind: Some(CodeActionKind::QUICKFIX),
        diagnostics: Some(vec![convert(snapshot, diagnostic)]),
        ..CodeAction::default()
    }
}
