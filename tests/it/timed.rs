//! Timed runs and the bound on throughput, as a user meets them.

use crate::client::{Client, at};
use crate::process::pnet;
use serde_json::json;

const LINE: &str = "const CARDS = 1
place cards = CARDS, queue, drill = 1
transition fetch: cards -> queue delay 2.5
transition bore: queue + drill -> cards + drill delay 5
";

/// A queue with one server, and then a choice by weights.
const PIPE: &str = "<pnml><net><place id='p'><initialMarking><value>3</value></initialMarking></place><place id='q'/>
<transition id='serve'><rate><value>3.0</value></rate><timed><value>true</value></timed></transition>
<transition id='a'><rate><value>1</value></rate><timed><value>false</value></timed></transition>
<transition id='b'><rate><value>3</value></rate><timed><value>false</value></timed></transition>
<arc source='p' target='serve'/><arc source='serve' target='q'/>
<arc source='q' target='a'/><arc source='q' target='b'/>
<arc source='a' target='p'/><arc source='b' target='p'/></net></pnml>";

#[test]
fn a_sweep_shows_where_more_cards_stop_helping() {
    let sweep = |format| {
        pnet(
            &format!("simulate - bore --timed --until 3000 --sweep CARDS=0..3 --format {format}"),
            LINE,
        )
    };
    let runs = sweep("json").json()["runs"].take();
    let rounded = |value: &serde_json::Value| (100.0 * value.as_f64().unwrap()).round();
    let each = runs.as_array().unwrap().iter();
    let throughputs: Vec<_> = each
        .map(|run| rounded(&run["transitions"][0]["mean_throughput"]))
        .collect();
    assert_eq!(throughputs, [0.0, 13.0, 20.0, 20.0]);
    assert_eq!(rounded(&runs[3]["places"][1]["mean_tokens"]), 150.0);
    let table = sweep("text").stdout;
    for remark in [
        "stops at time 0, in a deadlock",
        "set by `cards`",
        "set by `drill`",
    ] {
        assert!(table.contains(remark), "{table}");
    }
    assert!(sweep("csv").stdout.contains("\n3,drill,utilisation,1,0\n"));
    assert_eq!(sweep("svg").stdout.matches("<circle").count(), 4);
    assert!(
        pnet("simulate - --timed --sweep N=1..2", LINE)
            .stderr
            .contains("no constant `N`")
    );
}

#[test]
fn the_summary_is_a_table_csv_or_bars() {
    let summary = |format| {
        pnet(
            &format!("simulate - --timed --summary --format {format}"),
            LINE,
        )
        .stdout
    };
    assert!(summary("text").starts_with("From time 10 to 100"));
    assert!(summary("csv").starts_with("node,measure,mean,error\nfetch,mean_throughput,"));
    assert!(summary("svg").contains(">utilisation<"));
}

#[test]
fn the_lens_the_hover_and_the_preview_name_the_bottleneck() {
    let uri = "untitled:line";
    let document = json!({"textDocument": {"uri": uri}});
    let mut client = Client::start();
    client.open(uri, &LINE.replace("= 1\nplace", "= 2\nplace"));
    client.done(uri);
    let lens = client.request("textDocument/codeLens", document.clone())[0]["command"]["title"]
        .to_string();
    assert!(
        lens.contains("`bore`: exactly 0.2 a unit, limited by `drill`"),
        "{lens}"
    );
    let hover = client
        .request("textDocument/hover", at(uri, 1, 30))
        .to_string();
    assert!(
        hover.contains("with one more token in `drill`: exactly 4/15 a unit, limited by `cards`"),
        "{hover}"
    );
    let set = client.request("pnet/draw", document)["sets"][0].take();
    assert_eq!(
        (&set["kind"], &set["nodes"]),
        (&json!("Bottleneck"), &json!(["drill", "bore"]))
    );
}

#[test]
fn rates_and_weights_become_delays_and_routes() {
    let text = pnet("convert - --to pnet", PIPE).stdout;
    assert!(
        text.contains("delay exponential(1/3) servers 1")
            && text.contains("route q: 0.25*a + 0.75*b"),
        "{text}"
    );
    let bound = pnet("analyze - --format json", PIPE).json()["timed"]["throughput_bound"].take();
    assert_eq!(bound, json!({"serve": 3.0, "a": 0.75, "b": 2.25}));
}

#[test]
fn a_transition_that_can_be_interrupted_is_named_and_gives_no_bound() {
    let text = PIPE.replace("</net>", "<arc source='p' target='a'/></net>");
    let said = "`serve` can be interrupted";
    for command in ["convert - --to pnet", "simulate - --timed"] {
        assert!(pnet(command, &text).stderr.contains(said), "{command}");
    }
    let report = pnet("analyze - --format json", &text).json();
    assert!(
        report["timed"]["throughput_bound"]["reason"]
            .as_str()
            .unwrap()
            .contains(said)
    );
}
