//! Expressions over colours: checked against their sorts once, and then evaluated for each binding.

use super::sorts::{self, Declarations, MAX_DEPTH, Sort, integer, only_child, unsupported};
use crate::algebra::Budget;
use crate::formats::Error;
use crate::formats::ErrorKind;
use crate::formats::error::quote;
use crate::formats::xml::Branch;
use crate::net::Tokens;
use std::cmp::Ordering;
use std::collections::BTreeMap;

/// The steps of one unfolding.
const MAX_WORK: u64 = 100_000_000;

/// One colour.
#[derive(Clone, PartialEq)]
pub enum Colour {
    Constant(u64),
    Variable(usize),
    /// So many colours further, round a class of this size.
    Shifted(Box<Colour>, u64, u64),
    /// Each part with the size of its sort.
    Tuple(Vec<(Colour, u64)>),
}

/// A multiset of colours.
#[derive(Clone, PartialEq)]
pub enum Bag {
    One(Colour),
    /// One of each of so many.
    All(u64),
    Times(Tokens, Box<Bag>),
    Sum(Vec<Bag>),
    /// No count falls below zero.
    Difference(Box<Bag>, Box<Bag>),
    /// Each part with the size of its sort.
    Product(Vec<(Bag, u64)>),
}

pub enum Guard {
    /// Holds if the first colour plus the offset compares to the second in one of these ways.
    Compare([Colour; 2], i128, &'static [Ordering]),
    /// The colours are sorted.
    Among(Colour, Vec<u64>),
    Not(Box<Guard>),
    All(Vec<Guard>),
    Any(Vec<Guard>),
}

pub type Counts = BTreeMap<u64, Tokens>;

/// Counts the steps, so that no net can make the unfolding run on.
pub struct Work {
    steps: u64,
    budget: Budget,
}

pub enum TooMuch {
    Steps,
    Time,
}

impl Work {
    pub fn new(budget: &Budget) -> Work {
        Work {
            steps: 0,
            budget: budget.clone(),
        }
    }

    pub fn spend(&mut self, steps: u64) -> Result<(), TooMuch> {
        self.steps = self.steps.saturating_add(steps);
        (self.steps <= MAX_WORK)
            .then_some(())
            .ok_or(TooMuch::Steps)?;
        self.budget
            .spend(50 * steps as usize)
            .or(Err(TooMuch::Time))
    }
}

impl TooMuch {
    pub fn at(self, span: crate::formats::Span) -> Error {
        match self {
            TooMuch::Steps => {
                Error::too_many(span, MAX_WORK as usize, "steps to unfold its colours")
            }
            TooMuch::Time => Error::new(
                ErrorKind::OutOfTime,
                "the budget ended while the colours were unfolded",
            )
            .at(span)
            .help("give it a larger `--budget`"),
        }
    }
}

impl Colour {
    pub fn value(&self, binding: &[u64]) -> u64 {
        match self {
            Colour::Constant(colour) => *colour,
            Colour::Variable(number) => binding[*number],
            Colour::Shifted(inner, steps, size) => (inner.value(binding) + steps) % size,
            Colour::Tuple(parts) => parts
                .iter()
                .fold(0, |whole, (part, size)| whole * size + part.value(binding)),
        }
    }

    pub fn variables(&self, found: &mut Vec<usize>) {
        match self {
            Colour::Constant(_) => {}
            Colour::Variable(number) => found.push(*number),
            Colour::Shifted(inner, ..) => inner.variables(found),
            Colour::Tuple(parts) => parts.iter().for_each(|(part, _)| part.variables(found)),
        }
    }
}

impl Bag {
    pub fn counts(&self, binding: &[u64], work: &mut Work) -> Result<Counts, TooMuch> {
        let mut counts = match self {
            Bag::One(colour) => Counts::from([(colour.value(binding), 1)]),
            Bag::All(size) => (0..*size).map(|colour| (colour, 1)).collect(),
            Bag::Times(times, inner) => {
                let counts = inner.counts(binding, work)?.into_iter();
                counts
                    .map(|(colour, count)| (colour, count.saturating_mul(*times)))
                    .collect()
            }
            Bag::Sum(parts) => {
                let mut sum = Counts::new();
                for part in parts {
                    for (colour, count) in part.counts(binding, work)? {
                        let total = sum.entry(colour).or_default();
                        *total = total.saturating_add(count);
                    }
                }
                sum
            }
            Bag::Difference(whole, taken) => {
                let mut rest = whole.counts(binding, work)?;
                for (colour, count) in taken.counts(binding, work)? {
                    rest.entry(colour)
                        .and_modify(|left| *left = left.saturating_sub(count));
                }
                rest
            }
            Bag::Product(parts) => {
                let mut product = Counts::from([(0, 1)]);
                for (part, size) in parts {
                    let last = part.counts(binding, work)?;
                    let extend = |(start, times): (u64, Tokens)| {
                        last.iter().map(move |(colour, count)| {
                            (start * size + colour, times.saturating_mul(*count))
                        })
                    };
                    product = product.into_iter().flat_map(extend).collect();
                }
                product
            }
        };
        work.spend(1 + counts.len() as u64)?;
        counts.retain(|_, count| *count > 0);
        Ok(counts)
    }

    /// Visits each colour in it, and says whether the bag is sure to hold that.
    pub fn colours<'s>(&'s self, is_sure: bool, visit: &mut impl FnMut(&'s Colour, bool)) {
        match self {
            Bag::One(colour) => visit(colour, is_sure),
            Bag::All(_) => {}
            Bag::Times(times, inner) => inner.colours(is_sure && *times > 0, visit),
            Bag::Sum(parts) => parts.iter().for_each(|part| part.colours(is_sure, visit)),
            Bag::Difference(whole, taken) => [whole, taken]
                .iter()
                .for_each(|part| part.colours(false, visit)),
            Bag::Product(parts) => parts
                .iter()
                .for_each(|(part, _)| part.colours(false, visit)),
        }
    }
}

impl Guard {
    pub fn holds(&self, binding: &[u64]) -> bool {
        match self {
            Guard::Compare(sides, offset, accepted) => {
                let [left, right] = sides.each_ref().map(|side| i128::from(side.value(binding)));
                accepted.contains(&(left + offset).cmp(&right))
            }
            Guard::Among(colour, colours) => colours.binary_search(&colour.value(binding)).is_ok(),
            Guard::Not(inner) => !inner.holds(binding),
            Guard::All(parts) => parts.iter().all(|part| part.holds(binding)),
            Guard::Any(parts) => parts.iter().any(|part| part.holds(binding)),
        }
    }

    /// With repeats.
    pub fn variables(&self, found: &mut Vec<usize>) {
        match self {
            Guard::Compare(sides, ..) => sides.iter().for_each(|side| side.variables(found)),
            Guard::Among(colour, _) => colour.variables(found),
            Guard::Not(inner) => inner.variables(found),
            Guard::All(parts) | Guard::Any(parts) => {
                parts.iter().for_each(|part| part.variables(found))
            }
        }
    }

    pub fn into_conjuncts(self) -> Vec<Guard> {
        match self {
            Guard::All(parts) => parts.into_iter().flat_map(Guard::into_conjuncts).collect(),
            other => vec![other],
        }
    }
}

/// Turns what is written into terms.
pub struct Reader<'b, 'a> {
    pub declarations: Declarations<'b, 'a>,
    pub work: Work,
}

impl<'b, 'a> Reader<'b, 'a> {
    /// A multiset that must be of this sort.
    pub fn bag_of(
        &mut self,
        written: &'b Branch<'a>,
        sort: &Sort,
        depth: usize,
    ) -> Result<Bag, Error> {
        let (bag, own) = self.bag(written, Some(sort), depth)?;
        own.fits(sort)
            .then_some(bag)
            .ok_or_else(|| written.fault("has colours of another sort than is needed here"))
    }

    /// `expected` gives an empty sum its sort.
    fn bag(
        &mut self,
        written: &'b Branch<'a>,
        expected: Option<&Sort>,
        depth: usize,
    ) -> Result<(Bag, Sort), Error> {
        // An operator may be used many times in another, so the terms can outgrow the file.
        self.work
            .spend(50)
            .map_err(|fault| fault.at(written.span.clone()))?;
        if depth > 4 * MAX_DEPTH {
            return Err(written.fault("is defined by itself, or through too many others"));
        }
        let single = |colour, sort| (Bag::One(colour), sort);
        Ok(match (written.name, &written.children[..]) {
            ("dotconstant", _) => single(Colour::Constant(0), Sort::default()),
            ("variable", _) => {
                let id = &*written.need("refvariable")?.text;
                let number = self.declarations.variable_numbers.get(id);
                let number = *number.ok_or_else(|| {
                    written.fault(&format!("names {}, which is no variable", quote(id)))
                })?;
                single(
                    Colour::Variable(number),
                    self.declarations.variables[number].sort.clone(),
                )
            }
            ("useroperator", []) => {
                let id = &*written.need("declaration")?.text;
                match (
                    self.declarations.constants.get(id),
                    self.declarations.written.get(id),
                ) {
                    (Some((sort, colour)), _) => single(Colour::Constant(*colour), sort.clone()),
                    _ if id == "dot" => single(Colour::Constant(0), Sort::default()),
                    (_, Some(defined)) => self.bag(defined, expected, depth + 1)?,
                    _ => {
                        return Err(
                            written.fault(&format!("names {}, which is no constant", quote(id)))
                        );
                    }
                }
            }
            ("namedoperator", [.., body]) => self.bag(body, expected, depth + 1)?,
            ("finiteintrangeconstant", [range]) => {
                let sort = self.declarations.sort(range, 0)?;
                let start = sort.0.first().map_or(0, |class| class.start);
                let colour = integer(written, "value")?
                    .checked_sub(start)
                    .and_then(|colour| u64::try_from(colour).ok());
                let colour = colour.filter(|&colour| colour < sort.size());
                single(
                    Colour::Constant(
                        colour.ok_or_else(|| written.fault("lies outside its range"))?,
                    ),
                    sort,
                )
            }
            ("successor" | "predecessor", [inner]) => {
                let (colour, sort) = self.colour(inner, depth + 1)?;
                let steps = if written.name == "successor" {
                    1
                } else {
                    sort.size() - 1
                };
                single(Colour::Shifted(colour.into(), steps, sort.size()), sort)
            }
            ("all" | "empty", [sort]) => {
                let sort = self.declarations.sort(sort, 0)?;
                (
                    Bag::All(if written.name == "all" {
                        sort.size()
                    } else {
                        0
                    }),
                    sort,
                )
            }
            ("numberof" | "scalarproduct", [count, rest @ ..])
                if count.name == "numberconstant" =>
            {
                let times = integer(count, "value")?
                    .try_into()
                    .or(Err(count.fault("is negative")))?;
                let (bags, sort) = self.alike(written, rest, expected, depth)?;
                (Bag::Times(times, Bag::Sum(bags).into()), sort)
            }
            ("add" | "numberof" | "partitionelement", parts) => {
                let (bags, sort) = self.alike(written, parts, expected, depth)?;
                (Bag::Sum(bags), sort)
            }
            ("subtract", parts @ [_, ..]) => {
                let (mut bags, sort) = self.alike(written, parts, expected, depth)?;
                (
                    Bag::Difference(bags.remove(0).into(), Bag::Sum(bags).into()),
                    sort,
                )
            }
            ("tuple", parts) => {
                let parts = parts.iter().map(|part| self.bag(part, None, depth + 1));
                let (bags, sorts): (Vec<Bag>, Vec<Sort>) = parts.collect::<Result<_, _>>()?;
                let sized = || bags.iter().cloned().zip(sorts.iter().map(Sort::size));
                let colours = sized().map(|(bag, size)| match bag {
                    Bag::One(colour) => Some((colour, size)),
                    _ => None,
                });
                let bag = match colours.collect() {
                    Some(colours) => Bag::One(Colour::Tuple(colours)),
                    None => Bag::Product(sized().collect()),
                };
                (bag, sorts::product(sorts, written)?)
            }
            _ => return Err(unsupported(written)),
        })
    }

    /// Operands that all have one sort.
    fn alike(
        &mut self,
        parent: &Branch,
        parts: &'b [Branch<'a>],
        expected: Option<&Sort>,
        depth: usize,
    ) -> Result<(Vec<Bag>, Sort), Error> {
        let Some((first, rest)) = parts.split_first() else {
            return Ok((
                Vec::new(),
                expected.ok_or_else(|| parent.fault("is empty"))?.clone(),
            ));
        };
        let (first, sort) = self.bag(first, expected, depth + 1)?;
        let rest = rest.iter().map(|part| self.bag_of(part, &sort, depth + 1));
        let bags = std::iter::once(Ok(first))
            .chain(rest)
            .collect::<Result<_, _>>()?;
        Ok((bags, sort))
    }

    fn colour(&mut self, written: &'b Branch<'a>, depth: usize) -> Result<(Colour, Sort), Error> {
        match self.bag(written, None, depth)? {
            (Bag::One(colour), sort) => Ok((colour, sort)),
            _ => Err(written.fault("is a multiset, where one colour is needed")),
        }
    }

    pub fn guard(&mut self, written: &'b Branch<'a>) -> Result<Guard, Error> {
        use Ordering::{Equal, Greater, Less};
        let accepted: &[Ordering] = match written.name {
            "and" | "or" | "imply" => {
                let parts = written.children.iter().map(|part| self.guard(part));
                let mut parts = parts.collect::<Result<Vec<_>, _>>()?;
                if written.name == "imply" && !parts.is_empty() {
                    let premise = parts.remove(0);
                    parts.push(Guard::Not(premise.into()));
                }
                return Ok(if written.name == "and" {
                    Guard::All(parts)
                } else {
                    Guard::Any(parts)
                });
            }
            "not" => return Ok(Guard::Not(self.guard(only_child(written)?)?.into())),
            "booleanconstant" if written.get("value") == Some("true") => {
                return Ok(Guard::All(Vec::new()));
            }
            "booleanconstant" => return Ok(Guard::Any(Vec::new())),
            "equality" => &[Equal],
            "inequality" => &[Less, Greater],
            "lessthan" => &[Less],
            "lessthanorequal" => &[Less, Equal],
            "greaterthan" => &[Greater],
            "greaterthanorequal" => &[Greater, Equal],
            _ => return Err(unsupported(written)),
        };
        let [left, right] = &written.children[..] else {
            return Err(written.fault("must hold two operands"));
        };
        let (left, own) = self.colour(left, 0)?;
        let (right, other) = self.colour(right, 0)?;
        // Ranges of integers compare by their values.
        let offset = match (&own.0[..], &other.0[..]) {
            ([own], [other]) => i128::from(own.start) - i128::from(other.start),
            _ if own.fits(&other) => 0,
            _ => return Err(written.fault("compares colours of different sorts")),
        };
        Ok(Guard::Compare([left, right], offset, accepted))
    }
}
