//! Fixes that add control places or tokens: to prevent a deadlock, to enforce an assertion, or to
//! limit a place. Each says why if there is none.

use super::places::{self, NewPlace, Role, is_inserted};
use super::{Fix, Refusal, raise_markings};
use crate::analysis::repair::{self, Control, Cost, Demand, NoRepair, Plant, Probe};
use crate::analysis::{Position, Problem, Property, Slack, closed_parts};
use crate::diagnostics::wording::{code, count};
use crate::diagnostics::{Context, Diagnostic, Source};
use crate::driver::Scope;
use crate::model::Model;
use crate::net::{Claim, Goal, Id, Linear, Net, Node, PlaceId, Tokens};
use crate::net::{Priorities, weight_of};
use std::sync::Arc;

/// Offers the repairs of a net that gets stuck, as a whole or in a part.
pub fn offer_repairs(diagnostic: &mut Diagnostic) {
    diagnostic.offer_or_refuse(prevent_deadlock);
    diagnostic.offer(add_tokens);
}

fn prevent_deadlock(context: &Context, fault: &Diagnostic) -> Result<Fix, Refusal> {
    let Control { constraints, cost } = control(context, &Demand::default())?;
    let places = count(constraints.len(), "control place");
    let title = match cost {
        Some(cost) => format!("Add {places}: {}", kept(cost)),
        None if context.net.has_priorities() => format!("Add {places}: proved never to get stuck"),
        None => format!("Add {places} for siphons: proved never to get stuck"),
    };
    insert(context, fault, &constraints, &[], title)
}

/// Enforces the claims of one `assert` that say which markings must not be reached.
pub fn enforce(context: &Context, fault: &Diagnostic, claims: &[usize]) -> Result<Fix, Refusal> {
    let model = context.source.model().ok_or(Refusal::Silent)?;
    let mut goals = Vec::new();
    let mut constraints = Vec::new();
    for &index in claims {
        let claim = &model.assertions[index].claim;
        let (goal, _) = Goal::of_claim(context.net, claim).ok_or(Refusal::Silent)?;
        constraints.extend(linear_parts(context, claim, &goal));
        goals.push(goal);
    }
    let text = match claims {
        [only] => code(&model.assertion_text(&model.assertions[*only])),
        _ => "the assertion".into(),
    };
    restrict(
        context,
        fault,
        Goal::any(goals),
        constraints,
        &format!("Enforce {text}"),
    )
}

/// Keeps each of the places at or below so many tokens.
pub fn limit(
    context: &Context,
    fault: &Diagnostic,
    places: &[PlaceId],
    most: Tokens,
) -> Result<Fix, Refusal> {
    let constraints: Vec<Linear> = places
        .iter()
        .map(|&place| Linear::new(vec![(place, 1.into())], most.into()))
        .collect();
    let forbidden = Goal::any(
        constraints
            .iter()
            .map(|constraint| Goal::Leaf(constraint.negated())),
    );
    let aim = format!(
        "Limit {} to {}",
        context.names.all(places),
        count(most, "token")
    );
    restrict(context, fault, forbidden, constraints, &aim)
}

/// The constraints that a claim amounts to, as far as it is linear. A `mutex` is if its places
/// never hold two tokens.
fn linear_parts(context: &Context, claim: &Claim, goal: &Goal) -> Vec<Linear> {
    let is_safe = |&place: &PlaceId| {
        context.facts.places[place]
            .at_most
            .as_ref()
            .is_some_and(|most| *most <= 1.into())
    };
    match claim {
        Claim::Mutex(places) if places.iter().all(is_safe) => vec![at_most_one(places)],
        _ => {
            let linear = |case: &Goal| {
                if let Goal::Leaf(leaf) = case {
                    Some(leaf.negated())
                } else {
                    None
                }
            };
            goal.cases().iter().filter_map(linear).collect()
        }
    }
}

fn at_most_one(places: &[PlaceId]) -> Linear {
    Linear::new(
        places.iter().map(|&place| (place, 1.into())).collect(),
        1.into(),
    )
}

/// First tries the constraints alone. If that brings a deadlock, it is prevented too.
fn restrict(
    context: &Context,
    fault: &Diagnostic,
    forbidden: Goal,
    wanted: Vec<Linear>,
    aim: &str,
) -> Result<Fix, Refusal> {
    let plant = plant(context, context.net)?;
    let subjects: Vec<Node> = forbidden
        .leaves()
        .flat_map(|leaf| &leaf.terms)
        .map(|&(place, _)| place.into())
        .collect();
    let admissible = wanted
        .iter()
        .filter_map(|constraint| plant.admissible(constraint));
    let constraints: Vec<Linear> = admissible
        .filter(|constraint| Slack::of(context.net, constraint).is_some())
        .collect();
    let title = |constraints: &[Linear]| {
        format!("{aim} with {}", count(constraints.len(), "control place"))
    };
    if !constraints.is_empty() {
        let plain = insert(context, fault, &constraints, &subjects, title(&constraints));
        if plain.is_ok() {
            return plain;
        }
    }
    let demand = Demand {
        forbidden: Some(forbidden),
        constraints,
    };
    let Control { constraints, cost } = control(context, &demand)?;
    let cost = cost.map_or("proved never to get stuck".into(), kept);
    let title = format!("{}, and without a deadlock: {cost}", title(&constraints));
    insert(context, fault, &constraints, &subjects, title)
}

/// Makes a closed net live by more tokens at the start.
pub fn add_tokens(context: &Context) -> Option<Fix> {
    let net = context.net;
    let recurring: usize = closed_parts(net)
        .iter()
        .map(|part| part.transitions.len())
        .sum();
    if recurring == 0 || !context.facts.ends.is_empty() {
        return None;
    }
    let context = context.with_share_of_trials(0.5);
    let budget = &context.trials.as_ref()?.budget;
    let write = |raised: &[_]| raise_markings(&context, raised, " to make the net live");
    repair::fewest_tokens(net, &|net| probe(&context, net), budget, write)
}

fn kept(Cost { safe, kept }: Cost) -> String {
    match safe {
        1 => "keeps the 1 safe marking".into(),
        _ if kept == safe => format!("keeps all {safe} safe markings"),
        _ => format!("keeps {kept} of {safe} safe markings"),
    }
}

fn plant<'a>(context: &Context<'a>, net: &'a Net) -> Result<Plant<'a>, Refusal> {
    let model = context.source.model().ok_or(Refusal::Silent)?;
    Ok(Plant {
        net,
        ends: &context.facts.ends,
        uncontrollable: &model.uncontrollable,
    })
}

fn control(context: &Context, demand: &Demand) -> Result<Control, Refusal> {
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
        Ok(control) if !control.constraints.is_empty() => return Ok(control),
        Ok(_) | Err(NoRepair::NotFound) => {
            "no control places were found that keep the net running".into()
        }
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
fn probe(context: &Context, net: &Net) -> Probe {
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

/// The fix that adds these control places, if a trial shows that it mends the fault.
fn insert(
    context: &Context,
    fault: &Diagnostic,
    constraints: &[Linear],
    subjects: &[Node],
    title: String,
) -> Result<Fix, Refusal> {
    let model = context.source.model().ok_or(Refusal::Silent)?;
    let new = |(constraint, position): (&Linear, Position)| {
        let place = Slack::of(context.net, constraint)?;
        Some(NewPlace {
            invariant: constraint.clone(),
            place,
            position,
            subjects: subjects.to_vec(),
        })
    };
    let in_orbits = orbits(constraints, &context.source.problem().rotation);
    let new: Vec<NewPlace> = in_orbits
        .into_iter()
        .map(new)
        .collect::<Option<_>>()
        .ok_or(Refusal::Silent)?;
    let works = |context: &Context, model: &Model, fix: &Fix| {
        let holds = |after: &Context| {
            let mut claims = model.assertions.iter().zip(&after.facts.claims);
            claims.all(|(claim, verdict)| verdict.holds() || !is_inserted(fix, claim.span))
                && context.is_better(after, fault)
        };
        context.trial(Source::Model(model), holds) == Some(true)
    };
    let fix = places::insert(context, Role::Control, &new, title, works).ok_or(Refusal::Silent)?;
    let fix = Fix::changing_behaviour(fix.title, fix.edits);
    let after = fix.result(model).ok_or(Refusal::Silent)?;
    match context.is_mended(Source::Model(&after), Some(fault)) {
        true => Ok(Fix { is_tried: true, ..fix }),
        false if !context.has_time_for_trials() => Err(Refusal::OutOfTime),
        false => Err(Refusal::Because(
            "the control places that were found break an assertion, bring another warning, or could not be proved right".into(),
        )),
    }
}

/// Orders the constraints so that those which differ only by an index follow each other.
fn orbits<'a>(constraints: &'a [Linear], rotation: &[PlaceId]) -> Vec<(&'a Linear, Position)> {
    let rotated = |constraint: &Linear| {
        let next = |place: PlaceId| rotation.get(place.index()).copied().unwrap_or(place);
        let terms = constraint
            .terms
            .iter()
            .map(|(place, weight)| (next(*place), weight.clone()));
        Linear::new(terms.collect(), constraint.bound.clone())
    };
    let mut left: Vec<&Linear> = constraints.iter().collect();
    let mut ordered = Vec::new();
    while !left.is_empty() {
        let orbit = ordered.len();
        let mut next = Some(0);
        for turns in 0.. {
            let Some(index) = next else { break };
            let constraint = left.remove(index);
            ordered.push((constraint, Position { orbit, turns }));
            let image = rotated(constraint);
            next = left.iter().position(|&other| *other == image);
        }
    }
    ordered
}

#[cfg(test)]
mod tests;
