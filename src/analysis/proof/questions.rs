//! Puts the open questions to the prover: claims, deadlocks, dead transitions, bounds and implicit
//! places. A solution that survives is kept as a lead for the search.

use super::{Answer, Prover, Strength};
use crate::algebra::{Budget, Cone, Int, Stopped};
use crate::analysis::job::{Focus, Job};
use crate::analysis::state_equation::{Firing, StateEquation, tokens};
use crate::analysis::structure::incidence::{place_rows, support, typed};
use crate::analysis::structure::{Shape, dead};
use crate::analysis::{Evidence, Method, Refutation, Step, StructuralBound};
use crate::net::{Claim, Goal, Id, IdVec, Marking, Net, PlaceId, TransitionId};
use std::sync::Arc;

/// Keeping every firing count makes the tableau large, so only nets up to this size get that try.
const SMALL: usize = 300;
/// Refutations of single nodes stop being sought at this many recorded entries.
const MAX_RECORDED: usize = 6_000_000;

pub struct Questions<'a, 'net> {
    job: &'a Job<'net>,
    shape: &'a Shape,
    prover: Prover<'net>,
    with_firings: Option<Prover<'net>>,
    recorded: usize,
    has_refreshed: bool,
    /// Markings that reach an open goal and that no proof rules out.
    pub leads: Vec<Marking>,
}

/// A prover for the net without these transitions.
pub fn prover_without<'a>(
    net: &'a Net,
    shape: &Shape,
    dead: Arc<[TransitionId]>,
    budget: &Budget,
) -> Result<Prover<'a>, Stopped> {
    let mut is_dead = IdVec::filled(false, net.transition_count());
    dead.iter().for_each(|&transition| is_dead[transition] = true);
    let mut free = shape.covers.in_t_semiflow(net);
    if free.as_ref().is_some_and(|free| dead.iter().any(|&transition| free[transition])) {
        let mut equations = place_rows(net);
        equations.push(dead.iter().map(|transition| (transition.index() as u32, Int::ONE)).collect());
        let share = budget.share(0.3);
        if let Ok(widest) =
            Cone::new(equations, net.transition_count(), &share).and_then(|mut cone| cone.widest(&share))
        {
            free = Some(support(&typed(widest, usize::MAX), net.transition_count()));
        }
    }
    let firing = |id| match &free {
        _ if is_dead[id] => Firing::Never,
        Some(free) if !free[id] => Firing::Hidden,
        _ => Firing::Free,
    };
    let equation = match &shape.p_kernel {
        Some(flows) if net.transitions().all(|id| firing(id) == Firing::Free) => StateEquation::of_flows(net, flows),
        _ => StateEquation::new(net, |_| true, firing, budget)?,
    };
    Ok(Prover::new(equation, dead))
}

impl<'a, 'net> Questions<'a, 'net> {
    pub fn new(job: &'a Job<'net>, shape: &'a Shape, budget: &Budget) -> Result<Self, Stopped> {
        let prover = prover_without(job.net, shape, known_dead(job), budget)?;
        Ok(Questions { job, shape, prover, with_firings: None, recorded: 0, has_refreshed: false, leads: Vec::new() })
    }

    /// Takes in the transitions that have been proved dead since. Returns whether there were any.
    pub fn refresh(&mut self, budget: &Budget) -> Result<bool, Stopped> {
        let dead = known_dead(self.job);
        let is_new = dead.len() > self.prover.dead().len();
        if is_new {
            self.prover = prover_without(self.job.net, self.shape, dead, budget)?;
            (self.with_firings, self.has_refreshed) = (None, true);
        }
        Ok(is_new)
    }

    /// Whether more is known than at the start, so that a failed proof deserves another try.
    pub fn has_refreshed(&self) -> bool {
        self.has_refreshed
    }

    pub fn claims(&mut self, budget: &Budget) {
        let goals = self.job.open_goals();
        for (done, &(claim, goal)) in goals.iter().enumerate() {
            // One hard claim must not starve the rest.
            let share = budget.share((3.0 / (goals.len() - done) as f64).clamp(0.2, 1.0));
            match self.refute(goal, &share) {
                Ok(Answer::Refuted(refutation)) => {
                    let (method, evidence) = refutation.into_proof();
                    self.job.settle_goal(&mut self.job.facts(), claim, false, method, evidence);
                }
                Ok(Answer::Candidate(found)) if self.leads.len() < 20 => self.leads.push(found.rounded_down()),
                _ => {}
            }
        }
        self.job.conclude();
    }

    pub fn deadlocks(&mut self, budget: &Budget) {
        let (job, net) = (self.job, self.job.net);
        if job.focus >= Focus::Liveness
            && job.facts().properties.deadlock_free.is_open()
            && let Some((method, evidence)) = self.refute_hard(&Goal::deadlock(net), budget)
        {
            job.facts().properties.deadlock_free.settle(true, method, evidence);
        }
        job.conclude();
        let finals = job.facts().finals.clone();
        if job.wants_deadlock()
            && !finals.is_empty()
            && let Some((method, evidence)) = self.refute_hard(&Goal::stuck(net, &finals), budget)
        {
            job.facts().properties.never_stuck.settle(true, method, evidence);
        }
        job.conclude();
    }

    pub fn dead_transitions(&mut self, budget: &Budget) -> Result<(), Stopped> {
        let (job, net) = (self.job, self.job.net);
        let claimed = |id| job.problem.claims.contains(&Claim::Dead(id));
        let mut order: Vec<TransitionId> =
            net.transitions().filter(|&id| job.focus >= Focus::Verdicts || claimed(id)).collect();
        // Neighbours tend to be alike, so a shuffle finds a first dead one sooner.
        fastrand::Rng::with_seed(0).shuffle(&mut order);
        loop {
            // Cutting spurious solutions is dear, so a large net first gets a pass without.
            if !is_small(net) {
                self.dead_pass(&order, Strength::Plain, &budget.share(0.6)).ok();
            }
            let outcome = self.dead_pass(&order, Strength::Traps, budget);
            dead::propagate(net, &mut job.facts());
            job.conclude();
            outcome?;
            if !self.refresh(budget)? {
                return Ok(());
            }
        }
    }

    fn dead_pass(&mut self, order: &[TransitionId], strength: Strength, budget: &Budget) -> Result<(), Stopped> {
        for &id in order {
            if self.job.facts().transitions[id].dead.is_open()
                && let Some((method, evidence)) =
                    self.refute_node(&Goal::enabled(self.job.net, id), strength, budget)?
            {
                self.job.facts().transitions[id].dead.settle(true, method, evidence);
            }
        }
        Ok(())
    }

    /// Lowers the bounds that no marking seen so far attains.
    pub fn bounds(&mut self, budget: &Budget) -> Result<(), Stopped> {
        let job = self.job;
        for place in job.net.places() {
            let known = job.facts().places[place].clone();
            if known.bound.is_some() || job.focus < Focus::Verdicts && known.at_most.is_some() {
                continue;
            }
            let tableau = &mut self.prover.equation.tableau;
            let mut most = known.at_most.clone().map(|most| &most + &Int::ONE);
            if most.is_none() && tableau.solve(budget)?.is_ok() && tableau.maximise(tokens(place), budget)?.is_some() {
                most = Some(&tableau.floor(tokens(place)) + &Int::ONE);
            }
            // Halve the gap between what may be reachable and what is not, trying its foot first.
            let (mut possible, Some(mut impossible)) = (Int::from(known.at_least), most) else { continue };
            let mut next = if known.at_most.is_none() { impossible.clone() } else { &possible + &Int::ONE };
            let mut is_first = known.at_most.is_none();
            while next < impossible || std::mem::take(&mut is_first) {
                match self.refute_node(&Goal::at_least(&[place], next.clone()), Strength::Traps, budget)? {
                    Some((method, evidence)) => {
                        job.facts().places[place].limit(&next - &Int::ONE, method, evidence);
                        impossible = next;
                    }
                    None => possible = next,
                }
                next = (&possible + &impossible).div_ceil(&2.into()).max(&possible + &Int::ONE);
            }
        }
        job.conclude();
        Ok(())
    }

    /// A place is implicit if no solution lets it block a transition alone (STC (28)).
    pub fn implicit_places(&mut self, places: impl Iterator<Item = PlaceId>, budget: &Budget) -> Result<(), Stopped> {
        for place in places {
            if self.job.facts().places[place].implicit.is_open()
                && let Some((method, evidence)) =
                    self.refute_node(&Goal::blocks(self.job.net, place), Strength::Traps, budget)?
            {
                let known = &mut self.job.facts().places[place];
                if let Evidence::Refutation(refutation) = &evidence {
                    known.implied_by = witnesses(refutation, place);
                }
                known.implicit.settle(true, method, evidence);
            }
        }
        self.job.conclude();
        Ok(())
    }

    fn refute(&mut self, goal: &Goal, budget: &Budget) -> Result<Answer, Stopped> {
        let (net, answer) = (self.job.net, self.prover.refute(goal, Strength::Traps, budget)?);
        if matches!(answer, Answer::Refuted(_)) || !is_small(net) {
            return Ok(answer);
        }
        let dead = self.prover.dead();
        let firing = |id| if dead.binary_search(&id).is_ok() { Firing::Never } else { Firing::Kept };
        let prover = match &mut self.with_firings {
            Some(prover) => prover,
            none => none.insert(Prover::new(StateEquation::new(net, |_| true, firing, budget)?, dead.into())),
        };
        Ok(prover.refute(goal, Strength::Firings, &budget.share(0.3)).unwrap_or(answer))
    }

    /// For one goal among many. One that takes long is passed over.
    fn refute_node(
        &mut self,
        goal: &Goal,
        strength: Strength,
        budget: &Budget,
    ) -> Result<Option<(Method, Evidence)>, Stopped> {
        budget.check()?;
        if self.recorded > MAX_RECORDED {
            return Err(Stopped);
        }
        let share = budget.share(0.3);
        let answer = if strength == Strength::Plain {
            self.prover.refute(goal, strength, &share)
        } else {
            self.refute(goal, &share)
        };
        let Ok(Answer::Refuted(refutation)) = answer else { return Ok(None) };
        let size = |step: &Step| if let Step::Farkas { places, .. } = step { 8 + places.len() } else { 4 };
        self.recorded += refutation.cases.iter().flat_map(|case| &case.steps).map(size).sum::<usize>();
        self.recorded += refutation.traps.iter().map(Vec::len).sum::<usize>();
        Ok(Some(refutation.into_proof()))
    }

    /// For a goal of many disjunctions. Convex hulls settle counting arguments that branching cannot,
    /// but their rows slow all else, so each way gets a turn.
    fn refute_hard(&mut self, goal: &Goal, budget: &Budget) -> Option<(Method, Evidence)> {
        let bound = |place: &crate::analysis::PlaceFacts| match &place.structural_bound {
            Some(StructuralBound::Finite(most, proof)) => Some((most.clone(), proof.clone())),
            _ => None,
        };
        let fresh = self.prover.equation.clone();
        let mut answer = self.refute(goal, &budget.share(0.4));
        if answer.is_err() && self.job.wants_deadlock() {
            self.prover = Prover::new(fresh, self.prover.dead().into());
            self.prover.bounds = self.job.facts().places.iter().map(bound).collect();
            answer = self.refute(goal, budget);
            self.prover.bounds = IdVec::default();
        }
        match answer.ok()? {
            Answer::Refuted(refutation) => return Some(refutation.into_proof()),
            Answer::Candidate(found) => self.leads.push(found.rounded_down()),
        }
        None
    }
}

fn is_small(net: &Net) -> bool {
    net.place_count() + net.transition_count() <= SMALL
}

fn known_dead(job: &Job) -> Arc<[TransitionId]> {
    job.facts().transitions.entries().filter(|(_, transition)| transition.dead.holds()).map(|entry| entry.0).collect()
}

/// The other places whose tokens the proof counts on.
fn witnesses(refutation: &Refutation, place: PlaceId) -> Vec<PlaceId> {
    let mut places = Vec::new();
    for case in &refutation.cases {
        for step in &case.steps {
            let Step::Farkas { literals, .. } = step else { continue };
            let atoms = literals.iter().map(|entry| &case.atoms[entry.0.unsigned_abs() as usize - 1]);
            places.extend(atoms.flat_map(|atom| &atom.tokens).map(|term| term.0).filter(|&other| other != place));
        }
    }
    places.sort_unstable();
    places.dedup();
    places
}
