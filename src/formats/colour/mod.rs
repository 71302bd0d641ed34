//! Symmetric nets (ISO/IEC 15909-2), read by unfolding: a place for each colour of a place, and a
//! transition for each binding of a transition's variables that meets its guard.
//!
//! `sorts` reads the declarations, `terms` checks and evaluates expressions, `bindings` finds the
//! bindings, and `unfold` builds the net.

mod bindings;
mod sorts;
mod terms;
#[cfg(test)]
mod tests;
mod unfold;

pub use unfold::unfold;

use super::draft::ArcKind;
use super::xml::{Branch, Keep};
use crate::net::{MAX_TOKENS, Node, PlaceId, Tokens, TransitionId};
use std::collections::BTreeMap;
use std::rc::Rc;

/// What a file says beyond its skeleton, which is the net of its nodes and of its arcs for plain
/// tokens.
#[derive(Default)]
pub struct Colouring<'a> {
    pub declarations: Vec<Branch<'a>>,
    sorts: BTreeMap<Node, Branch<'a>>,
    /// The markings of places and the guards of transitions.
    terms: BTreeMap<Node, Branch<'a>>,
    pub arcs: Vec<ColouredArc<'a>>,
    /// In TAPAAL, an inhibitor arc counts the tokens of all colours.
    pub inhibitors_count_all: bool,
}

pub struct ColouredArc<'a> {
    pub kind: ArcKind,
    pub ends: (TransitionId, PlaceId),
    pub term: Rc<Branch<'a>>,
}

impl<'a> Colouring<'a> {
    /// Whether the skeleton is the whole net.
    pub fn is_empty(&self) -> bool {
        self.terms.is_empty() && self.arcs.is_empty()
    }

    pub fn add(&mut self, node: Node, sort: Option<Branch<'a>>, term: Option<Branch<'a>>) {
        self.sorts.extend(sort.map(|sort| (node, sort)));
        self.terms.extend(term.map(|term| (node, term)));
    }
}

/// The parts of an expression that say something.
pub fn keep(element: &str) -> Keep {
    match element {
        "structure" | "subterm" | "declarations" | "def" => Keep::Contents,
        "text" | "name" | "graphics" | "toolspecific" | "positive" | "natural" => Keep::Nothing,
        _ => Keep::Whole,
    }
}

/// The count in a term such as `2'dot`. TAPAAL saves even uncoloured nets so.
pub fn plain_tokens(term: &Branch) -> Option<Tokens> {
    let mut parts = term.children.iter().map(plain_tokens);
    let count = match term.name {
        "add" => parts.try_fold(0, |sum: Tokens, part| sum.checked_add(part?)),
        "numberof" => parts.try_fold(1, |product: Tokens, part| product.checked_mul(part?)),
        "dotconstant" => Some(1),
        "useroperator" => (term.get("declaration")? == "dot").then_some(1),
        "numberconstant" => term.get("value")?.parse().ok(),
        _ => None,
    };
    count.filter(|&count| count <= MAX_TOKENS)
}
