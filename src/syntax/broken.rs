//! Says in the user's terms why a statement does not parse, and saves the names that it declares,
//! so that one fault gives one error.

use super::ast::{Broken, Extent, Name, SyntaxError};
use super::operator::{NOTATION, is_foreign_operator};
use super::parse::Rule;
use super::tokens::{self, Kind, Token};
use super::{Keyword, name};

/// Words the failure at byte `at`, where the grammar would have accepted `expected`.
pub fn explain(text: &str, at: usize, expected: &[Rule]) -> SyntaxError {
    let tokens: Vec<Token> = tokens::code(text).collect();
    if let Some(escape) = tokens.iter().find(|token| token.text == "\x1b") {
        return at_token(escape, "this text holds a terminal's colour codes")
            .help("save it again without colours");
    }
    let Some(keyword) = Keyword::of(tokens[0].text) else {
        return no_keyword(&tokens);
    };
    let (before, after) = tokens.split_at(tokens.partition_point(|token| token.end() <= at).max(1));
    let previous = before[before.len() - 1];
    if let Some(error) = after
        .first()
        .and_then(|_| known_slip(keyword, before, after))
    {
        return error;
    }
    let wanted = wanted(
        keyword,
        before,
        expected,
        after.first().is_some_and(Token::is_name),
    );
    let error = match (after.first(), wanted) {
        (Some(found), Some(wanted)) => {
            at_token(found, format!("expected {wanted}, found {}", shown(found)))
        }
        (Some(found), None) => at_token(
            found,
            format!("{} cannot follow {}", shown(found), shown(&previous)),
        ),
        (None, Some(wanted)) => at_token(
            &previous,
            format!("expected {wanted} after {}", shown(&previous)),
        ),
        (None, None) => at_token(&previous, "this statement is not finished"),
    };
    error.help(format!("for example: `{}`", keyword.example()))
}

fn at_token(token: &Token, message: impl Into<String>) -> SyntaxError {
    SyntaxError::new(Extent::new(token.range()), message)
}

fn shown(token: &Token) -> String {
    match token.text.chars().next() {
        Some(c)
            if token.kind == Kind::Symbol
                && !c.is_ascii_graphic()
                && c.escape_debug().len() > 1 =>
        {
            format!("the character U+{:04X}", c as u32)
        }
        Some('`') => "a backtick".to_owned(),
        _ if token.text.chars().nth(40).is_some() => {
            format!("`{}…`", token.text.chars().take(40).collect::<String>())
        }
        _ => format!("`{}`", token.text.replace(char::is_control, "\u{FFFD}")),
    }
}

fn meant(word: &str) -> Option<Keyword> {
    let synonym = match word.to_ascii_lowercase().as_str() {
        "trans" | "tr" => Some(Keyword::Transition),
        "pl" => Some(Keyword::Place),
        "constant" | "let" => Some(Keyword::Const),
        "import" | "include" => Some(Keyword::Use),
        _ => None,
    };
    synonym.or_else(|| name::nearest(word, Keyword::all().map(Keyword::word)).and_then(Keyword::of))
}

fn no_keyword(tokens: &[Token]) -> SyntaxError {
    let first = &tokens[0];
    let error = at_token(
        first,
        format!("a statement cannot start with {}", shown(first)),
    );
    let second = tokens.get(1);
    match meant(first.text).filter(|_| second.is_none_or(Token::is_name)) {
        Some(keyword) => SyntaxError {
            replacement: Some(keyword.word().to_owned()),
            ..error.help(format!("did you mean `{}`?", keyword.word()))
        },
        None if first.text == "/" && second.is_some_and(|token| token.text == "*") || first.text == "%" => {
            error.help("a comment starts with `//` or `#`")
        }
        None if first.is_name() && second.is_some_and(|token| token.text == ":") => SyntaxError {
            replacement: Some(format!("transition {}", first.text)),
            ..error.help("to declare a transition, start with `transition`")
        },
        None => error
            .help("start with a keyword such as `place` or `transition`, or indent the line to continue the one above"),
    }
}

/// Faults that have a better explanation than what was expected.
fn known_slip(keyword: Keyword, before: &[Token], after: &[Token]) -> Option<SyntaxError> {
    let previous = &before[before.len() - 1];
    let found = &after[0];
    let next = after.get(1);
    let instead = |right: &str| SyntaxError {
        replacement: Some(right.to_owned()),
        ..at_token(
            found,
            format!("write `{right}` instead of {}", shown(found)),
        )
    };
    let joined =
        previous.end() == found.start && next.is_some_and(|next| next.start == found.end());
    let has_colon = before.iter().any(|token| token.text == ":");
    let declares = matches!(
        keyword,
        Keyword::Place | Keyword::Transition | Keyword::Net | Keyword::Const
    );
    let in_arcs = has_colon
        && matches!(
            keyword,
            Keyword::Place | Keyword::Transition | Keyword::Implicit
        );
    let quote_it = "put a name that has other signs than letters, digits and `_` in double quotes";
    let is_inhibitor = |token: &Token| {
        ["inhibit", "inhibits", "inhibitor", "inhibited"]
            .iter()
            .any(|word| token.is_word(word))
    };
    let inhibitor = [(previous, Some(found)), (found, next)]
        .into_iter()
        .find(|(word, after)| {
            in_arcs
                && is_inhibitor(word)
                && after.is_some_and(|after| after.is_name() || after.kind == Kind::Number)
        });
    if let Some((word, _)) = inhibitor {
        let error = at_token(word, format!("write `unless` instead of {}", shown(word)));
        let help = "an inhibitor arc follows the outputs: `transition t: a -> b unless c`";
        let has_arrow = before.iter().any(|token| token.text == "->");
        return Some(SyntaxError {
            replacement: has_arrow.then(|| "unless".to_owned()),
            ..error.help(help)
        });
    }
    let is_foreign = |token: &Token| {
        is_foreign_operator(token.text) && token.text.starts_with(char::is_uppercase)
            || matches!(token.text, "□" | "◇" | "◊")
    };
    let is_box =
        |one: &Token, other: &Token| matches!((one.text, other.text), ("[", "]") | ("<", ">"));
    if keyword == Keyword::Assert
        && (is_foreign(previous)
            || is_foreign(found)
            || is_box(previous, found)
            || next.is_some_and(|next| is_box(found, next)))
    {
        return Some(at_token(found, "pnet has words for the temporal operators").help(NOTATION));
    }
    Some(match found.text {
        _ if found.kind == Kind::Unclosed => at_token(found, "this name lacks its closing quote"),
        "=>" | ">" if in_arcs => instead("->"),
        "=" | "capacity" if keyword == Keyword::Control && !has_colon => {
            at_token(found, "a control place gets its tokens from its inequality")
                .help(format!("for example: `{}`", keyword.example()))
        }
        "<=" | ">=" | "<" | "≤" | "≥" if keyword == Keyword::Place && has_colon => {
            at_token(found, "a plain place cannot stand for an inequality").help(
                "write `control place` to enforce it, or `implicit place` to claim that it holds",
            )
        }
        "=>" | "->" | "→" | "⇒" if keyword == Keyword::Assert => instead("implies"),
        "," if in_arcs => instead("+"),
        "&&" | "&" | "∧" if !in_arcs => instead("and"),
        "||" | "|" | "∨" if !in_arcs => instead("or"),
        "!" | "¬" if !in_arcs => SyntaxError {
            replacement: Some("not ".to_owned()),
            ..instead("not")
        },
        "'" | "‘" | "’" => at_token(found, "a single quote cannot stand here").help(quote_it),
        "." | "," if joined && previous.kind == Kind::Number && next?.kind == Kind::Number => {
            SyntaxError::new(
                Extent::new(previous.start..next?.end()),
                "expected a whole number",
            )
        }
        "-" if joined && declares && previous.kind == Kind::Word => {
            at_token(found, "a plain name cannot hold `-`").help(quote_it)
        }
        _ if found.kind == Kind::Number
            && previous.text == ","
            && before[before.len() - 2].kind == Kind::Number =>
        {
            at_token(found, format!("expected a name, found {}", shown(found)))
                .help("write a number without `,`")
        }
        _ if found.kind == Kind::Number && declares && before.len() == 1 => {
            at_token(found, "a plain name cannot start with a digit")
                .help("put the name in double quotes")
        }
        ":" if keyword == Keyword::Place
            && !has_colon
            && before.iter().any(|token| token.text == ",") =>
        {
            at_token(found, "a place with arcs needs a statement of its own")
        }
        _ if found.is_name()
            && previous.is_name()
            && keyword == Keyword::Place
            && before.len() > 1
            && !has_colon =>
        {
            at_token(
                found,
                format!("expected `,` or `=` before {}", shown(found)),
            )
            .help("separate places with commas, and put a name that has spaces in double quotes")
        }
        _ => return None,
    })
}

/// The one thing that is most likely missing, of all that could follow.
fn wanted(
    keyword: Keyword,
    before: &[Token],
    expected: &[Rule],
    name_follows: bool,
) -> Option<&'static str> {
    let expects = |rule| expected.contains(&rule);
    let has_colon = before.iter().any(|token| token.text == ":");
    let count = |signs: [&str; 2]| {
        before
            .iter()
            .filter(|token| signs.contains(&token.text))
            .count()
    };
    let in_index = count(["[", "["]) > count(["]", "]"]);
    let may_end = expects(Rule::EOI);
    if [
        Rule::product,
        Rule::comparison,
        Rule::number,
        Rule::sum,
        Rule::index,
    ]
    .into_iter()
    .any(expects)
        && !may_end
    {
        let after_colon = before.last().is_some_and(|token| token.text == ":");
        return Some(match keyword {
            _ if in_index => "an index",
            Keyword::Route => "a transition",
            Keyword::Ending => "a place",
            Keyword::Transition
                if before
                    .iter()
                    .any(|token| token.is_word("delay") || token.is_word("priority")) =>
            {
                "a number"
            }
            Keyword::Transition if after_colon => "a place or `->`",
            Keyword::Transition => "a place",
            Keyword::Place if has_colon => "a transition",
            Keyword::Implicit if has_colon => "an inequality or a transition",
            Keyword::Control if has_colon => "a place or a number",
            Keyword::Assert if before.len() == 1 => "a property or a condition",
            Keyword::Assert => "a name or a number",
            Keyword::If | Keyword::Else => "a condition on numbers",
            _ => "a number",
        });
    }
    let table = [
        (Rule::k_place, "`place`"),
        (Rule::k_transition, "`transition`"),
        (Rule::open_spot, "a position such as `(40, 120)`"),
        (Rule::k_weakly_fair, "`weakly_fair` or `strongly_fair`"),
        (Rule::close_bracket, "`]`"),
        (
            Rule::close_paren,
            if name_follows { "`,` or `)`" } else { "`)`" },
        ),
        (Rule::relation, "`<=` or `>=`"),
        (
            Rule::arrow,
            if name_follows { "`+` or `->`" } else { "`->`" },
        ),
        (Rule::k_in, "`in`"),
        (Rule::dots, "`..`"),
        (Rule::open_brace, "`{`"),
        (Rule::k_as, "`as` and a name"),
        (Rule::code, "a diagnostic code"),
        (Rule::colon, "`:`"),
        (Rule::equals, "`=`"),
        (Rule::word, "a name"),
        (Rule::path, "a name"),
    ];
    if may_end {
        return (name_follows && has_colon && expects(Rule::plus)).then_some("`+`");
    }
    table
        .into_iter()
        .filter(|&(rule, _)| {
            rule != Rule::relation || matches!(keyword, Keyword::Implicit | Keyword::Control)
        })
        .find(|&(rule, _)| expects(rule))
        .map(|(_, words)| words)
}

pub fn salvage(text: &str, error: SyntaxError) -> Broken {
    let tokens: Vec<Token> = tokens::code(text).collect();
    let is_transition = tokens.get(1).is_some_and(|token| token.text == ":");
    let (keyword, rest) = match Keyword::of(tokens[0].text) {
        Some(Keyword::Control) if is_transition => (Some(Keyword::Transition), &tokens[..]),
        Some(Keyword::Implicit | Keyword::Control) => {
            (Some(Keyword::Place), tokens.get(2..).unwrap_or_default())
        }
        Some(Keyword::Silent) => (
            Some(Keyword::Transition),
            tokens.get(2..).unwrap_or_default(),
        ),
        None if is_transition => (Some(Keyword::Transition), &tokens[..]),
        keyword => (keyword.or_else(|| meant(tokens[0].text)), &tokens[1..]),
    };
    let positions = match keyword {
        Some(Keyword::Place | Keyword::Const | Keyword::For) => list_items(rest),
        Some(Keyword::Transition | Keyword::Module | Keyword::Sync | Keyword::Fuse) => vec![0],
        Some(Keyword::Use) => rest
            .iter()
            .position(|token| token.is_word("as"))
            .map(|at| at + 1)
            .into_iter()
            .collect(),
        _ => Vec::new(),
    };
    let declared = positions.into_iter().filter_map(|at| {
        let token = rest.get(at).filter(|token| token.is_name())?;
        let name = Name {
            text: name::meaning(token.text).ok()?,
            extent: Extent::new(token.range()),
        };
        Some((
            name,
            rest.get(at + 1)
                .is_some_and(|next| matches!(next.text, "[" | ".")),
        ))
    });
    Broken {
        error,
        keyword,
        declared: declared.collect(),
        opens_block: tokens[tokens.len() - 1].text == "{",
    }
}

/// Where the items of a list start: first, after a comma, or after a name where a comma is missing.
fn list_items(tokens: &[Token]) -> Vec<usize> {
    let mut starts = vec![0];
    let mut depth = 0;
    for (at, token) in tokens.iter().enumerate() {
        match token.text {
            ":" => break,
            "(" | "[" => depth += 1,
            ")" | "]" => depth -= 1,
            "," if depth == 0 => starts.push(at + 1),
            _ if token.is_word("capacity") || token.is_word("in") => {}
            _ if token.is_name() && at > 0 && starts.last() == Some(&(at - 1)) => starts.push(at),
            _ => {}
        }
    }
    starts
}
