//! Inlay hints: a bound after each place, and a verdict after each assertion that has no lens.

use super::lenses::{by_span, claims_by_statement, is_on_statements};
use super::settings::Lenses;
use super::summary;
use crate::analysis::{Amount, PlaceFacts, StructuralBound};
use crate::diagnostics::{Context, Stage};
use crate::model::Span;
use std::ops::Range;

#[derive(Debug, PartialEq, Eq)]
pub struct Hint {
    pub offset: usize,
    pub label: String,
    pub tooltip: &'static str,
}

pub fn hints(context: &Context, within: Range<usize>, lenses: Lenses) -> Vec<Hint> {
    let model = context
        .source
        .model()
        .filter(|model| model.is_complete() && context.stage > Stage::Syntax);
    let Some(model) = model else {
        return Vec::new();
    };
    let is_shown = |span: &Span| (within.start..=within.end).contains(&span.range().end);
    let declarations = model
        .places
        .entries()
        .map(|(place, origin)| (origin.declaration, place));
    let mut hints = Vec::new();
    for (span, places) in by_span(declarations.filter(|&(span, _)| is_shown(&span))) {
        let bounds: Vec<_> = places
            .iter()
            .map(|&place| least_bound(&context.facts.places[place]))
            .collect();
        let (label, tooltip) = match bounds.iter().flatten().max() {
            Some(Amount::Unbounded) => ("unbounded".into(), "It can hold any number of tokens"),
            Some(Amount::Finite(most)) if !bounds.contains(&None) => {
                (format!("max {most}"), "It never holds more tokens")
            }
            _ => continue,
        };
        hints.push(Hint {
            offset: span.range().end,
            label,
            tooltip,
        });
    }
    for (span, claims) in claims_by_statement(model) {
        if is_shown(&span) && context.stage >= Stage::Done && !is_on_statements(model, lenses) {
            let label = summary::worst_claims(context.facts, &claims).0.into();
            hints.push(Hint {
                offset: span.range().end,
                label,
                tooltip: "Hover on `assert` for the reason",
            });
        }
    }
    hints.sort_by_key(|hint| hint.offset);
    hints
}

/// The best that is proved. To have no structural bound is no proof of being unbounded.
fn least_bound(facts: &PlaceFacts) -> Option<Amount> {
    let structural = facts
        .structural_bound
        .as_ref()
        .map(StructuralBound::amount)
        .filter(|bound| *bound != Amount::Unbounded);
    facts
        .bound
        .clone()
        .or_else(|| facts.at_most.clone().map(Amount::Finite))
        .or(structural)
}

#[cfg(test)]
mod tests {
    use crate::diagnostics::testing::analysed;

    #[test]
    fn hints_follow_declarations_and_assertions() {
        let mut text =
            "place a = 2, b[0..2], log\ntransition t: a -> b[0] + log\ntransition u: b[0] -> a\nassert a >= 1"
                .to_string();
        for hint in analysed(&text, |context| {
            super::hints(context, 0..usize::MAX, super::Lenses::Net)
        })
        .iter()
        .rev()
        {
            text.insert_str(hint.offset, &format!("‹{}›", hint.label));
        }
        assert!(
            text.starts_with("place a = 2‹max 2›, b[0..2]‹max 2›, log‹unbounded›\n")
                && text.ends_with(">= 1‹failed›"),
            "{text}"
        );
    }
}
