//! Words the newest facts, and sends what has changed.
//!
//! The check that a result is still current is made under the lock that an edit takes, so no stale
//! result is sent.

use super::document::{Document, lock};
use super::snapshot::Snapshot;
use super::workspace::Workspace;
use super::{diagnostics, transport};
use crate::diagnostics::{Diagnostic, Stage};
use serde_json::json;
use std::sync::Arc;
use std::time::Duration;

/// Diagnostics wait while their help is tried.
const TIME_FOR_HELP: Duration = Duration::from_millis(200);
/// Help that takes more work than this is tried with the details.
const WORK_FOR_FIRST_HELP: isize = 6_000_000;
/// How long the warnings of the text before an edit stay, while the analysis may find them again.
const GRACE: Duration = Duration::from_millis(300);

#[derive(Default)]
pub struct Published {
    /// What the editor shows.
    shown: Arc<[Diagnostic]>,
    /// The revision whose diagnostics are held back for now.
    held: Option<u64>,
}

impl Workspace {
    /// Does nothing if the text has moved on.
    pub fn publish(self: &Arc<Self>, document: &Arc<Document>) {
        let mut published = lock(&document.published);
        let Some(mut snapshot) = unworded(document) else {
            return;
        };
        let earlier = document.latest.borrow().clone();
        let earlier = earlier.filter(|earlier| earlier.revision == snapshot.revision);
        let before = earlier.as_ref().map(|earlier| earlier.stage);
        let stage = snapshot.stage;
        snapshot.diagnostics = match &earlier {
            // The rounds for details change no diagnostic before their end.
            Some(earlier) if earlier.stage == stage && stage != Stage::Structure => {
                earlier.diagnostics.clone()
            }
            _ => self.check(&snapshot).into(),
        };
        let is_news = earlier.is_none_or(|earlier| {
            let is_next_stage = earlier.stage < stage.min(Stage::Done);
            is_next_stage || !says_the_same(&earlier.diagnostics, &snapshot.diagnostics)
        });
        // The snapshot is stored first, since the client may answer a notification with a request
        // for it.
        let snapshot = Arc::new(snapshot);
        let _superseded = document.latest.send_replace(Some(snapshot.clone()));

        let wants_status = self.abilities().has("/experimental/pnetStatus");
        let is_relaxed = self.abilities().has("/experimental/pnetStatus/relaxed");
        if is_news {
            if (is_relaxed || !wants_status) && may_return(&published.shown, &snapshot) {
                self.hold_back(document, &mut published, snapshot.revision);
            } else {
                self.send_diagnostics(document, &mut published, &snapshot);
            }
        }
        let status = |stage: Stage| {
            let params = json!({"uri": snapshot.uri, "version": snapshot.version, "stage": stage});
            self.send(
                document,
                &snapshot,
                transport::notification("pnet/status", params),
            );
        };
        for passed in [Stage::Syntax, Stage::Structure, Stage::Done] {
            if wants_status && passed <= stage && Some(passed) > before {
                status(passed);
            }
        }
        if is_relaxed && stage == Stage::Details && before == Some(Stage::Done) {
            status(Stage::Done);
        }
        if stage > Stage::Syntax && (is_news || before != Some(stage)) {
            self.has_news.notify_one();
        }
    }

    fn check(&self, snapshot: &Snapshot) -> Vec<Diagnostic> {
        let mut for_help = snapshot.cancel.at_most(TIME_FOR_HELP);
        if snapshot.stage < Stage::Details {
            for_help = for_help.with_total(WORK_FOR_FIRST_HELP);
        }
        let check = || match &snapshot.foreign {
            Some(Err(refusal)) => vec![crate::diagnostics::import_error(refusal.clone())],
            _ => crate::diagnostics::check(&snapshot.advising(for_help)),
        };
        self.contain("checking", check).unwrap_or_default()
    }

    fn hold_back(
        self: &Arc<Self>,
        document: &Arc<Document>,
        published: &mut Published,
        revision: u64,
    ) {
        if published.held.replace(revision) == Some(revision) {
            return;
        }
        let workspace = self.clone();
        let document = document.clone();
        let release = move || {
            let mut published = lock(&document.published);
            let latest = document.latest.borrow().clone();
            if let Some(latest) = latest.filter(|_| published.held == Some(revision)) {
                workspace.send_diagnostics(&document, &mut published, &latest);
            }
        };
        tokio::spawn(async {
            tokio::time::sleep(GRACE).await;
            tokio::task::spawn_blocking(release);
        });
    }

    fn send_diagnostics(
        &self,
        document: &Document,
        published: &mut Published,
        snapshot: &Snapshot,
    ) {
        published.held = None;
        let message = self.contain("checking", || {
            transport::notification(
                "textDocument/publishDiagnostics",
                diagnostics::params(snapshot),
            )
        });
        if message.is_some_and(|message| self.send(document, snapshot, message)) {
            published.shown = snapshot.diagnostics.clone();
        }
    }

    /// Returns false if the message is stale.
    fn send(&self, document: &Document, snapshot: &Snapshot, message: Vec<u8>) -> bool {
        let state = document.state();
        let is_current = state.revision == snapshot.revision && !state.is_closed;
        if is_current {
            self.outbox.post(message);
        }
        is_current
    }
}

/// The newest facts, if they are of the newest text.
fn unworded(document: &Document) -> Option<Snapshot> {
    let state = document.state();
    let resolved = state
        .resolved
        .as_ref()
        .filter(|resolved| resolved.revision == state.revision)?;
    let job = state.job.as_ref()?;
    Some(Snapshot {
        resolved: resolved.clone(),
        stage: job.stage,
        analysis: job.facts.clone(),
        described: Arc::default(),
        diagnostics: Arc::default(),
        cuts: Arc::default(),
        cancel: job.cancel.clone(),
    })
}

fn says_the_same(earlier: &[Diagnostic], later: &[Diagnostic]) -> bool {
    let text = |diagnostic: &Diagnostic| (diagnostic.span, diagnostic.full_message());
    earlier.len() == later.len() && earlier.iter().map(text).eq(later.iter().map(text))
}

/// Whether the snapshot would only take diagnostics away that its analysis may yet bring back.
fn may_return(shown: &[Diagnostic], snapshot: &Snapshot) -> bool {
    let is_shown = |new: &Diagnostic| shown.iter().any(|old| old.rule.code == new.rule.code);
    snapshot.stage < Stage::Done
        && snapshot.diagnostics.len() < shown.len()
        && snapshot.diagnostics.iter().all(is_shown)
        && !shown.iter().any(|old| old.rule.is_fixed())
}
