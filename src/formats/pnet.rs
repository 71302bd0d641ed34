//! Writes `.pnet` as a person would: plain places in lists, and long lines wrapped.

use super::export::{Annotations, Arcs};
use crate::model::{spell_claim, spell_delay, spell_route};
use crate::net::{
    Claim, Condition, Fair, IdVec, Label, NamedNet, PlaceArc, PlaceId, Ranking, Spot,
};
use crate::syntax::{quote, spell, spell_word};

const WIDTH: usize = 100;

pub fn write(named: &NamedNet, annotations: &Annotations) -> String {
    let mut page = Page::default();
    if let Some(name) = &named.name {
        page.start(&format!("net {}", spell_word(name)));
    }
    page.paragraph();
    places(&mut page, named, annotations);
    page.paragraph();
    transitions(&mut page, named, annotations);
    page.paragraph();
    for (&place, route) in annotations.timing.routes.iter() {
        page.start(&spell_route(named, place, route));
    }
    if let Some(finals) = named.finals.as_ref().filter(|finals| !finals.is_empty()) {
        page.list(
            "final",
            finals
                .iter()
                .map(|&place| named.places[place].name.as_str()),
        );
    }
    for ending in &named.endings {
        page.start(if ending.is_empty() {
            "ending 0"
        } else {
            "ending"
        });
        page.sum(named, "", ending);
    }
    if !annotations.uncontrollable.is_empty() {
        let ids = annotations.uncontrollable.iter();
        page.list(
            "uncontrollable",
            ids.map(|&id| named.transitions[id].name.as_str()),
        );
    }
    for strength in [Fair::Weakly, Fair::Strongly] {
        let assumed = annotations
            .fairness
            .iter()
            .filter(|&&(_, fair)| fair == strength);
        page.list(
            strength.statement(),
            assumed.map(|&(id, _)| named.transitions[id].name.as_str()),
        );
    }
    for assertion in annotations.assertions.iter() {
        page.start(&format!("assert {assertion}"));
    }
    for (code, nodes) in &annotations.allows {
        match nodes {
            Some(nodes) => page.list(
                &format!("allow {code}:"),
                nodes.iter().map(|&node| &*named.label(node).name),
            ),
            None => page.start(&format!("allow {code}")),
        }
    }
    page.paragraph();
    let positions = named
        .nodes()
        .filter_map(|node| Some(placing(named.label(node), named.label(node).position?)));
    let bends = named.bends.iter().map(|(ends, spots)| {
        let [source, target] = ends.map(|node| spell(&named.label(node).name));
        let spots: Vec<String> = spots.iter().map(Spot::to_string).collect();
        format!("{source} -> {target} {}", spots.join(" "))
    });
    page.items("layout", positions.chain(bends));
    if page.text.is_empty() {
        page.text
    } else {
        page.text + "\n"
    }
}

/// The `layout` statements that give nodes these positions.
pub fn layout_lines<'a>(positions: impl Iterator<Item = (&'a Label, Spot)>) -> String {
    let mut page = Page::default();
    page.items(
        "layout",
        positions.map(|(label, spot)| placing(label, spot)),
    );
    page.text
}

fn placing(label: &Label, spot: Spot) -> String {
    format!("{} {spot}", spell(&label.name))
}

fn declared(label: &Label) -> String {
    let text = label.text.iter().map(|text| format!(" {}", quote(text)));
    spell(&label.name).into_owned() + &text.collect::<String>()
}

fn places(page: &mut Page, named: &NamedNet, annotations: &Annotations) {
    let net = &named.net;
    let is_implicit = |place: PlaceId| named.places[place].is_implicit;
    let is_plain = |place| {
        net.initial()[place] == 0
            && net.capacity(place).is_none()
            && !is_implicit(place)
            && !annotations.inequalities.contains_key(&place)
    };
    let places: Vec<_> = net.places().collect();
    for run in places.chunk_by(|&a, &b| is_plain(a) && is_plain(b)) {
        let place = run[0];
        if let Some(linear) = annotations.inequalities.get(&place) {
            let role = if is_implicit(place) {
                "implicit"
            } else {
                "control"
            };
            let name = declared(&named.places[place]);
            let claim = Claim::Always(Condition::AtMost(linear.clone()));
            page.start(&format!(
                "{role} place {name}: {}",
                spell_claim(named, &claim)
            ));
            continue;
        }
        let keyword = if is_implicit(place) {
            "implicit place"
        } else {
            "place"
        };
        page.items(
            keyword,
            run.iter().map(|&place| declared(&named.places[place])),
        );
        if net.initial()[place] > 0 {
            page.text += &format!(" = {}", net.initial()[place]);
        }
        if let Some(capacity) = net.capacity(place) {
            page.text += &format!(" capacity {capacity}");
        }
    }
}

fn transitions(page: &mut Page, named: &NamedNet, annotations: &Annotations) {
    let derived: Vec<PlaceId> = annotations.inequalities.keys().copied().collect();
    let written = (!derived.is_empty()).then(|| named.net.to_builder().without_arcs_of(&derived));
    let written = written.and_then(|builder| builder.build().ok());
    let priorities = named.net.priorities();
    let mut outranked = IdVec::filled(Vec::new(), named.transitions.len());
    for Ranking { higher, lower } in priorities.rankings() {
        outranked[higher].push(spell(&named.transitions[lower].name));
    }
    for (transition, label) in named.transitions.entries() {
        let Arcs {
            inputs,
            outputs,
            reads,
        } = Arcs::of(written.as_ref().unwrap_or(&named.net), transition);
        let prefix = if label.is_silent { "silent " } else { "" };
        page.start(&format!("{prefix}transition {}:", declared(label)));
        page.sum(named, "", &inputs);
        page.sum(named, "-> ", &outputs);
        if outputs.is_empty() {
            page.piece("->");
        }
        page.sum(named, "read ", &reads);
        page.sum(named, "unless ", named.net.inhibitors(transition));
        if priorities.level(transition) > 0 {
            page.piece(&format!("priority {}", priorities.level(transition)));
        }
        if !outranked[transition].is_empty() {
            page.piece(&format!(
                "priority over {}",
                outranked[transition].join(", ")
            ));
        }
        if let Some(delay) = spell_delay(&annotations.timing, transition) {
            page.piece(&delay);
        }
    }
}

#[derive(Default)]
struct Page {
    text: String,
    column: usize,
    is_new_paragraph: bool,
}

impl Page {
    fn paragraph(&mut self) {
        self.is_new_paragraph = true;
    }

    fn start(&mut self, line: &str) {
        if !self.text.is_empty() {
            self.text += if self.is_new_paragraph { "\n\n" } else { "\n" };
        }
        self.text += line;
        (self.column, self.is_new_paragraph) = (line.chars().count(), false);
    }

    /// Goes on with the statement, on a new line if this one is full.
    fn piece(&mut self, piece: &str) {
        if self.column + 1 + piece.chars().count() > WIDTH {
            self.start(" ");
        }
        self.append(" ", piece);
    }

    fn append(&mut self, separator: &str, piece: &str) {
        self.text.extend([separator, piece]);
        self.column += separator.len() + piece.chars().count();
    }

    fn sum(&mut self, named: &NamedNet, opening: &str, arcs: &[PlaceArc]) {
        for (index, &PlaceArc { place, weight }) in arcs.iter().enumerate() {
            let sign = if index == 0 { opening } else { "+ " };
            let name = spell(&named.places[place].name);
            let term = if weight == 1 {
                format!("{sign}{name}")
            } else {
                format!("{sign}{weight}*{name}")
            };
            // A line that started with a name could be taken for a statement, were the name a
            // keyword.
            if sign.is_empty() {
                self.append(" ", &term)
            } else {
                self.piece(&term)
            }
        }
    }

    /// As many statements as the names need.
    fn list<'a>(&mut self, keyword: &str, names: impl Iterator<Item = &'a str>) {
        self.items(keyword, names.map(|name| spell(name).into_owned()));
    }

    fn items(&mut self, keyword: &str, items: impl Iterator<Item = String>) {
        for (index, item) in items.enumerate() {
            if index == 0 || self.column + 2 + item.chars().count() > WIDTH {
                self.start(&format!("{keyword} {item}"));
            } else {
                self.append(", ", &item);
            }
        }
    }
}
