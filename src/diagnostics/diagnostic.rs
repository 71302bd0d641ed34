//! One finding, with all that an editor or a terminal shows of it.

use super::fixes::{Fix, Refusal};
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
    /// The codes of the consequences that it reports in place of diagnostics of their own.
    pub covers: Vec<&'static str>,
    /// The counterexample.
    pub run: Option<Run>,
    /// Whether the help speaks of a fix, which must then be there.
    pub promises_fix: bool,
    /// A fix is worked out only when it is first asked for.
    offers: Vec<Box<LazyFix>>,
    fixes: OnceLock<Vec<Result<Fix, Refusal>>>,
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

type LazyFix = dyn Fn(&Context, &Diagnostic) -> Result<Fix, Refusal> + Send + Sync;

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
            covers: Vec::new(),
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
        self.offer_or_refuse(move |context, _| fix(context).ok_or(Refusal::Silent));
    }

    pub(super) fn offer_or_refuse(
        &mut self,
        fix: impl Fn(&Context, &Diagnostic) -> Result<Fix, Refusal> + Send + Sync + 'static,
    ) {
        self.offers.push(Box::new(fix));
    }

    /// Puts the fix that was offered last before all others.
    pub(super) fn prefer_last_offer(&mut self) {
        self.offers.rotate_right(1);
    }

    /// Works out one fix after another, the preferred one first. One that changes behaviour is
    /// refused unless it mends the fault.
    pub fn attempts<'a>(
        &'a self,
        context: &'a Context,
    ) -> impl Iterator<Item = Result<Fix, Refusal>> + 'a {
        self.offers.iter().map(move |offer| {
            let fix = offer(context, self)?;
            let mends = |model| {
                fix.result(model)
                    .is_some_and(|after| context.is_mended(Source::Model(&after), Some(self)))
            };
            let works = fix.is_safe || fix.is_tried || context.source.model().is_some_and(mends);
            if works { Ok(fix) } else { Err(Refusal::Silent) }
        })
    }

    /// All attempts. They are kept for the next request, unless this one is cancelled.
    pub fn offered(&self, context: &Context) -> &[Result<Fix, Refusal>] {
        if let Some(known) = self.fixes.get() {
            return known;
        }
        let attempts: Vec<_> = self.attempts(context).collect();
        if context
            .trials
            .as_ref()
            .is_some_and(|trials| trials.budget.is_cancelled())
        {
            return &[];
        }
        debug_assert!(
            !self.promises_fix || attempts.iter().any(Result::is_ok),
            "no fix for: {}",
            self.full_message()
        );
        self.fixes.get_or_init(|| attempts)
    }

    pub fn fixes(&self, context: &Context) -> impl Iterator<Item = &Fix> + use<'_> {
        self.offered(context).iter().flatten()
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
