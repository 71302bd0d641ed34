//! Writes a standard place/transition net. Guards and final places, which the standard lacks, are
//! written as PIPE, Tina, ProM and pm4py read them.

use crate::formats::export::{Identifiers, with_underscores};
use crate::formats::markup::escape;
use crate::net::{Id, Label, NamedNet, PlaceArc, Tokens, weight_of};

const GRAMMAR: &str = "http://www.pnml.org/version-2009/grammar";

pub fn write(named: &NamedNet) -> String {
    let net = &named.net;
    let mut identifiers = Identifiers::default();
    let labels = named.places.iter().chain(named.transitions.iter());
    let ids = identifiers.assign(
        labels.map(|label| label.id.as_deref().unwrap_or(&label.name)),
        respell,
    );
    let (places, transitions) = ids.split_at(net.place_count());
    let net_id = identifiers.fresh(respell(named.name.as_deref().unwrap_or("net")));
    let page_id = identifiers.fresh("page".into());

    let mut text =
        format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<pnml xmlns=\"{GRAMMAR}/pnml\">\n");
    text += &format!("  <net id=\"{net_id}\" type=\"{GRAMMAR}/ptnet\">\n");
    text.extend(
        named
            .name
            .iter()
            .map(|name| format!("    {}\n", label("name", &escape(name)))),
    );
    text += &format!("    <page id=\"{page_id}\">\n");
    let name = |node: &Label| label("name", &escape(&node.name));
    for (place, id) in net.places().zip(places) {
        let mut labels = vec![name(&named.places[place])];
        labels.extend(
            Some(net.initial()[place])
                .filter(|&n| n > 0)
                .map(|n| label("initialMarking", &n.to_string())),
        );
        labels.extend(net.capacity(place).map(|capacity| match capacity {
            // Other tools take a capacity of 0 for none.
            0 => tool_data("capacity", 0),
            _ => label("capacity", &capacity.to_string()),
        }));
        text += &element("place", &format!("id=\"{id}\""), &labels);
    }
    for (node, id) in named.transitions.iter().zip(transitions) {
        text += &element("transition", &format!("id=\"{id}\""), &[name(node)]);
    }

    let prefix = identifiers.free_prefix("arc");
    let mut count = 0;
    let mut arc = |source: &str, target: &str, weight: Tokens, mut labels: Vec<String>| {
        count += 1;
        labels.extend((weight > 1).then(|| label("inscription", &weight.to_string())));
        text += &element(
            "arc",
            &format!("id=\"{prefix}{count}\" source=\"{source}\" target=\"{target}\""),
            &labels,
        );
    };
    for (transition, id) in net.transitions().zip(transitions) {
        for &PlaceArc { place, weight } in net.pre(transition) {
            let read = Some(weight_of(net.reads(transition), place)).filter(|&read| read > 0);
            arc(
                &places[place.index()],
                id,
                weight,
                read.map(|read| tool_data("read", read))
                    .into_iter()
                    .collect(),
            );
        }
        for &PlaceArc { place, weight } in net.post(transition) {
            arc(id, &places[place.index()], weight, Vec::new());
        }
        for &PlaceArc { place, weight } in net.inhibitors(transition) {
            let types = vec![
                "<type value=\"inhibitor\"/>".into(),
                label("arctype", "inhibitor"),
            ];
            arc(&places[place.index()], id, weight, types);
        }
    }
    text += "    </page>\n";

    if let Some(finals) = &named.finals {
        text += "    <finalmarkings>\n      <marking>\n";
        text.extend(finals.iter().map(|p| {
            format!(
                "        <place idref=\"{}\"><text>1</text></place>\n",
                places[p.index()]
            )
        }));
        text += "      </marking>\n    </finalmarkings>\n";
    }
    text + "  </net>\n</pnml>\n"
}

fn label(name: &str, text: &str) -> String {
    format!("<{name}><text>{text}</text></{name}>")
}

fn tool_data(name: &str, number: Tokens) -> String {
    format!("<toolspecific tool=\"pnet\" version=\"1\"><{name}>{number}</{name}></toolspecific>")
}

fn element(name: &str, attributes: &str, labels: &[String]) -> String {
    match labels {
        [] => format!("      <{name} {attributes}/>\n"),
        _ => format!(
            "      <{name} {attributes}>\n        {}\n      </{name}>\n",
            labels.join("\n        ")
        ),
    }
}

/// An XML id in ASCII, which every tool accepts.
fn respell(name: &str) -> String {
    let id = with_underscores(name, |c| {
        c.is_ascii_alphanumeric() || matches!(c, '_' | '-' | '.')
    });
    if id.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') {
        id
    } else {
        format!("n{id}")
    }
}
