//! Completion. It reads the newest text and needs no model, so it does not wait on a large net.

use crate::diagnostics::RULES;
use crate::ide::editing::SymbolKind as Kind;
use crate::ide::editing::completion::{self, Item, ItemKind, Surroundings};
use crate::lsp::{snapshot::Draft, workspace::Workspace};
use crate::model::{self, FileId};
use std::path::Path;
use tower_lsp_server::ls_types::*;

pub fn complete(workspace: &Workspace, draft: &Draft, position: Position) -> CompletionResponse {
    let known = &draft.snapshot.model.files;
    let path = known[FileId::ROOT].path.as_deref();
    let loader =
        |path: &Path, others| match known.iter().find(|file| file.path.as_deref() == Some(path)) {
            Some(file) => Ok(file.tree.clone()),
            None => workspace.load(path, others),
        };
    let codes: Vec<_> = RULES
        .iter()
        .filter(|rule| !rule.is_fixed())
        .map(|rule| (rule.code, rule.summary))
        .collect();
    let surroundings = Surroundings {
        codes: &codes,
        neighbours: &|| path.map_or_else(Vec::new, |path| neighbours(workspace, path)),
    };
    let found = completion::complete(
        &model::load(draft.tree(), path, &loader),
        draft.text.offset(position),
        &surroundings,
    );

    let snippets = workspace
        .abilities()
        .has("/textDocument/completion/completionItem/snippetSupport");
    let in_quotes = draft.text.as_str()[found.range.clone()].starts_with('"');
    let range = draft.text.range(found.range);
    let convert = |(rank, item): (usize, Item)| {
        let snippet = item.snippet.filter(|_| snippets);
        CompletionItem {
            kind: Some(kind(item.kind, snippet.is_some())),
            detail: Some(item.detail).filter(|detail| !detail.is_empty()),
            documentation: item.documentation.map(Documentation::String),
            sort_text: Some(format!("{rank:04}")),
            filter_text: Some(format!(
                "{}{}",
                if in_quotes { "\"" } else { "" },
                // With its `(`, an editor would keep this list open where it should ask for the next.
                item.label.trim_start_matches('"').trim_end_matches("()")
            )),
            insert_text_format: snippet.is_some().then_some(InsertTextFormat::SNIPPET),
            text_edit: Some(TextEdit::new(range, snippet.unwrap_or(item.text)).into()),
            label: item.label,
            ..Default::default()
        }
    };
    CompletionList {
        is_incomplete: found.is_cut,
        items: found.items.into_iter().enumerate().map(convert).collect(),
    }
    .into()
}

/// The other files, by their paths from this one's folder.
fn neighbours(workspace: &Workspace, own: &Path) -> Vec<String> {
    let relative = |other: &Path| {
        let mut folders = own.ancestors().skip(1).enumerate();
        let (ups, rest) =
            folders.find_map(|(ups, folder)| Some((ups, other.strip_prefix(folder).ok()?)))?;
        let parts: Option<Vec<&str>> = rest.iter().map(|part| part.to_str()).collect();
        Some("../".repeat(ups) + &parts?.join("/"))
    };
    let others = super::project::paths(workspace)
        .into_iter()
        .filter(|other| other != own);
    let mut found: Vec<String> = others.filter_map(|other| relative(&other)).collect();
    found.sort_by_key(|path| path.matches('/').count());
    found
}

fn kind(kind: ItemKind, is_snippet: bool) -> CompletionItemKind {
    match kind {
        ItemKind::Symbol(Kind::Place | Kind::Variable | Kind::Parameter) => {
            CompletionItemKind::VARIABLE
        }
        ItemKind::Symbol(Kind::Transition) => CompletionItemKind::FUNCTION,
        ItemKind::Symbol(Kind::Constant) => CompletionItemKind::CONSTANT,
        ItemKind::Symbol(Kind::Module) => CompletionItemKind::CLASS,
        ItemKind::Symbol(Kind::Instance | Kind::Prefix | Kind::Net) => CompletionItemKind::MODULE,
        ItemKind::Keyword if is_snippet => CompletionItemKind::SNIPPET,
        ItemKind::Keyword => CompletionItemKind::KEYWORD,
        ItemKind::File => CompletionItemKind::FILE,
        ItemKind::Code => CompletionItemKind::VALUE,
    }
}
