//! Claims as text that reads back as the same claim.

use super::claims::PROPERTIES;
use crate::algebra::Int;
use crate::net::{Claim, Condition, Firings, Formula, Linear, NamedNet, PlaceId, TransitionId};
use crate::syntax;

/// What stands around a part decides whether it needs parentheses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Position {
    Whole,
    AfterPrefix,
    Operand,
}

/// A claim as text that can follow `assert`.
pub fn spell_claim(net: &NamedNet, claim: &Claim) -> String {
    let place = |id: &PlaceId| syntax::spell(&net.places[*id].name);
    let transition = |id: &TransitionId| syntax::spell(&net.transitions[*id].name);
    let sum = |Firings(terms): &Firings| {
        let terms = terms
            .iter()
            .map(|(id, weight)| term(&net.transitions[*id].name, weight));
        terms.collect::<Vec<_>>().join(" + ")
    };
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
        Claim::Lead(first, second, most) => {
            format!("lead({}, {}) <= {most}", sum(first), sum(second))
        }
        Claim::Distance(first, second, most) => {
            format!("distance({}, {}) <= {most}", sum(first), sum(second))
        }
        Claim::Temporal(formula, _) => spell_formula(net, formula),
        whole => PROPERTIES
            .iter()
            .find(|(_, claim)| *claim == *whole)
            .map_or("", |&(own, _)| own)
            .to_owned(),
    }
}

pub fn spell_formula(net: &NamedNet, formula: &Formula) -> String {
    spell_part(net, formula, Position::Whole)
}

fn spell_part(net: &NamedNet, formula: &Formula, position: Position) -> String {
    let infix = |word| {
        let operands = formula.operands().into_iter();
        joined(
            operands.map(|part| spell_part(net, part, Position::Operand)),
            word,
            position,
        )
    };
    let prefix = |word: &str, inner: &Formula| {
        let text = format!("{word} {}", spell_part(net, inner, Position::AfterPrefix));
        if position == Position::Operand {
            format!("({text})")
        } else {
            text
        }
    };
    match formula {
        Formula::State(condition) => spell_condition(net, condition, position),
        Formula::Fires(id) => format!("fires({})", syntax::spell(&net.transitions[*id].name)),
        Formula::And(_) => infix("and"),
        Formula::Or(_) => infix("or"),
        Formula::Implies(..) => infix("implies"),
        Formula::Until(..) => infix("until"),
        Formula::LeadsTo(..) => infix("leads_to"),
        Formula::Not(inner) => prefix("not", inner),
        Formula::Next(inner) => prefix("next", inner),
        Formula::Always(inner) => prefix("always", inner),
        Formula::Eventually(inner) => prefix("eventually", inner),
        Formula::EveryRun(path) => prefix("every_run", path),
        Formula::SomeRun(path) if let Formula::Eventually(inner) = &**path => {
            prefix("possibly", inner)
        }
        Formula::SomeRun(path) => prefix("some_run", path),
    }
}

fn joined(parts: impl ExactSizeIterator<Item = String>, word: &str, position: Position) -> String {
    let count = parts.len();
    let text = parts.collect::<Vec<_>>().join(&format!(" {word} "));
    match count {
        0 if word == "and" => "0 <= 0".into(),
        0 => "1 <= 0".into(),
        2.. if position != Position::Whole => format!("({text})"),
        _ => text,
    }
}

fn spell_condition(net: &NamedNet, condition: &Condition, position: Position) -> String {
    let operand = |part: &Condition| spell_condition(net, part, Position::Operand);
    match condition {
        Condition::AtMost(linear) => spell_linear(net, linear, ["<=", ">="]),
        Condition::And(parts)
            if let [Condition::AtMost(a), Condition::AtMost(b)] = &parts[..]
                && (a.negated().terms, -&a.bound) == (b.terms.clone(), b.bound.clone()) =>
        {
            spell_linear(net, a, ["==", "=="])
        }
        Condition::Enabled(id) => format!("enabled({})", syntax::spell(&net.transitions[*id].name)),
        Condition::Not(inner) => format!("not {}", operand(inner)),
        Condition::And(parts) => joined(parts.iter().map(operand), "and", position),
        Condition::Or(parts) => joined(parts.iter().map(operand), "or", position),
        Condition::Implies(left, right) => joined(
            [operand(left), operand(right)].into_iter(),
            "implies",
            position,
        ),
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
            .map(|(place, weight)| term(&net.places[*place].name, weight));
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

fn term(name: &str, weight: &Int) -> String {
    let name = syntax::spell(name);
    if weight.is_unit() {
        name.into_owned()
    } else {
        format!("{}*{name}", weight.abs())
    }
}
