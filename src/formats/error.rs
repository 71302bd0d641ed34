//! Why a file cannot be read.

use super::Span;
use super::limits::MAX_BYTES;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// The bytes could not be had, unpacked or decoded.
    Unreadable,
    /// The file is something else, such as a BPMN diagram.
    NotANet,
    /// The file breaks the rules of its own format.
    Malformed,
    /// The net is more than a place/transition net with guards.
    Unsupported,
    TooLarge,
    /// The caller's budget ended while colours were unfolded.
    OutOfTime,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    pub kind: ErrorKind,
    pub span: Option<Span>,
    pub message: String,
    pub help: Option<String>,
}

impl Error {
    pub(super) fn new(kind: ErrorKind, message: impl Into<String>) -> Error {
        Error {
            kind,
            span: None,
            message: message.into(),
            help: None,
        }
    }

    pub(super) fn malformed(span: Span, message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Malformed, message).at(span)
    }

    pub(super) fn unsupported(span: Span, message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Unsupported, message).at(span)
    }

    pub(super) fn not_a_net(what: &str) -> Error {
        Error::new(ErrorKind::NotANet, format!("pnet does not read this format: it is {what}"))
            .help("pnet reads PNML and the files of Tina, TAPAAL, GreatSPN's editor, Woflan, LoLA, APT and Petrinizer")
    }

    pub(super) fn too_many(span: Span, limit: usize, what: &str) -> Error {
        Error::new(
            ErrorKind::TooLarge,
            format!("the file is past the limit of {limit} {what}"),
        )
        .at(span)
    }

    pub(super) fn too_many_bytes(subject: &str) -> Error {
        Error::new(
            ErrorKind::TooLarge,
            format!(
                "{subject} is larger than the limit of {} MiB",
                MAX_BYTES >> 20
            ),
        )
    }

    pub(super) fn at(self, span: Span) -> Error {
        Error {
            span: Some(span),
            ..self
        }
    }

    pub(super) fn help(self, help: impl Into<String>) -> Error {
        Error {
            help: Some(help.into()),
            ..self
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// A piece of the file for a message: in backticks, on one line, and short.
pub(super) fn quote(text: &str) -> String {
    const SHOWN: usize = 80;
    let shown: String = text
        .chars()
        .take(SHOWN)
        .map(|c| if c.is_control() { ' ' } else { c })
        .collect();
    format!(
        "`{shown}{}`",
        if text.chars().nth(SHOWN).is_some() {
            "…"
        } else {
            ""
        }
    )
}
