//! Writes a list of nodes as a person would: a family by its name, and a range with its constant.

use crate::model::{Grid, Grids, Model};
use crate::net::{Id, IdVec, Label};
use crate::syntax::{spell, spell_word};
use std::collections::BTreeSet;

/// The nodes, with all others whose names differ only by their indices. Sorted.
pub fn whole_families<I: Id>(labels: &IdVec<I, Label>, nodes: &[I]) -> Vec<I> {
    let grids = Grids::of(labels);
    let mut all = BTreeSet::new();
    for &node in nodes {
        if all.insert(node)
            && let Some((grid, _)) = grids.entry(node)
        {
            all.extend(grid.members.values());
        }
    }
    all.into_iter().collect()
}

/// The items that name just these nodes. `labels` are those of the model's places or transitions.
pub fn spell_list<I: Id>(model: &Model, labels: &IdVec<I, Label>, nodes: &[I]) -> Vec<String> {
    let grids = Grids::of(labels);
    let mut left: BTreeSet<I> = nodes.iter().copied().collect();
    let mut items = Vec::new();
    while let Some(&node) = left.first() {
        let name = &labels[node].name;
        let whole = grids
            .entry(node)
            .filter(|(grid, _)| grid.members.values().all(|member| left.contains(member)));
        match whole.and_then(|(grid, _)| Some((grid, spell_grid(model, grid, name)?))) {
            Some((grid, item)) => {
                items.push(item);
                for member in grid.members.values() {
                    left.remove(member);
                }
            }
            None => {
                items.push(spell(name).into_owned());
                left.remove(&node);
            }
        }
    }
    items
}

/// `fork`, or `cell[0..N].busy` for a node of each of a family of instances.
fn spell_grid<I>(model: &Model, grid: &Grid<I>, member: &str) -> Option<String> {
    match grid.family() {
        Some(family) => Some(family.into()),
        None => Some(grid.spell(&spell_ranges(model, grid, member)?)),
    }
}

/// The range of each index, such as `0..N`, if the grid is full.
pub(super) fn spell_ranges<I>(model: &Model, grid: &Grid<I>, member: &str) -> Option<Vec<String>> {
    let size: i64 = grid
        .ranges
        .iter()
        .map(|range| range.end - range.start)
        .try_fold(1, i64::checked_mul)?;
    (size == grid.members.len() as i64).then_some(())?;
    let mut rests: Vec<i64> = grid.ranges.iter().map(|range| range.end).collect();
    let mut terms = vec![Vec::new(); rests.len()];
    // How an end follows a constant is read off the net in which that is one higher.
    for (name, value) in model.own_constants() {
        let larger = model.with_constant(name, value.saturating_add(1));
        let ends = ends_in(&larger.net.places, member)
            .or_else(|| ends_in(&larger.net.transitions, member));
        for (position, end) in ends.into_iter().flatten().enumerate() {
            let slope = end - grid.ranges[position].end;
            if slope > 0 {
                rests[position] = rests[position].checked_sub(slope.checked_mul(value)?)?;
                let factor = if slope == 1 {
                    String::new()
                } else {
                    format!("{slope}*")
                };
                terms[position].push(format!("{factor}{}", spell_word(name)));
            }
        }
    }
    let spell_range = |((range, terms), rest): ((&std::ops::Range<i64>, Vec<String>), i64)| {
        let end = match (terms.join(" + "), rest) {
            (sum, rest) if sum.is_empty() => rest.to_string(),
            (sum, 0) => sum,
            (sum, 1..) => format!("{sum} + {rest}"),
            (sum, _) => format!("{sum} - {}", -rest),
        };
        format!("{}..{end}", range.start)
    };
    Some(
        grid.ranges
            .iter()
            .zip(terms)
            .zip(rests)
            .map(spell_range)
            .collect(),
    )
}

/// Where the ranges end in the grid that has the node with this name.
fn ends_in<I: Id>(labels: &IdVec<I, Label>, member: &str) -> Option<Vec<i64>> {
    let (node, _) = labels.entries().find(|(_, label)| label.name == member)?;
    let grids = Grids::of(labels);
    Some(
        grids
            .entry(node)?
            .0
            .ranges
            .iter()
            .map(|range| range.end)
            .collect(),
    )
}
