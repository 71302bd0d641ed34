//! Assertions: from their text to claims about the net, and back.

use super::lookup::Wanted;
use super::state::*;
use super::{Assertion, Code, Error};
use crate::algebra::Int;
use crate::net::{Claim, Condition, Linear, NamedNet, Node, PlaceId, TransitionId};
use crate::syntax::ast::{Call, Expr, ExprKind, Extent, Link, NodeKind, Relation};
use crate::syntax::{self, nearest};

/// A condition that is an operand may need parentheses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Position {
    Operand,
    Whole,
}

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
pub const ABOUT_NODES: [&str; 8] = [
    "mutex", "bounded", "safe", "implicit", "live", "dead", "fair", "lead",
];

const PLACES: Wanted = Wanted::Kind(NodeKind::Place);
const TRANSITIONS: Wanted = Wanted::Kind(NodeKind::Transition);

impl<'a> State<'a> {
    pub fn assert(&mut self, reachable: bool, claim: &'a Expr, extent: Extent, cx: Context) {
        let claims = match reachable {
            true => self
                .condition(claim, cx)
                .map(|condition| vec![Claim::Reachable(condition)]),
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
        });
        self.model.assertions.extend(assertions);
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
                    && &*call.function.text == "lead" =>
            {
                let (first, second) = self.pair(call, chain[0].operand.extent, cx)?;
                return match &chain[1..] {
                    [
                        Link {
                            operator: Relation::AtMost,
                            operand: bound,
                        },
                    ] => Ok(vec![Claim::Lead(
                        first,
                        second,
                        self.number(bound, cx)?.into(),
                    )]),
                    [
                        Link {
                            operator: Relation::Less,
                            operand: bound,
                        },
                    ] => Ok(vec![Claim::Lead(
                        first,
                        second,
                        (self.number(bound, cx)? - 1).into(),
                    )]),
                    _ => Err(self.lead_needs_bound(expr.extent, cx)),
                };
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
        Ok(vec![Claim::Always(self.condition(expr, cx)?)])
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

    fn lead_needs_bound(&mut self, extent: Extent, cx: Context) -> Failed {
        let error = Error::new(
            Code::WrongKind,
            cx.span(extent),
            "`lead` needs an upper bound",
        );
        self.fail(
            error.help("for example: `assert lead(send, receive) <= 4`"),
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
            _ => return Err(self.lead_needs_bound(extent, cx)),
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

    fn transitions(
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

    fn condition(&mut self, expr: &'a Expr, cx: Context) -> Outcome<Condition> {
        self.grow(1, cx.span(expr.extent), cx)?;
        match &expr.kind {
            ExprKind::Compare(chain) => self.comparisons(chain, cx),
            ExprKind::Not(inner) => Ok(Condition::Not(Box::new(self.condition(inner, cx)?))),
            ExprKind::And(parts) => self.conditions(parts, cx).map(Condition::And),
            ExprKind::Or(parts) => self.conditions(parts, cx).map(Condition::Or),
            ExprKind::Call(call) if !matches!(&*call.function.text, "sum" | "min" | "max") => {
                match &*call.function.text {
                    "all" => self.conditions(&call.arguments, cx).map(Condition::And),
                    "any" => self.conditions(&call.arguments, cx).map(Condition::Or),
                    "enabled" => match self.transitions(call, cx)?.collect::<Vec<_>>()[..] {
                        [transition] => Ok(Condition::Enabled(transition)),
                        _ => {
                            let error = Error::new(
                                Code::WrongKind,
                                cx.span(expr.extent),
                                "`enabled` takes one transition",
                            );
                            Err(self.fail(
                                error.help("for several, write `any(enabled(t[i]) for i in 0..N)`"),
                                cx,
                            ))
                        }
                    },
                    _ => Err(self.unknown_function(call, &ABOUT_NODES, cx)),
                }
            }
            _ => {
                let span = cx.span(expr.extent);
                let text = syntax::one_line(self.source(cx.span(expr.extent)));
                let error = if property(&text).is_some() && self.find(&text, cx).is_none() {
                    Error::new(
                        Code::WrongKind,
                        span,
                        format!("`{text}` cannot be part of a condition"),
                    )
                    .help("give it an `assert` of its own")
                } else {
                    self.linear(expr, PLACES, cx, &mut Vec::new())?;
                    Error::new(Code::WrongKind, span, "expected a condition")
                        .help(format!("compare it, as in `{text} >= 1`"))
                };
                Err(self.fail(error, cx))
            }
        }
    }

    fn conditions(&mut self, parts: &'a [Expr], cx: Context) -> Outcome<Vec<Condition>> {
        let mut conditions = Vec::new();
        let mut outcome = Ok(());
        for part in parts {
            let added = self.each(part, cx, &mut |state, part, cx| {
                state.condition(part, cx).map(|part| conditions.push(part))
            });
            outcome = outcome.and(added);
        }
        outcome.map(|()| conditions)
    }

    /// `a <= b < c` is `a <= b and b < c`.
    fn comparisons(&mut self, chain: &'a [Link<Relation>], cx: Context) -> Outcome<Condition> {
        let sides: Vec<Outcome<Linear>> = chain
            .iter()
            .map(|link| self.weighted(&link.operand, cx))
            .collect();
        let sides: Vec<Linear> = sides.into_iter().collect::<Outcome<_>>()?;
        let mut parts = Vec::new();
        for (
            pair,
            Link {
                operator: relation, ..
            },
        ) in sides.windows(2).zip(&chain[1..])
        {
            let terms = pair[0].terms.iter().cloned().chain(pair[1].negated().terms);
            let at_most = Linear::new(terms.collect(), &pair[1].bound - &pair[0].bound);
            let less = Linear {
                bound: &at_most.bound - &Int::ONE,
                ..at_most.clone()
            };
            parts.push(match relation {
                Relation::AtMost => Condition::AtMost(at_most),
                Relation::Less => Condition::AtMost(less),
                Relation::Greater => Condition::AtMost(at_most.negated()),
                Relation::AtLeast => Condition::AtMost(less.negated()),
                Relation::Equal => Condition::And(vec![
                    Condition::AtMost(at_most),
                    Condition::AtMost(less.negated()),
                ]),
                Relation::Unequal => Condition::Or(vec![
                    Condition::AtMost(less),
                    Condition::AtMost(at_most.negated()),
                ]),
            });
        }
        Ok(if parts.len() == 1 {
            parts.remove(0)
        } else {
            Condition::And(parts)
        })
    }

    /// One side of a comparison, with its constant part in `bound`.
    fn weighted(&mut self, side: &'a Expr, cx: Context) -> Outcome<Linear> {
        let mut terms = Vec::new();
        let constant = self.linear(side, PLACES, cx, &mut terms)?;
        let terms = terms
            .iter()
            .filter_map(|term| Some((self.node(term.draft).place()?, term.weight.into())));
        Ok(Linear::new(terms.collect(), constant.into()))
    }
}

fn property(word: &str) -> Option<Claim> {
    PROPERTIES
        .into_iter()
        .find(|&(own, _)| own.eq_ignore_ascii_case(word))
        .map(|(_, claim)| claim)
}

/// A claim as text that can follow `assert`.
pub fn spell(net: &NamedNet, claim: &Claim) -> String {
    let place = |id: &PlaceId| syntax::spell(&net.places[*id].name);
    let transition = |id: &TransitionId| syntax::spell(&net.transitions[*id].name);
    match claim {
        Claim::Always(condition) => spell_condition(net, condition, Position::Whole),
        Claim::Reachable(condition) => {
            format!(
                "reachable {}",
                spell_condition(net, condition, Position::Whole)
            )
        }
        Claim::Mutex(places) => format!(
            "mutex({})",
            places.iter().map(place).collect::<Vec<_>>().join(", ")
        ),
        Claim::NeverConcurrent(list) => {
            format!(
                "mutex({})",
                list.iter().map(transition).collect::<Vec<_>>().join(", ")
            )
        }
        Claim::BoundedPlace(id) => format!("bounded({})", place(id)),
        Claim::Implicit(id) => format!("implicit({})", place(id)),
        Claim::Dead(id) => format!("dead({})", transition(id)),
        Claim::LiveTransition(id) => format!("live({})", transition(id)),
        Claim::Fair(first, second) => {
            format!("fair({}, {})", transition(first), transition(second))
        }
        Claim::Lead(first, second, bound) => format!(
            "lead({}, {}) <= {bound}",
            transition(first),
            transition(second)
        ),
        whole => PROPERTIES
            .iter()
            .find(|(_, claim)| *claim == *whole)
            .map_or("", |&(own, _)| own)
            .to_owned(),
    }
}

fn spell_condition(net: &NamedNet, condition: &Condition, position: Position) -> String {
    let join = |parts: &[Condition], word: &str, empty: &str| {
        let text = parts
            .iter()
            .map(|part| spell_condition(net, part, Position::Operand))
            .collect::<Vec<_>>()
            .join(word);
        match parts.len() {
            0 => empty.to_owned(),
            2.. if position == Position::Operand => format!("({text})"),
            _ => text,
        }
    };
    match condition {
        Condition::AtMost(linear) => spell_linear(net, linear, ["<=", ">="]),
        Condition::And(parts)
            if let [Condition::AtMost(a), Condition::AtMost(b)] = &parts[..]
                && (a.negated().terms, -&a.bound) == (b.terms.clone(), b.bound.clone()) =>
        {
            spell_linear(net, a, ["==", "=="])
        }
        Condition::Enabled(id) => format!("enabled({})", syntax::spell(&net.transitions[*id].name)),
        Condition::Not(inner) => format!("not {}", spell_condition(net, inner, Position::Operand)),
        Condition::And(parts) => join(parts, " and ", "0 <= 0"),
        Condition::Or(parts) => join(parts, " or ", "1 <= 0"),
    }
}

/// Puts each term on the side where it is positive. The second relation is the first read
/// backwards.
fn spell_linear(net: &NamedNet, linear: &Linear, relations: [&str; 2]) -> String {
    let side = |positive: bool| {
        let terms = linear
            .terms
            .iter()
            .filter(|&(_, weight)| weight.is_positive() == positive)
            .map(|(place, weight)| {
                let name = syntax::spell(&net.places[*place].name);
                if weight.is_unit() {
                    name.into_owned()
                } else {
                    format!("{}*{name}", weight.abs())
                }
            });
        terms.collect::<Vec<_>>().join(" + ")
    };
    let left = side(true);
    let right = side(false);
    let bound = &linear.bound;
    match (&*left, &*right) {
        ("", "") => format!("0 {} {bound}", relations[0]),
        (_, "") => format!("{left} {} {bound}", relations[0]),
        ("", _) => format!("{right} {} {}", relations[1], -bound),
        _ if bound.is_zero() => format!("{left} {} {right}", relations[0]),
        _ => format!(
            "{left} {} {right} {} {}",
            relations[0],
            if bound.is_positive() { '+' } else { '-' },
            bound.abs()
        ),
    }
}
