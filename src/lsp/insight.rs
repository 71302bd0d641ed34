//! Adapters for what shows the facts: hover, code lenses and inlay hints.

use super::extensions::{SHOW_DETAIL, SHOW_TRACE, command};
use super::snapshot::{Draft, Snapshot};
use crate::diagnostics::Stage;
use crate::ide::{self, Action};
use tower_lsp_server::ls_types::{
    CodeLens, Hover, HoverContents, InlayHint, InlayHintLabel, InlayHintTooltip, MarkupContent,
    MarkupKind, Position, Range,
};

/// The cursor is in text of which no model knows yet.
pub struct JustTyped;

pub fn hover(
    draft: &Draft,
    position: Position,
    as_markdown: bool,
) -> Result<Option<Hover>, JustTyped> {
    let mut context = draft.snapshot.context();
    // An earlier model still says what a name is, but its facts may be false by now.
    if !draft.is_current {
        context.stage = Stage::Syntax;
    }
    let offset = draft
        .offset_in_snapshot(draft.text.offset(position))
        .ok_or(JustTyped)?;
    let Some((span, card)) = ide::hover(&context, offset) else {
        return Ok(None);
    };
    let (kind, value) = if as_markdown {
        (MarkupKind::Markdown, card.markdown())
    } else {
        (MarkupKind::PlainText, card.plain())
    };
    let range = draft.is_current.then(|| draft.snapshot.range(span));
    Ok(Some(Hover {
        contents: HoverContents::Markup(MarkupContent { kind, value }),
        range,
    }))
}

pub fn lenses(snapshot: &Snapshot) -> Vec<CodeLens> {
    let lenses = ide::lenses(
        &snapshot.context(),
        &snapshot.diagnostics,
        snapshot.settings.lenses(),
    );
    let convert = |lens: ide::Lens| {
        let start = snapshot.range(lens.span).start;
        let name = if lens.action == Action::Trace {
            SHOW_TRACE
        } else {
            SHOW_DETAIL
        };
        let command = command(
            lens.title,
            name,
            &snapshot.uri,
            (lens.action != Action::Overview).then_some(start),
        );
        CodeLens {
            range: Range::new(start, start),
            command: Some(command),
            data: None,
        }
    };
    lenses.into_iter().map(convert).collect()
}

pub fn hints(snapshot: &Snapshot, range: Range) -> Vec<InlayHint> {
    if !snapshot.settings.hints() {
        return Vec::new();
    }
    let convert = |hint: ide::Hint| InlayHint {
        position: snapshot.text.position(hint.offset),
        label: InlayHintLabel::String(hint.label),
        tooltip: Some(InlayHintTooltip::String(hint.tooltip.into())),
        padding_left: Some(true),
        padding_right: None,
        kind: None,
        text_edits: None,
        data: None,
    };
    ide::hints(
        &snapshot.context(),
        snapshot.text.bytes(range),
        snapshot.settings.lenses(),
    )
    .into_iter()
    .map(convert)
    .collect()
}
