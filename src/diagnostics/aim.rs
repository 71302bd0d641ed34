//! What a fix is for. An aim names nodes and assertions as the text does, so that it means the same
//! in the net that a fix leaves, and for other values of the constants.

use super::{Context, Source};
use crate::analysis::{Property, Verdict};
use crate::net::{Node, PlaceId, TransitionId};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Aim {
    /// The change only has to do no harm.
    Harmless,
    NeverStuck,
    Sound,
    /// The transitions with these names can fire.
    Fire(Vec<String>),
    /// All members of these families are live.
    Live(Vec<String>),
    /// All members of these families are bounded.
    Bounded(Vec<String>),
    /// The claims of the assertion with this text hold.
    Assertion(String),
}

impl Aim {
    pub fn fire(context: &Context, transitions: &[TransitionId]) -> Aim {
        let name = |&id: &TransitionId| context.names.named.transitions[id].name.clone();
        Aim::Fire(transitions.iter().map(name).collect())
    }

    pub fn live(context: &Context, transitions: &[TransitionId]) -> Aim {
        Aim::Live(context.names.stems(transitions))
    }

    pub fn bounded(context: &Context, places: &[PlaceId]) -> Aim {
        Aim::Bounded(context.names.stems(places))
    }

    pub fn assertion(context: &Context, index: usize) -> Aim {
        Aim::Assertion(as_written(context.source, index))
    }

    /// `None` if that is not known.
    pub fn is_reached(&self, context: &Context) -> Option<bool> {
        let facts = context.facts;
        let net = context.net;
        let is_among = |stems: &[String], node: Node| stems.contains(&context.names.stem(node));
        let values: Vec<Option<bool>> = match self {
            Aim::Harmless => Vec::new(),
            Aim::NeverStuck => vec![facts[Property::NeverStuck].value()],
            Aim::Sound => vec![facts[Property::Sound].value()],
            Aim::Fire(names) => {
                let labels = context.names.named.transitions.entries();
                let meant = labels.filter(|(_, label)| names.contains(&label.name));
                meant
                    .map(|(id, _)| facts.transitions[id].dead.value().map(|dead| !dead))
                    .collect()
            }
            Aim::Live(stems) => {
                let meant = net.transitions().filter(|&id| is_among(stems, id.into()));
                let facts = meant.map(|id| &facts.transitions[id]);
                // A member that never fires has a warning of its own, or is meant to be dead.
                facts
                    .filter(|it| !it.dead.holds())
                    .map(|it| it.live.value())
                    .collect()
            }
            Aim::Bounded(stems) => {
                let meant = net.places().filter(|&place| is_among(stems, place.into()));
                meant
                    .map(|place| facts.places[place].bounded.value())
                    .collect()
            }
            Aim::Assertion(text) => {
                let claims = facts.claims.iter().enumerate();
                let meant = claims.filter(|&(index, _)| as_written(context.source, index) == *text);
                meant
                    .map(|(_, verdict): (_, &Verdict)| verdict.value())
                    .collect()
            }
        };
        match values.contains(&Some(false)) {
            true => Some(false),
            false => (!values.contains(&None)).then_some(true),
        }
    }

    /// To follow "would not".
    pub fn wording(&self) -> &'static str {
        match self {
            Aim::Harmless => "be harmless",
            Aim::NeverStuck => "keep the net from getting stuck",
            Aim::Sound => "make the workflow sound",
            Aim::Fire(_) => "let it fire",
            Aim::Live(_) => "keep every part running",
            Aim::Bounded(_) => "limit it",
            Aim::Assertion(_) => "make the assertion hold",
        }
    }
}

/// The text of the assertion that makes the claim with this index. A loop does not change it.
pub fn as_written(source: Source, index: usize) -> String {
    let assertion = &source.assertions()[index];
    match source.model().filter(|_| assertion.listed.is_none()) {
        Some(model) => crate::syntax::one_line(model.text(assertion.span)),
        None => source.assertion_text(index),
    }
}
