//! Draws a net as SVG or DOT, and the graph of its markings as SVG.
//!
//! A [`Sketch`] says what is drawn, a [`Drawing`] where, and a [`Scene`] in what state. The token
//! game changes only the scene, so one layout serves all its steps.

mod copies;
mod dot;
mod geometry;
mod grid;
mod label;
mod layered;
mod layout;
mod parts;
mod placed;
mod route;
mod select;
mod sketch;
mod states;
mod svg;
mod tangle;
#[cfg(test)]
mod tests;
mod weights;

pub use dot::dot;
pub(super) use dot::quote;
pub use layout::Drawing;
pub use placed::{MOST_PLACED_LINKS, MOST_PLACED_SHAPES};
pub use select::neighbourhood;
pub use sketch::Sketch;
pub use states::{StateLayout, marking_name};
pub use svg::svg;

use crate::net::{Marking, NamedNet, Node};

/// Which way tokens mostly flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Down,
    Right,
}

pub struct Scene<'a> {
    pub named: &'a NamedNet,
    /// The net that fires, which lacks the implicit places.
    pub net: &'a crate::net::Net,
    pub marking: &'a Marking,
    /// Whether a transition is known to be dead, or a place to be unbounded.
    pub is_faulty: &'a dyn Fn(Node) -> bool,
}

/// Says that a drawing leaves nodes out, if it does.
pub fn caption(sketch: &Sketch, named: &NamedNet) -> Option<String> {
    let centre = &named.label(sketch.centre?).name;
    let shown = sketch.nodes().len();
    let total = named.places.len() + named.transitions.len();
    (shown < total).then(|| {
        format!(
            "{shown} of {total} nodes, around {}",
            label::wrap(centre, 40, 1).concat()
        )
    })
}
