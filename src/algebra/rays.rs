//! The extreme rays of a cone, which are its members of minimal support.
//!
//! The core's rays are found first. Each stands for one ray for every way to choose among the
//! interchangeable parts that it reaches, so 2^60 rays can be counted without being listed.

use super::cone::{Cone, Kind};
use super::double_description::core_rays;
use super::{Budget, Int, Row};
use std::collections::BinaryHeap;

/// The work and the size of an entry of a listed ray.
const ENTRY_WORK: usize = 40;
const ENTRY_BYTES: usize = 24;
/// Rays are not counted if that takes copies of more choices than this.
const MOST_COPIED: usize = 1_000_000;

#[derive(Clone, Copy, Debug)]
pub struct RayLimits {
    pub count: usize,
    /// Roughly, the entries that the search and the list may each touch. Unlike a deadline, this
    /// gives the same list on every run.
    pub effort: usize,
}

pub struct Rays {
    /// Each has gcd 1.
    pub vectors: Vec<Row>,
    pub complete: bool,
    pub count: Option<Int>,
}

impl Cone {
    pub fn rays(&self, limits: RayLimits, budget: &Budget) -> Rays {
        let (core, whole) = core_rays(&self.equations, self.roots.len(), limits, budget);
        let mut lister = Lister {
            cone: self,
            values: vec![Int::ZERO; self.parts.len()],
            choices: Vec::new(),
        };
        let mut vectors = Vec::new();
        let mut entries = 0;
        let mut unpaid = 0;
        // One ray of each family first, so that a cut list still shows every part of the cone.
        let mut families: Vec<(&Row, Vec<bool>)> = Vec::new();
        let mut fresh = core.iter();
        let complete = loop {
            let Some((ray, choices)) = fresh
                .next()
                .map(|ray| (ray, Vec::new()))
                .or_else(|| families.pop())
            else {
                break whole;
            };
            // Some rays are listed even when the search has used the budget up.
            let is_spent = vectors.len() % 64 == 63
                && budget
                    .spend(ENTRY_WORK * std::mem::take(&mut unpaid))
                    .is_err();
            let is_full = entries > limits.effort || budget.hold(ENTRY_BYTES * entries).is_err();
            if vectors.len() >= limits.count || is_full || is_spent {
                break false;
            }
            lister.choices = choices;
            let vector = lister.expand(ray);
            entries += vector.len();
            unpaid += vector.len();
            vectors.push(vector);
            if lister.advance() {
                families.push((ray, std::mem::take(&mut lister.choices)));
            }
        };
        vectors.sort_unstable();
        let count = if complete {
            Some(vectors.len().into())
        } else {
            whole.then(|| self.count(&core)).flatten()
        };
        Rays {
            vectors,
            complete,
            count,
        }
    }

    /// The number of rays, unless two parts of one ray lead to the same choice: their counts then
    /// do not multiply.
    fn count(&self, core: &[Row]) -> Option<Int> {
        let mut counter = Counter {
            counts: Vec::new(),
            choices: Vec::new(),
            uses: vec![0; self.parts.len()],
            effort: 0,
        };
        for part in &self.parts {
            for feed in part.feeds.iter() {
                counter.uses[feed.0] += 1;
            }
            if let Kind::Either(left, right) = part.kind {
                counter.uses[left] += 1;
                counter.uses[right] += 1;
            }
        }
        for entry in core.iter().flatten() {
            counter.uses[self.roots[entry.0 as usize]] += 1;
        }
        for (index, part) in self.parts.iter().enumerate() {
            let mut own = (Int::ONE, Choices::default());
            if let Kind::Either(left, right) = part.kind {
                let (mut choices, _) = unite(counter.choices_of(left)?, counter.choices_of(right)?);
                choices.insert(index);
                own = (&counter.counts[left] + &counter.counts[right], choices);
            }
            let (count, choices) = counter.product(own, part.feeds.iter().map(|&(fed, _)| fed))?;
            counter.counts.push(count);
            counter.choices.push(choices);
        }
        let roots = |ray: &Row| {
            ray.iter()
                .map(|&(variable, _)| self.roots[variable as usize])
                .collect::<Vec<_>>()
        };
        core.iter()
            .map(|ray| {
                Some(
                    counter
                        .product((Int::ONE, Choices::default()), roots(ray).into_iter())?
                        .0,
                )
            })
            .sum()
    }
}

/// Walks through the choices of one family of rays, like an odometer.
struct Lister<'a> {
    cone: &'a Cone,
    values: Vec<Int>,
    /// For each choice met, in order, whether its second alternative is taken.
    choices: Vec<bool>,
}

impl Lister<'_> {
    fn expand(&mut self, ray: &Row) -> Row {
        let mut pending = BinaryHeap::new();
        let mut vector = Row::new();
        let mut met = 0;
        let give =
            |values: &mut [Int], pending: &mut BinaryHeap<usize>, part: usize, value: &Int| {
                if values[part].is_zero() {
                    pending.push(part);
                }
                values[part] += value;
            };
        for (variable, value) in ray.iter() {
            give(
                &mut self.values,
                &mut pending,
                self.cone.roots[*variable as usize],
                value,
            )
        }
        while let Some(index) = pending.pop() {
            let part = &self.cone.parts[index];
            let value = std::mem::take(&mut self.values[index]);
            for (fed, weight) in part.feeds.iter() {
                give(&mut self.values, &mut pending, *fed, &(weight * &value))
            }
            match part.kind {
                Kind::Given(variable) => vector.push((variable, value)),
                Kind::Either(left, right) => {
                    if met == self.choices.len() {
                        self.choices.push(false);
                    }
                    give(
                        &mut self.values,
                        &mut pending,
                        if self.choices[met] { right } else { left },
                        &value,
                    );
                    met += 1;
                }
            }
        }
        vector.sort_unstable_by_key(|&(variable, _)| variable);
        vector
    }

    /// Moves to the next choices, if there are any.
    fn advance(&mut self) -> bool {
        while self.choices.pop_if(|second| *second).is_some() {}
        self.choices
            .last_mut()
            .map(|second| *second = true)
            .is_some()
    }
}

type Choices = rustc_hash::FxHashSet<usize>;

struct Counter {
    counts: Vec<Int>,
    /// The choices that each part can lead to, kept until its last use.
    choices: Vec<Choices>,
    uses: Vec<usize>,
    effort: usize,
}

impl Counter {
    fn choices_of(&mut self, part: usize) -> Option<Choices> {
        self.uses[part] -= 1;
        if self.uses[part] == 0 {
            return Some(std::mem::take(&mut self.choices[part]));
        }
        self.effort += self.choices[part].len();
        (self.effort < MOST_COPIED).then(|| self.choices[part].clone())
    }

    fn product(
        &mut self,
        start: (Int, Choices),
        mut parts: impl Iterator<Item = usize>,
    ) -> Option<(Int, Choices)> {
        parts.try_fold(start, |(count, choices), part| {
            let (choices, disjoint) = unite(choices, self.choices_of(part)?);
            disjoint.then(|| (&count * &self.counts[part], choices))
        })
    }
}

/// The union, and whether the sets were disjoint.
fn unite(a: Choices, b: Choices) -> (Choices, bool) {
    let total = a.len() + b.len();
    let (mut large, small) = if a.len() < b.len() { (b, a) } else { (a, b) };
    large.extend(small);
    let disjoint = large.len() == total;
    (large, disjoint)
}
