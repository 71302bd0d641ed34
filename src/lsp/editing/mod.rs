//! Adapters for the features that work on the text: see [`crate::ide::editing`].

pub mod completion;
pub mod navigation;
mod project;
pub mod semantic;
pub mod structure;

use crate::ide::editing::SymbolKind as Kind;
use tower_lsp_server::ls_types::*;

/// The server's capabilities for these features, and no others.
pub fn capabilities() -> ServerCapabilities {
    let work_done_progress_options = WorkDoneProgressOptions::default();
    ServerCapabilities {
        completion_provider: Some(CompletionOptions {
            trigger_characters: Some(vec![".".into()]),
            ..Default::default()
        }),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        document_highlight_provider: Some(OneOf::Left(true)),
        rename_provider: Some(OneOf::Right(RenameOptions {
            prepare_provider: Some(true),
            work_done_progress_options,
        })),
        document_symbol_provider: Some(OneOf::Left(true)),
        workspace_symbol_provider: Some(OneOf::Left(true)),
        folding_range_provider: Some(true.into()),
        selection_range_provider: Some(true.into()),
        document_link_provider: Some(DocumentLinkOptions {
            resolve_provider: Some(false),
            work_done_progress_options,
        }),
        document_formatting_provider: Some(OneOf::Left(true)),
        semantic_tokens_provider: Some(semantic::options().into()),
        workspace: Some(WorkspaceServerCapabilities {
            file_operations: Some(WorkspaceFileOperationsServerCapabilities {
                will_rename: Some(FileOperationRegistrationOptions {
                    filters: vec![
                        renamed("**/*.pnet", FileOperationPatternKind::File),
                        renamed("**", FileOperationPatternKind::Folder),
                    ],
                }),
                ..Default::default()
            }),
            ..Default::default()
        }),
        ..Default::default()
    }
}

fn renamed(glob: &str, kind: FileOperationPatternKind) -> FileOperationFilter {
    FileOperationFilter {
        scheme: Some("file".into()),
        pattern: FileOperationPattern {
            glob: glob.into(),
            matches: Some(kind),
            options: None,
        },
    }
}

fn symbol_kind(kind: Kind) -> SymbolKind {
    match kind {
        Kind::Net => SymbolKind::PACKAGE,
        Kind::Place | Kind::Variable | Kind::Parameter => SymbolKind::VARIABLE,
        Kind::Transition => SymbolKind::FUNCTION,
        Kind::Constant => SymbolKind::CONSTANT,
        Kind::Module => SymbolKind::CLASS,
        Kind::Instance | Kind::Prefix => SymbolKind::MODULE,
    }
}
