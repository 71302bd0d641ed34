//! `pnet fix`, and the cutting places of textbook models in every style of writing them.

use crate::process::{folder, pnet, pnet_in};
use serde_json::Value;
use std::path::Path;

const PETERSON: &str = include_str!("../../examples/peterson.pnet");

fn models(folder: &str) -> Vec<(String, String)> {
    let entries = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join(folder)
        .read_dir()
        .unwrap();
    let paths = entries
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|it| it == "pnet"));
    let read = |path: std::path::PathBuf| {
        (
            path.file_stem().unwrap().to_str().unwrap().into(),
            std::fs::read_to_string(&path)
                .unwrap()
                .replace("\r\n", "\n"),
        )
    };
    paths.map(read).collect()
}

fn model(name: &str) -> String {
    models("tests/models")
        .into_iter()
        .find(|(own, _)| own == name)
        .unwrap()
        .1
}

fn codes(text: &str, flags: &str) -> Vec<String> {
    let found = pnet(&format!("check - --format json --budget 60 {flags}"), text).json();
    found
        .as_array()
        .unwrap()
        .iter()
        .map(|each| each["code"].as_str().unwrap().to_owned())
        .collect()
}

#[track_caller]
fn with_cuts(text: &str) -> String {
    let output = pnet("fix cutting-place - --budget 120", text);
    assert_eq!(
        (output.status, output.stderr.matches("Applied").count()),
        (0, 1),
        "{}\n{text}",
        output.stderr
    );
    output.stdout
}

/// The same net and assertions, written in other ways.
fn styles(text: &str) -> Vec<String> {
    let lines = || text.lines().filter(|line| !line.starts_with("net "));
    let (claims, rest): (Vec<_>, Vec<_>) = lines().partition(|line| line.starts_with("assert"));
    let body = lines().collect::<Vec<_>>().join("\n");
    let claims = claims.join("\n");
    let rest = rest.join("\n");
    let uncommented: Vec<_> = lines()
        .filter(|line| !line.starts_with("//") && !line.is_empty())
        .collect();
    vec![
        text.replace('\n', "\r\n"),
        format!("{claims}\n{rest} // Last."),
        format!("use m as one\nmodule m {{\n{body}\n}}"),
        format!("if 1 < 2 {{\n{body}\n}}\nelse {{\n  assert safe\n}}\n"),
        uncommented.join("; ").replace("{;", "{"),
    ]
}

#[test]
fn one_fix_lets_structure_alone_prove_each_textbook_model() {
    for (name, text) in models("tests/models").into_iter().chain([(
        "peterson".into(),
        PETERSON.replace("  assert waiting", "  // assert waiting"),
    )]) {
        let fixed = with_cuts(&text);
        assert_eq!(codes(&fixed, "--no-search"), [""; 0], "{name}\n{fixed}");
        assert_eq!(
            pnet("fmt -", &fixed).stdout.lines().count(),
            fixed.lines().count(),
            "{name}"
        );
        assert_eq!(
            fixed.matches("/// Helps invariants").count(),
            fixed.matches("implicit place ").count(),
            "{name}"
        );
    }
}

#[test]
fn a_promised_fix_is_there_in_every_style() {
    // These cannot stand in a module.
    let examples = models("examples")
        .into_iter()
        .filter(|(_, text)| !text.contains("use ") && !text.contains("\nending "));
    let promising: Vec<_> = examples
        .filter(|(_, text)| codes(text, "").contains(&"cutting-place".into()))
        .collect();
    assert!(promising.len() >= 3);
    for (_, text) in promising.into_iter().chain(models("tests/models")) {
        for styled in styles(&text) {
            let fixed = with_cuts(&styled);
            assert_eq!(
                fixed
                    .contains("\r\n")
                    .then(|| fixed.replace("\r\n", "").contains('\n')),
                styled.contains('\r').then_some(false)
            );
        }
    }
}

#[test]
fn the_places_follow_the_constants() {
    for (name, sizes) in [
        ("philosophers", "--set N=9"),
        ("railway", "--set N=10"),
        ("traffic_lights", "--set N=5"),
        ("cache_coherence", "--set N=5"),
        ("level_crossing", "--set K=7"),
        ("readers_writers", "--set R=8 --set W=2"),
    ] {
        let fixed = with_cuts(&model(name));
        assert_eq!(
            codes(&fixed, &format!("--no-search {sizes}")),
            [""; 0],
            "{name}\n{fixed}"
        );
        assert!(!fixed.contains("Found for"), "{fixed}");
    }
    let family = "for i in 0..N {
  /// Helps invariants to show `mutex(eat[i], eat[(i + 1) % N])`.
  implicit place eat_room[i]: eat[i] + eat[(i + 1) % N] <= 1
}
// Checked for `N = 5, 6, 7, 8`.
for i in 0..N {
  assert";
    assert!(with_cuts(&model("philosophers")).contains(family));
}

#[test]
fn places_that_hold_for_one_value_only_say_so() {
    let fixed = with_cuts(&format!(
        "const K = 1\n{}",
        model("two_flags").replace("= 1,", "= K,")
    ));
    assert!(fixed.contains("// Found for `K = 1`."), "{fixed}");
}

#[test]
fn the_suggestion_shows_a_spurious_marking_and_the_bound_that_falls() {
    let found = pnet(
        "check - --format json --budget 60",
        &model("alternating_bit"),
    )
    .json();
    let notes = found
        .as_array()
        .unwrap()
        .iter()
        .find(|each| each["code"] == "cutting-place")
        .unwrap()["notes"]
        .to_string();
    assert!(
        notes.contains("2*pending`, which is not reachable")
            && notes.contains("of `pending` falls to 1"),
        "{notes}"
    );
}

#[test]
fn no_place_is_suggested_that_would_break_an_assertion() {
    let safe = format!("{PETERSON}assert safe\n");
    let fixed = pnet("fix cutting-place - --budget 120", &safe);
    assert_eq!(
        (fixed.status, codes(&fixed.stdout, "")),
        (0, vec![]),
        "{}",
        fixed.stdout
    );
}

#[test]
fn fix_writes_on_request_and_says_when_it_cannot() {
    let stuck = "place a = 1, b = 1, c\ntransition t: a -> c\ntransition u: 2*c + b -> a\nallow dead-transition\nfinal a\n";
    let root = folder(&[
        ("a.pnet", "place ready = 1\ntransition t: raedy -> redy\n"),
        ("b.pnet", stuck),
        ("c.net", "pl p (1)\n"),
    ]);
    let run = |arguments| pnet_in(root.path(), arguments, "");
    let read = |name| std::fs::read_to_string(root.path().join(name)).unwrap();
    let mended = "place ready = 1\ntransition t: ready -> ready\n";
    assert_eq!(run("fix unknown-name a.pnet").stdout, mended);
    assert_ne!(read("a.pnet"), mended);
    let written = run("fix unknown-name a.pnet --write");
    assert_eq!(
        (
            written.status,
            written.stdout.as_str(),
            read("a.pnet").as_str()
        ),
        (0, "", mended)
    );
    let none = run("fix deadlock b.pnet --write --budget 120");
    assert!(
        none.status == 1
            && none.stderr.contains("No repair: every run gets stuck")
            && read("b.pnet") == stuck,
        "{}",
        none.stderr
    );
    for (arguments, cause) in [
        ("fix deadlok a.pnet", "did you mean `deadlock`"),
        ("fix deadlock c.net", "pnet convert"),
    ] {
        assert!(
            run(arguments).status == 2 && run(arguments).stderr.contains(cause),
            "{}",
            run(arguments).stderr
        );
    }
}

#[test]
fn a_foreign_file_gets_no_help_in_the_language() {
    let text = "place on = 1, log, jobs = 1, worker = 1, done\ntransition t: on -> on + log\ntransition stop: on ->\ntransition clear: log ->\n\
                transition work: jobs + worker -> done + worker";
    let help = |text: &str| -> String {
        let found = pnet("check - --format json --budget 60", text).json();
        found
            .as_array()
            .unwrap()
            .iter()
            .map(|each| &each["help"])
            .filter_map(Value::as_str)
            .collect()
    };
    assert!(
        help(text).contains("`allow ") && help(text).contains("`final "),
        "{}",
        help(text)
    );
    let foreign = help(&pnet("convert - --to pnml", text).stdout);
    assert!(
        foreign.contains("a capacity") && foreign.contains("`--final`"),
        "{foreign}"
    );
    assert!(
        !foreign.contains("`allow ") && !foreign.contains("`final "),
        "{foreign}"
    );
}
