//! Places that stand for an inequality. Their tokens and arcs are derived once all others are known.

use super::state::*;
use super::{Code, Error, Inequality, Span};
use crate::net::{Condition, Ends, PlaceId, Slack};
use crate::syntax::ast::{Expr, ExprKind};
use crate::syntax::spell;
use std::sync::Arc;

impl<'a> State<'a> {
    pub fn inequality(&mut self, place: PlaceId, written: &'a Expr, cx: Context) -> Outcome {
        let ExprKind::Compare(chain) = &written.kind else {
            return Err(Failed);
        };
        let span = cx.span(written.extent);
        let Condition::AtMost(linear) = self.comparisons(chain, cx)? else {
            let error = Error::new(Code::WrongKind, span, "a place stands for one inequality");
            return Err(self.fail(error.help("compare with `<=`, `<`, `>=` or `>`"), cx));
        };
        self.model
            .inequalities
            .insert(place, Inequality { linear, span });
        self.derived.push((place, cx));
        Ok(())
    }

    /// Nothing may add to what is derived, and no inequality may rest on a place that could go.
    pub fn check_derived(&mut self) {
        for (place, cx) in self.derived.clone() {
            let Inequality { linear, span } = &self.model.inequalities[&place];
            let is_unfit = |other: &PlaceId| {
                self.model.is_implicit(*other) || self.model.inequalities.contains_key(other)
            };
            if let Some(other) = linear.terms.iter().map(|&(other, _)| other).find(is_unfit) {
                let message = format!(
                    "an inequality cannot name `{}`, which is an implicit or a control place",
                    self.name_of(other)
                );
                let error = Error::new(Code::WrongKind, *span, message);
                self.fail(error.help("name the places that it stands for"), cx);
            }
        }
        let arcs = self.model.arcs.iter();
        let written = arcs.filter(|arc| self.model.inequalities.contains_key(&arc.place));
        for arc in written.copied().collect::<Vec<_>>() {
            let message = format!(
                "`{}` gets its arcs from its inequality, so it cannot stand here",
                self.name_of(arc.place)
            );
            let error = Error::new(Code::WrongKind, arc.span, message)
                .help("name the places of the inequality instead");
            let origin = self.model.transitions[arc.transition];
            self.record(error, origin.instance, origin.statement);
        }
    }

    pub fn derive(&mut self) {
        if self.derived.is_empty() || self.is_stopped() {
            return;
        }
        let net = self.model.net.net.clone();
        let mut builder = net.to_builder();
        for (place, cx) in std::mem::take(&mut self.derived) {
            let Inequality { linear, span } = self.model.inequalities[&place].clone();
            let changes = linear
                .terms
                .iter()
                .map(|&(other, _)| net.changes(other).len());
            if self.grow(changes.sum(), span, cx).is_err() {
                return;
            }
            // An implicit place that is broken at the start gets `not-implicit`, and the net goes on.
            if linear.slack(net.initial()).is_negative() && !self.model.is_implicit(place) {
                self.refuse_number(
                    span,
                    "the initial marking breaks this inequality already",
                    cx,
                );
            }
            match Slack::clamped(&net, &linear) {
                Some(slack) => slack.give_to(place, &mut builder),
                None => self.refuse_number(span, "this comes to a number that is too large", cx),
            }
        }
        // It fails only if arcs were written too, which is reported.
        if let Ok(derived) = builder.build() {
            self.model.net.net = Arc::new(derived);
        }
        self.let_control_places_rest();
    }

    /// A control place holds tokens in every ending, so it is final if the net has endings at all.
    fn let_control_places_rest(&mut self) {
        let controls: Vec<PlaceId> = self.model.control_places().collect();
        if controls.is_empty() {
            return;
        }
        let own = self.model.net.without_implicit();
        let own = own.as_ref().unwrap_or(&self.model.net);
        let mut ends = Ends::new(&own.net, own.finals.as_deref(), &own.endings);
        let by_default = ends.clone();
        if own.finals.is_none() {
            ends.finals
                .retain(|place| !self.model.inequalities.contains_key(place));
        }
        if !ends.is_empty() {
            ends.finals.extend(controls);
            ends.finals.sort_unstable();
            ends.finals.dedup();
        }
        if ends != by_default {
            self.model.net.finals = Some(ends.finals);
        }
    }

    /// An implicit place takes no part in a run, so a route of it has no meaning.
    pub fn set_implicit_apart(&mut self) {
        let model = &mut self.model;
        let labels = &model.net.places;
        model
            .timing
            .routes
            .retain(|&place, _| !labels[place].is_implicit);
        model.without_implicit = model.net.without_implicit();
    }

    fn refuse_number(&mut self, span: Span, message: &str, cx: Context) {
        self.fail(Error::new(Code::InvalidNumber, span, message), cx);
    }

    fn name_of(&self, place: PlaceId) -> String {
        spell(&self.model.net.places[place].name).into_owned()
    }
}
