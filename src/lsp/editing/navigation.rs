//! Definition, references, highlights, rename, workspace symbols and links.

use super::project::{self, Located};
use crate::ide::editing::workspace::InFile;
use crate::ide::editing::{links, moves, navigation, rename};
use crate::lsp::{address::Address, snapshot::Snapshot, workspace::Workspace};
use tower_lsp_server::jsonrpc::{Error, ErrorCode, Result};
use tower_lsp_server::ls_types::*;

pub fn definition(doc: &Snapshot, position: Position) -> Option<GotoDefinitionResponse> {
    navigation::definition(&doc.model.files, doc.offset(position))
        .map(|span| doc.location(span).into())
}

pub fn highlights(doc: &Snapshot, position: Position) -> Vec<DocumentHighlight> {
    let convert = |(bytes, declares)| DocumentHighlight {
        range: doc.text.range(bytes),
        kind: Some(if declares {
            DocumentHighlightKind::WRITE
        } else {
            DocumentHighlightKind::READ
        }),
    };
    navigation::highlights(&doc.model.files, doc.offset(position))
        .into_iter()
        .map(convert)
        .collect()
}

pub fn references(
    workspace: &Workspace,
    doc: &Snapshot,
    params: &ReferenceParams,
) -> Vec<Location> {
    let offset = doc.offset(params.text_document_position.position);
    let files = project::with_users(workspace, |project| {
        navigation::references(&doc.model.files, offset, project)
    });
    let mut locations = Vec::new();
    for Located { uri, found, .. } in files
        .into_iter()
        .filter_map(|file| project::locate(workspace, Some(&doc.uri), file))
    {
        let wanted = found
            .into_iter()
            .filter(|(_, declares)| params.context.include_declaration || !declares);
        locations.extend(wanted.map(|(range, _)| Location::new(uri.clone(), range)));
    }
    locations
}

pub fn prepare_rename(doc: &Snapshot, position: Position) -> Option<PrepareRenameResponse> {
    let (bytes, placeholder) = rename::prepare(&doc.model.files, doc.offset(position))?;
    Some(PrepareRenameResponse::RangeWithPlaceholder {
        range: doc.text.range(bytes),
        placeholder,
    })
}

pub fn rename(
    workspace: &Workspace,
    doc: &Snapshot,
    params: &RenameParams,
) -> Result<WorkspaceEdit> {
    const REQUEST_FAILED: ErrorCode = ErrorCode::ServerError(-32803);
    let offset = doc.offset(params.text_document_position.position);
    let files = project::with_users(workspace, |project| {
        rename::rename(&doc.model.files, offset, &params.new_name, project)
    });
    let files = files.map_err(|message| Error {
        code: REQUEST_FAILED,
        message: message.into(),
        data: None,
    })?;
    // The edits go out under each buffer's present version, so they must be for its present text.
    let is_outdated = |file: &InFile<String>| {
        let address = file
            .path
            .as_deref()
            .map_or_else(|| Address::of(&doc.uri), Address::file);
        workspace
            .document(&address)
            .is_some_and(|open| open.state().text.as_str() != file.tree.text())
    };
    if files.iter().any(is_outdated) {
        return Err(Error::content_modified());
    }
    Ok(edit_of(workspace, Some(&doc.uri), files))
}

pub fn follow_renames(workspace: &Workspace, params: &RenameFilesParams) -> Option<WorkspaceEdit> {
    let path = |uri: &str| Some(Address::of(&uri.parse().ok()?).path()?.to_path_buf());
    let moves = params.files.iter().filter_map(|file| {
        Some(moves::Move {
            from: path(&file.old_uri)?,
            to: path(&file.new_uri)?,
        })
    });
    let moves: Vec<_> = moves.collect();
    let files = project::with_users(workspace, |project| moves::follow(project, &moves));
    (!files.is_empty()).then(|| edit_of(workspace, None, files))
}

fn edit_of(workspace: &Workspace, own: Option<&Uri>, files: Vec<InFile<String>>) -> WorkspaceEdit {
    let located = files
        .into_iter()
        .filter_map(|file| project::locate(workspace, own, file));
    workspace.abilities().workspace_edit(located.map(
        |Located {
             uri,
             version,
             found,
         }| {
            let edits = found
                .into_iter()
                .map(|(range, text)| TextEdit::new(range, text));
            (
                OptionalVersionedTextDocumentIdentifier { uri, version },
                edits.collect(),
            )
        },
    ))
}

pub fn workspace_symbols(workspace: &Workspace, query: &str) -> WorkspaceSymbolResponse {
    let files = project::with(workspace, &project::paths(workspace), |project| {
        project.symbols(query)
    });
    let mut symbols = Vec::new();
    for Located { uri, found, .. } in files
        .into_iter()
        .filter_map(|file| project::locate(workspace, None, file))
    {
        symbols.extend(found.into_iter().map(|(range, named)| WorkspaceSymbol {
            name: crate::syntax::spell(&named.name).into_owned(),
            kind: super::symbol_kind(named.kind),
            tags: None,
            container_name: named.container,
            location: OneOf::Left(Location::new(uri.clone(), range)),
            data: None,
        }));
    }
    WorkspaceSymbolResponse::Nested(symbols)
}

pub fn links(doc: &Snapshot) -> Vec<DocumentLink> {
    let convert = |(bytes, file): (_, crate::model::FileId)| DocumentLink {
        range: doc.text.range(bytes),
        target: Some(doc.files[file].0.clone()),
        tooltip: None,
        data: None,
    };
    links::links(&doc.model.files)
        .into_iter()
        .map(convert)
        .collect()
}
