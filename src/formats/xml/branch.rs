//! An element with all that is in it, for the parts of a file that are read more than once.

use super::{Cursor, Element, Value};
use crate::formats::{Error, Span};

/// In all the branches of one file.
const MAX_ELEMENTS: usize = 3_000_000;

pub struct Branch<'a> {
    pub name: &'a str,
    /// Of the start tag.
    pub span: Span,
    attributes: Vec<(&'a str, Value<'a>)>,
    pub children: Vec<Branch<'a>>,
}

/// What to do with a child.
#[derive(Clone, Copy)]
pub enum Keep {
    Whole,
    /// Its children take its place.
    Contents,
    Nothing,
}

impl<'a> Cursor<'a> {
    pub fn branch(
        &mut self,
        element: &Element<'a>,
        keep: fn(&str) -> Keep,
    ) -> Result<Branch<'a>, Error> {
        self.kept += 1;
        if self.kept > MAX_ELEMENTS {
            return Err(Error::too_many(
                element.span(),
                MAX_ELEMENTS,
                "elements in expressions",
            ));
        }
        let mut attributes = Vec::new();
        self.attributes(element, |key, raw| {
            self.value(raw).map(|value| attributes.push((key, value)))
        })?;
        let mut children = Vec::new();
        while let Some(child) = self.child(element)? {
            match keep(child.name) {
                Keep::Whole => children.push(self.branch(&child, keep)?),
                Keep::Contents => children.extend(self.branch(&child, keep)?.children),
                Keep::Nothing => self.skip(&child)?,
            }
        }
        attributes.shrink_to_fit();
        children.shrink_to_fit();
        Ok(Branch {
            name: element.name,
            span: element.span(),
            attributes,
            children,
        })
    }
}

impl<'a> Branch<'a> {
    pub fn value(&self, key: &str) -> Option<&Value<'a>> {
        let found = self.attributes.iter().find(|(own, _)| *own == key);
        found.map(|(_, value)| value)
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.value(key).map(|value| &*value.text)
    }

    pub fn need(&self, key: &str) -> Result<&Value<'a>, Error> {
        self.value(key)
            .ok_or_else(|| self.fault(&format!("has no `{key}`")))
    }

    /// `predicate` follows the element's name.
    pub fn fault(&self, predicate: &str) -> Error {
        Error::malformed(
            self.span.clone(),
            format!("this `<{}>` {predicate}", self.name),
        )
    }
}
