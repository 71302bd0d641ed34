//! Scheduling, with analyses that stall, count or panic.

use super::super::abilities::Abilities;
use super::super::server::Server;
use super::super::transport::{Outbox, Outgoing};
use super::super::workspace::Wait;
use super::*;
use serde_json::Value;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::Receiver;
use tower_lsp_server::LspService;
use tower_lsp_server::ls_types::TextDocumentContentChangeEvent;

struct Editor {
    workspace: Arc<Workspace>,
    sent: Receiver<Outgoing>,
    uri: Uri,
}

impl Editor {
    fn open(analyzer: Analyzer, text: &str) -> Editor {
        let (outbox, sent) = Outbox::new();
        let (service, _) = LspService::new(|client| Server {
            workspace: Arc::new(Workspace::new(client, outbox, analyzer)),
        });
        let editor = Editor {
            workspace: service.inner().workspace.clone(),
            sent,
            uri: "untitled:net".parse().unwrap(),
        };
        editor
            .workspace
            .initialize(Abilities::default(), &json!({"budget": 120}));
        editor.workspace.open(editor.uri.clone(), 0, text.into());
        editor
    }

    fn replace(&self, version: i32, text: &str) {
        let change = TextDocumentContentChangeEvent {
            range: None,
            range_length: None,
            text: text.into(),
        };
        self.workspace.change(&self.uri, version, vec![change]);
    }

    async fn wait(&self, wait: Wait) -> Arc<Snapshot> {
        self.workspace
            .snapshot(&self.uri, wait)
            .await
            .unwrap()
            .unwrap()
    }

    fn messages(&self) -> Vec<Value> {
        let bodies = self.sent.try_iter().filter_map(|item| {
            if let Outgoing::Message(body) = item {
                Some(body)
            } else {
                None
            }
        });
        bodies
            .map(|body| serde_json::from_slice(&body).unwrap())
            .collect()
    }
}

#[tokio::test]
async fn an_edit_that_leaves_the_net_alone_starts_no_analysis() {
    static RUNS: AtomicUsize = AtomicUsize::new(0);
    let counting: Analyzer = |problem, _, _, _, _, _| {
        RUNS.fetch_add(1, Ordering::SeqCst);
        Facts::unknown(problem)
    };
    let editor = Editor::open(counting, "place a = 1");
    let mut runs = Vec::new();
    for (version, text) in (1..).zip([
        "// A comment.\nplace a = 1",
        "place b = 2 - 1",
        "place b = 1\ntransition",
        "place b = 2",
    ]) {
        editor.wait(Wait::Done).await;
        editor.replace(version, text);
        assert_eq!(editor.wait(Wait::Done).await.version, version);
        runs.push(RUNS.load(Ordering::SeqCst));
    }
    assert_eq!(runs, [1, 1, 1, 2]);
}

#[tokio::test]
async fn an_edit_cancels_the_analysis_whose_results_are_then_dropped() {
    static STARTED: tokio::sync::Notify = tokio::sync::Notify::const_new();
    let stalling: Analyzer = |problem, _, _, budget, _, _| {
        if problem.net.place_count() == 1 {
            STARTED.notify_one();
            while !budget.is_spent() {
                std::thread::sleep(Duration::from_millis(1));
            }
            assert!(budget.is_cancelled());
        }
        Facts::unknown(problem)
    };
    let editor = Editor::open(stalling, "place a");
    STARTED.notified().await;
    assert_eq!(
        editor.wait(Wait::Model).await.stage,
        Stage::Syntax,
        "a request is answered meanwhile"
    );
    editor.replace(1, "place a, b");
    assert_eq!(editor.wait(Wait::Done).await.analysis.places.len(), 2);
    for message in editor.messages() {
        let params = &message["params"];
        assert!(
            params["version"] == 1 || params["diagnostics"] == json!([]),
            "{message}"
        );
    }
}

#[tokio::test]
async fn a_panic_in_an_analysis_is_told_and_the_next_edit_is_analysed() {
    let fragile: Analyzer = |problem, _, _, _, _, _| {
        assert!(problem.net.place_count() != 1, "a bug");
        let mut facts = Facts::unknown(problem);
        facts.rank = Some(0);
        facts
    };
    let editor = Editor::open(fragile, "place a");
    assert_eq!(editor.wait(Wait::Done).await.analysis.rank, None);
    assert!(
        editor
            .messages()
            .iter()
            .any(|message| message["method"] == "window/showMessage")
    );
    editor.replace(1, "place a, b");
    assert_eq!(editor.wait(Wait::Done).await.analysis.rank, Some(0));
}

#[tokio::test]
async fn requests_see_the_findings_of_a_round_before_the_analysis_ends() {
    static FOUND: tokio::sync::Notify = tokio::sync::Notify::const_new();
    let slow: Analyzer = |problem, _, _, budget, _, progress| {
        let mut facts = Facts::unknown(problem);
        progress(Progress::Structure(&facts));
        facts.rank = Some(7);
        progress(Progress::Round(&facts));
        FOUND.notify_one();
        while !budget.is_spent() {
            std::thread::sleep(Duration::from_millis(1));
        }
        facts
    };
    let editor = Editor::open(slow, "place a");
    FOUND.notified().await;
    let snapshot = editor.wait(Wait::Model).await;
    editor.workspace.close(&editor.uri);
    assert_eq!(
        (snapshot.stage, snapshot.analysis.rank),
        (Stage::Structure, Some(7))
    );
}
