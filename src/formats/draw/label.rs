//! Fits names into a drawing. No font is at hand, so widths are estimates that err on the wide
//! side.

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
/// more than `rows` loses its start, since generated names share long prefixes.
pub fn wrap(name: &str, columns: usize, rows: usize) -> Vec<String> {
    let name: Vec<char> = name
        .chars()
        .map(|c| if c.is_control() { ' ' } else { c })
        .collect();
    let shortened = |start: usize| {
        (start > 0)
            .then_some('…')
            .into_iter()
            .chain(name[start..].iter().copied())
    };
    let starts = name.len().saturating_sub(columns * rows)..;
    let mut attempts = starts.map(|start| lines(&Vec::from_iter(shortened(start)), columns));
    attempts
        .find(|lines| lines.len() <= rows)
        .unwrap_or_default()
}

fn lines(mut rest: &[char], columns: usize) -> Vec<String> {
    let mut lines = Vec::new();
    while rest.len() > columns {
        let is_break = |&at: &usize| {
            matches!(rest[at - 1], ' ' | '_' | '.' | '-' | ':' | '/' | '|' | ',')
                || (rest[at - 1].is_lowercase() && rest[at].is_uppercase())
        };
        let (line, after) = rest.split_at(
            (columns / 3..=columns)
                .rev()
                .find(is_break)
                .unwrap_or(columns),
        );
        lines.push(String::from_iter(line).trim_end().to_owned());
        rest = after;
    }
    lines.push(String::from_iter(rest));
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_break_between_words_and_keep_their_ends() {
        assert_eq!(
            wrap("check the orderForm", 10, 3),
            ["check the", "orderForm"]
        );
        assert_eq!(
            wrap("abcdefghijklmnopqrstuvwxyz", 6, 2),
            ["…pqrst", "uvwxyz"]
        );
    }
}
