//! What the readers of the text formats share: blanks, comments, words, strings and lists of names.

use super::draft::{Declared, Draft, natural, normalised};
use super::error::quote;
use super::{Error, Span};
use crate::net::{Node, PlaceId, Tokens, TransitionId};
use rustc_hash::FxHashMap;
use std::borrow::Cow;
use std::collections::hash_map::Entry;

/// How each kind of comment opens and closes.
pub type Comments = &'static [(&'static str, &'static str)];
pub const C_COMMENTS: Comments = &[("//", "\n"), ("/*", "*/")];

/// A name as written, without its quotes.
#[derive(Clone, Debug)]
pub struct Name<'a> {
    pub text: Cow<'a, str>,
    pub span: Span,
}

/// Always rests at the start of a token, or at the end of the text.
#[derive(Clone)]
pub struct Scanner<'a> {
    text: &'a str,
    comments: Comments,
    at: usize,
    previous_end: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str, comments: Comments) -> Self {
        let mut scanner = Scanner {
            text,
            comments,
            at: 0,
            previous_end: 0,
        };
        scanner.advance(0);
        scanner
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    pub fn offset(&self) -> usize {
        self.at
    }

    pub fn is_done(&self) -> bool {
        self.at == self.text.len()
    }

    /// The blanks and comments before the next token.
    pub fn gap(&self) -> &'a str {
        &self.text[self.previous_end..self.at]
    }

    pub fn starts_line(&self) -> bool {
        self.previous_end == 0 || self.gap().contains(['\n', '\r'])
    }

    /// From `start` to the end of the last token taken.
    pub fn since(&self, start: usize) -> Span {
        start..self.previous_end.max(start)
    }

    /// Takes a token of this many bytes. A comment that never closes is left as the next token.
    pub fn advance(&mut self, length: usize) -> Span {
        let span = self.at..self.at + length;
        self.previous_end = span.end;
        let mut rest = &self.text[span.end..];
        loop {
            rest = rest.trim_start_matches(is_blank);
            let Some((open, close)) = self.comment_at(rest) else {
                break;
            };
            match after_comment(&rest[open.len()..], open, close) {
                Some(after) => rest = after,
                None if close == "\n" => rest = "",
                None => break,
            }
        }
        self.at = self.text.len() - rest.len();
        span
    }

    fn comment_at(&self, text: &str) -> Option<(&'static str, &'static str)> {
        self.comments
            .iter()
            .copied()
            .find(|(open, _)| text.starts_with(open))
    }

    pub fn eat(&mut self, symbol: &str) -> bool {
        self.rest()
            .starts_with(symbol)
            .then(|| self.advance(symbol.len()))
            .is_some()
    }

    pub fn expect(&mut self, symbol: &str) -> Result<(), Error> {
        if self.eat(symbol) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{symbol}`")))
        }
    }

    pub fn eat_arrow(&mut self) -> bool {
        self.eat("->") || self.eat("→")
    }

    /// The run of such characters that comes next, which may be empty.
    pub fn peek(&self, is_part: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        if self.comment_at(rest).is_some() {
            return "";
        }
        &rest[..rest.find(|c| !is_part(c)).unwrap_or(rest.len())]
    }

    pub fn word(&mut self, is_part: impl Fn(char) -> bool) -> Option<Name<'a>> {
        let word = self.peek(is_part);
        (!word.is_empty()).then(|| Name {
            text: normalised(word),
            span: self.advance(word.len()),
        })
    }

    /// Takes the keyword in any case of letters.
    pub fn eat_keyword(&mut self, keyword: &str, is_part: impl Fn(char) -> bool) -> bool {
        self.peek(is_part)
            .eq_ignore_ascii_case(keyword)
            .then(|| self.advance(keyword.len()))
            .is_some()
    }

    pub fn number(&mut self) -> Result<Tokens, Error> {
        let digits = self
            .word(|c| c.is_ascii_digit())
            .ok_or_else(|| self.expected("a natural number"))?;
        natural(&digits.text, digits.span)
    }

    /// Text in straight or curly double quotes, if that comes next.
    pub fn string(&mut self, backslash: Backslash) -> Result<Option<Name<'a>>, Error> {
        match self.rest().chars().next() {
            Some('"') => self.enclosed(&['"'], backslash).map(Some),
            Some('“' | '„') => self.enclosed(&['”', '“', '"'], backslash).map(Some),
            _ => Ok(None),
        }
    }

    /// The text between the next character and one of `closers`.
    pub fn enclosed(&mut self, closers: &[char], backslash: Backslash) -> Result<Name<'a>, Error> {
        let mut characters = self.rest().char_indices();
        let opener = characters.next().map_or(0, |(_, c)| c.len_utf8());
        let mut text = String::new();
        while let Some((at, c)) = characters.next() {
            if closers.contains(&c) {
                return Ok(Name {
                    text: normalised(&text).into_owned().into(),
                    span: self.advance(at + c.len_utf8()),
                });
            }
            text.extend(if c == '\\' && backslash == Backslash::Escapes {
                characters.next().map(|(_, c)| c)
            } else {
                Some(c)
            });
        }
        Err(Error::malformed(
            self.at..self.at + opener,
            format!("no `{}` closes this", closers[0]),
        ))
    }

    pub fn expected(&self, what: &str) -> Error {
        if let Some((open, close)) = self.comment_at(self.rest()) {
            return Error::malformed(
                self.at..self.at + open.len(),
                format!("no `{close}` closes this comment"),
            );
        }
        let Some(first) = self.rest().chars().next() else {
            return Error::malformed(
                self.previous_end..self.previous_end,
                format!("expected {what}, but the file ends"),
            );
        };
        let found = &self.rest()[..self.peek(is_word_part).len().max(first.len_utf8())];
        Error::malformed(
            self.at..self.at + found.len(),
            format!("expected {what}, found {}", quote(found)),
        )
    }
}

/// What follows a comment, given what follows its opening. Comments in braces nest if they can.
fn after_comment<'a>(inside: &'a str, open: &str, close: &str) -> Option<&'a str> {
    let (first, after) = inside.split_once(close)?;
    if open != "{" || !first.contains('{') {
        return Some(after);
    }
    // The bound keeps a file with many unmatched braces linear.
    let mut braces = inside.bytes().take(4096).enumerate();
    let mut depth = 1;
    let end = braces.find(|&(_, byte)| {
        depth += i32::from(byte == b'{') - i32::from(byte == b'}');
        depth == 0
    });
    Some(end.map_or(after, |(at, _)| &inside[at + 1..]))
}

/// Whether a backslash protects the character after it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Backslash {
    Escapes,
    IsText,
}

/// Includes no-break spaces, and the invisible marks that pasting and old editors leave.
pub fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}')
}

pub fn is_word_part(c: char) -> bool {
    c.is_alphanumeric()
        || c == '_'
        || (!c.is_ascii() && unicode_normalization::char::is_combining_mark(c))
}

/// The nodes of a format in which each is declared once, and places and transitions share names.
#[derive(Default)]
pub struct Nodes<'a>(FxHashMap<Cow<'a, str>, Node>);

impl<'a> Nodes<'a> {
    pub fn declare_place(&mut self, draft: &mut Draft<'a>, name: Name<'a>) -> Result<Node, Error> {
        self.declare(name, |declared| draft.place(declared).map(Node::Place))
    }

    pub fn declare_transition(
        &mut self,
        draft: &mut Draft<'a>,
        name: Name<'a>,
    ) -> Result<Node, Error> {
        self.declare(name, |declared| {
            draft.transition(declared).map(Node::Transition)
        })
    }

    fn declare(
        &mut self,
        name: Name<'a>,
        add: impl FnOnce(Declared<'a>) -> Result<Node, Error>,
    ) -> Result<Node, Error> {
        match self.0.entry(name.text.clone()) {
            Entry::Occupied(_) => Err(Error::malformed(
                name.span,
                format!("{} is declared twice", quote(&name.text)),
            )),
            Entry::Vacant(entry) => Ok(*entry.insert(add(Declared::new(name.text, name.span))?)),
        }
    }

    pub fn node(&self, name: &Name) -> Result<Node, Error> {
        self.0
            .get(&*name.text)
            .copied()
            .ok_or_else(|| undeclared(name, "place or transition"))
    }

    pub fn place(&self, name: &Name) -> Result<PlaceId, Error> {
        match self.0.get(&*name.text) {
            Some(&Node::Place(place)) => Ok(place),
            _ => Err(undeclared(name, "place")),
        }
    }

    pub fn transition(&self, name: &Name) -> Result<TransitionId, Error> {
        match self.0.get(&*name.text) {
            Some(&Node::Transition(transition)) => Ok(transition),
            _ => Err(undeclared(name, "transition")),
        }
    }
}

fn undeclared(name: &Name, kind: &str) -> Error {
    Error::malformed(
        name.span.clone(),
        format!("no {kind} {} is declared", quote(&name.text)),
    )
}
