//! The bound on throughput and the bottleneck, in words.

use crate::analysis::Facts;
use crate::analysis::timed::{Bottleneck, Bound, Limit, Supply};
use crate::diagnostics::wording::{self, Names};
use crate::net::Node;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{ToPrimitive, Zero};

pub fn bound(facts: &Facts) -> Option<&Bound> {
    facts.design.timed.as_ref()?.bound.as_ref().ok()
}

/// `` `drill`: at most 0.2 a unit, limited by `machine` ``.
pub fn headline(bound: &Bound, names: Names) -> Option<String> {
    let Bottleneck { users, limit, .. } = bound.bottleneck.as_ref()?;
    let together = if users.len() > 1 { " together" } else { "" };
    Some(format!(
        "{}{together}: {}",
        names.all(users),
        limited(bound, limit, names)
    ))
}

fn limited(bound: &Bound, limit: &Limit, names: Names) -> String {
    format!(
        "{}, limited by {}",
        rate(bound, &limit.rate),
        supplies(limit, names)
    )
}

pub fn supplies(limit: &Limit, names: Names) -> String {
    let name = |supply: &Supply| match *supply {
        Supply::Room(place) => format!("the capacity of {}", names.one(place)),
        _ => names.one(supply.node()),
    };
    wording::list(limit.supplies.iter().map(name), names.limit)
}

/// `at most 0.3334 a unit`.
pub fn rate(bound: &Bound, rate: &BigRational) -> String {
    match rounded_up(rate) {
        (text, true) if bound.is_exact => format!("exactly {text} a unit"),
        _ if bound.is_exact => format!("exactly {rate} a unit"),
        (text, _) => format!("at most {text} a unit"),
    }
}

/// To four digits, and whether that is the number itself.
pub fn rounded_up(value: &BigRational) -> (String, bool) {
    if value.is_zero() {
        return ("0".into(), true);
    }
    let places = (3.0 - float(value).log10().floor()).clamp(0.0, 60.0) as usize;
    let scaled = value * BigInt::from(10).pow(places as u32);
    let digits = format!("{:01$}", scaled.ceil().to_integer(), places + 1);
    let (whole, part) = digits.split_at(digits.len() - places);
    let text = format!("{whole}.{}", part.trim_end_matches('0'));
    (text.trim_end_matches('.').into(), scaled.is_integer())
}

/// No less than the number, so that a bound stays one.
pub fn float(value: &BigRational) -> f64 {
    let nearest = value.to_f64().unwrap_or(f64::MAX).min(f64::MAX);
    match BigRational::from_float(nearest) {
        Some(own) if own < *value => nearest.next_up(),
        _ => nearest,
    }
}

/// The headline and what one more would give, if one of these nodes is the bottleneck.
pub fn among(facts: &Facts, names: Names, nodes: &[Node]) -> Option<String> {
    let bound = bound(facts)?;
    let gains = Some(what_ifs(bound, names, |node| nodes.contains(&node)))
        .filter(|gains| !gains.is_empty())?;
    Some(format!("{}; {}", headline(bound, names)?, gains.join("; ")))
}

/// What one more would give, for the supplies of the bottleneck whose nodes are wanted.
pub fn what_ifs(bound: &Bound, names: Names, is_wanted: impl Fn(Node) -> bool) -> Vec<String> {
    let Some(Bottleneck {
        limit,
        with_one_more,
        ..
    }) = &bound.bottleneck
    else {
        return Vec::new();
    };
    let line = |(supply, then): &(Supply, Limit)| {
        let node = names.one(supply.node());
        let more = match supply {
            Supply::Tokens(_) => format!("one more token in {node}"),
            Supply::Room(_) => format!("room for one more in {node}"),
            Supply::Servers(_) => format!("one more server for {node}"),
        };
        match then.rate == limit.rate {
            true => format!(
                "with {more} the bound stays, limited by {}",
                supplies(then, names)
            ),
            false => format!("with {more}: {}", limited(bound, then, names)),
        }
    };
    let own = with_one_more
        .iter()
        .filter(|(supply, _)| is_wanted(supply.node()));
    own.map(line).collect()
}
