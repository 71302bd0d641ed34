//! The files of other tools: what is kept of them, and what is said about them.

use crate::client::{Client, codes};
use crate::process::{folder, pnet, pnet_in};
use serde_json::json;

/// `b` is never enabled in time, as `a` is always quicker; `never` is not without time either.
const TIMED: &str =
    "pl p (1)\ntr a [0,1] p -> q\ntr b [5,6] p -> r\ntr back q -> p\ntr never p r -> q\n";

const WORKFLOW: &str = "<pnml><net><place id='i'/><place id='o'/>\
<transition id='t1'><name><text>Check</text></name></transition>
<transition id='t2'><name><text>Check</text></name></transition>
<arc source='i' target='t1'/><arc source='t1' target='o'/>\
<arc source='i' target='t2'/><arc source='t2' target='o'/></net></pnml>";

#[test]
fn of_a_net_in_time_only_what_time_cannot_change_is_a_verdict() {
    let report = pnet("analyze - --format json", TIMED).json();
    let holds = |name: &str| report["properties"][name]["holds"].as_bool();
    assert_eq!(
        ["safe", "quasi_live", "deadlock_free"].map(holds),
        [Some(true), Some(false), None]
    );
    let checked = pnet("check -", TIMED);
    let text = checked.stdout + &checked.stderr;
    assert_eq!(
        text.matches("time is ignored (2 time intervals)").count(),
        1,
        "{text}"
    );
    let line = |code: &str| text.lines().find(|line| line.contains(code)).unwrap();
    assert!(line("a deadlock").ends_with("if time is ignored"), "{text}");
    assert!(!line("[dead-transition]").contains("if time"), "{text}");
}

#[test]
fn a_workflow_without_tokens_is_judged_from_one_but_converted_as_it_is() {
    let judged = pnet("analyze - --format json", WORKFLOW);
    assert_eq!(judged.json()["properties"]["sound"]["holds"], true);
    assert_eq!(judged.json()["transitions"][1]["label"], "Check");
    assert_eq!(judged.json()["places"][0]["initial"], 0);
    assert!(!pnet("check -", WORKFLOW).stdout.contains("dead-transition"));
    assert!(judged.stderr.contains("from one token in its source `i`"));
    let converted = pnet("convert - --to pnet", WORKFLOW).stdout;
    assert!(
        converted.contains("place i, o\n") && converted.contains("t2 \"Check\":"),
        "{converted}"
    );
}

#[test]
fn a_folder_is_searched_for_nets_by_content() {
    let folder = folder(&[
        ("a.xml", WORKFLOW),
        ("b.tpn", "place p init 1; trans t in p out p;"),
        ("c.PNPRO", include_str!("../../fuzz/seeds/seed.pnpro")),
        ("d.ndr", include_str!("../../fuzz/seeds/seed.ndr")),
        (
            "pom.xml",
            "<project><modelVersion>4</modelVersion></project>",
        ),
    ]);
    let checked = pnet_in(folder.path(), "check .", "");
    let text = checked.stdout + &checked.stderr;
    assert!(
        text.contains("4 files") && !text.contains("pom.xml"),
        "{text}"
    );
}

#[test]
fn an_open_pnml_file_gets_diagnostics_and_a_drawing_that_cannot_be_moved() {
    let uri = "file:///orders.pnml";
    let mut client = Client::start();
    client.open(
        uri,
        &WORKFLOW.replace(
            "<arc source='t2' target='o'/>",
            "<arc source='o' target='t2'/>",
        ),
    );
    let found = client.done(uri);
    assert!(codes(&found).contains(&"dead-transition"), "{found}");
    let drawing = client.request("pnet/draw", json!({"textDocument": {"uri": uri}}));
    assert!(drawing["svg"].as_str().unwrap().contains(">Check<"));
    assert_eq!(drawing["movable"], false);
}

#[test]
fn a_move_is_an_edit_that_places_every_node() {
    let uri = "untitled:net";
    let document = json!({"uri": uri});
    let mut client = Client::start();
    client.open(uri, "place p = 1, q\ntransition t: p -> q\n");
    client.done(uri);
    for (request, is_placed) in [
        (
            json!({"textDocument": document, "move": {"node": "q", "x": 700, "y": 40}}),
            true,
        ),
        (json!({"textDocument": document}), false),
    ] {
        client.request("pnet/draw", json!({"textDocument": document}));
        let answer = client.request("pnet/arrange", request);
        client.apply(uri, &answer["edits"]);
        client.done(uri);
        let drawing = client.request("pnet/draw", json!({"textDocument": document}));
        assert_eq!(drawing["placed"], is_placed);
    }
}
