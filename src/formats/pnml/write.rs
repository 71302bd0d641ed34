//! Writes a standard place/transition net. Guards and final places, which the standard lacks, are
//! written as PIPE, Tina, ProM and pm4py read them.

use crate::formats::export::{Identifiers, with_underscores};
use crate::formats::markup::escape;
use crate::net::{Id, Label, NamedNet, Node, PlaceArc, Ranking, Spot, Tokens, weight_of};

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
    for (place, id) in net.places().zip(places) {
        let mut labels = appearance(&named.places[place]);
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
    let priorities = net.priorities();
    let has_levels = net.transitions().any(|id| priorities.level(id) > 0);
    for (transition, id) in net.transitions().zip(transitions) {
        let mut labels = appearance(&named.transitions[transition]);
        labels.extend(
            has_levels.then(|| label("priority", &priorities.level(transition).to_string())),
        );
        text += &element("transition", &format!("id=\"{id}\""), &labels);
    }

    let prefix = identifiers.free_prefix("arc");
    let mut count = 0;
    let id_of = |node| match node {
        Node::Place(place) => &places[place.index()],
        Node::Transition(transition) => &transitions[transition.index()],
    };
    let mut arc = |ends: [Node; 2], weight: Tokens, mut labels: Vec<String>| {
        count += 1;
        labels.extend((weight > 1).then(|| label("inscription", &weight.to_string())));
        labels.extend(named.bends.get(&ends).map(|bends| graphics(bends)));
        let [source, target] = ends.map(id_of);
        text += &element(
            "arc",
            &format!("id=\"{prefix}{count}\" source=\"{source}\" target=\"{target}\""),
            &labels,
        );
    };
    let of_type = |kind: &str| vec![format!("<type value=\"{kind}\"/>"), label("arctype", kind)];
    for transition in net.transitions() {
        let own = Node::from(transition);
        for &PlaceArc { place, weight } in net.pre(transition) {
            let read = Some(weight_of(net.reads(transition), place)).filter(|&read| read > 0);
            arc(
                [place.into(), own],
                weight,
                Vec::from_iter(read.map(|read| tool_data("read", read))),
            );
        }
        for &PlaceArc { place, weight } in net.post(transition) {
            arc([own, place.into()], weight, Vec::new());
        }
        for &PlaceArc { place, weight } in net.inhibitors(transition) {
            arc([place.into(), own], weight, of_type("inhibitor"));
        }
    }
    for Ranking { higher, lower } in priorities.rankings() {
        arc([higher.into(), lower.into()], 1, of_type("priority"));
    }
    text += "    </page>\n";

    let marking = |tokens: &[PlaceArc], data: &str| {
        let place = |arc: &PlaceArc| {
            format!(
                "<place idref=\"{}\"><text>{}</text></place>",
                places[arc.place.index()],
                arc.weight
            )
        };
        format!(
            "      <marking>{}{data}</marking>\n",
            tokens.iter().map(place).collect::<String>()
        )
    };
    let finals = named.finals.iter().flatten();
    let finals = finals.map(|&place| {
        marking(
            &[PlaceArc { place, weight: 1 }],
            &tool_data("final", "place"),
        )
    });
    let markings: String = named
        .endings
        .iter()
        .map(|ending| marking(ending, ""))
        .chain(finals)
        .collect();
    if !markings.is_empty() {
        text += &format!("    <finalmarkings>\n{markings}    </finalmarkings>\n");
    }
    text + "  </net>\n</pnml>\n"
}

fn label(name: &str, text: &str) -> String {
    format!("<{name}><text>{text}</text></{name}>")
}

fn appearance(node: &Label) -> Vec<String> {
    let mut labels = vec![label("name", &escape(node.shown()))];
    labels.extend(node.position.map(|spot| graphics(&[spot])));
    labels.extend(
        node.text
            .as_ref()
            .map(|_| tool_data("name", escape(&node.name))),
    );
    if node.is_silent {
        labels.push(r#"<toolspecific tool="ProM" version="6.4" activity="$invisible$"/>"#.into());
    }
    labels
}

fn graphics(spots: &[Spot]) -> String {
    let position = |spot: &Spot| {
        let [x, y] = spot.pixels();
        format!("<position x=\"{x}\" y=\"{y}\"/>")
    };
    format!(
        "<graphics>{}</graphics>",
        spots.iter().map(position).collect::<String>()
    )
}

fn tool_data(name: &str, value: impl std::fmt::Display) -> String {
    format!("<toolspecific tool=\"pnet\" version=\"1\"><{name}>{value}</{name}></toolspecific>")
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
