//! Inserts all the cutting places at once.

use super::Fix;
use super::insert::{may_add_place, statement};
use super::places::{self, NewPlace, Role, is_inserted};
use crate::analysis::{Cut, Cuts, Gain};
use crate::diagnostics::wording::count;
use crate::diagnostics::{Context, Source};
use crate::model::Model;
use crate::net::Node;

impl<'a> Context<'a> {
    /// The cutting places, if the net can take them.
    pub fn cuts(&self) -> Option<&'a Cuts> {
        self.facts
            .cuts
            .as_ref()
            .filter(|_| self.source.is_complete() && may_add_place(self))
    }
}

/// Each cutting place with a declaration of its own, for reports.
pub fn declarations<'a>(context: &Context<'a>) -> Vec<(&'a Cut, String)> {
    let Some(cuts) = context.cuts() else {
        return Vec::new();
    };
    let declare = |(index, name): (usize, String)| {
        let cut = &cuts.places[index];
        (cut, statement(context.names, &name, &cut.place))
    };
    places::names(context, &new_places(context, cuts))
        .into_iter()
        .map(declare)
        .collect()
}

pub fn insert_cuts(context: &Context) -> Option<Fix> {
    let cuts = context.cuts()?;
    let title = format!(
        "Insert {}, so that invariants show {}",
        count(cuts.places.len(), "implicit place"),
        context.gains(main_gains(cuts), 1)
    );
    places::insert(
        context,
        Role::Implicit,
        &new_places(context, cuts),
        title,
        holds_in,
    )
}

fn new_places(context: &Context, cuts: &Cuts) -> Vec<NewPlace> {
    let subjects = |gain: &Gain| match (gain, context.source.model()) {
        (Gain::Claim(index), Some(model)) => model.assertions[*index].claim.nodes(),
        (Gain::Exclusion(first, second), _) => vec![Node::Place(*first), Node::Place(*second)],
        (Gain::Bound(place, _), _) => vec![Node::Place(*place)],
        _ => Vec::new(),
    };
    let new = |cut: &Cut| {
        let mut gains = cut.supports.iter().chain(&cut.brings).chain(&cuts.gains);
        NewPlace {
            invariant: cut.invariant.clone(),
            place: cut.place.clone(),
            position: cut.position,
            subjects: gains.next().map(subjects).unwrap_or_default(),
        }
    };
    cuts.places.iter().map(new).collect()
}

/// What the fix is for: the claims that it proves, or else its first gain.
fn main_gains(cuts: &Cuts) -> &[Gain] {
    &cuts.gains[..cuts
        .gains
        .iter()
        .filter(|gain| matches!(gain, Gain::Claim(_)))
        .count()
        .max(1)]
}

/// Whether the places and the assertions that a fix has inserted into a model are proved.
fn holds_in(context: &Context, model: &Model, fix: &Fix) -> bool {
    let are_proved = |other: &Context| {
        let places = model
            .declared_implicit
            .iter()
            .filter(|&&place| is_inserted(fix, model.places[place].name));
        let claims = model
            .assertions
            .iter()
            .zip(&other.facts.claims)
            .filter(|(each, _)| is_inserted(fix, each.span));
        places
            .map(|&place| &other.facts.places[place].implicit)
            .chain(claims.map(|(_, verdict)| verdict))
            .all(|verdict| verdict.holds())
    };
    context.trial(Source::Model(model), are_proved) == Some(true)
}
