//! Follows the goals of claims through the markings of a search.

use crate::algebra::Int;
use crate::analysis::firing::{Game, Margins};
use crate::analysis::knowledge::ClaimGoal;
use crate::net::{IdVec, Marking, Net, PlaceId};
use std::sync::Arc;

pub struct Goals {
    pub claims: Arc<[Option<ClaimGoal>]>,
    /// For each claim whose goal is sought, in `marking`.
    margins: Vec<Option<Margins>>,
    marking: Marking,
    terms: IdVec<PlaceId, Vec<Term>>,
    /// The claims whose margins have changed since the last look.
    due: Vec<usize>,
}

/// A place's part in an inequality.
#[derive(Clone)]
struct Term {
    claim: usize,
    gate: usize,
    weight: Int,
}

impl Goals {
    pub fn new(net: &Net, claims: Arc<[Option<ClaimGoal>]>, sought: Vec<usize>) -> Goals {
        let mut margins = Vec::from_iter(claims.iter().map(|_| None));
        let mut terms = IdVec::filled(Vec::new(), net.place_count());
        for &claim in &sought {
            let Some(circuit) = claims[claim].as_ref().map(ClaimGoal::circuit) else {
                continue;
            };
            margins[claim] = Some(circuit.margins(net.initial()));
            for (gate, leaf) in circuit.leaves() {
                for (place, weight) in leaf.terms.iter().cloned() {
                    terms[place].push(Term {
                        claim,
                        gate,
                        weight,
                    });
                }
            }
        }
        Goals {
            claims,
            margins,
            marking: net.initial().clone(),
            terms,
            due: sought,
        }
    }

    pub fn is_sought(&self, claim: usize) -> bool {
        self.margins[claim].is_some()
    }

    /// Takes in the places that have changed, and gives each goal once, when it is first reached.
    #[inline]
    pub fn look(&mut self, game: &mut Game, mut on_reached: impl FnMut(usize)) {
        for &place in game
            .changed
            .iter()
            .filter(|&&place| !self.terms[place].is_empty())
        {
            let now = game.marking()[place];
            let lost = Int::from(std::mem::replace(&mut self.marking[place], now)) - now.into();
            for term in self.terms[place].iter().filter(|_| !lost.is_zero()) {
                if let (Some(claim), Some(margins)) =
                    (&self.claims[term.claim], &mut self.margins[term.claim])
                {
                    let circuit = claim.circuit();
                    game.work += 1 + circuit.shift(margins, term.gate, &(&term.weight * &lost));
                    if margins.holds(circuit.root()) {
                        self.due.push(term.claim);
                    }
                }
            }
        }
        for index in self.due.drain(..) {
            let claim = &self.claims[index];
            let is_reached = |margins: &mut Margins| {
                claim
                    .as_ref()
                    .is_some_and(|claim| margins.holds(claim.circuit().root()))
            };
            if self.margins[index].take_if(is_reached).is_some() {
                on_reached(index);
            }
        }
    }
}
