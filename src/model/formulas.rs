//! Conditions and temporal formulas, from their text.

use super::claims::{ABOUT_NODES, PLACES, property};
use super::state::*;
use super::{Code, Error};
use crate::algebra::Int;
use crate::net::{Condition, Formula, Linear};
use crate::syntax::ast::{Call, Expr, ExprKind, Extent, Link, Operation, Relation};
use crate::syntax::{self, Operator};

impl<'a> State<'a> {
    pub(super) fn formula(&mut self, expr: &'a Expr, cx: Context) -> Outcome<Formula> {
        self.grow(1, cx.span(expr.extent), cx)?;
        match &expr.kind {
            ExprKind::Compare(chain) => self.comparisons(chain, cx).map(Formula::State),
            ExprKind::Not(inner) => self.formula(inner, cx).map(Formula::not),
            ExprKind::And(parts) => self.operands(parts, "and", cx).map(Formula::all),
            ExprKind::Or(parts) => self.operands(parts, "or", cx).map(Formula::any),
            ExprKind::Operation(operation) => self.operation(operation, cx),
            ExprKind::Call(call) if !matches!(&*call.function.text, "sum" | "min" | "max") => {
                match &*call.function.text {
                    "all" => self.formulas(&call.arguments, cx).map(Formula::all),
                    "any" => self.formulas(&call.arguments, cx).map(Formula::any),
                    "enabled" | "fires" => self.of_transition(call, expr.extent, cx),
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

    fn operation(&mut self, operation: &'a Operation, cx: Context) -> Outcome<Formula> {
        let mut operands = match operation.operator {
            Operator::Implies => self.operands(&operation.operands, "implies", cx)?,
            _ => self.formulas(&operation.operands, cx)?,
        };
        let mut next = || Box::new(operands.remove(0));
        Ok(match operation.operator {
            Operator::LeadsTo => Formula::LeadsTo(next(), next()),
            Operator::Implies => Formula::implies(*next(), *next()),
            Operator::Until => Formula::Until(next(), next()),
            Operator::Always => Formula::Always(next()),
            Operator::Eventually => Formula::Eventually(next()),
            Operator::Next => Formula::Next(next()),
            Operator::EveryRun => Formula::EveryRun(next()),
            Operator::SomeRun => Formula::SomeRun(next()),
            Operator::Possibly => Formula::SomeRun(Formula::Eventually(next()).into()),
        })
    }

    /// The operands of a connective. `eventually a and b` is refused: logic reads it as
    /// `(eventually a) and b`, and most people do not.
    fn operands(
        &mut self,
        parts: &'a [Expr],
        connective: &str,
        cx: Context,
    ) -> Outcome<Vec<Formula>> {
        let formulas = self.formulas(parts, cx)?;
        let is_plain = |formula: &Formula| formula.parts().all(|part| !part.is_temporal_operator());
        for (part, following) in parts.iter().zip(&formulas[1..]) {
            if let ExprKind::Operation(operation) = &part.kind
                && operation.extent.start == part.extent.start
                && is_plain(following)
            {
                let word = operation.operator.word();
                let message =
                    format!("it is unclear whether `{word}` reaches past the `{connective}`");
                let help =
                    format!("write `{word} (… {connective} …)`, or `({word} …) {connective} …`");
                let error = Error::new(Code::SyntaxError, cx.span(operation.extent), message);
                return Err(self.fail(error.help(help), cx));
            }
        }
        Ok(formulas)
    }

    fn formulas(&mut self, parts: &'a [Expr], cx: Context) -> Outcome<Vec<Formula>> {
        let mut formulas = Vec::new();
        let mut outcome = Ok(());
        for part in parts {
            let added = self.each(part, cx, &mut |state, part, cx| {
                state.formula(part, cx).map(|part| formulas.push(part))
            });
            outcome = outcome.and(added);
        }
        outcome.map(|()| formulas)
    }

    /// `enabled` or `fires`.
    fn of_transition(&mut self, call: &'a Call, extent: Extent, cx: Context) -> Outcome<Formula> {
        let function = &*call.function.text;
        match self.transitions(call, cx)?.collect::<Vec<_>>()[..] {
            [id] if function == "fires" => Ok(Formula::Fires(id)),
            [id] => Ok(Formula::State(Condition::Enabled(id))),
            _ => {
                let message = format!("`{function}` takes one transition");
                let help = format!("for several, write `any({function}(t[i]) for i in 0..N)`");
                Err(self.fail(
                    Error::new(Code::WrongKind, cx.span(extent), message).help(help),
                    cx,
                ))
            }
        }
    }

    /// `a <= b < c` is `a <= b and b < c`.
    pub(super) fn comparisons(
        &mut self,
        chain: &'a [Link<Relation>],
        cx: Context,
    ) -> Outcome<Condition> {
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
