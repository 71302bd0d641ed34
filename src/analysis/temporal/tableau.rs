//! The automaton of an LTL formula, built as it is read (Couvreur's tableau).
//!
//! A state is a set of formulas that must hold from the next position on. A move that puts an
//! `until` off leaves it pending, and a run is accepted if none is pending for ever. The moves are
//! worked out only for positions that occur, and kept in a decision tree over the tests that they
//! needed. The states can be exponentially many in the formula.

use crate::algebra::{Limit, Stop};
use crate::net::Temporal;
use rustc_hash::FxHashMap;
use std::ops::Range;

const MOST_MOVES: usize = 500;
const TOO_LARGE: Stop = Stop::Limit(Limit::Size(
    "past the limit of 32 uses of `until` or `eventually`, or 500 moves from one state, in a formula's automaton",
));

/// An index into [`Tableau::terms`].
type TermId = usize;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Term {
    /// A condition, or a `fires`.
    Test(Temporal),
    And(Vec<TermId>),
    Or(Vec<TermId>),
    Next(TermId),
    Until(TermId, TermId),
    Release(TermId, TermId),
}

#[derive(Clone, Copy)]
pub struct Move {
    pub to: u32,
    pub pending: u32,
}

/// A move whose state has no number yet.
#[derive(Clone, Default)]
struct Branch {
    /// Sorted.
    next: Vec<TermId>,
    pending: u32,
}

#[derive(Clone)]
enum Decision {
    Unexplored,
    /// The decision that follows if the test fails. That for a pass comes right after it.
    Ask(TermId, usize),
    Moves(Range<usize>),
}

struct State {
    obligations: Vec<TermId>,
    decision: usize,
}

/// Its first state is number 0.
#[derive(Default)]
pub struct Tableau {
    terms: Vec<Term>,
    /// Each has the bit of its position.
    untils: Vec<TermId>,
    states: Vec<State>,
    numbers: FxHashMap<Vec<TermId>, u32>,
    decisions: Vec<Decision>,
    moves: Vec<Move>,
    /// The work of building it, which the caller takes.
    pub work: usize,
}

/// Says whether a test passes at the present position.
type Oracle<'a> = &'a mut dyn FnMut(&Temporal) -> bool;

impl Tableau {
    pub fn new(formula: &Temporal) -> Result<Tableau, Stop> {
        let mut tableau = Tableau::default();
        let root = tableau.intern(formula, &mut FxHashMap::default());
        tableau.state(vec![root]);
        (tableau.untils.len() <= u32::BITS as usize)
            .then_some(tableau)
            .ok_or(TOO_LARGE)
    }

    /// Whether the formula holds however the run goes on.
    pub fn is_fulfilled(&self, state: u32) -> bool {
        self.states[state as usize].obligations.is_empty()
    }

    pub fn moves(&mut self, state: u32, passes: Oracle) -> Result<&[Move], Stop> {
        let mut at = self.states[state as usize].decision;
        loop {
            at = match &self.decisions[at] {
                Decision::Moves(range) => return Ok(&self.moves[range.clone()]),
                Decision::Ask(test, failed) => failed + usize::from(self.ask(*test, passes)),
                Decision::Unexplored => self.explore(state, passes)?,
            }
        }
    }

    fn ask(&self, test: TermId, passes: Oracle) -> bool {
        matches!(&self.terms[test], Term::Test(test) if passes(test))
    }

    /// Adds the path of this position to the state's tree, and returns its end. The tests come in
    /// an order that depends only on their answers, so the path agrees with those that are there.
    fn explore(&mut self, state: u32, passes: Oracle) -> Result<usize, Stop> {
        let mut answers: Vec<(TermId, bool)> = Vec::new();
        let mut recorded = |test: TermId| match answers.iter().find(|&&(asked, _)| asked == test) {
            Some(&(_, answer)) => answer,
            None => {
                let answer = self.ask(test, passes);
                answers.push((test, answer));
                answer
            }
        };
        let branches = self.all(&self.states[state as usize].obligations, &mut recorded)?;
        self.work += 100 * (self.terms.len() + branches.len().pow(2));
        let mut at = self.states[state as usize].decision;
        for (test, answer) in answers {
            let failed = match self.decisions[at] {
                Decision::Ask(_, failed) => failed,
                _ => self.decisions.len(),
            };
            self.decisions
                .resize(self.decisions.len().max(failed + 2), Decision::Unexplored);
            self.decisions[at] = Decision::Ask(test, failed);
            at = failed + usize::from(answer);
        }
        let first = self.moves.len();
        for Branch { next, pending } in branches {
            // A `release` asks for its right side anyway.
            let is_implied = |&term: &TermId| {
                next.iter().any(
                    |&other| matches!(self.terms[other], Term::Release(_, right) if right == term),
                )
            };
            let needed = next
                .iter()
                .copied()
                .filter(|term| !is_implied(term))
                .collect();
            let to = self.state(needed);
            self.moves.push(Move { to, pending });
        }
        self.decisions[at] = Decision::Moves(first..self.moves.len());
        Ok(at)
    }

    /// The ways to meet a formula at this position.
    fn expand(
        &self,
        term: TermId,
        passes: &mut dyn FnMut(TermId) -> bool,
    ) -> Result<Vec<Branch>, Stop> {
        let later = |next, pending| {
            vec![Branch {
                next: vec![next],
                pending,
            }]
        };
        match &self.terms[term] {
            Term::Test(_) => Ok(Vec::from_iter(passes(term).then(Branch::default))),
            Term::And(parts) => self.all(parts, passes),
            Term::Or(parts) => parts.iter().try_fold(Vec::new(), |known, &part| {
                either(known, || self.expand(part, passes))
            }),
            Term::Next(inner) => Ok(later(*inner, 0)),
            Term::Until(left, right) => either(self.expand(*right, passes)?, || {
                let bit = self.untils.partition_point(|&other| other < term);
                both(later(term, 1 << bit), || self.expand(*left, passes))
            }),
            Term::Release(left, right) => both(self.expand(*right, passes)?, || {
                either(later(term, 0), || self.expand(*left, passes))
            }),
        }
    }

    fn all(
        &self,
        terms: &[TermId],
        passes: &mut dyn FnMut(TermId) -> bool,
    ) -> Result<Vec<Branch>, Stop> {
        terms
            .iter()
            .try_fold(vec![Branch::default()], |known, &term| {
                both(known, || self.expand(term, passes))
            })
    }

    fn intern(&mut self, formula: &Temporal, known: &mut FxHashMap<Term, TermId>) -> TermId {
        let mut id = |part: &Temporal| self.intern(part, known);
        let term = match formula {
            Temporal::State(_) | Temporal::Fires(..) => Term::Test(formula.clone()),
            Temporal::And(parts) => Term::And(parts.iter().map(id).collect()),
            Temporal::Or(parts) => Term::Or(parts.iter().map(id).collect()),
            Temporal::Next(_, inner) => Term::Next(id(inner)),
            Temporal::Until(_, left, right) => Term::Until(id(left), id(right)),
            Temporal::Release(_, left, right) => Term::Release(id(left), id(right)),
        };
        *known.entry(term).or_insert_with_key(|term| {
            self.untils
                .extend(matches!(term, Term::Until(..)).then_some(self.terms.len()));
            self.terms.push(term.clone());
            self.terms.len() - 1
        })
    }

    fn state(&mut self, obligations: Vec<TermId>) -> u32 {
        *self
            .numbers
            .entry(obligations)
            .or_insert_with_key(|obligations| {
                self.states.push(State {
                    obligations: obligations.clone(),
                    decision: self.decisions.len(),
                });
                self.decisions.push(Decision::Unexplored);
                self.states.len() as u32 - 1
            })
    }
}

type Branches = Result<Vec<Branch>, Stop>;

fn either(first: Vec<Branch>, second: impl FnOnce() -> Branches) -> Branches {
    match &first[..] {
        [only] if only.next.is_empty() => Ok(first),
        _ => easiest(first.into_iter().chain(second()?)),
    }
}

fn both(first: Vec<Branch>, second: impl FnOnce() -> Branches) -> Branches {
    let second = if first.is_empty() {
        Vec::new()
    } else {
        second()?
    };
    if first.len() * second.len() > 10 * MOST_MOVES {
        return Err(TOO_LARGE);
    }
    easiest(first.iter().flat_map(|a| {
        second.iter().map(|b| {
            let mut next = [&a.next[..], &b.next].concat();
            next.sort_unstable();
            next.dedup();
            Branch {
                next,
                pending: a.pending | b.pending,
            }
        })
    }))
}

/// Leaves out each branch that asks for all that another does.
fn easiest(branches: impl Iterator<Item = Branch>) -> Branches {
    let is_within = |small: &Branch, large: &Branch| {
        small.pending & !large.pending == 0
            && small.next.iter().all(|term| large.next.contains(term))
    };
    let mut kept: Vec<Branch> = Vec::new();
    for branch in branches {
        if !kept.iter().any(|other| is_within(other, &branch)) {
            kept.retain(|other| !is_within(&branch, other));
            kept.push(branch);
        }
    }
    (kept.len() <= MOST_MOVES).then_some(kept).ok_or(TOO_LARGE)
}
