//! An open document: its text, and the state of the work on it.

use super::address::Address;
use super::pipeline::Job;
use super::publish::Published;
use super::queue::Urgency;
use super::snapshot::{Resolved, Snapshot};
use super::text::Text;
use crate::analysis::Memory;
use crate::syntax::Tree;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;
use tokio::sync::watch;
use tower_lsp_server::ls_types::Uri;

pub struct Document {
    pub uri: Uri,
    pub address: Address,
    /// Handlers take this lock, so it is never held for long.
    state: Mutex<State>,
    /// The last text that was parsed, from which the next is parsed incrementally.
    parsed: Mutex<(Option<Arc<Text>>, Arc<Tree>)>,
    /// Held for a whole analysis, so that the next one starts when a cancelled one has let go.
    pub memory: Mutex<Memory>,
    /// Held while diagnostics are worked out and sent.
    pub published: Mutex<Published>,
    pub latest: watch::Sender<Option<Arc<Snapshot>>>,
}

pub struct State {
    pub text: Arc<Text>,
    pub version: i32,
    pub revision: u64,
    pub is_resolving: bool,
    /// Of the analysis that the resolving may start.
    pub urgency: Urgency,
    pub is_closed: bool,
    pub resolved: Option<Arc<Resolved>>,
    /// The analysis of `resolved`'s net, running or finished.
    pub job: Option<Job>,
    /// The files that the model depends on, as they were on disk just before they were read.
    pub inputs: Vec<(PathBuf, Stamp)>,
}

/// Changes when a file does.
pub type Stamp = Option<(SystemTime, u64)>;

pub fn stamp(path: &std::path::Path) -> Stamp {
    let entry = path.metadata().ok()?;
    Some((entry.modified().ok()?, entry.len()))
}

/// A panic is contained where it happens, and leaves nothing half done under these locks.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Document {
    pub fn new(uri: Uri, version: i32, text: Text) -> Document {
        let state = State {
            text: Arc::new(text),
            version,
            revision: 0,
            is_resolving: false,
            urgency: Urgency::Background,
            is_closed: false,
            resolved: None,
            job: None,
            inputs: Vec::new(),
        };
        Document {
            address: Address::of(&uri),
            uri,
            state: Mutex::new(state),
            parsed: Mutex::default(),
            memory: Mutex::default(),
            published: Mutex::default(),
            latest: watch::Sender::new(None),
        }
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        lock(&self.state)
    }

    pub fn tree(&self, text: &Arc<Text>) -> Arc<Tree> {
        let mut parsed = lock(&self.parsed);
        if !parsed
            .0
            .as_ref()
            .is_some_and(|last| Arc::ptr_eq(last, text))
        {
            *parsed = (Some(text.clone()), Arc::new(parsed.1.update(text.as_str())));
        }
        parsed.1.clone()
    }

    /// Ends all work on the document, and wakes the requests that wait for it.
    pub fn close(&self) {
        let mut state = self.state();
        (state.is_closed, state.job) = (true, None);
        drop(state);
        self.latest.send_modify(|_| {});
    }
}
