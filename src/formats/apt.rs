//! Reads the text format of APT: sections such as `.places` and `.flows`, in any order.

use super::draft::{ArcKind, Draft, natural};
use super::limits::{MAX_ARCS, MAX_NODES};
use super::scanner::Backslash;
use super::scanner::{C_COMMENTS, Name, Nodes, Scanner, is_word_part};
use super::{Error, Span};
use crate::net::{Node, PlaceArc};
use crate::net::{PlaceId, Tokens};

const SECTIONS: &str =
    "name type description options places transitions flows initial_marking final_markings states";

pub fn is_apt(text: &str) -> bool {
    let mut scanner = Scanner::new(text, C_COMMENTS);
    // petrify's files start alike.
    !text.contains("\n.graph")
        && scanner.eat(".")
        && SECTIONS
            .split(' ')
            .any(|section| scanner.eat_keyword(section, is_word_part))
}

pub fn read(text: &str) -> Result<Draft<'_>, Error> {
    let scanner = Scanner::new(text, C_COMMENTS);
    let mut reader = Reader {
        scanner: scanner.clone(),
        draft: Draft::default(),
        nodes: None,
        entries: 0,
    };
    // The first pass declares the nodes, and the second uses them.
    let mut nodes = Nodes::default();
    reader.sections(&mut nodes)?;
    (reader.scanner, reader.nodes) = (scanner, Some(nodes));
    reader.sections(&mut Nodes::default())?;
    reader.draft.has_unique_ids = true;
    Ok(reader.draft)
}

struct Reader<'a> {
    scanner: Scanner<'a>,
    draft: Draft<'a>,
    /// `None` during the first pass.
    nodes: Option<Nodes<'a>>,
    /// Counted in the first pass, so that too many are refused early.
    entries: usize,
}

impl<'a> Reader<'a> {
    fn sections(&mut self, declared: &mut Nodes<'a>) -> Result<(), Error> {
        self.draft.span = self.scanner.offset()..self.scanner.offset();
        while !self.scanner.is_done() {
            let unknown = self
                .scanner
                .expected("a section such as `.places` or `.flows`");
            let section = self
                .scanner
                .eat(".")
                .then(|| self.scanner.word(is_word_part))
                .flatten();
            let Some(section) = section else {
                return Err(unknown);
            };
            match section.text.to_ascii_lowercase().as_str() {
                "name" => {
                    let name = self.string()?;
                    (self.draft.name, self.draft.span) = (Some(name.text.into_owned()), name.span);
                }
                "description" => drop(self.string()?),
                "options" => drop(self.options()?),
                "type" if self.scanner.eat_keyword("LPN", is_word_part) => {}
                "type" if self.scanner.eat_keyword("PN", is_word_part) => {}
                "type" if !self.scanner.eat_keyword("LTS", is_word_part) => {
                    return Err(self.scanner.expected("`PN` or `LPN`"));
                }
                "type" | "states" => {
                    return Err(Error::not_a_net("a transition system of APT").at(section.span));
                }
                "places" => self.declarations(declared, Nodes::declare_place)?,
                "transitions" => self.declarations(declared, Nodes::declare_transition)?,
                "flows" => self.flows()?,
                "initial_marking" if self.scanner.rest().starts_with('{') => {
                    self.multiset(|draft, place, tokens, span| {
                        draft.add_tokens(place, tokens, span)
                    })?;
                }
                "initial_marking" => {}
                "final_markings" => self.final_markings()?,
                _ => {
                    return Err(Error {
                        span: Some(section.span),
                        ..unknown
                    });
                }
            }
            self.scanner.eat(";");
        }
        Ok(())
    }

    fn string(&mut self) -> Result<Name<'a>, Error> {
        self.scanner
            .string(Backslash::IsText)?
            .ok_or_else(|| self.scanner.expected("text in quotes"))
    }

    fn declarations(
        &mut self,
        declared: &mut Nodes<'a>,
        declare: fn(&mut Nodes<'a>, &mut Draft<'a>, Name<'a>) -> Result<Node, Error>,
    ) -> Result<(), Error> {
        while let Some(name) = self.scanner.word(is_word_part) {
            let label = self.bracketed_options()?;
            if self.nodes.is_none() {
                let node = declare(declared, &mut self.draft, name)?;
                self.draft.declared(node).text = label.map(|label| label.text);
            }
            self.scanner.eat(";");
        }
        Ok(())
    }

    fn bracketed_options(&mut self) -> Result<Option<Name<'a>>, Error> {
        if !self.scanner.eat("[") {
            return Ok(None);
        }
        let label = self.options()?;
        self.scanner.expect("]").map(|()| label)
    }

    /// No option affects firing. Returns the label among them.
    fn options(&mut self) -> Result<Option<Name<'a>>, Error> {
        let mut label = None;
        while let Some(key) = self.scanner.word(is_word_part) {
            let has_value = self.scanner.eat("=");
            if has_value && let Some(text) = self.scanner.string(Backslash::IsText)? {
                label = label.or((key.text == "label").then_some(text));
            } else if has_value {
                self.scanner.eat("-");
                self.scanner
                    .word(is_word_part)
                    .ok_or_else(|| self.scanner.expected("a value"))?;
                if self
                    .scanner
                    .rest()
                    .strip_prefix('.')
                    .is_some_and(|rest| rest.starts_with(char::is_numeric))
                {
                    self.scanner.eat(".");
                    self.scanner.word(is_word_part);
                }
            }
            self.scanner.eat(",");
        }
        Ok(label)
    }

    fn flows(&mut self) -> Result<(), Error> {
        while let Some(name) = self.scanner.word(is_word_part) {
            let transition = self
                .nodes
                .as_ref()
                .map(|nodes| nodes.transition(&name))
                .transpose()?;
            self.scanner.expect(":")?;
            for kind in [ArcKind::Input, ArcKind::Output] {
                self.multiset(|draft, place, weight, span| {
                    transition.map_or(Ok(()), |transition| {
                        draft.arc(kind, (transition, place), weight, span)
                    })
                })?;
                if kind == ArcKind::Input && !self.scanner.eat_arrow() {
                    return Err(self.scanner.expected("`->`"));
                }
            }
            self.bracketed_options()?;
            self.scanner.eat(";");
        }
        Ok(())
    }

    fn final_markings(&mut self) -> Result<(), Error> {
        while self.scanner.rest().starts_with('{') {
            let start = self.scanner.offset();
            let mut tokens = Vec::new();
            self.multiset(|_, place, weight, _| {
                tokens.push(PlaceArc { place, weight });
                Ok(())
            })?;
            self.draft.ending(tokens, self.scanner.since(start));
            self.scanner.eat(",");
        }
        Ok(())
    }

    /// Reads `{a, 2*b}`. Calls `entry` only in the second pass.
    fn multiset(
        &mut self,
        mut entry: impl FnMut(&mut Draft<'a>, PlaceId, Tokens, Span) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.scanner.expect("{")?;
        while !self.scanner.eat("}") {
            let mut name = self
                .scanner
                .word(is_word_part)
                .ok_or_else(|| self.scanner.expected("a place or `}`"))?;
            let mut count = 1;
            let is_number = name.text.bytes().all(|byte| byte.is_ascii_digit());
            if self.scanner.eat("*")
                || (is_number && self.scanner.rest().starts_with(char::is_alphabetic))
            {
                count = natural(&name.text, name.span)?;
                name = self
                    .scanner
                    .word(is_word_part)
                    .ok_or_else(|| self.scanner.expected("a place"))?;
            } else if !is_number && name.text.starts_with(|c: char| c.is_ascii_digit()) {
                // APT's names start with no digit unless they are numbers, so `2a` is `2*a`.
                let digits = name.text.bytes().take_while(u8::is_ascii_digit).count();
                if self
                    .nodes
                    .as_ref()
                    .is_some_and(|nodes| nodes.place(&name).is_err())
                {
                    count = natural(&name.text[..digits], name.span.clone())?;
                    name.text = name.text[digits..].to_owned().into();
                }
            }
            if let Some(nodes) = &self.nodes {
                entry(&mut self.draft, nodes.place(&name)?, count, name.span)?;
            } else if self.entries == MAX_ARCS + MAX_NODES {
                return Err(Error::too_many(name.span, MAX_ARCS, "arcs"));
            } else {
                self.entries += 1;
            }
            if !self.scanner.eat(",") && !self.scanner.rest().starts_with('}') {
                return Err(self.scanner.expected("`,` or `}`"));
            }
        }
        Ok(())
    }
}
