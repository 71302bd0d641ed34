//! Keeps a user's text from being read as XML.

/// For an element's text or a quoted attribute. Blanks that a reader would trim or fold become
/// references, and what XML cannot hold at all becomes the replacement character.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for (at, c) in text.char_indices() {
        match c {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            '\0'..='\x08' | '\x0b' | '\x0c' | '\x0e'..='\x1f' | '\u{fffe}' | '\u{ffff}' => {
                escaped.push('\u{fffd}')
            }
            ' ' if at > 0 && at + 1 < text.len() => escaped.push(c),
            _ if c.is_whitespace() => escaped += &format!("&#{};", c as u32),
            _ => escaped.push(c),
        }
    }
    escaped
}
