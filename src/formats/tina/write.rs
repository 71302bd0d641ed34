//! Writes `.net`. The places come first, so that they keep their order.

use super::KEYWORDS;
use crate::formats::export::Arcs;
use crate::net::{IdVec, NamedNet, PlaceArc, PlaceId};

pub fn write(named: &NamedNet) -> String {
    let net = &named.net;
    // The braces tell a net without nodes from `.pnet`.
    let mut text = format!("net {}\n", braced(named.name.as_deref().unwrap_or("net")));
    let places: IdVec<PlaceId, String> = named
        .places
        .iter()
        .map(|label| spell(&label.name))
        .collect();
    for (place, name) in places.entries() {
        text += &match net.initial()[place] {
            0 => format!("pl {name}\n"),
            tokens => format!("pl {name} ({tokens})\n"),
        };
    }
    let side = |arcs: &[PlaceArc], sign: &str| -> String {
        let arc = |&PlaceArc { place, weight }: &PlaceArc| match (sign, weight) {
            ("*", 1) => format!(" {}", places[place]),
            _ => format!(" {}{sign}{weight}", places[place]),
        };
        arcs.iter().map(arc).collect()
    };
    for (transition, label) in named.transitions.entries() {
        let Arcs {
            inputs,
            outputs,
            reads,
        } = Arcs::of(net, transition);
        let needs =
            side(&inputs, "*") + &side(&reads, "?") + &side(net.inhibitors(transition), "?-");
        text += &format!(
            "tr {}{needs} ->{}\n",
            spell(&label.name),
            side(&outputs, "*")
        );
    }
    text
}

fn spell(name: &str) -> String {
    let is_bare = !name.is_empty()
        && name
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || matches!(c, '_' | '\''));
    if is_bare && !KEYWORDS.contains(&name) {
        name.to_owned()
    } else {
        braced(name)
    }
}

fn braced(name: &str) -> String {
    format!(
        "{{{}}}",
        name.replace('\\', "\\\\")
            .replace('{', "\\{")
            .replace('}', "\\}")
    )
}
