//! Every example gives the answers in its comments.

use crate::process::{Output, pnet, pnet_in};
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::path::Path;

/// The examples that are faulty on purpose, with the codes of which they must raise one.
const FAULTY: [(&str, &[&str]); 6] = [
    ("killing_choice", &["rank-condition", "killing-choice"]),
    ("philosophers_deadlock", &["deadlock"]),
    ("robot_cell", &["deadlock"]),
    ("semaphore", &["assertion-failed"]),
    (
        "synchronic_mismatch",
        &["inconsistent-net", "rank-condition", "synchronic-mismatch"],
    ),
    ("weighted_cycles", &["dead-transition"]),
];

fn folder() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/examples"))
}

fn run(arguments: &str) -> Output {
    pnet_in(folder(), arguments, "")
}

/// The budget is far more than any example needs, so that a busy machine changes no answer.
fn analyze(name: &str, flags: &str) -> Value {
    run(&format!(
        "analyze {name}.pnet --format json --budget 60 {flags}"
    ))
    .json()
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

fn semiflows(report: &Value, key: &str) -> BTreeSet<String> {
    assert_eq!(report[key]["complete"], true);
    let term = |(name, weight): (&String, &Value)| {
        if weight == 1 {
            name.clone()
        } else {
            format!("{weight}*{name}")
        }
    };
    let sum = |vector: &Value| {
        vector
            .as_object()
            .unwrap()
            .iter()
            .map(term)
            .collect::<Vec<_>>()
            .join("+")
    };
    list(&report[key]["vectors"]).iter().map(sum).collect()
}

fn of_places(report: &Value, key: &str) -> Value {
    list(&report["places"])
        .iter()
        .map(|place| place[key].clone())
        .collect()
}

#[track_caller]
fn assert_holds(report: &Value, properties: &[&str]) {
    for property in properties {
        assert_eq!(report["properties"][property]["holds"], true, "{property}");
    }
}

/// The report by structure alone, on an example with one more line.
fn with_line(name: &str, line: &str) -> Value {
    let text = std::fs::read_to_string(folder().join(format!("{name}.pnet"))).unwrap();
    assert!(
        text.contains(&format!("`{line}`")),
        "the comments of {name} do not suggest `{line}`"
    );
    pnet(
        "analyze - --format json --budget 60 --no-search",
        &format!("{text}{line}\n"),
    )
    .json()
}

#[test]
fn each_is_listed_formatted_and_free_of_warnings_unless_faulty_on_purpose() {
    assert_eq!(run("fmt --check .").status, 0);
    let index = std::fs::read_to_string(folder().join("README.md")).unwrap();
    let files = folder()
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let names: Vec<String> = files
        .filter_map(|file| Some(file.strip_suffix(".pnet")?.to_owned()))
        .collect();
    assert!(names.len() > FAULTY.len());
    for name in names {
        assert!(
            index.contains(&format!("({name}.pnet)")),
            "{name} is not in examples/README.md"
        );
        let found = run(&format!("check {name}.pnet --format json --budget 60")).json();
        let serious = list(&found)
            .iter()
            .filter(|found| found["level"] == "warning" || found["level"] == "error");
        let codes: Vec<&str> = serious
            .map(|found| found["code"].as_str().unwrap())
            .collect();
        match FAULTY.iter().find(|faulty| faulty.0 == name) {
            Some((_, expected)) => assert!(
                codes.iter().any(|code| expected.contains(code)),
                "{name}: {codes:?}"
            ),
            None => assert_eq!(codes, [""; 0], "{name}"),
        }
    }
}

#[test]
fn bus_and_weighted_cycles_have_their_semiflows() {
    let bus = analyze("bus", "");
    let expected = ["p1+p2+p6", "p5+p6", "p1+p2+p3+p4", "p3+p4+p5"];
    assert_eq!(
        (semiflows(&bus, "p_semiflows"), list(&bus["p_flows"]).len()),
        (expected.map(String::from).into(), 3)
    );
    let expected = ["t1+t2+t4", "2*t1+t3+t4+3*t5"];
    assert_eq!(
        semiflows(&analyze("weighted_cycles", ""), "t_semiflows"),
        expected.map(String::from).into()
    );
}

#[test]
fn the_production_cell_is_live_by_structure_alone() {
    let report = analyze("production_cell", "--no-search");
    let counts = ["p_semiflows", "t_semiflows"].map(|key| semiflows(&report, key).len());
    assert_eq!((counts, &report["rank"]["rank"]), ([4, 1], &json!(9)));
    assert_eq!(
        of_places(&report, "structural_bound"),
        json!([1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 8, 8, 1])
    );
    assert_holds(&report, &["live", "deadlock_free"]);
}

#[test]
fn traps_cut_the_spurious_markings() {
    let report = analyze("spurious", "");
    assert_holds(&report, &["live", "safe"]);
    assert_eq!(
        of_places(&report, "structural_bound"),
        json!([1, 2, 2, 2, 2])
    );
    let cuts: Vec<_> = list(&report["suggestions"])
        .iter()
        .map(|cut| json!([cut["trap"], cut["tightens"]]))
        .collect();
    assert!(
        cuts.contains(&json!([["p1", "p2", "p3"], {"p4": 1, "p5": 1}])),
        "{cuts:?}"
    );
    assert!(
        cuts.contains(&json!([["p1", "p3", "p4"], {"p2": 1, "p5": 1}])),
        "{cuts:?}"
    );
    assert!(
        cuts.contains(&json!([["p1", "p2", "p4", "p5"], {"p3": 1}])),
        "{cuts:?}"
    );
    let bounds = of_places(
        &with_line("spurious", "implicit place cut: t1 -> t5"),
        "structural_bound",
    );
    assert_eq!(list(&bounds)[3..5], [1, 1]);
}

#[test]
fn an_implicit_place_helps_two_of_the_guarded_mutexes() {
    for (name, line) in [
        ("guarded_mutex_1_1", "implicit place cut: p2 + p4 <= 1"),
        ("guarded_mutex_1_2", "implicit place cut: 2*p2 + p4 <= 2"),
    ] {
        let before = analyze(name, "");
        assert_ne!(before["assertions"][0]["method"], "state equation");
        assert_eq!(
            before["suggestions"][0]["text"],
            line.replace("cut", "p2_p4_room")
        );
        let after = &with_line(name, line)["assertions"][0];
        assert_eq!(
            (&after["holds"], &after["method"]),
            (&json!(true), &json!("state equation"))
        );
    }
    let report = analyze("guarded_mutex_2_2", "");
    assert_eq!(report["assertions"][0]["holds"], true);
    assert!(
        list(&report["suggestions"])
            .iter()
            .all(|cut| list(&cut["proves"]).is_empty())
    );
}

#[test]
fn no_marking_makes_the_faulty_compositions_live() {
    for (name, consistent) in [("killing_choice", true), ("synchronic_mismatch", false)] {
        let report = analyze(name, "--no-search");
        assert_holds(&report, &["conservative"]);
        assert_eq!(
            report["properties"]["consistent"]["holds"], consistent,
            "{name}"
        );
        assert_eq!(
            report["properties"]["structurally_live"]["holds"], false,
            "{name}"
        );
    }
    let rank = &analyze("synchronic_mismatch", "")["rank"];
    assert_eq!([&rank["rank"], &rank["equal_conflict_sets"]], [3, 3]);
}

#[test]
fn philosophers_deadlock_only_if_all_take_the_left_fork_first() {
    for size in [2, 5, 8] {
        let stuck = &analyze("philosophers_deadlock", &format!("--set N={size}"))["properties"]["deadlock_free"];
        assert_eq!(
            (&stuck["holds"], list(&stuck["trace"]).len()),
            (&json!(false), size)
        );
        assert_holds(
            &analyze("philosophers", &format!("--set N={size}")),
            &["live", "safe"],
        );
    }
}

#[test]
fn the_other_models_have_the_properties_that_they_state() {
    let readers = analyze("readers_writers", "");
    assert_holds(&readers, &["live", "bounded"]);
    assert!(
        list(&readers["p_semiflows"]["vectors"])
            .contains(&json!({"permits": 1, "reading": 1, "writing": 3}))
    );
    assert_holds(&analyze("kanban", ""), &["live", "bounded"]);
    assert_holds(&analyze("order_workflow", ""), &["sound"]);
    assert_holds(&analyze("printer", ""), &["live", "safe"]);
    assert_holds(
        &analyze("help_desk", ""),
        &["never_stuck", "can_always_end"],
    );
    assert_holds(&analyze("oven", ""), &["live", "bounded"]);
}

#[test]
fn the_station_with_rework_has_its_throughput() {
    let run = run("simulate rework.pnet make --timed --until 199 --format json").json();
    assert_eq!(run["transitions"][0]["throughput"], 0.2);
}

#[test]
fn each_mutual_exclusion_needs_its_own_fairness_against_starvation() {
    let last_holds = |name: &str, old: &str, new: &str| {
        let text = std::fs::read_to_string(folder().join(format!("{name}.pnet"))).unwrap();
        let report = pnet(
            "analyze - --format json --budget 60",
            &text.replace(old, new),
        )
        .json();
        list(&report["assertions"]).last().unwrap()["holds"].as_bool()
    };
    assert_eq!(last_holds("peterson", "assume", "// assume"), Some(true));
    assert_eq!(last_holds("dekker", "", ""), Some(true));
    assert_eq!(last_holds("dekker", "assume", "// assume"), Some(false));
    assert_eq!(last_holds("semaphore", "", ""), Some(false));
    assert_eq!(last_holds("semaphore", "weakly", "strongly"), Some(true));
}
