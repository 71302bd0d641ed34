//! The firing sequences that an editor can list or replay.

use crate::diagnostics::wording::code;
use crate::diagnostics::{Context, Diagnostic, Run, Stage};
use crate::ide::lenses::claims_by_statement;
use crate::model::Span;
use crate::net::Claim;

pub struct Trace {
    /// The code of the diagnostic that it comes from, or `witness`.
    pub code: &'static str,
    pub title: String,
    pub span: Span,
    pub run: Run,
}

/// The counterexamples of the diagnostics, and the witness of each proved assertion that asks for
/// some run.
pub fn traces(context: &Context, diagnostics: &[Diagnostic]) -> Vec<Trace> {
    let of_diagnostic = |found: &Diagnostic| {
        Some(Trace {
            code: found.rule.code,
            title: found.message.clone(),
            span: found.span,
            run: found.run.clone()?,
        })
    };
    let mut traces: Vec<_> = diagnostics.iter().filter_map(of_diagnostic).collect();
    if let Some(model) = context
        .source
        .model()
        .filter(|model| model.is_complete() && context.stage >= Stage::Done)
    {
        traces.extend(
            claims_by_statement(model)
                .into_values()
                .filter_map(|claims| {
                    let assertion = &model.assertions[claims[0]];
                    let verdict = &context.facts.claims[claims[0]];
                    let run = Run::of(verdict).filter(|_| {
                        verdict.holds()
                            && matches!(assertion.claim, Claim::Reachable(_) | Claim::Temporal(..))
                    })?;
                    let title = format!("{} holds", code(&model.assertion_text(assertion)));
                    Some(Trace {
                        code: "witness",
                        title,
                        span: assertion.span,
                        run,
                    })
                }),
        );
    }
    traces
}
