//! From an edit to published results, on worker threads.
//!
//! One thread at a time resolves a document, always its newest text. If that changes the net, the
//! running analysis is cancelled and another starts. Both threads publish their results. The check
//! that a result is still current is made under the lock that an edit takes, so no stale result is
//! sent.

use super::address::{self, Address};
use super::document::{Document, lock, stamp};
use super::snapshot::{Resolved, Snapshot};
use super::text::Text;
use super::workspace::Workspace;
use super::{background, diagnostics, transport};
use crate::algebra::Budget;
use crate::analysis::{Facts, Memory, Options, Problem};
use crate::diagnostics::Stage;
use crate::driver::{Progress, Scope};
use crate::formats::{self, Format, ImportOptions, Imported};
use crate::ide::settings::Settings;
use crate::model::{self, Code, Model};
use crate::syntax::{Size, Tree};
use serde_json::json;
use std::panic::AssertUnwindSafe;
use std::path::Path;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};
use tower_lsp_server::ls_types::{MessageType, Uri};

/// Diagnostics wait while their help is tried.
const TIME_FOR_HELP: Duration = Duration::from_millis(200);
/// How long a net of this many arcs or more waits between the structure stage and the rest.
const PAUSE: Duration = Duration::from_millis(60);
const PAUSE_FROM_ARCS: usize = 300;

/// The analysis. It is a parameter so that tests can put in one that stalls or panics.
pub type Analyzer =
    fn(&Problem, Scope, Options, &Budget, &mut Memory, &(dyn Fn(Progress) + Sync)) -> Facts;

/// One analysis. Dropping it cancels it.
pub struct Job {
    problem: Arc<Problem>,
    time: Duration,
    cancel: Budget,
    stage: Stage,
    facts: Arc<Facts>,
}

impl Drop for Job {
    fn drop(&mut self) {
        self.cancel.cancel();
    }
}

impl Workspace {
    /// Starts the work on a document after a change to its text, its files or its settings.
    pub fn refresh(self: &Arc<Self>, document: &Arc<Document>) {
        let mut state = document.state();
        state.revision += 1;
        if !std::mem::replace(&mut state.is_resolving, true) {
            let workspace = self.clone();
            let document = document.clone();
            tokio::task::spawn_blocking(move || while !workspace.resolve(&document) {});
        }
    }

    /// Returns false if the document changed meanwhile.
    fn resolve(self: &Arc<Self>, document: &Arc<Document>) -> bool {
        let (text, version, revision, running) = {
            let mut state = document.state();
            state.inputs.clear();
            let running = state
                .job
                .as_ref()
                .map(|job| (job.problem.clone(), job.time));
            (state.text.clone(), state.version, state.revision, running)
        };
        let path = document.address.path();
        let started = Instant::now();
        let load = |path: &Path, others| {
            // Noted before the file is read, so that no change to it can go unseen.
            let seen = (path.to_path_buf(), stamp(path));
            document.state().inputs.push(seen);
            self.load(path, others)
        };
        let foreign = self
            .contain("reading", || foreign(document, &text))
            .flatten();
        let build = || model::build(document.tree(&text), path, &[], &load);
        let model = foreign
            .is_none()
            .then(|| self.contain("reading", build))
            .flatten();
        let model = model.unwrap_or_else(|| model::build(Arc::default(), path, &[], &load));
        let settings = self.settings_for(path);
        let resolved = Resolved {
            version,
            revision,
            settings,
            foreign,
            ..self.resolved(document.uri.clone(), text, model)
        };
        let problem = resolved.source().problem();
        let time = resolved.settings.budget();
        // A net whose expansion was cut off at a limit is not the user's net, so it is not
        // analysed.
        let is_cut = resolved
            .model
            .errors
            .iter()
            .any(|error| error.code == Code::LimitExceeded);
        let time = if is_cut { Duration::ZERO } else { time };
        let is_same = running
            .is_some_and(|(old_problem, old_time)| old_time == time && *old_problem == problem);

        tracing::debug!(version, is_same, "resolved in {:?}", started.elapsed());

        let mut state = document.state();
        if state.revision != revision && !state.is_closed {
            return false;
        }
        state.is_resolving = false;
        let superseded = state.resolved.replace(Arc::new(resolved));
        let mut cancelled = None;
        if !is_same && !state.is_closed {
            let problem = Arc::new(problem);
            let cancel = Budget::unlimited();
            let job = Job {
                problem: problem.clone(),
                time,
                cancel: cancel.clone(),
                stage: Stage::Syntax,
                facts: Arc::default(),
            };
            cancelled = state.job.replace(job).inspect(|job| job.cancel.cancel());
            let workspace = self.clone();
            let document = document.clone();
            tokio::task::spawn_blocking(move || {
                workspace.analyze(&document, &problem, time, &cancel)
            });
        }
        drop(state);
        self.publish(document);
        // Freeing a large model takes time, so it comes last and outside the lock.
        drop((superseded, cancelled));
        true
    }

    /// A model with what it takes to convert its spans.
    pub fn resolved(&self, uri: Uri, text: Arc<Text>, model: Model) -> Resolved {
        let used = model.files.iter().skip(1).map(|file| {
            let path = file.path.as_deref()?;
            self.document(&Address::file(path))
                .map(|open| open.uri.clone())
                .or_else(|| address::uri_of(path))
        });
        let uris = std::iter::once(None)
            .chain(used)
            .map(|found| found.unwrap_or_else(|| uri.clone()));
        let files = uris.map(|uri| (uri, OnceLock::new())).collect();
        Resolved {
            uri,
            version: 0,
            revision: 0,
            text,
            model,
            foreign: None,
            settings: Settings::default(),
            unit: self.abilities().unit,
            files,
        }
    }

    /// A file's tree: from its buffer if it is open, saved or not, and else from disk.
    pub fn load(&self, path: &Path, others: Size) -> Result<Arc<Tree>, String> {
        let Some(open) = self.document(&Address::file(path)) else {
            return crate::ide::read_tree(path, others);
        };
        let text = open.state().text.clone();
        Ok(open.tree(&text))
    }

    fn analyze(
        self: &Arc<Self>,
        document: &Document,
        problem: &Arc<Problem>,
        time: Duration,
        cancel: &Budget,
    ) {
        let mut memory = lock(&document.memory);
        if cancel.is_cancelled() {
            return;
        }
        let started = Instant::now();
        let step = background::show_progress(self, "Analysing", &document.uri, None);
        let record = |stage, facts| {
            let mut state = document.state();
            if let Some(job) = state
                .job
                .as_mut()
                .filter(|job| Arc::ptr_eq(&job.problem, problem))
            {
                let _earlier = std::mem::replace(&mut job.facts, facts);
                job.stage = stage;
                drop(state);
                self.publish(document);
            }
        };
        let budget = cancel.at_most(time);
        let facts = self.contain("analysing", || {
            (self.analyzer)(
                problem,
                Scope::Staged,
                Options::default(),
                &budget,
                &mut memory,
                &|progress| match progress {
                    Progress::Step(name) => drop(step.send_replace(name)),
                    Progress::Round(facts) => share_with_hovers(document, problem, facts),
                    Progress::Structure(_) if cancel.is_cancelled() => {}
                    Progress::Structure(facts) => {
                        record(Stage::Structure, Arc::new(facts.clone()));
                        wait_for_a_pause(problem, &budget);
                    }
                },
            )
        });
        if facts.is_none() {
            *memory = Memory::default();
        }
        drop((memory, step));
        tracing::debug!(
            uri = document.uri.as_str(),
            cancelled = cancel.is_cancelled(),
            "analysed in {:?}",
            started.elapsed()
        );
        record(
            Stage::Done,
            Arc::new(facts.unwrap_or_else(|| Facts::unknown(problem))),
        );
    }

    /// Sends the diagnostics of the newest stage, unless they are sent or the text has moved on.
    fn publish(&self, document: &Document) {
        let mut published = lock(&document.published);
        let mut snapshot = {
            let state = document.state();
            let current = state
                .resolved
                .as_ref()
                .filter(|resolved| resolved.revision == state.revision);
            let (Some(resolved), Some(job)) = (current, &state.job) else {
                return;
            };
            Snapshot {
                resolved: resolved.clone(),
                stage: job.stage,
                analysis: job.facts.clone(),
                diagnostics: Arc::default(),
                cancel: job.cancel.clone(),
            }
        };
        let revision = snapshot.revision;
        let stage = snapshot.stage;
        let reached = (revision, stage);
        let started = Instant::now();
        if *published >= Some(reached) {
            return;
        }
        snapshot.diagnostics = self
            .contain("checking", || match &snapshot.foreign {
                Some(Err(refusal)) => vec![crate::diagnostics::import_error(refusal.clone())],
                _ => crate::diagnostics::check(
                    &snapshot.advising(snapshot.cancel.at_most(TIME_FOR_HELP)),
                ),
            })
            .unwrap_or_default()
            .into();
        let params = self.contain("checking", || diagnostics::params(&snapshot));
        let mut messages = Vec::from_iter(
            params.map(|params| transport::notification("textDocument/publishDiagnostics", params)),
        );
        if self.abilities().has("/experimental/pnetStatus") {
            for passed in [Stage::Syntax, Stage::Structure, Stage::Done] {
                if passed <= stage && Some((revision, passed)) > *published {
                    let status =
                        json!({"uri": snapshot.uri, "version": snapshot.version, "stage": passed});
                    messages.push(transport::notification("pnet/status", status));
                }
            }
        }

        tracing::debug!(
            version = snapshot.version,
            "worded {:?} in {:?}",
            stage,
            started.elapsed()
        );

        // The snapshot is stored first, since the client may answer the notification with a request
        // for it.
        let _superseded = document.latest.send_replace(Some(Arc::new(snapshot)));
        let state = document.state();
        if state.revision == revision && !state.is_closed {
            for message in messages {
                self.outbox.post(message);
            }
            if stage > Stage::Syntax {
                self.has_news.notify_one();
            }
        }
        drop(state);
        *published = Some(reached);
    }

    /// Runs work that must not take the server down with it. The panic hook logs the cause.
    fn contain<T>(&self, doing: &str, work: impl FnOnce() -> T) -> Option<T> {
        let result = std::panic::catch_unwind(AssertUnwindSafe(work));
        if result.is_err() {
            let message = format!(
                "pnet hit a bug while {doing} a net, so its results are incomplete; the log has the cause"
            );
            self.tell_once(MessageType::ERROR, message);
        }
        result.ok()
    }
}

/// Reads a document of another tool. One that ends in `.pnet`, or has no ending, is always in the
/// language, since half-typed text may look like anything.
fn foreign(document: &Document, text: &Text) -> Option<Result<Imported, formats::Error>> {
    let ending = Path::new(document.uri.path().as_str()).extension()?;
    if ending.eq_ignore_ascii_case("pnet") {
        return None;
    }
    match formats::detect(text.as_str()) {
        Ok(Format::Pnet) => None,
        Ok(Format::Foreign(format)) => Some(formats::import(
            text.as_str(),
            format,
            &ImportOptions::default(),
        )),
        Err(refusal) => Some(Err(refusal)),
    }
}

/// Lets requests see what a long analysis has found so far. Diagnostics wait for its end, when
/// their traces are short and their causes known.
fn share_with_hovers(document: &Document, problem: &Arc<Problem>, facts: &Facts) {
    let _published = lock(&document.published);
    let Some(latest) = document.latest.borrow().clone() else {
        return;
    };
    let is_current = {
        let state = document.state();
        let is_running = |job: &Job| Arc::ptr_eq(&job.problem, problem);
        state.revision == latest.revision && state.job.as_ref().is_some_and(is_running)
    };
    if is_current && latest.stage == Stage::Structure {
        let analysis = Arc::new(facts.clone());
        let newer = Snapshot {
            analysis,
            ..Snapshot::clone(&latest)
        };
        document.latest.send_replace(Some(Arc::new(newer)));
    }
}

/// The later rounds take every core, which the next keystroke of a burst needs more.
fn wait_for_a_pause(problem: &Problem, budget: &Budget) {
    let pause = budget.at_most(PAUSE);
    while problem.net.arc_count() >= PAUSE_FROM_ARCS && pause.check_clock().is_ok() {
        std::thread::sleep(Duration::from_micros(500));
    }
}

#[cfg(test)]
mod tests;
