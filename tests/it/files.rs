//! `convert`, `draw` and `simulate` as a user runs them, and the drawing as an editor asks for it.

use crate::client::{Client, position};
use crate::process::{folder, pnet, pnet_in};
use serde_json::json;
use std::fs;

const NET: &str = "\
net shop

place idle = 1
place busy, \"till #1\"

transition start: idle -> busy + 2*\"till #1\"
transition stop: busy -> idle
";

#[test]
fn a_net_comes_back_from_each_format_as_it_was_written() {
    let folder = folder(&[("shop.pnet", NET)]);
    for ending in ["pnml", "net", "lola"] {
        assert_eq!(
            pnet_in(
                folder.path(),
                &format!("convert shop.pnet -o shop.{ending}"),
                ""
            )
            .status,
            0
        );
        let back = pnet_in(
            folder.path(),
            &format!("convert shop.{ending} --to pnet"),
            "",
        );
        assert_eq!(
            back.stdout,
            if ending == "lola" {
                NET.replace("net shop\n\n", "")
            } else {
                NET.into()
            }
        );
    }
}

#[test]
fn a_refusal_points_into_the_file_and_leaves_the_output_alone() {
    let folder = folder(&[
        ("timed.net", "pl p (1)\r\ntr {é} [1,2] p -> q\r\n"),
        ("out.pnet", "precious"),
    ]);
    let refused = pnet_in(folder.path(), "convert timed.net -o out.pnet", "");
    assert_eq!(refused.status, 2);
    assert!(
        refused.stderr.contains("timed.net:2:8") && refused.stderr.contains("time interval"),
        "{}",
        refused.stderr
    );
    assert_eq!(
        fs::read_to_string(folder.path().join("out.pnet")).unwrap(),
        "precious"
    );

    let lossy = pnet_in(folder.path(), "convert timed.net -o out.pnet --lossy", "");
    assert!(
        lossy.status == 0 && lossy.stderr.contains("dropped 1 time interval"),
        "{}",
        lossy.stderr
    );
    assert!(
        fs::read_to_string(folder.path().join("out.pnet"))
            .unwrap()
            .contains("transition é: p -> q")
    );
}

#[test]
fn draw_writes_svg_or_dot_of_all_or_part() {
    assert_eq!(
        pnet("draw -", NET).stdout.matches("class=\"node ").count(),
        5
    );
    let part = pnet("draw - --format dot --around stop --max-nodes 3", NET).stdout;
    assert!(
        part.starts_with("digraph \"shop\"") && part.contains("3 of 5 nodes, around stop"),
        "{part}"
    );
    assert!(
        pnet("draw - --around stap", NET)
            .stderr
            .contains("did you mean `stop`?")
    );
    assert_eq!(pnet("draw - -o shop.png", NET).status, 2);
}

#[test]
fn simulate_plays_a_sequence_until_a_step_cannot_fire() {
    let run = pnet("simulate - start stop stop --format json", NET);
    assert_eq!(
        (run.status, run.json()["steps"].as_array().unwrap().len()),
        (2, 2)
    );
    assert_eq!(
        (&run.json()["marking"], &run.json()["enabled"]),
        (&json!({"idle": 1, "till #1": 2}), &json!(["start"]))
    );
    assert!(
        run.stderr
            .contains("`stop` cannot fire: it needs a token in `busy`")
    );
}

#[test]
fn a_random_run_depends_on_its_seed_alone_and_ends_with_the_tokens() {
    let coins =
        "place coin = 40, heads, tails\ntransition h: coin -> heads\ntransition t: coin -> tails";
    let run = |seed| pnet(&format!("simulate - --steps 100 --seed {seed}"), coins).stdout;
    assert!(run(1) == run(1) && run(1) != run(2));
    assert!(
        run(1).contains(" 40. ")
            && !run(1).contains(" 41. ")
            && run(1).ends_with("enabled: nothing\n")
    );
}

#[test]
fn the_server_draws_a_step_of_the_game_and_nothing_of_a_broken_text() {
    let mut client = Client::start();
    let uri = "untitled:shop";
    client.open(uri, NET);
    client.done(uri);
    let params = json!({"textDocument": {"uri": uri}, "position": position(3, 7), "trace": ["start", "start"]});
    let drawing = client.request("pnet/draw", params.clone());
    assert_eq!(
        (&drawing["fired"], &drawing["selected"]),
        (&json!(1), &json!(["busy"]))
    );
    assert_eq!(
        drawing["nodes"][1]["location"]["range"]["start"],
        position(3, 6)
    );
    assert!(
        drawing["svg"]
            .as_str()
            .unwrap()
            .contains("till #1: 2 tokens, unbounded")
    );
    assert_eq!(
        drawing["sets"][0],
        json!({"kind": "P-semiflow", "title": "idle + busy", "nodes": ["idle", "busy"]})
    );
    client.edit(uri, (2, 0), (2, 5), "plaice");
    assert_eq!(client.request("pnet/draw", params), json!(null));
}
