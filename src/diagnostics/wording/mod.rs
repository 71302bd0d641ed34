//! Facts in the user's own names: the phrases that messages, hovers and reports share.
//!
//! Whatever the user wrote is put in a Markdown code span, which also reads well in a terminal.
//! So a phrase is safe in both.

mod design;
mod evidence;
mod names;

pub use evidence::{method, rank_condition, reason, value};
pub use names::Names;

use std::fmt::Display;

/// The text as a code span, fenced so that no backtick within can close it.
pub fn code(text: &str) -> String {
    let text = printable(text);
    let longest = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest + 1);
    let pad = if longest > 0 { " " } else { "" };
    format!("{fence}{pad}{text}{pad}{fence}")
}

/// A phrase with each span that [`code`] made replaced by its text.
pub fn without_code_spans(mut phrase: &str) -> String {
    let mut plain = String::new();
    while let Some(start) = phrase.find('`') {
        let opened = phrase[start..].trim_start_matches('`');
        let fence = &phrase[start..phrase.len() - opened.len()];
        let Some((inner, rest)) = opened.split_once(fence) else {
            break;
        };
        let padded = inner
            .strip_prefix(' ')
            .and_then(|inner| inner.strip_suffix(' '))
            .filter(|_| fence.len() > 1);
        plain.extend([&phrase[..start], padded.unwrap_or(inner)]);
        phrase = rest;
    }
    plain + phrase
}

/// The text with escapes for the characters that would end a line or steer a terminal.
pub fn printable(text: &str) -> std::borrow::Cow<'_, str> {
    if !text.contains(char::is_control) {
        return text.into();
    }
    text.chars()
        .map(|c| {
            if c.is_control() {
                c.escape_debug().to_string()
            } else {
                c.to_string()
            }
        })
        .collect()
}

/// `1 token`, `2 tokens`.
pub fn count(number: impl Display, noun: &str) -> String {
    let number = number.to_string();
    format!("{number} {noun}{}", if number == "1" { "" } else { "s" })
}

/// `a, b and c`; past `limit` items, `a, b and 3 more`. Only the items shown are computed.
pub fn list(items: impl ExactSizeIterator<Item = String>, limit: usize) -> String {
    let total = items.len();
    let mut shown: Vec<String> = items
        .take(if total <= limit + 1 { total } else { limit })
        .collect();
    if shown.len() < total {
        shown.push(format!("{} more", total - shown.len()));
    }
    match shown.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => shown.concat(),
    }
}

/// The form of a word that agrees with so many subjects.
pub fn agree<'a>(subjects: usize, one: &'a str, many: &'a str) -> &'a str {
    if subjects == 1 { one } else { many }
}

pub fn capitalized(text: &str) -> String {
    let mut letters = text.chars();
    letters
        .next()
        .map(|first| first.to_uppercase().chain(letters).collect())
        .unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_cannot_leave_its_code_span() {
        assert_eq!(code("a*b*"), "`a*b*`");
        assert_eq!(code("a`` [x](y)"), "``` a`` [x](y) ```");
        assert_eq!(code("a\n# b\u{1b}"), "`a\\n# b\\u{1b}`");
        assert_eq!(
            without_code_spans(&format!("{} and {}.", code("a*b"), code("`x``"))),
            "a*b and `x``."
        );
    }

    #[test]
    fn a_long_list_says_how_much_it_leaves_out() {
        let numbers = |n: usize| list((0..n).map(|i| i.to_string()), 2);
        assert_eq!(
            [0, 1, 2, 3, 4].map(numbers),
            ["", "0", "0 and 1", "0, 1 and 2", "0, 1 and 2 more"]
        );
    }
}
