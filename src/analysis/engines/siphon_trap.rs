//! Commoner's siphon-trap property, that every siphon holds an initially marked trap (STC section
//! 3.5), and the lists of minimal siphons and traps. Deciding the property is co-NP-complete.

use super::{Outcome, Status};
use crate::algebra::{Budget, Stop, all_of};
use crate::analysis::firing::samples;
use crate::analysis::knowledge::{
    Evidence, Finding, Findings, Knowledge, Method, Property, Question,
};
use crate::analysis::prover::{Answer, Premises, Strength};
use crate::analysis::structure::siphons::{Kind, Sets, is_marked};
use crate::analysis::structure::{PlaceSets, siphon_search};
use crate::net::{Goal, Marking, PlaceId};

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
        let siphon = siphon_search::search(known.net, budget)?.siphon;
        let holds = siphon.is_none();
        let evidence = siphon.map_or(Evidence::None, |siphon| Evidence::Siphon(siphon.into()));
        found.settle(Property::SiphonTrap, holds, Method::SiphonTrap, evidence);
    }
    Ok(Status::Done)
}

/// A transition is live if it starts enabled, and nothing lowers its inputs or can stand in its way.
pub fn always_enabled(known: &Knowledge, _: &Budget, found: &mut Findings) -> Outcome {
    for id in known
        .net
        .transitions()
        .filter(|&id| known.net.stays_enabled(id))
    {
        found.settle(Question::Live(id), true, Method::Graph, Evidence::None);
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

/// Whether each listed siphon can run empty: by a trap in it, by the markings at hand, or by the
/// prover.
pub fn which_can_empty(known: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
    const SAMPLE: usize = 2000;
    type Judge<'a> = &'a mut dyn FnMut(&[PlaceId]) -> Result<Option<bool>, Stop>;
    let net = known.net;
    let listed = known.siphons.iter().flat_map(|list| &list.sets);
    let mut open: Vec<&Vec<PlaceId>> = listed
        .filter(|&siphon| !known.can_empty.contains_key(siphon))
        .collect();
    let mut settle = |open: &mut Vec<&Vec<PlaceId>>, judge: Judge| {
        for siphon in std::mem::take(open) {
            match judge(siphon)? {
                Some(can) => found.push(Finding::CanEmpty(siphon.clone(), can)),
                None => open.push(siphon),
            }
        }
        Ok(())
    };
    let mut traps = Sets::new(net, Kind::Trap);
    let mut seen: Vec<Marking> = known
        .jams
        .iter()
        .map(|jam| net.end_of(&jam.trace))
        .collect();
    seen.push(net.initial().clone());
    settle(&mut open, &mut |siphon| {
        traps.charge(budget)?;
        if is_marked(net, &traps.largest(siphon)) {
            return Ok(Some(false));
        }
        let Some(graph) = known.graph() else {
            return Ok(is_empty_in(&seen, siphon).then_some(true));
        };
        budget.spend(20 * graph.len())?;
        Ok(Some((0..graph.len()).any(|marking| {
            siphon
                .iter()
                .all(|&place| graph.tokens(marking, place) == 0)
        })))
    })?;
    if !open.is_empty() {
        let mut prover = Premises::new(net, known.shape(), [].into(), budget)?.prover(net);
        settle(&mut open, &mut |siphon| {
            let empty = Goal::at_least(siphon, 1.into()).negated();
            Ok(matches!(
                prover.refute(&empty, Strength::Traps, budget)?,
                Answer::Refuted(_)
            )
            .then_some(false))
        })?;
    }
    if !open.is_empty() && known.options.search {
        let count = SAMPLE.min(1_000_000 / net.place_count());
        let (near, is_all) = samples::first_markings(net, count, budget);
        let sample = [near, samples::far_markings(net, count, budget)].concat();
        settle(&mut open, &mut |siphon| {
            Ok(if is_empty_in(&sample, siphon) {
                Some(true)
            } else {
                is_all.then_some(false)
            })
        })?;
    }
    budget.check().map(|()| Status::Idle)
}

fn is_empty_in(markings: &[Marking], places: &[PlaceId]) -> bool {
    markings
        .iter()
        .any(|marking| places.iter().all(|&place| marking[place] == 0))
}
