//! Counterexample-guided refinement of the state equation: while it has a solution in a goal, add
//! an inequality that cuts that solution off.
//!
//! The inequalities hold at the start. They are kept if they are *inductive* together, which means
//! that no solution that meets them enables a transition that breaks one; or if every reachable
//! marking has been seen to meet them. Either makes their places implicit, all at once.

use super::aims::Aim;
use super::candidates;
use super::sample::{Point, Sample};
use crate::algebra::{Budget, Int, Range, Row, Stop, Variable};
use crate::analysis::knowledge::{Gain, Knowledge, Position};
use crate::analysis::prover::{Answer, Prover, Strength};
use crate::analysis::structure::state_equation::tokens;
use crate::net::{Goal, Id, Linear, PlaceId, Slack, TransitionArc};

const MOST_CUTS: usize = 400;
/// How many more orbits may be spent on making those of one aim inductive.
const ORBITS_FOR_INDUCTION: usize = 12;

/// When to give up.
struct Allowance {
    orbits: usize,
    /// Aims that were not reached.
    failures: usize,
}

#[derive(Clone)]
pub struct Member {
    pub invariant: Linear,
    pub place: Slack,
    pub position: Position,
    /// The tableau's variable for the inequality's sum.
    sum: Variable,
}

pub struct Refinement<'a> {
    known: &'a Knowledge<'a>,
    prover: Prover<'a>,
    members: Vec<Member>,
    allowance: Allowance,
    pub sample: Sample,
    pub budget: Budget,
}

impl<'a> Refinement<'a> {
    pub fn new(known: &'a Knowledge<'a>, prover: Prover<'a>, budget: Budget) -> Self {
        let allowance = Allowance {
            orbits: 48,
            failures: 24,
        };
        Refinement {
            known,
            prover,
            members: Vec::new(),
            allowance,
            sample: Sample::default(),
            budget,
        }
    }

    /// For aims that nobody has asked for.
    pub fn spare_effort(&mut self) {
        self.allowance = Allowance {
            orbits: 8,
            failures: 8,
        };
    }

    pub fn members(&self) -> &[Member] {
        &self.members
    }

    /// The aims that the real state equation does not reach alone, each with a solution in its way.
    pub fn unproved(&mut self, aims: Vec<Aim>) -> Result<Vec<Aim>, Stop> {
        let mut unproved = Vec::new();
        for mut aim in aims {
            if unproved.len() == MOST_CUTS {
                break;
            }
            if let Some(real) = self.solution(&aim.goal, Strength::Plain)? {
                aim.spurious.push(real);
                unproved.push(aim);
            }
        }
        Ok(unproved)
    }

    /// Adds the cuts that an aim needs, or else none.
    pub fn reach(&mut self, aim: &mut Aim) -> bool {
        let before = self.members.len();
        // If the budget ends, the aim counts as not reached.
        let is_reached = self.allowance.failures > 0 && self.try_to_reach(aim).unwrap_or(false);
        if !is_reached {
            self.truncate(before);
            self.allowance.failures = self.allowance.failures.saturating_sub(1);
        }
        is_reached
    }

    fn try_to_reach(&mut self, aim: &mut Aim) -> Result<bool, Stop> {
        let before = self.members.len();
        let goal = aim.goal.clone();
        // Integer solutions are cut first, since only they can be shown to the user or leave a trap
        // empty.
        let real = std::mem::take(&mut aim.spurious);
        if !self.rule_out(&goal, Strength::Whole, self.allowance.orbits, aim)? {
            return Ok(false);
        }
        let is_enough = !aim.spurious.is_empty() && !matches!(aim.gain, Gain::Bound(..));
        aim.spurious.extend(real);
        let for_whole = self.members.len();
        if !self.rule_out(&goal, Strength::Plain, self.allowance.orbits, aim)? {
            self.truncate(for_whole);
            aim.strength = Strength::Whole;
            if !is_enough {
                return Ok(false);
            }
        }
        let for_goal = self.members.len();
        let is_inductive = self.make_inductive(before, aim)?;
        if !is_inductive {
            self.truncate(for_goal);
        }
        Ok(is_inductive || self.sample.is_complete)
    }

    /// Cuts off the solutions from which a transition would break a cut, from the `first` on.
    fn make_inductive(&mut self, first: usize, aim: &mut Aim) -> Result<bool, Stop> {
        let orbits = self
            .allowance
            .orbits
            .min(self.next_orbit() + ORBITS_FOR_INDUCTION);
        let mut next = first;
        while let Some(member) = self.members.get(next) {
            let breach = self.breach(&member.invariant, &member.place);
            if !self.rule_out(&breach, Strength::Whole, orbits, aim)? {
                return Ok(false);
            }
            next += 1;
        }
        Ok(true)
    }

    /// Adds cuts until the goal has no solution, within this many orbits in all.
    fn rule_out(
        &mut self,
        goal: &Goal,
        strength: Strength,
        orbits: usize,
        aim: &mut Aim,
    ) -> Result<bool, Stop> {
        while let Some(point) = self.solution(goal, strength)? {
            if self.next_orbit() >= orbits || self.members.len() >= MOST_CUTS {
                return Ok(false);
            }
            let Some(cut) = self.choose(&point, aim)? else {
                return Ok(false);
            };
            self.add_orbit(cut)?;
            aim.spurious.push(point);
        }
        Ok(true)
    }

    /// An inequality that cuts off the point: one that is inductive already, or else one that the
    /// sample meets.
    fn choose(&mut self, point: &Point, aim: &Aim) -> Result<Option<Linear>, Stop> {
        let separating = if self.sample.is_empty() {
            None
        } else {
            self.sample.separate(point, &self.budget)?
        };
        let trap = candidates::from_empty_trap(self.known.net, &self.members, point);
        let cases = aim.goal.cases().iter();
        let own = cases.filter_map(|case| {
            if let Goal::Leaf(leaf) = case {
                Some(leaf.negated())
            } else {
                None
            }
        });
        let monitor = aim
            .monitor
            .clone()
            .into_iter()
            .chain(own)
            .find(|monitor| !point.meets(monitor));
        let lifted = [&separating, &monitor].map(|plain| self.sample.lift(plain.as_ref()?));
        let mut admitted = Vec::new();
        for cut in lifted
            .into_iter()
            .chain([trap, monitor, separating])
            .flatten()
        {
            let Some(place) = self.admit(&cut).filter(|_| !point.meets(&cut)) else {
                continue;
            };
            if self.is_inductive(&cut, &place)? {
                return Ok(Some(cut));
            }
            admitted.push(cut);
        }
        // An inequality that is lifted against a partial sample may be false, so the plain one is
        // tried too.
        let unproved = if self.sample.is_complete {
            admitted.first()
        } else {
            admitted.last()
        };
        Ok(unproved.filter(|_| !self.sample.is_empty()).cloned())
    }

    /// The place for an inequality that may be true.
    fn admit(&self, cut: &Linear) -> Option<Slack> {
        Slack::of(self.known.net, cut).filter(|_| self.sample.admits(cut))
    }

    /// Adds a cut, and those of its images under the rotation that are as good and say something
    /// new.
    fn add_orbit(&mut self, mut cut: Linear) -> Result<(), Stop> {
        let orbit = self.next_orbit();
        let first = cut.clone();
        let rotation = &self.known.problem.rotation;
        let mut all_inductive = true;
        for turns in 0..MOST_CUTS - self.members.len() {
            if let Some(place) = self.admit(&cut)
                && (turns == 0
                    || self
                        .solution(&Goal::Leaf(cut.negated()), Strength::Plain)?
                        .is_some())
            {
                let is_inductive = self.is_inductive(&cut, &place)?;
                all_inductive &= is_inductive || turns > 0;
                if is_inductive || !all_inductive {
                    self.push(cut.clone(), place, Position { orbit, turns });
                }
            }
            let image = |(place, weight): (PlaceId, Int)| {
                (*rotation.get(place.index()).unwrap_or(&place), weight)
            };
            cut = Linear::new(cut.terms.into_iter().map(image).collect(), cut.bound);
            if cut == first {
                break;
            }
        }
        Ok(())
    }

    /// Drops the cuts that the aims do not need. Returns whether the rest is inductive.
    pub fn prune(&mut self, aims: &[Aim]) -> Result<bool, Stop> {
        let mut is_inductive = self.are_inductive(|_| true)?;
        for orbit in 0..self.next_orbit() {
            // A family is written whole, unless its first member is enough.
            for spared in [0, 1] {
                let is_kept =
                    |position: Position| position.orbit != orbit || position.turns < spared;
                if self.members.iter().all(|member| is_kept(member.position)) {
                    continue;
                }
                self.switch_on(|_, member| is_kept(member.position));
                let mut is_enough = true;
                for aim in aims {
                    is_enough = is_enough && self.proves(aim)?;
                }
                if is_enough && (!is_inductive || self.are_inductive(is_kept)?) {
                    self.retain(|_, member| is_kept(member.position));
                }
            }
        }
        for index in (0..self.members.len()).rev() {
            self.switch_on(|other, _| other != index);
            if self
                .solution(
                    &Goal::Leaf(self.members[index].invariant.negated()),
                    Strength::Plain,
                )?
                .is_none()
            {
                self.retain(|other, _| other != index);
            }
        }
        self.switch_on(|_, _| true);
        is_inductive = is_inductive || self.are_inductive(|_| true)?;
        Ok(is_inductive)
    }

    pub fn proves(&mut self, aim: &Aim) -> Result<bool, Stop> {
        Ok(self.solution(&aim.goal, aim.strength)?.is_none())
    }

    /// A function that gives a place's structural bound under the cuts that are switched on.
    pub fn maxima(&self) -> impl FnMut(PlaceId) -> Result<Option<Int>, Stop> {
        let mut tableau = self.prover.equation.tableau.clone();
        // Structural bounds ignore capacities.
        for place in self.known.net.places() {
            tableau.set_range(tokens(place), Range::NATURAL);
        }
        move |place| {
            self.budget.check()?;
            let is_bounded = tableau.solve(&self.budget)?.is_ok()
                && tableau.maximise(tokens(place), &self.budget)?.is_some();
            Ok(is_bounded.then(|| tableau.floor(tokens(place))))
        }
    }

    /// Leaves only the chosen members in force.
    pub fn switch_on(&mut self, is_chosen: impl Fn(usize, &Member) -> bool) {
        for (index, member) in self.members.iter().enumerate() {
            let upper = is_chosen(index, member).then(|| member.invariant.bound.clone());
            self.prover
                .equation
                .tableau
                .set_range(member.sum, Range { lower: None, upper });
        }
    }

    fn solution(&mut self, goal: &Goal, strength: Strength) -> Result<Option<Point>, Stop> {
        Ok(match self.prover.refute(goal, strength, &self.budget)? {
            Answer::Refuted(_) => None,
            Answer::Candidate(found) => Some(Point::of(found)),
        })
    }

    /// The markings that meet the inequality, and enable a transition that breaks it.
    fn breach(&self, cut: &Linear, place: &Slack) -> Goal {
        Goal::any(place.consumers.iter().map(
            |&TransitionArc {
                 transition: id,
                 weight,
             }| {
                let has_room = Linear {
                    terms: cut.terms.clone(),
                    bound: &cut.bound - &weight.into(),
                };
                Goal::all([
                    Goal::enabled(self.known.net, id),
                    Goal::Leaf(cut.clone()),
                    Goal::Leaf(has_room.negated()),
                ])
            },
        ))
    }

    fn is_inductive(&mut self, cut: &Linear, place: &Slack) -> Result<bool, Stop> {
        Ok(self
            .solution(&self.breach(cut, place), Strength::Whole)?
            .is_none())
    }

    fn are_inductive(&mut self, is_chosen: impl Fn(Position) -> bool) -> Result<bool, Stop> {
        let chosen = self
            .members
            .iter()
            .filter(|member| is_chosen(member.position));
        let breach = Goal::any(chosen.map(|member| self.breach(&member.invariant, &member.place)));
        Ok(self.solution(&breach, Strength::Whole)?.is_none())
    }

    fn next_orbit(&self) -> usize {
        self.members
            .last()
            .map_or(0, |member| member.position.orbit + 1)
    }

    fn push(&mut self, invariant: Linear, place: Slack, position: Position) {
        let tableau = &mut self.prover.equation.tableau;
        let form: Row = invariant
            .terms
            .iter()
            .map(|(place, weight)| (tokens(*place), weight.clone()))
            .collect();
        let sum = tableau.define(&form);
        tableau.set_range(
            sum,
            Range {
                lower: None,
                upper: Some(invariant.bound.clone()),
            },
        );
        self.members.push(Member {
            invariant,
            place,
            position,
            sum,
        });
    }

    fn truncate(&mut self, length: usize) {
        self.retain(|index, _| index < length);
    }

    fn retain(&mut self, is_kept: impl Fn(usize, &Member) -> bool) {
        for (index, member) in std::mem::take(&mut self.members).into_iter().enumerate() {
            if is_kept(index, &member) {
                self.members.push(member);
            } else {
                self.prover.equation.tableau.forget(member.sum);
            }
        }
    }
}
