//! What the readers' tests share, and the round trip through every written format.

use super::*;
use crate::analysis::tests::nets;
use crate::model;
use crate::net::{Label, NetBuilder, PlaceArc, Spot};
use std::sync::Arc;

fn import_text(text: &str, options: &ImportOptions) -> Result<Imported, Error> {
    let Format::Foreign(format) = detect(text)? else {
        panic!("taken for .pnet: {text}")
    };
    import(text, format, options)
}

/// The net of a foreign text in `.pnet`, a statement to a line, with the notes as comments.
pub fn read_with(text: &str, options: &ImportOptions) -> String {
    let imported = import_text(text, options).unwrap_or_else(|error| panic!("{error:?}"));
    let net = pnet::write(&imported.named, &Annotations::default()).replace("\n\n", "\n");
    imported
        .notes
        .iter()
        .fold(net, |net, note| net + "// " + &note.message + "\n")
}

pub fn read(text: &str) -> String {
    read_with(text, &copying())
}

pub fn imported(text: &str) -> Imported {
    import_text(text, &copying()).unwrap_or_else(|error| panic!("{error:?}"))
}

fn copying() -> ImportOptions {
    ImportOptions {
        purpose: Purpose::Copy,
        ..ImportOptions::default()
    }
}

pub fn read_lossily(text: &str) -> String {
    read_with(
        text,
        &ImportOptions {
            lossy: true,
            ..ImportOptions::default()
        },
    )
}

#[track_caller]
pub fn assert_refused(text: &str, at: &str, cause: &str) {
    let error = import_text(text, &copying()).expect_err(text);
    assert!(error.message.contains(cause), "{error:?}");
    assert_eq!(&text[error.span.expect("a span")], at, "{}", error.message);
}

const NAMES: [&str; 24] = [
    "a", "b", "tr", "PL", "place", "read", "unless", "MARKING", "safe", "7", "a b", "a_b", " a",
    "a\u{a0}", "é", "<&\">", "{x}", "a\\", "*/", "/*", "f[1]", "l.r", "arc1", "page",
];

fn random_net(random: &mut fastrand::Rng, target: Target) -> NamedNet {
    let mut names = NAMES.map(|name| Label::new(name.into())).to_vec();
    let is_rich = matches!(target, Target::Pnet | Target::Pnml);
    random.shuffle(&mut names);
    let mut builder = NetBuilder::default();
    let places: Vec<_> = (0..random.usize(1..16))
        .map(|_| builder.place(random.u64(0..3)))
        .collect();
    let transitions: Vec<_> = (0..random.usize(1..6))
        .map(|_| builder.transition())
        .collect();
    for _ in 0..random.usize(0..60) {
        let transition = *random.choice(&transitions).unwrap();
        let place = *random.choice(&places).unwrap();
        let weight = if random.u8(..20) == 0 {
            1 << 50
        } else {
            random.u64(1..4)
        };
        match random.u8(..9) {
            0 if target != Target::Lola => builder.read(transition, place, weight),
            1 if target != Target::Lola => builder.inhibitor(transition, place, weight),
            2 if matches!(target, Target::Pnet | Target::Pnml) => {
                builder.set_capacity(place, weight + 2)
            }
            ..6 => builder.input(transition, place, weight),
            _ => builder.output(transition, place, weight),
        }
    }
    // Levels that all transitions share would be read as none.
    if is_rich && transitions.len() > 2 {
        builder.set_priorities(nets::priorities(transitions.len(), random));
    }
    let mut named = NamedNet {
        name: (target != Target::Lola).then(|| random.choice(NAMES).unwrap().into()),
        net: Arc::new(builder.build().unwrap()),
        places: names.drain(..places.len()).collect(),
        transitions: names.drain(..transitions.len()).collect(),
        finals: (is_rich && random.bool()).then(|| vec![places[0]]),
        ..NamedNet::default()
    };
    if is_rich {
        adorn(&mut named, random);
    }
    named
}

/// Adds labels, silence, positions, bends and endings.
fn adorn(named: &mut NamedNet, random: &mut fastrand::Rng) {
    let spot = |random: &mut fastrand::Rng| Spot {
        x: random.i32(-9999..99_999),
        y: random.i32(0..99_999),
    };
    for node in named.nodes() {
        let label = named.label_mut(node);
        let text = random
            .choice(NAMES)
            .filter(|text| random.bool() && *text != label.name);
        label.text = text.map(str::to_owned);
        label.is_silent = node.place().is_none() && random.u8(..4) == 0;
        label.position = random.bool().then(|| spot(random));
    }
    for id in named.net.transitions() {
        for arc in named.net.post(id).iter().take(random.usize(..3)) {
            named.bends.insert(
                [id.into(), arc.place.into()],
                vec![spot(random), spot(random)],
            );
        }
    }
    for place in named.net.places().take(random.usize(..3)) {
        named.endings.push(vec![PlaceArc {
            place,
            weight: random.u64(1..3),
        }]);
    }
}

#[test]
fn any_net_survives_a_round_trip_through_each_format() {
    let mut random = fastrand::Rng::with_seed(5);
    for target in [Target::Pnet, Target::Pnml, Target::Tina, Target::Lola].repeat(150) {
        let named = random_net(&mut random, target);
        let text = export(&named, &Annotations::default(), target, Guards::MustKeep)
            .unwrap()
            .text;
        let mut back = if target == Target::Pnet {
            assert_eq!(detect(&text), Ok(Format::Pnet), "{text}");
            let model = model::of_text(&text);
            assert!(model.is_complete(), "{text}{:?}", model.errors);
            model.net
        } else {
            import_text(&text, &copying())
                .unwrap_or_else(|error| panic!("{text}{error:?}"))
                .named
        };
        for label in back.places.iter_mut().chain(back.transitions.iter_mut()) {
            label.id = None;
        }
        assert_eq!(back, named, "{text}");
    }
}

#[test]
fn a_writer_refuses_guards_that_its_format_lacks() {
    let write = |text, target, guards| {
        export(
            &model::of_text(text).net,
            &Annotations::default(),
            target,
            guards,
        )
    };
    assert!(
        write("place p capacity 1", Target::Tina, Guards::MustKeep)
            .unwrap_err()
            .contains("no capacities, and `p`")
    );
    let inhibited = "place p\ntransition t: -> p unless p";
    assert!(
        write(inhibited, Target::Lola, Guards::MustKeep)
            .unwrap_err()
            .contains("no inhibitor arcs, and `t`")
    );
    assert!(
        write(inhibited, Target::Lola, Guards::MayDrop)
            .unwrap()
            .notes[0]
            .starts_with("dropped the inhibitor arcs")
    );
    assert!(
        write("place \"\\u0001\"", Target::Pnml, Guards::MayDrop)
            .unwrap_err()
            .contains("control character")
    );
}

#[test]
fn a_place_that_can_hold_nothing_keeps_its_capacity_in_pnml() {
    let named = model::of_text("net n\nplace p capacity 0").net;
    let text = export(
        &named,
        &Annotations::default(),
        Target::Pnml,
        Guards::MustKeep,
    )
    .unwrap()
    .text;
    assert_eq!(read(&text), "net n\nplace p capacity 0\n");
}

#[test]
fn tina() {
    let text = "# c\nnet {my net}\ntr t : label [0,w[ p*6K {a \\} b}?2 q?-4 -> q\npl p (2)\npl r : l (1M) t*2 -> u?1\n\
                nt n1 1 {a\\\\nnote}\ntr t p → r;\n";
    let expected = "net \"my net\"\nplace p = 2\nplace \"a } b\", q\nplace r \"l\" = 1000000\n\
                    transition t \"label\": 6001*p -> q + 3*r read 2*\"a } b\" unless 4*q\ntransition u: -> read r\n";
    assert_eq!(read(text), expected);
    assert_refused("tr t ]0,w[ p -> q", "]0,w[", "time interval");
    assert!(read("tr t p -> q\ntr u\npr t < u\n").contains("transition u: -> priority over t\n"));
    assert_eq!(
        read("tr t p\n -> q\n r pl s"),
        "place p, q, r, s\ntransition t: p -> q + r\n"
    );
    assert_refused("tr t p!-1 -> q", "p!-1", "stopwatch");
    assert_refused("tr t p q\ntr u", "p q", "`->`");
    assert_refused("tr t p -> q?1", "q?1", "test");
    assert_refused("pl p (10E)", "10E", "63 bits");
    assert_refused("pl {p", "{", "closes");
    assert!(
        read_lossily("tr t [1,2] p -> q\ntr u [0,3]")
            .contains("transition t: p -> q\ntransition u: ->\n// dropped 2 time")
    );
}

#[test]
fn tina_drawing() {
    let text = include_str!("../../fuzz/seeds/seed.ndr");
    insta::assert_snapshot!(read(text));
    assert_refused(
        &text.replace("start 0 w", "start 2 5"),
        "2 5",
        "time interval",
    );
    assert_refused("p 0 0 p 0 n\ne p t 1 n", "t", "no node `t`");
}

#[test]
fn woflan() {
    insta::assert_snapshot!(read(include_str!("../../fuzz/seeds/seed.woflan")));
    assert_refused("place p; trans t in q;", "q", "no place `q`");
}

#[test]
fn greatspn() {
    let text = include_str!("../../fuzz/seeds/seed.pnpro");
    insta::assert_snapshot!(read(text));
    let constants = vec![("K".into(), 5)];
    assert!(
        read_with(
            text,
            &ImportOptions {
                constants,
                ..copying()
            }
        )
        .contains("free = 10")
    );
    assert_refused(
        &text.replace("2*(N-1)", "#busy"),
        "#busy",
        "depends on the marking",
    );
    assert_refused(&text.replace("K+1", "N"), "2*(N-1)", "in a circle");
}

#[test]
fn other_formats_are_named() {
    for (text, name) in [
        ("|0|\n|\nf 0 2 0 1 0 0 0\n", "GreatSPN"),
        (".model m\n.inputs a\n.graph\na+ a-\n.end", "petrify"),
        ("spn [line] {\nplaces:", "ANDL"),
        ("p,t1,t2\na,1,-1\nb,-1,1\n", "matrix"),
        ("<TPN name='x'/>", "Romeo"),
        ("<document><subnet/></document>", "PNEditor"),
        (
            "<model class='org.workcraft.plugins.petri.Petri'/>",
            "Workcraft",
        ),
    ] {
        let error = detect(text)
            .and_then(|_| import_text(text, &copying()))
            .unwrap_err();
        assert!(error.message.contains(name), "{error:?}");
    }
}

#[test]
fn lola() {
    let text = "/* c */ PLACE a; SAFE 1: 2, b.[x=1]; { c } MARKING a: 2, a, 2;\n\
                TRANSITION a STRONG FAIR CONSUME a, a: 2; PRODUCE 2;";
    let expected =
        "place a = 3\nplace \"2\" = 1\nplace \"b.[x=1]\"\ntransition a_2: 3*a -> \"2\"\n";
    assert_eq!(read(text), expected);
    assert_eq!(
        read("{ a { b } c } PLACE marking; MARKING marking;"),
        "place marking = 1\n"
    );
    assert_eq!(detect("place MARKING_1\n"), Ok(Format::Pnet));
    assert_refused("PLACE a; MARKING b;", "b", "no place `b`");
    assert_refused("PLACE a, a; MARKING;", "a", "twice");
    assert_refused("PLACE a; MARKING a: -1;", "-", "natural number");
    assert_refused(
        "SORT s = [1, 3];\nPLACE a: s;\nMARKING;",
        "SORT",
        "coloured",
    );
    assert_refused(
        "PLACE a; MARKING; TRANSITION t CONSUME a",
        "",
        "the file ends",
    );
}

#[test]
fn apt() {
    let text = ".name “n” .type LPN\n.flows t: {2*a, b, b} -> {} 1: {} → {3b}\n.places a[x=-1.5, y=\"z\"] b\n\
                .transitions t[label=\"l\"] 1 .initial_marking {2 a} .final_markings {b}";
    let expected = "net n\nplace a = 2\nplace b\ntransition t \"l\": 2*a + 2*b ->\ntransition \"1\": -> 3*b\nending b\n";
    assert_eq!(read(text), expected);
    let text = ".name \"a\\\" .places p .transitions t .flows t: {p} -> {} [colour=\"red\"]";
    assert_eq!(read(text), "net \"a\\\\\"\nplace p\ntransition t: p ->\n");
    assert_refused(".type LTS", "type", "transition system");
    assert_refused(".places a .flows a: {} -> {}", "a", "no transition `a`");
    assert_refused(".places a .marking {a}", "marking", "expected a section");
}

#[test]
fn petrinizer() {
    let text = "petri net \"n\" { arcs { {a, b} ->[2] t -> c  c -> u } places { a b c } transitions { t u }\n\
                initial { a[3] b } trap { a } }\nsafety property { a >= 2 }";
    let expected = "net n\nplace a = 3\nplace b = 1\nplace c\ntransition t: 2*a + 2*b -> c\ntransition u: c ->\n// Petr";
    assert!(read(text).starts_with(expected), "{}", read(text));
    assert_refused(
        "petri net { places { a b } arcs a -> b }",
        "b",
        "two nodes of one kind",
    );
    let many = "a ".repeat(2001);
    let bomb = format!(
        "petri net {{ places a transitions t arcs {{ {{{many}}} -> {{{}}} }} }}",
        many.replace('a', "t")
    );
    assert_refused(&bomb, "t", "past the limit");
}

#[test]
fn each_node_has_the_span_of_its_name() {
    for text in [
        "<pnml><net><place id='é'/><transition id='go'/></net></pnml>",
        "tr go é ->",
        "PLACE é; MARKING; TRANSITION go CONSUME; PRODUCE;",
        ".places é .transitions go",
        "petri net { places é transitions go }",
    ] {
        let imported = import_text(text, &ImportOptions::default()).unwrap();
        let spans = imported.places.iter().chain(imported.transitions.iter());
        assert_eq!(
            spans.map(|span| &text[span.clone()]).collect::<Vec<_>>(),
            ["é", "go"]
        );
    }
}

#[test]
fn an_expanded_model_keeps_its_claims() {
    let text = "const N = 2\nplace p[0..N] = 1\nimplicit place c = 1: -> t\ncontrol place g: p[1] < N + 1\n\
                implicit place r: sum(p) >= 1\ntransition t: p[0] -> p[1]\nfinal p[1]\n\
                assert p[0] + 2*p[1] <= 2*N or not enabled(t)\nassert live(t)\nallow deadlock\nallow not-live: t";
    let before = model::of_text(text);
    let after = model::of_text(
        &export(
            &before.net,
            &Annotations::of(&before.net, &before.assertions, Some(&before)),
            Target::Pnet,
            Guards::MustKeep,
        )
        .unwrap()
        .text,
    );
    assert!(before.is_complete() && after.is_complete());
    assert!(
        before
            .assertions
            .iter()
            .map(|a| &a.claim)
            .eq(after.assertions.iter().map(|a| &a.claim))
    );
    assert_eq!((&before.net, 2), (&after.net, after.allows.len()));
}

#[test]
fn a_net_without_nodes_is_known_in_each_format() {
    let named = NamedNet {
        name: Some("4".into()),
        ..NamedNet::default()
    };
    for target in [Target::Pnml, Target::Tina, Target::Lola] {
        let text = export(&named, &Annotations::default(), target, Guards::MustKeep)
            .unwrap()
            .text;
        assert_eq!(import_text(&text, &copying()).unwrap().named.net, named.net);
    }
}
