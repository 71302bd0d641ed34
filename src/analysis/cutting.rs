//! Cutting implicit places: they change no firing sequence, and remove spurious solutions from the
//! state equation (STC sections 5.1 and 5.2, remark 41).
//!
//! Such a place is the slack of a linear inequality that holds in every reachable marking. One
//! source is the least content of a marked trap; with the new places there are new traps, so that
//! is iterated. The other is a monitor, the very inequality that is to be proved. Each candidate is
//! proved implicit on its own, and kept if it does some good that no earlier one does.

use super::job::Job;
use super::proof::{Answer, Prover, Strength};
use super::siphons::Kind;
use super::state_equation::{Firing, StateEquation, tokens};
use super::structure::Shape;
use super::{Evidence, StructuralBound, Suggestion, Verdict, commoner};
use crate::algebra::{Budget, Int, Range, Row, Stopped};
use crate::net::{Claim, Goal, Id, Linear, Net, PlaceId, Tokens, TransitionId, weight_of};

const ROUNDS: usize = 3;
const TRAPS_A_ROUND: usize = 24;
const MOST_SUGGESTIONS: usize = 12;
/// Of the traps that a proof uses, only a few are worth a place each.
const MOST_SUPPORTING: usize = 4;

pub fn suggest(job: &Job, shape: &Shape, budget: &Budget) -> Result<(), Stopped> {
    let facts = job.facts().clone();
    let loose = facts.places.entries().filter_map(|(id, place)| match &place.structural_bound {
        Some(StructuralBound::Finite(most, _)) if *most > place.at_least.into() => Some((id, most.clone())),
        _ => None,
    });
    let used_traps = |verdict: &Verdict| match verdict.evidence() {
        Some(Evidence::Refutation(refutation)) => refutation.traps.iter().take(MOST_SUPPORTING).cloned().collect(),
        _ => Vec::new(),
    };
    let may_be_proved =
        |&claim: &usize| job.goals[claim].as_ref().is_some_and(|goal| !goal.1) && !facts.claims[claim].fails();
    let (loose, claims): (Vec<_>, Vec<usize>) = (loose.collect(), (0..job.goals.len()).filter(may_be_proved).collect());
    let deadlock_traps: Vec<Vec<PlaceId>> = used_traps(&facts.properties.never_stuck);
    if loose.is_empty() && claims.is_empty() && deadlock_traps.is_empty() {
        return Ok(());
    }
    let free = shape.covers.in_t_semiflow(job.net);
    let firing = |id| if free.as_ref().is_some_and(|free| free[id]) { Firing::Free } else { Firing::Hidden };
    let prover = Prover::new(StateEquation::new(job.net, |_| true, firing, budget)?, [].into());
    let mut cutter = Cutter { job, prover, loose, unproved: Vec::new(), budget };
    for claim in claims {
        if !cutter.proves(claim, None)? {
            cutter.unproved.push(claim);
        }
    }
    cutter.try_traps()?;
    let monitors = cutter.unproved.iter().filter_map(|&claim| monitor(job, claim, &facts));
    let attained = |place: PlaceId| Linear::new(vec![(place, Int::ONE)], facts.places[place].at_least.into());
    let complements =
        cutter.loose.iter().filter(|entry| facts.places[entry.0].bound.is_some()).map(|entry| attained(entry.0));
    for cut in monitors.chain(complements).collect::<Vec<_>>() {
        cutter.consider(&cut, Vec::new())?;
    }
    for claim in cutter.unproved.clone() {
        for trap in used_traps(&facts.claims[claim]) {
            cutter.offer_trap(trap, |suggestion| suggestion.supports.push(claim))?;
        }
    }
    deadlock_traps
        .into_iter()
        .try_for_each(|trap| cutter.offer_trap(trap, |suggestion| suggestion.supports_deadlock_freeness = true))
}

struct Cutter<'a, 'net> {
    job: &'a Job<'net>,
    prover: Prover<'net>,
    /// The places whose structural bound may be too high, with the best bound offered so far.
    loose: Vec<(PlaceId, Int)>,
    unproved: Vec<usize>,
    budget: &'a Budget,
}

impl Cutter<'_, '_> {
    fn try_traps(&mut self) -> Result<(), Stopped> {
        let net = self.job.net;
        let (mut extended, mut cuts, mut fresh) = (net.clone(), Vec::<Linear>::new(), net.places().collect::<Vec<_>>());
        for _ in 0..ROUNDS {
            if fresh.is_empty() || self.loose.is_empty() && self.unproved.is_empty() {
                break;
            }
            let marked: Vec<PlaceId> = extended.places().filter(|&place| extended.initial()[place] > 0).collect();
            let mut traps =
                commoner::minimal(&extended, Kind::Trap, &[&marked, &fresh], TRAPS_A_ROUND, &self.budget.share(0.3))
                    .sets;
            traps.sort_by_key(Vec::len);
            let mut builder = extended.to_builder();
            fresh.clear();
            for trap in traps {
                let cut = in_own_places(least_content(&extended, &trap), net.place_count(), &cuts);
                let Some(place) = as_place(net, &cut).filter(|_| !cuts.contains(&cut)) else { continue };
                if self.refutes(&Goal::Leaf(cut.negated()))? {
                    continue;
                }
                fresh.push(builder.place(place.initial));
                place.producers.iter().for_each(|&(id, weight)| builder.output(id, fresh[fresh.len() - 1], weight));
                place.consumers.iter().for_each(|&(id, weight)| builder.input(id, fresh[fresh.len() - 1], weight));
                self.consider(&cut, cut.terms.iter().map(|term| term.0).collect())?;
                cuts.push(cut);
            }
            extended = builder.build().map_err(|_| Stopped)?;
        }
        Ok(())
    }

    fn consider(&mut self, cut: &Linear, trap: Vec<PlaceId>) -> Result<(), Stopped> {
        let Some(mut suggestion) = as_place(self.job.net, cut) else { return Ok(()) };
        if self.job.facts().suggestions.len() >= MOST_SUGGESTIONS || !self.is_inductive(cut, &suggestion)? {
            return Ok(());
        }
        for claim in self.unproved.clone() {
            suggestion.proves.extend(self.proves(claim, Some(cut))?.then_some(claim));
        }
        suggestion.tightens = self.tightened(cut)?;
        if !suggestion.proves.is_empty() || !suggestion.tightens.is_empty() {
            self.unproved.retain(|claim| !suggestion.proves.contains(claim));
            let mut facts = self.job.facts();
            for &claim in &suggestion.proves {
                self.job.settle_goal(&mut facts, claim, false, super::Method::CuttingPlace, Evidence::None);
            }
            for (place, most) in &suggestion.tightens {
                facts.places[*place].limit(most.clone(), super::Method::CuttingPlace, Evidence::None);
                self.loose.iter_mut().filter(|entry| entry.0 == *place).for_each(|entry| entry.1 = most.clone());
            }
            self.loose.retain(|(place, most)| *most > facts.places[*place].at_least.into());
            facts.suggestions.push(Suggestion { trap, ..suggestion });
        }
        Ok(())
    }

    fn offer_trap(&mut self, trap: Vec<PlaceId>, note: impl Fn(&mut Suggestion)) -> Result<(), Stopped> {
        let cut = least_content(self.job.net, &trap);
        let Some(suggestion) = as_place(self.job.net, &cut) else { return Ok(()) };
        if self.is_inductive(&cut, &suggestion)? && !self.refutes(&Goal::Leaf(cut.negated()))? {
            let suggestions = &mut self.job.facts().suggestions;
            if !suggestions.iter().any(|known| known.trap == trap) && suggestions.len() < MOST_SUGGESTIONS {
                suggestions.push(Suggestion { trap: trap.clone(), ..suggestion });
            }
            suggestions.iter_mut().filter(|known| known.trap == trap).for_each(note);
        }
        Ok(())
    }

    fn refutes(&mut self, goal: &Goal) -> Result<bool, Stopped> {
        Ok(matches!(self.prover.refute(goal, Strength::Plain, self.budget)?, Answer::Refuted(_)))
    }

    fn proves(&mut self, claim: usize, cut: Option<&Linear>) -> Result<bool, Stopped> {
        let cases = self.job.goals[claim].iter().flat_map(|goal| goal.0.cases());
        self.refutes(&Goal::any(
            cases.map(|case| Goal::all([case.clone()].into_iter().chain(cut.cloned().map(Goal::Leaf)))),
        ))
    }

    /// Whether the new place never blocks: no enabled transition breaks the inequality while it holds.
    fn is_inductive(&mut self, cut: &Linear, place: &Suggestion) -> Result<bool, Stopped> {
        let breaks = place.consumers.iter().map(|&(id, weight)| {
            let has_room = Linear { terms: cut.terms.clone(), bound: &cut.bound - &weight.into() };
            Goal::all([Goal::enabled(self.job.net, id), Goal::Leaf(cut.clone()), Goal::Leaf(has_room.negated())])
        });
        self.refutes(&Goal::any(breaks))
    }

    fn tightened(&mut self, cut: &Linear) -> Result<Vec<(PlaceId, Int)>, Stopped> {
        let mut tableau = self.prover.equation.tableau.clone();
        // Structural bounds ignore capacities.
        self.job.net.places().for_each(|place| tableau.set_range(tokens(place), Range::NATURAL));
        let sum =
            tableau.define(&cut.terms.iter().map(|(place, weight)| (tokens(*place), weight.clone())).collect::<Row>());
        tableau.set_range(sum, Range { lower: None, upper: Some(cut.bound.clone()) });
        let mut tightened = Vec::new();
        for (place, most) in &self.loose {
            self.budget.check()?;
            if tableau.solve(self.budget)?.is_ok() && tableau.maximise(tokens(*place), self.budget)?.is_some() {
                tightened.extend(Some((*place, tableau.floor(tokens(*place)))).filter(|entry| entry.1 < *most));
            }
        }
        Ok(tightened)
    }
}

/// A trap never holds fewer tokens than it starts with, or than a transition that lowers it puts back.
fn least_content(net: &Net, trap: &[PlaceId]) -> Linear {
    let within = |arcs: &[(PlaceId, Tokens)]| {
        arcs.iter().filter(|arc| trap.binary_search(&arc.0).is_ok()).map(|arc| Int::from(arc.1)).sum::<Int>()
    };
    let consumers = trap.iter().flat_map(|&place| net.consumers(place)).map(|arc| arc.0);
    let returned = consumers.filter(|&id| within(net.post(id)) < within(net.pre(id))).map(|id| within(net.post(id)));
    let least = returned.fold(trap.iter().map(|&place| Int::from(net.initial()[place])).sum(), Int::min);
    Linear::new(trap.iter().map(|&place| (place, Int::MINUS_ONE)).collect(), -least)
}

/// Replaces each added place by the slack that it stands for.
fn in_own_places(linear: Linear, own: usize, cuts: &[Linear]) -> Linear {
    let (mut terms, mut bound) = (Vec::new(), linear.bound);
    for (place, weight) in linear.terms {
        match place.index().checked_sub(own).map(|added| &cuts[added]) {
            None => terms.push((place, weight)),
            Some(cut) => {
                terms.extend(cut.terms.iter().map(|(other, inner)| (*other, -(&weight * inner))));
                bound = bound - &weight * &cut.bound;
            }
        }
    }
    Linear::new(terms, bound)
}

/// One inequality that says what the claim says, where there is one.
fn monitor(job: &Job, claim: usize, facts: &super::Facts) -> Option<Linear> {
    match (&job.problem.claims[claim], &job.goals[claim].as_ref()?.0) {
        (Claim::Mutex(places), _) => {
            // Each place may fill up to its bound, and then leaves no room for the others.
            let bounds = places
                .iter()
                .map(|&place| Some(facts.places[place].at_most.clone()?.max(Int::ONE)))
                .collect::<Option<Vec<Int>>>()?;
            let common = bounds.iter().fold(Int::ONE, |common, most| common.lcm(most));
            Some(Linear::new(
                places.iter().zip(&bounds).map(|(&place, most)| (place, common.div_floor(most))).collect(),
                common,
            ))
        }
        (_, Goal::Leaf(violation)) => Some(violation.negated()),
        _ => None,
    }
}

/// The place that holds the inequality's slack, if that starts non-negative and the numbers fit.
fn as_place(net: &Net, cut: &Linear) -> Option<Suggestion> {
    let fit = |number: Int| Tokens::try_from(number.to_i64()?).ok();
    let mut suggestion = Suggestion { initial: fit(&cut.bound - &cut.value(net.initial()))?, ..Suggestion::default() };
    let mut touched: Vec<TransitionId> =
        cut.terms.iter().flat_map(|term| net.changes(term.0)).map(|change| change.0).collect();
    touched.sort_unstable();
    touched.dedup();
    for id in touched {
        let used: Int =
            net.effect(id).iter().map(|&(place, change)| weight_of(&cut.terms, place) * change.into()).sum();
        let side = if used.is_positive() { &mut suggestion.consumers } else { &mut suggestion.producers };
        side.extend(Some((id, fit(used.abs())?)).filter(|arc| arc.1 > 0));
    }
    Some(suggestion).filter(|suggestion| !suggestion.consumers.is_empty())
}
