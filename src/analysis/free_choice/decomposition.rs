//! Splits a free-choice net into marked graph components and routing places (BG sections 2.3, 2.4).
//!
//! A place is serial if it has one consumer and one producer, which has an input of its own. Serial
//! places join transitions into components, and all others route. Linear time.

use crate::analysis::structure::graph::strong_components;
use crate::net::{Id, IdVec, Net, PlaceArc, PlaceId, TransitionArc, TransitionId};

#[derive(Clone, Debug, Default)]
pub struct Decomposition {
    /// In the order of their first transitions.
    pub components: Vec<MarkedGraph>,
    pub routing: Vec<PlaceId>,
    /// The transitions without inputs, which are in no component.
    pub entries: Vec<TransitionId>,
    pub component_of: IdVec<TransitionId, Option<usize>>,
}

#[derive(Clone, Debug, Default)]
pub struct MarkedGraph {
    pub places: Vec<PlaceId>,
    pub transitions: Vec<TransitionId>,
    /// The arcs from routing places. BG's appendix 1 gives each a transition of its own, so a
    /// transition that joins two routing places counts as two inputs.
    pub inputs: Vec<(PlaceId, TransitionId)>,
    /// The transitions that fill a routing place.
    pub outputs: Vec<TransitionId>,
}

/// The producer and the consumer of a serial place.
pub fn serial(net: &Net, place: PlaceId) -> Option<(TransitionId, TransitionId)> {
    match (net.producers(place), net.consumers(place)) {
        (
            &[
                TransitionArc {
                    transition: from, ..
                },
            ],
            &[TransitionArc { transition: to, .. }],
        ) if !net.pre(from).is_empty() => Some((from, to)),
        _ => None,
    }
}

impl Decomposition {
    pub fn of(net: &Net) -> Decomposition {
        let (class, count) = strong_components(net.transition_count(), |node, nth| {
            let id = TransitionId::new(node);
            let &PlaceArc { place, .. } = net
                .post(id)
                .get(nth)
                .or_else(|| net.pre(id).get(nth - net.post(id).len()))?;
            Some(
                serial(net, place)
                    .map(|(from, to)| if from == id { to.index() } else { from.index() }),
            )
        });
        let mut found = Decomposition::default();
        let mut numbers = vec![None; count];
        found.routing = net
            .places()
            .filter(|&place| serial(net, place).is_none())
            .collect();
        for id in net.transitions() {
            if net.pre(id).is_empty() {
                found.entries.push(id);
                found.component_of.push(None);
                continue;
            }
            let number = *numbers[class[id.index()] as usize].get_or_insert(found.components.len());
            found
                .components
                .resize_with(found.components.len().max(number + 1), MarkedGraph::default);
            found.component_of.push(Some(number));
            let component = &mut found.components[number];
            component.transitions.push(id);
            for &PlaceArc { place, .. } in net.pre(id) {
                if serial(net, place).is_some() {
                    component.places.push(place)
                } else {
                    component.inputs.push((place, id))
                }
            }
            component.outputs.extend(
                net.post(id)
                    .iter()
                    .any(|arc| serial(net, arc.place).is_none())
                    .then_some(id),
            );
        }
        for component in found.components.iter_mut() {
            component.places.sort_unstable();
        }
        found
    }

    pub fn is_single_input(&self) -> bool {
        self.components
            .iter()
            .all(|component| component.inputs.len() <= 1)
    }

    pub fn is_routing(&self, place: PlaceId) -> bool {
        self.routing.binary_search(&place).is_ok()
    }
}
