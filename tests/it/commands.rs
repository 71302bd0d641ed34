//! `pnet analyze`, `check` and `explain`: their formats, exit statuses and bad input.

use crate::process::{command, folder, pnet, pnet_in};
use serde_json::json;
use std::io::Write;

const CYCLE: &str = "const N = 1\nplace a = N, b\ntransition t: a -> b\ntransition u: b -> a\n";
const STARVED: &str = "place \"é\", b\ntransition t: \"é\" -> b\n";
const PNML: &str = r#"<pnml><net id="n">
  <place id="p1"><name><text>ready</text></name></place>
  <place id="p2"><initialMarking><text>1</text></initialMarking></place>
  <transition id="t1"><name><text>go</text></name></transition>
  <arc id="a1" source="p1" target="t1"/><arc id="a2" source="t1" target="p2"/>
</net></pnml>"#;

#[test]
fn the_json_report_gives_bounds_with_their_proofs_and_large_numbers_as_strings() {
    let report = pnet(
        "analyze --format json --set N=9007199254740993 -",
        &format!("{CYCLE}assert a + b == N"),
    )
    .json();
    let place = &report["places"][1];
    let many = json!("9007199254740993");
    assert_eq!(
        (&place["name"], &place["id"], &place["structural_bound"]),
        (&json!("b"), &json!("b"), &many)
    );
    assert_eq!(
        report["invariants"][place["bound_proof"].as_u64().unwrap() as usize],
        json!({"a": 1, "b": 1})
    );
    assert_eq!(
        report["t_semiflows"],
        json!({"complete": true, "count": 1, "vectors": [{"t": 1, "u": 1}]})
    );
    let assertion = &report["assertions"][0];
    assert_eq!(
        (&assertion["text"], &assertion["line"], &assertion["holds"]),
        (&json!("a + b == N"), &json!(5), &json!(true))
    );
}

#[test]
fn only_prints_its_section() {
    let sections: [(_, &[&str]); 4] = [
        ("flows", &["p_flows", "rank", "t_flows"]),
        ("p-semiflows", &["p_semiflows"]),
        ("t-semiflows", &["t_semiflows"]),
        ("bounds", &["invariants", "places"]),
    ];
    for (section, keys) in sections {
        let report = pnet(&format!("analyze --format json --only {section} -"), CYCLE).json();
        let mut given: Vec<_> = report
            .as_object()
            .unwrap()
            .keys()
            .filter(|key| !["schema", "net"].contains(&key.as_str()))
            .collect();
        given.sort();
        assert_eq!(given, keys);
    }
    assert!(
        pnet("analyze --only p-semiflows -", CYCLE)
            .stdout
            .ends_with("Minimal P-semiflows: 1\n  a + b = 1\n")
    );
}

#[test]
fn the_manual_names_every_key_of_the_report() {
    let manual = include_str!("../../docs/cli.md");
    let report = pnet(
        "analyze --format json -",
        include_str!("../../examples/guarded_mutex_1_2.pnet"),
    )
    .json();
    let lists = [
        "places",
        "transitions",
        "components",
        "assertions",
        "suggestions",
    ]
    .map(|key| &report[key][0]);
    for object in [
        &report,
        &report["classes"],
        &report["properties"],
        &report["rank"],
    ]
    .into_iter()
    .chain(lists)
    {
        for key in object.as_object().unwrap().keys() {
            assert!(
                manual.contains(&format!("`{key}`")),
                "docs/cli.md lacks `{key}`"
            );
        }
    }
}

#[test]
fn exit_statuses() {
    let cases = [
        ("check -", CYCLE, 0),
        ("check -", STARVED, 0),
        ("check --deny warnings -", STARVED, 1),
        ("check -", "place", 1),
        ("check -", "<pnml><net", 1),
        ("check -", "place a = 1\nassert a == 0", 1),
        ("check missing.pnet", "", 2),
        ("check .", "", 2),
        ("check --set M=1 -", CYCLE, 2),
        ("analyze -", "place a = 1\nassert a == 0", 0),
        ("analyze -", "", 0),
        ("analyze -", "place", 2),
        ("analyze .", "", 2),
        ("analyze --set M=1 -", CYCLE, 2),
        ("analyze --budget 0 -", CYCLE, 2),
        ("analyze --budget 1e18 -", CYCLE, 0),
        ("explain deadlock", "", 0),
        ("explain deadlok", "", 2),
    ];
    for (arguments, input, status) in cases {
        let output = pnet(arguments, input);
        assert_eq!(
            output.status, status,
            "{arguments} on {input:?}: {}",
            output.stderr
        );
        assert!(!output.stderr.contains("panicked"), "{}", output.stderr);
    }
}

#[test]
fn check_says_when_its_silence_proves_nothing() {
    assert_eq!(
        pnet("check -", CYCLE).stderr,
        "Checked 1 file: no problems\n"
    );

    assert!(
        pnet(
            "check --budget 1e-9 -",
            include_str!("../../examples/spurious.pnet")
        )
        .stderr
        .contains("undecided in 1 net: ")
    );
}

#[test]
fn bad_input_is_shown_with_file_line_and_cause() {
    let files = folder(&[
        ("main.pnet", "use \"lib/part.pnet\" as part"),
        ("lib/part.pnet", "place a\ntransition t: b ->"),
    ]);
    let output = pnet_in(files.path(), "analyze main.pnet", "");
    assert!(
        output.stdout.is_empty()
            && output.stderr.contains("part.pnet:2:15")
            && output.stderr.contains("no place `b`")
    );
}

#[test]
fn check_points_into_a_foreign_file() {
    let output = pnet("check --format concise -", PNML).stdout;
    assert!(
        output.starts_with("<stdin>:4:")
            && output.ends_with("warning[dead-transition]: `go` can never fire\n"),
        "{output}"
    );
}

#[test]
fn check_searches_folders_and_reads_the_nearest_settings() {
    let files = folder(&[
        ("a.pnet", STARVED),
        ("notes.txt", "no net"),
        (".hidden/b.pnet", "broken"),
        ("strict/c.pnml", PNML),
        ("strict/pnet.toml", "[levels]\ndead-transition = 'error'"),
    ]);
    let output = pnet_in(files.path(), "check --format json", "");
    let levels: Vec<_> = output
        .json()
        .as_array()
        .unwrap()
        .iter()
        .map(|found| found["level"].clone())
        .collect();
    assert_eq!(
        (output.status, levels),
        (1, vec![json!("warning"), json!("error")])
    );
    std::fs::write(files.path().join("pnet.toml"), "bugdet = 1").unwrap();
    let output = pnet_in(files.path(), "check", "");
    assert!(
        output.status == 2
            && output
                .stderr
                .contains("pnet.toml:1: unknown field `bugdet`"),
        "{}",
        output.stderr
    );
}

#[test]
fn all_formats_of_check_agree_on_the_place() {
    let files = folder(&[("a,%.pnet", STARVED)]);
    let check = |format: &str| {
        pnet_in(
            files.path(),
            &format!("check --format {format} a,%.pnet"),
            "",
        )
    };
    assert!(
        check("full")
            .stdout
            .contains("--> a,%.pnet:2:12\n  |\n2 | transition t: \"é\" -> b\n  |            ^  --- needs 1 token\n")
    );
    assert_eq!(
        check("concise").stdout,
        "a,%.pnet:2:12: warning[dead-transition]: `t` can never fire\n"
    );
    let github = check("github").stdout;
    let start = "::warning title=dead-transition,file=a%2C%25.pnet,line=2,endLine=2,col=12,endColumn=13::`t` can never fire%0Anote:";
    assert!(
        github.starts_with(start) && github.lines().count() == 1,
        "{github}"
    );
    assert_eq!(check("json").json()[0]["related"][0]["end_column"], 18);
    let result = &check("sarif").json()["runs"][0]["results"][0];
    let location = &result["locations"][0]["physicalLocation"];
    assert_eq!(
        (
            &location["artifactLocation"]["uri"],
            &location["region"]["startColumn"]
        ),
        (&json!("a%2C%25.pnet"), &json!(12))
    );
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let mut child = command()
        .args(["analyze", "--only", "flows", "-"])
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    child
        .stdin
        .take()
        .unwrap()
        .write_all(CYCLE.as_bytes())
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr.len()), (Some(0), 0));
}

#[test]
fn verify_says_what_a_certificate_does_not_prove_and_strict_fails_on_it() {
    let root = folder(&[(
        "n.pnet",
        "place a = 1, b\ntransition t: a -> b\ntransition u: b -> a\nassert a <= 1\n",
    )]);
    let run = |arguments: &str| pnet_in(root.path(), arguments, "");
    run("analyze n.pnet --certificate whole.json");
    let whole: serde_json::Value =
        serde_json::from_slice(&std::fs::read(root.path().join("whole.json")).unwrap()).unwrap();
    let verify = |key: &str, change: &dyn Fn(&mut serde_json::Value)| {
        let mut part = whole.clone();
        let entries = part["entries"].as_array_mut().unwrap();
        entries.retain(|entry| entry["statement"].get(key).is_some());
        entries.iter_mut().for_each(change);
        std::fs::write(root.path().join("part.json"), part.to_string()).unwrap();
        let plain = run("verify n.pnet part.json");
        (
            plain.status,
            plain.stdout.contains("proves nothing"),
            run("verify n.pnet part.json --strict").status,
        )
    };
    assert_eq!(verify("assertion", &|_| {}), (0, false, 0));
    let bare = |entry: &mut serde_json::Value| entry["proof"] = "none".into();
    assert_eq!(
        verify("assertion", &bare),
        (0, false, 0),
        "the search is repeated"
    );
    assert_eq!(verify("at_most", &|_| {}), (0, true, 1));
    assert_eq!(verify("property", &|_| {}), (0, false, 1));
}

#[test]
fn a_certificate_may_leave_a_read_place_out_of_the_final_ones_but_not_call_its_ending_stuck() {
    for (flag, status) in [("flag", 0), ("flag = 1", 1)] {
        let text = format!(
            "place a = 1, {flag}, done\ntransition t: a -> done\ntransition u: a -> done read flag\n"
        );
        let root = folder(&[
            ("n.pnet", &text),
            ("declared.pnet", &format!("{text}final done")),
        ]);
        pnet_in(
            root.path(),
            "analyze declared.pnet --certificate n.json",
            "",
        );
        assert_eq!(
            pnet_in(root.path(), "verify n.pnet n.json", "").status,
            status,
            "{flag}"
        );
    }
}

#[test]
fn the_text_report_has_each_trace_and_invariant_once_and_answers_first() {
    let report = pnet(
        "analyze - --set N=2 --budget 60",
        include_str!("../../examples/philosophers_deadlock.pnet"),
    )
    .stdout;
    for once in [
        "take_left[0], take_left[1]",
        "think[0] + has_left[0] + eat[0] = 1",
    ] {
        assert_eq!(report.matches(once).count(), 1, "{report}");
    }
    assert_eq!(report.lines().nth(2), Some("Behaviour"));
}

#[test]
fn sarif_describes_each_rule_and_keeps_braces_as_text() {
    let log = pnet("check - --format sarif", "place \"{0}\"").json();
    let rules = log["runs"][0]["tool"]["driver"]["rules"]
        .as_array()
        .unwrap();
    assert!(rules.iter().all(|rule| {
        rule["fullDescription"]["text"]
            .as_str()
            .is_some_and(|text| text.len() > 20)
    }));
    assert!(
        log["runs"][0]["results"][0]["message"]["text"]
            .as_str()
            .unwrap()
            .contains("{{0}}")
    );
}
