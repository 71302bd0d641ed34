//! Writes the sums of a family's members as one sum over the loop's variable, such as
//! `stop[i] + stop[(i + 1) % N]`, and a sum over a whole family as `sum(stop)`.
//!
//! It is a greedy cover: the first node that is left is matched with the largest pattern of indices
//! that fits every member.

use super::numbers::{Numbers, as_factor};
use crate::algebra::Int;
use crate::diagnostics::wording::Names;
use crate::model::{Grid, Grids, wrapped};
use crate::net::{Id, Node};
use std::collections::BTreeMap;
use std::ops::Range;

/// The most indices of a name that are matched, since the patterns grow exponentially with them.
const MOST_INDICES: usize = 2;

/// One member's weighted nodes.
pub struct Round<I> {
    /// The value of the loop's variable; `None` outside a loop.
    pub index: Option<i64>,
    pub weights: BTreeMap<I, Int>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Pattern {
    /// The loop's variable plus this.
    Shifted(i64),
    /// The same, wrapped around.
    Wrapped(i64),
    Fixed(i64),
    All,
    /// All but the loop's variable.
    Others,
}

pub struct Term<'a, I> {
    weight: Int,
    /// One of the nodes that it stands for.
    node: I,
    indexed: Option<(&'a Grid<I>, Vec<Pattern>)>,
}

/// The names of the loop's variable, and of two more for sums.
pub type Variables = [String; 1 + MOST_INDICES];

/// The terms that give each round its sum. For a single round without an index there always are
/// some.
pub fn terms<I: Id>(grids: &Grids<I>, mut rounds: Vec<Round<I>>) -> Option<Vec<Term<'_, I>>> {
    let mut terms = Vec::new();
    while let Some((&node, weight)) = rounds[0].weights.first_key_value() {
        let weight = weight.clone();
        let mut options = vec![None];
        if let Some((grid, indices)) = grids
            .entry(node)
            .filter(|(_, indices)| indices.len() <= MOST_INDICES)
        {
            options = patterns(grid, indices, rounds[0].index)
                .into_iter()
                .map(|each| Some((grid, each)))
                .collect();
        }
        let fitting = options.into_iter().filter_map(|indexed| {
            let term = Term {
                weight: weight.clone(),
                node,
                indexed,
            };
            let fits = |round: &Round<I>| {
                term.nodes(round.index).filter(|nodes| {
                    nodes
                        .iter()
                        .all(|id| round.weights.get(id) == Some(&weight))
                })
            };
            let nodes: Vec<Vec<I>> = rounds.iter().map(fits).collect::<Option<_>>()?;
            nodes[0].contains(&node).then_some((term, nodes))
        });
        let (term, nodes) = fitting.rev().max_by_key(|(_, nodes)| nodes[0].len())?;
        for (round, nodes) in rounds.iter_mut().zip(nodes) {
            for id in nodes {
                round.weights.remove(&id);
            }
        }
        terms.push(term);
    }
    rounds
        .iter()
        .all(|round| round.weights.is_empty())
        .then_some(terms)
}

/// Every pattern that could stand for these indices, the plainest first.
fn patterns<I>(grid: &Grid<I>, indices: &[i64], variable: Option<i64>) -> Vec<Vec<Pattern>> {
    let mut all = vec![Vec::new()];
    for (&index, range) in indices.iter().zip(&grid.ranges) {
        let mut options = vec![Pattern::Fixed(index), Pattern::All];
        if let Some(variable) = variable {
            let size = range.end - range.start;
            let forward = (index - variable).rem_euclid(size);
            let nearest = if 2 * forward > size {
                forward - size
            } else {
                forward
            };
            options.splice(
                ..0,
                [
                    Pattern::Shifted(index - variable),
                    Pattern::Wrapped(nearest),
                ],
            );
            options.push(Pattern::Others);
        }
        all = extended(&all, &options);
    }
    all
}

/// Each start with each of the last items after it.
fn extended<T: Copy>(starts: &[Vec<T>], lasts: &[T]) -> Vec<Vec<T>> {
    starts
        .iter()
        .flat_map(|start| lasts.iter().map(move |&last| [start, &[last][..]].concat()))
        .collect()
}

impl<I: Id> Term<'_, I> {
    /// `None` if it would name a node that is not there.
    fn nodes(&self, variable: Option<i64>) -> Option<Vec<I>> {
        let Some((grid, patterns)) = &self.indexed else {
            return Some(vec![self.node]);
        };
        let mut entries = vec![Vec::new()];
        for (pattern, range) in patterns.iter().zip(&grid.ranges) {
            let is_sparse = range.end - range.start > grid.members.len() as i64 + 1;
            let indices: Vec<i64> = match *pattern {
                Pattern::Shifted(shift) => vec![variable? + shift],
                Pattern::Wrapped(shift) => vec![wrapped(variable?, shift, range)],
                Pattern::Fixed(index) => vec![index],
                Pattern::All | Pattern::Others if is_sparse => return None,
                Pattern::All => range.clone().collect(),
                Pattern::Others => range
                    .clone()
                    .filter(|&index| Some(index) != variable)
                    .collect(),
            };
            entries = extended(&entries, &indices);
        }
        entries.retain(|entry| !(self.skips_diagonal() && entry[0] == entry[1]));
        entries
            .iter()
            .map(|entry| grid.members.get(entry).copied())
            .collect()
    }

    /// Whether it sums over pairs, of a grid that has only pairs of different indices.
    fn skips_diagonal(&self) -> bool {
        self.indexed.as_ref().is_some_and(|(grid, patterns)| {
            matches!(
                patterns[..],
                [
                    Pattern::All | Pattern::Others,
                    Pattern::All | Pattern::Others
                ]
            ) && !grid.members.contains_key(&vec![grid.ranges[0].start; 2])
        })
    }

    pub fn spell(&self, names: Names, variables: &Variables, numbers: &Numbers) -> String
    where
        Node: From<I>,
    {
        let nodes = match &self.indexed {
            None => names.bare(self.node).into_owned(),
            Some((grid, patterns)) => {
                self.spell_indexed(&names.stem(self.node), grid, patterns, variables, numbers)
            }
        };
        if self.weight.is_one() {
            nodes
        } else {
            format!("{}*{nodes}", as_factor(numbers.amount(self.weight.clone())))
        }
    }

    fn spell_indexed(
        &self,
        stem: &str,
        grid: &Grid<I>,
        patterns: &[Pattern],
        variables: &Variables,
        numbers: &Numbers,
    ) -> String {
        if let Some(family) = grid
            .family()
            .filter(|_| patterns.iter().all(|&pattern| pattern == Pattern::All))
        {
            return format!("sum({family})");
        }
        let [variable, bound @ ..] = variables;
        let mut indices = Vec::new();
        let mut binders = Vec::new();
        let mut filters = Vec::new();
        for (&pattern, range) in patterns.iter().zip(&grid.ranges) {
            indices.push(match pattern {
                Pattern::Shifted(shift) => plus(variable, shift),
                Pattern::Wrapped(shift) => wrap(variable, shift, range, numbers),
                Pattern::Fixed(index) => numbers.index(stem, index),
                Pattern::All | Pattern::Others => {
                    let own = &bound[binders.len()];
                    binders.push(format!(" for {own} in {}", spell_range(range, numbers)));
                    filters.extend(
                        (pattern == Pattern::Others).then(|| format!("{own} != {variable}")),
                    );
                    own.clone()
                }
            });
        }
        filters.extend(self.skips_diagonal().then(|| bound.join(" != ")));
        let filter = if filters.is_empty() {
            String::new()
        } else {
            format!(" if {}", filters.join(" and "))
        };
        let name = grid.spell(&indices);
        if binders.is_empty() {
            name
        } else {
            format!("sum({name}{}{filter})", binders.concat())
        }
    }
}

pub fn spell_range(range: &Range<i64>, numbers: &Numbers) -> String {
    format!("{}..{}", range.start, numbers.size(range.end))
}

fn plus(expression: &str, shift: i64) -> String {
    match shift {
        0 => expression.into(),
        1.. => format!("{expression} + {shift}"),
        _ => format!("{expression} - {}", -shift),
    }
}

fn wrap(variable: &str, shift: i64, range: &Range<i64>, numbers: &Numbers) -> String {
    match numbers.size(range.end - range.start) {
        size if size == "2" && shift != 0 => format!("{} - {variable}", 2 * range.start + 1),
        size => plus(
            &format!(
                "{} % {}",
                as_factor(plus(variable, shift - range.start)),
                as_factor(size)
            ),
            range.start,
        ),
    }
}
