//! Few constraints that keep the safe markings and cut every first-met bad one (Chen and Li; Nazeem
//! and Reveliotis).
//!
//! Greedy passes in random orders fill a pool of constraints, and a set-covering program picks from
//! it. A bad marking in the convex hull of the safe ones cannot be cut alone: then a few safe ones
//! are given up, and the work starts again. Both problems are NP-hard, so neither result need be
//! optimal.

use super::half_spaces::{Axes, HalfSpace, Point, Separator, sparse};
use super::zones::{StateSpace, Zone};
use super::{Control, Cost, NoRepair};
use crate::algebra::{Budget, Int, Program, Stop};
use crate::net::Linear;
use fastrand::Rng;

/// Passes go on until there are this many, or until they have taken this much work.
const MOST_PASSES: usize = 24;
const EFFORT: usize = 400_000_000;
/// The ways that are compared to give up safe markings for one bad one.
const SACRIFICES: usize = 8;

pub fn separate(
    space: &StateSpace,
    required: &[Linear],
    budget: &Budget,
) -> Result<Control, NoRepair> {
    let size = |zone: &Zone| zone.iter().filter(|&&is_in| is_in).count();
    let mut zone = space.safe(budget)?;
    let safe = size(&zone);
    let mut rng = Rng::with_seed(0);
    for constraint in required {
        zone = space
            .safe_within(within(space, &zone, constraint), budget)
            .or(Err(NoRepair::NotFound))?;
    }
    loop {
        let mut constraints = required.to_vec();
        let mut bad = space.border(&zone);
        for axes in [Axes::Busy, Axes::All] {
            bad.retain(|&marking| {
                constraints
                    .iter()
                    .all(|constraint| meets(space, marking, constraint))
            });
            if !bad.is_empty() {
                let mut separator = Separator::new(space, axes, &zone, budget)?;
                let points = separator.extremes(separator.points(bad.iter().copied())?, -1)?;
                constraints.extend(cut_all(&mut separator, points, &mut rng, budget)?);
            }
        }
        bad.retain(|&marking| {
            constraints
                .iter()
                .all(|constraint| meets(space, marking, constraint))
        });
        if bad.is_empty() {
            drop_needless(space, &zone, &mut constraints, required.len());
            return Ok(Control {
                constraints,
                cost: Some(Cost {
                    safe,
                    kept: size(&zone),
                }),
            });
        }
        for marking in bad {
            if space.border(&zone).binary_search(&marking).is_ok() {
                zone = give_up_for(space, &zone, marking, &mut rng, budget)?;
            }
        }
    }
}

/// Few small constraints for all the points that can be cut.
fn cut_all(
    separator: &mut Separator,
    mut bad: Vec<Point>,
    rng: &mut Rng,
    budget: &Budget,
) -> Result<Vec<Linear>, Stop> {
    let end = budget.spent() + EFFORT;
    let mut pool = Vec::new();
    let mut chosen: Vec<HalfSpace> = Vec::new();
    for pass in 0..MOST_PASSES {
        let found = greedy_pass(separator, &mut bad)?;
        pool.extend(found.iter().cloned());
        if pass == 0 || found.len() < chosen.len() {
            chosen = found;
        }
        if chosen.len() <= 1 || budget.spent() > end {
            break;
        }
        rng.shuffle(&mut bad);
    }
    if chosen.len() > 2 {
        chosen = fewest(&pool, &bad, budget)?
            .filter(|fewer| fewer.len() < chosen.len())
            .unwrap_or(chosen);
    }
    for index in 0..chosen.len() {
        let is_own = |point: &&Point| {
            (0..chosen.len()).all(|other| other == index || !chosen[other].cuts(point))
        };
        let own: Vec<&Point> = bad.iter().filter(is_own).collect();
        if let Some(smaller) = separator.smallest(&own)? {
            chosen[index] = smaller;
        }
    }
    Ok(chosen
        .iter()
        .map(|half_space| separator.constraint(half_space))
        .collect())
}

/// Constraints that together cut the points. Those that none can cut are removed.
fn greedy_pass(separator: &mut Separator, bad: &mut Vec<Point>) -> Result<Vec<HalfSpace>, Stop> {
    let mut found: Vec<HalfSpace> = Vec::new();
    loop {
        let is_cut = |point: &Point| found.iter().any(|half_space| half_space.cuts(point));
        let Some(first) = bad.iter().position(|point| !is_cut(point)) else {
            return Ok(found);
        };
        // Points that are cut already come last, to give the set cover more to choose from.
        let (cut, uncut): (Vec<&Point>, Vec<&Point>) = bad.iter().partition(|point| is_cut(point));
        match separator.greedy(uncut.into_iter().chain(cut))? {
            Some(half_space) => found.push(half_space),
            None => drop(bad.remove(first)),
        }
    }
}

/// The fewest of the pool that cut every point.
fn fewest(
    pool: &[HalfSpace],
    bad: &[Point],
    budget: &Budget,
) -> Result<Option<Vec<HalfSpace>>, Stop> {
    let cutting = |point: &Point| {
        (
            sparse(pool.iter().map(|each| each.cuts(point).into())),
            Int::ONE,
        )
    };
    let mut program = Program {
        width: pool.len(),
        cost: sparse(pool.iter().map(|_| 1)),
        constraints: bad.iter().map(cutting).collect(),
    };
    program.constraints.sort();
    program.constraints.dedup();
    let Some(counts) = program.propose_integers(budget)? else {
        return Ok(None);
    };
    let taken = pool.iter().zip(counts).filter(|&(_, count)| count > 0);
    let chosen: Vec<HalfSpace> = taken.map(|(half_space, _)| half_space.clone()).collect();
    let is_cover = bad
        .iter()
        .all(|point| chosen.iter().any(|half_space| half_space.cuts(point)));
    Ok(is_cover.then_some(chosen))
}

/// The largest zone found that one constraint sets apart from this bad marking.
fn give_up_for(
    space: &StateSpace,
    zone: &Zone,
    marking: usize,
    rng: &mut Rng,
    budget: &Budget,
) -> Result<Zone, NoRepair> {
    let mut separator = Separator::new(space, Axes::All, zone, budget)?;
    let point = separator.points([marking].into_iter())?.remove(0);
    let mut zones = Vec::new();
    for attempt in 0..SACRIFICES {
        // Markings far from the start tend to lead to few others.
        let pick = |conflict: &[usize]| {
            let draws = if attempt == 0 {
                8 * conflict.len()
            } else {
                1 + attempt % 3
            };
            (0..draws)
                .map(|_| conflict[rng.usize(..conflict.len())])
                .max()
                .unwrap_or(conflict[0])
        };
        let Some(half_space) = separator.sacrificing(&point, pick)? else {
            continue;
        };
        match space.safe_within(
            within(space, zone, &separator.constraint(&half_space)),
            budget,
        ) {
            Ok(smaller) => zones.push(smaller),
            Err(NoRepair::Stopped) => return Err(NoRepair::Stopped),
            // This choice gave up too much, and another may not.
            Err(_) => {}
        }
    }
    zones
        .into_iter()
        .max_by_key(|zone| zone.iter().filter(|&&is_in| is_in).count())
        .ok_or(NoRepair::NotFound)
}

/// Drops the constraints, from `first` on, whose bad markings the others cut too.
fn drop_needless(space: &StateSpace, zone: &Zone, constraints: &mut Vec<Linear>, first: usize) {
    let border = space.border(zone);
    for index in (first..constraints.len()).rev() {
        let constraint = constraints.remove(index);
        if border
            .iter()
            .any(|&marking| constraints.iter().all(|other| meets(space, marking, other)))
        {
            constraints.insert(index, constraint);
        }
    }
}

fn within(space: &StateSpace, zone: &Zone, constraint: &Linear) -> Zone {
    (0..zone.len())
        .map(|marking| zone[marking] && meets(space, marking, constraint))
        .collect()
}

fn meets(space: &StateSpace, marking: usize, constraint: &Linear) -> bool {
    let terms = constraint
        .terms
        .iter()
        .map(|(place, weight)| weight * &space.graph.tokens(marking, *place).into());
    terms.sum::<Int>() <= constraint.bound
}
