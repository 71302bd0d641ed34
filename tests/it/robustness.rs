//! The server stays up, whatever its client sends, and goes when its client does.

use crate::client::{Client, at, codes, position};
use serde_json::{Value, json};

const URI: &str = "untitled:net";
const CYCLE: &str = "place a = 1, b\ntransition t: a -> b\ntransition u: b -> a\n";

fn assert_serves(client: &mut Client) {
    client.open("untitled:probe", "transition t: missing ->");
    assert_eq!(codes(&client.done("untitled:probe")), ["unknown-name"]);
}

#[test]
fn malformed_and_unknown_messages_get_errors() {
    let mut client = Client::start();
    let bodies: [(&[u8], i64); 6] = [
        (b"{not json", -32700),
        (b"", -32700),
        (b"\xff\xfe", -32700),
        (b"[1, 2]", -32600),
        (br#"{"jsonrpc": "2.0", "id": "x", "method": 7}"#, -32600),
        (&[b'['; 5000], -32700),
    ];
    for (body, code) in bodies {
        client.send_body(body);
        assert_eq!(
            client.wait(|message| message["error"].is_object())["error"]["code"],
            code
        );
    }
    client.send_bytes(b"no header at all\r\n\r\nContent-Length: many\r\n\r\nContent-Length: 99999999999999\r\n\r\n");
    client.send_body(br#"{"jsonrpc": "2.0", "id": 987, "result": null}"#);
    client.notify("no/such/notification", json!({}));
    client.notify("textDocument/didChange", json!({"textDocument": 3}));
    client.notify("$/cancelRequest", json!({"id": 12345}));
    for (method, code) in [
        ("no/such/request", -32601),
        ("$/nor/this", -32601),
        ("textDocument/hover", -32602),
        ("initialize", -32600),
    ] {
        assert_eq!(
            client.response(method, json!({}))["error"]["code"],
            code,
            "{method}"
        );
    }
    assert_serves(&mut client);
}

#[test]
fn edits_out_of_range_reversed_or_inside_a_character_land_on_real_positions() {
    let mut client = Client::start();
    client.open(URI, "place \"😀\"");
    client.edit(URI, (0, 8), (0, 8), "x");
    client.edit(URI, (0, 500), (70, 0), " = 1\n");
    client.edit(
        URI,
        (4_000_000_000, 4_000_000_000),
        (1, 0),
        "transition t: \"x😀\" -> \"x😀\"",
    );
    client.done(URI);
    let report = client.request(
        "pnet/report",
        json!({"textDocument": {"uri": URI}, "format": "json"}),
    );
    assert_eq!(
        (
            &report["report"]["places"][0]["name"],
            &report["report"]["net"]["arcs"]
        ),
        (&json!("x😀"), &json!(2))
    );
}

#[test]
fn half_a_surrogate_pair_in_a_message_loses_no_edit() {
    let mut client = Client::start();
    client.send_body(
        br#"{"jsonrpc": "2.0", "method": "textDocument/didOpen", "params": {"textDocument":
            {"uri": "untitled:net", "languageId": "pnet", "version": 0, "text": "transition \"\ud83d\": x ->"}}}"#,
    );
    let published = client.wait(|message| message["method"] == "textDocument/publishDiagnostics");
    assert_eq!(
        published["params"]["diagnostics"][0]["range"]["start"],
        position(0, 16)
    );
}

#[test]
fn requests_on_closed_documents_get_null() {
    let mut client = Client::start();
    client.open(URI, "place lonely");
    assert_eq!(codes(&client.done(URI)), ["isolated-node"]);
    client.close(URI);
    client.close(URI);
    client.edit(URI, (0, 0), (0, 0), "place b\n");
    for method in [
        "textDocument/hover",
        "textDocument/codeLens",
        "pnet/detail",
        "pnet/report",
        "pnet/traces",
    ] {
        assert_eq!(
            client.request(method, at(URI, 0, 7)),
            Value::Null,
            "{method}"
        );
    }
    assert_eq!(client.diagnostics[URI], json!([]));
}

#[test]
fn odd_uris_are_documents_like_any_other() {
    let mut client = Client::start();
    let spellings = [
        ("file:///nowhere/%c3%a9.pnet", "file:///nowhere/%C3%A9.pnet"),
        (
            "file:///nowhere/a b[1]é.pnet",
            "file:///nowhere/a%20b%5B1%5D%C3%A9.pnet",
        ),
        (
            "git:/a.pnet?%7B%22ref%22%7D#1",
            "git:/a.pnet?%7b%22ref%22%7d#1",
        ),
        ("file://", "file://"),
        ("file:///%00%ff/..", "file:///%00%FF/.."),
    ];
    for (opened, asked) in spellings {
        client.open(opened, "use \"other.pnet\" as other\nplace here");
        let hover = client.request("textDocument/hover", at(asked, 1, 7));
        assert!(
            hover["contents"]["value"]
                .as_str()
                .is_some_and(|text| text.contains("`here`")),
            "{opened}: {hover}"
        );
    }
    client.open("no scheme", CYCLE);
    assert_serves(&mut client);
}

#[test]
fn the_exit_status_says_whether_shutdown_came_first() {
    for (shut_down, status) in [(true, 0), (false, 1)] {
        let mut client = Client::start();
        client.open(URI, CYCLE);
        if shut_down {
            client.request("shutdown", Value::Null);
        }
        client.notify("exit", Value::Null);
        assert_eq!(client.server.wait().unwrap().code(), Some(status));
    }
}

#[test]
fn the_server_ends_with_its_input_even_in_mid_message_and_mid_analysis() {
    let mut client =
        Client::start_with(json!({"capabilities": {}, "initializationOptions": {"budget": 1e6}}));
    client.open(
        URI,
        "place p[0..300] = 9\nfor i in 0..300 {\n  transition t[i]: 2*p[i] + p[i*7 % 300] -> 3*p[(i+1) % 300]\n}",
    );
    client.send_bytes(b"Content-Length: 100\r\n\r\n{");
    drop(client.server.stdin.take());
    assert_eq!(client.server.wait().unwrap().code(), Some(1));
}

#[cfg(target_os = "linux")]
#[test]
fn the_server_ends_with_the_process_that_started_it() {
    let mut editor = crate::process::command().arg("lsp").spawn().unwrap();
    let mut client = Client::start_with(json!({"capabilities": {}, "processId": editor.id()}));
    editor.kill().and_then(|()| editor.wait()).unwrap();
    let _still_open = client.server.stdin.take();
    assert_eq!(client.server.wait().unwrap().code(), Some(1));
}

#[test]
fn a_storm_of_edits_and_requests_ends_as_a_fresh_open_does() {
    const LINES: [&str; 8] = [
        "place a = 1, b",
        "place c, \"é😀\" = 2",
        "transition t: a -> b",
        "transition u: b + \"é😀\" -> a + c",
        "transition v: 2*c -> \"é😀\"",
        "transition w: c + a -> a + \"é😀\"",
        "assert mutex(a, b)",
        "assert c <= 1",
    ];
    const REQUESTS: [&str; 6] = [
        "hover",
        "codeLens",
        "inlayHint",
        "codeAction",
        "completion",
        "documentHighlight",
    ];
    let mut random = fastrand::Rng::with_seed(5);
    let options = json!({"capabilities": {}, "initializationOptions": {"budget": 60}});
    let mut client = Client::start_with(options.clone());
    let mut documents: Vec<_> = (0..20)
        .map(|index| (format!("untitled:{index}"), LINES.map(String::from)))
        .collect();
    for (uri, lines) in documents.iter() {
        client.open(uri, &lines.join("\n"));
    }
    let mut unanswered = std::collections::HashSet::new();
    for step in 0..10_000 {
        let (uri, lines) = &mut documents[random.usize(..20)];
        let line = random.usize(..LINES.len());
        let column = random.usize(..30);
        match random.u8(..20) {
            0 => {
                client.close(uri);
                client.open(uri, &lines.join("\n"));
            }
            1..8 => {
                let mut params = at(uri, line, column);
                params["range"] =
                    json!({"start": position(line, 0), "end": position(line, column)});
                params["context"] = json!({"diagnostics": [], "triggerKind": 1});
                let id = client.ask(
                    &format!("textDocument/{}", REQUESTS[random.usize(..REQUESTS.len())]),
                    params,
                );
                unanswered.insert(id);
                if column == 0 {
                    client.notify("$/cancelRequest", json!({"id": id}));
                }
            }
            kind => {
                // The user cuts a line short, or types it to its end.
                let whole = if kind < 10 { "" } else { LINES[line] };
                let new = if kind == 10 {
                    whole.chars().take(column).collect()
                } else {
                    whole.to_string()
                };
                let kept: String = lines[line]
                    .chars()
                    .zip(new.chars())
                    .take_while(|(a, b)| a == b)
                    .map(|pair| pair.0)
                    .collect();
                let [from, to] =
                    [&kept, &lines[line]].map(|text| (line, text.encode_utf16().count()));
                client.edit(uri, from, to, &new[kept.len()..]);
                lines[line] = new;
            }
        }
        // Now and then the editor catches up, so that edits meet analyses at every stage.
        while step % 100 == 99 && !unanswered.is_empty() {
            let response = client.wait(|message| message["method"].is_null());
            assert!(
                unanswered.remove(&response["id"].as_i64().unwrap()),
                "{response}"
            );
            assert_ne!(response["error"]["code"], -32603, "a handler panicked");
            assert!(
                client
                    .backlog
                    .iter()
                    .all(|message| message["method"] != "window/showMessage"),
                "{:?}",
                client.backlog
            );
            client.backlog.clear();
        }
    }
    let mut fresh = Client::start_with(options);
    for (uri, lines) in &documents {
        client.request("pnet/traces", at(uri, 0, 0));
        client.change(uri, json!([]));
        fresh.open(uri, &lines.join("\n"));
        assert_eq!(client.done(uri), fresh.done(uri), "{}", lines.join("\n"));
    }
}
