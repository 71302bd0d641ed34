//! Reads the tokens before a cursor, to say what could be typed there.

use super::SymbolKind::{self, Constant, Parameter, Place, Transition, Variable};
use crate::syntax::ast::Statement;
use crate::syntax::tokens::{self, Kind, Token};
use crate::syntax::{Keyword, Operator, Tree};
use std::ops::Range;

pub const NUMBERS: &[SymbolKind] = &[Constant, Parameter, Variable];
const PLACE_SUM: &[SymbolKind] = &[Place, Constant, Parameter, Variable];
const TRANSITION_SUM: &[SymbolKind] = &[Transition, Constant, Parameter, Variable];
const NODE_SUM: &[SymbolKind] = &[Place, Transition, Constant, Parameter, Variable];
const NODES: &[SymbolKind] = &[Place, Transition];

pub enum Expected {
    Statement,
    /// The kinds that fit.
    Name(&'static [SymbolKind]),
    /// A condition on the marking; `whole` if it would be all of an assertion.
    Condition {
        whole: bool,
    },
    Words(&'static [&'static str]),
    Source,
    Code,
}

pub struct Cursor<'a> {
    /// What a completion replaces: the name that is being typed.
    pub word: Range<usize>,
    /// The statement's tokens before that name.
    pub before: Vec<Token<'a>>,
    /// The statement, unless the cursor starts a new one.
    pub entry: Option<usize>,
}

impl<'a> Cursor<'a> {
    /// `None` in a comment or a number.
    pub fn new(tree: &'a Tree, offset: usize) -> Option<Cursor<'a>> {
        let text = tree.text();
        let line = tokens::line_start(text, offset);
        let last = tokens::scan(text, line)
            .take_while(|token| token.start < offset)
            .last()
            .filter(|token| offset <= token.end());
        let mut word = match last.map(|token| (token.kind, token)) {
            Some((Kind::Comment | Kind::Number, _)) => return None,
            Some((Kind::Word | Kind::Unclosed, token)) => token.start..offset,
            Some((Kind::Quoted, token)) => token.range(),
            _ => offset..offset,
        };
        let entry = tree
            .entries()
            .partition_point(|entry| entry.start() < word.start)
            .checked_sub(1);
        let entry = entry.filter(|&entry| continues(tree, entry, line, word.start));
        let start = entry.map_or(word.start, |entry| tree.entries()[entry].start());
        let mut before: Vec<Token> = tokens::scan(&text[..word.start], start)
            .filter(Token::is_code)
            .collect();
        if before.first().is_some_and(|first| first.is_word("allow")) {
            // A code has hyphens.
            while let Some(part) = before.pop_if(|part| {
                part.end() == word.start && (part.text == "-" || part.kind == Kind::Word)
            }) {
                word.start = part.start;
            }
        }
        Some(Cursor {
            word,
            before,
            entry,
        })
    }

    pub fn expected(&self) -> Expected {
        let before = match &self.before[..] {
            [first, rest @ ..] if first.is_word("silent") && !rest.is_empty() => rest,
            all => all,
        };
        let Some((first, rest)) = before.split_first() else {
            return Expected::Statement;
        };
        let Some(keyword) = Keyword::of(first.text) else {
            return Expected::Words(&[]);
        };
        let has = |text: &str| rest.iter().any(|token| token.is_word(text));
        let last = rest.last().map_or("", |token| token.text);
        let complete = ends_operand(rest, keyword);
        let opened = innermost_bracket(rest);
        let function =
            opened.and_then(|at| Some(rest[at.checked_sub(1)?].text.to_ascii_lowercase()));
        let names = |kinds| {
            if complete {
                Expected::Words(&[])
            } else {
                Expected::Name(kinds)
            }
        };
        match keyword {
            _ if opened.is_some_and(|at| rest[at].text == "[") => names(NUMBERS),
            _ if rest.len() > 1 && rest[rest.len() - 2].is_word("for")
                || (keyword == Keyword::For && rest.len() == 1) =>
            {
                Expected::Words(&["in"])
            }
            _ if last.eq_ignore_ascii_case("for") => Expected::Words(&[]),
            _ if last == ".." || last.eq_ignore_ascii_case("in") => Expected::Name(NUMBERS),
            _ if complete
                && matches!(function.as_deref(), Some("sum" | "all" | "any" | "mutex")) =>
            {
                Expected::Words(&["for"])
            }
            Keyword::Implicit | Keyword::Control if rest.is_empty() => Expected::Words(&["place"]),
            Keyword::Control if has(":") => names(PLACE_SUM),
            Keyword::Implicit if has(":") && !has("=") && !rest.iter().any(Token::is_arrow) => {
                names(NODE_SUM)
            }
            Keyword::Place | Keyword::Implicit if has(":") => names(TRANSITION_SUM),
            Keyword::Place | Keyword::Implicit
                if complete && !last.eq_ignore_ascii_case("place") =>
            {
                Expected::Words(&["capacity"])
            }
            Keyword::Place | Keyword::Implicit | Keyword::Const
                if rest.len() > 1 && (last != "," || opened.is_some()) =>
            {
                names(NUMBERS)
            }
            Keyword::Transition if complete && has("delay") => {
                Expected::Words(&["servers", "read", "unless", "priority"])
            }
            Keyword::Transition if complete && rest.iter().any(Token::is_arrow) => {
                Expected::Words(&["read", "unless", "delay", "priority"])
            }
            Keyword::Transition
                if last.eq_ignore_ascii_case("delay")
                    || last.eq_ignore_ascii_case("priority")
                    || last.eq_ignore_ascii_case("servers") && has("delay")
                    || matches!(
                        function.as_deref(),
                        Some("uniform" | "discrete" | "geometric" | "exponential")
                    ) =>
            {
                names(NUMBERS)
            }
            Keyword::Transition if has("priority") && has("over") => names(&[Transition]),
            Keyword::Transition if has(":") => names(PLACE_SUM),
            Keyword::Assert if complete => {
                Expected::Words(&["and", "or", "implies", "leads_to", "until"])
            }
            Keyword::Assert => match function.as_deref() {
                Some("live" | "dead" | "fair" | "lead" | "distance" | "enabled" | "fires") => {
                    Expected::Name(&[Transition])
                }
                Some("bounded" | "safe" | "implicit") => Expected::Name(&[Place]),
                Some("mutex") => Expected::Name(NODES),
                Some("sum") => Expected::Name(PLACE_SUM),
                _ if matches!(last, "" | "(" | ",") || last.starts_with(tokens::starts_word) => {
                    Expected::Condition {
                        whole: rest.is_empty(),
                    }
                }
                _ => Expected::Name(PLACE_SUM),
            },
            Keyword::Allow if has(":") => names(NODES),
            Keyword::Allow if !complete => Expected::Code,
            Keyword::Route if has(":") => names(&[Transition]),
            Keyword::Silent => Expected::Words(&["transition"]),
            Keyword::Ending => names(PLACE_SUM),
            Keyword::Layout if opened.is_none() => names(NODES),
            Keyword::Final | Keyword::Route => names(&[Place]),
            Keyword::Assume if rest.is_empty() => {
                Expected::Words(&["weakly_fair", "strongly_fair"])
            }
            Keyword::Assume if rest.len() == 1 => Expected::Name(&[Transition]),
            Keyword::Uncontrollable | Keyword::Assume => names(&[Transition]),
            Keyword::Fuse if has("=") => names(&[Place]),
            Keyword::Sync if has("=") => names(&[Transition]),
            Keyword::Else if rest.is_empty() => Expected::Words(&["if"]),
            Keyword::If | Keyword::Else => names(NUMBERS),
            Keyword::For if has("in") && last != "," => names(NUMBERS),
            Keyword::Use if opened.is_some() => names(NUMBERS),
            Keyword::Use if has("as") => Expected::Words(&[]),
            Keyword::Use if complete => Expected::Words(&["as"]),
            Keyword::Use => Expected::Source,
            _ => Expected::Words(&[]),
        }
    }

    /// Whether a whole family may stand here, so that its name needs no index.
    pub fn takes_families(&self) -> bool {
        let Some(keyword) = self
            .before
            .first()
            .and_then(|first| Keyword::of(first.text))
        else {
            return false;
        };
        match innermost_bracket(&self.before)
            .and_then(|at| self.before.get(at.checked_sub(1)?..=at))
        {
            Some([function, open]) => {
                open.text == "(" && (function.is_word("sum") || function.is_word("mutex"))
            }
            _ => matches!(
                keyword,
                Keyword::Assume | Keyword::Final | Keyword::Uncontrollable | Keyword::Allow
            ),
        }
    }

    /// The names before the dot that the cursor follows, without their indices.
    pub fn qualifier(&self) -> Vec<&'a str> {
        let mut names = Vec::new();
        let mut rest = &self.before[..];
        while let [inner @ .., dot] = rest
            && dot.text == "."
        {
            rest = inner;
            while let [inner @ .., close] = rest
                && close.text == "]"
            {
                rest = &inner[..innermost_bracket(inner).unwrap_or(0)];
            }
            let Some((name, inner)) = rest.split_last() else {
                break;
            };
            names.push(name.text);
            rest = inner;
        }
        names.reverse();
        names
    }
}

/// Whether what is typed at `start`, on the line from `line`, belongs to an entry before it.
fn continues(tree: &Tree, entry: usize, line: usize, start: usize) -> bool {
    let text = tree.text();
    let entry = &tree.entries()[entry];
    let end = entry.range().end;
    if start < end {
        return true;
    }
    if entry.statement.opens_block()
        || matches!(*entry.statement, Statement::Close)
        || tokens::code(&text[end..start]).next().is_some()
    {
        return false;
    }
    let indentation = |line: usize| {
        text[line..]
            .chars()
            .take_while(|&c| tokens::is_blank(c))
            .count()
    };
    line < end || indentation(line) > indentation(tokens::line_start(text, entry.start()))
}

/// Whether the last token ends an operand, so that an operator is due. Words alternate: in
/// `a and`, the second is an operator, and in `+ and` it is a name.
fn ends_operand(tokens: &[Token], keyword: Keyword) -> bool {
    const OPERATORS: [&str; 13] = [
        "priority",
        "servers",
        "and",
        "or",
        "read",
        "unless",
        "delay",
        "capacity",
        "for",
        "in",
        "if",
        "not",
        "reachable",
    ];
    tokens
        .iter()
        .fold(false, |complete, token| match token.kind {
            Kind::Word
                if token.is_word("not")
                    || token.is_word("over")
                    || token.is_word("reachable")
                    || token.is_word("if") =>
            {
                false
            }
            Kind::Word
                if keyword == Keyword::Assert
                    && let Some(operator) = Operator::of(token.text) =>
            {
                !complete && !operator.is_prefix()
            }
            Kind::Word => !(complete && OPERATORS.iter().any(|word| token.is_word(word))),
            Kind::Number | Kind::Quoted => true,
            _ => matches!(token.text, ")" | "]"),
        })
}

fn innermost_bracket(tokens: &[Token]) -> Option<usize> {
    let mut closed = 0;
    tokens.iter().rposition(|token| {
        closed +=
            i64::from(matches!(token.text, ")" | "]")) - i64::from(matches!(token.text, "(" | "["));
        closed < 0
    })
}
