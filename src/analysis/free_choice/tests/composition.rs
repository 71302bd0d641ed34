//! That a composition of two well-formed nets is ill-formed exactly when an error is named.

use super::{nets, well_formed};
use crate::algebra::Budget;
use crate::analysis::free_choice::composition::{Modules, clash, find};
use crate::analysis::free_choice::{Subnet, reverse_dual};
use crate::analysis::structure::Shape;
use crate::analysis::tests::nets::Sketch;
use crate::analysis::tests::seeds;
use crate::net::{Id, Net, PlaceId, TransitionId};
use fastrand::Rng;

/// The second net's nodes come after the first one's. Twins that are joined at the same nodes have
/// no mismatch, which would hide the other error.
fn side_by_side(rng: &mut Rng, are_twins: bool) -> (Sketch, usize, usize) {
    let [mut both, other] =
        [rng.usize(4..11), rng.usize(2..8)].map(|changes| nets::sound(rng, changes));
    let second = if are_twins { both.clone() } else { other };
    let places = both.tokens.len();
    let transitions = both.transitions.len();
    let moved = |arcs: &Vec<(usize, u64)>| arcs.iter().map(|arc| (places + arc.0, 1)).collect();
    both.transitions.extend(
        second
            .transitions
            .iter()
            .map(|(pre, post)| (moved(pre), moved(post))),
    );
    both.tokens.extend(second.tokens);
    (both, places, transitions)
}

/// Merges whole conflict sets of equal sizes, so that choices stay free. Returns how many places
/// are the first net's.
fn synchronised(rng: &mut Rng, are_twins: bool) -> (Net, usize) {
    let (mut sketch, places, transitions) = side_by_side(rng, are_twins);
    let mut sets = Shape::of_graph(&nets::built(&sketch))
        .conflicts
        .equal
        .clone();
    rng.shuffle(&mut sets);
    let (first, mut second): (Vec<_>, Vec<_>) = sets
        .into_iter()
        .partition(|set| set[0].index() < transitions);
    for set in first.iter().take(rng.usize(2..5)) {
        let fits = |other: &Vec<TransitionId>| {
            other.len() == set.len()
                && (!are_twins || other[0].index() == transitions + set[0].index())
        };
        let Some(partner) = second.iter().position(fits) else {
            continue;
        };
        for (kept, gone) in set.iter().zip(second.remove(partner)) {
            let (pre, post) = std::mem::take(&mut sketch.transitions[gone.index()]);
            sketch.transitions[kept.index()].0.extend(pre);
            sketch.transitions[kept.index()].1.extend(post);
        }
    }
    sketch.transitions.retain(|sides| !sides.0.is_empty());
    (nets::built(&sketch), places)
}

/// Merges places that are no input of a join. Returns how many transitions are the first net's.
fn fused(rng: &mut Rng, are_twins: bool) -> (Net, usize) {
    let (mut sketch, places, transitions) = side_by_side(rng, are_twins);
    let mut free: Vec<usize> = sketch
        .transitions
        .iter()
        .filter(|sides| sides.0.len() == 1)
        .map(|sides| sides.0[0].0)
        .collect();
    free.sort_unstable();
    free.dedup();
    rng.shuffle(&mut free);
    let (first, second): (Vec<usize>, Vec<usize>) = free.iter().partition(|&&place| place < places);
    for (kept, gone) in first.into_iter().zip(second).take(rng.usize(2..4)) {
        let gone = if are_twins { places + kept } else { gone };
        let arcs = sketch
            .transitions
            .iter_mut()
            .flat_map(|(pre, post)| pre.iter_mut().chain(post));
        for arc in arcs.filter(|arc| arc.0 == gone) {
            arc.0 = kept;
        }
    }
    let net = nets::built(&sketch);
    let used: Vec<PlaceId> = net
        .places()
        .filter(|&place| !net.consumers(place).is_empty())
        .collect();
    (Subnet::of_places(&net, &used).net, transitions)
}

#[test]
fn a_synchronisation_or_a_fusion_is_ill_formed_exactly_when_an_error_is_named() {
    let mut outcomes = [[0; 3]; 2];
    for seed in seeds(400) {
        let rng = &mut Rng::with_seed(seed);
        let is_fusion = seed % 2 == 1;
        let budget = Budget::unlimited();
        let (net, split) = if is_fusion {
            fused(rng, seed % 4 < 2)
        } else {
            synchronised(rng, seed % 4 < 2)
        };
        if !Shape::of_graph(&net).classes.connected {
            continue;
        }
        let seen = if is_fusion {
            reverse_dual(&net)
        } else {
            net.clone()
        };
        let places: Vec<PlaceId> = seen.places().collect();
        let error = clash(&seen, [&places[..split], &places[split..]], &budget).unwrap();
        assert_eq!(error.is_none(), well_formed(&net), "seed {seed}");
        outcomes[usize::from(is_fusion)]
            [error.map_or(0, |error| 1 + usize::from(error.killer.is_some()))] += 1;
        if error.is_some() {
            let owners = |count: usize, is_split: bool| {
                (0..count).map(move |index| is_split.then_some(u32::from(index >= split)))
            };
            let places = owners(net.place_count(), !is_fusion);
            let transitions = owners(net.transition_count(), is_fusion);
            let modules = Modules {
                parents: vec![None; 2],
                places: places.collect(),
                transitions: transitions.collect(),
            };
            let whole = Subnet::of_places(&net, &net.places().collect::<Vec<_>>());
            assert!(
                find(&whole, &Modules::default(), &budget)
                    .unwrap()
                    .is_some(),
                "seed {seed}, without modules"
            );
            let found = find(&whole, &modules, &budget).unwrap().unwrap();
            assert_eq!(
                (found.clash.kept.place().is_some(), found.modules),
                (is_fusion, [vec![Some(0)], vec![Some(1)]])
            );
        }
    }
    assert!(
        outcomes.iter().flatten().all(|&count| count >= 3),
        "{outcomes:?}"
    );
}
