//! `pnet fix` reaches its aim, does no harm, and otherwise says why there is no fix.

use crate::process::{Output, command, folder, pnet, pnet_in};
use serde_json::json;

const LOCKS: &str = "place a_idle = 1, a_has_pen, b_idle = 1, b_has_ink, pen = 1, ink = 1
transition a_takes: a_idle + pen -> a_has_pen
transition a_writes: a_has_pen + ink -> a_idle + pen + ink
transition b_takes: b_idle + ink -> b_has_ink
transition b_writes: b_has_ink + pen -> b_idle + pen + ink
";

fn fix(arguments: &str, text: &str) -> Output {
    pnet(&format!("fix {arguments} - --budget 200"), text)
}

#[track_caller]
pub fn fixed(arguments: &str, text: &str) -> String {
    let output = fix(arguments, text);
    assert!(
        output.status == 0 && output.stdout != text,
        "{}",
        output.stderr
    );
    output.stdout
}

#[track_caller]
fn assert_refused(code: &str, text: &str, reason: &str) {
    let output = fix(code, text);
    assert_eq!((output.status, &*output.stdout), (1, text));
    assert!(output.stderr.contains(reason), "{}", output.stderr);
}

/// The codes of all diagnostics but hints.
pub fn codes(text: &str, flags: &str) -> Vec<String> {
    let found = pnet(&format!("check - --format json --budget 60 {flags}"), text).json();
    let shown = found
        .as_array()
        .unwrap()
        .iter()
        .filter(|each| each["level"] != "hint");
    shown
        .map(|each| each["code"].as_str().unwrap().to_owned())
        .collect()
}

#[test]
fn an_enforced_inequality_is_written_as_the_user_wrote_it() {
    let net = "const LIMIT = 3\nplace idle = 5, busy\ntransition start: idle -> busy\ntransition finish: busy -> idle\n";
    let after = fixed("assertion-failed", &format!("{net}assert busy <= LIMIT\n"));
    assert!(
        after.contains("control place busy_room: busy <= LIMIT\n"),
        "{after}"
    );
    assert_eq!(codes(&after, "--set LIMIT=1"), [""; 0]);

    let nested = "const N = 2\nmodule line(MOST) {\n  place idle[0..N] = 4, busy[0..N]\n  for i in 0..N {\n    \
        transition start[i]: idle[i] -> busy[i]\n    transition stop[i]: busy[i] -> idle[i]\n  }\n  \
        assert all(busy[i] < MOST for i in 0..N if i != 1)\n}\nuse line(2) as a\nuse line(3) as b\n";
    let after = fixed("assertion-failed", nested);
    assert!(
        after.contains("      control place busy_room[i]: busy[i] < MOST\n"),
        "{after}"
    );
    assert_eq!(codes(&after, "--set N=5"), [""; 0]);
}

#[test]
fn a_comment_names_just_the_values_that_passed() {
    let after = fixed("deadlock", include_str!("../fixes/three_resources.pnet"));
    assert!(after.contains("// Found for `M = 1, 2, 3`."), "{after}");
    assert_eq!(codes(&after, "--set M=3"), [""; 0]);
    assert!(codes(&after, "--set M=4").contains(&"deadlock".into()));
    // The deadlock that this one has already must not hide a new one.
    let after = fixed(
        "assertion-failed",
        include_str!("../fixes/two_resources.pnet"),
    );
    assert_eq!(codes(&after, "--set K=3"), [""; 0], "{after}");
}

#[test]
fn an_old_warning_hides_no_new_damage() {
    let cycle = "place idle = 1, busy, other\ntransition start: idle -> busy\n";
    let dead = format!(
        "{cycle}transition finish: busy -> idle\ntransition use_spare: other -> idle\nassert idle >= 1\n"
    );
    assert_refused(
        "assertion-failed",
        &dead,
        "every run that keeps to it gets stuck",
    );
    let crashing = format!(
        "{cycle}place log\ntransition finish: busy -> idle + log\ntransition crash: busy -> other\nfinal idle, log\n"
    );
    assert_refused(
        "unbounded-place",
        &crashing,
        "every run that keeps to it gets stuck",
    );
}

#[test]
fn a_workflow_is_made_sound_or_left_alone() {
    let leftover = "place new = 1, main, extra, closed\ntransition plain: new -> main\ntransition both: new -> main + extra\n\
                    transition short: main -> closed\ntransition long: main + extra -> closed\n";
    assert_refused("unsound-workflow", leftover, "no workflow with one case");
    let heavy = "place i = 1, a, o\ntransition t: i -> a\ntransition u: 2*a -> o\n";
    assert_refused(
        "unsound-workflow",
        heavy,
        "starting `i` with 2 tokens would leave",
    );
}

#[test]
fn a_copy_keeps_its_label_or_stays_silent() {
    let order = "place start = 1, picked, made, end\ntransition pick: start -> picked\ntransition make: start -> made\n\
                 transition Ship: picked + made -> end\n";
    assert!(fixed("unsound-workflow", order).contains("transition Ship_2 \"Ship\": made -> end"));
    let mined = fixed(
        "unsound-workflow",
        include_str!("../fixes/mined_workflow.pnet"),
    );
    assert!(mined.contains("silent transition hid_13_2: "), "{mined}");
    // The deadlock is a note on the dead transition, which takes its level.
    let root = folder(&[
        ("pnet.toml", "[levels]\ndeadlock = \"error\"\n"),
        ("a.pnet", order),
    ]);
    assert_eq!(
        pnet_in(root.path(), "check a.pnet --budget 60", "").status,
        1
    );
}

#[test]
fn a_deadlock_that_is_a_note_on_another_warning_is_repaired() {
    let text = "place left = 3, right = 2, scrap\ntransition over: left -> right\ntransition back: right -> left\n\
                transition weld: left + right -> scrap\ntransition salvage: 2*scrap -> left\n";
    assert!(!codes(text, "").contains(&"deadlock".into()));
    let report = pnet(
        "analyze - --format json --budget 60",
        &fixed("deadlock", text),
    )
    .json();
    for property in ["deadlock_free", "quasi_live"] {
        assert_eq!(report["properties"][property]["holds"], true);
    }
}

#[test]
fn a_repair_is_replaced_and_a_control_place_of_the_users_stays() {
    let own = "control place policy: a_has_pen <= 5\n";
    let repaired = fixed("deadlock", &format!("{LOCKS}{own}"));
    let third = "place c_idle = 1, c_has_ink\ntransition c_takes: c_idle + ink -> c_has_ink\n\
                 transition c_writes: c_has_ink + pen -> c_idle + pen + ink\n";
    let grown = format!("{repaired}{third}");
    assert!(
        pnet("check - --budget 60", &grown)
            .stdout
            .contains("the repair by `pen_ink_gate` is out of date")
    );
    let renewed = fixed("deadlock", &grown);
    assert_eq!(
        (
            renewed.matches("control place").count(),
            codes(&renewed, "")
        ),
        (2, vec![]),
        "{renewed}"
    );
    assert!(
        renewed.contains(own) && renewed.contains("a_has_pen + b_has_ink + c_has_ink <= 1"),
        "{renewed}"
    );

    let blocked = format!("{repaired}uncontrollable b_takes\n");
    assert_eq!(codes(&blocked, ""), ["outdated-repair"]);
}

#[test]
fn a_repair_with_tokens_and_arcs_is_known_too() {
    let cell = include_str!("../fixes/repaired_cell.pnet");
    let sweep = pnet(
        "simulate - a_leave --timed --sweep BUF=1,3 --format json",
        cell,
    )
    .json();
    let row = |at: usize| {
        json!([
            sweep["runs"][at]["can_get_stuck"],
            sweep["runs"][at]["outdated_repair"]
        ])
    };
    assert_eq!(
        [row(0), row(1)],
        [json!([false, false]), json!([true, true])]
    );
    let output = fix("deadlock --set BUF=3 --set PC=1", cell);
    assert!(
        output.stderr.starts_with("Applied: Replace the repair"),
        "{}",
        output.stderr
    );
    assert!(
        !output.stdout.contains("A control place that enforces")
            && !output.stdout.contains("`BUF = 1`")
    );

    let old = "/// A control place that enforces `a_has_pen + b_has_ink <= 1`.\n\
               place control = 1: a_writes + b_writes -> a_takes + b_takes\n";
    let text = format!("{LOCKS}{old}transition a_gives_up: a_has_pen -> a_idle + pen\n");
    assert!(codes(&text, "").contains(&"outdated-repair".into()));
    assert_eq!(codes(&fixed("outdated-repair", &text), ""), [""; 0]);
}

#[test]
fn a_dead_transition_gets_a_fix_or_a_reason() {
    let shelf = "const ROOM = 2\nplace room = ROOM, shelf\ntransition make: room -> shelf\ntransition ship: 3*shelf -> 3*room\n";
    assert!(
        fixed("dead-transition", &format!("{shelf}assert shelf <= ROOM\n"))
            .starts_with("const ROOM = 3\n")
    );
    assert_refused(
        "dead-transition",
        &format!("{shelf}assert shelf <= 2\n"),
        "would break the assertion `shelf <= 2`",
    );
    let module = "module m(SIZE) {\n  place free = SIZE, full\n  transition put: free -> full\n  transition get: 3*full -> 3*free\n}\n\
                  use m(4) as large\nuse m(1) as small\n";
    assert!(fixed("dead-transition", module).ends_with("use m(4) as large\nuse m(3) as small\n"));
    let ring = "place token[0..3]\nfor i in 0..3 {\n  transition pass[i]: token[i] -> token[(i + 1) % 3]\n}\n";
    assert!(fixed("dead-transition", ring).starts_with("place token[0..3] = 1\n"));
    assert_refused(
        "dead-transition",
        &format!("{ring}assert sum(token) <= 1\n"),
        "would break the assertion",
    );
    assert_refused("isolated-node", "place lonely\n", "knows no change");
}

#[test]
fn fairness_and_final_places_are_written_as_families() {
    let workers = "const N = 3\nmodule worker {\n  place idle = 1, busy\n  transition start: idle -> busy\n  transition stop: busy -> idle\n}\n\
                   use worker as w[0..N + 1]\nassert all(w[i].busy >= 1 leads_to w[i].idle >= 1 for i in 0..N + 1)\n";
    assert!(fixed("assertion-failed", workers).contains("assume weakly_fair w[0..N + 1].stop\n"));
    let jobs = "const N = 3\nmodule job {\n  place todo = 1, tool = 1, done\n  transition work: todo + tool -> done + tool\n}\nuse job as j[0..N]\n";
    let shown = pnet("check - --budget 60", jobs).stdout;
    assert!(
        shown.contains("`final j[0..N].tool, j[0..N].done`"),
        "{shown}"
    );
}

#[test]
fn what_is_undecided_is_not_called_free_of_faults() {
    let output = pnet(
        "fix assertion-failed - --budget 60",
        &format!("{LOCKS}assert sound\n"),
    );
    assert_eq!(output.status, 0, "{}", output.stderr);
    // No method bounds a place under both a reset loop and a test for emptiness.
    let counter = "place a = 1, b, n, m\ntransition up: a -> a + n\ntransition turn: a -> b\ntransition move: b + n -> b + 2*m\n\
                   transition back: b -> a unless n\ntransition down: a + m -> a + n\nassert n + m != 1000000007\n";
    let output = pnet("fix assertion-failed - --budget 0.5", counter);
    assert!(
        output.status == 1 && !output.stderr.contains("Found no `"),
        "{}",
        output.stderr
    );
}

#[test]
fn many_slips_are_mended_at_once() {
    let line = |at: usize| format!("transition t{at}: raedy -> ready\n");
    let text = format!(
        "place ready = 1\n{}",
        (0..400).map(line).collect::<String>()
    );
    assert_eq!(fixed("unknown-name", &text), text.replace("raedy", "ready"));
}

#[test]
fn places_that_are_not_suggested_are_there_on_request() {
    let spurious = include_str!("../../examples/spurious.pnet");
    assert_eq!(codes(spurious, ""), [""; 0]);
    let after = fixed("cutting-place", spurious);
    assert_eq!(fix("cutting-place", &after).stdout, after);
    let window = include_str!("../fixes/window.pnet");
    let lines = window
        .lines()
        .filter(|line| !line.contains("wrong_room") && !line.starts_with("///"));
    assert!(!codes(&lines.collect::<Vec<_>>().join("\n"), "").contains(&"cutting-place".into()));
}

#[test]
fn a_file_that_changes_meanwhile_is_left_alone() {
    use std::io::Read;
    // The messages are more than a pipe holds, so the command waits until they are read.
    let name = "a_long_name_".repeat(20);
    let slips = (0..600).map(|at| format!("transition t{at}: {name}x ->\n"));
    let root = folder(&[(
        "a.pnet",
        &format!("place {name}\n{}", slips.collect::<String>()),
    )]);
    let arguments = [
        "fix",
        "unknown-name",
        "a.pnet",
        "--write",
        "--budget",
        "200",
    ];
    let mut child = command()
        .current_dir(root.path())
        .args(arguments)
        .spawn()
        .unwrap();
    child.stderr.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    std::fs::write(root.path().join("a.pnet"), "// Edited.\n").unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(
        String::from_utf8(output.stderr)
            .unwrap()
            .contains("has changed meanwhile")
    );
    assert_eq!(
        std::fs::read_to_string(root.path().join("a.pnet")).unwrap(),
        "// Edited.\n"
    );
}
