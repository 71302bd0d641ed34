//! Which document a URI means. Editors escape the same URI in different ways.

use std::path::{Component, Path, PathBuf};
use tower_lsp_server::ls_types::Uri;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Address {
    File(PathBuf),
    /// Any other scheme, such as `untitled:` or `git:`, decoded.
    Other(String),
}

impl Address {
    pub fn of(uri: &Uri) -> Address {
        let path = uri.scheme().as_str().eq_ignore_ascii_case("file").then(|| uri.to_file_path()).flatten();
        path.map_or_else(|| Address::Other(decoded(uri.as_str())), |path| Address::file(&path))
    }

    pub fn file(path: &Path) -> Address {
        let mut plain = PathBuf::new();
        for component in path.components() {
            match component {
                Component::ParentDir if plain.file_name().is_some() => drop(plain.pop()),
                Component::Prefix(drive) => plain.push(drive.as_os_str().to_ascii_uppercase()),
                _ => plain.push(component),
            }
        }
        Address::File(plain)
    }

    pub fn path(&self) -> Option<&Path> {
        match self {
            Address::File(path) => Some(path),
            Address::Other(_) => None,
        }
    }
}

/// The URI with escapes for the bytes that the standard forbids, such as spaces. A text without a
/// scheme is left to be refused.
pub fn escaped(uri: &str) -> String {
    if uri.parse::<Uri>().is_ok() {
        return uri.into();
    }
    let is_plain = |at: usize, byte: u8| match byte {
        b'%' => escape_at(uri.as_bytes(), at).is_some(),
        _ => byte.is_ascii_alphanumeric() || b"-._~:/?@!$&'()*+,;=".contains(&byte),
    };
    let bytes = uri.bytes().enumerate();
    bytes.map(|(at, byte)| if is_plain(at, byte) { char::from(byte).into() } else { format!("%{byte:02X}") }).collect()
}

fn decoded(uri: &str) -> String {
    let (mut bytes, mut at) = (Vec::new(), 0);
    while let Some(&byte) = uri.as_bytes().get(at) {
        let escape = escape_at(uri.as_bytes(), at);
        bytes.push(escape.unwrap_or(byte));
        at += if escape.is_some() { 3 } else { 1 };
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

fn escape_at(bytes: &[u8], at: usize) -> Option<u8> {
    let &[b'%', high, low] = bytes.get(at..at + 3)? else { return None };
    Some((char::from(high).to_digit(16)? * 16 + char::from(low).to_digit(16)?) as u8)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn address(uri: &str) -> Address {
        Address::of(&escaped(uri).parse().unwrap())
    }

    #[test]
    fn spellings_of_one_uri_meet_and_schemes_stay_apart() {
        assert_eq!(address("file:///a/%c3%a9%20%5B.pnet"), address("file:///a/b/../é [.pnet"));
        assert_eq!(address("untitled:%C3%A9 100%"), address("untitled:%c3%a9%20100%25"));
        assert_eq!(address("git:/a/b.pnet").path(), None);
    }
}
