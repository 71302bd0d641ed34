//! The declarations of a symmetric net: sorts, their constants, and variables.

use crate::formats::Error;
use crate::formats::error::quote;
use crate::formats::limits::MAX_NODES;
use crate::formats::xml::Branch;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// Of declarations that refer to one another.
pub const MAX_DEPTH: usize = 64;

/// An enumeration or a range of integers. Its colours are numbered from 0.
pub struct Class {
    pub size: u64,
    /// The value of colour 0 in a range.
    pub start: i64,
    /// Empty for a range.
    names: Vec<String>,
}

/// A product of classes; that of plain tokens has none. A colour is a number with a digit for each.
#[derive(Clone, Default)]
pub struct Sort(pub Vec<Rc<Class>>);

impl Sort {
    pub fn size(&self) -> u64 {
        self.0
            .iter()
            .fold(1, |size, class| size.saturating_mul(class.size))
    }

    pub fn fits(&self, other: &Sort) -> bool {
        let shape = |class: &Rc<Class>| (class.size, class.start);
        self.0.iter().map(shape).eq(other.0.iter().map(shape))
    }

    pub fn digits(&self, mut colour: u64) -> Vec<u64> {
        let mut digits = vec![0; self.0.len()];
        for (digit, class) in digits.iter_mut().zip(&self.0).rev() {
            *digit = colour % class.size;
            colour /= class.size;
        }
        digits
    }

    /// The colour as its author names it.
    pub fn name(&self, colour: u64) -> String {
        let name = |(digit, class): (u64, &Rc<Class>)| match class.names.get(digit as usize) {
            Some(name) => name.clone(),
            None => class.start.saturating_add_unsigned(digit).to_string(),
        };
        let names: Vec<String> = self
            .digits(colour)
            .into_iter()
            .zip(&self.0)
            .map(name)
            .collect();
        names.join(", ")
    }
}

pub struct Variable {
    pub name: String,
    pub sort: Sort,
}

#[derive(Default)]
pub struct Declarations<'b, 'a> {
    /// Every declaration, by id.
    pub written: FxHashMap<&'b str, &'b Branch<'a>>,
    sorts: FxHashMap<&'b str, Sort>,
    pub constants: FxHashMap<&'b str, (Sort, u64)>,
    pub variables: Vec<Variable>,
    pub variable_numbers: FxHashMap<&'b str, usize>,
}

impl<'b, 'a> Declarations<'b, 'a> {
    pub fn new(all: &'b [Branch<'a>]) -> Result<Self, Error> {
        let mut known = Declarations::default();
        let parts = all
            .iter()
            .filter(|each| each.name == "partition")
            .flat_map(|each| &each.children);
        for each in all.iter().chain(parts) {
            known.written.extend(each.get("id").map(|id| (id, each)));
        }
        for each in all.iter().filter(|each| each.name == "namedsort") {
            known.named_sort(each, 0)?;
        }
        for each in all.iter().filter(|each| each.name == "variabledecl") {
            let id = &*each.need("id")?.text;
            let sort = known.sort(only_child(each)?, 0)?;
            known.variable_numbers.insert(id, known.variables.len());
            let name = each.get("name").unwrap_or(id).to_owned();
            known.variables.push(Variable { name, sort });
        }
        Ok(known)
    }

    fn named_sort(&mut self, declaration: &'b Branch<'a>, depth: usize) -> Result<Sort, Error> {
        let id = &*declaration.need("id")?.text;
        if let Some(sort) = self.sorts.get(id) {
            return Ok(sort.clone());
        }
        let sort = self.sort(only_child(declaration)?, depth + 1)?;
        self.sorts.insert(id, sort.clone());
        Ok(sort)
    }

    pub fn sort(&mut self, written: &'b Branch<'a>, depth: usize) -> Result<Sort, Error> {
        let class = |size, start, names| Sort(vec![Rc::new(Class { size, start, names })]);
        let sort = match written.name {
            _ if depth > MAX_DEPTH => {
                return Err(written.fault("is defined by itself, or through too many others"));
            }
            "dot" => Sort::default(),
            "bool" => class(2, 0, vec!["false".into(), "true".into()]),
            "usersort" => {
                let id = &*written.need("declaration")?.text;
                match self
                    .written
                    .get(id)
                    .filter(|found| found.name == "namedsort")
                {
                    Some(declaration) => self.named_sort(declaration, depth)?,
                    None if id == "dot" => Sort::default(),
                    None => {
                        return Err(
                            written.fault(&format!("names {}, which is no sort", quote(id)))
                        );
                    }
                }
            }
            "finiteintrange" => {
                let start = integer(written, "start")?;
                let end = integer(written, "end")?;
                class(
                    if start > end {
                        0
                    } else {
                        end.abs_diff(start).saturating_add(1)
                    },
                    start,
                    Vec::new(),
                )
            }
            "cyclicenumeration" | "finiteenumeration" => {
                // TAPAAL gives each constant the name of its sort.
                let constants = &written.children;
                let is_shared = matches!(&constants[..], [first, second, ..] if first.get("name") == second.get("name"));
                let name = |constant: &Branch| {
                    let own = constant.get("name").filter(|_| !is_shared);
                    own.or(constant.get("id")).unwrap_or_default().to_owned()
                };
                let sort = class(
                    constants.len() as u64,
                    0,
                    constants.iter().map(name).collect(),
                );
                for (constant, colour) in constants.iter().zip(0..) {
                    self.constants
                        .insert(&constant.need("id")?.text, (sort.clone(), colour));
                }
                sort
            }
            "productsort" => {
                let parts = written
                    .children
                    .iter()
                    .map(|part| self.sort(part, depth + 1));
                product(parts.collect::<Result<Vec<_>, _>>()?, written)?
            }
            _ => return Err(unsupported(written)),
        };
        match sort.size() {
            0 => Err(written.fault("has no colours")),
            size if size > MAX_NODES as u64 => Err(too_many_colours(written)),
            _ => Ok(sort),
        }
    }
}

pub fn product(parts: Vec<Sort>, written: &Branch) -> Result<Sort, Error> {
    let sort = Sort(parts.into_iter().flat_map(|part| part.0).collect());
    let is_small = sort.0.len() <= MAX_DEPTH && sort.size() <= MAX_NODES as u64;
    is_small
        .then_some(sort)
        .ok_or_else(|| too_many_colours(written))
}

fn too_many_colours(written: &Branch) -> Error {
    Error::too_many(written.span.clone(), MAX_NODES, "colours in a sort")
}

pub fn only_child<'b, 'a>(parent: &'b Branch<'a>) -> Result<&'b Branch<'a>, Error> {
    match &parent.children[..] {
        [only] => Ok(only),
        _ => Err(parent.fault("must hold one element")),
    }
}

pub fn integer(written: &Branch, key: &str) -> Result<i64, Error> {
    let value = written.need(key)?.text.trim().parse();
    value.map_err(|_| written.fault(&format!("needs a whole number as its `{key}`")))
}

pub fn unsupported(written: &Branch) -> Error {
    let message = format!(
        "this is a high-level net that is not symmetric: it has `<{}>` here",
        written.name
    );
    Error::unsupported(written.span.clone(), message)
}
