//! One test for each habit of the tools that save PNML.

use crate::formats::ImportOptions;
use crate::formats::tests::{assert_refused, read, read_lossily, read_with};

const NODES: &str = "<place id='p'/><transition id='t'/>";

fn net(contents: &str) -> String {
    format!("<?xml version='1.0'?><!-- a -- b --><pnml><net>{contents}</net></pnml>")
}

fn arc(inside: &str) -> String {
    net(&format!("{NODES}<arc source='p' target='t'>{inside}</arc>"))
}

#[test]
fn labels_become_names_whatever_markup_they_hold() {
    let place = |id, text| {
        format!("<x:place id='{id}'><name><graphics/><text>{text}</text></name></x:place>")
    };
    let places = [
        ("a", " R &amp; D\r\n  lab "),
        ("b", "<![CDATA[<b>]]><!-- c -->"),
        ("c", "twin"),
        ("d", "twin"),
    ];
    let text = net(&places.map(|(id, text)| place(id, text)).concat());
    assert_eq!(
        read(&text),
        "place \"R & D lab\", \"<b>\", c \"twin\", d \"twin\"\n"
    );
}

#[test]
fn references_lead_across_pages_and_parallel_arcs_add_up() {
    let text = net(
        "<page id='1'><arc source='r2' target='u'/><referencePlace id='r2' ref='r1'/></page>\
        <page id='2'><page id='3'><referencePlace id='r1' ref='p'/><place id='p'/></page><transition id='t'/>\
        <referenceTransition id='u' ref='t'/><arc source='p' target='t'/></page>",
    );
    assert_eq!(read(&text), "place p\ntransition t: 2*p ->\n");
    assert_refused(
        &net("<referencePlace id='r' ref='r'/>"),
        "r",
        "leads back to itself",
    );
}

#[test]
fn pipe_counts_tokens_by_colour() {
    let place = |id, marking, capacity| {
        format!(
            "<place id='{id}'><initialMarking><value>{marking}</value></initialMarking>\
                 <capacity><value>{capacity}</value></capacity></place>"
        )
    };
    let plain = place("a", "Default,1,Red,0", 0) + &place("b", "Default,2", 3);
    assert_eq!(read(&net(&plain)), "place a = 1\nplace b = 2 capacity 3\n");
    let coloured = net(&place("a", "Default,1,Red,2", 0));
    assert_refused(&coloured, "Default,1,Red,2", "colour");
    assert!(read_lossily(&coloured).starts_with("place a = 3\n// dropped 1 second token colour"));
    assert_refused(&net(&place("a", "2", 1)), "a", "its capacity is 1");
    assert_refused(&net(&place("a", "1,000", 0)), "1,000", "natural number");
    assert_refused(
        &arc("<inscription><value>Default,#(p)</value></inscription>"),
        "Default,#(p)",
        "marking-dependent",
    );
}

#[test]
fn a_coloured_net_of_dots_alone_is_a_plain_net() {
    let weighing = |colour| {
        arc(&format!(
            "<hlinscription><text>2'dot</text><structure><numberof><subterm><numberconstant value='2'><positive/>\
             </numberconstant></subterm><subterm>{colour}</subterm></numberof></structure></hlinscription>"
        ))
    };
    for dot in ["<dotconstant/>", "<useroperator declaration='dot'/>"] {
        assert_eq!(read(&weighing(dot)), "place p\ntransition t: 2*p ->\n");
    }
    assert_refused(
        &weighing("<variable refvariable='x'/>"),
        "<variable refvariable='x'/>",
        "no variable",
    );
}

#[test]
fn rates_change_nothing_but_priorities_do() {
    let two = |labels: [(&str, u8); 2]| {
        let transition = |(id, (timed, priority))| {
            format!(
                "<transition id='t{id}'><timed><value>{timed}</value></timed>\
                     <priority><value>{priority}</value></priority></transition>"
            )
        };
        net(&labels
            .into_iter()
            .enumerate()
            .map(transition)
            .collect::<String>())
    };
    assert_eq!(
        read(&two([("true", 1), ("true", 2)])),
        read(&two([("false", 1), ("false", 1)]))
    );
    let ranked = read(&two([("false", 1), ("false", 2)]));
    assert_eq!(
        ranked,
        "transition t0: -> priority 1\ntransition t1: -> priority 2\n"
    );
    for labels in [[("true", 1), ("false", 1)], [("true", 7), ("false", 1)]] {
        assert_eq!(
            read(&two(labels)),
            "transition t0: ->\ntransition t1: -> priority 1\n"
        );
    }
}

#[test]
fn prom_puts_immediate_transitions_first_and_marks_silent_ones() {
    let transition = |id: &str, distribution: &str, activity: &str| {
        format!(
            "<transition id='{id}'><toolspecific tool='ProM' activity='{activity}'/>\
             <toolspecific tool='StochasticPetriNet'><property key='priority'>1</property>\
             <property key='distributionType'>{distribution}</property></toolspecific></transition>"
        )
    };
    let both = transition("a", "EXPONENTIAL", "a") + &transition("b", "IMMEDIATE", "$invisible$");
    assert_eq!(
        read(&net(&both)),
        "transition a: ->\nsilent transition b: -> priority 1\n"
    );
}

#[test]
fn nodes_in_an_unknown_wrapper_are_not_passed_over() {
    assert_eq!(
        read(&net(&format!("<nodes>{NODES}</nodes>"))),
        "place p\ntransition t: ->\n"
    );
}

#[test]
fn every_spelling_of_a_special_arc_is_known() {
    for text in [
        arc("<inscription/><type value='inhibitor'/>"),
        arc("<type><text>inhibitor</text></type>"),
        arc("<arctype><text>inhibitor</text></arctype>"),
        net(&format!(
            "{NODES}<arc source='t' target='p' type='tapnInhibitor' inscription='[0,inf)'/>"
        )),
        net(&format!("{NODES}<inhibitorArc source='p' target='t'/>")),
    ] {
        assert_eq!(
            read(&text),
            "place p\ntransition t: -> unless p\n",
            "{text}"
        );
    }
    assert_eq!(
        read(&arc("<type value='test'/>")),
        "place p\ntransition t: -> read p\n"
    );
    assert_eq!(
        read(&arc("<type><text>biflow</text></type>")),
        "place p\ntransition t: p -> p\n"
    );
    assert_refused(&arc("<type value='reset'/>"), "reset", "reset arc");
    assert!(
        read_lossily(&arc("<type value='reset'/>"))
            .contains("transition t: ->\n// dropped 1 reset arc")
    );
    assert_refused(
        &arc("<type value='transfer'/>"),
        "transfer",
        "no arcs of type",
    );
}

#[test]
fn only_the_widest_time_interval_is_no_loss() {
    let timed = |closure, ends| {
        net(&format!(
            "<transition id='t'><delay><interval closure='{closure}'>{ends}</interval></delay></transition>"
        ))
    };
    assert_eq!(
        read(&timed("closed-open", "<cn>0</cn><ci>infty</ci>")),
        "transition t: ->\n"
    );
    assert_refused(
        &timed("open", "<cn>0</cn><ci>infty</ci>"),
        "<interval closure='open'>",
        "time interval",
    );
    assert_refused(
        &timed("closed", "<cn>0</cn><cn>4</cn>"),
        "<interval closure='closed'>",
        "time interval",
    );
}

#[test]
fn final_markings_are_exact() {
    let finals = "<finalmarkings><marking><place idref='p'><text>1</text></place>\
                  <place idref='q'><text>0</text></place></marking></finalmarkings>";
    let places = "<place id='p'/><place id='q'/>";
    assert_eq!(
        read(&net(&format!("{places}{finals}"))),
        "place p, q\nending p\n"
    );
    assert_eq!(
        read(&format!(
            "<pnml><module><net>{places}</net>{finals}</module></pnml>"
        )),
        "place p, q\nending p\n"
    );
}

#[test]
fn a_subprocess_replaces_its_transition() {
    let text = net(
        "<page id='sub'><net><place id='i'/><place id='o'/><transition id='sub_t'/>\
        <arc source='i' target='sub_t'/><arc source='sub_t' target='o'/></net></page>\
        <place id='i'><initialMarking><text>1</text></initialMarking></place><place id='o'/><transition id='sub'/>\
        <arc source='i' target='sub'/><arc source='sub' target='o'/>",
    );
    assert_eq!(
        read(&text),
        "place i = 1\nplace o\ntransition sub_t: i -> o\n"
    );
}

#[test]
fn of_several_nets_one_is_read_and_the_others_are_named() {
    let text = "<pnml><net id='a'><place id='p'/></net><net id='b'><place id='p'/><place id='q'/></net></pnml>";
    assert_eq!(
        read(text),
        "net a\nplace p\n// only the first net is read; `--net ID` reads another: `b`\n"
    );
    assert_eq!(
        read_with(
            text,
            &ImportOptions {
                net: Some("b".into()),
                ..ImportOptions::default()
            }
        ),
        "net b\nplace p, q\n"
    );
}

#[test]
fn tapaal_components_are_joined_by_their_shared_nodes() {
    let component = |id, active| {
        format!(
            "<net id='{id}' active='{active}'><place id='s' name='s' initialMarking='2' invariant='&lt; inf'/>\
                 <transition id='t' name='t'/><arc source='s' target='t' type='timed' weight='N'/></net>"
        )
    };
    let nets = component("a", true) + &component("b", true) + &component("c", false);
    let text = format!(
        "<pnml><shared-place name='s' initialMarking='2'/><constant name='N' value='2'/>{nets}</pnml>"
    );
    assert_eq!(
        read(&text),
        "place s = 2\ntransition a.t \"t\": 2*s ->\ntransition b.t \"t\": 2*s ->\n"
    );
    assert_refused(
        &text.replace("&lt; inf", "&lt;= 4"),
        "&lt;= 4",
        "time invariant",
    );
}

#[test]
fn faults_are_named_where_they_are() {
    assert_refused(&net("<place/>"), "<place/>", "no `id`");
    assert_refused(
        &net("<Place id='p'/>"),
        "<Place id='p'/>",
        "no element `Place`",
    );
    assert_refused(
        &net("<place id='p'/><transition id='p'/>"),
        "p",
        "two nodes have the id",
    );
    assert_refused(
        &net(&format!("{NODES}<arc source='p' target='p'/>")),
        "<arc source='p' target='p'/>",
        "two places",
    );
    assert_refused(
        &net("<arc source='p' target='t'/>"),
        "<arc source='p' target='t'/>",
        "`p`, which is no node",
    );
    assert_refused(
        &arc("<inscription><text>-1</text></inscription>"),
        "-1",
        "natural number",
    );
    assert_refused(
        &arc("<hlinscription><text>x</text></hlinscription>"),
        "x",
        "high-level",
    );
    assert_refused(&net("<page>"), "<", "expected `</page>`, found `</net>`");
    assert_refused("<pnml><net><place id='p'/>", "", "cut short");
    assert_refused(
        "<definitions xmlns='BPMN'/>",
        "<definitions xmlns='BPMN'/>",
        "a BPMN process model",
    );
}

#[test]
fn entities_and_deep_nesting_are_refused() {
    assert_refused(
        "<!DOCTYPE pnml [<!ENTITY e SYSTEM 'other.xml'>]><pnml/>",
        "<!ENTITY",
        "neither expands nor fetches",
    );
    assert_refused(&net(&"<page>".repeat(100_000)), "<page>", "nested deeper");
}
