//! Temporal assertions, property files and the graph of the markings, from the command line.

use crate::process::{folder, pnet, pnet_in};
use serde_json::{Value, json};

const RING: &str = "place p = 1, q\ntransition t: p -> q\ntransition u: q -> p\n";
const PROPERTIES: &str = include_str!("../../fuzz/seeds/seed.properties");

fn of_assertions(report: &Value, key: &str) -> Value {
    let assertions = report["assertions"].as_array().unwrap().iter();
    assertions.map(|each| each[key].clone()).collect()
}

#[test]
fn a_property_file_adds_its_formulas_in_order_to_every_command() {
    let net = format!("{RING}assert safe\n");
    let files = folder(&[("n.pnet", &net), ("p.xml", PROPERTIES)]);
    let run =
        |arguments: &str| pnet_in(files.path(), &format!("{arguments} --properties p.xml"), "");
    let report = run("analyze n.pnet --only assertions --format json --certificate c.json").json();
    assert_eq!(
        of_assertions(&report, "holds"),
        json!([true, true, true, false])
    );
    assert_eq!(
        of_assertions(&report, "id"),
        json!([null, "a-LTL-0", "a-CTL-1", "a-2"])
    );
    assert_eq!(run("verify n.pnet c.json").status, 0);

    let checked = run("check n.pnet --format json");
    let found = &checked.json()[0];
    assert_eq!(
        (checked.status, &found["file"], &found["line"]),
        (1, &json!("p.xml"), &json!(14))
    );

    let converted = run("convert n.pnet --to pnet").stdout;
    let again = pnet("analyze - --format json", &converted).json();
    for key in ["text", "holds"] {
        assert_eq!(of_assertions(&again, key), of_assertions(&report, key));
    }
}

#[test]
fn a_faulty_property_file_is_refused_with_its_cause() {
    let deep = format!(
        "{}<true/>{}",
        "<negation>".repeat(5000),
        "</negation>".repeat(5000)
    );
    for (old, new, cause) in [
        (">t<", ">gone<", "the net has no transition `gone`"),
        (">2<", ">2.5<", "expected a whole number"),
        ("<true/>", "<maybe/>", "found `<maybe>`"),
        (
            "<true/>",
            "<place-bound><place>p</place></place-bound>",
            "asks for a number",
        ),
        (
            "<true/>",
            "<globally><true/></globally>",
            "neither LTL nor CTL",
        ),
        (
            "<deadlock/>",
            "",
            "must hold 1 of its operands, and holds 0",
        ),
        ("<true/>", &deep, "nested deeper"),
        ("</property-set>", "", "ends"),
        ("property-set", "pnml", "this is no property file"),
    ] {
        let files = folder(&[("p.xml", &PROPERTIES.replace(old, new))]);
        let output = pnet_in(files.path(), "analyze - --properties p.xml", RING);
        assert_eq!((output.status, &*output.stdout), (2, ""), "{cause}");
        assert!(
            output.stderr.contains(cause) && output.stderr.contains("p.xml"),
            "{}",
            output.stderr
        );
    }
}

#[test]
fn the_report_has_cycles_values_congruences_and_the_number_of_markings() {
    let text = "place on = 1, free = 6, full\ntransition tick: on -> on\ntransition put: 2*free -> 2*full\ntransition take: 2*full -> 2*free
assert eventually full >= 2\nassert full == 1 leads_to free == 0\nassert distance(put, take) <= 9";
    let report = pnet("analyze - --format json --budget 60", text).json();
    assert_eq!(of_assertions(&report, "holds"), json!([false, true, true]));
    let [starved, vacuous, distance] = [0, 1, 2].map(|at| &report["assertions"][at]);
    assert_eq!(
        (&starved["cycle"], &starved["holds_if_fair"]),
        (&json!(["tick"]), &json!("weakly"))
    );
    assert_eq!(vacuous["vacuous"], true);
    assert_eq!(distance["value"]["exact"], 3);
    assert_eq!(report["state_space"]["markings"], 4);
    let even = json!({"weights": {"full": 1}, "modulus": 2, "remainder": 0});
    assert!(
        report["modulo_invariants"]
            .as_array()
            .unwrap()
            .contains(&even)
    );
}

#[test]
fn the_graph_is_written_in_each_format() {
    let text = "place a = 2, \"<b>\"\ntransition \"t&\": a -> \"<b>\"";
    let graph = |format: &str| pnet(&format!("graph - --format {format}"), text);
    let json = graph("json").json();
    assert_eq!(
        json["markings"][2],
        json!({"tokens": {"<b>": 2}, "dead": true})
    );
    assert_eq!(
        json["edges"][1],
        json!({"from": 1, "transition": "t&", "to": 2})
    );
    assert_eq!(
        graph("aut").stdout,
        "des (0, 2, 3)\n(0, \"t&\", 1)\n(1, \"t&\", 2)\n"
    );
    assert_eq!(graph("dot").stdout.matches(" -> ").count(), 2);
    let svg = graph("svg").stdout;
    assert!(
        svg.contains("&lt;b&gt;") && svg.contains("t&amp;") && !svg.contains("<b>"),
        "{svg}"
    );
}

#[test]
fn an_unbounded_net_gets_its_coverability_graph_and_a_large_one_a_message() {
    let unbounded = pnet("graph - --format json", "place p\ntransition t: -> p");
    assert_eq!(unbounded.json()["kind"], "coverability");
    assert_eq!(unbounded.json()["markings"][1]["tokens"]["p"], "unbounded");
    assert!(unbounded.stderr.contains("coverability graph"));

    let large = "place p = 500\ntransition t: p ->";
    for (flags, cause) in [
        ("", "too large to draw"),
        ("--format aut --max-markings 9", "more than 9 markings"),
    ] {
        let refused = pnet(&format!("graph - {flags}"), large);
        assert!(
            refused.status == 2 && refused.stderr.contains(cause),
            "{}",
            refused.stderr
        );
    }
}

#[test]
fn a_proof_by_parity_is_rechecked() {
    let text = "place buffer\ntransition put: -> 2*buffer\ntransition take: 2*buffer ->\nassert buffer != 1";
    let files = folder(&[("n.pnet", text)]);
    let run = |arguments| pnet_in(files.path(), arguments, "");
    run("analyze n.pnet --only assertions --budget 60 --certificate c.json");
    let status = run("verify n.pnet c.json --strict").status;
    let path = files.path().join("c.json");
    let written = std::fs::read_to_string(&path).unwrap();
    std::fs::write(&path, written.replace("\"modulus\":2", "\"modulus\":4")).unwrap();
    assert_eq!((status, run("verify n.pnet c.json").status), (0, 1));
}
