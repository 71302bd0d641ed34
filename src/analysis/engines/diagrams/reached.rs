//! The diagram of all reachable markings, and the parts of it that meet a goal.

use super::diagram::{Diagram, EMPTY, Node, Test};
use crate::algebra::{Limit, Stop};
use crate::net::{Goal, IdVec, PlaceId};

const OVERFLOW: Stop = Stop::Limit(Limit::Overflow);

pub struct Reached {
    pub diagram: Diagram,
    pub all: Node,
    /// From the top level down.
    pub places: Vec<PlaceId>,
    pub levels: IdVec<PlaceId, u32>,
}

impl Reached {
    pub fn new(diagram: Diagram, places: Vec<PlaceId>, all: Node) -> Reached {
        let mut levels = IdVec::filled(0, places.len());
        for (level, &place) in places.iter().enumerate() {
            levels[place] = level as u32;
        }
        Reached {
            diagram,
            all,
            places,
            levels,
        }
    }

    /// Whether the set with these layers has a marking in the goal.
    pub fn meets(&mut self, layers: &[Vec<Node>], goal: &Goal) -> Result<bool, Stop> {
        let root = layers[0][0];
        for case in goal.cases() {
            let is_met = match self.tests(case) {
                Some(tests) => self.diagram.any_passes(
                    &layers[tests.first().map_or(0, |test| test.level as usize)],
                    &tests,
                )?,
                None => self.select(root, case)? != EMPTY,
            };
            if is_met {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The goal as ranges of single places, from the top down, if it is one.
    fn tests(&self, goal: &Goal) -> Option<Vec<Test>> {
        let test = |part: &Goal| {
            let Goal::Leaf(leaf) = part else { return None };
            let [(place, weight)] = &leaf.terms[..] else {
                return None;
            };
            let level = self.levels[*place];
            let end = leaf.bound.div_floor(&weight.abs()).to_i64()?;
            Some(if weight.is_positive() {
                Test {
                    level,
                    least: 0,
                    most: end,
                }
            } else {
                Test {
                    level,
                    least: end.saturating_neg(),
                    most: i64::MAX,
                }
            })
        };
        Some(Test::merged(
            goal.conjuncts().iter().map(test).collect::<Option<_>>()?,
        ))
    }

    pub fn select(&mut self, set: Node, goal: &Goal) -> Result<Node, Stop> {
        let ranges = |goal: &Goal| -> Option<Vec<_>> {
            goal.cases().iter().map(|case| self.tests(case)).collect()
        };
        match goal {
            _ if set == EMPTY || goal.value() == Some(false) => Ok(EMPTY),
            _ if goal.value() == Some(true) => Ok(set),
            // Many tests of transitions take one pass together.
            _ if let Some(guards) = ranges(&goal.negated()) => {
                self.diagram.failing_all(set, guards)
            }
            _ if let Some(guards) = ranges(goal) => {
                let outside = self.diagram.failing_all(set, guards)?;
                self.diagram.difference(set, outside)
            }
            Goal::All(parts) => parts
                .iter()
                .try_fold(set, |set, part| self.select(set, part)),
            Goal::Any(parts) => parts.iter().try_fold(EMPTY, |all, part| {
                let more = self.select(set, part)?;
                self.diagram.union(all, more)
            }),
            Goal::Leaf(leaf) => {
                let mut weights = vec![0; self.places.len()];
                for (place, weight) in &leaf.terms {
                    weights[self.levels[*place] as usize] = weight.to_i64().ok_or(OVERFLOW)?;
                }
                self.diagram
                    .at_most(set, &weights, leaf.bound.to_i64().ok_or(OVERFLOW)?.into())
            }
        }
    }
}
