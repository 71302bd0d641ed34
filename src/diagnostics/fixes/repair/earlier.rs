//! The repair that a text has already. Its places are known by the comments that the fix wrote, so
//! that a control place of the user's own is never replaced.

use crate::diagnostics::fixes::forms::{ENFORCES, inequality_in_comment};
use crate::diagnostics::fixes::places::values::{found_for, is_comment};
use crate::diagnostics::wording::{self, code};
use crate::model::{FileId, Model};
use crate::net::{Goal, PlaceId, Slack};
use crate::syntax::ast::Statement;
use crate::syntax::{spell_word, tokens};

pub const PREVENTS: &str = "Prevents ";

pub struct Repair {
    pub places: Vec<PlaceId>,
    /// The constants that now have a value for which it was not found, as in `BUF = 1`.
    outgrown: Vec<String>,
}

impl Repair {
    pub fn of(model: &Model) -> Option<Repair> {
        let own = model.own_net().net.places();
        let places: Vec<PlaceId> = own.filter(|&place| is_part(model, place)).collect();
        let last = places.iter().map(|&place| model.places[place].statement);
        let last = last.filter(|span| span.file == FileId::ROOT).max();
        let following = &model.tree().text()[last.map_or(0, |span| span.range().end)..];
        let lines = following
            .split(tokens::is_line_end)
            .skip(1)
            .filter(|line| !matches!(line.trim(), "" | "}"));
        let notes = lines.take_while(|line| is_comment(line) && last.is_some());
        let present = model.own_constants();
        let mut outgrown = Vec::new();
        for (name, values) in notes.flat_map(found_for) {
            if present
                .iter()
                .any(|(own, value)| spell_word(own) == name && !values.contains(value))
            {
                let values: Vec<String> = values.iter().map(i64::to_string).collect();
                outgrown.push(code(&format!("{name} = {}", values.join(", "))));
            }
        }
        (!places.is_empty()).then_some(Repair { places, outgrown })
    }

    /// "it was found for `BUF = 1`", if that is not the present value.
    pub fn found_for_others(&self) -> Option<String> {
        let values = wording::list(self.outgrown.iter().cloned(), usize::MAX / 2);
        (!values.is_empty()).then(|| format!("it was found for {values}"))
    }
}

fn is_part(model: &Model, place: PlaceId) -> bool {
    let origin = &model.places[place];
    let tree = &model.files[origin.statement.file].tree;
    let entry = tree
        .entry_at(origin.statement.range().start)
        .map(|index| &*tree.entries()[index].statement);
    let is_candidate = matches!(entry, Some(Statement::Places { arcs, inequality, .. })
        if inequality.is_some() || arcs.to.is_some());
    let Some(doc) = is_candidate.then(|| model.doc(origin.name)).flatten() else {
        return false;
    };
    let is_marked =
        doc.starts_with(PREVENTS) && (doc.contains("circular wait") || doc.contains("deadlock"));
    is_marked
        || doc.starts_with(ENFORCES)
            && inequality_in_comment(&doc).is_some()
            && !is_wished(model, place)
}

/// A place with tokens and arcs has the same comment whatever it is for. It is no part of a repair
/// if it enforces an assertion, or is named for the one place that it limits.
fn is_wished(model: &Model, place: PlaceId) -> bool {
    let net = &model.own_net().net;
    let held = Slack::held_by(net, place);
    let has_its_arcs = |leaf: &crate::net::Linear| {
        Slack::clamped(net, &leaf.negated()).is_some_and(|slack| {
            slack.consumers == held.consumers && slack.producers == held.producers
        })
    };
    let claims = model
        .assertions
        .iter()
        .map(|each| &each.claim)
        .filter(|claim| !model.names_implicit(claim));
    let enforces =
        |claim| Goal::of_claim(net, claim).is_some_and(|(goal, _)| goal.leaves().any(has_its_arcs));
    let doc = model.doc(model.places[place].name).unwrap_or_default();
    let is_limit = inequality_in_comment(&doc)
        .is_some_and(|text| !text.contains('+') && !text.starts_with("sum("));
    is_limit || claims.into_iter().any(enforces)
}
