//! Turns "one of these places has too few tokens" into one inequality, given the places' bounds.
//!
//! With bounds `b` and limits `u`, the inequality is `Σ (b - m) / (b - u) ≥ 1`, the convex hull of
//! the disjunction. It implies STC's propositions 32 and 33, and is what the extra places of their
//! theorem 34 amount to. Inequalities are added only once a solution breaks them.

use super::refutation::{Atom, Literal, Step};
use super::theory::{Arithmetic, Conflict};
use crate::algebra::Int;
use crate::analysis::structure::Invariant;
use crate::analysis::structure::state_equation::tokens;
use crate::net::{IdVec, PlaceId};
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub type KnownBounds = IdVec<PlaceId, Option<(Int, Arc<Invariant>)>>;

pub struct Hulls<'a> {
    bounds: &'a KnownBounds,
    /// For each clause not yet turned: its literals, each with a place and that place's limit.
    waiting: Vec<Vec<(PlaceId, Int, Literal)>>,
    /// The step in which each invariant is recorded, and each place's bound as a literal.
    steps: FxHashMap<*const Invariant, usize>,
    recorded: FxHashMap<PlaceId, Literal>,
}

impl<'a> Hulls<'a> {
    pub fn new(bounds: &'a KnownBounds, clauses: &[Vec<Literal>], atoms: &[Atom]) -> Self {
        let part = |&literal: &Literal| {
            let atom = &atoms[usize::try_from(literal).ok()? - 1];
            let [(place, _)] = atom.tokens[..] else {
                return None;
            };
            (bounds.get(crate::net::Id::index(place))?.as_ref()?.0 > atom.bound)
                .then(|| (place, atom.bound.clone(), literal))
        };
        let mut waiting: Vec<Vec<_>> = clauses
            .iter()
            .filter_map(|clause| clause.iter().map(part).collect())
            .collect();
        for clause in waiting.iter_mut() {
            clause.sort();
        }
        waiting.retain(|clause| {
            (2..=40).contains(&clause.len()) && clause.windows(2).all(|pair| pair[0].0 != pair[1].0)
        });
        Hulls {
            bounds,
            waiting,
            steps: FxHashMap::default(),
            recorded: FxHashMap::default(),
        }
    }

    /// Asserts some inequalities that the current point breaks, and returns them.
    pub fn cut(&mut self, theory: &mut Arithmetic) -> Result<Vec<Literal>, Conflict> {
        let mut added = Vec::new();
        let batch = 10 + self.waiting.len() / 50;
        for clause in std::mem::take(&mut self.waiting) {
            let room = |(place, limit, _): &(PlaceId, Int, Literal)| {
                let (numerator, denominator) = theory.tableau.value(tokens(*place));
                let most = self.most(*place);
                (most.to_f64() - numerator.to_f64() / denominator.to_f64())
                    / (most - limit).to_f64()
            };
            if added.len() < batch && clause.iter().map(room).sum::<f64>() < 1.0 - 1e-9 {
                added.push(self.derive(&clause, theory));
            } else {
                self.waiting.push(clause);
            }
        }
        added
            .iter()
            .try_for_each(|&literal| theory.assert(literal))
            .map(|()| added)
    }

    fn most(&self, place: PlaceId) -> &'a Int {
        &self.bounds[place]
            .as_ref()
            .expect("only clauses on bounded places wait")
            .0
    }

    fn derive(&mut self, clause: &[(PlaceId, Int, Literal)], theory: &mut Arithmetic) -> Literal {
        let gaps: Vec<Int> = clause
            .iter()
            .map(|(place, limit, _)| self.most(*place) - limit)
            .collect();
        let common = gaps.iter().fold(Int::ONE, |common, gap| common.lcm(gap));
        let weights: Vec<(PlaceId, Int)> = clause
            .iter()
            .zip(&gaps)
            .map(|(part, gap)| (part.0, common.div_floor(gap)))
            .collect();
        let bound = weights
            .iter()
            .map(|(place, weight)| weight * self.most(*place))
            .sum::<Int>()
            - common;
        let hull = theory.literal(Atom {
            tokens: weights.clone(),
            firings: Vec::new(),
            bound,
        });
        let bounds: Vec<Literal> = clause
            .iter()
            .map(|part| self.bound_literal(part.0, theory))
            .collect();
        for (chosen, part) in clause.iter().enumerate() {
            let pick = |(at, entry): (usize, &(PlaceId, Int))| {
                (
                    if at == chosen { part.2 } else { bounds[at] },
                    entry.1.clone(),
                )
            };
            let literals = weights
                .iter()
                .enumerate()
                .map(pick)
                .chain([(-hull, Int::ONE)])
                .collect();
            theory.case.steps.push(Step::Farkas {
                literals,
                traps: Vec::new(),
                places: Vec::new(),
            });
        }
        theory.case.steps.push(Step::Learnt(vec![hull]));
        hull
    }

    fn bound_literal(&mut self, place: PlaceId, theory: &mut Arithmetic) -> Literal {
        let (most, invariant) = self.bounds[place]
            .as_ref()
            .expect("only clauses on bounded places wait");
        *self.recorded.entry(place).or_insert_with(|| {
            let literal = theory.literal(Atom {
                tokens: vec![(place, Int::ONE)],
                firings: Vec::new(),
                bound: most.clone(),
            });
            let step = *self.steps.entry(Arc::as_ptr(invariant)).or_insert_with(|| {
                theory.case.steps.push(Step::Bounds {
                    weights: invariant.weights.clone(),
                    atoms: Vec::new(),
                });
                theory.case.steps.len() - 1
            });
            if let Step::Bounds { atoms, .. } = &mut theory.case.steps[step] {
                atoms.push(literal);
            }
            literal
        })
    }
}
