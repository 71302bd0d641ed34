//! Nodes by their indices: `cell[2].busy` is entry 2 of the grid `cell[].busy`.
//!
//! Unlike a [`super::Family`], a grid also runs across a family of instances.

use crate::net::{Id, IdVec, Label, PlaceId};
use crate::syntax;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

pub struct Grid<I> {
    /// The name, cut at its indices.
    pieces: Vec<String>,
    /// For each index, from the least to past the greatest.
    pub ranges: Vec<Range<i64>>,
    pub members: BTreeMap<Vec<i64>, I>,
}

impl<I> Grid<I> {
    /// The name with these expressions as its indices.
    pub fn spell(&self, indices: &[String]) -> String {
        let mut text = self.pieces[0].clone();
        for (index, piece) in indices.iter().zip(&self.pieces[1..]) {
            text += &format!("[{index}]{piece}");
        }
        text.replace("][", ", ")
    }

    /// The name that stands for all members, if the indices come last.
    pub fn family(&self) -> Option<&str> {
        self.pieces[1..]
            .iter()
            .all(String::is_empty)
            .then(|| self.pieces[0].as_str())
    }
}

pub struct Grids<I> {
    grids: Vec<Grid<I>>,
    entries: IdVec<I, Option<(usize, Vec<i64>)>>,
}

impl<I: Id> Grids<I> {
    pub fn of(labels: &IdVec<I, Label>) -> Grids<I> {
        let mut grids: Vec<Grid<I>> = Vec::new();
        let mut numbers = FxHashMap::default();
        let mut enter = |(id, label): (I, &Label)| {
            let (pieces, indices) = split(&label.name)?;
            let number = *numbers.entry(pieces).or_insert_with_key(|pieces| {
                let ranges = indices.iter().map(|&index| index..index).collect();
                grids.push(Grid {
                    pieces: pieces.clone(),
                    ranges,
                    members: BTreeMap::new(),
                });
                grids.len() - 1
            });
            for (range, &index) in grids[number].ranges.iter_mut().zip(&indices) {
                *range = range.start.min(index)..range.end.max(index + 1);
            }
            grids[number].members.insert(indices.clone(), id);
            Some((number, indices))
        };
        let entries = labels.entries().map(&mut enter).collect();
        Grids { grids, entries }
    }

    /// A node's grid and its indices, if it has any.
    pub fn entry(&self, id: I) -> Option<(&Grid<I>, &[i64])> {
        self.entries[id]
            .as_ref()
            .map(|(number, indices)| (&self.grids[*number], &indices[..]))
    }
}

impl Grids<PlaceId> {
    /// For each place, the one whose indices are one higher, wrapping around. Only indices with
    /// about the most common range take part, as the others tend to count something else.
    pub fn rotation(&self) -> Vec<PlaceId> {
        let mut places_by_size = BTreeMap::<i64, usize>::new();
        for grid in &self.grids {
            for range in &grid.ranges {
                *places_by_size.entry(range.end - range.start).or_default() += grid.members.len();
            }
        }
        let common = places_by_size
            .into_iter()
            .min_by_key(|&(size, places)| (Reverse(places), Reverse(size)));
        let Some((common, _)) = common else {
            return Vec::new();
        };
        let turn = |(&index, range): (&i64, &Range<i64>)| match range.end - range.start {
            size if size == common || size.min(common) > 2 && size.abs_diff(common) == 1 => {
                wrapped(index, 1, range)
            }
            _ => index,
        };
        let image = |place: PlaceId| {
            let (grid, indices) = self.entry(place)?;
            grid.members
                .get(
                    &indices
                        .iter()
                        .zip(&grid.ranges)
                        .map(turn)
                        .collect::<Vec<_>>(),
                )
                .copied()
        };
        self.entries
            .entries()
            .map(|(place, _)| image(place).unwrap_or(place))
            .collect()
    }
}

/// `index + shift`, wrapped around into the range.
pub fn wrapped(index: i64, shift: i64, range: &Range<i64>) -> i64 {
    range.start + (index - range.start + shift).rem_euclid(range.end - range.start)
}

/// `None` for a name without indices, or with quotes, or with an index too large to compute with.
fn split(name: &str) -> Option<(Vec<String>, Vec<i64>)> {
    if !name.contains('[') || syntax::spell(name) != name {
        return None;
    }
    let parts = name.split(['[', ']']);
    let indices = parts
        .clone()
        .skip(1)
        .step_by(2)
        .map(|digits| digits.parse::<u32>().ok().map(i64::from));
    Some((
        parts.step_by(2).map(String::from).collect(),
        indices.collect::<Option<_>>()?,
    ))
}
