//! Decides whether some solution of the state equation reaches a goal (STC sections 4.6 and 5).
//!
//! The goal's inequalities go to the exact simplex, and its disjunctions first to their convex
//! hulls, then to DPLL(T). Spurious solutions are cut and the search goes on. Every step is
//! recorded, so that a refutation can be checked without any of this code. Exponential at worst.

use super::hull::{Hulls, KnownBounds};
use super::refine;
use super::refine::Whole;
use super::refutation::{Case, Literal, Refutation, Step};
use super::theory::{Arithmetic, Reason, lit_of};
use crate::algebra::{Budget, Direction, Int, Range, Row, Stop, Variable};
use crate::analysis::structure::congruences::{Congruence, Congruences};
use crate::analysis::structure::siphon_search::literal_of;
use crate::analysis::structure::siphons::{Kind, Sets};
use crate::analysis::structure::state_equation::{StateEquation, tokens};
use crate::net::{Goal, Marking, PlaceId, TransitionId};
use batsat::{Callbacks, ClauseKind, Lit, Solver, SolverInterface, lbool};
use std::sync::Arc;

/// Traps serve later goals too, but each is a row that slows every pivot.
const TRAPS_KEPT: usize = 100;
/// Branching on unbounded variables need not end.
const MAX_BRANCHES: usize = 60;
/// The work of an inequality of the goal, and of a place in the search for a trap or a fraction.
const LEAF_WORK: usize = 400;
const PLACE_WORK: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Strength {
    /// The real state equation alone.
    Plain,
    /// Also whole numbers of tokens.
    Whole,
    /// Also marked traps.
    Traps,
    /// Also siphons, and whole numbers of firings. The equation must keep its firing counts.
    Firings,
}

pub enum Answer {
    Refuted(Refutation),
    /// A solution that nothing cuts. It may still be spurious.
    Candidate(Candidate),
}

/// The tokens of each place, as a numerator and a positive denominator.
pub struct Candidate(pub Vec<(Int, Int)>);

impl Candidate {
    pub fn rounded_down(&self) -> Marking {
        self.0
            .iter()
            .map(|(numerator, denominator)| {
                numerator
                    .div_floor(denominator)
                    .to_u64()
                    .unwrap_or(u64::MAX)
            })
            .collect()
    }
}

pub struct Prover<'a> {
    pub equation: StateEquation<'a>,
    /// Bounds for the convex hulls of disjunctions. Without any, they go straight to the SAT
    /// solver.
    pub bounds: KnownBounds,
    /// They cut solutions from [`Strength::Traps`] on.
    pub congruences: Arc<Congruences>,
    dead: Arc<[TransitionId]>,
    traps: Traps<'a>,
}

struct Traps<'a> {
    finder: Sets<'a>,
    known: Vec<(Vec<PlaceId>, Variable)>,
}

impl<'a> Prover<'a> {
    /// The equation leaves out the `dead` transitions, which are sorted.
    pub fn new(mut equation: StateEquation<'a>, dead: Arc<[TransitionId]>) -> Self {
        let net = equation.net;
        for (place, capacity) in net
            .places()
            .filter_map(|place| Some((place, net.capacity(place)?)))
        {
            equation.tableau.set_range(
                tokens(place),
                Range {
                    lower: Some(Int::ZERO),
                    upper: Some(capacity.into()),
                },
            );
        }
        let mut finder = Sets::new(net, Kind::Trap);
        for &transition in dead.iter() {
            finder.ignored[transition] = true;
        }
        Prover {
            equation,
            bounds: KnownBounds::default(),
            congruences: Arc::default(),
            dead,
            traps: Traps {
                finder,
                known: Vec::new(),
            },
        }
    }

    pub fn refute(
        &mut self,
        goal: &Goal,
        strength: Strength,
        budget: &Budget,
    ) -> Result<Answer, Stop> {
        budget.check()?;
        self.traps.finder.charge(budget)?;
        let surplus = self.traps.known.len().saturating_sub(TRAPS_KEPT);
        for (trap, variable) in self.traps.known.drain(..surplus) {
            if trap.len() > 1 {
                self.equation.tableau.forget(variable);
            }
        }
        let mut cases = Vec::new();
        for case in goal.cases() {
            let theory = Arithmetic::new(self.equation.net, &mut self.equation.tableau, budget);
            let mut attempt = Attempt {
                theory,
                traps: &mut self.traps,
                dead: &self.dead,
                congruences: if strength >= Strength::Traps {
                    &self.congruences.list
                } else {
                    &[]
                },
                strength,
                budget,
            };
            let outcome = attempt.run(case.conjuncts(), &self.bounds);
            cases.push(attempt.theory.close());
            if let Some(candidate) = outcome? {
                return Ok(Answer::Candidate(candidate));
            }
        }
        Ok(Answer::Refuted(self.assemble(cases)))
    }

    /// Keeps the traps that the cases use, and numbers them anew.
    fn assemble(&self, mut cases: Vec<Case>) -> Refutation {
        let mut traps = Vec::new();
        let mut numbers = rustc_hash::FxHashMap::default();
        for step in cases.iter_mut().flat_map(|case| &mut case.steps) {
            let Step::Farkas { traps: used, .. } = step else {
                continue;
            };
            for (trap, _) in used {
                *trap = *numbers.entry(*trap).or_insert_with(|| {
                    traps.push(self.traps.known[*trap].0.clone());
                    traps.len() - 1
                });
            }
        }
        Refutation {
            dead: self.dead.clone(),
            traps,
            cases,
        }
    }
}

struct Attempt<'a, 'net> {
    theory: Arithmetic<'a>,
    traps: &'a mut Traps<'net>,
    dead: &'a [TransitionId],
    congruences: &'a [Congruence],
    strength: Strength,
    budget: &'a Budget,
}

impl Attempt<'_, '_> {
    /// A candidate, or `None` if the conjuncts are refuted.
    fn run(&mut self, conjuncts: &[Goal], bounds: &KnownBounds) -> Result<Option<Candidate>, Stop> {
        let mut clauses = Vec::new();
        let mut nested = Vec::new();
        for (index, conjunct) in conjuncts.iter().enumerate() {
            let mut clause: Vec<Literal> = conjunct
                .leaves()
                .map(|leaf| self.theory.leaf(leaf))
                .collect();
            self.budget.spend(LEAF_WORK * clause.len())?;
            if conjunct
                .cases()
                .iter()
                .all(|part| matches!(part, Goal::Leaf(_)))
            {
                clause.sort_unstable();
                clause.dedup();
                clauses.push((clause, index));
            } else {
                nested.push(index);
            }
        }
        let mut clauses = self.premises(clauses);
        if clauses.iter().any(Vec::is_empty) || !self.relax(&mut clauses, bounds)? {
            return Ok(None);
        }
        if nested.is_empty()
            && clauses.iter().all(|clause| clause.len() == 1)
            && self.strength < Strength::Firings
            && refine::remainder(self.theory.tableau, self.congruences).is_none()
            && (self.strength == Strength::Plain
                || refine::fraction(self.theory.net, self.theory.tableau, Whole::Tokens).is_none())
        {
            return Ok(Some(self.point()));
        }
        self.branch(clauses, conjuncts, &nested)
    }

    /// Records the clauses, but for those that a shorter one implies: a transition that needs all
    /// that another needs is disabled whenever that one is.
    fn premises(&mut self, mut clauses: Vec<(Vec<Literal>, usize)>) -> Vec<Vec<Literal>> {
        clauses.sort_by(|a, b| (a.0.len(), a).cmp(&(b.0.len(), b)));
        clauses.dedup_by(|a, b| a.0 == b.0);
        let mut kept: Vec<Vec<Literal>> = Vec::new();
        let mut watching = rustc_hash::FxHashMap::<Literal, Vec<usize>>::default();
        for (clause, conjunct) in clauses {
            let mut shorter = clause
                .iter()
                .filter_map(|literal| watching.get(literal))
                .flat_map(|list| list.iter().take(30));
            if shorter.any(|&other| {
                kept[other]
                    .iter()
                    .all(|literal| clause.binary_search(literal).is_ok())
            }) {
                continue;
            }
            if let Some(&rarest) = clause
                .iter()
                .min_by_key(|literal| watching.get(literal).map_or(0, Vec::len))
            {
                watching.entry(rarest).or_default().push(kept.len());
            }
            self.theory.case.steps.push(Step::Premise {
                conjunct,
                clause: clause.clone(),
            });
            kept.push(clause);
        }
        kept
    }

    /// Solves without branching. Returns whether a solution remains.
    fn relax(
        &mut self,
        clauses: &mut Vec<Vec<Literal>>,
        bounds: &KnownBounds,
    ) -> Result<bool, Stop> {
        let units = clauses.iter().filter(|clause| clause.len() == 1);
        if units
            .clone()
            .any(|unit| self.theory.assert(unit[0]).is_err())
            || self.theory.solve()?.is_err()
        {
            return Ok(false);
        }
        let mut hulls = Hulls::new(bounds, clauses, &self.theory.case.atoms);
        let mut reused = if self.strength < Strength::Traps {
            usize::MAX
        } else {
            0
        };
        loop {
            self.budget
                .spend(PLACE_WORK * self.theory.net.place_count())?;
            self.traps.finder.charge(self.budget)?;
            let Ok(added) = hulls.cut(&mut self.theory) else {
                return Ok(false);
            };
            if added.is_empty() && reused >= self.traps.known.len() && !self.find_trap() {
                return Ok(true);
            }
            while added.is_empty() && reused < self.traps.known.len() {
                if !self.assert_trap(reused) {
                    return Ok(false);
                }
                reused += 1;
            }
            clauses.extend(added.into_iter().map(|hull| vec![hull]));
            if self.theory.solve()?.is_err() {
                return Ok(false);
            }
        }
    }

    fn branch(
        &mut self,
        mut clauses: Vec<Vec<Literal>>,
        conjuncts: &[Goal],
        nested: &[usize],
    ) -> Result<Option<Candidate>, Stop> {
        let mut solver = Solver::new(
            Default::default(),
            Recorder {
                budget: self.budget.clone(),
                learnt: Vec::new(),
            },
        );
        let mut branches = 0;
        let mut splits_left = MAX_BRANCHES + 2 * self.congruences.len();
        loop {
            while (solver.num_vars() as usize) < self.theory.case.atoms.len() {
                solver.new_var_default();
            }
            for clause in clauses.drain(..) {
                solver.add_clause_reuse(&mut clause.into_iter().map(lit_of).collect());
            }
            let answer = solver.solve_limited_th(&mut self.theory, &[]);
            // The conflicts behind these clauses are in the record already.
            self.theory
                .case
                .steps
                .extend(solver.cb_mut().learnt.drain(..).map(Step::Learnt));
            if answer == lbool::FALSE {
                return Ok(None);
            } else if answer == lbool::UNDEF || self.theory.stopped.is_some() {
                return Err(self
                    .theory
                    .stopped
                    .or(self.budget.check().err())
                    .unwrap_or(Stop::Paused));
            }
            self.budget.spend(
                PLACE_WORK * (self.theory.net.place_count() + self.theory.case.atoms.len()),
            )?;
            self.traps.finder.charge(self.budget)?;
            let is_true = |literal| solver.value_lit(lit_of(literal)) == lbool::TRUE;
            for &conjunct in nested {
                if let Some(clause) = self.unmet(&conjuncts[conjunct], &is_true) {
                    self.theory.case.steps.push(Step::Premise {
                        conjunct,
                        clause: clause.clone(),
                    });
                    clauses.push(clause);
                }
            }
            if !clauses.is_empty() {
                continue;
            }
            if self.find_trap() {
                if !self.assert_trap(self.traps.known.len() - 1) {
                    return Ok(None);
                }
                continue;
            }
            let with_firings = self.strength == Strength::Firings;
            clauses.extend(
                with_firings
                    .then(|| refine::siphon_clause(&mut self.theory, self.dead))
                    .flatten(),
            );
            if clauses.is_empty()
                && splits_left > 0
                && refine::fraction(self.theory.net, self.theory.tableau, Whole::Tokens).is_none()
                && let Some((congruence, below)) =
                    refine::remainder(self.theory.tableau, self.congruences)
            {
                splits_left -= 1;
                clauses.push(refine::modulo_clause(&mut self.theory, congruence, below));
            }
            if clauses.is_empty() {
                branches += 1;
                let whole = if with_firings {
                    Whole::Firings
                } else {
                    Whole::Tokens
                };
                let fraction = refine::fraction(self.theory.net, self.theory.tableau, whole);
                match fraction
                    .filter(|_| self.strength > Strength::Plain && branches <= MAX_BRANCHES)
                {
                    Some(atom) => self.theory.literal(atom),
                    None => return Ok(Some(self.point())),
                };
            }
        }
    }

    /// If the assignment misses the goal: false literals, of which the goal needs one.
    fn unmet(&mut self, goal: &Goal, is_true: &impl Fn(Literal) -> bool) -> Option<Vec<Literal>> {
        match goal {
            Goal::Leaf(leaf) => Some(self.theory.leaf(leaf))
                .filter(|&literal| !is_true(literal))
                .map(|literal| vec![literal]),
            Goal::All(parts) => parts.iter().find_map(|part| self.unmet(part, is_true)),
            Goal::Any(parts) => Some(
                parts
                    .iter()
                    .map(|part| self.unmet(part, is_true))
                    .collect::<Option<Vec<_>>>()?
                    .concat(),
            ),
        }
    }

    fn find_trap(&mut self) -> bool {
        let Arithmetic { net, tableau, .. } = &mut self.theory;
        let found = (self.strength >= Strength::Traps)
            .then(|| refine::empty_trap(net, tableau, &mut self.traps.finder));
        let Some(trap) = found.flatten() else {
            return false;
        };
        let sum: Row = trap
            .iter()
            .map(|&place| (tokens(place), Int::ONE))
            .collect();
        let variable = if let [(only, _)] = sum[..] {
            only
        } else {
            tableau.define(&sum)
        };
        self.traps.known.push((trap, variable));
        true
    }

    fn assert_trap(&mut self, trap: usize) -> bool {
        self.theory
            .tighten(
                self.traps.known[trap].1,
                Direction::Down,
                Int::ONE,
                Reason::Trap(trap),
            )
            .is_ok()
    }

    fn point(&self) -> Candidate {
        Candidate(
            self.theory
                .net
                .places()
                .map(|place| self.theory.tableau.value(tokens(place)))
                .collect(),
        )
    }
}

struct Recorder {
    budget: Budget,
    learnt: Vec<Vec<Literal>>,
}

impl Callbacks for Recorder {
    fn on_new_clause(&mut self, clause: &[Lit], _: ClauseKind) {
        self.learnt
            .push(clause.iter().copied().map(literal_of).collect());
    }

    fn stop(&self) -> bool {
        self.budget.is_spent()
    }
}
