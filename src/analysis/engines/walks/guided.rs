//! Walks that follow a solution of the state equation: its firing counts, or Parikh vector. They
//! aim at the candidates that proofs leave, and at each transition and bound not yet seen.

use super::walker::{History, Walker};
use crate::algebra::{Budget, Int, Stop};
use crate::analysis::engines::{Engine, Outcome, Status};
use crate::analysis::firing::counts::{Reach, firing_counts};
use crate::analysis::firing::relaxation;
use crate::analysis::knowledge::{Findings, Knowledge};
use crate::net::{IdVec, Marking, PlaceArc, PlaceId, TransitionId};

/// How often each transition and bound is aimed at, with other costs.
const PASSES: usize = 4;
const LONGEST_RUN: usize = 2_000_000;

#[derive(Clone, Copy)]
enum Target {
    /// An index into the known candidates.
    Candidate(usize),
    Enable(TransitionId),
    Fill(PlaceId),
}

pub struct GuidedWalks<'a> {
    history: History<'a>,
    /// The next one last.
    targets: Vec<Target>,
    passes: usize,
    candidates: usize,
}

impl<'a> GuidedWalks<'a> {
    pub fn new(known: &Knowledge<'a>) -> Self {
        GuidedWalks {
            history: History::new(known.net, 3),
            targets: Vec::new(),
            passes: 0,
            candidates: 0,
        }
    }
}

impl<'a> Engine<'a> for GuidedWalks<'a> {
    fn advance(&mut self, known: &Knowledge<'a>, budget: &Budget, found: &mut Findings) -> Outcome {
        let dead = known.dead();
        let mut walker = self.history.walker(known, budget, found);
        self.targets.extend(
            (self.candidates..known.candidates().len())
                .rev()
                .map(Target::Candidate),
        );
        self.candidates = known.candidates().len();
        loop {
            while let Some(&target) = self.targets.last() {
                aim_at(&mut walker, target, &dead)?;
                self.targets.pop();
            }
            if self.passes == PASSES {
                return Ok(Status::Idle);
            }
            self.passes += 1;
            self.targets
                .extend(walker.unseen().into_iter().map(Target::Enable));
            self.targets
                .extend(walker.unfilled().into_iter().map(Target::Fill));
            walker.rng.shuffle(&mut self.targets);
        }
    }
}

fn aim_at(
    walker: &mut Walker,
    target: Target,
    dead: &IdVec<TransitionId, bool>,
) -> Result<(), Stop> {
    let known = walker.known;
    let most = |place: PlaceId| {
        known.places[place]
            .at_most
            .as_ref()
            .and_then(Int::to_u64)
            .unwrap_or(0)
    };
    let is_reached = |walker: &Walker| match target {
        Target::Candidate(_) => false,
        Target::Enable(transition) => !walker.observer.unseen[transition],
        Target::Fill(place) => walker.observer.most[place] >= most(place),
    };
    if is_reached(walker) {
        return Ok(());
    }
    let mut wanted = Marking::filled(0, known.net.place_count());
    let mut reach = Reach::AtLeast;
    match target {
        Target::Candidate(index) => {
            wanted.clone_from(&known.candidates()[index]);
            reach = Reach::Exactly;
        }
        Target::Enable(transition) => {
            for &PlaceArc { place, weight } in known.net.pre(transition) {
                wanted[place] = weight;
            }
        }
        Target::Fill(place) => wanted[place] = most(place),
    }
    let Some(counts) = firing_counts(known.net, dead, reach, &wanted, walker.rng, walker.budget)?
    else {
        return Ok(());
    };
    for attempt in 0..if reach == Reach::Exactly { 12 } else { 4 } {
        if !is_reached(walker) {
            follow(walker, counts.clone(), attempt);
            walker.check()?;
        }
    }
    Ok(())
}

/// Fires the counted transitions in some order. When none of them can fire, later attempts borrow a
/// few others that lead towards them.
fn follow(walker: &mut Walker, mut counts: IdVec<TransitionId, u64>, attempt: usize) {
    let net = walker.game.net;
    let mut borrowings = if attempt == 0 { 0 } else { 8 << attempt.min(4) };
    let mut near = None;
    walker.begin();
    while walker.run.len() < LONGEST_RUN && walker.check().is_ok() {
        let enabled = walker.game.enabled();
        let offset = walker.rng.usize(..enabled.len().max(1));
        let order = enabled[offset..].iter().chain(&enabled[..offset]).copied();
        let (transition, times) = match order.clone().find(|&transition| counts[transition] > 0) {
            Some(transition) => {
                let most = if attempt.is_multiple_of(2) {
                    counts[transition]
                } else {
                    counts[transition].div_ceil(16)
                };
                (
                    transition,
                    walker.game.repeats(transition, most.min(1 << 40)),
                )
            }
            None if borrowings > 0 && counts.iter().any(|&count| count > 0) => {
                borrowings -= 1;
                let due = || {
                    net.transitions()
                        .filter(|&id| counts[id] > 0)
                        .collect::<Vec<_>>()
                };
                let near = near.get_or_insert_with(|| relaxation::distances(net, &due()));
                let Some(transition) = order.min_by_key(|&transition| near[transition]) else {
                    break;
                };
                near[transition] += 1;
                (transition, 1)
            }
            None => break,
        };
        counts[transition] = counts[transition].saturating_sub(times);
        walker.game.work += 1 + walker.game.enabled().len() / 4;
        if !walker.step(transition, times) {
            break;
        }
    }
    walker.finish();
}
