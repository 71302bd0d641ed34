//! The pages on design and on time, and the commands and code actions that they describe.

use crate::client::{Client, position};
use crate::manual::{assert_shows, page};
use crate::process::{folder, pnet, pnet_in};
use serde_json::json;

const RING: &str =
    "place a = 1, b\ntransition t: a -> b delay 2\ntransition \"=u, \\\"<x>\": b -> a delay 1\n";
const SHARED: &str = "place a = 1, b = 1\ntransition t: a -> a\ntransition u: a + b -> a + b\n";

/// A `console` block shows what its commands print for the `pnet` block before it.
#[test]
fn the_pages_show_what_the_commands_print() {
    for name in ["docs/design.md", "docs/time.md", "docs/repair.md"] {
        let (path, shown) = page(name);
        let scratch = folder(&[]);
        let run = |line: &str| {
            let (arguments, wanted) = line.split_once(" | grep ").unwrap_or((line, ""));
            let output = pnet_in(scratch.path(), arguments, "");
            let lines = output
                .stdout
                .lines()
                .filter(|line| line.contains(wanted))
                .chain(output.stderr.lines());
            let printed: String = lines.flat_map(|line| [line, "\n"]).collect();
            assert!(
                output.status == 0 && !printed.is_empty(),
                "{line}: {printed}"
            );
            format!("$ pnet {line}\n{printed}")
        };
        let mut parts: Vec<String> = shown.split("```").map(String::from).collect();
        for block in parts.iter_mut().skip(1).step_by(2) {
            match block.split_once('\n').unwrap() {
                ("pnet", net) => {
                    assert_eq!(pnet("fmt -", net).stdout, net);
                    std::fs::write(scratch.path().join("net.pnet"), net).unwrap();
                }
                (_, session) => {
                    let outputs = session
                        .lines()
                        .filter_map(|line| line.strip_prefix("$ pnet "))
                        .map(run);
                    *block = format!("console\n{}", outputs.collect::<String>());
                }
            }
        }
        assert_shows(&path, &shown, &parts.join("```"));
    }
}

#[test]
fn what_reduce_prints_is_a_net_and_its_json_has_the_verdict() {
    for kit in ["place", "transition", "both"] {
        let rest = pnet(
            "analyze - --format json",
            &pnet(&format!("reduce - --kit {kit}"), RING).stdout,
        )
        .json();
        assert_eq!(
            [&rest["net"]["places"], &rest["net"]["transitions"]],
            [1, 1]
        );
    }
    assert_eq!(
        pnet("reduce - --format json", RING).json()["live_and_bounded"],
        true
    );
    let empty = pnet("reduce - --format json", &RING.replace("a = 1", "a")).json();
    assert_eq!(
        (&empty["live_and_bounded"], &empty["unmarked_semiflow"]),
        (&json!(false), &json!({"a": 1, "b": 1}))
    );
}

#[test]
fn the_reverse_dual_of_the_reverse_dual_has_the_same_arcs() {
    let dual = pnet("convert - --reverse-dual --to pnet", SHARED).stdout;
    assert_eq!(
        pnet("convert - --reverse-dual --to pnet", &dual).stdout,
        pnet("convert - --to pnet", &SHARED.replace(" = 1", "")).stdout
    );
}

#[test]
fn a_net_outside_a_class_is_refused_with_the_node_at_fault() {
    for (command, net, cause) in [
        (
            "reduce -",
            SHARED,
            "the choice at `a` is not free, as `u` has another input",
        ),
        (
            "reduce -",
            "place a\ntransition t: 2*a ->",
            "between `a` and `t` has a weight",
        ),
        (
            "convert - --reverse-dual --to pnet",
            "place a capacity 1",
            "`a` has a capacity",
        ),
        (
            "simulate - --timed",
            "place a = 1\ntransition t: a -> a",
            "`t` could fire again and again",
        ),
        (
            "simulate - --timed --until 999",
            "place a = 1, b\ntransition t: a -> a + b delay 1\ntransition u: b -> a",
            "too often",
        ),
        ("simulate - --format csv", RING, "add `--timed`"),
    ] {
        let output = pnet(command, net);
        assert!(
            output.status == 2 && output.stdout.is_empty() && output.stderr.contains(cause),
            "{}",
            output.stderr
        );
    }
}

#[test]
fn timed_runs_and_the_report_agree_and_names_stay_text() {
    let run = pnet(
        "simulate - --timed --until 299 --every 299 --format json",
        RING,
    )
    .json();
    assert_eq!(
        (&run["times"], &run["transitions"][0]["firings"]),
        (&json!([0, 299]), &json!([1, 100]))
    );
    let timed = &pnet("analyze - --format json", RING).json()["timed"];
    assert_eq!(
        (
            &timed["cycle_time"]["numerator"],
            &timed["total_firing"]["firings"]["t"]
        ),
        (&json!(3), &json!("unbounded"))
    );
    assert!(
        pnet("simulate - --timed --format csv", RING)
            .stdout
            .contains("\n2,\"\"\"=u, \\\"\"<x>\"\"\",1,0.3333\n")
    );
    let svg = pnet("simulate - --timed --format svg", RING).stdout;
    assert!(svg.starts_with("<svg") && svg.contains("&lt;x&gt;") && !svg.contains("<x>"));
}

#[test]
fn the_server_offers_refactorings_apart_from_quick_fixes() {
    let mut client = Client::start();
    let uri = "untitled:ring";
    client.open(uri, RING);
    client.done(uri);
    let mut actions = |kind: &str| {
        let range = json!({"start": position(1, 11), "end": position(1, 11)});
        let context = json!({"diagnostics": [], "only": [kind]});
        client.request(
            "textDocument/codeAction",
            json!({"textDocument": {"uri": uri}, "range": range, "context": context}),
        )
    };
    assert_eq!(actions("quickfix"), json!([]));
    let parallel = actions("refactor")[1].clone();
    assert_eq!(
        parallel["title"],
        "Refine `t` into parallel branches (keeps liveness and boundedness)"
    );
    client.apply(uri, &parallel["edit"]["changes"][uri]);
    client.done(uri);
    let report = &client.request(
        "pnet/report",
        json!({"textDocument": {"uri": uri}, "format": "json"}),
    )["report"];
    assert_eq!(
        (
            &report["net"]["transitions"],
            &report["properties"]["live"]["holds"]
        ),
        (&json!(5), &json!(true))
    );
}
