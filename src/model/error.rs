//! What can be wrong with a text, before any analysis.

use super::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Code {
    SyntaxError,
    UnknownName,
    DuplicateName,
    /// A place where a transition is needed, a sum where a condition is, and the like.
    WrongKind,
    IndexOutOfRange,
    /// Division by zero, a number past 63 bits, negative tokens, tokens past a capacity.
    InvalidNumber,
    InvalidMerge,
    UnreadableFile,
    /// A constant, a file or a merge that depends on itself.
    CyclicDefinition,
    LimitExceeded,
}

impl Code {
    pub fn as_str(self) -> &'static str {
        match self {
            Code::SyntaxError => "syntax-error",
            Code::UnknownName => "unknown-name",
            Code::DuplicateName => "duplicate-name",
            Code::WrongKind => "wrong-kind",
            Code::IndexOutOfRange => "index-out-of-range",
            Code::InvalidNumber => "invalid-number",
            Code::InvalidMerge => "invalid-merge",
            Code::UnreadableFile => "unreadable-file",
            Code::CyclicDefinition => "cyclic-definition",
            Code::LimitExceeded => "limit-exceeded",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    pub code: Code,
    pub span: Span,
    pub message: String,
    /// Which round of a loop, or which instance, is at fault.
    pub note: Option<String>,
    pub help: Option<String>,
    /// The other places to look. For an error in a used file, the last is the `use` in the first
    /// file.
    pub related: Vec<(Span, String)>,
    /// What was probably meant, as text to put in place of `span`.
    pub replacement: Option<String>,
    pub missing: Option<Missing>,
}

/// A declaration that would make an unknown name known.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Missing {
    /// `place`, `transition` or `constant`.
    pub kind: &'static str,
    /// As source text.
    pub name: String,
    /// An empty span at which to insert `text`.
    pub at: Span,
    /// The statement, with its line end and indentation.
    pub text: String,
}

impl Error {
    pub(super) fn new(code: Code, span: Span, message: impl Into<String>) -> Error {
        let message = message.into();
        Error {
            code,
            span,
            message,
            note: None,
            help: None,
            related: Vec::new(),
            replacement: None,
            missing: None,
        }
    }

    pub(super) fn help(self, help: impl Into<String>) -> Error {
        Error {
            help: Some(help.into()),
            ..self
        }
    }

    pub(super) fn related(mut self, span: Span, label: impl Into<String>) -> Error {
        self.related.push((span, label.into()));
        self
    }
}
