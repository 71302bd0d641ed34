//! From an edit to facts, on worker threads.
//!
//! One thread at a time resolves a document, always its newest text. If that changes the net, the
//! running analysis is cancelled and another joins the queue. Both threads publish their results.

use super::address::{self, Address};
use super::background;
use super::document::{Document, lock, stamp};
use super::queue::Urgency;
use super::snapshot::Resolved;
use super::text::Text;
use super::workspace::Workspace;
use crate::algebra::Budget;
use crate::analysis::{Facts, Memory, Options, Problem};
use crate::diagnostics::Stage;
use crate::driver::{Progress, Scope};
use crate::formats::{self, Format, ImportOptions, Imported};
use crate::ide::settings::Settings;
use crate::model::{self, Code, Model};
use crate::syntax::{Size, Tree};
use std::panic::AssertUnwindSafe;
use std::path::Path;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};
use tower_lsp_server::ls_types::{MessageType, Uri};

/// The analysis. It is a parameter so that tests can put in one that stalls or panics.
pub type Analyzer =
    fn(&Problem, Scope, Options, &Budget, &mut Memory, &(dyn Fn(Progress) + Sync)) -> Facts;

/// One analysis. Dropping it cancels it.
pub struct Job {
    problem: Arc<Problem>,
    time: Duration,
    pub cancel: Budget,
    pub stage: Stage,
    pub facts: Arc<Facts>,
    has_begun_details: bool,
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
        let settings = self.settings_for(path);
        let mut foreign = self
            .contain("reading", || foreign(document, &text))
            .flatten();
        if let Some((Ok(imported), path)) = foreign.as_mut().zip(path) {
            settings
                .finals_of(path)
                .for_each(|name| _ = imported.add_final(name));
        }
        let build = || model::build(document.tree(&text), path, &[], &load);
        let model = foreign
            .is_none()
            .then(|| self.contain("reading", build))
            .flatten();
        let model = model.unwrap_or_else(|| model::build(Arc::default(), path, &[], &load));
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
            let job = Job {
                problem: Arc::new(problem),
                time,
                cancel: Budget::unlimited(),
                stage: Stage::Syntax,
                facts: Arc::default(),
                has_begun_details: false,
            };
            state.job.iter().for_each(|old| old.cancel.cancel());
            self.start(document, &job, Scope::Staged, state.urgency);
            cancelled = state.job.replace(job);
        } else {
            self.queue.promote(document, state.urgency);
        }
        state.urgency = Urgency::Background;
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

    /// Starts the work that only requests need, once the diagnostics are done.
    pub fn ask_for_details(self: &Arc<Self>, document: &Arc<Document>) {
        if let Some(job) = &mut document.state().job
            && job.stage == Stage::Done
            && !std::mem::replace(&mut job.has_begun_details, true)
        {
            self.start(document, job, Scope::Details, Urgency::Asked);
        }
    }

    fn start(
        self: &Arc<Self>,
        document: &Arc<Document>,
        job: &Job,
        scope: Scope,
        urgency: Urgency,
    ) {
        let workspace = self.clone();
        let own = document.clone();
        let problem = job.problem.clone();
        let time = job.time;
        let work = move |turn: &Budget| workspace.analyze(&own, &problem, scope, time, turn);
        self.queue
            .push(document.clone(), urgency, job.cancel.clone(), work);
    }

    /// Returns false if it was cancelled.
    fn analyze(
        self: &Arc<Self>,
        document: &Arc<Document>,
        problem: &Arc<Problem>,
        scope: Scope,
        time: Duration,
        cancel: &Budget,
    ) -> bool {
        let mut memory = lock(&document.memory);
        if cancel.is_cancelled() {
            return false;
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
                let _earlier = std::mem::replace(&mut job.facts, Arc::new(facts));
                job.stage = stage;
                drop(state);
                self.publish(document);
            }
        };
        let [meanwhile, at_the_end] = match scope {
            Scope::Details => [Stage::Done, Stage::Details],
            _ => [Stage::Structure, Stage::Done],
        };
        let report = |progress: Progress| match progress {
            Progress::Step(name) => drop(step.send_replace(name)),
            Progress::Round(_) if cancel.is_cancelled() => {}
            Progress::Round(facts) => record(meanwhile, facts.clone()),
        };
        let budget = cancel.at_most(time);
        let facts = self.contain("analysing", || {
            (self.analyzer)(
                problem,
                scope,
                Options::default(),
                &budget,
                &mut memory,
                &report,
            )
        });
        if facts.is_none() {
            *memory = Memory::default();
        }
        drop((memory, step));
        tracing::debug!(
            uri = document.uri.as_str(),
            cancelled = cancel.is_cancelled(),
            "analysed {scope:?} in {:?}",
            started.elapsed()
        );
        let is_done = !cancel.is_cancelled();
        if is_done {
            record(at_the_end, facts.unwrap_or_else(|| Facts::unknown(problem)));
        }
        is_done
    }

    /// Runs work that must not take the server down with it. The panic hook logs the cause.
    pub fn contain<T>(&self, doing: &str, work: impl FnOnce() -> T) -> Option<T> {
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

#[cfg(test)]
mod tests;
