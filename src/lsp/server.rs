//! The protocol's methods. A handler does no work itself, and applies an edit before it first
//! waits.

use super::abilities::Abilities;
use super::editing::{self, completion, navigation, semantic, structure};
use super::snapshot::{Draft, Snapshot};
use super::workspace::{Wait, Workspace, off_thread};
use super::{actions, background, extensions, insight};
use crate::diagnostics::Stage;
use crate::ide::Unit;
use crate::ide::settings::Lenses;
use serde_json::Value;
use std::sync::Arc;
use std::time::Duration;
use tower_lsp_server::LanguageServer;
use tower_lsp_server::jsonrpc::{Error, Result};
use tower_lsp_server::ls_types::*;

/// How long a hover waits for the details, which it is the first to ask for.
const FOR_A_HOVER: Wait = Wait::Briefly(Stage::Details, Duration::from_millis(150));

pub struct Server {
    pub workspace: Arc<Workspace>,
}

fn capabilities(abilities: &Abilities) -> ServerCapabilities {
    ServerCapabilities {
        position_encoding: Some(if abilities.unit == Unit::Byte {
            PositionEncodingKind::UTF8
        } else {
            PositionEncodingKind::UTF16
        }),
        text_document_sync: Some(TextDocumentSyncCapability::Options(
            TextDocumentSyncOptions {
                open_close: Some(true),
                change: Some(TextDocumentSyncKind::INCREMENTAL),
                ..Default::default()
            },
        )),
        hover_provider: Some(true.into()),
        code_lens_provider: Some(CodeLensOptions {
            resolve_provider: Some(false),
        }),
        inlay_hint_provider: Some(OneOf::Left(true)),
        code_action_provider: Some(match abilities.has(actions::LITERALS) {
            true => CodeActionProviderCapability::Options(CodeActionOptions {
                code_action_kinds: Some(vec![
                    CodeActionKind::QUICKFIX,
                    CodeActionKind::REFACTOR_REWRITE,
                ]),
                ..Default::default()
            }),
            false => true.into(),
        }),
        execute_command_provider: Some(ExecuteCommandOptions {
            commands: vec![
                extensions::SHOW_DETAIL.into(),
                extensions::SHOW_TRACE.into(),
                actions::APPLY_EDIT.into(),
            ],
            ..Default::default()
        }),
        ..editing::capabilities()
    }
}

impl LanguageServer for Server {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        // The transport has moved all that the client sent here.
        let params = params.initialization_options.unwrap_or_default();
        self.workspace
            .initialize(Abilities::new(&params), &params["initializationOptions"]);
        background::start(&self.workspace);
        Ok(InitializeResult {
            capabilities: capabilities(self.workspace.abilities()),
            server_info: Some(ServerInfo {
                name: "pnet".into(),
                version: Some(env!("CARGO_PKG_VERSION").into()),
            }),
            ..Default::default()
        })
    }

    async fn initialized(&self, _: InitializedParams) {
        self.fetch_settings();
    }

    async fn shutdown(&self) -> Result<()> {
        for document in self.workspace.documents().iter() {
            document.close();
        }
        Ok(())
    }

    async fn did_open(
        &self,
        DidOpenTextDocumentParams { text_document }: DidOpenTextDocumentParams,
    ) {
        self.workspace
            .open(text_document.uri, text_document.version, text_document.text);
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        self.workspace.change(
            &params.text_document.uri,
            params.text_document.version,
            params.content_changes,
        );
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        self.workspace.close(&params.text_document.uri);
    }

    async fn did_save(&self, _: DidSaveTextDocumentParams) {
        self.workspace.refresh_outdated();
    }

    async fn did_change_watched_files(&self, _: DidChangeWatchedFilesParams) {
        self.workspace.refresh_outdated();
    }

    async fn did_change_configuration(
        &self,
        DidChangeConfigurationParams { settings }: DidChangeConfigurationParams,
    ) {
        match settings.as_object() {
            Some(sections) if !sections.is_empty() => self.workspace.configure(&settings),
            _ => self.fetch_settings(),
        }
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        let TextDocumentPositionParams {
            text_document,
            position,
        } = params.text_document_position_params;
        let as_markdown = !self.workspace.abilities().prefers_plain_hovers();
        let answer = move |draft: &Draft| Some(insight::hover(draft, position, as_markdown));
        if self.workspace.is_done(&text_document.uri) {
            self.workspace
                .snapshot(&text_document.uri, FOR_A_HOVER)
                .await?;
        }
        let mut answered = self.workspace.glance(&text_document.uri, answer).await?;
        if let Some(Err(insight::JustTyped)) = answered {
            self.workspace
                .snapshot(&text_document.uri, Wait::Model)
                .await?;
            answered = self.workspace.glance(&text_document.uri, answer).await?;
        }
        Ok(answered.and_then(|hover| hover.ok().flatten()))
    }

    async fn code_lens(&self, params: CodeLensParams) -> Result<Option<Vec<CodeLens>>> {
        let uri = &params.text_document.uri;
        let latest = self
            .workspace
            .snapshot(uri, Wait::Briefly(Stage::Syntax, Duration::ZERO))
            .await?;
        let stage = match latest.map(|latest| latest.settings.lenses()) {
            Some(Lenses::All) => Stage::Details,
            _ => Stage::Done,
        };
        let answer = |doc: &Snapshot| (!doc.is_refused()).then(|| insight::lenses(doc));
        self.workspace
            .with(uri, self.until_refresh("codeLens", stage), answer)
            .await
    }

    async fn inlay_hint(
        &self,
        InlayHintParams {
            text_document,
            range,
            ..
        }: InlayHintParams,
    ) -> Result<Option<Vec<InlayHint>>> {
        self.workspace
            .with(
                &text_document.uri,
                self.until_refresh("inlayHint", Stage::Done),
                move |doc| Some(insight::hints(doc, range)),
            )
            .await
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        let uri = &params.text_document.uri;
        let Some(asked) = self.workspace.snapshot(uri, Wait::Model).await? else {
            return Ok(None);
        };
        tokio::select! {
            actions = self.actions(&asked, params) => actions,
            () = self.workspace.outdated(&asked) => Err(Error::content_modified()),
        }
    }

    async fn will_rename_files(&self, params: RenameFilesParams) -> Result<Option<WorkspaceEdit>> {
        let workspace = self.workspace.clone();
        off_thread(move || navigation::follow_renames(&workspace, &params)).await
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        let at = params.text_document_position;
        let workspace = self.workspace.clone();
        self.workspace
            .glance(&at.text_document.uri, move |draft| {
                draft
                    .snapshot
                    .foreign
                    .is_none()
                    .then(|| completion::complete(&workspace, draft, at.position))
            })
            .await
    }

    async fn goto_definition(
        &self,
        params: GotoDefinitionParams,
    ) -> Result<Option<GotoDefinitionResponse>> {
        let at = params.text_document_position_params;
        self.workspace
            .with(&at.text_document.uri, Wait::Model, move |doc| {
                navigation::definition(doc, at.position)
            })
            .await
    }

    async fn references(&self, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
        let uri = params.text_document_position.text_document.uri.clone();
        let workspace = self.workspace.clone();
        self.workspace
            .with(&uri, Wait::Model, move |doc| {
                Some(navigation::references(&workspace, doc, &params))
            })
            .await
    }

    async fn document_highlight(
        &self,
        params: DocumentHighlightParams,
    ) -> Result<Option<Vec<DocumentHighlight>>> {
        let at = params.text_document_position_params;
        self.workspace
            .with(&at.text_document.uri, Wait::Model, move |doc| {
                Some(navigation::highlights(doc, at.position))
            })
            .await
    }

    async fn prepare_rename(
        &self,
        at: TextDocumentPositionParams,
    ) -> Result<Option<PrepareRenameResponse>> {
        self.workspace
            .with(&at.text_document.uri, Wait::Model, move |doc| {
                navigation::prepare_rename(doc, at.position)
            })
            .await
    }

    async fn rename(&self, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
        let uri = params.text_document_position.text_document.uri.clone();
        let workspace = self.workspace.clone();
        self.workspace
            .with(&uri, Wait::Model, move |doc| {
                Some(navigation::rename(&workspace, doc, &params))
            })
            .await?
            .transpose()
    }

    async fn symbol(
        &self,
        params: WorkspaceSymbolParams,
    ) -> Result<Option<WorkspaceSymbolResponse>> {
        let workspace = self.workspace.clone();
        off_thread(move || Some(navigation::workspace_symbols(&workspace, &params.query))).await
    }

    async fn document_link(&self, params: DocumentLinkParams) -> Result<Option<Vec<DocumentLink>>> {
        self.workspace
            .with(&params.text_document.uri, Wait::Model, |doc| {
                Some(navigation::links(doc))
            })
            .await
    }

    async fn document_symbol(
        &self,
        params: DocumentSymbolParams,
    ) -> Result<Option<DocumentSymbolResponse>> {
        let nested = self
            .workspace
            .abilities()
            .has("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport");
        self.workspace
            .with(&params.text_document.uri, Wait::Model, move |doc| {
                Some(structure::outline(doc, nested))
            })
            .await
    }

    async fn folding_range(&self, params: FoldingRangeParams) -> Result<Option<Vec<FoldingRange>>> {
        self.workspace
            .with(&params.text_document.uri, Wait::Model, |doc| {
                Some(structure::folds(doc))
            })
            .await
    }

    async fn selection_range(
        &self,
        params: SelectionRangeParams,
    ) -> Result<Option<Vec<SelectionRange>>> {
        let SelectionRangeParams {
            text_document,
            positions,
            ..
        } = params;
        self.workspace
            .with(&text_document.uri, Wait::Model, |doc| {
                Some(structure::selections(doc, positions))
            })
            .await
    }

    async fn formatting(&self, params: DocumentFormattingParams) -> Result<Option<Vec<TextEdit>>> {
        self.workspace
            .with(&params.text_document.uri, Wait::Model, |doc| {
                doc.foreign.is_none().then(|| structure::format(doc))
            })
            .await
    }

    async fn semantic_tokens_full(
        &self,
        params: SemanticTokensParams,
    ) -> Result<Option<SemanticTokensResult>> {
        let wait = self.until_refresh("semanticTokens", Stage::Done);
        self.workspace
            .with(&params.text_document.uri, wait, |doc| {
                Some(semantic::tokens(doc, None).into())
            })
            .await
    }

    async fn semantic_tokens_range(
        &self,
        params: SemanticTokensRangeParams,
    ) -> Result<Option<SemanticTokensRangeResult>> {
        let wait = self.until_refresh("semanticTokens", Stage::Done);
        let range = Some(params.range);
        self.workspace
            .with(&params.text_document.uri, wait, move |doc| {
                Some(semantic::tokens(doc, range).into())
            })
            .await
    }

    async fn execute_command(&self, params: ExecuteCommandParams) -> Result<Option<Value>> {
        match params.command.as_str() {
            actions::APPLY_EDIT => self.apply_edit(params).await,
            _ => self.show(params).await,
        }
    }
}

impl Server {
    /// A feature that shows facts waits a little for them, so that it does not flicker. It waits
    /// longer if the client cannot be told to ask again.
    pub fn until_refresh(&self, feature: &str, stage: Stage) -> Wait {
        let asks_again = self
            .workspace
            .abilities()
            .has(&format!("/workspace/{feature}/refreshSupport"));
        Wait::Briefly(
            stage,
            Duration::from_millis(if asks_again { 100 } else { 1000 }),
        )
    }

    fn fetch_settings(&self) {
        let workspace = self.workspace.clone();
        if workspace.abilities().has("/workspace/configuration") {
            tokio::spawn(async move {
                let section = ConfigurationItem {
                    scope_uri: None,
                    section: Some("pnet".into()),
                };
                if let Ok([settings]) = workspace
                    .client
                    .configuration(vec![section])
                    .await
                    .as_deref()
                {
                    workspace.configure(settings);
                }
            });
        }
    }
}
