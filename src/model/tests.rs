//! The language from text to net. Each expansion is compared with the same net written out flat.

use super::*;
use crate::net::{Fair, Marking, PlaceArc, TransitionId};
use crate::net::{Id, PlaceId};
use std::fmt::Write;

/// The model of the first file.
fn of_files(files: &[(&str, &str)]) -> Model {
    let loader = |path: &Path| match files.iter().find(|file| Path::new(file.0) == path) {
        Some(file) => Ok(Arc::new(Tree::parse(file.1))),
        None => Err("no such file".to_owned()),
    };
    build(
        Arc::new(Tree::parse(files[0].1)),
        Some(Path::new(files[0].0)),
        &[],
        &|path, _| loader(path),
    )
}

/// The net with its nodes in order, and each arc once: `a=1 b | t: a -> 2*b`.
fn shown(model: &Model) -> String {
    assert_eq!(model.errors, []);
    let named = &model.net;
    let net = &model.net.net;
    let sum = |arcs: &[PlaceArc]| {
        let term = |&PlaceArc {
                        place: p,
                        weight: w,
                    }: &PlaceArc| {
            format!(
                "{}{}",
                if w == 1 {
                    String::new()
                } else {
                    format!("{w}*")
                },
                named.places[p].name
            )
        };
        arcs.iter().map(term).collect::<Vec<_>>().join("+")
    };
    let mut parts = Vec::new();
    for place in net.places() {
        let tokens = if net.initial()[place] > 0 {
            format!("={}", net.initial()[place])
        } else {
            String::new()
        };
        let capacity = net
            .capacity(place)
            .map_or(String::new(), |capacity| format!("/{capacity}"));
        parts.push(format!("{}{tokens}{capacity}", named.places[place].name));
    }
    for t in net.transitions() {
        let unless = if net.inhibitors(t).is_empty() {
            String::new()
        } else {
            format!(" !{}", sum(net.inhibitors(t)))
        };
        parts.push(format!(
            "| {}: {}->{}{unless}",
            named.transitions[t].name,
            sum(net.pre(t)),
            sum(net.post(t))
        ));
    }
    parts.join(" ")
}

#[track_caller]
fn check(text: &str, expected: &str) {
    assert_eq!(shown(&of_text(text)), expected);
}

fn claims(model: &Model) -> Vec<String> {
    assert_eq!(model.errors, []);
    model
        .assertions
        .iter()
        .map(|assertion| spell_claim(&model.net, &assertion.claim))
        .collect()
}

#[test]
fn order_does_not_matter_and_arcs_add_up() {
    check(
        "transition t: a + W*a + \"b c\" ->\nimplicit place cut = 1: 2*t -> u\ntransition u: 0 -> a\nplace a = W, \"b c\"\nconst W = V + 1, V = 1",
        "a=2 b c cut=1 | t: 3*a+b c->2*cut | u: cut->a",
    );
}

#[test]
fn keywords_are_names_where_they_cannot_be_mistaken() {
    check(
        "place place, live, end, capacity capacity 2",
        "place live end capacity/2",
    );
    let places = "place read, unless, c\ntransition t: ";
    check(
        &format!("{places}2 read -> read"),
        "read unless c | t: 2*read->read",
    );
    check(&format!("{places}-> read c"), "read unless c | t: c->c");
    check(
        &format!("{places}-> read unless c"),
        "read unless c | t: ->read !c",
    );
    check(
        &format!("{places}-> read (1+1)*unless"),
        "read unless c | t: 2*unless->2*unless",
    );
    let model = of_text(
        "place not, reachable, live, and\nassert not <= 1 and and > 0\nassert reachable >= 1\nassert live",
    );
    assert_eq!(
        claims(&model),
        ["not <= 1 and and >= 1", "reachable >= 1", "live"]
    );
}

#[test]
fn temporal_words_are_operators_only_where_no_name_could_stand() {
    let net = "place a, b, always, next, until, implies, leads_to, assume, fires\ntransition t: a -> b\ntransition u: b\n  + assume -> a";
    for (written, meant) in [
        ("always >= 0 and next <= 0", "always >= 0 and next <= 0"),
        ("always - 1 <= 0", "always <= 1"),
        ("always always <= 1", "always <= 1"),
        ("next next - 1 <= 0", "next next <= 1"),
        ("2 until <= 4", "2*until <= 4"),
        (
            "until == 0 until implies >= 0 implies leads_to == 0",
            "(until == 0 until implies >= 0) implies leads_to == 0",
        ),
        ("possibly fires >= 1", "reachable fires >= 1"),
        ("always possibly a == 1", "every_run always possibly a == 1"),
        (
            "a >= 1 or b >= 1 leads_to fires(t)",
            "(a >= 1 or b >= 1) leads_to fires(t)",
        ),
        ("some_run always a == 0", "some_run always a == 0"),
        ("lead(2 t + u, 3*u) < 3", "lead(2*t + u, 3*u) <= 2"),
    ] {
        let read = |claim: &str| of_text(&format!("{net}\nassert {claim}"));
        assert_eq!(claims(&read(written)), [meant]);
        assert_eq!(
            read(written).assertions[0].claim,
            read(meant).assertions[0].claim
        );
    }
}

#[test]
fn assumptions_in_loops_and_modules_reach_every_temporal_assertion() {
    let model = of_text(
        "module m { place p = 1\n transition go: p -> p\n transition stop: p ->\n assume weakly_fair stop\n assert eventually p == 0 }
        \nuse m as part[0..2]\nfor i in 1..2 { assume strongly_fair part[i].stop }",
    );
    let named =
        |&(id, fair): &(TransitionId, Fair)| (model.net.transitions[id].name.as_str(), fair);
    assert_eq!(model.assertions.len(), 2);
    for assertion in &model.assertions {
        let Claim::Temporal(_, fairness) = &assertion.claim else {
            panic!("{assertion:?}")
        };
        assert_eq!(
            Vec::from_iter(fairness.iter().map(named)),
            [
                ("part[0].stop", Fair::Weakly),
                ("part[1].stop", Fair::Strongly)
            ]
        );
    }
}

#[test]
fn text_as_people_type_it_reads_the_same() {
    let typed = "\u{FEFF}Place\u{A0}a = 1_000;\rPLACE “b c”, e\u{301} # note\r\nTransition t :\t2a + 3 \"b\\u0020c\"\r\n\t→ é;";
    check(typed, "a=1000 b c é | t: 2*a+3*b c->é");
}

#[test]
fn guards_become_capacities_self_loops_and_inhibitors() {
    check(
        "place a = 2 capacity 8, b capacity 1 = 1, c\ntransition t: a -> b read 2*c, a unless b + b + 3*c",
        "a=2/8 b=1/1 c | t: a+2*c->b+2*c !b+3*c",
    );
}

#[test]
fn loops_ranges_and_conditions_expand() {
    check(
        "const N = 3\nplace p[0..N] = 1, q[0..2, 1..2]\nfor i in 0..N {\n const before = (i - 1) % N
         \n if i == 0 { transition t[i]: p[before] -> q[0..2][1] } else if i < 2 {\n transition t[i]: sum(p) -> }
         \n else { transition t[i]: sum(j*p[j] for j in 0..N if j != 1) -> max(i, 7)/2*p[0] }\n}",
        "p[0]=1 p[1]=1 p[2]=1 q[0][1] q[1][1] | t[0]: p[2]->q[0][1]+q[1][1] | t[1]: p[0]+p[1]+p[2]-> | t[2]: 2*p[2]->3*p[0]",
    );
}

#[test]
fn an_empty_range_and_an_unused_module_add_nothing() {
    check(
        "module m { final bus }\nif 1 > 2 { place bus; use m as x }",
        "",
    );
    check(
        "place p[0..0]\ntransition t: sum(p) + p[3..1] ->",
        "| t: ->",
    );
    check(
        "module m(N) { place p[0..N]\n if N > 1 { place q }\n transition t: p[7] + N*q -> outer }\nplace outer",
        "outer",
    );
}

#[test]
fn a_name_means_the_same_in_quotes() {
    check(
        "place fork[0..2]\ntransition t: \"fork[1]\" -> fork[1]",
        "fork[0] fork[1] | t: fork[1]->fork[1]",
    );
    check(
        "place fork, fork[3], a.b\ntransition t: \"a.b\" -> fork",
        "fork fork[3] a.b | t: a.b->fork",
    );
    for twice in [
        "place fork[0..4], \"fork[3]\"",
        "module m { place a }\nuse m as left\nplace \"left.a\"",
    ] {
        assert_eq!(
            of_text(twice)
                .errors
                .iter()
                .map(|error| error.code)
                .collect::<Vec<_>>(),
            [Code::DuplicateName]
        );
    }
}

#[test]
fn any_name_survives_being_spelled() {
    let pieces = [
        "a", "é", "not", "read", "place", "[1]", "[01]", ".", " ", "\"", "\\", "“", "\n", "\r",
        "#", "//", "{", ";", "1", "\0", "-",
    ];
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..400 {
        let name: String = (0..random.usize(1..4))
            .map(|_| pieces[random.usize(..pieces.len())])
            .collect();
        let spelled = syntax::spell(&name);
        let model = of_text(&format!(
            "place {spelled}\ntransition t: 2*{spelled} -> {spelled} unless {spelled}\nassert {spelled} <= 1"
        ));
        assert_eq!(
            shown(&model),
            format!("{name} | t: 2*{name}->{name} !{name}")
        );
    }
}

#[test]
fn modules_have_their_own_names_and_see_those_of_the_file() {
    check(
        "const K = 5, own = 9\nplace bus = 1\nmodule m(N) {\n place own = N + K\n transition t: own + bus ->\n}\n\
         use m(1) as a\nfor i in 0..1 { use m(N = i) as c[i] }\nplace top = a.N",
        "bus=1 a.own=6 c[0].own=5 top=1 | a.t: bus+a.own-> | c[0].t: bus+c[0].own->",
    );
}

#[test]
fn sync_and_fuse_merge_nodes() {
    let model = of_text(
        "module m { place p = 1 capacity 4, q\n transition t: p -> q }\nuse m as c[0..2]\n\
         sync both = c[0..2].t\nfuse p = c[0].p, inner\nfuse inner = c[1].p, tight\nplace tight capacity 2\nassert dead(c[1].t)",
    );
    assert_eq!(
        shown(&model),
        "c[0].q c[1].q p=1/2 | both: 2*p->c[0].q+c[1].q"
    );
    assert_eq!(claims(&model), ["dead(both)"]);
    assert_eq!(
        model.merges[0]
            .parts
            .iter()
            .map(|part| &*part.0)
            .collect::<Vec<_>>(),
        ["c[0].t", "c[1].t"]
    );
}

#[test]
fn a_used_file_brings_its_nodes_modules_and_claims_about_nodes() {
    let model = of_files(&[
        (
            "/a/main.pnet",
            "use lib.m(3) as x\nuse \"../b/lib.pnet\"(N = 2) as lib",
        ),
        (
            "/b/lib.pnet",
            "net lib\nconst N = 1\nplace p = N\nmodule m(K) { place q = K*N }\nassert live\nassert p <= N\nallow deadlock",
        ),
    ]);
    assert_eq!(shown(&model), "lib.p=2 x.q=6");
    assert_eq!(claims(&model), ["lib.p <= 2"]);
    assert_eq!((&model.net.name, model.files.len()), (&None, 2));
    assert_eq!(model.allows[0].nodes.as_ref().map(Vec::len), Some(1));
    assert_eq!(
        model.text(model.in_root(model.places.first().unwrap().name, Some(0))),
        "lib"
    );
}

#[test]
fn overrides_replace_constants_of_the_file() {
    let overrides = [("N".to_owned(), 2), ("M".to_owned(), 1)];
    let model = build(
        Arc::new(Tree::parse("const N = 9, K = 2*N\nplace p[0..N] = K")),
        None,
        &overrides,
        &|_, _| unreachable!(),
    );
    assert_eq!(
        (shown(&model), model.unknown_overrides),
        ("p[0]=4 p[1]=4".to_owned(), vec!["M".to_owned()])
    );
}

#[test]
fn every_claim_has_a_spelling_that_reads_back() {
    let mut written: Vec<&str> = claims::PROPERTIES.iter().map(|row| row.0).collect();
    written.extend([
        "mutex(a, b)",
        "mutex(t, u)",
        "bounded(a)",
        "implicit(a)",
        "dead(t)",
        "live(t)",
        "fair(t, u)",
        "lead(t, u) <= 2",
        "a + 2*b <= 8",
        "a >= 2",
        "a <= b - 1",
        "a == 0 or b == 0",
        "reachable not enabled(t) and (a >= 1 or b >= 1)",
    ]);
    let text: String = written
        .iter()
        .map(|claim| format!("assert {claim}\n"))
        .collect();
    let model = of_text(&format!(
        "place a, b\ntransition t: ->\ntransition u: ->\n{text}"
    ));
    assert_eq!(claims(&model), written);
    assert!(matches!(
        model.assertions[9].claim,
        Claim::NeverConcurrent(_)
    ));
    let family = of_text(
        "place p[0..2]\nassert bounded(p)\nassert mutex(p)\nassert all(p[i] < 2 for i in 0..2)",
    );
    assert_eq!(
        claims(&family),
        [
            "bounded(p[0])",
            "bounded(p[1])",
            "mutex(p[0], p[1])",
            "p[0] <= 1 and p[1] <= 1"
        ]
    );
}

#[test]
fn conditions_mean_what_arithmetic_says() {
    type Truth = fn(i64, i64) -> bool;
    let cases: [(&str, Truth); 7] = [
        ("2*(a - 1) + 3 < b", |a, b| 2 * (a - 1) + 3 < b),
        ("a != b + 1", |a, b| a != b + 1),
        ("-a + 2b = 1", |a, b| -a + 2 * b == 1),
        ("1 <= a < b", |a, b| 1 <= a && a < b),
        ("not a > 1 and b >= 2 or a == 3", |a, b| {
            a <= 1 && b >= 2 || a == 3
        }),
        ("not not (a + b)*2 - (b - 1) ≥ 4", |a, b| {
            (a + b) * 2 - (b - 1) >= 4
        }),
        ("not (a == 0 or enabled(t))", |a, b| !(a == 0 || b >= 2)),
    ];
    for (text, truth) in cases {
        let model = of_text(&format!("place a, b\ntransition t: 2*b ->\nassert {text}"));
        let Claim::Always(condition) = &model.assertions[0].claim else {
            panic!("{text}")
        };
        for (a, b) in (0..25).map(|n| (n / 5, n % 5)) {
            let marking: Marking = vec![a as u64, b as u64].into();
            assert_eq!(
                condition.holds(&model.net.net, &marking),
                truth(a, b),
                "{text} at {a}, {b}"
            );
        }
    }
}

#[test]
fn ids_lead_back_to_the_text() {
    let text = "/// Spare.\nplace a, b = 1 + 1 // two\nplace p[0..2]\nfor i in 0..2 { transition t[i]: 2 * b -> p[i] }";
    let model = of_text(text);
    let b = *model.places.get(1).unwrap();
    assert_eq!(
        [b.declaration, b.name, b.marking.unwrap()].map(|span| model.text(span)),
        ["b = 1 + 1", "b", "1 + 1"]
    );
    assert_eq!(
        (model.doc(b.name).as_deref(), b.repeated),
        (Some("Spare."), false)
    );
    let last = model.net.net.transitions().last().unwrap();
    assert_eq!(
        model
            .arcs_of(last)
            .iter()
            .map(|arc| model.text(arc.span))
            .collect::<Vec<_>>(),
        ["2 * b", "p[i]"]
    );
    assert_eq!(
        model
            .nodes_at(FileId::ROOT, text.rfind("p[").unwrap())
            .unwrap()
            .1,
        model.families[0].members
    );
}

fn errors(model: &Model) -> String {
    let mut report = String::new();
    for error in &model.errors {
        write!(
            report,
            "  {} at «{}»: {}",
            error.code.as_str(),
            model.text(error.span),
            error.message
        )
        .unwrap();
        for line in error.note.iter().chain(&error.help) {
            write!(report, " / {line}").unwrap();
        }
        for text in error.replacement.iter() {
            write!(report, " / replace by {text:?}").unwrap();
        }
        for missing in error.missing.iter() {
            write!(report, " / insert {:?}", missing.text).unwrap();
        }
        report.push('\n');
    }
    report
}

/// Each case has one fault, so a second error would be a false consequence of the first.
#[test]
fn each_fault_gets_one_error_in_the_users_terms() {
    let mut report = String::new();
    for case in include_str!("faults.txt").lines() {
        let text = case.replace(" ⏎ ", "\n");
        let files = [
            ("/main.pnet", &*text),
            ("/back.pnet", "use \"main.pnet\" as main"),
            ("/bad.pnet", "place a ="),
        ];
        let model = of_files(&files);
        let errors = errors(&model);
        assert_eq!(model.errors.len(), 1, "{case}\n{errors}");
        write!(report, "{case}\n{errors}").unwrap();
    }
    insta::assert_snapshot!(report);
}

#[test]
fn colour_codes_are_named_as_the_cause() {
    assert!(errors(&of_text("\x1b[1mplace\x1b[0m a")).contains("colour codes"));
}

#[test]
fn a_missing_declaration_mends_its_error() {
    for text in [
        "\u{FEFF}/// Doc.\r\ntransition t: \"a b\" ->",
        "place p = N",
        "module m { place p: t -> }\nuse m as x",
    ] {
        let missing = of_text(text).errors[0].missing.clone().unwrap();
        let mut mended = text.to_owned();
        mended.insert_str(missing.at.start as usize, &missing.text);
        assert_eq!(of_text(&mended).errors, [], "{mended}");
    }
}

#[test]
fn limits_end_with_an_error_and_not_with_a_crash() {
    let deep = |open: &str, close: &str, count: usize| {
        format!("{}1{}", open.repeat(count), close.repeat(count))
    };
    let chain: String = (0..5000)
        .map(|i| format!("const C{i} = (C{} + 1)*1\n", i + 1))
        .collect();
    let cases = [
        format!("const N = {}", deep("(", ")", 100_000)),
        "if 1 < 2 {\n".repeat(5000) + &"}\n".repeat(5000),
        chain + "const C5000 = 0",
        format!("for i in 0..1{} {{ }}", ", j in 0..1".repeat(5000)),
        "module m { use m as a; use m as b }\nuse m as x".to_owned(),
        format!("place a{}", ".a".repeat(5000)),
        "place p[0..1000000000000]".to_owned(),
        "place p[0..100000, 0..100000]".to_owned(),
        "for i in 0..9223372036854775807 { }".to_owned(),
    ];
    for text in cases {
        let errors = errors(&of_text(&text));
        assert!(
            errors.contains("too deep")
                || errors.contains("too large")
                || errors.contains("too many"),
            "{errors}"
        );
    }
    check(
        &format!("place p = {}", deep("sum(1*", "+0)", syntax::MAX_NESTING)),
        "p=1",
    );
    check(&format!("place p = 0{}", " + 1".repeat(20_000)), "p=20000");
}

#[test]
fn the_words_for_labels_priorities_endings_and_layout_are_still_names() {
    let text = "place silent = 1, priority, over, ending, layout\n\
                transition t: silent + priority -> over + ending + layout\n\
                transition u: layout -> priority\ntransition v: -> priority priority 2\nending ending";
    let model = of_text(text);
    assert!(
        shown(&model).contains("u: layout->priority"),
        "{}",
        shown(&model)
    );
    let levels = model
        .net
        .net
        .transitions()
        .map(|id| model.net.net.priorities().level(id));
    assert_eq!(Vec::from_iter(levels), [0, 0, 2]);
    assert_eq!(model.net.endings.len(), 1);
}

#[test]
fn a_layout_changes_no_net_and_may_name_nodes_that_are_gone() {
    let plain = "place a = 1\ntransition t: a ->\n";
    let placed = of_text(&format!(
        "{plain}layout a (1.5, -2), gone (0, 0), a -> t (3, 4)"
    ));
    assert_eq!(placed.errors, []);
    assert_eq!(placed.net.net, of_text(plain).net.net);
    assert_eq!(
        placed.net.places[PlaceId::new(0)].position,
        crate::net::Spot::new(1.5, -2.0)
    );
    assert_eq!(placed.net.bends.len(), 1);
}
