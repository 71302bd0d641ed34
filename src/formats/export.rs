//! Writes a net in a format, or says what that format cannot hold.

use super::error::quote;
use super::{lola, pnet, pnml, tina};
use crate::model::{Assertion, Model, spell_claim};
use crate::net::{
    Fairness, Linear, NamedNet, Net, Node, PlaceArc, PlaceId, Timing, TransitionId, weight_of,
};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// What to do with the guards that the target format lacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Guards {
    MayDrop,
    MustKeep,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Pnet,
    Pnml,
    Tina,
    Lola,
}

/// What a `.pnet` file says about its net. No other format can hold it.
#[derive(Clone, Debug, Default)]
pub struct Annotations {
    /// What each implicit or control place stands for.
    pub inequalities: BTreeMap<PlaceId, Linear>,
    /// Each without the word `assert`.
    pub assertions: Vec<String>,
    /// Each code, for these nodes or for the whole net.
    pub allows: Vec<(String, Option<Vec<Node>>)>,
    pub uncontrollable: Vec<TransitionId>,
    pub fairness: Fairness,
    pub timing: Timing,
}

impl Annotations {
    /// Assertions are spelt from their claims, since their text may use constants that are not
    /// written.
    pub fn of(named: &NamedNet, assertions: &[Assertion], model: Option<&Model>) -> Annotations {
        let assertions = assertions
            .iter()
            .map(|each| spell_claim(named, &each.claim))
            .collect();
        let Some(model) = model else {
            return Annotations {
                assertions,
                ..Annotations::default()
            };
        };
        Annotations {
            inequalities: model
                .inequalities
                .iter()
                .map(|(&place, it)| (place, it.linear.clone()))
                .collect(),
            uncontrollable: model.uncontrollable.clone(),
            fairness: model.fairness.clone(),
            assertions,
            allows: model
                .allows
                .iter()
                .map(|allow| (allow.code.clone(), allow.nodes.clone()))
                .collect(),
            timing: model.timing.clone(),
        }
    }
}

#[derive(Debug)]
pub struct Exported {
    pub text: String,
    /// What the text lacks or spells otherwise. The user must be told.
    pub notes: Vec<String>,
}

/// Fails where the text would fire differently from the net, unless the policy allows that.
pub fn export(
    named: &NamedNet,
    annotations: &Annotations,
    target: Target,
    policy: Guards,
) -> Result<Exported, String> {
    let net = &named.net;
    let mut notes = Vec::new();
    let title = match target {
        Target::Pnet => {
            return Ok(Exported {
                text: pnet::write(named, annotations),
                notes,
            });
        }
        Target::Pnml => "PNML",
        Target::Tina => "Tina's format",
        Target::Lola => "LoLA's format",
    };
    let capped = net
        .places()
        .find(|&place| net.capacity(place).is_some())
        .map(Node::Place);
    let inhibited = net
        .transitions()
        .find(|&transition| !net.inhibitors(transition).is_empty())
        .map(Node::Transition);
    let outranked = net
        .transitions()
        .find(|&id| net.priorities().superiors(id).next().is_some())
        .map(Node::Transition);
    for (node, guards, is_lost) in [
        (capped, "capacities", target != Target::Pnml),
        (inhibited, "inhibitor arcs", target == Target::Lola),
        (outranked, "priorities", target == Target::Lola),
    ] {
        let Some(name) = node.map(|node| quote(&named.label(node).name)) else {
            continue;
        };
        if is_lost && policy == Guards::MustKeep {
            return Err(format!(
                "{title} has no {guards}, and {name} has one; `--lossy` writes the net without them"
            ));
        } else if is_lost {
            notes.push(format!(
                "dropped the {guards}: the net written may do more than the original"
            ));
        } else if target == Target::Pnml {
            notes.push(format!("standard PNML has no {guards}: check that the tool you give this file to reads them"));
        }
    }
    let labels = || named.places.iter().chain(named.transitions.iter());
    for (is_there, what) in [
        (named.finals.is_some(), "final places"),
        (!named.endings.is_empty(), "endings"),
        (labels().any(|label| label.position.is_some()), "positions"),
        (
            labels().any(|label| label.is_silent),
            "marks on silent transitions",
        ),
        (
            labels().any(|label| label.text.is_some()) && target == Target::Lola,
            "labels",
        ),
    ] {
        if is_there && target != Target::Pnml {
            notes.push(format!("{title} has no {what}, so they are left out"));
        }
    }
    if named.endings.iter().any(Vec::is_empty) && target == Target::Pnml {
        notes
            .push("other tools, and pnet too, take a final marking without tokens for none".into());
    }
    if !annotations.assertions.is_empty() {
        notes.push(format!("{title} has no assertions, so they are left out"));
    }
    if named.places.iter().any(|label| label.is_implicit) || !annotations.inequalities.is_empty() {
        notes.push(format!(
            "{title} has no implicit or control places, so they are written as ordinary ones"
        ));
    }
    if !annotations.uncontrollable.is_empty() {
        notes.push(format!(
            "{title} cannot mark transitions as uncontrollable, so that is left out"
        ));
    }
    if !annotations.fairness.is_empty() {
        notes.push(format!(
            "{title} has no assumptions of fairness, so they are left out"
        ));
    }
    if !annotations.timing.is_empty() {
        notes.push(format!(
            "delays and routes are not written in {title}, so the net there is untimed"
        ));
    }
    let is_unwritable = |c: char| match target {
        Target::Pnml => {
            (c < ' ' && !matches!(c, '\t' | '\n' | '\r')) || matches!(c, '\u{fffe}' | '\u{ffff}')
        }
        _ => target == Target::Tina && c.is_control(),
    };
    if let Some(name) = names(named)
        .chain(named.name.as_deref())
        .chain(labels().filter_map(|label| label.text.as_deref()))
        .find(|name| name.contains(is_unwritable))
    {
        return Err(format!(
            "{title} cannot hold the control character in the name {name:?}"
        ));
    }
    let text = match target {
        Target::Lola => lola::write(named, &mut notes),
        Target::Tina => tina::write(named),
        _ => pnml::write(named),
    };
    Ok(Exported { text, notes })
}

/// Of the places, and then of the transitions.
pub(super) fn names(named: &NamedNet) -> impl Iterator<Item = &str> + Clone {
    named
        .places
        .iter()
        .chain(named.transitions.iter())
        .map(|label| label.name.as_str())
}

/// A transition's arcs as a person writes them, with read arcs apart from the rest.
pub(super) struct Arcs {
    pub inputs: Vec<PlaceArc>,
    pub outputs: Vec<PlaceArc>,
    /// With the number of tokens tested, which includes those consumed.
    pub reads: Vec<PlaceArc>,
}

impl Arcs {
    pub fn of(net: &Net, transition: TransitionId) -> Arcs {
        let reads = net.reads(transition);
        let moved = |arcs: &[PlaceArc]| {
            let moved = arcs.iter().map(|&PlaceArc { place, weight }| PlaceArc {
                place,
                weight: weight - weight_of(reads, place),
            });
            moved.filter(|arc| arc.weight > 0).collect()
        };
        Arcs {
            inputs: moved(net.pre(transition)),
            outputs: moved(net.post(transition)),
            reads: reads
                .iter()
                .map(|&PlaceArc { place, .. }| PlaceArc {
                    place,
                    weight: weight_of(net.pre(transition), place),
                })
                .collect(),
        }
    }
}

/// Hands out identifiers for a format that cannot spell every name.
#[derive(Default)]
pub(super) struct Identifiers {
    taken: FxHashSet<String>,
    last_numbers: FxHashMap<String, usize>,
}

impl Identifiers {
    /// Keeps each name that `respell` leaves as it is. The others follow, so that none takes its
    /// place.
    pub fn assign<'a>(
        &mut self,
        names: impl Iterator<Item = &'a str> + Clone,
        respell: fn(&str) -> String,
    ) -> Vec<String> {
        let kept: Vec<_> = names
            .clone()
            .map(|name| respell(name) == name && self.taken.insert(name.into()))
            .collect();
        names
            .zip(kept)
            .map(|(name, is_kept)| {
                if is_kept {
                    name.into()
                } else {
                    self.fresh(respell(name))
                }
            })
            .collect()
    }

    pub fn fresh(&mut self, wish: String) -> String {
        let mut identifier = wish.clone();
        while !self.taken.insert(identifier.clone()) {
            let number = self.last_numbers.entry(wish.clone()).or_insert(1);
            *number += 1;
            identifier = format!("{wish}_{number}");
        }
        identifier
    }

    /// A prefix that starts no identifier given so far.
    pub fn free_prefix(&self, wish: &str) -> String {
        let underscores = |id: &String| {
            Some(
                id.strip_prefix(wish)?
                    .bytes()
                    .take_while(|&byte| byte == b'_')
                    .count()
                    + 1,
            )
        };
        wish.to_owned() + &"_".repeat(self.taken.iter().filter_map(underscores).max().unwrap_or(0))
    }
}

/// Keeps the characters that `is_part` accepts, with one `_` for each run of the others.
pub(super) fn with_underscores(name: &str, is_part: impl Fn(char) -> bool) -> String {
    name.split(|c| !is_part(c))
        .filter(|part| !part.is_empty())
        .collect::<Vec<_>>()
        .join("_")
}
