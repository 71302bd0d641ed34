//! That any sequence of refactorings keeps a net live and bounded, and its comments in place.

use super::offered;
use crate::algebra::Budget;
use crate::analysis::free_choice::tests::oracle::Graph;
use crate::analysis::tests::seeds;
use crate::diagnostics::fixes::Fix;
use crate::diagnostics::testing::{facts, language};
use crate::diagnostics::{Context, Levels, Source, Stage};
use crate::model::{self, Model};
use crate::net::Node;
use std::collections::BTreeSet;

fn nodes(model: &Model) -> Vec<Node> {
    model
        .net
        .net
        .places()
        .map(Node::from)
        .chain(model.net.net.transitions().map(Node::from))
        .collect()
}

fn fixes(model: &Model, node: Node) -> Vec<Fix> {
    let facts = facts(model, false);
    let levels = Levels::new();
    offered(
        &Context::new(Source::Model(model), &facts, Stage::Details, &levels),
        node,
        None,
        &Budget::unlimited(),
    )
}

/// The text after the refactoring of this node whose title starts so, if it is offered.
fn after(text: &str, name: &str, title: &str) -> Option<String> {
    let model = model::of_text(text);
    let node = nodes(&model)
        .into_iter()
        .find(|&node| model.net.label(node).name == name)
        .unwrap();
    fixes(&model, node)
        .iter()
        .find(|fix| fix.title.starts_with(title))
        .map(|fix| fix.apply(text))
}

#[test]
fn any_sequence_keeps_the_net_live_and_bounded_and_its_comments() {
    let starts = [
        "// one\nplace p = 1 // two\n/// three\ntransition t: p -> p // four\n",
        "// one\r\nplace a = 2, b; place c: t -> u // two\r\n/// three\r\ntransition t: a -> b // four\r\ntransition u: b -> a",
    ];
    let mut kinds = BTreeSet::new();
    for seed in seeds(24) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut text = starts[seed as usize % 2].to_owned();
        for _ in 0..10 {
            let model = model::of_text(&text);
            let Some(fix) = random
                .choice(nodes(&model))
                .and_then(|node| random.choice(fixes(&model, node)))
            else {
                continue;
            };
            let next = fix.apply(&text);
            let Some(graph) = Graph::of(&model::of_text(&next).own_net().net) else {
                break;
            };
            assert!(graph.is_live_and_bounded(), "{}\n{text}\n{next}", fix.title);
            assert!(
                ["// one", "// two", "// three", "// four"]
                    .iter()
                    .all(|comment| next.contains(comment)),
                "{next}"
            );
            assert!(
                !fix.is_safe || language(&text, 7) == language(&next, 7),
                "{}\n{text}",
                fix.title
            );
            let words = fix
                .title
                .split('`')
                .step_by(2)
                .flat_map(str::split_whitespace);
            let kind = [
                "sequence", "choice", "loop", "parallel", "Add", "Remove", "Collapse", "bypass",
                "implicit",
            ];
            kinds.insert(
                words
                    .filter(|word| kind.contains(word))
                    .collect::<Vec<_>>()
                    .join(" "),
            );
            text = next;
        }
    }
    let all = [
        "Add bypass",
        "Add implicit",
        "Collapse",
        "Remove bypass",
        "Remove implicit",
        "choice",
        "loop",
        "parallel",
        "sequence",
    ];
    assert_eq!(Vec::from_iter(kinds), all);
}

#[test]
fn a_refinement_keeps_the_layout_and_its_inverse_restores_the_text() {
    let text = "const K = 1\nplace idle = 1, busy // States.\n\ntransition start: idle -> K*busy delay 2 // Go.\ntransition stop: busy -> idle\n";
    let refined = after(text, "busy", "Refine `busy` into a sequence").unwrap();
    assert_eq!(
        refined,
        "const K = 1\nplace idle = 1, busy // States.\nplace busy_before\n\ntransition start: idle -> K*busy_before delay 2 // Go.\n\
         transition busy_step: busy_before -> busy\ntransition stop: busy -> idle\n"
    );
    assert_eq!(
        after(&refined, "busy_before", "Collapse").as_deref(),
        Some(text)
    );
    let refined = after(text, "start", "Refine `start` into a sequence").unwrap();
    assert!(
        refined.contains(
            "delay 2 // Go.\nplace start_busy\ntransition start_end: start_busy -> K*busy\n"
        ),
        "{refined}"
    );
}

#[test]
fn an_implicit_place_gets_the_least_tokens_that_keep_it_implicit() {
    let ring =
        "place a = 1, b = 2, c\ntransition t: a -> b\ntransition u: b -> c\ntransition v: c -> a";
    let added = after(
        ring,
        "t",
        "Add an implicit place from `t` to `v` with 2 tokens",
    )
    .unwrap();
    assert_eq!(
        language(&added.replace("implicit ", ""), 8),
        language(ring, 8)
    );
    assert_ne!(
        language(
            &added.replace("implicit place t_ahead = 2", "place t_ahead = 1"),
            8
        ),
        language(ring, 8)
    );
}

#[test]
fn nothing_is_offered_where_its_conditions_fail() {
    let fork = "place a = 1, b, c, d, e\ntransition fork: a -> b + c\ntransition l: b -> d\ntransition r: c -> e\ntransition join: d + e -> a\n";
    assert_eq!(
        after(fork, "b", "Add a bypass"),
        None,
        "it would skip the join for one branch"
    );
    assert_eq!(
        after(fork, "d", "Remove"),
        None,
        "the branch would end nowhere"
    );
    assert!(after(fork, "b", "Collapse").is_some());
    assert_eq!(
        after(&format!("{fork}assert b <= 1"), "b", "Collapse"),
        None,
        "an assertion names it"
    );
    assert_eq!(
        after(&fork.replace("a = 1", "a"), "b", "Collapse"),
        None,
        "the net is not live"
    );
    assert_eq!(
        after(&fork.replace("a = 1", "a = 1 capacity 1"), "b", "Refine"),
        None,
        "the net has guards"
    );
    assert_eq!(
        after("place a = 1\ntransition t: a ->", "t", "Refine"),
        None,
        "nothing would bound the new place"
    );
}

#[test]
fn a_second_node_is_the_far_end() {
    let ring = "place p[0..20]\nplace a = 1, z\nfor i in 0..19 { transition m[i]: p[i] -> p[i + 1] }\n\
                transition t: a -> p[0]\ntransition u: p[19] -> z\ntransition v: z -> a";
    let model = model::of_text(ring);
    let facts = facts(&model, false);
    let levels = Levels::new();
    let named = |name: &str| {
        nodes(&model)
            .into_iter()
            .find(|&node| model.net.label(node).name == name)
    };
    for (from, to, title) in [
        ("t", "v", "Add an implicit place from `t` to `v` with 0"),
        ("a", "z", "Add a bypass from `a` to `z`"),
    ] {
        let context = Context::new(Source::Model(&model), &facts, Stage::Details, &levels);
        let fixes = offered(
            &context,
            named(from).unwrap(),
            named(to),
            &Budget::unlimited(),
        );
        assert!(
            fixes.iter().any(|fix| fix.title.starts_with(title)),
            "{fixes:?}"
        );
    }
}

#[test]
fn one_that_breaks_a_proved_assertion_or_an_implicit_place_says_so() {
    let title = |more: &str| {
        let text = format!("place a = 1, b\ntransition t: a -> b\ntransition u: b -> a\n{more}");
        crate::diagnostics::testing::analysed(&text, |context| {
            let t = context.net.transitions().next().unwrap();
            offered(context, t.into(), None, &Budget::unlimited())
                .remove(0)
                .title
        })
    };
    assert!(
        title("assert a + b == 1")
            .ends_with("(changes behaviour: it would break the assertion `a + b == 1`)")
    );
    assert!(title("assert a + b <= 1").ends_with("(keeps liveness and boundedness)"));
    assert!(
        title("implicit place p: a + b >= 1").ends_with("an implicit place must then be renewed)")
    );
}
