//! PNML (ISO/IEC 15909-2), and the dialects that desktop tools save.
//!
//! `read` streams the XML into lists of nodes and arcs, and `link` joins them by their ids.

mod amount;
mod geometry;
mod greatspn;
mod labels;
mod link;
mod read;
#[cfg(test)]
mod tests;
mod timing;
mod tools;
mod write;

pub use write::write;

use super::draft::{Declared, Draft};
use super::loss::Losses;
use super::xml::{Branch, Value};
use super::{Error, ImportOptions, Span};
use crate::net::{Spot, Tokens};
use std::borrow::Cow;
use std::rc::Rc;

pub fn read<'a>(text: &'a str, options: &ImportOptions) -> Result<Draft<'a>, Error> {
    let mut draft = link::link(read::document(text, options)?, options.net.as_deref())?;
    timing::apply_policy(text, &mut draft.stochastic);
    Ok(draft)
}

#[derive(Default)]
struct Document<'a> {
    nets: Vec<RawNet<'a>>,
    /// TAPAAL's nets are components of one net, joined by the nodes of these names.
    shared: Vec<Cow<'a, str>>,
    has_components: bool,
    /// Of sorts and variables.
    declarations: Vec<Branch<'a>>,
    losses: Losses,
}

/// A `<net>` with all its pages.
#[derive(Default)]
struct RawNet<'a> {
    id: Option<Cow<'a, str>>,
    name: Option<Cow<'a, str>>,
    span: Span,
    is_inactive: bool,
    nodes: Vec<RawNode<'a>>,
    arcs: Vec<RawArc<'a>>,
    endings: Vec<RawEnding<'a>>,
    constants: Vec<String>,
    /// The ids of WoPeD's transitions that a nested net refines.
    refined: Vec<Cow<'a, str>>,
    /// By the index of the arc. Most arcs of a large file have none.
    extras: Vec<(usize, ArcExtras<'a>)>,
    colours: amount::Colours,
    losses: Losses,
    /// What keeps this net from being read. It matters only if this is the net chosen.
    refusal: Option<Error>,
}

impl RawNet<'_> {
    fn has_content(&self) -> bool {
        !self.nodes.is_empty() || self.refusal.is_some()
    }
}

struct RawEnding<'a> {
    tokens: Vec<(Value<'a>, Tokens)>,
    span: Span,
    /// Set where our own writer gave a final place this form.
    is_final_place: bool,
}

#[derive(Default)]
struct ArcExtras<'a> {
    /// The tokens that it only reads.
    read: Option<Tokens>,
    bends: Vec<Spot>,
    /// Unless it counts plain tokens.
    inscription: Option<Rc<Branch<'a>>>,
}

/// The labels of a coloured node that do not count plain tokens.
#[derive(Default)]
struct NodeColours<'a> {
    sort: Option<Branch<'a>>,
    /// A marking or a guard.
    term: Option<Branch<'a>>,
}

struct RawNode<'a> {
    declared: Declared<'a>,
    kind: NodeKind<'a>,
    colours: Option<Box<NodeColours<'a>>>,
    /// In a WoPeD subprocess, which repeats the places around it.
    is_nested: bool,
}

impl<'a> RawNode<'a> {
    fn new(declared: Declared<'a>, kind: NodeKind<'a>) -> Self {
        RawNode {
            declared,
            kind,
            colours: None,
            is_nested: false,
        }
    }
}

enum NodeKind<'a> {
    Place {
        tokens: Tokens,
        capacity: Option<Tokens>,
    },
    Transition(timing::Urgency),
    Reference(Cow<'a, str>),
    /// Left out, with its arcs.
    Dropped,
}

struct RawArc<'a> {
    source: Cow<'a, str>,
    target: Cow<'a, str>,
    weight: Tokens,
    /// Of the start tag. The size limit lets 32 bits do, which counts with millions of arcs.
    span: (u32, u32),
    kind: ArcType,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum ArcType {
    Normal,
    Read,
    Inhibitor,
    /// An arc in each direction.
    Both,
    /// From a transition to one that it outranks.
    Priority,
    Dropped,
}
