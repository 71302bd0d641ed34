//! Converts names to their spelling in source text, and back.

use super::tokens::{continues_word, starts_word};
use compact_str::CompactString;
use std::borrow::Cow;
use std::fmt::Write;
use unicode_normalization::{UnicodeNormalization, is_nfc};

/// A node's name as source text, with quotes only where they are needed.
///
/// A name means the same however it is written: `fork[3]` and `"fork[3]"` are one name. So the
/// result serves in a declaration and in a mention, whatever families and modules the file has.
pub fn spell(name: &str) -> Cow<'_, str> {
    let is_path = name
        .split('.')
        .enumerate()
        .all(|(count, part)| count < super::MAX_SEGMENTS && is_segment(part));
    if is_path {
        name.into()
    } else {
        quote(name).into()
    }
}

/// The same where no index or dot can stand: the name of a net or of a constant.
pub fn spell_word(name: &str) -> Cow<'_, str> {
    if is_word(name) {
        name.into()
    } else {
        quote(name).into()
    }
}

fn is_word(text: &str) -> bool {
    text.starts_with(starts_word) && text.chars().all(continues_word)
}

/// A word with indices as the model writes them: `cell[0][12]`, but not `cell[007]`.
fn is_segment(text: &str) -> bool {
    let mut parts = text.split('[');
    let is_index = |digits: &str| {
        digits
            .parse::<i64>()
            .is_ok_and(|index| index >= 0 && index.to_string() == digits)
    };
    parts.next().is_some_and(is_word)
        && parts.all(|part| part.strip_suffix(']').is_some_and(is_index))
}

/// Escapes what JSON must, and what would be invisible or would reorder the line.
pub fn quote(name: &str) -> String {
    let mut text = String::from('"');
    for c in name.chars() {
        match c {
            '"' | '\\' => text.extend(['\\', c]),
            '\n' => text.push_str("\\n"),
            '\t' => text.push_str("\\t"),
            '\0'..='\x1f'
            | '\x7f'..='\u{9f}'
            | '\u{200B}'
            | '\u{2028}'..='\u{202E}'
            | '\u{2066}'..='\u{2069}'
            | '\u{FEFF}' => {
                let _ = write!(text, "\\u{:04x}", c as u32);
            }
            _ => text.push(c),
        }
    }
    text + "\""
}

/// What a word or a closed quoted token means, in NFC.
pub fn meaning(token: &str) -> Result<CompactString, &'static str> {
    let text: Cow<str> = if token.starts_with(starts_word) {
        token.into()
    } else {
        unquote(token)?
    };
    Ok(if text.is_ascii() || is_nfc(&text) {
        CompactString::new(text)
    } else {
        text.nfc().collect()
    })
}

pub(super) fn unquote(token: &str) -> Result<Cow<'_, str>, &'static str> {
    let mut chars = token.chars();
    chars.next();
    chars.next_back();
    match chars.as_str() {
        "" => Err("a name cannot be empty"),
        inner if !inner.contains('\\') => Ok(inner.into()),
        inner => serde_json::from_str::<String>(&format!("\"{}\"", inner.replace('\t', "\\t")))
            .map(Cow::from)
            .map_err(|_| r#"this text has an unknown escape; write `\\` for a backslash and `\"` for a quote"#),
    }
}

/// The candidate that `word` is most likely a misspelling of. Of equally near ones, the first in
/// order.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let length = word.chars().count();
    let allowed = (length / 3).clamp(1, 3);
    let lower = word.to_lowercase();
    let close = candidates
        .into_iter()
        .filter(|other| length <= 80 && other.len().abs_diff(word.len()) <= 2 * allowed);
    let ranked = close.map(|other| (strsim::osa_distance(&lower, &other.to_lowercase()), other));
    ranked
        .filter(|&(distance, other)| distance <= allowed && distance < length && other != word)
        .min()
        .map(|(_, name)| name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_appear_only_where_they_are_needed() {
        for name in [
            "idle",
            "größe",
            "place",
            "read",
            "fork[3]",
            "cell[0][12].busy",
            "_1",
        ] {
            assert_eq!(spell(name), name);
        }
        for name in [
            "robot arm",
            "1st",
            "a-b",
            "p.1",
            "a.",
            "fork[03]",
            "fork[-1]",
            "fork[i]",
            "a[1]b",
            "a[1,2]",
        ] {
            assert_eq!(spell(name), format!("\"{name}\""));
        }
        assert_eq!(spell("a\"\\\r\u{202E}"), r#""a\"\\\u000d\u202e""#);
        assert_eq!(spell_word("a.b"), "\"a.b\"");
    }

    #[test]
    fn a_slip_is_near_and_another_word_is_not() {
        assert_eq!(nearest("emtpy", ["idle", "empty"]), Some("empty"));
        assert_eq!(nearest("slots", ["SLOTS", "slot"]), Some("SLOTS"));
        assert_eq!(nearest("robot", ["idle", "empty"]), None);
        assert_eq!(nearest("x", ["y"]), None);
    }
}
