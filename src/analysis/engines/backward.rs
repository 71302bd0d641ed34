//! Backward coverability (Abdulla and others), which needs no bound on the net.
//!
//! The markings from which a goal can be covered are those that cover one of finitely many minimal
//! markings. So the goal can be covered if the initial marking is among them. A transition is live
//! if every solution of the state equation is among those that can enable it (Valk and Jantzen).
//! The net has no guards, so more tokens disable nothing. The minimal markings can be exponentially
//! many; the method gives up at a fixed number.

use super::{Engine, Outcome, Status};
use crate::algebra::{Budget, Limit, Stop};
use crate::analysis::knowledge::{Evidence, Findings, Knowledge, Method, Question};
use crate::analysis::prover::{Answer, Premises, Strength};
use crate::net::{Goal, Linear, Marking, Net, PlaceArc, TransitionId, weight_of};
use rustc_hash::FxHashSet;

const MOST_NODES: usize = 300;
const MOST_MARKINGS: usize = 2000;
const MOST_STEPS: usize = 5000;
const TOO_LARGE: Stop = Stop::Limit(Limit::Size(
    "past the limit of 300 nodes for backward coverability",
));
const TOO_MANY: Stop = Stop::Limit(Limit::Size(
    "past the limit of 2,000 markings or 5,000 steps in backward coverability",
));

/// Stops at the first transition that it cannot show live.
pub fn liveness(known: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
    let net = known.net;
    let invariants = invariants(known)?;
    let mut prover = Premises::new(net, known.shape(), [].into(), budget)?.prover(net);
    let (mut live, open): (Vec<_>, Vec<_>) = net
        .transitions()
        .partition(|&id| known.transitions[id].live.holds());
    for id in open {
        // If the outputs of a live transition are enough, this one is live too.
        let is_output = |least: &Marking| {
            let gives = |&id: &TransitionId| {
                least
                    .entries()
                    .all(|(place, &tokens)| tokens <= weight_of(net.post(id), place))
            };
            live.iter().any(gives)
        };
        let enabling = Goal::enabled(net, id);
        if let Search::Minimal(minimal) = search(net, &invariants, &enabling, &is_output, budget)? {
            let covers = |least: &Marking| {
                let needs = least.entries().filter(|&(_, &tokens)| tokens > 0);
                Goal::all(needs.map(|(place, &tokens)| Goal::at_least(&[place], tokens.into())))
            };
            let lost = Goal::any(minimal.iter().map(covers)).negated();
            let Answer::Refuted(_) = prover.refute(&lost, Strength::Traps, budget)? else {
                break;
            };
        }
        found.settle(
            Question::Live(id),
            true,
            Method::BackwardCoverability,
            Evidence::None,
        );
        live.push(id);
    }
    Ok(Status::Done)
}

/// Dead transitions, and the claims whose goal stays met with more tokens.
#[derive(Default)]
pub struct Covering {
    tried: FxHashSet<Question>,
}

impl Engine<'_> for Covering {
    fn advance(&mut self, known: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
        let net = known.net;
        let invariants = invariants(known)?;
        let claims = known
            .open_goals()
            .filter(|(_, claim)| claim.goal.is_upward_closed());
        let claims = claims.map(|(index, claim)| {
            (
                Question::Claim(index),
                claim.goal.clone(),
                claim.holds_if_reached,
            )
        });
        let unseen = net
            .transitions()
            .filter(|&id| known.transitions[id].dead.is_open());
        for (question, goal, holds_if_reached) in
            claims.chain(unseen.map(|id| (Question::Dead(id), Goal::enabled(net, id), false)))
        {
            if self.tried.contains(&question) {
                continue;
            }
            match search(
                net,
                &invariants,
                &goal,
                &|least| covers(net.initial(), least),
                budget,
            ) {
                Ok(Search::Enough(steps)) if net.replay(&steps).is_ok() => found.settle(
                    question,
                    holds_if_reached,
                    Method::Trace,
                    Evidence::Trace(steps.into()),
                ),
                Ok(Search::Minimal(_)) => found.settle(
                    question,
                    !holds_if_reached,
                    Method::BackwardCoverability,
                    Evidence::None,
                ),
                Ok(Search::Enough(_)) | Err(Stop::Limit(_)) => {}
                Err(stop) => return Err(stop),
            }
            self.tried.insert(question);
        }
        Ok(Status::Done)
    }
}

fn invariants(known: &Knowledge) -> Result<Vec<Linear>, Stop> {
    let net = known.net;
    if net.place_count() + net.transition_count() > MOST_NODES {
        return Err(TOO_LARGE);
    }
    let semiflows = known
        .shape()
        .p_semiflows
        .iter()
        .flat_map(|list| &list.vectors);
    Ok(semiflows
        .map(|flow| Linear::at_most_as_in(flow.clone(), net.initial()))
        .collect())
}

enum Search {
    /// All minimal markings, but for those that break an invariant.
    Minimal(Vec<Marking>),
    /// These steps cover the goal from a marking that was said to be enough.
    Enough(Vec<TransitionId>),
}

struct Least {
    marking: Marking,
    steps: Vec<TransitionId>,
}

fn search(
    net: &Net,
    invariants: &[Linear],
    goal: &Goal,
    is_enough: &dyn Fn(&Marking) -> bool,
    budget: &Budget,
) -> Result<Search, Stop> {
    let mut expanded: Vec<Least> = Vec::new();
    let mut pending: Vec<Least> = Vec::new();
    let mut candidates: Vec<Least> = basis(net, goal)?
        .into_iter()
        .map(|marking| Least {
            marking,
            steps: Vec::new(),
        })
        .collect();
    loop {
        budget.spend(
            20 * (10 + candidates.len()) * (10 + expanded.len() + pending.len())
                + 10 * net.arc_count(),
        )?;
        for new in candidates {
            let is_new = !expanded
                .iter()
                .chain(&pending)
                .any(|known| covers(&new.marking, &known.marking));
            if is_enough(&new.marking) {
                return Ok(Search::Enough(new.steps));
            } else if is_new
                && invariants
                    .iter()
                    .all(|invariant| invariant.value(&new.marking) <= invariant.bound)
            {
                expanded.retain(|known| !covers(&known.marking, &new.marking));
                pending.retain(|known| !covers(&known.marking, &new.marking));
                pending.push(new);
            }
        }
        // Small markings go first, since they make larger ones needless.
        let size = |least: &Least| {
            (
                least.marking.iter().filter(|&&tokens| tokens > 0).count(),
                least.steps.len(),
            )
        };
        let Some(next) = (0..pending.len()).min_by_key(|&at| size(&pending[at])) else {
            return Ok(Search::Minimal(
                expanded.into_iter().map(|least| least.marking).collect(),
            ));
        };
        let after = pending.swap_remove(next);
        if expanded.len() + pending.len() > MOST_MARKINGS || after.steps.len() > MOST_STEPS {
            return Err(TOO_MANY);
        }
        let helps = |&id: &TransitionId| {
            net.effect(id)
                .iter()
                .any(|arc| arc.weight > 0 && after.marking[arc.place] > 0)
        };
        let earlier = |id| {
            Ok(Least {
                marking: before(net, id, &after.marking)?,
                steps: [&[id][..], &after.steps].concat(),
            })
        };
        candidates = net
            .transitions()
            .filter(helps)
            .map(earlier)
            .collect::<Result<_, Stop>>()?;
        expanded.push(after);
    }
}

/// Markings in a goal that is closed upwards, among which are all its minimal ones.
fn basis(net: &Net, goal: &Goal) -> Result<Vec<Marking>, Stop> {
    let mut seen = FxHashSet::default();
    let mut pending = vec![Marking::filled(0, net.place_count())];
    let mut basis = Vec::new();
    while let Some(marking) = pending.pop() {
        let Some(unmet) = goal
            .conjuncts()
            .iter()
            .find(|part| !part.is_reached(&marking))
        else {
            basis.push(marking);
            continue;
        };
        for leaf in unmet
            .leaves()
            .filter(|leaf| leaf.value(&marking) > leaf.bound)
        {
            for (place, weight) in &leaf.terms {
                let lacking = (leaf.value(&marking) - leaf.bound.clone()).div_ceil(&-weight);
                let added = if leaf.terms.len() == 1 {
                    lacking.to_u64()
                } else {
                    Some(1)
                };
                let mut more = marking.clone();
                more[*place] = added
                    .and_then(|added| added.checked_add(marking[*place]))
                    .ok_or(Stop::Limit(Limit::Overflow))?;
                pending.extend(seen.insert(more.clone()).then_some(more));
                if seen.len() > MOST_MARKINGS {
                    return Err(TOO_MANY);
                }
            }
        }
    }
    Ok(basis)
}

fn covers(larger: &Marking, smaller: &Marking) -> bool {
    larger
        .iter()
        .zip(smaller.iter())
        .all(|(own, other)| own >= other)
}

/// The least marking at which the transition fires and then covers `after`.
fn before(net: &Net, transition: TransitionId, after: &Marking) -> Result<Marking, Stop> {
    let mut marking = after.clone();
    for &PlaceArc { place, weight } in net.post(transition) {
        marking[place] = marking[place].saturating_sub(weight);
    }
    for &PlaceArc { place, weight } in net.pre(transition) {
        marking[place] = marking[place]
            .checked_add(weight)
            .ok_or(Stop::Limit(Limit::Overflow))?;
    }
    Ok(marking)
}
