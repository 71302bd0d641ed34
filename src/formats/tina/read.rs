//! Reads `.net`. A node exists once it is mentioned, and repeated declarations add up.

use super::KEYWORDS;
use crate::formats::draft::{ArcKind, Declared, Draft, natural};
use crate::formats::loss::Loss;
use crate::formats::scanner::{Comments, Name, Scanner, is_blank, is_word_part};
use crate::formats::{Error, Span};
use crate::net::{MAX_TOKENS, Node, PlaceId, Tokens, TransitionId};
use rustc_hash::FxHashMap;
use std::borrow::Cow;

const COMMENTS: Comments = &[("#", "\n")];

fn is_name_part(c: char) -> bool {
    is_word_part(c) || c == '\''
}

/// Both Tina and `.pnet` may start with `#` comments and `net name`; the next statement decides.
pub fn is_tina(text: &str) -> bool {
    let mut scanner = Scanner::new(text, COMMENTS);
    if scanner.eat_keyword("net", is_name_part) {
        if scanner.rest().starts_with('{') {
            return true;
        }
        scanner.word(|c| !is_blank(c));
    }
    let is_pnet = |line: &str| line.starts_with("place ") || line.starts_with("transition ");
    keyword(&scanner).is_some_and(|keyword| keyword != "net") && !text.lines().any(is_pnet)
}

/// The keyword that starts the next declaration, if one starts here.
fn keyword(scanner: &Scanner) -> Option<&'static str> {
    let word = scanner.starts_line().then(|| scanner.peek(is_name_part))?;
    KEYWORDS
        .into_iter()
        .find(|keyword| keyword.eq_ignore_ascii_case(word))
}

pub fn read(text: &str) -> Result<Draft<'_>, Error> {
    let scanner = Scanner::new(text, COMMENTS);
    let mut reader = Reader {
        scanner,
        draft: Draft::default(),
        places: <_>::default(),
        transitions: <_>::default(),
    };
    reader.draft.span = reader.scanner.offset()..reader.scanner.offset();
    while !reader.scanner.is_done() {
        reader.declaration()?;
    }
    Ok(reader.draft)
}

struct Reader<'a> {
    scanner: Scanner<'a>,
    draft: Draft<'a>,
    places: FxHashMap<Cow<'a, str>, PlaceId>,
    transitions: FxHashMap<Cow<'a, str>, TransitionId>,
}

impl<'a> Reader<'a> {
    fn declaration(&mut self) -> Result<(), Error> {
        let keyword = keyword(&self.scanner).ok_or_else(|| {
            self.scanner
                .expected("a line that starts with `tr` or `pl`")
        })?;
        let start = self.scanner.advance(keyword.len()).start;
        match keyword {
            "net" => {
                // Generators write a model's name here without braces, whatever it holds.
                let name = self.name_of(|c| !is_blank(c) && c != ';')?;
                (self.draft.name, self.draft.span) = (Some(name.text.into_owned()), name.span);
            }
            "tr" | "pl" => self.node_declaration(keyword == "pl")?,
            _ => {
                while !self.ends_declaration() {
                    if !(keyword == "pr" && (self.scanner.eat("<") || self.scanner.eat(">"))) {
                        self.name()?;
                    }
                }
                if keyword == "pr" {
                    self.draft
                        .losses
                        .add(Loss::Priority, self.scanner.since(start));
                }
            }
        }
        self.scanner.eat(";");
        Ok(())
    }

    fn ends_declaration(&self) -> bool {
        self.scanner.is_done()
            || self.scanner.rest().starts_with(';')
            || keyword(&self.scanner).is_some()
    }

    fn name(&mut self) -> Result<Name<'a>, Error> {
        self.name_of(is_name_part)
    }

    fn name_of(&mut self, is_part: fn(char) -> bool) -> Result<Name<'a>, Error> {
        if self.scanner.rest().starts_with('{') {
            return self.scanner.enclosed(&['}']);
        }
        let word = if self.ends_declaration() {
            None
        } else {
            self.scanner.word(is_part)
        };
        word.ok_or_else(|| self.scanner.expected("a name"))
    }

    fn node(&mut self, is_place: bool) -> Result<(Node, Span), Error> {
        let Name { text, span } = self.name()?;
        let declared = || Declared::new(text.clone(), span.clone());
        let node = if is_place {
            Node::Place(match self.places.get(&text) {
                Some(&place) => place,
                None => *self
                    .places
                    .entry(text.clone())
                    .or_insert(self.draft.place(declared())?),
            })
        } else {
            Node::Transition(match self.transitions.get(&text) {
                Some(&transition) => transition,
                None => *self
                    .transitions
                    .entry(text.clone())
                    .or_insert(self.draft.transition(declared())?),
            })
        };
        Ok((node, span))
    }

    /// `tr t : label [0,2] inputs -> outputs` or `pl p : label (3) producers -> consumers`.
    fn node_declaration(&mut self, is_place: bool) -> Result<(), Error> {
        let (node, span) = self.node(is_place)?;
        self.draft.declared(node).span = span;
        if self.scanner.eat(":") {
            self.name()?;
        }
        let start = self.scanner.offset();
        match node {
            Node::Place(place) if self.scanner.eat("(") => {
                let tokens = self.number()?;
                self.scanner.expect(")")?;
                self.draft
                    .add_tokens(place, tokens, self.scanner.since(start))?;
            }
            Node::Transition(_) if self.scanner.rest().starts_with(['[', ']']) => {
                self.interval()?
            }
            _ => {}
        }
        if self.ends_declaration() {
            return Ok(());
        }
        while !self.scanner.eat_arrow() {
            if self.ends_declaration() {
                return Err(Error::malformed(
                    self.scanner.since(start),
                    "these arcs need a `->` before or after them",
                ));
            }
            self.arc(node, !is_place)?;
        }
        while !self.ends_declaration() {
            self.arc(node, is_place)?;
        }
        Ok(())
    }

    /// Only `[0,w[` leaves the untimed behaviour as it is.
    fn interval(&mut self) -> Result<(), Error> {
        let is_closed = self.scanner.rest().starts_with('[');
        let start = self.scanner.advance(1).start;
        let earliest = self.number()?;
        self.scanner.expect(",")?;
        let is_endless = self.scanner.eat("w");
        if !is_endless {
            self.number()?;
        }
        if !(self.scanner.eat("[") || self.scanner.eat("]")) {
            return Err(self.scanner.expected("`]` or `[`"));
        }
        if !(is_closed && earliest == 0 && is_endless) {
            self.draft
                .losses
                .add(Loss::TimeInterval, self.scanner.since(start));
        }
        Ok(())
    }

    fn arc(&mut self, node: Node, enters_transition: bool) -> Result<(), Error> {
        let (other, Span { start, .. }) = self.node(matches!(node, Node::Transition(_)))?;
        let ((Node::Transition(transition), Node::Place(place))
        | (Node::Place(place), Node::Transition(transition))) = (node, other)
        else {
            unreachable!("the other end was read as a node of the other kind")
        };
        let plain = if enters_transition {
            ArcKind::Input
        } else {
            ArcKind::Output
        };
        let sign = ["*", "?-", "?", "!-", "!"]
            .into_iter()
            .find(|sign| self.scanner.eat(sign));
        let weight = if sign.is_some() { self.number()? } else { 1 };
        let span = self.scanner.since(start);
        let kind = match sign {
            None | Some("*") => plain,
            _ if !enters_transition => {
                return Err(Error::malformed(
                    span,
                    "only an arc into a transition can be a test",
                ));
            }
            Some("?") => ArcKind::Read,
            Some("?-") => ArcKind::Inhibitor,
            _ => {
                self.draft.losses.add(Loss::StopwatchArc, span);
                return Ok(());
            }
        };
        self.draft.arc(kind, (transition, place), weight, span)
    }

    /// A number, perhaps with a multiplier: `6K` is 6,000.
    fn number(&mut self) -> Result<Tokens, Error> {
        let word = self
            .scanner
            .word(is_word_part)
            .ok_or_else(|| self.scanner.expected("a natural number"))?;
        let scaled = (1..)
            .zip("KMGTPE".chars())
            .find_map(|(power, unit)| Some((word.text.strip_suffix(unit)?, power)));
        let (digits, power) = scaled.unwrap_or((&word.text, 0));
        let number = natural(digits, word.span.clone())?.checked_mul(1000_u64.pow(power));
        let number = number.filter(|&number| number <= MAX_TOKENS);
        number
            .ok_or_else(|| Error::malformed(word.span, "this number is more than 63 bits can hold"))
    }
}
