//! Cuts a text into statements, without parsing them.
//!
//! A statement goes on over lines that are indented deeper and start with no keyword. It also ends
//! at `;`, after `{` and before `}`. Where it ends depends only on its indentation and on the text
//! up to the second token of the next one, which is what lets an edit be reparsed alone.

use super::Keyword;
use super::tokens::{self, Kind, Token, Tokens};
use std::ops::Range;

pub struct Piece {
    /// From the first token to the last, without a closing `;`.
    pub range: Range<usize>,
    /// The width of the indentation of the line that it starts on.
    pub indent: u32,
    pub tokens: u32,
}

pub struct Pieces<'a> {
    text: &'a str,
    tokens: Tokens<'a>,
    /// A token that was read and belongs to the next piece.
    pending: Option<Token<'a>>,
    /// The start of the current line, until its first token is read.
    line: Option<usize>,
    indent: u32,
}

/// The statements of a text: all, or those from the one that has this start and indentation.
pub fn pieces(text: &str, from: Option<(usize, u32)>) -> Pieces<'_> {
    let (start, indent) = from.unwrap_or((0, 0));
    Pieces {
        text,
        tokens: tokens::scan(text, start),
        pending: None,
        line: from.is_none().then_some(0),
        indent,
    }
}

impl Iterator for Pieces<'_> {
    type Item = Piece;

    fn next(&mut self) -> Option<Piece> {
        let mut last = self.pending.take().or_else(|| Some(self.advance()?.0))?;
        while last.text == ";" {
            last = self.advance()?.0;
        }
        let start = last.start;
        let indent = self.indent;
        let mut tokens = 1;
        while !matches!(last.text, "{" | "}")
            && let Some((token, starts_line)) = self.advance()
        {
            if matches!(token.text, ";" | "}")
                || (starts_line && !self.continues(last, token, indent))
            {
                self.pending = Some(token);
                break;
            }
            (last, tokens) = (token, tokens + 1);
        }
        Some(Piece {
            range: start..last.end(),
            indent,
            tokens,
        })
    }
}

impl<'a> Pieces<'a> {
    /// The next token of code, and whether it is the first on its line.
    fn advance(&mut self) -> Option<(Token<'a>, bool)> {
        loop {
            let token = self.tokens.next()?;
            match token.kind {
                Kind::LineEnd => self.line = Some(token.end()),
                Kind::Comment => {}
                _ => {
                    let line = self.line.take();
                    self.indent =
                        line.map_or(self.indent, |start| width(&self.text[start..token.start]));
                    return Some((token, line.is_some()));
                }
            }
        }
    }

    /// Whether the line that starts with `first` goes on with a statement of this indentation.
    fn continues(&self, last: Token, first: Token, indent: u32) -> bool {
        if matches!(first.text, "{" | ")" | "]") {
            return true;
        }
        if self.indent <= indent {
            return false;
        }
        if Keyword::of(first.text).is_none() {
            return true;
        }
        // Files may use these words as names, so they start a statement only before another word.
        let precedes = |words: &[&str]| {
            let next = self.tokens.clone().next();
            next.is_some_and(|next| words.iter().any(|word| next.is_word(word)))
        };
        if first.is_word("assume") {
            return !precedes(&["weakly_fair", "strongly_fair"]);
        } else if first.is_word("control") {
            return !precedes(&["place"]);
        } else if first.is_word("silent") {
            return !precedes(&["transition"]);
        } else if ["route", "uncontrollable", "ending", "layout"]
            .iter()
            .any(|word| first.is_word(word))
        {
            const INFIX: [&str; 10] = [
                "read", "unless", "delay", "capacity", "and", "or", "for", "if", "in", "as",
            ];
            let is_infix = |token: Token| INFIX.iter().any(|word| token.is_word(word));
            let is_operand = |next: Token| {
                let is_weight = next.kind == Kind::Number && first.is_word("ending");
                is_weight || next.is_name() && !is_infix(next)
            };
            // After an operator, `uncontrollable p` is a weight and a place.
            let wants_operand =
                is_infix(last) || last.kind == Kind::Symbol && !matches!(last.text, ")" | "]");
            return !self.tokens.clone().next().is_some_and(is_operand)
                || wants_operand && !first.is_word("route");
        }
        // A keyword is a name where no statement could follow from it, as in `final + spare`.
        match self.tokens.clone().next().filter(Token::is_code) {
            Some(next) => {
                next.kind == Kind::Symbol && !matches!(next.text, "(" | "{" | "-" | ";" | "}")
            }
            None => matches!(last.text, "," | "+"),
        }
    }
}

fn width(indentation: &str) -> u32 {
    indentation.chars().fold(0, |width, c| match c {
        '\t' => (width / 4 + 1).saturating_mul(4),
        '\u{FEFF}' | '\u{200B}' => width,
        _ => width.saturating_add(1),
    })
}

#[cfg(test)]
mod tests {
    fn split(text: &str) -> Vec<&str> {
        super::pieces(text, None)
            .map(|piece| &text[piece.range])
            .collect()
    }

    #[test]
    fn a_statement_goes_on_over_deeper_lines_without_a_keyword() {
        assert_eq!(
            split("place a, // one\n\n  b\nc"),
            ["place a, // one\n\n  b", "c"]
        );
        assert_eq!(
            split("transition t: a +\n  place b"),
            ["transition t: a +", "place b"]
        );
        assert_eq!(split("  place a\r\tb\r  c"), ["place a\r\tb", "c"]);
    }

    #[test]
    fn a_keyword_that_can_only_be_a_name_goes_on() {
        assert_eq!(split("transition t:\n  use -> a +\n  final").len(), 1);
        assert_eq!(split("place a\n  final").len(), 2);
        for name in [
            "t: a ->\n  uncontrollable",
            "t:\n  uncontrollable p ->",
            "t: a ->\n  uncontrollable read b",
        ] {
            assert_eq!(split(&format!("transition {name}")).len(), 1, "{name}");
        }
        assert_eq!(split("transition t: a -> b\n  uncontrollable t").len(), 2);
    }

    #[test]
    fn braces_and_semicolons_end_statements_outside_quotes_and_comments() {
        assert_eq!(
            split("if N > 1 { place \"};\"; place b } else\n{ # }\n}"),
            ["if N > 1 {", "place \"};\"", "place b", "}", "else\n{", "}"]
        );
    }
}
