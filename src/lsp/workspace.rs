//! The open documents, and the ways in which a request waits for results.

use super::abilities::Abilities;
use super::address::Address;
use super::document::{Document, lock};
use super::pipeline::Analyzer;
use super::queue::{Queue, Urgency};
use super::settings::Configuration;
use super::snapshot::{Draft, Snapshot};
use super::text::Text;
use super::transport::Outbox;
use crate::algebra::Budget;
use crate::diagnostics::Stage;
use dashmap::DashMap;
use serde_json::{Value, json};
use std::collections::VecDeque;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;
use tokio::sync::Notify;
use tower_lsp_server::Client;
use tower_lsp_server::jsonrpc::{Error, Result};
use tower_lsp_server::ls_types::{MessageType, ProgressToken, TextDocumentContentChangeEvent, Uri};

/// How long a hover or a completion waits for the newest results before it makes do.
const GLANCE: Duration = Duration::from_millis(5);
/// For a text longer than this, results would not come in that time, so requests do not wait.
const QUICK_BYTES: usize = 32 << 10;
/// How many messages to the user are remembered, so as not to repeat them at every keystroke.
const REMEMBERED: usize = 16;

pub struct Workspace {
    pub client: Client,
    pub outbox: Outbox,
    pub analyzer: Analyzer,
    /// Raised when lenses, hints and tokens may have changed.
    pub has_news: Notify,
    /// The work whose progress has a button to cancel it.
    pub cancellable: DashMap<ProgressToken, Budget>,
    abilities: OnceLock<Abilities>,
    documents: DashMap<Address, Arc<Document>>,
    pub(super) configuration: Mutex<Configuration>,
    pub queue: Arc<Queue>,
    edits: AtomicU64,
    told: Mutex<VecDeque<String>>,
}

/// What a request has to wait for. Waiting does not block other requests.
#[derive(Clone, Copy)]
pub enum Wait {
    /// The model of the text that the request is about, with whatever facts are in. If the text
    /// changes first, the answer is the error "content modified".
    Model,
    /// The newest text's model, and the facts of a stage if they come within this time.
    Briefly(Stage, Duration),
    /// The newest text at this stage.
    Until(Stage),
}

impl Workspace {
    pub fn new(client: Client, outbox: Outbox, analyzer: Analyzer) -> Workspace {
        Workspace {
            client,
            outbox,
            analyzer,
            has_news: Notify::new(),
            cancellable: DashMap::new(),
            abilities: OnceLock::new(),
            documents: DashMap::new(),
            configuration: Mutex::default(),
            queue: Arc::default(),
            edits: AtomicU64::new(0),
            told: Mutex::default(),
        }
    }

    pub fn initialize(&self, abilities: Abilities, options: &Value) {
        let _ = self.abilities.set(abilities);
        self.configure_first(options);
    }

    pub fn abilities(&self) -> &Abilities {
        self.abilities.get_or_init(Abilities::default)
    }

    pub fn document(&self, address: &Address) -> Option<Arc<Document>> {
        self.documents.get(address).map(|entry| entry.clone())
    }

    pub fn documents(&self) -> Vec<Arc<Document>> {
        self.documents.iter().map(|entry| entry.clone()).collect()
    }

    pub fn open(self: &Arc<Self>, uri: Uri, version: i32, text: String) {
        let document = Arc::new(Document::new(
            uri,
            version,
            Text::new(text, self.abilities().unit),
        ));
        self.documents
            .insert(document.address.clone(), document.clone())
            .inspect(|earlier| earlier.close());
        self.refresh(&document);
        self.refresh_users(&document.address);
    }

    pub fn change(
        self: &Arc<Self>,
        uri: &Uri,
        version: i32,
        changes: Vec<TextDocumentContentChangeEvent>,
    ) {
        let Some(document) = self.document(&Address::of(uri)) else {
            return tracing::warn!(
                "a change to {}, which is not open, is ignored",
                uri.as_str()
            );
        };
        let before = document.state().text.clone();
        let after = Arc::new(before.changed(changes));
        let mut state = document.state();
        (state.text, state.version, state.revision) = (after, version, state.revision + 1);
        state.urgency = Urgency::Edited(self.edits.fetch_add(1, Ordering::Relaxed));
        drop(state);
        self.refresh(&document);
        self.refresh_users(&document.address);
    }

    pub fn close(self: &Arc<Self>, uri: &Uri) {
        let Some((address, document)) = self.documents.remove(&Address::of(uri)) else {
            return;
        };
        document.close();
        self.outbox.notify(
            "textDocument/publishDiagnostics",
            json!({"uri": document.uri, "diagnostics": []}),
        );
        self.refresh_users(&address);
    }

    fn refresh_users(self: &Arc<Self>, used: &Address) {
        for document in self.documents() {
            let is_user = document
                .state()
                .inputs
                .iter()
                .any(|(path, _)| Address::file(path) == *used);
            if is_user {
                self.refresh(&document);
            }
        }
    }

    pub fn tell_once(&self, level: MessageType, message: String) {
        let mut told = lock(&self.told);
        if !told.contains(&message) {
            tracing::warn!("{message}");
            self.outbox.notify(
                "window/showMessage",
                json!({"type": level, "message": message}),
            );
            told.truncate(REMEMBERED);
            told.push_front(message);
        }
    }

    /// `None` if the document is not open.
    pub async fn snapshot(
        self: &Arc<Self>,
        uri: &Uri,
        wait: Wait,
    ) -> Result<Option<Arc<Snapshot>>> {
        let Some(document) = self.document(&Address::of(uri)) else {
            return Ok(None);
        };
        let text = document.state().text.clone();
        match wait {
            Wait::Model => match self.reached(&document, Stage::Syntax).await {
                Some(snapshot) if !Arc::ptr_eq(&snapshot.text, &text) => {
                    Err(Error::content_modified())
                }
                snapshot => Ok(snapshot),
            },
            Wait::Briefly(stage, time) => {
                let _ = tokio::time::timeout(time, self.reached(&document, stage)).await;
                Ok(self.reached(&document, Stage::Syntax).await)
            }
            Wait::Until(stage) => Ok(self.reached(&document, stage).await),
        }
    }

    /// Answers from a snapshot, on a worker thread. The answer is `None` if the document is not
    /// open.
    pub async fn with<T: Send + 'static>(
        self: &Arc<Self>,
        uri: &Uri,
        wait: Wait,
        answer: impl FnOnce(&Snapshot) -> Option<T> + Send + 'static,
    ) -> Result<Option<T>> {
        let Some(snapshot) = self.snapshot(uri, wait).await? else {
            return Ok(None);
        };
        off_thread(move || answer(&snapshot)).await
    }

    /// Answers within milliseconds on any net, from the newest text and the newest model there is.
    pub async fn glance<T: Send + 'static>(
        self: &Arc<Self>,
        uri: &Uri,
        answer: impl FnOnce(&Draft) -> Option<T> + Send + 'static,
    ) -> Result<Option<T>> {
        let Some(document) = self.document(&Address::of(uri)) else {
            return Ok(None);
        };
        let (text, revision) = {
            let state = document.state();
            (state.text.clone(), state.revision)
        };
        if text.as_str().len() < QUICK_BYTES {
            let _ = tokio::time::timeout(GLANCE, self.reached(&document, Stage::Structure)).await;
        }
        let latest = document.latest.borrow().clone();
        let snapshot = if latest.is_some() {
            latest
        } else {
            self.reached(&document, Stage::Syntax).await
        };
        let Some(snapshot) = snapshot else {
            return Ok(None);
        };
        let is_current = snapshot.revision >= revision && Arc::ptr_eq(&snapshot.text, &text);
        off_thread(move || {
            answer(&Draft {
                text,
                document,
                snapshot,
                is_current,
            })
        })
        .await
    }

    /// Ends once the document is closed, or has another text or another net than the snapshot.
    pub async fn outdated(&self, snapshot: &Snapshot) {
        let Some(document) = self.document(&Address::of(&snapshot.uri)) else {
            return;
        };
        let mut news = document.latest.subscribe();
        let is_current = || {
            Arc::ptr_eq(&document.state().text, &snapshot.text) && !snapshot.cancel.is_cancelled()
        };
        while is_current() && news.changed().await.is_ok() {}
    }

    /// Whether the diagnostics of the newest text are done.
    pub fn is_done(&self, uri: &Uri) -> bool {
        self.document(&Address::of(uri)).is_some_and(|document| {
            let latest = document.latest.borrow().clone();
            latest.is_some_and(|latest| {
                latest.stage >= Stage::Done && latest.revision == document.state().revision
            })
        })
    }

    /// The first snapshot at this stage that is no older than the document is now, unless it is closed.
    /// To wait for the details starts the work on them.
    async fn reached(
        self: &Arc<Self>,
        document: &Arc<Document>,
        stage: Stage,
    ) -> Option<Arc<Snapshot>> {
        let revision = {
            let mut state = document.state();
            state.urgency = state.urgency.max(Urgency::Asked);
            state.revision
        };
        self.queue.promote(document, Urgency::Asked);
        let mut news = document.latest.subscribe();
        loop {
            let latest = news.borrow_and_update().clone();
            if document.state().is_closed {
                return None;
            }
            if latest
                .as_ref()
                .is_some_and(|snapshot| snapshot.revision >= revision && snapshot.stage >= stage)
            {
                return latest;
            }
            if stage == Stage::Details {
                self.ask_for_details(document);
            }
            news.changed().await.ok()?;
        }
    }
}

/// Runs work where it cannot stall the server. A panic in it becomes an error.
pub async fn off_thread<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
    tokio::task::spawn_blocking(work)
        .await
        .map_err(|_| Error::internal_error())
}
