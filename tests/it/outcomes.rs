//! What the command line says and returns is true: statuses, closing lines, traces and certificates.

use crate::process::{command, folder, pnet, pnet_in};
use std::path::Path;

const CHOICE_AND_JOIN: &str = "place i = 1, a, b, o\ntransition left: i -> a\n\
    transition right: i -> b\ntransition join: a + b -> o\n";
const LOCKS: &str = "place a_idle = 1, a_has_pen, b_idle = 1, b_has_ink, pen = 1, ink = 1
transition a_takes_pen: a_idle + pen -> a_has_pen
transition a_writes: a_has_pen + ink -> a_idle + pen + ink
transition b_takes_ink: b_idle + ink -> b_has_ink
transition b_writes: b_has_ink + pen -> b_idle + pen + ink
";
const FREE_CHOICE: &str = "place ready = 2, left, right, spare\ntransition go_left: ready -> left\n\
    transition go_right: ready -> right\ntransition join: left + right -> ready + spare\n\
    transition back: spare -> ready\n";
const JOBS_FOR_TINA: &str =
    "net n\npl jobs (2)\npl worker (1)\ntr work jobs worker -> done worker\n";

#[test]
fn a_warning_takes_the_level_of_each_fault_that_it_stands_for() {
    let with_ending = format!("{CHOICE_AND_JOIN}transition skip: i -> o\nending o");
    for (text, code, status) in [
        (CHOICE_AND_JOIN, "deadlock", 1),
        (CHOICE_AND_JOIN, "unsound-workflow", 1),
        (CHOICE_AND_JOIN, "not-live", 0),
        (&with_ending, "unreachable-ending", 1),
        (LOCKS, "not-live", 1),
        (LOCKS, "rank-condition", 0),
        (FREE_CHOICE, "deadlock", 1),
        (FREE_CHOICE, "rank-condition", 1),
    ] {
        let settings = format!("[levels]\n{code} = 'error'");
        let root = folder(&[("pnet.toml", &settings), ("n.pnet", text)]);
        let output = pnet_in(root.path(), "check", "");
        assert_eq!(output.status, status, "{code}: {}", output.stdout);
    }
}

#[test]
fn the_closing_line_names_what_is_undecided() {
    let text = "place on = 1, jobs, done\ntransition add: on -> on + jobs\ntransition work: jobs -> done\n\
                transition undo: done ->\ntransition stop: on ->\nending done";
    let said = pnet("check --no-search -", text).stderr;
    assert!(
        said.contains("undecided in 1 net") && said.contains("an ending"),
        "{said}"
    );
    assert!(!said.contains("no problems"), "{said}");
}

#[test]
fn a_foreign_file_gets_final_places_from_a_flag_or_the_settings() {
    let root = folder(&[("nets/a.net", JOBS_FOR_TINA), ("b.pnet", "place p")]);
    let run = |arguments: &str| pnet_in(root.path(), arguments, "");
    let before = run("check --deny warnings nets");
    assert!(
        before.status == 1 && before.stdout.contains("`--final`"),
        "{}",
        before.stdout
    );
    assert_eq!(run("check --deny warnings nets --final worker").status, 0);
    assert_eq!(run("check nets --final wroker").status, 2);
    assert_eq!(run("analyze b.pnet --final p").status, 2);
    std::fs::write(
        root.path().join("pnet.toml"),
        "[final]\n'nets/*.net' = ['worker']",
    )
    .unwrap();
    assert_eq!(run("check --deny warnings nets").status, 0);
    let report = run("analyze --format json nets/a.net").json();
    assert_eq!(report["properties"]["never_stuck"]["holds"], true);
}

#[test]
fn a_search_of_folders_passes_over_what_is_excluded() {
    let root = folder(&[
        (
            "pnet.toml",
            "exclude = ['old/', '*.draft.pnet', 'a/b/*.pnet']",
        ),
        ("a/old/x.pnet", "?"),
        ("a/x.draft.pnet", "?"),
        ("a/b/x.pnet", "?"),
        ("a/b/c/x.pnet", "place p = 1\ntransition t: p -> p"),
    ]);
    assert_eq!(
        pnet_in(root.path(), "check", "").stderr,
        "Checked 1 file: no problems\n"
    );
    assert_eq!(pnet_in(root.path(), "check a/old/x.pnet", "").status, 1);
}

#[test]
fn a_long_trace_is_listed_and_can_be_played() {
    let text = "place s[0..31], on = 1\ntransition go \"Go on\": on -> s[0]\n\
                for i in 0..30 { transition t[i]: s[i] -> s[i + 1] }\nassert s[30] == 0";
    let root = folder(&[("n.pnet", text)]);
    for printing in ["check", "analyze --only assertions n.pnet"] {
        let printed = pnet_in(root.path(), printing, "").stdout;
        let (_, steps) = printed.split_once("the steps:\n").expect(&printed);
        let played = command()
            .current_dir(root.path())
            .args(["simulate", "n.pnet", steps])
            .output();
        let played = String::from_utf8(played.unwrap().stdout).unwrap();
        assert!(played.contains("reached: s[30] = 1"), "{printed}{played}");
    }
}

#[test]
fn the_trace_that_refutes_liveness_ends_at_the_loss() {
    let text = "place source = 1, four, three, sink, two, five, six, seven
transition a: six -> four
transition d: five -> two + seven
transition e: six ->
transition b: two + seven -> three + six
transition c: three -> seven
transition f: four + seven -> five
transition g: -> two
transition h: -> two
transition end: three + six -> sink
transition start: source -> two + seven";
    let report = pnet("analyze --format json --budget 2 -", text).json();
    assert_eq!(
        report["properties"]["live"]["trace"],
        serde_json::json!(["start"])
    );
}

#[test]
fn the_report_names_what_keeps_a_net_from_being_a_workflow() {
    let flow = "transition t: i -> o\n";
    for (rest, obstacle) in [
        ("place i = 3, o", "`i` starts with 3 tokens"),
        ("place i = 1, o = 1", "but `o` does too"),
        (
            "place i = 1, o\ntransition h: -> o",
            "from the source `i` to `h`",
        ),
        (
            "place i = 1, o\ntransition e: i ->",
            "from `e` to the sink `o`",
        ),
        (
            "place i = 1, o, x\ntransition e: i -> x",
            "sink place: `o` and `x`",
        ),
        (
            "place i = 1, o, x\ntransition e: x -> o",
            "source place: `i` and `x`",
        ),
    ] {
        for arguments in ["analyze -", "analyze --format json -", "check -"] {
            let assertion = if arguments == "check -" {
                "assert sound"
            } else {
                ""
            };
            let said = pnet(arguments, &format!("{flow}{rest}\n{assertion}")).stdout;
            assert!(said.contains(obstacle), "{arguments}: {said}");
        }
    }
}

#[test]
fn assertions_alone_get_the_answers_of_a_full_run() {
    let queue = "place on = 1, q\ntransition put: on -> on + q\ntransition get: q ->\n";
    let cycle =
        "place a = 1000, b, c\ntransition t: a -> b\ntransition u: b -> c\ntransition v: c -> a\n";
    let by_a_dead_transition = "place a, b = 1, c\ntransition t: b -> a\ntransition u: 2*c -> 2*c + b\n\
        transition v: a + b -> a + c\ntransition w: 2*b -> b\ntransition x: b + 2*c -> c\nassert mutex(a, b)";
    let alone = pnet(
        "analyze --no-search --format json --only assertions -",
        by_a_dead_transition,
    );
    assert_eq!(alone.json()["assertions"][0]["holds"], true);
    for text in [queue, cycle, CHOICE_AND_JOIN] {
        for claim in [
            "reversible",
            "safe",
            "sound",
            "never_stuck",
            "quasi_live",
            "live",
        ] {
            let text = format!("{text}assert {claim}");
            let [full, alone] = ["", "--only assertions"].map(|only| {
                let mut report = pnet(
                    &format!("analyze --no-search --format json {only} -"),
                    &text,
                )
                .json();
                ["holds", "reason"].map(|key| report["assertions"][0][key].take())
            });
            assert_eq!(full, alone, "{text}");
        }
    }
}

#[test]
fn the_assertions_of_each_example_are_rechecked() {
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples");
    let root = folder(&[]);
    for entry in examples
        .read_dir()
        .unwrap()
        .flatten()
        .filter(|it| it.path().is_file())
    {
        std::fs::copy(entry.path(), root.path().join(entry.file_name())).unwrap();
    }
    let mut rechecked = 0;
    for entry in examples.read_dir().unwrap() {
        let path = entry.unwrap().path();
        let text = std::fs::read_to_string(&path).unwrap_or_default();
        if text
            .lines()
            .any(|line| line.trim_start().starts_with("assert "))
        {
            let name = path.file_name().unwrap().display();
            pnet_in(
                root.path(),
                &format!("analyze {name} --only assertions --budget 60 --certificate c"),
                "",
            );
            let output = pnet_in(root.path(), &format!("verify {name} c --strict"), "");
            assert_eq!(output.status, 0, "{text}{}{}", output.stdout, output.stderr);
            rechecked += 1;
        }
    }
    assert!(rechecked >= 10, "{rechecked}");
}

#[test]
fn verify_vouches_for_nothing_that_analyze_would_not_say() {
    let timed =
        "net n\npl p (1)\ntr fast [0,1] p -> r\ntr back [0,1] r -> p\ntr slow [5,6] p -> q\n";
    let untimed = timed.replace("[0,1] ", "").replace("[5,6] ", "");
    let root = folder(&[("timed.net", timed), ("untimed.net", &untimed)]);
    pnet_in(root.path(), "analyze untimed.net --certificate c", "");
    let doubts = |net: &str| pnet_in(root.path(), &format!("verify {net} c --all"), "").stdout;
    assert!(!doubts("untimed.net").contains("deadlock_free"));
    let in_time = doubts("timed.net");
    assert!(
        in_time.contains("deadlock_free is false") && !in_time.contains("  bounded is"),
        "{in_time}"
    );

    let root = folder(&[("n.net", "net n\npl i\ntr t i -> o\n")]);
    pnet_in(root.path(), "analyze n.net --certificate c", "");
    let path = root.path().join("c");
    let mut forged: serde_json::Value =
        serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
    let entry = serde_json::json!({"statement": {"property": "sound"}, "holds": false, "method": "", "proof": "none"});
    forged["entries"].as_array_mut().unwrap().push(entry);
    std::fs::write(&path, forged.to_string()).unwrap();
    assert!(
        pnet_in(root.path(), "verify n.net c --all", "")
            .stdout
            .contains("sound is false")
    );
}

#[test]
fn no_command_overwrites_its_input() {
    let root = folder(&[("a.pnet", "use \"b.pnet\" as b // kept"), ("b.pnet", LOCKS)]);
    for arguments in [
        "convert a.pnet -o ./a.pnet",
        "convert a.pnet -o b.pnet",
        "graph a.pnet --format dot -o a.pnet",
        "analyze a.pnet --certificate a.pnet",
    ] {
        let output = pnet_in(root.path(), arguments, "");
        assert!(
            output.status == 2 && output.stderr.contains("overwrite"),
            "{arguments}"
        );
    }
    assert_eq!(
        std::fs::read_to_string(root.path().join("b.pnet")).unwrap(),
        LOCKS
    );
}

#[test]
fn a_graph_that_can_never_end_is_not_blamed_on_a_limit() {
    let text = "place queue\ntransition arrive: -> queue\ntransition nap: -> unless queue";
    let said = pnet("graph -", text).stderr;
    assert!(
        said.contains("`queue` can grow without limit") && !said.contains("--"),
        "{said}"
    );
}

#[test]
fn the_operators_of_other_tools_are_answered_with_ours() {
    for formula in [
        "AG(p <= 1)",
        "AG EF p == 1",
        "[] <> p == 1",
        "<> p == 1",
        "(p == 0) U (p == 1)",
        "G p == 1",
    ] {
        let said = pnet("check -", &format!("place p\nassert {formula}")).stdout;
        assert!(said.contains("`possibly` for EF"), "{said}");
    }
}
