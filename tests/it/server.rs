//! The server as an editor sees it: stages, positions, fixes, other files, settings and extensions.

use crate::client::{Client, at, codes, position, uri};
use crate::process::folder;
use serde_json::{Value, json};

const URI: &str = "untitled:net";
const STARVED: &str = "place a, b\ntransition t: a -> b\n";
const LOCKS: &str = "\
place a_idle = 1, a_has_pen, b_idle = 1, b_has_ink, pen = 1, ink = 1
transition a_takes: a_idle + pen -> a_has_pen
transition a_writes: a_has_pen + ink -> a_idle + pen + ink
transition b_takes: b_idle + ink -> b_has_ink
transition b_writes: b_has_ink + pen -> b_idle + pen + ink
";

fn document(uri: &str) -> Value {
    json!({"textDocument": {"uri": uri}})
}

fn warnings(diagnostics: &Value) -> Vec<&str> {
    let serious = diagnostics
        .as_array()
        .unwrap()
        .iter()
        .filter(|diagnostic| diagnostic["severity"].as_u64() <= Some(2));
    serious
        .map(|diagnostic| diagnostic["code"].as_str().unwrap())
        .collect()
}

fn actions_on(client: &mut Client, diagnostic: &Value) -> Value {
    let params = json!({"textDocument": {"uri": URI}, "range": diagnostic["range"], "context": {"diagnostics": [diagnostic]}});
    client.request("textDocument/codeAction", params)
}

#[test]
fn each_stage_follows_its_diagnostics() {
    let mut client = Client::start();
    client.open(URI, STARVED);
    client.done(URI);
    let stages: Vec<_> = client
        .backlog
        .iter()
        .filter_map(|message| message["params"]["stage"].as_str())
        .collect();
    assert_eq!(stages, ["syntax", "structure"]);
    let before = client
        .backlog
        .iter()
        .take_while(|message| message["params"]["stage"] != "structure");
    let last = &before
        .filter(|message| message["method"] == "textDocument/publishDiagnostics")
        .last()
        .unwrap()["params"];
    assert_eq!(
        (codes(&last["diagnostics"]), &last["version"]),
        (vec!["dead-transition"], &json!(0))
    );
}

#[test]
fn positions_count_in_the_encoding_that_was_agreed() {
    for (offered, agreed, column) in [
        (json!(["utf-16"]), "utf-16", 18),
        (json!(["utf-16", "utf-8"]), "utf-8", 21),
    ] {
        let mut client = Client::start_with(
            json!({"capabilities": {"general": {"positionEncodings": offered}}}),
        );
        assert_eq!(client.capabilities["positionEncoding"], agreed);
        client.open(URI, "place a = 1\r\ntransition \"é😀\": x -> a");
        assert_eq!(client.done(URI)[0]["range"]["start"], position(1, column));
        client.edit(URI, (1, column), (1, column + 1), "a");
        assert_eq!(warnings(&client.done(URI)), [""; 0]);
    }
}

#[test]
fn a_cutting_place_is_offered_on_the_assertion_and_its_fix_ends_the_diagnostic() {
    let mut client = Client::start();
    let text = include_str!("../../examples/guarded_mutex_1_2.pnet");
    let line_of = |start: &str| {
        text.lines()
            .position(|line| line.starts_with(start))
            .unwrap()
    };
    client.open(URI, text);
    let diagnostics = client.done(URI);
    let cut = diagnostics
        .as_array()
        .unwrap()
        .iter()
        .find(|found| found["range"]["start"]["line"] == line_of("assert"))
        .unwrap();
    assert_eq!(cut["code"], "cutting-place");
    let hover = client.request("textDocument/hover", at(URI, line_of("place p2, p4"), 11));
    assert!(
        hover["contents"]["value"]
            .as_str()
            .unwrap()
            .contains("**Structural bound: 2**, since `p3 + p4 = 2`"),
        "{hover}"
    );
    let actions = actions_on(&mut client, cut);
    client.apply(URI, &actions[0]["edit"]["changes"][URI]);
    assert!(!codes(&client.done(URI)).contains(&"cutting-place"));
    assert_eq!(warnings(&client.diagnostics[URI]), [""; 0]);
}

#[test]
fn a_half_typed_line_gets_one_error_and_hovers_keep_working() {
    let mut client = Client::start();
    client.open(URI, LOCKS);
    client.edit(URI, (1, 33), (1, 99), "+");
    assert_eq!(codes(&client.done(URI)), ["syntax-error"]);
    let hover = client.request("textDocument/hover", at(URI, 0, 7));
    let text = hover["contents"]["value"].as_str().unwrap();
    assert!(
        text.contains("Structural bound: 1") && text.contains("The text has errors"),
        "{text}"
    );
    assert_eq!(
        client.response("pnet/report", document(URI))["error"]["code"],
        -32803
    );
}

#[test]
fn a_click_on_any_lens_shows_something_without_an_extension() {
    let mut client = Client::start();
    client.open(URI, &format!("{LOCKS}assert safe"));
    client.done(URI);
    let lenses = client.request("textDocument/codeLens", document(URI));
    assert_eq!(
        lenses.as_array().unwrap().len(),
        3,
        "the net, the assertion and the trace"
    );
    let mut messages = Vec::new();
    for lens in lenses.as_array().unwrap() {
        client.request("workspace/executeCommand", lens["command"].clone());
        let shown = client.wait(|message| message["method"] == "window/showMessage");
        messages.push(shown["params"]["message"].as_str().unwrap().to_owned());
    }
    let saying = |text: &str| {
        messages
            .iter()
            .filter(|message| message.contains(text))
            .count()
    };
    assert_eq!(
        [saying("a_takes"), saying("assertion safe\n- Proved")],
        [2, 1],
        "{messages:?}"
    );
}

#[test]
fn a_deadlock_leads_to_its_trace_with_locations_and_markings() {
    let mut client = Client::start();
    client.open(URI, LOCKS);
    let deadlock = client
        .done(URI)
        .as_array()
        .unwrap()
        .iter()
        .find(|found| found["code"] == "deadlock")
        .unwrap()
        .clone();
    let command = actions_on(&mut client, &deadlock)[2]["command"].take();
    assert_eq!(command["command"], "pnet.showTrace");
    let trace = client.request("pnet/traces", command["arguments"][0].clone())[0].take();
    assert_eq!(trace["marking"], json!({"a_has_pen": 1, "b_has_ink": 1}));
    let step = trace["steps"]
        .as_array()
        .unwrap()
        .iter()
        .find(|step| step["transition"] == "a_takes")
        .unwrap();
    assert_eq!(
        step["marking"],
        json!({"a_idle": 0, "pen": 0, "a_has_pen": 1})
    );
    assert_eq!(
        step["location"],
        json!({"uri": URI, "range": {"start": position(1, 11), "end": position(1, 18)}})
    );
}

#[test]
fn a_used_file_counts_as_it_is_in_the_editor_and_else_as_it_is_on_disk() {
    let files = folder(&[("part.pnet", STARVED)]);
    let main = uri(&files.path().join("main.pnet"));
    let part = uri(&files.path().join("part.pnet"));
    let mut client = Client::start();
    client.open(&main, "use \"part.pnet\" as part");
    assert_eq!(warnings(&client.done(&main)), ["dead-transition"]);
    client.open(&part, "place a = 1, b\ntransition t: a -> b\n");
    assert_eq!(warnings(&client.done(&main)), [""; 0]);
    client.edit(&part, (1, 14), (1, 15), "x");
    let found = client.done(&main);
    assert_eq!(
        (codes(&found), &found[0]["range"]["start"]["line"]),
        (vec!["unknown-name"], &json!(0))
    );
    assert_eq!(found[0]["relatedInformation"][0]["location"]["uri"], part);
    client.close(&part);
    assert_eq!(warnings(&client.done(&main)), ["dead-transition"]);
    std::fs::remove_file(files.path().join("part.pnet")).unwrap();
    assert_eq!(warnings(&client.done(&main)), ["unreadable-file"]);
}

#[test]
fn settings_apply_without_a_restart_and_the_file_wins() {
    let files = folder(&[]);
    let net = uri(&files.path().join("net.pnet"));
    let mut client =
        Client::start_with(json!({"capabilities": {"workspace": {"configuration": true}}}));
    let hints = json!({"textDocument": {"uri": net}, "range": {"start": position(0, 0), "end": position(9, 0)}});
    client.open(&net, STARVED);
    assert_eq!(client.done(&net)[0]["severity"], 2);
    assert_eq!(
        client.request("textDocument/inlayHint", hints.clone())[0]["label"],
        "max 0"
    );

    client.settings =
        json!({"hints": false, "lenses": "off", "levels": {"dead-transition": "error"}});
    client.notify(
        "workspace/didChangeConfiguration",
        json!({"settings": null}),
    );
    assert_eq!(client.done(&net)[0]["severity"], 1);
    assert_eq!(client.request("textDocument/inlayHint", hints), json!([]));
    assert_eq!(
        client.request("textDocument/codeLens", document(&net)),
        json!([])
    );

    std::fs::write(
        files.path().join("pnet.toml"),
        "lenses = 'net'\nlevels.dead-transition = 'hint'",
    )
    .unwrap();
    assert_eq!(client.done(&net)[0]["severity"], 4);
    assert_eq!(
        client
            .request("textDocument/codeLens", document(&net))
            .as_array()
            .unwrap()
            .len(),
        1
    );

    client.notify(
        "workspace/didChangeConfiguration",
        json!({"settings": {"pnet": {"budget": "soon"}}}),
    );
    let complaint = client.wait(|message| message["method"] == "window/showMessage");
    assert!(
        complaint["params"]["message"]
            .as_str()
            .unwrap()
            .contains("pnet.budget")
    );
}

#[test]
fn the_report_is_the_command_lines() {
    let mut client = Client::start();
    client.open(URI, LOCKS);
    let served = client.request(
        "pnet/report",
        json!({"textDocument": {"uri": URI}, "format": "json"}),
    );
    let printed = crate::process::pnet("analyze --format json -", LOCKS).json();
    for key in ["net", "rank", "classes", "p_semiflows"] {
        assert_eq!(served["report"][key], printed[key]);
    }
    assert!(
        client.request("pnet/report", document(URI))["text"]
            .as_str()
            .unwrap()
            .starts_with("Net: 6 places")
    );
}

#[test]
fn without_an_assertion_cuts_are_an_action_on_the_net_and_its_places() {
    let capabilities = json!({
        "workspace": {"workspaceEdit": {"documentChanges": true}},
        "textDocument": {"hover": {"contentFormat": ["plaintext", "markdown"]}},
    });
    let mut client = Client::start_with(json!({"capabilities": capabilities}));
    client.open(
        URI,
        include_str!("../../examples/peterson.pnet")
            .split("assert mutex")
            .next()
            .unwrap(),
    );
    assert_eq!(client.done(URI), json!([]));
    for cursor in [position(2, 5), position(4, 7)] {
        let range = json!({"start": cursor, "end": cursor});
        let params =
            json!({"textDocument": {"uri": URI}, "range": range, "context": {"diagnostics": []}});
        let action = &client.request("textDocument/codeAction", params)[0];
        assert_eq!(
            action["title"],
            "Insert 2 implicit places, so that invariants show `mutex(cs[0], cs[1])`"
        );
        assert!(action["edit"]["documentChanges"][0]["textDocument"]["version"].is_number());
    }
    let hover = &client.request("textDocument/hover", at(URI, 2, 5))["contents"];
    let text = hover["value"].as_str().unwrap();
    assert!(
        hover["kind"] == "plaintext"
            && text.contains("allows the marking cs[0] + cs[1]")
            && !text.contains("**"),
        "{text}"
    );
}
