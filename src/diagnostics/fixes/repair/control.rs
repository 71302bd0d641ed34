//! Finds the inequalities that control places must enforce, or says why there are none.

use crate::analysis::repair::{self, Control, Demand, NoRepair, Plant, Probe};
use crate::analysis::{Problem, Property, closed_parts};
use crate::diagnostics::Context;
use crate::diagnostics::fixes::Refusal;
use crate::driver::Scope;
use crate::net::{Goal, Net, PlaceId, Priorities, weight_of};
use std::sync::Arc;

pub fn plant<'a>(context: &Context<'a>, net: &'a Net) -> Result<Plant<'a>, Refusal> {
    let model = context.source.model().ok_or(Refusal::Silent)?;
    Ok(Plant {
        net,
        ends: &context.facts.ends,
        uncontrollable: &model.uncontrollable,
    })
}

pub fn control(context: &Context, demand: &Demand) -> Result<Control, Refusal> {
    // The result has to be tried afterwards.
    let context = context.with_share_of_trials(0.7);
    let budget = context
        .trials
        .as_ref()
        .ok_or(Refusal::Silent)?
        .budget
        .with_allowance(usize::MAX);
    let net = without_counters(&context, demand);
    let found = repair::control(
        plant(&context, &net)?,
        demand,
        &|net| probe(&context, net),
        &budget,
    );
    // Blocking a transition lets those fire that it outranks. So the control is found for the net
    // without priorities, whose counts and obstacles are not the user's.
    let found = match found {
        Ok(control) if context.net.has_priorities() => Ok(Control {
            cost: None,
            ..control
        }),
        Err(NoRepair::AlwaysStuck | NoRepair::Uncontrollable | NoRepair::Kills(_))
            if context.net.has_priorities() =>
        {
            Err(NoRepair::NotFound)
        }
        found => found,
    };
    let is_enforcing = demand.forbidden.is_some();
    let reason = match found {
        Ok(control) => return Ok(control),
        Err(NoRepair::NotFound) => "no control places were found that keep the net running".into(),
        Err(NoRepair::AtStart) => "the initial marking breaks it already".into(),
        Err(NoRepair::AlwaysStuck) if is_enforcing => {
            "every run that keeps to it gets stuck".into()
        }
        Err(NoRepair::AlwaysStuck) => "every run gets stuck, so blocking some cannot help".into(),
        Err(NoRepair::Uncontrollable) => {
            "the uncontrollable transitions can lead there whatever else is blocked".into()
        }
        Err(NoRepair::Kills(id)) => format!(
            "a control place would have to keep {} from ever firing",
            context.names.one(id)
        ),
        Err(NoRepair::Stopped) => return Err(Refusal::OutOfTime),
    };
    Err(Refusal::Because(reason))
}

/// The net without priorities, and without the arcs into places that only count, which would make
/// its markings infinite.
fn without_counters(context: &Context, demand: &Demand) -> Net {
    let net = context.net;
    let leaves = demand.forbidden.iter().flat_map(Goal::leaves);
    let watched: Vec<PlaceId> = leaves
        .flat_map(|leaf| &leaf.terms)
        .map(|&(place, _)| place)
        .collect();
    let mut counters = net.sinks();
    counters.retain(|&place| {
        context.facts.places[place].bounded.fails()
            && !watched.contains(&place)
            && !context
                .facts
                .ends
                .exact
                .iter()
                .any(|ending| weight_of(ending, place) > 0)
    });
    for id in net.transitions() {
        counters.retain(|&place| net.limits(id).all(|guard| guard.place != place));
    }
    let mut builder = net.to_builder().without_arcs_of(&counters);
    builder.set_priorities(Priorities::default());
    builder.build().unwrap_or_else(|_| net.clone())
}

/// Analyses a net that has more places or tokens than the context's.
pub fn probe(context: &Context, net: &Net) -> Probe {
    let ends = &context.facts.ends;
    let mut finals = ends.finals.clone();
    if !ends.is_empty() {
        finals.extend(net.places().skip(context.net.place_count()));
    }
    let problem = Problem {
        net: Arc::new(net.clone()),
        finals: Some(finals),
        endings: ends.exact.clone(),
        ..Problem::default()
    };
    let Some(facts) = context
        .with_share_of_trials(0.4)
        .analyse(&problem, Scope::Liveness)
    else {
        return Probe::Unknown;
    };
    let parts = closed_parts(context.net);
    let recurring = || {
        parts
            .iter()
            .flat_map(|part| &part.transitions)
            .map(|&id| &facts.transitions[id])
    };
    let never_stuck = &facts[Property::NeverStuck];
    let mut losses = recurring().filter(|transition| transition.live.fails());
    let lost = losses.clone().find_map(|transition| {
        if transition.dead.holds() {
            Some(&[][..])
        } else {
            transition.live.trace()
        }
    });
    match never_stuck.trace().or(lost) {
        Some(trace) => Probe::Stuck(trace.to_vec()),
        None if !never_stuck.holds() || losses.next().is_some() => Probe::Unknown,
        None if recurring().all(|transition| transition.live.holds()) => Probe::Live,
        None => Probe::NeverStuck,
    }
}
