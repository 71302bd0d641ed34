//! Fixes that add control places or tokens: to prevent a deadlock, to enforce an assertion, or to
//! limit a place. Each says why if there is none.
//!
//! The places that prevent deadlocks are found together, so they replace those of an earlier repair.

mod control;
mod earlier;
mod purpose;
mod restated;
#[cfg(test)]
mod tests;

pub use earlier::Repair;

use super::places::{self, NewPlace};
use super::remove::remove_declarations;
use super::{Fix, Refusal, raise_markings};
use crate::analysis::repair::{self, Control, Cost, Demand};
use crate::analysis::{Position, Property, closed_parts};
use crate::diagnostics::aim::as_written;
use crate::diagnostics::wording::{code, count};
use crate::diagnostics::{Aim, Context, Source};
use crate::driver::Scope;
use crate::net::{Claim, Goal, Id, Linear, Node, PlaceId, Slack, Tokens};
use control::{control, plant, probe};

/// What must hold besides that the net never gets stuck. It fits the net with or without an earlier
/// repair, whose places have other ids.
enum Wish {
    Nothing,
    /// The claims with these indices.
    Claims(Vec<usize>),
    /// The places with these names hold at most so many tokens.
    Limit(Vec<String>, Tokens),
}

pub fn prevent_deadlock(context: &Context, aim: &Aim) -> Result<Fix, Refusal> {
    repair(context, &Wish::Nothing, aim, "")
}

/// Replaces the earlier repair by one for the net as it is now.
pub fn renew_repair(context: &Context) -> Result<Fix, Refusal> {
    let fix = prevent_deadlock(context, &Aim::NeverStuck)?;
    let text = context.source.model().ok_or(Refusal::Silent)?.tree().text();
    match fix.apply(text) == text {
        true => Err(Refusal::because(
            "a new repair would be the same as this one",
        )),
        false => Ok(fix),
    }
}

pub(super) fn renew_at(context: &Context, node: Node) -> Option<Fix> {
    let repair = Repair::of(context.source.model()?)?;
    repair
        .places
        .contains(&node.place()?)
        .then(|| renew_repair(context).ok())?
}

/// Enforces the claims of one `assert` that say which markings must not be reached.
pub fn enforce(context: &Context, claims: &[usize]) -> Result<Fix, Refusal> {
    let model = context.source.model().ok_or(Refusal::Silent)?;
    if claims
        .iter()
        .any(|&index| model.names_implicit(&model.assertions[index].claim))
    {
        return Err(Refusal::because(
            "it names an implicit place, on which no control place may depend",
        ));
    }
    let aim = Aim::assertion(context, claims[0]);
    let title = format!("Enforce {}", code(&as_written(context.source, claims[0])));
    restrict(context, &Wish::Claims(claims.to_vec()), &aim, &title)
}

/// Keeps each of the places at or below so many tokens.
pub fn limit(context: &Context, places: &[PlaceId], most: Tokens) -> Result<Fix, Refusal> {
    let names = places
        .iter()
        .map(|&place| context.names.named.places[place].name.clone());
    let title = format!(
        "Limit {} to {}",
        context.names.all(places),
        count(most, "token")
    );
    restrict(
        context,
        &Wish::Limit(names.collect(), most),
        &Aim::bounded(context, places),
        &title,
    )
}

/// First tries the constraints alone. If that does harm, deadlocks are prevented too.
fn restrict(context: &Context, wish: &Wish, aim: &Aim, title: &str) -> Result<Fix, Refusal> {
    let demand = wish.demand(context)?;
    let plain = format!(
        "{title} with {}",
        count(demand.constraints.len(), "control place")
    );
    let restated = match wish {
        Wish::Claims(claims) => {
            restated::enforce(context, claims[0], &demand.constraints, aim, title)
        }
        _ => Err(Refusal::Silent),
    };
    let alone = match restated {
        Err(Refusal::Silent) if !demand.constraints.is_empty() => {
            let places = new_places(context, wish, &demand, &demand.constraints);
            places::insert_controls(context, context, &places, plain, aim)
        }
        other => other,
    };
    alone.or_else(|_| repair(context, wish, aim, title))
}

/// Finds the control places for the net without its earlier repair.
fn repair(context: &Context, wish: &Wish, aim: &Aim, title: &str) -> Result<Fix, Refusal> {
    let model = context.source.model().ok_or(Refusal::Silent)?;
    let Some(earlier) = Repair::of(model) else {
        return insert(context, context, wish, aim, title);
    };
    let removal = remove_declarations(model, &earlier.places);
    let base = removal.and_then(|edits| Fix::safe(String::new(), edits).result(model)).ok_or_else(|| {
        let places = context.names.all(&earlier.places);
        Refusal::Because(format!("the earlier repair, {places}, is named elsewhere or stands in another file, so it cannot be replaced"))
    })?;
    let first_part = context.with_share_of_trials(0.3);
    let facts = first_part.analyse(&Source::Model(&base).problem(), Scope::Diagnostics);
    let facts = facts.ok_or(Refusal::OutOfTime)?;
    insert(
        context,
        &context.about(Source::Model(&base), &facts),
        wish,
        aim,
        title,
    )
}

fn insert(
    context: &Context,
    base: &Context,
    wish: &Wish,
    aim: &Aim,
    title: &str,
) -> Result<Fix, Refusal> {
    let is_renewal = !std::ptr::eq(context, base);
    let mut demand = wish.demand(base)?;
    // The earlier repair may be all that keeps an assertion true.
    let rests_on_it =
        |&index: &usize| context.facts.claims[index].holds() && !base.facts.claims[index].holds();
    let resting = (0..context.facts.claims.len()).filter(rests_on_it);
    let goals = resting.filter_map(|index| forbidden_by(base, index));
    let goals: Vec<Goal> = demand.forbidden.take().into_iter().chain(goals).collect();
    demand.forbidden = (!goals.is_empty()).then(|| Goal::any(goals));

    let runs_well = base.facts[Property::NeverStuck].holds() && aim.is_reached(base) == Some(true);
    let Control { constraints, cost } = match runs_well && demand.forbidden.is_none() {
        true => Control {
            constraints: Vec::new(),
            cost: None,
        },
        false => control(base, &demand)?,
    };
    if constraints.is_empty() {
        let texts = context
            .source
            .model()
            .zip(base.source.model())
            .filter(|_| is_renewal);
        let (old, new) = texts.ok_or_else(|| {
            Refusal::because("no control places were found that keep the net running")
        })?;
        let fix = Fix::changing_behaviour(
            "Remove the repair, which the net no longer needs".into(),
            Vec::new(),
        );
        return fix.since(new.tree().text(), old.tree().text()).judged(
            context,
            "removing the earlier repair",
            aim,
        );
    }
    let places = count(constraints.len(), "control place");
    let cost = cost.map_or("proved never to get stuck".into(), kept);
    let title = match (wish, is_renewal) {
        (Wish::Nothing, false) => format!("Add {places}: {cost}"),
        (Wish::Nothing, true) => format!("Replace the repair with {places}: {cost}"),
        (_, false) => format!("{title} with {places}, and without a deadlock: {cost}"),
        (_, true) => format!("{title}, and replace the repair, with {places}: {cost}"),
    };
    let places = new_places(base, wish, &demand, &constraints);
    places::insert_controls(context, base, &places, title, aim)
}

/// The markings that the claim with this index says are never reached.
fn forbidden_by(context: &Context, index: usize) -> Option<Goal> {
    let model = context.source.model()?;
    let claim =
        Some(&model.assertions[index].claim).filter(|claim| !model.names_implicit(claim))?;
    let (goal, holds_if_reached) = Goal::of_claim(context.net, claim)?;
    (!holds_if_reached).then_some(goal)
}

impl Wish {
    fn demand(&self, context: &Context) -> Result<Demand, Refusal> {
        let mut goals = Vec::new();
        let mut wanted = Vec::new();
        match self {
            Wish::Nothing => return Ok(Demand::default()),
            Wish::Claims(claims) => {
                for &index in claims {
                    let goal = forbidden_by(context, index).ok_or(Refusal::Silent)?;
                    wanted.extend(linear_parts(
                        context,
                        &context.source.assertions()[index].claim,
                        &goal,
                    ));
                    goals.push(goal);
                }
            }
            Wish::Limit(names, most) => {
                let labels = context.names.named.places.entries();
                for (place, _) in labels.filter(|(_, label)| names.contains(&label.name)) {
                    let limit = Linear::new(vec![(place, 1.into())], (*most).into());
                    goals.push(Goal::Leaf(limit.negated()));
                    wanted.push(limit);
                }
            }
        }
        let plant = plant(context, context.net)?;
        let admissible = wanted
            .iter()
            .filter_map(|constraint| plant.admissible(constraint));
        Ok(Demand {
            forbidden: Some(Goal::any(goals)),
            constraints: admissible
                .filter(|constraint| Slack::of(context.net, constraint).is_some())
                .collect(),
        })
    }
}

/// The constraints as places, each named for what it guards.
fn new_places(
    context: &Context,
    wish: &Wish,
    demand: &Demand,
    constraints: &[Linear],
) -> Vec<NewPlace> {
    let leaves = demand.forbidden.iter().flat_map(Goal::leaves);
    let subjects: Vec<Node> = leaves
        .flat_map(|leaf| &leaf.terms)
        .map(|&(place, _)| place.into())
        .collect();
    let wished = match wish {
        Wish::Claims(claims) => Some(code(&as_written(context.source, claims[0]))),
        _ => None,
    };
    let in_orbits = orbits(constraints, &context.source.problem().rotation);
    let is_for_deadlocks = |constraint: &Linear| !demand.constraints.contains(constraint);
    let firsts = in_orbits
        .iter()
        .filter(|(constraint, position)| position.turns == 0 && is_for_deadlocks(constraint));
    let waits = purpose::jams(
        context,
        constraints,
        firsts.map(|&(constraint, _)| constraint).collect(),
    );
    let new = |(constraint, position): (&Linear, Position)| {
        let wait = waits
            .iter()
            .find(|(own, _)| *own == constraint)
            .map(|(_, jam)| jam);
        let (stem, purpose) = match wait {
            Some(jam) => (
                purpose::gate_for(context, jam),
                purpose::prevents(context, jam),
            ),
            None if is_for_deadlocks(constraint) => {
                let also = wished
                    .as_ref()
                    .map(|text| format!(", or a marking that breaks {text}"));
                let purpose = format!(
                    "{}a deadlock{}.",
                    earlier::PREVENTS,
                    also.unwrap_or_default()
                );
                (places::stem_of(context, constraint, &subjects), purpose)
            }
            None => {
                let purpose = wished.as_ref().map(|text| format!("Enforces {text}."));
                (
                    places::stem_of(context, constraint, &subjects),
                    purpose.unwrap_or("Keeps the net bounded.".into()),
                )
            }
        };
        NewPlace {
            inequality: constraint.clone(),
            position,
            stem,
            purpose: Some(purpose),
        }
    };
    let mut places: Vec<NewPlace> = in_orbits.into_iter().map(new).collect();
    for orbit in places.chunk_by_mut(|a, b| a.position.orbit == b.position.orbit) {
        if let [first, others @ ..] = orbit {
            for other in others {
                other.stem.clone_from(&first.stem);
                other.purpose.clone_from(&first.purpose);
            }
        }
    }
    places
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

/// Makes a closed net live by more tokens at the start.
pub fn add_tokens(context: &Context) -> Result<Fix, Refusal> {
    let net = context.net;
    let recurring: Vec<_> = closed_parts(net)
        .into_iter()
        .flat_map(|part| part.transitions)
        .collect();
    if recurring.is_empty() || !context.facts.ends.is_empty() {
        return Err(Refusal::Silent);
    }
    let aim = Aim::live(context, &recurring);
    let context = context.with_share_of_trials(0.5);
    let budget = &context.trials.as_ref().ok_or(Refusal::Silent)?.budget;
    let mut refusal = Refusal::Silent;
    let write = |raised: &[_]| {
        let fix = raise_markings(&context, raised, " to make the net live", &aim);
        fix.map_err(|reason| refusal = reason).ok()
    };
    let found = repair::fewest_tokens(net, &|net| probe(&context, net), budget, write);
    found.ok_or(refusal)
}

fn kept(Cost { safe, kept }: Cost) -> String {
    match safe {
        1 => "keeps the 1 safe marking".into(),
        _ if kept == safe => format!("keeps all {safe} safe markings"),
        _ => format!("keeps {kept} of {safe} safe markings"),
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
