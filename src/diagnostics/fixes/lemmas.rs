//! Renews or removes implicit places that would block. The net fires as before in any case.

use super::forms::inequality_in_comment;
use super::marking::raising;
use super::remove::{remove_declarations, remove_place};
use super::{Fix, Refusal, insert_cuts};
use crate::analysis::least_implicit_marking;
use crate::diagnostics::wording::{agree, code, count};
use crate::diagnostics::{Context, Source};
use crate::driver::Scope;
use crate::model::Model;
use crate::net::{PlaceId, PlaceTokens};

/// One that blocks can hide that another would, so there may be several rounds of removals.
const MOST_ROUNDS: usize = 4;

pub fn remove_lemmas(context: &Context, places: &[PlaceId]) -> Result<Fix, Refusal> {
    let model = context.source.model().ok_or(Refusal::Silent)?;
    let stems: Vec<String> = context
        .names
        .stems(places)
        .iter()
        .map(|stem| code(stem))
        .collect();
    let title = format!(
        "Remove the implicit {} {}",
        agree(places.len(), "place", "places"),
        stems.join(" and ")
    );
    removal(context, model, places)
        .map(|fix| Fix { title, ..fix })
        .ok_or_else(|| {
            let them = agree(places.len(), "it is", "they are");
            Refusal::Because(format!(
                "{them} named elsewhere or declared in another file, so remove that by hand"
            ))
        })
}

/// Removes the whole declarations, since the members of a family stand or fall together.
fn removal(context: &Context, model: &Model, places: &[PlaceId]) -> Option<Fix> {
    let stems = context.names.stems(places);
    let all: Vec<PlaceId> = model
        .implicit_places()
        .filter(|&place| stems.contains(&context.names.stem(place)))
        .collect();
    let keeps_the_net = |after: &Model| after.own_net().net == model.own_net().net;
    let whole = remove_declarations(model, &all)
        .and_then(|edits| Fix::safe(String::new(), edits).if_it_gives(model, keeps_the_net));
    whole.or_else(|| remove_place(context, all[0]).filter(|_| all.len() == 1))
}

/// Replaces those that would block by the cutting places that the assertions need now.
pub fn renew_lemmas(context: &Context) -> Result<Fix, Refusal> {
    let original = context.source.model().ok_or(Refusal::Silent)?;
    renewed(context, MOST_ROUNDS, original.tree().text()).ok_or(Refusal::Silent)
}

fn renewed(context: &Context, rounds: usize, original: &str) -> Option<Fix> {
    let model = context.source.model()?;
    let verdicts = context.facts.lemmas.verdicts.iter();
    let failing: Vec<PlaceId> = verdicts
        .filter(|(_, verdict)| verdict.fails())
        .map(|(&place, _)| place)
        .collect();
    if failing.is_empty() {
        let cuts = context.cuts_for_claims()?;
        let title = format!(
            "Replace the implicit places that would block with {}",
            count(cuts.places.len(), "new one")
        );
        return Some(Fix {
            title,
            ..insert_cuts(context)?.since(model.tree().text(), original)
        });
    }
    let rest = removal(context, model, &failing)?.result(model)?;
    let rounds = rounds.checked_sub(1)?;
    context.trial(Scope::Diagnostics, Source::Model(&rest), |rest| {
        renewed(rest, rounds, original)
    })?
}

/// Gives places with tokens and arcs the least marking that is known to make them implicit.
pub fn raise_lemmas(context: &Context, places: &[PlaceId]) -> Result<Fix, Refusal> {
    let model = context.source.model().ok_or(Refusal::Silent)?;
    let budget = &context.trials.as_ref().ok_or(Refusal::Silent)?.budget;
    let least = |&place: &PlaceId| {
        // More tokens would make a place say less than its inequality.
        let doc = model.doc(model.places[place].name).unwrap_or_default();
        let is_written =
            !model.inequalities.contains_key(&place) && inequality_in_comment(&doc).is_none();
        let tokens =
            is_written.then(|| least_implicit_marking(&model.net.net, place, budget))??;
        Some(PlaceTokens {
            place,
            tokens: tokens.to_u64()?,
        })
    };
    let raised: Vec<PlaceTokens> = places
        .iter()
        .map(least)
        .collect::<Option<_>>()
        .ok_or(Refusal::Silent)?;
    let (change, edits) = raising(context, model, &raised).map_err(|_| Refusal::Silent)?;
    let title = format!(
        "Start {change} to make {} implicit",
        agree(places.len(), "it", "them")
    );
    if_they_hold(context, Fix::safe(title, edits), places)
}

/// The fix, if none of these places would block after it.
pub(super) fn if_they_hold(
    context: &Context,
    fix: Fix,
    places: &[PlaceId],
) -> Result<Fix, Refusal> {
    let model = context.source.model().ok_or(Refusal::Silent)?;
    let hold = |after: &Context| {
        let verdicts = &after.facts.lemmas.verdicts;
        let are_proved = places
            .iter()
            .all(|place| verdicts.get(place).is_some_and(|it| it.holds()));
        let is_another_at_fault = verdicts
            .iter()
            .any(|(place, it)| it.fails() && !places.contains(place));
        are_proved || is_another_at_fault && places.iter().all(|place| !verdicts[place].fails())
    };
    let works =
        |after: &Model| context.trial(Scope::Lemmas, Source::Model(after), hold) == Some(true);
    fix.if_it_gives(model, works).ok_or(Refusal::Silent)
}
