//! Tests the tree-sitter grammar against the pest grammar: both must see the same statements and
//! the same tokens.

use super::parse::{self, Rule};
use super::{Tree, ast::Statement};
use std::ops::Range;
use tree_sitter::{Node, Parser, Query};

#[derive(Debug, PartialEq)]
enum Mark {
    Statement(usize),
    Name(Range<usize>),
    Other(Range<usize>),
}

fn by_pest(text: &str) -> Option<Vec<Mark>> {
    let tree = Tree::parse(text);
    let mut marks = Vec::new();
    for entry in tree.entries() {
        marks
            .extend((*entry.statement != Statement::Close).then(|| Mark::Statement(entry.start())));
        for token in parse::tokens(&text[entry.range()]).ok()? {
            let range =
                entry.start() + token.as_span().start()..entry.start() + token.as_span().end();
            match token.as_rule() {
                Rule::implied_times => {}
                Rule::word | Rule::quoted | Rule::function => marks.push(Mark::Name(range)),
                _ => marks.push(Mark::Other(range)),
            }
        }
    }
    tree.errors().next().is_none().then_some(marks)
}

fn by_tree_sitter(text: &str) -> Option<Vec<Mark>> {
    let mut parser = Parser::new();
    parser
        .set_language(&tree_sitter_pnet::LANGUAGE.into())
        .unwrap();
    let tree = parser.parse(text, None).unwrap();
    let mut marks = Vec::new();
    collect(tree.root_node(), &mut marks);
    (!tree.root_node().has_error()).then_some(marks)
}

fn collect(node: Node, marks: &mut Vec<Mark>) {
    for child in node
        .children(&mut node.walk())
        .filter(|child| !child.is_extra() && child.kind() != ";")
    {
        if child.is_named() && matches!(node.kind(), "source_file" | "block") {
            marks.push(Mark::Statement(child.start_byte()));
        }
        match child.kind() {
            "identifier" | "quoted" => marks.push(Mark::Name(child.byte_range())),
            _ if child.child_count() == 0 => marks.push(Mark::Other(child.byte_range())),
            _ => collect(child, marks),
        }
    }
}

#[track_caller]
fn check_accepted(text: &str) {
    let marks = by_pest(text);
    assert!(marks.is_some(), "{text}");
    assert_eq!(by_tree_sitter(text), marks, "{text}");
}

#[test]
fn both_grammars_read_every_example_alike() {
    let examples: Vec<_> = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples"))
        .unwrap()
        .collect();
    assert!(examples.len() >= 9);
    for path in examples.into_iter().map(|entry| entry.unwrap().path()) {
        if path.extension().is_some_and(|ending| ending == "pnet") {
            check_accepted(&std::fs::read_to_string(path).unwrap());
        }
    }
}

#[test]
fn both_grammars_read_the_corners_of_the_language_alike() {
    for keyword in super::Keyword::all().filter(|keyword| !keyword.example().contains('{')) {
        check_accepted(&format!("place a\n  {}", keyword.example()));
    }
    for text in [
        "",
        "\u{FEFF}Place\u{A0}größe = 1_000;\rPLACE “b c” # note\r\nTransition t :\t2a + 3 \"b\\\"\"\r\n\t→ é;",
        "place place, live, capacity capacity 2, p = 2 capacity 3, q = 2 a",
        "transition t: 2 read -> read\ntransition t: -> read c\ntransition t: -> read unless c, d read (1)*e",
        "assert not <= 1 and and > 0 or not not enabled(t)\nassert reachable >= 1\nassert reachable a = -1",
        "assert 1 ≤ sum(2 p[i] for i in 0..2 for j in 0..i if i != j) < 2 and 2 > 1",
        "  transition t: // one\n\n  // two\n    use -> a\n    / 2\n  final a\n    final b",
        "assert mutex(\n  a, b\n)\nmodule m(A, B)\n{ if A > B { place p } else if A < B { } else { place q; } }",
        "use \"a.pnet\"(N = 2) as a\nuse a.m(1, K = 2) as c[0..2, 1]\nsync s = c[i].t for i in 0..2",
        "transition t: delay -> delay delay N + 1\ntransition t: -> delay 2\ntransition t: -> a delay geometric(0.25)",
        "transition t: -> a delay discrete(1: 1/3, N: 2/3)\nroute route: a, b[i] for i in 0..2\nroute p: P/4*a + 0.5 b",
        "assert always >= 0 and next <= 0\nassert always always + 1 <= 0\nassert 2 until <= 4\nassert next (a) >= 1",
        "assert until == 0 until implies >= 0 implies leads_to == 0\nassert a >= 1 leads_to b == N",
        "assert every_run (a >= 1 until not eventually fires(t))\nassert some_run always possibly a == 1",
        "assume weakly_fair weakly_fair, t[i] for i in 0..2\ntransition t: a +\n  assume -> b\nassert lead(2 t + u, u) <= 1",
        "place a[0..2] \"A\" = 1, silent\nsilent transition t \"T\": a -> priority priority N + 1",
        "transition t: -> a read b priority over u, v[i] for i in 0..2\nending ending + 2*a",
        "layout layout (1.5, -2), a[i] -> t (N*3, 4) (5, 6)",
        "transition t: -> 2 servers delay 2.5 servers N\ntransition t: -> a delay exponential(1/3) servers 2\nroute p: race(a, b)",
        "allow dead-transition, deadlock: a.b\n/// Doc.\n//// Rule.\nimplicit place p: ->",
    ] {
        check_accepted(text);
    }
}

#[test]
fn both_grammars_refuse_the_same_faults() {
    for text in [
        "place a,\nplace b",
        "transition t: a\n-> b",
        "place a\n  b",
        "place a place b",
        "if 1 < 2 {",
        "place \"a",
    ] {
        assert_eq!(
            (by_pest(text), by_tree_sitter(text)),
            (None, None),
            "{text}"
        );
    }
}

#[test]
fn the_highlight_query_fits_the_grammar() {
    let query = Query::new(
        &tree_sitter_pnet::LANGUAGE.into(),
        tree_sitter_pnet::HIGHLIGHTS_QUERY,
    )
    .unwrap();
    assert!(query.capture_names().contains(&"keyword"));
    assert!(super::Keyword::all().all(|keyword| {
        tree_sitter_pnet::HIGHLIGHTS_QUERY.contains(&format!("\"{}\"", keyword.word()))
    }));
}
