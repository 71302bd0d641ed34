//! Writes `.net`. The places come first, so that they keep their order.

use super::KEYWORDS;
use crate::formats::export::Arcs;
use crate::net::{IdVec, Label, NamedNet, PlaceArc, PlaceId, TransitionId};

pub fn write(named: &NamedNet) -> String {
    let net = &named.net;
    // The braces tell a net without nodes from `.pnet`.
    let mut text = format!("net {}\n", braced(named.name.as_deref().unwrap_or("net")));
    let places: IdVec<PlaceId, String> = named
        .places
        .iter()
        .map(|label| spell(&label.name))
        .collect();
    let label_of = |label: &Label| {
        label
            .text
            .as_ref()
            .map_or(String::new(), |text| format!(" : {}", spell(text)))
    };
    for (place, name) in places.entries() {
        let name = format!("{name}{}", label_of(&named.places[place]));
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
            "tr {}{}{needs} ->{}\n",
            spell(&label.name),
            label_of(label),
            side(&outputs, "*")
        );
    }
    // Each level is put over the next, and Tina takes the transitive closure.
    let priorities = net.priorities();
    let mut ranked: Vec<_> = net.transitions().collect();
    ranked.sort_by_key(|&id| priorities.level(id));
    let list = |ids: &[TransitionId]| {
        Vec::from_iter(ids.iter().map(|&id| spell(&named.transitions[id].name))).join(" ")
    };
    let levels: Vec<_> = ranked
        .chunk_by(|&a, &b| priorities.level(a) == priorities.level(b))
        .collect();
    for pair in levels.windows(2) {
        text += &format!("pr {} > {}\n", list(pair[1]), list(pair[0]));
    }
    for id in net
        .transitions()
        .filter(|&id| !priorities.above(id).is_empty())
    {
        text += &format!("pr {} > {}\n", list(priorities.above(id)), list(&[id]));
    }
    text
}

fn spell(name: &str) -> String {
    let is_bare = !name.is_empty()
        && name
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || matches!(c, '_' | '\''));
    if is_bare
        && !KEYWORDS
            .iter()
            .any(|keyword| keyword.eq_ignore_ascii_case(name))
    {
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
