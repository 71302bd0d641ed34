//! A net with the names of its nodes: what a model or an imported file comes to.

use super::{IdVec, Net, NetBuilder, Node, PlaceId, TransitionId};
use std::sync::Arc;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct NamedNet {
    pub name: Option<String>,
    pub net: Arc<Net>,
    pub places: IdVec<PlaceId, Label>,
    pub transitions: IdVec<TransitionId, Label>,
    /// The places declared final, sorted; `None` if there is no such declaration.
    pub finals: Option<Vec<PlaceId>>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Label {
    /// Unique among all nodes, in NFC, without quotes: `robot arm`, `fork[3]`, `left.load`.
    pub name: String,
    /// The id in an imported file, where it differs from the name.
    pub id: Option<String>,
}

impl NamedNet {
    /// The same nodes with other tokens, capacities or arcs.
    pub fn changed(&self, change: impl FnOnce(&mut NetBuilder)) -> Option<NamedNet> {
        let mut builder = self.net.to_builder();
        change(&mut builder);
        Some(NamedNet {
            net: Arc::new(builder.build().ok()?),
            ..self.clone()
        })
    }

    pub fn label(&self, node: Node) -> &Label {
        match node {
            Node::Place(place) => &self.places[place],
            Node::Transition(transition) => &self.transitions[transition],
        }
    }
}
