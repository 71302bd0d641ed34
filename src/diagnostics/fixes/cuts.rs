//! Inserts all the cutting places at once.

use super::Fix;
use super::places::{self, NewPlace};
use crate::analysis::{Cut, Cuts, Gain};
use crate::diagnostics::Context;
use crate::diagnostics::aim::as_written;
use crate::diagnostics::wording::{self, code, count};
use crate::net::{Claim, Goal, Node};

/// More lines than this are inserted only on request, since nobody would read them.
const MOST_LINES: usize = 20;
/// A longer assertion is not repeated in the comment of a place.
const LONGEST_QUOTE: usize = 60;

impl<'a> Context<'a> {
    pub fn cuts(&self) -> Option<&'a Cuts> {
        self.facts
            .cuts
            .as_ref()
            .filter(|_| self.source.is_complete())
    }

    /// The same, if they would let invariants show an assertion.
    pub(super) fn cuts_for_claims(&self) -> Option<&'a Cuts> {
        self.cuts()
            .filter(|cuts| matches!(cuts.gains[..], [Gain::Claim(_), ..]))
    }
}

/// Each cutting place with a declaration of its own, for reports.
pub fn declarations<'a>(context: &Context<'a>) -> Vec<(&'a Cut, String)> {
    let Some(cuts) = context.cuts() else {
        return Vec::new();
    };
    let texts = places::statements(context, &new_places(context, cuts));
    cuts.places.iter().zip(texts).collect()
}

/// Places that only repeat the assertions, and take a search themselves, make no proof simpler.
pub fn is_worth_suggesting(context: &Context, cuts: &Cuts) -> bool {
    let restates = |cut: &Cut| {
        let broken = Goal::Leaf(cut.invariant.negated());
        let is_stated = |claim: &Claim| match claim {
            Claim::Mutex(places) => cut
                .invariant
                .terms
                .iter()
                .all(|(place, _)| places.contains(place)),
            _ => Goal::of_claim(context.net, claim)
                .is_some_and(|(goal, _)| goal.cases().contains(&broken)),
        };
        let mut gains = cuts.gains.iter();
        gains.any(|gain| matches!(gain, Gain::Claim(index) if is_stated(&context.source.assertions()[*index].claim)))
    };
    (cuts.is_inductive || !cuts.places.iter().all(restates))
        && places::count_lines(context, &new_places(context, cuts)) <= MOST_LINES
}

pub fn insert_cuts(context: &Context) -> Option<Fix> {
    let cuts = context.cuts()?;
    let title = format!(
        "Insert {}, so that invariants show {}",
        count(cuts.places.len(), "implicit place"),
        context.gains(main_gains(cuts), 1)
    );
    places::insert_implicit(context, &new_places(context, cuts), title, |after| {
        after.cuts_for_claims().is_none()
    })
}

fn new_places(context: &Context, cuts: &Cuts) -> Vec<NewPlace> {
    let new = |cut: &Cut| {
        let gain = cut
            .supports
            .iter()
            .chain(&cut.brings)
            .chain(&cuts.gains)
            .next();
        let subjects = gain.map(|gain| subjects(context, gain)).unwrap_or_default();
        NewPlace {
            stem: places::stem_of(context, &cut.invariant, &subjects),
            inequality: cut.invariant.clone(),
            position: cut.position,
            purpose: gain.map(|gain| format!("Helps invariants to show {}.", shown(context, gain))),
        }
    };
    cuts.places.iter().map(new).collect()
}

fn subjects(context: &Context, gain: &Gain) -> Vec<Node> {
    match gain {
        Gain::Claim(index) => context.source.assertions()[*index].claim.nodes(),
        Gain::Exclusion(first, second) => vec![Node::Place(*first), Node::Place(*second)],
        Gain::Bound(place, _) => vec![Node::Place(*place)],
        Gain::NoDeadlock => Vec::new(),
    }
}

/// The gain without indices and numbers, so that the comment fits a whole family of any size.
fn shown(context: &Context, gain: &Gain) -> String {
    let stems = context.names.stems(&subjects(context, gain));
    let nodes = wording::list(stems.iter().map(|stem| code(stem)), 3);
    match gain {
        Gain::Claim(index) => match as_written(context.source, *index) {
            text if text.len() <= LONGEST_QUOTE || stems.is_empty() => code(&text),
            _ => format!("the assertion on {nodes}"),
        },
        Gain::Exclusion(..) => format!("the mutual exclusion of {nodes}"),
        Gain::Bound(..) => format!("the bound of {nodes}"),
        Gain::NoDeadlock => "that the net cannot get stuck".into(),
    }
}

/// What the fix is for: the claims that it proves, or else its first gain.
fn main_gains(cuts: &Cuts) -> &[Gain] {
    &cuts.gains[..cuts
        .gains
        .iter()
        .filter(|gain| matches!(gain, Gain::Claim(_)))
        .count()
        .max(1)]
}
