//! The repairs as a user gets them, checked by brute force on the text that they leave.

use crate::analysis::repair::tests::{Brute, cell};
use crate::analysis::tests::{seeds, truth::Truth};
use crate::diagnostics::check;
use crate::diagnostics::testing::{all_fixes, analysed, codes, fixed, offered, shown};
use crate::model;
use crate::net::{Id, Net, PlaceArc, PlaceId};
use fastrand::Rng;
use std::fmt::Write;

const LOCKS: &str = "place a_idle = 1, a_has_pen, b_idle = 1, b_has_ink, pen = 1, ink = 1
transition a_takes: a_idle + pen -> a_has_pen
transition a_writes: a_has_pen + ink -> a_idle + pen + ink
transition b_takes: b_idle + ink -> b_has_ink
transition b_writes: b_has_ink + pen -> b_idle + pen + ink
";

const PHILOSOPHERS: &str = "const N = 4
place think[0..N] = 1, has_left[0..N], eat[0..N], fork[0..N] = 1
for i in 0..N {
  transition left[i]: think[i] + fork[i] -> has_left[i]
  transition right[i]: has_left[i] + fork[(i + 1) % N] -> eat[i]
  transition done[i]: eat[i] -> think[i] + fork[i] + fork[(i + 1) % N]
}
";

fn text_of(net: &Net) -> String {
    let side = |arcs: &[PlaceArc]| {
        arcs.iter()
            .map(|arc| format!("{}*p{}", arc.weight, arc.place.index()))
            .collect::<Vec<_>>()
            .join(" + ")
    };
    let mut text = String::new();
    for place in net.places() {
        writeln!(text, "place p{} = {}", place.index(), net.initial()[place]).unwrap();
    }
    for id in net.transitions() {
        let guard = if net.inhibitors(id).is_empty() {
            ""
        } else {
            " unless "
        };
        let [pre, post, unless] = [net.pre(id), net.post(id), net.inhibitors(id)].map(side);
        writeln!(
            text,
            "transition t{}: {pre} -> {post}{guard}{unless}",
            id.index()
        )
        .unwrap();
    }
    text
}

fn net_of(text: &str) -> Net {
    let model = model::of_text(text);
    assert!(model.is_complete(), "{text}");
    Net::clone(&model.net.net)
}

fn refusals(text: &str) -> Vec<String> {
    analysed(text, |context| {
        let found = check(context);
        let attempts = found
            .iter()
            .flat_map(|diagnostic| diagnostic.offered(context));
        attempts
            .filter_map(|attempt| attempt.outcome.as_ref().err()?.message())
            .collect()
    })
}

#[test]
fn the_title_says_what_it_costs_and_the_comment_what_it_prevents() {
    let fixes = fixed(LOCKS, "deadlock");
    let titles: Vec<_> = fixes.iter().map(|(title, _)| title).collect();
    assert_eq!(
        titles,
        [
            "Add 1 control place: keeps all 3 safe markings (changes behaviour)",
            "Start `pen` with 2 tokens to make the net live (changes behaviour)"
        ]
    );
    assert!(fixes[0].1.contains(
        "/// Prevents the circular wait of `a_writes` and `b_writes` for `pen` and `ink`.\n\
                 control place pen_ink_gate: a_has_pen + b_has_ink <= 1"
    ));
}

#[test]
fn a_repair_follows_the_constants_or_says_that_it_does_not() {
    let (_, text) = &fixed(PHILOSOPHERS, "deadlock")[0];
    assert!(
        text.contains(": sum(has_left) <= N - 1\n// Checked for `N = 3, 4, 5, 6`."),
        "{text}"
    );
    assert_eq!(codes(&text.replace("N = 4", "N = 6")), [""; 0]);
    let squared = format!(
        "const K = 3\n{}",
        PHILOSOPHERS
            .replace("const N = 4\n", "")
            .replace('N', "(K*K - K)")
    );
    assert!(
        fixed(&squared, "deadlock")[0]
            .1
            .contains("// Found for `K = 3, 4, 5`.")
    );
}

#[test]
fn a_repair_reaches_into_modules() {
    let text = "module worker {\n  place idle = 1, holds, first = 1, second = 1\n  transition take: idle + first -> holds\n\
        transition work: holds + second -> idle + first + second\n}\nuse worker as a\nuse worker as b\n\
        fuse pen = a.first, b.second\nfuse ink = a.second, b.first\n";
    let (_, after) = &fixed(text, "deadlock")[0];
    assert!(
        after.contains(": a.holds + b.holds <= 1") && codes(after).is_empty(),
        "{after}"
    );
}

#[test]
fn a_net_with_an_ending_is_led_to_it() {
    let text = LOCKS
        .replace("-> a_idle", "-> done")
        .replace("-> b_idle", "-> done")
        + "place done\nfinal done, pen, ink\n";
    let (title, after) = &fixed(&text, "deadlock")[0];
    assert!(
        title.starts_with("Add 1 control place") && codes(after).is_empty(),
        "{after}"
    );
}

#[test]
fn a_part_behind_a_start_step_is_warned_of_and_repaired() {
    let text = LOCKS
        .replace("a_idle = 1", "a_idle")
        .replace("b_idle = 1", "b_idle")
        + "place off = 1, clock\ntransition boot: off -> a_idle + b_idle + clock\ntransition tick: clock -> clock\n";
    assert_eq!(codes(&text), ["not-live"]);
    assert!(shown(&text, "not-live").contains("`a_writes` and `b_writes` wait for each other"));
    assert_eq!(codes(&fixed(&text, "not-live")[0].1), [""; 0]);
    let modes = "place off = 1, a, b\ntransition as_a: off -> a\ntransition as_b: off -> b\ntransition t: a -> a\ntransition u: b -> b";
    assert_eq!(codes(modes), [""; 0]);
}

#[test]
fn it_says_why_there_is_no_repair() {
    for (more, reason) in [
        (
            "uncontrollable a_takes, b_takes",
            "the uncontrollable transitions can lead there",
        ),
        (
            "place broken\ntransition drop: pen -> broken\ntransition mend: 2*broken -> 2*pen\nallow dead-transition",
            "keep `drop` from ever firing",
        ),
        ("assert pen == 0", "the initial marking breaks it"),
        (
            "assert reachable a_has_pen + b_has_ink == 2",
            "break the assertion `reachable a_has_pen + b_has_ink == 2`",
        ),
    ] {
        let found = refusals(&format!("{LOCKS}{more}"));
        assert!(
            found.iter().any(|message| message.contains(reason)),
            "{more}: {found:?}"
        );
    }
}

#[test]
fn a_limit_gets_a_place_of_free_room() {
    let text = "place ready = 1, buffer\ntransition produce: ready -> ready + buffer\ntransition consume: buffer ->\n";
    let (title, after) = &fixed(text, "unbounded-place")[0];
    assert_eq!(
        title,
        "Limit `buffer` to 1 token with 1 control place (changes behaviour)"
    );
    assert!(
        after.contains("control place buffer_room: buffer <= 1"),
        "{after}"
    );
}

#[test]
fn under_priorities_a_repair_ends_the_deadlocks_and_no_other_fix_changes_a_run() {
    let mut repairs = 0;
    let mut others = 0;
    for seed in seeds(25) {
        let rng = &mut Rng::with_seed(seed);
        let rank = |line: &str| match line.starts_with("transition") && rng.u8(..4) == 0 {
            true => format!("{line} priority 1\n"),
            false => format!("{line}\n"),
        };
        let text: String = text_of(&cell(&mut Rng::with_seed(seed)))
            .lines()
            .map(rank)
            .collect();
        let net = net_of(&text);
        for (title, after) in fixed(&text, "deadlock") {
            let changed = net_of(&after);
            let brute = Brute::of(&changed);
            assert_eq!(brute.deadlock(), None, "{title}\n{after}");
            assert!(
                !title.contains("live") || brute.is_live(&changed),
                "{title}\n{after}"
            );
            repairs += 1;
        }
        let (_, actions) = all_fixes(&text);
        for fix in actions
            .iter()
            .filter(|fix| !fix.title.contains("changes behaviour"))
        {
            let after = fix.apply(&text);
            assert_eq!(
                Truth::of(&net_of(&after)).edges,
                Truth::of(&net).edges,
                "{}\n{after}",
                fix.title
            );
            others += 1;
        }
    }
    assert!(repairs > 8 && others > 8, "{repairs} {others}");
}

#[test]
fn an_enforced_bound_holds_and_brings_no_deadlock() {
    let mut enforced = 0;
    let mut repaired_too = 0;
    for seed in seeds(40) {
        let rng = &mut Rng::with_seed(seed);
        let net = cell(rng);
        let busy: Vec<PlaceId> = net
            .places()
            .filter(|&place| net.initial()[place] == 0)
            .collect();
        let [a, b] = [0, busy.len() / 2].map(|from| busy[from + rng.usize(..busy.len() / 2)]);
        let claim = ["p{a} + p{b} <= 1", "mutex(p{a}, p{b})"][seed as usize % 2];
        let claim = claim
            .replace("{a}", &a.index().to_string())
            .replace("{b}", &b.index().to_string());
        let text = format!("{}uncontrollable t1\nassert {claim}\n", text_of(&net));
        for (title, after) in fixed(&text, "assertion-failed") {
            let controlled = net_of(&after);
            let brute = Brute::of(&controlled);
            let holds = |tokens: [u64; 2]| {
                if seed % 2 == 0 {
                    tokens[0] + tokens[1] <= 1
                } else {
                    tokens.contains(&0)
                }
            };
            assert!(
                brute
                    .0
                    .keys()
                    .all(|marking| holds([marking[a], marking[b]])),
                "{after}"
            );
            assert!(
                brute.deadlock().is_none() || Brute::of(&net).deadlock().is_some(),
                "{after}"
            );
            assert_eq!(controlled.pre(Id::new(1)), net.pre(Id::new(1)), "{after}");
            enforced += 1;
            repaired_too += usize::from(title.contains("without a deadlock"));
        }
    }
    assert!(
        enforced > 15 && repaired_too > 1,
        "{enforced} {repaired_too}"
    );
}

/// Writes a random block between two places. The block with the number `broken` is closed wrongly.
fn block(rng: &mut Rng, text: &mut String, ends: [String; 2], blocks: &mut usize, broken: usize) {
    let [from, to] = ends;
    *blocks += 1;
    let n = *blocks;
    if n > 4 || n > 1 && rng.u8(..3) == 0 {
        return writeln!(text, "transition task{n}: {from} -> {to}").unwrap();
    }
    let forks = rng.bool();
    writeln!(text, "place a{n}, b{n}, x{n}, y{n}").unwrap();
    match forks {
        true => writeln!(text, "transition fork{n}: {from} -> a{n} + b{n}"),
        false => writeln!(
            text,
            "transition left{n}: {from} -> a{n}\ntransition right{n}: {from} -> b{n}"
        ),
    }
    .unwrap();
    match forks != (n == broken) {
        true => writeln!(text, "transition join{n}: x{n} + y{n} -> {to}"),
        false => writeln!(
            text,
            "transition from_x{n}: x{n} -> {to}\ntransition from_y{n}: y{n} -> {to}"
        ),
    }
    .unwrap();
    for (from, to) in [("a", "x"), ("b", "y")] {
        block(
            rng,
            text,
            [format!("{from}{n}"), format!("{to}{n}")],
            blocks,
            broken,
        );
    }
}

#[test]
fn a_mismatch_is_named_and_both_of_its_fixes_make_the_workflow_sound() {
    let is_sound = |text: &str| {
        let net = net_of(text);
        let mut closed = net.to_builder();
        let back = closed.transition();
        closed.input(back, PlaceId::new(1), 1);
        closed.output(back, PlaceId::new(0), 1);
        let closed = closed.build().unwrap();
        let truth = Truth::of(&closed);
        truth.is_whole
            && closed
                .transitions()
                .all(|id| truth.is_live(id) == Some(true))
    };
    let mut unsound = 0;
    for seed in seeds(24) {
        let mut text = String::from("place start = 1, end\n");
        block(
            &mut Rng::with_seed(seed),
            &mut text,
            ["start".into(), "end".into()],
            &mut 0,
            1 + seed as usize % 3,
        );
        if is_sound(&text) {
            continue;
        }
        unsound += 1;
        let fixes: Vec<(String, String)> = analysed(&text, |context| {
            let found = check(context);
            let named = found
                .iter()
                .find(|each| each.full_message().contains("is closed by a"))
                .expect(&text);
            offered(named, context)
                .map(|fix| (fix.title.clone(), fix.apply(&text)))
                .collect()
        });
        assert!(fixes.len() >= 2, "{text}");
        for (title, after) in &fixes[..2] {
            assert!(
                title.contains("to match") && is_sound(after),
                "{title}\n{after}"
            );
        }
    }
    assert!(unsound > 12, "{unsound}");
}

#[test]
fn a_cancelled_request_finds_no_repair_and_spoils_no_later_one() {
    analysed(LOCKS, |context| {
        let found = check(context);
        let mut cancelled = context.with_share_of_trials(1.0);
        let trials = cancelled.trials.as_mut().unwrap();
        trials.budget = trials.budget.child();
        trials.budget.cancel();
        assert_eq!(offered(&found[0], &cancelled).count(), 0);
        assert_eq!(offered(&found[0], context).count(), 2);
    });
}
