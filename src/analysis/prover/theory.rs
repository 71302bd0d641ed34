//! The theory solver of DPLL(T), for one case of a proof (Dutertre and de Moura). Literals become
//! bounds on the tableau, and its conflicts become clauses with their Farkas vectors.

use super::refutation::{Atom, Case, Literal, Step};
use crate::algebra::{Budget, Direction, Int, Range, Row, Stop, Tableau, Variable, make_primitive};
use crate::analysis::structure::siphon_search::literal_of;
use crate::analysis::structure::state_equation::{firings, tokens};
use crate::net::{Id, Linear, Net, PlaceId};
use batsat::{Lit, Theory, TheoryArg, Var};
use rustc_hash::FxHashMap;

/// Asserting and retracting a literal costs as much as touching this many entries of the tableau.
const LITERAL_ENTRIES: usize = 25;

/// Why a variable has one of its bounds.
#[derive(Clone, Copy)]
pub enum Reason {
    Literal(Literal),
    Trap(usize),
}

pub struct Arithmetic<'a> {
    pub net: &'a Net,
    pub tableau: &'a mut Tableau,
    pub case: Case,
    budget: &'a Budget,
    pub stopped: Option<Stop>,
    numbers: FxHashMap<Atom, Literal>,
    /// The tableau's variable for each atom's sum, defined when it is first needed.
    variables: Vec<Option<Variable>>,
    sums: FxHashMap<Row, Variable>,
    /// Bounds without a reason are the net's own: signs and capacities.
    reasons: FxHashMap<(Variable, Direction), Reason>,
    undo: Vec<(Variable, Direction, Option<Int>, Option<Reason>)>,
    /// For each level of the SAT solver: the lengths of `undo` and of its trail.
    levels: Vec<(usize, usize)>,
    read: usize,
}

/// The literals that cannot all hold.
pub type Conflict = Vec<Literal>;

impl<'a> Arithmetic<'a> {
    pub fn new(net: &'a Net, tableau: &'a mut Tableau, budget: &'a Budget) -> Self {
        let (numbers, sums, reasons) = Default::default();
        let (variables, undo, levels) = Default::default();
        Arithmetic {
            net,
            tableau,
            case: Case::default(),
            budget,
            stopped: None,
            numbers,
            variables,
            sums,
            reasons,
            undo,
            levels,
            read: 0,
        }
    }

    pub fn leaf(&mut self, linear: &Linear) -> Literal {
        self.literal(Atom {
            tokens: linear.terms.clone(),
            firings: Vec::new(),
            bound: linear.bound.clone(),
        })
    }

    /// Atoms are kept with gcd 1 and a positive first weight, so that each has one spelling.
    pub fn literal(&mut self, mut atom: Atom) -> Literal {
        let divisor = if atom.tokens.is_empty() {
            make_primitive(&mut atom.firings)
        } else {
            make_primitive(&mut atom.tokens)
        };
        atom.bound = atom.bound.div_floor(&divisor);
        let mut weights = atom
            .tokens
            .iter_mut()
            .map(|(_, weight)| weight)
            .chain(atom.firings.iter_mut().map(|(_, weight)| weight))
            .peekable();
        let is_flipped = weights.peek().is_some_and(|first| first.is_negative());
        if is_flipped {
            for weight in weights {
                *weight = -&*weight;
            }
            atom.bound = &Int::MINUS_ONE - &atom.bound;
        }
        let number = *self.numbers.entry(atom).or_insert_with_key(|atom| {
            self.case.atoms.push(atom.clone());
            self.variables.push(None);
            self.case.atoms.len() as Literal
        });
        if is_flipped { -number } else { number }
    }

    pub fn assert(&mut self, literal: Literal) -> Result<(), Conflict> {
        let index = literal.unsigned_abs() as usize - 1;
        let variable = self.variables[index].unwrap_or_else(|| self.variable_of(index));
        self.variables[index] = Some(variable);
        let bound = &self.case.atoms[index].bound;
        let bound = if literal > 0 {
            bound.clone()
        } else {
            bound + &Int::ONE
        };
        let side = if literal > 0 {
            Direction::Up
        } else {
            Direction::Down
        };
        self.tighten(variable, side, bound, Reason::Literal(literal))
    }

    pub fn tighten(
        &mut self,
        variable: Variable,
        side: Direction,
        bound: Int,
        reason: Reason,
    ) -> Result<(), Conflict> {
        let mut range = self.tableau.range(variable).clone();
        let (own, other) = if side == Direction::Up {
            (&mut range.upper, &range.lower)
        } else {
            (&mut range.lower, &range.upper)
        };
        let is_past = |end: &Int| {
            if side == Direction::Up {
                bound < *end
            } else {
                bound > *end
            }
        };
        if own.as_ref().is_some_and(|end| !is_past(end)) {
            return Ok(());
        }
        if other.as_ref().is_some_and(is_past) {
            let opposite = self.reasons.get(&(variable, side.opposite())).copied();
            let weight = if side == Direction::Up {
                Int::ONE
            } else {
                Int::MINUS_ONE
            };
            return Err(self.record(
                [
                    (variable, -&weight, Some(reason)),
                    (variable, weight, opposite),
                ]
                .into_iter(),
            ));
        }
        self.undo.push((
            variable,
            side,
            own.replace(bound),
            self.reasons.insert((variable, side), reason),
        ));
        self.tableau.set_range(variable, range);
        Ok(())
    }

    pub fn solve(&mut self) -> Result<Result<(), Conflict>, Stop> {
        let Err(row) = self.tableau.solve(self.budget)? else {
            return Ok(Ok(()));
        };
        let reason = |variable, weight: &Int| {
            let side = if weight.is_negative() {
                Direction::Up
            } else {
                Direction::Down
            };
            self.reasons.get(&(variable, side)).copied()
        };
        let terms: Vec<_> = row
            .into_iter()
            .map(|(variable, weight)| (variable, weight.clone(), reason(variable, &weight)))
            .collect();
        Ok(Err(self.record(terms.into_iter())))
    }

    /// Gives the tableau back as it was, and returns the record.
    pub fn close(mut self) -> Case {
        self.undo_to(0);
        let mut sums: Vec<Variable> = self.sums.into_values().collect();
        sums.sort_unstable();
        for variable in sums.into_iter().rev() {
            self.tableau.forget(variable);
        }
        self.case
    }

    fn record(&mut self, terms: impl Iterator<Item = (Variable, Int, Option<Reason>)>) -> Conflict {
        let mut literals = Vec::new();
        let mut traps = Vec::new();
        let mut places = Vec::new();
        for (variable, weight, reason) in terms {
            match reason {
                Some(Reason::Literal(literal)) => literals.push((literal, weight.abs())),
                Some(Reason::Trap(trap)) => traps.push((trap, weight.abs())),
                None if (variable as usize) < self.net.place_count() => {
                    places.push((PlaceId::new(variable as usize), weight))
                }
                None => {}
            }
        }
        let conflict = literals.iter().map(|&(literal, _)| literal).collect();
        self.case.steps.push(Step::Farkas {
            literals,
            traps,
            places,
        });
        conflict
    }

    fn variable_of(&mut self, atom: usize) -> Variable {
        let atom = &self.case.atoms[atom];
        let of_firings = atom
            .firings
            .iter()
            .map(|(transition, weight)| (firings(self.net, *transition), weight.clone()));
        let sum: Row = atom
            .tokens
            .iter()
            .map(|(place, weight)| (tokens(*place), weight.clone()))
            .chain(of_firings)
            .collect();
        if let [(variable, _)] = sum[..] {
            return variable;
        }
        *self
            .sums
            .entry(sum)
            .or_insert_with_key(|sum| self.tableau.define(sum))
    }

    fn undo_to(&mut self, length: usize) {
        for (variable, side, bound, reason) in self.undo.drain(length..).rev() {
            let Range { lower, upper: top } = self.tableau.range(variable).clone();
            self.tableau.set_range(
                variable,
                if side == Direction::Up {
                    Range {
                        lower,
                        upper: bound,
                    }
                } else {
                    Range {
                        lower: bound,
                        upper: top,
                    }
                },
            );
            match reason {
                Some(reason) => self.reasons.insert((variable, side), reason),
                None => self.reasons.remove(&(variable, side)),
            };
        }
    }
}

impl Theory for Arithmetic<'_> {
    fn final_check(&mut self, solver: &mut TheoryArg) {
        self.partial_check(solver);
    }

    fn partial_check(&mut self, solver: &mut TheoryArg) {
        let mut outcome = Ok(());
        while let Some(&lit) = solver.model().get(self.read).filter(|_| outcome.is_ok()) {
            self.tableau.spend(LITERAL_ENTRIES);
            outcome = self.assert(literal_of(lit));
            self.read += usize::from(outcome.is_ok());
        }
        let outcome = if outcome.is_ok() {
            self.solve()
        } else {
            Ok(outcome)
        };
        match outcome {
            // The initial marking meets every bound that is no literal, so a conflict holds one.
            Ok(Err(conflict)) => solver.raise_conflict(
                &conflict
                    .into_iter()
                    .map(|literal| lit_of(-literal))
                    .collect::<Vec<_>>(),
                true,
            ),
            Ok(Ok(())) => {}
            Err(stop) => self.stopped = Some(stop),
        }
    }

    fn create_level(&mut self) {
        self.levels.push((self.undo.len(), self.read));
    }

    fn pop_levels(&mut self, count: usize) {
        if let Some(&(undo, read)) = self.levels.get(self.levels.len() - count) {
            self.levels.truncate(self.levels.len() - count);
            self.undo_to(undo);
            self.read = read;
        }
    }

    fn n_levels(&self) -> usize {
        self.levels.len()
    }

    /// Never asked, as this theory propagates nothing.
    fn explain_propagation(&mut self, _: Lit) -> &[Lit] {
        &[]
    }
}

pub fn lit_of(literal: Literal) -> Lit {
    Lit::new(
        Var::unsafe_from_idx(literal.unsigned_abs() - 1),
        literal > 0,
    )
}
