//! A naive checker of temporal formulas, which shares no code with the engines.
//!
//! It is the textbook one for CTL*. A node is a position in a run with a guess of which temporal
//! parts hold at the next position. Strong fairness is tried case by case.

use super::truth::Truth;
use crate::net::{Fair, Fairness, Formula, TransitionId};

pub struct Naive<'a> {
    pub truth: &'a Truth<'a>,
    pub fairness: &'a Fairness,
}

#[derive(Clone, Copy)]
struct Node {
    marking: usize,
    step: Option<TransitionId>,
    after: usize,
    guess: usize,
}

/// One path formula, with the markings of its quantified parts worked out.
struct Path<'f> {
    temporal: Vec<&'f Formula>,
    quantified: Vec<(&'f Formula, Vec<bool>)>,
    /// What `next` is at a dead marking, if that has no successor.
    at_end: Option<bool>,
}

impl Naive<'_> {
    pub fn holds(&self, formula: &Formula) -> bool {
        !self.some_run(formula, false, false)[0]
    }

    /// The markings from which a fair run gives the formula this value.
    fn some_run(&self, formula: &Formula, wanted: bool, has_quantifier: bool) -> Vec<bool> {
        let mut path = Path {
            temporal: Vec::new(),
            quantified: Vec::new(),
            at_end: None,
        };
        self.collect(formula, &mut path);
        // By the manual, a run ends only for a quantifier whose one path operator is `next`.
        if has_quantifier && matches!((formula, path.temporal.len()), (Formula::Next(_), 1)) {
            path.at_end = Some(!wanted);
        }
        let mut nodes = Vec::new();
        for (marking, edges) in self.truth.edges.iter().enumerate() {
            let steps = edges.iter().map(|&(id, after)| (Some(id), after));
            for (step, after) in steps.chain(edges.is_empty().then_some((None, marking))) {
                nodes.extend((0..1 << path.temporal.len()).map(|guess| Node {
                    marking,
                    step,
                    after,
                    guess,
                }));
            }
        }
        let value = |formula, node: &Node| self.value(formula, node, &path);
        let mut before: Vec<Vec<usize>> = Vec::new();
        for node in &nodes {
            let bit = |(at, part): (usize, &&Formula)| {
                let subject = if let Formula::Next(inner) = part {
                    inner
                } else {
                    *part
                };
                usize::from(self.value(subject, node, &path)) << at
            };
            let guess: usize = path.temporal.iter().enumerate().map(bit).sum();
            let candidates = (guess..nodes.len()).step_by(1 << path.temporal.len());
            before.push(
                candidates
                    .filter(|&from| nodes[from].after == node.marking)
                    .collect(),
            );
        }
        let set = |test: &dyn Fn(&Node) -> bool| -> Vec<bool> { nodes.iter().map(test).collect() };
        // Nothing may be put off for ever.
        let mut often = vec![set(&|_| true)];
        for &part in &path.temporal {
            often.extend(match part {
                Formula::Eventually(goal) | Formula::Until(_, goal) => {
                    Some(set(&|node| !value(part, node) || value(goal, node)))
                }
                Formula::Always(inner) => {
                    Some(set(&|node| value(part, node) || !value(inner, node)))
                }
                _ => None,
            });
        }
        let is_enabled = |node: &Node, id| {
            self.truth.edges[node.marking]
                .iter()
                .any(|&(own, _)| own == id)
        };
        let strong: Vec<_> = self
            .fairness
            .iter()
            .filter(|(_, fair)| *fair == Fair::Strongly)
            .collect();
        let mut endless = vec![false; nodes.len()];
        for firing in 0..1 << strong.len() {
            let mut often = often.clone();
            let mut kept = set(&|_| true);
            for assumption @ &(id, fair) in self.fairness {
                match strong.iter().position(|own| *own == assumption) {
                    Some(at) if firing >> at & 1 == 0 => {
                        kept = both(&kept, &set(&|node| !is_enabled(node, id)))
                    }
                    _ => often.push(set(&|node| {
                        node.step == Some(id) || fair == Fair::Weakly && !is_enabled(node, id)
                    })),
                }
            }
            loop {
                let fewer = often.iter().fold(kept.clone(), |kept, target| {
                    leading_to(&before, &both(&kept, target), &kept)
                });
                if std::mem::replace(&mut kept, fewer) == kept {
                    break;
                }
            }
            endless = endless.iter().zip(kept).map(|(a, b)| a | b).collect();
        }
        let starts = leading_to(&before, &endless, &set(&|_| true));
        let mut markings = vec![false; self.truth.edges.len()];
        for (node, is_start) in nodes.iter().zip(starts) {
            markings[node.marking] |= is_start && value(formula, node) == wanted;
        }
        markings
    }

    fn collect<'f>(&self, formula: &'f Formula, path: &mut Path<'f>) {
        match formula {
            Formula::SomeRun(inner) => path
                .quantified
                .push((formula, self.some_run(inner, true, true))),
            Formula::EveryRun(inner) => {
                let holds = self
                    .some_run(inner, false, true)
                    .iter()
                    .map(|fails| !fails)
                    .collect();
                path.quantified.push((formula, holds));
            }
            _ => {
                path.temporal
                    .extend(formula.is_temporal_operator().then_some(formula));
                for operand in formula.operands() {
                    self.collect(operand, path);
                }
            }
        }
    }

    fn value(&self, formula: &Formula, node: &Node, path: &Path) -> bool {
        let value = |part: &Formula| self.value(part, node, path);
        let is_it = |part: &Formula| std::ptr::eq(part, formula);
        let later =
            || node.guess >> path.temporal.iter().position(|part| is_it(part)).unwrap() & 1 == 1;
        match formula {
            Formula::State(condition) => {
                condition.holds(self.truth.net, &self.truth.markings[node.marking])
            }
            Formula::Fires(id) => node.step == Some(*id),
            Formula::Not(inner) => !value(inner),
            Formula::And(parts) => parts.iter().all(value),
            Formula::Or(parts) => parts.iter().any(value),
            Formula::Implies(left, right) => !value(left) || value(right),
            Formula::Next(_) => path
                .at_end
                .filter(|_| node.step.is_none())
                .unwrap_or_else(later),
            Formula::Always(inner) => value(inner) && later(),
            Formula::Eventually(inner) => value(inner) || later(),
            Formula::Until(left, right) => value(right) || value(left) && later(),
            Formula::LeadsTo(..) => unreachable!("see `spelled_out`"),
            Formula::EveryRun(_) | Formula::SomeRun(_) => {
                path.quantified
                    .iter()
                    .find(|(part, _)| is_it(part))
                    .unwrap()
                    .1[node.marking]
            }
        }
    }
}

/// Without `leads_to`.
pub fn spelled_out(formula: &Formula) -> Formula {
    use Formula::*;
    let inner = |part: &Formula| Box::new(spelled_out(part));
    match formula {
        State(_) | Fires(_) => formula.clone(),
        And(parts) => And(parts.iter().map(spelled_out).collect()),
        Or(parts) => Or(parts.iter().map(spelled_out).collect()),
        Not(a) => Not(inner(a)),
        Next(a) => Next(inner(a)),
        Always(a) => Always(inner(a)),
        Eventually(a) => Eventually(inner(a)),
        EveryRun(a) => EveryRun(inner(a)),
        SomeRun(a) => SomeRun(inner(a)),
        Implies(a, b) => Implies(inner(a), inner(b)),
        Until(a, b) => Until(inner(a), inner(b)),
        LeadsTo(a, b) => Always(Implies(inner(a), Eventually(inner(b)).into()).into()),
    }
}

fn both(a: &[bool], b: &[bool]) -> Vec<bool> {
    a.iter().zip(b).map(|(a, b)| a & b).collect()
}

/// The nodes within a set from which one or more steps in it lead to a target.
fn leading_to(before: &[Vec<usize>], targets: &[bool], within: &[bool]) -> Vec<bool> {
    let mut found = vec![false; targets.len()];
    let mut pending: Vec<usize> = (0..targets.len()).filter(|&node| targets[node]).collect();
    while let Some(node) = pending.pop() {
        pending.extend(
            before[node]
                .iter()
                .filter(|&&from| within[from] && !std::mem::replace(&mut found[from], true)),
        );
    }
    found
}
