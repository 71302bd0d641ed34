//! Finds the time intervals and priorities that change what a net can do.

use crate::formats::Error;
use crate::formats::loss::{Loss, Losses};
use crate::formats::stochastic::{self, Law, Stochastic};
use crate::formats::xml::{Cursor, Element};
use crate::net::Delay;
use crate::net::{MAX_TOKENS, TransitionId};
use std::collections::BTreeMap;

/// Tina's interval. Only from 0 inclusive to infinity leaves the untimed behaviour as it is.
pub fn delay<'a>(
    cursor: &mut Cursor<'a>,
    element: &Element<'a>,
    losses: &mut Losses,
) -> Result<(), Error> {
    while let Some(child) = cursor.child(element)? {
        let mut is_timed = child.name != "graphics";
        if child.name == "interval" {
            let is_closed = cursor
                .attribute(&child, "closure")?
                .is_none_or(|kind| kind.text.starts_with("closed"));
            let mut ends = 0;
            is_timed = !is_closed;
            while let Some(end) = cursor.child(&child)? {
                let text = cursor
                    .label(&end)?
                    .map(|value| value.text)
                    .unwrap_or_default();
                is_timed |= if ends == 0 {
                    text != "0"
                } else {
                    text != "infty" && end.name != "infinity"
                };
                ends += 1;
            }
        } else {
            cursor.skip(&child)?;
        }
        if is_timed {
            losses.add(Loss::TimeInterval, child.span());
        }
    }
    Ok(())
}

/// When a transition fires, beside others. Rates change nothing: an exponential delay may be as
/// short or as long as any.
#[derive(Clone, Default)]
pub struct Urgency {
    pub stochastic: Option<Box<Stochastic>>,
    pub is_timed: bool,
    pub priority: i64,
}

/// Immediate transitions fire before timed ones, and by priority among themselves. The file's
/// numbers are kept where they can be.
pub fn levels(all: &[(TransitionId, Urgency)]) -> BTreeMap<TransitionId, u64> {
    let immediate = || all.iter().filter(|(_, urgency)| !urgency.is_timed);
    let lowest = i64::from(immediate().count() < all.len());
    let least = immediate()
        .map(|(_, urgency)| urgency.priority)
        .fold(lowest, i64::min);
    let level = |urgency: &Urgency| {
        urgency
            .priority
            .abs_diff(least)
            .saturating_add(lowest as u64)
    };
    let levels = immediate().map(|(id, urgency)| (*id, level(urgency).min(MAX_TOKENS)));
    levels.filter(|&(_, level)| level > 0).collect()
}

/// Whether a distribution of ProM or pm4py has delays as short and as long as one likes.
pub fn is_unlimited(distribution: &str) -> bool {
    const UNLIMITED: [&str; 7] = [
        "EXPONENTIAL",
        "GAMMA",
        "LOGNORMAL",
        "NORMAL",
        "WEIBULL",
        "ERLANG",
        "UNDEFINED",
    ];
    UNLIMITED
        .iter()
        .any(|name| name.eq_ignore_ascii_case(distribution))
}

/// A distribution of ProM. Its parameters are a mean, a time, or the ends of a range.
pub fn law(distribution: &str, parameters: &str) -> Option<Delay> {
    let numbers = parameters
        .split(';')
        .map(|number| number.trim().parse().ok());
    match (
        &*distribution.to_uppercase(),
        &numbers.collect::<Option<Vec<f64>>>()?[..],
    ) {
        ("EXPONENTIAL", &[mean]) => stochastic::fraction(mean).map(Delay::Exponential),
        ("DETERMINISTIC", &[time]) => stochastic::time(time).map(Delay::Fixed),
        ("UNIFORM", &[least, most]) if least <= most => Some(Delay::Uniform {
            least: stochastic::time(least)?,
            most: stochastic::time(most)?,
            step: 1,
        }),
        _ => None,
    }
}

/// PIPE's rate is the weight of an immediate transition. A timed one has one server by default.
pub fn of_pipe(is_timed: bool, rate: &str, is_infinite_server: bool) -> Stochastic {
    let rate = rate.trim().parse().unwrap_or(f64::NAN);
    Stochastic {
        law: if is_timed {
            Law::at_rate(rate)
        } else {
            Law::Immediate
        },
        weight: (!is_timed).then_some(rate),
        servers: (is_timed && !is_infinite_server).then_some(1),
    }
}

/// In ProM, timed transitions race unless the net's policy lets the weights choose among them too.
pub fn apply_policy(text: &str, given: &mut BTreeMap<TransitionId, Stochastic>) {
    if !given.is_empty() && !text.contains(">global preselection<") {
        for own in given
            .values_mut()
            .filter(|own| !matches!(own.law, Law::Immediate))
        {
            own.weight = None;
        }
    }
}
