//! What the client said of itself in `initialize`.

use super::address::Address;
use crate::ide::Unit;
use serde_json::Value;
use std::path::PathBuf;
use tower_lsp_server::ls_types::{
    DocumentChanges, OneOf, OptionalVersionedTextDocumentIdentifier, TextDocumentEdit, TextEdit,
    Uri, WorkspaceEdit,
};

#[derive(Debug, Default)]
pub struct Abilities {
    pub unit: Unit,
    /// The workspace's folders.
    pub roots: Vec<PathBuf>,
    capabilities: Value,
}

impl Abilities {
    pub fn new(params: &Value) -> Abilities {
        let folders = params["workspaceFolders"]
            .as_array()
            .into_iter()
            .flatten()
            .map(|folder| &folder["uri"]);
        let path = |uri: &Value| {
            Some(
                Address::of(&uri.as_str()?.parse::<Uri>().ok()?)
                    .path()?
                    .to_path_buf(),
            )
        };
        let mut roots: Vec<_> = folders.filter_map(path).collect();
        if roots.is_empty() {
            roots.extend(path(&params["rootUri"]));
        }
        let mut abilities = Abilities {
            unit: Unit::Utf16,
            roots,
            capabilities: params["capabilities"].clone(),
        };
        if abilities.lists("/general/positionEncodings", "utf-8") == Some(true) {
            abilities.unit = Unit::Byte;
        }
        abilities
    }

    /// Whether the capability at this JSON pointer is on.
    pub fn has(&self, pointer: &str) -> bool {
        self.capabilities
            .pointer(pointer)
            .is_some_and(|value| !matches!(value, Value::Null | Value::Bool(false)))
    }

    /// The client lists its formats in order of preference.
    pub fn prefers_plain_hovers(&self) -> bool {
        self.capabilities
            .pointer("/textDocument/hover/contentFormat/0")
            .is_some_and(|first| first == "plaintext")
    }

    /// The edits with their documents' versions, if the client takes those.
    pub fn workspace_edit(
        &self,
        files: impl IntoIterator<Item = (OptionalVersionedTextDocumentIdentifier, Vec<TextEdit>)>,
    ) -> WorkspaceEdit {
        if !self.has("/workspace/workspaceEdit/documentChanges") {
            return WorkspaceEdit::new(
                files
                    .into_iter()
                    .map(|(document, edits)| (document.uri, edits))
                    .collect(),
            );
        }
        let documents = files
            .into_iter()
            .map(|(text_document, edits)| TextDocumentEdit {
                text_document,
                edits: edits.into_iter().map(OneOf::Left).collect(),
            });
        WorkspaceEdit {
            document_changes: Some(DocumentChanges::Edits(documents.collect())),
            ..Default::default()
        }
    }

    /// Whether the list at this pointer holds the item, if there is such a list.
    pub fn lists(&self, pointer: &str, item: &str) -> Option<bool> {
        Some(
            self.capabilities
                .pointer(pointer)?
                .as_array()?
                .iter()
                .any(|each| each == item),
        )
    }
}
