//! A cursor over XML elements that borrows from the text and keeps each piece's offset.

mod branch;
mod tags;

pub use branch::{Branch, Keep};
pub use tags::Element;

use crate::formats::error::quote;
use crate::formats::{Error, Span};
use std::borrow::Cow;
use tags::Tags;

/// A piece of text with its references resolved.
pub struct Value<'a> {
    pub text: Cow<'a, str>,
    pub span: Span,
}

pub struct Cursor<'a> {
    text: &'a str,
    tags: Tags<'a>,
    /// Most files have no `&` at all, and then no value needs a look.
    has_references: bool,
    /// How many elements have been kept as branches.
    kept: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str) -> Self {
        Cursor {
            text,
            tags: Tags::new(text),
            kept: 0,
            has_references: memchr::memchr(b'&', text.as_bytes()).is_some(),
        }
    }

    /// The next element at the top of the document.
    pub fn root(&mut self) -> Result<Option<Element<'a>>, Error> {
        self.next()
    }

    /// The next child, or `None` once the parent has ended.
    #[inline]
    pub fn child(&mut self, parent: &Element) -> Result<Option<Element<'a>>, Error> {
        if parent.is_empty {
            Ok(None)
        } else {
            self.next()
        }
    }

    pub fn skip(&mut self, element: &Element) -> Result<(), Error> {
        let mut depth = usize::from(!element.is_empty);
        while depth > 0 {
            depth = self
                .next()?
                .map_or(depth - 1, |child| depth + usize::from(!child.is_empty));
        }
        Ok(())
    }

    #[inline]
    fn next(&mut self) -> Result<Option<Element<'a>>, Error> {
        self.tags.next().map_err(|error| *error)
    }

    /// Where a piece borrowed from the text lies in it.
    fn span_of(&self, piece: &str) -> Span {
        let start = piece.as_ptr() as usize - self.text.as_ptr() as usize;
        start..start + piece.len()
    }

    /// Calls `visit` with the name and the raw text of each attribute.
    #[inline]
    pub fn attributes(
        &self,
        element: &Element<'a>,
        mut visit: impl FnMut(&'a str, &'a str) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut failure = None;
        self.tags.attributes(element, |name, raw| {
            if let Err(error) = visit(name, raw) {
                failure.get_or_insert(error);
            }
        });
        failure.map_or(Ok(()), Err)
    }

    pub fn attribute(&self, element: &Element<'a>, name: &str) -> Result<Option<Value<'a>>, Error> {
        let mut found = None;
        self.attributes(element, |key, raw| {
            found = found.or((key == name).then_some(raw));
            Ok(())
        })?;
        found.map(|raw| self.value(raw)).transpose()
    }

    /// Resolves the references in a piece of the text.
    #[inline]
    pub fn value(&self, raw: &'a str) -> Result<Value<'a>, Error> {
        let span = self.span_of(raw);
        Ok(Value {
            text: if self.has_references && raw.contains('&') {
                unescape(raw, &span)?.into()
            } else {
                raw.into()
            },
            span,
        })
    }

    /// Goes through a label, and gives its text: that of a `<text>` or `<value>` inside it, or its
    /// own. Blank text is none.
    pub fn label(&mut self, label: &Element<'a>) -> Result<Option<Value<'a>>, Error> {
        let mut found = None;
        let mut has_children = false;
        while let Some(child) = self.child(label)? {
            has_children = true;
            match child.name {
                "text" | "value" | "token" if found.is_none() => found = self.label(&child)?,
                _ => self.skip(&child)?,
            }
        }
        if label.is_empty || found.is_some() {
            return Ok(found);
        }
        let mut raw = &self.text[label.end..self.tags.closed_at];
        if has_children {
            raw = raw.split('<').next().unwrap_or(raw);
        }
        let raw = raw.trim();
        if !raw
            .bytes()
            .any(|byte| matches!(byte, b'<' | b'&' | b'\n' | b'\r'))
        {
            return Ok((!raw.is_empty()).then(|| Value {
                text: raw.into(),
                span: self.span_of(raw),
            }));
        }
        let span = self.span_of(raw);
        let text = mixed_text(raw, &span)?;
        Ok((!text.is_empty()).then(|| Value {
            text: text.into(),
            span,
        }))
    }
}

/// Text with references, comments and CDATA sections. Its lines are joined by single spaces.
fn mixed_text(raw: &str, span: &Span) -> Result<String, Error> {
    let joined = raw
        .split(['\n', '\r'])
        .map(str::trim)
        .filter(|line| !line.is_empty());
    let joined = joined.fold(String::new(), |text, line| {
        if text.is_empty() {
            text + line
        } else {
            text + " " + line
        }
    });
    let mut text = String::new();
    let mut rest = joined.as_str();
    while let Some(at) = rest.find('<') {
        text += &unescape(&rest[..at], span)?;
        let data = rest[at..].strip_prefix("<![CDATA[");
        let end = if data.is_some() {
            "]]>"
        } else if rest[at..].starts_with("<!--") {
            "-->"
        } else {
            ">"
        };
        let (inside, after) = data
            .unwrap_or(&rest[at..])
            .split_once(end)
            .unwrap_or_default();
        text += if data.is_some() { inside } else { "" };
        rest = after;
    }
    text += &unescape(rest, span)?;
    Ok(if raw.contains('<') {
        text.trim().to_owned()
    } else {
        text
    })
}

fn unescape(raw: &str, span: &Span) -> Result<String, Error> {
    let mut pieces = raw.split('&');
    let mut text = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let resolved = piece
            .split_once(';')
            .and_then(|(name, rest)| Some((character(name)?, rest)));
        let Some((character, rest)) = resolved else {
            let message = format!(
                "{} holds an `&` that starts no known XML reference",
                quote(raw)
            );
            return Err(Error::malformed(span.clone(), message).help("write `&amp;` for `&`"));
        };
        text.push(character);
        text += rest;
    }
    Ok(text)
}

/// What a reference stands for, given what lies between its `&` and its `;`.
fn character(name: &str) -> Option<char> {
    let (digits, radix) = match name {
        "lt" => return Some('<'),
        "gt" => return Some('>'),
        "amp" => return Some('&'),
        "apos" => return Some('\''),
        "quot" => return Some('"'),
        _ if name.contains('+') => return None,
        _ => name
            .strip_prefix("#x")
            .map(|hex| (hex, 16))
            .or(name.strip_prefix('#').map(|decimal| (decimal, 10)))?,
    };
    char::from_u32(u32::from_str_radix(digits, radix).ok()?).filter(|&character| character != '\0')
}

#[cfg(test)]
mod tests {
    use super::unescape;

    #[test]
    fn references_are_resolved_as_a_general_parser_resolves_them() {
        let pieces = [
            "&", "&#", "&#x", ";", "lt;", "amp;", "apos;", "quot;", "gt;", "0", "65;", "D800;",
            "e9;", "+", "é",
        ];
        let mut rng = fastrand::Rng::with_seed(1);
        let mut resolved = 0;
        for _ in 0..5000 {
            let raw: String = (0..rng.usize(1..5))
                .filter_map(|_| rng.choice(pieces))
                .collect();
            let ours = unescape(&raw, &(0..0)).ok();
            assert_eq!(
                ours,
                quick_xml::escape::unescape(&raw).ok().map(String::from),
                "{raw}"
            );
            resolved += usize::from(ours.is_some_and(|text| text != raw));
        }
        assert!(resolved > 100, "{resolved}");
    }
}
