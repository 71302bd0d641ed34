//! CTL by fixed points over sets of markings (Clarke, Emerson and Sistla), for any way to hold such
//! sets. Each operator comes down to three that ask for some run, and to complements.
//!
//! Where only a part of the graph is known, a formula has a lower and an upper bound (Bruns and
//! Godefroid). An operator of LTL is read as if `every_run` stood before it. That is sufficient for
//! the formula to hold, and exact for those that both logics share, such as `leads_to`.

use crate::algebra::Stop;
use crate::net::{Fairness, Goal, Net, Runs, Temporal, TransitionId};
use rustc_hash::FxHashMap;

/// What to assume of the part of a graph that is not known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Bound {
    /// That it has no run which is asked for.
    Lower,
    Upper,
}

impl Bound {
    fn opposite(self) -> Bound {
        match self {
            Bound::Lower => Bound::Upper,
            Bound::Upper => Bound::Lower,
        }
    }
}

/// Positions in runs: for each step, the markings from which it may be taken.
pub struct Positions<S> {
    pub special: Vec<(TransitionId, S)>,
    /// For any other transition, and for staying in a dead marking.
    pub rest: S,
}

impl<S> Positions<S> {
    pub fn before(&self, step: Option<TransitionId>) -> &S {
        let own = self.special.iter().find(|&&(id, _)| Some(id) == step);
        own.map_or(&self.rest, |(_, set)| set)
    }
}

/// Sets of reachable markings.
pub trait Sets {
    type Set: Clone;

    fn select(&mut self, goal: &Goal) -> Result<Self::Set, Stop>;
    fn complement(&mut self, set: &Self::Set) -> Result<Self::Set, Stop>;
    fn union(&mut self, a: &Self::Set, b: &Self::Set) -> Result<Self::Set, Stop>;
    fn intersection(&mut self, a: &Self::Set, b: &Self::Set) -> Result<Self::Set, Stop>;
    fn is_empty(&self, set: &Self::Set) -> bool;
    fn has_start(&self, set: &Self::Set) -> bool;
    /// The markings with a successor in the set.
    fn predecessors(&mut self, set: &Self::Set, bound: Bound) -> Result<Self::Set, Stop>;
    /// Those from which a way leads through these positions into the set.
    fn until(
        &mut self,
        way: &Positions<Self::Set>,
        set: &Self::Set,
        bound: Bound,
    ) -> Result<Self::Set, Stop>;
    /// Markings from which a fair run keeps to these positions, and which every such run in the
    /// known graph meets.
    fn recurrent(
        &mut self,
        way: &Positions<Self::Set>,
        fairness: &Fairness,
    ) -> Result<Self::Set, Stop>;
}

/// The sets of the formulas that have been worked out.
pub type Memo<S> = FxHashMap<(Temporal, Bound), S>;

pub struct Checker<'c, M: Sets> {
    pub net: &'c Net,
    pub sets: &'c mut M,
    pub fairness: &'c Fairness,
    pub memo: &'c mut Memo<M::Set>,
}

impl<M: Sets> Checker<'_, M> {
    /// Whether the formula holds in the initial marking, whatever the first step.
    pub fn holds(&mut self, formula: &Temporal, bound: Bound) -> Result<bool, Stop> {
        match formula {
            Temporal::And(parts) | Temporal::Or(parts) if formula.first_steps().is_empty() => {
                let neutral = matches!(formula, Temporal::And(_));
                for part in parts {
                    if self.holds(part, bound)? != neutral {
                        return Ok(!neutral);
                    }
                }
                Ok(neutral)
            }
            _ => {
                let failing = self.outside(formula, bound)?;
                let failing = self.markings_of(&failing)?;
                Ok(!self.sets.has_start(&failing))
            }
        }
    }

    pub fn positions(
        &mut self,
        formula: &Temporal,
        bound: Bound,
    ) -> Result<Positions<M::Set>, Stop> {
        let mut special = Vec::new();
        for id in formula.first_steps() {
            special.push((id, self.set(formula, Some(id), bound)?));
        }
        Ok(Positions {
            special,
            rest: self.set(formula, None, bound)?,
        })
    }

    /// The markings that have one of these positions.
    pub fn markings_of(&mut self, positions: &Positions<M::Set>) -> Result<M::Set, Stop> {
        if positions.special.is_empty() {
            return Ok(positions.rest.clone());
        }
        let net = self.net;
        let is_other = |&id: &TransitionId| positions.special.iter().all(|&(own, _)| own != id);
        let others = net
            .transitions()
            .filter(is_other)
            .map(|id| Goal::enabled(net, id));
        let mut markings = self.within(
            &positions.rest,
            Goal::any(others.chain([Goal::deadlock(net)])),
        )?;
        for (id, set) in &positions.special {
            let more = self.within(set, Goal::enabled(net, *id))?;
            markings = self.sets.union(&markings, &more)?;
        }
        Ok(markings)
    }

    /// The markings at which the formula holds if this is the next step.
    pub fn set(
        &mut self,
        formula: &Temporal,
        step: Option<TransitionId>,
        bound: Bound,
    ) -> Result<M::Set, Stop> {
        let (parts, neutral) = match formula {
            Temporal::State(goal) => return self.sets.select(goal),
            Temporal::Fires(id, does) => {
                return self
                    .sets
                    .select(&Goal::constant((step == Some(*id)) == *does));
            }
            Temporal::And(parts) => (parts, true),
            Temporal::Or(parts) => (parts, false),
            _ => {
                let key = (formula.clone(), bound);
                if !self.memo.contains_key(&key) {
                    let set = self.quantified(formula, bound)?;
                    self.memo.insert(key.clone(), set);
                }
                return Ok(self.memo[&key].clone());
            }
        };
        let mut all = self.sets.select(&Goal::constant(neutral))?;
        for part in parts {
            let undecided = if neutral {
                all.clone()
            } else {
                self.sets.complement(&all)?
            };
            if self.sets.is_empty(&undecided) {
                break;
            }
            let own = self.set(part, step, bound)?;
            all = if neutral {
                self.sets.intersection(&all, &own)?
            } else {
                self.sets.union(&all, &own)?
            };
        }
        Ok(all)
    }

    /// For a path operator. That on every run is the complement of its dual on some run.
    fn quantified(&mut self, formula: &Temporal, bound: Bound) -> Result<M::Set, Stop> {
        let (Temporal::Next(runs, _) | Temporal::Until(runs, ..) | Temporal::Release(runs, ..)) =
            formula
        else {
            return self.set(formula, None, bound);
        };
        let is_direct = *runs == Runs::Some;
        let sought = if is_direct { bound } else { bound.opposite() };
        let operand = |this: &mut Self, part: &Temporal| match is_direct {
            true => this.positions(part, bound),
            false => this.outside(part, bound),
        };
        let some = match formula {
            Temporal::Until(_, left, right) | Temporal::Release(_, left, right) => {
                let second = operand(self, right)?;
                let (way, end) = if matches!(formula, Temporal::Until(..)) == is_direct {
                    (operand(self, left)?, self.markings_of(&second)?)
                } else {
                    let join = if is_direct {
                        Temporal::And
                    } else {
                        Temporal::Or
                    };
                    let both = operand(self, &join(vec![(**left).clone(), (**right).clone()]))?;
                    let released = self.markings_of(&both)?;
                    let endless = self.sets.recurrent(&second, self.fairness)?;
                    (second, self.sets.union(&released, &endless)?)
                };
                self.sets.until(&way, &end, sought)?
            }
            Temporal::Next(_, inner) => {
                let after = operand(self, inner)?;
                let after = self.markings_of(&after)?;
                let before = self.sets.predecessors(&after, sought)?;
                let stays = if *runs == Runs::This {
                    Goal::deadlock(self.net)
                } else {
                    Goal::constant(false)
                };
                let staying = self.within(&after, stays)?;
                self.sets.union(&before, &staying)?
            }
            _ => return self.set(formula, None, bound),
        };
        if is_direct {
            Ok(some)
        } else {
            self.sets.complement(&some)
        }
    }

    /// The positions at which the formula does not hold, by this bound on it.
    fn outside(&mut self, formula: &Temporal, bound: Bound) -> Result<Positions<M::Set>, Stop> {
        let mut positions = self.positions(formula, bound)?;
        let special = positions.special.iter_mut().map(|(_, set)| set);
        for set in special.chain([&mut positions.rest]) {
            *set = self.sets.complement(set)?;
        }
        Ok(positions)
    }

    fn within(&mut self, set: &M::Set, goal: Goal) -> Result<M::Set, Stop> {
        let selected = self.sets.select(&goal)?;
        self.sets.intersection(set, &selected)
    }
}
