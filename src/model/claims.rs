//! Assertions: from their text to claims about the net.

use super::lookup::Wanted;
use super::state::*;
use super::{Assertion, Code, Error, MAX_EXPANSION};
use crate::algebra::Int;
use crate::net::{
    Claim, Condition, Fair, Firings, Formula, Linear, Mixed, Node, PlaceId, TransitionId,
};
use crate::syntax::ast::{Call, Expr, ExprKind, Extent, Link, NodeKind, Relation};
use crate::syntax::nearest;
use std::collections::BTreeMap;

/// The properties of the whole net, as `assert` spells them.
pub const PROPERTIES: [(&str, Claim); 8] = [
    ("bounded", Claim::Bounded),
    ("safe", Claim::Safe),
    ("live", Claim::Live),
    ("quasi_live", Claim::QuasiLive),
    ("deadlock_free", Claim::DeadlockFree),
    ("never_stuck", Claim::NeverStuck),
    ("reversible", Claim::Reversible),
    ("sound", Claim::Sound),
];
/// The claims that take nodes.
pub const ABOUT_NODES: [&str; 9] = [
    "mutex", "bounded", "safe", "implicit", "live", "dead", "fair", "lead", "distance",
];

pub(super) const PLACES: Wanted = Wanted::Kind(NodeKind::Place);
const TRANSITIONS: Wanted = Wanted::Kind(NodeKind::Transition);

impl<'a> State<'a> {
    pub fn assert(&mut self, reachable: bool, claim: &'a Expr, extent: Extent, cx: Context) {
        let claims = match reachable {
            true => self.reachable(claim, cx),
            false => self.claims(claim, cx),
        };
        let claims = claims.unwrap_or_default();
        let repeated = cx.repeated || claims.len() > 1;
        let instance = self.scopes[cx.scope].instance;
        let statement = cx.statement;
        let span = cx.span(extent);
        let assertions = claims.into_iter().map(|claim| Assertion {
            claim,
            statement,
            span,
            repeated,
            instance,
            listed: None,
        });
        self.model.assertions.extend(assertions);
    }

    /// Gives each temporal claim the assumptions of the whole net. Of two on one transition, the
    /// stronger counts.
    pub fn share_fairness(&mut self) {
        let mut assumed = std::mem::take(&mut self.model.fairness);
        assumed.sort_unstable_by_key(|&(id, fair)| (id, fair == Fair::Weakly));
        assumed.dedup_by_key(|&mut (id, _)| id);
        let assertions = self.model.assertions.iter();
        let temporal = assertions.filter(|each| matches!(each.claim, Claim::Temporal(..)));
        if !assumed.is_empty()
            && let [first, ..] = temporal.clone().collect::<Vec<_>>()[..]
            && temporal.count().saturating_mul(assumed.len()) > MAX_EXPANSION
        {
            let message = format!(
                "the temporal assertions times the fair transitions exceed the limit of {MAX_EXPANSION}"
            );
            return self
                .model
                .errors
                .push(Error::new(Code::LimitExceeded, first.span, message));
        }
        for assertion in &mut self.model.assertions {
            assertion.claim.assume(&assumed);
        }
        self.model.fairness = assumed;
    }

    fn reachable(&mut self, expr: &'a Expr, cx: Context) -> Outcome<Vec<Claim>> {
        let Formula::State(condition) = self.formula(expr, cx)? else {
            let message = "`reachable` takes a condition on one marking";
            let error = Error::new(Code::WrongKind, cx.span(expr.extent), message);
            return Err(self.fail(
                error.help("in a temporal formula, write `possibly (…)`"),
                cx,
            ));
        };
        Ok(vec![Claim::Reachable(condition)])
    }

    fn claims(&mut self, expr: &'a Expr, cx: Context) -> Outcome<Vec<Claim>> {
        match &expr.kind {
            ExprKind::Path(path) if let Some(name) = path.plain() => {
                if let Some(claim) = property(&name.text) {
                    // A used file's assertions on the whole net are about its own net, so they are
                    // skipped here.
                    let in_used_file = cx.statement.file != super::FileId::ROOT;
                    return Ok(if in_used_file {
                        Vec::new()
                    } else {
                        vec![claim]
                    });
                }
                if self.find(&name.text, cx).is_none() && !self.is_poisoned(&name.text, cx) {
                    return Err(self.unknown_property(&name.text, expr.extent, cx));
                }
            }
            ExprKind::Call(call) if ABOUT_NODES.contains(&&*call.function.text) => {
                return self.about_nodes(call, expr.extent, cx);
            }
            ExprKind::Compare(chain)
                if let ExprKind::Call(call) = &chain[0].operand.kind
                    && matches!(&*call.function.text, "lead" | "distance") =>
            {
                return Ok(vec![self.synchrony(call, &chain[1..], expr.extent, cx)?]);
            }
            // `deadlock-free` reads as a subtraction.
            ExprKind::Sum(_)
                if property(&self.source(cx.span(expr.extent)).replace('-', "_")).is_some() =>
            {
                return Err(self.unknown_property(
                    self.source(cx.span(expr.extent)),
                    expr.extent,
                    cx,
                ));
            }
            _ => {}
        }
        match self.formula(expr, cx)?.into_claim() {
            Ok(claim) => Ok(vec![claim]),
            Err(Mixed) => {
                let error = Error::new(
                    Code::WrongKind,
                    cx.span(expr.extent),
                    "this formula is neither LTL nor CTL",
                );
                let help = "put `every_run` or `some_run` right before each `always`, `eventually`, `next` and `until`, or before none";
                Err(self.fail(error.help(help), cx))
            }
        }
    }

    /// `lead` or `distance`, with the rest of its comparison.
    fn synchrony(
        &mut self,
        call: &'a Call,
        rest: &'a [Link<Relation>],
        extent: Extent,
        cx: Context,
    ) -> Outcome<Claim> {
        let (first, second) = match &call.arguments[..] {
            [first, second] => (self.firings(first, cx)?, self.firings(second, cx)?),
            _ => {
                let single = |id| Firings(vec![(id, Int::ONE)]);
                self.pair(call, extent, cx)
                    .map(|(first, second)| (single(first), single(second)))?
            }
        };
        let most = match rest {
            [link] if link.operator == Relation::AtMost => self.number(&link.operand, cx)?.into(),
            [link] if link.operator == Relation::Less => {
                Int::from(self.number(&link.operand, cx)?) - Int::ONE
            }
            _ => return Err(self.needs_bound(call, extent, cx)),
        };
        let claim = if &*call.function.text == "lead" {
            Claim::Lead
        } else {
            Claim::Distance
        };
        Ok(claim(first, second, most))
    }

    fn firings(&mut self, expr: &'a Expr, cx: Context) -> Outcome<Firings> {
        let mut terms = Vec::new();
        let constant = match &expr.kind {
            // A family counts the firings of all its members.
            ExprKind::Path(_) | ExprKind::Each(_) => {
                let drafts = self.node_list(std::slice::from_ref(expr), TRANSITIONS, cx)?;
                terms.extend(drafts.into_iter().map(|draft| (draft, 1)));
                0
            }
            _ => {
                let mut sum = Vec::new();
                let constant = self.linear(expr, TRANSITIONS, cx, &mut sum)?;
                terms.extend(sum.into_iter().map(|term| (term.draft, term.weight)));
                constant
            }
        };
        let mut weights = BTreeMap::<TransitionId, Int>::new();
        for (draft, weight) in terms {
            if let Some(id) = self.node(draft).transition() {
                *weights.entry(id).or_default() += &weight.into();
            }
        }
        if constant != 0 || weights.is_empty() || !weights.values().all(Int::is_positive) {
            let message = "expected transitions with positive weights, as in `2*pack + drop`";
            return Err(self.fail(
                Error::new(Code::WrongKind, cx.span(expr.extent), message),
                cx,
            ));
        }
        Ok(Firings(weights.into_iter().collect()))
    }

    fn unknown_property(&mut self, name: &str, extent: Extent, cx: Context) -> Failed {
        let words = PROPERTIES.map(|(own, _)| own);
        let meant = nearest(name, words);
        let help = meant.map_or(
            format!("the properties are {}", words.join(", ")),
            |meant| format!("did you mean `{meant}`?"),
        );
        let error = Error::new(
            Code::UnknownName,
            cx.span(extent),
            format!("there is no property `{}`", name.escape_debug()),
        );
        self.fail(
            Error {
                replacement: meant.map(str::to_owned),
                ..error.help(help)
            },
            cx,
        )
    }

    fn needs_bound(&mut self, call: &Call, extent: Extent, cx: Context) -> Failed {
        let function = &call.function.text;
        let error = Error::new(
            Code::WrongKind,
            cx.span(extent),
            format!("`{function}` needs an upper bound"),
        );
        self.fail(
            error.help(format!(
                "for example: `assert {function}(send, receive) <= 4`"
            )),
            cx,
        )
    }

    fn about_nodes(&mut self, call: &'a Call, extent: Extent, cx: Context) -> Outcome<Vec<Claim>> {
        let function = &*call.function.text;
        if call.arguments.is_empty() {
            return Err(self.fail(
                Error::new(
                    Code::WrongKind,
                    cx.span(extent),
                    format!("`{function}` needs nodes to speak of"),
                ),
                cx,
            ));
        }
        let safe = |place| {
            Claim::Always(Condition::AtMost(Linear::new(
                vec![(place, Int::ONE)],
                Int::ONE,
            )))
        };
        Ok(match function {
            "bounded" => self.places(call, cx)?.map(Claim::BoundedPlace).collect(),
            "safe" => self.places(call, cx)?.map(safe).collect(),
            "implicit" => self.places(call, cx)?.map(Claim::Implicit).collect(),
            "live" => self
                .transitions(call, cx)?
                .map(Claim::LiveTransition)
                .collect(),
            "dead" => self.transitions(call, cx)?.map(Claim::Dead).collect(),
            "fair" => self
                .pair(call, extent, cx)
                .map(|(first, second)| vec![Claim::Fair(first, second)])?,
            "mutex" => vec![self.mutex(call, extent, cx)?],
            _ => return Err(self.needs_bound(call, extent, cx)),
        })
    }

    fn arguments(&mut self, call: &'a Call, wanted: Wanted, cx: Context) -> Outcome<Vec<Node>> {
        Ok(self
            .node_list(&call.arguments, wanted, cx)?
            .into_iter()
            .map(|draft| self.node(draft))
            .collect())
    }

    fn places(
        &mut self,
        call: &'a Call,
        cx: Context,
    ) -> Outcome<impl Iterator<Item = PlaceId> + use<>> {
        Ok(self
            .arguments(call, PLACES, cx)?
            .into_iter()
            .filter_map(Node::place))
    }

    pub(super) fn transitions(
        &mut self,
        call: &'a Call,
        cx: Context,
    ) -> Outcome<impl Iterator<Item = TransitionId> + use<>> {
        Ok(self
            .arguments(call, TRANSITIONS, cx)?
            .into_iter()
            .filter_map(Node::transition))
    }

    fn pair(
        &mut self,
        call: &'a Call,
        extent: Extent,
        cx: Context,
    ) -> Outcome<(TransitionId, TransitionId)> {
        if let [first, second] = self.transitions(call, cx)?.collect::<Vec<_>>()[..] {
            return Ok((first, second));
        }
        let message = format!("`{}` takes two transitions", call.function.text);
        Err(self.fail(Error::new(Code::WrongKind, cx.span(extent), message), cx))
    }

    fn mutex(&mut self, call: &'a Call, extent: Extent, cx: Context) -> Outcome<Claim> {
        let mut nodes = self.arguments(call, Wanted::Node, cx)?;
        let named = nodes.len();
        let mut seen = rustc_hash::FxHashSet::default();
        nodes.retain(|&node| seen.insert(node));
        // A family may have a single member for some constants, but a list written with one name is
        // a mistake.
        let is_single = |item: &Expr| match &item.kind {
            ExprKind::Path(path) => path
                .plain()
                .is_some_and(|name| self.find(&name.text, cx).is_some()),
            _ => false,
        };
        let places: Vec<PlaceId> = nodes.iter().filter_map(|node| node.place()).collect();
        let fault = if (named < 2 || nodes.len() < named) && call.arguments.iter().all(is_single) {
            "`mutex` takes two or more different nodes"
        } else if nodes.len() < 2 {
            return Ok(Claim::Always(Condition::And(Vec::new())));
        } else if places.len() == nodes.len() {
            return Ok(Claim::Mutex(places));
        } else if places.is_empty() {
            return Ok(Claim::NeverConcurrent(
                nodes.into_iter().filter_map(Node::transition).collect(),
            ));
        } else {
            "`mutex` takes places or transitions, not both"
        };
        Err(self.fail(Error::new(Code::WrongKind, cx.span(extent), fault), cx))
    }
}

pub(super) fn property(word: &str) -> Option<Claim> {
    PROPERTIES
        .into_iter()
        .find(|&(own, _)| own.eq_ignore_ascii_case(word))
        .map(|(_, claim)| claim)
}
