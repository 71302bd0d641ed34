//! Hovers on fixtures, with `$0` for the cursor.

use super::hover;
use crate::diagnostics::testing::analysed;

const STORE: &str = "\
/// A store.
net store
/// How many fit.
const SLOTS = 2
place free = SLOTS, full, never
transition put: free -> full
transition take: full -> free
transition spill: 3*full -> never
assert full <= SLOTS
";

fn markdown(fixture: &str) -> Option<String> {
    let offset = fixture.find("$0").unwrap();
    analysed(&fixture.replace("$0", ""), |context| {
        let described = context.source.described(context.facts);
        let facts = described.as_ref().unwrap_or(context.facts);
        let levels = Default::default();
        let context =
            crate::diagnostics::Context::new(context.source, facts, context.stage, &levels);
        hover(&context, offset).map(|found| found.1.markdown())
    })
}

#[track_caller]
fn assert_shows(fixture: &str, parts: &[&str]) {
    let shown = markdown(fixture).unwrap();
    assert!(parts.iter().all(|part| shown.contains(part)), "{shown}");
}

#[test]
fn a_place_shows_its_bound_with_the_invariant_wherever_it_is_named() {
    let fixture =
        "place free = 2, full\ntransition put: free -> $0full\ntransition take: full -> free";
    let bound = "**Structural bound: 2**, since `free + full = 2` in every reachable marking";
    assert_shows(
        fixture,
        &[
            "place `full`, starts empty",
            bound,
            "In 1 minimal P-semiflow",
            "Not implicit",
        ],
    );
}

#[test]
fn a_transition_shows_whether_it_is_dead_and_with_whom_it_competes() {
    assert_shows(
        &STORE.replace("take", "ta$0ke"),
        &["**Live**", "`put + take`", "with `spill` for `full`"],
    );
    assert_shows(
        &STORE.replace("spill", "spill$0"),
        &["**Dead**, since `free + full", "In no T-semiflow"],
    );
    assert_shows(
        "place a = 3\ntransition $0t: a ->",
        &["**Firing bound: 3**"],
    );
}

#[test]
fn the_net_constants_and_assertions_have_hovers_with_their_comments() {
    assert_shows(
        &STORE.replace("net ", "net $0"),
        &[
            "3 places, 3 transitions",
            "A store.",
            "Deadlock-free: yes",
            "Live: no",
        ],
    );
    assert_shows(
        &STORE.replace("<= S", "<= $0S"),
        &["constant `SLOTS = 2`", "How many fit."],
    );
    assert_shows(
        &STORE.replace("assert", "$0assert"),
        &["assertion `full <= SLOTS`", "**Proved**"],
    );
    assert_eq!(markdown(&STORE.replace("A store", "A $0store")), None);
}

#[test]
fn a_family_is_summed_up() {
    let fixture =
        "place slot[0..3]\nplace go = 1\nfor i in 0..2 {\n  transition t[i]: go -> slot[i]\n}";
    let parts = [
        "3 places of the family `slot`",
        "0 for `slot[2]`",
        "1 for `slot[0]` and `slot[1]`",
    ];
    assert_shows(&fixture.replacen("slot", "$0slot", 1), &parts);
}

#[test]
fn an_instance_is_summed_up() {
    let fixture = "module m(N) {\n  place a = N\n  transition t: a -> a\n}\nuse m(1) as one\nuse m(0) as $0two";
    assert_shows(fixture, &["2 nodes: `two.a` and `two.t`", "**Dead: yes**"]);
}

#[test]
fn names_and_comments_stay_text() {
    let fixture = "/// # <b>[x](y)</b> and `a_b`\nplace $0\"`[a](b)\"";
    assert_shows(
        fixture,
        &[
            "place `` \"`[a](b)\" ``",
            r"\# \<b\>\[x\](y)\</b\> and `a_b`",
        ],
    );
}

#[test]
fn a_family_names_the_member_that_is_the_bottleneck() {
    let text = "place parts[0..2] = 3, $0machine[0..2] = 1\nfor i in 0..2 {\n\
                transition work[i]: parts[i] + machine[i] -> parts[1 - i] + machine[i] delay 2 + i\n}";
    assert_shows(
        text,
        &[
            "with one more token in `machine[1]`",
            "for single firings only",
        ],
    );
}

#[test]
fn congruences_leads_markings_and_temporal_words_have_hovers() {
    let text = "net pairs\nplace free = 6, buffer\ntransition put: 2*free -> 2*buffer\ntransition take: 2*buffer -> 2*free
assume weakly_fair take\nassert lead(put, take) <= 9\nassert buffer >= 1 leads_to fires(take)";
    for (word, shown) in [
        ("buffer", "`buffer` is always even"),
        ("pairs", "Reachable markings: 4"),
        ("lead", "the lead is 3"),
        ("leads_to", "whenever"),
        ("weakly_fair", "stays enabled"),
    ] {
        assert_shows(&text.replacen(word, &format!("$0{word}"), 1), &[shown]);
    }
}

#[test]
fn a_place_that_stands_for_an_inequality_shows_its_arcs_and_whether_it_holds() {
    let net =
        "place idle = 2, busy\ntransition start: idle -> busy\ntransition stop: busy -> idle\n";
    let shows = |line: &str, parts: &[&str]| assert_shows(&format!("{net}{line}"), parts);
    shows(
        "control place $0gate: 2*busy <= 3",
        &[
            "control place `gate`, starts with 3",
            "slack of `2*busy <= 3`",
            "emptied by `2*start`",
        ],
    );
    shows(
        "implicit place $0room: busy <= 2",
        &["Never blocks", "Structural bound: 2"],
    );
    shows(
        "implicit place $0room: busy <= 1",
        &["judged without it", "filled by `stop`"],
    );
    shows(
        "implicit place $0room[0..2]: busy <= 1",
        &["2 places", "Implicit"],
    );
}

#[test]
fn a_place_without_a_bound_names_only_the_firings_that_raise_it() {
    let text = "place lock = 1, a, b, $0log, mail\ntransition open: lock -> a\ntransition note: a -> lock + log\n\
                transition begin: lock -> b\ntransition send: b -> lock + mail";
    let card = markdown(text).unwrap();
    assert!(
        card.contains("the firings `open + note` would raise it"),
        "{card}"
    );
}
