//! The report on one net, as text or JSON.

mod design;
mod json;
mod text;
mod writer;

use super::{Lines, summary};
use crate::analysis::{Facts, Property, Question, Reason, Verdict};
use crate::diagnostics::wording::{self, Names};
use crate::diagnostics::{Context, Levels, Source, Stage};
use crate::driver::Scope;
use crate::model::{Assertion, FileId};
use crate::net::{Claim, NamedNet, PlaceId};
use std::io::Write;

pub struct Report<'a> {
    pub source: Source<'a>,
    pub facts: &'a Facts,
    /// What was asked for. Nothing else is shown.
    pub scope: Scope,
}

impl<'a> Report<'a> {
    pub fn write_json(&self, out: &mut dyn Write) -> std::io::Result<()> {
        let changed = match self.source.ignores_time() {
            true => Some(self.facts.whatever_the_time(&self.source.problem())),
            false => self.with_implicit_places(),
        };
        let facts = changed.as_ref().unwrap_or(self.facts);
        json::write(&Report { facts, ..*self }, out)
    }

    pub fn write_text(&self, out: &mut dyn Write) -> std::io::Result<()> {
        let described = self.with_implicit_places();
        let facts = described.as_ref().unwrap_or(self.facts);
        text::write(&Report { facts, ..*self }, out)
    }

    /// The parts of the report that more time might fill in.
    pub fn left_open(&self) -> Vec<String> {
        let facts = self.facts;
        let is_late = |verdict: &Verdict| *verdict == Verdict::Unknown(Reason::Budget);
        let verdicts = summary::behaviour(facts)
            .into_iter()
            .chain(summary::structure(facts));
        let verdicts = verdicts.filter(|(_, verdict)| is_late(verdict));
        let mut parts: Vec<String> = verdicts.map(|(name, _)| format!("`{name}`")).collect();
        let others = [
            ("some assertions", facts.claims.iter().any(is_late)),
            (
                "which places are implicit",
                facts.places.iter().any(|it| is_late(&it.implicit)),
            ),
            (
                "which transitions are live",
                facts.transitions.iter().any(|it| is_late(&it.live)),
            ),
            (
                "some exact bounds",
                facts.places.iter().any(|it| it.bound.is_none()),
            ),
        ];
        parts.extend(
            others
                .into_iter()
                .filter(|&(_, is_open)| is_open)
                .map(|(part, _)| part.into()),
        );
        parts
    }

    fn with_implicit_places(&self) -> Option<Facts> {
        let has_some = !self.facts.lemmas.verdicts.is_empty();
        has_some.then(|| self.facts.reported(&self.source.problem()))?
    }

    /// For soundness, the node or the token that is in the way.
    fn why_not_applicable(&self, question: Question) -> Option<String> {
        let is_soundness = match question {
            Question::Claim(index) => self.source.assertions()[index].claim == Claim::Sound,
            other => other == Property::Sound.into(),
        };
        let reason = Reason::NotApplicable;
        let is_out = is_soundness && self.facts[question] == Verdict::Unknown(reason);
        let obstacle = is_out.then(|| self.source.why_no_workflow())??;
        Some(format!("{}: {obstacle}", wording::reason(reason)))
    }

    fn shows(&self, section: Scope) -> bool {
        self.scope == section
            || matches!(
                self.scope,
                Scope::Report | Scope::Everything | Scope::Verdicts
            )
    }

    fn named(&self) -> &'a NamedNet {
        self.source.drawn()
    }

    /// In the order of the text.
    fn places(&self) -> Vec<PlaceId> {
        match self.source.model() {
            Some(model) => model.places_as_declared.clone(),
            None => self.named().net.places().collect(),
        }
    }

    fn names(&self) -> Names<'a> {
        self.source.names()
    }

    /// For each assertion, its line in the first file or in its property file.
    fn lines_of_assertions(&self) -> Vec<usize> {
        let assertions = self.source.assertions();
        let model = self.source.model().filter(|_| !assertions.is_empty());
        let lines = Lines::new(model.map_or("", |model| model.files[FileId::ROOT].tree.text()));
        let line = |each: &Assertion| match (&each.listed, model) {
            (Some(listed), _) => listed.line,
            (None, Some(model)) => {
                lines.line_of(model.in_root(each.span, each.instance).start as usize) + 1
            }
            (None, None) => 0,
        };
        assertions.iter().map(line).collect()
    }

    /// The id of an assertion in its property file.
    fn id_of(&self, assertion: usize) -> Option<&'a str> {
        self.source.assertions()[assertion]
            .listed
            .as_ref()?
            .id
            .as_deref()
    }

    fn with_context<T>(&self, look: impl FnOnce(&Context) -> T) -> T {
        look(&Context::new(
            self.source,
            self.facts,
            Stage::Details,
            &Levels::new(),
        ))
    }
}
