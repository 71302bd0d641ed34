//! Places that stand for an inequality, in every command.

use crate::fixes::{codes, fixed};
use crate::process::{folder, pnet, pnet_in};
use serde_json::{Value, json};

const FLAGS: &str = "const N = 2
place idle[0..N] = 1, busy[0..N]
implicit place room: sum(busy) <= 1
place log
for i in 0..N {
  transition enter[i]: idle[i] -> busy[i] read sum(idle[j] for j in 0..N if j != i)
  transition leave[i]: busy[i] -> idle[i]
}
assert mutex(busy)
allow isolated-node
";

fn with_slip() -> String {
    FLAGS.replace(" read sum(idle[j] for j in 0..N if j != i)", "")
}

fn report(text: &str) -> Value {
    pnet("analyze - --format json --budget 60", text).json()
}

#[test]
fn an_implicit_place_hides_no_slip_and_no_other_value() {
    assert_eq!(
        codes(&with_slip(), ""),
        ["not-implicit", "assertion-failed"]
    );
    let crossing = include_str!("../fixes/crossing_with_a_slip.pnet");
    assert_eq!(codes(crossing, ""), ["not-implicit", "assertion-failed"]);
    assert!(
        codes(include_str!("../fixes/window.pnet"), "--set W=3")
            .contains(&"assertion-failed".into())
    );
    let removed = fixed("not-implicit", crossing);
    assert!(
        removed.contains("raising -> gate_up\n\nassert all"),
        "{removed}"
    );
}

#[test]
fn it_changes_no_verdict_on_the_net() {
    let workflow = "place start = 1, a, end\ntransition t: start -> a delay 2\ntransition u: a -> end\nassert sound\nassert safe\n";
    let ring = "place x = 1, y = 1\ntransition t: x -> x\ntransition u: y -> y\nassert mutex(t, u)\nassert reversible\n";
    for (text, lemma) in [
        (workflow, "implicit place spare: a <= 5"),
        (ring, "implicit place lock = 1: t + u -> t + u"),
        (ring, "implicit place count: t ->"),
        (ring, "implicit place once = 1: -> t"),
    ] {
        let verdicts = |text: &str| {
            let report = report(text);
            let keys = [
                "bounded",
                "safe",
                "never_stuck",
                "live",
                "reversible",
                "sound",
            ];
            let claims = report["assertions"].as_array().unwrap().iter();
            let verdicts = keys
                .iter()
                .map(|key| &report["properties"][key])
                .chain(claims);
            (
                Vec::from_iter(verdicts.map(|it| it["holds"].clone())),
                report["timed"].clone(),
            )
        };
        assert_eq!(
            verdicts(&format!("{text}{lemma}\n")),
            verdicts(text),
            "{lemma}"
        );
    }
}

#[test]
fn an_assertion_may_name_one() {
    let text = format!(
        "{FLAGS}assert room <= 1\nassert room >= 1\nassert implicit(room)\nassert room == 0 leads_to room == 1\n"
    );
    let holds = |text: &str| {
        Value::from_iter(
            report(text)["assertions"]
                .as_array()
                .unwrap()
                .iter()
                .map(|it| it["holds"].clone()),
        )
    };
    assert_eq!(holds(&text), json!([true, true, false, true, true]));
    assert_eq!(codes(&text, ""), ["assertion-failed"]);
    let slipped = text.replace(" read sum(idle[j] for j in 0..N if j != i)", "");
    assert_eq!(holds(&slipped), json!([false, null, null, false, null]));
    assert_eq!(pnet("check - --budget 60", &slipped).status, 1);
}

#[test]
fn the_report_lists_it_where_it_is_declared() {
    for (text, is_implicit) in [(FLAGS.to_owned(), true), (with_slip(), false)] {
        let place = &report(&text)["places"][4];
        assert_eq!(
            json!([place["name"], place["initial"], place["implicit"]]),
            json!(["room", 1, is_implicit])
        );
    }
}

#[test]
fn it_blocks_in_no_run_and_in_no_exported_net() {
    assert_eq!(pnet("simulate - enter[0] enter[1]", &with_slip()).status, 0);
    assert!(pnet("convert - --to tina", FLAGS).stdout.contains("room"));
    let exported = pnet("convert - --to tina", &with_slip());
    assert!(!exported.stdout.contains("room") && exported.stderr.contains("left out"));
    assert!(
        pnet("convert - --to pnet", &with_slip())
            .stdout
            .contains("implicit place room: busy[0] + busy[1] <= 1")
    );
    assert!(
        pnet("draw -", FLAGS)
            .stdout
            .contains("class=\"node place implicit\" data-name=\"room\"")
    );
}

#[test]
fn a_control_place_follows_the_net_and_may_rest_in_an_ending() {
    let text = "const MOST = 1\nplace todo = 3, busy, done\ntransition start: todo -> busy\ntransition finish: busy -> done\n\
                control place gate: busy <= MOST\nassert busy <= MOST\nassert never_stuck\n";
    assert_eq!(codes(text, "--set MOST=2"), [""; 0]);
    let more =
        format!("{text}transition rush: 2*todo -> 2*busy\ntransition cancel: busy -> todo\n");
    assert_eq!(
        (codes(&more, ""), codes(&more, "--set MOST=2")),
        (vec!["dead-transition".into()], vec![])
    );
}

#[test]
fn a_certificate_rechecks_a_proof_by_it_and_is_of_no_use_after_a_slip() {
    let root = folder(&[("a.pnet", FLAGS), ("slip.pnet", &with_slip())]);
    let run = |arguments: &str| pnet_in(root.path(), arguments, "");
    run("analyze a.pnet --only assertions --no-search --certificate a.json --budget 60");
    let verified = run("verify a.pnet a.json --all");
    assert!(
        verified.status == 0 && !verified.stdout.contains("assertion 1"),
        "{}",
        verified.stdout
    );
    assert_eq!(run("verify slip.pnet a.json").status, 1);
    run("analyze slip.pnet --certificate slip.json --budget 60");
    assert_eq!(run("verify slip.pnet slip.json").status, 0);
}

#[test]
fn a_certificate_that_takes_it_for_an_ordinary_place_is_accepted_only_if_it_never_blocks() {
    let old =
        |text: &str| text.replace("room: sum(busy) <= 1", "room = 1: sum(leave) -> sum(enter)");
    for (text, status) in [(old(FLAGS), 0), (old(&with_slip()), 1)] {
        let root = folder(&[
            ("a.pnet", &text),
            ("plain.pnet", &text.replace("implicit ", "")),
        ]);
        pnet_in(
            root.path(),
            "analyze plain.pnet --certificate a.json --budget 60",
            "",
        );
        assert_eq!(
            pnet_in(root.path(), "verify a.pnet a.json", "").status,
            status
        );
    }
}
