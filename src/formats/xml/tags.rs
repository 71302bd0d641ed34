//! Finds the tags of an XML text, and checks that they nest.
//!
//! Reading takes most of the time of a quick analysis, and PNML consists of short tags, on which
//! this is faster than a general XML parser: see `docs/benchmarks.md`. A test compares its output
//! with that of quick-xml.

use crate::formats::error::quote;
use crate::formats::limits::MAX_DEPTH;
use crate::formats::{Error, ErrorKind, Span};

/// A start tag. Whoever gets one must go through its children or skip it.
#[derive(Clone, Copy)]
pub struct Element<'a> {
    /// Without a namespace prefix.
    pub name: &'a str,
    pub start: usize,
    attributes_start: usize,
    pub end: usize,
    pub is_empty: bool,
}

impl Element<'_> {
    pub fn span(&self) -> Span {
        self.start..self.end
    }
}

pub struct Tags<'a> {
    text: &'a str,
    at: usize,
    /// The names of the elements that have not ended, as written.
    open: Vec<&'a [u8]>,
    /// Where the last end tag starts.
    pub closed_at: usize,
}

/// Keeps the results on the hot path small.
type Fault = Box<Error>;

impl<'a> Tags<'a> {
    pub fn new(text: &'a str) -> Self {
        Tags {
            text,
            at: 0,
            open: Vec::new(),
            closed_at: 0,
        }
    }

    /// The next start tag, or `None` at an end tag or at the end of the document.
    #[inline]
    pub fn next(&mut self) -> Result<Option<Element<'a>>, Fault> {
        let bytes = self.text.as_bytes();
        loop {
            let start = find(bytes, self.at, b'<');
            match bytes.get(start + 1) {
                Some(b'/') => return self.end_tag(start).map(|()| None),
                Some(b'!' | b'?') => self.at = self.end_of_other(start)?,
                Some(_) => return self.start_tag(start).map(Some),
                None if self.open.is_empty() && start == bytes.len() => return Ok(None),
                None => return Err(self.cut_short()),
            }
        }
    }

    #[inline]
    fn start_tag(&mut self, start: usize) -> Result<Element<'a>, Fault> {
        let bytes = self.text.as_bytes();
        let mut local = start + 1;
        let mut name_end = end_of_name(bytes, start + 1);
        if bytes.get(name_end) == Some(&b':') {
            (local, name_end) = (name_end + 1, end_of_name(bytes, name_end + 1));
        }
        if name_end == local {
            return Err(self.ill_formed(start, "this `<` starts no tag; write `&lt;` for it"));
        }
        let (end, is_empty) = match bytes.get(name_end) {
            Some(b'>') => (name_end + 1, false),
            _ => self.scan_attributes(name_end, |_, _| {})?,
        };
        if !is_empty {
            if self.open.len() == MAX_DEPTH {
                let message =
                    format!("the XML is nested deeper than the limit of {MAX_DEPTH} elements");
                return Err(Error::new(ErrorKind::TooLarge, message)
                    .at(start..end)
                    .into());
            }
            self.open.push(&bytes[start + 1..name_end]);
        }
        self.at = end;
        Ok(Element {
            name: &self.text[local..name_end],
            start,
            attributes_start: name_end,
            end,
            is_empty,
        })
    }

    #[inline]
    fn end_tag(&mut self, start: usize) -> Result<(), Fault> {
        let bytes = self.text.as_bytes();
        let Some(name) = self.open.pop() else {
            return Err(self.ill_formed(start, "this end tag closes nothing"));
        };
        let end = end_of_blanks(bytes, start + 2 + name.len());
        if bytes.get(end) != Some(&b'>') || !bytes[start + 2..].starts_with(name) {
            return Err(self.mismatch(start, name));
        }
        (self.closed_at, self.at) = (start, end + 1);
        Ok(())
    }

    /// Calls `visit` with the name and the raw text of each attribute.
    #[inline]
    pub fn attributes(&self, element: &Element, mut visit: impl FnMut(&'a str, &'a str)) {
        // The tag was checked when it was found.
        let _ = self.scan_attributes(element.attributes_start, |name, value| {
            visit(&self.text[name], &self.text[value])
        });
    }

    /// Gives the end of the tag, and whether the element is empty.
    #[inline]
    fn scan_attributes(
        &self,
        mut at: usize,
        mut visit: impl FnMut(Span, Span),
    ) -> Result<(usize, bool), Fault> {
        let bytes = self.text.as_bytes();
        loop {
            let start = end_of_blanks(bytes, at);
            match bytes.get(start) {
                Some(b'>') => return Ok((start + 1, false)),
                Some(b'/') if bytes.get(start + 1) == Some(&b'>') => return Ok((start + 2, true)),
                _ => {}
            }
            let mut name_end = end_of_name(bytes, start);
            if bytes.get(name_end) == Some(&b':') {
                name_end = end_of_name(bytes, name_end + 1);
            }
            let equals = end_of_blanks(bytes, name_end);
            let opening = end_of_blanks(bytes, equals + 1);
            let closing = match (bytes.get(equals), bytes.get(opening)) {
                (Some(b'='), Some(&quote @ (b'"' | b'\''))) if name_end > start => {
                    find(bytes, opening + 1, quote)
                }
                (_, None) => return Err(self.cut_short()),
                _ => {
                    return Err(self.ill_formed(
                        start,
                        "write each attribute as name=\"value\", after a plain space",
                    ));
                }
            };
            if closing == bytes.len() {
                return Err(self.cut_short());
            }
            visit(start..name_end, opening + 1..closing);
            at = closing + 1;
        }
    }

    /// Of a comment, a CDATA section, a processing instruction or a declaration of the document's
    /// type.
    fn end_of_other(&self, start: usize) -> Result<usize, Fault> {
        let rest = &self.text[start..];
        if rest.starts_with("<!ENTITY") {
            let message = "the file declares XML entities, which pnet neither expands nor fetches";
            return Err(Error::unsupported(start..start + "<!ENTITY".len(), message).into());
        }
        let kinds = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];
        let length = match kinds
            .into_iter()
            .find(|&(opening, _)| rest.starts_with(opening))
        {
            _ if rest.starts_with("<?>") => None,
            Some((open, close)) => rest[open.len()..]
                .find(close)
                .map(|at| open.len() + at + close.len()),
            None if !self.open.is_empty() => {
                return Err(self.ill_formed(start, "this `<!` starts no comment"));
            }
            // Stopping at a `<` takes the declarations inside a DOCTYPE one by one.
            None => rest[1..].find(['<', '>']).map(|at| at + 1),
        };
        length
            .map(|length| start + length)
            .ok_or_else(|| self.ill_formed(start, "nothing closes this"))
    }

    #[cold]
    fn mismatch(&self, start: usize, name: &[u8]) -> Fault {
        let Some(found) = self
            .text
            .get(start..=find(self.text.as_bytes(), start, b'>'))
        else {
            return self.cut_short();
        };
        let expected = format!("</{}>", String::from_utf8_lossy(name));
        self.ill_formed(
            start,
            &format!("expected {}, found {}", quote(&expected), quote(found)),
        )
    }

    #[cold]
    fn cut_short(&self) -> Fault {
        let end = self.text.trim_end().len();
        Error::malformed(
            end..end,
            "the file ends before its XML does: was it cut short?",
        )
        .into()
    }

    #[cold]
    fn ill_formed(&self, at: usize, cause: &str) -> Fault {
        Error::malformed(
            at..self.text.ceil_char_boundary(at + 1),
            format!("the XML is ill-formed: {cause}"),
        )
        .into()
    }
}

/// The next such byte, or the end. The distances are short, so eight bytes at a time in a
/// register beat a call to `memchr`.
#[inline]
fn find(bytes: &[u8], mut at: usize, wanted: u8) -> usize {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    while let Some(&chunk) = bytes[at..].first_chunk() {
        let differences = u64::from_le_bytes(chunk) ^ (ONES * u64::from(wanted));
        // The lowest bit set is the top one of the first byte that is zero.
        let zeros = differences.wrapping_sub(ONES) & !differences & (ONES << 7);
        if zeros != 0 {
            return at + zeros.trailing_zeros() as usize / 8;
        }
        at += 8;
    }
    bytes[at..]
        .iter()
        .position(|&byte| byte == wanted)
        .map_or(bytes.len(), |found| at + found)
}

#[inline]
fn end_of_blanks(bytes: &[u8], mut at: usize) -> usize {
    while bytes.get(at).is_some_and(|&byte| byte <= b' ') {
        at += 1;
    }
    at
}

/// Stops at a colon too.
#[inline]
fn end_of_name(bytes: &[u8], mut at: usize) -> usize {
    const IS_PART: [bool; 256] = {
        let mut table = [true; 256];
        let mut byte = 0_u8;
        while byte < 128 {
            table[byte as usize] =
                byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-' | b'.');
            byte += 1;
        }
        // This starts a no-break space, which must not pass for part of a name.
        table[0xc2] = false;
        table
    };
    while bytes
        .get(at)
        .is_some_and(|&byte| IS_PART[usize::from(byte)])
    {
        at += 1;
    }
    at
}

#[cfg(test)]
mod tests {
    use super::*;
    use quick_xml::events::Event;

    /// Each start tag with its attributes, and `/` for each end.
    fn ours(text: &str) -> Option<Vec<String>> {
        let mut tags = Tags::new(text);
        let mut found = Vec::new();
        loop {
            let depth = tags.open.len();
            match tags.next().ok()? {
                Some(element) => {
                    found.push(element.name.to_owned());
                    tags.attributes(&element, |name, value| {
                        found.push(format!("{name}={value}"))
                    });
                    found.extend(element.is_empty.then(|| "/".to_owned()));
                }
                None if depth == 0 => return Some(found),
                None => found.push("/".into()),
            }
        }
    }

    fn of_quick_xml(text: &str) -> Vec<String> {
        let mut reader = quick_xml::Reader::from_str(text);
        let mut found = Vec::new();
        reader.config_mut().expand_empty_elements = true;
        reader.config_mut().allow_dangling_amp = true;
        loop {
            match reader.read_event().expect(text) {
                Event::Start(tag) => {
                    found.push(tag.local_name().as_ref().to_owned());
                    let mut attributes = tag.attributes();
                    let attributes = attributes
                        .with_checks(false)
                        .map(|attribute| attribute.expect(text));
                    found.extend(
                        attributes
                            .map(|attribute| format!("{}={}", attribute.key.0, attribute.value)),
                    );
                }
                Event::End(_) => found.push("/".into()),
                Event::Eof => return found,
                _ => {}
            }
        }
    }

    #[test]
    fn what_is_accepted_has_the_tags_that_a_general_parser_finds() {
        let prolog = "<?xml version='1.0'?><!DOCTYPE a [<!ELEMENT a ANY>]>";
        let body = "<x:a xmlns:x = \"u\"><!-- <b> -- --><é k='>\"' l=\"/\"\r\n/>t > &amp;<![CDATA[<c>]]><?p <d>?>\
                    <e><f/></e ></x:a>";
        assert_eq!(ours(&format!("{prolog}{body}")), Some(of_quick_xml(body)));
        let mut random = fastrand::Rng::with_seed(3);
        let mut accepted = 0;
        for _ in 0..5000 {
            let mut characters: Vec<char> = body.chars().collect();
            let at = random.usize(1..characters.len() - 1);
            characters.splice(
                at..at + random.usize(..2),
                random
                    .choice(*b"<>/'\" =-!?]x")
                    .map(char::from)
                    .filter(|_| random.bool()),
            );
            let text = String::from_iter(characters);
            if let Some(found) = ours(&text) {
                assert_eq!(found, of_quick_xml(&text), "{text}");
                accepted += 1;
            }
        }
        assert!((1000..4500).contains(&accepted), "{accepted}");
    }
}
