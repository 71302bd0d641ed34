//! Finds the time intervals and priorities that change what a net can do.

use crate::formats::Error;
use crate::formats::loss::{Loss, Losses};
use crate::formats::xml::{Cursor, Element};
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
#[derive(Clone, Copy, Default)]
pub struct Urgency {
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
