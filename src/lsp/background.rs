//! Tasks that run beside the requests: progress, refreshes, and watching files.

use super::server::Server;
use super::workspace::Workspace;
use crate::algebra::Budget;
use serde_json::{Value, json};
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::watch;
use tokio::time::{sleep, timeout};
use tower_lsp_server::ls_types::{ProgressToken, Uri, WorkDoneProgressCancelParams};

/// An analysis that ends sooner shows no progress.
const QUIET: Duration = Duration::from_millis(300);
/// How long a client may take to answer before we go on without it.
const PATIENCE: Duration = Duration::from_secs(1);
const POLL: Duration = Duration::from_secs(1);

pub fn start(workspace: &Arc<Workspace>) {
    tokio::spawn(ask_for_refreshes(workspace.clone()));
    tokio::spawn(watch_files(workspace.clone()));
}

/// The work for a request, with progress. It is cancelled with the request, from the progress's
/// button, or with the budget that it was started from.
pub struct Task {
    pub budget: Budget,
    _progress: watch::Sender<&'static str>,
}

impl Task {
    pub fn start(workspace: &Arc<Workspace>, doing: &str, uri: &Uri, parent: &Budget) -> Task {
        let budget = parent.child();
        Task {
            _progress: show_progress(workspace, doing, uri, Some(budget.clone())),
            budget,
        }
    }
}

impl Drop for Task {
    fn drop(&mut self) {
        self.budget.cancel();
    }
}

impl Server {
    pub async fn cancel_progress(&self, params: WorkDoneProgressCancelParams) {
        if let Some(budget) = self.workspace.cancellable.get(&params.token) {
            budget.cancel();
        }
    }
}

/// Shows the steps that are sent as work-done progress, until the sender is dropped. With a budget,
/// the user can cancel it.
pub fn show_progress(
    workspace: &Arc<Workspace>,
    doing: &str,
    uri: &Uri,
    budget: Option<Budget>,
) -> watch::Sender<&'static str> {
    let (sender, mut steps) = watch::channel("");
    if !workspace.abilities().has("/window/workDoneProgress") {
        return sender;
    }
    let path = uri.path().decode().to_string_lossy().into_owned();
    let workspace = workspace.clone();
    let title = format!("{doing} {}", path.rsplit('/').next().unwrap_or_default());
    tokio::spawn(async move {
        if timeout(QUIET, steps.wait_for(|_| false)).await.is_ok() {
            return;
        }
        let token = ProgressToken::String(format!(
            "pnet/progress/{}",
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
        let cancellable = budget.is_some();
        if let Some(budget) = budget {
            workspace.cancellable.insert(token.clone(), budget);
        }
        let step = *steps.borrow_and_update();
        send(json!({"kind": "begin", "title": title, "message": step, "cancellable": cancellable}));
        while steps.changed().await.is_ok() {
            send(json!({"kind": "report", "message": *steps.borrow_and_update()}));
        }
        workspace.cancellable.remove(&token);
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
