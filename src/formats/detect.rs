//! Knows a file's format by its content.

use super::limits::MAX_PNET_BYTES;
use super::scanner::{C_COMMENTS, Scanner, is_blank, is_word_part};
use super::{Error, ErrorKind, Foreign, Format, apt, lola, tina};

/// Text that nothing else claims is `.pnet`, whose own messages then say what is wrong with it.
pub fn detect(text: &str) -> Result<Format, Error> {
    let size = text.len();
    let text = text.trim_start_matches(is_blank);
    let foreign = if text.starts_with('<') && !text.starts_with("<<<<<<<") {
        Foreign::Pnml
    } else if is_petrinizer(text) {
        Foreign::Petrinizer
    } else if apt::is_apt(text) {
        Foreign::Apt
    } else if lola::is_lola(text) {
        Foreign::Lola
    } else if tina::is_tina(text) {
        Foreign::Tina
    } else if size > MAX_PNET_BYTES {
        let message = format!(
            "the text is larger than the limit of {} MiB for .pnet",
            MAX_PNET_BYTES >> 20
        );
        return Err(Error::new(ErrorKind::TooLarge, message));
    } else {
        return other_language(text).map_or(Ok(Format::Pnet), |what| Err(Error::not_a_net(what)));
    };
    Ok(Format::Foreign(foreign))
}

fn is_petrinizer(text: &str) -> bool {
    let mut scanner = Scanner::new(text, C_COMMENTS);
    scanner.eat_keyword("petri", is_word_part) && scanner.eat_keyword("net", is_word_part)
}

fn other_language(text: &str) -> Option<&'static str> {
    if text.starts_with("version https://git-lfs") {
        return Some("a Git LFS pointer to a file that was not fetched");
    }
    if text
        .strip_prefix(['{', '['])
        .is_some_and(|rest| rest.trim_start().starts_with(['"', '{', '[', '}', ']']))
    {
        return Some("JSON");
    }
    let mut scanner = Scanner::new(text, &[("//", "\n"), ("/*", "*/"), ("#", "\n")]);
    match &*scanner.word(is_word_part)?.text {
        "digraph" | "graph" | "strict" if text.contains('{') => Some("a Graphviz drawing"),
        "p" | "t" if scanner.rest().starts_with(|c: char| c.is_ascii_digit()) => {
            Some("a drawing of Tina's editor (.ndr), which Tina's `ndrio` converts to .net")
        }
        "PEP" => Some("a net in PEP's format"),
        "vars" if text.contains("rules") => Some("a MIST specification"),
        "des" if scanner.eat("(") => Some("a transition system in Aldebaran's format"),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formats_are_known_by_content() {
        for (text, format) in [
            ("\n<pnml/>", Foreign::Pnml),
            ("# abp\nnet abp\ntr t p -> q", Foreign::Tina),
            ("net {a b}", Foreign::Tina),
            ("{ by hand }\nPLACE a; MARKING;", Foreign::Lola),
            ("place a, b; marking a;", Foreign::Lola),
            ("PLACE a b\nMARKING a;", Foreign::Lola),
            ("// c\n.type LPN", Foreign::Apt),
            ("/* c */ petri net {}", Foreign::Petrinizer),
        ] {
            assert_eq!(detect(text), Ok(Format::Foreign(format)), "{text}");
        }
    }

    #[test]
    fn pnet_is_not_mistaken_for_its_lookalikes() {
        for text in [
            "",
            "net tr",
            "# c\nnet n\nplace tr, pl",
            "PLACE a, b;\nTRANSITION t: a -> b;",
            "PLACE a,\n  MARKING\nTRANSITION t: a ->\n  MARKING",
            "tr\nplace a",
            "<<<<<<< HEAD\nplace a",
        ] {
            assert_eq!(detect(text), Ok(Format::Pnet), "{text}");
        }
    }

    #[test]
    fn other_languages_are_named() {
        for (text, what) in [
            ("{\"a\": 1}", "JSON"),
            ("digraph {}", "Graphviz"),
            ("p 10.0 20.0 p0 1 n", ".ndr"),
        ] {
            assert!(detect(text).unwrap_err().message.contains(what), "{text}");
        }
    }
}
