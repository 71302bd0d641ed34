//! Messages out of a byte stream, however malformed.
//!
//! The library's own reader ends the server at the first message that it cannot decode.

use serde_json::Value;
use std::io::{BufRead, Read};

/// No editor sends a longer message, and a header that claims one is skipped.
const MAX_LENGTH: u64 = 1 << 30;

/// The next message's body, or `None` at the end of the stream. What is no header is skipped.
pub fn read(input: &mut impl BufRead) -> Option<Vec<u8>> {
    const HEADER: &str = "content-length:";
    let mut length = None;
    loop {
        let mut line = Vec::new();
        input
            .take(1 << 20)
            .read_until(b'\n', &mut line)
            .ok()
            .filter(|&read| read > 0)?;
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        // After a wrong length, the rest of a body comes before the next header on its line.
        if let Some(at) = line.rfind(HEADER) {
            length = line[at + HEADER.len()..]
                .trim()
                .parse()
                .ok()
                .filter(|&length| length <= MAX_LENGTH);
        } else if let Some(length) = length.filter(|_| line.trim().is_empty()) {
            let mut body = Vec::new();
            input
                .take(length)
                .read_to_end(&mut body)
                .ok()
                .filter(|&read| read as u64 == length)?;
            return Some(body);
        }
    }
}

/// Decodes a body. To lose an edit would put the server out of step with the editor for good, so
/// bad UTF-8, halves of surrogate pairs and unescaped URIs are mended, not refused.
pub fn decode(body: &[u8]) -> serde_json::Result<Value> {
    let mut message = serde_json::from_slice(body).or_else(|_| {
        serde_json::from_str(&without_lone_surrogates(&String::from_utf8_lossy(body)))
    })?;
    escape_uris(&mut message);
    Ok(message)
}

/// U+FFFD takes one UTF-16 unit too, so later positions stay right.
fn without_lone_surrogates(mut json: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let mut mended = String::with_capacity(json.len());
    while let Some(at) = json.find('\\') {
        mended += &json[..at];
        json = &json[at..];
        let (length, replacement) = match (unit(json), json.get(6..).and_then(unit)) {
            (Some(0xD800..0xDC00), Some(0xDC00..0xE000)) => (12, None),
            (Some(0xD800..0xE000), _) => (6, Some("\\ufffd")),
            _ => (if json.starts_with("\\\\") { 2 } else { 1 }, None),
        };
        mended += replacement.unwrap_or(&json[..length]);
        json = &json[length..];
    }
    mended + json
}

fn escape_uris(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(escape_uris),
        Value::Object(fields) => {
            for (key, value) in fields {
                match (key.as_str(), value) {
                    ("uri" | "rootUri", Value::String(uri)) => *uri = super::address::escaped(uri),
                    (_, value) => escape_uris(value),
                }
            }
        }
        _ => {}
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reading_goes_on_after_garbage_and_wrong_lengths() {
        let stream =
            b"\xff junk\r\n\r\nContent-Length: x\r\n\r\nContent-Length: 1\r\n\r\n{}content-length: 2\nA: b\n\n[]";
        let input = &mut &stream[..];
        assert_eq!(
            std::iter::from_fn(|| read(input)).collect::<Vec<_>>(),
            [&b"{"[..], b"[]"]
        );
    }

    #[test]
    fn half_a_surrogate_pair_keeps_its_width() {
        let text = decode(br#""\ud83d\ude00 \ud83d \\ud83d \ude00""#).unwrap();
        assert_eq!(text, "\u{1f600} \u{fffd} \\ud83d \u{fffd}");
    }
}
