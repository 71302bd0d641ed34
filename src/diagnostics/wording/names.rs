//! Nodes, sums, markings and traces, by name.

use super::{code, list, printable};
use crate::algebra::Int;
use crate::analysis::Invariant;
use crate::diagnostics::Run;
use crate::net::{Id, Linear, Marking, NamedNet, Node, PlaceId, TransitionId, Weighted};
use crate::syntax;
use std::borrow::Cow;
use std::fmt::Display;

#[derive(Clone, Copy)]
pub struct Names<'a> {
    pub named: &'a NamedNet,
    /// How many items of a list are shown. Sums and traces may be a few times longer.
    pub limit: usize,
}

impl<'a> Names<'a> {
    /// The same names, with nothing cut short.
    pub fn whole(self) -> Self {
        Names {
            limit: usize::MAX / 4,
            ..self
        }
    }

    /// The name as source text.
    pub fn bare(&self, node: impl Into<Node>) -> Cow<'a, str> {
        syntax::spell(&self.named.label(node.into()).name)
    }

    /// The name without its indices: `fork` for `fork[3]`, `cell.busy` for `cell[2].busy`.
    pub fn stem(&self, node: impl Into<Node>) -> String {
        let name = &self.named.label(node.into()).name;
        let stem: String = name.split(['[', ']']).step_by(2).collect();
        if stem.is_empty() { name.clone() } else { stem }
    }

    /// The stems of these nodes, each once.
    pub fn stems<N: Into<Node> + Copy>(&self, nodes: &[N]) -> Vec<String> {
        let mut seen = rustc_hash::FxHashSet::default();
        let stems = nodes.iter().map(|&node| self.stem(node));
        stems.filter(|stem| seen.insert(stem.clone())).collect()
    }

    /// The name with its label, as they are declared.
    pub fn labelled(&self, node: impl Into<Node>) -> Cow<'a, str> {
        let node = node.into();
        match &self.named.label(node).text {
            Some(text) => format!("{} {}", self.bare(node), syntax::quote(text)).into(),
            None => self.bare(node),
        }
    }

    pub fn one(&self, node: impl Into<Node>) -> String {
        code(&self.labelled(node))
    }

    pub fn all<N: Into<Node> + Copy>(&self, nodes: &[N]) -> String {
        list(nodes.iter().map(|&node| self.one(node)), self.limit)
    }

    /// `2*a + b`, without a code span.
    pub fn sum(&self, terms: &[impl Weighted<Id: Into<Node>, Weight: Display>]) -> String {
        let limit = self.longest_sum();
        let mut text = String::new();
        for term in terms.iter().take(limit) {
            let name = self.bare(term.id());
            text += &match term.weight().to_string().as_str() {
                "1" => format!(" + {name}"),
                "-1" => format!(" - {name}"),
                weight => match weight.strip_prefix('-') {
                    Some(size) => format!(" - {size}*{name}"),
                    None => format!(" + {weight}*{name}"),
                },
            };
        }
        if terms.len() > limit {
            text += &format!(" + … ({} more)", terms.len() - limit);
        }
        match text.strip_prefix(" - ") {
            Some(rest) => format!("-{rest}"),
            None => text.strip_prefix(" + ").unwrap_or("0").to_string(),
        }
    }

    /// `a + 2*b <= 3`, with `first` moved to the front where the sum is cut short.
    pub fn invariant(&self, invariant: &Invariant, first: Option<PlaceId>) -> String {
        code(&self.bare_invariant(invariant, first))
    }

    /// The same without a code span.
    pub fn bare_invariant(&self, invariant: &Invariant, first: Option<PlaceId>) -> String {
        let relation = if invariant.is_constant() { "=" } else { "<=" };
        format!(
            "{} {relation} {}",
            self.sum_from(&invariant.weights, first),
            invariant.total
        )
    }

    /// `a <= b + 1` or `a + b >= 1`, without negative numbers.
    pub fn inequality(&self, Linear { terms, bound }: &Linear) -> String {
        let side = |has_sign: fn(&Int) -> bool, number: Int| {
            let own = terms
                .iter()
                .filter(|(_, weight)| has_sign(weight))
                .map(|(place, weight)| (*place, weight.abs()));
            match (own.collect::<Vec<_>>(), number.is_positive()) {
                (own, true) if own.is_empty() => number.to_string(),
                (own, true) => format!("{} + {number}", self.sum(&own)),
                (own, false) => self.sum(&own),
            }
        };
        let lesser = side(Int::is_positive, -bound);
        let greater = side(Int::is_negative, bound.clone());
        let is_limit = terms.iter().any(|(_, weight)| weight.is_positive());
        code(&if is_limit {
            format!("{lesser} <= {greater}")
        } else {
            format!("{greater} >= {lesser}")
        })
    }

    /// A P-flow with its value in the initial marking, without a code span.
    pub fn equation(&self, flow: &[(PlaceId, Int)], first: Option<PlaceId>) -> String {
        let initial = self.named.net.initial();
        let total: Int = flow
            .iter()
            .map(|(place, weight)| weight * &Int::from(initial[*place]))
            .sum();
        format!("{} = {total}", self.sum_from(flow, first))
    }

    pub fn sum_from<N: Into<Node> + Id>(&self, terms: &[(N, Int)], first: Option<N>) -> String {
        let found = first.and_then(|node| terms.binary_search_by_key(&node, |&(id, _)| id).ok());
        let Some(at) = found.filter(|&at| at >= self.longest_sum()) else {
            return self.sum(terms);
        };
        let order = std::iter::once(&terms[at])
            .chain(&terms[..at])
            .chain(&terms[at + 1..]);
        self.sum(
            &order
                .map(|(node, weight)| (*node, weight))
                .collect::<Vec<_>>(),
        )
    }

    fn longest_sum(&self) -> usize {
        self.limit.saturating_mul(5)
    }

    /// The marked places, as in `a + 2*b`.
    pub fn marking(&self, marking: &Marking) -> String {
        let marked: Vec<_> = marking
            .entries()
            .filter(|&(_, tokens)| *tokens > 0)
            .collect();
        if marked.is_empty() {
            "empty".into()
        } else {
            code(&self.sum(&marked))
        }
    }

    /// `a, b ×3, c`. A long trace loses its middle, since its end is where the fault shows.
    pub fn trace(&self, trace: &[TransitionId]) -> String {
        let runs: Vec<_> = trace.chunk_by(|a, b| a == b).collect();
        let show = |run: &&[TransitionId]| match run.len() {
            2 => format!("{0}, {0}", self.labelled(run[0])),
            _ => self.repeated(run),
        };
        let half = self.limit;
        let steps: Vec<String> = if self.fits_a_line(trace) {
            runs.iter().map(show).collect()
        } else {
            let head = &runs[..half];
            let middle = &runs[half..runs.len() - half];
            let tail = &runs[runs.len() - half..];
            let gap = format!(
                "… {} more …",
                middle.iter().map(|run| run.len()).sum::<usize>()
            );
            head.iter()
                .map(show)
                .chain([gap])
                .chain(tail.iter().map(show))
                .collect()
        };
        code(&steps.join(", "))
    }

    fn repeated(&self, run: &[TransitionId]) -> String {
        match run.len() {
            1 => self.labelled(run[0]).into_owned(),
            times => format!("{} ×{times}", self.labelled(run[0])),
        }
    }

    fn fits_a_line(&self, trace: &[TransitionId]) -> bool {
        trace.chunk_by(|a, b| a == b).count() / 3 < self.limit
    }

    /// Whether a line leaves out some steps of the run.
    pub fn cuts_short(&self, run: &Run) -> bool {
        let (prefix, cycle) = run.steps.split_at(run.cycle_start.unwrap_or(0));
        !self.fits_a_line(prefix) || !self.fits_a_line(cycle)
    }

    /// A title, and a numbered line for each step. `pnet simulate` takes those lines.
    pub fn step_by_step(&self, run: &Run) -> (String, Vec<String>) {
        const MOST_LINES: usize = 500;
        let title = match run.cycle_start {
            Some(start) => format!(
                "the steps, which repeat for ever from step {} on:",
                start + 1
            ),
            None => "the steps:".into(),
        };
        let (prefix, cycle) = run.steps.split_at(run.cycle_start.unwrap_or(0));
        let repeats = [prefix, cycle]
            .into_iter()
            .flat_map(|part| part.chunk_by(|a, b| a == b));
        let width = run.steps.len().to_string().len();
        let mut lines = Vec::new();
        let mut done = 0;
        for steps in repeats.take(MOST_LINES) {
            lines.push(format!(
                "{:>width$}. {}",
                done + 1,
                printable(&self.repeated(steps))
            ));
            done += steps.len();
        }
        let left = run.steps.len() - done;
        lines.extend((left > 0).then(|| format!("… and {left} more, which `--format json` has")));
        (title, lines)
    }

    /// When a trace ends: `at the start`, or `after` its steps.
    pub fn after(&self, trace: &[TransitionId]) -> String {
        if trace.is_empty() {
            "at the start".into()
        } else {
            format!("after {}", self.trace(trace))
        }
    }
}
