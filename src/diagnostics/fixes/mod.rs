//! Edits that mend or extend a net.
//!
//! A line of text can stand for many nodes, through loops and modules. So a fix builds the model of
//! the text that it would leave, and is offered only if that is the net that it means to make.

mod allow;
mod assume;
#[cfg(test)]
mod changes;
mod constants;
mod cuts;
mod forms;
mod insert;
mod lemmas;
mod lists;
mod marking;
mod places;
mod refactor;
mod remove;
mod repair;
#[cfg(test)]
mod tests;

pub use allow::allow_members;
pub use assume::assume_fairness;
pub use constants::raise_constant;
pub use cuts::{declarations, insert_cuts, is_worth_suggesting};
pub use forms::{follow_comments, other_form, unlike_their_comments};
pub use lemmas::{raise_lemmas, remove_lemmas, renew_lemmas};
pub use lists::{spell_list, whole_families};
pub use marking::{raise_markings, suggest_markings};
pub use refactor::handles::{Side, match_nodes};
pub use refactor::refactorings;
pub use remove::{is_spare, remove_implicit};
pub use repair::{Repair, add_tokens, enforce, limit, prevent_deadlock, renew_repair};

use super::judge::Harm;
use super::{Aim, Context, Source, Stage};
use crate::model::Model;
use crate::net::Node;
use std::ops::Range;

/// The actions that are offered on the name of one node, with or without a diagnostic.
const ACTIONS: &[fn(&Context, Node) -> Option<Fix>] = &[
    insert::complement,
    marking::raise_until_implicit,
    remove::remove_implicit,
    repair::renew_at,
];

pub fn actions(context: &Context, node: Node) -> Vec<Fix> {
    let is_ready =
        context.stage > Stage::Syntax && context.source.is_complete() && !context.is_lemma(node);
    ACTIONS
        .iter()
        .filter(|_| is_ready)
        .filter_map(|action| action(context, node))
        .collect()
}

/// Bytes of the first file, and the text to put in their place.
pub type Edit = (Range<usize>, String);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix {
    pub title: String,
    /// Sorted, and without overlaps.
    pub edits: Vec<Edit>,
    /// Whether the firing sequences stay as they are.
    pub is_safe: bool,
}

/// Why a fix is not offered.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// It does not apply, which the user need not be told.
    Silent,
    OutOfTime,
    Because(String),
}

impl Refusal {
    fn because(reason: impl Into<String>) -> Refusal {
        Refusal::Because(reason.into())
    }

    /// `change` is the subject of the sentence.
    fn of_harm(change: &str, harm: Harm) -> Refusal {
        match harm {
            Harm::Shown(harm) => Refusal::Because(format!("{change} would {harm}")),
            Harm::Possible(harm) => {
                Refusal::Because(format!("{change} might {harm}; that could not be decided"))
            }
            Harm::OutOfTime => Refusal::OutOfTime,
        }
    }

    /// What to tell the user if these are all that came of the offers. It is never nothing.
    pub fn messages<'a>(
        context: &Context,
        refusals: impl Iterator<Item = &'a Refusal>,
    ) -> Vec<String> {
        if context.source.model().is_none() {
            return vec!["No repair: fixes need a .pnet file, which `pnet convert` writes".into()];
        }
        let mut messages = Vec::new();
        for message in refusals.filter_map(Refusal::message) {
            if !messages.contains(&message) {
                messages.push(message);
            }
        }
        if messages.is_empty() {
            messages.push("No repair: pnet knows no change that mends this kind of fault".into());
        }
        messages
    }

    pub fn message(&self) -> Option<String> {
        match self {
            Refusal::Silent => None,
            Refusal::OutOfTime => Some("No repair was found within the budget".into()),
            Refusal::Because(reason) => Some(format!("No repair: {reason}")),
        }
    }
}

impl Fix {
    pub(super) fn safe(title: String, mut edits: Vec<Edit>) -> Fix {
        edits.sort_by_key(|(range, _)| (range.start, range.end));
        Fix {
            title,
            edits,
            is_safe: true,
        }
    }

    pub(super) fn changing_behaviour(title: String, edits: Vec<Edit>) -> Fix {
        Fix {
            is_safe: false,
            ..Fix::safe(format!("{title} (changes behaviour)"), edits)
        }
    }

    /// Whether both can be applied at once. Two insertions at one spot can, if they differ.
    pub fn is_apart_from(&self, other: &Fix) -> bool {
        let clash = |one: &Edit, another: &Edit| {
            one == another || one.0.start < another.0.end && another.0.start < one.0.end
        };
        !self
            .edits
            .iter()
            .any(|one| other.edits.iter().any(|another| clash(one, another)))
    }

    /// All the edits of fixes that are apart.
    pub fn together(fixes: Vec<Fix>) -> Fix {
        Fix::safe(
            String::new(),
            fixes.into_iter().flat_map(|fix| fix.edits).collect(),
        )
    }

    pub fn apply(&self, text: &str) -> String {
        let mut result = String::new();
        let mut end = 0;
        for (range, new) in &self.edits {
            result.extend([&text[end..range.start], new]);
            end = range.end;
        }
        result + &text[end..]
    }

    /// The same change, as an edit of an earlier text from which `text` came.
    fn since(self, text: &str, earlier: &str) -> Fix {
        let result = self.apply(text);
        let alike = |(old, new): &(&str, &str)| old == new;
        let length = |(line, _): (&str, &str)| line.len();
        let lines = |text| str::split_inclusive(text, '\n');
        let start: usize = lines(earlier)
            .zip(lines(&result))
            .take_while(alike)
            .map(length)
            .sum();
        let (old, new) = (&earlier[start..], &result[start..]);
        let end: usize = lines(old)
            .rev()
            .zip(lines(new).rev())
            .take_while(alike)
            .map(length)
            .sum();
        Fix {
            edits: vec![(start..earlier.len() - end, new[..new.len() - end].into())],
            ..self
        }
    }

    /// The model of the text that this fix leaves, if that has no errors.
    pub(super) fn result(&self, before: &Model) -> Option<Model> {
        let are_apart = self
            .edits
            .windows(2)
            .all(|pair| pair[0].0.end <= pair[1].0.start);
        let after = are_apart.then(|| before.with_text(&self.apply(before.tree().text())));
        after.filter(Model::is_complete)
    }

    /// This fix, if it reaches its aim and does no harm. `change` names it in the reason if not.
    fn judged(self, context: &Context, change: &str, aim: &Aim) -> Result<Fix, Refusal> {
        let after = context.source.model().and_then(|model| self.result(model));
        let judgement = context.judge(Source::Model(&after.ok_or(Refusal::Silent)?), aim);
        judgement
            .map(|()| self)
            .map_err(|harm| Refusal::of_harm(change, harm))
    }

    /// This fix, if the text that it leaves has no errors and a model that passes the test.
    fn if_it_gives(self, before: &Model, is_meant: impl FnOnce(&Model) -> bool) -> Option<Fix> {
        is_meant(&self.result(before)?).then_some(self)
    }
}
