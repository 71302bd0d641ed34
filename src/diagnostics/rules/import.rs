//! What stands in the way of reading another tool's file.

use super::text;
use crate::diagnostics::{Context, Diagnostic, Findings, Level, Rule, Source, Stage};
use crate::formats::{Error, ErrorKind};
use crate::model::{FileId, Span};

pub static NOT_A_NET: Rule = Rule {
    code: "not-a-net",
    level: Level::Error,
    stage: Stage::Syntax,
    check: |_, _| {},
    summary: "The file holds something other than a Petri net",
    page: "A file is known by its content, not by its ending. The message says what it seems to be, such as BPMN.",
};

pub static UNSUPPORTED_NET: Rule = Rule {
    code: "unsupported-net",
    level: Level::Error,
    stage: Stage::Syntax,
    check: |_, _| {},
    summary: "The net is more than a place/transition net with guards",
    page: "
Reset arcs, guards on data and the like change what a net can do, so they are never dropped in silence.
Where the underlying net still makes sense, `--lossy` takes it.
",
};

pub static PARTIAL_IMPORT: Rule = Rule {
    code: "partial-import",
    level: Level::Warning,
    stage: Stage::Syntax,
    check,
    summary: "The net that was read is not all that the file says",
    page: "
Time intervals are ignored, a workflow was given its first token, `--lossy` dropped a construct, or the file holds other
nets too, of which `--net` chooses one. The verdicts are about the net that was read, and may not hold for the original.
",
};

fn check(context: &Context, found: &mut Findings) {
    let Source::Imported(imported) = context.source else {
        return;
    };
    for note in &imported.notes {
        found.push(Diagnostic::new(
            &PARTIAL_IMPORT,
            Span::new(FileId::ROOT, note.span.clone()),
            &note.message,
        ));
    }
}

pub fn import_error(error: Error) -> Diagnostic {
    let rule = match error.kind {
        ErrorKind::Unreadable => &text::UNREADABLE_FILE,
        ErrorKind::NotANet => &NOT_A_NET,
        ErrorKind::Malformed => &text::SYNTAX_ERROR,
        ErrorKind::Unsupported => &UNSUPPORTED_NET,
        ErrorKind::TooLarge | ErrorKind::OutOfTime => &text::LIMIT_EXCEEDED,
    };
    let mut diagnostic = Diagnostic::new(
        rule,
        Span::new(FileId::ROOT, error.span.unwrap_or_default()),
        error.message,
    );
    diagnostic.help = error.help;
    // The file is not at fault.
    if error.kind == ErrorKind::OutOfTime {
        diagnostic.level = Level::Info;
    }
    diagnostic
}
