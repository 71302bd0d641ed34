//! One run as a prefix and a cycle, and what it shows of a formula. This is the plain meaning, by
//! which searches and certificates are both judged. Linear in the run for each part of a formula.

use super::{
    Fair, Fairness, Goal, IdVec, Linear, Marking, Net, PlaceId, Runs, Temporal, TransitionId,
};
use crate::algebra::Int;

/// Without a cycle, the run ends in a dead marking or goes on in some way that is not known.
/// The cycle may leave more tokens than it found, and then repeats all the same.
pub struct Lasso<'a> {
    net: &'a Net,
    prefix: &'a [TransitionId],
    cycle: &'a [TransitionId],
    /// Where the cycle starts.
    knot: Marking,
    /// What each round of the cycle adds.
    growth: Marking,
    ends_dead: bool,
}

/// Why the steps are no run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoRun {
    Blocked,
    /// The cycle lowers a place, or raises one that guards it.
    CannotRepeat,
}

impl<'a> Lasso<'a> {
    pub fn new(
        net: &'a Net,
        prefix: &'a [TransitionId],
        cycle: &'a [TransitionId],
    ) -> Result<Self, NoRun> {
        let knot = net.replay(prefix).or(Err(NoRun::Blocked))?;
        let mut after = knot.clone();
        for &id in cycle {
            net.fire(&mut after, id).or(Err(NoRun::Blocked))?;
        }
        let added = net
            .places()
            .map(|place| after[place].checked_sub(knot[place]));
        let growth: Marking = added.collect::<Option<_>>().ok_or(NoRun::CannotRepeat)?;
        let guards = net.guards_of(cycle.iter().copied());
        if guards.into_iter().any(|guard| growth[guard] > 0) {
            return Err(NoRun::CannotRepeat);
        }
        let ends_dead = cycle.is_empty() && net.transitions().all(|id| !net.is_enabled(&knot, id));
        Ok(Lasso {
            net,
            prefix,
            cycle,
            knot,
            growth,
            ends_dead,
        })
    }

    pub fn grows(&self, place: PlaceId) -> bool {
        self.growth[place] > 0
    }

    /// Whether this run alone shows that the formula holds at its start.
    pub fn shows(&self, formula: &Temporal) -> bool {
        self.truth(formula)[0]
    }

    pub fn is_fair(&self, fairness: &Fairness) -> bool {
        self.neglected(fairness.iter().copied()).is_empty()
    }

    /// The assumptions that the cycle breaks, or may break in a later round.
    pub fn neglected(&self, assumptions: impl Iterator<Item = (TransitionId, Fair)>) -> Fairness {
        let mut fired = IdVec::filled(self.cycle.is_empty(), self.net.transition_count());
        for &id in self.cycle {
            fired[id] = true;
        }
        let is_broken = |&(id, fair): &(TransitionId, Fair)| {
            let disabled = self.along_cycle(&Goal::enabled(self.net, id).negated());
            match fair {
                Fair::Weakly => !disabled.contains(&true),
                Fair::Strongly => disabled.contains(&false),
            }
        };
        assumptions
            .filter(|&(id, _)| !fired[id])
            .filter(is_broken)
            .collect()
    }

    /// For each position, whether the formula surely holds there, in every round of the cycle.
    fn truth(&self, formula: &Temporal) -> Vec<bool> {
        let positions = self.prefix.len() + self.cycle.len().max(1);
        let combined = |parts: &[Temporal], neutral: bool| {
            let mut values = vec![neutral; positions];
            for part in parts {
                for (value, own) in values.iter_mut().zip(self.truth(part)) {
                    *value = if own == neutral { *value } else { own };
                }
            }
            values
        };
        let repeats = self.ends_dead || !self.cycle.is_empty();
        let (runs, mut values) = match formula {
            Temporal::State(goal) => {
                let mut values = self.along(self.net.initial(), self.prefix, goal, &|_| true);
                values.extend(self.along_cycle(goal));
                return values;
            }
            Temporal::Fires(id, does) => {
                let steps = self.prefix.iter().chain(self.cycle);
                let mut values: Vec<bool> = steps.map(|step| (step == id) == *does).collect();
                values.resize(positions, self.ends_dead && !does);
                return values;
            }
            Temporal::And(parts) => return combined(parts, true),
            Temporal::Or(parts) => return combined(parts, false),
            Temporal::Next(runs, inner) => {
                let mut values = self.truth(inner);
                values.push(match runs {
                    Runs::Every | Runs::Some if self.ends_dead => *runs == Runs::Every,
                    _ => repeats && values[self.prefix.len()],
                });
                (runs, values.split_off(1))
            }
            Temporal::Until(runs, left, right) | Temporal::Release(runs, left, right) => {
                let is_until = matches!(formula, Temporal::Until(..));
                let left = self.truth(left);
                let mut values = self.truth(right);
                let mut later = repeats && !is_until;
                // The first pass over the cycle finds the value at its start, the second all
                // others.
                let first_pass = (self.prefix.len()..positions).rev().filter(|_| repeats);
                for position in first_pass.chain((0..positions).rev()) {
                    later = match is_until {
                        true => values[position] || left[position] && later,
                        false => values[position] && (left[position] || later),
                    };
                    values[position] = later;
                }
                (runs, values)
            }
        };
        // This run is the only one from a dead marking, and from no other that is known.
        if *runs == Runs::Every {
            values[..positions - usize::from(self.ends_dead)].fill(false);
        }
        values
    }

    /// An inequality counts only if the growth cannot break it in a later round.
    fn along_cycle(&self, goal: &Goal) -> Vec<bool> {
        match self.cycle {
            [] => vec![goal.is_reached(&self.knot)],
            cycle => self.along(&self.knot, cycle, goal, &|leaf| {
                leaf.value(&self.growth) <= Int::ZERO
            }),
        }
    }

    /// Whether the goal is reached before each step, by those inequalities that count.
    fn along(
        &self,
        start: &Marking,
        steps: &[TransitionId],
        goal: &Goal,
        counts: &dyn Fn(&Linear) -> bool,
    ) -> Vec<bool> {
        let mut matters = IdVec::filled(false, start.len());
        for &(place, _) in goal.leaves().flat_map(|leaf| &leaf.terms) {
            matters[place] = true;
        }
        let mut marking = start.clone();
        let mut known = None;
        let mut values = Vec::with_capacity(steps.len());
        for &id in steps {
            let is_met = |leaf: &Linear| leaf.value(&marking) <= leaf.bound && counts(leaf);
            values.push(*known.get_or_insert_with(|| goal.evaluate(&is_met)));
            for arc in self.net.effect(id).iter().filter(|arc| matters[arc.place]) {
                marking[arc.place] = marking[arc.place].wrapping_add_signed(arc.weight);
                known = None;
            }
        }
        values
    }
}
