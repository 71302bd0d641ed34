//! Reads `.net`. A node exists once it is mentioned, and repeated declarations add up.

use super::KEYWORDS;
use crate::formats::draft::{ArcKind, Declared, Draft, natural};
use crate::formats::loss::Loss;
use crate::formats::scanner::{Backslash, Comments, Name, Scanner, is_blank, is_word_part};
use crate::formats::{Error, Span};
use crate::net::{MAX_RANKED_PAIRS, MAX_TOKENS, Node, PlaceId, Ranking, Tokens, TransitionId};
use rustc_hash::FxHashMap;
use std::borrow::Cow;

pub(super) const COMMENTS: Comments = &[("#", "\n")];
/// What stands between an arc's place and its weight. None is the start of a later one.
pub(super) const SIGNS: [&str; 6] = ["**", "*", "?-", "?", "!-", "!"];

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
    let mut is_in_braces = false;
    let is_pnet = |line: &str| {
        let starts_statement = line.starts_with("place ") || line.starts_with("transition ");
        let was_in_braces = is_in_braces;
        is_in_braces = line
            .rfind(['{', '}'])
            .map_or(is_in_braces, |at| line[at..].starts_with('{'));
        starts_statement && !was_in_braces
    };
    keyword(&scanner).is_some_and(|keyword| keyword != "net") && !text.lines().any(is_pnet)
}

/// The keyword that starts the next declaration, if one starts here. A line break is only a
/// separator, so a word is a keyword where the rest of a declaration follows it.
fn keyword(scanner: &Scanner) -> Option<&'static str> {
    let word = scanner.peek(is_name_part);
    let keyword = KEYWORDS
        .into_iter()
        .find(|keyword| keyword.eq_ignore_ascii_case(word))?;
    let mut ahead = scanner.clone();
    ahead.advance(word.len());
    let has_name = match ahead.rest().starts_with('{') {
        true => ahead.enclosed(&['}'], Backslash::Escapes).is_ok(),
        false => ahead.word(is_name_part).is_some(),
    };
    let is_keyword = match keyword {
        "nt" | "an" => has_name && matches!(ahead.peek(is_name_part), "0" | "1"),
        "tr" | "pl" | "pr" if word == keyword => has_name || scanner.starts_line(),
        _ => scanner.starts_line(),
    };
    is_keyword.then_some(keyword)
}

pub fn read(text: &str) -> Result<Draft<'_>, Error> {
    let mut reader = Reader::new(text);
    while !reader.scanner.is_done() {
        reader.declaration()?;
    }
    Ok(reader.draft)
}

pub(super) struct Reader<'a> {
    pub scanner: Scanner<'a>,
    pub draft: Draft<'a>,
    pub places: FxHashMap<Cow<'a, str>, PlaceId>,
    pub transitions: FxHashMap<Cow<'a, str>, TransitionId>,
}

impl<'a> Reader<'a> {
    pub fn new(text: &'a str) -> Self {
        let scanner = Scanner::new(text, COMMENTS);
        let mut draft = Draft::default();
        draft.span = scanner.offset()..scanner.offset();
        Reader {
            scanner,
            draft,
            places: FxHashMap::default(),
            transitions: FxHashMap::default(),
        }
    }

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
            "pr" => self.priorities(start)?,
            "lb" => {
                let name = self.name()?;
                let label = self.name()?;
                let place = self.places.get(&name.text).map(|&id| Node::from(id));
                let transition = self.transitions.get(&name.text).map(|&id| Node::from(id));
                if let Some(node) = transition.or(place) {
                    self.draft.declared(node).text = Some(label.text);
                }
            }
            // A note has a name, a flag and its text.
            _ => {
                for _ in 0..3 {
                    self.name()?;
                }
            }
        }
        self.scanner.eat(";");
        Ok(())
    }

    /// `a b > c`, or `c < a b`.
    fn priorities(&mut self, start: usize) -> Result<(), Error> {
        let mut higher = self.transitions()?;
        let is_reversed = self.scanner.eat("<");
        if !is_reversed {
            self.scanner.expect(">")?;
        }
        let mut lower = self.transitions()?;
        if is_reversed {
            std::mem::swap(&mut higher, &mut lower);
        }
        let span = self.scanner.since(start);
        let ranks = &mut self.draft.ranks;
        if ranks.pairs.len() + higher.len() * lower.len() > MAX_RANKED_PAIRS {
            return Err(Error::too_many(span, MAX_RANKED_PAIRS, "pairs in priority"));
        }
        ranks.span.get_or_insert(span);
        for &higher in &higher {
            ranks
                .pairs
                .extend(lower.iter().map(|&lower| Ranking { higher, lower }));
        }
        Ok(())
    }

    fn transitions(&mut self) -> Result<Vec<TransitionId>, Error> {
        let mut list = Vec::new();
        while list.is_empty()
            || !self.ends_declaration() && !self.scanner.rest().starts_with(['<', '>'])
        {
            let name = self.name()?;
            list.extend(self.node(name, false)?.transition());
        }
        Ok(list)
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
            return self.scanner.enclosed(&['}'], Backslash::Escapes);
        }
        let word = if self.ends_declaration() {
            None
        } else {
            self.scanner.word(is_part)
        };
        word.ok_or_else(|| self.scanner.expected("a name"))
    }

    pub fn node(&mut self, Name { text, span }: Name<'a>, is_place: bool) -> Result<Node, Error> {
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
        Ok(node)
    }

    /// `tr t : label [0,2] inputs -> outputs` or `pl p : label (3) producers -> consumers`.
    fn node_declaration(&mut self, is_place: bool) -> Result<(), Error> {
        let name = self.name()?;
        let node = self.node(name.clone(), is_place)?;
        self.draft.declared(node).span = name.span;
        if self.scanner.eat(":") {
            self.draft.declared(node).text = Some(self.name()?.text);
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
        let name = self.name()?;
        let start = name.span.start;
        let other = self.node(name, matches!(node, Node::Transition(_)))?;
        let ((Node::Transition(transition), Node::Place(place))
        | (Node::Place(place), Node::Transition(transition))) = (node, other)
        else {
            unreachable!("the other end was read as a node of the other kind")
        };
        let sign = SIGNS.into_iter().find(|sign| self.scanner.eat(sign));
        let weight = if sign.is_none_or(|sign| sign == "**") {
            1
        } else {
            self.number()?
        };
        let span = self.scanner.since(start);
        let plain = if enters_transition {
            ArcKind::Input
        } else {
            ArcKind::Output
        };
        self.add_arc(plain, sign, (transition, place), weight, span)
    }

    /// `plain` is the arc's kind if it has no sign.
    pub fn add_arc(
        &mut self,
        plain: ArcKind,
        sign: Option<&str>,
        ends: (TransitionId, PlaceId),
        weight: Tokens,
        span: Span,
    ) -> Result<(), Error> {
        let kind = match sign {
            None | Some("*") => plain,
            Some("**") => {
                self.draft.losses.add(Loss::ResetArc, span);
                return Ok(());
            }
            _ if plain == ArcKind::Output => {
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
        self.draft.arc(kind, ends, weight, span)
    }

    fn number(&mut self) -> Result<Tokens, Error> {
        let word = self.scanner.word(is_word_part);
        let word = word.ok_or_else(|| self.scanner.expected("a natural number"))?;
        number(&word.text, word.span)
    }
}

/// A number, perhaps with a multiplier: `6K` is 6,000.
pub(super) fn number(text: &str, span: Span) -> Result<Tokens, Error> {
    let mut units = (1..).zip("KMGTPE".chars());
    let scaled = units.find_map(|(power, unit)| Some((text.strip_suffix(unit)?, power)));
    let (digits, power) = scaled.unwrap_or((text, 0));
    let number = natural(digits, span.clone())?.checked_mul(1000_u64.pow(power));
    let number = number.filter(|&number| number <= MAX_TOKENS);
    number.ok_or_else(|| Error::malformed(span, "this number is more than 63 bits can hold"))
}
