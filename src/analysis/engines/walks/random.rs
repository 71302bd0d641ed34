//! Random walks with restarts. Each run picks transitions in another style, since a uniform choice
//! seldom gets far from the initial marking. A step costs only the arcs that it touches.

use super::walker::{History, Walker};
use crate::algebra::Budget;
use crate::analysis::engines::{Engine, Outcome, Status};
use crate::analysis::firing::{relaxation, samples};
use crate::analysis::knowledge::{Findings, Knowledge, TransitionFacts};
use crate::analysis::observer::{Sighted, Sighting};
use crate::analysis::structure::dead;
use crate::net::{IdVec, TransitionId};

const LONGEST_RUN: usize = 200_000;
/// Looking at more enabled transitions would make each step of a wide net slow.
const COMPARED: usize = 48;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    Uniform,
    /// The one fired least so far, in all runs.
    Rarest,
    /// The one enabled last, which keeps one process running.
    Newest,
    /// By an order drawn for the run, which starves some transitions.
    Ranked,
    /// The one that leads soonest to a transition or place not yet seen.
    Drawn,
}

const STYLES: [Style; 8] = [
    Style::Rarest,
    Style::Uniform,
    Style::Ranked,
    Style::Drawn,
    Style::Newest,
    Style::Rarest,
    Style::Ranked,
    Style::Drawn,
];

pub struct RandomWalks<'a> {
    history: History<'a>,
    runs: usize,
}

impl<'a> RandomWalks<'a> {
    pub fn new(known: &Knowledge<'a>) -> Self {
        RandomWalks {
            history: History::new(known.net, 1),
            runs: 0,
        }
    }
}

impl<'a> Engine<'a> for RandomWalks<'a> {
    fn advance(&mut self, known: &Knowledge<'a>, budget: &Budget, found: &mut Findings) -> Outcome {
        let is_open = |transition: &TransitionFacts| transition.live.is_open();
        let seeks_losses = known.wants_liveness();
        let mut may_be_live: IdVec<TransitionId, bool> = known
            .transitions
            .iter()
            .map(|transition| seeks_losses && is_open(transition))
            .collect();
        let mut walker = self.history.walker(known, budget, found);
        while !walker.is_out_of_patience() {
            walker.check()?;
            run(&mut walker, self.runs);
            self.runs += 1;
            if self.runs > STYLES.len() && may_be_live.contains(&true) {
                for id in lost_transitions(&mut walker, self.runs) {
                    if std::mem::take(&mut may_be_live[id]) {
                        walker.observer.sightings.push(Sighted {
                            what: Sighting::Lost(id),
                            at: walker.run.len(),
                        });
                    }
                }
            }
            walker.finish();
        }
        Ok(Status::Done)
    }
}

fn run(walker: &mut Walker, number: usize) {
    let net = walker.game.net;
    let style = STYLES[number % STYLES.len()];
    let in_bursts = number % 3 == 2;
    // Enough to move every token, without flooding the net from a source.
    let longest_burst = net
        .initial()
        .iter()
        .max()
        .map_or(0, |&most| most.min(1 << 40))
        * 2
        + 20;
    // Lengths follow the ruler sequence 1, 2, 1, 4, 1, 2, 1, 8, so each scale gets its share.
    let scale = (number / STYLES.len() + 1).trailing_zeros().min(12);
    walker.begin_somewhere();
    let end = LONGEST_RUN.min(walker.run.len() + ((100 + net.transition_count()) << scale));
    let mut ranks = ranks(walker, style);
    while walker.run.len() < end && walker.check().is_ok() {
        let Some(transition) = choose(walker, style, &mut ranks) else {
            break;
        };
        let most = if in_bursts {
            walker.game.repeats(transition, longest_burst)
        } else {
            1
        };
        let times = if walker.rng.bool() || style == Style::Ranked {
            most
        } else {
            walker.rng.u64(1..=most)
        };
        if !walker.step(transition, times) {
            break;
        }
    }
}

/// The lowest is preferred. Empty for the styles that have no order.
fn ranks(walker: &mut Walker, style: Style) -> IdVec<TransitionId, u32> {
    let net = walker.game.net;
    walker.game.work += net.transition_count() / 2;
    match style {
        Style::Ranked => net.transitions().map(|_| walker.rng.u32(..)).collect(),
        Style::Drawn => {
            walker.game.work += net.arc_count();
            let mut groups: Vec<Vec<TransitionId>> =
                walker.unseen().into_iter().map(|id| vec![id]).collect();
            groups.extend(
                walker
                    .unfilled()
                    .into_iter()
                    .map(|place| dead::suppliers(net, place).collect()),
            );
            walker.game.work += 8 * groups.len();
            walker.rng.shuffle(&mut groups);
            groups.truncate(1 << walker.rng.u32(..6));
            relaxation::distances(net, &groups.concat())
        }
        _ => IdVec::default(),
    }
}

#[inline]
fn choose(
    walker: &mut Walker,
    style: Style,
    ranks: &mut IdVec<TransitionId, u32>,
) -> Option<TransitionId> {
    let enabled = walker.game.enabled();
    let offset = walker.rng.usize(..enabled.len().max(1));
    let any = *enabled.get(offset)?;
    let some = enabled[offset..]
        .iter()
        .chain(&enabled[..offset])
        .take(COMPARED)
        .chain(enabled.last())
        .copied();
    let choice = match style {
        Style::Rarest => some.min_by_key(|&transition| walker.fired[transition])?,
        Style::Ranked if walker.rng.u8(..) > 2 => {
            some.min_by_key(|&transition| ranks[transition])?
        }
        Style::Drawn if walker.rng.u8(..) > 24 => {
            some.min_by_key(|&transition| ranks[transition])?
        }
        Style::Newest if walker.rng.u8(..) > 16 => *enabled.last()?,
        _ => any,
    };
    walker.game.work += 2 + if style == Style::Uniform {
        0
    } else {
        enabled.len().min(COMPARED) / 2
    };
    if style == Style::Drawn {
        // A transition that has not helped gives way to others.
        ranks[choice] = ranks[choice].saturating_add(1);
    }
    Some(choice)
}

/// The end of a long run is likely to lie where some transitions are lost for good.
fn lost_transitions(walker: &mut Walker, runs: usize) -> Vec<TransitionId> {
    let net = walker.game.net;
    if walker.game.enabled().is_empty() {
        return Vec::new();
    }
    walker.game.work += net.arc_count();
    let lost = relaxation::out_of_reach(net, walker.game.marking());
    if lost.is_empty() && runs % 16 == 9 {
        return samples::absent_after(
            net,
            walker.game.marking(),
            20_000 + 10 * net.arc_count(),
            walker.budget,
        );
    }
    lost
}
