//! Answers from the diagram of all reachable markings.

use super::branching::Formulas;
use super::diagram::{EMPTY, Node};
use super::reached::Reached;
use super::saturation::{Direction, Saturation};
use crate::algebra::{Budget, Stop, all_of};
use crate::analysis::knowledge::{
    Evidence, Finding, Findings, Knowledge, Method, Property, Question, Topic,
};
use crate::analysis::structure::Amount;
use crate::net::{Goal, Marking, Net, Tokens, TransitionId};
use fastrand::Rng;
use rustc_hash::FxHashSet;

pub struct Reading {
    reached: Reached,
    formulas: Formulas,
    evidence: Evidence,
    /// What has been answered, which is known only from the next turn on.
    answered: FxHashSet<Question>,
    bottoms: Option<Bottoms>,
}

/// The search for bottom components, by forward and backward sets (Xie and Beerel).
struct Bottoms {
    forward: Saturation,
    backward: Saturation,
    /// The markings that reach no bottom component found so far.
    unsettled: Node,
    count: usize,
    /// The marking to look at next. `None` is the initial one.
    next: Option<Marking>,
    rng: Rng,
}

impl Reading {
    pub fn new(reached: Reached) -> Reading {
        let evidence = Evidence::Explored(reached.diagram.count(reached.all));
        Reading {
            reached,
            formulas: Formulas::default(),
            evidence,
            answered: FxHashSet::default(),
            bottoms: None,
        }
    }

    pub fn read(
        &mut self,
        known: &Knowledge,
        active: &[TransitionId],
        budget: &Budget,
        found: &mut Findings,
    ) -> Result<(), Stop> {
        if let Evidence::Explored(count) = &self.evidence {
            found.push(Finding::Markings(Amount::Finite(count.clone())));
        }
        // Formulas leave half of the work to the other questions.
        let share = budget.part(if known.has_asked(Topic::Dead) { 2 } else { 1 });
        let formulas =
            self.formulas
                .decide(known, &mut self.reached, &self.evidence, &share, found);
        self.reached.diagram.resume(budget.clone());
        all_of([formulas, self.read_markings(known, active, found)])
    }

    fn read_markings(
        &mut self,
        known: &Knowledge,
        active: &[TransitionId],
        found: &mut Findings,
    ) -> Result<(), Stop> {
        let net = known.net;
        let layers = self.reached.diagram.layers(self.reached.all);
        for (&place, layer) in self.reached.places.iter().zip(&layers) {
            let largest = layer
                .iter()
                .filter_map(|&node| self.reached.diagram.edges(node).last());
            let most = Tokens::from(largest.map(|edge| edge.tokens).max().unwrap_or(0));
            found.push(Finding::AtLeast(place, most, self.evidence.clone()));
            found.push(Finding::AtMost(
                place,
                most.into(),
                Method::Exploration,
                self.evidence.clone(),
            ));
        }
        for id in net
            .transitions()
            .filter(|&id| known.transitions[id].dead.is_open())
        {
            let is_dead = !self.reached.meets(&layers, &Goal::enabled(net, id))?;
            self.settle(Question::Dead(id), is_dead, found);
            if is_dead {
                self.answered
                    .extend([Question::Live(id), Property::Live.into()]);
            }
        }
        for (index, claim) in known.open_goals() {
            let is_reached = self.reached.meets(&layers, &claim.goal)?;
            self.settle(
                Question::Claim(index),
                is_reached == claim.holds_if_reached,
                found,
            );
        }
        let has_deadlock = known.wants_deadlock() && self.deadlocks(known, active, found)?;
        if !has_deadlock {
            let mut bottoms = self
                .bottoms
                .take()
                .unwrap_or_else(|| self.first_bottoms(known, active));
            let outcome = self.liveness(known, &mut bottoms, found);
            self.bottoms = Some(bottoms);
            outcome?;
        }
        for place in net
            .places()
            .filter(|&place| known.wants(Question::Implicit(place)))
        {
            let is_implicit = !self.reached.meets(&layers, &Goal::blocks(net, place))?;
            self.settle(Question::Implicit(place), is_implicit, found);
        }
        Ok(())
    }

    fn settle(&mut self, question: Question, holds: bool, found: &mut Findings) {
        self.answered.insert(question);
        found.settle(question, holds, Method::Exploration, self.evidence.clone());
    }

    /// Returns whether there is one.
    fn deadlocks(
        &mut self,
        known: &Knowledge,
        active: &[TransitionId],
        found: &mut Findings,
    ) -> Result<bool, Stop> {
        let net = known.net;
        let ways_out = Goal::any(active.iter().map(|&id| Goal::enabled(net, id)));
        let dead = self.reached.select(self.reached.all, &ways_out.negated())?;
        let stuck = self.reached.select(dead, &known.ends.others(net))?;
        self.settle(Property::DeadlockFree.into(), dead == EMPTY, found);
        self.settle(Property::NeverStuck.into(), stuck == EMPTY, found);
        Ok(dead != EMPTY)
    }

    fn first_bottoms(&self, known: &Knowledge, active: &[TransitionId]) -> Bottoms {
        let saturation =
            |direction| Saturation::new(known.net, active, &self.reached.places, direction);
        let mut rng = Rng::with_seed(0);
        let is_irreversible = known[Property::Reversible].fails();
        Bottoms {
            forward: saturation(Direction::Forward),
            backward: saturation(Direction::Backward),
            unsettled: self.reached.all,
            count: 0,
            next: is_irreversible
                .then(|| random_walk(known.net, known.net.initial().clone(), &mut rng)),
            rng,
        }
    }

    /// Finds the bottom components one by one. Markings that can reach one need no further look.
    fn liveness(
        &mut self,
        known: &Knowledge,
        bottoms: &mut Bottoms,
        found: &mut Findings,
    ) -> Result<(), Stop> {
        let net = known.net;
        let questions = || {
            net.transitions()
                .map(Question::Live)
                .chain([Property::Live, Property::Reversible].map(Question::Net))
        };
        while bottoms.unsettled != EMPTY
            && questions()
                .any(|question| known.wants(question) && !self.answered.contains(&question))
        {
            let marking = bottoms.next.as_ref().unwrap_or(net.initial());
            let single = self
                .reached
                .diagram
                .single(self.reached.places.iter().map(|&place| marking[place]))?;
            let before = bottoms.backward.close(
                &mut self.reached.diagram,
                single,
                Some(self.reached.all),
            )?;
            let after = match bottoms.next {
                Some(_) => bottoms
                    .forward
                    .close(&mut self.reached.diagram, single, None)?,
                None => self.reached.all,
            };
            let beyond = self.reached.diagram.difference(after, before)?;
            if bottoms.next.is_none() {
                self.settle(Property::Reversible.into(), beyond == EMPTY, found);
            }
            if after != self.reached.all {
                self.report_losses(known, after, found)?;
            }
            if beyond == EMPTY {
                bottoms.unsettled = self.reached.diagram.difference(bottoms.unsettled, before)?;
                bottoms.count += 1;
            }
            if bottoms.unsettled == EMPTY {
                self.settle(Property::HasHomeState.into(), bottoms.count == 1, found);
                for question in net.transitions().map(Question::Live) {
                    if known[question].is_open() && !self.answered.contains(&question) {
                        self.settle(question, true, found);
                    }
                }
                break;
            }
            let picked = self.reached.diagram.pick(
                if beyond == EMPTY {
                    bottoms.unsettled
                } else {
                    beyond
                },
                &mut bottoms.rng,
            );
            let marking = net
                .places()
                .map(|place| picked[self.reached.levels[place] as usize].into())
                .collect();
            bottoms.next = Some(random_walk(net, marking, &mut bottoms.rng));
            self.reached
                .diagram
                .budget
                .spend(20 * WALK_STEPS.min(50 * net.transition_count()))?;
        }
        Ok(())
    }

    /// The transitions that no marking of a set enables are not live, if firing does not leave the
    /// set.
    fn report_losses(
        &mut self,
        known: &Knowledge,
        closed: Node,
        found: &mut Findings,
    ) -> Result<(), Stop> {
        let layers = self.reached.diagram.layers(closed);
        for id in known
            .net
            .transitions()
            .filter(|&id| known.transitions[id].live.is_open())
        {
            if !self.answered.contains(&Question::Live(id))
                && !self.reached.meets(&layers, &Goal::enabled(known.net, id))?
            {
                self.settle(Question::Live(id), false, found);
                self.answered.insert(Property::Live.into());
            }
        }
        Ok(())
    }
}

const WALK_STEPS: usize = 200_000;

/// A short walk, which tends to end deeper in the graph of components.
fn random_walk(net: &Net, mut marking: Marking, rng: &mut Rng) -> Marking {
    let mut order: Vec<TransitionId> = net.transitions().collect();
    for _ in 0..(WALK_STEPS / (1 + order.len())).min(50) {
        rng.shuffle(&mut order);
        for &id in &order {
            // One that is not enabled is passed over.
            net.fire(&mut marking, id).ok();
        }
    }
    marking
}
