//! The sets of CTL as decision diagrams within the reachable markings. `until` is a backward
//! saturation, and fair cycles are found by Emerson and Lei's fixed point.

use super::diagram::{EMPTY, Node};
use super::reached::Reached;
use super::saturation::{Direction, Saturation};
use crate::algebra::{Budget, Stop};
use crate::analysis::knowledge::{Evidence, Findings, Knowledge, Method, Question};
use crate::analysis::temporal::branching::{Bound, Checker, Memo, Positions, Sets};
use crate::net::{Fair, Fairness, Goal, Net, TransitionId};
use rustc_hash::FxHashMap;

/// What is kept between turns.
#[derive(Default)]
pub struct Formulas {
    /// For each claim. `None` once nothing more can be said of it.
    memos: FxHashMap<usize, Option<Memo<Node>>>,
    goals: FxHashMap<Goal, Node>,
    backward: FxHashMap<Steps, Saturation>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Steps {
    /// Any number of any.
    Closure,
    One(TransitionId),
    /// One of any but these.
    Other(Vec<TransitionId>),
}

impl Formulas {
    /// A formula of LTL is only ever proved.
    pub fn decide(
        &mut self,
        known: &Knowledge,
        reached: &mut Reached,
        evidence: &Evidence,
        budget: &Budget,
        found: &mut Findings,
    ) -> Result<(), Stop> {
        let open: Vec<_> = known
            .temporal_work()
            .filter(|claim| known.claims[claim.index].is_open())
            .collect();
        let mut outcome = Ok(());
        for (done, claim) in open.iter().enumerate() {
            let Some(memo) = self
                .memos
                .entry(claim.index)
                .or_insert_with(|| Some(Memo::default()))
            else {
                continue;
            };
            reached.diagram.resume(budget.part(open.len() - done));
            let net = known.net;
            let sets = &mut Symbolic {
                net,
                reached,
                goals: &mut self.goals,
                backward: &mut self.backward,
            };
            let mut checker = Checker {
                net,
                sets,
                fairness: &claim.fairness,
                memo,
            };
            match checker.holds(&claim.simplest, Bound::Lower) {
                Ok(holds) if holds || claim.is_branching => found.settle(
                    Question::Claim(claim.index),
                    holds,
                    Method::Exploration,
                    evidence.clone(),
                ),
                Ok(_) => {}
                Err(Stop::Paused) => {
                    outcome = Err(Stop::Paused);
                    continue;
                }
                Err(stop) => return Err(stop),
            }
            self.memos.insert(claim.index, None);
        }
        outcome
    }
}

struct Symbolic<'s> {
    net: &'s Net,
    reached: &'s mut Reached,
    goals: &'s mut FxHashMap<Goal, Node>,
    backward: &'s mut FxHashMap<Steps, Saturation>,
}

impl Symbolic<'_> {
    /// The markings in `within` from which these steps lead into the set.
    fn back(&mut self, steps: Steps, set: Node, within: Node) -> Result<Node, Stop> {
        let net = self.net;
        let chosen = || {
            net.transitions().filter(|id| match &steps {
                Steps::Closure => true,
                Steps::One(only) => id == only,
                Steps::Other(others) => !others.contains(id),
            })
        };
        let Reached {
            diagram, places, ..
        } = self.reached;
        let relation = self.backward.entry(steps.clone()).or_insert_with(|| {
            let saturation =
                Saturation::new(net, &Vec::from_iter(chosen()), places, Direction::Backward);
            if steps == Steps::Closure {
                saturation
            } else {
                saturation.stepwise()
            }
        });
        if steps == Steps::Closure {
            return relation.close(diagram, set, Some(within));
        }
        let moved = relation.image(diagram, set, 0, within)?;
        // A saturation leaves out the transitions that change nothing.
        let idle = chosen().filter(|&id| net.effect(id).is_empty());
        let mut staying = self.select(&Goal::any(idle.map(|id| Goal::enabled(net, id))))?;
        for set in [set, within] {
            staying = self.intersection(&staying, &set)?;
        }
        self.union(&moved, &staying)
    }

    /// The markings from which one step at these positions leads into the set.
    fn step_back(&mut self, way: &Positions<Node>, set: Node) -> Result<Node, Stop> {
        let special = way.special.iter().map(|&(id, _)| id).collect();
        let mut before = self.back(Steps::Other(special), set, way.rest)?;
        for &(id, within) in &way.special {
            let more = self.back(Steps::One(id), set, within)?;
            before = self.union(&before, &more)?;
        }
        Ok(before)
    }

    /// The positions whose marking is in the set.
    fn narrowed(&mut self, way: &Positions<Node>, set: Node) -> Result<Positions<Node>, Stop> {
        let mut special = way.special.clone();
        for (_, own) in &mut special {
            *own = self.intersection(own, &set)?;
        }
        Ok(Positions {
            special,
            rest: self.intersection(&way.rest, &set)?,
        })
    }
}

impl Sets for Symbolic<'_> {
    type Set = Node;

    fn select(&mut self, goal: &Goal) -> Result<Node, Stop> {
        if !self.goals.contains_key(goal) {
            let set = self.reached.select(self.reached.all, goal)?;
            self.goals.insert(goal.clone(), set);
        }
        Ok(self.goals[goal])
    }

    fn complement(&mut self, set: &Node) -> Result<Node, Stop> {
        self.reached.diagram.difference(self.reached.all, *set)
    }

    fn union(&mut self, a: &Node, b: &Node) -> Result<Node, Stop> {
        self.reached.diagram.union(*a, *b)
    }

    fn intersection(&mut self, a: &Node, b: &Node) -> Result<Node, Stop> {
        self.reached.diagram.intersection(*a, *b)
    }

    fn is_empty(&self, set: &Node) -> bool {
        *set == EMPTY
    }

    fn has_start(&self, set: &Node) -> bool {
        let tokens = self
            .reached
            .places
            .iter()
            .map(|&place| self.net.initial()[place] as u32);
        tokens.fold(*set, |node, tokens| {
            self.reached.diagram.child(node, tokens)
        }) != EMPTY
    }

    fn predecessors(&mut self, set: &Node, _: Bound) -> Result<Node, Stop> {
        self.back(Steps::Other(Vec::new()), *set, self.reached.all)
    }

    fn until(&mut self, way: &Positions<Node>, set: &Node, _: Bound) -> Result<Node, Stop> {
        // Where every step is allowed, saturation takes them all at once.
        let mut free = way.rest;
        for (_, own) in &way.special {
            free = self.intersection(&free, own)?;
        }
        let mut members = *set;
        while members != EMPTY && members != self.reached.all {
            let within = self.union(&free, &members)?;
            members = self.back(Steps::Closure, members, within)?;
            let more = if way.special.is_empty() {
                EMPTY
            } else {
                self.step_back(way, members)?
            };
            let more = self.union(&members, &more)?;
            if std::mem::replace(&mut members, more) == more {
                break;
            }
        }
        Ok(members)
    }

    fn recurrent(&mut self, way: &Positions<Node>, fairness: &Fairness) -> Result<Node, Stop> {
        let dead = self.select(&Goal::deadlock(self.net))?;
        let ended = self.intersection(&dead, &way.rest)?;
        if way.special.is_empty() && way.rest == self.reached.all {
            return Ok(way.rest);
        }
        let mut hull = self.reached.all;
        loop {
            let before = hull;
            let going_on = self.step_back(way, hull)?;
            hull = self.intersection(&hull, &going_on)?;
            for &(id, fair) in fairness {
                let inside = self.narrowed(way, hull)?;
                let disabled = self.select(&Goal::enabled(self.net, id).negated())?;
                let excused = self.intersection(&hull, &disabled)?;
                let mut served = self.back(Steps::One(id), hull, *inside.before(Some(id)))?;
                if fair == Fair::Weakly {
                    served = self.union(&served, &excused)?;
                }
                served = self.until(&inside, &served, Bound::Lower)?;
                hull = self.union(&served, &excused)?;
            }
            if hull == before {
                return self.union(&hull, &ended);
            }
        }
    }
}
