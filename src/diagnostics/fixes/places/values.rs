//! Tries a fix with other values of the file's constants, and says in a comment which have passed.
//!
//! Each constant is changed alone: to one less, one more and two more.

use super::numbers::NamedIndex;
use crate::analysis::Facts;
use crate::diagnostics::wording::{self, code};
use crate::diagnostics::{Context, Source};
use crate::driver::Scope;
use crate::model::{FileId, Model, Span};
use crate::net::Net;
use crate::syntax::spell_word;
use std::cell::{OnceCell, RefCell};
use std::collections::BTreeSet;
use std::sync::Arc;

const MOST_CONSTANTS: usize = 6;
/// In the order in which they are tried, as the time may not last.
const STEPS: [i64; 3] = [1, -1, 2];

const FOUND: &str = "// Found for ";
const CHECKED: &str = "// Checked for ";

/// What comes of a fix with another value, the best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    Works,
    /// The model is at fault there, whatever the fix does.
    Moot,
    Unknown,
    /// It does no harm, and does not do its job.
    Useless,
    Breaks,
}

/// The model with one constant changed, before the fix.
pub struct Variant {
    /// An index into [`Values::constants`].
    constant: usize,
    value: i64,
    model: Model,
    facts: OnceCell<Option<Facts>>,
    /// Many guesses give the same net here.
    tried: RefCell<Vec<(Arc<Net>, Outcome)>>,
}

/// Says what comes of a fix, from the model before it and the one after.
pub type Test<'t> = &'t dyn Fn(&Variant, &Model) -> Outcome;

pub struct Values<'a> {
    /// Those that the net or an assertion depends on, with their present values.
    pub constants: Vec<(&'a str, i64)>,
    pub indices: Vec<NamedIndex>,
    variants: Vec<Variant>,
}

impl Variant {
    /// Looks at the analysis of the model before the fix. `None` if there is no time for one.
    pub fn before<T>(&self, context: &Context, look: impl FnOnce(&Context) -> T) -> Option<T> {
        let source = Source::Model(&self.model);
        let facts = self
            .facts
            .get_or_init(|| context.analyse(&source.problem(), Scope::Diagnostics));
        Some(look(&context.about(source, facts.as_ref()?)))
    }

    pub fn model(&self) -> &Model {
        &self.model
    }

    fn outcome(&self, text: &str, test: Test) -> Outcome {
        let after = self.model.with_text(text);
        if !after.is_complete() {
            return Outcome::Breaks;
        }
        if let Some(&(_, known)) = self
            .tried
            .borrow()
            .iter()
            .find(|(net, _)| *net == after.net.net)
        {
            return known;
        }
        let outcome = test(self, &after);
        self.tried.borrow_mut().push((after.net.net, outcome));
        outcome
    }
}

impl<'a> Values<'a> {
    pub fn of(context: &Context, model: &'a Model) -> Values<'a> {
        let indices = named_indices(context, model);
        let mut values = Values {
            constants: Vec::new(),
            indices,
            variants: Vec::new(),
        };
        let claims =
            |model: &Model| Vec::from_iter(model.assertions.iter().map(|it| it.claim.clone()));
        let differs =
            |other: &Model| other.net.net != model.net.net || claims(other) != claims(model);
        for (name, present) in model.own_constants() {
            if values.constants.len() == MOST_CONSTANTS || values.is_only_an_index(model, name) {
                continue;
            }
            let others = STEPS.iter().filter_map(|step| present.checked_add(*step));
            let variant = |value| Variant {
                constant: values.constants.len(),
                value,
                model: model.with_constant(name, value),
                facts: OnceCell::new(),
                tried: RefCell::default(),
            };
            let mut variants: Vec<Variant> =
                others.filter(|&value| value > 0).map(variant).collect();
            variants.retain(|variant| variant.model.is_complete());
            if variants.iter().any(|variant| differs(&variant.model)) {
                values.variants.extend(variants);
                values.constants.push((name, present));
            }
        }
        let constants = &values.constants;
        values.variants.sort_by_key(|it| {
            STEPS
                .iter()
                .position(|&step| it.value - constants[it.constant].1 == step)
        });
        values
    }

    /// Such a constant is a name, and no size.
    fn is_only_an_index(&self, model: &Model, name: &str) -> bool {
        let mut uses = model
            .constants
            .iter()
            .filter(|(span, it)| **span != it.declaration && model.text(**span) == name);
        self.indices.iter().any(|index| index.constant == name)
            && uses.all(|(&span, _)| is_whole_index(model, span))
    }

    /// One for each variant.
    pub fn outcomes(&self, text: &str, test: Test) -> Vec<Outcome> {
        self.variants
            .iter()
            .map(|variant| variant.outcome(text, test))
            .collect()
    }

    /// The outcomes of another text, if fewer of them are bad. Most texts fail on the first try.
    pub fn improvement(&self, best: &[Outcome], text: &str, test: Test) -> Option<Vec<Outcome>> {
        let mut seen = BTreeSet::new();
        let bad = self
            .variants
            .iter()
            .zip(best)
            .filter(|&(_, &outcome)| outcome > Outcome::Unknown);
        let firsts: Vec<_> = bad
            .filter(|(variant, _)| seen.insert(variant.constant))
            .collect();
        let mends = |&(variant, _): &(&Variant, _)| variant.outcome(text, test) == Outcome::Works;
        let outcomes = firsts
            .iter()
            .any(mends)
            .then(|| self.outcomes(text, test))?;
        (badness(&outcomes) < badness(best)).then_some(outcomes)
    }

    /// The outcomes of a text whose bound follows a constant, if it works wherever that is changed.
    pub fn as_good(&self, best: &[Outcome], bound: &str, text: &str, test: Test) -> bool {
        let words = Vec::from_iter(crate::syntax::tokens::code(bound).map(|word| word.text));
        let is_named =
            |variant: &Variant| words.contains(&&*spell_word(self.constants[variant.constant].0));
        let mut affected = self
            .variants
            .iter()
            .zip(best)
            .filter(|(variant, _)| is_named(variant))
            .peekable();
        affected.peek().is_some()
            && affected.all(|(variant, &outcome)| {
                outcome == Outcome::Works && variant.outcome(text, test) == Outcome::Works
            })
    }

    /// The values of a constant, but the present one, that have this outcome.
    fn with(
        &self,
        constant: usize,
        outcomes: &[Outcome],
        is_meant: impl Fn(Outcome) -> bool,
    ) -> Vec<i64> {
        let all = self.variants.iter().zip(outcomes);
        let meant =
            all.filter(|&(variant, &outcome)| variant.constant == constant && is_meant(outcome));
        meant.map(|(variant, _)| variant.value).collect()
    }

    /// The lines that say for which values the fix was checked.
    pub fn comment(&self, outcomes: &[Outcome]) -> Vec<String> {
        let mut general = Vec::new();
        let mut particular = Vec::new();
        for (constant, &(name, present)) in self.constants.iter().enumerate() {
            let mut passed = self.with(constant, outcomes, |outcome| outcome == Outcome::Works);
            // A family of one is a special case, and says little about the larger ones.
            let failed = self.with(constant, outcomes, |outcome| outcome > Outcome::Unknown);
            let is_general =
                !passed.is_empty() && failed.iter().all(|&value| value == 1 && present == 2);
            passed.push(present);
            passed.sort_unstable();
            let passed: Vec<String> = passed.iter().map(i64::to_string).collect();
            let list = if is_general {
                &mut general
            } else {
                &mut particular
            };
            list.push(code(&format!(
                "{} = {}",
                spell_word(name),
                passed.join(", ")
            )));
        }
        let line = |opening: &str, list: Vec<String>, closing: &str| {
            (!list.is_empty()).then(|| {
                format!(
                    "{opening}{}{closing}",
                    wording::list(list.into_iter(), MOST_CONSTANTS)
                )
            })
        };
        let found = line(FOUND, particular, ". Other values may need other places.");
        let closing = if general.len() > 1 {
            ", one constant at a time."
        } else {
            "."
        };
        found
            .into_iter()
            .chain(line(CHECKED, general, closing))
            .collect()
    }

    /// A condition on the constants that keeps out the values for which the fix breaks.
    pub fn condition(&self, outcomes: &[Outcome]) -> Option<String> {
        let mut parts = Vec::new();
        for (constant, &(name, present)) in self.constants.iter().enumerate() {
            let broken = self.with(constant, outcomes, |outcome| outcome == Outcome::Breaks);
            let name = spell_word(name);
            let lowest_above = broken.iter().filter(|&&value| value > present).min();
            parts.extend(
                match (broken.iter().any(|&value| value < present), lowest_above) {
                    (false, None) => None,
                    (true, None) => Some(format!("{name} >= {present}")),
                    (true, Some(above)) if above - 1 > present => {
                        Some(format!("{present} <= {name} <= {}", above - 1))
                    }
                    (true, Some(_)) => Some(format!("{name} == {present}")),
                    (false, Some(above)) => Some(format!("{name} <= {}", above - 1)),
                },
            );
        }
        (!parts.is_empty()).then(|| parts.join(" and "))
    }
}

pub fn badness(outcomes: &[Outcome]) -> usize {
    let weight = |outcome: &Outcome| match outcome {
        Outcome::Works | Outcome::Moot => 0,
        Outcome::Unknown => 1,
        Outcome::Useless => 2,
        Outcome::Breaks => 3,
    };
    outcomes.iter().map(weight).sum()
}

/// Whether a line is one that [`Values::comment`] has written.
pub fn is_comment(line: &str) -> bool {
    [FOUND, CHECKED]
        .iter()
        .any(|opening| line.trim_start().starts_with(&format!("{opening}`")))
}

/// The constants that a line says places were found for, each with the values that passed.
pub fn found_for(line: &str) -> Vec<(&str, Vec<i64>)> {
    let spans = line
        .trim_start()
        .strip_prefix(FOUND)
        .unwrap_or_default()
        .split('`')
        .skip(1)
        .step_by(2);
    let settings = spans.filter_map(|span| span.rsplit_once(" = "));
    let values = |list: &str| {
        list.split(',')
            .filter_map(|value| value.trim().parse().ok())
            .collect()
    };
    settings.map(|(name, list)| (name, values(list))).collect()
}

fn named_indices(context: &Context, model: &Model) -> Vec<NamedIndex> {
    let own = model.own_constants();
    let spans = model.constants.keys().copied();
    let spans: BTreeSet<Span> = spans.filter(|&span| is_whole_index(model, span)).collect();
    let mut found = BTreeSet::new();
    for mention in model.mentions.iter().filter(|_| !spans.is_empty()) {
        let end = Span {
            start: mention.span.end,
            ..mention.span
        };
        for &span in spans.range(mention.span..=end) {
            let constant = own.iter().find(|&&(name, _)| name == model.text(span));
            found.extend(constant.map(|&(name, value)| NamedIndex {
                family: context.names.stem(mention.node),
                constant: name.into(),
                value,
            }));
        }
    }
    found.into_iter().collect()
}

fn is_whole_index(model: &Model, span: Span) -> bool {
    let text = model.tree().text();
    let range = span.range();
    span.file == FileId::ROOT
        && text[..range.start].trim_end().ends_with(['[', ','])
        && text[range.end..].trim_start().starts_with([']', ','])
}
