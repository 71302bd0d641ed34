//! Proofs that an ordinary net is live: by its rank (STC theorem 52, and Desel's regular nets), or
//! by its siphons and traps (Commoner, for asymmetric choice).

use super::clauses::Clauses;
use super::reduction::Reduction;
use super::refutation::touches;
use super::vectors::combination;
use super::{Fault, ascending, require};
use crate::algebra::Int;
use crate::analysis::{Literal, LiveProof, Vector};
use crate::net::{Id, IdVec, Net, PlaceArc, PlaceId, TransitionId, weight_of};

pub fn check(net: &Net, reductions: &[PlaceId], proof: &LiveProof) -> Result<(), Fault> {
    require(!net.has_guards(), "the net has guards")?;
    let reduced = match reductions {
        [] => None,
        _ => Some(reduced(net, reductions).ok_or("no rule removes one of the places")?),
    };
    let net = reduced.as_ref().unwrap_or(net);
    require(is_ordinary(net), "the net has weights")?;
    match proof {
        LiveProof::Rank {
            weights,
            counts,
            flows,
        } => by_rank(net, weights, counts, flows),
        LiveProof::Siphons { traps, clauses } => by_siphons(net, traps, clauses),
    }
}

/// Ordinary, without guards, and with the same inputs for any two transitions that share one.
pub fn is_free_choice(net: &Net) -> bool {
    let is_free = |place| {
        let mut pairs = net.consumers(place).windows(2);
        pairs.all(|pair| net.pre(pair[0].transition) == net.pre(pair[1].transition))
    };
    !net.has_guards() && is_ordinary(net) && net.places().all(is_free)
}

fn is_ordinary(net: &Net) -> bool {
    let arcs = |id| net.pre(id).iter().chain(net.post(id));
    net.transitions().flat_map(arcs).all(|arc| arc.weight == 1)
}

fn reduced(net: &Net, places: &[PlaceId]) -> Option<Net> {
    let mut reduction = Reduction::of(net)?;
    let is_removed =
        |&place: &PlaceId| place.index() < net.place_count() && reduction.remove(place);
    places.iter().all(is_removed).then(|| reduction.finish())?
}

fn by_rank(
    net: &Net,
    weights: &Vector<PlaceId>,
    counts: &Vector<TransitionId>,
    flows: &[Vector<PlaceId>],
) -> Result<(), Fault> {
    ascending(counts.iter().map(|&(id, _)| id), net.transition_count())?;
    let mut changes = combination(counts, |id| net.effect(id)).into_values();
    require(
        changes.all(|change| change.is_zero()),
        "the firings change the marking",
    )?;
    for flow in flows.iter().chain([weights]) {
        ascending(flow.iter().map(|&(id, _)| id), net.place_count())?;
        let mut changes = combination(flow, |place| net.changes(place)).into_values();
        require(
            changes.all(|change| change.is_zero()),
            "a transition changes a flow's sum",
        )?;
    }
    require(
        covers(weights, net.place_count()) && covers(counts, net.transition_count()),
        "the semiflows do not cover the net",
    )?;

    let mut uses = IdVec::filled(0, net.place_count());
    for &(place, _) in flows.iter().flatten() {
        uses[place] += 1;
    }
    let has_its_own = |flow: &Vector<PlaceId>| {
        flow.iter()
            .any(|(place, weight)| uses[*place] == 1 && !weight.is_zero())
    };
    require(
        flows.iter().all(has_its_own),
        "the flows may depend on each other",
    )?;
    // The rank of a consistent component is never below its clusters less one, so the sum of the
    // ranks settles each.
    let clusters = parts(net, |id| [net.pre(id), &[]]);
    let components = parts(net, |id| [net.pre(id), net.post(id)]);
    require(
        net.place_count() - flows.len() == clusters - components,
        "the rank does not fit the clusters",
    )?;

    let mut empty = siphon_clauses(net);
    for place in net.places().filter(|&place| net.initial()[place] > 0) {
        empty.add(&[-member(place)]);
    }
    require(empty.implies(&[]), "a siphon starts empty")
}

fn by_siphons(net: &Net, traps: &[Vec<PlaceId>], learnt: &[Vec<Literal>]) -> Result<(), Fault> {
    let is_within = |smaller: PlaceId, larger: PlaceId| {
        let mut takers = net.consumers(smaller).iter();
        takers.all(|arc| weight_of(net.pre(arc.transition), larger) > 0)
    };
    for id in net.transitions() {
        let mut inputs: Vec<PlaceId> = net.pre(id).iter().map(|arc| arc.place).collect();
        inputs.sort_by_key(|&place| net.consumers(place).len());
        let is_chain = inputs.windows(2).all(|pair| is_within(pair[0], pair[1]));
        require(is_chain, "the net is not asymmetric choice")?;
    }
    let mut clauses = siphon_clauses(net);
    for trap in traps {
        ascending(trap.iter().copied(), net.place_count())?;
        let mut takers = trap.iter().flat_map(|&place| net.consumers(place));
        require(
            takers.all(|arc| touches(net.post(arc.transition), trap))
                && trap.iter().any(|&place| net.initial()[place] > 0),
            "a set is no marked trap",
        )?;
        clauses.add(&Vec::from_iter(trap.iter().map(|&place| -member(place))));
    }
    let atoms = 1..=net.place_count() + net.transition_count();
    for clause in learnt {
        let is_known = |literal: &Literal| atoms.contains(&(literal.unsigned_abs() as usize));
        require(
            clause.iter().all(is_known) && clauses.implies(clause),
            "a learnt clause does not follow",
        )?;
        clauses.add(clause);
    }
    require(clauses.implies(&[]), "a siphon may hold none of the traps")
}

fn member(place: PlaceId) -> Literal {
    place.index() as Literal + 1
}

/// That the true places form a siphon from which some transition takes. A transition is true only
/// if one of its inputs is.
fn siphon_clauses(net: &Net) -> Clauses {
    let mut clauses = Clauses::new(net.place_count() + net.transition_count());
    for id in net.transitions() {
        let own = (net.place_count() + id.index()) as Literal + 1;
        clauses.add(&Vec::from_iter(
            net.pre(id)
                .iter()
                .map(|arc| member(arc.place))
                .chain([-own]),
        ));
        for arc in net.post(id) {
            clauses.add(&[-member(arc.place), own]);
        }
    }
    let used = net
        .places()
        .filter(|&place| !net.consumers(place).is_empty());
    clauses.add(&Vec::from_iter(used.map(member)));
    clauses
}

fn covers<I>(vector: &[(I, Int)], count: usize) -> bool {
    vector.len() == count && vector.iter().all(|(_, weight)| weight.is_positive())
}

/// How many parts the nodes fall into, if these arcs of each transition join them.
fn parts<'a>(net: &'a Net, arcs: impl Fn(TransitionId) -> [&'a [PlaceArc]; 2]) -> usize {
    let mut parents: Vec<usize> = (0..net.place_count() + net.transition_count()).collect();
    let mut count = parents.len();
    for id in net.transitions() {
        for arc in arcs(id).into_iter().flatten() {
            let [first, second] =
                [arc.place.index(), net.place_count() + id.index()].map(|mut node| {
                    while parents[node] != node {
                        parents[node] = parents[parents[node]];
                        node = parents[node];
                    }
                    node
                });
            count -= usize::from(first != second);
            parents[second] = first;
        }
    }
    count
}
