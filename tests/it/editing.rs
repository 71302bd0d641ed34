//! The editing features through the protocol, and `pnet fmt`. Their logic is tested in
//! `src/ide/editing`.

use crate::client::{Client, at, position, uri};
use crate::process::{folder, pnet, pnet_in};
use serde_json::{Value, json};

const MAIN: &str =
    "use \"parts/lib.pnet\" as lib\nplace \"😀\", a\ntransition t: \"😀\" + lib.spare -> a\n";

fn range(line: usize, start: usize, end: usize) -> Value {
    json!({"start": position(line, start), "end": position(line, end)})
}

fn document(uri: &str) -> Value {
    json!({"textDocument": {"uri": uri}})
}

fn with(mut params: Value, key: &str, value: Value) -> Value {
    params[key] = value;
    params
}

#[test]
fn navigation_and_rename_reach_files_that_are_not_open() {
    let other = "use \"../parts/lib.pnet\" as x\nfinal x.spare\n";
    let folder = folder(&[
        ("main.pnet", ""),
        ("parts/lib.pnet", "place spare = 1\n"),
        ("deep/other.pnet", other),
    ]);
    let [main, lib, other] = ["main.pnet", "parts/lib.pnet", "deep/other.pnet"]
        .map(|name| uri(&folder.path().join(name)));
    let capabilities = json!({"workspace": {"workspaceEdit": {"documentChanges": true}}});
    let mut client =
        Client::start_with(json!({"rootUri": uri(folder.path()), "capabilities": capabilities}));
    client.open(&main, MAIN);
    let spare = at(&main, 2, 26);

    assert_eq!(
        client.request("textDocument/definition", spare.clone()),
        json!({"uri": lib, "range": range(0, 6, 11)})
    );
    assert_eq!(
        client.request("textDocument/documentLink", document(&main)),
        json!([{"range": range(0, 4, 20), "target": lib}])
    );
    assert_eq!(
        client.request(
            "textDocument/references",
            with(
                spare.clone(),
                "context",
                json!({"includeDeclaration": false})
            )
        ),
        json!([{"uri": main, "range": range(2, 25, 30)}, {"uri": other, "range": range(1, 8, 13)}])
    );
    assert_eq!(
        client.request("workspace/symbol", json!({"query": "spr"}))[0]["location"]["uri"],
        lib
    );
    assert_eq!(
        client.request("textDocument/prepareRename", at(&main, 1, 7)),
        json!({"range": range(1, 6, 10), "placeholder": "😀"})
    );

    let renamed = client.request(
        "textDocument/rename",
        with(spare, "newName", json!("left over")),
    );
    let edits = renamed["documentChanges"].as_array().unwrap().iter();
    let edits = edits.map(|file| {
        json!([
            file["textDocument"]["uri"],
            file["textDocument"]["version"].is_null(),
            file["edits"]
        ])
    });
    let edit = |range| json!([{"range": range, "newText": "\"left over\""}]);
    let expected = json!([
        [main, false, edit(range(2, 25, 30))],
        [lib, true, edit(range(0, 6, 11))],
        [other, true, edit(range(1, 8, 13))]
    ]);
    assert_eq!(edits.collect::<Value>(), expected);
    let refused = client.response(
        "textDocument/rename",
        with(at(&main, 1, 12), "newName", json!("t")),
    );
    assert!(
        refused["error"]["message"]
            .as_str()
            .unwrap()
            .contains("`t` is declared twice"),
        "{refused}"
    );

    client.edit(&main, (3, 0), (3, 0), "use \"");
    let files = client.request("textDocument/completion", at(&main, 3, 5));
    let labels: Vec<_> = files["items"]
        .as_array()
        .unwrap()
        .iter()
        .map(|item| item["label"].as_str().unwrap())
        .collect();
    assert!(
        labels.ends_with(&["\"deep/other.pnet\"", "\"parts/lib.pnet\""]),
        "{labels:?}"
    );
}

#[test]
fn completion_sends_snippets_only_to_clients_that_take_them() {
    for (snippets, expected) in [(true, "fork[$1]"), (false, "fork")] {
        let capabilities = json!({"textDocument": {"completion": {"completionItem": {"snippetSupport": snippets}}}});
        let mut client = Client::start_with(json!({"capabilities": capabilities}));
        client.open("untitled:a", "place fork[0..2]\ntransition fire: fo");
        let found = client.request("textDocument/completion", at("untitled:a", 1, 19));
        assert_eq!(found["items"].as_array().unwrap().len(), 1);
        assert_eq!(
            found["items"][0]["textEdit"],
            json!({"range": range(1, 17, 19), "newText": expected})
        );
    }
}

#[test]
fn the_structure_of_an_unsaved_document_is_served() {
    let mut client = Client::start();
    let uri = "untitled:a";
    client.open(uri, "place a\nif 1 < 2 {\nTransition t:a->\n}\n");
    client.done(uri);

    let outline = client.request("textDocument/documentSymbol", document(uri));
    assert_eq!(
        [&outline[2]["name"], &outline[2]["containerName"]],
        ["t", "if 1 < 2"]
    );
    assert_eq!(
        client.request("textDocument/foldingRange", document(uri)),
        json!([{"startLine": 1, "endLine": 2}])
    );
    let selection = client.request(
        "textDocument/selectionRange",
        with(document(uri), "positions", json!([position(2, 13)])),
    );
    assert_eq!(
        [&selection[0]["range"], &selection[0]["parent"]["range"]],
        [&range(2, 13, 14), &range(2, 0, 16)]
    );
    assert_eq!(
        client.request("textDocument/documentHighlight", at(uri, 0, 6))[1],
        json!({"range": range(2, 13, 14), "kind": 2})
    );

    let legend = client.capabilities["semanticTokensProvider"]["legend"].clone();
    let tokens = client.request("textDocument/semanticTokens/full", document(uri));
    let data: Vec<usize> = serde_json::from_value(tokens["data"].clone()).unwrap();
    assert_eq!(
        (&data[5..8], &legend["tokenTypes"][data[8]]),
        (&[2, 11, 1][..], &json!("function"))
    );
    let modifiers = (0..8)
        .filter(|bit| data[9] >> bit & 1 == 1)
        .map(|bit| legend["tokenModifiers"][bit].clone());
    assert_eq!(
        modifiers.collect::<Value>(),
        json!(["declaration", "deprecated", "dead"])
    );

    let format = with(
        document(uri),
        "options",
        json!({"tabSize": 4, "insertSpaces": true}),
    );
    let edits = client.request("textDocument/formatting", format.clone());
    assert_eq!(edits[0]["newText"], "\n  transition t: a ->");
    client.apply(uri, &edits);
    assert_eq!(client.request("textDocument/formatting", format), json!([]));
}

#[test]
fn fmt_rewrites_what_it_can_and_touches_nothing_else() {
    let untouched = [
        ("broken.pnet", "PLACE a,"),
        ("foreign.pnet", "petri net {\n places { a }\n}"),
        ("other.net", "pl  a"),
    ];
    let folder = folder(
        &[
            &untouched[..],
            &[
                ("deep/messy.pnet", "\u{FEFF}PLACE a=1;\r\n"),
                ("plain.pnet", "place a\n"),
            ],
        ]
        .concat(),
    );
    let read = |name: &str| std::fs::read_to_string(folder.path().join(name)).unwrap();
    let run = |arguments| pnet_in(folder.path(), arguments, "");

    let checked = run("fmt --check deep plain.pnet");
    assert_eq!(
        (checked.status, checked.stdout.replace('\\', "/")),
        (1, "deep/messy.pnet\n".to_owned())
    );
    assert!(read("deep/messy.pnet").contains("PLACE"));

    let formatted = run("fmt");
    assert!(
        formatted.status == 2 && formatted.stderr.contains("broken.pnet:1:8"),
        "{}",
        formatted.stderr
    );
    assert_eq!(read("deep/messy.pnet"), "place a = 1\n");
    assert_eq!(run("fmt --check deep plain.pnet").status, 0);
    assert!(run("fmt foreign.pnet").stderr.contains("Petrinizer"));
    for (name, text) in untouched.iter() {
        assert_eq!(read(name), *text);
    }
}

#[test]
fn fmt_filters_standard_input_and_prints_nothing_on_an_error() {
    assert_eq!(pnet("fmt -", "place  a").stdout, "place a\n");
    let failed = pnet("fmt -", "place  a =");
    assert_eq!((failed.status, &*failed.stdout), (2, ""));
}
