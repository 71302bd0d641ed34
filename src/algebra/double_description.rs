//! The extreme rays of `A·x = 0, x ≥ 0`, by the double description method (Motzkin and others) on a
//! kernel basis.
//!
//! The basis is the set of rays when only each vector's own coordinate must be non-negative. The
//! other coordinates are imposed one at a time, the one with the fewest pairs first. A positive and
//! a negative ray are combined only if adjacent: no third ray's support lies within their union.
//! The cost can be exponential. A ray without negative entries is final at once, so a search that
//! is cut short still returns true rays.

use super::rays::RayLimits;
use super::row::{cancelling, combine};
use super::{Budget, Limit, Row, Stop, Variable, coefficient, kernel, make_primitive, transpose};
use supports::{Supports, Tree};

mod supports;

/// The work of a comparison of supports, and the size of a ray's entry.
const STEP_WORK: usize = 4;
const ENTRY_BYTES: usize = 20;

/// Some rays, and whether they are all. Stops once more than `limits.count` are known.
pub fn core_rays(
    equations: &[Row],
    width: usize,
    limits: RayLimits,
    budget: &Budget,
) -> (Vec<Row>, bool) {
    let Ok(kernel) = kernel(transpose(equations, width), equations.len(), budget) else {
        return (Vec::new(), false);
    };
    let mut rays = Vec::new();
    let mut whole = true;
    let mut effort = limits.effort;
    for (coordinates, basis) in blocks(kernel.basis, &kernel.own, width) {
        if let [(_, ray)] = &basis[..] {
            let given = ray
                .iter()
                .map(|(local, value)| (coordinates[*local as usize], value.clone()));
            rays.extend(
                ray.iter()
                    .all(|(_, value)| value.is_positive())
                    .then(|| given.collect()),
            );
            continue;
        }
        let mut search = Search::new(basis, coordinates.len(), effort);
        whole &= search
            .run(limits.count.saturating_sub(rays.len()), budget)
            .is_ok();
        effort = search.effort;
        for mut ray in search
            .rays
            .into_iter()
            .filter(|ray| !ray.is_empty() && ray.iter().all(|(_, value)| value.is_positive()))
        {
            for entry in ray.iter_mut() {
                entry.0 = coordinates[entry.0 as usize];
            }
            rays.push(ray);
        }
    }
    (rays, whole)
}

type Block = (Vec<Variable>, Vec<(Variable, Row)>);

/// Groups the basis by shared coordinates, each group over coordinates of its own, smallest first.
fn blocks(mut basis: Vec<Row>, own: &[Variable], width: usize) -> Vec<Block> {
    let mut holders = vec![Vec::new(); width];
    for (index, vector) in basis.iter().enumerate() {
        for entry in vector.iter() {
            holders[entry.0 as usize].push(index);
        }
    }
    let mut blocks = Vec::new();
    let mut taken = vec![false; basis.len()];
    let mut local = vec![0; width];
    for first in 0..basis.len() {
        if std::mem::replace(&mut taken[first], true) {
            continue;
        }
        let mut members = vec![first];
        let mut coordinates = Vec::new();
        let mut next = 0;
        while let Some(&member) = members.get(next) {
            next += 1;
            for &(coordinate, _) in &basis[member] {
                let holding = std::mem::take(&mut holders[coordinate as usize]);
                coordinates.extend((!holding.is_empty()).then_some(coordinate));
                members.extend(
                    holding
                        .into_iter()
                        .filter(|&other| !std::mem::replace(&mut taken[other], true)),
                );
            }
        }
        coordinates.sort_unstable();
        for (new, &old) in coordinates.iter().enumerate() {
            local[old as usize] = new as Variable;
        }
        let renumbered = members.into_iter().map(|member| {
            let mut vector = std::mem::take(&mut basis[member]);
            for entry in vector.iter_mut() {
                entry.0 = local[entry.0 as usize];
            }
            (local[own[member] as usize], vector)
        });
        blocks.push((coordinates, renumbered.collect::<Vec<_>>()));
    }
    blocks.sort_by_key(|(_, basis)| basis.len());
    blocks
}

struct Search {
    /// A ray that has been dropped is left empty.
    rays: Vec<Row>,
    /// Each ray's support among the coordinates imposed so far.
    supports: Supports,
    alive: Vec<u32>,
    /// For each coordinate still to impose: the rays that hold or held it.
    holders: Vec<Vec<u32>>,
    /// For each coordinate: how many rays are positive and negative on it.
    signs: Vec<[usize; 2]>,
    is_imposed: Vec<bool>,
    imposed: usize,
    finals: usize,
    entries: usize,
    effort: usize,
}

impl Search {
    fn new(basis: Vec<(Variable, Row)>, width: usize, effort: usize) -> Search {
        let mut search = Search {
            rays: Vec::new(),
            supports: Supports::new(width),
            alive: Vec::new(),
            holders: vec![Vec::new(); width],
            signs: vec![[0; 2]; width],
            is_imposed: vec![false; width],
            imposed: 0,
            finals: 0,
            entries: 0,
            effort,
        };
        for (own, _) in basis.iter() {
            search.is_imposed[*own as usize] = true;
        }
        for (own, ray) in basis {
            search.supports.push_single(own as usize);
            search.add(ray);
        }
        search
    }

    fn run(&mut self, enough: usize, budget: &Budget) -> Result<(), Stop> {
        loop {
            let open = self
                .signs
                .iter()
                .enumerate()
                .filter(|(_, signs)| signs[1] > 0);
            let growth =
                |&(_, signs): &(usize, &[usize; 2])| (signs[0] as i64 - 1) * signs[1] as i64;
            let Some((coordinate, _)) = open.min_by_key(growth) else {
                return Ok(());
            };
            self.spend(self.signs.len() / 8 + self.alive.len() / 8, budget)?;
            self.impose(coordinate as Variable, enough, budget)?;
        }
    }

    fn impose(&mut self, coordinate: Variable, enough: usize, budget: &Budget) -> Result<(), Stop> {
        let mut holders = std::mem::take(&mut self.holders[coordinate as usize]);
        holders.retain(|&ray| !self.rays[ray as usize].is_empty());
        let is_positive = |&ray: &u32| {
            coefficient(&self.rays[ray as usize], coordinate)
                .is_some_and(|value| value.is_positive())
        };
        let (positive, negative): (Vec<u32>, Vec<u32>) = holders.into_iter().partition(is_positive);
        // Each level of the tree reads every support.
        self.spend(self.alive.len() * self.supports.words() / 2, budget)?;
        let tree = Tree::new(
            &self.supports,
            self.alive.clone(),
            positive.len() * negative.len(),
        );
        let (few, many) = if positive.len() < negative.len() {
            (&positive, &negative)
        } else {
            (&negative, &positive)
        };
        let mut partners = Vec::new();
        let mut ray = Row::new();
        for &first in few {
            let mut work = tree.near(&self.supports, first, many, self.imposed + 2, &mut partners);
            for &second in &partners {
                if tree.has_third(&self.supports, first, second, &mut work) {
                    self.spend(std::mem::take(&mut work), budget)?;
                    continue;
                }
                let x = &self.rays[first as usize];
                let y = &self.rays[second as usize];
                let at = |row| coefficient(row, coordinate).expect("holders hold the coordinate");
                let (a, b) = cancelling(at(x), at(y));
                combine(&mut ray, (&a, x.iter().cloned()), (&b, y), |_, _| ());
                make_primitive(&mut ray);
                self.supports.push_union(first, second);
                self.add(ray.clone());
                self.spend(std::mem::take(&mut work) + 4 * ray.len(), budget)?;
                budget.hold(ENTRY_BYTES * self.entries)?;
                if self.finals > enough {
                    return Err(Stop::Limit(Limit::Size(
                        "past the limit on the semiflows to list, which `--max-semiflows` sets",
                    )));
                }
            }
            self.spend(work, budget)?;
        }
        for &ray in positive.iter() {
            self.supports.insert(ray, coordinate as usize);
        }
        for ray in negative {
            let dropped = std::mem::take(&mut self.rays[ray as usize]);
            for (at, value) in dropped.iter() {
                self.signs[*at as usize][usize::from(value.is_negative())] -= 1
            }
            self.entries -= dropped.len();
        }
        self.alive
            .retain(|&ray| !self.rays[ray as usize].is_empty());
        self.is_imposed[coordinate as usize] = true;
        self.imposed += 1;
        Ok(())
    }

    fn add(&mut self, ray: Row) {
        let index = self.rays.len() as u32;
        for (coordinate, value) in &ray {
            self.signs[*coordinate as usize][usize::from(value.is_negative())] += 1;
            if !self.is_imposed[*coordinate as usize] {
                self.holders[*coordinate as usize].push(index);
            }
        }
        self.finals += usize::from(ray.iter().all(|(_, value)| value.is_positive()));
        // A dropped ray gives its entries back, but not its support or its places among the
        // holders.
        self.entries += ray.len() + ray.len() / 8 + self.supports.words() / 3 + 2;
        self.alive.push(index);
        self.rays.push(ray);
    }

    fn spend(&mut self, work: usize, budget: &Budget) -> Result<(), Stop> {
        self.effort = self.effort.saturating_sub(work);
        budget.spend(STEP_WORK * work)?;
        if self.effort == 0 {
            Err(Stop::Limit(Limit::Size(
                "past the limit on the work for listing semiflows",
            )))
        } else {
            Ok(())
        }
    }
}
