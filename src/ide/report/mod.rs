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
use crate::model::FileId;
use crate::net::NamedNet;
use std::io::Write;

pub struct Report<'a> {
    pub source: Source<'a>,
    pub facts: &'a Facts,
    /// What was asked for. Nothing else is shown.
    pub scope: Scope,
}

impl<'a> Report<'a> {
    pub fn write_json(&self, out: &mut dyn Write) -> std::io::Result<()> {
        json::write(self, out)
    }

    pub fn write_text(&self, out: &mut dyn Write) -> std::io::Result<()> {
        text::write(self, out)
    }

    fn shows(&self, section: Scope) -> bool {
        self.scope == section
            || matches!(
                self.scope,
                Scope::Everything | Scope::Staged | Scope::Verdicts
            )
    }

    fn named(&self) -> &'a NamedNet {
        self.source.named()
    }

    fn names(&self) -> Names<'a> {
        self.source.names()
    }

    /// The text of each assertion, and its line in the first file.
    fn assertions(&self) -> Vec<(String, usize)> {
        let Some(model) = self
            .source
            .model()
            .filter(|model| !model.assertions.is_empty())
        else {
            return Vec::new();
        };
        let lines = Lines::new(model.files[FileId::ROOT].tree.text());
        let line = |span, instance| lines.line_of(model.in_root(span, instance).start as usize) + 1;
        model
            .assertions
            .iter()
            .map(|each| (model.assertion_text(each), line(each.span, each.instance)))
            .collect()
    }

    fn with_context<T>(&self, look: impl FnOnce(&Context) -> T) -> T {
        look(&Context::new(
            self.source,
            self.facts,
            Stage::Done,
            &Levels::new(),
        ))
    }
}
