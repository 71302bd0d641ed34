//! Walks that head for one unseen transition after another, by a plan for the delete relaxation.
//! Such a plan takes one pass over the net, and fires only what its target needs, so it keeps clear
//! of the dead ends that random steps fall into. It is made anew when it fails.

use super::walker::{History, Walker};
use crate::algebra::Budget;
use crate::analysis::engines::{Engine, Outcome, Status};
use crate::analysis::firing::Burst;
use crate::analysis::firing::relaxation::RelaxedPlans;
use crate::analysis::knowledge::{Findings, Knowledge};
use crate::net::TransitionId;
use fastrand::Rng;

/// How often one target is planned for, and how many targets may be missed, before a fresh start.
const REPLANS: usize = 12;
const MISSES: usize = 3;

pub struct PlannedWalks<'a> {
    history: History<'a>,
}

impl<'a> PlannedWalks<'a> {
    pub fn new(known: &Knowledge<'a>) -> Self {
        PlannedWalks {
            history: History::new(known.net, 2),
        }
    }
}

impl<'a> Engine<'a> for PlannedWalks<'a> {
    fn advance(&mut self, known: &Knowledge<'a>, budget: &Budget, found: &mut Findings) -> Outcome {
        let mut walker = self.history.walker(known, budget, found);
        let mut targets = walker.unseen();
        while !targets.is_empty() && !walker.is_out_of_patience() {
            walker.check()?;
            walker.begin_somewhere();
            let mut misses = 0;
            while misses < MISSES && walker.check().is_ok() {
                targets.retain(|&id| walker.observer.unseen[id]);
                let plans = RelaxedPlans::new(walker.game, walker.rng);
                let Some(target) = near_target(&plans, &targets, walker.rng) else {
                    break;
                };
                misses += usize::from(!head_for(&mut walker, target, plans));
            }
            walker.finish();
        }
        Ok(Status::Done)
    }
}

/// The cheapest of a few random targets that the relaxation can enable.
fn near_target(
    plans: &RelaxedPlans,
    targets: &[TransitionId],
    rng: &mut Rng,
) -> Option<TransitionId> {
    let is_possible = |id: &TransitionId| plans.costs[*id].is_some();
    let drawn = (0..1 << rng.u32(..6)).filter_map(|_| rng.choice(targets).copied());
    let near = drawn.filter(is_possible).min_by_key(|&id| plans.costs[id]);
    near.or_else(|| targets.iter().copied().find(is_possible))
}

/// Returns whether the target was enabled.
fn head_for(walker: &mut Walker, target: TransitionId, mut current: RelaxedPlans) -> bool {
    for _ in 0..REPLANS {
        let wanted = Burst {
            transition: target,
            times: 1,
        };
        for Burst { transition: id, .. } in current.plan(walker.game, &[wanted]) {
            if walker.game.is_enabled(id) {
                walker.step(id, 1);
            }
        }
        if !walker.observer.unseen[target] {
            fire_new_transitions(walker);
            return true;
        }
        current = RelaxedPlans::until(walker.game, walker.rng, |plans| {
            plans.costs[target].is_some()
        });
        if current.costs[target].is_none() || walker.check().is_err() {
            break;
        }
    }
    false
}

fn fire_new_transitions(walker: &mut Walker) {
    while let Some(&transition) = walker
        .game
        .enabled()
        .iter()
        .find(|&&transition| walker.fired[transition] == 0)
    {
        walker.game.work += walker.game.enabled().len() / 4;
        if !walker.step(transition, 1) {
            break;
        }
    }
}
