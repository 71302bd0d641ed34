//! Writes LoLA's format. A read arc becomes a self-loop, which fires alike.

use super::{NAME_COMMENT, is_name_part};
use crate::formats::export::{Identifiers, names, with_underscores};
use crate::net::{Id, NamedNet, PlaceArc};

const KEYWORDS: &str = "PLACE SAFE MARKING TRANSITION CONSUME PRODUCE STRONG WEAK FAIR SORT FUNCTION VAR GUARD FORMULA ANALYSE";

pub fn write(named: &NamedNet, notes: &mut Vec<String>) -> String {
    let net = &named.net;
    let identifiers = Identifiers::default().assign(names(named), respell);
    let declare = |(identifier, name): (&String, &str)| {
        if identifier == name {
            return identifier.clone();
        }
        let json = serde_json::Value::from(name)
            .to_string()
            .replace("*/", "*\\/");
        format!("{identifier} {NAME_COMMENT}{json} */")
    };
    let declarations: Vec<_> = identifiers.iter().zip(names(named)).map(declare).collect();
    if identifiers
        .iter()
        .zip(names(named))
        .any(|(identifier, name)| identifier != name)
    {
        notes.push(
            "names that LoLA cannot spell are respelt; comments keep the originals for pnet".into(),
        );
    }
    let entries = |entries: &[PlaceArc]| -> String {
        let entry =
            |&PlaceArc {
                 place,
                 weight: count,
             }: &PlaceArc| { format!("{}: {count}", identifiers[place.index()]) };
        entries.iter().map(entry).collect::<Vec<_>>().join(", ")
    };
    let (places, transitions) = declarations.split_at(net.place_count());
    let marked: Vec<_> = net
        .initial()
        .entries()
        .map(|(place, &weight)| PlaceArc { place, weight })
        .filter(|entry| entry.weight > 0)
        .collect();
    let mut text = format!(
        "PLACE\n  {};\n\nMARKING\n  {};\n",
        places.join(",\n  "),
        entries(&marked)
    );
    for (transition, name) in net.transitions().zip(transitions) {
        let pre = entries(net.pre(transition));
        let post = entries(net.post(transition));
        text += &format!("\nTRANSITION {name}\n  CONSUME {pre};\n  PRODUCE {post};\n");
    }
    text
}

fn respell(name: &str) -> String {
    let name = with_underscores(name, |c| is_name_part(c) && !c.is_control());
    let is_keyword = KEYWORDS
        .split(' ')
        .any(|keyword| keyword.eq_ignore_ascii_case(&name));
    if name.is_empty() || is_keyword || name.starts_with("/*") {
        format!("_{name}")
    } else {
        name
    }
}
