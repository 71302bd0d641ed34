//! `delay` and `route`: from expressions to a [`crate::net::Timing`], and back to text.

use super::evaluate::FUNCTIONS;
use super::lookup::Wanted;
use super::state::*;
use super::{Code, Error, Span};
use crate::net::{Chance, Delay, NamedNet, Odds, PlaceId, Route, Time, TransitionId, weight_of};
use crate::net::{Fraction, PlaceArc, Timing, UNIT, spell_time};
use crate::syntax::ast::{self, Expr, ExprKind, NodeKind, Scale};
use crate::syntax::spell;
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

impl<'a> State<'a> {
    /// Merged transitions have one delay, as fused places have one marking.
    pub fn delay(
        &mut self,
        transition: TransitionId,
        written: &'a ast::Delay,
        cx: Context,
    ) -> Outcome {
        let span = cx.span(written.extent);
        let delay = match &written.law {
            ast::Law::Fixed(ast::Time {
                value:
                    Expr {
                        kind: ExprKind::Call(call),
                        ..
                    },
                ..
            }) if !FUNCTIONS.contains(&&*call.function.text) => {
                let message = format!("there is no distribution `{}`", call.function.text);
                let help = "a delay is a number, `exponential(2.5)`, `uniform(2, 5)`, `discrete(1: 0.8, 10: 0.2)` or `geometric(0.5)`";
                return Err(self.fail(
                    Error::new(Code::UnknownName, cx.span(call.function.extent), message)
                        .help(help),
                    cx,
                ));
            }
            ast::Law::Fixed(time) => Delay::Fixed(self.time(time, cx)?),
            ast::Law::Uniform(least, most) => {
                let step = if least.is_decimal || most.is_decimal {
                    1
                } else {
                    UNIT
                };
                match (self.time(least, cx)?, self.time(most, cx)?) {
                    (least, most) if least <= most => Delay::Uniform { least, most, step },
                    _ => return Err(self.invalid(span, "the shortest delay must come first", cx)),
                }
            }
            ast::Law::Exponential(mean) => {
                let value = self.quotient(mean, cx)?.filter(Signed::is_positive);
                let parts =
                    value.and_then(|value| value.numer().to_u64().zip(value.denom().to_u64()));
                let (numerator, denominator) = parts.ok_or_else(|| {
                    self.invalid(cx.span(mean.extent), "a mean must be above 0", cx)
                })?;
                Delay::Exponential(Fraction::new(numerator, denominator))
            }
            ast::Law::Geometric(written) => {
                let chance = self.chance(written, cx)?;
                match chance
                    .numer()
                    .to_u64()
                    .zip(chance.denom().to_u64())
                    .filter(|_| !chance.is_zero())
                {
                    Some((numerator, denominator)) => Delay::Geometric(numerator, denominator),
                    None => {
                        return Err(self.invalid(
                            span,
                            "with a chance of 0, the firing would never end",
                            cx,
                        ));
                    }
                }
            }
            ast::Law::Discrete(outcomes) => {
                self.grow(outcomes.len(), span, cx)?;
                let outcomes = outcomes
                    .iter()
                    .map(|(time, chance)| Ok((self.time(time, cx)?, self.chance(chance, cx)?)));
                let outcomes = outcomes.collect::<Outcome<_>>()?;
                Delay::Discrete(self.odds(outcomes, span, cx)?)
            }
        };
        if let Some(written) = &written.servers {
            let servers = u64::try_from(self.number(written, cx)?)
                .ok()
                .filter(|&servers| servers > 0);
            let servers = servers.ok_or_else(|| {
                self.invalid(
                    cx.span(written.extent),
                    "a transition needs at least one server",
                    cx,
                )
            })?;
            // Merged transitions need a server of each.
            let known = self
                .model
                .timing
                .servers
                .entry(transition)
                .or_insert(servers);
            *known = servers.min(*known);
        }
        if *self
            .model
            .timing
            .delays
            .entry(transition)
            .or_insert_with(|| delay.clone())
            == delay
        {
            return Ok(());
        }
        let is_merged = self.model.transitions[transition].merge.is_some();
        let message = format!(
            "`{}` has another delay already",
            spell(&self.model.net.transitions[transition].name)
        );
        let error = Error::new(
            if is_merged {
                Code::InvalidMerge
            } else {
                Code::DuplicateName
            },
            span,
            message,
        );
        Err(self.fail(
            error.help("a transition has one delay, also if it is merged from several"),
            cx,
        ))
    }

    /// `listed` makes the route of targets without chances.
    pub fn route(
        &mut self,
        place: &'a Expr,
        targets: &'a [(Option<Expr>, Expr)],
        listed: fn(Vec<TransitionId>) -> Route,
        cx: Context,
    ) -> Outcome {
        let id = self
            .only(place, NodeKind::Place, cx)?
            .place()
            .ok_or(Failed)?;
        let span = cx.span(place.extent);
        let mut turns = Vec::new();
        let mut shares = Vec::new();
        for (chance, target) in targets {
            if let Some(chance) = chance {
                let transition = self
                    .only(target, NodeKind::Transition, cx)?
                    .transition()
                    .ok_or(Failed)?;
                shares.push((transition, self.chance(chance, cx)?));
            } else {
                let drafts = self.node_list(
                    std::slice::from_ref(target),
                    Wanted::Kind(NodeKind::Transition),
                    cx,
                )?;
                turns.extend(
                    drafts
                        .into_iter()
                        .filter_map(|draft| self.node(draft).transition()),
                );
            }
        }
        let route = match (turns.is_empty(), shares.is_empty()) {
            (true, true) => {
                return Err(self.invalid(cx.statement, "this route names no transition", cx));
            }
            (true, false) => Route::Random(self.odds(shares, cx.statement, cx)?),
            (false, _) => listed(turns),
        };
        if matches!(&route, Route::Race(runners) if runners.len() > route.served().len()) {
            return Err(self.invalid(cx.statement, "a race names each transition once", cx));
        }
        if let Some(&earlier) = self.model.route_spans.get(&id) {
            let message = format!(
                "`{}` has a route already",
                spell(&self.model.net.places[id].name)
            );
            return Err(self.fail(
                Error::new(Code::DuplicateName, span, message).related(earlier, "routed here"),
                cx,
            ));
        }
        self.model.timing.routes.insert(id, route);
        self.model.route_spans.insert(id, span);
        Ok(())
    }

    /// Once the net is built. With other errors, an arc may be missing only because of them.
    pub fn check_routes(&mut self) {
        let model = &self.model;
        let mut errors = Vec::new();
        for (&place, route) in model
            .timing
            .routes
            .iter()
            .filter(|_| model.errors.is_empty())
        {
            let inputs = |transition: TransitionId| model.net.net.pre(transition);
            let is_stranger = |&id: &TransitionId| weight_of(inputs(id), place) == 0;
            let needs_more = |&id: &TransitionId| {
                matches!(route, Route::Race(_)) && inputs(id) != [PlaceArc { place, weight: 1 }]
            };
            let Some(misfit) = route
                .served()
                .into_iter()
                .find(|id| is_stranger(id) || needs_more(id))
            else {
                continue;
            };
            let from = spell(&model.net.places[place].name);
            let to = spell(&model.net.transitions[misfit].name);
            let (message, help) = match is_stranger(&misfit) {
                true => (
                    format!("`{to}` takes no token from `{from}`"),
                    "a route names transitions that have the place as an input",
                ),
                false => (
                    format!("`{to}` needs more than one token of `{from}`"),
                    "in a race, each transition has that token as its only input",
                ),
            };
            let error = Error::new(Code::WrongKind, model.route_spans[&place], message);
            let error = error.related(model.transitions[misfit].name, "declared here");
            errors.push((error.help(help), model.places[place]));
        }
        for (error, origin) in errors {
            self.record(error, origin.instance, origin.statement);
        }
    }

    fn only(&mut self, name: &'a Expr, kind: NodeKind, cx: Context) -> Outcome<crate::net::Node> {
        match self.node_list(std::slice::from_ref(name), Wanted::Kind(kind), cx)?[..] {
            [draft] => Ok(self.node(draft)),
            _ => {
                let error = Error::new(
                    Code::WrongKind,
                    cx.span(name.extent),
                    format!("expected one {}", kind.noun()),
                );
                Err(self.fail(
                    error.help("give it an index, in a `for` loop if there are many"),
                    cx,
                ))
            }
        }
    }

    fn time(&mut self, written: &'a ast::Time, cx: Context) -> Outcome<Time> {
        let span = cx.span(written.value.extent);
        if written.is_decimal {
            let ticks = self
                .quotient(&written.value, cx)?
                .map(|units| units * BigInt::from(UNIT));
            let ticks = ticks
                .filter(BigRational::is_integer)
                .and_then(|ticks| ticks.to_integer().to_u128());
            return ticks.ok_or_else(|| self.invalid(span, "a time has at most 9 decimals", cx));
        }
        let value = self.number(&written.value, cx)?;
        let message = || format!("a delay cannot be negative, and this is {value}");
        Ok(UNIT * Time::try_from(value).map_err(|_| self.invalid(span, &message(), cx))?)
    }

    /// In a chance or a mean, unlike in other expressions, `/` does not round. `None` if it divides
    /// by 0.
    fn quotient(&mut self, expr: &'a Expr, cx: Context) -> Outcome<Option<BigRational>> {
        let (numerator, denominator) = match &expr.kind {
            ExprKind::Product(parts) if parts.len() == 2 && parts[1].operator == Scale::Divide => (
                self.number(&parts[0].operand, cx)?,
                self.number(&parts[1].operand, cx)?,
            ),
            _ => (self.number(expr, cx)?, 1),
        };
        Ok((denominator != 0).then(|| BigRational::new(numerator.into(), denominator.into())))
    }

    fn chance(&mut self, expr: &'a Expr, cx: Context) -> Outcome<BigRational> {
        let chance = self
            .quotient(expr, cx)?
            .filter(|chance| !chance.is_negative() && *chance <= BigRational::one());
        chance.ok_or_else(|| self.invalid(cx.span(expr.extent), "a chance must be from 0 to 1", cx))
    }

    fn odds<T>(
        &mut self,
        outcomes: Vec<(T, BigRational)>,
        span: Span,
        cx: Context,
    ) -> Outcome<Odds<T>> {
        let common = |common: i64, outcome: &(T, BigRational)| {
            BigInt::from(common).lcm(outcome.1.denom()).to_i64()
        };
        let Some(total) = outcomes.iter().try_fold(1, common) else {
            return Err(self.invalid(
                span,
                "these chances have too large a common denominator",
                cx,
            ));
        };
        let weight = |chance: &BigRational| {
            (chance * BigInt::from(total))
                .to_integer()
                .to_u64()
                .unwrap_or(0)
        };
        let weights = outcomes.into_iter().map(|(outcome, chance)| Chance {
            outcome,
            weight: weight(&chance),
        });
        let weights: Vec<_> = weights.filter(|outcome| outcome.weight > 0).collect();
        let sum = weights
            .iter()
            .fold(0, |sum: u64, outcome| sum.saturating_add(outcome.weight));
        let total = total as u64;
        if sum != total {
            let message = format!(
                "these chances add up to {}, not to 1",
                spell_chance(sum, total)
            );
            let error = Error::new(Code::InvalidNumber, span, message)
                .help("a chance can be a fraction, such as `1/3`");
            return Err(self.fail(error, cx));
        }
        Ok(Odds { weights, total })
    }

    fn invalid(&mut self, span: Span, message: &str, cx: Context) -> Failed {
        self.fail(Error::new(Code::InvalidNumber, span, message), cx)
    }
}

/// The clause that starts with `delay`, if the transition has one.
pub fn spell_delay(timing: &Timing, id: TransitionId) -> Option<String> {
    let servers = timing
        .servers
        .get(&id)
        .map(|servers| format!(" servers {servers}"));
    Some(format!(
        "delay {}{}",
        spell_law(timing.delays.get(&id)?),
        servers.unwrap_or_default()
    ))
}

fn spell_law(delay: &Delay) -> String {
    match delay {
        Delay::Fixed(time) => spell_time(*time),
        Delay::Uniform { least, most, step } => {
            let point = if *step != UNIT && least % UNIT == 0 {
                ".0"
            } else {
                ""
            };
            format!(
                "uniform({}{point}, {})",
                spell_time(*least),
                spell_time(*most)
            )
        }
        Delay::Exponential(mean) => format!(
            "exponential({})",
            spell_chance(*mean.numer(), *mean.denom())
        ),
        Delay::Geometric(numerator, denominator) => {
            format!("geometric({})", spell_chance(*numerator, *denominator))
        }
        Delay::Discrete(odds) => {
            let outcomes = odds.weights.iter().map(
                |&Chance {
                     outcome: time,
                     weight,
                 }| {
                    format!("{}: {}", spell_time(time), spell_chance(weight, odds.total))
                },
            );
            format!("discrete({})", outcomes.collect::<Vec<_>>().join(", "))
        }
    }
}

/// The whole statement.
pub fn spell_route(named: &NamedNet, place: PlaceId, route: &Route) -> String {
    let name = |transition: TransitionId| spell(&named.transitions[transition].name);
    let list = |all: &[TransitionId]| Vec::from_iter(all.iter().map(|&id| name(id))).join(", ");
    let targets = match route {
        Route::Periodic(turns) => list(turns),
        Route::Race(runners) => format!("race({})", list(runners)),
        Route::Random(odds) => {
            let shares = odds.weights.iter().map(
                |&Chance {
                     outcome: to,
                     weight,
                 }| format!("{}*{}", spell_chance(weight, odds.total), name(to)),
            );
            shares.collect::<Vec<_>>().join(" + ")
        }
    };
    format!("route {}: {targets}", spell(&named.places[place].name))
}

/// A decimal if that is exact in six places, and else a fraction.
fn spell_chance(numerator: u64, denominator: u64) -> String {
    let divisor = numerator.gcd(&denominator);
    let numerator = numerator / divisor;
    let denominator = denominator / divisor;
    if 1_000_000 % denominator != 0 {
        return format!("{numerator}/{denominator}");
    }
    let decimal = format!(
        "{}.{:06}",
        numerator / denominator,
        numerator % denominator * (1_000_000 / denominator)
    );
    decimal
        .trim_end_matches('0')
        .trim_end_matches('.')
        .to_owned()
}

#[cfg(test)]
mod tests {
    use crate::formats::{Annotations, Target, export};
    use crate::model::of_text;
    use crate::syntax::{Tree, format};

    const TIMED: &str = "place p = 1, delay, route
transition a: p -> delay delay 3
transition b: p -> route delay uniform(1, 4)
transition c: delay -> p delay discrete(1: 0.25, 6: 0.75)
transition d: route -> delay geometric(1/3)
route p: 1/3*a + 2/3*b
route delay: c, c
place q, servers, race
transition e: q -> 2*servers delay exponential(1/3) servers 2
transition f: q -> delay uniform(1.0, 2.25) priority 1
transition g: race -> delay 0.125 servers 1
route q: race(e, f)
";

    #[test]
    fn delays_and_routes_survive_formatting_and_conversion() {
        assert_eq!(format(&Tree::parse(TIMED)).as_deref(), Some(TIMED));
        let model = of_text(TIMED);
        assert_eq!(
            (
                &model.errors[..],
                model.timing.delays.len(),
                model.timing.routes.len()
            ),
            (&[][..], 7, 3)
        );
        let written = export(
            &model.net,
            &Annotations::of(&model.net, &model.assertions, Some(&model)),
            Target::Pnet,
            crate::formats::Guards::MustKeep,
        )
        .unwrap();
        assert_eq!(
            of_text(&written.text).timing,
            model.timing,
            "{}",
            written.text
        );
        let notes = export(
            &model.net,
            &Annotations::of(&model.net, &model.assertions, Some(&model)),
            Target::Pnml,
            crate::formats::Guards::MustKeep,
        )
        .unwrap()
        .notes;
        assert!(
            notes.iter().any(|note| note.contains("delays")),
            "{notes:?}"
        );
    }

    #[test]
    fn the_new_words_stay_names() {
        let text = "place delay, route, uniform\nconst geometric = 2\ntransition t: 2 delay ->\n  route\n\
                    transition u: uniform ->\n  route read delay delay geometric";
        let model = of_text(text);
        assert_eq!(
            (
                &model.errors[..],
                model.timing.delays.len(),
                model.net.net.arc_count()
            ),
            (&[][..], 1, 6)
        );
    }

    #[test]
    fn servers_and_race_stay_names() {
        let text = "place p, servers\ntransition race: p -> 2 servers delay 3\n\
                    transition u: p -> 2 servers priority 1\nroute p: race, u\n\
                    assert 2 servers >= 0 and 2 servers <= 9";
        let model = of_text(text);
        assert_eq!(model.errors, []);
        assert!(model.timing.servers.is_empty());
        assert!(
            model
                .timing
                .routes
                .values()
                .all(|route| matches!(route, crate::net::Route::Periodic(_)))
        );
    }

    #[test]
    fn each_fault_is_named() {
        let net = "place p, q\ntransition a: p -> q\ntransition b: p -> q delay 1\ntransition c: q -> p delay 2\n";
        for (line, message) in [
            (
                "route p: 0.3*a + 0.6*b",
                "these chances add up to 0.9, not to 1",
            ),
            ("route p: 3*a + 1*b", "a chance must be from 0 to 1"),
            ("route p: 1/0*a", "a chance must be from 0 to 1"),
            ("route p: a, c", "`c` takes no token from `p`"),
            ("route p: a\nroute p: b", "`p` has a route already"),
            (
                "route a: b",
                "`a` is a transition, but a place is needed here",
            ),
            ("sync both = b, c", "`both` has another delay already"),
            (
                "transition d: -> delay 0.0000000001",
                "a time has at most 9 decimals",
            ),
            (
                "transition d: -> delay exponential(0)",
                "a mean must be above 0",
            ),
            (
                "transition d: -> delay 1 servers 0",
                "a transition needs at least one server",
            ),
            ("route p: race(a, a)", "a race names each transition once"),
            (
                "transition d: p + q ->\nroute p: race(a, d)",
                "`d` needs more than one token of `p`",
            ),
            (
                "transition d: -> p delay 1 - 2",
                "a delay cannot be negative, and this is -1",
            ),
            (
                "transition d: -> p delay geometric(0)",
                "with a chance of 0, the firing would never end",
            ),
            (
                "transition d: -> p delay uniform(3, 2)",
                "the shortest delay must come first",
            ),
        ] {
            let errors = of_text(&format!("{net}{line}")).errors;
            assert_eq!(
                errors
                    .iter()
                    .map(|error| &error.message)
                    .collect::<Vec<_>>(),
                [message],
                "{line}"
            );
        }
    }
}
