//! The property files of the Model Checking Contest: formulas of reachability, LTL and CTL in XML.

use super::error::quote;
use super::xml::{Cursor, Element};
use super::{Error, ErrorKind};
use crate::algebra::Int;
use crate::model::{Assertion, FileId, Listed, Span};
use crate::net::{
    Claim, Condition, Formula, Id, IdVec, Label, Linear, NamedNet, PlaceId, TransitionId,
};
use rustc_hash::FxHashMap;

/// The elements in all formulas, with a `deadlock` counting once for each transition.
const MAX_ELEMENTS: usize = 5_000_000;

/// The formulas in the file's order. Their spans point into `file`.
pub fn read_properties(
    text: &str,
    named: &NamedNet,
    file: FileId,
) -> Result<Vec<Assertion>, Error> {
    let mut xml = Cursor::new(text);
    let Some(root) = xml
        .root()
        .ok()
        .flatten()
        .filter(|root| root.name == "property-set")
    else {
        let error = Error::new(ErrorKind::Malformed, "this is no property file");
        return Err(error
            .help("one of the Model Checking Contest is XML that starts with `<property-set>`"));
    };
    let mut reader = Reader {
        xml,
        named,
        places: by_key(&named.places),
        transitions: by_key(&named.transitions),
        elements: 0,
    };
    let mut assertions = Vec::new();
    let mut line = 1;
    let mut counted = 0;
    while let Some(property) = reader.xml.child(&root)? {
        if property.name != "property" {
            return Err(unexpected(&property, "`<property>`"));
        }
        line += text[counted..property.start].matches('\n').count();
        counted = property.start;
        let (id, claim) = reader.property(&property)?;
        let span = Span::new(file, property.span());
        assertions.push(Assertion {
            claim,
            statement: span,
            span,
            repeated: true,
            instance: None,
            listed: Some(Listed { id, line }),
        });
    }
    match reader.xml.root()? {
        Some(more) => Err(unexpected(&more, "the end of the file")),
        None => Ok(assertions),
    }
}

/// A formula gives a node's id. Where no node has that id, its name will do.
fn by_key<I: Id>(labels: &IdVec<I, Label>) -> FxHashMap<&str, I> {
    let names = labels.entries().map(|(node, label)| (&*label.name, node));
    let ids = labels
        .entries()
        .map(|(node, label)| (label.id.as_deref().unwrap_or(&label.name), node));
    names.chain(ids).collect()
}

struct Reader<'a> {
    xml: Cursor<'a>,
    named: &'a NamedNet,
    places: FxHashMap<&'a str, PlaceId>,
    transitions: FxHashMap<&'a str, TransitionId>,
    elements: usize,
}

/// A sum of tokens, with its constant part in `bound`.
type Sum = Linear;

impl<'a> Reader<'a> {
    fn property(&mut self, property: &Element<'a>) -> Result<(Option<String>, Claim), Error> {
        let mut id = None;
        let mut formula = None;
        while let Some(child) = self.xml.child(property)? {
            match child.name {
                "id" => id = self.xml.label(&child)?.map(|id| id.text.into_owned()),
                "formula" if formula.is_some() => {
                    return Err(unexpected(&child, "one formula only"));
                }
                "formula" => formula = Some(*self.operand(&child)?),
                _ => self.xml.skip(&child)?,
            }
        }
        let fault = |message| Error::malformed(property.span(), message);
        // `next` differs between the two logics at a dead marking, and only the id tells them
        // apart.
        let is_linear = id.as_ref().is_some_and(|id| id.contains("LTL"));
        let formula = match formula.ok_or_else(|| fault("this property has no formula"))? {
            Formula::EveryRun(path) if is_linear && !path.is_branching() => *path,
            formula => formula,
        };
        // Unlike a plain `assert`, a formula without a path operator speaks of the initial marking.
        let formula = if let Formula::State(_) = formula {
            formula.now()
        } else {
            formula
        };
        let claim = formula
            .into_claim()
            .map_err(|_| fault("this formula is neither LTL nor CTL"))?;
        Ok((id, claim))
    }

    fn formula(&mut self, element: &Element<'a>) -> Result<Formula, Error> {
        let enabled = |id| Formula::State(Condition::Enabled(id));
        Ok(match element.name {
            "all-paths" => Formula::EveryRun(self.operand(element)?),
            "exists-path" => Formula::SomeRun(self.operand(element)?),
            "globally" => Formula::Always(self.operand(element)?),
            "finally" => Formula::Eventually(self.operand(element)?),
            "next" => Formula::Next(self.operand(element)?),
            "until" => self.until(element)?,
            "negation" => Formula::not(*self.operand(element)?),
            "conjunction" => Formula::all(self.some(element, Self::formula)?),
            "disjunction" => Formula::any(self.some(element, Self::formula)?),
            "implication" => {
                let [premise, conclusion] = self.exactly(element, Self::formula)?;
                Formula::implies(premise, conclusion)
            }
            "is-fireable" => Formula::any(
                self.some(element, Self::transition)?
                    .into_iter()
                    .map(enabled)
                    .collect(),
            ),
            "true" | "false" | "deadlock" => {
                let [] = self.exactly(element, Self::formula)?;
                let transitions = self.named.net.transitions();
                let is_deadlock = element.name == "deadlock";
                let ways_out: Vec<_> = transitions
                    .take_while(|_| is_deadlock)
                    .map(enabled)
                    .collect();
                self.count(ways_out.len(), element)?;
                match element.name {
                    "false" => Formula::any(ways_out),
                    _ => Formula::not(Formula::any(ways_out)),
                }
            }
            "integer-le" | "integer-lt" | "integer-ge" | "integer-gt" | "integer-eq"
            | "integer-ne" => Formula::State(self.comparison(element)?),
            "place-bound" => {
                let error = Error::unsupported(
                    element.span(),
                    "`<place-bound>` asks for a number, and is no assertion",
                );
                return Err(error.help("`pnet analyze` reports the bound of each place"));
            }
            _ => return Err(unexpected(element, "a formula")),
        })
    }

    fn until(&mut self, element: &Element<'a>) -> Result<Formula, Error> {
        let side = |reader: &mut Self, side: &Element<'a>| Ok((side.name, reader.operand(side)?));
        match self.exactly(element, side)? {
            [("before", before), ("reach", reach)] | [("reach", reach), ("before", before)] => {
                Ok(Formula::Until(before, reach))
            }
            _ => Err(Error::malformed(
                element.span(),
                "`<until>` takes one `<before>` and one `<reach>`",
            )),
        }
    }

    fn comparison(&mut self, element: &Element<'a>) -> Result<Condition, Error> {
        let [left, right] = self.exactly(element, Self::sum)?;
        let terms = left.terms.iter().cloned().chain(right.negated().terms);
        let at_most = Linear::new(terms.collect(), &right.bound - &left.bound);
        let less = Linear {
            bound: &at_most.bound - &Int::ONE,
            ..at_most.clone()
        };
        Ok(match element.name {
            "integer-le" => Condition::AtMost(at_most),
            "integer-lt" => Condition::AtMost(less),
            "integer-ge" => Condition::AtMost(less.negated()),
            "integer-gt" => Condition::AtMost(at_most.negated()),
            "integer-eq" => Condition::And([at_most, less.negated()].map(Condition::AtMost).into()),
            _ => Condition::Or([less, at_most.negated()].map(Condition::AtMost).into()),
        })
    }

    fn sum(&mut self, element: &Element<'a>) -> Result<Sum, Error> {
        match element.name {
            "tokens-count" => {
                let places = self.some(element, Self::place)?.into_iter();
                Ok(Linear::new(
                    places.map(|place| (place, Int::ONE)).collect(),
                    Int::ZERO,
                ))
            }
            "integer-constant" => {
                let number = self
                    .xml
                    .label(element)?
                    .and_then(|value| value.text.parse::<i64>().ok());
                let number = number.ok_or_else(|| {
                    Error::malformed(element.span(), "expected a whole number of at most 63 bits")
                })?;
                Ok(Linear::new(Vec::new(), number.into()))
            }
            "integer-sum" => {
                let parts = self.some(element, Self::sum)?;
                let constant = parts.iter().map(|part| part.bound.clone()).sum();
                Ok(Linear::new(
                    parts.into_iter().flat_map(|part| part.terms).collect(),
                    constant,
                ))
            }
            _ => Err(unexpected(
                element,
                "`<tokens-count>`, `<integer-constant>` or `<integer-sum>`",
            )),
        }
    }

    fn place(&mut self, element: &Element<'a>) -> Result<PlaceId, Error> {
        node(&mut self.xml, element, "place", &self.places)
    }

    fn transition(&mut self, element: &Element<'a>) -> Result<TransitionId, Error> {
        node(&mut self.xml, element, "transition", &self.transitions)
    }

    fn operand(&mut self, parent: &Element<'a>) -> Result<Box<Formula>, Error> {
        self.exactly(parent, Self::formula)
            .map(|[only]| only.into())
    }

    fn exactly<T, const N: usize>(
        &mut self,
        parent: &Element<'a>,
        read: Read<'a, T>,
    ) -> Result<[T; N], Error> {
        self.children(parent, read)?
            .try_into()
            .map_err(|found: Vec<T>| {
                let message = format!(
                    "`<{}>` must hold {N} of its operands, and holds {}",
                    parent.name,
                    found.len()
                );
                Error::malformed(parent.span(), message)
            })
    }

    fn some<T>(&mut self, parent: &Element<'a>, read: Read<'a, T>) -> Result<Vec<T>, Error> {
        let children = Some(self.children(parent, read)?).filter(|children| !children.is_empty());
        children
            .ok_or_else(|| Error::malformed(parent.span(), format!("`<{}>` is empty", parent.name)))
    }

    fn children<T>(&mut self, parent: &Element<'a>, read: Read<'a, T>) -> Result<Vec<T>, Error> {
        let mut children = Vec::new();
        while let Some(child) = self.xml.child(parent)? {
            self.count(1, &child)?;
            children.push(read(self, &child)?);
        }
        Ok(children)
    }

    fn count(&mut self, more: usize, element: &Element) -> Result<(), Error> {
        self.elements += more;
        if self.elements > MAX_ELEMENTS {
            return Err(Error::too_many(
                element.span(),
                MAX_ELEMENTS,
                "elements in formulas",
            ));
        }
        Ok(())
    }
}

type Read<'a, T> = fn(&mut Reader<'a>, &Element<'a>) -> Result<T, Error>;

fn node<'a, I: Id>(
    xml: &mut Cursor<'a>,
    element: &Element<'a>,
    kind: &str,
    known: &FxHashMap<&str, I>,
) -> Result<I, Error> {
    if element.name != kind {
        return Err(unexpected(element, &format!("`<{kind}>`")));
    }
    let key = xml
        .label(element)?
        .map(|value| value.text)
        .unwrap_or_default();
    let unknown = || {
        Error::malformed(
            element.span(),
            format!("the net has no {kind} {}", quote(&key)),
        )
    };
    known.get(&*key).copied().ok_or_else(unknown)
}

fn unexpected(element: &Element, wanted: &str) -> Error {
    let found = quote(&format!("<{}>", element.name));
    Error::malformed(element.span(), format!("expected {wanted}, found {found}"))
}
