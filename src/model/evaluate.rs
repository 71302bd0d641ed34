//! Expressions as numbers, as weighted sums of nodes, and as the truths that `if` tests.

use super::lookup::{BareFamily, Wanted};
use super::state::*;
use super::{Code, ConstantUse, Error, Span};
use crate::syntax::ast::{Binder, Call, Expr, ExprKind, Extent, Link, Path, Relation, Scale, Sign};
use crate::syntax::nearest;

/// Brackets, loop variables and constants defined further down, inside one another.
const MAX_EVALUATION_DEPTH: usize = 200;
pub const FUNCTIONS: [&str; 7] = ["sum", "min", "max", "all", "any", "enabled", "fires"];

pub struct Term {
    pub draft: usize,
    pub weight: i64,
    pub extent: Extent,
}

type Visit<'v, 'a> = &'v mut dyn FnMut(&mut State<'a>, &'a Expr, Context) -> Outcome;

impl<'a> State<'a> {
    pub fn number(&mut self, expr: &'a Expr, cx: Context) -> Outcome<i64> {
        self.linear(expr, Wanted::Number, cx, &mut Vec::new())
    }

    /// Appends the nodes of a sum to `terms`, and returns its constant part.
    pub fn linear(
        &mut self,
        expr: &'a Expr,
        wanted: Wanted,
        cx: Context,
        terms: &mut Vec<Term>,
    ) -> Outcome<i64> {
        self.step(1, expr.extent, cx)?;
        match &expr.kind {
            ExprKind::Number(value) => Ok(*value),
            ExprKind::Path(path) => self.operand(path, wanted, BareFamily::Refused, cx, terms),
            ExprKind::Sum(parts) => {
                self.nested(expr.extent, cx, |state| state.sum(parts, wanted, cx, terms))
            }
            ExprKind::Product(parts) => self.nested(expr.extent, cx, |state| {
                state.product(parts, wanted, cx, terms)
            }),
            ExprKind::Call(call) if matches!(&*call.function.text, "sum" | "min" | "max") => self
                .nested(expr.extent, cx, |state| {
                    state.fold(call, expr.extent, wanted, cx, terms)
                }),
            ExprKind::Call(call) if !FUNCTIONS.contains(&&*call.function.text) => {
                Err(self.unknown_function(call, &[], cx))
            }
            _ => Err(self.fail(
                Error::new(
                    Code::WrongKind,
                    cx.span(expr.extent),
                    "a condition cannot stand here",
                ),
                cx,
            )),
        }
    }

    /// Bounds the recursion that the limit on brackets does not: through constants and loop
    /// variables.
    fn nested<T>(
        &mut self,
        extent: Extent,
        cx: Context,
        inner: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<T> {
        if self.depth == MAX_EVALUATION_DEPTH {
            let error = Error::new(
                Code::LimitExceeded,
                cx.span(extent),
                "this is nested too deep to compute",
            );
            return Err(self.stop(
                error.help("define each constant before those that depend on it"),
                cx,
            ));
        }
        self.depth += 1;
        let result = inner(self);
        self.depth -= 1;
        result
    }

    fn operand(
        &mut self,
        path: &'a Path,
        wanted: Wanted,
        bare: BareFamily,
        cx: Context,
        terms: &mut Vec<Term>,
    ) -> Outcome<i64> {
        self.step(path.segments[0].name.text.len() / 16, path.extent, cx)?;
        if let Some(value) = path
            .plain()
            .and_then(|name| self.bound(&name.text, cx.span(path.extent), cx))
        {
            return value;
        }
        if wanted == Wanted::Number || (path.segments.len() > 1 && !path.has_range()) {
            let name = self.expand_path(path, cx)?.pop().unwrap_or_default();
            match self.find(&name, cx) {
                _ if !self.declared && path.segments.len() > 1 => {
                    let error = Error::new(
                        Code::WrongKind,
                        cx.span(path.extent),
                        "a constant of an instance cannot stand here",
                    );
                    return Err(self.fail(
                        error.help("it can in markings, capacities, arcs and assertions"),
                        cx,
                    ));
                }
                Some(Entity::Constant(constant)) => {
                    return self.constant(constant, cx.span(path.extent), cx);
                }
                Some(other) if wanted == Wanted::Number => {
                    return Err(self.wrong_kind(other, path, wanted, cx));
                }
                None if wanted == Wanted::Number => {
                    return Err(self.not_found(&name, path, wanted, cx));
                }
                _ => {}
            }
        }
        self.nodes(path, wanted, bare, cx, &mut |draft| {
            terms.push(Term {
                draft,
                weight: 1,
                extent: path.extent,
            })
        })?;
        Ok(0)
    }

    /// The value of a loop variable or a constant that is in sight.
    fn bound(&mut self, name: &str, span: Span, cx: Context) -> Option<Outcome<i64>> {
        let mut next = cx.frame;
        while let Some(frame) = next.map(|frame| &self.frames[frame]) {
            match &frame.bindings {
                Bindings::Variable(variable, value) if *variable == name => {
                    return Some(Ok(*value));
                }
                Bindings::Constants(constants) if constants.contains_key(name) => {
                    // A module's own node hides a constant of the file.
                    let constant = constants[name];
                    let hidden = frame.scope != cx.scope && self.declares(name, cx.scope);
                    return (!hidden).then(|| self.constant(constant, span, cx));
                }
                _ => next = frame.parent,
            }
        }
        None
    }

    /// A constant of the innermost block that has any.
    pub fn constant_named(&self, name: &str, cx: Context) -> Option<usize> {
        match &self.frames[cx.frame?].bindings {
            Bindings::Constants(constants) => constants.get(name).copied(),
            Bindings::Variable(..) => None,
        }
    }

    pub fn constant(&mut self, constant: usize, mention: Span, cx: Context) -> Outcome<i64> {
        let value = self.compute(constant, mention, cx)?;
        let first = ConstantUse {
            declaration: self.constants[constant].span,
            least: value,
            greatest: value,
        };
        let seen = self.model.constants.entry(mention).or_insert(first);
        (seen.least, seen.greatest) = (seen.least.min(value), seen.greatest.max(value));
        Ok(value)
    }

    fn compute(&mut self, constant: usize, mention: Span, cx: Context) -> Outcome<i64> {
        match self.constants[constant].value {
            Value::Known(value) => Ok(value),
            Value::Failed => Err(Failed),
            Value::Computing => {
                let message = format!("`{}` is defined in terms of itself", self.source(mention));
                Err(self.fail(Error::new(Code::CyclicDefinition, mention, message), cx))
            }
            Value::Waiting(expr, home) => {
                self.constants[constant].value = Value::Computing;
                let value = self.nested(expr.extent, home, |state| state.number(expr, home));
                self.constants[constant].value = value
                    .as_ref()
                    .map_or(Value::Failed, |value| Value::Known(*value));
                value
            }
        }
    }

    /// Goes on after a faulty term, so that the others keep their nodes and get their own errors.
    fn sum(
        &mut self,
        parts: &'a [Link<Sign>],
        wanted: Wanted,
        cx: Context,
        terms: &mut Vec<Term>,
    ) -> Outcome<i64> {
        let mut total = Ok(0_i64);
        for Link {
            operator: sign,
            operand: part,
        } in parts
        {
            let start = terms.len();
            let mut value = self.linear(part, wanted, cx, terms);
            if *sign == Sign::Minus {
                for term in terms[start..].iter_mut() {
                    term.weight = -term.weight;
                }
                value = value.map(|value| -value);
            }
            total = total.and_then(|total| {
                self.fits(
                    total.checked_add(value?),
                    parts[0].operand.extent.to(part.extent),
                    cx,
                )
            });
        }
        total
    }

    fn product(
        &mut self,
        parts: &'a [Link<Scale>],
        wanted: Wanted,
        cx: Context,
        terms: &mut Vec<Term>,
    ) -> Outcome<i64> {
        let start = terms.len();
        let mut total = 1_i64;
        for (
            position,
            Link {
                operator: scale,
                operand: part,
            },
        ) in parts.iter().enumerate()
        {
            let middle = terms.len();
            let extent = parts[0].operand.extent.to(part.extent);
            let value = self.factor(part, position + 1 < parts.len(), wanted, cx, terms)?;
            let left = middle > start;
            let right = terms.len() > middle;
            let error = |code, message| Error::new(code, cx.span(extent), message);
            let result = match scale {
                Scale::Times if left && right => Err(error(
                    Code::WrongKind,
                    "a node can be multiplied only by a number",
                )),
                Scale::Times => {
                    self.step(terms.len() - start, extent, cx)?;
                    for term in &mut terms[start..] {
                        term.weight = self.fits(
                            term.weight.checked_mul(if left { value } else { total }),
                            extent,
                            cx,
                        )?;
                        term.extent = extent;
                    }
                    Ok(total.checked_mul(value))
                }
                _ if left || right => Err(error(Code::WrongKind, "only numbers can be divided")),
                _ if value == 0 => Err(error(Code::InvalidNumber, "division by zero")),
                Scale::Divide => Ok(total.checked_div_euclid(value)),
                Scale::Remainder => Ok(total.checked_rem_euclid(value)),
            };
            let result = result.map_err(|error| self.fail(error, cx))?;
            total = self.fits(result, extent, cx)?;
        }
        Ok(total)
    }

    /// An unknown name in front of a product is more likely a weight than a node.
    fn factor(
        &mut self,
        part: &'a Expr,
        leads: bool,
        wanted: Wanted,
        cx: Context,
        terms: &mut Vec<Term>,
    ) -> Outcome<i64> {
        let unknown = |path: &Path| {
            path.plain()
                .is_some_and(|name| self.find(&name.text, cx).is_none())
        };
        let is_weight = leads && matches!(&part.kind, ExprKind::Path(path) if unknown(path));
        self.linear(
            part,
            if is_weight { Wanted::Number } else { wanted },
            cx,
            terms,
        )
    }

    /// `i64::MIN` is left out, so that every value can be negated.
    fn fits(&mut self, value: Option<i64>, extent: Extent, cx: Context) -> Outcome<i64> {
        value.filter(|&value| value != i64::MIN).ok_or_else(|| {
            let error = Error::new(
                Code::InvalidNumber,
                cx.span(extent),
                "this comes to a number that is too large",
            );
            self.fail(error.help(format!("the largest is {}", i64::MAX)), cx)
        })
    }

    /// `sum`, `min` or `max`.
    fn fold(
        &mut self,
        call: &'a Call,
        extent: Extent,
        wanted: Wanted,
        cx: Context,
        terms: &mut Vec<Term>,
    ) -> Outcome<i64> {
        let function = &*call.function.text;
        let mut result = (function == "sum").then_some(0_i64);
        for argument in &call.arguments {
            self.each(argument, cx, &mut |state, item, cx| {
                let value = match &item.kind {
                    _ if function != "sum" => state.number(item, cx)?,
                    ExprKind::Path(path) => {
                        state.operand(path, wanted, BareFamily::AllMembers, cx, terms)?
                    }
                    _ => state.linear(item, wanted, cx, terms)?,
                };
                result = Some(match (function, result) {
                    (_, None) => value,
                    ("min", Some(least)) => least.min(value),
                    ("max", Some(most)) => most.max(value),
                    (_, Some(total)) => state.fits(total.checked_add(value), extent, cx)?,
                });
                Ok(())
            })?;
        }
        result.ok_or_else(|| {
            self.fail(
                Error::new(
                    Code::InvalidNumber,
                    cx.span(extent),
                    format!("`{function}` of nothing"),
                ),
                cx,
            )
        })
    }

    /// `others` are the functions that could stand here besides those of every expression.
    pub fn unknown_function(&mut self, call: &Call, others: &[&str], cx: Context) -> Failed {
        let name = &*call.function.text;
        let span = cx.span(call.function.extent);
        if super::claims::ABOUT_NODES.contains(&name) {
            let error = Error::new(
                Code::WrongKind,
                span,
                format!("`{name}` cannot be part of an expression"),
            );
            return self.fail(error.help("give it an `assert` of its own"), cx);
        }
        if crate::syntax::is_foreign_operator(name) && !others.is_empty() {
            let error = Error::new(
                Code::UnknownName,
                span,
                "pnet has words for the temporal operators",
            );
            return self.fail(error.help(crate::syntax::NOTATION), cx);
        }
        let meant = nearest(name, FUNCTIONS.iter().chain(others).copied());
        let error = Error::new(
            Code::UnknownName,
            span,
            format!("there is no function `{name}`"),
        );
        let help = meant.map_or("an index stands in square brackets".to_owned(), |meant| {
            format!("did you mean `{meant}`?")
        });
        self.fail(
            Error {
                replacement: meant.map(str::to_owned),
                ..error.help(help)
            },
            cx,
        )
    }

    /// Visits an item of a list once, or once for each round of its `for`.
    pub fn each(&mut self, item: &'a Expr, cx: Context, visit: Visit<'_, 'a>) -> Outcome {
        let ExprKind::Each(each) = &item.kind else {
            return visit(self, item, cx);
        };
        self.rounds(&each.binders, cx, &mut |state, cx| {
            let chosen = each
                .filter
                .as_ref()
                .map_or(Ok(true), |filter| state.truth(filter, cx))?;
            if chosen {
                visit(state, &each.body, cx)
            } else {
                Ok(())
            }
        })
    }

    /// Runs `body` for each value of the variables, of which later ones may depend on earlier ones.
    pub fn rounds(
        &mut self,
        binders: &'a [Binder],
        cx: Context,
        body: &mut dyn FnMut(&mut Self, Context) -> Outcome,
    ) -> Outcome {
        let Some((binder, rest)) = binders.split_first() else {
            return body(self, cx);
        };
        let start = self.number(&binder.start, cx)?;
        let end = self.number(&binder.end, cx)?;
        let count = end.saturating_sub(start).max(0);
        let extent = binder.name.extent.to(binder.end.extent);
        self.grow(count as usize, cx.span(extent), cx)?;
        self.nested(extent, cx, |state| {
            (start..end).try_for_each(|value| {
                state.step(1, extent, cx)?;
                let bindings = Bindings::Variable(&binder.name.text, value);
                state.frames.push(Frame {
                    parent: cx.frame,
                    scope: cx.scope,
                    bindings,
                });
                state.rounds(
                    rest,
                    Context {
                        frame: Some(state.frames.len() - 1),
                        ..cx
                    },
                    body,
                )
            })
        })
    }

    /// A condition on numbers. `and` and `or` stop at the first operand that decides them.
    pub fn truth(&mut self, expr: &'a Expr, cx: Context) -> Outcome<bool> {
        self.nested(expr.extent, cx, |state| match &expr.kind {
            ExprKind::Compare(chain) => {
                let mut left = state.number(&chain[0].operand, cx)?;
                for Link {
                    operator: relation,
                    operand: right,
                } in &chain[1..]
                {
                    let right = state.number(right, cx)?;
                    if !holds(*relation, left, right) {
                        return Ok(false);
                    }
                    left = right;
                }
                Ok(true)
            }
            ExprKind::Not(inner) => Ok(!state.truth(inner, cx)?),
            ExprKind::Operation(it) if it.operator == crate::syntax::Operator::Implies => {
                Ok(!state.truth(&it.operands[0], cx)? || state.truth(&it.operands[1], cx)?)
            }
            ExprKind::And(parts) => state.finds(false, parts, cx).map(|found| !found),
            ExprKind::Or(parts) => state.finds(true, parts, cx),
            ExprKind::Call(call) if &*call.function.text == "all" => {
                state.finds(false, &call.arguments, cx).map(|found| !found)
            }
            ExprKind::Call(call) if &*call.function.text == "any" => {
                state.finds(true, &call.arguments, cx)
            }
            _ => {
                let error = Error::new(
                    Code::WrongKind,
                    cx.span(expr.extent),
                    "expected a condition on numbers",
                );
                Err(state.fail(error.help("compare two numbers, as in `i > 0`"), cx))
            }
        })
    }

    fn finds(&mut self, truth: bool, parts: &'a [Expr], cx: Context) -> Outcome<bool> {
        let mut found = false;
        for part in parts {
            self.each(part, cx, &mut |state, part, cx| {
                found = found || state.truth(part, cx)? == truth;
                Ok(())
            })?;
        }
        Ok(found)
    }
}

fn holds(relation: Relation, left: i64, right: i64) -> bool {
    match relation {
        Relation::Less => left < right,
        Relation::AtMost => left <= right,
        Relation::Equal => left == right,
        Relation::Unequal => left != right,
        Relation::AtLeast => left >= right,
        Relation::Greater => left > right,
    }
}
