//! The report on one net, as text or JSON.

mod design;
mod json;
mod text;
mod writer;

use super::Lines;
use crate::analysis::Facts;
use crate::diagnostics::wording::Names;
use crate::diagnostics::{Context, Levels, Source, Stage};
use crate::driver::Scope;
use crate::model::{Assertion, FileId};
use crate::net::{NamedNet, PlaceId};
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

    fn with_implicit_places(&self) -> Option<Facts> {
        let has_some = !self.facts.lemmas.verdicts.is_empty();
        has_some.then(|| self.facts.reported(&self.source.problem()))?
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
