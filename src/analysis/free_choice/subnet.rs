//! Parts of a net, its reverse dual, and the rank theorem's test on them.

use crate::algebra::{Budget, Stop};
use crate::analysis::structure::{Shape, cones, flows};
use crate::net::{Id, IdVec, Net, NetBuilder, Node, PlaceId, TransitionArc, TransitionId};

/// A net whose nodes stand for some of another's, in the same order.
#[derive(Clone, Debug)]
pub struct Subnet {
    pub net: Net,
    pub places: IdVec<PlaceId, PlaceId>,
    pub transitions: IdVec<TransitionId, TransitionId>,
}

impl Subnet {
    /// These places, which are sorted, with all their arcs and transitions.
    pub fn of_places(net: &Net, places: &[PlaceId]) -> Subnet {
        let arcs = places
            .iter()
            .flat_map(|&place| net.producers(place).iter().chain(net.consumers(place)));
        let mut transitions: Vec<TransitionId> = arcs.map(|arc| arc.transition).collect();
        transitions.sort_unstable();
        transitions.dedup();
        let mut builder = NetBuilder::default();
        for _ in transitions.iter() {
            builder.transition();
        }
        let local =
            |id: TransitionId| TransitionId::new(transitions.partition_point(|&other| other < id));
        for &place in places {
            let copy = builder.place(net.initial()[place]);
            for &TransitionArc {
                transition: id,
                weight,
            } in net.producers(place).iter()
            {
                builder.output(local(id), copy, weight);
            }
            for &TransitionArc {
                transition: id,
                weight,
            } in net.consumers(place).iter()
            {
                builder.input(local(id), copy, weight);
            }
        }
        Subnet {
            net: copied(builder),
            places: places.to_vec().into(),
            transitions: transitions.into(),
        }
    }

    pub fn original(&self, node: Node) -> Node {
        match node {
            Node::Place(place) => self.places[place].into(),
            Node::Transition(transition) => self.transitions[transition].into(),
        }
    }

    /// The copy of one of the other net's transitions.
    pub fn copy_of(&self, transition: TransitionId) -> Option<TransitionId> {
        self.transitions
            .binary_search(&transition)
            .ok()
            .map(TransitionId::new)
    }
}

/// Builds a net in which no arc is given twice, so that no weight can grow.
pub(super) fn copied(builder: NetBuilder) -> Net {
    builder
        .build()
        .expect("each arc is a copy of one that fits")
}

/// Places become transitions and transitions places, with the same indices, and every arc turns
/// round. The result has no tokens and no guards (ES section 2.2).
pub fn reverse_dual(net: &Net) -> Net {
    let mut builder = NetBuilder::default();
    for _ in net.transitions() {
        builder.place(0);
    }
    for place in net.places() {
        let dual = builder.transition();
        for &TransitionArc {
            transition: id,
            weight,
        } in net.consumers(place).iter()
        {
            builder.input(dual, PlaceId::new(id.index()), weight);
        }
        for &TransitionArc {
            transition: id,
            weight,
        } in net.producers(place).iter()
        {
            builder.output(dual, PlaceId::new(id.index()), weight);
        }
    }
    copied(builder)
}

pub(super) fn dual(node: Node) -> Node {
    match node {
        Node::Place(place) => TransitionId::new(place.index()).into(),
        Node::Transition(transition) => PlaceId::new(transition.index()).into(),
    }
}

/// Whether the net is extended free choice, connected and well-formed: by the rank theorem,
/// strongly connected, consistent, and of a rank one less than its number of conflict sets.
pub(super) fn is_well_formed(net: &Net, budget: &Budget) -> Result<bool, Stop> {
    let Shape {
        classes, conflicts, ..
    } = Shape::of_graph(net);
    Ok(classes.extended_free_choice
        && classes.strongly_connected
        && net.place_count() > 0
        && flows::p_kernel(net, budget)?.independent.len() + 1 == conflicts.equal.len()
        && cones::t_cone(net, budget)?.widest(budget)?.len() == net.transition_count())
}
