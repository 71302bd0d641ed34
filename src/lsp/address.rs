//! Which document a URI means. Editors escape the same URI in different ways.

use crate::model::normalize;
use std::ffi::OsString;
use std::hash::{Hash, Hasher};
use std::path::{Path, PathBuf};
use tower_lsp_server::ls_types::Uri;

/// Windows and macOS do not tell `Robot.pnet` from `robot.pnet`, unless a disk is set up otherwise.
const IGNORES_CASE: bool = cfg!(any(windows, target_os = "macos"));

#[derive(Clone, Debug)]
pub struct Address {
    /// `None` for another scheme, such as `untitled:` or `git:`.
    path: Option<PathBuf>,
    /// Equal for all spellings of one document.
    key: OsString,
}

impl PartialEq for Address {
    fn eq(&self, other: &Address) -> bool {
        self.key == other.key
    }
}

impl Eq for Address {}

impl Hash for Address {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key.hash(state);
    }
}

impl Address {
    pub fn of(uri: &Uri) -> Address {
        match path_of(uri, cfg!(windows)) {
            Some(path) => Address::file(Path::new(&path)),
            None => Address {
                path: None,
                key: decoded(uri.as_str()).into(),
            },
        }
    }

    pub fn file(path: &Path) -> Address {
        Address::on_disk(path, IGNORES_CASE)
    }

    fn on_disk(path: &Path, ignores_case: bool) -> Address {
        let path = normalize(path);
        let key = if ignores_case {
            path.to_string_lossy().to_lowercase().into()
        } else {
            path.clone().into()
        };
        Address {
            path: Some(path),
            key,
        }
    }

    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }
}

/// The path of a `file:` URI. On Windows a host makes it a UNC path; elsewhere such a file is out
/// of reach.
fn path_of(uri: &Uri, is_windows: bool) -> Option<String> {
    let path = decoded(uri.path().as_str());
    let host = uri.authority().map(|authority| decoded(authority.host()));
    match host.filter(|host| !host.is_empty() && !host.eq_ignore_ascii_case("localhost")) {
        _ if !uri.scheme().as_str().eq_ignore_ascii_case("file") || path.is_empty() => None,
        Some(host) => is_windows.then(|| format!("//{host}{path}")),
        None if is_windows && path.get(2..3) == Some(":") => Some(path[1..].into()),
        None => Some(path),
    }
}

/// The URI of a file that is not open.
pub fn uri_of(path: &Path) -> Option<Uri> {
    uri_from(std::path::absolute(path).ok()?.to_str()?, cfg!(windows))
}

fn uri_from(path: &str, is_windows: bool) -> Option<Uri> {
    let path = if is_windows {
        path.replace('\\', "/")
    } else {
        path.into()
    };
    let start = match path.strip_prefix('/') {
        Some(rest) if is_windows && rest.starts_with('/') => "file:",
        Some(_) => "file://",
        None => "file:///",
    };
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-._~/$".contains(&byte);
    let bytes = path.bytes().map(|byte| {
        if is_plain(byte) {
            char::from(byte).into()
        } else {
            format!("%{byte:02X}")
        }
    });
    format!("{start}{}", bytes.collect::<String>()).parse().ok()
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
    bytes
        .map(|(at, byte)| {
            if is_plain(at, byte) {
                char::from(byte).into()
            } else {
                format!("%{byte:02X}")
            }
        })
        .collect()
}

fn decoded(uri: &str) -> String {
    let mut bytes = Vec::new();
    let mut at = 0;
    while let Some(&byte) = uri.as_bytes().get(at) {
        let escape = escape_at(uri.as_bytes(), at);
        bytes.push(escape.unwrap_or(byte));
        at += if escape.is_some() { 3 } else { 1 };
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

fn escape_at(bytes: &[u8], at: usize) -> Option<u8> {
    let &[b'%', high, low] = bytes.get(at..at + 3)? else {
        return None;
    };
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
        assert_eq!(
            address("file:///a/%c3%a9%20%5B.pnet"),
            address("file:///a/b/../é [.pnet")
        );
        assert_eq!(
            address("untitled:%C3%A9 100%"),
            address("untitled:%c3%a9%20100%25")
        );
        assert_eq!(address("git:/a/b.pnet").path(), None);
    }

    #[test]
    fn drives_and_shares_of_windows_go_there_and_back() {
        for (path, uri) in [
            ("c:/a b/n.pnet", "file:///c%3A/a%20b/n.pnet"),
            ("//server/share/n.pnet", "file://server/share/n.pnet"),
        ] {
            assert_eq!(path_of(&uri.parse().unwrap(), true).unwrap(), path);
            assert_eq!(
                uri_from(&path.replace('/', "\\"), true).unwrap().as_str(),
                uri
            );
        }
    }

    #[test]
    fn a_file_on_another_host_is_not_the_local_one() {
        let path = |uri: &str| path_of(&uri.parse().unwrap(), false);
        assert_eq!(
            [
                path("file://server/a.pnet"),
                path("file://localhost/a.pnet")
            ],
            [None, Some("/a.pnet".into())]
        );
    }

    #[test]
    fn case_counts_only_where_the_disk_tells_it_apart() {
        let pair = |ignores_case| {
            ["/nets/Élan.pnet", "/Nets/élan.pnet"]
                .map(|path| Address::on_disk(Path::new(path), ignores_case))
        };
        let [first, second] = pair(true);
        let [third, fourth] = pair(false);
        assert!(first == second && third != fourth);
        assert_eq!(first.path(), Some(Path::new("/nets/Élan.pnet")));
    }
}
