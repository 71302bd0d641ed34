//! All that is known of one version of a document. It never changes, so a request needs no lock.

use super::document::Document;
use super::text::Text;
use crate::algebra::Budget;
use crate::analysis::Facts;
use crate::diagnostics::fixes::Fix;
use crate::diagnostics::{Context, Diagnostic, Source, Stage, Trials};
use crate::formats::{self, Imported};
use crate::ide::Unit;
use crate::ide::settings::Settings;
use crate::model::{FileId, Model, Span};
use crate::net::IdVec;
use crate::syntax::Tree;
use std::sync::{Arc, OnceLock};
use tower_lsp_server::ls_types::{Location, Position, Range, Uri};

/// A version of a document, parsed and resolved.
pub struct Resolved {
    pub uri: Uri,
    pub version: i32,
    /// Counts the changes to the text, to the files that it uses and to the settings.
    pub revision: u64,
    pub text: Arc<Text>,
    /// Empty for the file of another tool.
    pub model: Model,
    pub foreign: Option<Result<Imported, formats::Error>>,
    pub settings: Settings,
    pub unit: Unit,
    /// For each of the model's files, its URI, and its text once a position in it is needed.
    pub files: IdVec<FileId, (Uri, OnceLock<Text>)>,
}

#[derive(Clone)]
pub struct Snapshot {
    pub resolved: Arc<Resolved>,
    pub stage: Stage,
    /// Empty at [`Stage::Syntax`]. If the text has errors, they are of the net without those parts.
    pub analysis: Arc<Facts>,
    /// The same for display, where it differs. It is made when it is first needed.
    pub described: Arc<OnceLock<Option<Facts>>>,
    pub diagnostics: Arc<[Diagnostic]>,
    /// The fix that inserts the cutting places, once it has been asked for.
    pub cuts: Arc<OnceLock<Option<Fix>>>,
    /// Cancelled once the net has changed.
    pub cancel: Budget,
}

/// The newest text, for requests that cannot wait for its model.
pub struct Draft {
    pub text: Arc<Text>,
    pub(super) document: Arc<Document>,
    /// The newest there is, which on a large net may be of an earlier text.
    pub snapshot: Arc<Snapshot>,
    pub is_current: bool,
}

impl std::ops::Deref for Snapshot {
    type Target = Resolved;

    fn deref(&self) -> &Resolved {
        &self.resolved
    }
}

impl Snapshot {
    /// The facts so far, if they are of the net that the user means.
    pub fn facts(&self) -> Option<&Facts> {
        (self.stage > Stage::Syntax && self.is_complete()).then_some(&self.analysis)
    }

    /// The same with the implicit places, for display.
    pub fn shown_facts(&self) -> Option<&Facts> {
        self.facts().map(|_| self.described())
    }

    fn described(&self) -> &Facts {
        let described = self
            .described
            .get_or_init(|| self.source().described(&self.analysis));
        described.as_ref().unwrap_or(&self.analysis)
    }

    /// A context in which to show what is known.
    pub fn context(&self) -> Context<'_> {
        Context::new(
            self.source(),
            self.described(),
            self.stage,
            &self.settings.levels,
        )
    }

    /// A context in which to find faults, and to try advice within this budget.
    pub fn advising(&self, budget: Budget) -> Context<'_> {
        let context = Context::new(
            self.source(),
            &self.analysis,
            self.stage,
            &self.settings.levels,
        );
        context.with_trials(Trials {
            budget,
            search: true,
            each: self.settings.budget(),
        })
    }
}

impl Resolved {
    pub fn source(&self) -> Source<'_> {
        match &self.foreign {
            Some(Ok(imported)) => Source::Imported(imported),
            _ => Source::Model(&self.model),
        }
    }

    /// Whether the text gives a net, without errors.
    pub fn is_complete(&self) -> bool {
        self.source().is_complete() && !self.is_refused()
    }

    /// Whether it is another tool's file, of which nothing could be read.
    pub fn is_refused(&self) -> bool {
        matches!(self.foreign, Some(Err(_)))
    }

    pub fn offset(&self, position: Position) -> usize {
        self.text.offset(position)
    }

    /// The range in the span's own file.
    pub fn range(&self, span: Span) -> Range {
        let other = || Text::new(self.model.files[span.file].tree.text().into(), self.unit);
        let text = if span.file == FileId::ROOT {
            &self.text
        } else {
            self.files[span.file].1.get_or_init(other)
        };
        text.range(span.range())
    }

    pub fn location(&self, span: Span) -> Location {
        Location::new(self.files[span.file].0.clone(), self.range(span))
    }
}

impl Draft {
    /// The newest text, parsed.
    pub fn tree(&self) -> Arc<Tree> {
        if self.is_current {
            self.snapshot.model.files[FileId::ROOT].tree.clone()
        } else {
            self.document.tree(&self.text)
        }
    }

    /// Where an offset of the newest text lies in the snapshot's, if the edits since left it alone.
    pub fn offset_in_snapshot(&self, offset: usize) -> Option<usize> {
        let new = self.text.as_str().as_bytes();
        let old = self.snapshot.text.as_str().as_bytes();
        if self.is_current || old.starts_with(&new[..new.len().min(offset + 1)]) {
            return Some(offset);
        }
        old.ends_with(&new[offset.saturating_sub(1)..])
            .then(|| old.len() - (new.len() - offset))
    }
}
