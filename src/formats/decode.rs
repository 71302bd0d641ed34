//! Bytes to text: gzip, encodings and line ends.

use super::file::read_limited;
use super::limits::{MAX_BYTES, MAX_LINES};
use super::{Error, ErrorKind};
use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// How binary files start.
const SIGNATURES: [(&[u8], &str); 12] = [
    (
        b"PK\x03\x04",
        "a zip archive, such as a .work file of Workcraft",
    ),
    (b"%PDF-", "a PDF document"),
    (b"\x89PNG", "a PNG image"),
    (b"\xff\xd8\xff", "a JPEG image"),
    (b"GIF8", "a GIF image"),
    (b"BZh9", "a bzip2 archive"),
    (b"\xfd7zXZ", "an xz archive"),
    (b"\x28\xb5\x2f\xfd", "a Zstandard archive"),
    (b"7z\xbc\xaf", "a 7-Zip archive"),
    (b"\x7fELF", "a program"),
    (b"\xac\xed\x00\x05", "a serialised Java object"),
    (b"\x1f\x8b", "a file that was gzipped twice"),
];

pub fn is_gzip(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\x1f\x8b")
}

/// The text of a file, without a byte-order mark. A lone CR becomes LF; CRLF stays.
pub fn decode(bytes: Vec<u8>) -> Result<String, Error> {
    let bytes = if is_gzip(&bytes) {
        unpack(bytes)?
    } else {
        bytes
    };
    refuse_binary(&bytes)?;
    let mut text = to_text(bytes)?;
    if let Some(at) = memchr::memchr(0, text.as_bytes()) {
        return Err(Error::not_a_net(&format!(
            "a binary file (line {} holds a NUL byte)",
            line_of(&text, at)
        )));
    }
    let mark = text.len() - text.trim_start_matches('\u{feff}').len();
    text.drain(..mark);
    // LF and CR are counted apart, since CRLF is one line end.
    let has_too_many = |end| {
        text.len() > MAX_LINES && memchr::memchr_iter(end, text.as_bytes()).count() > MAX_LINES
    };
    if has_too_many(b'\n') || has_too_many(b'\r') {
        return Err(Error::new(
            ErrorKind::TooLarge,
            format!("the file is past the limit of {MAX_LINES} lines"),
        ));
    }
    Ok(without_lone_returns(text))
}

fn unpack(bytes: Vec<u8>) -> Result<Vec<u8>, Error> {
    // The trailer gives the size. It may lie, so it counts only as far as deflate could deliver.
    let stated = bytes
        .last_chunk()
        .map_or(0, |&size| u32::from_le_bytes(size) as usize);
    read_limited(
        flate2::bufread::MultiGzDecoder::new(&bytes[..]),
        stated.min(bytes.len().saturating_mul(1032)),
    )
    .map_err(|error| {
        Error::new(
            ErrorKind::Unreadable,
            format!("the gzip data is damaged or cut short: {error}"),
        )
    })?
    .ok_or_else(|| Error::too_many_bytes("unpacked, the gzip file"))
}

fn refuse_binary(bytes: &[u8]) -> Result<(), Error> {
    if bytes.starts_with(b"PNET") && bytes[4..].iter().take(16).any(|&byte| byte < b'\t') {
        return Err(
            Error::not_a_net("PetriSpot's binary format, which also ends in .pnet")
                .help("give pnet the PNML file that it was made from"),
        );
    }
    if bytes.get(257..262) == Some(b"ustar") && bytes[..257].contains(&0) {
        return Err(Error::not_a_net("a tar archive"));
    }
    match SIGNATURES
        .iter()
        .find(|(signature, _)| bytes.starts_with(signature))
    {
        Some((_, what)) => Err(Error::not_a_net(what)),
        None => Ok(()),
    }
}

/// A byte-order mark decides. Otherwise valid UTF-8 is UTF-8, whatever it declares, since editors
/// change a file's encoding and leave its declaration; legacy text is almost never valid UTF-8.
fn to_text(bytes: Vec<u8>) -> Result<String, Error> {
    match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] => return from_utf32(&bytes, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] => return from_utf32(&bytes, u32::from_be_bytes),
        [0xff, 0xfe, ..] | [1..=0x7f, 0, 1..=0xff, _, ..] => return transcode(&bytes, UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, _, 1..=0xff, ..] => return transcode(&bytes, UTF_16BE),
        _ => {}
    }
    String::from_utf8(bytes).or_else(|error| {
        let bytes = error.as_bytes();
        let marked = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
        // UTF-8 with a stray byte: as Windows-1252, every other accented name would be garbled.
        let is_damaged = !bytes[..error.utf8_error().valid_up_to()].is_ascii()
            || bytes
                .utf8_chunks()
                .any(|chunk| chunk.valid().chars().any(is_surely_utf8));
        let damaged = is_damaged.then_some(UTF_8);
        transcode(
            bytes,
            marked
                .or_else(|| declared_encoding(bytes))
                .or(damaged)
                .unwrap_or(WINDOWS_1252),
        )
    })
}

/// In Windows-1252, an accented letter before a curly quote or a dash happens to be valid UTF-8
/// too.
fn is_surely_utf8(character: char) -> bool {
    let is_punctuation =
        |byte: &u8| matches!(byte, 0x82 | 0x84 | 0x85 | 0x91..=0x97 | 0xa0 | 0xab | 0xbb);
    match character.encode_utf8(&mut [0; 4]).as_bytes() {
        [0xc2 | 0xc3 | 0xe2, ..] => true,
        [_, rest @ ..] => !rest.iter().all(is_punctuation),
        [] => false,
    }
}

/// The legacy encoding that an XML declaration names.
fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = bytes.trim_ascii_start().strip_prefix(b"<?xml")?;
    let head = &head[..memchr::memchr(b'>', head)?];
    let label = head[memchr::memmem::find(head, b"encoding")?..]
        .split(|byte| b"\"'".contains(byte))
        .nth(1)?;
    Encoding::for_label_no_replacement(label).filter(|encoding| encoding.output_encoding() != UTF_8)
}

/// Works in pieces, so that text which grows in UTF-8 stops at the limit.
fn transcode(mut bytes: &[u8], encoding: &'static Encoding) -> Result<String, Error> {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut text = String::with_capacity(bytes.len());
    let mut piece = String::with_capacity(1 << 16);
    loop {
        piece.clear();
        let (result, read) = decoder.decode_to_string_without_replacement(bytes, &mut piece, true);
        if text.len() + piece.len() > MAX_BYTES {
            return Err(Error::too_many_bytes("as UTF-8, the text"));
        }
        text.push_str(&piece);
        bytes = &bytes[read..];
        match result {
            DecoderResult::InputEmpty => return Ok(text),
            DecoderResult::OutputFull => {}
            DecoderResult::Malformed(..) => return Err(undecodable(&text, encoding.name())),
        }
    }
}

fn from_utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, Error> {
    let mut text = String::new();
    for bytes in bytes.chunks(4) {
        let character = bytes.try_into().ok().map(unit).and_then(char::from_u32);
        text.push(character.ok_or_else(|| undecodable(&text, "UTF-32"))?);
    }
    Ok(text)
}

fn undecodable(so_far: &str, encoding: &str) -> Error {
    let message = format!(
        "line {} is not valid {encoding}, as the rest of the text is",
        line_of(so_far, so_far.len())
    );
    Error::new(ErrorKind::Unreadable, message)
        .help("if this is a text file, save it again as UTF-8")
}

fn line_of(text: &str, offset: usize) -> usize {
    1 + memchr::memchr_iter(b'\n', &text.as_bytes()[..offset]).count()
}

fn without_lone_returns(text: String) -> String {
    let bytes = text.as_bytes();
    let is_lone = |at: usize| bytes.get(at + 1) != Some(&b'\n');
    if !memchr::memchr_iter(b'\r', bytes).any(is_lone) {
        return text;
    }
    text.char_indices()
        .map(|(at, c)| if c == '\r' && is_lone(at) { '\n' } else { c })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::io::Write;

    const TEXT: &str = "place café = 1 // “ok”\n";

    fn gzip(bytes: &[u8]) -> Vec<u8> {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        encoder.write_all(bytes).unwrap();
        encoder.finish().unwrap()
    }

    #[test]
    fn every_saved_form_gives_the_same_text() {
        let marked = format!("\u{feff}{TEXT}");
        let mut forms = vec![
            WINDOWS_1252.encode(TEXT).0.into_owned(),
            TEXT.replace('\n', "\r").into_bytes(),
        ];
        for text in [TEXT, &marked] {
            forms.push(text.into());
            forms.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
            forms.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
        }
        forms.push(
            marked
                .chars()
                .flat_map(|c| (c as u32).to_le_bytes())
                .collect(),
        );
        for form in forms {
            assert_eq!(decode(gzip(&form)).unwrap(), TEXT);
            assert_eq!(decode(form).unwrap(), TEXT);
        }
    }

    #[test]
    fn legacy_text_that_is_utf8_by_chance_is_not_taken_for_damaged() {
        let text = "place “Fuß”, “CAFÉ”";
        assert_eq!(
            decode(WINDOWS_1252.encode(text).0.into_owned()).unwrap(),
            text
        );
    }

    #[test]
    fn xml_is_read_in_the_encoding_that_it_declares() {
        let text = "<?xml version='1.0' encoding='windows-1251'?><pnml>сеть</pnml>";
        assert_eq!(
            decode(encoding_rs::WINDOWS_1251.encode(text).0.into_owned()).unwrap(),
            text
        );
        assert_eq!(decode(text.into()).unwrap(), text);
    }

    #[test]
    fn what_is_no_text_is_named() {
        let message = |bytes: &[u8]| decode(bytes.to_vec()).unwrap_err().message;
        assert!(message(b"PNET\x01\0\0\0").contains("PetriSpot"));
        assert!(message(b"PK\x03\x04").contains("zip"));
        assert!(message(b"place a\n\0").contains("line 2 holds a NUL"));
        assert!(
            message(b"place caf\xc3\xa9\nplace th\xe9\n").contains("line 2 is not valid UTF-8")
        );
        assert!(
            message(b"place th\xe9\nplace caf\xc3\xa9\n").contains("line 1 is not valid UTF-8")
        );
        assert!(message(&gzip(TEXT.as_bytes())[..20]).contains("cut short"));
    }

    #[test]
    fn a_gzip_bomb_is_refused() {
        let bomb = gzip(&[b' '; 1 << 20]).repeat((MAX_BYTES >> 20) + 1);
        assert_eq!(decode(bomb).unwrap_err().kind, ErrorKind::TooLarge);
    }
}
