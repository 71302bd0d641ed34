//! Reads files within the size limit.

use super::limits::MAX_BYTES;
use super::{Error, ErrorKind, decode};
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

/// The decoded text of a file.
pub fn read_text(path: &Path) -> Result<String, Error> {
    let file = File::open(path).map_err(unreadable)?;
    let size = file.metadata().map_err(unreadable)?.len();
    if size > MAX_BYTES as u64 {
        return Err(Error::too_many_bytes("the file"));
    }
    let bytes = read_limited(file, size as usize).map_err(unreadable)?;
    let text = decode(bytes.ok_or_else(|| Error::too_many_bytes("the file"))?)?;
    // Only `.pnet` has a net with no text. Under another ending, this is what a failed export
    // leaves.
    if text.trim_start().is_empty()
        && path
            .extension()
            .is_none_or(|ending| !ending.eq_ignore_ascii_case("pnet"))
    {
        return Err(Error::new(ErrorKind::NotANet, "the file is empty"));
    }
    Ok(text)
}

/// Whether an XML file holds a net, by its start alone: an event log beside it may be huge.
pub fn starts_as_net(path: &Path) -> bool {
    const START: u64 = 1 << 16;
    let mut bytes = Vec::new();
    // What cannot be read is not known to be a net.
    _ = File::open(path).and_then(|file| file.take(START).read_to_end(&mut bytes));
    if super::is_gzip(&bytes) {
        let packed = std::mem::take(&mut bytes);
        _ = flate2::read::GzDecoder::new(&packed[..])
            .take(START)
            .read_to_end(&mut bytes);
    }
    // The tags are ASCII in every encoding, once the zeros of the wide ones are gone.
    let is_plain = |byte: &u8| byte.is_ascii() && *byte != 0;
    super::detect::is_xml_net(&String::from_iter(
        bytes.into_iter().filter(is_plain).map(char::from),
    ))
}

pub fn read_bytes(source: impl Read) -> Result<Vec<u8>, Error> {
    read_limited(source, 0)
        .map_err(unreadable)?
        .ok_or_else(|| Error::too_many_bytes("the file"))
}

/// All the bytes, or `None` if there are too many.
pub(super) fn read_limited(mut source: impl Read, expected: usize) -> io::Result<Option<Vec<u8>>> {
    let mut bytes = Vec::with_capacity(expected.min(MAX_BYTES));
    source
        .by_ref()
        .take(MAX_BYTES as u64)
        .read_to_end(&mut bytes)?;
    Ok((bytes.len() < MAX_BYTES || source.read(&mut [0])? == 0).then_some(bytes))
}

fn unreadable(error: io::Error) -> Error {
    let cause = match error.kind() {
        io::ErrorKind::NotFound => "there is no such file".to_owned(),
        io::ErrorKind::IsADirectory => "this is a folder, not a file".to_owned(),
        _ => format!("the file cannot be read: {error}"),
    };
    Error::new(ErrorKind::Unreadable, cause)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn endless_input_is_refused() {
        assert_eq!(
            read_bytes(io::repeat(b' ')).unwrap_err().kind,
            ErrorKind::TooLarge
        );
    }

    #[test]
    fn only_a_pnet_file_may_be_empty() {
        let folder = tempfile::tempdir().unwrap();
        let read = |name| {
            std::fs::write(folder.path().join(name), "\n")
                .map(|()| read_text(&folder.path().join(name)))
                .unwrap()
        };
        assert_eq!(read("a.pnet").unwrap(), "\n");
        assert_eq!(read("a.pnml").unwrap_err().message, "the file is empty");
    }
}
