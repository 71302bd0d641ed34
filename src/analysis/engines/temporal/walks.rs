//! Walks that end in a cycle, on which each open formula is then evaluated. They store no markings.
//!
//! A walk starts at random and then follows a rule, which soon makes it periodic. Brent's method
//! finds the period: each marking is compared with one that is kept from the last power of two. To
//! cover that one is enough, so a cycle that pumps tokens is found too.

use super::{is_endless, report};
use crate::algebra::{Budget, Stop};
use crate::analysis::engines::{Engine, Outcome, Status};
use crate::analysis::firing::Game;
use crate::analysis::knowledge::{Findings, Knowledge, TemporalClaim};
use crate::analysis::temporal::Witness;
use crate::net::{IdVec, Lasso, Temporal, TransitionId};
use fastrand::Rng;

/// The walks that are made where no other engine can end the work.
const PATIENCE: usize = 300;
/// The longest walks have two to this power of steps.
const MOST_DOUBLINGS: u32 = 13;

pub struct LassoWalks<'a> {
    game: Game<'a>,
    rng: Rng,
    count: usize,
}

/// Which of the enabled transitions fires.
#[derive(Clone, Copy)]
enum Rule {
    Random,
    /// The first in a random order, which starves the others.
    Priority,
    /// The one that has waited longest, which is fair.
    Oldest,
    /// Random, but some transitions are much likelier than others.
    Biased,
}

/// A formula whose truth on a run would settle a claim.
struct Target<'k> {
    claim: &'k TemporalClaim,
    holds: bool,
    formula: Temporal,
    size: usize,
}

impl<'a> LassoWalks<'a> {
    pub fn new(known: &Knowledge<'a>) -> Self {
        LassoWalks {
            game: Game::new(known.net),
            rng: Rng::with_seed(0),
            count: 0,
        }
    }

    fn walk(&mut self, budget: &Budget) -> Result<Witness, Stop> {
        let LassoWalks { game, rng, count } = self;
        let net = game.net;
        let doublings = rng.u32(3..=(4 + (*count + 1).ilog2()).min(MOST_DOUBLINGS));
        let opening = rng.usize(..1 << doublings);
        let first_rule = [Rule::Random, Rule::Biased][rng.usize(..2)];
        let second_rule =
            [Rule::Priority, Rule::Priority, Rule::Oldest, Rule::Biased][rng.usize(..4)];
        let priorities: IdVec<TransitionId, u32> = net.transitions().map(|_| rng.u32(..)).collect();
        let mut last_fired = IdVec::filled(0, net.transition_count());
        game.move_to(net.initial());
        game.work += net.transition_count();
        let mut steps = Vec::new();
        let mut kept = net.initial().clone();
        let mut kept_at = 0;
        while steps.len() < opening + (4 << doublings) && !game.enabled().is_empty() {
            let enabled = game.enabled().iter().copied();
            let chosen = match if steps.len() < opening {
                first_rule
            } else {
                second_rule
            } {
                Rule::Random => rng.choice(enabled),
                Rule::Priority => enabled.max_by_key(|&id| priorities[id]),
                Rule::Oldest => enabled.min_by_key(|&id| (last_fired[id], priorities[id])),
                Rule::Biased => (0..4)
                    .filter_map(|_| rng.choice(enabled.clone()))
                    .max_by_key(|&id| priorities[id]),
            };
            let Some(id) = chosen.filter(|&id| game.fire(id, 1)) else {
                break;
            };
            steps.push(id);
            last_fired[id] = steps.len();
            game.changed.clear();
            game.close.clear();
            game.work += 4 + game.enabled().len() / 2;
            game.charge(budget)?;
            let covers = || {
                game.marking()
                    .iter()
                    .zip(kept.iter())
                    .all(|(now, then)| now >= then)
            };
            if kept_at >= opening
                && covers()
                && Lasso::new(net, &steps[..kept_at], &steps[kept_at..]).is_ok()
            {
                return Ok(Witness {
                    cycle: steps.split_off(kept_at),
                    prefix: steps,
                });
            } else if steps.len() == opening
                || steps.len().saturating_sub(opening).is_power_of_two()
            {
                kept.clone_from(game.marking());
                kept_at = steps.len();
            }
        }
        Ok(Witness {
            prefix: steps,
            cycle: Vec::new(),
        })
    }
}

impl<'a> Engine<'a> for LassoWalks<'a> {
    fn advance(&mut self, known: &Knowledge<'a>, budget: &Budget, found: &mut Findings) -> Outcome {
        let mut targets: Vec<Target> = known.temporal_work().flat_map(targets_of).collect();
        let has_open = known
            .temporal_work()
            .any(|claim| known.claims[claim.index].is_open());
        while !targets.is_empty() {
            if self.count >= PATIENCE && (is_endless(known) || !has_open) {
                return Ok(Status::Done);
            }
            let walk = self.walk(budget)?;
            self.count += 1;
            let Ok(run) = Lasso::new(known.net, &walk.prefix, &walk.cycle) else {
                continue;
            };
            let length = walk.prefix.len() + walk.cycle.len();
            let mut work = 30 * length;
            targets.retain(|target| {
                work += target.size * (length + 10) + 10 * known.net.place_count();
                !(run.shows(&target.formula)
                    && run.is_fair(&target.claim.fairness)
                    && report(known, target.claim, target.holds, walk.clone(), found))
            });
            budget.spend(work)?;
        }
        Ok(Status::Idle)
    }
}

/// One run can refute a formula of LTL. One of CTL it can also prove.
fn targets_of(claim: &TemporalClaim) -> Vec<Target<'_>> {
    let target = |holds: bool| {
        let formula = if holds {
            (*claim.simplest).clone()
        } else {
            claim.simplest.negated()
        };
        let terms = |goal: &&crate::net::Goal| {
            20 + goal.leaves().map(|leaf| leaf.terms.len()).sum::<usize>()
        };
        let size = formula.goals().iter().map(terms).sum::<usize>() + 20;
        Target {
            claim,
            holds,
            formula,
            size,
        }
    };
    let answers = if claim.is_branching {
        &[false, true][..]
    } else {
        &[false]
    };
    answers.iter().copied().map(target).collect()
}
