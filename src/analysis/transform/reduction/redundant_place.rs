//! A place that can never block a transition goes.

use super::reducer::Reducer;
use crate::net::{PlaceId, weight_of};

/// Returns whether the place was redundant.
pub fn remove(reducer: &mut Reducer, place: PlaceId) -> bool {
    if !never_blocks(reducer, place) {
        return false;
    }
    for index in &reducer.producers[place] | &reducer.consumers[place] {
        let mut step = reducer.take(index);
        step.pre.retain(|arc| arc.place != place);
        step.post.retain(|arc| arc.place != place);
        reducer.add(step);
    }
    true
}

/// It never falls below what its consumers need, or a twin with no more tokens blocks first.
fn never_blocks(reducer: &Reducer, place: PlaceId) -> bool {
    let initial = reducer.net.initial();
    let consumers = &reducer.consumers[place];
    let weights = |index: usize, place| {
        (
            weight_of(&reducer.get(index).pre, place),
            weight_of(&reducer.get(index).post, place),
        )
    };
    let is_safe = |&index: &usize| {
        let (taken, given) = weights(index, place);
        taken <= given.min(initial[place])
    };
    let is_twin = |other: PlaceId| {
        other != place
            && initial[other] <= initial[place]
            && reducer.consumers[other] == *consumers
            && reducer.producers[other] == reducer.producers[place]
            && consumers
                .iter()
                .chain(&reducer.producers[place])
                .all(|&index| weights(index, place) == weights(index, other))
    };
    consumers.iter().all(is_safe)
        || consumers
            .first()
            .is_some_and(|&first| reducer.get(first).pre.iter().any(|arc| is_twin(arc.place)))
}
