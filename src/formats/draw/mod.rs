//! Draws a net as SVG or DOT, and the graph of its markings as SVG.
//!
//! A [`Sketch`] says what is drawn, a [`Layout`] where, and a [`Scene`] in what state. The token
//! game changes only the scene, so one layout serves all its steps.

mod dot;
mod label;
mod layout;
mod route;
mod select;
mod sketch;
mod states;
mod svg;
#[cfg(test)]
mod tests;
mod weights;

pub use dot::dot;
pub(super) use dot::quote;
pub use layout::Layout;
pub use select::neighbourhood;
pub use sketch::Sketch;
pub use states::{StateLayout, marking_name};
pub use svg::svg;

use crate::net::{Marking, NamedNet, Node};

/// Which way tokens mostly flow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Direction {
    #[default]
    Down,
    Right,
}

pub struct Scene<'a> {
    pub named: &'a NamedNet,
    pub marking: &'a Marking,
    /// Whether a transition is known to be dead, or a place to be unbounded.
    pub is_faulty: &'a dyn Fn(Node) -> bool,
}

/// Says that a drawing leaves nodes out, if it does.
pub fn caption(sketch: &Sketch, named: &NamedNet) -> Option<String> {
    let centre = &named.label(sketch.centre?).name;
    let shown = sketch.shapes.len();
    let total = named.places.len() + named.transitions.len();
    (shown < total).then(|| {
        format!(
            "{shown} of {total} nodes, around {}",
            label::wrap(centre, 40, 1).concat()
        )
    })
}
