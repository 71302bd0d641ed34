//! A few cheap members of a cone that together hold many variables.
//!
//! Where presolving has left a variable in no equation, its rays are all the ways to choose among
//! the parts below it. Choosing for the most variables not yet held gives a cover about as small as
//! the net is wide, where taking rays as they come can need one for each variable.

use super::cone::{Cone, Kind};
use super::{Budget, Int, Row, Variable};
use std::collections::BinaryHeap;

impl Cone {
    /// Rays of least `cost` in their family. They need not cover everything.
    pub fn cheap_cover(&self, cost: impl Fn(Variable) -> f64, budget: &Budget) -> Vec<Row> {
        let mut is_free = vec![true; self.roots.len()];
        for entry in self.equations.iter().flatten() {
            is_free[entry.0 as usize] = false;
        }
        let roots: Vec<usize> = self
            .roots
            .iter()
            .zip(is_free)
            .filter(|&(_, is_free)| is_free)
            .map(|(root, _)| *root)
            .collect();
        let mut costs: Vec<f64> = Vec::with_capacity(self.parts.len());
        for part in &self.parts {
            let own = match part.kind {
                Kind::Given(variable) => cost(variable),
                Kind::Either(left, right) => costs[left].min(costs[right]),
            };
            costs.push(
                own + part
                    .feeds
                    .iter()
                    .map(|(fed, weight)| costs[*fed] * weight.to_f64())
                    .sum::<f64>(),
            );
        }
        let mut cover = Cover {
            cone: self,
            costs,
            gains: vec![0; self.parts.len()],
            is_held: vec![false; self.parts.len()],
        };
        for part in 0..self.parts.len() {
            cover.gains[part] = cover.gain(part);
        }
        let mut rays = Vec::new();
        let mut values = vec![Int::ZERO; self.parts.len()];
        let mut entries = 0;
        for root in roots {
            while cover.gains[root] > 0
                && entries < 200 * self.parts.len()
                && (rays.len() % 64 > 0 || !budget.is_spent())
            {
                let (ray, is_new) = cover.take(root, &mut values);
                entries += ray.len();
                rays.extend(is_new.then_some(ray));
            }
        }
        rays
    }
}

struct Cover<'a> {
    cone: &'a Cone,
    costs: Vec<f64>,
    /// How many variables not yet held each part reaches at best. Too high where a part is shared,
    /// until it is next visited.
    gains: Vec<usize>,
    is_held: Vec<bool>,
}

impl Cover<'_> {
    fn better(&self, left: usize, right: usize) -> usize {
        let by_cost = self.costs[right].total_cmp(&self.costs[left]);
        if by_cost
            .then(self.gains[left].cmp(&self.gains[right]))
            .is_ge()
        {
            left
        } else {
            right
        }
    }

    fn gain(&self, index: usize) -> usize {
        let part = &self.cone.parts[index];
        let own = match part.kind {
            Kind::Given(_) => usize::from(!self.is_held[index]),
            Kind::Either(left, right) => self.gains[self.better(left, right)],
        };
        part.feeds
            .iter()
            .fold(own, |sum, feed| sum.saturating_add(self.gains[feed.0]))
    }

    /// The best ray below a root, and whether it holds a variable that no earlier one does.
    fn take(&mut self, root: usize, values: &mut [Int]) -> (Row, bool) {
        let mut pending = BinaryHeap::from([root]);
        let mut visited = Vec::new();
        let mut ray = Row::new();
        let mut is_new = false;
        values[root] = Int::ONE;
        while let Some(index) = pending.pop() {
            let part = &self.cone.parts[index];
            let value = std::mem::take(&mut values[index]);
            let mut give = |to: usize, share: &Int| {
                pending.extend(values[to].is_zero().then_some(to));
                values[to] += share;
            };
            for (fed, weight) in part.feeds.iter() {
                give(*fed, &(weight * &value));
            }
            match part.kind {
                Kind::Given(variable) => {
                    is_new |= !std::mem::replace(&mut self.is_held[index], true);
                    ray.push((variable, value));
                }
                Kind::Either(left, right) => give(self.better(left, right), &value),
            }
            visited.push(index);
        }
        for index in visited.into_iter().rev() {
            self.gains[index] = self.gain(index);
        }
        ray.sort_unstable_by_key(|&(variable, _)| variable);
        (ray, is_new)
    }
}
