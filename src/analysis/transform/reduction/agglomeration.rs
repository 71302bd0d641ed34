//! Fuses the producers and the consumers of an empty place.
//!
//! - Post-agglomeration: where the consumers need nothing else, they fire at once after a producer.
//! - Pre-agglomeration: where the only producer shares no input and has no other output, it waits
//!   until a consumer needs it.

use super::reducer::{Bag, Macro, Reducer};
use crate::net::{MAX_TOKENS, PlaceArc, PlaceId, weight_of};

/// Longer sequences are not joined, which keeps the work linear.
const LONGEST_SEQUENCE: usize = 256;

pub fn fuse_around(reducer: &mut Reducer, place: PlaceId) {
    let producers = &reducer.producers[place];
    let consumers = &reducer.consumers[place];
    let before = producers.len();
    let after = consumers.len();
    if reducer.net.initial()[place] > 0
        || before == 0
        || before * after > before + after
        || !producers.is_disjoint(consumers)
    {
        return;
    }
    let firsts = || producers.iter().map(|&index| reducer.get(index));
    let seconds = || consumers.iter().map(|&index| reducer.get(index));
    let is_small = |step: &Macro| {
        step.sequence.len() <= LONGEST_SEQUENCE
            && step
                .pre
                .iter()
                .chain(&step.post)
                .all(|arc| arc.weight <= MAX_TOKENS / 2)
    };
    if !firsts().all(|step| weight_of(&step.post, place) == 1 && is_small(step))
        || !seconds().all(|step| weight_of(&step.pre, place) == 1 && is_small(step))
    {
        return;
    }
    let follows_at_once = seconds().all(|step| step.pre.len() == 1);
    let is_private = |step: &Macro| {
        step.post.len() == 1
            && !step.pre.is_empty()
            && step
                .pre
                .iter()
                .all(|arc| reducer.consumers[arc.place].len() == 1)
    };
    if !follows_at_once && (before > 1 || !firsts().all(is_private)) {
        return;
    }
    let producers = producers.clone();
    let consumers = consumers.clone();
    let firsts: Vec<Macro> = producers
        .into_iter()
        .map(|index| reducer.take(index))
        .collect();
    let seconds: Vec<Macro> = consumers
        .into_iter()
        .map(|index| reducer.take(index))
        .collect();
    reducer
        .delayed
        .extend((!follows_at_once).then(|| firsts[0].sequence.clone()));
    for (first, second) in firsts
        .iter()
        .flat_map(|first| seconds.iter().map(move |second| (first, second)))
    {
        reducer.add(Macro {
            pre: sum_without(&first.pre, &second.pre, place),
            post: sum_without(&first.post, &second.post, place),
            sequence: [&first.sequence[..], &second.sequence].concat(),
            stands_for: [&first.stands_for[..], &second.stands_for].concat(),
        });
    }
}

fn sum_without(a: &Bag, b: &Bag, place: PlaceId) -> Bag {
    let mut arcs: Bag = a
        .iter()
        .chain(b)
        .copied()
        .filter(|arc| arc.place != place)
        .collect();
    arcs.sort_unstable();
    arcs.chunk_by(|a, b| a.place == b.place)
        .map(|run| PlaceArc {
            place: run[0].place,
            weight: run.iter().map(|arc| arc.weight).sum(),
        })
        .collect()
}
