//! A cursor over XML elements that borrows from the text and keeps each piece's offset.

use crate::formats::error::quote;
use crate::formats::limits::MAX_DEPTH;
use crate::formats::{Error, ErrorKind, Span};
use quick_xml::Reader;
use quick_xml::errors::IllFormedError;
use quick_xml::events::Event;
use quick_xml::events::attributes::Attributes;
use std::borrow::Cow;

/// A start tag. Whoever gets one must go through its children or skip it.
#[derive(Clone, Copy)]
pub struct Element<'a> {
    /// Without a namespace prefix.
    pub name: &'a str,
    attributes: &'a str,
    start: usize,
    end: usize,
    is_empty: bool,
}

/// A piece of text with its references resolved.
pub struct Value<'a> {
    pub text: Cow<'a, str>,
    pub span: Span,
}

impl Element<'_> {
    pub fn span(&self) -> Span {
        self.start..self.end
    }
}

pub struct Cursor<'a> {
    text: &'a str,
    reader: Reader<&'a [u8]>,
    depth: usize,
    /// Where the last end tag starts.
    closed_at: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut reader = Reader::from_str(text);
        reader.config_mut().trim_text_start = true;
        reader.config_mut().allow_dangling_amp = true;
        Cursor { text, reader, depth: 0, closed_at: 0 }
    }

    /// The next element at the top of the document.
    pub fn root(&mut self) -> Result<Option<Element<'a>>, Error> {
        self.next()
    }

    /// The next child, or `None` once the parent has ended.
    #[inline]
    pub fn child(&mut self, parent: &Element) -> Result<Option<Element<'a>>, Error> {
        if parent.is_empty { Ok(None) } else { self.next() }
    }

    pub fn skip(&mut self, element: &Element) -> Result<(), Error> {
        while let Some(child) = self.child(element)? {
            self.skip(&child)?;
        }
        Ok(())
    }

    fn next(&mut self) -> Result<Option<Element<'a>>, Error> {
        loop {
            let (tag, is_empty) = match self.reader.read_event() {
                Ok(Event::Start(tag)) => (tag, false),
                Ok(Event::Empty(tag)) => (tag, true),
                Ok(Event::End(tag)) => {
                    self.depth -= 1;
                    self.closed_at = self.span_of(&tag).start - "</".len();
                    return Ok(None);
                }
                Ok(Event::DocType(declaration)) if declaration.contains("<!ENTITY") => {
                    let start = self.span_of(&declaration).start + declaration.find("<!ENTITY").unwrap_or(0);
                    let message = "the file declares XML entities, which pnet neither expands nor fetches";
                    return Err(Error::unsupported(start..start + "<!ENTITY".len(), message));
                }
                Ok(Event::Eof) if self.depth == 0 => return Ok(None),
                Ok(Event::Eof) => {
                    let end = self.text.trim_end().len();
                    return Err(Error::malformed(end..end, "the file ends before its XML does: was it cut short?"));
                }
                Ok(_) => continue,
                Err(error) => return Err(self.ill_formed(error)),
            };
            let inside = self.span_of(&tag);
            let (name, attributes) = self.text[inside.clone()].split_at(tag.name().0.len());
            let (start, end) = (inside.start - 1, inside.end + 1 + usize::from(is_empty));
            self.depth += usize::from(!is_empty);
            if self.depth > MAX_DEPTH {
                let message = format!("the XML is nested deeper than the limit of {MAX_DEPTH} elements");
                return Err(Error::new(ErrorKind::TooLarge, message).at(start..end));
            }
            let name = name.bytes().position(|byte| byte == b':').map_or(name, |colon| &name[colon + 1..]);
            return Ok(Some(Element { name, attributes, start, end, is_empty }));
        }
    }

    /// Where a piece borrowed from the text lies in it.
    fn span_of(&self, piece: &str) -> Span {
        let start = piece.as_ptr() as usize - self.text.as_ptr() as usize;
        start..start + piece.len()
    }

    #[cold]
    fn ill_formed(&self, error: quick_xml::Error) -> Error {
        let start = self.text.floor_char_boundary(self.reader.error_position() as usize);
        let cause = match error {
            quick_xml::Error::IllFormed(IllFormedError::MismatchedEndTag { expected, found }) => {
                format!("expected {}, found {}", quote(&format!("</{expected}>")), quote(&format!("</{found}>")))
            }
            quick_xml::Error::IllFormed(IllFormedError::UnmatchedEndTag(_)) => "this end tag closes nothing".into(),
            quick_xml::Error::Syntax(error) => error.to_string(),
            other => other.to_string(),
        };
        Error::malformed(start..self.text.ceil_char_boundary(start + 1), format!("the XML is ill-formed: {cause}"))
    }

    /// Calls `visit` with the name and the raw text of each attribute.
    #[inline]
    pub fn attributes(
        &self,
        element: &Element<'a>,
        mut visit: impl FnMut(&'a str, &'a str) -> Result<(), Error>,
    ) -> Result<(), Error> {
        for attribute in Attributes::new(element.attributes, 0).with_checks(false) {
            let attribute = attribute.map_err(|_| {
                Error::malformed(element.span(), "the XML is ill-formed: write each attribute as name=\"value\"")
            })?;
            // A no-break space is no blank in XML, and would hide the attribute after it.
            visit(attribute.key.0.trim_start_matches('\u{a0}'), &self.text[self.span_of(&attribute.value)])?;
        }
        Ok(())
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
        Ok(Value { text: if raw.as_bytes().contains(&b'&') { unescape(raw, &span)?.into() } else { raw.into() }, span })
    }

    /// Goes through a label, and gives its text: that of a `<text>` or `<value>` inside it, or its
    /// own. Blank text is none.
    pub fn label(&mut self, label: &Element<'a>) -> Result<Option<Value<'a>>, Error> {
        let (mut found, mut has_children) = (None, false);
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
        let mut raw = &self.text[label.end..self.closed_at];
        if has_children {
            raw = raw.split('<').next().unwrap_or(raw);
        }
        let raw = raw.trim();
        if !raw.bytes().any(|byte| matches!(byte, b'<' | b'&' | b'\n' | b'\r')) {
            return Ok((!raw.is_empty()).then(|| Value { text: raw.into(), span: self.span_of(raw) }));
        }
        let span = self.span_of(raw);
        let text = mixed_text(raw, &span)?;
        Ok((!text.is_empty()).then(|| Value { text: text.into(), span }))
    }
}

/// Text with references, comments and CDATA sections. Its lines are joined by single spaces.
fn mixed_text(raw: &str, span: &Span) -> Result<String, Error> {
    let joined = raw.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty());
    let joined = joined.fold(String::new(), |text, line| if text.is_empty() { text + line } else { text + " " + line });
    let (mut text, mut rest) = (String::new(), joined.as_str());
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
        let (inside, after) = data.unwrap_or(&rest[at..]).split_once(end).unwrap_or_default();
        text += if data.is_some() { inside } else { "" };
        rest = after;
    }
    text += &unescape(rest, span)?;
    Ok(if raw.contains('<') { text.trim().to_owned() } else { text })
}

fn unescape(raw: &str, span: &Span) -> Result<String, Error> {
    quick_xml::escape::unescape(raw).map(Cow::into_owned).map_err(|_| {
        Error::malformed(span.clone(), format!("{} holds an `&` that starts no known XML reference", quote(raw)))
            .help("write `&amp;` for `&`")
    })
}
