//! What is wrong with a net, in the user's terms, and how to mend it. Knows no protocol.
//!
//! To add a rule: a file in `rules/` with its check, manual page and tests, and a line in
//! [`RULES`]. To add a code action that needs no diagnostic: a function in [`fixes::ACTIONS`].

mod aim;
mod context;
mod diagnostic;
pub mod fixes;
mod judge;
mod manual;
mod rules;
mod source;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod timeline;
mod trial;
pub mod wording;

use aim::Aim;
pub use context::{Context, Stage};
pub use diagnostic::{Diagnostic, Level, Related, Run, SILENCES};
pub use manual::manual;
pub use rules::{RULES, composition_code, import_error, standing, undecided};
pub use source::Source;
pub use trial::Trials;

use crate::syntax;
use std::collections::BTreeMap;

/// The levels that the user has set, by code.
pub type Levels = BTreeMap<&'static str, Level>;

pub struct Rule {
    pub code: &'static str,
    pub level: Level,
    /// The first stage at which it may have the facts that it needs.
    stage: Stage,
    check: fn(&Context, &mut Findings),
    /// One line, for lists.
    pub summary: &'static str,
    /// Markdown. Its first example must raise the code, and any later one must not.
    pub page: &'static str,
}

impl Rule {
    /// Whether it needs no analysis.
    pub fn is_about_text(&self) -> bool {
        self.stage == Stage::Syntax
    }

    /// Whether the code means that there is no net to analyse, so that it cannot be silenced.
    pub fn is_fixed(&self) -> bool {
        self.stage == Stage::Syntax && self.level == Level::Error
    }
}

/// The rule with this code, or a message that says there is none.
pub fn rule(code: &str) -> Result<&'static Rule, String> {
    RULES
        .iter()
        .copied()
        .find(|rule| rule.code == code)
        .ok_or_else(|| {
            let guess = nearest_code(code).map(|near| format!("did you mean `{near}`?"));
            format!(
                "there is no code {}; {}",
                wording::code(code),
                guess.unwrap_or("`pnet explain` lists them".into())
            )
        })
}

fn nearest_code(code: &str) -> Option<&'static str> {
    syntax::nearest(code, RULES.iter().map(|rule| rule.code))
}

/// Every diagnostic that the facts so far support, in the order of the text. Lesser ones come last.
///
/// A text with errors gets those alone: its net is not the one that the user means.
pub fn check(context: &Context) -> Vec<Diagnostic> {
    /// Only the first few diagnostics get their help tried, since each trial costs an analysis.
    const MOST_REMEDIES: usize = 6;
    let mut found = findings(context);
    let with_remedy = found
        .iter_mut()
        .filter(|diagnostic| diagnostic.has_remedy() && context.stage >= Stage::Done);
    for diagnostic in with_remedy.take(MOST_REMEDIES) {
        diagnostic.try_remedies(context);
    }
    found
}

/// The diagnostics, without the help that needs a trial.
fn findings(context: &Context) -> Vec<Diagnostic> {
    let stage = if context.source.is_complete() {
        context.stage
    } else {
        Stage::Syntax
    };
    let mut found = Findings {
        context,
        list: Vec::new(),
    };
    for rule in RULES
        .iter()
        .filter(|rule| rule.stage <= stage && context.is_on(rule))
    {
        (rule.check)(context, &mut found);
    }
    found
        .list
        .sort_by_key(|diagnostic| (diagnostic.is_lesser, diagnostic.span));
    found.list
}

/// The diagnostics so far. Rules run causes first, so a later one can find its cause here.
struct Findings<'a> {
    context: &'a Context<'a>,
    list: Vec<Diagnostic>,
}

impl Findings<'_> {
    /// Adds a diagnostic at the level that the user wants, unless it is allowed.
    fn push(&mut self, mut diagnostic: Diagnostic) {
        if self.context.allows_any(diagnostic.rule, &diagnostic.nodes) {
            return;
        }
        if let Some(&level) = self
            .context
            .levels
            .get(diagnostic.rule.code)
            .filter(|_| !diagnostic.is_consequence)
        {
            diagnostic.level = level;
        }
        if self.context.source.ignores_time() && !rules::is_timeless(diagnostic.rule) {
            diagnostic.message += ", if time is ignored";
        }
        self.list.push(diagnostic);
    }

    /// The level that the user wants for a rule.
    fn level_of(&self, rule: &Rule) -> Level {
        self.context
            .levels
            .get(rule.code)
            .copied()
            .unwrap_or(rule.level)
    }

    /// A warning or error of one of the `causes` that reports a fault of the `absorbed` rule too,
    /// and so takes its level if that is higher. One that the user has silenced or lowered explains
    /// nothing, so that no fault is hidden with it.
    fn absorb(
        &mut self,
        absorbed: &Rule,
        causes: &[&Rule],
        explains: impl Fn(&Diagnostic) -> bool,
    ) -> Option<&mut Diagnostic> {
        let level = self.level_of(absorbed);
        let cause = self.list.iter_mut().find(|earlier| {
            earlier.level >= Level::Warning
                && causes.iter().any(|rule| rule.code == earlier.rule.code)
                && explains(earlier)
        })?;
        cause.level = cause.level.max(level);
        Some(cause)
    }
}

#[cfg(test)]
mod tests {
    use super::testing::{codes, with_levels};
    use super::*;

    const STARVED: &str = "place a, b\ntransition t: a -> b\n";

    #[test]
    fn a_half_typed_line_gets_its_error_and_no_warning() {
        assert_eq!(
            codes("place a = 1, b\ntransition t: a -> b +\ntransition u: b -> a\n"),
            ["syntax-error"]
        );
    }

    #[test]
    fn allow_silences_a_code_for_its_nodes_or_for_the_file() {
        let two = format!("{STARVED}place c\ntransition u: c -> b\n");
        assert_eq!(codes(&two), ["dead-transition"; 2]);
        assert_eq!(
            codes(&format!("{two}allow dead-transition: u")),
            ["dead-transition"]
        );
        assert_eq!(codes(&format!("{two}allow dead-transition")), [""; 0]);
    }

    #[test]
    fn a_level_can_be_raised_or_turned_off() {
        let levels = |level| with_levels(STARVED, &Levels::from([("dead-transition", level)]));
        assert_eq!(levels(Level::Error)[0].level, Level::Error);
        assert!(levels(Level::Off).is_empty());
    }
}
