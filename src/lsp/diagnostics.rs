//! Diagnostics in the protocol's terms.

use super::snapshot::Snapshot;
use crate::diagnostics::{Diagnostic, Level, Related};
use crate::model::{FileId, Span};
use tower_lsp_server::ls_types::{
    self, DiagnosticRelatedInformation, DiagnosticSeverity, DiagnosticTag, NumberOrString,
    PublishDiagnosticsParams,
};

/// A longer trace is listed by `pnet/traces` only.
const MAX_STEPS: usize = 20;

pub fn params(snapshot: &Snapshot) -> PublishDiagnosticsParams {
    let diagnostics = snapshot
        .diagnostics
        .iter()
        .map(|diagnostic| convert(snapshot, diagnostic))
        .collect();
    PublishDiagnosticsParams::new(snapshot.uri.clone(), diagnostics, Some(snapshot.version))
}

/// Where a diagnostic shows in the document. An error in a used file shows on the `use`.
pub fn site(diagnostic: &Diagnostic) -> Span {
    let mut spans = std::iter::once(diagnostic.span)
        .chain(diagnostic.related.iter().rev().map(|related| related.span));
    spans
        .find(|span| span.file == FileId::ROOT)
        .unwrap_or_default()
}

pub fn convert(snapshot: &Snapshot, diagnostic: &Diagnostic) -> ls_types::Diagnostic {
    let site = site(diagnostic);
    let source = snapshot.source();
    let mut message = diagnostic.full_message();
    let mut related = diagnostic.related.clone();
    if site != diagnostic.span {
        message.insert_str(0, "in a file that this uses: ");
        related.retain(|related| related.span != site);
        related.insert(
            0,
            Related {
                span: diagnostic.span,
                message: diagnostic.message.clone(),
            },
        );
    }
    let steps = diagnostic
        .run
        .iter()
        .filter(|run| run.steps.len() <= MAX_STEPS)
        .flat_map(|run| run.steps.iter().zip(1..));
    related.extend(steps.map(|(&step, number)| Related {
        span: source.declaration(step),
        message: format!("step {number}: {} fires", source.names().one(step)),
    }));
    let related =
        related
            .into_iter()
            .map(|Related { span, message }| DiagnosticRelatedInformation {
                location: snapshot.location(span),
                message,
            });
    ls_types::Diagnostic {
        range: snapshot.range(site),
        severity: Some(match diagnostic.level {
            Level::Error => DiagnosticSeverity::ERROR,
            Level::Warning => DiagnosticSeverity::WARNING,
            Level::Info => DiagnosticSeverity::INFORMATION,
            Level::Hint | Level::Off => DiagnosticSeverity::HINT,
        }),
        code: Some(NumberOrString::String(diagnostic.rule.code.into())),
        source: Some("pnet".into()),
        message,
        related_information: Some(related.collect::<Vec<_>>())
            .filter(|related| !related.is_empty()),
        tags: diagnostic
            .is_faded
            .then(|| vec![DiagnosticTag::UNNECESSARY]),
        ..ls_types::Diagnostic::default()
    }
}
