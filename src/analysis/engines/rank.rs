//! Structural liveness where the rank lies between the two conditions, by the same conditions on a
//! simpler net (STC section 6.3).
//!
//! A *bypass* has the effect of several other transitions, and needs the tokens for all of them at
//! once. A net that is live stays so without it. A *structurally implicit* place falls no faster
//! than some weighted sum of others. With enough tokens it blocks nothing, so a net that can be
//! live without it can be live with it. Each candidate takes one linear program.

use super::{Outcome, Status};
use crate::algebra::{self, Budget, Int, Program, Row, Stop, Variable};
use crate::analysis::knowledge::{Evidence, Findings, Knowledge, Method, Property};
use crate::analysis::structure::{RankCondition, Shape};
use crate::net::{Id, Net, NetBuilder, PlaceId, TransitionId, weight_of};
use std::cmp::Reverse;

const MOST_NODES: usize = 200;

pub fn is_undecided(known: &Knowledge) -> bool {
    let net = known.net;
    !net.has_guards()
        && net.place_count() + net.transition_count() <= MOST_NODES
        && known
            .components
            .iter()
            .any(|part| part.condition == Some(RankCondition::Necessary))
}

pub fn after_removals(known: &Knowledge, budget: &Budget, found: &mut Findings) -> Outcome {
    let net = known.net;
    let mut settle = |holds, evidence| {
        found.settle(
            Property::StructurallyLive,
            holds,
            Method::RankAfterRemoval,
            evidence,
        )
    };
    let mut bypasses = Vec::new();
    for id in net.transitions() {
        if is_bypass(net, id, &bypasses, budget)? {
            bypasses.push(id);
        }
    }
    let can_be_live = |condition: &RankCondition| {
        matches!(
            condition,
            RankCondition::Isolated | RankCondition::Sufficient
        )
    };
    let rules_out = |condition: &RankCondition| {
        !can_be_live(condition) && *condition != RankCondition::Necessary
    };
    if !bypasses.is_empty()
        && known[Property::StructurallyBounded].holds()
        && conditions(net, &[], &bypasses, budget)?
            .iter()
            .any(rules_out)
    {
        settle(false, Evidence::Transitions(bypasses));
        return Ok(Status::Done);
    }
    // Only a shared place ties conflict sets together.
    let mut shared: Vec<PlaceId> = net
        .places()
        .filter(|&place| net.consumers(place).len() > 1)
        .collect();
    shared.sort_by_key(|&place| Reverse(net.consumers(place).len()));
    let mut implicit = Vec::new();
    for place in shared {
        if is_structurally_implicit(net, place, &implicit, budget)? {
            implicit.push(place);
        }
    }
    if !implicit.is_empty()
        && conditions(net, &implicit, &[], budget)?
            .iter()
            .all(can_be_live)
    {
        implicit.sort_unstable();
        settle(true, Evidence::Places(implicit));
    }
    Ok(Status::Done)
}

fn is_bypass(
    net: &Net,
    bypass: TransitionId,
    removed: &[TransitionId],
    budget: &Budget,
) -> Result<bool, Stop> {
    let fits = |id: TransitionId| {
        net.pre(id)
            .iter()
            .all(|arc| arc.weight <= weight_of(net.pre(bypass), arc.place))
    };
    let others: Vec<TransitionId> = net
        .transitions()
        .filter(|&id| id != bypass && !removed.contains(&id) && fits(id))
        .collect();
    budget.spend(10 * net.arc_count())?;
    let changes = |id: &TransitionId| net.effect(*id).iter().map(|arc| arc.place);
    if others.is_empty()
        || !changes(&bypass)
            .all(|place| others.iter().flat_map(changes).any(|other| other == place))
    {
        return Ok(false);
    }
    let mut program = Program {
        width: others.len(),
        ..Program::default()
    };
    for place in net.places() {
        let change = |id| Int::from(weight_of(net.effect(id), place));
        let need = |id| Int::from(weight_of(net.pre(id), place));
        let at_least: [&dyn Fn(TransitionId) -> Int; 3] =
            [&change, &|id| -change(id), &|id| -need(id)];
        for amount in at_least {
            let row = sparse(others.iter().map(|&id| amount(id)));
            if !row.is_empty() || amount(bypass).is_positive() {
                program.constraints.push((row, amount(bypass)));
            }
        }
    }
    let Some(counts) = program.propose_integers(budget)? else {
        return Ok(false);
    };
    let is_met = |(row, least): &(Row, Int)| {
        row.iter()
            .map(|(at, value)| value * &counts[*at as usize].into())
            .sum::<Int>()
            >= *least
    };
    Ok(counts.iter().all(|&count| count >= 0) && program.constraints.iter().all(is_met))
}

fn is_structurally_implicit(
    net: &Net,
    place: PlaceId,
    removed: &[PlaceId],
    budget: &Budget,
) -> Result<bool, Stop> {
    let constraint = |id: TransitionId| {
        let others = net
            .effect(id)
            .iter()
            .filter(|arc| arc.place != place && !removed.contains(&arc.place));
        let falls = others.map(|arc| (arc.place.index() as Variable, -Int::from(arc.weight)));
        (
            falls.collect(),
            -Int::from(weight_of(net.effect(id), place)),
        )
    };
    let program = Program {
        width: net.place_count(),
        cost: Row::new(),
        constraints: net.transitions().map(constraint).collect(),
    };
    Ok(program.solve(budget)? != algebra::Outcome::Infeasible)
}

fn sparse(values: impl Iterator<Item = Int>) -> Row {
    (0..)
        .zip(values)
        .filter(|(_, value)| !value.is_zero())
        .collect()
}

/// The rank condition of each component, in the net without these nodes.
fn conditions(
    net: &Net,
    places: &[PlaceId],
    transitions: &[TransitionId],
    budget: &Budget,
) -> Result<Vec<RankCondition>, Stop> {
    let mut builder = NetBuilder::default();
    for _ in net.places() {
        builder.place(0);
    }
    for id in net.transitions().filter(|id| !transitions.contains(id)) {
        let copy = builder.transition();
        for arc in net
            .pre(id)
            .iter()
            .filter(|arc| !places.contains(&arc.place))
        {
            builder.input(copy, arc.place, arc.weight);
        }
        for arc in net
            .post(id)
            .iter()
            .filter(|arc| !places.contains(&arc.place))
        {
            builder.output(copy, arc.place, arc.weight);
        }
    }
    let simpler = builder
        .build()
        .or(Err(Stop::Limit(algebra::Limit::Overflow)))?;
    let mut shape = Shape::of_graph(&simpler);
    shape.add_algebra(&simpler, budget)?;
    Ok(shape
        .components
        .iter()
        .map(|part| part.condition.unwrap_or(RankCondition::Necessary))
        .collect())
}
