//! Raises initial markings.

use super::{Edit, Fix, Refusal};
use crate::diagnostics::context::grouped;
use crate::diagnostics::wording::{self, Names, count};
use crate::diagnostics::{Aim, Context, Diagnostic};
use crate::model::{FileId, Model, Span};
use crate::net::{Node, PlaceId, PlaceTokens, Tokens};

/// `a with 2 tokens`, to follow "start".
fn markings(names: Names, raised: &[PlaceTokens]) -> String {
    let groups = grouped(raised, |entry| entry.tokens);
    let phrases = groups.iter().map(|group| {
        let places: Vec<_> = group.iter().map(|entry| entry.place).collect();
        format!(
            "{} with {}{}",
            names.all(&places),
            count(group[0].tokens, "token"),
            wording::agree(places.len(), "", " each")
        )
    });
    wording::list(phrases, names.limit)
}

/// Advises these markings in the help, if they mend the fault.
pub fn suggest_markings(
    context: &Context,
    diagnostic: &mut Diagnostic,
    raised: Vec<PlaceTokens>,
    aim: Aim,
) {
    diagnostic.remedy(
        format!("start {}", markings(context.names, &raised)),
        aim,
        move |named| {
            named.changed(|builder| {
                for &PlaceTokens { place, tokens } in &raised {
                    builder.set_tokens(place, tokens);
                }
            })
        },
    );
}

/// Gives places more tokens than they have, if that reaches the aim. The members of a family, and
/// the copies of a place in a module, all get as many more.
pub fn raise_markings(
    context: &Context,
    raised: &[PlaceTokens],
    purpose: &str,
    aim: &Aim,
) -> Result<Fix, Refusal> {
    let model = context.source.model().ok_or(Refusal::Silent)?;
    let (change, edits) = raising(context, model, raised)?;
    let fix = Fix::changing_behaviour(format!("Start {change}{purpose}"), edits);
    fix.judged(context, &format!("starting {change}"), aim)
}

/// The edits, and the markings that they come to, to follow "start".
pub(super) fn raising(
    context: &Context,
    model: &Model,
    raised: &[PlaceTokens],
) -> Result<(String, Vec<Edit>), Refusal> {
    let initial = model.net.net.initial();
    let mut edits = Vec::new();
    for group in grouped(raised, |entry| model.places[entry.place].name) {
        let place = group[0].place;
        let name = context.names.one(place);
        let origin = &model.places[place];
        let more = group
            .iter()
            .map(|entry| entry.tokens.saturating_sub(initial[entry.place]))
            .max();
        let more = more.unwrap_or(0);
        let after = |span: Span| span.range().end..span.range().end;
        // A fused place has its marking in the declarations of its parts.
        let parts = origin
            .merge
            .iter()
            .flat_map(|&merge| &model.merges[merge as usize].parts);
        let mut origins: Vec<_> = parts
            .clone()
            .map(|(_, part)| part)
            .filter(|part| part.marking.is_some())
            .collect();
        if origins.is_empty() {
            origins.push(parts.map(|(_, part)| part).next().unwrap_or(origin));
        }
        for origin in origins {
            if origin.name.file != FileId::ROOT {
                return Err(Refusal::Because(format!(
                    "{name} needs more tokens, and is declared in another file"
                )));
            } else if model.inequalities.contains_key(&place) {
                return Err(Refusal::Because(format!(
                    "the inequality of {name} leaves too little room"
                )));
            }
            edits.push(
                match origin
                    .marking
                    .map(|span| (span, model.text(span).parse::<Tokens>()))
                {
                    None => (after(origin.head), format!(" = {more}")),
                    Some((span, Ok(tokens))) => {
                        (span.range(), tokens.saturating_add(more).to_string())
                    }
                    Some((span, Err(_))) => (after(span), format!(" + {more}")),
                },
            );
        }
    }
    edits.sort_by_key(|(range, _)| range.start);
    edits.dedup_by_key(|(range, _)| range.start);
    let after = Fix::safe(String::new(), edits.clone()).result(model);
    let after = after
        .filter(|after| after.net.net.same_structure(&model.net.net))
        .ok_or_else(|| {
            let places: Vec<PlaceId> = raised.iter().map(|entry| entry.place).collect();
            Refusal::Because(format!(
                "{} cannot start with more tokens as the text stands",
                context.names.all(&places)
            ))
        })?;
    let now = after
        .net
        .net
        .initial()
        .entries()
        .map(|(place, &tokens)| PlaceTokens { place, tokens });
    let changed = now.filter(|entry| {
        entry.tokens != initial[entry.place] && !model.inequalities.contains_key(&entry.place)
    });
    Ok((markings(context.names, &changed.collect::<Vec<_>>()), edits))
}

/// Raises a place to the least marking that is known to make it implicit.
pub(super) fn raise_until_implicit(context: &Context, node: Node) -> Option<Fix> {
    let place = node.place()?;
    let facts = Some(&context.facts.places[place]).filter(|facts| !facts.implicit.holds())?;
    let tokens = facts.implicit_from.as_ref()?.to_u64()?;
    let is_alone = !context.source.model()?.places[place].repeated;
    let raised = (is_alone && tokens > context.net.initial()[place])
        .then_some([PlaceTokens { place, tokens }])?;
    raise_markings(context, &raised, " to make it implicit", &Aim::Harmless).ok()
}
