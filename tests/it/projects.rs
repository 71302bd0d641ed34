//! The server with several files, and with clients that can do more or less than most.

use crate::client::{Client, at, position, uri};
use crate::process::folder;
use serde_json::{Value, json};

fn actions_at_start(uri: &str, column: usize) -> Value {
    let range = json!({"start": position(1, column), "end": position(1, column)});
    json!({"textDocument": {"uri": uri}, "range": range, "context": {"diagnostics": []}})
}

#[test]
fn renaming_a_file_or_a_folder_updates_each_use() {
    let root = folder(&[
        ("main.pnet", "use \"lib/cell.pnet\" as c\n"),
        (
            "lib/cell.pnet",
            "use \"part.pnet\" as p\nuse \"../top.pnet\" as t\n",
        ),
        ("lib/part.pnet", "place p"),
        ("top.pnet", "place p"),
    ]);
    let file = |name: &str| uri(&root.path().join(name));
    let mut client = Client::start_with(json!({"capabilities": {}, "rootUri": uri(root.path())}));
    let mut rename = |from: &str, to: &str| {
        let files = json!({"files": [{"oldUri": file(from), "newUri": file(to)}]});
        let changes = client.request("workspace/willRenameFiles", files)["changes"].take();
        ["main.pnet", "lib/cell.pnet"].map(|name| {
            let edits = changes[file(name)].as_array().cloned().unwrap_or_default();
            Vec::from_iter(
                edits
                    .iter()
                    .map(|edit| edit["newText"].as_str().unwrap().to_owned()),
            )
            .join(" ")
        })
    };
    assert_eq!(
        rename("lib/part.pnet", "lib/a b.pnet"),
        ["", "\"a b.pnet\""]
    );
    assert_eq!(
        rename("lib", "x/y"),
        ["\"x/y/cell.pnet\"", "\"../../top.pnet\""]
    );
    assert_eq!(
        rename("lib/cell.pnet", "cell.pnet"),
        ["\"cell.pnet\"", "\"lib/part.pnet\" \"top.pnet\""]
    );
}

#[test]
fn a_broken_settings_file_has_a_diagnostic_each_time() {
    let root = folder(&[("pnet.toml", "")]);
    let path = root.path().canonicalize().unwrap().join("pnet.toml");
    let mut client = Client::start();
    client.open(&uri(&root.path().join("a.pnet")), "place p");
    for text in ["\nbudget = 'x'", "budget = 1", "\nbudget = 'x'"] {
        std::fs::write(&path, text).unwrap();
        let message = client.wait(|message| message["params"]["uri"] == uri(&path));
        let lines = message["params"]["diagnostics"].as_array().unwrap().iter();
        let lines: Vec<&Value> = lines.map(|it| &it["range"]["start"]["line"]).collect();
        assert_eq!(
            lines,
            if text.contains('x') { &[1][..] } else { &[] }
                .iter()
                .collect::<Vec<_>>()
        );
    }
}

#[test]
fn a_client_may_send_values_that_are_not_known_and_take_only_commands() {
    let capabilities = json!({
        "workspace": {"applyEdit": true, "workspaceEdit": {"failureHandling": "new"}},
        "textDocument": {"codeAction": {}, "hover": {"contentFormat": ["asciidoc"]}},
    });
    let mut client = Client::start_with(json!({"capabilities": capabilities, "trace": "compact"}));
    client.open("untitled:a", "place ready\ntransition t: raedy ->");
    client.done("untitled:a");
    let actions = client.request(
        "textDocument/codeAction",
        actions_at_start("untitled:a", 15),
    );
    assert!(
        actions[0]["edit"].is_null() && actions[0]["command"].is_string(),
        "{actions}"
    );
    client.ask("workspace/executeCommand", actions[0].clone());
    let request = client.wait(|message| message["method"] == "workspace/applyEdit");
    assert_eq!(
        request["params"]["edit"]["changes"]["untitled:a"][0]["newText"],
        "ready"
    );
}

#[test]
fn a_code_action_ends_with_the_net_that_it_was_asked_for() {
    // Whether this net is reversible takes far longer than the test may.
    let slow = "place clients = 2000, a = 1000, b = 1001, p, q, r, s, u
transition lock_a: clients + a -> p
transition lock_b: p + b -> q
transition free_a: q -> r + a
transition relock_a: r + a -> s
transition free_b: s -> u + b
transition leave: u -> clients + a
assert always possibly clients == 2000";
    let mut client =
        Client::start_with(json!({"capabilities": {}, "initializationOptions": {"budget": 1000}}));
    client.open("untitled:a", slow);
    client.request("textDocument/hover", at("untitled:a", 0, 7));
    let id = client.ask(
        "textDocument/codeAction",
        actions_at_start("untitled:a", 13),
    );
    client.request("textDocument/hover", at("untitled:a", 0, 7));
    client.change(
        "untitled:a",
        json!([{"text": slow.replace("2000", "2001")}]),
    );
    assert_eq!(
        client.wait(|message| message["id"] == id)["error"]["code"],
        -32801
    );
}

#[test]
fn a_family_is_completed_without_brackets_where_it_may_stand_whole() {
    let snippets =
        json!({"textDocument": {"completion": {"completionItem": {"snippetSupport": true}}}});
    let mut client = Client::start_with(json!({"capabilities": snippets}));
    for (line, inserted) in [
        ("assert sum(c", "cs"),
        ("assert mutex(c", "cs"),
        ("assume weakly_fair c", "come"),
        ("assert 1 >= c", "cs[$1]"),
    ] {
        client.open(
            "untitled:a",
            &format!("place cs[0..2]\ntransition come[0..2]: ->\n{line}"),
        );
        let list = client.request("textDocument/completion", at("untitled:a", 2, line.len()));
        assert_eq!(
            list["items"][0]["textEdit"]["newText"], inserted,
            "{line}: {list}"
        );
    }
}
