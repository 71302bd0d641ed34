//! The Perron-Frobenius test for a single-input net with random routes (BG lemma 5).
//!
//! Tokens in routing places breed independently: one in `p` yields on average `M[p][q]` in `q`. If
//! the largest eigenvalue of `M` is below 1, the net stops with probability 1. That is so exactly
//! when some `x ≥ 0` has `x ≥ M·x + 1`, which an exact linear program decides.

use crate::algebra::{Budget, Int, Outcome, Program, Variable};
use crate::analysis::free_choice::{Decomposition, MarkedGraph, Outside, require_free_choice};
use crate::analysis::graph::strong_components;
use crate::net::{Net, Odds, PlaceId, Route, Timing, TransitionId};
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

const MOST_ITERATIONS: usize = 20_000;
const ACCURACY: f64 = 1e-7;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Branching {
    /// Whether the eigenvalue is below 1. Exact.
    pub starves: bool,
    /// To six decimals, if the power method gets there. It is only shown.
    pub eigenvalue: Option<f64>,
}

/// A row of the matrix: numerators by column, and their denominator.
type Means = (BTreeMap<usize, Int>, Int);

pub fn test(net: &Net, timing: &Timing, budget: &Budget) -> Result<Branching, Outside> {
    require_free_choice(net)?;
    let parts = Decomposition::of(net);
    if let Some(&entry) = parts.entries.first() {
        return Err(Outside::Entry(entry));
    }
    parts.components.iter().try_for_each(|component| require_one_input(net, &parts, component))?;
    let rows = parts.routing.iter().map(|&place| means(net, timing, &parts, place)).collect::<Result<Vec<_>, _>>()?;
    let mut program = Program { width: rows.len(), ..Program::default() };
    for (index, (numerators, denominator)) in rows.iter().enumerate() {
        let mut row: BTreeMap<usize, Int> = numerators.iter().map(|(&column, value)| (column, -value)).collect();
        *row.entry(index).or_default() += denominator;
        let row = row.into_iter().filter(|entry| !entry.1.is_zero()).map(|(column, value)| (column as Variable, value));
        program.constraints.push((row.collect(), Int::ONE));
    }
    Ok(Branching { starves: program.solve(budget)? != Outcome::Infeasible, eigenvalue: eigenvalue(&rows, budget) })
}

/// One input, from which every transition of the component can be reached.
fn require_one_input(net: &Net, parts: &Decomposition, component: &MarkedGraph) -> Result<(), Outside> {
    if let Some(&(place, id)) = component.inputs.get(1) {
        return Err(Outside::SecondInput(place, id));
    }
    let mut pending: Vec<TransitionId> = component.inputs.iter().map(|input| input.1).collect();
    let mut reached: FxHashSet<TransitionId> = pending.iter().copied().collect();
    while let Some(id) = pending.pop() {
        let serial = net.post(id).iter().filter(|arc| !parts.is_routing(arc.0));
        pending.extend(serial.map(|arc| net.consumers(arc.0)[0].0).filter(|&next| reached.insert(next)));
    }
    component.transitions.iter().find(|id| !reached.contains(id)).map_or(Ok(()), |&id| Err(Outside::Autonomous(id)))
}

fn means(net: &Net, timing: &Timing, parts: &Decomposition, place: PlaceId) -> Result<Means, Outside> {
    let certain = Odds { weights: net.consumers(place).to_vec(), total: 1 };
    let odds = match timing.routes.get(&place) {
        _ if certain.weights.len() <= 1 => &certain,
        Some(Route::Random(odds)) => odds,
        Some(Route::Periodic(_)) => return Err(Outside::PeriodicRoute(place)),
        None => return Err(Outside::Unrouted(place)),
    };
    let mut numerators = BTreeMap::<usize, Int>::new();
    for &(id, weight) in &odds.weights {
        let outputs = parts.component_of[id].iter().flat_map(|&component| &parts.components[component].outputs);
        for column in
            outputs.flat_map(|&output| net.post(output)).filter_map(|arc| parts.routing.binary_search(&arc.0).ok())
        {
            *numerators.entry(column).or_default() += &weight.into();
        }
    }
    Ok((numerators, odds.total.into()))
}

/// The power method on each irreducible block of `I + M`, until the least and the greatest growth
/// of an entry, which enclose the eigenvalue, agree.
fn eigenvalue(rows: &[Means], budget: &Budget) -> Option<f64> {
    let mut matrix: Vec<Vec<(usize, f64)>> = rows
        .iter()
        .map(|(row, total)| row.iter().map(|(&at, value)| (at, value.to_f64() / total.to_f64())).collect())
        .collect();
    let (block, blocks) = strong_components(rows.len(), |row, nth| matrix[row].get(nth).map(|entry| Some(entry.0)));
    matrix.iter_mut().enumerate().for_each(|(index, row)| row.retain(|entry| block[entry.0] == block[index]));
    let mut vector = vec![1.0; rows.len()];
    for _ in (0..MOST_ITERATIONS).take_while(|_| !budget.is_spent()) {
        let image: Vec<f64> =
            matrix.iter().map(|row| row.iter().map(|&(at, value)| value * vector[at]).sum()).collect();
        let mut growth = vec![(f64::INFINITY, 0.0_f64); blocks];
        for (index, value) in image.iter().enumerate() {
            let (range, ratio) = (&mut growth[block[index] as usize], value / vector[index]);
            *range = (range.0.min(ratio), range.1.max(ratio));
        }
        let (least, most) =
            growth.iter().fold((0.0_f64, 0.0_f64), |all, range| (all.0.max(range.0), all.1.max(range.1)));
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
