//! Commoner's siphon-trap property, that every siphon holds an initially marked trap (STC section
//! 3.5), and the lists of minimal siphons and traps. Deciding the property is co-NP-complete.

use super::{Outcome, Status};
use crate::algebra::{Budget, all_of};
use crate::analysis::knowledge::{Evidence, Finding, Findings, Knowledge, Method, Property};
use crate::analysis::structure::siphons::Kind;
use crate::analysis::structure::{PlaceSets, siphon_search};
use crate::net::PlaceId;

const LISTED_SETS: usize = 100;

/// Whether the property would show liveness (asymmetric choice), and not only deadlock-freeness.
pub fn shows_liveness(known: &Knowledge) -> bool {
    shows_deadlock_freeness(known) && known.shape().classes.asymmetric_choice
}

pub fn shows_deadlock_freeness(known: &Knowledge) -> bool {
    known.shape().classes.ordinary && !known.net.has_guards()
}

pub fn decide(known: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
    if known[Property::SiphonTrap].is_open() {
        let siphon = siphon_search::siphon_without_marked_trap(known.net, budget)?;
        let holds = siphon.is_none();
        let evidence = siphon.map_or(Evidence::None, |siphon| Evidence::Siphon(siphon.into()));
        found.settle(Property::SiphonTrap, holds, Method::SiphonTrap, evidence);
    }
    Ok(Status::Done)
}

pub fn list(known: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
    let all: Vec<PlaceId> = known.net.places().collect();
    let is_final = |list: &PlaceSets| list.complete || list.sets.len() == LISTED_SETS;
    let mut improve =
        |kind, listed: Option<&PlaceSets>, finding: fn(PlaceSets) -> Finding, budget: &Budget| {
            if listed.is_some_and(is_final) {
                return Ok(());
            }
            budget.spend(100 * known.net.arc_count())?;
            let longer = siphon_search::minimal(known.net, kind, &[&all], LISTED_SETS, budget);
            let outcome = if is_final(&longer) {
                Ok(())
            } else {
                budget.check()
            };
            if listed.is_none_or(|listed| listed.sets.len() <= longer.sets.len()) {
                found.push(finding(longer));
            }
            outcome
        };
    let siphons = improve(
        Kind::Siphon,
        known.siphons.as_deref(),
        Finding::Siphons,
        &budget.part(2),
    );
    let traps = improve(Kind::Trap, known.traps.as_deref(), Finding::Traps, budget);
    all_of([siphons, traps]).map(|()| Status::Done)
}
