//! Raises a constant, or a number that is given to a module, until a transition has its tokens.

use super::{Fix, Refusal};
use crate::diagnostics::wording::code;
use crate::diagnostics::{Aim, Context};
use crate::model::Model;
use crate::net::{PlaceTokens, Tokens};
use crate::syntax::ast::{Expr, ExprKind, Source, Statement};
use crate::syntax::{one_line, spell_word};
use std::ops::Range;

/// Each costs a build of the model.
const MOST_NUMBERS: usize = 16;
/// Each costs an analysis.
const MOST_TRIED: usize = 4;

/// A plain number in the text.
struct Number {
    /// What it is the value of.
    owner: String,
    range: Range<usize>,
    value: i64,
}

/// `wanted` are tokens that are known to remove the cause, if any are.
pub fn raise_constant(
    context: &Context,
    wanted: &[PlaceTokens],
    aim: &Aim,
) -> Result<Fix, Refusal> {
    let model = context.source.model().ok_or(Refusal::Silent)?;
    let initial = context.net.initial();
    let lack = |entry: &PlaceTokens| entry.tokens.saturating_sub(initial[entry.place]);
    let mut candidates = Vec::new();
    for number in numbers(model).into_iter().take(MOST_NUMBERS) {
        let Some(after) = raised(&number, 1).and_then(|fix| fix.result(model)) else {
            continue;
        };
        let steps = |entry: &PlaceTokens| {
            let name = &model.net.places[entry.place].name;
            let (place, _) = after
                .net
                .places
                .entries()
                .find(|(_, label)| label.name == *name)?;
            let gain = after.net.net.initial()[place].checked_sub(initial[entry.place])?;
            (gain > 0).then(|| lack(entry).div_ceil(gain))
        };
        match wanted.iter().filter_map(steps).max() {
            Some(steps) => candidates.insert(0, (number, vec![steps])),
            None if room(&after) > room(model) => {
                let most = wanted.iter().map(lack).max().unwrap_or(2);
                candidates.push((number, if most > 1 { vec![1, most] } else { vec![1] }));
            }
            None => {}
        }
    }
    let tries = candidates
        .iter()
        .flat_map(|(number, steps)| steps.iter().map(move |&steps| (number, steps)));
    let mut refusal = Refusal::Silent;
    for (position, (number, steps)) in tries.take(MOST_TRIED).enumerate() {
        let fix = raised(number, steps).ok_or(Refusal::Silent)?;
        let change = format!("raising {} to {}", number.owner, fix.edits[0].1);
        match fix.judged(context, &change, aim) {
            Ok(fix) => return Ok(fix),
            Err(reason) if position == 0 => refusal = reason,
            Err(_) => {}
        }
    }
    Err(refusal)
}

fn raised(number: &Number, steps: Tokens) -> Option<Fix> {
    let value = number.value.checked_add_unsigned(steps)?;
    let title = format!("Raise {} to {value}", number.owner);
    Some(Fix::changing_behaviour(
        title,
        vec![(number.range.clone(), value.to_string())],
    ))
}

/// All initial tokens and all capacities together.
fn room(model: &Model) -> u128 {
    let net = &model.own_net().net;
    let each = net.places().map(|place| {
        u128::from(net.initial()[place]) + u128::from(net.capacity(place).unwrap_or(0))
    });
    each.sum()
}

fn numbers(model: &Model) -> Vec<Number> {
    let tree = model.tree();
    let mut found = Vec::new();
    for entry in tree.entries() {
        let mut add = |owner: String, written: &Expr| {
            if let ExprKind::Number(value) = written.kind {
                found.push(Number {
                    owner,
                    range: written.extent.at(entry.start()),
                    value,
                });
            }
        };
        match &*entry.statement {
            Statement::Constants(constants) => {
                for (name, value) in constants {
                    add(code(&spell_word(&name.text)), value);
                }
            }
            Statement::Use(usage) => {
                let instance = code(&one_line(&tree.text()[usage.name.extent.at(entry.start())]));
                for (position, (name, value)) in usage.settings.iter().enumerate() {
                    let name = name
                        .as_ref()
                        .map(|name| &*name.text)
                        .or_else(|| parameter(model, &usage.source, position));
                    let name = name.map_or("the parameter".into(), |name| code(&spell_word(name)));
                    add(format!("{name} of {instance}"), value);
                }
            }
            _ => {}
        }
    }
    found
}

fn parameter<'a>(model: &'a Model, source: &Source, position: usize) -> Option<&'a str> {
    let Source::Module {
        library: None,
        name: used,
    } = source
    else {
        return None;
    };
    model
        .tree()
        .entries()
        .iter()
        .find_map(|entry| match &*entry.statement {
            Statement::Module { name, parameters } if name.text == used.text => {
                Some(&*parameters.get(position)?.text)
            }
            _ => None,
        })
}
