//! Edits that mend or extend a net.
//!
//! A line of text can stand for many nodes, through loops and modules. So a fix builds the model of
//! the text that it would leave, and is offered only if that is the net that it means to make.

mod assume;
mod cuts;
mod family;
mod insert;
mod marking;
mod numbers;
mod places;
mod refactor;
mod remove;
mod repair;
#[cfg(test)]
mod tests;

pub use assume::assume_fairness;
pub use cuts::{declarations, insert_cuts};
pub use marking::{make_implicit, raise_markings, suggest_markings};
pub use refactor::handles::{Side, match_nodes};
pub use refactor::refactorings;
pub use remove::{is_spare, remove_implicit};
pub use repair::{add_tokens, enforce, limit, offer_repairs};

use super::{Context, Stage};
use crate::model::{self, FileId, Model};
use crate::net::Node;
use std::ops::Range;
use std::sync::Arc;

/// The actions that are offered on the name of one node, with or without a diagnostic.
const ACTIONS: &[fn(&Context, Node) -> Option<Fix>] = &[
    insert::complement,
    marking::raise_until_implicit,
    remove::remove_implicit,
];

pub fn actions(context: &Context, node: Node) -> Vec<Fix> {
    let is_ready = context.stage > Stage::Syntax && context.source.is_complete();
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
    /// Whether a trial has shown already that it mends its fault.
    pub is_tried: bool,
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
            is_tried: false,
        }
    }

    pub(super) fn changing_behaviour(title: String, edits: Vec<Edit>) -> Fix {
        Fix {
            is_safe: false,
            ..Fix::safe(format!("{title} (changes behaviour)"), edits)
        }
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

    /// The model of the text that this fix leaves, if that has no errors.
    pub(super) fn result(&self, before: &Model) -> Option<Model> {
        self.result_with(before, &[])
    }

    /// The same with other values for some constants.
    fn result_with(&self, before: &Model, overrides: &[(String, i64)]) -> Option<Model> {
        if !self
            .edits
            .windows(2)
            .all(|pair| pair[0].0.end <= pair[1].0.start)
        {
            return None;
        }
        let root = &before.files[FileId::ROOT];
        let tree = Arc::new(root.tree.update(&self.apply(root.tree.text())));
        let after = model::build(tree, root.path.as_deref(), overrides, &|path, _| {
            let file = before
                .files
                .iter()
                .find(|file| file.path.as_deref() == Some(path));
            file.map(|file| file.tree.clone()).ok_or_else(String::new)
        });
        after.is_complete().then_some(after)
    }

    /// This fix, if the text that it leaves has no errors and a model that passes the test.
    fn if_it_gives(self, before: &Model, is_meant: impl FnOnce(&Model) -> bool) -> Option<Fix> {
        is_meant(&self.result(before)?).then_some(self)
    }
}
