//! One finding, with all that an editor or a terminal shows of it.

use super::fixes::{Fix, Refusal};
use super::{Aim, Context, Rule};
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
    /// Whether a graver fault of the same kind should be read, and mended, first.
    pub is_lesser: bool,
    /// The codes of the consequences that it reports in place of diagnostics of their own.
    pub covers: Vec<&'static str>,
    /// The counterexample.
    pub run: Option<Run>,
    /// Whether the help speaks of a fix, which must then be there.
    pub promises_fix: bool,
    /// A fix is worked out only when it is first asked for.
    offers: Vec<Offer>,
    attempts: OnceLock<Vec<Attempt>>,
    remedies: Vec<Remedy>,
}

struct Offer {
    /// The code of the fault that it mends: the diagnostic's own, or one that this covers.
    code: &'static str,
    work_out: Box<LazyFix>,
}

/// In place of a code, for an offer that silences the diagnostic and mends nothing.
pub const SILENCES: &str = "allow";

/// What has come of an offer.
pub struct Attempt {
    pub code: &'static str,
    pub outcome: Result<Fix, Refusal>,
}

/// Help that is given only if the change that it describes mends the fault.
struct Remedy {
    help: String,
    aim: Aim,
    change: Box<Change>,
}

/// Another place in the text that a diagnostic points to.
#[derive(Clone, Debug)]
pub struct Related {
    pub span: Span,
    pub message: String,
}

type Change = dyn Fn(&NamedNet) -> Option<NamedNet> + Send + Sync;

type LazyFix = dyn Fn(&Context) -> Result<Fix, Refusal> + Send + Sync;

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
            is_lesser: false,
            covers: Vec::new(),
            run: None,
            promises_fix: false,
            offers: Vec::new(),
            attempts: OnceLock::new(),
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

    pub(super) fn offer(
        &mut self,
        fix: impl Fn(&Context) -> Result<Fix, Refusal> + Send + Sync + 'static,
    ) {
        self.offer_for(self.rule.code, fix);
    }

    /// Offers a fix for a fault that this diagnostic covers, and which may leave its own.
    pub(super) fn offer_for(
        &mut self,
        code: &'static str,
        fix: impl Fn(&Context) -> Result<Fix, Refusal> + Send + Sync + 'static,
    ) {
        self.offers.push(Offer {
            code,
            work_out: Box::new(fix),
        });
    }

    /// Puts the fix that was offered last before all others.
    pub(super) fn prefer_last_offer(&mut self) {
        self.offers.rotate_right(1);
    }

    /// Works out one fix after another for the fault with this code, the preferred one first. A fix
    /// for a cause is also one for what that covers.
    pub fn attempts_for<'a>(
        &'a self,
        code: &'a str,
        context: &'a Context,
    ) -> impl Iterator<Item = Result<Fix, Refusal>> + 'a {
        let is_meant = self.rule.code == code || self.covers.contains(&code);
        let offers = self.offers.iter();
        let offers =
            offers.filter(move |offer| is_meant && [code, self.rule.code].contains(&offer.code));
        offers.map(|offer| (offer.work_out)(context))
    }

    /// All attempts. They are kept for the next request, unless this one is cancelled.
    pub fn offered(&self, context: &Context) -> &[Attempt] {
        let attempt = |offer: &Offer| Attempt {
            code: offer.code,
            outcome: (offer.work_out)(context),
        };
        let all = || self.offers.iter().map(attempt).collect();
        let Some(attempts) = context.kept(&self.attempts, all) else {
            return &[];
        };
        debug_assert!(
            !self.promises_fix || attempts.iter().any(|attempt| attempt.outcome.is_ok()),
            "no fix for: {}",
            self.full_message()
        );
        attempts
    }

    /// Why it has no fix. A warning on the net that has none always has a reason.
    pub fn reasons(&self, context: &Context) -> Vec<String> {
        let attempts = self.offered(context);
        let is_owed = self.level >= Level::Warning && !self.rule.is_about_text();
        let mends = |attempt: &Attempt| attempt.outcome.is_ok() && attempt.code != SILENCES;
        if !is_owed || context.is_cancelled() || attempts.iter().any(mends) {
            return Vec::new();
        }
        Refusal::messages(
            context,
            attempts.iter().filter_map(|it| it.outcome.as_ref().err()),
        )
    }

    pub(super) fn remedy(
        &mut self,
        help: String,
        aim: Aim,
        change: impl Fn(&NamedNet) -> Option<NamedNet> + Send + Sync + 'static,
    ) {
        self.remedies.push(Remedy {
            help,
            aim,
            change: Box::new(change),
        });
    }

    pub(super) fn has_remedy(&self) -> bool {
        !self.remedies.is_empty()
    }

    /// Puts the first remedy that works before the other help.
    pub(super) fn try_remedies(&mut self, context: &Context) {
        let works = |remedy: &Remedy| {
            (remedy.change)(context.source.drawn())
                .is_some_and(|net| context.is_cured_by(net, &remedy.aim))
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
