//! The Perron-Frobenius test for a net with random routes (BG lemmas 5 and 6).
//!
//! In a single-input net, a token in the routing place `p` yields on average `M[p][q]` in `q`. If
//! the largest eigenvalue of `M` is below 1, the net stops with probability 1. That is so exactly
//! when some `x ≥ 0` has `x ≥ M·x + 1`, which an exact linear program decides. Any other net
//! fires no more than each of its single-input subnets, so it stops if one of them does.

use crate::algebra::{Budget, Int, Outcome, Program, Stop, Variable};
use crate::analysis::free_choice::{Decomposition, Outside, require_free_choice};
use crate::analysis::structure::graph::strong_components;
use crate::net::{Chance, IdVec, Net, Odds, PlaceId, Route, Timing, TransitionId};
use std::collections::BTreeMap;

const MOST_SUBNETS: usize = 256;
const MOST_ITERATIONS: usize = 20_000;
const ACCURACY: f64 = 1e-7;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Branching {
    /// Whether the eigenvalue, or the least among the subnets, is below 1. Exact.
    pub starves: bool,
    /// To six decimals, if the power method gets there. It is only shown.
    pub eigenvalue: Option<f64>,
}

/// A row of the matrix: numerators by column, and their denominator.
type Means = (BTreeMap<usize, Int>, Int);

/// An arc from a routing place into a marked graph component.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Input {
    place: PlaceId,
    transition: TransitionId,
}

pub fn test(net: &Net, timing: &Timing, budget: &Budget) -> Result<Branching, Outside> {
    require_free_choice(net)?;
    let parts = Decomposition::of(net);
    if let Some(&entry) = parts.entries.first() {
        return Err(Outside::Entry(entry));
    }
    let odds = parts
        .routing
        .iter()
        .map(|&place| odds(net, timing, place))
        .collect::<Result<Vec<_>, _>>()?;
    let outputs = inputs_of_outputs(net, &parts, budget)?;
    let mut subnets = 1;
    for (_, inputs) in &outputs {
        subnets *= inputs.len();
        if subnets > MOST_SUBNETS {
            return Err(Outside::SecondInput(inputs[1].place, inputs[1].transition));
        }
    }
    let mut found = Branching {
        starves: false,
        eigenvalue: Some(f64::INFINITY),
    };
    for mut rest in 0..subnets {
        let mut rows: Vec<Means> = odds
            .iter()
            .map(|odds| (BTreeMap::new(), odds.total.into()))
            .collect();
        for (output, inputs) in &outputs {
            let Input {
                place,
                transition: taker,
            } = inputs[rest % inputs.len()];
            rest /= inputs.len();
            let row = parts.routing.partition_point(|&other| other < place);
            let weight: u64 = odds[row]
                .weights
                .iter()
                .filter(|way| way.outcome == taker)
                .map(|way| way.weight)
                .sum();
            let columns = net
                .post(*output)
                .iter()
                .filter_map(|arc| parts.routing.binary_search(&arc.place).ok());
            for column in columns.filter(|_| weight > 0) {
                *rows[row].0.entry(column).or_default() += &weight.into();
            }
        }
        found.starves = found.starves || is_below_one(&rows, budget)?;
        found.eigenvalue = found
            .eigenvalue
            .and_then(|least| Some(least.min(eigenvalue(&rows, budget)?)));
    }
    Ok(found)
}

fn odds(net: &Net, timing: &Timing, place: PlaceId) -> Result<Odds<TransitionId>, Outside> {
    match timing.routes.get(&place) {
        _ if net.consumers(place).len() <= 1 => Ok(Odds {
            weights: net
                .consumers(place)
                .iter()
                .map(|arc| Chance {
                    outcome: arc.transition,
                    weight: 1,
                })
                .collect(),
            total: 1,
        }),
        Some(Route::Random(odds)) => Ok(odds.clone()),
        Some(Route::Periodic(_)) => Err(Outside::PeriodicRoute(place)),
        Some(Route::Race(_)) => Err(Outside::Race(place)),
        None => Err(Outside::Unrouted(place)),
    }
}

/// Each transition that fills a routing place, with the inputs from which serial places lead to it.
fn inputs_of_outputs(
    net: &Net,
    parts: &Decomposition,
    budget: &Budget,
) -> Result<Vec<(TransitionId, Vec<Input>)>, Outside> {
    let mut inputs: IdVec<TransitionId, Vec<Input>> =
        IdVec::filled(Vec::new(), net.transition_count());
    for &(place, transition) in parts
        .components
        .iter()
        .flat_map(|component| &component.inputs)
    {
        budget.check()?;
        let input = Input { place, transition };
        let mut pending = vec![transition];
        while let Some(id) = pending.pop() {
            // Past this many inputs the net is refused anyway, so the search need not go on.
            if inputs[id].last() != Some(&input) && inputs[id].len() <= MOST_SUBNETS {
                inputs[id].push(input);
                let serial = net
                    .post(id)
                    .iter()
                    .filter(|arc| !parts.is_routing(arc.place));
                pending.extend(serial.map(|arc| net.consumers(arc.place)[0].transition));
            }
        }
    }
    if let Some(id) = net.transitions().find(|&id| inputs[id].is_empty()) {
        return Err(Outside::Autonomous(id));
    }
    let outputs = parts
        .components
        .iter()
        .flat_map(|component| &component.outputs);
    Ok(outputs
        .map(|&id| (id, std::mem::take(&mut inputs[id])))
        .collect())
}

fn is_below_one(rows: &[Means], budget: &Budget) -> Result<bool, Stop> {
    let mut program = Program {
        width: rows.len(),
        ..Program::default()
    };
    for (index, (numerators, denominator)) in rows.iter().enumerate() {
        let mut row: BTreeMap<usize, Int> = numerators
            .iter()
            .map(|(&column, value)| (column, -value))
            .collect();
        *row.entry(index).or_default() += denominator;
        let row = row
            .into_iter()
            .filter(|(_, value)| !value.is_zero())
            .map(|(column, value)| (column as Variable, value));
        program.constraints.push((row.collect(), Int::ONE));
    }
    Ok(program.solve(budget)? != Outcome::Infeasible)
}

/// The power method on each irreducible block of `I + M`, until the least and the greatest growth
/// of an entry, which enclose the eigenvalue, agree.
fn eigenvalue(rows: &[Means], budget: &Budget) -> Option<f64> {
    let mut matrix: Vec<Vec<(usize, f64)>> = rows
        .iter()
        .map(|(row, total)| {
            row.iter()
                .map(|(&at, value)| (at, value.to_f64() / total.to_f64()))
                .collect()
        })
        .collect();
    let (block, blocks) = strong_components(rows.len(), |row, nth| {
        matrix[row].get(nth).map(|&(column, _)| Some(column))
    });
    for (index, row) in matrix.iter_mut().enumerate() {
        row.retain(|&(column, _)| block[column] == block[index]);
    }
    let mut vector = vec![1.0; rows.len()];
    for _ in (0..MOST_ITERATIONS).take_while(|_| !budget.is_spent()) {
        let image: Vec<f64> = matrix
            .iter()
            .map(|row| row.iter().map(|&(at, value)| value * vector[at]).sum())
            .collect();
        let mut growth = vec![(f64::INFINITY, 0.0_f64); blocks];
        for (index, value) in image.iter().enumerate() {
            let range = &mut growth[block[index] as usize];
            let ratio = value / vector[index];
            *range = (range.0.min(ratio), range.1.max(ratio));
        }
        let (least, most) = growth.iter().fold((0.0_f64, 0.0_f64), |all, range| {
            (all.0.max(range.0), all.1.max(range.1))
        });
        if most - least < ACCURACY {
            return Some((most * 1e6).round() / 1e6);
        }
        for (index, value) in vector.iter_mut().enumerate() {
            *value = (*value + image[index]) / (1.0 + growth[block[index] as usize].1);
        }
        if !vector.iter().all(|value| value.is_normal()) {
            break;
        }
    }
    None
}
