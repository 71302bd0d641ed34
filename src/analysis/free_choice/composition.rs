//! The design errors of composition (ES section 5).
//!
//! A free-choice synchronisation of two well-formed nets is ill-formed exactly when it has a
//! synchronic mismatch or a killing choice (theorem 5.8). A fusion is a synchronisation of the
//! reverse duals, where the two are called place mismatch and killing joint.
//!
//! A part is given by its places, and has all their transitions. The parts are the modules, or
//! else the state machines that the net splits into. They are joined one by one, and as a later
//! part cannot mend a fault (proposition 5.2), bisection finds the first that does not fit. Naming
//! the error takes a linear program for each shared transition.

use super::covers::t_component;
use super::subnet::{Subnet, dual, is_well_formed, reverse_dual};
use crate::algebra::{Budget, Cone, Int, RayLimits, Stop, Variable};
use crate::analysis::structure::cones;
use crate::analysis::structure::incidence::{place_rows, support, typed};
use crate::net::{Id, IdVec, Net, Node, PlaceArc, PlaceId, TransitionArc, TransitionId};
use std::collections::{BTreeMap, VecDeque};

const SEMIFLOWS: RayLimits = RayLimits {
    count: 500,
    effort: 1_000_000,
};

/// The instances of modules that a net is made of. Empty for a flat net.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Modules {
    /// For each instance, the one that it is in.
    pub parents: Vec<Option<u32>>,
    /// For each node, its innermost instance.
    pub places: IdVec<PlaceId, Option<u32>>,
    pub transitions: IdVec<TransitionId, Option<u32>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Miscomposition {
    /// Two well-formed parts: their places for a synchronisation, their transitions for a fusion.
    pub parts: [Vec<Node>; 2],
    /// The instances in each part, with `None` for the file's own nodes. Empty for a flat net.
    pub modules: [Vec<Option<u32>>; 2],
    pub clash: Clash,
}

/// For a fusion, read places for transitions, and P-components for T-components.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Clash {
    /// The index of the part that has a T-component with `kept` and without `missed`.
    pub part: usize,
    /// Two transitions that both parts share.
    pub kept: Node,
    pub missed: Node,
    /// For a killing choice, the private place at which a path leaves that T-component for
    /// `missed`. Without one it is a mismatch: the other part has no such T-component.
    pub killer: Option<Node>,
}

/// `whole` is an ill-formed component. The result is in the ids of the net that it comes from.
pub(super) fn find(
    whole: &Subnet,
    modules: &Modules,
    budget: &Budget,
) -> Result<Option<Miscomposition>, Stop> {
    let nets = [(false, &whole.net), (true, &reverse_dual(&whole.net))];
    let original =
        |is_dual: bool, node: Node| whole.original(if is_dual { dual(node) } else { node });
    let restored = |is_dual: bool, mut found: Miscomposition| {
        let Clash {
            kept,
            missed,
            killer,
            ..
        } = &mut found.clash;
        for node in found
            .parts
            .iter_mut()
            .flatten()
            .chain([kept, missed])
            .chain(killer)
        {
            *node = original(is_dual, *node);
        }
        found
    };
    for depth in 1..=(0..modules.parents.len() as u32)
        .map(|instance| modules.path(Some(instance)).len())
        .max()
        .unwrap_or(0)
    {
        for (is_dual, net) in nets {
            let mut groups = BTreeMap::<_, Vec<PlaceId>>::new();
            for place in net.places() {
                groups
                    .entry(modules.at_depth(original(is_dual, place.into()), depth))
                    .or_default()
                    .push(place);
            }
            let (owners, parts): (Vec<_>, Vec<_>) = groups.into_iter().unzip();
            if let Some(found) = first_misfit(net, &parts, &owners, budget)? {
                return Ok(Some(restored(is_dual, found)));
            }
        }
    }
    for (is_dual, net) in nets {
        if let Some(found) = first_misfit(net, &state_machines(net, budget)?, &[], budget)? {
            return Ok(Some(restored(is_dual, found)));
        }
    }
    Ok(None)
}

impl Modules {
    /// An instance and those around it, innermost first.
    fn path(&self, instance: Option<u32>) -> Vec<u32> {
        std::iter::successors(instance, |&inner| self.parents[inner as usize]).collect()
    }

    fn at_depth(&self, node: Node, depth: usize) -> Option<u32> {
        let path = self.path(match node {
            Node::Place(place) => self.places[place],
            Node::Transition(transition) => self.transitions[transition],
        });
        path.get(path.len().saturating_sub(depth)).copied()
    }
}

/// Whether each transition of these places, which are sorted, takes one token from them and gives
/// one.
pub(super) fn is_state_machine(net: &Net, places: &[PlaceId]) -> bool {
    let moves_one = |arcs: &[PlaceArc]| {
        arcs.iter()
            .filter(|arc| places.binary_search(&arc.place).is_ok())
            .map(|arc| arc.weight)
            .eq([1])
    };
    let mut arcs = places
        .iter()
        .flat_map(|&place| net.consumers(place).iter().chain(net.producers(place)));
    arcs.all(|arc| moves_one(net.pre(arc.transition)) && moves_one(net.post(arc.transition)))
}

/// P-components that cover the net, or none.
fn state_machines(net: &Net, budget: &Budget) -> Result<Vec<Vec<PlaceId>>, Stop> {
    let semiflows = cones::semiflows::<PlaceId>(&cones::p_cone(net, budget)?, SEMIFLOWS, budget);
    let mut machines: Vec<Vec<_>> = semiflows
        .vectors
        .iter()
        .map(|flow| flow.iter().map(|&(place, _)| place).collect())
        .collect();
    machines.sort_unstable();
    let mut covered = IdVec::filled(false, net.place_count());
    let mut adds = |places: &[PlaceId]| {
        places
            .iter()
            .filter(|&&place| !std::mem::replace(&mut covered[place], true))
            .count()
            > 0
    };
    machines.retain(|places| is_state_machine(net, places) && adds(places));
    Ok(if covered.contains(&false) {
        Vec::new()
    } else {
        machines
    })
}

/// The parts cover the net, which is ill-formed. `owners` has an entry for each, or none at all.
fn first_misfit(
    net: &Net,
    parts: &[Vec<PlaceId>],
    owners: &[Option<u32>],
    budget: &Budget,
) -> Result<Option<Miscomposition>, Stop> {
    if parts.len() < 2 {
        return Ok(None);
    }
    for part in parts {
        if !is_well_formed(&Subnet::of_places(net, part).net, budget)? {
            return Ok(None);
        }
    }
    let order = connected_order(net, parts);
    let union = |chosen: &[usize]| {
        let mut places: Vec<PlaceId> = chosen
            .iter()
            .flat_map(|&part| parts[part].iter().copied())
            .collect();
        places.sort_unstable();
        places.dedup();
        places
    };
    let mut good = 1;
    let mut bad = order.len();
    while good + 1 < bad {
        let middle = good.midpoint(bad);
        let fits = is_well_formed(
            &Subnet::of_places(net, &union(&order[..middle])).net,
            budget,
        )?;
        (good, bad) = if fits { (middle, bad) } else { (good, middle) };
    }
    let chosen = [&order[..good], &order[good..bad]];
    let places = chosen.map(union);
    Ok(
        clash(net, [&places[0], &places[1]], budget)?.map(|clash| Miscomposition {
            parts: places.map(|places| places.into_iter().map(Node::from).collect()),
            modules: chosen.map(|chosen| {
                chosen
                    .iter()
                    .filter_map(|&part| owners.get(part).copied())
                    .collect()
            }),
            clash,
        }),
    )
}

/// The indices of the parts, so that each shares a transition with an earlier one.
fn connected_order(net: &Net, parts: &[Vec<PlaceId>]) -> Vec<usize> {
    let transitions = |part: usize| {
        parts[part]
            .iter()
            .flat_map(|&place| net.consumers(place))
            .map(|arc| arc.transition)
    };
    let mut users: IdVec<TransitionId, Vec<usize>> =
        IdVec::filled(Vec::new(), net.transition_count());
    for part in 0..parts.len() {
        for id in transitions(part) {
            users[id].push(part);
        }
    }
    let mut order = vec![0];
    let mut seen = vec![false; parts.len()];
    let mut next = 0;
    seen[0] = true;
    while let Some(&part) = order.get(next) {
        next += 1;
        let neighbours = transitions(part).flat_map(|id| std::mem::take(&mut users[id]));
        order.extend(neighbours.filter(|&other| !std::mem::replace(&mut seen[other], true)));
    }
    order
}

/// The design error between two well-formed parts of an extended free-choice net, if there is one.
pub(super) fn clash(
    net: &Net,
    parts: [&[PlaceId]; 2],
    budget: &Budget,
) -> Result<Option<Clash>, Stop> {
    let parts = parts.map(|places| Subnet::of_places(net, places));
    // Each shared transition, by its id in either part.
    let shared: Vec<[TransitionId; 2]> = parts[0]
        .transitions
        .entries()
        .filter_map(|(first, &id)| Some([first, parts[1].copy_of(id)?]))
        .collect();
    let is_shared: [IdVec<TransitionId, bool>; 2] = [0, 1].map(|part| {
        parts[part]
            .transitions
            .iter()
            .map(|&id| parts[1 - part].copy_of(id).is_some())
            .collect()
    });
    let named = |part: usize, kept: TransitionId, missed: TransitionId, killer: Option<PlaceId>| {
        let original = |node: Node| parts[part].original(node);
        Clash {
            part,
            kept: original(kept.into()),
            missed: original(missed.into()),
            killer: killer.map(|at| original(at.into())),
        }
    };
    let killing = |part: usize, component: &[TransitionId]| {
        let (kept, killer, missed) = killing_choice(&parts[part].net, component, &is_shared[part])?;
        Some(named(part, kept, missed, Some(killer)))
    };
    let mut killer = None;
    for missed in &shared {
        let without = |part: usize| repeatable_without(&parts[part].net, missed[part], budget);
        let repeats = [without(0)?, without(1)?];
        for kept in &shared {
            match [0, 1].map(|part| repeats[part][kept[part]]) {
                [false, false] => {}
                [true, true] if killer.is_some() => {}
                [true, true] => {
                    budget.check()?;
                    killer = (0..2).find_map(|part| {
                        killing(
                            part,
                            &t_component(
                                &parts[part].net,
                                kept[part],
                                |id| repeats[part][id],
                                |_| false,
                            ),
                        )
                    });
                }
                [_, second] => {
                    let part = usize::from(second);
                    return Ok(Some(named(part, kept[part], missed[part], None)));
                }
            }
        }
    }
    // Where the parts also share choices, the T-components above may be left only at those.
    for (index, part) in parts.iter().enumerate() {
        if killer.is_none() {
            let semiflows = cones::semiflows::<TransitionId>(
                &cones::t_cone(&part.net, budget)?,
                SEMIFLOWS,
                budget,
            );
            let mut components = semiflows
                .vectors
                .iter()
                .map(|flow| flow.iter().map(|&(place, _)| place).collect::<Vec<_>>());
            killer = components.find_map(|component| killing(index, &component));
        }
    }
    Ok(killer)
}

/// The transitions that can fire without limit while this one does not: those in a T-semiflow
/// without it.
fn repeatable_without(
    net: &Net,
    missed: TransitionId,
    budget: &Budget,
) -> Result<IdVec<TransitionId, bool>, Stop> {
    let mut rows = place_rows(net);
    rows.push(vec![(missed.index() as Variable, Int::ONE)]);
    let widest = Cone::new(rows, net.transition_count(), budget)?.widest(budget)?;
    Ok(support(&typed(widest, usize::MAX), net.transition_count()))
}

/// ES definition 5.6 for one T-component: a shared transition in it, a private place of it, and a
/// shared transition that a path from there reaches without meeting the component again.
fn killing_choice(
    net: &Net,
    component: &[TransitionId],
    is_shared: &IdVec<TransitionId, bool>,
) -> Option<(TransitionId, PlaceId, TransitionId)> {
    let kept = component.iter().copied().find(|&id| is_shared[id])?;
    let places = || {
        component
            .iter()
            .flat_map(|&id| net.pre(id))
            .map(|arc| arc.place)
    };
    let mut seen = IdVec::filled(false, net.place_count());
    for place in places() {
        seen[place] = true;
    }
    // Both parts make a choice together if they share its transitions, even with a place each.
    let is_private = |&place: &PlaceId| {
        net.consumers(place)
            .iter()
            .all(|arc| !is_shared[arc.transition])
    };
    let mut pending: VecDeque<_> = places()
        .filter(is_private)
        .map(|place| (place, place))
        .collect();
    while let Some((start, place)) = pending.pop_front() {
        for &TransitionArc { transition, .. } in net
            .consumers(place)
            .iter()
            .filter(|arc| component.binary_search(&arc.transition).is_err())
        {
            if is_shared[transition] {
                return Some((kept, start, transition));
            }
            let fresh = net
                .post(transition)
                .iter()
                .filter(|arc| !std::mem::replace(&mut seen[arc.place], true));
            pending.extend(fresh.map(|arc| (start, arc.place)));
        }
    }
    None
}
