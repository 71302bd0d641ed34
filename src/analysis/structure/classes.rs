//! What the arcs alone say: conflict sets, components and net classes. Near-linear.

use super::graph::{strong_components, successor};
use crate::net::{Id, IdVec, Net, PlaceArc, PlaceId, TransitionId, weight_of};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
pub struct Classes {
    pub ordinary: bool,
    pub pure: bool,
    pub state_machine: bool,
    pub marked_graph: bool,
    pub free_choice: bool,
    pub extended_free_choice: bool,
    pub equal_conflict: bool,
    pub asymmetric_choice: bool,
    pub connected: bool,
    pub strongly_connected: bool,
}

/// Two partitions of the transitions.
#[derive(Clone, Debug, Default)]
pub struct Conflicts {
    /// Transitions with the same inputs and weights. One without inputs is alone in its set.
    pub equal: Vec<Vec<TransitionId>>,
    /// Transitions linked by a chain of shared input places.
    pub coupled: Vec<Vec<TransitionId>>,
    pub equal_set_of: IdVec<TransitionId, usize>,
    pub coupled_set_of: IdVec<TransitionId, usize>,
}

#[derive(Clone, Debug, Default)]
pub struct Component {
    pub places: Vec<PlaceId>,
    pub transitions: Vec<TransitionId>,
    pub strongly_connected: bool,
    pub ordinary: bool,
    pub equal_conflict: bool,
    /// Has a node without inputs or without outputs: it is fed from outside, or it ends.
    pub open: bool,
    pub equal_conflict_sets: usize,
    pub coupled_conflict_sets: usize,
    pub rank: Option<usize>,
    pub condition: Option<RankCondition>,
    /// Whether one of its siphons starts without tokens.
    pub has_unmarked_siphon: Option<bool>,
}

/// What the rank theorems say of a component: whether some marking makes it live and bounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RankCondition {
    /// A single node; the theorems do not apply.
    Isolated,
    /// No such marking.
    NotStronglyConnected,
    /// No such marking: some transition is in no T-semiflow.
    Inconsistent,
    /// No such marking: the rank is not below the number of equal conflict sets.
    RankTooHigh,
    /// The necessary condition holds and the sufficient one does not: undecided.
    Necessary,
    /// There is such a marking: the rank is one less than the number of coupled conflict sets.
    Sufficient,
}

pub fn conflicts(net: &Net) -> Conflicts {
    let mut conflicts = Conflicts {
        coupled_set_of: IdVec::filled(usize::MAX, net.transition_count()),
        ..Conflicts::default()
    };
    let mut by_preset = FxHashMap::default();
    let mut visited = IdVec::filled(false, net.place_count());
    for transition in net.transitions() {
        let fresh = conflicts.equal.len();
        let preset = net.pre(transition);
        let set = if preset.is_empty() {
            fresh
        } else {
            *by_preset.entry(preset).or_insert(fresh)
        };
        conflicts.equal.extend((set == fresh).then(Vec::new));
        conflicts.equal[set].push(transition);
        conflicts.equal_set_of.push(set);
        if conflicts.coupled_set_of[transition] != usize::MAX {
            continue;
        }
        let number = conflicts.coupled.len();
        let mut members = vec![transition];
        let mut next = 0;
        conflicts.coupled_set_of[transition] = number;
        while let Some(&member) = members.get(next) {
            next += 1;
            for &PlaceArc { place, .. } in net
                .pre(member)
                .iter()
                .filter(|arc| !std::mem::replace(&mut visited[arc.place], true))
            {
                let rivals = net.consumers(place).iter().map(|arc| arc.transition);
                members.extend(rivals.filter(|&rival| {
                    std::mem::replace(&mut conflicts.coupled_set_of[rival], number) != number
                }));
            }
        }
        members.sort_unstable();
        conflicts.coupled.push(members);
    }
    conflicts
}

/// The components, without their ranks.
pub fn components(net: &Net, conflicts: &Conflicts) -> Vec<Component> {
    let places = net.place_count();
    let nodes = places + net.transition_count();
    let neighbour = |node: usize, nth: usize, both_ways: bool| match node
        .checked_sub(places)
        .map(TransitionId::new)
    {
        None => {
            let backward = if both_ways {
                net.producers(PlaceId::new(node))
            } else {
                &[]
            };
            net.consumers(PlaceId::new(node))
                .iter()
                .chain(backward)
                .nth(nth)
                .map(|arc| Some(places + arc.transition.index()))
        }
        Some(transition) => {
            let backward = if both_ways { net.pre(transition) } else { &[] };
            net.post(transition)
                .iter()
                .chain(backward)
                .nth(nth)
                .map(|arc| Some(arc.place.index()))
        }
    };
    let (weak, count) = strong_components(nodes, |node, nth| neighbour(node, nth, true));
    let (strong, _) = strong_components(nodes, |node, nth| neighbour(node, nth, false));
    let mut components = vec![
        Component {
            strongly_connected: true,
            ordinary: true,
            ..Component::default()
        };
        count
    ];
    let mut first = vec![None; count];
    for node in 0..nodes {
        let component = &mut components[weak[node] as usize];
        component.strongly_connected &=
            *first[weak[node] as usize].get_or_insert(strong[node]) == strong[node];
        if let Some(transition) = node.checked_sub(places).map(TransitionId::new) {
            let pre = net.pre(transition);
            let post = net.post(transition);
            component.transitions.push(transition);
            component.open |= pre.is_empty() || post.is_empty();
            component.ordinary &= pre.iter().chain(post).all(|arc| arc.weight == 1);
            component.equal_conflict_sets +=
                usize::from(conflicts.equal[conflicts.equal_set_of[transition]][0] == transition);
            component.coupled_conflict_sets += usize::from(
                conflicts.coupled[conflicts.coupled_set_of[transition]][0] == transition,
            );
        } else {
            let place = PlaceId::new(node);
            component.places.push(place);
            component.open |= net.producers(place).is_empty() || net.consumers(place).is_empty();
        }
    }
    for part in components.iter_mut() {
        part.equal_conflict = part.equal_conflict_sets == part.coupled_conflict_sets
    }
    components
}

pub fn classes(net: &Net, components: &[Component]) -> Classes {
    let ordinary = components.iter().all(|component| component.ordinary);
    let equal_conflict = components.iter().all(|component| component.equal_conflict);
    let is_only_input = |place| {
        net.consumers(place)
            .iter()
            .all(|arc| net.pre(arc.transition).len() == 1)
    };
    Classes {
        ordinary,
        pure: net.transitions().all(|id| {
            net.pre(id)
                .iter()
                .all(|arc| weight_of(net.post(id), arc.place) == 0)
        }),
        state_machine: ordinary
            && net
                .transitions()
                .all(|id| net.pre(id).len() == 1 && net.post(id).len() == 1),
        marked_graph: ordinary
            && net
                .places()
                .all(|id| net.producers(id).len() == 1 && net.consumers(id).len() == 1),
        free_choice: ordinary
            && net
                .places()
                .all(|id| net.consumers(id).len() <= 1 || is_only_input(id)),
        extended_free_choice: ordinary && equal_conflict,
        equal_conflict,
        asymmetric_choice: equal_conflict || is_asymmetric_choice(net),
        connected: components.len() <= 1,
        strongly_connected: components.len() <= 1
            && components
                .iter()
                .all(|component| component.strongly_connected),
    }
}

/// The consumers of each transition's inputs form a chain by inclusion.
fn is_asymmetric_choice(net: &Net) -> bool {
    let mut checked = FxHashSet::default();
    let mut inputs = Vec::new();
    net.transitions().all(|transition| {
        inputs.clear();
        inputs.extend(net.pre(transition).iter().map(|arc| arc.place));
        inputs.sort_by_key(|&place| net.consumers(place).len());
        inputs.windows(2).all(|pair| {
            !checked.insert((pair[0], pair[1]))
                || net
                    .consumers(pair[0])
                    .iter()
                    .all(|arc| weight_of(net.pre(arc.transition), pair[1]) > 0)
        })
    })
}

/// The strongly connected parts whose transitions have no arc to or from a place outside, and from
/// whose places no other transition takes. Such a part is meant to run for ever once it has tokens.
pub fn closed_parts(net: &Net) -> Vec<Component> {
    let places = net.place_count();
    let (part_of, count) = strong_components(places + net.transition_count(), |node, nth| {
        successor(net, node, nth).map(Some)
    });
    let mut parts = vec![
        Component {
            strongly_connected: true,
            ..Component::default()
        };
        count
    ];
    let part = |place: PlaceId| part_of[place.index()] as usize;
    for place in net.places() {
        parts[part(place)].places.push(place);
    }
    for id in net.transitions() {
        let own = part_of[places + id.index()] as usize;
        parts[own].transitions.push(id);
        parts[own].open |= net
            .pre(id)
            .iter()
            .chain(net.post(id))
            .any(|arc| part(arc.place) != own);
        for arc in net.pre(id).iter().filter(|arc| part(arc.place) != own) {
            parts[part(arc.place)].open = true;
        }
    }
    parts.retain(|part| !part.open && !part.places.is_empty() && !part.transitions.is_empty());
    parts.sort_by_key(|part| part.transitions[0]);
    parts
}
