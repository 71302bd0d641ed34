//! One finding, with all that an editor or a terminal shows of it.

use super::fixes::Fix;
use super::{Context, Rule, Source};
use crate::analysis::{Evidence, Verdict};
use crate::model::Span;
use crate::net::{NamedNet, Node, TransitionId};
use serde::{Deserialize, Serialize};
use std::sync::OnceLock;

/// The most related locations to show. More would bury the message.
const MAX_RELATED: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Level {
    Off,
    Hint,
    #[serde(alias = "information")]
    Info,
    Warning,
    Error,
}

impl Level {
    pub fn as_str(self) -> &'static str {
        match self {
            Level::Off => "off",
            Level::Hint => "hint",
            Level::Info => "info",
            Level::Warning => "warning",
            Level::Error => "error",
        }
    }
}

pub struct Diagnostic {
    pub rule: &'static Rule,
    pub level: Level,
    pub span: Span,
    /// One line that speaks of the user's net.
    pub message: String,
    pub related: Vec<Related>,
    pub notes: Vec<String>,
    pub help: Option<String>,
    /// What the finding is about. An `allow` for any of them silences it.
    pub nodes: Vec<Node>,
    /// Whether an editor should grey the span out.
    pub is_faded: bool,
    /// Whether this is a hint beside the warning on its cause, whatever the code's level.
    pub is_consequence: bool,
    /// The counterexample.
    pub run: Option<Run>,
    /// Whether the help speaks of a fix, which must then be there.
    pub promises_fix: bool,
    /// A fix is worked out only when it is first asked for.
    offers: Vec<Box<LazyFix>>,
    fixes: OnceLock<Vec<Fix>>,
    remedies: Vec<Remedy>,
}

/// Help that is given only if the change that it describes mends the fault.
struct Remedy {
    help: String,
    change: Box<Change>,
}

/// Another place in the text that a diagnostic points to.
#[derive(Clone, Debug)]
pub struct Related {
    pub span: Span,
    pub message: String,
}

type Change = dyn Fn(&NamedNet) -> Option<NamedNet> + Send + Sync;

type LazyFix = dyn Fn(&Context) -> Option<Fix> + Send + Sync;

/// A firing sequence from the initial marking.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Run {
    pub steps: Vec<TransitionId>,
    /// The steps from this one on can repeat for ever.
    pub cycle_start: Option<usize>,
}

impl Run {
    pub fn of(verdict: &Verdict) -> Option<Run> {
        Some(match verdict.evidence()? {
            Evidence::Pump { prefix, cycle } => Run {
                steps: [&prefix[..], &cycle[..]].concat(),
                cycle_start: Some(prefix.len()),
            },
            _ => Run {
                steps: verdict.trace()?.to_vec(),
                cycle_start: None,
            },
        })
    }
}

impl Diagnostic {
    pub(super) fn new(rule: &'static Rule, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            rule,
            level: rule.level,
            span,
            message: message.into(),
            related: Vec::new(),
            notes: Vec::new(),
            help: None,
            nodes: Vec::new(),
            is_faded: false,
            is_consequence: false,
            run: None,
            promises_fix: false,
            offers: Vec::new(),
            fixes: OnceLock::new(),
            remedies: Vec::new(),
        }
    }

    /// Adds a related location, unless its span has one already.
    pub(super) fn relate(&mut self, span: Span, label: impl FnOnce() -> String) {
        if self.related.len() < MAX_RELATED && self.related.iter().all(|known| known.span != span) {
            self.related.push(Related {
                span,
                message: label(),
            });
        }
    }

    pub(super) fn offer(&mut self, fix: impl Fn(&Context) -> Option<Fix> + Send + Sync + 'static) {
        self.offers.push(Box::new(fix));
    }

    /// The preferred fix comes first. One that changes behaviour is there only if it mends the
    /// fault.
    pub fn fixes(&self, context: &Context) -> &[Fix] {
        let works = |fix: &Fix| {
            let mends = |model| {
                fix.result(model)
                    .is_some_and(|after| context.is_mended(Source::Model(&after), Some(self)))
            };
            fix.is_safe || context.source.model().is_some_and(mends)
        };
        self.fixes.get_or_init(|| {
            let fixes: Vec<Fix> = self
                .offers
                .iter()
                .filter_map(|offer| offer(context))
                .filter(works)
                .collect();
            debug_assert!(
                !self.promises_fix || !fixes.is_empty(),
                "no fix for: {}",
                self.full_message()
            );
            fixes
        })
    }

    pub(super) fn remedy(
        &mut self,
        help: String,
        change: impl Fn(&NamedNet) -> Option<NamedNet> + Send + Sync + 'static,
    ) {
        self.remedies.push(Remedy {
            help,
            change: Box::new(change),
        });
    }

    pub(super) fn has_remedy(&self) -> bool {
        !self.remedies.is_empty()
    }

    /// Puts the first remedy that works before the other help.
    pub(super) fn try_remedies(&mut self, context: &Context) {
        let works = |remedy: &Remedy| {
            (remedy.change)(context.source.named())
                .is_some_and(|net| context.is_cured_by(net, self))
        };
        if let Some(position) = self.remedies.iter().position(works) {
            let help = self.remedies.swap_remove(position).help;
            self.help = Some(
                self.help
                    .iter()
                    .fold(help, |help, other| format!("{help}; or, {other}")),
            );
        }
    }

    /// The message with its notes and help, a line each.
    pub fn full_message(&self) -> String {
        let notes = self.notes.iter().map(|note| format!("\nnote: {note}"));
        let help = self.help.iter().map(|help| format!("\nhelp: {help}"));
        std::iter::once(self.message.clone())
            .chain(notes)
            .chain(help)
            .collect()
    }
}
