//! A scanner that accepts any text. It finds the ends of statements, and serves where the grammar
//! cannot: in statements that are half typed.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Word,
    Number,
    Quoted,
    /// A quoted name that the line ends in.
    Unclosed,
    Symbol,
    Comment,
    LineEnd,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub start: usize,
}

impl Token<'_> {
    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }

    pub fn range(&self) -> Range<usize> {
        self.start..self.end()
    }

    pub fn is_name(&self) -> bool {
        matches!(self.kind, Kind::Word | Kind::Quoted)
    }

    pub fn is_code(&self) -> bool {
        !matches!(self.kind, Kind::Comment | Kind::LineEnd)
    }

    pub fn is_word(&self, word: &str) -> bool {
        self.text.eq_ignore_ascii_case(word)
    }

    pub fn is_arrow(&self) -> bool {
        matches!(self.text, "->" | "−>" | "–>" | "→" | "⟶")
    }
}

#[derive(Clone)]
pub struct Tokens<'a> {
    text: &'a str,
    position: usize,
}

/// The tokens from `position` on, comments and line ends included.
pub fn scan(text: &str, position: usize) -> Tokens<'_> {
    Tokens { text, position }
}

/// The tokens without comments and line ends.
pub fn code(text: &str) -> impl Iterator<Item = Token<'_>> + Clone {
    scan(text, 0).filter(Token::is_code)
}

/// The text without comments, and with one space for each gap.
pub fn one_line(text: &str) -> String {
    let mut line = String::new();
    let mut end = 0;
    for token in code(text) {
        if token.start > end && !line.is_empty() {
            line.push(' ');
        }
        line.push_str(token.text);
        end = token.end();
    }
    line
}

pub fn starts_word(c: char) -> bool {
    c.is_ascii_alphabetic() || c == '_' || (!c.is_ascii() && pest::unicode::XID_START(c))
}

pub fn continues_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || (!c.is_ascii() && pest::unicode::XID_CONTINUE(c))
}

/// Space within a line.
pub fn is_blank(c: char) -> bool {
    (c.is_whitespace() && !is_line_end(c)) || matches!(c, '\u{FEFF}' | '\u{200B}')
}

pub fn is_line_end(c: char) -> bool {
    matches!(c, '\n' | '\r')
}

/// Where the line that holds `offset` starts.
pub fn line_start(text: &str, offset: usize) -> usize {
    text[..offset].rfind(is_line_end).map_or(0, |at| at + 1)
}

const PAIRS: [&str; 11] = [
    "->", "−>", "–>", "..", "<=", ">=", "==", "!=", "=>", "&&", "||",
];

impl<'a> Iterator for Tokens<'a> {
    type Item = Token<'a>;

    fn next(&mut self) -> Option<Token<'a>> {
        let rest = self.text[self.position..].trim_start_matches(is_blank);
        let first = rest.chars().next()?;
        let until = |stop: fn(char) -> bool| rest.find(stop).unwrap_or(rest.len());
        let (kind, length) = match first {
            _ if starts_word(first) => (
                Kind::Word,
                rest.find(|c| !continues_word(c)).unwrap_or(rest.len()),
            ),
            '\n' | '\r' => (Kind::LineEnd, if rest.starts_with("\r\n") { 2 } else { 1 }),
            '0'..='9' => (Kind::Number, until(|c| !c.is_ascii_digit() && c != '_')),
            '"' | '“' | '”' | '„' => quoted(rest, first),
            '#' => (Kind::Comment, until(is_line_end)),
            '/' if rest.starts_with("//") => (Kind::Comment, until(is_line_end)),
            '+' | ',' | ':' | '*' => (Kind::Symbol, 1),
            _ => (
                Kind::Symbol,
                PAIRS
                    .iter()
                    .find(|pair| rest.starts_with(**pair))
                    .map_or(first.len_utf8(), |p| p.len()),
            ),
        };
        let start = self.text.len() - rest.len();
        self.position = start + length;
        Some(Token {
            kind,
            text: &rest[..length],
            start,
        })
    }
}

/// Only a straight quote closes a straight one, so that a name can hold curly quotes.
fn quoted(text: &str, opening: char) -> (Kind, usize) {
    let mut escaped = false;
    for (at, c) in text.char_indices().skip(1) {
        if is_line_end(c) {
            return (Kind::Unclosed, at);
        }
        if !escaped && (c == '"' || (opening != '"' && matches!(c, '“' | '”'))) {
            return (Kind::Quoted, at + c.len_utf8());
        }
        escaped = !escaped && c == '\\';
    }
    (Kind::Unclosed, text.len())
}
