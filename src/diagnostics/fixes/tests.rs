//! That fixes converge, and that safe ones keep the firing sequences.

use super::remove::remove_place;
use crate::analysis::Facts;
use crate::diagnostics::testing::{all_fixes, codes, diagnostics, language};
use crate::diagnostics::{Context, Levels, Source, Stage};
use crate::model;

/// State machines that share transitions and read each other's places, with some places doubled.
fn random_text(random: &mut fastrand::Rng) -> String {
    let mut sides = vec![[Vec::new(), Vec::new()]; random.usize(3..6)];
    let mut places = Vec::new();
    for machine in 0..random.usize(2..4) {
        let states = random.usize(2..4);
        let weight = [1, 1, 2][random.usize(..3)];
        places.extend((0..states).map(|state| {
            format!(
                "p{machine}{state} = {}",
                if state == 0 { random.usize(1..3) } else { 0 }
            )
        }));
        random.shuffle(&mut sides);
        for (state, [from, to]) in sides.iter_mut().enumerate().take(states) {
            from.push(format!("{weight}*p{machine}{state}"));
            to.push(format!("{weight}*p{machine}{}", (state + 1) % states));
        }
        if random.bool() {
            for side in sides.last_mut().unwrap().iter_mut() {
                side.push(format!("p{machine}{}", states - 1));
            }
        }
    }
    let used = sides
        .iter()
        .filter(|[from, _]| !from.is_empty())
        .enumerate();
    let transitions = used.map(|(index, [from, to])| {
        format!(
            "transition t{index}: {} -> {}\n",
            from.join(" + "),
            to.join(" + ")
        )
    });
    format!(
        "place {}\n{}",
        places.join(", "),
        transitions.collect::<String>()
    )
}

fn texts() -> impl Iterator<Item = String> {
    let mut random = fastrand::Rng::with_seed(7);
    let examples = [
        include_str!("../../../examples/spurious.pnet"),
        include_str!("../../../examples/guarded_mutex_1_1.pnet"),
        include_str!("../../../examples/guarded_mutex_1_2.pnet"),
        "module m {\n  place a = 1, b\n  transition t: a -> b\n  transition u: b -> c\n  place c: -> v\n  transition v: -> a\n}\n\
         use m as left\nuse m as right\nsync go = left.t, right.t",
        "place jobs = 2, a, b, done, lost\ntransition t: jobs -> a\ntransition u: a -> b + lost\ntransition v: b -> done",
    ];
    examples
        .map(String::from)
        .into_iter()
        .chain((0..40).map(move |_| random_text(&mut random)))
}

#[test]
fn a_safe_fix_keeps_the_firing_sequences_and_raises_no_warning() {
    let mut kinds = std::collections::BTreeSet::new();
    for text in texts() {
        let (of_diagnostics, actions) = all_fixes(&text);
        let sequences = language(&text, 6);
        let warnings = codes(&text);
        for fix in of_diagnostics.iter().chain(&actions) {
            assert_eq!(fix.is_safe, !fix.title.ends_with("(changes behaviour)"));
            if fix.is_safe {
                let after = fix.apply(&text);
                assert_eq!(
                    language(&after, 6),
                    sequences,
                    "{}\n{text}\n{after}",
                    fix.title
                );
                assert!(
                    !warnings.is_empty() || codes(&after).is_empty(),
                    "{}\n{after}",
                    fix.title
                );
                kinds.insert(
                    fix.title
                        .split(' ')
                        .filter(|word| word.parse::<u32>().is_err())
                        .take(2)
                        .collect::<Vec<_>>()
                        .join(" "),
                );
            }
        }
    }
    assert_eq!(
        Vec::from_iter(kinds),
        ["Insert implicit", "Insert the", "Remove the"]
    );
}

#[test]
fn taking_one_fix_after_another_comes_to_an_end() {
    for start in texts() {
        let fixed = std::iter::successors(Some(start.clone()), |text| {
            Some(all_fixes(text).0.first()?.apply(text))
        });
        assert!(fixed.take(25).count() < 25, "{start}");
    }
}

#[test]
fn a_complement_is_neither_offered_again_nor_flagged() {
    let text = "place \"robot arm\" = 2, a, b\ntransition t: \"robot arm\" -> a\ntransition u: a -> b\ntransition v: b -> \"robot arm\"";
    let complements = |text: &str| {
        all_fixes(text)
            .1
            .into_iter()
            .filter(|fix| fix.title.contains("robot"))
            .collect::<Vec<_>>()
    };
    let after = complements(text)[0].apply(text);
    assert_eq!(
        after,
        format!("{text}\n\nimplicit place robot_arm_free: \"robot arm\" <= 2")
    );
    assert!(complements(&after).is_empty() && diagnostics(&after).is_empty());
}

/// The text without the place `x`, whether or not it is implicit.
fn without_x(text: &str) -> Option<String> {
    let model = model::of_text(text);
    let facts = Facts::default();
    let levels = Levels::new();
    assert!(model.is_complete(), "{:?}", model.errors);
    let place = model
        .net
        .places
        .entries()
        .find(|entry| entry.1.name.ends_with('x'))?
        .0;
    remove_place(
        &Context::new(Source::Model(&model), &facts, Stage::Details, &levels),
        place,
    )
    .map(|fix| fix.apply(text))
}

#[test]
fn removal_leaves_the_rest_of_the_text_as_it_was() {
    let cases = [
        (
            "place x = 1, a\ntransition t: x + a -> a + 2*x // Stays.",
            "place a\ntransition t: a -> a // Stays.",
        ),
        (
            "place a, x\ntransition t: x -> x",
            "place a\ntransition t: ->",
        ),
        (
            "// Stays.\r\n/// Goes.\r\nplace x: t -> t // Goes.\r\ntransition t: ->",
            "// Stays.\r\ntransition t: ->",
        ),
        (
            "place x; place a\ntransition t: a -> a read x unless 2*a",
            "place a\ntransition t: a -> a unless 2*a",
        ),
        (
            "place a, x\ntransition t: -> read a, x",
            "place a\ntransition t: -> read a",
        ),
        (
            "place x, a\nfor i in 0..2 {\n  transition t[i]: a\n    + x -> a\n}",
            "place a\nfor i in 0..2 {\n  transition t[i]: a -> a\n}",
        ),
    ];
    for (text, expected) in cases {
        assert_eq!(without_x(text).as_deref(), Some(expected));
    }
}

#[test]
fn removal_is_not_offered_where_it_would_break_or_lose_something() {
    for text in [
        "place x\ntransition t: x -> x\nassert x <= 1",
        "place x\ntransition t: -> unless x",
        "place a, x\ntransition t: x + // Why.\n  a ->",
        "module m {\n  place x\n}\nuse m as one\nuse m as two",
    ] {
        assert_eq!(without_x(text), None, "{text}");
    }
}
