//! PNML (ISO/IEC 15909-2), and the dialects that desktop tools save.
//!
//! `read` streams the XML into lists of nodes and arcs, and `link` joins them by their ids.

mod amount;
mod dots;
mod labels;
mod link;
mod read;
#[cfg(test)]
mod tests;
mod timing;
mod write;

pub use write::write;

use super::draft::{Declared, Draft};
use super::loss::Losses;
use super::{Error, Span};
use crate::net::Tokens;
use std::borrow::Cow;

pub fn read<'a>(text: &'a str, wanted: Option<&str>) -> Result<Draft<'a>, Error> {
    link::link(read::document(text)?, wanted)
}

#[derive(Default)]
struct Document<'a> {
    nets: Vec<RawNet<'a>>,
    /// TAPAAL's nets are components of one net, joined by the nodes of these names.
    shared: Vec<Cow<'a, str>>,
    has_components: bool,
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
    finals: Vec<(Cow<'a, str>, Span)>,
    /// The ids of WoPeD's transitions that a nested net refines.
    refined: Vec<Cow<'a, str>>,
    /// For each arc that has them, by index: the tokens that it only reads.
    reads: Vec<(usize, Tokens)>,
    colours: amount::Colours,
    timing: timing::Timing,
    losses: Losses,
    /// What keeps this net from being read. It matters only if this is the net chosen.
    refusal: Option<Error>,
}

struct RawNode<'a> {
    declared: Declared<'a>,
    kind: NodeKind<'a>,
    /// In a WoPeD subprocess, which repeats the places around it.
    is_nested: bool,
}

enum NodeKind<'a> {
    Place {
        tokens: Tokens,
        capacity: Option<Tokens>,
    },
    Transition,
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
    Dropped,
}
