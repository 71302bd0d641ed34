//! Proofs that the state equation has no solution in a goal. Each step adds a clause that every
//! reachable marking of the goal meets, and the clauses end up contradicting each other.

use super::clauses::Clauses;
use super::vectors::{combination, invariant_total};
use super::{Fault, ascending, item, require};
use crate::algebra::Int;
use crate::analysis::{Atom, Case, Congruence, Literal, Step, Vector};
use crate::certificate::Refutation;
use crate::net::{Goal, Linear, Net, PlaceArc, PlaceId, TransitionId, weight_of};

pub fn check(
    net: &Net,
    goal: &Goal,
    proof: &Refutation,
    dead: &[TransitionId],
) -> Result<(), Fault> {
    ascending(dead.iter().copied(), net.transition_count())?;
    for trap in &proof.traps {
        ascending(trap.iter().copied(), net.place_count())?;
        let mut consumers = trap
            .iter()
            .flat_map(|&place| net.consumers(place))
            .map(|arc| arc.transition);
        require(
            consumers.all(|id| touches(net.post(id), trap) || dead.binary_search(&id).is_ok()),
            "a set is no trap",
        )?;
        require(
            trap.iter().any(|&place| net.initial()[place] > 0),
            "a trap starts empty",
        )?;
    }
    require(
        goal.cases().len() == proof.cases.len(),
        "it does not cover every case",
    )?;
    goal.cases()
        .iter()
        .zip(&proof.cases)
        .try_for_each(|(goal, case)| {
            Context {
                net,
                dead,
                traps: &proof.traps,
                case,
            }
            .refutes(goal)
        })
}

struct Context<'a> {
    net: &'a Net,
    dead: &'a [TransitionId],
    traps: &'a [Vec<PlaceId>],
    case: &'a Case,
}

impl Context<'_> {
    fn refutes(&self, goal: &Goal) -> Result<(), Fault> {
        for atom in &self.case.atoms {
            ascending(
                atom.tokens.iter().map(|&(node, _)| node),
                self.net.place_count(),
            )?;
            ascending(
                atom.firings.iter().map(|&(node, _)| node),
                self.net.transition_count(),
            )?;
        }
        let mut clauses = Clauses::new(self.case.atoms.len());
        for step in &self.case.steps {
            match step {
                Step::Premise { conjunct, clause } => {
                    // If every literal were false, so would the conjunct be.
                    let denied = clause
                        .iter()
                        .map(|&literal| self.meaning(literal))
                        .collect::<Result<Vec<_>, _>>()?;
                    let may_hold = |leaf: &Linear| !denied.contains(&reduced(leaf));
                    require(
                        !item(goal.conjuncts(), *conjunct)?.evaluate(&may_hold),
                        "a premise does not follow from the statement",
                    )?;
                    clauses.add(clause);
                }
                Step::Farkas {
                    literals,
                    traps,
                    places,
                } => {
                    self.farkas(literals, traps, places)?;
                    clauses.add(
                        &literals
                            .iter()
                            .map(|&(variable, _)| -variable)
                            .collect::<Vec<_>>(),
                    );
                }
                Step::Bounds { weights, atoms } => {
                    let total = invariant_total(self.net, weights, self.dead)?;
                    for &literal in atoms {
                        let atom = self.meaning(literal)?;
                        let gives = |(place, weight): &(PlaceId, Int)| {
                            weight.is_one()
                                && weight_of(weights, *place) * (&atom.bound + &Int::ONE) > total
                        };
                        require(
                            atom.firings.is_empty()
                                && matches!(&atom.tokens[..], [term] if gives(term)),
                            "an invariant does not give its bound",
                        )?;
                        clauses.add(&[literal]);
                    }
                }
                Step::Siphon {
                    places,
                    transition,
                    clause,
                } => {
                    self.siphon(places, *transition, clause)?;
                    clauses.add(clause);
                }
                Step::Modulo {
                    congruence,
                    below,
                    clause,
                } => {
                    self.modulo(congruence, below, clause)?;
                    clauses.add(clause);
                }
                Step::Learnt(clause) => {
                    clause
                        .iter()
                        .try_for_each(|&literal| self.atom(literal).map(drop))?;
                    require(clauses.implies(clause), "a learnt clause does not follow")?;
                    clauses.add(clause);
                }
            }
        }
        require(clauses.implies(&[]), "its steps end in no contradiction")
    }

    fn atom(&self, literal: Literal) -> Result<&Atom, Fault> {
        item(
            &self.case.atoms,
            (literal.unsigned_abs() as usize).wrapping_sub(1),
        )
    }

    /// The inequality that holds when the literal is true.
    fn meaning(&self, literal: Literal) -> Result<Atom, Fault> {
        let atom = self.atom(literal)?;
        Ok(if literal > 0 {
            atom.clone()
        } else {
            opposite(atom)
        })
    }

    /// Checks a Farkas vector: a weighted sum of non-negative slacks is negative at the start and
    /// no firing raises it, which is impossible.
    fn farkas(
        &self,
        literals: &[(Literal, Int)],
        traps: &[(usize, Int)],
        places: &Vector<PlaceId>,
    ) -> Result<(), Fault> {
        let net = self.net;
        ascending(
            places.iter().map(|&(variable, _)| variable),
            net.place_count(),
        )?;
        let mut tokens = places.clone();
        let mut firings = Vec::new();
        let mut start = Int::ZERO;
        require(
            literals
                .iter()
                .map(|(_, value)| value)
                .chain(traps.iter().map(|(_, value)| value))
                .all(Int::is_positive),
            "a weight is not positive",
        )?;
        for (place, weight) in places.iter().filter(|&(_, value)| value.is_negative()) {
            start += &(-weight
                * net
                    .capacity(*place)
                    .ok_or("a place without a capacity has a negative weight")?
                    .into());
        }
        for (literal, weight) in literals {
            let atom = self.meaning(*literal)?;
            start += &(weight * &atom.bound);
            tokens.extend(
                atom.tokens
                    .iter()
                    .map(|(place, factor)| (*place, -(weight * factor))),
            );
            firings.extend(
                atom.firings
                    .iter()
                    .map(|(id, factor)| (*id, -(weight * factor))),
            );
        }
        for (trap, weight) in traps {
            start += &-weight;
            tokens.extend(
                item(self.traps, *trap)?
                    .iter()
                    .map(|&place| (place, weight.clone())),
            );
        }
        let sum = Linear::new(tokens, Int::ZERO);
        let mut changes = combination(&sum.terms, |place| net.changes(place));
        for (id, weight) in firings.iter() {
            *changes.entry(*id).or_default() += weight;
        }
        let never_grows = changes
            .iter()
            .all(|(id, change)| !change.is_positive() || self.dead.binary_search(id).is_ok());
        require(
            never_grows && (start + sum.value(net.initial())).is_negative(),
            "a Farkas vector shows no contradiction",
        )
    }

    fn modulo(
        &self,
        congruence: &Congruence,
        below: &Int,
        clause: &[Literal],
    ) -> Result<(), Fault> {
        let net = self.net;
        let Congruence {
            weights,
            modulus,
            remainder,
        } = congruence;
        ascending(weights.iter().map(|&(place, _)| place), net.place_count())?;
        require(modulus.is_positive(), "a modulus is not positive")?;
        let at_most = |bound| Linear {
            terms: weights.clone(),
            bound,
        };
        let start = at_most(Int::ZERO).value(net.initial());
        let changes = combination(weights, |place| net.changes(place));
        let mut differences = changes
            .into_values()
            .chain([&start - remainder, below - remainder]);
        require(
            differences.all(|difference| difference.modulo(modulus).is_zero()),
            "a sum does not keep its remainder",
        )?;
        let sides = [
            at_most(below.clone()),
            at_most(below + modulus - Int::ONE).negated(),
        ];
        let stated: Vec<Atom> = clause
            .iter()
            .map(|&literal| self.meaning(literal))
            .collect::<Result<_, _>>()?;
        require(
            stated == sides.each_ref().map(reduced),
            "a remainder does not give its clause",
        )
    }

    fn siphon(
        &self,
        places: &[PlaceId],
        transition: TransitionId,
        clause: &[Literal],
    ) -> Result<(), Fault> {
        let net = self.net;
        ascending(places.iter().copied(), net.place_count())?;
        ascending([transition].into_iter(), net.transition_count())?;
        let enters = |id: &TransitionId| {
            touches(net.post(*id), places)
                && !touches(net.pre(*id), places)
                && self.dead.binary_search(id).is_err()
        };
        let never = |ids: Vec<TransitionId>| Atom {
            firings: ids.into_iter().map(|id| (id, Int::ONE)).collect(),
            ..Atom::default()
        };
        let expected = [
            never(vec![transition]),
            opposite(&never(net.transitions().filter(enters).collect())),
        ];
        let stated = clause
            .iter()
            .map(|&literal| self.meaning(literal))
            .collect::<Result<Vec<_>, _>>()?;
        let starves = touches(net.pre(transition), places)
            && places.iter().all(|&place| net.initial()[place] == 0);
        require(
            starves && stated == expected,
            "a siphon does not give its clause",
        )
    }
}

pub fn touches(arcs: &[PlaceArc], places: &[PlaceId]) -> bool {
    arcs.iter()
        .any(|arc| places.binary_search(&arc.place).is_ok())
}

fn opposite(atom: &Atom) -> Atom {
    fn negated<I: Copy>(terms: &Vector<I>) -> Vector<I> {
        terms.iter().map(|(id, weight)| (*id, -weight)).collect()
    }
    Atom {
        tokens: negated(&atom.tokens),
        firings: negated(&atom.firings),
        bound: &Int::MINUS_ONE - &atom.bound,
    }
}

/// The same inequality over the integers, with weights that share no factor.
fn reduced(leaf: &Linear) -> Atom {
    let divisor = leaf
        .terms
        .iter()
        .fold(Int::ZERO, |divisor, term| divisor.gcd(&term.1))
        .max(Int::ONE);
    let tokens = leaf
        .terms
        .iter()
        .map(|(place, weight)| (*place, weight.div_floor(&divisor)))
        .collect();
    Atom {
        tokens,
        firings: Vec::new(),
        bound: leaf.bound.div_floor(&divisor),
    }
}
