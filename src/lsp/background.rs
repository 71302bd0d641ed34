//! Tasks that run beside the requests: progress, refreshes, and watching files.

use super::workspace::Workspace;
use serde_json::{Value, json};
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::watch;
use tokio::time::{sleep, timeout};
use tower_lsp_server::ls_types::{ProgressToken, Uri};

/// An analysis that ends sooner shows no progress.
const QUIET: Duration = Duration::from_millis(300);
/// How long a client may take to answer before we go on without it.
const PATIENCE: Duration = Duration::from_secs(1);
const POLL: Duration = Duration::from_secs(1);

pub fn start(workspace: &Arc<Workspace>) {
    tokio::spawn(ask_for_refreshes(workspace.clone()));
    tokio::spawn(watch_files(workspace.clone()));
}

/// Shows the steps that are sent as work-done progress, until the sender is dropped.
pub fn show_progress(workspace: &Arc<Workspace>, uri: &Uri) -> watch::Sender<&'static str> {
    let (sender, mut steps) = watch::channel("");
    if !workspace.abilities().has("/window/workDoneProgress") {
        return sender;
    }
    let path = uri.path().decode().to_string_lossy().into_owned();
    let workspace = workspace.clone();
    let title = format!("Analysing {}", path.rsplit('/').next().unwrap_or_default());
    tokio::spawn(async move {
        if timeout(QUIET, steps.wait_for(|_| false)).await.is_ok() {
            return;
        }
        let token = ProgressToken::String(format!(
            "pnet/analysis/{}",
            workspace.client.next_request_id()
        ));
        if !matches!(
            timeout(
                PATIENCE,
                workspace.client.create_work_done_progress(token.clone())
            )
            .await,
            Ok(Ok(()))
        ) {
            return;
        }
        let send = |value: Value| {
            workspace
                .outbox
                .notify("$/progress", json!({"token": token, "value": value}))
        };
        send(json!({"kind": "begin", "title": title, "message": *steps.borrow_and_update()}));
        while steps.changed().await.is_ok() {
            send(json!({"kind": "report", "message": *steps.borrow_and_update()}));
        }
        send(json!({"kind": "end"}));
    });
    sender
}

/// Changes that arrive while a refresh is under way cause one more refresh afterwards.
async fn ask_for_refreshes(workspace: Arc<Workspace>) {
    let client = &workspace.client;
    let can = |feature| {
        workspace
            .abilities()
            .has(&format!("/workspace/{feature}/refreshSupport"))
    };
    loop {
        workspace.has_news.notified().await;
        let all = futures::future::join3(
            async { can("codeLens") && client.code_lens_refresh().await.is_ok() },
            async { can("inlayHint") && client.inlay_hint_refresh().await.is_ok() },
            async { can("semanticTokens") && client.semantic_tokens_refresh().await.is_ok() },
        );
        let _ = timeout(PATIENCE, all).await;
    }
}

/// Some editors do not watch files for a server, and none does outside the workspace. Only the
/// files that open documents depend on are looked at, so polling is cheap.
async fn watch_files(workspace: Arc<Workspace>) {
    loop {
        sleep(POLL).await;
        let workspace = workspace.clone();
        let _ = tokio::task::spawn_blocking(move || workspace.refresh_outdated()).await;
    }
}
