//! Unfoldings against nets written out by hand, and guards against trying every binding.

use crate::formats::tests::{assert_refused, imported, read};
use fastrand::Rng;

type Comparison = fn(&usize, &usize) -> bool;

const RING: &str = include_str!("../../../fuzz/seeds/seed.coloured");

/// One transition over variables `v0`, `v1`, … from 0 to `last`, each put into the place `out`.
fn guarded(variables: usize, last: usize, guard: &str) -> String {
    let sort = format!("<finiteintrange start='0' end='{last}'/>");
    let declare = |at| format!("<variabledecl id='v{at}'>{sort}</variabledecl>");
    let declarations: String = (0..variables).map(declare).collect();
    let sum: String = (0..variables).map(variable).collect();
    format!(
        "<pnml><net><declaration><structure>{declarations}</structure></declaration>\
         <place id='out'><type><structure>{sort}</structure></type></place>\
         <transition id='t'><condition><structure>{guard}</structure></condition></transition>\
         <arc source='t' target='out'><hlinscription><structure><add>{sum}</add></structure>\
         </hlinscription></arc></net></pnml>"
    )
}

fn variable(at: usize) -> String {
    format!("<variable refvariable='v{at}'/>")
}

fn element(name: &str, contents: String) -> String {
    format!("<{name}>{contents}</{name}>")
}

fn transitions(text: &str) -> Vec<String> {
    let labels = imported(text).named.transitions;
    labels.iter().map(|label| label.name.clone()).collect()
}

#[test]
fn nodes_become_families_whose_labels_name_the_colours() {
    let text = read(RING);
    for line in [
        "at[0] \"at(a)\" = 1",
        "at[1] \"at(b)\" = 1",
        "at[2] \"at(c)\",",
        "log[2][1] \"log(c, 2)\"",
        "step[0][1] \"step(x=a, n=2)\": at[0] -> at[1] + 2*log[0][1]\n",
        "step[2][1] \"step(x=c, n=2)\": at[2] -> at[0] + 2*log[2][1]\n",
    ] {
        assert!(text.contains(line), "{line}\n{text}");
    }
    assert_eq!(transitions(RING).len(), 2);
}

/// A guard over three variables from 0 to 2, with its value in each of the 27 bindings.
fn random_guard(rng: &mut Rng, depth: usize) -> (String, Vec<bool>) {
    if depth == 0 {
        let [left, right] = [(); 2].map(|()| rng.usize(..3));
        let (shift, steps) = [("successor", 1), ("predecessor", 2)][rng.usize(..2)];
        let tests: [(&str, Comparison); 6] = [
            ("equality", usize::eq),
            ("inequality", usize::ne),
            ("lessthan", usize::lt),
            ("lessthanorequal", usize::le),
            ("greaterthan", usize::gt),
            ("greaterthanorequal", usize::ge),
        ];
        let (name, test) = tests[rng.usize(..6)];
        let holds = |binding: usize| {
            let values = [binding / 9, binding / 3 % 3, binding % 3];
            test(&values[left], &((values[right] + steps) % 3))
        };
        let sides = variable(left) + &element(shift, variable(right));
        return (element(name, sides), (0..27).map(holds).collect());
    }
    let (first, firsts) = random_guard(rng, depth - 1);
    let (second, seconds) = random_guard(rng, depth - 1);
    let name = ["and", "and", "or", "imply", "not"][rng.usize(..5)];
    let holds = |(a, b): (bool, bool)| match name {
        "and" => a && b,
        "or" => a || b,
        "imply" => !a || b,
        _ => !a,
    };
    let operands = if name == "not" {
        first
    } else {
        first + &second
    };
    (
        element(name, operands),
        firsts.into_iter().zip(seconds).map(holds).collect(),
    )
}

#[test]
fn the_bindings_are_those_that_meet_the_guard() {
    for seed in 0..200 {
        let (guard, values) = random_guard(&mut Rng::with_seed(seed), seed as usize % 4);
        let met = (0..27).filter(|&binding| values[binding]);
        let mut expected: Vec<_> = met
            .map(|at| format!("t[{}][{}][{}]", at / 9, at / 3 % 3, at % 3))
            .collect();
        if expected.is_empty() {
            expected.push("t".into());
        }
        assert_eq!(transitions(&guarded(3, 2, &guard)), expected, "{guard}");
    }
}

#[test]
fn a_guard_prunes_before_all_variables_are_bound() {
    let equal = |at| element("equality", variable(at) + &variable(at + 1));
    let chain = element("and", (0..19).map(equal).collect());
    assert_eq!(transitions(&guarded(20, 9, &chain)).len(), 10);
}

#[test]
fn a_transition_without_a_binding_stays_and_cannot_fire() {
    let net = imported(&guarded(1, 2, "<booleanconstant value='false'/>"))
        .named
        .net;
    let enabled = net
        .transitions()
        .map(|id| net.is_enabled(net.initial(), id));
    assert_eq!(Vec::from_iter(enabled), [false]);
}

#[test]
fn what_cannot_be_unfolded_is_named() {
    let range = "<finiteintrange start='0' end='2000000'/>";
    assert_refused(&guarded(1, 2_000_000, "<and/>"), range, "past the limit");
    let successor = "<successor><variable refvariable=\"x\"/></successor>";
    let counter = "<variable refvariable='n'/>";
    assert_refused(&RING.replace(successor, counter), counter, "another sort");
    assert_refused(
        &RING.replace(successor, "<makelist/>"),
        "<makelist/>",
        "not symmetric",
    );
}
