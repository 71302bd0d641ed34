//! Shrinks a net without changing whether it can deadlock, so that the costly
//! steps run on less. Each transition of the result stands for a sequence of the user's, and
//! those are live if it is.
//!
//! - Dead transitions go, and so do places that can never block.
//! - Of two transitions with the same arcs, one goes.
//! - Where a place's consumers need nothing else, they fire at once after its producers.
//! - Where a place's only producer shares no input and has no other output, it waits until a
//!   consumer needs it.
//!
//! The last two are Berthelot's post- and pre-agglomeration. The net has no guards.

use super::job::{Focus, Job};
use super::{Evidence, Method, Problem, pipeline};
use crate::algebra::Budget;
use crate::net::{IdVec, MAX_TOKENS, Marking, Net, NetBuilder, PlaceId, Tokens, TransitionId, weight_of};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::sync::Arc;

/// Longer sequences are not joined, which keeps the work linear.
const LONGEST_SEQUENCE: usize = 256;

pub fn decide(job: &Job, budget: &Budget) {
    let Some(reduced) = Reducer::new(job).run(budget) else { return };
    let problem = Problem { net: reduced.net.clone(), finals: Some(Vec::new()), ..Problem::default() };
    let small = pipeline::derived(&problem, job, Focus::Liveness, budget);
    let mut facts = job.facts();
    let lifted = small.properties.deadlock_free.trace().and_then(|trace| reduced.lift(job.net, trace));
    // The last steps may have left a delayed sequence half done, and a trace must end where it says.
    let is_deadlock = |marking: Marking| job.net.transitions().all(|id| !job.net.is_enabled(&marking, id));
    let lifted = lifted.filter(|trace| job.net.replay(trace).is_ok_and(is_deadlock));
    if let Some(holds) = small.properties.deadlock_free.value() {
        facts.properties.deadlock_free.settle(
            holds,
            Method::Reduction,
            lifted.map_or(Evidence::None, |trace| Evidence::Seen(trace.clone(), trace.len())),
        );
    }
    for (id, _) in small.transitions.entries().filter(|(_, transition)| transition.live.holds()) {
        reduced.stands_for[id]
            .iter()
            .for_each(|&own| facts.transitions[own].live.settle(true, Method::Reduction, Evidence::None));
    }
    drop(facts);
    job.conclude();
}

struct Reduced {
    net: Arc<Net>,
    sequences: IdVec<TransitionId, Vec<TransitionId>>,
    stands_for: IdVec<TransitionId, Vec<TransitionId>>,
    /// The sequences that were made to wait, in order.
    delayed: Vec<Vec<TransitionId>>,
}

impl Reduced {
    /// The user's trace for a reduced one. The delayed transitions catch up at its end.
    fn lift(&self, net: &Net, trace: &[TransitionId]) -> Option<Arc<[TransitionId]>> {
        let mut lifted: Vec<TransitionId> =
            trace.iter().flat_map(|&id| &self.sequences[id]).copied().take(1_000_001).collect();
        let mut marking = net.replay(&lifted).ok()?;
        for sequence in self.delayed.iter().rev() {
            // A sequence is enabled as a whole or not at all, once the earlier ones have caught up.
            while lifted.len() <= 1_000_000 && fire_all(net, &mut marking, sequence) {
                lifted.extend(sequence);
            }
        }
        (lifted.len() <= 1_000_000).then(|| lifted.into())
    }
}

fn fire_all(net: &Net, marking: &mut Marking, sequence: &[TransitionId]) -> bool {
    let fired = sequence.iter().take_while(|&&id| net.fire(marking, id).is_ok()).count();
    if fired < sequence.len() {
        for &(place, change) in sequence[..fired].iter().rev().flat_map(|&id| net.effect(id)) {
            marking[place] = marking[place].wrapping_add_signed(-change);
        }
    }
    fired == sequence.len()
}

type Bag = Vec<(PlaceId, Tokens)>;

#[derive(Clone, Default)]
struct Macro {
    pre: Bag,
    post: Bag,
    sequence: Vec<TransitionId>,
    /// The user's transitions that are live if this one is.
    stands_for: Vec<TransitionId>,
}

struct Reducer<'a> {
    net: &'a Net,
    macros: Vec<Option<Macro>>,
    producers: IdVec<PlaceId, BTreeSet<usize>>,
    consumers: IdVec<PlaceId, BTreeSet<usize>>,
    by_arcs: FxHashMap<(Bag, Bag), usize>,
    delayed: Vec<Vec<TransitionId>>,
    pending: Vec<PlaceId>,
}

impl<'a> Reducer<'a> {
    fn new(job: &Job<'a>) -> Self {
        let (net, facts) = (job.net, job.facts());
        let none = IdVec::filled(BTreeSet::new(), net.place_count());
        let (macros, by_arcs, delayed, pending) = Default::default();
        let mut reducer = Reducer { net, macros, producers: none.clone(), consumers: none, by_arcs, delayed, pending };
        for id in net.transitions().filter(|&id| !facts.transitions[id].dead.holds()) {
            reducer.add(Macro {
                pre: net.pre(id).to_vec(),
                post: net.post(id).to_vec(),
                sequence: vec![id],
                stands_for: vec![id],
            });
        }
        reducer
    }

    /// `None` unless the net has become clearly smaller.
    fn run(mut self, budget: &Budget) -> Option<Reduced> {
        let mut batch = Vec::new();
        while !self.pending.is_empty() {
            std::mem::swap(&mut batch, &mut self.pending);
            batch.sort_unstable();
            batch.dedup();
            for place in batch.drain(..) {
                budget.check().ok()?;
                if self.never_blocks(place) { self.remove_place(place) } else { self.agglomerate(place) }
            }
        }
        let (mut builder, mut places) = (NetBuilder::default(), IdVec::filled(None, self.net.place_count()));
        let (mut sequences, mut stands_for) = (IdVec::default(), IdVec::default());
        for step in self.macros.into_iter().flatten() {
            let id = builder.transition();
            for (arcs, is_input) in [(step.pre, true), (step.post, false)] {
                for (place, weight) in arcs {
                    let place = *places[place].get_or_insert_with(|| builder.place(self.net.initial()[place]));
                    if is_input { builder.input(id, place, weight) } else { builder.output(id, place, weight) }
                }
            }
            sequences.push(step.sequence);
            stands_for.push(step.stands_for);
        }
        let size = |net: &Net| net.place_count() + net.transition_count();
        let net = Arc::new(builder.build().ok().filter(|small| 20 * size(small) < 19 * size(self.net))?);
        Some(Reduced { net, sequences, stands_for, delayed: self.delayed })
    }

    fn get(&self, index: usize) -> &Macro {
        self.macros[index].as_ref().expect("the lists of a place hold only macros that are there")
    }

    fn add(&mut self, step: Macro) {
        let index = *self.by_arcs.entry((step.pre.clone(), step.post.clone())).or_insert(self.macros.len());
        if let Some(Some(twin)) = self.macros.get_mut(index) {
            twin.stands_for.extend(step.stands_for);
            twin.stands_for.sort_unstable();
            twin.stands_for.dedup();
            return;
        }
        step.pre.iter().for_each(|arc| _ = self.consumers[arc.0].insert(index));
        step.post.iter().for_each(|arc| _ = self.producers[arc.0].insert(index));
        self.pending.extend(step.pre.iter().chain(&step.post).map(|arc| arc.0));
        self.macros.push(Some(step));
    }

    fn take(&mut self, index: usize) -> Macro {
        let step = self.macros[index].take().unwrap_or_default();
        step.pre.iter().for_each(|arc| _ = self.consumers[arc.0].remove(&index));
        step.post.iter().for_each(|arc| _ = self.producers[arc.0].remove(&index));
        self.pending.extend(step.pre.iter().chain(&step.post).map(|arc| arc.0));
        self.by_arcs.remove(&(step.pre.clone(), step.post.clone()));
        step
    }

    /// It never falls below what its consumers need, or a twin with no more tokens blocks first.
    fn never_blocks(&self, place: PlaceId) -> bool {
        let (initial, consumers) = (self.net.initial(), &self.consumers[place]);
        let weights =
            |index: usize, place| (weight_of(&self.get(index).pre, place), weight_of(&self.get(index).post, place));
        let is_safe = |&index: &usize| weights(index, place).0 <= weights(index, place).1.min(initial[place]);
        let is_twin = |other: PlaceId| {
            other != place
                && initial[other] <= initial[place]
                && self.consumers[other] == *consumers
                && self.producers[other] == self.producers[place]
                && consumers
                    .iter()
                    .chain(&self.producers[place])
                    .all(|&index| weights(index, place) == weights(index, other))
        };
        consumers.iter().all(is_safe)
            || consumers.first().is_some_and(|&first| self.get(first).pre.iter().any(|arc| is_twin(arc.0)))
    }

    fn remove_place(&mut self, place: PlaceId) {
        for index in &self.producers[place] | &self.consumers[place] {
            let mut step = self.take(index);
            step.pre.retain(|arc| arc.0 != place);
            step.post.retain(|arc| arc.0 != place);
            self.add(step);
        }
    }

    fn agglomerate(&mut self, place: PlaceId) {
        let (producers, consumers) = (&self.producers[place], &self.consumers[place]);
        let (before, after) = (producers.len(), consumers.len());
        if self.net.initial()[place] > 0
            || before == 0
            || before * after > before + after
            || !producers.is_disjoint(consumers)
        {
            return;
        }
        let (firsts, seconds) =
            (|| producers.iter().map(|&index| self.get(index)), || consumers.iter().map(|&index| self.get(index)));
        let is_small = |step: &Macro| {
            step.sequence.len() <= LONGEST_SEQUENCE
                && step.pre.iter().chain(&step.post).all(|arc| arc.1 <= MAX_TOKENS / 2)
        };
        if !firsts().all(|step| weight_of(&step.post, place) == 1 && is_small(step))
            || !seconds().all(|step| weight_of(&step.pre, place) == 1 && is_small(step))
        {
            return;
        }
        let follows_at_once = seconds().all(|step| step.pre.len() == 1);
        let is_private = |step: &Macro| {
            step.post.len() == 1 && !step.pre.is_empty() && step.pre.iter().all(|arc| self.consumers[arc.0].len() == 1)
        };
        if !follows_at_once && (before > 1 || !firsts().all(is_private)) {
            return;
        }
        let (producers, consumers) = (producers.clone(), consumers.clone());
        let firsts: Vec<Macro> = producers.into_iter().map(|index| self.take(index)).collect();
        let seconds: Vec<Macro> = consumers.into_iter().map(|index| self.take(index)).collect();
        self.delayed.extend((!follows_at_once).then(|| firsts[0].sequence.clone()));
        for (first, second) in firsts.iter().flat_map(|first| seconds.iter().map(move |second| (first, second))) {
            self.add(Macro {
                pre: sum_without(&first.pre, &second.pre, place),
                post: sum_without(&first.post, &second.post, place),
                sequence: [&first.sequence[..], &second.sequence].concat(),
                stands_for: [&first.stands_for[..], &second.stands_for].concat(),
            });
        }
    }
}

fn sum_without(a: &Bag, b: &Bag, place: PlaceId) -> Bag {
    let mut arcs: Bag = a.iter().chain(b).copied().filter(|arc| arc.0 != place).collect();
    arcs.sort_unstable();
    arcs.chunk_by(|a, b| a.0 == b.0).map(|run| (run[0].0, run.iter().map(|arc| arc.1).sum())).collect()
}
