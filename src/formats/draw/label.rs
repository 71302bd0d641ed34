//! Fits names into a drawing. No font is at hand, so widths are estimates that err on the wide side.

use unicode_width::UnicodeWidthChar;

pub const FONT_SIZE: f64 = 13.0;
pub const LINE_HEIGHT: f64 = 15.0;

/// In pixels, of a common sans-serif face.
pub fn width(line: &str) -> f64 {
    let ems = |c: char| match c {
        'i' | 'j' | 'l' | '.' | ',' | ':' | ';' | '\'' | '|' | ' ' | 'I' => 0.32,
        'f' | 'r' | 't' | '(' | ')' | '[' | ']' | '-' => 0.42,
        'm' | 'w' | 'M' | 'W' | '@' | '%' => 0.97,
        _ if c.is_uppercase() => 0.73,
        _ => 0.63 * c.width().unwrap_or(1) as f64,
    };
    FONT_SIZE * line.chars().map(ems).sum::<f64>()
}

/// Lines of at most `columns` characters, broken between words where it can. A name that needs
/// more than `rows` loses its middle, since generated names tend to differ at their ends.
pub fn wrap(name: &str, columns: usize, rows: usize) -> Vec<String> {
    let name: Vec<char> = name.chars().map(|c| if c.is_control() { ' ' } else { c }).collect();
    let (mut lines, mut rest) = (Vec::new(), &name[..]);
    while rest.len() > columns && lines.len() + 1 < rows {
        let is_break = |&at: &usize| {
            matches!(rest[at - 1], ' ' | '_' | '.' | '-' | ':' | '/' | '|' | ',')
                || (rest[at - 1].is_lowercase() && rest[at].is_uppercase())
        };
        let (line, after) = rest.split_at((columns / 3..=columns).rev().find(is_break).unwrap_or(columns));
        lines.push(String::from_iter(line).trim_end().to_owned());
        rest = after;
    }
    lines.push(match rest.len().checked_sub(columns + 1) {
        Some(excess) => std::iter::once(&'…').chain(&rest[excess + 2..]).collect(),
        None => String::from_iter(rest),
    });
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_break_between_words_and_keep_their_ends() {
        assert_eq!(wrap("check the orderForm", 10, 3), ["check the", "orderForm"]);
        assert_eq!(wrap("abcdefghijklmnopqrstuvwxyz", 6, 2), ["abcdef", "…vwxyz"]);
    }
}
