//! A diagnostic for the terminal, with the lines that it is about.

use crate::diagnostics::wording::{Names, printable};
use crate::diagnostics::{Diagnostic, Level, Related};
use crate::ide::{Lines, Unit};
use crate::model::{FileId, Span};
use crate::net::IdVec;
use annotate_snippets::{AnnotationKind, Group, Origin, Renderer, Snippet};
use std::cell::OnceCell;
use std::ops::Range;

/// A line longer than this, as in XML without line ends, is cited and not shown.
const LONGEST_LINE: usize = 1000;
/// Spans further apart than this many bytes get separate excerpts, so that none costs much.
const FURTHEST: usize = 1 << 16;

/// The texts that spans point into, with their names.
pub struct Files<'a>(IdVec<FileId, (String, &'a str, OnceCell<Lines>)>);

/// Lines and columns count from 1, and columns count characters.
#[derive(serde::Serialize)]
pub struct Place<'a> {
    pub file: &'a str,
    pub line: usize,
    pub column: usize,
    pub end_line: usize,
    pub end_column: usize,
}

impl<'a> Files<'a> {
    pub fn new(files: impl IntoIterator<Item = (String, &'a str)>) -> Self {
        Files(
            files
                .into_iter()
                .map(|(name, text)| (name, text, OnceCell::new()))
                .collect(),
        )
    }

    pub fn locate(&self, span: Span) -> Place<'_> {
        let (file, text, lines) = self.get(span.file);
        let [start, end] =
            [span.start, span.end].map(|offset| lines.position(text, offset as usize, Unit::Char));
        Place {
            file,
            line: start.0 + 1,
            column: start.1 + 1,
            end_line: end.0 + 1,
            end_column: end.1 + 1,
        }
    }

    fn get(&self, file: FileId) -> (&str, &'a str, &Lines) {
        let (name, text, lines) = &self.0[file];
        (name, text, lines.get_or_init(|| Lines::new(text)))
    }

    /// The line on which a span starts.
    fn line(&self, span: Span) -> Range<usize> {
        let (_, text, lines) = self.get(span.file);
        lines.range(text, lines.line_of(span.start as usize))
    }
}

pub fn wants_colour(is_terminal: bool) -> bool {
    is_terminal && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

pub fn render(files: &Files, diagnostic: &Diagnostic, styled: bool) -> String {
    render_with_trace(files, diagnostic, None, styled)
}

/// With names, a trace that is too long for its note is also listed, a step to a line.
pub fn render_with_trace(
    files: &Files,
    diagnostic: &Diagnostic,
    names: Option<Names>,
    styled: bool,
) -> String {
    use annotate_snippets::Level as Shown;
    let level = match diagnostic.level {
        Level::Error => Shown::ERROR,
        Level::Warning => Shown::WARNING,
        Level::Info => Shown::INFO,
        Level::Hint | Level::Off => Shown::HELP.with_name("hint"),
    };
    let mut group = Group::with_title(
        level
            .primary_title(&diagnostic.message)
            .id(diagnostic.rule.code),
    );
    let mut marks: Vec<_> = diagnostic
        .related
        .iter()
        .map(
            |Related {
                 span,
                 message: label,
             }| (*span, Some(label.as_str())),
        )
        .collect();
    if marks.iter().all(|&(span, _)| span != diagnostic.span) {
        marks.push((diagnostic.span, None));
    }
    marks.sort_by_key(|&(span, _)| span);
    let is_short = |span| files.line(span).len() <= LONGEST_LINE;
    let is_near = |a: Span, b: Span| {
        a.file == b.file && ((b.start - a.start) as usize) < FURTHEST && is_short(a) && is_short(b)
    };
    let mut clusters: Vec<_> = marks.chunk_by(|a, b| is_near(a.0, b.0)).collect();
    clusters.sort_by_key(|cluster| cluster.iter().all(|&(span, _)| span != diagnostic.span));
    for cluster in clusters {
        let first = cluster[0].0;
        let place = files.locate(cluster[0].0);
        let (name, text, _) = files.get(first.file);
        group = if text.is_empty() {
            group.element(Origin::path(printable(name)))
        } else if !is_short(first) {
            group.element(
                Origin::path(printable(name))
                    .line(place.line)
                    .char_column(place.column),
            )
        } else {
            let shown = files.line(first).start..files.line(cluster[cluster.len() - 1].0).end;
            let annotations = cluster.iter().map(|&(span, label)| {
                let kind = if span == diagnostic.span {
                    AnnotationKind::Primary
                } else {
                    AnnotationKind::Context
                };
                let within =
                    |offset: u32| (offset as usize).min(files.line(span).end) - shown.start;
                kind.span(within(span.start)..within(span.end)).label(label)
            });
            let snippet = Snippet::source(&text[shown.clone()])
                .path(printable(name))
                .line_start(place.line);
            group.element(snippet.annotations(annotations))
        };
    }
    let long = names
        .zip(diagnostic.run.as_ref())
        .filter(|(names, run)| names.cuts_short(run));
    let steps = long.map(|(names, run)| {
        let (title, lines) = names.step_by_step(run);
        format!("{title}\n{}", lines.join("\n"))
    });
    let notes = diagnostic
        .notes
        .iter()
        .chain(&steps)
        .map(|note| Shown::NOTE.message(note));
    let group = group
        .elements(notes)
        .elements(diagnostic.help.iter().map(|help| Shown::HELP.message(help)));
    if styled {
        Renderer::styled()
    } else {
        Renderer::plain()
    }
    .render(&[group])
}
