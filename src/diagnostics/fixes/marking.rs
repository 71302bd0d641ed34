//! Raises initial markings.

use super::Fix;
use crate::diagnostics::context::grouped;
use crate::diagnostics::wording::{self, Names, count};
use crate::diagnostics::{Context, Diagnostic, Source};
use crate::model::FileId;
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
pub fn suggest_markings(context: &Context, diagnostic: &mut Diagnostic, raised: Vec<PlaceTokens>) {
    diagnostic.remedy(
        format!("start {}", markings(context.names, &raised)),
        move |named| {
            named.changed(|builder| {
                for &PlaceTokens { place, tokens } in &raised {
                    builder.set_tokens(place, tokens);
                }
            })
        },
    );
}

/// Gives places more tokens than they have. One declaration of many places is changed only if all
/// of them are to get as many more.
pub fn raise_markings(context: &Context, raised: &[PlaceTokens], purpose: &str) -> Option<Fix> {
    let model = context.source.model()?;
    let initial = context.net.initial();
    let mut edits = Vec::new();
    for group in grouped(raised, |entry| model.places[entry.place].name) {
        let &PlaceTokens { place, tokens } = group[0];
        let origin =
            Some(&model.places[place]).filter(|origin| origin.name.file == FileId::ROOT)?;
        let after = |span: crate::model::Span| span.range().end..span.range().end;
        edits.push(match origin.marking {
            None => (after(origin.head), format!(" = {tokens}")),
            Some(span) if model.text(span).parse::<Tokens>().is_ok() => {
                (span.range(), tokens.to_string())
            }
            Some(span) => (
                after(span),
                format!(" + {}", tokens.checked_sub(initial[place])?),
            ),
        });
    }
    let mut meant = initial.clone();
    for &PlaceTokens { place, tokens } in raised.iter() {
        meant[place] = tokens;
    }
    let fix = Fix::changing_behaviour(
        format!("Start {}{purpose}", markings(context.names, raised)),
        edits,
    );
    fix.if_it_gives(model, |after| {
        *after.net.net.initial() == meant && after.net.net.same_structure(context.net)
    })
}

/// Raises places to the least marking that is known to make them implicit.
pub fn make_implicit(context: &Context, places: &[PlaceId]) -> Option<Fix> {
    let least = |&place: &PlaceId| {
        let facts = Some(&context.facts.places[place]).filter(|facts| !facts.implicit.holds())?;
        let tokens = facts.implicit_from.as_ref()?.to_u64()?;
        (tokens > context.net.initial()[place]).then_some(PlaceTokens { place, tokens })
    };
    let purpose = format!(
        " to make {} implicit",
        wording::agree(places.len(), "it", "them")
    );
    raise_markings(
        context,
        &places.iter().map(least).collect::<Option<Vec<_>>>()?,
        &purpose,
    )
}

pub(super) fn raise_until_implicit(context: &Context, node: Node) -> Option<Fix> {
    let Node::Place(place) = node else {
        return None;
    };
    let model = context.source.model()?;
    make_implicit(context, &[place])?
        .if_it_gives(model, |after| context.is_mended(Source::Model(after), None))
}
