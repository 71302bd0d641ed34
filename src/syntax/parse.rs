//! Runs the grammar on one statement, and turns its pairs into the syntax tree.

use super::ast::*;
use super::{MAX_NESTING, MAX_SEGMENTS, Operator, broken, name, tokens};
use crate::net::Fair;
use pest::Parser;
use pest::error::{ErrorVariant, InputLocation};

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/pnet.pest"]
pub(super) struct Grammar;

/// With [`MAX_NESTING`], this bounds the depth of a formula.
const MAX_MODALITIES: usize = 24;

type Pair<'a> = pest::iterators::Pair<'a, Rule>;
type Parsed<T> = Result<T, SyntaxError>;

pub fn statement(text: &str) -> Statement {
    pair(text)
        .and_then(convert)
        .unwrap_or_else(|error| Statement::Broken(Box::new(broken::salvage(text, error))))
}

/// The rules that matched text of their own, in order.
pub(super) fn tokens(text: &str) -> Parsed<impl Iterator<Item = Pair<'_>>> {
    Ok(pest::iterators::Pairs::single(pair(text)?)
        .flatten()
        .filter(|pair| pair.clone().into_inner().next().is_none()))
}

fn pair(text: &str) -> Parsed<Pair<'_>> {
    check_nesting(text)?;
    match Grammar::parse(Rule::statement, text) {
        Ok(mut pairs) => Ok(take(&mut pairs)),
        Err(error) => {
            let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
            match error.variant {
                ErrorVariant::ParsingError { positives, .. } => {
                    Err(broken::explain(text, at, &positives))
                }
                ErrorVariant::CustomError { .. } => Err(too_deep(Extent::new(0..text.len()))),
            }
        }
    }
}

/// The grammar and all that reads the tree recurse on brackets.
fn check_nesting(text: &str) -> Parsed<()> {
    if text
        .bytes()
        .filter(|byte| matches!(byte, b'(' | b'['))
        .count()
        <= MAX_NESTING
    {
        return Ok(());
    }
    let mut depth = 0_usize;
    for token in tokens::code(text) {
        match token.text {
            "(" | "[" if depth == MAX_NESTING => return Err(too_deep(Extent::new(token.range()))),
            "(" | "[" => depth += 1,
            ")" | "]" => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    Ok(())
}

fn too_deep(extent: Extent) -> SyntaxError {
    SyntaxError::new(
        extent,
        format!("brackets are nested too deep; the limit is {MAX_NESTING}"),
    )
    .past_limit()
}

fn take<'a>(pairs: &mut impl Iterator<Item = Pair<'a>>) -> Pair<'a> {
    pairs.next().expect("the grammar requires this part")
}

/// The children that one rule matched, converted.
fn all<'a, T>(
    pair: &Pair<'a>,
    rule: Rule,
    convert: impl Fn(Pair<'a>) -> Parsed<T>,
) -> Parsed<Vec<T>> {
    let mut converted = Vec::with_capacity(1);
    for child in pair
        .clone()
        .into_inner()
        .filter(|child| child.as_rule() == rule)
    {
        converted.push(convert(child)?);
    }
    Ok(converted)
}

fn optional<'a, T>(
    pair: &Pair<'a>,
    rule: Rule,
    convert: impl Fn(Pair<'a>) -> Parsed<T>,
) -> Parsed<Option<T>> {
    pair.clone()
        .into_inner()
        .find(|child| child.as_rule() == rule)
        .map(convert)
        .transpose()
}

fn child<'a>(pair: &Pair<'a>, rule: Rule) -> Pair<'a> {
    take(
        &mut pair
            .clone()
            .into_inner()
            .filter(|child| child.as_rule() == rule),
    )
}

fn has(pair: &Pair, rule: Rule) -> bool {
    pair.clone()
        .into_inner()
        .any(|child| child.as_rule() == rule)
}

fn names(pair: &Pair) -> Parsed<Vec<Name>> {
    pair.clone()
        .into_inner()
        .filter(|child| matches!(child.as_rule(), Rule::word | Rule::quoted))
        .map(name)
        .collect()
}

/// The extent of a token. A longer rule's own span may end in white space.
fn extent(token: &Pair) -> Extent {
    let span = token.as_span();
    Extent::new(span.start()..span.end())
}

fn convert(pair: Pair) -> Parsed<Statement> {
    let pair = &pair;
    let nodes = || all(pair, Rule::node, expr);
    let merge = |kind| {
        Ok(Statement::Merge {
            kind,
            name: path(child(pair, Rule::path))?,
            parts: nodes()?,
        })
    };
    Ok(match pair.as_rule() {
        Rule::net => Statement::Net(names(pair)?.remove(0)),
        Rule::constants => Statement::Constants(all(pair, Rule::constant, |constant| {
            Ok((names(&constant)?.remove(0), inner_sum(constant)?))
        })?),
        Rule::place => Statement::Places {
            implicit: has(pair, Rule::k_implicit),
            places: all(pair, Rule::place_item, place)?,
            arcs: arcs(pair)?,
            inequality: None,
        },
        Rule::slack => Statement::Places {
            implicit: has(pair, Rule::k_implicit),
            places: all(pair, Rule::slack_item, place)?,
            arcs: Arcs::default(),
            inequality: optional(pair, Rule::inequality, comparison)?.map(Box::new),
        },
        Rule::transition => Statement::Transition {
            name: path(child(pair, Rule::path))?,
            label: label(pair)?,
            is_silent: has(pair, Rule::k_silent),
            arcs: arcs(pair)?,
            clauses: pair
                .clone()
                .into_inner()
                .filter_map(clause)
                .collect::<Parsed<_>>()?,
        },
        Rule::assertion => {
            let claim = expr(child(pair, Rule::condition))?;
            let reachable = optional(pair, Rule::k_reachable, |word| Ok(extent(&word)))?;
            let extent = reachable.unwrap_or(claim.extent).to(claim.extent);
            Statement::Assert {
                reachable: reachable.is_some(),
                claim,
                extent,
            }
        }
        Rule::allow => Statement::Allow {
            codes: all(pair, Rule::code, lower_case)?,
            nodes: nodes()?,
        },
        Rule::ending => Statement::Ending(inner_sum(pair.clone())?),
        Rule::layout => Statement::Layout(all(pair, Rule::placing, placing)?),
        Rule::finals => Statement::Final(nodes()?),
        Rule::uncontrollable => Statement::Uncontrollable(nodes()?),
        Rule::assumption if has(pair, Rule::k_weakly_fair) => {
            Statement::Assume(Fair::Weakly, nodes()?)
        }
        Rule::assumption => Statement::Assume(Fair::Strongly, nodes()?),
        Rule::route => route(pair)?,
        Rule::for_head => Statement::For(all(pair, Rule::binder, binder)?),
        Rule::if_head => Statement::If(expr(child(pair, Rule::condition))?),
        Rule::else_head => Statement::Else(optional(pair, Rule::condition, expr)?),
        Rule::module_head => {
            let mut parameters = names(pair)?;
            Statement::Module {
                name: parameters.remove(0),
                parameters,
            }
        }
        Rule::close_brace => Statement::Close,
        Rule::usage => Statement::Use(Box::new(usage(pair)?)),
        Rule::sync => merge(NodeKind::Transition)?,
        Rule::fuse => merge(NodeKind::Place)?,
        rule => unreachable!("{rule:?} is no statement"),
    })
}

fn place(pair: Pair) -> Parsed<Place> {
    let name = path(child(&pair, Rule::path))?;
    let label = label(&pair)?;
    let marking = optional(&pair, Rule::marking, inner_sum)?;
    let capacity = optional(&pair, Rule::capacity, inner_sum)?;
    let end = marking
        .iter()
        .chain(&capacity)
        .map(|value| value.extent.end)
        .fold(
            label.as_ref().map_or(name.extent, |label| label.extent).end,
            u32::max,
        );
    Ok(Place {
        extent: Extent { end, ..name.extent },
        name,
        label,
        marking: marking.map(Box::new),
        capacity: capacity.map(Box::new),
    })
}

fn label(pair: &Pair) -> Parsed<Option<Box<Name>>> {
    optional(pair, Rule::label, |label| {
        name(child(&label, Rule::quoted)).map(Box::new)
    })
}

fn placing(pair: Pair) -> Parsed<Placing> {
    let coordinate = |pair: Pair| match has(&pair, Rule::decimal) {
        true => {
            let sign = if has(&pair, Rule::negative) { "-" } else { "" };
            Ok(Coordinate::Decimal(
                [sign, child(&pair, Rule::decimal).as_str()].concat().into(),
            ))
        }
        false => inner_sum(pair).map(Coordinate::Whole),
    };
    let spot = |pair: Pair| {
        let mut both = all(&pair, Rule::coordinate, coordinate)?;
        Ok(Point {
            coordinates: [both.remove(0), both.remove(0)],
            extent: extent(&pair),
        })
    };
    let mut ends = all(&pair, Rule::path, expr)?;
    Ok(Placing {
        node: ends.remove(0),
        target: ends.pop(),
        spots: all(&pair, Rule::spot, spot)?,
    })
}

fn arcs(pair: &Pair) -> Parsed<Arcs> {
    Ok(Arcs {
        from: optional(pair, Rule::inputs, inner_sum)?,
        to: optional(pair, Rule::outputs, inner_sum)?,
    })
}

fn clause(pair: Pair) -> Option<Parsed<Clause>> {
    match pair.as_rule() {
        Rule::read => Some(all(&pair, Rule::sum, expr).map(Clause::Read)),
        Rule::unless => Some(all(&pair, Rule::sum, expr).map(Clause::Unless)),
        Rule::priority if has(&pair, Rule::k_over) => {
            Some(all(&pair, Rule::node, expr).map(Clause::Over))
        }
        Rule::priority => Some(inner_sum(pair).map(Clause::Priority)),
        Rule::delay => Some(delay(&pair).map(|delay| Clause::Delay(Box::new(delay)))),
        _ => None,
    }
}

fn delay(pair: &Pair) -> Parsed<Delay> {
    let mut parts = pair.clone().into_inner();
    let extent = extent(&take(&mut parts));
    let law = take(&mut parts);
    let chance = |pair: &Pair| expr(child(pair, Rule::chance));
    let time = |pair: Pair| {
        let is_decimal = has(&pair, Rule::decimal);
        let value = expr(take(&mut pair.into_inner()))?;
        Ok(Time { value, is_decimal })
    };
    let law = match law.as_rule() {
        Rule::geometric => Law::Geometric(chance(&law)?),
        Rule::exponential if has(&law, Rule::chance) => Law::Exponential(chance(&law)?),
        Rule::exponential => Law::Exponential(inner_sum(law)?),
        Rule::uniform => {
            let mut ends = all(&law, Rule::time, time)?;
            Law::Uniform(ends.remove(0), ends.remove(0))
        }
        Rule::discrete => Law::Discrete(all(&law, Rule::outcome, |each| {
            Ok((time(child(&each, Rule::time))?, chance(&each)?))
        })?),
        _ => Law::Fixed(time(law)?),
    };
    let servers = optional(pair, Rule::servers, inner_sum)?;
    Ok(Delay {
        law,
        servers,
        extent,
    })
}

fn route(pair: &Pair) -> Parsed<Statement> {
    let share = |share: Pair| {
        Ok((
            Some(expr(child(&share, Rule::chance))?),
            expr(child(&share, Rule::path))?,
        ))
    };
    let mut targets = all(pair, Rule::share, share)?;
    let is_race = has(pair, Rule::race);
    let list = if is_race {
        child(pair, Rule::race)
    } else {
        pair.clone()
    };
    targets.extend(all(&list, Rule::node, |node| Ok((None, expr(node)?)))?);
    Ok(Statement::Route {
        is_race,
        place: expr(child(pair, Rule::path))?,
        targets,
    })
}

fn usage(pair: &Pair) -> Parsed<Use> {
    let file = optional(pair, Rule::quoted, |file| {
        match name::unquote(file.as_str()) {
            Ok(text) => Ok(Name {
                text: text.into(),
                extent: extent(&file),
            }),
            Err(message) => Err(SyntaxError::new(extent(&file), message)),
        }
    })?;
    let source = match file {
        Some(file) => Source::File(file),
        None => {
            let mut words = names(pair)?;
            Source::Module {
                name: words.remove(words.len() - 1),
                library: words.pop(),
            }
        }
    };
    let settings = all(pair, Rule::setting, |setting| {
        Ok((names(&setting)?.pop(), inner_sum(setting)?))
    })?;
    Ok(Use {
        source,
        settings,
        name: path(child(pair, Rule::path))?,
    })
}

fn binder(pair: Pair) -> Parsed<Binder> {
    let mut ends = all(&pair, Rule::sum, expr)?;
    Ok(Binder {
        name: names(&pair)?.remove(0),
        end: ends.remove(1),
        start: ends.remove(0),
    })
}

fn name(pair: Pair) -> Parsed<Name> {
    let extent = extent(&pair);
    name::meaning(pair.as_str())
        .map(|text| Name { text, extent })
        .map_err(|message| SyntaxError::new(extent, message))
}

fn lower_case(pair: Pair) -> Parsed<Name> {
    Ok(Name {
        text: pair.as_str().to_ascii_lowercase().into(),
        extent: extent(&pair),
    })
}

fn path(pair: Pair) -> Parsed<Path> {
    let mut whole = extent(&pair);
    let mut segments = Vec::<Segment>::with_capacity(1);
    let mut indices = Vec::new();
    for part in pair.into_inner() {
        whole = whole.to(extent(&part));
        match (part.as_rule(), segments.last_mut()) {
            (Rule::word | Rule::quoted, _) => segments.push(Segment {
                name: name(part)?,
                indices: Box::default(),
            }),
            (Rule::index, _) => {
                let mut ends = all(&part, Rule::sum, expr)?;
                indices.push(Index {
                    start: ends.remove(0),
                    end: ends.pop(),
                });
            }
            (Rule::dot, Some(segment)) => segment.indices = std::mem::take(&mut indices).into(),
            _ => {}
        }
    }
    if segments.len() > MAX_SEGMENTS {
        return Err(SyntaxError::new(
            whole,
            format!("this name has too many parts; the limit is {MAX_SEGMENTS}"),
        )
        .past_limit());
    }
    if let Some(last) = segments.last_mut() {
        last.indices = indices.into();
    }
    Ok(Path {
        segments: segments.into(),
        extent: whole,
    })
}

fn inner_sum(pair: Pair) -> Parsed<Expr> {
    expr(child(&pair, Rule::sum))
}

fn expr(pair: Pair) -> Parsed<Expr> {
    let without_operators =
        |chain: Vec<Link<()>>| chain.into_iter().map(|link| link.operand).collect();
    match pair.as_rule() {
        Rule::path => path(pair).map(|path| Expr {
            extent: path.extent,
            kind: ExprKind::Path(path),
        }),
        Rule::number => number(&pair),
        Rule::decimal => decimal(&pair),
        Rule::product | Rule::chance => chain(pair, Scale::Times, scale, ExprKind::Product),
        Rule::sum => chain(pair, Sign::Plus, sign, ExprKind::Sum),
        Rule::comparison => comparison(pair),
        Rule::conjunction => chain(
            pair,
            (),
            |_| (),
            |chain| ExprKind::And(without_operators(chain)),
        ),
        Rule::condition => connected(&pair.into_inner().collect::<Vec<_>>()),
        Rule::disjunction => chain(
            pair,
            (),
            |_| (),
            |chain| ExprKind::Or(without_operators(chain)),
        ),
        Rule::group => Ok(Expr {
            extent: extent(&pair),
            ..expr(child(&pair, Rule::condition))?
        }),
        Rule::call => {
            let function = lower_case(child(&pair, Rule::function))?;
            let call = Call {
                function,
                arguments: all(&pair, Rule::argument, expr)?,
            };
            Ok(Expr {
                kind: ExprKind::Call(Box::new(call)),
                extent: extent(&pair),
            })
        }
        Rule::argument | Rule::node => each(pair),
        rule => unreachable!("{rule:?} is no expression"),
    }
}

/// Operands with an operator between each two. A single operand stands for itself.
fn chain<O>(
    pair: Pair,
    neutral: O,
    operator: fn(&Pair) -> O,
    join: impl Fn(Vec<Link<O>>) -> ExprKind,
) -> Parsed<Expr> {
    let mut parts = pair.into_inner().filter(|part| !is_prefix(part));
    let first = operand(&mut parts)?;
    let mut next = parts.next();
    if next.is_none() {
        return Ok(first);
    }
    let mut whole = first.extent;
    let mut links = vec![Link {
        operator: neutral,
        operand: first,
    }];
    while let Some(between) = next {
        let operand = operand(&mut parts)?;
        whole = whole.to(operand.extent);
        links.push(Link {
            operator: operator(&between),
            operand,
        });
        next = parts.next();
    }
    links.shrink_to_fit();
    Ok(Expr {
        kind: join(links),
        extent: whole,
    })
}

fn operand<'a>(parts: &mut impl Iterator<Item = Pair<'a>>) -> Parsed<Expr> {
    let first = take(parts);
    if first.as_rule() != Rule::negative {
        return expr(first);
    }
    let value = expr(take(parts))?;
    Ok(Expr {
        extent: extent(&first).to(value.extent),
        kind: ExprKind::Sum(vec![Link {
            operator: Sign::Minus,
            operand: value,
        }]),
    })
}

fn is_prefix(token: &Pair) -> bool {
    matches!(token.as_rule(), Rule::k_not | Rule::modality)
}

fn comparison(pair: Pair) -> Parsed<Expr> {
    let prefixes: Vec<Pair> = pair.clone().into_inner().take_while(is_prefix).collect();
    let mut modalities = prefixes
        .iter()
        .filter(|word| word.as_rule() == Rule::modality);
    if let Some(excess) = modalities.nth(MAX_MODALITIES) {
        let message =
            format!("too many temporal operators in a row; the limit is {MAX_MODALITIES}");
        return Err(SyntaxError::new(extent(excess), message).past_limit());
    }
    let mut inner = chain(pair, Relation::Equal, relation, ExprKind::Compare)?;
    for word in prefixes.iter().rev() {
        let extent = extent(word).to(inner.extent);
        let kind = match inner.kind {
            _ if word.as_rule() == Rule::modality => operation(word, vec![inner]),
            ExprKind::Not(twice_negated) => twice_negated.kind,
            _ => ExprKind::Not(Box::new(inner)),
        };
        inner = Expr { kind, extent };
    }
    Ok(inner)
}

/// Operands with a connective between each two. None of those may occur twice on one level, since
/// readers differ on how to group them.
fn connected(parts: &[Pair]) -> Parsed<Expr> {
    let strength = |&at: &usize| Operator::of(parts[at].as_str());
    let positions = || (1..parts.len()).step_by(2);
    let Some(loosest) = positions().min_by_key(strength) else {
        return expr(parts[0].clone());
    };
    if let Some(again) = positions().find(|at| *at > loosest && strength(at) == strength(&loosest))
    {
        let message = format!("a second `{}` needs parentheses", parts[again].as_str());
        return Err(SyntaxError::new(extent(&parts[again]), message));
    }
    let left = connected(&parts[..loosest])?;
    let right = connected(&parts[loosest + 1..])?;
    Ok(Expr {
        extent: left.extent.to(right.extent),
        kind: operation(&parts[loosest], vec![left, right]),
    })
}

fn operation(word: &Pair, operands: Vec<Expr>) -> ExprKind {
    ExprKind::Operation(Box::new(Operation {
        operator: Operator::of(word.as_str()).expect("the grammar has the same words"),
        extent: extent(word),
        operands,
    }))
}

fn each(pair: Pair) -> Parsed<Expr> {
    let mut parts = pair.into_inner();
    let body = expr(take(&mut parts))?;
    let Some(generator) = parts.next() else {
        return Ok(body);
    };
    let binders = all(&generator, Rule::binder, binder)?;
    let filter = optional(&generator, Rule::condition, expr)?;
    let last = filter
        .as_ref()
        .or(binders.last().map(|binder| &binder.end))
        .unwrap_or(&body);
    Ok(Expr {
        extent: body.extent.to(last.extent),
        kind: ExprKind::Each(Box::new(Each {
            body,
            binders,
            filter,
        })),
    })
}

fn number(pair: &Pair) -> Parsed<Expr> {
    let mut digits = pair.as_str().bytes().filter(u8::is_ascii_digit);
    match digits.try_fold(0_i64, |value, digit| {
        value.checked_mul(10)?.checked_add(i64::from(digit - b'0'))
    }) {
        Some(value) => Ok(Expr {
            kind: ExprKind::Number(value),
            extent: extent(pair),
        }),
        None => Err(SyntaxError::new(extent(pair), "this number is too large")
            .help(format!("the largest is {}", i64::MAX))),
    }
}

fn decimal(pair: &Pair) -> Parsed<Expr> {
    let extent = extent(pair);
    let places = pair.as_str().rsplit('.').next().map_or(0, str::len);
    let scale = 10_i64
        .checked_pow(places as u32)
        .ok_or_else(|| SyntaxError::new(extent, "this has more than 18 decimals"))?;
    let parts = vec![
        Link {
            operator: Scale::Times,
            operand: number(pair)?,
        },
        Link {
            operator: Scale::Divide,
            operand: Expr {
                kind: ExprKind::Number(scale),
                extent,
            },
        },
    ];
    Ok(Expr {
        kind: ExprKind::Product(parts),
        extent,
    })
}

fn sign(pair: &Pair) -> Sign {
    if pair.as_rule() == Rule::minus {
        Sign::Minus
    } else {
        Sign::Plus
    }
}

fn scale(pair: &Pair) -> Scale {
    match pair.as_rule() {
        Rule::divide | Rule::over => Scale::Divide,
        Rule::remainder => Scale::Remainder,
        _ => Scale::Times,
    }
}

pub(super) fn relation(pair: &Pair) -> Relation {
    match pair.as_str() {
        "<" => Relation::Less,
        "<=" | "≤" => Relation::AtMost,
        "!=" | "≠" => Relation::Unequal,
        ">=" | "≥" => Relation::AtLeast,
        ">" => Relation::Greater,
        _ => Relation::Equal,
    }
}
