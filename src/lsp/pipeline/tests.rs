//! Scheduling, with analyses that stall, count or panic.

use super::super::abilities::Abilities;
use super::super::server::Server;
use super::super::transport::{Outbox, Outgoing};
use super::super::workspace::Wait;
use super::*;
use crate::lsp::snapshot::Snapshot;
use serde_json::{Value, json};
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
        let (service, _) = LspService::new(|client| {
            let mut workspace = Workspace::new(client, outbox, analyzer);
            workspace.queue = Arc::new(crate::lsp::queue::Queue::with_slots(1));
            Server {
                workspace: workspace.into(),
            }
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
        editor.wait(Wait::Until(Stage::Done)).await;
        editor.replace(version, text);
        assert_eq!(editor.wait(Wait::Until(Stage::Done)).await.version, version);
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
    assert_eq!(
        editor
            .wait(Wait::Until(Stage::Done))
            .await
            .analysis
            .places
            .len(),
        2
    );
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
    assert_eq!(
        editor.wait(Wait::Until(Stage::Done)).await.analysis.rank,
        None
    );
    assert!(
        editor
            .messages()
            .iter()
            .any(|message| message["method"] == "window/showMessage")
    );
    editor.replace(1, "place a, b");
    assert_eq!(
        editor.wait(Wait::Until(Stage::Done)).await.analysis.rank,
        Some(0)
    );
}

#[tokio::test]
async fn requests_see_the_findings_of_a_round_before_the_analysis_ends() {
    static FOUND: tokio::sync::Notify = tokio::sync::Notify::const_new();
    let slow: Analyzer = |problem, _, _, budget, _, progress| {
        let mut facts = Facts::unknown(problem);
        progress(Progress::Round(&facts));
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

#[tokio::test]
async fn the_details_are_worked_out_once_and_only_on_request() {
    static RUNS: AtomicUsize = AtomicUsize::new(0);
    let counting: Analyzer = |problem, scope, options, budget, memory, progress| {
        RUNS.fetch_add(1, Ordering::SeqCst);
        crate::driver::analyze(problem, scope, options, budget, memory, progress)
    };
    let editor = Editor::open(counting, "place a = 1\ntransition t: a -> a");
    let done = editor.wait(Wait::Until(Stage::Done)).await;
    assert_eq!(
        (RUNS.load(Ordering::SeqCst), &done.analysis.siphons),
        (1, &None)
    );
    for _ in 0..2 {
        let detailed = editor.wait(Wait::Until(Stage::Details)).await;
        assert!(detailed.analysis.siphons.is_some());
    }
    assert_eq!(RUNS.load(Ordering::SeqCst), 2);
}

#[tokio::test(start_paused = true)]
async fn a_warning_stays_over_an_edit_until_the_analysis_has_had_its_chance() {
    const STUCK: &str = "place a = 1, b\ntransition t: a -> b\ntransition u: 2*b -> a\n";
    let editor = Editor::open(crate::driver::analyze, STUCK);
    for (version, text) in (1..).zip([STUCK.replace("2*", "3*"), STUCK.replace("2*", "")]) {
        editor.wait(Wait::Until(Stage::Done)).await;
        editor.replace(version, &text);
    }
    editor.wait(Wait::Until(Stage::Done)).await;
    // The paused clock moves on only once no thread is at work.
    tokio::time::sleep(Duration::from_millis(1)).await;
    let is_clean = |version: i32, messages: &[Value]| -> Vec<bool> {
        let own = messages
            .iter()
            .filter(|message| message["params"]["version"] == version);
        own.map(|message| message["params"]["diagnostics"] == json!([]))
            .collect()
    };
    let messages = editor.messages();
    assert!(!is_clean(1, &messages).contains(&true), "{messages:?}");
    assert_eq!(is_clean(2, &messages), [true]);
}

#[tokio::test]
async fn analyses_take_turns_with_a_whole_budget_each_and_an_edit_goes_first() {
    static RUNNING: AtomicUsize = AtomicUsize::new(0);
    static STARTS: std::sync::Mutex<Vec<usize>> = std::sync::Mutex::new(Vec::new());
    static STALLED: tokio::sync::Notify = tokio::sync::Notify::const_new();
    let analyzer: Analyzer = |problem, _, _, budget, _, _| {
        assert_eq!(RUNNING.fetch_add(1, Ordering::SeqCst), 0);
        let is_first = lock(&STARTS).is_empty();
        lock(&STARTS).push(problem.net.place_count());
        STALLED.notify_one();
        while is_first && !budget.is_spent() {
            std::thread::sleep(Duration::from_millis(1));
        }
        RUNNING.fetch_sub(1, Ordering::SeqCst);
        let mut facts = Facts::unknown(problem);
        facts.rank = (!budget.is_spent()).then_some(0);
        facts
    };
    let editor = Editor::open(analyzer, "place a");
    STALLED.notified().await;
    let others: Vec<Uri> = ["untitled:b", "untitled:c"]
        .map(|uri| uri.parse().unwrap())
        .into();
    for uri in &others {
        editor.workspace.open(uri.clone(), 0, "place a, b".into());
    }
    let change = TextDocumentContentChangeEvent {
        range: None,
        range_length: None,
        text: "place a, b, c".into(),
    };
    editor.workspace.change(&others[0], 1, vec![change]);
    // A request would make the other documents urgent too.
    STALLED.notified().await;
    for uri in others.iter().chain([&editor.uri]) {
        let done = editor
            .workspace
            .snapshot(uri, Wait::Until(Stage::Done))
            .await;
        assert_eq!(done.unwrap().unwrap().analysis.rank, Some(0));
    }
    assert_eq!(lock(&STARTS)[..2], [1, 3]);
}
