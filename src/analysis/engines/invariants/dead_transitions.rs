//! Dead transitions by an unmarked siphon, and by the real state equation (STC (39) and (40)).

use crate::algebra::{Budget, Int, Stop};
use crate::analysis::firing::first_pass::Seen;
use crate::analysis::knowledge::{Evidence, Finding, Findings, Knowledge, Method, Question};
use crate::analysis::structure::state_equation::StateEquation;
use crate::analysis::structure::{Invariant, Shape, StructuralBound, dead};
use crate::net::{IdVec, Net, PlaceArc, PlaceId, TransitionArc, TransitionId};
use rustc_hash::FxHashSet;
use std::sync::Arc;

pub struct Setting<'s, 'a> {
    pub net: &'a Net,
    pub shape: &'s Shape,
    pub seen: &'s Seen,
    pub bounds: &'s IdVec<PlaceId, Option<StructuralBound>>,
}

pub struct DeadTransitions {
    /// Those that are dead, or that the equation has been asked about.
    is_tested: IdVec<TransitionId, bool>,
    /// The last proof that each place took part in: neighbours often die of the same cause.
    recent: IdVec<PlaceId, Option<Arc<Invariant>>>,
}

impl DeadTransitions {
    pub fn new(net: &Net) -> Self {
        DeadTransitions {
            is_tested: IdVec::filled(false, net.transition_count()),
            recent: IdVec::filled(None, net.place_count()),
        }
    }

    /// By the unmarked siphon, and by those proofs from before an edit that still hold.
    pub fn without_solving(&mut self, known: &Knowledge, found: &mut Findings) {
        let net = known.net;
        let siphon: Arc<[PlaceId]> = dead::unmarked_siphon(net).into();
        for &TransitionArc { transition: id, .. } in
            siphon.iter().flat_map(|&place| net.consumers(place))
        {
            self.report(
                id,
                Method::UnmarkedSiphon,
                Evidence::Siphon(siphon.clone()),
                found,
            );
        }
        found.push(Finding::UnmarkedSiphon(siphon));
        for (id, proof) in &known.head_start().dead {
            if proof.shortfall(net.pre(*id)).is_positive() {
                self.report(
                    *id,
                    Method::StateEquation,
                    Evidence::Invariant(proof.clone()),
                    found,
                );
            }
        }
    }

    /// Tests each transition that has not been seen enabled. The equation is made if it is needed.
    pub fn by_state_equation<'a>(
        &mut self,
        setting: &Setting<'_, 'a>,
        slot: &mut Option<StateEquation<'a>>,
        budget: &Budget,
        found: &mut Findings,
    ) -> Result<(), Stop> {
        let Setting {
            net,
            shape,
            seen,
            bounds,
        } = *setting;
        for set in &shape.conflicts.equal {
            if set.iter().all(|&id| seen.enabled[id] || self.is_tested[id]) {
                continue;
            }
            let mut needs = net.pre(set[0]).to_vec();
            needs.retain(|&PlaceArc { place, .. }| {
                !matches!(bounds[place], Some(StructuralBound::Unbounded(_)))
            });
            let at_hand = needs
                .iter()
                .flat_map(|&PlaceArc { place, .. }| match &bounds[place] {
                    Some(StructuralBound::Finite(_, proof)) => {
                        [Some(proof), self.recent[place].as_ref()]
                    }
                    _ => [None, self.recent[place].as_ref()],
                });
            let mut at_hand: Vec<_> = at_hand.flatten().collect();
            let mut tried = FxHashSet::default();
            at_hand.retain(|invariant| tried.insert(Arc::as_ptr(invariant)));
            budget.spend(30 * at_hand.len() * needs.len())?;
            let mut proof = at_hand
                .into_iter()
                .find(|invariant| invariant.shortfall(&needs).is_positive())
                .cloned();
            if proof.is_none()
                && (needs.len() > 1 || needs.iter().any(|arc| bounds[arc.place].is_none()))
            {
                proof = dead::refute_cover(
                    super::equation(slot, net, shape, budget)?,
                    &needs,
                    &Int::ONE,
                    budget,
                )?;
                for &PlaceArc { place, .. } in needs.iter().filter(|_| proof.is_some()) {
                    self.recent[place].clone_from(&proof);
                }
            }
            for &id in set {
                if let Some(proof) = &proof {
                    self.report(
                        id,
                        Method::StateEquation,
                        Evidence::Invariant(proof.clone()),
                        found,
                    );
                }
                self.is_tested[id] = true;
            }
        }
        Ok(())
    }

    fn report(
        &mut self,
        id: TransitionId,
        method: Method,
        evidence: Evidence,
        found: &mut Findings,
    ) {
        if !std::mem::replace(&mut self.is_tested[id], true) {
            found.settle(Question::Dead(id), true, method, evidence);
        }
    }
}
