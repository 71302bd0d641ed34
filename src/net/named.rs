//! A net with the names of its nodes: what a model or an imported file comes to.

use super::{Ending, Id, IdVec, Net, NetBuilder, Node, PlaceId, TransitionId};
use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct NamedNet {
    pub name: Option<String>,
    pub net: Arc<Net>,
    pub places: IdVec<PlaceId, Label>,
    pub transitions: IdVec<TransitionId, Label>,
    /// The places declared final, sorted; `None` if there is no such declaration.
    pub finals: Option<Vec<PlaceId>>,
    pub endings: Vec<Ending>,
    pub bends: Bends,
}

/// For the arc from one node to another, the points that it passes.
pub type Bends = BTreeMap<[Node; 2], Vec<Spot>>;

/// A point of a drawing, in hundredths of a pixel. `y` grows downwards.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Spot {
    pub x: i32,
    pub y: i32,
}

impl Spot {
    /// `None` past ten million pixels.
    pub fn new(x: f64, y: f64) -> Option<Spot> {
        let hundredths =
            |pixels: f64| (pixels.abs() <= 1e7).then(|| (100.0 * pixels).round() as i32);
        Some(Spot {
            x: hundredths(x)?,
            y: hundredths(y)?,
        })
    }

    pub fn pixels(self) -> [f64; 2] {
        [self.x, self.y].map(|hundredths| f64::from(hundredths) / 100.0)
    }
}

impl std::fmt::Display for Spot {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let [x, y] = self.pixels();
        write!(out, "({x}, {y})")
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Label {
    /// Unique among all nodes, in NFC, without quotes: `robot arm`, `fork[3]`, `left.load`.
    pub name: String,
    /// The id in an imported file, where it differs from the name.
    pub id: Option<String>,
    /// What its author calls it, where that is not its name. It need not be unique.
    pub text: Option<String>,
    /// Whether a transition stands for no activity that could be observed.
    pub is_silent: bool,
    /// Whether a place is declared `implicit`. Such places come after all others.
    pub is_implicit: bool,
    /// Of its centre.
    pub position: Option<Spot>,
}

impl Label {
    pub fn new(name: String) -> Label {
        Label {
            name,
            ..Label::default()
        }
    }

    /// What a drawing shows.
    pub fn shown(&self) -> &str {
        self.text.as_deref().unwrap_or(&self.name)
    }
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

    /// The net without its implicit places, if it has any. All other nodes keep their ids.
    pub fn without_implicit(&self) -> Option<NamedNet> {
        let count = self.places.partition_point(|label| !label.is_implicit);
        self.places.get(count..).filter(|rest| !rest.is_empty())?;
        let stays = |place: PlaceId| place.index() < count;
        let mut rest = self.clone();
        rest.net = Arc::new(
            self.net
                .to_builder()
                .with_first_places(count)
                .build()
                .ok()?,
        );
        rest.places = self.places.iter().take(count).cloned().collect();
        if let Some(finals) = &mut rest.finals {
            let had_some = !finals.is_empty();
            finals.retain(|&place| stays(place));
            // A `final` that names only implicit places goes with them.
            rest.finals.take_if(|finals| had_some && finals.is_empty());
        }
        for ending in &mut rest.endings {
            ending.retain(|arc| stays(arc.place));
        }
        rest.bends
            .retain(|ends, _| ends.iter().all(|end| end.place().is_none_or(stays)));
        Some(rest)
    }

    pub fn label(&self, node: Node) -> &Label {
        match node {
            Node::Place(place) => &self.places[place],
            Node::Transition(transition) => &self.transitions[transition],
        }
    }

    pub fn label_mut(&mut self, node: Node) -> &mut Label {
        match node {
            Node::Place(place) => &mut self.places[place],
            Node::Transition(transition) => &mut self.transitions[transition],
        }
    }

    /// The places, and then the transitions.
    pub fn nodes(&self) -> impl Iterator<Item = Node> + Clone + use<> {
        let transitions = self.net.transitions().map(Node::Transition);
        self.net.places().map(Node::Place).chain(transitions)
    }
}
